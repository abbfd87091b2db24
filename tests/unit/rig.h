/* The firmware on a simulated machine, driven byte by byte. */
#ifndef PC_TESTS_RIG_H
#define PC_TESTS_RIG_H

#include "machine/sim/board.h"
#include "tests/unit/test.h"

enum { STEPS_PER_MM = 1280 };

typedef struct {
    fw_board *board;
    pc_buffer heard;
} rig;

/* The reference machine, with this tool. */
rig start_rig(pc_tool_kind tool);
/* A built-in profile's machine, changed by "key=value" settings with blanks between them. */
rig start_machine(const char *profile, const char *settings);
void end_rig(rig *bench);
/* Sends the text, waiting for room as a host must. */
PC_PRINTF(2, 3) void tell(rig *bench, const char *format, ...);
void run_for(rig *bench, double seconds);
void run_to_rest(rig *bench);
/* Whether this has been said since the last call, which forgets all that was. */
bool heard(rig *bench, const char *text);

/* Sends the line as the given one of a checked session. */
void tell_checked(rig *bench, unsigned number, const char *text);
/* Sends a reset, and lets it take effect. */
void reset_rig(rig *bench);

static inline bool is_lit(const rig *bench)
{
    return bench->board->machine.outputs.tool != PC_TOOL_OFF;
}

static inline int64_t x_steps(const rig *bench)
{
    return bench->board->machine.steps[PC_X];
}

static inline double true_mm(const rig *bench, int axis)
{
    return (double)bench->board->machine.steps[axis] /
           bench->board->machine.axes[axis].steps_per_mm;
}

#endif
