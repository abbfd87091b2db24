/* What a scan tells of itself, before its pose is known: neighbours, normals, noise and strays. */
#ifndef PC_REPAIR_SURVEY_H
#define PC_REPAIR_SURVEY_H

#include "math/search/kd_tree.h"

enum { PC_SPOT_NEIGHBOURS = 12, PC_FEWEST_SCAN_POINTS = 50, PC_SPOTS_PER_JOB = 4096 };

typedef struct {
    uint32_t neighbours[PC_SPOT_NEIGHBOURS];
    float normal[3];            /* of their plane; to either side, until pc_orient_normals() */
    float radius;               /* that holds them */
    float thickness, off_plane; /* their scatter about that plane, and its own distance from it */
    bool is_stray;
} pc_spot;

typedef struct {
    pc_vector origin; /* the sites are counted from here, so that single precision will do */
    pc_site_tree
        tree; /* each site has the spot of its index, and its place in the cloud as a tag */
    pc_spot *spots;
    size_t count;
    double noise, radius, size; /* a standard deviation; the usual radius; about its diameter */
    bool is_oriented;           /* it is known that the normals point out of the metal */
} pc_survey;

/* Takes up to `most` points, and fewer if they lie too close for their noise to show a surface.
   False if they show none at all. Free it either way. */
bool pc_survey_cloud(pc_survey *survey, const pc_vectors *cloud, size_t most, int threads);
void pc_free_survey(pc_survey *survey);

/* Which way is out of the metal at a spot: surely, and failing that probably. Either may be 0. */
typedef struct {
    pc_vector sure, likely;
} pc_outward_hint;
/* Turns the normals so that neighbours agree, across sharp creases too, and follow the hints. */
void pc_orient_normals(pc_survey *survey, pc_outward_hint (*hint)(const void *context, size_t spot),
                       const void *context);
/* The mean of a spot's normal and those of its neighbours on the same face. */
pc_vector pc_smooth_normal(const pc_survey *survey, size_t spot);
/* The mean normal. It is 1 long for a flat scan, and 0 for one from all round. */
pc_vector pc_mean_normal(const pc_survey *survey);

/* Whether its neighbours lie in one plane, and not over an edge. */
static inline bool pc_is_flat(const pc_survey *survey, const pc_spot *spot)
{
    return !spot->is_stray && spot->thickness < pc_clamp(1.5 * survey->noise, 0.06 * spot->radius,
                                                         0.22 * spot->radius);
}

/* The area that a spot stands for. */
static inline double pc_spot_area(const pc_spot *spot)
{
    return PC_PI / PC_SPOT_NEIGHBOURS * spot->radius * spot->radius;
}

static inline pc_vector pc_spot_normal(const pc_survey *survey, size_t index)
{
    return pc_widened(survey->spots[index].normal);
}

static inline pc_vector pc_spot_place(const pc_survey *survey, size_t index)
{
    return pc_widened(survey->tree.sites.at[index].at);
}

#endif
