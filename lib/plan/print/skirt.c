/* What goes round the first layer: a brim that holds it down, and a skirt that primes the nozzle.
 */
#include "math/polygon/region.h"
#include "plan/print/island.h"

#define CLIP_STEP_MM 2.0 /* where a skirt leaves the bed, it ends within this of the edge */
enum { CORNER_STEPS = 24, MAX_EXTRA_LOOPS = 10 };

bool pc_lay_brim(const pc_print_island *work, const pc_shape *region)
{
    pc_shape ring = {0};
    bool ok = true;
    for (long i = lround(work->process->filament.brim_mm / work->stepover_mm); ok && i > 0; i--) {
        pc_shape outer = {0};
        ok = pc_offset(region, ((double)i - 0.5) * work->stepover_mm, &ring);
        for (size_t r = 0; r < ring.ends.count; r++)
            if (pc_ring_area(pc_ring_at(&ring, r)) > 0)
                pc_add_ring(&outer, pc_ring_at(&ring, r), false);
        pc_add_lines(&work->plan->beads, &outer, PC_BRIM, true, 1);
        pc_free_shape(&outer);
    }
    work->plan->beads.island++;
    pc_free_shape(&ring);
    return ok;
}

/* A limit that the profile leaves open is NAN, and so is never passed. */
static bool is_on_bed(const pc_machine *machine, pc_point at)
{
    return !(at.x < machine->min_mm[PC_X] || at.x > machine->max_mm[PC_X] ||
             at.y < machine->min_mm[PC_Y] || at.y > machine->max_mm[PC_Y] ||
             hypot(at.x, at.y) > machine->table_radius_mm);
}

/* Lays what is on the bed, which is convex, and returns its length. */
static double lay_loop(pc_beads *beads, const pc_machine *machine, pc_ring loop)
{
    bool is_whole = true;
    for (size_t i = 0; i < loop.count; i++)
        is_whole &= is_on_bed(machine, loop.at[i]);
    double length_mm = 0;
    for (size_t i = 0; loop.count && i <= loop.count; i++) {
        pc_point from = loop.at[i ? i - 1 : 0], to = loop.at[i < loop.count ? i : 0];
        int steps = is_whole ? 1 : 1 + (int)(pc_distance(from, to) / CLIP_STEP_MM);
        for (int step = 1; step <= steps; step++) {
            pc_point at = step < steps ? pc_between(from, to, (double)step / steps) : to;
            if (!is_on_bed(machine, at)) {
                pc_end_bead(beads, PC_SKIRT, false, false);
                continue;
            }
            length_mm += pc_open_nodes(beads) ? pc_distance(PC_LAST(&beads->nodes).at, at) : 0;
            PC_PUSH(&beads->nodes, (pc_node){at, 1, PC_SKIRT, false});
        }
    }
    pc_end_bead(beads, PC_SKIRT, is_whole, false);
    return length_mm;
}

/* The Minkowski sum of a hull and a disc, whose corners are round where an offset's are sharp. */
static bool grow_hull(const pc_points *hull, double by_mm, pc_points *grown)
{
    double radius_mm = by_mm / cos(PC_PI / CORNER_STEPS);
    grown->count = 0;
    PC_EACH (corner, hull)
        for (int i = 0; i < CORNER_STEPS; i++)
            PC_PUSH(grown,
                    pc_along(*corner, pc_heading(PC_TAU * (i + 0.5) / CORNER_STEPS), radius_mm));
    return pc_keep_hull(grown);
}

bool pc_lay_skirt(const pc_print_island *work)
{
    const pc_layer *layer = work->plan->layer;
    const pc_filament *filament = &work->process->filament;
    pc_beads *beads = &work->plan->beads;
    if (!filament->skirt_loops || !beads->nodes.count)
        return true;
    pc_points hull = {0}, loop = {0};
    PC_EACH (node, &beads->nodes)
        PC_PUSH(&hull, node->at);
    double wanted_mm = filament->skirt_filament_mm * pc_filament_mm2(work->process) /
                       (work->stepover_mm * layer->height_mm);
    bool ok = pc_keep_hull(&hull);
    for (int i = 0; ok && i < filament->skirt_loops + (wanted_mm > 0 ? MAX_EXTRA_LOOPS : 0); i++) {
        ok = grow_hull(&hull, filament->skirt_distance_mm + (i + 1) * work->stepover_mm, &loop);
        if (ok)
            wanted_mm -= lay_loop(beads, &layer->settings->machine, (pc_ring){loop.at, loop.count});
    }
    PC_FREE(&hull);
    PC_FREE(&loop);
    return ok;
}
