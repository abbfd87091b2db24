/* A uniform grid as a spatial index of line segments. A point is a segment of no length. */
#ifndef PC_SEARCH_SEGMENT_GRID_H
#define PC_SEARCH_SEGMENT_GRID_H

#include "math/geometry/shape.h"

typedef struct {
    pc_point from, to;
} pc_edge;

typedef struct {
    PC_ARRAY(pc_edge) edges; /* fill this, then call pc_index_grid() */
    pc_point origin;
    double cells_per_mm;
    long columns, rows;
    uint32_t *first, *entries; /* cell by cell, row by row */
} pc_segment_grid;

typedef struct {
    const pc_segment_grid *grid;
    long row, last_row, first_column, last_column;
    uint32_t next, end;
} pc_grid_search;

/* Cells are `cell_mm` wide, or wider if there would be many more of them than edges. */
void pc_index_grid(pc_segment_grid *grid, double cell_mm);
/* Of the edges of every ring. */
pc_segment_grid pc_grid_of_rings(const pc_shape *rings, double cell_mm);
void pc_free_grid(pc_segment_grid *grid);

static inline long pc_cell_along(const pc_segment_grid *grid, double from_origin_mm, long count)
{
    double cells = from_origin_mm * grid->cells_per_mm, last = (double)(count - 1);
    long cell = (long)PC_MAX(PC_MIN(cells, last), -last);
    return PC_MAX(cell, 0);
}

/* Yields every edge within `reach_mm` of the box from a to b, and some others. An edge that has a
   length may come more than once. */
static inline pc_grid_search pc_search_grid(const pc_segment_grid *grid, pc_point a, pc_point b,
                                            double reach_mm)
{
    a = pc_minus(a, grid->origin);
    b = pc_minus(b, grid->origin);
    return (pc_grid_search){
        .grid = grid,
        .row = pc_cell_along(grid, PC_MIN(a.y, b.y) - reach_mm, grid->rows),
        .last_row = pc_cell_along(grid, PC_MAX(a.y, b.y) + reach_mm, grid->rows),
        .first_column = pc_cell_along(grid, PC_MIN(a.x, b.x) - reach_mm, grid->columns),
        .last_column = pc_cell_along(grid, PC_MAX(a.x, b.x) + reach_mm, grid->columns)};
}

static inline bool pc_next_in_grid(pc_grid_search *search, size_t *edge)
{
    const pc_segment_grid *grid = search->grid;
    while (search->next == search->end) {
        if (search->row > search->last_row)
            return false;
        const uint32_t *row = grid->first + search->row++ * grid->columns;
        search->next = row[search->first_column];
        search->end = row[search->last_column + 1];
    }
    *edge = grid->entries[search->next++];
    return true;
}

/* The distance to the nearest edge, or `reach_mm` if that is less. Then `closest` is not set. */
double pc_distance_to_edges(const pc_segment_grid *grid, pc_point point, double reach_mm,
                            pc_point *closest);
/* The parameter t at which a + t (b - a) first crosses an edge from its left to its right, which on
   a region's rings is where it leaves the material. Above 1 if it never does. */
double pc_first_exit(const pc_segment_grid *grid, pc_point a, pc_point b);

#endif
