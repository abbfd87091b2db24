/* Registers a scan to its part: a coarse global search, then point-to-plane ICP. A pose maps the
   scan's points into the part's frame. */
#ifndef PC_REPAIR_ALIGN_H
#define PC_REPAIR_ALIGN_H

#include "math/mesh/surface.h"
#include "math/polygon/plane.h"
#include "plan/repair/scan.h"

typedef struct {
    pc_transform pose;
    double score;   /* from 0 to 1 */
    double sigma;   /* of the points that fit */
    bool is_seated; /* it was stood on the bed, and must not slip off to a floor of wear */
} pc_candidate;
typedef PC_ARRAY(pc_candidate) pc_candidates;

typedef enum {
    PC_UNIQUE,
    PC_SYMMETRIC, /* the other poses that fit put the part in the same space */
    PC_AMBIGUOUS,
} pc_pose_ambiguity;

enum { PC_NEXT_BEST_POSES = 3 };

typedef struct {
    pc_candidate best;
    pc_pose_ambiguity ambiguity;
    bool is_underconstrained;              /* in some direction, hardly any face holds it */
    pc_transform alternative;              /* if it is ambiguous */
    double alternative_off;                /* how far apart the two put the scan, as an RMS */
    pc_candidate next[PC_NEXT_BEST_POSES]; /* with a score of 0 where there is none */
} pc_alignment;

/* `bed` may be NULL. */
void pc_align(pc_alignment *alignment, const pc_surface *part, const pc_scan *scan,
              const pc_plane3 *bed, int threads);

/* The rest is shared by its stages. */
typedef struct {
    pc_vector at, normal;
    /* Set for a scan of one face whose outward side is unknown. A pitted face and a sound plateau
       with a worn rim, upside down, fit alike; the first is far more likely, so the rim should
       fit. */
    bool is_on_rim;
} pc_scan_sample;
typedef PC_ARRAY(pc_scan_sample) pc_scan_samples;

/* Normal-space sampling, shuffled, so that any prefix is a fair sample. */
pc_scan_samples pc_choose_samples(const pc_scan *scan);

/* Prior knowledge about a pose, beside how its points fit. */
typedef struct {
    bool is_oriented;     /* the samples' normals point out of the metal */
    const pc_plane3 *bed; /* or NULL */
    pc_vectors corners;   /* of the part, one of which stands on the bed */
    double size;          /* of the part */
} pc_pose_priors;

pc_vectors pc_support_points(const pc_surface *part);
/* Of the part's lowest corner. */
double pc_height_over_bed(const pc_transform *pose, const pc_pose_priors *priors);

/* Stands the part on the bed, on the face that is nearest to lying on it. False if none is. */
bool pc_seat_on_bed(pc_transform *pose, const pc_surface *part, const pc_pose_priors *priors);

/* Rough poses, with their scores. */
pc_candidates pc_search_poses(const pc_surface *part, const pc_scan_samples *samples,
                              const pc_pose_priors *priors, double scan_size, uint64_t seed,
                              int threads);

typedef struct {
    const pc_scan_sample *samples;
    size_t count;
    /* The closest point on the part. `facet` is a hint from the previous call. Beyond `reach`, any
     * point that is as far will do. */
    pc_surface_point (*find_closest)(const void *part, pc_vector point, uint32_t facet,
                                     double reach);
    const void *part;
    /* Tukey's cutoff: farther points are ignored. It decays from `first_cutoff` to a multiple of
       sigma, but not below `least_cutoff`. */
    double first_cutoff, least_cutoff;
    int steps;
    double inside_discount;       /* from 0 to 1: how much less a point inside the part counts */
    const pc_pose_priors *priors; /* needed only for a score */
    bool keeps_seat;              /* the pose may only slide and spin on the priors' bed */
} pc_icp;

static inline double pc_tukey_weight(double distance, double cutoff)
{
    double rest = 1 - distance * distance / (cutoff * cutoff);
    return rest > 0 ? rest * rest : 0;
}

/* Wear that runs out at an edge comes near the face beside it, and is no part of that face. */
static inline bool pc_is_across_face(const pc_surface_point *closest, pc_vector normal)
{
    return closest->height < 0 && fabs(pc_dot3(normal, closest->normal)) < 0.5;
}

/* The factor on a score when `off` of the `rim` samples do not lie on the surface. */
static inline double pc_rim_factor(double off, double rim)
{
    const double if_all_off = 0.4;
    return 1 - (1 - if_all_off) * off / fmax(rim, 1);
}

/* Whether the point lies along the facet's normal from its closest point, and not beside an
   edge. */
bool pc_is_over_face(pc_vector point, const pc_surface_point *closest);

/* A `find_closest` for a pc_surface. */
pc_surface_point pc_exact_closest_point(const void *part, pc_vector point, uint32_t facet,
                                        double reach);
/* Point-to-plane ICP with Tukey's biweight. Sets the candidate's sigma too. */
void pc_refine_pose(pc_candidate *candidate, const pc_icp *icp);
double pc_score_pose(const pc_transform *pose, const pc_icp *icp, double cutoff);
/* The pose, moved by about `distance` along the `rank`-th weakest eigenvector of the ICP system. */
pc_transform pc_slide_pose(const pc_transform *pose, const pc_icp *icp, int rank, double distance);
/* The ICP system's smallest eigenvalue per point: near 0 if the scan can slide over the part. */
double pc_least_stiffness(const pc_transform *pose, const pc_icp *icp);
/* As an RMS over a few samples. */
double pc_pose_distance(const pc_transform *a, const pc_transform *b,
                        const pc_scan_sample *samples);
/* Non-maximum suppression: keeps up to `most` poses that are `apart` from every better one. */
void pc_keep_best_poses(pc_candidates *all, size_t most, double apart,
                        const pc_scan_sample *samples);
/* Estimates sigma from a low quantile, so that most points may be outliers. Reorders them. */
double pc_robust_sigma(double *distances, size_t count);

#endif
