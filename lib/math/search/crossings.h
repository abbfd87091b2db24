/* Ray casting against a region whose rings are in a segment grid. */
#ifndef PC_SEARCH_CROSSINGS_H
#define PC_SEARCH_CROSSINGS_H

#include "math/search/segment_grid.h"

typedef struct {
    double fraction; /* of the way from a to b */
    size_t edge;
    bool enters; /* the region, which is on the left of its edges */
} pc_crossing;

typedef PC_ARRAY(pc_crossing) pc_crossings;

bool pc_crosses_any(const pc_segment_grid *grid, pc_point a, pc_point b);
/* Replaces `found` with the crossings of the segment from a to b, in their order along it. */
void pc_find_crossings(const pc_segment_grid *grid, pc_point a, pc_point b, pc_crossings *found);
/* If the point is inside and `edge` is not NULL, that is set to an edge of the same island. */
bool pc_is_inside(const pc_segment_grid *grid, pc_point point, size_t *edge);
/* In a grid that pc_grid_of_rings() made of a shape with these `ends`. */
size_t pc_ring_of_edge(const pc_indices *ends, size_t edge);

#endif
