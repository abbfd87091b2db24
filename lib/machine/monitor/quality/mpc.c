/* In logarithms the bead's volume is linear in the overrides, and the pressure nearly so, so one
   linearisation about the present overrides is enough. No controller accepts a heater power: the
   planned power only bounds the reachable temperatures, and the highest of those is sent as the
   set point. */
#include "machine/monitor/quality/mpc.h"

#include <math.h>
#include <string.h>

enum { BLOCKS = 4, MAX_ITERATIONS = 100 };
static const double BLOCK_S[BLOCKS] = {2, 4, 8, 16};
enum {
    FLOW = 0,
    FEED = FLOW + BLOCKS,
    POWER = FEED + BLOCKS,
    TRIM = POWER + BLOCKS,
    LOAD_SLACK,
    COLD_SLACK,
    UNKNOWNS
};

/* cost = sum of (error / scale)^2, with these scales. */
#define FILL_SCALE 0.002
#define FEED_SCALE 0.3
#define HEAT_SCALE_K 25.0
#define TRIM_SCALE_K 50.0
#define TRIM_CHANGE_SCALE_K 5.0
#define POWER_SCALE 2.0
#define FLOW_CHANGE_SCALE 0.02
#define FEED_CHANGE_SCALE 0.3
#define OVERLOAD_SCALE 0.01
#define COLD_SCALE_K 1.0

#define FLOW_STEP 0.03 /* per period, so that a failed sensor is noticed before it does harm */
#define FEED_STEP_DOWN 0.05
#define FEED_STEP_UP 0.02
#define MAX_UNDERFILL 0.05 /* the most under-extrusion that may ease the load */
#define USED_TRIM 0.8
#define MAY_SAG_K 3.0
#define RUNS_HOT_K 1.0
#define DIFFERENCE_STEP 0.01
#define SLOWEST_MM_S 0.01

typedef struct {
    const pc_process *process;
    const pc_mpc_input *input;
    pc_qp qp;
    double driven_mm_s, load, effective_load;
    double load_per_speed, load_per_k; /* derivatives of log(load) */
    pc_affine temp_c[PC_NODES];
} mpc_problem;

static pc_affine unknown(int index)
{
    pc_affine function = {0};
    function.per[index] = 1;
    return function;
}

static void add_cost(mpc_problem *mpc, pc_affine function, double wanted, double scale)
{
    pc_qp_add_cost(&mpc->qp, &function, wanted, 1 / (scale * scale));
}

static void constrain(mpc_problem *mpc, pc_affine function, double low, double high)
{
    pc_qp_constrain(&mpc->qp, &function, low, high);
}

static pc_affine plus(pc_affine sum, pc_affine term, double factor)
{
    pc_add_affine(&sum, &term, factor);
    return sum;
}

/* log(planned filament speed / present speed) */
static pc_affine log_speed_ratio(const mpc_problem *mpc, int block)
{
    pc_affine speed = plus(unknown(FLOW + block), unknown(FEED + block), 1);
    speed.constant = -log(mpc->input->now.flow * mpc->input->now.feed);
    return speed;
}

static pc_affine log_load_ratio(const mpc_problem *mpc, int block)
{
    pc_affine growth = {.constant = -mpc->load_per_k * mpc->input->temp_c[PC_NOZZLE]};
    return plus(plus(growth, log_speed_ratio(mpc, block), mpc->load_per_speed),
                mpc->temp_c[PC_NOZZLE], mpc->load_per_k);
}

static void linearise(mpc_problem *mpc)
{
    const pc_mpc_input *input = mpc->input;
    double nozzle_c = input->temp_c[PC_NOZZLE];
    mpc->driven_mm_s = fmax(input->next_mm_s * input->now.flow * input->now.feed, SLOWEST_MM_S);
    mpc->load = pc_melt_load(mpc->process, nozzle_c,
                             input->recent_mm_s * input->now.flow * input->now.feed);
    double flow_mm3_s = mpc->driven_mm_s * pc_filament_mm2(mpc->process),
           pressure_mpa = pc_pressure_mpa(mpc->process, nozzle_c, flow_mm3_s);
    mpc->load_per_speed =
        log(pc_pressure_mpa(mpc->process, nozzle_c, flow_mm3_s * exp(DIFFERENCE_STEP)) /
            pressure_mpa) /
        DIFFERENCE_STEP;
    mpc->load_per_k = log(pc_pressure_mpa(mpc->process, nozzle_c + 1, flow_mm3_s) / pressure_mpa);
    /* A nozzle that drags more than usual reaches its limit at a lower speed. */
    mpc->effective_load = pressure_mpa / mpc->process->hot_end.most_pressure_mpa *
                          sqrt(fmax(input->drag / PC_NOMINAL_DRAG, 1));
    for (int i = 0; i < PC_NODES; i++)
        mpc->temp_c[i].constant = input->temp_c[i];
}

/* At the temperature with which the block begins. */
static void add_bead_terms(mpc_problem *mpc, int block)
{
    const pc_mpc_input *input = mpc->input;
    const pc_watch_limits *limits = &mpc->process->watch;
    double drag_term = input->drag * mpc->load * mpc->load,
           least =
               pc_clamp(fmin(1 / input->yield, 1) - MAX_UNDERFILL, limits->min_flow_pct / 100, 1),
           low = least, high = limits->max_flow_pct / 100, slowest = limits->min_feed_pct / 100,
           fastest = fmin(limits->max_feed_pct / 100, 1);
    if (block == 0) {
        pc_reachable_flow(limits, input->now.flow, &low, &high);
        fastest = pc_clamp(input->now.feed * exp(FEED_STEP_UP), slowest, fastest);
        slowest = pc_clamp(input->now.feed * exp(-FEED_STEP_DOWN), slowest, fastest);
    }
    constrain(mpc, unknown(FLOW + block), log(pc_clamp(least, low, high)), log(high));
    constrain(mpc, unknown(FEED + block), log(fmin(slowest, fastest)), log(fastest));

    pc_affine growth = log_load_ratio(mpc, block);
    add_cost(mpc, plus(unknown(FLOW + block), growth, -2 * drag_term / (1 + drag_term)),
             log((1 + drag_term) / input->yield), FILL_SCALE);
    add_cost(mpc, unknown(FEED + block), 0, FEED_SCALE / sqrt(BLOCK_S[block] / BLOCK_S[0]));
    for (int i = 0; i < 2; i++) {
        int index = (i ? FEED : FLOW) + block;
        add_cost(mpc, block ? plus(unknown(index), unknown(index - 1), -1) : unknown(index),
                 block ? 0 : log(i ? input->now.feed : input->now.flow),
                 i ? FEED_CHANGE_SCALE : FLOW_CHANGE_SCALE);
    }
    /* The load limit is a soft constraint, except in the last block. */
    constrain(mpc, plus(growth, unknown(LOAD_SLACK), block + 1 < BLOCKS ? -1 : 0), -INFINITY,
              -log(mpc->effective_load));
}

static void predict_temperatures(mpc_problem *mpc, int block)
{
    const pc_mpc_input *input = mpc->input;
    const pc_hot_end *end = &mpc->process->hot_end;
    double flow_mm3_s = mpc->driven_mm_s * pc_filament_mm2(mpc->process),
           cooling_w_k = pc_cooling_w_k(end, input->fan, flow_mm3_s),
           steady_w = cooling_w_k * (input->temp_c[PC_NOZZLE] - mpc->process->heat.ambient_c),
           ends_c[2][PC_NODES];
    pc_thermal_step steps[2];
    for (int i = 0; i < 2; i++) {
        steps[i] = pc_discretise_hot_end(
            mpc->process, pc_cooling_w_k(end, input->fan, flow_mm3_s * exp(i * DIFFERENCE_STEP)),
            BLOCK_S[block]);
        memcpy(ends_c[i], input->temp_c, sizeof input->temp_c);
        pc_take_thermal_step(&steps[i], steady_w, ends_c[i]);
    }
    pc_affine after[PC_NODES] = {0};
    for (int i = 0; i < PC_NODES; i++) {
        after[i].constant = steps[0].from_air[i] + steps[0].per_watt[i] * input->disturbance_w;
        after[i].per[POWER + block] = steps[0].per_watt[i] * end->heater_w;
        after[i] = plus(after[i], log_speed_ratio(mpc, block),
                        (ends_c[1][i] - ends_c[0][i]) / DIFFERENCE_STEP);
        for (int k = 0; k < PC_NODES; k++)
            after[i] = plus(after[i], mpc->temp_c[k], steps[0].transition[i][k]);
    }
    if (input->has_temperature)
        memcpy(mpc->temp_c, after, sizeof after);
    constrain(mpc, unknown(POWER + block), 0, 1);
    add_cost(mpc, unknown(POWER + block), (steady_w - input->disturbance_w) / end->heater_w,
             POWER_SCALE);
}

static void add_heat_terms(mpc_problem *mpc, int block)
{
    const pc_mpc_input *input = mpc->input;
    predict_temperatures(mpc, block);
    double nozzle_c = input->temp_c[PC_NOZZLE], wanted_c = input->job_c + input->wanted_trim_k,
           above_k = fmax(nozzle_c - input->job_c - input->now.trim_k, 0);
    add_cost(mpc, mpc->temp_c[PC_NOZZLE], wanted_c,
             HEAT_SCALE_K / sqrt(BLOCK_S[block] / BLOCK_S[0]));
    constrain(mpc, plus(mpc->temp_c[PC_NOZZLE], unknown(COLD_SLACK), 1),
              fmin(wanted_c, nozzle_c) - MAY_SAG_K, INFINITY);
    /* Heat that is on its way from the block must have time to pass. */
    if (block >= 2 && input->has_temperature)
        constrain(mpc,
                  plus(plus(mpc->temp_c[PC_NOZZLE], unknown(TRIM), -1), unknown(COLD_SLACK), -1),
                  -INFINITY, input->job_c + above_k);
}

void pc_reachable_flow(const pc_watch_limits *limits, double flow, double *low, double *high)
{
    double least = limits->min_flow_pct / 100, most = limits->max_flow_pct / 100;
    *low = pc_clamp(flow - FLOW_STEP, least, most);
    *high = pc_clamp(flow + FLOW_STEP, least, most);
}

pc_qp_outcome pc_solve_mpc(const pc_process *process, const pc_mpc_input *input,
                           pc_qp_solution *start, pc_mpc_result *result)
{
    mpc_problem mpc = {process, input, .qp.count = UNKNOWNS};
    linearise(&mpc);
    for (int block = 0; block < BLOCKS; block++) {
        add_bead_terms(&mpc, block);
        add_heat_terms(&mpc, block);
    }
    double most_k = input->has_temperature ? USED_TRIM * process->watch.max_trim_c : 0;
    /* The set point must not follow a nozzle that runs away. */
    bool runs_hot = input->temp_c[PC_NOZZLE] > input->job_c + input->now.trim_k + RUNS_HOT_K;
    constrain(&mpc, unknown(TRIM), -most_k,
              runs_hot ? pc_clamp(input->now.trim_k, 0, most_k) : most_k);
    add_cost(&mpc, unknown(TRIM), input->wanted_trim_k, TRIM_SCALE_K);
    add_cost(&mpc, unknown(TRIM), input->now.trim_k, TRIM_CHANGE_SCALE_K);
    add_cost(&mpc, unknown(LOAD_SLACK), 0, OVERLOAD_SCALE);
    add_cost(&mpc, unknown(COLD_SLACK), 0, COLD_SCALE_K);

    pc_qp_outcome outcome = pc_solve_qp(&mpc.qp, MAX_ITERATIONS, start);
    const double *best = start->unknowns;
    *result = (pc_mpc_result){{exp(best[FLOW]), exp(best[FEED]), best[TRIM]},
                              100 * fabs(best[POWER]),
                              mpc.effective_load};
    if (outcome != PC_QP_SOLVED)
        *start = (pc_qp_solution){0};
    return outcome;
}
