/* Path planning: a stream of outlines in, a program out. Each layer goes to its process, on all
 * cores. */
#ifndef PC_PATH_PATH_H
#define PC_PATH_PATH_H

#include "base/text/output.h"
#include "plan/drawing/drawing.h"
#include "plan/layer/plan.h"

/* `path` NULL is standard input. It may be an SVG drawing. */
bool pc_plan_paths(const char *path, const pc_profile_spec *spec, const pc_drawing_options *drawing,
                   int threads, pc_output *output, pc_report *report);
/* One layer, by its process, which must have a planner. Any thread may do this. */
void pc_plan_layer(pc_layer_plan *plan);

#endif
