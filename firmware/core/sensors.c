/* Reads the arc's current and voltage, and finds a source that does not switch off or a sensor that
   has failed. At the service rate, in every state. */
#include <math.h>

#include "firmware/core/internal.h"

#define INPUT_FILTER_S 0.001F
#define TELEMETRY_FILTER_S 0.005F
/* A short circuit's peak may overdrive a sensor, for some milliseconds. */
enum { MAX_RAIL_TICKS = FW_SERVICE_HZ / 10 };
/* Longer than a burst of interference takes to leave the filters. */
enum { MAX_SURGE_TICKS = FW_SERVICE_HZ / 50 };

/* An up/down counter, so that an intermittent fault is detected too. True above `max_ticks`. */
static bool debounce(uint32_t *ticks, bool condition, uint32_t max_ticks)
{
    *ticks = condition ? PC_MIN(*ticks + 1, 2 * max_ticks) : *ticks - (*ticks > 0);
    return *ticks > max_ticks;
}

static void measure(fw_arc *arc, unsigned current_counts, unsigned voltage_counts)
{
    const fw_arc_settings *settings = &arc->settings;
    float fast = pc_filter_share(INPUT_FILTER_S, FW_TICK_S),
          slow = pc_filter_share(TELEMETRY_FILTER_S, FW_TICK_S);
    /* Adding 1e-9 keeps a decaying filter out of denormal numbers, which are slow. */
    float current_a =
        fabsf((float)current_counts - settings->zero_counts) * settings->amps_per_count + 1e-9F;
    float voltage_v = (float)voltage_counts * settings->volts_per_count + 1e-9F;
    pc_filter(&arc->mean_a, pc_filter(&arc->current_a, current_a, fast), slow);
    pc_filter(&arc->mean_v, pc_filter(&arc->voltage_v, voltage_v, fast), slow);
    /* A unipolar sensor rests at its low rail. If it dies there, no arc is seen. */
    arc->current_is_railed = fw_is_at_rail(current_counts) && current_a >= settings->on_a;
}

/* 0 V reads as a rail, so the voltage sensor can be checked only while current flows. */
static fw_alarm check_sensors(fw_arc *arc, bool voltage_is_railed)
{
    const fw_arc_settings *settings = &arc->settings;
    bool flows = fw_is_arc_mode(arc->mode) && arc->current_a >= settings->on_a;
    bool uses_voltage = settings->stuck_v > 0 || settings->loop == FW_VOLTAGE_LOOP;
    /* A stuck wire overdrives the current's sensor, and has its own alarm. */
    bool is_shorted = flows && !voltage_is_railed && arc->voltage_v < settings->stuck_v;
    bool current_fails =
        debounce(&arc->railed_current_ticks, arc->current_is_railed && !is_shorted, MAX_RAIL_TICKS);
    bool voltage_fails = debounce(&arc->railed_voltage_ticks,
                                  uses_voltage && flows && voltage_is_railed, MAX_RAIL_TICKS);
    return current_fails   ? FW_ALARM_CURRENT_SENSOR
           : voltage_fails ? FW_ALARM_VOLTAGE_SENSOR
                           : FW_NO_ALARM;
}

/* Burn-back and the choke keep the current up for a while after the relay has opened. */
static fw_alarm check_source(fw_arc *arc)
{
    const fw_arc_settings *settings = &arc->settings;
    bool is_live =
        arc->mean_a >= settings->on_a || (settings->live_v > 0 && arc->mean_v >= settings->live_v);
    bool is_lit = fw_is_arc_mode(arc->mode);
    atomic_store_explicit(&arc->is_live, is_live, memory_order_relaxed);
    arc->tail_ticks = is_lit ? settings->off_ticks : arc->tail_ticks - (arc->tail_ticks > 0);
    bool is_late = is_live && !is_lit && !arc->tail_ticks && !arc->current_is_railed;
    return debounce(&arc->live_ticks, is_late, MAX_SURGE_TICKS) ? FW_ALARM_SOURCE_STAYS_ON
                                                                : FW_NO_ALARM;
}

void fw_watch_sensors(fw_controller *controller)
{
    fw_arc *arc = &controller->arc;
    unsigned current_counts = fw_board_read_analogue(controller->board, FW_CURRENT),
             voltage_counts = fw_board_read_analogue(controller->board, FW_VOLTAGE);
    measure(arc, current_counts, voltage_counts);
    if (!fw_senses_arc(controller))
        return;
    fw_alarm fault = check_sensors(arc, fw_is_at_rail(voltage_counts)), source = check_source(arc);
    fault = fault ? fault : source;
    atomic_store_explicit(&arc->fault, (int)fault, memory_order_relaxed);
    if (fault)
        fw_raise_alarm(controller, fault);
}
