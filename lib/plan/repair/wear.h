/* Labels each point of a registered scan as sound, worn, proud or an outlier, by hysteresis
   thresholding of its signed distance and region growing. */
#ifndef PC_REPAIR_WEAR_H
#define PC_REPAIR_WEAR_H

#include "math/network/network.h"
#include "plan/repair/align.h"

#define PC_POINT_CLASS_NAMES "sound|worn|proud|stray"
typedef enum { PC_SOUND, PC_WORN, PC_PROUD, PC_OUTLIER } pc_point_class;
enum { PC_WEAR_FEATURES = 6 };
#define PC_WEAR_FEATURE_NAMES "u", "v", "w", "nu", "nv", "nw"

/* In the part's frame. */
typedef struct {
    pc_vector at;
    float normal[3];      /* outwards: the nearest facet's, or if it is worn the scan's own */
    float height, smooth; /* above the part: its own, and the median of its neighbours' */
    uint32_t region;      /* of wear, counted from 1 */
    bool is_over_face;    /* and not beside an edge */
    uint8_t kind;         /* pc_point_class */
} pc_point_label;

/* Where a reference made from a scan is unknown or unreliable. */
typedef struct {
    pc_kd_tree rim; /* points along its open edges, beyond which the part is not known */
    double rim_spacing;
    bool has_rounded_edges; /* so only a point that is deeper than that starts a region */
    bool is_one_face;       /* points that stand across it are of the part's other faces */
} pc_reference_limits;

typedef struct {
    const pc_surface *part;
    const pc_scan *scan;
    pc_transform pose;
    double tolerance; /* less is no wear; 0 to derive it from the noise */
    int threads;
    const pc_reference_limits *limits; /* NULL for a drawing */

    pc_point_label *labels; /* one for each surfel */
    double rim_depth;       /* wear is followed outwards until it is as shallow as this */
    uint32_t regions;
    size_t counts[PC_OUTLIER + 1];
    double rms; /* of the sound points */
} pc_wear;

/* Sets each label's position, normal and heights. */
void pc_measure_heights(pc_wear *wear);
/* The classifier's input: position and normal in the frame of the nearest facet, whose normal is
   `up`. */
void pc_wear_features(const pc_wear *wear, size_t surfel, pc_vector up,
                      double features[PC_WEAR_FEATURES]);
/* With no `net`, a point is surely worn if it is deeper than the tolerance. */
void pc_find_wear(pc_wear *wear, pc_net *net);
/* The pose that fits the sound points best. */
pc_transform pc_fit_to_sound(const pc_wear *wear);
/* Adopts that pose if `moves`, and measures again. Unless `is_fixed`, the tolerance is then derived
   from the scatter of the points that were sound. */
void pc_remeasure_heights(pc_wear *wear, bool moves, bool is_fixed);
/* Whether the reference is known at a point of its frame, given its closest point. */
bool pc_is_known_at(const pc_wear *wear, pc_vector point, const pc_surface_point *closest);
double pc_mean_depth(const pc_wear *wear); /* of the worn points */
/* In the part's frame. It is 1 long if they all face one way. */
pc_vector pc_mean_sound_normal(const pc_wear *wear);
/* Orients the scan's normals by the sound points, and gives the worn labels their own. */
void pc_orient_wear(pc_wear *wear, pc_scan *scan);

/* A real point that the reference does not account for: of a fixture, a deposit or another face. */
static inline bool pc_is_beyond_part(const pc_wear *wear, size_t surfel)
{
    const pc_point_label *label = &wear->labels[surfel];
    return !wear->scan->surfels[surfel].is_outlier &&
           (label->kind == PC_PROUD ||
            (label->kind == PC_OUTLIER && (label->height > 0 || !label->is_over_face)));
}

extern const pc_net_spec PC_WEAR_NET;

#endif
