/* A printed layer: walls, thin walls and gap fill, bridges, and solid or sparse fill. A restart
   costs a printer little, so beads stay apart. The flow of each follows the room that it has. */
#include "math/polygon/region.h"
#include "math/search/crossings.h"
#include "plan/print/island.h"

/* In stepovers. The turns of a zigzag overlap the wall, which bonds the two. */
#define ZIGZAG_MARGIN 0.2
#define GRID_CELL 6.0
#define MAX_CRACK 0.25
#define SMALL_ISLAND 50.0 /* squared */
/* Walls are measured for their room only if that changes the island's material by this fraction. */
#define MEASURE_THRESHOLD 0.002

typedef struct {
    pc_shape outline, wall; /* the second is the outer wall's centre line */
    bool covers_hole;       /* in the layer below */
} island_shapes;

typedef PC_ARRAY(island_shapes) layer_islands;

/* Leaves in `wall` the region for the fill's lines. */
static bool lay_walls(const pc_print_island *work, pc_shape *wall, double margin_mm)
{
    int walls = work->process->walls;
    pc_shape inner = {0};
    bool ok = true;
    for (int i = 0; ok && i < walls && wall->ends.count; i++) {
        double step_mm = i + 1 < walls ? work->stepover_mm : work->stepover_mm / 2 + margin_mm;
        pc_role role = i ? PC_INNER_WALL : PC_OUTER_WALL;
        ok = pc_offset(wall, -step_mm, &inner);
        double lost_mm2 = pc_shape_area(wall) - pc_grown_area_mm2(&inner, step_mm);
        if (fabs(lost_mm2) > MEASURE_THRESHOLD * work->area_mm2 || !inner.ends.count)
            pc_lay_measured_wall(work, wall, role, 2 * step_mm);
        else
            pc_add_lines(&work->plan->beads, wall, role, true, 1);
        pc_replace_shape(wall, &inner);
    }
    return ok;
}

static bool lay_inside(const pc_print_island *work, pc_shape *inside, bool has_air,
                       double margin_mm)
{
    bool has_floor = !work->core || work->process->filament.bottom_layers > 0;
    if (has_air && has_floor && !pc_lay_bridges(work, inside, margin_mm))
        return false;
    return work->core && work->core->ends.count ? pc_lay_skin_and_core(work, inside, margin_mm)
                                                : pc_lay_infill(work, inside, true, margin_mm);
}

static bool plan_island(pc_print_island *work, island_shapes *island)
{
    const pc_process *process = work->process;
    double stepover_mm = work->stepover_mm;
    double margin_mm = process->walls && process->pattern == PC_ZIGZAG ? ZIGZAG_MARGIN * stepover_mm
                                                                       : stepover_mm / 2;
    work->outline = &island->outline;
    work->area_mm2 = pc_shape_area(&island->outline);
    size_t first = work->plan->beads.beads.count;
    double dropped_before_mm2 = work->plan->dropped_mm2;
    /* An island that is thinner than a bead and rests on nothing would only fall as a string. */
    if (!island->wall.ends.count && work->below &&
        pc_is_floating(work, pc_ring_at(&island->outline, 0)) &&
        !pc_lies_on_supports(work->plan->layer, &island->outline)) {
        work->plan->dropped_mm2 += work->area_mm2;
        return true;
    }
    bool ok = pc_lay_thin_walls(work, &island->outline, &island->wall, pc_wall_inset_mm(process)) &&
              lay_walls(work, &island->wall, margin_mm),
         has_inside = island->wall.ends.count > 0,
         has_air = ok && work->below &&
                   pc_mark_overhangs(work, first, island->covers_hole || !process->walls);
    has_air = has_air && (island->covers_hole || pc_has_edge_over_air(work, &island->wall));
    if (ok && has_inside)
        ok = lay_inside(work, &island->wall, has_air, margin_mm);
    /* A small island is mostly tips and corners, whose material no length accounts for. */
    if (!has_inside ||
        (!work->core && !has_air && work->area_mm2 < SMALL_ISLAND * stepover_mm * stepover_mm))
        pc_fit_bead_flow(work, first,
                         work->area_mm2 - (work->plan->dropped_mm2 - dropped_before_mm2));
    if (first == work->plan->beads.beads.count && !has_inside)
        work->plan->dropped_mm2 = dropped_before_mm2 + work->area_mm2;
    return ok;
}

/* A hole that lies wholly inside the walls is the only air that no wall passes over. */
static void find_covered_holes(const pc_print_island *work, const pc_indices *island_of_wall,
                               layer_islands *islands)
{
    for (size_t r = 0, edge = 0; r < work->below_region->ends.count; r++) {
        pc_ring ring = pc_ring_at(work->below_region, r);
        if (pc_ring_area(ring) < 0 && pc_is_inside(&work->plan->walls, ring.at[0], &edge))
            islands->at[island_of_wall->at[pc_ring_of_edge(&work->plan->wall_ends, edge)]]
                .covers_hole = true;
    }
}

static bool find_islands(const pc_print_island *work, const pc_shape *region,
                         layer_islands *islands)
{
    pc_shape walls = {0};
    pc_indices island_of_wall = {0};
    island_shapes island = {0};
    bool ok = true;
    for (size_t next = 0; ok && pc_next_island(region, &next, &island.outline);) {
        ok = pc_offset(&island.outline, -pc_wall_inset_mm(work->process), &island.wall);
        pc_add_shape(&walls, &island.wall);
        while (island_of_wall.count < walls.ends.count)
            PC_PUSH(&island_of_wall, islands->count);
        PC_PUSH(islands, island);
        island = (island_shapes){0};
    }
    work->plan->walls = pc_grid_of_rings(&walls, GRID_CELL * work->stepover_mm);
    work->plan->wall_ends = walls.ends;
    if (work->below && island_of_wall.count)
        find_covered_holes(work, &island_of_wall, islands);
    PC_FREE(&walls.points);
    PC_FREE(&island_of_wall);
    pc_free_shape(&island.outline);
    return ok;
}

static void free_islands(layer_islands *islands)
{
    PC_EACH (island, islands) {
        pc_free_shape(&island->outline);
        pc_free_shape(&island->wall);
    }
    PC_FREE(islands);
}

static bool has_floating_wall(const pc_print_island *work, const layer_islands *islands)
{
    PC_EACH (island, islands)
        if (island->wall.ends.count && pc_is_floating(work, pc_ring_at(&island->wall, 0)) &&
            !pc_lies_on_supports(work->plan->layer, &island->outline))
            return true;
    return false;
}

/* A body that is drawn a hair away from the wall that should carry it is joined to that wall, by
   morphological closing. Over a support, the gap is the designer's to keep. */
static bool close_cracks(const pc_print_island *work, const pc_shape *region,
                         layer_islands *islands)
{
    if (!work->below || islands->count < 2 || !has_floating_wall(work, islands))
        return true;
    free_islands(islands);
    pc_free_grid(&work->plan->walls);
    PC_FREE(&work->plan->wall_ends);
    double by_mm = MAX_CRACK * work->stepover_mm / 2;
    pc_shape closed = {0};
    bool ok = pc_offset(region, by_mm, &closed) && pc_offset(&closed, -by_mm, &closed) &&
              find_islands(work, &closed, islands);
    pc_free_shape(&closed);
    return ok;
}

static bool plan_islands(pc_print_island *work, const pc_shape *region)
{
    layer_islands islands = {0};
    if (work->core)
        work->indexed_core = pc_index_region(work->core);
    if (work->below_region)
        work->indexed_below = pc_index_region(work->below_region);
    bool ok = find_islands(work, region, &islands) && close_cracks(work, region, &islands);
    for (size_t i = 0; ok && i < islands.count; i++, work->plan->beads.island++)
        ok = plan_island(work, &islands.at[i]);
    pc_free_indexed_region(&work->indexed_core);
    pc_free_indexed_region(&work->indexed_below);
    free_islands(&islands);
    return ok;
}

/* The skins' layers decide whether a spot is solid, and the one below whether it is over air. */
void pc_count_print_neighbours(const pc_process *process, size_t *below, size_t *above)
{
    bool has_skins = process->density_pct < 100;
    *below = has_skins ? (size_t)PC_MAX(process->filament.bottom_layers, 1) : 1;
    *above = has_skins ? (size_t)process->filament.top_layers : 0;
}

static bool find_core(const pc_layer_plan *plan, const pc_shape *region, pc_shape *core)
{
    const pc_shape *last = region;
    pc_add_shape(core, region);
    size_t first = plan->layer->settings->process.filament.bottom_layers == 0;
    for (size_t i = first; i < plan->neighbours.count && core->ends.count; i++) {
        pc_layer *neighbour = plan->neighbours.at[i];
        const pc_shape *other = neighbour ? pc_layer_region(neighbour) : &(pc_shape){0};
        if (!other || !(pc_same_shape(other, last) || pc_intersect(core, other, core)))
            return false;
        last = neighbour ? other : last;
    }
    return true;
}

/* NULL if nothing is over air. Bent layers exist to build overhangs, and their rim is on the bed.
 */
static const pc_shape *region_below(const pc_layer_plan *plan, const pc_shape *region)
{
    size_t below = 0, above = 0;
    pc_count_print_neighbours(&plan->layer->settings->process, &below, &above);
    pc_layer *layer = below <= plan->neighbours.count ? plan->neighbours.at[below - 1] : NULL;
    const pc_shape *other =
        layer && !plan->layer->settings->is_bent ? pc_layer_region(layer) : NULL;
    return other && !pc_same_shape(other, region) ? other : NULL;
}

bool pc_plan_print(pc_layer_plan *plan, const pc_shape *region)
{
    const pc_process *process = &plan->layer->settings->process;
    pc_shape core = {0}, footprint = {0};
    pc_segment_grid below = {0};
    pc_print_island work = {plan, process, pc_stepover_mm(process),
                            .core = process->density_pct < 100 ? &core : NULL,
                            .below_region = region_below(plan, region)};
    if (work.below_region) {
        below = pc_grid_of_rings(work.below_region, GRID_CELL * work.stepover_mm);
        work.below = &below;
    }
    bool is_first = plan->layer->number == 0 && !plan->layer->settings->is_bent;
    bool ok =
        (!work.core || find_core(plan, region, &core)) &&
        (!is_first ||
         (pc_find_footprint(plan->layer, region, &footprint) && pc_lay_brim(&work, &footprint))) &&
        pc_plan_supports(plan) && plan_islands(&work, region) && (!is_first || pc_lay_skirt(&work));
    pc_free_grid(&below);
    pc_free_shape(&core);
    pc_free_shape(&footprint);
    return ok;
}
