/* The simulator's options: gsim's own, and those that gsend passes to the one inside it. */
#ifndef PC_OPTIONS_SIMULATOR_H
#define PC_OPTIONS_SIMULATOR_H

#include "app/options/options.h"
#include "machine/sim/setup.h"

typedef struct {
    const char *listen, *pty, *flash;
    double speed;
    bool asks_password;
    pc_sim_setup machine;
} pc_sim_options;

extern const pc_command PC_SIM_COMMAND;

/* The words are cut at blanks, in place, and must outlive the result. */
bool pc_parse_sim_words(pc_sim_setup *setup, char *words, pc_report *report);

#endif
