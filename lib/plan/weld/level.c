/* The beads are cut into short pieces and the region into small cells. Each cell's area is
   distributed among the pieces that reach it, by how much of their metal would land there. */
#include "plan/weld/level.h"

#include "math/search/segment_grid.h"
#include "plan/layer/hatch.h"

/* In stepovers. */
#define PIECE_LENGTH 0.5
#define CELL_SIZE 0.25
/* In bead widths: a little beyond the toe, so that a narrow gap is filled from its sides. */
#define REACH 0.62
/* Flow ratios are rounded to the first. A straight segment is split only where the ratio changes by
   more than the second, as a fraction. */
#define RATIO_STEP 0.05
#define SPLIT_THRESHOLD 0.12
enum { MAX_NEIGHBOURS = 256 };

typedef struct {
    double length_mm, area_mm2;
} piece;

typedef struct {
    const pc_levelling *limits;
    pc_segment_grid middles;
    PC_ARRAY(piece) pieces;
} leveller;

static int pieces_in(const leveller *work, pc_point from, pc_point to)
{
    return 1 + (int)(pc_distance(from, to) / (PIECE_LENGTH * work->limits->stepover_mm));
}

static void cut_pieces(leveller *work, const pc_beads *beads)
{
    PC_EACH (bead, &beads->beads) {
        for (size_t i = bead->first + 1; i < bead->first + bead->count; i++) {
            pc_point from = beads->nodes.at[i - 1].at, to = beads->nodes.at[i].at;
            for (int count = pieces_in(work, from, to), k = 0; k < count; k++) {
                pc_point middle = pc_between(from, to, (k + 0.5) / count);
                PC_PUSH(&work->middles.edges, (pc_edge){middle, middle});
                PC_PUSH(&work->pieces, (piece){pc_distance(from, to) / count, 0});
            }
        }
    }
    pc_index_grid(&work->middles, REACH * work->limits->width_mm);
}

static void distribute_cell(leveller *work, pc_point cell, double area_mm2)
{
    double reach_mm = REACH * fmax(work->limits->width_mm, work->limits->stepover_mm);
    double weights[MAX_NEIGHBOURS], total = 0;
    size_t near[MAX_NEIGHBOURS], count = 0;
    pc_grid_search search = pc_search_grid(&work->middles, cell, cell, reach_mm);
    for (size_t i; count < MAX_NEIGHBOURS && pc_next_in_grid(&search, &i);) {
        double height =
            1 - pc_distance_sq(cell, work->middles.edges.at[i].from) / (reach_mm * reach_mm);
        if (height <= 0)
            continue;
        total += weights[count] = height * height * work->pieces.at[i].length_mm;
        near[count++] = i;
    }
    for (size_t i = 0; total > 0 && i < count; i++)
        work->pieces.at[near[i]].area_mm2 += area_mm2 * weights[i] / total;
}

static void distribute_region(leveller *work, const pc_shape *region)
{
    /* The rows slant at 20 degrees, so that they alias with neither a wall nor a usual fill. */
    pc_hatch rows = {
        {0.9396926207859084, 0.3420201433256687}, CELL_SIZE * work->limits->stepover_mm, 0};
    pc_shape lines = {0};
    pc_hatch_lines(region, &rows, &lines);
    for (size_t i = 0; i < lines.points.count; i += 2) {
        pc_point from = lines.points.at[i], to = lines.points.at[i + 1];
        double length_mm = pc_distance(from, to);
        for (int count = 1 + (int)(length_mm / rows.spacing_mm), k = 0; k < count; k++)
            distribute_cell(work, pc_between(from, to, (k + 0.5) / count),
                            length_mm / count * rows.spacing_mm);
    }
    pc_free_shape(&lines);
}

static double ratio_of(const leveller *work, piece sum)
{
    const pc_levelling *limits = work->limits;
    return pc_clamp(sum.length_mm > 0 ? sum.area_mm2 / (sum.length_mm * limits->stepover_mm) : 1,
                    limits->min_ratio, limits->max_ratio);
}

static piece plus(piece a, piece b)
{
    return (piece){a.length_mm + b.length_mm, a.area_mm2 + b.area_mm2};
}

/* A piece with its neighbours along the bead, which evens out the cells' sampling noise. */
static piece smoothed(const piece *at, const piece *first, const piece *end, double span_mm)
{
    piece sum = *at;
    for (ptrdiff_t k = 1; sum.length_mm < span_mm && (at - k >= first || at + k < end); k++) {
        sum = at - k >= first ? plus(sum, at[-k]) : sum;
        sum = at + k < end ? plus(sum, at[k]) : sum;
    }
    double scale = sum.length_mm > 0 ? at->length_mm / sum.length_mm : 0;
    return (piece){at->length_mm, sum.area_mm2 * scale};
}

static void push_segment(const leveller *work, pc_nodes *out, pc_node node, piece sum)
{
    double flow_ratio = ratio_of(work, sum), before = (double)PC_LAST(out).flow_ratio;
    flow_ratio = fabs(flow_ratio - before) < RATIO_STEP * 0.75
                     ? before
                     : round(flow_ratio / RATIO_STEP) * RATIO_STEP;
    node.flow_ratio = (float)pc_clamp(flow_ratio, work->limits->min_ratio, work->limits->max_ratio);
    PC_PUSH(out, node);
}

/* Returns the first piece of the next bead. */
static const piece *level_bead(const leveller *work, const pc_node *nodes, size_t count,
                               const piece *first, pc_nodes *out)
{
    const piece *end = first, *next = first;
    for (size_t i = 1; i < count; i++)
        end += pieces_in(work, nodes[i - 1].at, nodes[i].at);
    PC_PUSH(out, nodes[0]);
    for (size_t i = 1; i < count; i++) {
        piece run = {0};
        for (int pieces = pieces_in(work, nodes[i - 1].at, nodes[i].at), k = 0; k < pieces; k++) {
            piece here = smoothed(next++, first, end, work->limits->stepover_mm);
            if (k && fabs(ratio_of(work, here) - ratio_of(work, run)) >
                         SPLIT_THRESHOLD * ratio_of(work, run)) {
                pc_node split = nodes[i];
                split.at = pc_between(nodes[i - 1].at, nodes[i].at, (double)k / pieces);
                push_segment(work, out, split, run);
                run = (piece){0};
            }
            run = plus(run, here);
        }
        push_segment(work, out, nodes[i], run);
    }
    return end;
}

void pc_level_beads(pc_beads *beads, const pc_shape *region, const pc_levelling *limits)
{
    if (!beads->beads.count)
        return;
    leveller work = {.limits = limits};
    cut_pieces(&work, beads);
    distribute_region(&work, region);
    pc_beads level = {.island = beads->island};
    const piece *next = work.pieces.at;
    PC_EACH (bead, &beads->beads) {
        next = level_bead(&work, beads->nodes.at + bead->first, bead->count, next, &level.nodes);
        pc_end_bead(&level, bead->rank, bead->closed, bead->fixed);
    }
    pc_free_grid(&work.middles);
    PC_FREE(&work.pieces);
    pc_free_beads(beads);
    *beads = level;
}
