#include "math/polygon/fixed.h"

#include "math/polygon/region.h"

#define FINEST_STEPS_PER_MM (64 / PC_GRID_MM)

double pc_reach_mm(const pc_shape *shape)
{
    pc_point most = {0}, sum = {0};
    for (size_t i = 0; i < shape->points.count; i++) {
        pc_point size = {fabs(shape->points.at[i].x), fabs(shape->points.at[i].y)};
        most = (pc_point){PC_MAX(most.x, size.x), PC_MAX(most.y, size.y)};
        sum = (pc_point){sum.x + size.x, sum.y + size.y};
    }
    return isfinite(sum.x + sum.y) ? PC_MAX(most.x, most.y) : INFINITY;
}

double pc_steps_per_mm(double reach_mm)
{
    double steps_per_mm = FINEST_STEPS_PER_MM;
    while (reach_mm * steps_per_mm > PC_FIXED_LIMIT - 2)
        steps_per_mm /= 2;
    return steps_per_mm;
}

void pc_add_fixed_ring(pc_fixed_rings *rings, pc_ring ring)
{
    if (ring.count < 3)
        return;
    PC_RESERVE(&rings->points, rings->points.count + ring.count + 1);
    pc_fixed *first = rings->points.at + rings->points.count, *last = first;
    *first = pc_to_fixed(ring.at[0], rings->steps_per_mm);
    for (size_t i = 1; i < ring.count; i++) {
        pc_fixed point = pc_to_fixed(ring.at[i], rings->steps_per_mm);
        if (!pc_same_fixed(point, *last))
            *++last = point;
    }
    if (!pc_same_fixed(*first, *last))
        *++last = *first;
    if (last - first < 3)
        return;
    rings->points.count += (size_t)(last - first) + 1;
    PC_PUSH(&rings->ends, (uint32_t)rings->points.count);
}

void pc_add_fixed_shape(pc_fixed_rings *rings, const pc_shape *shape)
{
    PC_RESERVE(&rings->points, rings->points.count + shape->points.count + shape->ends.count);
    for (size_t i = 0; i < shape->ends.count; i++)
        pc_add_fixed_ring(rings, pc_ring_at(shape, i));
}

void pc_free_fixed_rings(pc_fixed_rings *rings)
{
    PC_FREE(&rings->points);
    PC_FREE(&rings->ends);
}
