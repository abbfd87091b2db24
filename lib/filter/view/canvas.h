/* The drawing interface, with an SVG and a PNG back end. Positions are in pixels, with y
   downwards. */
#ifndef PC_VIEW_CANVAS_H
#define PC_VIEW_CANVAS_H

#include "base/text/output.h"
#include "filter/view/colours.h"
#include "math/geometry/shape.h"

enum { PC_TEXT_PX = 13, PC_LETTER_PX = 8, PC_DASH_PX = 5 };

typedef enum { PC_LEFT, PC_CENTRE, PC_RIGHT } pc_anchor;

typedef struct {
    pc_colour colour;
    double width_px;
    bool dashed;
} pc_pen;

typedef struct {
    int width_px, height_px;
    uint8_t *pixels; /* red, green, blue and opacity, row by row */
} pc_image;

typedef struct pc_canvas pc_canvas;
struct pc_canvas {
    void (*line)(pc_canvas *canvas, pc_ring points, pc_pen pen);
    void (*box)(pc_canvas *canvas, pc_box box, pc_colour colour);
    /* `at` is on the baseline. Any bytes may be in the text. */
    void (*text)(pc_canvas *canvas, pc_point at, pc_anchor anchor, const char *text);
    void (*image)(pc_canvas *canvas, pc_point top_left, const pc_image *image);
    /* Writes what is left to write, and frees what the canvas holds. */
    void (*finish)(pc_canvas *canvas);

    pc_output *output;
    int width_px, height_px;
    uint8_t *pixels;
};

void pc_start_svg(pc_canvas *canvas, pc_output *output, int width_px, int height_px);
void pc_start_png(pc_canvas *canvas, pc_output *output, int width_px, int height_px);

/* Appends a PNG file, or reports to the canvas's output why it cannot. */
void pc_put_png(pc_buffer *out, pc_canvas *canvas, const pc_image *image, bool has_opacity);
/* Appends text that is safe in XML and HTML, within an element or a quoted attribute. */
void pc_put_escaped(pc_buffer *out, const char *text);
/* Three bytes become four letters. */
void pc_put_base64(pc_buffer *out, const uint8_t *bytes, size_t count);
/* Draws text with the canvas's lines, for a canvas that has no font. */
void pc_stroke_text(pc_canvas *canvas, pc_point at, pc_anchor anchor, const char *text);

#endif
