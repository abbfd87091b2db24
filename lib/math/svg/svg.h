/* Reads an SVG drawing as polylines in millimetres, with Y up from the page's lower left corner.

       document.c   XML -> a tree, since <use> may refer to anything
       style.c      attributes, style sheets and style="" -> each element's properties
       read.c       walks the tree, with values.c for lengths and transforms
       outline.c    shapes and path data -> polylines */
#ifndef PC_SVG_SVG_H
#define PC_SVG_SVG_H

#include "base/text/input.h"
#include "math/geometry/shape.h"

typedef enum { PC_NO_PAINT, PC_INK, PC_WHITE } pc_paint;

typedef struct {
    pc_shape lines; /* open; a closed one repeats its first point */
    pc_paint fill, stroke;
    bool is_even_odd;
    size_t clip; /* counted from 1 in `clips`; or 0 */
    long line;   /* of the file */
} pc_svg_shape;
typedef PC_ARRAY(pc_svg_shape) pc_svg_shapes;

/* What shows is within any of these shapes, and within the clip `outer`, which comes earlier. */
typedef struct {
    pc_svg_shapes shapes;
    size_t outer;
} pc_svg_clip;

typedef struct {
    pc_svg_shapes shapes; /* in the order of painting */
    PC_ARRAY(pc_svg_clip) clips;
    pc_point page_mm; /* 0 if the file gives no size */
} pc_drawing;

/* Whether the text starts as XML does. Reads nothing. */
bool pc_looks_like_svg(pc_input *input);
/* Free the drawing whether or not this succeeds. */
bool pc_read_svg(pc_drawing *drawing, pc_input *input, double scale);
void pc_free_drawing(pc_drawing *drawing);

#endif
