/* What a scan tells of itself, before its pose is known: neighbours, normals, noise and strays. */
#ifndef PC_SCAN_SURVEY_H
#define PC_SCAN_SURVEY_H

#include "geom/nearest.h"

enum { PC_SPOT_NEIGHBOURS = 12, PC_FEWEST_SCAN_POINTS = 50, PC_SPOTS_PER_JOB = 4096 };

typedef struct {
    uint32_t neighbours[PC_SPOT_NEIGHBOURS];
    float normal[3];            /* of their plane, to either side */
    float radius;               /* that holds them */
    float thickness, off_plane; /* their scatter about that plane, and its own distance from it */
    bool is_stray;
} pc_spot;

typedef struct {
    pc_vector origin;  /* the sites are counted from here, so that single precision will do */
    pc_site_tree tree; /* each site has the spot of the same index */
    pc_spot *spots;
    size_t count;
    double noise, radius, size; /* a standard deviation; the usual radius; about its diameter */
} pc_survey;

/* Takes up to `most` points, and fewer if they lie too close for their noise to show a surface.
   False if they show none at all. Free it either way. */
bool pc_survey_cloud(pc_survey *survey, const pc_vectors *cloud, size_t most, int threads);
void pc_free_survey(pc_survey *survey);

static inline pc_vector pc_spot_place(const pc_survey *survey, size_t index)
{
    return pc_widened(survey->tree.sites.at[index].at);
}

#endif
