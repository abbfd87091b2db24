/* A late reading goes into the period in which it was made, and the filter runs again from there.
 */
#include "machine/monitor/quality/estimator.h"

#include <math.h>

#define NIS_BOUND 3.841 /* of the normalised innovation squared: chi-square, 1 degree, 95% */
#define LONGEST_STEP_S 5.0
#define DEAD_RECKONING_MM 0.4
#define FASTEST_FILAMENT_MM_S 500.0
#define STEADY_BEAD_MM 3.0 /* of uniform bead fill a frame */
#define VIEW_MARGIN 0.1    /* of a view, at each end, is not measured */
#define UNIFORM_WITHIN 0.05
#define QUICK_S 0.05
#define SLOW_S 0.2
#define UNSTEADY_NOISE 0.4
#define WINDOW_MM 1.0
#define STANDS_AFTER_MM 0.05
#define STILL_TEMP_S 2.0
#define ON_TARGET_K 1.0
#define COLDEST_C (-40.0)
#define HOTTEST_C 1000.0
#define WIDEST_BEAD 3.0
#define THINNEST_OF_BORE 0.9 /* a thinner bead is too few pixels wide to tell the flow by */
#define WIDEST_EDGE_MM 10.0
#define EDGE_NOISE_WIDTHS 0.4
#define VIBRATION_NOISE 0.5
#define MIN_VIBRATION_M_S2 0.01
#define KNOCK_OVER_ACCELERATION 4.0
#define KNOCK_OVER_VIBRATION 5.0
#define GAPS_SMOOTHING 0.15
#define BIAS_SMOOTHING 0.2
#define MAX_BIAS 5.0
/* Corners and short lines may hide the bead, and the edge, for long. */
static const struct {
    double lost_after_s;
    bool needs_bead;
} TIMEOUTS[PC_SENSORS] = {{5, false}, {4, true}, {30, true}, {600, true}, {5, false}};

const char *const PC_SENSOR_NAMES[PC_SENSORS] = {"thermistor", "encoder", "bead width", "wall edge",
                                                 "accelerometer"};

bool pc_is_temperature(double temp_c)
{
    return temp_c > COLDEST_C && temp_c < HOTTEST_C;
}

static void open_period(pc_estimator *estimator)
{
    estimator->open = (pc_period){0};
    for (int i = 0; i < PC_SENSORS; i++)
        estimator->open.readings[i].value = NAN;
}

void pc_reset_feed_estimates(pc_estimator *estimator)
{
    estimator->open.restarts = true;
    estimator->feed_losses[0] = estimator->feed_losses[1] = 0;
    estimator->gaps_pct = 0;
    pc_forget_knocks(&estimator->search);
    estimator->window_driven_mm = estimator->sensors[PC_ENCODER].last_value = NAN;
    estimator->knock_layer = NAN;
}

void pc_start_estimator(pc_estimator *estimator, const pc_process *process,
                        double acceleration_mm_s2)
{
    estimator->process = process;
    estimator->acceleration_mm_s2 = acceleration_mm_s2;
    estimator->ekf = pc_initial_ekf(process);
    estimator->flow = 1;
    estimator->gaps_at_s = estimator->knock_at_s = -INFINITY;
    open_period(estimator);
    pc_reset_feed_estimates(estimator);
}

static double clock_for(const pc_estimator *estimator, pc_sensor sensor)
{
    return TIMEOUTS[sensor].needs_bead ? estimator->laying_s : estimator->now.time_s;
}

static pc_period *period_at(pc_estimator *estimator, double time_s)
{
    size_t count = estimator->period_count, index = count;
    while (index && estimator->periods[(index - 1) % PC_KEPT_PERIODS].end_s >= time_s)
        if (count - --index == PC_KEPT_PERIODS)
            return NULL;
    estimator->first_changed = PC_MIN(estimator->first_changed, index);
    return index == count ? &estimator->open : &estimator->periods[index % PC_KEPT_PERIODS];
}

/* Of several in one period, the last counts. */
static void store_reading(pc_estimator *estimator, pc_sensor sensor, double time_s,
                          pc_measurement reading)
{
    pc_period *period = period_at(estimator, time_s);
    if (!period)
        return;
    reading.was_counted = period->readings[sensor].was_counted;
    if (period != &estimator->open)
        reading.driven_after_mm += period->driven_mm;
    period->readings[sensor] = reading;
    estimator->sensors[sensor].fresh_at_s = clock_for(estimator, sensor);
    estimator->sensors[sensor].state = PC_LIVE;
}

static size_t sample_index(const pc_estimator *estimator, double time_s)
{
    size_t count = estimator->sample_count, index = count - 1;
    while (index && count - index < PC_KEPT_SAMPLES &&
           estimator->samples[(index - 1) % PC_KEPT_SAMPLES].time_s >= time_s)
        index--;
    return index;
}

static pc_past_sample sample_at(const pc_estimator *estimator, double time_s)
{
    size_t index = sample_index(estimator, time_s);
    pc_past_sample after = estimator->samples[index % PC_KEPT_SAMPLES];
    const pc_past_sample *before = &estimator->samples[(index - 1) % PC_KEPT_SAMPLES];
    if (index && before->time_s < time_s && time_s < after.time_s) {
        double back = (after.time_s - time_s) / (after.time_s - before->time_s);
        after.driven_mm += (before->driven_mm - after.driven_mm) * back;
        after.steady_mm += (fmin(before->steady_mm, after.steady_mm) - after.steady_mm) * back;
    }
    return after;
}

static void take_encoder(pc_estimator *estimator, double time_s, double fed_mm)
{
    pc_sensor_health *health = &estimator->sensors[PC_ENCODER];
    double driven_mm = sample_at(estimator, time_s).driven_mm,
           noise_mm = estimator->process->quality.encoder_noise_mm;
    noise_mm = estimator->now.is_dead_reckoned ? hypot(noise_mm, DEAD_RECKONING_MM) : noise_mm;
    double window_mm = driven_mm - estimator->window_driven_mm;
    if (!(fabs(window_mm) < WINDOW_MM + 10 * noise_mm)) {
        if (window_mm > 0) {
            estimator->feed_losses[1] = estimator->feed_losses[0];
            estimator->feed_losses[0] = 1 - (fed_mm - estimator->window_fed_mm) / window_mm;
        }
        estimator->window_driven_mm = driven_mm;
        estimator->window_fed_mm = fed_mm;
    }
    if (fed_mm != health->last_value)
        estimator->encoder_changed_mm = driven_mm;
    health->last_value = fed_mm;
    estimator->encoder_is_still =
        fabs(driven_mm - estimator->encoder_changed_mm) > STANDS_AFTER_MM + 5 * noise_mm;
    if (!estimator->encoder_is_still)
        store_reading(estimator, PC_ENCODER, time_s,
                      (pc_measurement){fed_mm, noise_mm, .driven_after_mm = -driven_mm});
}

/* Marlin may report the very target for long, but no other value. */
static void take_temperature(pc_estimator *estimator, const pc_print_sample *sample)
{
    pc_sensor_health *health = &estimator->sensors[PC_THERMISTOR];
    if (!pc_is_temperature(sample->temp_c))
        return;
    if (sample->temp_c != health->last_value || !(sample->target_c > 0)) {
        estimator->temp_changed_s = sample->time_s;
        estimator->heater_then_pct = sample->heater_pct;
    }
    health->last_value = sample->temp_c;
    if (sample->time_s - estimator->temp_changed_s <= STILL_TEMP_S ||
        fabs(sample->temp_c - sample->target_c) <= ON_TARGET_K)
        store_reading(estimator, PC_THERMISTOR, sample->time_s,
                      (pc_measurement){sample->temp_c,
                                       .noise = estimator->process->quality.thermistor_noise_c});
}

static void follow_filament(pc_estimator *estimator, const pc_print_sample *sample, double step_s)
{
    const pc_process *process = estimator->process;
    const pc_print_sample *last = &estimator->now;
    pc_period *open = &estimator->open;
    pc_past_sample past = estimator->samples[(estimator->sample_count - 1) % PC_KEPT_SAMPLES];
    double step_mm = sample->driven_mm - last->driven_mm;
    step_mm = fabs(step_mm) <= FASTEST_FILAMENT_MM_S * step_s ? step_mm : 0;
    bool lays = step_mm > 0 && (sample->bead_mm > 0 || sample->is_dead_reckoned),
         is_uniform = fabs(sample->bead_mm / last->bead_mm - 1) < UNIFORM_WITHIN &&
                      sample->is_outer_wall == last->is_outer_wall;
    *(lays ? &open->laid_mm : &open->other_mm) += step_mm;
    open->retraction_mm += lays ? 0 : fabs(step_mm);
    open->laying_s += lays ? step_s : 0;
    estimator->laying_s += lays ? step_s : 0;
    pc_extend_history(&estimator->search.history,
                      (pc_history_step){sample->time_s, lays ? sample->bead_mm : 0, sample->place,
                                        sample->layer > last->layer});
    /* An override counts from the next move. */
    if (sample->line != last->line && last->flow_pct > 0)
        estimator->flow = last->flow_pct / 100;
    double laid_mm = lays ? step_mm : 0, path_mm = step_mm * pc_filament_mm2(process) /
                                                   (sample->bead_mm * process->layer_height_mm);
    estimator->samples[estimator->sample_count++ % PC_KEPT_SAMPLES] = (pc_past_sample){
        sample->time_s,
        past.driven_mm + step_mm,
        sample->bead_mm,
        is_uniform && !sample->is_held ? past.steady_mm + path_mm : 0,
        estimator->flow,
        past.quick_mm_s + (laid_mm - past.quick_mm_s * step_s) / (QUICK_S + step_s),
        past.slow_mm_s + (laid_mm - past.slow_mm_s * step_s) / (SLOW_S + step_s),
        sample->is_outer_wall};
    open->driven_mm = past.driven_mm + step_mm;
}

void pc_add_print_sample(pc_estimator *estimator, const pc_print_sample *sample)
{
    pc_period *open = &estimator->open;
    if (!estimator->sample_count)
        estimator->now = *sample;
    double step_s = pc_clamp(sample->time_s - estimator->now.time_s, 0, LONGEST_STEP_S),
           mean_pct = (sample->heater_pct + estimator->now.heater_pct) / 2;
    if (sample->layer > estimator->now.layer) {
        estimator->edges_mm[1] = estimator->edges_mm[0];
        estimator->edges_mm[0] = 0;
    }
    follow_filament(estimator, sample, step_s);
    estimator->now = *sample;
    open->seconds += step_s;
    open->heater_w += pc_clamp(mean_pct / 100, 0, 1) * step_s;
    take_temperature(estimator, sample);
    if (!isnan(sample->filament_mm) && !isnan(sample->driven_mm))
        take_encoder(estimator, sample->time_s, sample->filament_mm);
}

static void take_edge(pc_estimator *estimator, const pc_external_reading *reading,
                      const pc_past_sample *then)
{
    const pc_process *process = estimator->process;
    pc_shift_search *search = &estimator->search;
    bool has_reach = reading->edge_reach_mm > 0 && reading->edge_reach_mm < WIDEST_EDGE_MM;
    double view_mm = has_reach ? 2 * reading->edge_reach_mm + then->bead_mm : STEADY_BEAD_MM,
           seen_mm = fabs(reading->shift_mm);
    pc_bead_track track = {.from_mm = process->camera.behind_mm + VIEW_MARGIN * view_mm,
                           .length_mm = (1 - 2 * VIEW_MARGIN) * view_mm,
                           .width_mm = then->bead_mm};
    bool is_placed = !isnan(estimator->now.place.x) && !isnan(estimator->now.layer);
    /* This also counts the layers, so it runs even without positions. */
    if (!pc_track_bead(&search->history, reading->time_s, &track) && is_placed)
        return;
    if (is_placed && has_reach)
        pc_fit_shift(search, &track, (pc_ledges){seen_mm, reading->far_edge_mm},
                     reading->edge_reach_mm);
    if (!then->is_outer_wall || !(seen_mm < WIDEST_EDGE_MM))
        return;
    double ledge_mm = is_placed ? pc_widest_ledge_mm(&search->history.occupancy, &track) : 0,
           edge_mm = fmax(seen_mm - ledge_mm, 0);
    if (isinf(ledge_mm))
        return;
    store_reading(
        estimator, PC_EDGE, reading->time_s,
        (pc_measurement){edge_mm, .noise = EDGE_NOISE_WIDTHS * process->quality.width_noise_mm});
    if (!(is_placed && has_reach))
        pc_note_edge(search, edge_mm);
}

/* A width that repeats exactly comes from a frozen camera. */
static void take_bead_measurement(pc_estimator *estimator, const pc_external_reading *reading)
{
    pc_past_sample then = sample_at(estimator, reading->time_s);
    double noise_mm = estimator->process->quality.width_noise_mm,
           width = reading->width_mm / then.bead_mm,
           *last_mm = &estimator->sensors[PC_WIDTH].last_value;
    bool repeats = reading->width_mm == *last_mm;
    *last_mm = isnan(reading->width_mm) ? *last_mm : reading->width_mm;
    if (!(then.steady_mm >= estimator->process->camera.behind_mm + STEADY_BEAD_MM))
        return;
    if (reading->gaps_pct >= 0 && reading->gaps_pct <= 100) {
        estimator->gaps_pct += (reading->gaps_pct - estimator->gaps_pct) * GAPS_SMOOTHING;
        estimator->gaps_at_s = estimator->laying_s;
    }
    /* The melt is elastic, so a bead is thin after an acceleration and thick after a
       deceleration. */
    double unsteady = fabs(then.quick_mm_s - then.slow_mm_s) / then.quick_mm_s;
    bool fills_bore = then.bead_mm >= THINNEST_OF_BORE * estimator->process->hot_end.bore_mm;
    if (!repeats && fills_bore && unsteady < 1 && width > 0 && width < WIDEST_BEAD)
        store_reading(estimator, PC_WIDTH, reading->time_s,
                      (pc_measurement){width,
                                       hypot(noise_mm / then.bead_mm, UNSTEADY_NOISE * unsteady),
                                       .flow = then.flow});
    take_edge(estimator, reading, &then);
}

static void take_vibration(pc_estimator *estimator, const pc_external_reading *reading)
{
    pc_period *period = period_at(estimator, reading->time_s);
    if (!period || !(reading->shake_m_s2 >= MIN_VIBRATION_M_S2))
        return;
    store_reading(estimator, PC_VIBRATION, reading->time_s,
                  (pc_measurement){log(reading->shake_m_s2), .noise = VIBRATION_NOISE});
    double threshold_m_s2 = fmax(KNOCK_OVER_ACCELERATION * estimator->acceleration_mm_s2 / 1000,
                                 KNOCK_OVER_VIBRATION * exp(estimator->ekf.mean[PC_LOG_VIBRATION]));
    if (!(reading->knock_m_s2 > threshold_m_s2))
        return;
    pc_add_knock(&estimator->search, reading->time_s,
                 fmax(estimator->edges_mm[0], estimator->edges_mm[1]));
    period->has_knock = true;
    estimator->knock_at_s = reading->time_s;
    estimator->knock_layer = estimator->now.layer;
}

void pc_add_external_reading(pc_estimator *estimator, const pc_external_reading *reading)
{
    if (!(reading->time_s <= estimator->now.time_s))
        return;
    if (!isnan(reading->filament_mm) && !isnan(estimator->now.driven_mm) &&
        isnan(estimator->now.filament_mm))
        take_encoder(estimator, reading->time_s, reading->filament_mm);
    if (!isnan(reading->width_mm) || !isnan(reading->gaps_pct) || !isnan(reading->shift_mm))
        take_bead_measurement(estimator, reading);
    if (!isnan(reading->shake_m_s2))
        take_vibration(estimator, reading);
}

static void count_innovations(pc_estimator *estimator, pc_period *period)
{
    for (int i = 0; i < PC_SENSORS; i++) {
        pc_measurement *reading = &period->readings[i];
        pc_sensor_health *health = &estimator->sensors[i];
        if (reading->was_counted || isnan(reading->z_score))
            continue;
        reading->was_counted = true;
        health->bias +=
            (pc_clamp(reading->z_score, -MAX_BIAS, MAX_BIAS) - health->bias) * BIAS_SMOOTHING;
        /* At rest any filter is consistent. */
        if (period->laying_s > 0) {
            health->readings++;
            health->consistent += reading->z_score * reading->z_score <= NIS_BOUND;
        }
    }
}

static void run_filter(pc_estimator *estimator)
{
    if (estimator->first_changed + 1 < estimator->period_count)
        estimator->ekf = estimator->before[estimator->first_changed % PC_KEPT_PERIODS];
    for (size_t i = estimator->first_changed; i < estimator->period_count; i++) {
        pc_period *period = &estimator->periods[i % PC_KEPT_PERIODS];
        estimator->before[i % PC_KEPT_PERIODS] = estimator->ekf;
        pc_ekf_step(&estimator->ekf, period, estimator->process);
        count_innovations(estimator, period);
        if (!isnan(period->readings[PC_EDGE].value))
            estimator->edges_mm[0] = fmax(estimator->edges_mm[0], estimator->ekf.mean[PC_EDGE_MM]);
    }
    estimator->first_changed = estimator->period_count;
}

const pc_period *pc_end_period(pc_estimator *estimator)
{
    const pc_print_sample *now = &estimator->now;
    const pc_process *process = estimator->process;
    if (estimator->open.seconds < PC_QUALITY_PERIOD_S - 1e-6)
        return NULL;
    pc_period *period = &estimator->periods[estimator->period_count++ % PC_KEPT_PERIODS];
    *period = estimator->open;
    period->end_s = now->time_s;
    period->heater_w *= process->hot_end.heater_w / period->seconds;
    period->fan = now->fan_pct > 0 ? fmin(now->fan_pct / 100, 1) : 0;
    period->target_c = now->target_c < HOTTEST_C ? now->target_c : (double)NAN;
    period->readings[PC_ENCODER].driven_after_mm += period->driven_mm;
    open_period(estimator);
    run_filter(estimator);

    if (period->laying_s > period->seconds / 2)
        estimator->load = pc_period_load(&estimator->ekf, period, process);
    if (!isnan(now->layer))
        pc_confirm_shift(&estimator->search, estimator->edges_mm[0]);
    for (pc_sensor i = 0; i < PC_SENSORS; i++) {
        pc_sensor_health *health = &estimator->sensors[i];
        if (health->state == PC_LIVE &&
            (clock_for(estimator, i) - health->fresh_at_s > TIMEOUTS[i].lost_after_s ||
             (i == PC_ENCODER && estimator->encoder_is_still)))
            health->state = PC_LOST;
    }
    return period;
}

double pc_bead_yield(const pc_estimator *estimator)
{
    double arriving = pc_arriving_share(&estimator->ekf, estimator->load);
    return pc_is_live(estimator, PC_WIDTH)     ? arriving * estimator->ekf.mean[PC_SECTION]
           : pc_is_live(estimator, PC_ENCODER) ? arriving
                                               : 1;
}

double pc_recent_gaps_pct(const pc_estimator *estimator)
{
    return estimator->laying_s - estimator->gaps_at_s <= TIMEOUTS[PC_WIDTH].lost_after_s
               ? estimator->gaps_pct
               : (double)NAN;
}
