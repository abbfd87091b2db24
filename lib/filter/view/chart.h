/* What all charts share: their layout, axes and legends. Text is wrapped, and never cut. */
#ifndef PC_VIEW_CHART_H
#define PC_VIEW_CHART_H

#include "filter/view/canvas.h"

enum { PC_MARGIN_PX = 16, PC_ROW_PX = 20, PC_MAX_LEGEND_ENTRIES = 32 };

/* Where a range of values is drawn. Values rise upwards. */
typedef struct {
    pc_box values, pixels;
} pc_viewport;

static inline pc_point pc_to_pixels(const pc_viewport *viewport, pc_point value)
{
    pc_point span = pc_minus(viewport->values.high, viewport->values.low),
             size = pc_minus(viewport->pixels.high, viewport->pixels.low);
    return (pc_point){viewport->pixels.low.x + (value.x - viewport->values.low.x) / span.x * size.x,
                      viewport->pixels.high.y -
                          (value.y - viewport->values.low.y) / span.y * size.y};
}

typedef struct {
    const char *name;
    pc_pen pen;
} pc_legend_entry;

/* A plot with the same scale on both axes, and all that stands around it. */
typedef struct {
    const char *heading;
    const char *footing;       /* may be NULL */
    const char *axis_names[2]; /* NULL for a plot without axes */
    pc_colour_scale scale;     /* without a map if there is no colour bar */
    pc_legend_entry entries[PC_MAX_LEGEND_ENTRIES];
    size_t entry_count;

    /* Set by pc_lay_out_chart(). */
    pc_viewport viewport;
    int legend_px, footing_y_px, height_px;
} pc_chart;

void pc_add_legend_entry(pc_chart *chart, const char *name, pc_pen pen);
void pc_lay_out_chart(pc_chart *chart, pc_box values, int width_px);
/* The heading, the footing, the axes and the legend. */
void pc_draw_chart(pc_canvas *canvas, const pc_chart *chart);

/* 1, 2 or 5 times a power of ten. */
double pc_round_step(double least);
/* The room that the numbers of an upright axis of this height need. */
int pc_axis_px(double low, double high, double height_px);
/* Grid lines and their numbers. */
void pc_draw_axes(pc_canvas *canvas, const pc_viewport *viewport, bool numbers_x);
/* Wraps it at blanks where it can, and returns how many rows it takes. `canvas` may be NULL. */
int pc_draw_text(pc_canvas *canvas, pc_point at, double room_px, const char *text);

#endif
