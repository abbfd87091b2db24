/* Planes in 3D, and the convex hull of points projected onto one. */
#ifndef PC_POLYGON_PLANE_H
#define PC_POLYGON_PLANE_H

#include "math/geometry/shape.h"
#include "math/geometry/vector.h"

typedef struct {
    pc_vector at, normal;
} pc_plane3;

static inline double pc_plane_distance(const pc_plane3 *plane, pc_vector point)
{
    return pc_dot3(pc_minus3(point, plane->at), plane->normal);
}

/* Coordinates in the plane, counter-clockwise as seen from its normal's side. */
static inline pc_point pc_to_plane(const pc_plane3 *plane, pc_vector point)
{
    pc_vector across = pc_perpendicular3(plane->normal), offset = pc_minus3(point, plane->at);
    return (pc_point){pc_dot3(offset, across), pc_dot3(offset, pc_cross3(plane->normal, across))};
}

static inline pc_vector pc_from_plane(const pc_plane3 *plane, pc_point point)
{
    pc_vector across = pc_perpendicular3(plane->normal);
    return pc_along3(pc_along3(plane->at, across, point.x), pc_cross3(plane->normal, across),
                     point.y);
}

/* Leaves the corners of the points' convex hull, counter-clockwise, and returns its area. If it has
   none, no points are left. */
double pc_convex_hull(pc_points *points);
/* The signed distance from the hull's nearest edge: positive inside. */
double pc_depth_in_hull(const pc_points *hull, pc_point point);

#endif
