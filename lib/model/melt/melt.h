/* A filament printer's hot end: a two-node thermal model, a power-law melt, and bead quality. */
#ifndef PC_MELT_MELT_H
#define PC_MELT_MELT_H

#include "base/memory.h"
#include "job/profile/process.h"

enum { PC_BLOCK, PC_NOZZLE, PC_NODES };

/* The heater warms the block, and the block the nozzle, which the air, the fan and the melt cool.
   The exact discretisation over one step (zero-order hold), for node temperatures T:
       T' = transition T + per_watt * heater_w + from_air */
typedef struct {
    double transition[PC_NODES][PC_NODES], per_watt[PC_NODES], from_air[PC_NODES];
} pc_thermal_step;

/* `fan` is from 0 to 1. */
double pc_cooling_w_k(const pc_hot_end *end, double fan, double flow_mm3_s);
pc_thermal_step pc_discretise_hot_end(const pc_process *process, double cooling_w_k,
                                      double seconds);
void pc_take_thermal_step(const pc_thermal_step *step, double heater_w, double temp_c[PC_NODES]);

/* T_melt = T_nozzle - (T_nozzle - T_ambient) exp(-melting_mm3_s / flow) */
double pc_melt_c(const pc_process *process, double nozzle_c, double flow_mm3_s);
double pc_pressure_mpa(const pc_process *process, double nozzle_c, double flow_mm3_s);
/* The steady flow at which the pressure or the heater reaches its limit. */
double pc_most_flow_mm3_s(const pc_process *process, double nozzle_c, double fan);

/* Fractions, except the shift. */
typedef struct {
    double bond, porosity, width_error, height_error, shift_mm;
} pc_bead_state;

/* `filled` is the extruded volume over the commanded volume. */
pc_bead_state pc_predict_bead(const pc_process *process, double melt_c, double filled,
                              double shift_mm);
double pc_bead_cost(const pc_quality *weights, const pc_bead_state *bead);

#endif
