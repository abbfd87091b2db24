/* The process noise is that of a healthy print. A fault is a step that it cannot explain, so
   after two outliers of one sign the covariance of the states that may have stepped is inflated. */
#include "machine/monitor/quality/ekf.h"

#include <math.h>
#include <string.h>

/* Standard deviations of a random walk, after a second or a millimetre of filament. */
#define BLOCK_WALK_K 0.15
#define NOZZLE_WALK_K 0.03
#define UNPOWERED_WALK_K 1.0
#define DISTURBANCE_WALK_W 0.15
#define GRIP_WALK 0.0015
#define DRAG_WALK 0.01 /* of itself */
#define FED_WALK_MM 0.002
#define SECTION_WALK 0.002
#define EDGE_WALK_MM 0.005
#define VIBRATION_WALK 0.1
/* Relative errors of a period's heater energy and retraction distance. */
#define HEATER_ERROR 0.1
#define RETRACTION_ERROR 0.005

#define OUTLIER 3.5
#define CUSUM_SLACK 1.0
#define CUSUM_THRESHOLD 4.5
#define WIDTH_HUBER_LIMIT 1.0 /* standard deviations, since bends make a bead look thin */
#define INITIAL_DISTURBANCE_W 3.0
#define INITIAL_DEVIATION 0.02
#define FASTEST_OF_FULL_POWER 1.5 /* no block warms or cools faster */
#define BIAS_WINDOW_S 3.0
#define LASTING_BIAS_K 3.0
#define BIAS_DECAY_S 30.0
#define KNOCKED_EDGE_MM 0.3
#define MIN_LAID_MM 0.05
#define MIN_LOAD 0.25
#define MAX_SAG_K 20.0
#define MAX_LOAD 3.0
#define MAX_DRAG 1000.0
#define MIN_SHARE 0.05
#define MAX_SHARE 3.0

pc_ekf pc_initial_ekf(const pc_process *process)
{
    pc_ekf ekf = {.mean = {[PC_GRIP] = 1, [PC_DRAG] = PC_NOMINAL_DRAG, [PC_SECTION] = 1}};
    ekf.mean[PC_BLOCK] = ekf.mean[PC_NOZZLE] = process->hot_end.reference_c;
    return ekf;
}

double pc_melt_load(const pc_process *process, double nozzle_c, double filament_mm_s)
{
    return fmin(pc_pressure_mpa(process, nozzle_c, filament_mm_s * pc_filament_mm2(process)) /
                    process->hot_end.most_pressure_mpa,
                MAX_LOAD);
}

/* A reading far below the target more likely means a dislodged thermistor than a cold nozzle. */
double pc_period_load(const pc_ekf *ekf, const pc_period *period, const pc_process *process)
{
    double nozzle_c = fmax(ekf->mean[PC_NOZZLE], period->target_c - MAX_SAG_K);
    return period->laying_s > 0
               ? pc_melt_load(process, nozzle_c, period->laid_mm / period->laying_s)
               : 0;
}

static void inflate(pc_ekf *ekf, int state, double deviation)
{
    ekf->covariance[state][state] += deviation * deviation;
}

static void reset_state(pc_ekf *ekf, int state, double mean, double deviation)
{
    for (int i = 0; i < PC_STATES; i++)
        ekf->covariance[state][i] = ekf->covariance[i][state] = 0;
    ekf->mean[state] = mean;
    inflate(ekf, state, deviation);
}

static void propagate_covariance(pc_ekf *ekf, double jacobian[PC_STATES][PC_STATES])
{
    double half[PC_STATES][PC_STATES] = {0};
    for (int i = 0; i < PC_STATES; i++)
        for (int k = 0; k < PC_STATES; k++)
            for (int m = 0; jacobian[i][k] != 0 && m < PC_STATES; m++)
                half[i][m] += jacobian[i][k] * ekf->covariance[k][m];
    for (int i = 0; i < PC_STATES; i++) {
        for (int m = 0; m <= i; m++) {
            double sum = 0;
            for (int k = 0; k < PC_STATES; k++)
                sum += half[i][k] * jacobian[m][k];
            ekf->covariance[i][m] = ekf->covariance[m][i] = sum;
        }
    }
}

static void predict_heat(pc_ekf *ekf, const pc_period *period, const pc_process *process,
                         double melted_mm, double jacobian[PC_STATES][PC_STATES])
{
    double *mean = ekf->mean;
    if (!ekf->has_read[PC_THERMISTOR] && period->target_c > 0)
        mean[PC_BLOCK] = mean[PC_NOZZLE] = period->target_c;
    if (!ekf->has_read[PC_THERMISTOR] || isnan(period->heater_w))
        return;
    double flow_mm3_s = fmax(melted_mm, 0) * pc_filament_mm2(process) / period->seconds;
    pc_thermal_step step = pc_discretise_hot_end(
        process, pc_cooling_w_k(&process->hot_end, period->fan, flow_mm3_s), period->seconds);
    pc_take_thermal_step(&step, period->heater_w + mean[PC_DISTURBANCE_W], mean);
    for (int i = 0; i < PC_NODES; i++) {
        memcpy(jacobian[i], step.transition[i], sizeof step.transition[i]);
        jacobian[i][PC_DISTURBANCE_W] = step.per_watt[i];
    }
}

static void add_process_noise(pc_ekf *ekf, const pc_period *period, const pc_process *process)
{
    double time = sqrt(period->seconds), length = sqrt(fabs(period->laid_mm));
    if (isnan(period->heater_w)) {
        inflate(ekf, PC_NOZZLE, UNPOWERED_WALK_K * time);
    } else {
        inflate(ekf, PC_BLOCK,
                hypot(BLOCK_WALK_K * time, HEATER_ERROR * period->heater_w * period->seconds /
                                               process->hot_end.block_j_k));
        inflate(ekf, PC_NOZZLE, NOZZLE_WALK_K * time);
        inflate(ekf, PC_DISTURBANCE_W, DISTURBANCE_WALK_W * time);
    }
    if (ekf->has_read[PC_ENCODER]) {
        inflate(ekf, PC_GRIP, GRIP_WALK * length);
        inflate(ekf, PC_DRAG, DRAG_WALK * fmax(ekf->mean[PC_DRAG], PC_NOMINAL_DRAG) * length);
        /* A gear that slips does so least predictably when it turns back. */
        double error = RETRACTION_ERROR + fabs(1 - ekf->mean[PC_GRIP]) / 2;
        inflate(ekf, PC_FED_MM, hypot(FED_WALK_MM * length, error * period->retraction_mm));
    }
    inflate(ekf, PC_SECTION, SECTION_WALK * length);
    inflate(ekf, PC_EDGE_MM, period->has_knock ? KNOCKED_EDGE_MM : EDGE_WALK_MM * length);
    inflate(ekf, PC_LOG_VIBRATION, VIBRATION_WALK * time);
}

static void predict(pc_ekf *ekf, const pc_period *period, const pc_process *process, double load)
{
    double *mean = ekf->mean, jacobian[PC_STATES][PC_STATES] = {0};
    for (int i = 0; i < PC_STATES; i++)
        jacobian[i][i] = 1;
    double drag_factor = 1 + mean[PC_DRAG] * load * load,
           melted_mm = period->laid_mm * pc_arriving_share(ekf, load);
    mean[PC_FED_MM] += melted_mm + period->other_mm * mean[PC_GRIP];
    jacobian[PC_FED_MM][PC_GRIP] = period->laid_mm / drag_factor + period->other_mm;
    jacobian[PC_FED_MM][PC_DRAG] = -melted_mm * load * load / drag_factor;
    if (fabs(mean[PC_SENSOR_BIAS_K]) < LASTING_BIAS_K && ekf->bias_window_s <= 0)
        mean[PC_SENSOR_BIAS_K] *= jacobian[PC_SENSOR_BIAS_K][PC_SENSOR_BIAS_K] =
            exp(-period->seconds / BIAS_DECAY_S);
    ekf->bias_window_s -= period->seconds;
    predict_heat(ekf, period, process, melted_mm, jacobian);
    propagate_covariance(ekf, jacobian);
    add_process_noise(ekf, period, process);
}

/* One scalar measurement update. */
typedef struct {
    pc_ekf *ekf;
    pc_measurement *reading;
    double innovation, jacobian[PC_STATES];
} ekf_update;

static double innovation_variance(const ekf_update *update, double cross_covariance[PC_STATES])
{
    double variance = update->reading->noise * update->reading->noise;
    for (int i = 0; i < PC_STATES; i++) {
        cross_covariance[i] = 0;
        for (int k = 0; k < PC_STATES; k++)
            cross_covariance[i] += update->ekf->covariance[i][k] * update->jacobian[k];
        variance += update->jacobian[i] * cross_covariance[i];
    }
    return variance;
}

/* The number of outliers of this sign in a row. A drift of smaller innovations, found by Page's
   CUSUM test, counts as two. */
static int count_outliers(const ekf_update *update, pc_sensor sensor)
{
    double cross_covariance[PC_STATES];
    double z_score = update->reading->z_score =
        update->innovation / sqrt(innovation_variance(update, cross_covariance));
    int *run = &update->ekf->outliers[sensor], sign = z_score < 0 ? -1 : 1;
    bool goes_on = *run * sign > 0;
    *run = fabs(z_score) < (goes_on ? OUTLIER / 2 : OUTLIER) ? 0 : (goes_on ? *run : 0) + sign;
    double *sum = &update->ekf->cusums[sensor], size = fmin(fabs(z_score), OUTLIER);
    *sum = fmax(fabs(*sum) + (*sum * sign < 0 ? -size : size) - CUSUM_SLACK, 0) *
           (*sum == 0 ? sign : copysign(1, *sum));
    if (fabs(*sum) < CUSUM_THRESHOLD)
        return abs(*run);
    *sum = 0;
    return PC_MAX(abs(*run), 2);
}

/* Projects the estimate onto a bound, moving correlated states with it. Clamped alone, a
   negative drag would leave the grip wrong by all that it had explained. */
static void constrain(pc_ekf *ekf, int state, double low, double high)
{
    double wanted = pc_clamp(ekf->mean[state], low, high), change = wanted - ekf->mean[state];
    for (int i = 0; change != 0 && ekf->covariance[state][state] > 0 && i < PC_STATES; i++)
        ekf->mean[i] += ekf->covariance[i][state] / ekf->covariance[state][state] * change;
    ekf->mean[state] = wanted;
}

static void correct(const ekf_update *update)
{
    pc_ekf *ekf = update->ekf;
    double cross_covariance[PC_STATES], variance = innovation_variance(update, cross_covariance),
                                        *mean = ekf->mean;
    for (int i = 0; i < PC_STATES; i++) {
        mean[i] += cross_covariance[i] / variance * update->innovation;
        for (int k = 0; k < PC_STATES; k++)
            ekf->covariance[i][k] -= cross_covariance[i] * cross_covariance[k] / variance;
    }
    constrain(ekf, PC_DRAG, 0, MAX_DRAG);
    mean[PC_GRIP] = pc_clamp(mean[PC_GRIP], MIN_SHARE, MAX_SHARE);
    mean[PC_SECTION] = pc_clamp(mean[PC_SECTION], MIN_SHARE, MAX_SHARE);
}

static void update_thermistor(ekf_update *update, const pc_period *period,
                              const pc_process *process)
{
    pc_ekf *ekf = update->ekf;
    const pc_hot_end *end = &process->hot_end;
    double read_c = update->reading->value, capacity_j_k = end->block_j_k + end->nozzle_j_k;
    if (!ekf->has_read[PC_THERMISTOR]) {
        reset_state(ekf, PC_NOZZLE, read_c, update->reading->noise);
        reset_state(ekf, PC_BLOCK, read_c, end->heater_w / end->coupling_w_k / 2);
        reset_state(ekf, PC_DISTURBANCE_W, 0, INITIAL_DISTURBANCE_W);
        return;
    }
    update->jacobian[PC_NOZZLE] = 1;
    update->jacobian[PC_SENSOR_BIAS_K] = -1;
    update->innovation = read_c - ekf->mean[PC_NOZZLE] + ekf->mean[PC_SENSOR_BIAS_K];
    int outliers = count_outliers(update, PC_THERMISTOR);
    double size_k = fabs(update->innovation),
           fastest_k = FASTEST_OF_FULL_POWER * end->heater_w / capacity_j_k * period->seconds;
    if (outliers == 1 && size_k > fastest_k + OUTLIER * update->reading->noise)
        ekf->bias_window_s = BIAS_WINDOW_S;
    if (ekf->bias_window_s > 0) {
        inflate(ekf, PC_SENSOR_BIAS_K, 10 * size_k);
    } else if (outliers) {
        inflate(ekf, PC_NOZZLE, size_k);
        inflate(ekf, PC_DISTURBANCE_W, fmin(size_k * capacity_j_k, end->heater_w / 4));
    }
    correct(update);
}

/* Slip and a clog look alike at one speed. Other speeds will separate them. */
static void inflate_drag(pc_ekf *ekf, double share, double load)
{
    double squared = pow(fmax(load, MIN_LOAD), 2);
    inflate(ekf, PC_DRAG, share * (1 + ekf->mean[PC_DRAG] * squared) / squared);
}

static void update_encoder(ekf_update *update, const pc_period *period, double load)
{
    pc_ekf *ekf = update->ekf;
    double after_mm = update->reading->driven_after_mm,
           read_mm = update->reading->value + after_mm * pc_arriving_share(ekf, load);
    if (!ekf->has_read[PC_ENCODER]) {
        reset_state(ekf, PC_FED_MM, read_mm, update->reading->noise);
        inflate(ekf, PC_GRIP, INITIAL_DEVIATION);
        inflate(ekf, PC_DRAG, PC_NOMINAL_DRAG / 2);
        return;
    }
    update->jacobian[PC_FED_MM] = 1;
    update->jacobian[PC_GRIP] = -after_mm * pc_arriving_share(ekf, load) / ekf->mean[PC_GRIP];
    update->innovation = read_mm - ekf->mean[PC_FED_MM];
    int outliers = count_outliers(update, PC_ENCODER);
    if (!outliers) {
        correct(update);
        return;
    }
    /* A counter that has jumped says nothing of the grip, so that is left to the next reading. */
    double share = fmin(fabs(update->innovation) / fmax(fabs(period->laid_mm), MIN_LAID_MM), 0.5);
    reset_state(ekf, PC_FED_MM, read_mm, update->reading->noise);
    if (outliers > 1) {
        inflate(ekf, PC_GRIP, share);
        inflate_drag(ekf, share, load);
    }
}

static void update_width(ekf_update *update, double load)
{
    pc_ekf *ekf = update->ekf;
    const double *mean = ekf->mean;
    if (!ekf->has_read[PC_WIDTH])
        reset_state(ekf, PC_SECTION, 1, INITIAL_DEVIATION);
    double width = update->reading->flow * pc_arriving_share(ekf, load) * mean[PC_SECTION];
    update->jacobian[PC_GRIP] = width / mean[PC_GRIP];
    update->jacobian[PC_DRAG] = -width * load * load / (1 + mean[PC_DRAG] * load * load);
    update->jacobian[PC_SECTION] = width / mean[PC_SECTION];
    update->innovation = update->reading->value - width;
    int outliers = count_outliers(update, PC_WIDTH);
    /* One odd frame is a corner or a blob. */
    if (outliers == 1)
        return;
    if (outliers)
        inflate(ekf, PC_SECTION, update->innovation);
    else
        update->innovation /= fmax(fabs(update->reading->z_score) / WIDTH_HUBER_LIMIT, 1);
    if (outliers && !ekf->has_read[PC_ENCODER])
        inflate_drag(ekf, update->innovation / 8, load);
    correct(update);
}

static void update_level(ekf_update *update, pc_sensor sensor, int state)
{
    pc_ekf *ekf = update->ekf;
    if (!ekf->has_read[sensor]) {
        reset_state(ekf, state, sensor == PC_EDGE ? 0 : update->reading->value,
                    update->reading->noise);
        return;
    }
    update->jacobian[state] = 1;
    update->innovation = update->reading->value - ekf->mean[state];
    int outliers = count_outliers(update, sensor);
    if (outliers > 1)
        inflate(ekf, state, update->innovation);
    if (outliers != 1)
        correct(update);
}

void pc_ekf_step(pc_ekf *ekf, pc_period *period, const pc_process *process)
{
    if (period->restarts) {
        reset_state(ekf, PC_GRIP, 1, 0);
        reset_state(ekf, PC_DRAG, PC_NOMINAL_DRAG, 0);
        reset_state(ekf, PC_SECTION, 1, 0);
        ekf->has_read[PC_ENCODER] = ekf->has_read[PC_WIDTH] = false;
    }
    double load = pc_period_load(ekf, period, process);
    predict(ekf, period, process, load);
    for (pc_sensor sensor = 0; sensor < PC_SENSORS; sensor++) {
        ekf_update update = {ekf, .reading = &period->readings[sensor]};
        update.reading->z_score = NAN;
        if (isnan(update.reading->value))
            continue;
        if (sensor == PC_THERMISTOR)
            update_thermistor(&update, period, process);
        else if (sensor == PC_ENCODER)
            update_encoder(&update, period, load);
        else if (sensor == PC_WIDTH)
            update_width(&update, load);
        else
            update_level(&update, sensor, sensor == PC_EDGE ? PC_EDGE_MM : PC_LOG_VIBRATION);
        ekf->has_read[sensor] = true;
    }
}
