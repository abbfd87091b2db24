/* From one layer's outlines to its beads. */
#ifndef PC_LAYER_PLAN_H
#define PC_LAYER_PLAN_H

#include "math/search/segment_grid.h"
#include "plan/layer/beads.h"
#include "plan/layer/hatch.h"
#include "plan/layer/outlines.h"

typedef struct {
    pc_layer *layer;
    /* The layers that must all be solid over and under a spot for its fill to be sparse. A NULL
       stands for the air beyond the part. */
    PC_ARRAY(pc_layer *) neighbours;
    pc_beads beads;
    /* A print's outer walls, which travel avoids, and the edge after each loop of them. */
    pc_segment_grid walls;
    pc_indices wall_ends;
    double area_mm2, dropped_mm2; /* all of it, and what is too thin to lay */
    bool failed;                  /* a number was not finite */
} pc_layer_plan;

/* How far the outer wall's centre line runs inside the outline: the mean of width / 2, which puts
   the bead's toe on the outline, and stepover / 2, which gives the right volume. */
static inline double pc_wall_inset_mm(const pc_process *process)
{
    return (process->bead_width_mm + pc_stepover_mm(process)) / 4;
}

/* What planning made; the layers are the caller's. */
void pc_free_plan(pc_layer_plan *plan);

pc_hatch pc_layer_hatch(const pc_layer *layer, bool solid);
/* Finds the medial axis of what is `uncovered`. Pieces under `min_area_mm2` or thinner than
   `min_width_mm` are left out, and the area of the latter is added to `dropped_mm2`. */
bool pc_find_thin_walls(const pc_shape *uncovered, double width_mm, double min_width_mm,
                        double min_area_mm2, pc_shape *lines, pc_shape *rings, double *dropped_mm2);

#endif
