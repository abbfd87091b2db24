/* The operator's panel: a list of machines, or one of them. */
#ifndef PC_PANEL_PANEL_H
#define PC_PANEL_PANEL_H

#include "app/panel/connection.h"

enum { PC_MAX_CONNECTIONS = 200 };
static const double PC_JOG_STEPS_MM[] = {0.1, 1, 10, 50};

typedef enum {
    PC_NO_QUESTION,
    PC_PROMPT_FILE,
    PC_CONFIRM_RUN,
    PC_CONFIRM_ZERO,
    PC_CONFIRM_HOME,
    PC_CONFIRM_UNLOCK,
    PC_CONFIRM_QUIT
} pc_question;

typedef struct {
    pc_connection *connections;
    size_t count, chosen;
    bool shows_list, is_done;
    size_t step; /* of PC_JOG_STEPS_MM */
    pc_question question;
    char typed[PC_NAME_BYTES];
    const char *hint; /* why the last key did nothing, or NULL */
} pc_panel;

/* These two work on curses' own screen and with its codes for keys. */
void pc_draw_panel(pc_panel *panel);
void pc_press_key(pc_panel *panel, int key);

#endif
