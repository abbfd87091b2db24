#include "math/polygon/plane.h"

#include "math/polygon/region.h"

double pc_convex_hull(pc_points *points)
{
    size_t before = points->count;
    const pc_point *given = points->at;
    if (before < 3 || !pc_keep_hull(points) || (points->at == given && points->count == before))
        points->count = 0;
    return points->count ? pc_ring_area((pc_ring){points->at, points->count}) : 0;
}

double pc_depth_in_hull(const pc_points *hull, pc_point point)
{
    double inside = hull->count ? INFINITY : -INFINITY;
    pc_ring ring = {hull->at, hull->count};
    for (size_t i = 0; i < ring.count; i++) {
        pc_point side = pc_minus(pc_ring_next(ring, i), ring.at[i]);
        double depth = pc_cross(side, pc_minus(point, ring.at[i])) / sqrt(pc_dot(side, side));
        inside = PC_MIN(depth, inside);
    }
    return inside;
}
