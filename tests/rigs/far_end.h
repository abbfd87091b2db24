/* A controller at the far end of a serial line: our firmware or a stand-in for another. */
#ifndef PC_TESTS_FAR_END_H
#define PC_TESTS_FAR_END_H

#include "machine/link/port.h"
#include "machine/sim/board.h"
#include "tests/rigs/grbl.h"
#include "tests/rigs/klipper.h"
#include "tests/rigs/marlin.h"
#include "tests/rigs/wire.h"

#define FAR_END_STEP_S 0.001

typedef enum { FAR_END_MARLIN, FAR_END_KLIPPER, FAR_END_GRBL, FAR_END_PIPECAM } far_end_kind;

typedef struct {
    fw_board *board;   /* NULL for a stand-in */
    far_end_kind kind; /* with a board, the first step makes it FAR_END_PIPECAM */
    marlin printer;
    klipper klipper;
    grbl grbl;
    true_machine machine; /* with a board, a copy of what its simulated machine does */
    wire down, up;
    double now_s;
    double heated_until_s[HEATERS]; /* bridges the gaps in a board's pulses */
    /* If set, it may change what the controller says before that goes on the wire. */
    void (*tamper)(pc_buffer *said);
} far_end;

void far_end_step(far_end *end);
/* The firmware starts again with everything off, and the machine stays where it is. */
void far_end_power_cycle(far_end *end);
/* A port whose time passes while the host waits. Closing it leaves the far end as it is. */
pc_port far_end_port(far_end *end);
/* The commands that a stand-in has run, a line each. */
const char *far_end_executed(far_end *end);
void far_end_free(far_end *end);

#endif
