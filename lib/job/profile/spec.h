/* How a profile travels in a stream: by name, with the changes made to it. */
#ifndef PC_PROFILE_SPEC_H
#define PC_PROFILE_SPEC_H

#include "core/kinematics/tool_path.h"
#include "job/profile/limits.h"
#include "job/surface/surface.h"

/* What a stream's coordinates mean. All zeros is the tool's own X, Y and Z. */
typedef struct {
    pc_joint_space joints;
    pc_layer_surface surface; /* set while the layers are still flattened */
} pc_space;

static inline bool pc_is_cartesian(const pc_space *space)
{
    return !space->joints.kinematics && !space->surface.kind;
}

/* A profile by name, and the changes made to it. This is what travels in a stream. */
typedef struct {
    char name[PC_NAME_BYTES]; /* empty for none */
    uint32_t digest;          /* of what the user's files say; 0 for a built-in profile */
    pc_buffer settings;       /* lines of "key=value", applied in order */
    pc_space space;
    pc_buffer obstacles; /* around a repair, as in geom/obstacles.h; only a stream has any */
    pc_tool_mode
        m3_lights;     /* on a controller with one torch output: MIG's M4, a laser's M7, or 0 */
    bool is_posted;    /* gcode-post has written it for one controller */
    bool has_supports; /* some of its outlines are those of supports */
} pc_profile_spec;

#endif
