/* Text and pictures on curses' own screen. */
#ifndef PC_PANEL_SCREEN_H
#define PC_PANEL_SCREEN_H

#define NCURSES_NOMACROS
#include <curses.h>

#include "app/panel/connection.h"

enum { PC_COLOUR_TO_DO = 1, PC_COLOUR_DONE, PC_COLOUR_WARNING, PC_COLOUR_DANGER, PC_COLOUR_CHART };

static inline attr_t pc_paint(int colour)
{
    return (attr_t)COLOR_PAIR(colour);
}

/* Text from outside stays text, and on its line. */
PC_PRINTF(4, 5) void pc_show(int row, int column, attr_t look, const char *format, ...);
/* Broken at blanks, in as many rows as it needs, of which the last is `bottom`. */
void pc_show_wrapped(int bottom, attr_t look, const char *text);
/* The path, beside the charts that the machine has. */
void pc_show_pictures(const pc_machine_view *view, int top, int rows);
/* Lines of text in columns, or the last of them that fit. */
void pc_show_columns(pc_span text, int top, int rows);

#endif
