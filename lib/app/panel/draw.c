/* The layout of the list, and of one machine's screen. */
#include "app/panel/panel.h"
#include "app/panel/screen.h"

enum { FOOT_ROWS = 4, MIN_COLUMNS = 60, MIN_ROWS = 16, DEVICE_COLUMNS = 22 };

static bool has_position(const pc_machine_view *view)
{
    return view->is_connected && view->has_position;
}

static void put_state(int row, int column, const pc_machine_view *view)
{
    pc_state state = view->status.state;
    pc_span name = pc_shown_state(view);
    int colour = !pc_is_live(view) || state == PC_STATE_ALARM        ? PC_COLOUR_DANGER
                 : state == PC_STATE_HOLD || view->change.is_waiting ? PC_COLOUR_WARNING
                                                                     : PC_COLOUR_DONE;
    pc_show(row, column, A_BOLD | pc_paint(colour) | (colour == PC_COLOUR_DANGER ? A_REVERSE : 0),
            " %-7.*s ", PC_QUOTE(name));
}

static void draw_figures(int row, const pc_machine_view *view, bool is_live)
{
    const char *message = view->change.is_waiting ? view->change.wanted : pc_shown_message(view);
    if (has_position(view))
        pc_show(row, DEVICE_COLUMNS + 10, is_live ? A_NORMAL : A_DIM,
                "%8.2f %8.2f %7.2f %4.1f %3.0f%% %s", pc_shown_mm(view, PC_X),
                pc_shown_mm(view, PC_Y), pc_shown_mm(view, PC_Z), is_live ? view->reports_per_s : 0,
                100 * view->done, message);
    else
        pc_show(row, DEVICE_COLUMNS + 10, A_DIM, "%s", message);
}

/* At the right, if it fits beside what is there. */
static void show_address(const pc_panel *panel, int row, int used_columns)
{
    int column = panel->url ? COLS - 1 - (int)strlen(panel->url) : -1;
    if (column > used_columns)
        pc_show(row, column, A_DIM, "%s", panel->url);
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
        bool is_live = pc_is_live(view);
        troubled += !is_live || view->status.state == PC_STATE_ALARM || view->change.is_waiting;
        if (i >= first && i < first + rows) {
            size_t length = strlen(conn->device);
            pc_show(row, 0, i == panel->chosen ? A_REVERSE : A_NORMAL, "%-*s", DEVICE_COLUMNS,
                    conn->device + (length > DEVICE_COLUMNS ? length - DEVICE_COLUMNS : 0));
            put_state(row, DEVICE_COLUMNS + 1, view);
            draw_figures(row, view, is_live);
        }
        pthread_mutex_unlock(&conn->lock);
    }
    pc_show(0, 0, A_BOLD, "%-*s  %-8s%8s %8s %7s %4s %4s", DEVICE_COLUMNS, "Machine", "State", "X",
            "Y", "Z", "Hz", "Job");
    pc_show(LINES - FOOT_ROWS, 0, troubled ? pc_paint(PC_COLOUR_DANGER) : A_NORMAL,
            "%zu machines; %zu need attention", panel->count, troubled);
    show_address(panel, LINES - FOOT_ROWS + 1, 0);
    pc_show(LINES - 1, 0, A_DIM, "Up Down choose  Enter open  Space hold  q quit");
    pc_show(LINES - 1, 48, A_BOLD | pc_paint(PC_COLOUR_DANGER), "Esc STOP ALL");
}

static void draw_readings(const pc_panel *panel, const pc_machine_view *view)
{
    const pc_status *status = &view->status;
    for (int i = 0, column = 0; i < pc_reported_axes(status); i++) {
        if (i == PC_E && !pc_has_feeder(view))
            continue;
        char letter = pc_joint_letter(PC_KINEMATICS[view->kinematics], i);
        if (has_position(view))
            pc_show(1, column, pc_is_stale(view) ? A_DIM : A_BOLD, "%c %10.3f", letter,
                    pc_shown_mm(view, i));
        else
            pc_show(1, column, A_DIM, "%c %10s", letter, "-");
        column += 15;
    }
    if (!has_position(view))
        return;
    /* A printer reports neither its feed nor its tool's level. */
    if (!view->is_printer)
        pc_show(2, 0, A_NORMAL, "F %-6.0f S %-6g", status->feed_mm_min, status->level);
    pc_show(2, view->is_printer ? 0 : 18, A_NORMAL, "feed %d%%  flow %d%%  jog %g mm",
            status->feed_pct, status->flow_pct, PC_JOG_STEPS_MM[panel->step]);
}

/* Returns the next free row. */
static int draw_job(const pc_machine_view *view, int row)
{
    pc_show(row++, 0, A_NORMAL, "%.40s  %s", view->job[0] ? view->job : "No job is loaded.",
            view->is_connected && !view->change.is_waiting ? view->progress : "");
    if (view->change.is_waiting)
        pc_show(row++, 0, A_BOLD | A_REVERSE | pc_paint(PC_COLOUR_WARNING), "Tool change: %s",
                view->change.wanted);
    if (view->program_message[0])
        pc_show(row++, 0, A_BOLD, "Message: %s", view->program_message);
    return row;
}

static void draw_keys(const pc_panel *panel, const pc_machine_view *view)
{
    pc_show(LINES - 3, 0, A_DIM, "Arrows PgUp PgDn%s jog  1-5 step  %s",
            view->status.has_rotary ? " , ." : "",
            view->change.is_waiting ? "" : "h home  z zero all  X Y Z set one  p probe");
    if (view->change.is_waiting)
        pc_show(LINES - 2, 0, A_BOLD,
                "m measure with the old tool  p probe the new one  Z set Z here  r go on");
    else
        pc_show(LINES - 2, 0, A_DIM, "t record a touch  : command  %s%sc clear  u unlock%s",
                view->tool_kind == PC_SPINDLE ? "s spindle  " : "",
                pc_has_feeder(view) ? "f b wire  " : "", panel->count > 1 ? "  Tab list" : "");
    pc_show(LINES - 1, 9, A_DIM, " Space hold  %sq quit",
            view->change.is_waiting ? "" : "r resume  l load  g go  + - feed  ] [ flow  ");
    pc_show(LINES - 1, 0, A_BOLD | pc_paint(PC_COLOUR_DANGER), "Esc STOP");
}

static void draw_machine(const pc_panel *panel, const pc_connection *conn)
{
    const pc_machine_view *view = &conn->view;
    put_state(0, 0, view);
    pc_show(0, 10, A_BOLD, "%s", conn->device);
    show_address(panel, 0, 10 + (int)strlen(conn->device));
    draw_readings(panel, view);
    int top = draw_job(view, 3) + 1, rows = LINES - top - FOOT_ROWS;
    mvhline(top - 1, 0, ACS_HLINE, COLS);
    if (view->is_connected && view->replies.count)
        pc_show_columns((pc_span){view->replies.at, view->replies.at + view->replies.count}, top,
                        rows);
    else if (has_position(view))
        pc_show_pictures(view, top, rows);
    bool is_bad = view->status.state == PC_STATE_ALARM || !view->is_connected || conn->shows_error;
    if (!panel->question && !panel->hint)
        pc_show_wrapped(LINES - FOOT_ROWS, pc_paint(is_bad ? PC_COLOUR_DANGER : PC_COLOUR_WARNING),
                        pc_shown_message(view));
    draw_keys(panel, view);
}

static void draw_question(const pc_panel *panel)
{
    pc_buffer text = {0};
    pc_put(&text, panel->question ? panel->wording : panel->hint);
    if (pc_takes_text(panel->question))
        pc_put_format(&text, "%s_", panel->typed);
    pc_show_wrapped(LINES - FOOT_ROWS, A_REVERSE, pc_buffer_text(&text));
    PC_FREE(&text);
}

void pc_draw_panel(pc_panel *panel)
{
    static const short colours[] = {[PC_COLOUR_TO_DO] = COLOR_BLUE,
                                    [PC_COLOUR_DONE] = COLOR_GREEN,
                                    [PC_COLOUR_WARNING] = COLOR_YELLOW,
                                    [PC_COLOUR_DANGER] = COLOR_RED,
                                    [PC_COLOUR_CHART] = COLOR_CYAN};
    for (int i = PC_COLOUR_TO_DO; i <= PC_COLOUR_CHART; i++)
        init_pair((short)i, colours[i], -1);
    erase();
    pc_connection *conn = &panel->connections[panel->chosen];
    if (COLS < MIN_COLUMNS || LINES < MIN_ROWS) {
        pc_show(0, 0, A_BOLD, "Esc stops. This needs %dx%d.", MIN_COLUMNS, MIN_ROWS);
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
