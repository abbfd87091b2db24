/* Polygon offsets, booleans and triangulation, with exact tests on an integer grid. Each function
   replaces `result`, which may be one of its inputs, and returns false only for a number that is
   not finite. Any thread may call them. */
#ifndef PC_POLYGON_REGION_H
#define PC_POLYGON_REGION_H

#include "math/geometry/shape.h"

/* The grid of the stream's coordinates. */
#define PC_GRID_MM 0.001

/* Fills loops by the non-zero winding rule, however they nest, touch or cross. */
bool pc_fill_loops(const pc_shape *loops, pc_shape *result);
bool pc_fill_even_odd(const pc_shape *loops, pc_shape *result);
/* Outwards if `distance_mm` is positive. Corners stay sharp, up to 1.5 times the distance. Dents
   that would show by less than 0.5% of the distance are bridged, and inwards, roughness is rounded.
 */
bool pc_offset(const pc_shape *region, double distance_mm, pc_shape *result);
bool pc_intersect(const pc_shape *a, const pc_shape *b, pc_shape *result);
bool pc_subtract(const pc_shape *a, const pc_shape *b, pc_shape *result);
/* The region less the beads of this width along the open `lines`. */
bool pc_subtract_swath(const pc_shape *region, const pc_shape *lines, double width_mm,
                       pc_shape *result);
/* Appends three corners for each Delaunay triangle of the points that lies in the region, which
   may be NULL. */
bool pc_triangulate(const pc_shape *points, const pc_shape *region, pc_points *corners);
/* Both need at least one point. The first leaves only those of their convex hull. */
bool pc_keep_hull(pc_points *points);
bool pc_find_enclosing_centre(pc_points *points, pc_point *centre);

#endif
