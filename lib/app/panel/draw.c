#define NCURSES_NOMACROS
#include <curses.h>
#include <math.h>
#include <stdio.h>

#include "app/panel/dots.h"
#include "app/panel/panel.h"
#include "base/clock.h"
#include "firmware/protocol.h"

/* After this without a report, a machine's figures are not to be believed. */
#define STALE_S 1.5
enum { TO_DO = 1, DONE, WARNING, DANGER, CHART };
enum { HEAD_ROWS = 5, FOOT_ROWS = 3, MIN_COLUMNS = 60, MIN_ROWS = 16, DEVICE_COLUMNS = 22 };

static attr_t paint(int colour)
{
    return (attr_t)COLOR_PAIR(colour);
}

/* Text from outside stays text, and on its line. */
PC_PRINTF(4, 5) static void put(int row, int column, attr_t look, const char *format, ...)
{
    char text[PC_NAME_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, PC_MIN(sizeof text, (size_t)PC_MAX(COLS - column, 0) + 1), format, arguments);
    va_end(arguments);
    pc_make_printable(text, strlen(text));
    attrset((int)look);
    mvaddstr(row, column, text);
    attrset(0);
}

static bool is_stale(const pc_machine_view *view)
{
    return pc_now_s() - view->replied_at_s > STALE_S;
}

static void put_state(int row, int column, const pc_machine_view *view)
{
    pc_state state = view->status.state;
    pc_span name = !view->is_connected ? pc_span_of("Offline")
                   : is_stale(view)    ? pc_span_of("Silent")
                                       : pc_choice_name(PC_STATE_NAMES, (int)state);
    int colour = !view->is_connected || is_stale(view) || state == PC_STATE_ALARM ? DANGER
                 : state == PC_STATE_HOLD                                         ? WARNING
                                                                                  : DONE;
    put(row, column, A_BOLD | paint(colour) | (colour == DANGER ? A_REVERSE : 0), " %-7.*s ",
        PC_QUOTE(name));
}

static const char *message_of(const pc_machine_view *view)
{
    bool has_alarm =
        view->is_connected && view->status.state == PC_STATE_ALARM && view->status.alarm;
    return has_alarm ? fw_describe_alarm(view->status.alarm) : view->message;
}

static double work_mm(const pc_machine_view *view, int axis)
{
    return view->status.machine_mm[axis] - view->status.offset_mm[axis];
}

static void draw_list(pc_panel *panel)
{
    size_t rows = (size_t)(LINES - FOOT_ROWS - 1), first = panel->chosen / rows * rows,
           troubled = 0;
    for (size_t i = 0; i < panel->count; i++) {
        pc_connection *conn = &panel->connections[i];
        const pc_machine_view *view = &conn->view;
        int row = (int)(i - first) + 1;
        pthread_mutex_lock(&conn->lock);
        bool is_live = view->is_connected && !is_stale(view);
        troubled += !is_live || view->status.state == PC_STATE_ALARM;
        if (i >= first && i < first + rows) {
            size_t length = strlen(conn->device);
            put(row, 0, i == panel->chosen ? A_REVERSE : A_NORMAL, "%-*s", DEVICE_COLUMNS,
                conn->device + (length > DEVICE_COLUMNS ? length - DEVICE_COLUMNS : 0));
            put_state(row, DEVICE_COLUMNS + 1, view);
            put(row, DEVICE_COLUMNS + 10, is_live ? A_NORMAL : A_DIM,
                "%8.2f %8.2f %7.2f %4.1f %3.0f%% %s", work_mm(view, PC_X), work_mm(view, PC_Y),
                work_mm(view, PC_Z), is_live ? view->reports_per_s : 0, 100 * view->done,
                message_of(view));
        }
        pthread_mutex_unlock(&conn->lock);
    }
    put(0, 0, A_BOLD, "%-*s  %-8s%8s %8s %7s %4s %4s", DEVICE_COLUMNS, "Machine", "State", "X", "Y",
        "Z", "Hz", "Job");
    put(LINES - FOOT_ROWS, 0, troubled ? paint(DANGER) : A_NORMAL,
        "%zu machines; %zu need attention", panel->count, troubled);
    put(LINES - 1, 0, A_DIM, "Up Down choose  Enter open  Space hold  q quit");
    put(LINES - 1, 48, A_BOLD | paint(DANGER), "Esc STOP ALL");
}

/* The layer that runs, or else the first, from above. The marker is always within the picture. */
static void draw_path(const pc_machine_view *view, pc_dots dots)
{
    double tool[PC_AXES] = {work_mm(view, PC_X), work_mm(view, PC_Y), work_mm(view, PC_Z)};
    pc_map_position(PC_KINEMATICS[view->kinematics]->to_tool, tool);
    double low[2] = {tool[0] - 1, tool[1] - 1}, high[2] = {tool[0] + 1, tool[1] + 1};
    long layer = view->runs_job ? view->running.layer : -1;
    PC_EACH (point, &view->path) {
        layer = layer < 0 ? point->layer : layer;
        for (int i = 0; i < 2 && !point->is_travel; i++) {
            low[i] = fmin(low[i], (double)(i ? point->y : point->x));
            high[i] = fmax(high[i], (double)(i ? point->y : point->x));
        }
    }
    double scale =
        fmin((dots.width - 1) / (high[0] - low[0]), (dots.height - 1) / (high[1] - low[1]));
    double left = (low[0] + high[0] - (dots.width - 1) / scale) / 2,
           bottom = (low[1] + high[1] - (dots.height - 1) / scale) / 2;
    for (size_t i = 1; i < view->path.count; i++) {
        const pc_preview_point *from = &view->path.at[i - 1], *to = from + 1;
        if (to->layer == layer && !to->is_travel)
            pc_dot_line(&dots, ((double)from->x - left) * scale, ((double)from->y - bottom) * scale,
                        ((double)to->x - left) * scale, ((double)to->y - bottom) * scale,
                        to->line < view->running.source_line ? DONE : TO_DO);
    }
    pc_show_dots(&dots);
    put(dots.top + (dots.height - 1 - (int)lround((tool[1] - bottom) * scale)) / 4,
        dots.left + (int)lround((tool[0] - left) * scale) / 2, A_BOLD | A_REVERSE | paint(WARNING),
        "+");
}

static void draw_chart(const pc_machine_view *view, int chart, int top, int left, int rows)
{
    static const char *const names[] = {"Current", "Voltage", "Temperature"}, *const units[] = {
                                                                                  "A", "V", "C"};
    pc_dots dots = pc_start_dots(top + 1, left, rows - 1, COLS - left);
    size_t count = PC_MIN(PC_MIN(view->charted, PC_CHART_POINTS), (size_t)dots.width);
    double values[PC_CHART_POINTS], high = 0;
    for (size_t i = 0; i < count; i++) {
        values[i] = (double)view->charts[chart][(view->charted - count + i) % PC_CHART_POINTS];
        high = fmax(high, values[i]);
    }
    high = 10 * ceil(high / 9 + 0.01);
    for (size_t i = 1; i < count; i++) {
        double x = (double)((size_t)dots.width - count + i), scale = (dots.height - 1) / high;
        if (!isnan(values[i - 1] + values[i]))
            pc_dot_line(&dots, x - 1, values[i - 1] * scale, x, values[i] * scale, CHART);
    }
    pc_show_dots(&dots);
    if (!count || isnan(values[count - 1])) {
        put(top, left, A_DIM, "%s: not measured", names[chart]);
        return;
    }
    put(top, left, A_BOLD, "%s %.1f %s", names[chart], values[count - 1], units[chart]);
    put(top, left + 20, A_DIM, "0-%.0f, %d s", high,
        PC_MIN(dots.width, PC_CHART_POINTS) / PC_PANEL_HZ);
}

static void draw_machine(const pc_panel *panel, const pc_connection *conn)
{
    const pc_machine_view *view = &conn->view;
    const pc_status *status = &view->status;
    put_state(0, 0, view);
    put(0, 10, A_BOLD, "%s", conn->device);
    for (int i = 0; i < PC_MOTORS; i++)
        put(1, 15 * i, is_stale(view) ? A_DIM : A_BOLD, "%c %10.3f",
            pc_joint_letter(PC_KINEMATICS[view->kinematics], i), work_mm(view, i));
    put(2, 0, A_NORMAL, "F %-6.0f S %-6g feed %d%%  flow %d%%  jog %g mm", status->feed_mm_min,
        status->level, status->feed_pct, status->flow_pct, PC_JOG_STEPS_MM[panel->step]);
    put(3, 0, A_NORMAL, "%.40s  %s", view->job[0] ? view->job : "No job is loaded.",
        view->progress);
    mvhline(HEAD_ROWS - 1, 0, ACS_HLINE, COLS);
    int rows = LINES - HEAD_ROWS - FOOT_ROWS, split = COLS * 11 / 20;
    mvvline(HEAD_ROWS, split, ACS_VLINE, rows);
    draw_path(view, pc_start_dots(HEAD_ROWS, 0, rows, split - 1));
    for (int i = 0; i < PC_CHARTS; i++)
        draw_chart(view, i, HEAD_ROWS + i * (rows / PC_CHARTS), split + 2, rows / PC_CHARTS);
    put(LINES - FOOT_ROWS, 0,
        paint(status->state == PC_STATE_ALARM || !view->is_connected ? DANGER : WARNING), "%s",
        message_of(view));
    put(LINES - 2, 0, A_DIM,
        "Arrows PgUp PgDn jog  1-4 step  f b wire  h home  z zero  c clear  u unlock%s",
        panel->count > 1 ? "  Tab" : "");
    put(LINES - 1, 9, A_DIM, " Space hold  r resume  l load  g go  + - feed  ] [ flow  q quit");
    put(LINES - 1, 0, A_BOLD | paint(DANGER), "Esc STOP");
}

static void draw_question(const pc_panel *panel)
{
    static const char *const questions[] = {
        [PC_PROMPT_FILE] = "File to load: ",
        [PC_CONFIRM_RUN] = "Press y to run ",
        [PC_CONFIRM_ZERO] = "Press y to make this place the zero.",
        [PC_CONFIRM_HOME] = "Press y to home the machine.",
        [PC_CONFIRM_UNLOCK] = "Press y to unlock the machine without homing it.",
        [PC_CONFIRM_QUIT] = "Press y to stop the jobs and quit."};
    move(LINES - FOOT_ROWS, 0);
    clrtoeol();
    put(LINES - FOOT_ROWS, 0, A_REVERSE, "%s%s",
        panel->question ? questions[panel->question] : panel->hint,
        panel->question == PC_PROMPT_FILE || panel->question == PC_CONFIRM_RUN ? panel->typed : "");
}

void pc_draw_panel(pc_panel *panel)
{
    static const short colours[] = {[TO_DO] = COLOR_BLUE,
                                    [DONE] = COLOR_GREEN,
                                    [WARNING] = COLOR_YELLOW,
                                    [DANGER] = COLOR_RED,
                                    [CHART] = COLOR_CYAN};
    for (int i = TO_DO; i <= CHART; i++)
        init_pair((short)i, colours[i], -1);
    erase();
    pc_connection *conn = &panel->connections[panel->chosen];
    if (COLS < MIN_COLUMNS || LINES < MIN_ROWS) {
        put(0, 0, A_BOLD, "Esc stops. This needs %dx%d.", MIN_COLUMNS, MIN_ROWS);
    } else if (panel->shows_list) {
        draw_list(panel);
    } else {
        pthread_mutex_lock(&conn->lock);
        draw_machine(panel, conn);
        pthread_mutex_unlock(&conn->lock);
    }
    if (panel->question || panel->hint)
        draw_question(panel);
    refresh();
}
