/* Flattens SVG's shapes and path data into polylines. */
#ifndef PC_SVG_OUTLINE_H
#define PC_SVG_OUTLINE_H

#include "math/svg/values.h"

typedef struct {
    /* Set these, and zero the rest. */
    pc_affine to_mm;
    pc_shape *lines;
    size_t *points_left; /* when it reaches 0, the lines are incomplete */

    pc_point start, at; /* of the subpath, in user units */
} pc_svg_pen;

/* Each returns NULL, or where the text goes wrong. */
const char *pc_svg_draw_path(pc_svg_pen *pen, pc_span data);
const char *pc_svg_draw_points(pc_svg_pen *pen, pc_span points, bool is_closed);
void pc_svg_draw_line(pc_svg_pen *pen, pc_point from, pc_point to);
/* An ellipse is one whose corners are as round as can be. */
void pc_svg_draw_rectangle(pc_svg_pen *pen, pc_point corner, pc_point size, pc_point radii);

#endif
