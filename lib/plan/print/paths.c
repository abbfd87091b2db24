/* A printed layer: walls, thin walls and gap fill, and solid or sparse fill. A restart costs
   a printer little, so beads stay apart. The flow of each follows the room that it has. */
#include "math/polygon/region.h"
#include "plan/print/island.h"

#define ZIGZAG_MARGIN                                                                              \
    0.2 /* stepovers: the turns of a zigzag overlap the wall, which bonds the two */
#define SMALL_ISLAND 50.0 /* stepovers squared */
/* Walls are measured for their room only if that changes the island's material by this fraction. */
#define MEASURE_THRESHOLD 0.002

static bool plan_island(pc_print_island *work, const pc_shape *island)
{
    const pc_process *process = work->process;
    double stepover_mm = work->stepover_mm, inset_mm = pc_wall_inset_mm(process);
    double margin_mm = process->walls && process->pattern == PC_ZIGZAG ? ZIGZAG_MARGIN * stepover_mm
                                                                       : stepover_mm / 2;
    work->area_mm2 = pc_shape_area(island);
    size_t first = work->plan->beads.beads.count;
    double dropped_before_mm2 = work->plan->dropped_mm2;
    pc_shape wall = {0}, inner = {0};
    bool ok =
        pc_offset(island, -inset_mm, &wall) && pc_lay_thin_walls(work, island, &wall, inset_mm);
    for (int i = 0; ok && i < process->walls && wall.ends.count; i++) {
        double step_mm = i + 1 < process->walls ? stepover_mm : stepover_mm / 2 + margin_mm;
        pc_role role = i ? PC_INNER_WALL : PC_OUTER_WALL;
        ok = pc_offset(&wall, -step_mm, &inner);
        double lost_mm2 = pc_shape_area(&wall) - pc_grown_area_mm2(&inner, step_mm);
        if (fabs(lost_mm2) > MEASURE_THRESHOLD * work->area_mm2 || !inner.ends.count)
            pc_lay_measured_wall(work, &wall, role, 2 * step_mm);
        else
            pc_add_lines(&work->plan->beads, &wall, role, true, 1);
        pc_replace_shape(&wall, &inner);
    }
    if (ok && wall.ends.count)
        ok = work->core && work->core->ends.count ? pc_lay_skin_and_core(work, &wall, margin_mm)
                                                  : pc_lay_infill(work, &wall, true, margin_mm);
    /* A small island is mostly tips and corners, whose material no length accounts for. */
    if (!wall.ends.count ||
        (!work->core && work->area_mm2 < SMALL_ISLAND * stepover_mm * stepover_mm))
        pc_fit_bead_flow(work, first,
                         work->area_mm2 - (work->plan->dropped_mm2 - dropped_before_mm2));
    if (first == work->plan->beads.beads.count && !wall.ends.count)
        work->plan->dropped_mm2 = dropped_before_mm2 + work->area_mm2;
    pc_free_shape(&wall);
    pc_free_shape(&inner);
    return ok;
}

static bool find_core(const pc_layer_plan *plan, const pc_shape *region, pc_shape *core)
{
    const pc_shape *last = region;
    pc_add_shape(core, region);
    PC_EACH (neighbour, &plan->neighbours) {
        const pc_shape *other = *neighbour ? pc_layer_region(*neighbour) : &(pc_shape){0};
        if (!other || !(pc_same_shape(other, last) || pc_intersect(core, other, core)))
            return false;
        if (!core->ends.count)
            break;
        last = *neighbour ? other : last;
    }
    return true;
}

bool pc_plan_print(pc_layer_plan *plan, const pc_shape *region)
{
    const pc_process *process = &plan->layer->settings->process;
    pc_shape island = {0}, core = {0}, footprint = {0};
    pc_print_island work = {plan, process, pc_stepover_mm(process),
                            .core = process->density_pct < 100 ? &core : NULL};
    bool ok = (!work.core || find_core(plan, region, &core)) &&
              (plan->layer->number != 0 || (pc_find_footprint(plan->layer, region, &footprint) &&
                                            pc_lay_brim(&work, &footprint))) &&
              pc_plan_supports(plan);
    for (size_t next = 0; ok && pc_next_island(region, &next, &island); plan->beads.island++)
        ok = plan_island(&work, &island);
    pc_free_shape(&island);
    pc_free_shape(&core);
    pc_free_shape(&footprint);
    return ok;
}
