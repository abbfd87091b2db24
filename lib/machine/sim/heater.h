/* A lumped thermal model of a heating element and its block, with a thermistor that lags behind. */
#ifndef PC_SIM_HEATER_H
#define PC_SIM_HEATER_H

#include "firmware/board.h"

#define PC_SIM_AMBIENT_C 20.0

typedef struct {
    double power_w, element_j_k, coupling_w_k, block_j_k, loss_w_k, sensor_lag_s;
    bool is_dead, sensor_is_open, sensor_fell_out, sensor_is_loose;
    double element_c, block_c, sensor_c;
} pc_sim_heater;

void pc_sim_start_heater(pc_sim_heater *heater, pc_heater which);
/* `more_loss_w_k` is the fan's and the melt's. */
void pc_sim_run_heater(pc_sim_heater *heater, double duty, double more_loss_w_k, double seconds);
/* The share of the supply that stands across the thermistor. */
double pc_sim_read_thermistor(const pc_sim_heater *heater);

#endif
