#include "math/search/segment_grid.h"

#include <float.h>

enum { CELLS_PER_EDGE = 8 };

/* Counts a cell's entry, or once there is room for the entries, makes it. */
static inline void enter_cell(pc_segment_grid *grid, long cell, uint32_t index)
{
    if (grid->entries)
        grid->entries[grid->first[cell + 1]++] = index;
    else
        grid->first[cell + 2]++;
}

static void enter_long_edge(pc_segment_grid *grid, uint32_t index, pc_grid_search all)
{
    pc_edge edge = grid->edges.at[index];
    double low_y = PC_MIN(edge.from.y, edge.to.y), high_y = PC_MAX(edge.from.y, edge.to.y),
           slope = (edge.to.x - edge.from.x) / (edge.to.y - edge.from.y),
           start_mm = edge.from.x - grid->origin.x, cell_mm = 1 / grid->cells_per_mm;
    long enters = pc_cell_along(grid, start_mm + slope * (low_y - edge.from.y), grid->columns);
    for (long row = all.row; row <= all.last_row; row++) {
        double top = PC_MIN(grid->origin.y + (double)(row + 1) * cell_mm, high_y);
        long leaves = pc_cell_along(grid, start_mm + slope * (top - edge.from.y), grid->columns);
        for (long column = PC_MIN(enters, leaves); column <= PC_MAX(enters, leaves); column++)
            enter_cell(grid, row * grid->columns + column, index);
        enters = leaves;
    }
}

static void enter_edges(pc_segment_grid *grid)
{
    for (uint32_t i = 0; i < grid->edges.count; i++) {
        pc_grid_search all = pc_search_grid(grid, grid->edges.at[i].from, grid->edges.at[i].to, 0);
        long first = all.row * grid->columns + all.first_column,
             last = all.last_row * grid->columns + all.last_column;
        if (all.row != all.last_row && all.first_column != all.last_column)
            enter_long_edge(grid, i, all);
        else
            for (long step = all.row == all.last_row ? 1 : grid->columns; first <= last;
                 first += step)
                enter_cell(grid, first, i);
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
    enter_edges(grid);
    for (size_t cell = 0; cell < cells; cell++)
        grid->first[cell + 2] += grid->first[cell + 1];
    grid->entries = pc_alloc(grid->first[cells + 1], sizeof *grid->entries);
    enter_edges(grid);
}

pc_segment_grid pc_grid_of_rings(const pc_shape *rings, double cell_mm)
{
    pc_segment_grid grid = {0};
    PC_RESERVE(&grid.edges, rings->points.count);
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

static inline pc_point closest_on(const pc_edge *edge, pc_point point)
{
    pc_point along = pc_minus(edge->to, edge->from);
    double fraction = pc_dot(pc_minus(point, edge->from), along) / (pc_dot(along, along) + DBL_MIN);
    /* Clamped to 0..1 by arithmetic, as a branch would go either way. */
    return pc_along(edge->from, along, (fabs(fraction) - fabs(fraction - 1) + 1) / 2);
}

double pc_distance_to_edges(const pc_segment_grid *grid, pc_point point, double reach_mm,
                            pc_point *closest)
{
    double least_sq = reach_mm * reach_mm;
    size_t nearest = SIZE_MAX;
    pc_grid_search search = pc_search_grid(grid, point, point, reach_mm);
    for (size_t i; pc_next_in_grid(&search, &i);) {
        double off_sq = pc_distance_sq(point, closest_on(&grid->edges.at[i], point));
        nearest = off_sq < least_sq ? i : nearest;
        least_sq = PC_MIN(off_sq, least_sq);
    }
    if (closest && nearest != SIZE_MAX)
        *closest = closest_on(&grid->edges.at[nearest], point);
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
