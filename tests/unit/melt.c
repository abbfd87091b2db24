/* The hot end's model, its filter and its plan, against closed forms and plain integration. */
#include "job/profile/profile.h"
#include "machine/monitor/quality/estimator.h"
#include "machine/monitor/quality/mpc.h"
#include "tests/unit/test.h"

static pc_profile printer(void)
{
    pc_profile profile;
    pc_default_profile(&profile);
    profile.process.layer_height_mm = 0.2;
    return profile;
}

TEST(a_thermal_step_agrees_with_many_small_ones)
{
    pc_process process = printer().process;
    pc_hot_end *end = &process.hot_end;
    for (int trial = 0; trial < 20; trial++) {
        end->block_j_k = random_real(1, 20);
        end->nozzle_j_k = random_real(1, 20);
        end->coupling_w_k = random_real(0.2, 3);
        double cooling_w_k = random_real(0.02, 0.3), watts = random_real(0, 60),
               block_c = random_real(20, 250), nozzle_c = random_real(20, 250),
               exact_c[PC_NODES] = {block_c, nozzle_c};
        pc_thermal_step step = pc_discretise_hot_end(&process, cooling_w_k, 10);
        pc_take_thermal_step(&step, watts, exact_c);
        for (int i = 0; i < 100000; i++) {
            double passed_w = end->coupling_w_k * (block_c - nozzle_c),
                   lost_w = cooling_w_k * (nozzle_c - process.heat.ambient_c);
            block_c += 1e-4 * (watts - passed_w) / end->block_j_k;
            nozzle_c += 1e-4 * (passed_w - lost_w) / end->nozzle_j_k;
        }
        CHECK_NEAR(exact_c[PC_BLOCK], block_c, 0.01);
        CHECK_NEAR(exact_c[PC_NOZZLE], nozzle_c, 0.01);
    }
}

TEST(a_newtonian_melt_follows_hagen_and_poiseuille)
{
    pc_process process = printer().process;
    pc_hot_end *end = &process.hot_end;
    end->flow_index = 1;
    end->consistency_pa_sn = 300;
    end->melting_mm3_s = 1e4;
    double mpa_per_mm3_s = 8 * 300e-6 * end->land_mm / (PC_PI * pow(end->bore_mm / 2, 4));
    CHECK_NEAR(pc_pressure_mpa(&process, end->reference_c, 4.8), 4.8 * mpa_per_mm3_s, 1e-9);
    CHECK_NEAR(pc_most_flow_mm3_s(&process, end->reference_c, 0),
               end->most_pressure_mpa / mpa_per_mm3_s, 1e-4);
    /* A weak heater is the limit instead. */
    end->heater_w = 16;
    double rise_k = end->reference_c - process.heat.ambient_c;
    CHECK_NEAR(pc_most_flow_mm3_s(&process, end->reference_c, 0),
               (0.9 * 16 / rise_k - end->loss_w_k) / end->melt_j_cm3_k * 1000, 1e-4);
}

TEST(a_beads_cost_adds_its_bond_porosity_shift_and_size)
{
    pc_process process = printer().process;
    pc_bead_state bead = pc_predict_bead(&process, process.hot_end.reference_c, 0.9, -0.5);
    CHECK_NEAR(bead.bond, 1 - exp(-1 / 0.4), 1e-9);
    CHECK_NEAR(pc_bead_cost(&process.quality, &bead), exp(-2.5) + 5 * 0.1 + 2 * 0.5 + 5 * 0.1,
               1e-9);
    CHECK(pc_predict_bead(&process, 180, 1, 0).bond < bead.bond);
}

static pc_mpc_input random_situation(void)
{
    return (pc_mpc_input){.now = {random_real(0.7, 1.3), random_real(0.3, 1), random_real(-9, 9)},
                          .temp_c = {random_real(200, 250), random_real(190, 220)},
                          .job_c = 205,
                          .has_temperature = random_whole(0, 1),
                          .recent_mm_s = random_real(0.2, 8),
                          .next_mm_s = random_real(0.2, 8),
                          .yield = random_real(0.4, 1.6),
                          .drag = random_real(0, 3)};
}

TEST(every_plan_keeps_within_its_limits_or_says_that_there_is_none)
{
    pc_process process = printer().process;
    pc_qp_solution start = {0};
    pc_mpc_result plan;
    int solved = 0, infeasible = 0;
    for (int trial = 0; trial < 1000; trial++) {
        pc_mpc_input at = random_situation();
        pc_qp_outcome outcome = pc_solve_mpc(&process, &at, &start, &plan);
        infeasible += outcome == PC_QP_INFEASIBLE;
        if (outcome != PC_QP_SOLVED)
            continue;
        solved++;
        CHECK_NEAR(plan.overrides.flow, 1, 0.3 + 1e-6);
        CHECK_NEAR(plan.overrides.flow, at.now.flow, 0.03 + 1e-6);
        CHECK_NEAR(plan.overrides.feed, 0.65, 0.35 + 1e-6);
        CHECK_NEAR(plan.overrides.trim_k, 0, (at.has_temperature ? 15 : 0) + 1e-6);
        CHECK_NEAR(plan.heater_pct, 50, 50 + 1e-4);
    }
    CHECK(solved > 500 && infeasible > 10 && solved + infeasible == 1000);
    pc_mpc_input at = random_situation();
    at.yield = NAN;
    CHECK(pc_solve_mpc(&process, &at, &start, &plan) != PC_QP_SOLVED);
}

/* Filament is driven at 2 mm/s, and from 10 s on 9% of it does not arrive. */
static double arriving_after_slip(int late_ticks, double lost_share)
{
    pc_profile profile = printer();
    pc_estimator *estimator = pc_alloc(1, sizeof *estimator);
    pc_start_estimator(estimator, &profile.process,
                       profile.machine.dynamics.motor[PC_X].acceleration_mm_s2);
    for (int tick = 0; tick <= 2000; tick++) {
        double time_s = tick / 100.0, then_s = (tick - late_ticks) / 100.0;
        pc_add_print_sample(
            estimator, &(pc_print_sample){time_s, 205, 205, 205, 40, .driven_mm = 2 * time_s,
                                          .filament_mm = NAN, .bead_mm = 0.45, .flow_pct = 100});
        if (tick % 10 == 0 && then_s > 0 && random_real(0, 1) >= lost_share)
            pc_add_external_reading(
                estimator, &(pc_external_reading){then_s, 2 * then_s - 0.18 * fmax(then_s - 10, 0),
                                                  NAN, NAN, NAN, NAN, NAN, NAN, NAN});
        pc_end_period(estimator);
    }
    double arriving = pc_is_live(estimator, PC_ENCODER) ? pc_bead_yield(estimator) : (double)NAN;
    free(estimator);
    return arriving;
}

TEST(the_estimator_finds_slip_from_readings_that_are_late_or_lost)
{
    CHECK_NEAR(arriving_after_slip(0, 0), 0.91, 0.002);
    CHECK_NEAR(arriving_after_slip(37, 0), 0.91, 0.002);
    CHECK_NEAR(arriving_after_slip(250, 0.6), 0.91, 0.002);
    CHECK(isnan(arriving_after_slip(0, 1)));
}
