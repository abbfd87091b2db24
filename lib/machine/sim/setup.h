/* The options of a simulated machine beyond its profile: faults, a workpiece and output files. */
#ifndef PC_SIM_SETUP_H
#define PC_SIM_SETUP_H

#include "machine/sim/printer.h"
#include "machine/sim/trace.h"
#include "machine/sim/workpiece.h"

typedef struct {
    const char *trace_path, *probe_surface;
    double faults_mm, noise, magnet_error_mm, servo_hz, probe_z_mm;
    double probe_tilt[2], tool_lengths_mm[PC_SIM_MOST_TOOLS];
    pc_sim_cutter cutters[PC_SIM_MOST_TOOLS];
    double fault_at_s[PC_SIM_FAULTS]; /* counted from 1, so that 0 is never */
    double shaft_mm[2];               /* its diameter and its length, or 0 */
    double stylus_mm;                 /* the diameter of a ball that probes that, or 0 */
    int seed, missing_magnet, hard_spots;
    bool has_hall_switch;
    pc_workpiece work;
    pc_sim_printer printer;

    pc_trace trace;
} pc_sim_setup;

#define PC_DEFAULT_SIM_SETUP                                                                       \
    ((pc_sim_setup){.noise = PC_SIM_HALL_NOISE, .probe_z_mm = NAN, .work.scan_noise_mm = NAN})

/* Before the machine has moved. End it whether or not this succeeds, before the board is closed. */
bool pc_set_up_sim(pc_sim_setup *setup, fw_board *board, const pc_profile *profile,
                   pc_report *report);
/* Puts its files in place, if `keep`. */
bool pc_end_sim_setup(pc_sim_setup *setup, bool keep);

#endif
