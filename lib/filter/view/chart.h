/* What all charts share: the viewport, axes, colour maps and legends. */
#ifndef PC_VIEW_CHART_H
#define PC_VIEW_CHART_H

#include "filter/view/canvas.h"

enum { PC_MARGIN_PX = 16, PC_HEADING_PX = 44, PC_AXIS_PX = 64, PC_LEGEND_PX = 150, PC_ROW_PX = 20 };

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

/* A viewport with the same scale on both axes, which leaves room for a heading, axes and a
   legend. It sets the picture's height. */
pc_viewport pc_fit_viewport(pc_box values, int width_px, int *height_px);
/* Grid lines and their numbers. */
void pc_draw_axes(pc_canvas *canvas, const pc_viewport *viewport, bool numbers_x);
void pc_draw_heading(pc_canvas *canvas, const char *text);

/* Each takes a share from 0 to 1: from dark blue to yellow, or from blue through white to red. */
typedef pc_colour pc_colour_map(double share);
pc_colour_map pc_sequential_colour, pc_diverging_colour;
pc_colour pc_categorical_colour(size_t index);
pc_colour pc_mix_colours(pc_colour from, pc_colour to, double share);

/* The legend is at the right. Its rows count from 0. */
void pc_draw_colour_bar(pc_canvas *canvas, const char *title, pc_colour_map *colour_map, double low,
                        double high);
void pc_draw_legend_entry(pc_canvas *canvas, int row, const char *name, pc_pen pen);
enum { PC_COLOUR_BAR_ROWS = 9 };

#endif
