#include "machine/sim/heater.h"

#include <math.h>

#define RATED_OHM 100e3
#define PULL_UP_OHM 4700.0
#define BETA_K 3950.0
#define ZERO_C_IN_K 273.15
#define RATED_AT_C 25.0
#define LOOSE_SHARE 0.13 /* of a loose sensor's reading comes from the air */

void pc_sim_start_heater(pc_sim_heater *heater, pc_heater which)
{
    static const pc_sim_heater kinds[] = {
        [PC_HEATER_NOZZLE] = {40, 2, 1, 10, .loss_w_k = 0.07, .sensor_lag_s = 1.5},
        [PC_HEATER_BED] = {250, 40, 25, 420, .loss_w_k = 1.6, .sensor_lag_s = 4}};
    *heater = kinds[which];
    heater->element_c = heater->block_c = heater->sensor_c = PC_SIM_AMBIENT_C;
}

void pc_sim_run_heater(pc_sim_heater *heater, double duty, double more_loss_w_k, double seconds)
{
    double in_w = heater->is_dead ? 0 : heater->power_w * duty;
    double through_w = heater->coupling_w_k * (heater->element_c - heater->block_c);
    double out_w = (heater->loss_w_k + more_loss_w_k) * (heater->block_c - PC_SIM_AMBIENT_C);
    heater->element_c += (in_w - through_w) / heater->element_j_k * seconds;
    heater->block_c += (through_w - out_w) / heater->block_j_k * seconds;
    double contact_c = heater->sensor_fell_out ? PC_SIM_AMBIENT_C : heater->block_c;
    contact_c -= heater->sensor_is_loose * LOOSE_SHARE * (contact_c - PC_SIM_AMBIENT_C);
    heater->sensor_c += (contact_c - heater->sensor_c) / heater->sensor_lag_s * seconds;
}

double pc_sim_read_thermistor(const pc_sim_heater *heater)
{
    double ohm = RATED_OHM * exp(BETA_K / (heater->sensor_c + ZERO_C_IN_K) -
                                 BETA_K / (RATED_AT_C + ZERO_C_IN_K));
    return heater->sensor_is_open ? 1 : ohm / (ohm + PULL_UP_OHM);
}
