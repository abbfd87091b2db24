#include "app/panel/dots.h"

#define NCURSES_NOMACROS
#include <curses.h>
#include <math.h>
#include <stdlib.h>

#include "base/memory.h"

pc_dots pc_start_dots(int top, int left, int rows, int columns)
{
    rows = PC_MAX(rows, 1);
    columns = PC_MAX(columns, 1);
    size_t cells = (size_t)rows * (size_t)columns;
    return (pc_dots){
        top, left, rows, columns, 2 * columns, 4 * rows, pc_alloc(cells, 1), pc_alloc(cells, 1)};
}

static void set_dot(pc_dots *dots, long x, long y, int colour)
{
    static const uint8_t bits[4][2] = {{0x01, 0x08}, {0x02, 0x10}, {0x04, 0x20}, {0x40, 0x80}};
    y = dots->height - 1 - y;
    if (x < 0 || y < 0 || x >= dots->width || y >= dots->height)
        return;
    long cell = y / 4 * dots->columns + x / 2;
    dots->cells[cell] |= bits[y % 4][x % 2];
    dots->colours[cell] = (uint8_t)PC_MAX(dots->colours[cell], colour);
}

void pc_dot_line(pc_dots *dots, double x0, double y0, double x1, double y1, int colour)
{
    long steps = lround(fmin(fmax(fabs(x1 - x0), fabs(y1 - y0)), dots->width + dots->height)) + 1;
    for (long i = 0; i <= steps; i++) {
        double fraction = (double)i / (double)steps;
        set_dot(dots, lround(x0 + (x1 - x0) * fraction), lround(y0 + (y1 - y0) * fraction), colour);
    }
}

void pc_show_dots(pc_dots *dots)
{
    bool has_braille = MB_CUR_MAX > 1;
    for (int i = 0; i < dots->rows * dots->columns; i++) {
        unsigned bits = dots->cells[i];
        const char braille[] = {(char)0xE2, (char)(0xA0 | bits >> 6), (char)(0x80 | (bits & 0x3F)),
                                '\0'};
        if (!bits)
            continue;
        attrset(COLOR_PAIR(dots->colours[i]));
        mvaddstr(dots->top + i / dots->columns, dots->left + i % dots->columns,
                 has_braille ? braille : ".");
    }
    attrset(0);
    free(dots->cells);
    free(dots->colours);
}
