/* A preprocessed scan: each point becomes a surfel, with its k nearest neighbours, a normal by PCA
   and a radius. Also estimates the noise, and flags outliers. */
#ifndef PC_REPAIR_SCAN_H
#define PC_REPAIR_SCAN_H

#include "math/search/kd_tree.h"

enum { PC_SURFEL_NEIGHBOURS = 12, PC_MIN_SCAN_POINTS = 50, PC_SURFELS_PER_JOB = 4096 };

typedef struct {
    uint32_t neighbours[PC_SURFEL_NEIGHBOURS];
    float normal[3]; /* of their plane; to either side, until pc_orient_normals() */
    float radius;    /* that holds them */
    float thickness,
        plane_distance; /* their scatter about that plane, and its own distance from it */
    bool is_outlier;
} pc_surfel;

typedef struct {
    pc_vector origin; /* the sites are counted from here, so that single precision will do */
    pc_kd_tree
        tree; /* each site has the surfel of its index, and its place in the cloud as a tag */
    pc_surfel *surfels;
    size_t count;
    double noise, radius, size; /* a sigma; the median surfel radius; about its diameter */
    bool is_oriented;           /* it is known that the normals point out of the metal */
} pc_scan;

/* Takes up to `most` points, and fewer if they lie too close for their noise to show a surface.
   False if they show none at all. Free it either way. */
bool pc_preprocess_scan(pc_scan *scan, const pc_vectors *cloud, size_t most, int threads);
void pc_free_scan(pc_scan *scan);

/* The outward direction at a surfel: as known for certain, and as a weak prior. Either may be 0. */
typedef struct {
    pc_vector sure, likely;
} pc_outward_hint;
/* Turns the normals so that neighbours agree, across sharp creases too, and follow the hints. */
void pc_orient_normals(pc_scan *scan, pc_outward_hint (*hint)(const void *context, size_t surfel),
                       const void *context);
/* The mean of a surfel's normal and those of its neighbours on the same face. */
pc_vector pc_smooth_normal(const pc_scan *scan, size_t surfel);
/* The mean normal. It is 1 long for a flat scan, and 0 for one from all round. */
pc_vector pc_mean_normal(const pc_scan *scan);

/* Whether its neighbours lie in one plane, and not over an edge. */
static inline bool pc_is_planar(const pc_scan *scan, const pc_surfel *surfel)
{
    return !surfel->is_outlier &&
           surfel->thickness <
               pc_clamp(1.5 * scan->noise, 0.06 * surfel->radius, 0.22 * surfel->radius);
}

/* The area that a surfel stands for. */
static inline double pc_surfel_area(const pc_surfel *surfel)
{
    return PC_PI / PC_SURFEL_NEIGHBOURS * surfel->radius * surfel->radius;
}

static inline pc_vector pc_surfel_normal(const pc_scan *scan, size_t index)
{
    return pc_from_floats(scan->surfels[index].normal);
}

static inline pc_vector pc_surfel_position(const pc_scan *scan, size_t index)
{
    return pc_from_floats(scan->tree.sites.at[index].at);
}

#endif
