#include "machine/monitor/quality/control.h"

#include <math.h>

/* Overrides come in whole percent. Integrating the filament deficit dithers between two of them. */
#define MAX_DEFICIT_MM 0.15
#define DEFICIT_RECOVERY_MM 10.0
/* A camera's scale and a bead's shape are good to a few percent only. */
#define CAMERA_DEADBAND 0.035
#define CAMERA_FULL_WEIGHT_AT 0.06
#define BASELINE_S 120.0
#define WEIGHT_RISES_FROM 0.2
#define WEIGHT_RISE_S 0.5
#define WEIGHT_DECAY_S 30.0
#define RECENT_S 0.5
#define COOLING_K_S 1.0
#define MIN_CORRECTED_BIAS_K 3.0
static const pc_pid_gains GAINS = {
    .kp = 0.1F, .ki_per_s = 1.2F, .derivative_filter_s = 1, .target_weight = 1};

void pc_start_controller(pc_controller *control, pc_control_law law)
{
    *control = (pc_controller){law, {1, 1, 0}, .load = NAN, .heater_pct = NAN, .last_gap_mm = NAN};
    pc_pid_tune(&control->pid, &GAINS, (float)PC_QUALITY_PERIOD_S);
    pc_pid_start(&control->pid, 0, 0, 0);
}

void pc_fall_back(pc_controller *control, double feed, const char *reason)
{
    control->overrides = (pc_overrides){1, fmin(feed, 1), 0};
    control->fallback = reason;
    control->deficit_mm = 0;
}

/* The camera's reading on a sound print is its own bias, or too small to correct. It becomes the
   baseline to which a fault is corrected. */
static void update_baseline(pc_controller *control, const pc_period *period, double log_share)
{
    if (fabs(log_share) >= CAMERA_DEADBAND || control->weight >= WEIGHT_RISES_FROM ||
        period->laying_s <= 0)
        return;
    control->sound_s = fmin(control->sound_s + period->laying_s, BASELINE_S);
    control->baseline_log_share +=
        (log_share - control->baseline_log_share) * period->laying_s / control->sound_s;
}

/* The camera's weight, from 0 to 1. It integrates a moderate confidence that lasts, and decays
   slowly, or the flow would oscillate. */
static double update_camera_weight(pc_controller *control, const pc_detector *detector,
                                   const pc_period *period, double share)
{
    update_baseline(control, period, log(share));
    double off = fmax(fabs(log(share)), fabs(log(share) - control->baseline_log_share)),
           size = (off - CAMERA_DEADBAND) / (CAMERA_FULL_WEIGHT_AT - CAMERA_DEADBAND),
           confidence =
               1 - detector->confidence[PC_NO_DEFECT] - detector->confidence[PC_OVERHEATED];
    size = pc_clamp(size, 0, 1);
    double grown =
        control->weight + (confidence - WEIGHT_RISES_FROM) * period->laying_s / WEIGHT_RISE_S;
    return control->weight = fmax(fmax(size * confidence, fmin(grown, size)),
                                  control->weight - period->laying_s / WEIGHT_DECAY_S);
}

static void integrate_deficit(pc_controller *control, const pc_estimator *estimator,
                              const pc_period *period, double section)
{
    double gap_mm = estimator->now.job_mm - estimator->ekf.mean[PC_FED_MM],
           change_mm = gap_mm - control->last_gap_mm;
    control->last_gap_mm = gap_mm;
    if (!isnan(change_mm))
        control->deficit_mm += change_mm - period->laid_mm / estimator->flow * (1 - 1 / section);
    /* In a retraction the two counts are briefly out of step. */
    if (period->retraction_mm == 0)
        control->deficit_mm = pc_clamp(control->deficit_mm, -MAX_DEFICIT_MM, MAX_DEFICIT_MM);
}

/* The encoder has full weight, and the camera a weight that follows the detector's confidence. */
static void estimate_yield(pc_controller *control, const pc_estimator *estimator,
                           const pc_detector *detector, const pc_period *period,
                           pc_mpc_input *input)
{
    const double *mean = estimator->ekf.mean;
    double most_loss = estimator->process->quality.hard_feed_pct / 100,
           yield = pc_bead_yield(estimator),
           baseline = pc_is_live(estimator, PC_WIDTH) ? exp(control->baseline_log_share) : 1;
    bool is_credible = fabs(yield - 1) < most_loss && fabs(estimator->feed_losses[0]) < most_loss;
    if (pc_is_live(estimator, PC_ENCODER) && is_credible) {
        double section = pc_is_live(estimator, PC_WIDTH) ? mean[PC_SECTION] : 1;
        section = pow(section / baseline, update_camera_weight(control, detector, period, section));
        integrate_deficit(control, estimator, period, section);
        input->yield = mean[PC_GRIP] * section /
                       (1 + pc_clamp(control->deficit_mm, -MAX_DEFICIT_MM, MAX_DEFICIT_MM) /
                                DEFICIT_RECOVERY_MM);
        input->drag = mean[PC_DRAG];
        return;
    }
    control->deficit_mm = 0;
    control->last_gap_mm = NAN;
    double weight = !pc_is_live(estimator, PC_ENCODER) && pc_is_live(estimator, PC_WIDTH) &&
                            fabs(yield - 1) < most_loss
                        ? update_camera_weight(control, detector, period, yield)
                        : 0;
    input->yield = pow(mean[PC_GRIP] * mean[PC_SECTION] / baseline, weight);
    input->drag = mean[PC_DRAG] * weight;
}

/* A thermistor that has come loose reads low, so the nozzle runs hot by as much. */
static void estimate_heat(pc_controller *control, const pc_estimator *estimator,
                          const pc_detector *detector, const pc_period *period, pc_mpc_input *input)
{
    const double *mean = estimator->ekf.mean;
    /* Never heat a nozzle that reads far too cold: its thermistor may have fallen out. */
    input->has_temperature = pc_is_live(estimator, PC_THERMISTOR) && estimator->now.job_c > 0 &&
                             mean[PC_NOZZLE] - mean[PC_SENSOR_BIAS_K] >
                                 fmin(estimator->now.job_c, estimator->now.target_c) -
                                     estimator->process->quality.soft_heat_c;
    double bias_k = input->has_temperature && mean[PC_SENSOR_BIAS_K] > MIN_CORRECTED_BIAS_K
                        ? mean[PC_SENSOR_BIAS_K]
                        : 0,
           step_k = COOLING_K_S * period->seconds;
    control->cooling_k += pc_clamp(
        bias_k * detector->confidence[PC_OVERHEATED] - control->cooling_k, -step_k, step_k);
    input->job_c = estimator->now.job_c > 0 ? estimator->now.job_c + bias_k
                                            : estimator->process->hot_end.reference_c;
    input->wanted_trim_k = input->has_temperature ? -control->cooling_k : 0;
    input->disturbance_w = mean[PC_DISTURBANCE_W];
    for (int i = 0; i < PC_NODES; i++)
        input->temp_c[i] = input->has_temperature ? mean[i] : input->job_c;
}

static void control_by_pid(pc_controller *control, const pc_estimator *estimator,
                           const pc_mpc_input *input)
{
    double low, high,
        filled =
            input->now.flow * input->yield / (1 + input->drag * estimator->load * estimator->load);
    pc_reachable_flow(&estimator->process->watch, input->now.flow, &low, &high);
    control->overrides.flow = exp((double)pc_pid_step(&control->pid, 0, (float)log(filled),
                                                      (float)log(low), (float)log(high)));
}

void pc_run_controller(pc_controller *control, const pc_estimator *estimator,
                       const pc_detector *detector, const pc_period *period)
{
    pc_mpc_input input = {control->overrides, .fan = period->fan,
                          .next_mm_s = estimator->now.next_mm_s};
    estimate_yield(control, estimator, detector, period, &input);
    estimate_heat(control, estimator, detector, period, &input);
    if (control->law == PC_OPEN_LOOP || period->laying_s <= 0 || estimator->now.is_held)
        return;
    control->fallback = NULL;
    if (control->law == PC_BY_PID) {
        control_by_pid(control, estimator, &input);
        return;
    }
    double driven_mm_s = period->laid_mm / period->laying_s / (estimator->flow * input.now.feed);
    input.recent_mm_s = control->recent_mm_s +=
        (driven_mm_s - control->recent_mm_s) * period->laying_s / (RECENT_S + period->laying_s);
    input.next_mm_s = input.next_mm_s > 0 ? input.next_mm_s : input.recent_mm_s;
    pc_mpc_result plan;
    pc_qp_outcome outcome = pc_solve_mpc(estimator->process, &input, &control->start, &plan);
    control->load = plan.load;
    control->heater_pct = outcome == PC_QP_SOLVED ? plan.heater_pct : (double)NAN;
    if (outcome == PC_QP_SOLVED)
        control->overrides = plan.overrides;
    else
        pc_fall_back(control, input.now.feed,
                     outcome == PC_QP_INFEASIBLE
                         ? "no speed and temperature within the limits can pass the filament"
                         : "the plan was not finished");
}
