/* In logarithms the bead is a sum and the pressure nearly one, so one linearisation about the
   present overrides is enough. No controller takes a heater's power, so the planned power says what
   temperatures can be reached, and the set point that goes out is the highest of them. */
#include "machine/monitor/quality/mpc.h"

#include <math.h>
#include <string.h>

enum { BLOCKS = 4, MOST_ITERATIONS = 100 };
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

/* The cost is the sum of squares of each departure over its size here. */
#define FILL_SIZE 0.002
#define FEED_SIZE 0.3
#define HEAT_SIZE_K 25.0
#define TRIM_SIZE_K 50.0
#define TRIM_CHANGE_SIZE_K 5.0
#define POWER_SIZE 2.0
#define FLOW_CHANGE_SIZE 0.02
#define FEED_CHANGE_SIZE 0.3
#define OVERLOAD_SIZE 0.01
#define COLD_SIZE_K 1.0

#define FLOW_STEP 0.03 /* a period; a sensor that fails is found out before it gets far */
#define FEED_STEP_DOWN 0.05
#define FEED_STEP_UP 0.02
#define STARVING 0.05 /* the most that the bead may give up to ease the load */
#define USED_TRIM 0.8
#define MAY_SAG_K 3.0
#define RUNS_HOT_K 1.0
#define NUDGE 0.01
#define SLOWEST_MM_S 0.01

typedef struct {
    const pc_process *process;
    const pc_situation *at;
    pc_qp qp;
    double driven_mm_s, load, strain;
    double load_per_speed, load_per_k; /* slopes of its logarithm */
    pc_affine temp_c[PC_NODES];
} planner;

static pc_affine unknown(int index)
{
    pc_affine function = {0};
    function.per[index] = 1;
    return function;
}

static void prefer(planner *plan, pc_affine function, double wanted, double size)
{
    pc_qp_prefer(&plan->qp, &function, wanted, 1 / (size * size));
}

static void confine(planner *plan, pc_affine function, double low, double high)
{
    pc_qp_confine(&plan->qp, &function, low, high);
}

static pc_affine plus(pc_affine sum, pc_affine term, double factor)
{
    pc_add_affine(&sum, &term, factor);
    return sum;
}

/* The logarithm of the filament's speed over what it is now. */
static pc_affine speed_up(const planner *plan, int block)
{
    pc_affine speed = plus(unknown(FLOW + block), unknown(FEED + block), 1);
    speed.constant = -log(plan->at->now.flow * plan->at->now.feed);
    return speed;
}

static pc_affine load_growth(const planner *plan, int block)
{
    pc_affine growth = {.constant = -plan->load_per_k * plan->at->temp_c[PC_NOZZLE]};
    return plus(plus(growth, speed_up(plan, block), plan->load_per_speed), plan->temp_c[PC_NOZZLE],
                plan->load_per_k);
}

static void linearise(planner *plan)
{
    const pc_situation *at = plan->at;
    double nozzle_c = at->temp_c[PC_NOZZLE];
    plan->driven_mm_s = fmax(at->next_mm_s * at->now.flow * at->now.feed, SLOWEST_MM_S);
    plan->load = pc_load_at(plan->process, nozzle_c, at->recent_mm_s * at->now.flow * at->now.feed);
    double flow_mm3_s = plan->driven_mm_s * pc_filament_mm2(plan->process),
           pressure_mpa = pc_pressure_mpa(plan->process, nozzle_c, flow_mm3_s);
    plan->load_per_speed =
        log(pc_pressure_mpa(plan->process, nozzle_c, flow_mm3_s * exp(NUDGE)) / pressure_mpa) /
        NUDGE;
    plan->load_per_k = log(pc_pressure_mpa(plan->process, nozzle_c + 1, flow_mm3_s) / pressure_mpa);
    /* A nozzle that drags more than usual reaches its limit at a lower speed. */
    plan->strain = pressure_mpa / plan->process->hot_end.most_pressure_mpa *
                   sqrt(fmax(at->drag / PC_USUAL_DRAG, 1));
    for (int i = 0; i < PC_NODES; i++)
        plan->temp_c[i].constant = at->temp_c[i];
}

/* At the temperature with which the block begins. */
static void plan_bead(planner *plan, int block)
{
    const pc_situation *at = plan->at;
    const pc_watch_limits *limits = &plan->process->watch;
    double held_back = at->drag * plan->load * plan->load,
           least = pc_clamp(fmin(1 / at->yield, 1) - STARVING, limits->min_flow_pct / 100, 1),
           low = least, high = limits->max_flow_pct / 100, slowest = limits->min_feed_pct / 100,
           fastest = fmin(limits->max_feed_pct / 100, 1);
    if (block == 0) {
        pc_reachable_flow(plan->process, at->now.flow, &low, &high);
        fastest = pc_clamp(at->now.feed * exp(FEED_STEP_UP), slowest, fastest);
        slowest = pc_clamp(at->now.feed * exp(-FEED_STEP_DOWN), slowest, fastest);
    }
    confine(plan, unknown(FLOW + block), log(pc_clamp(least, low, high)), log(high));
    confine(plan, unknown(FEED + block), log(fmin(slowest, fastest)), log(fastest));

    pc_affine growth = load_growth(plan, block);
    prefer(plan, plus(unknown(FLOW + block), growth, -2 * held_back / (1 + held_back)),
           log((1 + held_back) / at->yield), FILL_SIZE);
    prefer(plan, unknown(FEED + block), 0, FEED_SIZE / sqrt(BLOCK_S[block] / BLOCK_S[0]));
    for (int i = 0; i < 2; i++) {
        int index = (i ? FEED : FLOW) + block;
        prefer(plan, block ? plus(unknown(index), unknown(index - 1), -1) : unknown(index),
               block ? 0 : log(i ? at->now.feed : at->now.flow),
               i ? FEED_CHANGE_SIZE : FLOW_CHANGE_SIZE);
    }
    /* The first block cannot get there at once, and the last must. */
    confine(plan, plus(growth, unknown(LOAD_SLACK), block + 1 < BLOCKS ? -1 : 0), -INFINITY,
            -log(plan->strain));
}

static void warm_through(planner *plan, int block)
{
    const pc_situation *at = plan->at;
    const pc_hot_end *end = &plan->process->hot_end;
    double flow_mm3_s = plan->driven_mm_s * pc_filament_mm2(plan->process),
           cooling_w_k = pc_cooling_w_k(end, at->fan, flow_mm3_s),
           steady_w = cooling_w_k * (at->temp_c[PC_NOZZLE] - plan->process->heat.ambient_c),
           ends_c[2][PC_NODES];
    pc_thermal_step steps[2];
    for (int i = 0; i < 2; i++) {
        steps[i] = pc_plan_thermal_step(plan->process,
                                        pc_cooling_w_k(end, at->fan, flow_mm3_s * exp(i * NUDGE)),
                                        BLOCK_S[block]);
        memcpy(ends_c[i], at->temp_c, sizeof at->temp_c);
        pc_take_thermal_step(&steps[i], steady_w, ends_c[i]);
    }
    pc_affine after[PC_NODES] = {0};
    for (int i = 0; i < PC_NODES; i++) {
        after[i].constant = steps[0].from_air[i] + steps[0].per_watt[i] * at->extra_w;
        after[i].per[POWER + block] = steps[0].per_watt[i] * end->heater_w;
        after[i] = plus(after[i], speed_up(plan, block), (ends_c[1][i] - ends_c[0][i]) / NUDGE);
        for (int k = 0; k < PC_NODES; k++)
            after[i] = plus(after[i], plan->temp_c[k], steps[0].carried[i][k]);
    }
    if (at->sees_heat)
        memcpy(plan->temp_c, after, sizeof after);
    confine(plan, unknown(POWER + block), 0, 1);
    prefer(plan, unknown(POWER + block), (steady_w - at->extra_w) / end->heater_w, POWER_SIZE);
}

static void plan_heat(planner *plan, int block)
{
    const pc_situation *at = plan->at;
    warm_through(plan, block);
    double nozzle_c = at->temp_c[PC_NOZZLE], wanted_c = at->job_c + at->wanted_trim_k,
           above_k = fmax(nozzle_c - at->job_c - at->now.trim_k, 0);
    prefer(plan, plan->temp_c[PC_NOZZLE], wanted_c,
           HEAT_SIZE_K / sqrt(BLOCK_S[block] / BLOCK_S[0]));
    confine(plan, plus(plan->temp_c[PC_NOZZLE], unknown(COLD_SLACK), 1),
            fmin(wanted_c, nozzle_c) - MAY_SAG_K, INFINITY);
    /* Heat that is on its way from the block must have time to pass. */
    if (block >= 2 && at->sees_heat)
        confine(plan,
                plus(plus(plan->temp_c[PC_NOZZLE], unknown(TRIM), -1), unknown(COLD_SLACK), -1),
                -INFINITY, at->job_c + above_k);
}

void pc_reachable_flow(const pc_process *process, double flow, double *low, double *high)
{
    double least = process->watch.min_flow_pct / 100, most = process->watch.max_flow_pct / 100;
    *low = pc_clamp(flow - FLOW_STEP, least, most);
    *high = pc_clamp(flow + FLOW_STEP, least, most);
}

pc_qp_outcome pc_plan_overrides(const pc_process *process, const pc_situation *situation,
                                pc_qp_solution *start, pc_plan *result)
{
    planner plan = {process, situation, .qp.count = UNKNOWNS};
    linearise(&plan);
    for (int block = 0; block < BLOCKS; block++) {
        plan_bead(&plan, block);
        plan_heat(&plan, block);
    }
    double most_k = situation->sees_heat ? USED_TRIM * process->watch.max_trim_c : 0;
    /* The set point must not follow a nozzle that runs away. */
    bool runs_hot =
        situation->temp_c[PC_NOZZLE] > situation->job_c + situation->now.trim_k + RUNS_HOT_K;
    confine(&plan, unknown(TRIM), -most_k,
            runs_hot ? pc_clamp(situation->now.trim_k, 0, most_k) : most_k);
    prefer(&plan, unknown(TRIM), situation->wanted_trim_k, TRIM_SIZE_K);
    prefer(&plan, unknown(TRIM), situation->now.trim_k, TRIM_CHANGE_SIZE_K);
    prefer(&plan, unknown(LOAD_SLACK), 0, OVERLOAD_SIZE);
    prefer(&plan, unknown(COLD_SLACK), 0, COLD_SIZE_K);

    pc_qp_outcome outcome = pc_solve_qp(&plan.qp, MOST_ITERATIONS, start);
    const double *best = start->unknowns;
    *result = (pc_plan){
        {exp(best[FLOW]), exp(best[FEED]), best[TRIM]}, 100 * fabs(best[POWER]), plan.strain};
    if (outcome != PC_QP_SOLVED)
        *start = (pc_qp_solution){0};
    return outcome;
}
