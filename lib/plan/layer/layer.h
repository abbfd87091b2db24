/* One layer of outlines, shared by the plans that look at it. */
#ifndef PC_LAYER_LAYER_H
#define PC_LAYER_LAYER_H

#include <pthread.h>

#include "base/text/buffer.h"
#include "core/gcode/dialect.h"
#include "job/profile/profile.h"
#include "math/geometry/shape.h"

/* What planning needs of the profile. Layers share it, and it never changes. */
typedef struct {
    pc_process process;
    pc_dialect_id dialect;
    double max_flow_mm3_s, max_z_mm, max_wire_m_min;
    bool is_unrolled; /* the layers are cylinders, and Z is their radius */
    bool is_bent;     /* they lie on some layer surface, so the bed is not under layer 0 alone */
    pc_machine machine;
    int refs;
} pc_layer_settings;

/* A copy, with one reference. */
pc_layer_settings *pc_copy_settings(const pc_layer_settings *settings);
pc_layer_settings *pc_retain_settings(pc_layer_settings *settings);
/* It takes NULL. */
void pc_release_settings(pc_layer_settings *settings);

/* A stretch of X that a cylindrical layer covers all round. */
typedef struct {
    double low_mm, high_mm;
} pc_band;
typedef PC_ARRAY(pc_band) pc_bands;

typedef struct {
    long number, line; /* `line` is where the layer starts in the input */
    double z_mm, height_mm;
    pc_shape loops;
    /* Of the supports, of their dense tops, and of the part where they stand on it and where it
       lies on them. None changes. */
    pc_shape support_loops, interface_loops, footing_loops, overhang_loops;
    pc_layer_settings *settings;
    pc_buffer profile_marks; /* empty unless the profile is new with this layer */

    int refs; /* only the reading thread counts them */
    pthread_mutex_t lock;
    enum { PC_LOOPS_ONLY, PC_REGION_MADE, PC_REGION_FAILED } state;
    pc_shape region;
    pc_bands bands; /* that are to be welded as helices, and are no part of `region` */
    double turn_mm; /* the length of one turn, unrolled; 0 for a flat layer */
} pc_layer;

pc_layer *pc_new_layer(void);
/* Both take NULL. The last release frees the layer. */
pc_layer *pc_retain_layer(pc_layer *layer);
void pc_release_layer(pc_layer *layer);

/* The area to be built, with its allowance. Any thread may ask. NULL if a number is not finite. */
const pc_shape *pc_layer_region(pc_layer *layer);

#endif
