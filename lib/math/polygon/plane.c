#include "math/polygon/plane.h"

#include "math/polygon/region.h"

double pc_make_outline(pc_points *points)
{
    size_t before = points->count;
    const pc_point *given = points->at;
    if (before < 3 || !pc_keep_hull(points) || (points->at == given && points->count == before))
        points->count = 0;
    return points->count ? pc_ring_area((pc_ring){points->at, points->count}) : 0;
}

double pc_inside_outline(const pc_points *outline, pc_point point)
{
    double inside = outline->count ? INFINITY : -INFINITY;
    pc_ring ring = {outline->at, outline->count};
    for (size_t i = 0; i < ring.count; i++) {
        pc_point side = pc_minus(pc_ring_next(ring, i), ring.at[i]);
        inside = fmin(inside, pc_cross(side, pc_minus(point, ring.at[i])) / hypot(side.x, side.y));
    }
    return inside;
}
