/* Wire-arc welding. A layer is planned as closed loops, since any two that run side by side can be
   spliced into one bead, which saves an arc start. */
#ifndef PC_WELD_WELD_H
#define PC_WELD_WELD_H

#include "plan/layer/writer.h"

extern const pc_process_planner PC_WELD_PLANNER;

bool pc_plan_weld(pc_layer_plan *plan, const pc_shape *region);

#endif
