/* Beads that go round a shaft, or along it, on an unrolled cylindrical layer. Those that go round
   head for -Y, so that the chuck always turns the same way. */
#ifndef PC_WELD_ROUND_H
#define PC_WELD_ROUND_H

#include "plan/layer/plan.h"
#include "plan/layer/unrolled.h"

/* Between neighbouring beads. With a density of 0 there would be no bead, so that counts as solid.
 */
static inline double pc_round_spacing_mm(const pc_process *process)
{
    return pc_stepover_mm(process) * (process->density_pct > 0 ? 100 / process->density_pct : 1);
}

/* Adds one bead for each of the layer's bands, as an island of its own. */
void pc_lay_helices(pc_layer_plan *plan);
/* Fills the whole layer with rings or lengthwise beads, in their order. False if a number is not
 * finite. */
bool pc_lay_round_lines(pc_layer_plan *plan, const pc_shape *region);

#endif
