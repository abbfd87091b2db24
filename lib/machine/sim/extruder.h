/* An extruder: a drive gear that can slip, elastic filament, and a melt that flows as an Ellis
   fluid. */
#ifndef PC_SIM_EXTRUDER_H
#define PC_SIM_EXTRUDER_H

#include "machine/sim/heater.h"

enum { PC_SIM_MELT_CELLS = 6 };

typedef struct {
    double filament_mm2, melt_zone_mm3, zero_shear_pa_s, grinding_mpa, compliance_mm3_mpa;

    /* Its faults, as shares. */
    double slip, clog, oversize;
    bool has_run_out;

    double nozzle_c, cells_c[PC_SIM_MELT_CELLS];
    double stored_mm3; /* under pressure; below 0 after a retraction */
    double pressure_mpa, grip, grip_drift, section, section_drift;
    double fed_mm, out_mm3; /* in the last step */
    uint64_t random;
} pc_sim_extruder;

/* The seed puts its constants, and the heater's, up to 15% off. */
void pc_sim_start_extruder(pc_sim_extruder *extruder, pc_sim_heater *heater, double filament_mm2,
                           uint64_t seed);
void pc_sim_run_extruder(pc_sim_extruder *extruder, double block_c, double driven_mm,
                         double seconds);

static inline double pc_sim_melt_c(const pc_sim_extruder *extruder)
{
    return extruder->cells_c[PC_SIM_MELT_CELLS - 1];
}

#endif
