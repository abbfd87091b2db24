/* Draws a program, a height map or a log, whichever the input holds. */
#ifndef PC_VIEW_VIEW_H
#define PC_VIEW_VIEW_H

#include "base/csv/csv.h"
#include "filter/view/canvas.h"
#include "job/profile/spec.h"

#define PC_FORMAT_NAMES "svg|png|html"
typedef enum { PC_SVG, PC_PNG, PC_HTML } pc_format;
#define PC_COLOURING_NAMES "auto|type|feed|height|load|power|width"
typedef enum {
    PC_BY_AUTO,
    PC_BY_TYPE,
    PC_BY_FEED,
    PC_BY_HEIGHT,
    PC_BY_LOAD,
    PC_BY_POWER,
    PC_BY_WIDTH
} pc_colouring;
#define PC_VIEWPOINT_NAMES "auto|top|front|side|iso|unrolled|lathe"
typedef enum {
    PC_FROM_AUTO,
    PC_FROM_TOP,
    PC_FROM_FRONT,
    PC_FROM_SIDE,
    PC_FROM_ISO,
    PC_UNROLLED,
    PC_AS_ON_LATHE
} pc_viewpoint;

typedef struct {
    int format, colouring, viewpoint, width_px;
    double layers[2]; /* the first and the last */
    bool no_rapids, thin, no_stock;
    const pc_profile_spec *spec;
} pc_view_options;

typedef enum { PC_NOTHING_DRAWN, PC_DRAWN_WITH_FAULT, PC_DRAWN } pc_view_result;

pc_view_result pc_view(pc_input *input, const pc_view_options *options, pc_output *output);

/* For this folder. A heading starts with the name of its file, unless that is a pipe. */
void pc_put_title(pc_buffer *heading, const char *file);
/* As HTML, a canvas is a page that holds an SVG picture. */
void pc_start_canvas(pc_canvas *canvas, const pc_view_options *options, pc_output *output,
                     int height_px);
bool pc_plot_csv(const pc_csv *table, const pc_view_options *options, pc_output *output);

#endif
