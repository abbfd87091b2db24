/* Filament printing: perimeters, solid skins at top and bottom, and sparse infill. */
#ifndef PC_PRINT_PRINT_H
#define PC_PRINT_PRINT_H

#include "plan/layer/writer.h"

extern const pc_process_planner PC_PRINT_PLANNER;

void pc_count_print_neighbours(const pc_process *process, size_t *below, size_t *above);
bool pc_plan_print(pc_layer_plan *plan, const pc_shape *region);

/* support.c: the beads of the layer's supports, and all that it lays on the bed, for a brim. */
bool pc_plan_supports(pc_layer_plan *plan);
bool pc_find_footprint(const pc_layer *layer, const pc_shape *region, pc_shape *footprint);
bool pc_lies_on_supports(const pc_layer *layer, const pc_shape *area);
/* support_anchor.c */
void pc_anchor_supports(pc_writer *writer, pc_layer_plan *plan);

/* start.c: heating and the user's own code, before and after a part. */
bool pc_check_print_code(const pc_layer_settings *settings, pc_place place, pc_report *report);
void pc_begin_print(pc_writer *writer);
void pc_end_print(pc_writer *writer);

void pc_set_retracted(pc_writer *writer, bool is_retracted);

#endif
