/* Arc monitoring, and the PID loop that holds current or voltage by the wire feed, with gain
   adaptation against a nominal plant. It all runs at the service rate. */
#include "firmware/core/internal.h"

/* The nominal plant: the feeder's lag, then that of the stick-out. */
#define MODEL_LAG_S 0.055F
#define ADAPTATION_S 0.1F
#define MIN_GAIN 0.3F
#define MAX_GAIN 3.0F
/* A programmed dwell of the whole limit must not trip it while the next line is being read. */
#define STANDING_GRACE_S 0.02
/* The loop leaves the arc alone until the feeder has come up to speed. */
enum { SETTLING_TICKS = FW_SERVICE_HZ / 4 };

void fw_tune_arc(fw_arc *arc, const fw_settings *settings)
{
    const fw_tuning *tuning = &settings->tuning;
    arc->settings = (fw_arc_settings){
        .amps_per_count = (float)tuning->current_span_a / FW_FULL_SCALE,
        .zero_counts = (float)tuning->current_zero * FW_FULL_SCALE,
        .volts_per_count = (float)tuning->voltage_span_v / FW_FULL_SCALE,
        .on_a = (float)tuning->arc_on_a,
        .stuck_v = (float)tuning->stuck_v,
        .live_v = (float)tuning->live_v,
        .off_ticks = fw_ticks_in(tuning->arc_off_s),
        .wait_ticks = fw_ticks_in(tuning->arc_wait_s),
        .lost_ticks = fw_ticks_in(tuning->arc_lost_s),
        .stuck_ticks = fw_ticks_in(tuning->stuck_s),
        .standing_ticks = fw_ticks_in(settings->max_standing_s + STANDING_GRACE_S),
        .starved_ticks = tuning->starved_s > 0 ? fw_ticks_in(tuning->starved_s) : UINT32_MAX,
        /* Without arc detection, the loop could wind up on a dead sensor. */
        .loop = tuning->arc_on_a > 0 ? (fw_loop_kind)tuning->arc_loop : FW_NO_LOOP,
        .base = (float)tuning->loop_base,
        .per_set_point = (float)(tuning->loop_per_m_min * tuning->full_wire_m_min),
        .range = (float)tuning->loop_range,
        .adapts = tuning->loop_adapts != 0 && tuning->arc_loop == FW_CURRENT_LOOP &&
                  tuning->loop_per_m_min > 0};
    pc_pid_tune(&arc->pid,
                &(pc_pid_gains){(float)tuning->loop_kp / FW_LOOP_FULL_OUTPUT,
                                (float)tuning->loop_ki_per_s / FW_LOOP_FULL_OUTPUT,
                                (float)tuning->loop_kd_s / FW_LOOP_FULL_OUTPUT,
                                FW_LOOP_DERIVATIVE_FILTER_S, FW_LOOP_TARGET_WEIGHT},
                FW_TICK_S);
    arc->gain = 1;
}

/* True once the condition has held for longer than `max_ticks`. */
static bool persists(uint32_t *ticks, bool condition, uint32_t max_ticks)
{
    *ticks = condition ? *ticks + 1 : 0;
    return *ticks > max_ticks;
}

static fw_alarm check_burning(fw_arc *arc)
{
    const fw_arc_settings *settings = &arc->settings;
    bool is_sensed = settings->on_a > 0 && fw_is_arc_mode(arc->mode);
    bool is_weak = is_sensed && arc->current_a < settings->on_a;
    bool is_shorted = is_sensed && !is_weak && arc->voltage_v < settings->stuck_v;
    if (persists(&arc->shorted_ticks, is_shorted, settings->stuck_ticks))
        return FW_ALARM_WIRE_STUCK;
    if (!arc->burning) {
        if (is_weak || (is_sensed && arc->current_is_railed))
            return ++arc->lit_ticks > settings->wait_ticks ? FW_ALARM_NO_ARC : FW_NO_ALARM;
        arc->burning = (int)arc->mode;
        arc->lit_ticks = 0;
    }
    arc->lit_ticks += arc->lit_ticks <= SETTLING_TICKS;
    return persists(&arc->weak_ticks, is_weak, settings->lost_ticks) ? FW_ALARM_ARC_LOST
                                                                     : FW_NO_ALARM;
}

/* Plant gain = measured current / the current of a nominal plant with the same input. */
static void adapt(fw_arc *arc, float set_point)
{
    const fw_arc_settings *settings = &arc->settings;
    float share = pc_filter_share(MODEL_LAG_S, FW_TICK_S);
    float nominal_a = settings->per_set_point *
                      pc_filter(&arc->model[1], pc_filter(&arc->model[0], set_point, share), share);
    float gain = (arc->current_a - settings->base) / PC_MAX(nominal_a, settings->on_a);
    pc_filter(&arc->gain, PC_MIN(MAX_GAIN, PC_MAX(MIN_GAIN, gain)),
              pc_filter_share(ADAPTATION_S, FW_TICK_S));
    arc->pid.scale = 1 / arc->gain;
}

static float regulate(fw_arc *arc, float asked)
{
    const fw_arc_settings *settings = &arc->settings;
    /* More wire draws more current, and shortens the arc, which lowers the voltage. */
    float target = settings->base + settings->per_set_point * asked;
    float measured = settings->loop == FW_CURRENT_LOOP ? arc->current_a : -arc->voltage_v;
    target = settings->loop == FW_CURRENT_LOOP ? target : -target;
    if (arc->lit_ticks <= SETTLING_TICKS || !arc->burning) {
        pc_pid_start(&arc->pid, asked, target, measured);
        arc->model[0] = arc->model[1] = asked;
        return asked;
    }
    float set_point = pc_pid_step(&arc->pid, target, measured, asked / settings->range,
                                  PC_MIN(1, asked * settings->range));
    if (settings->adapts)
        adapt(arc, set_point);
    return set_point;
}

void fw_update_arc(fw_controller *controller, bool moves, bool dwells)
{
    fw_arc *arc = &controller->arc;
    fw_outputs *outputs = &controller->outputs;
    if (outputs->tool != arc->mode) {
        arc->mode = outputs->tool;
        arc->burning = PC_TOOL_OFF;
        arc->lit_ticks = arc->weak_ticks = arc->shorted_ticks = arc->standing_ticks = 0;
        arc->has_moved = false;
    }
    if (arc->mode == PC_TOOL_OFF)
        return;
    fw_alarm alarm = check_burning(arc);
    arc->has_moved |= moves;
    if (persists(&arc->standing_ticks, arc->burning && !moves, arc->settings.standing_ticks))
        alarm = FW_ALARM_STANDING_ARC;
    if (persists(&arc->starved_ticks, arc->has_moved && !moves && !dwells,
                 arc->settings.starved_ticks))
        alarm = FW_ALARM_STARVED;
    if (alarm)
        fw_raise_alarm(controller, alarm);
    if (arc->settings.loop && arc->mode == PC_TOOL_M4)
        outputs->set_point = regulate(arc, outputs->set_point);
}
