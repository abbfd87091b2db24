/* The arc and the heaters: the service tick's state, and its settings in the form that it needs. */
#ifndef FW_CORE_PROCESS_H
#define FW_CORE_PROCESS_H

#include <stdatomic.h>

#include "core/control/pid.h"
#include "firmware/board.h"

#define FW_TICK_S (1.0F / FW_SERVICE_HZ)
/* Heaters and telemetry run once in this many ticks, which is also the heaters' PWM period. */
enum { FW_SLOW_TICKS = 100 };

/* The arc loop's gains are for an output from 0 to FW_LOOP_FULL_OUTPUT. */
#define FW_LOOP_FULL_OUTPUT 1000.0F
#define FW_LOOP_DERIVATIVE_FILTER_S 0.004F
#define FW_LOOP_TARGET_WEIGHT 0.75F
typedef enum { FW_NO_LOOP, FW_CURRENT_LOOP, FW_VOLTAGE_LOOP } fw_loop_kind;

typedef struct {
    float amps_per_count, zero_counts, volts_per_count, on_a, stuck_v, live_v;
    uint32_t wait_ticks, off_ticks, lost_ticks, stuck_ticks, standing_ticks, starved_ticks;
    fw_loop_kind loop;
    float base, per_set_point, range; /* the loop's target is base + per_set_point * set point */
    bool adapts;
} fw_arc_settings;

typedef struct {
    fw_arc_settings settings;
    float current_a, voltage_v, mean_a, mean_v;
    pc_tool_mode mode;
    atomic_int burning; /* the mode, once the arc has struck */
    uint32_t lit_ticks, weak_ticks, shorted_ticks, standing_ticks, starved_ticks;
    bool has_moved;

    bool current_is_railed;
    atomic_bool is_live; /* the source is on, whether or not it should be */
    atomic_int fault;    /* the alarm that the readings call for now */
    uint32_t tail_ticks; /* for which the source may stay on after the relay opens */
    uint32_t live_ticks, railed_current_ticks, railed_voltage_ticks;

    pc_pid pid;
    float model[2], gain; /* the nominal plant's two lags; true gain / nominal gain */
} fw_arc;

typedef struct {
    bool exists;
    float max_c, beta_k, ratio;
    uint32_t watch_periods;

    _Atomic float target_c, temperature_c; /* the second is NAN where there is no heater */
    float counts, watched_from_c;
    uint32_t on_ticks, watched_periods, bad_readings;
    pc_pid pid;
} fw_heater;

/* A reading this near to either end means a broken wire or a short, if it lasts. */
static inline bool fw_is_at_rail(unsigned counts)
{
    enum { DEAD_COUNTS = 16 };
    return counts < DEAD_COUNTS || counts > FW_FULL_SCALE - DEAD_COUNTS;
}

/* On a torch: plasma or MIG, and not its laser. */
static inline bool fw_is_arc_mode(pc_tool_mode mode)
{
    return mode == PC_TOOL_M3 || mode == PC_TOOL_M4;
}

#endif
