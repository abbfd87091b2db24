/* A region with an index of its rings, for cutting many small shapes by one large one. */
#ifndef PC_POLYGON_INDEXED_H
#define PC_POLYGON_INDEXED_H

#include "math/search/segment_grid.h"

typedef struct {
    const pc_shape *region;
    pc_segment_grid lines; /* level lines across each ring's box; none if there are few rings */
    pc_indices ring_of_line;
    double spacing_mm;
} pc_indexed_region;

/* It refers to the region. */
pc_indexed_region pc_index_region(const pc_shape *region);
void pc_free_indexed_region(pc_indexed_region *index);
/* As pc_subtract(), in a time that depends only on the rings near `a`. */
bool pc_subtract_indexed(const pc_shape *a, const pc_indexed_region *b, pc_shape *result);

#endif
