/* The operator's panel: a list of machines, or one of them. */
#ifndef PC_PANEL_PANEL_H
#define PC_PANEL_PANEL_H

#include "app/panel/connection.h"
#include "machine/send/manual.h"

enum { PC_MAX_CONNECTIONS = 200 };
/* Nobody types the next key this soon after Enter. */
#define PC_PASTE_GAP_S 0.05

typedef enum {
    PC_NO_QUESTION,
    /* These take a line of text. */
    PC_PROMPT_FILE,
    PC_PROMPT_COMMAND,
    PC_PROMPT_AXIS,
    PC_PROMPT_SPEED,
    PC_PROMPT_SCAN_POINT,
    /* These take one key. */
    PC_CONFIRM,       /* y submits `asked` */
    PC_CONFIRM_PROBE, /* or a jog key gives its direction */
    PC_CONFIRM_QUIT
} pc_question;

typedef struct {
    pc_connection *connections;
    size_t count, chosen;
    bool shows_list, is_done;
    size_t step;           /* of PC_JOG_STEPS_MM */
    const char *url;       /* at which the machines are served, or NULL */
    struct screen *screen; /* curses' */

    pc_question question;
    char wording[PC_MESSAGE_BYTES], typed[PC_NAME_BYTES];
    pc_panel_command asked;
    const char *hint;      /* why the last key did nothing, or NULL */
    double pasted_until_s; /* keys that come before this are the rest of a pasted text */
} pc_panel;

/* terminal.c. The first is false if the terminal is not known. The second returns when the operator
   quits, the terminal goes, or `*signal` is set. */
bool pc_open_terminal(pc_panel *panel);
void pc_run_terminal(pc_panel *panel, volatile sig_atomic_t *signal);
void pc_close_terminal(pc_panel *panel);
/* events.c, in their place. */
void pc_report_events(pc_panel *panel, volatile sig_atomic_t *signal, pc_report *report);

/* These two work on curses' own screen and with its codes for keys. */
void pc_draw_panel(pc_panel *panel);
void pc_press_key(pc_panel *panel, int key);

/* question.c, for keys.c. */
void pc_submit(pc_panel *panel, pc_panel_command command);
PC_PRINTF(4, 5)
void pc_ask(pc_panel *panel, pc_question question, pc_panel_command asked, const char *format, ...);
void pc_answer(pc_panel *panel, int key);
/* Twice the axis of a jog key, and 1 more if it jogs upwards; -1 for any other key. */
int pc_jog_of_key(int key);

static inline bool pc_takes_text(pc_question question)
{
    return question != PC_NO_QUESTION && question < PC_CONFIRM;
}

#endif
