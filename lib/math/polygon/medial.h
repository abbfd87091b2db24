/* The medial axis of a narrow region, approximated by the chordal axis of a Delaunay
   triangulation. */
#ifndef PC_POLYGON_MEDIAL_H
#define PC_POLYGON_MEDIAL_H

#include "math/geometry/shape.h"

/* Appends the middle lines of one island, for a bead of `width_mm`: closed ones around its holes
   to `rings`, and at least one line in all. Branches that the bead covers anyway are left out. */
bool pc_medial_lines(const pc_shape *island, double width_mm, pc_shape *lines, pc_shape *rings);

#endif
