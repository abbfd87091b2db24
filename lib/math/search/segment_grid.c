#include "math/search/segment_grid.h"

enum { CELLS_PER_EDGE = 8 };

static long cell_along(const pc_segment_grid *grid, double from_origin_mm, long count)
{
    return (long)pc_clamp(from_origin_mm * grid->cells_per_mm, 0, (double)(count - 1));
}

inline pc_grid_search pc_search_grid(const pc_segment_grid *grid, pc_point a, pc_point b,
                                     double reach_mm)
{
    a = pc_minus(a, grid->origin);
    b = pc_minus(b, grid->origin);
    return (pc_grid_search){
        .grid = grid,
        .row = cell_along(grid, PC_MIN(a.y, b.y) - reach_mm, grid->rows),
        .last_row = cell_along(grid, PC_MAX(a.y, b.y) + reach_mm, grid->rows),
        .first_column = cell_along(grid, PC_MIN(a.x, b.x) - reach_mm, grid->columns),
        .last_column = cell_along(grid, PC_MAX(a.x, b.x) + reach_mm, grid->columns)};
}

/* Counts the edge's cells, or once there is room for the entries, makes them. */
static void enter_edge(pc_segment_grid *grid, uint32_t index)
{
    pc_edge edge = grid->edges.at[index];
    pc_grid_search all = pc_search_grid(grid, edge.from, edge.to, 0);
    double rise_mm = edge.to.y - edge.from.y;
    for (long row = all.row; row <= all.last_row; row++) {
        pc_grid_search part = all;
        if (all.row != all.last_row && all.first_column != all.last_column) {
            double low_mm = grid->origin.y + (double)row / grid->cells_per_mm - edge.from.y;
            double enters = pc_clamp(low_mm / rise_mm, 0, 1),
                   leaves = pc_clamp((low_mm + 1 / grid->cells_per_mm) / rise_mm, 0, 1);
            part = pc_search_grid(grid, pc_between(edge.from, edge.to, enters),
                                  pc_between(edge.from, edge.to, leaves), 0);
        }
        for (long column = part.first_column; column <= part.last_column; column++) {
            uint32_t *first = &grid->first[row * grid->columns + column];
            if (grid->entries)
                grid->entries[first[1]++] = index;
            else
                first[2]++;
        }
    }
}

void pc_index_grid(pc_segment_grid *grid, double cell_mm)
{
    size_t count = grid->edges.count;
    pc_box box =
        count ? pc_ring_box((pc_ring){(pc_point *)grid->edges.at, 2 * count}) : (pc_box){0};
    pc_point size = pc_minus(box.high, box.low);
    double most_cells = (double)(CELLS_PER_EDGE * count + 1);
    cell_mm =
        fmax(cell_mm, fmax(sqrt(size.x * size.y / most_cells), (size.x + size.y) / most_cells));
    grid->origin = box.low;
    grid->cells_per_mm = 1 / cell_mm;
    grid->columns = (long)(size.x / cell_mm) + 1;
    grid->rows = (long)(size.y / cell_mm) + 1;

    size_t cells = (size_t)(grid->columns * grid->rows);
    grid->first = pc_alloc(cells + 2, sizeof *grid->first);
    grid->entries = NULL;
    for (uint32_t i = 0; i < count; i++)
        enter_edge(grid, i);
    for (size_t cell = 0; cell < cells; cell++)
        grid->first[cell + 2] += grid->first[cell + 1];
    grid->entries = pc_alloc(grid->first[cells + 1], sizeof *grid->entries);
    for (uint32_t i = 0; i < count; i++)
        enter_edge(grid, i);
}

pc_segment_grid pc_grid_of_rings(const pc_shape *rings, double cell_mm)
{
    pc_segment_grid grid = {0};
    for (size_t r = 0; r < rings->ends.count; r++) {
        pc_ring ring = pc_ring_at(rings, r);
        for (size_t i = 0; i < ring.count; i++)
            PC_PUSH(&grid.edges, (pc_edge){ring.at[i], pc_ring_next(ring, i)});
    }
    pc_index_grid(&grid, cell_mm);
    return grid;
}

void pc_free_grid(pc_segment_grid *grid)
{
    PC_FREE(&grid->edges);
    free(grid->first);
    free(grid->entries);
    *grid = (pc_segment_grid){0};
}

double pc_distance_to_edges(const pc_segment_grid *grid, pc_point point, double reach_mm,
                            pc_point *closest)
{
    double least_sq = reach_mm * reach_mm;
    pc_grid_search search = pc_search_grid(grid, point, point, reach_mm);
    for (size_t i; pc_next_in_grid(&search, &i);) {
        const pc_edge *edge = &grid->edges.at[i];
        pc_point on = pc_between(edge->from, edge->to, pc_project(point, edge->from, edge->to));
        if (pc_distance_sq(point, on) >= least_sq)
            continue;
        least_sq = pc_distance_sq(point, on);
        if (closest)
            *closest = on;
    }
    return sqrt(least_sq);
}

double pc_first_exit(const pc_segment_grid *grid, pc_point a, pc_point b)
{
    pc_point way = pc_minus(b, a);
    double first = INFINITY;
    pc_grid_search search = pc_search_grid(grid, a, b, 0);
    for (size_t i; pc_next_in_grid(&search, &i);) {
        const pc_edge *edge = &grid->edges.at[i];
        pc_point along = pc_minus(edge->to, edge->from), start = pc_minus(edge->from, a);
        double facing = pc_cross(way, along), on_edge = pc_cross(start, way),
               on_way = pc_cross(start, along);
        if (facing > 0 && on_edge >= 0 && on_edge <= facing && on_way >= 0)
            first = PC_MIN(first, on_way / facing);
    }
    return first;
}
