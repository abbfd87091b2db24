/* Renders the frames of a camera that moves with the nozzle. The newest bead is bright, the top
   two layers of the part are grey, and all that lies deeper is dark. */
#ifndef PC_SIM_CAMERA_H
#define PC_SIM_CAMERA_H

#include "base/text/buffer.h"
#include "math/geometry/shape.h"

enum { PC_SIM_FRAME_PX = 64, PC_SIM_BEAD_POINTS = 256 };

typedef struct {
    double pixel_mm, behind_mm, levels[3], tilt[2];
    bool is_negative;
    uint8_t *part; /* for each cell of a grid that wraps round, the layer that last covered it */
    struct pc_sim_bead_point {
        pc_point at;
        double width_mm; /* of the segment that ends here */
    } bead[PC_SIM_BEAD_POINTS];
    size_t points;
    long layer;
    uint64_t random;
} pc_sim_camera;

void pc_sim_start_camera(pc_sim_camera *camera, double pixel_mm, bool is_negative, uint64_t seed);
void pc_sim_free_camera(pc_sim_camera *camera);
/* A segment that does not start at the end of the last one begins a new bead. */
void pc_sim_add_segment(pc_sim_camera *camera, pc_point from, pc_point to, double width_mm,
                        long layer);
/* As PGM, with the time in a comment. */
void pc_sim_put_frame(pc_buffer *out, pc_sim_camera *camera, double time_s);

#endif
