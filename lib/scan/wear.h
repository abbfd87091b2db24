/* Each point of an aligned scan against the part: sound, worn, or not the part's at all. */
#ifndef PC_SCAN_WEAR_H
#define PC_SCAN_WEAR_H

#include "learn/network.h"
#include "scan/align.h"

#define PC_POINT_CLASS_NAMES "sound|worn|proud|stray"
typedef enum { PC_SOUND, PC_WORN, PC_PROUD, PC_STRAY } pc_point_class;
enum { PC_WEAR_FEATURES = 6 };
#define PC_WEAR_FEATURE_NAMES "u", "v", "w", "nu", "nv", "nw"

/* In the part's frame. */
typedef struct {
    pc_vector at;
    float normal[3];      /* outwards: the nearest facet's, or if it is worn the scan's own */
    float height, smooth; /* above the part: its own, and the median of its neighbours' */
    uint32_t region;      /* of wear, counted from 1 */
    uint8_t kind;         /* pc_point_class */
} pc_mark;

typedef struct {
    const pc_surface *part;
    const pc_survey *survey;
    pc_transform pose;
    double tolerance; /* less is no wear. If it is 0, pc_lay_scan() takes it from the scatter */
    int threads;

    pc_mark *marks;  /* one for each spot */
    double faintest; /* wear is followed outwards until it is as shallow as this */
    uint32_t regions;
    size_t counts[PC_STRAY + 1];
    double rms; /* of the sound points */
} pc_wear;

/* Sets each mark's place, normal and heights. */
void pc_lay_scan(pc_wear *wear);
/* Its position and its normal, seen from the nearest facet, whose normal is `up`, for the
 * classifier. */
void pc_wear_features(const pc_wear *wear, size_t spot, pc_vector up,
                      double features[PC_WEAR_FEATURES]);
/* With no `net`, a point is surely worn if it is deeper than the tolerance. */
void pc_find_wear(pc_wear *wear, pc_net *net);
/* Fits the pose again, to the sound points alone, and lays the scan anew. */
void pc_refit_to_sound(pc_wear *wear);
/* Gives the worn points their own normals. */
void pc_orient_wear(pc_wear *wear);

extern const pc_net_plan PC_WEAR_NET;

#endif
