/* The filament passes a row of cells that each warm towards the nozzle, springs under the pressure,
   and leaves as an Ellis fluid with an Arrhenius viscosity. The gear slips by the cube of the
   pressure. */
#include "machine/sim/extruder.h"

#include "base/random.h"

#define SCATTER 0.15
#define ZERO_C_IN_K 273.15
#define RATED_AT_K 478.0
#define ACTIVATION_K 9000.0
#define HALF_VISCOSITY_MPA 0.06
#define BORE_RADIUS_MM 0.2
#define WALL_LENGTH_MM 2.8 /* with the losses at the entry */
#define WARMING_S 1.65
#define NOZZLE_LAG_S 0.7
#define NOZZLE_DROP_K_PER_MM3_S 0.25
#define SECTION_OFFSET 0.015
#define SECTION_DRIFT 0.006
#define SECTION_DRIFT_MM 150.0
#define GRIP_DRIFT 0.002
#define GRIP_DRIFT_MM 5.0

static double scattered(pc_sim_extruder *extruder, double value)
{
    return value * pc_random_between(&extruder->random, 1 - SCATTER, 1 + SCATTER);
}

void pc_sim_start_extruder(pc_sim_extruder *extruder, pc_sim_heater *heater, double filament_mm2,
                           uint64_t seed)
{
    *extruder = (pc_sim_extruder){.nozzle_c = PC_SIM_AMBIENT_C, .random = seed * 7919 + 1};
    extruder->filament_mm2 =
        filament_mm2 * (1 + pc_random_between(&extruder->random, -1, 1) * SECTION_OFFSET);
    extruder->melt_zone_mm3 = scattered(extruder, 56);
    extruder->zero_shear_pa_s = scattered(extruder, 450);
    extruder->grinding_mpa = scattered(extruder, 15);
    extruder->compliance_mm3_mpa = scattered(extruder, 0.04);
    double *constants[] = {&heater->power_w,   &heater->element_j_k, &heater->coupling_w_k,
                           &heater->block_j_k, &heater->loss_w_k,    &heater->sensor_lag_s};
    for (size_t i = 0; i < PC_COUNT(constants); i++)
        *constants[i] = scattered(extruder, *constants[i]);
    for (int i = 0; i < PC_SIM_MELT_CELLS; i++)
        extruder->cells_c[i] = PC_SIM_AMBIENT_C;
}

static void drift(pc_sim_extruder *extruder, double *value, double spread, double share)
{
    if (share > 0)
        *value += spread * sqrt(2 * share) * pc_random_normal(&extruder->random) -
                  *value * fmin(share, 1);
}

static double conductance_mm3_s_mpa(const pc_sim_extruder *extruder)
{
    double radius_mm = BORE_RADIUS_MM * sqrt(1 - extruder->clog),
           stress_per_mpa = radius_mm / (2 * WALL_LENGTH_MM),
           stress = extruder->pressure_mpa * stress_per_mpa / HALF_VISCOSITY_MPA,
           viscosity_mpa_s = extruder->zero_shear_pa_s * 1e-6 *
                             exp(ACTIVATION_K / (pc_sim_melt_c(extruder) + ZERO_C_IN_K) -
                                 ACTIVATION_K / RATED_AT_K);
    return PC_PI / 4 * radius_mm * radius_mm * radius_mm * stress_per_mpa / viscosity_mpa_s *
           (1 + stress * stress * 2 / 3);
}

static void warm(pc_sim_extruder *extruder, double block_c, double seconds)
{
    double contact_c = block_c - NOZZLE_DROP_K_PER_MM3_S * extruder->out_mm3 / seconds,
           moved = fmin(extruder->out_mm3 * PC_SIM_MELT_CELLS / extruder->melt_zone_mm3, 1);
    extruder->nozzle_c += (contact_c - extruder->nozzle_c) * seconds / NOZZLE_LAG_S;
    for (int i = PC_SIM_MELT_CELLS - 1; i >= 0; i--) {
        double *cell_c = &extruder->cells_c[i];
        *cell_c += ((i ? cell_c[-1] : PC_SIM_AMBIENT_C) - *cell_c) * moved +
                   (extruder->nozzle_c - *cell_c) * seconds / WARMING_S;
    }
}

void pc_sim_run_extruder(pc_sim_extruder *extruder, double block_c, double driven_mm,
                         double seconds)
{
    double load = extruder->pressure_mpa / extruder->grinding_mpa,
           most_mm3 = extruder->grinding_mpa * extruder->compliance_mm3_mpa;
    drift(extruder, &extruder->grip_drift, GRIP_DRIFT, fabs(driven_mm) / GRIP_DRIFT_MM);
    drift(extruder, &extruder->section_drift, SECTION_DRIFT, fabs(driven_mm) / SECTION_DRIFT_MM);
    extruder->section = extruder->filament_mm2 * (1 + extruder->oversize + extruder->section_drift);
    extruder->grip = extruder->has_run_out
                         ? 0
                         : (1 - extruder->slip + extruder->grip_drift) *
                               (driven_mm < 0 ? 1 : fmax(1 - load * load * load, 0));
    /* A nozzle that passes nothing stops the filament within the step. */
    double draining = seconds * conductance_mm3_s_mpa(extruder) / extruder->compliance_mm3_mpa;
    extruder->fed_mm = fmin(driven_mm * extruder->grip,
                            (most_mm3 * (1 + draining) - extruder->stored_mm3) / extruder->section);
    extruder->stored_mm3 += extruder->fed_mm * extruder->section;
    extruder->out_mm3 = fmax(extruder->stored_mm3, 0) * draining / (1 + draining);
    extruder->stored_mm3 -= extruder->out_mm3;
    extruder->pressure_mpa = fmax(extruder->stored_mm3, 0) / extruder->compliance_mm3_mpa;
    warm(extruder, block_c, seconds);
}
