/* The networks, the heat models and the plant's tuning, against differences and closed forms. */
#include "machine/monitor/quality/detector.h"
#include "math/network/shipped.h"
#include "math/solve/step_response.h"
#include "model/bead/depth.h"
#include "model/heat/flow_factor.h"
#include "model/heat/heat.h"
#include "plan/repair/wear.h"
#include "tests/unit/test.h"

static void check_gradient(const pc_net_spec *plan, int width, int height)
{
    const double nudge = 1e-6;
    pc_net net;
    pc_make_net(&net, plan, (uint64_t)random_whole(0, 1000000));
    double *input = pc_net_input(&net, width, height);
    for (int i = 0; i < plan->inputs * width * height; i++)
        input[i] = random_real(-1, 1);
    pc_reals targets = {0};
    for (size_t count = pc_run_net(&net)->values.count; targets.count < count;)
        PC_PUSH(&targets, targets.count == 2 ? (double)NAN : random_whole(0, 1));
    /* A softmax wants one class of its five for each case. */
    for (int i = 0; plan->loss == PC_SOFTMAX && i < (int)targets.count; i++)
        targets.at[i] = i / width == i % width % PC_DEFECTS;
    double *gradient = pc_alloc(2 * net.weights.count, sizeof *gradient),
           *unused = gradient + net.weights.count;
    pc_net_gradient(&net, targets.at, gradient);
    size_t alive = 0, wrong = 0;
    for (size_t i = 0; i < net.weights.count; i++) {
        double kept = net.weights.at[i], slope = 0;
        for (int way = -1; way <= 1; way += 2) {
            net.weights.at[i] = kept + way * nudge;
            pc_run_net(&net);
            slope += way * pc_net_gradient(&net, targets.at, unused) / (2 * nudge);
        }
        net.weights.at[i] = kept;
        wrong += fabs(slope - gradient[i]) > 1e-6 * (1 + fabs(slope));
        alive += slope != 0;
    }
    CHECK(wrong == 0 && 4 * alive > net.weights.count);
    free(gradient);
    PC_FREE(&targets);
    pc_free_net(&net);
}

TEST(gradients_agree_with_differences)
{
    check_gradient(&PC_DEPTH_NET, 6, 4);
    check_gradient(&PC_WEAR_NET, 9, 1);
    check_gradient(&PC_FLOW_NET, 9, 1);
    check_gradient(&PC_DEFECT_NET, 9, 1);
}

TEST(weights_come_back_as_they_were_written_and_damage_is_refused)
{
    test_report report;
    start_report(&report);
    pc_net net, again;
    pc_buffer text = {0};
    CHECK(pc_choose_net(&net, &PC_FLOW_NET, NULL, pc_flow_weights, &report.report));
    pc_put_weights(&text, &net);
    CHECK_TEXT(pc_buffer_text(&text), pc_flow_weights);
    text.count -= 40;
    CHECK(!pc_choose_net(&again, &PC_FLOW_NET, NULL, pc_buffer_text(&text), &report.report) &&
          strstr(report.last, "cut short"));
    pc_free_net(&again);
    CHECK(!pc_choose_net(&again, &PC_WEAR_NET, NULL, pc_flow_weights, &report.report) &&
          strstr(report.last, "for 'flow'"));
    pc_free_net(&again);
    pc_free_net(&net);
    PC_FREE(&text);
}

TEST(parcels_of_heat_sum_to_rosenthals_solution)
{
    const pc_heat steel = {.conductivity_w_m_k = 40, .capacity_j_cm3_k = 4};
    const double power_w = 3000, speed_mm_s = 8, step_s = 0.02, diffusivity_mm2_s = 10, end_s = 60;
    pc_heat_trail *trail = pc_alloc(1, sizeof *trail);
    trail->metal = &steel;
    for (int i = 0; i * step_s < end_s; i++)
        pc_add_point_source(
            trail, (pc_point_source){pc_xyz(speed_mm_s * ((i + 0.5) * step_s - end_s), 0, 0),
                                     (i + 0.5) * step_s, power_w * step_s, 0});
    for (int i = 0; i < 50; i++) {
        pc_vector at = pc_xyz(random_real(-150, -5), random_real(-8, 8), random_real(-5, 0));
        double r_mm = pc_length3(at),
               rise_k = power_w / (PC_TAU * 0.04 * r_mm) *
                        exp(-speed_mm_s * (at.x + r_mm) / (2 * diffusivity_mm2_s));
        CHECK_NEAR(pc_trail_rise_k(trail, at, end_s, 0) / rise_k, 1, 0.02);
    }
    free(trail);
}

static const pc_heat STEEL_PLATE = {.conductivity_w_m_k = 40,
                                    .capacity_j_cm3_k = 4,
                                    .preheat_c = NAN,
                                    .plate_length_mm = 100,
                                    .plate_width_mm = 100,
                                    .plate_thickness_mm = 10};

TEST(a_layers_heat_runs_down_a_wall_as_from_a_plane_source_and_none_is_lost)
{
    pc_heat_chain chain = {.metal = &STEEL_PLATE};
    for (int i = 1; i <= 50; i++)
        pc_stack_layer(&chain, &(pc_heat_layer){800, 2, 208, i == 50 ? 30000 : 0, 0});
    pc_cool_chain(&chain, 20);
    CHECK_NEAR(pc_top_rise_k(&chain) / (30000 / (400 * 0.004 * sqrt(PC_PI * 10 * 20))), 1, 0.03);
    pc_cool_chain(&chain, 1e5);
    CHECK_NEAR(pc_top_rise_k(&chain), 30000 / (0.004 * (1e5 + 50 * 800)), 0.01);
    PC_FREE(&chain.nodes);
}

TEST(a_tall_walls_merged_layers_conduct_as_a_plane_source_and_keep_their_heat)
{
    pc_heat_chain chain = {.metal = &STEEL_PLATE};
    for (int i = 1; i <= 1000; i++)
        pc_stack_layer(&chain, &(pc_heat_layer){800, 2, 208, i == 1000 ? 30000 : 0, 0});
    CHECK(chain.nodes.count < 100);
    for (int seconds = 20; seconds <= 20000; seconds *= 10) {
        pc_cool_chain(&chain, seconds - chain.age_s);
        CHECK_NEAR(pc_top_rise_k(&chain) / (30000 / (400 * 0.004 * sqrt(PC_PI * 10 * seconds))), 1,
                   0.03);
    }
    pc_cool_chain(&chain, 1e7);
    CHECK_NEAR(pc_top_rise_k(&chain), 30000 / (0.004 * (1e5 + 1000 * 800)), 0.01);
    PC_FREE(&chain.nodes);
}

TEST(a_plant_is_found_from_its_noisy_step)
{
    for (int trial = 0; trial < 10; trial++) {
        double gain = random_real(10, 40), slow_s = random_real(0.05, 0.3),
               fast_s = slow_s * random_real(0.1, 0.6), delay_s = slow_s * random_real(0.1, 0.5);
        pc_step_log log = {0};
        for (int i = 0; i < 600; i++) {
            double since_s = fmax(0, (i - 100) * 0.005 - delay_s),
                   share = 1 - (slow_s * exp(-since_s / slow_s) - fast_s * exp(-since_s / fast_s)) /
                                   (slow_s - fast_s);
            PC_PUSH(&log, {i * 0.005, i < 100 ? 4 : 6,
                           50 + gain * (4 + 2 * share) + random_real(-0.5, 0.5)});
        }
        pc_identified found;
        CHECK(pc_identify_plant(&found, &log));
        pc_plant plant = found.plant;
        CHECK_NEAR(plant.gain / gain, 1, 0.01);
        CHECK_NEAR((plant.lags_s[0] + plant.lags_s[1] + plant.delay_s) /
                       (slow_s + fast_s + delay_s),
                   1, 0.02);
        CHECK_NEAR(plant.delay_s / delay_s, 1, 0.4);
        PC_FREE(&log);
    }
}
