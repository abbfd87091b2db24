/* SVG's small grammars: numbers, lengths, transforms and the viewBox. */
#ifndef PC_SVG_VALUES_H
#define PC_SVG_VALUES_H

#include "base/text/span.h"
#include "math/geometry/shape.h"

/* A point goes to x_axis * x + y_axis * y + origin. */
typedef struct {
    pc_point x_axis, y_axis, origin;
} pc_affine;

static inline pc_point pc_apply_affine(const pc_affine *map, pc_point point)
{
    return pc_along(pc_along(map->origin, map->x_axis, point.x), map->y_axis, point.y);
}

/* First `inner`, and then `outer`. */
pc_affine pc_compose_affine(const pc_affine *outer, pc_affine inner);

/* White space and a comma. False at the end. */
bool pc_svg_skip_separator(pc_span *rest);
/* One needs no separator where it could not go on, as in "1.5.5-2". */
bool pc_svg_take_number(pc_span *rest, double *value);

/* In user units, of which an inch has `per_inch`. 100% is `whole`. */
bool pc_svg_parse_length(pc_span text, double per_inch, double whole, double *value);
/* Applies a list of transforms before `map`. */
bool pc_svg_parse_transform(pc_span text, pc_affine *map);
/* Its corner and its size. */
bool pc_svg_parse_view_box(pc_span text, pc_point *corner, pc_point *size);
/* From such a box into a viewport at the origin, by preserveAspectRatio, which may be NULL. */
pc_affine pc_svg_fit_view_box(pc_point corner, pc_point size, pc_point viewport,
                              const char *aspect);

#endif
