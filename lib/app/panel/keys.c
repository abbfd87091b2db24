#define NCURSES_NOMACROS
#include <curses.h>
#include <stdio.h>

#include "app/panel/panel.h"

#define WIRE_MM 10
enum { ESCAPE = 27, DELETE = 127 };

static pc_station *chosen(const pc_panel *panel)
{
    return &panel->stations[panel->chosen];
}

static void ask(pc_panel *panel, pc_ask request)
{
    if (!pc_ask_station(chosen(panel), &request))
        panel->hint = "The machine is busy or not connected.";
}

static void ask_about_file(pc_panel *panel, pc_ask_kind kind)
{
    pc_ask request = {.kind = kind};
    snprintf(request.text, sizeof request.text, "%s", panel->typed);
    ask(panel, request);
}

static void type_name(pc_panel *panel, int key)
{
    size_t length = strlen(panel->typed);
    if (key == '\n' || key == KEY_ENTER) {
        panel->question = PC_NO_QUESTION;
        /* "-" would be standard input, which is the terminal. */
        if (length && strcmp(panel->typed, "-") != 0)
            ask_about_file(panel, PC_ASK_LOAD);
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
    if (is_yes && question == PC_SURE_TO_RUN)
        ask_about_file(panel, PC_ASK_RUN);
    else if (is_yes && question == PC_SURE_TO_QUIT)
        panel->is_done = true;
    else if (is_yes && question == PC_SURE_TO_UNLOCK)
        ask(panel, (pc_ask){.kind = PC_ASK_UNLOCK});
    else if (is_yes)
        ask(panel, (pc_ask){.kind = question == PC_SURE_TO_ZERO ? PC_ASK_ZERO : PC_ASK_HOME});
}

static void offer_to_run(pc_panel *panel)
{
    pc_station *station = chosen(panel);
    pthread_mutex_lock(&station->lock);
    memcpy(panel->typed, station->view.job, sizeof panel->typed);
    pthread_mutex_unlock(&station->lock);
    panel->question = panel->typed[0] ? PC_SURE_TO_RUN : PC_NO_QUESTION;
    panel->hint = panel->typed[0] ? NULL : "Load a job first, with l.";
}

static void quit(pc_panel *panel)
{
    panel->is_done = true;
    for (pc_station *station = panel->stations; station < panel->stations + panel->count;
         station++) {
        pthread_mutex_lock(&station->lock);
        panel->is_done &= !station->view.runs_job;
        pthread_mutex_unlock(&station->lock);
    }
    panel->question = panel->is_done ? PC_NO_QUESTION : PC_SURE_TO_QUIT;
}

static void work_machine(pc_panel *panel, int key)
{
    static const int jog_keys[] = {KEY_LEFT, KEY_RIGHT, KEY_DOWN, KEY_UP, KEY_NPAGE, KEY_PPAGE};
    for (size_t i = 0; i < PC_COUNT(jog_keys); i++)
        if (key == jog_keys[i])
            ask(panel, (pc_ask){PC_ASK_JOG, (int)i / 2,
                                .amount = PC_JOG_STEPS_MM[panel->step] * (i % 2 ? 1 : -1)});
    if (key >= '1' && key < '1' + (int)PC_COUNT(PC_JOG_STEPS_MM))
        panel->step = (size_t)(key - '1');
    else if (key == 'f' || key == 'b')
        ask(panel, (pc_ask){PC_ASK_WIRE, .amount = key == 'f' ? WIRE_MM : -WIRE_MM});
    else if (key == 'h' || key == 'z')
        panel->question = key == 'h' ? PC_SURE_TO_HOME : PC_SURE_TO_ZERO;
    else if (key == 'c')
        ask(panel, (pc_ask){.kind = PC_ASK_CLEAR});
    else if (key == 'u')
        panel->question = PC_SURE_TO_UNLOCK;
    else if (key == 'g')
        offer_to_run(panel);
    else if (key == 'l')
        *panel = (pc_panel){panel->stations, panel->count, panel->chosen, .step = panel->step,
                            .question = PC_WHICH_FILE};
    else if (key > 0 && key < DELETE && strchr("r+-[]=", key))
        chosen(panel)->key = pc_upper((char)key);
}

static void work_list(pc_panel *panel, int key)
{
    if (key == KEY_UP && panel->chosen > 0)
        panel->chosen--;
    if (key == KEY_DOWN && panel->chosen + 1 < panel->count)
        panel->chosen++;
    panel->shows_list = key != '\n' && key != KEY_ENTER;
}

static void stop(pc_station *station)
{
    station->stops++;
    station->stop_asked = true;
}

void pc_press_key(pc_panel *panel, int key)
{
    panel->hint = NULL;
    /* The stop works whatever is being asked. From the list it stops every machine. */
    if (key == ESCAPE) {
        panel->question = PC_NO_QUESTION;
        for (size_t i = 0; i < panel->count; i++)
            if (panel->shows_list || i == panel->chosen)
                stop(&panel->stations[i]);
    } else if (panel->question == PC_WHICH_FILE) {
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
        (panel->shows_list ? work_list : work_machine)(panel, key);
    }
}
