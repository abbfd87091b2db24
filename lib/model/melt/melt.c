#include "model/melt/melt.h"

#include <math.h>

#define CM3_PER_MM3 1e-3
#define MPA_PER_PA 1e-6
#define USABLE_POWER 0.9 /* the heater's own loop needs the rest */
#define MAX_LOG_VISCOSITY 20.0
#define LARGEST_FLOW_MM3_S 1e5
/* The nozzle irons a bead to full height down to this fill ratio; below it, the bead loses
   height. */
#define IRONED_FROM 0.8
enum { BISECTIONS = 40 };

double pc_cooling_w_k(const pc_hot_end *end, double fan, double flow_mm3_s)
{
    return end->loss_w_k + end->fan_loss_w_k * fan + end->melt_j_cm3_k * CM3_PER_MM3 * flow_mm3_s;
}

/* The matrix exponential, by Sylvester's formula: both eigenvalues are real, and they differ. */
pc_thermal_step pc_discretise_hot_end(const pc_process *process, double cooling_w_k, double seconds)
{
    const pc_hot_end *end = &process->hot_end;
    double coupling = end->coupling_w_k;
    const double rates[PC_NODES][PC_NODES] = {
        {-coupling / end->block_j_k, coupling / end->block_j_k},
        {coupling / end->nozzle_j_k, -(coupling + cooling_w_k) / end->nozzle_j_k}};
    double mean = (rates[0][0] + rates[1][1]) / 2,
           half_gap = sqrt(pow(rates[0][0] - mean, 2) + rates[0][1] * rates[1][0]),
           slow = exp((mean + half_gap) * seconds), fast = exp((mean - half_gap) * seconds);
    const double steady_k_w[PC_NODES] = {1 / cooling_w_k + 1 / coupling, 1 / cooling_w_k};
    pc_thermal_step step = {0};
    for (int i = 0; i < PC_NODES; i++) {
        for (int k = 0; k < PC_NODES; k++) {
            double same = i == k;
            step.transition[i][k] = same * (slow + fast) / 2 +
                                    (rates[i][k] - same * mean) * (slow - fast) / (2 * half_gap);
            step.per_watt[i] += (same - step.transition[i][k]) * steady_k_w[k];
            step.from_air[i] += (same - step.transition[i][k]) * process->heat.ambient_c;
        }
    }
    return step;
}

void pc_take_thermal_step(const pc_thermal_step *step, double heater_w, double temp_c[PC_NODES])
{
    double block_c = temp_c[PC_BLOCK], nozzle_c = temp_c[PC_NOZZLE];
    for (int i = 0; i < PC_NODES; i++)
        temp_c[i] = step->transition[i][PC_BLOCK] * block_c +
                    step->transition[i][PC_NOZZLE] * nozzle_c + step->per_watt[i] * heater_w +
                    step->from_air[i];
}

double pc_melt_c(const pc_process *process, double nozzle_c, double flow_mm3_s)
{
    double unheated = flow_mm3_s > 0 ? exp(-process->hot_end.melting_mm3_s / flow_mm3_s) : 0;
    return nozzle_c - (nozzle_c - process->heat.ambient_c) * unheated;
}

static double viscosity_ratio(const pc_hot_end *end, double melt_c)
{
    return exp(pc_clamp(end->thinning_per_k * (end->reference_c - melt_c), -MAX_LOG_VISCOSITY,
                        MAX_LOG_VISCOSITY));
}

/* Hagen-Poiseuille for a power-law fluid. */
double pc_pressure_mpa(const pc_process *process, double nozzle_c, double flow_mm3_s)
{
    const pc_hot_end *end = &process->hot_end;
    double radius_mm = end->bore_mm / 2, index = end->flow_index,
           shear_per_s =
               (3 + 1 / index) * fmax(flow_mm3_s, 0) / (PC_PI * radius_mm * radius_mm * radius_mm);
    return 2 * end->land_mm / radius_mm * end->consistency_pa_sn * MPA_PER_PA *
           viscosity_ratio(end, pc_melt_c(process, nozzle_c, flow_mm3_s)) * pow(shear_per_s, index);
}

double pc_most_flow_mm3_s(const pc_process *process, double nozzle_c, double fan)
{
    const pc_hot_end *end = &process->hot_end;
    double low = 0, high = LARGEST_FLOW_MM3_S, rise_k = nozzle_c - process->heat.ambient_c;
    for (int i = 0; i < BISECTIONS; i++) {
        double flow = (low + high) / 2;
        bool is_feasible = pc_pressure_mpa(process, nozzle_c, flow) <= end->most_pressure_mpa &&
                           pc_cooling_w_k(end, fan, flow) * rise_k <= USABLE_POWER * end->heater_w;
        *(is_feasible ? &low : &high) = flow;
    }
    return low;
}

pc_bead_state pc_predict_bead(const pc_process *process, double melt_c, double filled,
                              double shift_mm)
{
    const pc_hot_end *end = &process->hot_end;
    filled = fmax(filled, 0);
    double height = sqrt(fmin(filled / IRONED_FROM, 1));
    return (pc_bead_state){1 - exp(-end->hot_for_s / (end->bond_s * viscosity_ratio(end, melt_c))),
                           fmax(1 - filled, 0), height > 0 ? filled / height - 1 : -1, height - 1,
                           shift_mm};
}

double pc_bead_cost(const pc_quality *weights, const pc_bead_state *bead)
{
    return weights->bond_cost * (1 - bead->bond) + weights->porosity_cost * bead->porosity +
           weights->shift_cost * fabs(bead->shift_mm) +
           weights->width_cost * fabs(bead->width_error) +
           weights->height_cost * fabs(bead->height_error);
}
