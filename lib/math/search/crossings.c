#include "math/search/crossings.h"

/* Every query is moved by this much, so that no ray runs through a corner or along an edge. */
static const pc_point PERTURBATION = {3.1415926e-7, 1.7320508e-7};
/* A long ray is searched in pieces, since its box would hold most of the grid. */
#define PIECE_CELLS 6.0

static inline bool find_crossing(const pc_segment_grid *grid, size_t index, pc_point from,
                                 pc_point way, pc_crossing *crossing)
{
    const pc_edge *edge = &grid->edges.at[index];
    pc_point start = pc_minus(edge->from, from), end = pc_minus(edge->to, from);
    double start_side = pc_cross(way, start), end_side = pc_cross(way, end);
    if ((start_side > 0) == (end_side > 0))
        return false;
    *crossing =
        (pc_crossing){pc_cross(start, end) / (end_side - start_side), index, start_side > 0};
    return crossing->fraction >= 0;
}

static int by_fraction(const void *a, const void *b)
{
    const pc_crossing *first = a, *second = b;
    return first->fraction != second->fraction ? PC_ORDER(first->fraction, second->fraction)
                                               : PC_ORDER(first->edge, second->edge);
}

static void sort_and_drop_repeats(pc_crossings *found)
{
    PC_SORT(found, by_fraction);
    size_t kept = 1;
    for (size_t i = 1; i < found->count; i++)
        if (found->at[i].edge != found->at[kept - 1].edge)
            found->at[kept++] = found->at[i];
    found->count = kept;
}

/* With `found` NULL, it stops at the first. */
static inline bool cast(const pc_segment_grid *grid, pc_point a, pc_point b, pc_crossings *found)
{
    pc_point way = pc_minus(b, a), from = pc_along(a, PERTURBATION, 1), start = from;
    double cells = PC_MIN(fabs(way.x), fabs(way.y)) * grid->cells_per_mm;
    long pieces =
        cells < PIECE_CELLS ? 1 : 1 + (long)PC_MIN(cells / PIECE_CELLS, (double)grid->rows);
    for (long piece = 1; piece <= pieces; piece++) {
        pc_point end = pc_along(from, way, piece < pieces ? (double)piece / (double)pieces : 1);
        pc_grid_search search = pc_search_grid(grid, start, end, 0);
        pc_crossing crossing;
        for (size_t i; pc_next_in_grid(&search, &i);) {
            if (!find_crossing(grid, i, from, way, &crossing) || crossing.fraction >= 1)
                continue;
            if (!found)
                return true;
            PC_PUSH(found, crossing);
        }
        start = end;
    }
    return found && found->count;
}

bool pc_crosses_any(const pc_segment_grid *grid, pc_point a, pc_point b)
{
    return cast(grid, a, b, NULL);
}

void pc_find_crossings(const pc_segment_grid *grid, pc_point a, pc_point b, pc_crossings *found)
{
    found->count = 0;
    if (cast(grid, a, b, found) && found->count > 1)
        sort_and_drop_repeats(found);
}

/* The first edge that a ray along X meets decides. The ray doubles until it has met one. */
bool pc_is_inside(const pc_segment_grid *grid, pc_point point, size_t *edge)
{
    pc_point from = pc_along(point, PERTURBATION, 1), way = {1, 0};
    double end_mm = grid->origin.x + (double)grid->columns / grid->cells_per_mm - from.x;
    pc_crossing first = {INFINITY, 0, true}, crossing;
    for (double near_mm = 0; near_mm < PC_MIN(first.fraction, end_mm);) {
        double far_mm = 2 * near_mm + PIECE_CELLS / grid->cells_per_mm;
        pc_grid_search search =
            pc_search_grid(grid, pc_along(from, way, near_mm), pc_along(from, way, far_mm), 0);
        for (size_t i; pc_next_in_grid(&search, &i);)
            if (find_crossing(grid, i, from, way, &crossing) && crossing.fraction < first.fraction)
                first = crossing;
        near_mm = far_mm;
    }
    if (edge)
        *edge = first.edge;
    return !first.enters;
}

size_t pc_ring_of_edge(const pc_indices *ends, size_t edge)
{
    size_t low = 0, high = ends->count - 1;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (ends->at[middle] <= edge)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}
