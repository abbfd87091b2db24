/* The controllers that the stand-ins can be, as their makers build them. */
#ifndef PC_TESTS_BUILDS_H
#define PC_TESTS_BUILDS_H

#include "tests/unit/host.h"

typedef enum {
    MARLIN,       /* with the emergency parser */
    MARLIN_PLAIN, /* without */
    MARLIN_MUTE,  /* nor keep-alives */
    MARLIN_DEEP,  /* a planner of 64 blocks */
    KLIPPER,
    GRBL,
    OURS,
    BUILDS
} build;
extern const char *const BUILD_NAMES[BUILDS];

/* It has started, and a printer has homed. */
far_end start_build(build kind);
/* As its operator would after an M112. */
void restart_printer(far_end *end);
/* From a host of its own, which must succeed. */
void run_command(far_end *end, const char *line);
void write_text(const char *job);

static inline bool is_all_off(const far_end *end)
{
    const true_machine *machine = &end->machine;
    return !machine->tool_is_on && !machine->heaters[NOZZLE].is_on && !machine->heaters[BED].is_on;
}

#endif
