#define NCURSES_NOMACROS
#include <curses.h>
#include <stdio.h>

#include "app/panel/panel.h"

#define WIRE_MM 10
enum { ESCAPE = 27, DELETE = 127 };

static pc_connection *chosen(const pc_panel *panel)
{
    return &panel->connections[panel->chosen];
}

static void submit(pc_panel *panel, pc_panel_command request)
{
    if (!pc_submit_command(chosen(panel), &request))
        panel->hint = "The machine is busy or not connected.";
}

static void submit_file(pc_panel *panel, pc_panel_command_kind kind)
{
    pc_panel_command request = {.kind = kind};
    snprintf(request.text, sizeof request.text, "%s", panel->typed);
    submit(panel, request);
}

static void type_name(pc_panel *panel, int key)
{
    size_t length = strlen(panel->typed);
    if (key == '\n' || key == KEY_ENTER) {
        panel->question = PC_NO_QUESTION;
        /* "-" would be standard input, which is the terminal. */
        if (length && strcmp(panel->typed, "-") != 0)
            submit_file(panel, PC_CMD_LOAD);
    } else if (key == KEY_BACKSPACE || key == DELETE || key == '\b') {
        while (length && (panel->typed[--length] & 0xC0) == 0x80)
            continue;
        panel->typed[length] = '\0';
    } else if (key >= ' ' && key <= UINT8_MAX && length + 1 < sizeof panel->typed) {
        panel->typed[length] = (char)key;
        panel->typed[length + 1] = '\0';
    }
}

static void answer(pc_panel *panel, bool is_yes)
{
    pc_question question = panel->question;
    panel->question = PC_NO_QUESTION;
    if (is_yes && question == PC_CONFIRM_RUN)
        submit_file(panel, PC_CMD_RUN);
    else if (is_yes && question == PC_CONFIRM_QUIT)
        panel->is_done = true;
    else if (is_yes && question == PC_CONFIRM_UNLOCK)
        submit(panel, (pc_panel_command){.kind = PC_CMD_UNLOCK});
    else if (is_yes)
        submit(panel,
               (pc_panel_command){.kind = question == PC_CONFIRM_ZERO ? PC_CMD_ZERO : PC_CMD_HOME});
}

static void offer_to_run(pc_panel *panel)
{
    pc_connection *conn = chosen(panel);
    pthread_mutex_lock(&conn->lock);
    memcpy(panel->typed, conn->view.job, sizeof panel->typed);
    pthread_mutex_unlock(&conn->lock);
    panel->question = panel->typed[0] ? PC_CONFIRM_RUN : PC_NO_QUESTION;
    panel->hint = panel->typed[0] ? NULL : "Load a job first, with l.";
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
    panel->question = panel->is_done ? PC_NO_QUESTION : PC_CONFIRM_QUIT;
}

static void handle_machine_key(pc_panel *panel, int key)
{
    static const int jog_keys[] = {KEY_LEFT, KEY_RIGHT, KEY_DOWN, KEY_UP, KEY_NPAGE, KEY_PPAGE};
    for (size_t i = 0; i < PC_COUNT(jog_keys); i++)
        if (key == jog_keys[i])
            submit(panel,
                   (pc_panel_command){PC_CMD_JOG, (int)i / 2,
                                      .amount = PC_JOG_STEPS_MM[panel->step] * (i % 2 ? 1 : -1)});
    if (key >= '1' && key < '1' + (int)PC_COUNT(PC_JOG_STEPS_MM))
        panel->step = (size_t)(key - '1');
    else if (key == 'f' || key == 'b')
        submit(panel, (pc_panel_command){PC_CMD_WIRE, .amount = key == 'f' ? WIRE_MM : -WIRE_MM});
    else if (key == 'h' || key == 'z')
        panel->question = key == 'h' ? PC_CONFIRM_HOME : PC_CONFIRM_ZERO;
    else if (key == 'c')
        submit(panel, (pc_panel_command){.kind = PC_CMD_CLEAR});
    else if (key == 'u')
        panel->question = PC_CONFIRM_UNLOCK;
    else if (key == 'g')
        offer_to_run(panel);
    else if (key == 'l')
        *panel = (pc_panel){panel->connections, panel->count, panel->chosen, .step = panel->step,
                            .question = PC_PROMPT_FILE};
    else if (key > 0 && key < DELETE && strchr("r+-[]=", key))
        chosen(panel)->key = pc_upper((char)key);
}

static void handle_list_key(pc_panel *panel, int key)
{
    if (key == KEY_UP && panel->chosen > 0)
        panel->chosen--;
    if (key == KEY_DOWN && panel->chosen + 1 < panel->count)
        panel->chosen++;
    panel->shows_list = key != '\n' && key != KEY_ENTER;
}

static void stop(pc_connection *conn)
{
    conn->stops++;
    conn->stop_asked = true;
}

void pc_press_key(pc_panel *panel, int key)
{
    panel->hint = NULL;
    /* The stop works whatever is being asked. From the list it stops every machine. */
    if (key == ESCAPE) {
        panel->question = PC_NO_QUESTION;
        for (size_t i = 0; i < panel->count; i++)
            if (panel->shows_list || i == panel->chosen)
                stop(&panel->connections[i]);
    } else if (panel->question == PC_PROMPT_FILE) {
        type_name(panel, key);
    } else if (key == ' ') {
        chosen(panel)->key = ' ';
    } else if (panel->question) {
        answer(panel, key == 'y');
    } else if (key == 'q') {
        quit(panel);
    } else if (key == '\t') {
        panel->shows_list = !panel->shows_list && panel->count > 1;
    } else {
        (panel->shows_list ? handle_list_key : handle_machine_key)(panel, key);
    }
}
