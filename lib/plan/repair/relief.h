/* The worn part as a torch meets it from above, and the weld that is to stand on it. All is in the
   machine's frame.

                  top   ________________________
                       |      allowance         \
       ground  ________|....... ceiling .........\   <- flare: no steeper than a bead can overhang
                          \     missing         |
                           \____ floor _________|
*/
#ifndef PC_REPAIR_RELIEF_H
#define PC_REPAIR_RELIEF_H

#include "math/height/image.h"
#include "plan/repair/diff.h"

typedef struct {
    pc_raster grid;
    double *floor, *ceiling; /* of the missing material; NAN where there is none */
    double *ground;          /* the metal that is there now; NAN where there is none */
    double top_mm;           /* as pc_highest_obstacle_mm() gives it */
} pc_relief;

/* There must be some missing material. */
void pc_map_relief(pc_relief *relief, const pc_diff *diff, double top_mm);
void pc_free_relief(pc_relief *relief);
/* The highest Z of the part and of all else that the scan shows. */
double pc_highest_obstacle_mm(const pc_diff *diff);
/* What stands around the wear, as text of up to `most_bytes`: the coarser, the shorter. */
void pc_put_obstacles_around(pc_buffer *out, const pc_relief *relief, const pc_diff *diff,
                             size_t most_bytes);

/* Adds the closed mesh of the weld, and warns where it cannot have its allowance. */
void pc_shape_weld(pc_mesh *mesh, const pc_relief *relief, const pc_diff *diff, pc_report *report);

#endif
