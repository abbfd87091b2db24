/* What each key does. None that could move the machine far, or switch its tool on, acts at once. */
#define NCURSES_NOMACROS
#include <curses.h>
#include <stdio.h>

#include "app/panel/panel.h"
#include "base/clock.h"

#define WIRE_MM 10
enum { ESCAPE = 27, DELETE = 127 };

static pc_connection *chosen(const pc_panel *panel)
{
    return &panel->connections[panel->chosen];
}

static void confirm(pc_panel *panel, pc_panel_command_kind kind, const char *what)
{
    pc_ask(panel, PC_CONFIRM, (pc_panel_command){.kind = kind}, "Press y to %s.", what);
}

static void offer_to_run(pc_panel *panel, const pc_machine_view *view)
{
    pc_panel_command run = {.kind = PC_CMD_RUN};
    memcpy(run.text, view->job, sizeof run.text);
    if (run.text[0])
        pc_ask(panel, PC_CONFIRM, run, "Press y to run %s", run.text);
    else
        panel->hint = "Load a job first, with l.";
}

static void offer_to_set(pc_panel *panel, const pc_machine_view *view, int axis)
{
    pc_ask(panel, PC_PROMPT_AXIS, (pc_panel_command){PC_CMD_SET_AXIS, .axis = axis},
           "Enter makes %s %c0, or type another value: ",
           view->touched_axis == axis ? "the last touch" : "this place",
           pc_joint_letter(PC_KINEMATICS[view->kinematics], axis));
}

/* M3 lights a torch or a laser too, so the machine must be known to have a spindle. */
static void switch_spindle(pc_panel *panel, const pc_machine_view *view)
{
    pc_panel_command command = {.kind = PC_CMD_SPINDLE};
    if (view->tool_may_be_on)
        pc_submit(panel, command);
    else if (view->tool_kind == PC_SPINDLE)
        pc_ask(panel, PC_PROMPT_SPEED, command, "Enter starts the spindle, at this many rpm: ");
    else if (view->tool_kind < 0)
        panel->hint = "M3 might light a torch or a laser here. If it runs a spindle, give -p mill.";
    else
        panel->hint = "This machine has no spindle.";
}

static void handle_setup_key(pc_panel *panel, const pc_machine_view *view, int key)
{
    if (key == 'f' || key == 'b')
        pc_submit(panel,
                  (pc_panel_command){PC_CMD_WIRE, .amount = key == 'f' ? WIRE_MM : -WIRE_MM});
    else if (key == 'h')
        confirm(panel, PC_CMD_HOME, "home the machine");
    else if (key == 'z')
        confirm(panel, PC_CMD_ZERO, "make this place the zero");
    else if (key >= 'X' && key <= 'Z')
        offer_to_set(panel, view, key - 'X');
    else if (key == 'A' && view->status.has_rotary)
        offer_to_set(panel, view, PC_A);
    else if (key == 'p')
        pc_ask(panel, PC_CONFIRM_PROBE, (pc_panel_command){PC_CMD_PROBE, PC_Z, .amount = -1},
               "Press y to probe down by up to %g mm, or an arrow to probe that way.",
               chosen(panel)->probing->depth_mm);
    else if (key == 't')
        pc_ask(
            panel, PC_PROMPT_SCAN_POINT, (pc_panel_command){.kind = PC_CMD_RECORD},
            "The scan's x,y,z of %s: ", view->touched_axis >= 0 ? "the last touch" : "this place");
    else if (key == 's')
        switch_spindle(panel, view);
    else if (key == ':')
        pc_ask(panel, PC_PROMPT_COMMAND, (pc_panel_command){.kind = PC_CMD_TYPED}, "Command: ");
    else if (key == 'c')
        pc_submit(panel, (pc_panel_command){.kind = PC_CMD_CLEAR});
    else if (key == 'u')
        confirm(panel, PC_CMD_UNLOCK, "unlock the machine without homing it");
    else if (key == 'g')
        offer_to_run(panel, view);
    else if (key == 'l')
        pc_ask(panel, PC_PROMPT_FILE, (pc_panel_command){.kind = PC_CMD_LOAD}, "File to load: ");
    else if (key > 0 && key < DELETE && strchr("r+-[]=", key))
        pc_submit_key(chosen(panel), pc_upper((char)key));
}

static void handle_change_key(pc_panel *panel, const pc_machine_view *view, int key)
{
    if (key == 'z' || key == 'Z')
        offer_to_set(panel, view, PC_Z);
    else if (key == 'm')
        confirm(panel, PC_CMD_MEASURE, "probe down with the old tool, for the height of a surface");
    else if (key == 'p')
        confirm(panel, PC_CMD_PROBE, "probe down with the new tool, and set Z by that");
    else if (key == 'r' && view->status.state == PC_STATE_HOLD)
        pc_submit_key(chosen(panel), 'R');
    else if (key == 'r')
        confirm(panel, PC_CMD_GO_ON,
                view->change.has_set_z ? "go on with the job"
                                       : "go on, with Z as it was for the last tool");
}

static void handle_machine_key(pc_panel *panel, int key)
{
    pc_connection *conn = chosen(panel);
    pthread_mutex_lock(&conn->lock);
    pc_machine_view view = conn->view;
    pthread_mutex_unlock(&conn->lock);
    int jog = pc_jog_of_key(key);
    if (view.status.has_rotary && !view.change.is_waiting && (key == ',' || key == '.'))
        jog = 2 * PC_A + (key == '.');
    if (jog >= 0)
        pc_submit(panel,
                  (pc_panel_command){PC_CMD_JOG, jog / 2,
                                     .amount = PC_JOG_STEPS_MM[panel->step] * (jog % 2 ? 1 : -1)});
    else if (key >= '1' && key < '1' + (int)PC_COUNT(PC_JOG_STEPS_MM))
        panel->step = (size_t)(key - '1');
    else
        (view.change.is_waiting ? handle_change_key : handle_setup_key)(panel, &view, key);
}

static void quit(pc_panel *panel)
{
    panel->is_done = true;
    for (pc_connection *conn = panel->connections; conn < panel->connections + panel->count;
         conn++) {
        pthread_mutex_lock(&conn->lock);
        panel->is_done &= !conn->view.runs_job;
        pthread_mutex_unlock(&conn->lock);
    }
    if (!panel->is_done)
        pc_ask(panel, PC_CONFIRM_QUIT, (pc_panel_command){0}, "Press y to stop the jobs and quit.");
}

static void handle_list_key(pc_panel *panel, int key)
{
    if (key == KEY_UP && panel->chosen > 0)
        panel->chosen--;
    if (key == KEY_DOWN && panel->chosen + 1 < panel->count)
        panel->chosen++;
    panel->shows_list = key != '\n' && key != KEY_ENTER;
}

void pc_press_key(pc_panel *panel, int key)
{
    panel->hint = NULL;
    /* The stop works whatever is being asked. From the list it stops every machine. */
    if (key == ESCAPE) {
        panel->question = PC_NO_QUESTION;
        for (size_t i = 0; i < panel->count; i++)
            if (panel->shows_list || i == panel->chosen)
                pc_submit_stop(&panel->connections[i]);
    } else if (pc_now_s() < panel->pasted_until_s) {
        panel->pasted_until_s = pc_now_s() + PC_PASTE_GAP_S;
        panel->hint = panel->question ? NULL : "Only the first line of a pasted text is taken.";
    } else if (key == ' ' && !pc_takes_text(panel->question)) {
        pc_submit_key(chosen(panel), ' ');
    } else if (panel->question) {
        pc_answer(panel, key);
    } else if (key == 'q') {
        quit(panel);
    } else if (key == '\t') {
        panel->shows_list = !panel->shows_list && panel->count > 1;
    } else {
        (panel->shows_list ? handle_list_key : handle_machine_key)(panel, key);
    }
}
