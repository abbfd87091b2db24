/* Marks the stretches of walls whose centre line is not over the layer below. */
#include "math/search/crossings.h"
#include "plan/print/island.h"

/* In stepovers. A shorter overhang is carried by the bead on either side of it. */
#define MIN_OVERHANG 1.0
#define MIN_PIECE 0.1

static bool is_over_air(const pc_segment_grid *below, const pc_node *nodes, size_t count)
{
    for (size_t i = 1; i < count; i++)
        if (pc_crosses_any(below, nodes[i - 1].at, nodes[i].at))
            return true;
    return !pc_is_inside(below, nodes[0].at, NULL);
}

static bool crosses_edge_below(const pc_print_island *work, pc_ring ring)
{
    for (size_t i = 0; i < ring.count; i++)
        if (pc_crosses_any(work->below, ring.at[i], pc_ring_next(ring, i)))
            return true;
    return false;
}

bool pc_has_edge_over_air(const pc_print_island *work, const pc_shape *region)
{
    for (size_t r = 0; r < region->ends.count; r++) {
        pc_ring ring = pc_ring_at(region, r);
        if (!pc_is_inside(work->below, ring.at[0], NULL) || crosses_edge_below(work, ring))
            return true;
    }
    return false;
}

static void push_split(const pc_print_island *work, const pc_node *nodes, size_t count,
                       pc_crossings *found, pc_nodes *out)
{
    bool is_held = pc_is_inside(work->below, nodes[0].at, NULL);
    double min_mm = MIN_PIECE * work->stepover_mm;
    PC_PUSH(out, nodes[0]);
    for (size_t i = 1; i < count; i++) {
        pc_find_crossings(work->below, nodes[i - 1].at, nodes[i].at, found);
        pc_node node = nodes[i];
        node.role = is_held ? nodes[i].role : PC_OVERHANG_WALL;
        PC_EACH (crossing, found) {
            node.at = pc_between(nodes[i - 1].at, nodes[i].at, crossing->fraction);
            is_held = crossing->enters;
            if (pc_distance(node.at, nodes[i].at) < min_mm)
                continue;
            if (pc_distance(node.at, PC_LAST(out).at) >= min_mm)
                PC_PUSH(out, node);
            node.role = is_held ? nodes[i].role : PC_OVERHANG_WALL;
        }
        node.at = nodes[i].at;
        PC_PUSH(out, node);
    }
}

static void unmark_short_runs(pc_node *nodes, size_t count, pc_role role, double min_mm)
{
    for (size_t first = 1, end; first < count; first = end + 1) {
        double run_mm = 0;
        for (end = first; end < count && nodes[end].role == PC_OVERHANG_WALL; end++)
            run_mm += pc_distance(nodes[end - 1].at, nodes[end].at);
        for (size_t i = first; run_mm < min_mm && first > 1 && end < count && i < end; i++)
            nodes[i].role = (uint8_t)role;
    }
}

bool pc_is_floating(const pc_print_island *work, pc_ring ring)
{
    bool is_floating =
        !pc_is_inside(work->below, ring.at[0], NULL) && !crosses_edge_below(work, ring);
    /* What carries it could lie wholly within it. */
    pc_box box = pc_ring_box(ring);
    pc_grid_search search = pc_search_grid(work->below, box.low, box.high, 0);
    for (size_t i; is_floating && pc_next_in_grid(&search, &i);)
        is_floating = !pc_winding(ring, work->below->edges.at[i].from);
    return is_floating;
}

bool pc_mark_overhangs(const pc_print_island *work, size_t first_bead, bool covers_hole)
{
    pc_beads *beads = &work->plan->beads, marked = {.island = beads->island};
    pc_crossings found = {0};
    bool has_air = covers_hole;
    for (size_t i = first_bead; !has_air && i < beads->beads.count; i++) {
        const pc_bead *bead = &beads->beads.at[i];
        has_air = bead->rank != PC_INNER_WALL &&
                  is_over_air(work->below, beads->nodes.at + bead->first, bead->count);
    }
    for (size_t i = first_bead; has_air && i < beads->beads.count; i++) {
        const pc_bead *bead = &beads->beads.at[i];
        size_t first = marked.nodes.count;
        push_split(work, beads->nodes.at + bead->first, bead->count, &found, &marked.nodes);
        unmark_short_runs(marked.nodes.at + first, marked.nodes.count - first, bead->rank,
                          MIN_OVERHANG * work->stepover_mm);
        pc_end_bead(&marked, bead->rank, bead->closed, bead->fixed);
    }
    if (marked.beads.count) {
        beads->nodes.count = beads->beads.at[first_bead].first;
        beads->beads.count = first_bead;
    }
    pc_move_beads(beads, &marked);
    PC_FREE(&found);
    return has_air;
}
