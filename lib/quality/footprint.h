/* Where the job has put its last two layers, to tell a ledge of the part from a layer shift. */
#ifndef PC_QUALITY_FOOTPRINT_H
#define PC_QUALITY_FOOTPRINT_H

#include "geom/shape.h"

enum { PC_FOOTPRINT_CELLS = 2048 };

/* Zero it to begin. It repeats every 205 mm, which can only make a ledge seem wider. */
typedef struct {
    uint8_t layers[PC_FOOTPRINT_CELLS][PC_FOOTPRINT_CELLS];
} pc_footprint;

void pc_mark_bead(pc_footprint *print, pc_point from, pc_point to, double width_mm, long layer);
/* How far the part reaches out beside this stretch of a bead, on the side where that is less.
   Infinite if it goes on for 1.8 mm on both. */
double pc_ledge_mm(const pc_footprint *print, pc_point from, pc_point to, double width_mm,
                   long layer);

#endif
