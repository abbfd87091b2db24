/* Modal state that a program saves and restores: LinuxCNC's M70 to M73, RepRapFirmware's M120
   and M121, and Klipper's SAVE_GCODE_STATE and RESTORE_GCODE_STATE. */
#ifndef PC_MACROS_MODAL_STATE_H
#define PC_MACROS_MODAL_STATE_H

#include "job/macros/parameters.h"

enum { PC_MAX_STATES = 256 };

typedef struct {
    char name[PC_NAME_LETTERS]; /* Klipper's */
    size_t depth;               /* of the call that LinuxCNC's belongs to */
    bool on_return;
    pc_interp interp;
} pc_saved_state;

typedef struct {
    PC_ARRAY(pc_saved_state) saved;
    bool has_restored; /* until the caller clears this */
} pc_states;

/* Each returns NULL, or what is wrong. `depth` is the number of calls that are open. */
const char *pc_run_state_code(pc_states *states, pc_interp *interp, pc_state_verb verb,
                              size_t depth);
const char *pc_save_named_state(pc_states *states, const pc_interp *interp, pc_span name);
/* After a return: drops what deeper calls saved, and restores what M73 saved. */
void pc_leave_states(pc_states *states, pc_interp *interp, size_t depth);
/* False if the program has not saved it. `speed_mm_s` is that of a move back: 0 for the saved feed,
   and below 0 for no move. */
bool pc_restore_named_state(pc_states *states, pc_interp *interp, pc_span name, double speed_mm_s);

#endif
