/* Keeps a layer level where its beads crowd or spread, by giving each segment its own flow
   ratio. */
#ifndef PC_WELD_LEVEL_H
#define PC_WELD_LEVEL_H

#include "plan/layer/beads.h"

typedef struct {
    double stepover_mm, width_mm;
    double min_ratio, max_ratio;
} pc_levelling;

/* Together the beads then lay what `region` holds, as far as the limits on the flow ratio allow. */
void pc_level_beads(pc_beads *beads, const pc_shape *region, const pc_levelling *limits);

#endif
