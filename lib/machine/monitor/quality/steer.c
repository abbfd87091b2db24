#include "machine/monitor/quality/steer.h"

#include <math.h>

/* Overrides come in whole percent. Paying back what is owed dithers between two of them. */
#define MOST_OWED_MM 0.15
#define PAID_BACK_OVER_MM 10.0
/* A camera's scale and a bead's shape are good to a few percent only. */
#define SIGHT_COUNTS_FROM 0.035
#define SIGHT_COUNTS_FULLY 0.06
#define USUAL_SIGHT_S 120.0
#define TRUST_GROWS_FROM 0.2
#define TRUST_GROWS_S 0.5
#define TRUST_FADES_S 30.0
#define RECENT_S 0.5
#define COOLING_K_S 1.0
#define WORTH_COOLING_K 3.0
static const pc_pid_gains GAINS = {
    .kp = 0.1F, .ki_per_s = 1.2F, .derivative_filter_s = 1, .target_weight = 1};

void pc_start_steering(pc_steering *steering, pc_control control)
{
    *steering =
        (pc_steering){control, {1, 1, 0}, .load = NAN, .heater_pct = NAN, .last_gap_mm = NAN};
    pc_pid_tune(&steering->pid, &GAINS, (float)PC_QUALITY_PERIOD_S);
    pc_pid_start(&steering->pid, 0, 0, 0);
}

void pc_fall_back(pc_steering *steering, double feed, const char *reason)
{
    steering->overrides = (pc_overrides){1, fmin(feed, 1), 0};
    steering->fallback = reason;
    steering->owed_mm = 0;
}

/* What the camera has said of this print while it was sound is its own error, or too little to
   correct. So a fault is mended back to there. */
static void learn_usual_sight(pc_steering *steering, const pc_period *period, double log_share)
{
    if (fabs(log_share) >= SIGHT_COUNTS_FROM || steering->trust >= TRUST_GROWS_FROM ||
        period->laying_s <= 0)
        return;
    steering->sound_s = fmin(steering->sound_s + period->laying_s, USUAL_SIGHT_S);
    steering->usual_log_share +=
        (log_share - steering->usual_log_share) * period->laying_s / steering->sound_s;
}

/* A confidence that is middling but lasts adds up. It fades slowly, or the flow would flutter. */
static double trust_in_sight(pc_steering *steering, const pc_detector *detector,
                             const pc_period *period, double share)
{
    learn_usual_sight(steering, period, log(share));
    double off = fmax(fabs(log(share)), fabs(log(share) - steering->usual_log_share)),
           size = (off - SIGHT_COUNTS_FROM) / (SIGHT_COUNTS_FULLY - SIGHT_COUNTS_FROM),
           confidence =
               1 - detector->confidence[PC_NO_DEFECT] - detector->confidence[PC_OVERHEATED];
    size = pc_clamp(size, 0, 1);
    double grown =
        steering->trust + (confidence - TRUST_GROWS_FROM) * period->laying_s / TRUST_GROWS_S;
    return steering->trust = fmax(fmax(size * confidence, fmin(grown, size)),
                                  steering->trust - period->laying_s / TRUST_FADES_S);
}

static void count_owed(pc_steering *steering, const pc_estimator *estimator,
                       const pc_period *period, double section)
{
    double gap_mm = estimator->now.job_mm - estimator->belief.mean[PC_FED_MM],
           change_mm = gap_mm - steering->last_gap_mm;
    steering->last_gap_mm = gap_mm;
    if (!isnan(change_mm))
        steering->owed_mm += change_mm - period->laid_mm / estimator->flow * (1 - 1 / section);
    /* In a retraction the two counts are briefly out of step. */
    if (period->shuttled_mm == 0)
        steering->owed_mm = pc_clamp(steering->owed_mm, -MOST_OWED_MM, MOST_OWED_MM);
}

/* An encoder is believed as it is, and a camera as far as the detector is sure. */
static void judge_yield(pc_steering *steering, const pc_estimator *estimator,
                        const pc_detector *detector, const pc_period *period, pc_situation *at)
{
    const double *mean = estimator->belief.mean;
    double most_loss = estimator->profile->process.quality.hard_feed_pct / 100,
           yield = pc_bead_yield(estimator),
           usual = pc_sees(estimator, PC_WIDTH) ? exp(steering->usual_log_share) : 1;
    bool is_credible = fabs(yield - 1) < most_loss && fabs(estimator->feed_losses[0]) < most_loss;
    if (pc_sees(estimator, PC_ENCODER) && is_credible) {
        double section = pc_sees(estimator, PC_WIDTH) ? mean[PC_SECTION] : 1;
        section = pow(section / usual, trust_in_sight(steering, detector, period, section));
        count_owed(steering, estimator, period, section);
        at->yield =
            mean[PC_GRIP] * section /
            (1 + pc_clamp(steering->owed_mm, -MOST_OWED_MM, MOST_OWED_MM) / PAID_BACK_OVER_MM);
        at->drag = mean[PC_DRAG];
        return;
    }
    steering->owed_mm = 0;
    steering->last_gap_mm = NAN;
    double trust = !pc_sees(estimator, PC_ENCODER) && pc_sees(estimator, PC_WIDTH) &&
                           fabs(yield - 1) < most_loss
                       ? trust_in_sight(steering, detector, period, yield)
                       : 0;
    at->yield = pow(mean[PC_GRIP] * mean[PC_SECTION] / usual, trust);
    at->drag = mean[PC_DRAG] * trust;
}

/* A thermistor that has come loose reads low, so the nozzle runs hot by as much. */
static void judge_heat(pc_steering *steering, const pc_estimator *estimator,
                       const pc_detector *detector, const pc_period *period, pc_situation *at)
{
    const double *mean = estimator->belief.mean;
    /* A nozzle that seems far too cold must not be made hotter: its thermistor may have fallen out.
     */
    at->sees_heat =
        pc_sees(estimator, PC_THERMISTOR) && estimator->now.job_c > 0 &&
        mean[PC_NOZZLE] - mean[PC_UNREAD_K] > fmin(estimator->now.job_c, estimator->now.target_c) -
                                                  estimator->profile->process.quality.soft_heat_c;
    double unread_k = at->sees_heat && mean[PC_UNREAD_K] > WORTH_COOLING_K ? mean[PC_UNREAD_K] : 0,
           step_k = COOLING_K_S * period->seconds;
    steering->cooling_k += pc_clamp(
        unread_k * detector->confidence[PC_OVERHEATED] - steering->cooling_k, -step_k, step_k);
    at->job_c = estimator->now.job_c > 0 ? estimator->now.job_c + unread_k
                                         : estimator->profile->process.hot_end.reference_c;
    at->wanted_trim_k = at->sees_heat ? -steering->cooling_k : 0;
    at->extra_w = mean[PC_EXTRA_W];
    for (int i = 0; i < PC_NODES; i++)
        at->temp_c[i] = at->sees_heat ? mean[i] : at->job_c;
}

static void steer_by_pid(pc_steering *steering, const pc_estimator *estimator,
                         const pc_situation *at)
{
    double low, high,
        filled = at->now.flow * at->yield / (1 + at->drag * estimator->load * estimator->load);
    pc_reachable_flow(&estimator->profile->process, at->now.flow, &low, &high);
    steering->overrides.flow = exp((double)pc_pid_step(&steering->pid, 0, (float)log(filled),
                                                       (float)log(low), (float)log(high)));
}

void pc_steer(pc_steering *steering, const pc_estimator *estimator, const pc_detector *detector,
              const pc_period *period)
{
    pc_situation at = {steering->overrides, .fan = period->fan,
                       .next_mm_s = estimator->now.next_mm_s};
    judge_yield(steering, estimator, detector, period, &at);
    judge_heat(steering, estimator, detector, period, &at);
    if (steering->control == PC_UNSTEERED || period->laying_s <= 0 || estimator->now.is_held)
        return;
    steering->fallback = NULL;
    if (steering->control == PC_BY_PID) {
        steer_by_pid(steering, estimator, &at);
        return;
    }
    double driven_mm_s = period->laid_mm / period->laying_s / (estimator->flow * at.now.feed);
    at.recent_mm_s = steering->recent_mm_s +=
        (driven_mm_s - steering->recent_mm_s) * period->laying_s / (RECENT_S + period->laying_s);
    at.next_mm_s = at.next_mm_s > 0 ? at.next_mm_s : at.recent_mm_s;
    pc_plan plan;
    pc_qp_outcome outcome =
        pc_plan_overrides(&estimator->profile->process, &at, &steering->start, &plan);
    steering->load = plan.load;
    steering->heater_pct = outcome == PC_QP_SOLVED ? plan.heater_pct : (double)NAN;
    if (outcome == PC_QP_SOLVED)
        steering->overrides = plan.overrides;
    else
        pc_fall_back(steering, at.now.feed,
                     outcome == PC_QP_INFEASIBLE
                         ? "no speed and temperature within the limits can pass the filament"
                         : "the plan was not finished");
}
