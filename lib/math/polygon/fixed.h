/* Points and rings on an integer grid, where every test of side or order is exact. Only this folder
   sees them. */
#ifndef PC_POLYGON_FIXED_H
#define PC_POLYGON_FIXED_H

#include "math/geometry/shape.h"

/* No coordinate is larger, so a cross product of differences fits in 62 bits. */
#define PC_FIXED_LIMIT (1 << 29)

typedef struct {
    int32_t x, y;
} pc_fixed;

typedef PC_ARRAY(pc_fixed) pc_fixed_points;
typedef PC_ARRAY(uint32_t) pc_fixed_indices;

/* Each ring repeats its first point, so edge i runs from point i to point i + 1. No edge is empty.
 */
typedef struct {
    pc_fixed_points points;
    pc_fixed_indices ends;
    double steps_per_mm;
} pc_fixed_rings;

static inline bool pc_same_fixed(pc_fixed a, pc_fixed b)
{
    return a.x == b.x && a.y == b.y;
}

/* Twice the area of the triangle: positive if c lies to the left of the line from a to b. */
static inline int64_t pc_side(pc_fixed a, pc_fixed b, pc_fixed c)
{
    return (int64_t)(b.x - a.x) * (c.y - a.y) - (int64_t)(b.y - a.y) * (c.x - a.x);
}

/* |dx| + |dy| */
static inline int64_t pc_manhattan(pc_fixed a, pc_fixed b)
{
    return (int64_t)abs(b.x - a.x) + abs(b.y - a.y);
}

/* Whether the triangle is no higher than about this many steps, over its longest side. */
static inline bool pc_is_flat(pc_fixed a, pc_fixed b, pc_fixed c, int steps)
{
    return 2 * llabs(pc_side(a, b, c)) <=
           steps * (pc_manhattan(a, b) + pc_manhattan(b, c) + pc_manhattan(c, a));
}

/* Keys sort by X, and then by Y. */
static inline uint64_t pc_fixed_key(pc_fixed point)
{
    return (uint64_t)(point.x + PC_FIXED_LIMIT) << 32 | (uint32_t)(point.y + PC_FIXED_LIMIT);
}

static inline pc_fixed pc_fixed_of_key(uint64_t key)
{
    return (pc_fixed){(int32_t)(key >> 32) - PC_FIXED_LIMIT,
                      (int32_t)(key & UINT32_MAX) - PC_FIXED_LIMIT};
}

static inline pc_fixed pc_to_fixed(pc_point point, double steps_per_mm)
{
    const double shift = PC_FIXED_LIMIT + 0.5; /* makes the cast round to the nearest */
    return (pc_fixed){(int32_t)(point.x * steps_per_mm + shift) - PC_FIXED_LIMIT,
                      (int32_t)(point.y * steps_per_mm + shift) - PC_FIXED_LIMIT};
}

/* The largest coordinate's magnitude. It is not finite if any coordinate is not. */
double pc_reach_mm(const pc_shape *shape);
/* The finest grid that holds coordinates up to this finite reach. Within 8 m that is 1/64 of the
   stream's grid. Each doubling of the reach halves it. */
double pc_steps_per_mm(double reach_mm);

/* Leaves the ring out if fewer than three points remain of it. */
void pc_add_fixed_ring(pc_fixed_rings *rings, pc_ring ring);
void pc_add_fixed_shape(pc_fixed_rings *rings, const pc_shape *shape);
void pc_free_fixed_rings(pc_fixed_rings *rings);

#endif
