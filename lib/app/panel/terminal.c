/* The terminal's modes, and the loop that draws on it and reads its keys. */
#include <locale.h>
#include <poll.h>
#include <stdio.h>
#include <termios.h>
#include <unistd.h>

#include "app/panel/panel.h"
#include "app/panel/screen.h"

enum { FRAME_MS = 1000 / PC_PANEL_HZ, ESCAPE_MS = 25 };

/* Ctrl-S would block the thread that also reads the stop key. endwin() undoes this. */
static void ignore_flow_control(void)
{
    struct termios mode;
    if (tcgetattr(STDIN_FILENO, &mode) != 0)
        return;
    mode.c_iflag &= ~(tcflag_t)IXON;
    tcsetattr(STDIN_FILENO, TCSANOW, &mode);
}

bool pc_open_terminal(pc_panel *panel)
{
    setlocale(LC_CTYPE, "");
    if (!(panel->screen = newterm(NULL, stdout, stdin)))
        return false;
    const char *no_colour = getenv("NO_COLOR");
    if (!no_colour || !*no_colour) {
        start_color();
        use_default_colors();
    }
    cbreak();
    noecho();
    curs_set(0);
    keypad(stdscr, TRUE);
    set_escdelay(ESCAPE_MS);
    timeout(FRAME_MS);
    ignore_flow_control();
    return true;
}

void pc_run_terminal(pc_panel *panel, volatile sig_atomic_t *signal)
{
    while (!panel->is_done && !*signal && isatty(STDIN_FILENO)) {
        if (poll(&(struct pollfd){STDOUT_FILENO, POLLOUT, 0}, 1, 0) > 0)
            pc_draw_panel(panel);
        int key = getch();
        if (key != ERR && key != KEY_RESIZE)
            pc_press_key(panel, key);
    }
}

void pc_close_terminal(pc_panel *panel)
{
    endwin();
    delscreen(panel->screen);
}
