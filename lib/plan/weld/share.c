/* The mass balance of a layer. The island is cut into small cells, and each cell's area is shared
   among the segments that reach it, by how much of their metal would land there. */
#include "plan/weld/island.h"

/* In bead widths. The second is a little beyond the toe, so that a narrow gap is filled from its
   sides. */
#define CELL_SIZE 0.2
#define REACH 0.62
/* Segments on either side, over which the cells' sampling noise is evened out. */
enum { SMOOTHING_REACH = 1, MAX_NEIGHBOURS = 256 };

typedef struct {
    double length_mm, area_mm2;
} share;

typedef struct {
    double reach_mm;
    pc_segment_grid middles; /* one for each node; a bead's first has no length */
    share *shares;
} sharer;

static void index_segments(sharer *work, const pc_beads *beads)
{
    PC_EACH (bead, &beads->beads) {
        for (size_t i = bead->first; i < bead->first + bead->count; i++) {
            pc_point from = beads->nodes.at[i - (i > bead->first)].at, to = beads->nodes.at[i].at,
                     middle = pc_between(from, to, 0.5);
            PC_PUSH(&work->middles.edges, (pc_edge){middle, middle});
            work->shares[i].length_mm = pc_distance(from, to);
        }
    }
    pc_index_grid(&work->middles, work->reach_mm);
}

static void share_cell(sharer *work, pc_point cell, double area_mm2)
{
    double weights[MAX_NEIGHBOURS], total = 0, per_sq = 1 / (work->reach_mm * work->reach_mm);
    size_t near[MAX_NEIGHBOURS], count = 0;
    pc_grid_search search = pc_search_grid(&work->middles, cell, cell, work->reach_mm);
    for (size_t i; count < MAX_NEIGHBOURS && pc_next_in_grid(&search, &i);) {
        double height = 1 - pc_distance_sq(cell, work->middles.edges.at[i].from) * per_sq;
        weights[count] = height;
        near[count] = i;
        count += height > 0 ? 1 : 0; /* a branch here would go either way */
    }
    for (size_t i = 0; i < count; i++)
        total += weights[i] *= weights[i] * work->shares[near[i]].length_mm;
    double area_per_weight = area_mm2 / total;
    for (size_t i = 0; total > 0 && i < count; i++)
        work->shares[near[i]].area_mm2 += area_per_weight * weights[i];
}

static void share_island(sharer *work, const pc_weld_island *island)
{
    /* The rows slant at 20 degrees, so that they alias with neither a wall nor a usual fill. */
    pc_hatch rows = {pc_heading(20 * PC_RAD_PER_DEG), .spacing_mm = CELL_SIZE * island->width_mm};
    pc_shape lines = {0};
    pc_hatch_lines(island->shape, &rows, &lines);
    for (size_t i = 0; i < lines.points.count; i += 2) {
        pc_point from = lines.points.at[i], to = lines.points.at[i + 1];
        double length_mm = pc_distance(from, to);
        for (int count = 1 + (int)(length_mm / rows.spacing_mm), k = 0; k < count; k++)
            share_cell(work, pc_between(from, to, (k + 0.5) / count),
                       length_mm / count * rows.spacing_mm);
    }
    pc_free_shape(&lines);
}

void pc_share_area(pc_weld_island *island)
{
    pc_beads *beads = &island->beads;
    if (!beads->beads.count)
        return;
    sharer work = {REACH * fmax(island->width_mm, island->stepover_mm),
                   .shares = pc_alloc(beads->nodes.count, sizeof(share))};
    index_segments(&work, beads);
    share_island(&work, island);
    PC_EACH (bead, &beads->beads) {
        for (size_t i = bead->first, end = i + bead->count; i < end; i++) {
            share sum = {0};
            for (size_t k = i - PC_MIN(i - bead->first, SMOOTHING_REACH);
                 k < end && k <= i + SMOOTHING_REACH; k++)
                sum = (share){sum.length_mm + work.shares[k].length_mm,
                              sum.area_mm2 + work.shares[k].area_mm2};
            double flow =
                sum.length_mm > 0 ? sum.area_mm2 / (sum.length_mm * island->stepover_mm) : 1;
            beads->nodes.at[i].flow_ratio = (float)(island->is_solid ? flow : fmin(flow, 1));
        }
    }
    pc_free_grid(&work.middles);
    free(work.shares);
}
