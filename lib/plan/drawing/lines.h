/* Open polylines, as a plotter draws them and as CAD programs save an outline: edge by edge. A
   closed one repeats its first point. */
#ifndef PC_DRAWING_LINES_H
#define PC_DRAWING_LINES_H

#include "math/geometry/shape.h"

/* Ends that are nearer than this meet. */
#define PC_JOIN_MM 0.02

static inline bool pc_is_closed_line(pc_ring line)
{
    return line.count > 3 && pc_distance(line.at[0], line.at[line.count - 1]) < PC_JOIN_MM;
}

/* Appends what lies within a region. */
void pc_clip_lines(const pc_shape *lines, const pc_shape *region, pc_shape *result);
/* Leaves out lines that are there twice, joins those that meet, and puts them in the order of the
   nearest neighbour, from `start` on. */
void pc_join_lines(pc_shape *lines, pc_point start);

#endif
