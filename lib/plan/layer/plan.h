/* From one layer's outlines to its beads. */
#ifndef PC_LAYER_PLAN_H
#define PC_LAYER_PLAN_H

#include "plan/layer/beads.h"
#include "plan/layer/hatch.h"
#include "plan/layer/outlines.h"

typedef struct {
    pc_layer *layer;
    /* The layers that must all be solid over and under a spot for its fill to be sparse. A NULL
       stands for the air beyond the part. */
    PC_ARRAY(pc_layer *) neighbours;
    pc_beads beads;
    double area_mm2, dropped_mm2; /* all of it, and what is too thin to lay */
    bool failed;                  /* GEOS gave up */
} pc_layer_plan;

/* How far the outer wall runs inside the outline: half-way between the bead's toe at the outline
   and its share of the metal at the outline. */
static inline double pc_wall_inset_mm(const pc_process *process)
{
    return (process->bead_width_mm + pc_stepover_mm(process)) / 4;
}

pc_hatch pc_layer_hatch(const pc_layer *layer, bool solid);
/* Finds the middle lines of what is `bare`. Specks and pieces thinner than `thinnest_mm` are left
   out, and the area of the latter is returned in `dropped_mm2`. */
bool pc_find_ribs(const pc_shape *bare, double width_mm, double thinnest_mm, double speck_mm2,
                  pc_shape *lines, pc_shape *rings, double *dropped_mm2);

#endif
