#include "plan/layer/plan.h"

#include "math/polygon/medial.h"
#include "math/polygon/region.h"

void pc_free_plan(pc_layer_plan *plan)
{
    pc_free_beads(&plan->beads);
    pc_free_grid(&plan->walls);
    PC_FREE(&plan->wall_ends);
}

pc_hatch pc_layer_hatch(const pc_layer *layer, bool solid)
{
    const pc_process *process = &layer->settings->process;
    double angle =
        (process->angle_deg + process->angle_step_deg * (double)layer->number) * PC_RAD_PER_DEG;
    double stepover_mm = pc_stepover_mm(process);
    return (pc_hatch){{cos(angle), sin(angle)},
                      solid ? stepover_mm : stepover_mm * 100 / process->density_pct,
                      solid ? fmax(process->bead_width_mm, stepover_mm) : 0,
                      0};
}

bool pc_find_thin_walls(const pc_shape *uncovered, double width_mm, double min_width_mm,
                        double min_area_mm2, pc_shape *lines, pc_shape *rings, double *dropped_mm2)
{
    pc_shape piece = {0};
    bool ok = true;
    for (size_t next = 0; ok && pc_next_island(uncovered, &next, &piece);) {
        double area_mm2 = pc_shape_area(&piece);
        if (area_mm2 < min_area_mm2)
            continue;
        if (2 * area_mm2 / pc_shape_length(&piece) < min_width_mm)
            *dropped_mm2 += area_mm2;
        else
            ok = pc_medial_lines(&piece, width_mm, lines, rings);
    }
    pc_free_shape(&piece);
    return ok;
}
