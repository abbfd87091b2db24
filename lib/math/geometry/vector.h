/* 3D vectors. */
#ifndef PC_GEOMETRY_VECTOR_H
#define PC_GEOMETRY_VECTOR_H

#include <math.h>

#include "base/memory.h"

typedef union {
    struct {
        double x, y, z;
    };
    double at[3];
} pc_vector;

typedef PC_ARRAY(pc_vector) pc_vectors;

static inline pc_vector pc_xyz(double x, double y, double z)
{
    return (pc_vector){{x, y, z}};
}

static inline pc_vector pc_from_floats(const float at[3])
{
    return pc_xyz(at[0], at[1], at[2]);
}

/* a + b * scale */
static inline pc_vector pc_along3(pc_vector a, pc_vector b, double scale)
{
    return pc_xyz(a.x + b.x * scale, a.y + b.y * scale, a.z + b.z * scale);
}

static inline pc_vector pc_minus3(pc_vector a, pc_vector b)
{
    return pc_xyz(a.x - b.x, a.y - b.y, a.z - b.z);
}

static inline pc_vector pc_scaled3(pc_vector a, double scale)
{
    return pc_xyz(a.x * scale, a.y * scale, a.z * scale);
}

static inline double pc_dot3(pc_vector a, pc_vector b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline pc_vector pc_cross3(pc_vector a, pc_vector b)
{
    return pc_xyz(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x);
}

static inline double pc_length3(pc_vector a)
{
    return sqrt(pc_dot3(a, a));
}

static inline double pc_distance3_sq(pc_vector a, pc_vector b)
{
    return pc_dot3(pc_minus3(a, b), pc_minus3(a, b));
}

/* The zero vector gives +Z. */
static inline pc_vector pc_unit3(pc_vector a)
{
    double length = pc_length3(a);
    return length > 0 ? pc_scaled3(a, 1 / length) : pc_xyz(0, 0, 1);
}

/* A unit vector at right angles to the unit vector `a`; +X for +Z. */
static inline pc_vector pc_perpendicular3(pc_vector a)
{
    return pc_unit3(pc_cross3(fabs(a.y) < 0.9 ? pc_xyz(0, 1, 0) : pc_xyz(1, 0, 0), a));
}

#endif
