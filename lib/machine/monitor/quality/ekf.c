/* The noises are those of a healthy print. A fault is a step that they cannot explain, so after two
   outliers of one sign the states that may have stepped are opened up, and learnt afresh. */
#include "machine/monitor/quality/ekf.h"

#include <math.h>
#include <string.h>

/* Standard deviations of a random walk, after a second or a millimetre of filament. */
#define BLOCK_WALK_K 0.15
#define NOZZLE_WALK_K 0.03
#define UNPOWERED_WALK_K 1.0
#define EXTRA_WALK_W 0.15
#define GRIP_WALK 0.0015
#define DRAG_WALK 0.01 /* of itself */
#define FED_WALK_MM 0.002
#define SECTION_WALK 0.002
#define EDGE_WALK_MM 0.005
#define SHAKE_WALK 0.1
/* Shares of what passes in a period. */
#define HEATER_DOUBT 0.1
#define SHUTTLE_DOUBT 0.005

#define OUTLIER 3.5
#define LEAN_ALLOWANCE 1.0
#define LEAN_LIMIT 4.5
#define WIDTH_COUNTS_UP_TO 1.0 /* standard deviations, since bends make a bead look thin */
#define FIRST_EXTRA_W 3.0
#define FIRST_SHARE 0.02
#define FASTEST_OF_FULL_POWER 1.5 /* no block warms or cools faster */
#define JUMP_S 3.0
#define REAL_UNREAD_K 3.0
#define UNREAD_FADES_S 30.0
#define KNOCKED_EDGE_MM 0.3
#define LEAST_TOLD_MM 0.05
#define LEAST_LOAD 0.25
#define MOST_SAG_K 20.0
#define MOST_LOAD 3.0
#define MOST_DRAG 1000.0
#define LEAST_SHARE 0.05
#define MOST_SHARE 3.0

pc_belief pc_first_belief(const pc_process *process)
{
    pc_belief belief = {.mean = {[PC_GRIP] = 1, [PC_DRAG] = PC_USUAL_DRAG, [PC_SECTION] = 1}};
    belief.mean[PC_BLOCK] = belief.mean[PC_NOZZLE] = process->hot_end.reference_c;
    return belief;
}

double pc_load_at(const pc_process *process, double nozzle_c, double filament_mm_s)
{
    return fmin(pc_pressure_mpa(process, nozzle_c, filament_mm_s * pc_filament_mm2(process)) /
                    process->hot_end.most_pressure_mpa,
                MOST_LOAD);
}

/* Far below its target, it is more likely the thermistor that has fallen than the nozzle. */
double pc_load_in(const pc_belief *belief, const pc_period *period, const pc_process *process)
{
    double nozzle_c = fmax(belief->mean[PC_NOZZLE], period->target_c - MOST_SAG_K);
    return period->laying_s > 0 ? pc_load_at(process, nozzle_c, period->laid_mm / period->laying_s)
                                : 0;
}

static void loosen(pc_belief *belief, int state, double deviation)
{
    belief->spread[state][state] += deviation * deviation;
}

static void restart(pc_belief *belief, int state, double mean, double deviation)
{
    for (int i = 0; i < PC_STATES; i++)
        belief->spread[state][i] = belief->spread[i][state] = 0;
    belief->mean[state] = mean;
    loosen(belief, state, deviation);
}

static void carry_spread(pc_belief *belief, double slopes[PC_STATES][PC_STATES])
{
    double half[PC_STATES][PC_STATES] = {0};
    for (int i = 0; i < PC_STATES; i++)
        for (int k = 0; k < PC_STATES; k++)
            for (int m = 0; slopes[i][k] != 0 && m < PC_STATES; m++)
                half[i][m] += slopes[i][k] * belief->spread[k][m];
    for (int i = 0; i < PC_STATES; i++) {
        for (int m = 0; m <= i; m++) {
            double sum = 0;
            for (int k = 0; k < PC_STATES; k++)
                sum += half[i][k] * slopes[m][k];
            belief->spread[i][m] = belief->spread[m][i] = sum;
        }
    }
}

static void predict_heat(pc_belief *belief, const pc_period *period, const pc_process *process,
                         double melted_mm, double slopes[PC_STATES][PC_STATES])
{
    double *mean = belief->mean;
    if (!belief->has_read[PC_THERMISTOR] && period->target_c > 0)
        mean[PC_BLOCK] = mean[PC_NOZZLE] = period->target_c;
    if (!belief->has_read[PC_THERMISTOR] || isnan(period->heater_w))
        return;
    double flow_mm3_s = fmax(melted_mm, 0) * pc_filament_mm2(process) / period->seconds;
    pc_thermal_step step = pc_plan_thermal_step(
        process, pc_cooling_w_k(&process->hot_end, period->fan, flow_mm3_s), period->seconds);
    pc_take_thermal_step(&step, period->heater_w + mean[PC_EXTRA_W], mean);
    for (int i = 0; i < PC_NODES; i++) {
        memcpy(slopes[i], step.carried[i], sizeof step.carried[i]);
        slopes[i][PC_EXTRA_W] = step.per_watt[i];
    }
}

static void add_noise(pc_belief *belief, const pc_period *period, const pc_process *process)
{
    double time = sqrt(period->seconds), length = sqrt(fabs(period->laid_mm));
    if (isnan(period->heater_w)) {
        loosen(belief, PC_NOZZLE, UNPOWERED_WALK_K * time);
    } else {
        loosen(belief, PC_BLOCK,
               hypot(BLOCK_WALK_K * time, HEATER_DOUBT * period->heater_w * period->seconds /
                                              process->hot_end.block_j_k));
        loosen(belief, PC_NOZZLE, NOZZLE_WALK_K * time);
        loosen(belief, PC_EXTRA_W, EXTRA_WALK_W * time);
    }
    if (belief->has_read[PC_ENCODER]) {
        loosen(belief, PC_GRIP, GRIP_WALK * length);
        loosen(belief, PC_DRAG, DRAG_WALK * fmax(belief->mean[PC_DRAG], PC_USUAL_DRAG) * length);
        /* A gear that slips does so least predictably when it turns back. */
        double doubt = SHUTTLE_DOUBT + fabs(1 - belief->mean[PC_GRIP]) / 2;
        loosen(belief, PC_FED_MM, hypot(FED_WALK_MM * length, doubt * period->shuttled_mm));
    }
    loosen(belief, PC_SECTION, SECTION_WALK * length);
    loosen(belief, PC_EDGE_MM, period->has_knock ? KNOCKED_EDGE_MM : EDGE_WALK_MM * length);
    loosen(belief, PC_LOG_SHAKE, SHAKE_WALK * time);
}

static void predict(pc_belief *belief, const pc_period *period, const pc_process *process,
                    double load)
{
    double *mean = belief->mean, slopes[PC_STATES][PC_STATES] = {0};
    for (int i = 0; i < PC_STATES; i++)
        slopes[i][i] = 1;
    double held_back = 1 + mean[PC_DRAG] * load * load,
           melted_mm = period->laid_mm * pc_arriving_share(belief, load);
    mean[PC_FED_MM] += melted_mm + period->other_mm * mean[PC_GRIP];
    slopes[PC_FED_MM][PC_GRIP] = period->laid_mm / held_back + period->other_mm;
    slopes[PC_FED_MM][PC_DRAG] = -melted_mm * load * load / held_back;
    if (fabs(mean[PC_UNREAD_K]) < REAL_UNREAD_K && belief->jumping_s <= 0)
        mean[PC_UNREAD_K] *= slopes[PC_UNREAD_K][PC_UNREAD_K] =
            exp(-period->seconds / UNREAD_FADES_S);
    belief->jumping_s -= period->seconds;
    predict_heat(belief, period, process, melted_mm, slopes);
    carry_spread(belief, slopes);
    add_noise(belief, period, process);
}

/* A reading against what is expected of it. */
typedef struct {
    pc_belief *belief;
    pc_measurement *reading;
    double innovation, slopes[PC_STATES];
} comparison;

static double variance_of(const comparison *test, double shared[PC_STATES])
{
    double variance = test->reading->noise * test->reading->noise;
    for (int i = 0; i < PC_STATES; i++) {
        shared[i] = 0;
        for (int k = 0; k < PC_STATES; k++)
            shared[i] += test->belief->spread[i][k] * test->slopes[k];
        variance += test->slopes[i] * shared[i];
    }
    return variance;
}

/* How many outliers of its sign it makes in a row. Smaller surprises that lean one way, by Page's
   cumulative sum, count as two. */
static int count_outliers(const comparison *test, pc_sensor sensor)
{
    double shared[PC_STATES];
    double surprise = test->reading->surprise = test->innovation / sqrt(variance_of(test, shared));
    int *run = &test->belief->outliers[sensor], sign = surprise < 0 ? -1 : 1;
    bool goes_on = *run * sign > 0;
    *run = fabs(surprise) < (goes_on ? OUTLIER / 2 : OUTLIER) ? 0 : (goes_on ? *run : 0) + sign;
    double *sum = &test->belief->leanings[sensor], size = fmin(fabs(surprise), OUTLIER);
    *sum = fmax(fabs(*sum) + (*sum * sign < 0 ? -size : size) - LEAN_ALLOWANCE, 0) *
           (*sum == 0 ? sign : copysign(1, *sum));
    if (fabs(*sum) < LEAN_LIMIT)
        return abs(*run);
    *sum = 0;
    return PC_MAX(abs(*run), 2);
}

/* The states that go with this one move with it. Clamped alone, a drag below zero would leave the
   grip wrong by all that it had explained. */
static void confine(pc_belief *belief, int state, double low, double high)
{
    double wanted = pc_clamp(belief->mean[state], low, high), change = wanted - belief->mean[state];
    for (int i = 0; change != 0 && belief->spread[state][state] > 0 && i < PC_STATES; i++)
        belief->mean[i] += belief->spread[i][state] / belief->spread[state][state] * change;
    belief->mean[state] = wanted;
}

static void correct(const comparison *test)
{
    pc_belief *belief = test->belief;
    double shared[PC_STATES], variance = variance_of(test, shared), *mean = belief->mean;
    for (int i = 0; i < PC_STATES; i++) {
        mean[i] += shared[i] / variance * test->innovation;
        for (int k = 0; k < PC_STATES; k++)
            belief->spread[i][k] -= shared[i] * shared[k] / variance;
    }
    confine(belief, PC_DRAG, 0, MOST_DRAG);
    mean[PC_GRIP] = pc_clamp(mean[PC_GRIP], LEAST_SHARE, MOST_SHARE);
    mean[PC_SECTION] = pc_clamp(mean[PC_SECTION], LEAST_SHARE, MOST_SHARE);
}

static void read_thermistor(comparison *test, const pc_period *period, const pc_process *process)
{
    pc_belief *belief = test->belief;
    const pc_hot_end *end = &process->hot_end;
    double read_c = test->reading->value, capacity_j_k = end->block_j_k + end->nozzle_j_k;
    if (!belief->has_read[PC_THERMISTOR]) {
        restart(belief, PC_NOZZLE, read_c, test->reading->noise);
        restart(belief, PC_BLOCK, read_c, end->heater_w / end->coupling_w_k / 2);
        restart(belief, PC_EXTRA_W, 0, FIRST_EXTRA_W);
        return;
    }
    test->slopes[PC_NOZZLE] = 1;
    test->slopes[PC_UNREAD_K] = -1;
    test->innovation = read_c - belief->mean[PC_NOZZLE] + belief->mean[PC_UNREAD_K];
    int outliers = count_outliers(test, PC_THERMISTOR);
    double size_k = fabs(test->innovation),
           fastest_k = FASTEST_OF_FULL_POWER * end->heater_w / capacity_j_k * period->seconds;
    if (outliers == 1 && size_k > fastest_k + OUTLIER * test->reading->noise)
        belief->jumping_s = JUMP_S;
    if (belief->jumping_s > 0) {
        loosen(belief, PC_UNREAD_K, 10 * size_k);
    } else if (outliers) {
        loosen(belief, PC_NOZZLE, size_k);
        loosen(belief, PC_EXTRA_W, fmin(size_k * capacity_j_k, end->heater_w / 4));
    }
    correct(test);
}

/* The gear may have lost its grip, or the nozzle may resist: other speeds will tell which. */
static void open_drag(pc_belief *belief, double share, double load)
{
    double squared = pow(fmax(load, LEAST_LOAD), 2);
    loosen(belief, PC_DRAG, share * (1 + belief->mean[PC_DRAG] * squared) / squared);
}

static void read_encoder(comparison *test, const pc_period *period, double load)
{
    pc_belief *belief = test->belief;
    double after_mm = test->reading->driven_after_mm,
           read_mm = test->reading->value + after_mm * pc_arriving_share(belief, load);
    if (!belief->has_read[PC_ENCODER]) {
        restart(belief, PC_FED_MM, read_mm, test->reading->noise);
        loosen(belief, PC_GRIP, FIRST_SHARE);
        loosen(belief, PC_DRAG, PC_USUAL_DRAG / 2);
        return;
    }
    test->slopes[PC_FED_MM] = 1;
    test->slopes[PC_GRIP] = -after_mm * pc_arriving_share(belief, load) / belief->mean[PC_GRIP];
    test->innovation = read_mm - belief->mean[PC_FED_MM];
    int outliers = count_outliers(test, PC_ENCODER);
    if (!outliers) {
        correct(test);
        return;
    }
    /* A counter that has jumped says nothing of the grip, so that is left to the next reading. */
    double share = fmin(fabs(test->innovation) / fmax(fabs(period->laid_mm), LEAST_TOLD_MM), 0.5);
    restart(belief, PC_FED_MM, read_mm, test->reading->noise);
    if (outliers > 1) {
        loosen(belief, PC_GRIP, share);
        open_drag(belief, share, load);
    }
}

static void read_width(comparison *test, double load)
{
    pc_belief *belief = test->belief;
    const double *mean = belief->mean;
    if (!belief->has_read[PC_WIDTH])
        restart(belief, PC_SECTION, 1, FIRST_SHARE);
    double width = test->reading->flow * pc_arriving_share(belief, load) * mean[PC_SECTION];
    test->slopes[PC_GRIP] = width / mean[PC_GRIP];
    test->slopes[PC_DRAG] = -width * load * load / (1 + mean[PC_DRAG] * load * load);
    test->slopes[PC_SECTION] = width / mean[PC_SECTION];
    test->innovation = test->reading->value - width;
    int outliers = count_outliers(test, PC_WIDTH);
    /* One odd frame is a corner or a blob. */
    if (outliers == 1)
        return;
    if (outliers)
        loosen(belief, PC_SECTION, test->innovation);
    else
        test->innovation /= fmax(fabs(test->reading->surprise) / WIDTH_COUNTS_UP_TO, 1);
    if (outliers && !belief->has_read[PC_ENCODER])
        open_drag(belief, test->innovation / 8, load);
    correct(test);
}

static void read_level(comparison *test, pc_sensor sensor, int state)
{
    pc_belief *belief = test->belief;
    if (!belief->has_read[sensor]) {
        restart(belief, state, sensor == PC_EDGE ? 0 : test->reading->value, test->reading->noise);
        return;
    }
    test->slopes[state] = 1;
    test->innovation = test->reading->value - belief->mean[state];
    int outliers = count_outliers(test, sensor);
    if (outliers > 1)
        loosen(belief, state, test->innovation);
    if (outliers != 1)
        correct(test);
}

void pc_filter_period(pc_belief *belief, pc_period *period, const pc_process *process)
{
    if (period->restarts) {
        restart(belief, PC_GRIP, 1, 0);
        restart(belief, PC_DRAG, PC_USUAL_DRAG, 0);
        restart(belief, PC_SECTION, 1, 0);
        belief->has_read[PC_ENCODER] = belief->has_read[PC_WIDTH] = false;
    }
    double load = pc_load_in(belief, period, process);
    predict(belief, period, process, load);
    for (pc_sensor sensor = 0; sensor < PC_SENSORS; sensor++) {
        comparison test = {belief, .reading = &period->readings[sensor]};
        test.reading->surprise = NAN;
        if (isnan(test.reading->value))
            continue;
        if (sensor == PC_THERMISTOR)
            read_thermistor(&test, period, process);
        else if (sensor == PC_ENCODER)
            read_encoder(&test, period, load);
        else if (sensor == PC_WIDTH)
            read_width(&test, load);
        else
            read_level(&test, sensor, sensor == PC_EDGE ? PC_EDGE_MM : PC_LOG_SHAKE);
        belief->has_read[sensor] = true;
    }
}
