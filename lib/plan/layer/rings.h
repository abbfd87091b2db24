/* Contour-parallel fills: concentric offsets, or connected Fermat spirals. */
#ifndef PC_LAYER_RINGS_H
#define PC_LAYER_RINGS_H

#include "plan/layer/beads.h"

/* Appends closed beads along the region's boundary and then ever farther in. As `spirals`, each
   run of nested rings becomes one bead that winds inwards and, between its own turns, out again. */
bool pc_fill_rings(const pc_shape *region, double spacing_mm, bool spirals, pc_role role,
                   pc_beads *beads);

#endif
