/* How a profile travels in a stream: by name, with the changes made to it. */
#ifndef PC_PROFILE_RECIPE_H
#define PC_PROFILE_RECIPE_H

#include "base/text/buffer.h"
#include "job/profile/limits.h"

/* What a stream's coordinates mean. All zeros is Cartesian. */
typedef struct {
    bool is_polar;
    char letters[3];     /* of the radius and the angle */
    int feed;            /* pc_polar_feed */
    double cone_deg;     /* not 0 while the layers are still flattened cones */
    double centre_mm[2]; /* the axis, in the Cartesian job */
} pc_space;

/* A profile by name, and the changes made to it. This is what travels in a stream. */
typedef struct {
    char name[PC_NAME_BYTES]; /* empty for none */
    uint32_t digest;          /* of what the user's files say; 0 for a built-in profile */
    pc_buffer settings;       /* lines of "key=value", applied in order */
    pc_space space;
    pc_buffer obstacles; /* around a repair, as in geom/obstacles.h; only a stream has any */
} pc_recipe;

#endif
