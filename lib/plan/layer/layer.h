/* One layer of outlines, shared by the plans that look at it. */
#ifndef PC_LAYER_LAYER_H
#define PC_LAYER_LAYER_H

#include <pthread.h>

#include "job/profile/profile.h"
#include "math/geometry/shape.h"

typedef struct {
    long number, line; /* `line` is where the layer starts in the input */
    double z_mm, height_mm;
    pc_shape loops;
    pc_profile profile;
    pc_buffer profile_marks; /* empty unless the profile is new with this layer */

    int holders; /* only the reading thread counts them */
    pthread_mutex_t lock;
    enum { PC_LOOPS_ONLY, PC_REGION_MADE, PC_REGION_FAILED } state;
    pc_shape region;
} pc_layer;

pc_layer *pc_new_layer(void);
/* Both take NULL. The last release frees the layer. */
pc_layer *pc_hold_layer(pc_layer *layer);
void pc_release_layer(pc_layer *layer);

/* The area to be built, with its allowance. Any thread may ask. NULL if GEOS fails. */
const pc_shape *pc_layer_region(pc_layer *layer);

#endif
