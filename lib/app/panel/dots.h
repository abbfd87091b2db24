/* A picture in a box of the screen, of Braille dots: two across and four down in each cell. */
#ifndef PC_PANEL_DOTS_H
#define PC_PANEL_DOTS_H

#include "base/common.h"

typedef struct {
    int top, left, rows, columns;
    int width, height; /* in dots; y counts upwards */
    uint8_t *cells, *colours;
} pc_dots;

pc_dots pc_start_dots(int top, int left, int rows, int columns);
/* A cell takes the highest colour pair that was drawn in it. */
void pc_dot_line(pc_dots *dots, double x0, double y0, double x1, double y1, int colour);
/* Puts it on the screen, and frees it. */
void pc_show_dots(pc_dots *dots);

#endif
