/* The commands that Klipper and RepRapFirmware have by name. Any other name is a user's macro. */
#ifndef PC_MACROS_NAMED_COMMANDS_H
#define PC_MACROS_NAMED_COMMANDS_H

#include "job/macros/modal_state.h"

typedef enum {
    PC_NAMED_MACRO,
    PC_NAMED_PASSIVE, /* it moves nothing, and changes no mode */
    PC_NAMED_LIMITS,
    PC_NAMED_RETRACTION,
    PC_NAMED_SAVE,
    PC_NAMED_RESTORE,
    PC_NAMED_BRANCH, /* what runs next depends on what only the machine knows */
    PC_NAMED_ABORT,
} pc_named_kind;

typedef struct {
    pc_named_kind kind;
    pc_span arguments;
} pc_named_command;

pc_named_command pc_read_named_command(pc_span text, pc_dialect_id dialect);
/* For PC_NAMED_PASSIVE to PC_NAMED_RESTORE. NULL, or what is wrong. `is_unknown` is set if a state
   was saved where the program does not show it. */
const char *pc_run_named_command(const pc_named_command *command, pc_interp *interp,
                                 pc_states *states, bool *is_unknown);

#endif
