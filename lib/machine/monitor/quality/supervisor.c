#include "machine/monitor/quality/supervisor.h"

#include <math.h>
#include <stdio.h>

#include "base/clock.h"

#define CLEARS_BELOW 0.7 /* of the soft limit */
#define DEBOUNCE_S 1.0
#define HEAT_HARD_S 2.0
#define UNCORRECTED_S 60.0
#define FALLBACK_S 30.0
#define HARMLESS_C 80.0
#define TEMP_SILENCE_S 5.0
#define FROZEN_TEMP_S 20.0
#define FROZEN_THROUGH_PCT 25.0
#define FROZEN_OFF_K 2.0
#define CAMERA_CONFIRMS_S 5.0
#define HOLD_TAKES_S 2.0
#define MISSING_AFTER_S 30.0
#define MIN_CONFIDENCE 0.8

enum { FEED, GAPS, SHIFT, HOT, COLD, FILL };

static const char *const UNDETECTED_WITHOUT[PC_SENSORS] = {
    [PC_THERMISTOR] = "a heater's faults",
    [PC_ENCODER] = "slip, a clog or run-out, unless a camera shows them",
    [PC_WIDTH] = "gaps, or a bead of the wrong width",
    [PC_EDGE] = "a layer shift",
    [PC_VIBRATION] = "the knock that tells a layer shift from a slope, so it pauses for none"};

void pc_start_supervisor(pc_supervisor *supervisor, pc_estimator *estimator, pc_quality_log *logger)
{
    *supervisor = (pc_supervisor){estimator, logger, .ceiling_c = INFINITY, .floor_c = -INFINITY,
                                  .temp_seen_s = NAN};
}

PC_PRINTF(4, 5)
static void report_event(pc_supervisor *supervisor, pc_severity severity, const char *action,
                         const char *format, ...)
{
    char reason[PC_MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    pc_log_decision(supervisor->logger, action, NAN, reason);
    pc_say(supervisor->logger->report, severity, (pc_place){0}, "quality", "at %.0f s: %s",
           supervisor->estimator->now.time_s, reason);
}

PC_PRINTF(3, 4)
static void escalate(pc_supervisor *supervisor, pc_verdict verdict, const char *format, ...)
{
    if (verdict <= supervisor->verdict || (verdict == PC_PAUSE && supervisor->is_pausing))
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(supervisor->reason, sizeof supervisor->reason, format, arguments);
    va_end(arguments);
    supervisor->verdict = verdict;
}

typedef struct {
    const char *what, *unit, *advice;
    double value, soft, hard, hard_s;
    pc_verdict beyond;
} limit_check;

static void check(pc_supervisor *supervisor, int index, limit_check limit, double step_s)
{
    bool *is_raised = &supervisor->checks[index].is_raised;
    double value = isnan(limit.value) ? 0 : limit.value;
    if (pc_lasts(&supervisor->checks[index].changing_s,
                 *is_raised ? value < CLEARS_BELOW * limit.soft : value > limit.soft, step_s,
                 DEBOUNCE_S)) {
        *is_raised = !*is_raised;
        supervisor->checks[index].changing_s = 0;
        report_event(supervisor, *is_raised ? PC_WARNING : PC_NOTE, *is_raised ? "warn" : "clear",
                     "%s %.3g%s, %s the soft limit of %g", limit.what, fmax(value, 0), limit.unit,
                     *is_raised ? "over" : "back under", limit.soft);
    }
    if (pc_lasts(&supervisor->checks[index].hard_s, value > limit.hard, step_s, limit.hard_s))
        escalate(supervisor, limit.beyond, "%s %.3g%s, over the hard limit of %g; %s", limit.what,
                 value, limit.unit, limit.hard, limit.advice);
}

/* While the nozzle approaches a new target, only a move away from it counts. */
static void check_heat(pc_supervisor *supervisor, double step_s)
{
    const pc_estimator *estimator = supervisor->estimator;
    const pc_quality *limits = &estimator->process->quality;
    const pc_print_sample *now = &estimator->now;
    supervisor->target_c = isnan(now->target_c) ? supervisor->target_c : now->target_c;
    supervisor->temp_seen_s =
        pc_is_temperature(now->temp_c) ? now->time_s : supervisor->temp_seen_s;
    if (isnan(supervisor->temp_seen_s))
        return;
    double read_c = estimator->sensors[PC_THERMISTOR].last_value,
           nozzle_c = read_c + fmax(estimator->ekf.mean[PC_SENSOR_BIAS_K], 0),
           target_c = supervisor->target_c;
    if (target_c > 0 && now->time_s - supervisor->temp_seen_s > TEMP_SILENCE_S)
        escalate(supervisor, PC_STOP, "no temperature has come for %g s; check the thermistor",
                 TEMP_SILENCE_S);
    else if (now->time_s - estimator->temp_changed_s > FROZEN_TEMP_S && target_c > 0 &&
             (fabs(read_c - target_c) > FROZEN_OFF_K ||
              fabs(now->heater_pct - estimator->heater_then_pct) > FROZEN_THROUGH_PCT))
        escalate(supervisor, PC_STOP,
                 "the temperature has stood at %.1f C for %g s; check the thermistor", read_c,
                 FROZEN_TEMP_S);
    supervisor->ceiling_c = fmax(fmax(target_c, HARMLESS_C), fmin(supervisor->ceiling_c, nozzle_c));
    supervisor->floor_c = fmin(target_c, fmax(supervisor->floor_c, read_c));
    check(supervisor, HOT,
          (limit_check){"the nozzle is too hot by", " K", "check the heater and its thermistor",
                        nozzle_c - supervisor->ceiling_c, limits->soft_heat_c, limits->hard_heat_c,
                        HEAT_HARD_S, PC_STOP},
          step_s);
    check(supervisor, COLD,
          (limit_check){"the nozzle has cooled by", " K",
                        "check the heater, its thermistor and the fan",
                        supervisor->floor_c - read_c, limits->soft_heat_c, limits->hard_heat_c,
                        HEAT_HARD_S, PC_STOP},
          step_s);
}

static void check_bead(pc_supervisor *supervisor, const pc_controller *control, double step_s)
{
    const pc_estimator *estimator = supervisor->estimator;
    const pc_quality *limits = &estimator->process->quality;
    double gaps_pct = pc_recent_gaps_pct(estimator),
           loss_pct = 100 * fmin(fabs(estimator->feed_losses[0]), fabs(estimator->feed_losses[1])),
           off_pct = 100 * fabs(estimator->flow * pc_bead_yield(estimator) - 1);
    /* If the camera sees a whole bead while the encoder stands still, the encoder has failed. */
    bool camera_confirms_bead = !pc_is_live(estimator, PC_ENCODER) &&
                                gaps_pct < limits->soft_gaps_pct &&
                                pc_is_live(estimator, PC_WIDTH) &&
                                estimator->laying_s - estimator->gaps_at_s < CAMERA_CONFIRMS_S;
    check(supervisor, FEED,
          (limit_check){"the filament that arrives is off by", "%",
                        "it has run out, the nozzle is clogged or the encoder has failed",
                        camera_confirms_bead ? 0 : loss_pct, limits->soft_feed_pct,
                        limits->hard_feed_pct, 0, PC_PAUSE},
          step_s);
    check(supervisor, GAPS,
          (limit_check){"gaps in the bead come to", "%",
                        "the filament has run out or the nozzle is clogged", gaps_pct,
                        limits->soft_gaps_pct, limits->hard_gaps_pct, 0, PC_PAUSE},
          step_s);
    check(supervisor, SHIFT,
          (limit_check){"after a knock, the layer has shifted by", " mm",
                        "look at the part and the belts", estimator->search.shift_mm,
                        limits->soft_shift_mm, limits->hard_shift_mm, 0, PC_PAUSE},
          step_s);
    check(supervisor, FILL,
          (limit_check){"the bead's section is off by", "%", "check the filament and the nozzle",
                        off_pct, limits->soft_feed_pct, limits->hard_feed_pct, CAMERA_CONFIRMS_S,
                        PC_PAUSE},
          step_s);
    if (pc_lasts(&supervisor->uncorrected_s,
                 supervisor->checks[FILL].is_raised || supervisor->checks[GAPS].is_raised, step_s,
                 UNCORRECTED_S))
        escalate(
            supervisor, PC_PAUSE,
            "the bead has been beyond its soft limit for %g s; check the filament and the nozzle",
            UNCORRECTED_S);
    /* A leaky count, so that one solved plan among many failures does not reset it. */
    supervisor->fallback_s =
        fmax(supervisor->fallback_s + (control->fallback ? step_s : -step_s), 0);
    if (supervisor->fallback_s > FALLBACK_S && control->fallback)
        escalate(supervisor, PC_PAUSE, "for %g s, %s; check the nozzle", FALLBACK_S,
                 control->fallback);
}

/* Only the operator ends a pause, and may have fixed the fault. */
static void check_pause(pc_supervisor *supervisor)
{
    pc_estimator *estimator = supervisor->estimator;
    double paused_s = estimator->now.time_s - supervisor->paused_at_s,
           longest_s = estimator->process->quality.longest_pause_s;
    if (estimator->now.is_held) {
        supervisor->was_held = true;
        if (paused_s > longest_s)
            escalate(supervisor, PC_STOP,
                     "nobody has ended the pause in %g s, and the nozzle is hot", longest_s);
    } else if (supervisor->was_held || paused_s > HOLD_TAKES_S) {
        supervisor->is_pausing = false;
        supervisor->uncorrected_s = supervisor->fallback_s = 0;
        pc_reset_feed_estimates(estimator);
        pc_log_decision(supervisor->logger, "resumed", NAN,
                        "the job runs again, so the feed is judged afresh");
    }
}

void pc_report_missing_sensors(pc_supervisor *supervisor)
{
    for (pc_sensor i = 0; i < PC_SENSORS && !supervisor->has_reported_missing; i++)
        if (supervisor->estimator->sensors[i].state == PC_NEVER_SEEN)
            report_event(supervisor, PC_NOTE, "blind",
                         "no %s has been read, so gwatch cannot see %s", PC_SENSOR_NAMES[i],
                         UNDETECTED_WITHOUT[i]);
    supervisor->has_reported_missing = true;
}

static void report_changes(pc_supervisor *supervisor, const pc_detector *detector, double laying_s)
{
    if (supervisor->estimator->laying_s > MISSING_AFTER_S)
        pc_report_missing_sensors(supervisor);
    for (pc_sensor i = 0; i < PC_SENSORS; i++) {
        pc_sensor_state state = supervisor->estimator->sensors[i].state,
                        reported = supervisor->reported_states[i];
        supervisor->reported_states[i] = state;
        if (state == PC_LOST && reported != PC_LOST)
            report_event(supervisor, PC_WARNING, "blind",
                         "the %s is missing or frozen, so gwatch cannot see %s", PC_SENSOR_NAMES[i],
                         UNDETECTED_WITHOUT[i]);
        else if (state == PC_LIVE && reported != PC_LIVE &&
                 (reported == PC_LOST || supervisor->has_reported_missing))
            report_event(supervisor, PC_NOTE, "sees", "the %s is being read", PC_SENSOR_NAMES[i]);
    }
    pc_defect defect = detector->likeliest;
    if (!pc_lasts(&supervisor->other_defect_s,
                  defect != supervisor->reported_defect &&
                      detector->confidence[defect] > MIN_CONFIDENCE,
                  laying_s, DEBOUNCE_S))
        return;
    supervisor->reported_defect = defect;
    pc_span name = pc_choice_name(PC_DEFECT_NAMES, (int)defect);
    report_event(supervisor, PC_NOTE, "defect", "the print %s %.*s, with a confidence of %.0f%%",
                 defect == PC_NO_DEFECT ? "is" : "shows", (int)pc_span_length(name), name.at,
                 100 * detector->confidence[defect]);
}

void pc_supervise(pc_supervisor *supervisor, const pc_period *period, const pc_detector *detector,
                  const pc_controller *control)
{
    supervisor->verdict = PC_KEEP_PRINTING;
    report_changes(supervisor, detector, period->laying_s);
    check_heat(supervisor, period->seconds);
    if (supervisor->is_pausing)
        check_pause(supervisor);
    else if (period->laying_s > 0)
        check_bead(supervisor, control, period->laying_s);
    if (supervisor->verdict == PC_KEEP_PRINTING)
        return;
    pc_log_decision(supervisor->logger, supervisor->verdict == PC_STOP ? "stop" : "pause", NAN,
                    supervisor->reason);
    supervisor->is_pausing = true;
    supervisor->was_held = false;
    supervisor->paused_at_s = supervisor->estimator->now.time_s;
}
