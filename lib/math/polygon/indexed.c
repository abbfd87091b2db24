#include "math/polygon/indexed.h"

#include "base/sort.h"
#include "math/polygon/region.h"

enum { FEW_RINGS = 32 };

pc_indexed_region pc_index_region(const pc_shape *region)
{
    pc_indexed_region index = {.region = region};
    if (region->ends.count <= FEW_RINGS)
        return index;
    pc_box all = pc_ring_box((pc_ring){region->points.at, region->points.count});
    pc_point size = pc_minus(all.high, all.low);
    double rings = (double)region->ends.count;
    index.spacing_mm = fmax(sqrt(size.x * size.y / rings), (size.x + size.y) / rings) + PC_GRID_MM;
    for (size_t r = 0; r < region->ends.count; r++) {
        pc_box box = pc_ring_box(pc_ring_at(region, r));
        for (int i = (int)((box.high.y - box.low.y) / index.spacing_mm); i >= 0; i--) {
            double y = box.low.y + i * index.spacing_mm;
            PC_PUSH(&index.lines.edges, (pc_edge){{box.low.x, y}, {box.high.x, y}});
            PC_PUSH(&index.ring_of_line, r);
        }
    }
    pc_index_grid(&index.lines, index.spacing_mm);
    return index;
}

void pc_free_indexed_region(pc_indexed_region *index)
{
    pc_free_grid(&index->lines);
    PC_FREE(&index->ring_of_line);
}

bool pc_subtract_indexed(const pc_shape *a, const pc_indexed_region *b, pc_shape *result)
{
    if (!b->ring_of_line.count || !a->ends.count)
        return pc_subtract(a, b->region, result);
    pc_box box = pc_ring_box((pc_ring){a->points.at, a->points.count});
    pc_grid_search search = pc_search_grid(&b->lines, box.low, box.high, b->spacing_mm);
    pc_keyed_list rings = {0};
    for (size_t line; pc_next_in_grid(&search, &line);)
        PC_PUSH(&rings, {b->ring_of_line.at[line], 0});
    pc_sort_keyed(&rings);
    pc_shape near = {0};
    PC_EACH (ring, &rings)
        if (ring == rings.at || ring->key != ring[-1].key)
            pc_add_ring(&near, pc_ring_at(b->region, ring->key), false);
    bool ok = pc_subtract(a, &near, result);
    pc_free_shape(&near);
    PC_FREE(&rings);
    return ok;
}
