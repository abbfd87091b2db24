#include "plan/layer/beads.h"

#include <string.h>

/* Bounds the search for the nearest bead, which would otherwise be quadratic. */
enum { MAX_CANDIDATES = 512 };

size_t pc_open_nodes(const pc_beads *beads)
{
    return beads->nodes.count -
           (beads->beads.count ? PC_LAST(&beads->beads).first + PC_LAST(&beads->beads).count : 0);
}

void pc_end_bead(pc_beads *beads, pc_role rank, bool closed, bool fixed)
{
    size_t count = pc_open_nodes(beads), first = beads->nodes.count - count;
    if (count >= 2)
        PC_PUSH(&beads->beads, (pc_bead){first, count, beads->island, rank, closed, fixed});
    else
        beads->nodes.count = first;
}

void pc_add_lines(pc_beads *beads, const pc_shape *lines, pc_role role, bool closed,
                  double flow_ratio)
{
    for (size_t r = 0; r < lines->ends.count; r++) {
        pc_ring line = pc_ring_at(lines, r);
        for (size_t i = 0; i < line.count + closed; i++)
            PC_PUSH(&beads->nodes, (pc_node){line.at[i < line.count ? i : 0], (float)flow_ratio,
                                             (uint8_t)role, false});
        pc_end_bead(beads, role, closed, false);
    }
}

void pc_add_strokes(pc_beads *beads, const pc_shape *lines, pc_role role)
{
    for (size_t r = 0; r < lines->ends.count; r++) {
        pc_ring line = pc_ring_at(lines, r);
        for (size_t i = 0; i < 2 * line.count - 1; i++) {
            bool back = i >= line.count;
            PC_PUSH(&beads->nodes,
                    (pc_node){line.at[back ? 2 * line.count - 2 - i : i], 1, (uint8_t)role, back});
        }
        pc_end_bead(beads, role, true, false);
    }
}

void pc_copy_bead(pc_beads *beads, const pc_beads *from, const pc_bead *bead)
{
    PC_RESERVE(&beads->nodes, beads->nodes.count + bead->count);
    memcpy(beads->nodes.at + beads->nodes.count, from->nodes.at + bead->first,
           bead->count * sizeof(pc_node));
    beads->nodes.count += bead->count;
    pc_end_bead(beads, bead->rank, bead->closed, bead->fixed);
}

void pc_move_beads(pc_beads *beads, pc_beads *more)
{
    PC_EACH (bead, &more->beads)
        pc_copy_bead(beads, more, bead);
    pc_free_beads(more);
}

void pc_bead_lines(const pc_beads *beads, pc_shape *lines)
{
    PC_EACH (bead, &beads->beads) {
        const pc_node *nodes = beads->nodes.at + bead->first;
        for (size_t i = 0; i < bead->count; i++) {
            if (nodes[i].retraces)
                pc_end_ring(lines, 2);
            PC_PUSH(&lines->points, nodes[i].at);
        }
        pc_end_ring(lines, 2);
    }
}

/* A node describes the segment before it, so the attributes shift along by one. */
void pc_reverse_nodes(pc_node *nodes, size_t count)
{
    for (size_t i = 0; i + 1 < count; i++) {
        pc_point at = nodes[i].at;
        nodes[i] = nodes[i + 1];
        nodes[i].at = at;
    }
    for (size_t i = 0; i < count / 2; i++) {
        pc_node first = nodes[i];
        nodes[i] = nodes[count - 1 - i];
        nodes[count - 1 - i] = first;
    }
}

void pc_free_beads(pc_beads *beads)
{
    PC_FREE(&beads->nodes);
    PC_FREE(&beads->beads);
}

typedef struct {
    size_t bead, node;
    double distance_sq;
} bead_entry;

static void try_bead(const pc_beads *beads, const pc_bead *bead, size_t index, pc_point from,
                     bead_entry *best)
{
    size_t stride = bead->fixed ? bead->count : bead->closed ? 1 : bead->count - 1;
    for (size_t i = 0; i < bead->count - bead->closed; i += stride) {
        double distance_sq = pc_distance_sq(beads->nodes.at[bead->first + i].at, from);
        if (distance_sq < best->distance_sq)
            *best = (bead_entry){index, i, distance_sq};
    }
}

static void orient_bead(const pc_node *nodes, const pc_bead *bead, size_t start, pc_nodes *out)
{
    PC_RESERVE(out, bead->count);
    out->count = bead->count;
    size_t first = bead->closed ? start : 0, before_seam = bead->count - first;
    memcpy(out->at, nodes + first, before_seam * sizeof *nodes);
    memcpy(out->at + before_seam, nodes + 1, first * sizeof *nodes);
    if (start != first)
        pc_reverse_nodes(out->at, out->count);
}

static int island_then_rank(const void *a, const void *b)
{
    const pc_bead *first = a, *second = b;
    if (first->island != second->island)
        return PC_ORDER(first->island, second->island);
    return first->rank != second->rank ? PC_ORDER(first->rank, second->rank)
                                       : PC_ORDER(first->first, second->first);
}

typedef struct {
    const pc_beads *beads;
    pc_bead *sorted;
    pc_point at;
    pc_nodes oriented;
    void (*lay)(void *context, const pc_nodes *bead);
    void *context;
} bead_order;

static void lay_island(bead_order *order, size_t next)
{
    pc_bead *sorted = order->sorted;
    size_t count = order->beads->beads.count;
    for (size_t island = sorted[next].island; next < count && sorted[next].island == island;
         next++) {
        bead_entry best = {next, 0, INFINITY};
        for (size_t i = next; i < count && i < next + MAX_CANDIDATES &&
                              sorted[i].island == island && sorted[i].rank == sorted[next].rank;
             i++)
            try_bead(order->beads, &sorted[i], i, order->at, &best);
        pc_bead bead = sorted[best.bead];
        sorted[best.bead] = sorted[next];
        sorted[next] = bead;
        orient_bead(order->beads->nodes.at + bead.first, &bead, best.node, &order->oriented);
        order->at = PC_LAST(&order->oriented).at;
        order->lay(order->context, &order->oriented);
    }
}

void pc_order_beads(const pc_beads *beads, pc_point from,
                    void (*lay)(void *context, const pc_nodes *bead), void *context)
{
    size_t count = beads->beads.count;
    if (beads->is_in_order) {
        PC_EACH (bead, &beads->beads)
            lay(context, &(pc_nodes){beads->nodes.at + bead->first, bead->count, bead->count});
        return;
    }
    bead_order order = {beads, pc_alloc(count, sizeof(pc_bead)), from, .lay = lay,
                        .context = context};
    for (size_t i = 0; i < count; i++)
        order.sorted[i] = beads->beads.at[i];
    pc_sort(order.sorted, count, sizeof(pc_bead), island_then_rank);

    pc_indices islands = {0};
    for (size_t i = 0; i < count; i++)
        if (i == 0 || order.sorted[i].island != order.sorted[i - 1].island)
            PC_PUSH(&islands, i);
    for (size_t done = 0; done < islands.count; done++) {
        bead_entry best = {done, 0, INFINITY};
        for (size_t i = done; i < islands.count && i < done + MAX_CANDIDATES; i++)
            try_bead(beads, &order.sorted[islands.at[i]], i, order.at, &best);
        size_t first = islands.at[best.bead];
        islands.at[best.bead] = islands.at[done];
        lay_island(&order, first);
    }
    PC_FREE(&islands);
    PC_FREE(&order.oriented);
    free(order.sorted);
}
