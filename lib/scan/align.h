/* Finds where a part lies in a scan of it. A pose takes the survey's sites onto the part. */
#ifndef PC_SCAN_ALIGN_H
#define PC_SCAN_ALIGN_H

#include "mesh/surface.h"
#include "scan/survey.h"

typedef struct {
    pc_transform pose;
    double score;     /* from 0 to 1 */
    double deviation; /* of the points that fit */
} pc_candidate;
typedef PC_ARRAY(pc_candidate) pc_candidates;

typedef enum {
    PC_UNIQUE,
    PC_SYMMETRIC, /* the other poses that fit put the part in the same space */
    PC_AMBIGUOUS,
} pc_pose_doubt;

typedef struct {
    pc_candidate best;
    pc_pose_doubt doubt;
    bool is_loose;      /* in some direction, hardly any face holds it */
    pc_transform rival; /* if it is ambiguous */
    double rival_off;   /* how far apart the two put the scan, as an RMS */
} pc_alignment;

void pc_align(pc_alignment *alignment, const pc_surface *part, const pc_survey *survey,
              int threads);

/* The rest is shared by its stages. */
typedef struct {
    pc_vector at, normal;
} pc_probe;
typedef PC_ARRAY(pc_probe) pc_probes;

/* Rough poses, the best first. Any first few of the probes are a fair sample. */
pc_candidates pc_search_poses(const pc_surface *part, const pc_probes *probes, double scan_size,
                              uint64_t seed, int threads);

typedef struct {
    const pc_probe *probes;
    size_t count;
    /* The nearest place on the part. `facet` may keep a hint from one call to the next. */
    pc_foot (*find_foot)(const void *part, pc_vector point, uint32_t facet);
    const void *part;
    /* Points further off than a cutoff do not count. It shrinks from the first of these to what
       the scatter calls for, or the second. */
    double first_cutoff, least_cutoff;
    int steps;
    double inside_discount; /* from 0 to 1: how much less a point inside the part counts */
} pc_icp;

/* A `find_foot` for a pc_surface. */
pc_foot pc_exact_foot(const void *part, pc_vector point, uint32_t facet);
/* Point-to-plane ICP with Tukey's weights. Sets the deviation too. */
void pc_refine_pose(pc_candidate *candidate, const pc_icp *icp);
double pc_score_pose(const pc_transform *pose, const pc_icp *icp, double cutoff);
/* The pose, moved by about `distance` in the `rank`-th of the ways that the points resist least. */
pc_transform pc_slide_pose(const pc_transform *pose, const pc_icp *icp, int rank, double distance);
/* The share of the points that resist the way which they resist least. */
double pc_least_stiffness(const pc_transform *pose, const pc_icp *icp);
/* As an RMS over a few probes. */
double pc_poses_apart(const pc_transform *a, const pc_transform *b, const pc_probe *probes);
/* Sorts them, and keeps up to `most` that are `apart` from every better one. */
void pc_keep_best_poses(pc_candidates *all, size_t most, double apart, const pc_probe *probes);
/* From the smallest distances alone, so that wear and clutter may be the most. Reorders them. */
double pc_deviation_of(double *distances, size_t count);

#endif
