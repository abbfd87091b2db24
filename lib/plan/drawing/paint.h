/* What a drawing shows, as an area or as lines. */
#ifndef PC_DRAWING_PAINT_H
#define PC_DRAWING_PAINT_H

#include "math/svg/svg.h"

/* What is filled, by the painter's algorithm: white takes away, and other colours add. If nothing
   is filled, it is what the lines enclose, by the even-odd rule. */
bool pc_painted_area(const pc_drawing *drawing, pc_shape *region, const char *file,
                     pc_report *report);
/* Every stroke, and the edge of every fill, in the order of the file. */
bool pc_drawn_lines(const pc_drawing *drawing, pc_shape *lines, const char *file,
                    pc_report *report);

#endif
