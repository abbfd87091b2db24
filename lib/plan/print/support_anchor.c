/* Cuts from the supports' beads whatever would hang in the air: a stretch that does not rest on
   the layer below stays only as a straight span between two that do. */
#include "plan/print/print.h"

/* In stepovers. */
#define RESTS_WITHIN 0.8
#define STRAIGHT_WITHIN 0.4
#define SHORTEST_BEAD 2.0 /* less is not worth the travel */
#define SAMPLE_EVERY 0.3
/* A loop this long with nothing under it is a column's foot in a funnel. stl-slice has warned of
   it, and it is laid to wedge itself in. */
#define UNFOOTED_LOOP 18.0

typedef struct {
    pc_node node;
    bool is_corner, rests;
} bead_sample;

typedef struct {
    const pc_segment_grid *below;
    double stepover_mm, longest_mm;
    PC_ARRAY(bead_sample) samples;
    pc_beads kept;
} anchoring;

static void add_sample(anchoring *work, pc_node node, bool is_corner)
{
    double reach_mm = RESTS_WITHIN * work->stepover_mm;
    pc_point closest;
    PC_PUSH(&work->samples, (bead_sample){node, is_corner,
                                          pc_distance_to_edges(work->below, node.at, reach_mm,
                                                               &closest) < reach_mm});
}

static double sample_bead(anchoring *work, const pc_node *nodes, size_t count)
{
    double bead_mm = 0;
    work->samples.count = 0;
    add_sample(work, nodes[0], true);
    for (size_t i = 1; i < count; i++) {
        double length_mm = pc_distance(nodes[i - 1].at, nodes[i].at);
        long steps = 1 + (long)(length_mm / (SAMPLE_EVERY * work->stepover_mm));
        for (long k = 1; k < steps; k++) {
            pc_node node = nodes[i];
            node.at = pc_between(nodes[i - 1].at, node.at, (double)k / (double)steps);
            add_sample(work, node, false);
        }
        add_sample(work, nodes[i], true);
        bead_mm += length_mm;
    }
    return bead_mm;
}

static bool is_span(const anchoring *work, const bead_sample *from, const bead_sample *to)
{
    pc_point a = from->node.at, b = to->node.at;
    for (const bead_sample *one = from + 1; one < to; one++)
        if (one->is_corner &&
            pc_distance(one->node.at, pc_between(a, b, pc_project(one->node.at, a, b))) >
                STRAIGHT_WITHIN * work->stepover_mm)
            return false;
    return pc_distance(a, b) <= work->longest_mm;
}

/* The last anchor that can be reached from this one. `has_spans` is set if any lies between. */
static const bead_sample *follow_anchors(const anchoring *work, const bead_sample *last,
                                         const bead_sample *end, bool *has_spans)
{
    for (const bead_sample *one = last + 1; one < end; one++) {
        if (!one->rests)
            continue;
        if (one > last + 1 && !is_span(work, last, one))
            break;
        *has_spans |= one > last + 1;
        last = one;
    }
    return last;
}

static bool is_worth_laying(const anchoring *work, const bead_sample *first,
                            const bead_sample *last)
{
    double lacking_mm = SHORTEST_BEAD * work->stepover_mm;
    for (; lacking_mm > 0 && first < last; first++)
        lacking_mm -= pc_distance(first[0].node.at, first[1].node.at);
    return lacking_mm <= 0;
}

static void keep_anchored(anchoring *work, const pc_bead *bead, size_t start)
{
    /* A loop is gone round from its first anchor. */
    for (size_t i = 1; bead->closed && i <= start; i++)
        PC_PUSH(&work->samples, work->samples.at[i]);
    const bead_sample *begin = work->samples.at + start,
                      *end = work->samples.at + work->samples.count;
    for (const bead_sample *first = begin; first < end; first++) {
        if (!first->rests)
            continue;
        bool has_spans = false;
        const bead_sample *last = follow_anchors(work, first, end, &has_spans);
        bool is_kept = is_worth_laying(work, first, last);
        for (const bead_sample *one = first; is_kept && one <= last; one++)
            if (one == first || one == last || one->is_corner)
                PC_PUSH(&work->kept.nodes, one->node);
        bool is_closed = bead->closed && first == begin && last == end - 1;
        pc_end_bead(&work->kept, bead->rank, is_closed, is_closed && has_spans);
        first = last;
    }
}

static void anchor_bead(anchoring *work, const pc_beads *beads, const pc_bead *bead)
{
    double bead_mm = sample_bead(work, beads->nodes.at + bead->first, bead->count);
    size_t start = 0;
    while (start < work->samples.count && !work->samples.at[start].rests)
        start++;
    if (start < work->samples.count)
        keep_anchored(work, bead, start);
    else if (bead->closed && bead_mm > UNFOOTED_LOOP * work->stepover_mm)
        pc_copy_bead(&work->kept, beads, bead);
}

static bool is_support(const pc_bead *bead)
{
    return bead->rank == PC_SUPPORT || bead->rank == PC_SUPPORT_INTERFACE;
}

/* The part's top counts as beads, along its edge and across it. */
static void add_footing(pc_segment_grid *below, const pc_shape *footing, double stepover_mm)
{
    for (size_t r = 0; r < footing->ends.count; r++) {
        pc_ring ring = pc_ring_at(footing, r);
        for (size_t i = 0; i < ring.count; i++)
            PC_PUSH(&below->edges, (pc_edge){ring.at[i], pc_ring_next(ring, i)});
    }
    pc_shape lines = {0};
    pc_hatch_lines(footing, &(pc_hatch){{1, 0}, stepover_mm, 0, 0}, &lines);
    for (size_t i = 0; i < lines.ends.count; i++)
        PC_PUSH(&below->edges, (pc_edge){pc_ring_at(&lines, i).at[0], pc_ring_at(&lines, i).at[1]});
    pc_free_shape(&lines);
}

static void anchor_layer(pc_segment_grid *below, pc_layer_plan *plan)
{
    const pc_process *process = &plan->layer->settings->process;
    anchoring work = {below, pc_stepover_mm(process),
                      .longest_mm = fmax(process->support.longest_bridge_mm,
                                         2 * process->support.line_spacing_mm)};
    add_footing(below, &plan->layer->footing_loops, work.stepover_mm);
    pc_index_grid(below, 2 * work.stepover_mm);
    PC_EACH (bead, &plan->beads.beads) {
        work.kept.island = bead->island;
        if (is_support(bead))
            anchor_bead(&work, &plan->beads, bead);
        else
            pc_copy_bead(&work.kept, &plan->beads, bead);
    }
    work.kept.island = plan->beads.island;
    pc_free_beads(&plan->beads);
    plan->beads = work.kept;
    PC_FREE(&work.samples);
}

void pc_anchor_supports(pc_writer *writer, pc_layer_plan *plan)
{
    pc_segment_grid *below = &writer->supports;
    if (writer->layers_laid && plan->layer->number && plan->layer->support_loops.ends.count)
        anchor_layer(below, plan);
    pc_free_grid(below);
    PC_EACH (bead, &plan->beads.beads) {
        const pc_node *nodes = plan->beads.nodes.at + bead->first;
        for (size_t i = 1; is_support(bead) && i < bead->count; i++)
            PC_PUSH(&below->edges, (pc_edge){nodes[i - 1].at, nodes[i].at});
    }
}
