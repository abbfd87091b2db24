/* Feeds the EKF: bins a printer's readings into control periods, takes out-of-sequence ones by
   re-running the filter, and rejects those of frozen sensors. */
#ifndef PC_QUALITY_ESTIMATOR_H
#define PC_QUALITY_ESTIMATOR_H

#include "machine/monitor/quality/ekf.h"
#include "machine/monitor/quality/layer_shift.h"

#define PC_QUALITY_PERIOD_S 0.2
enum { PC_KEPT_PERIODS = 20, PC_KEPT_SAMPLES = 512 };

/* One line of telemetry. NAN for a value that it lacks. */
typedef struct {
    double time_s, temp_c, target_c, job_c, heater_pct, fan_pct;
    double driven_mm, job_mm, filament_mm, next_mm_s, bead_mm;
    double flow_pct, feed_pct, line, layer;
    pc_point place;
    bool is_outer_wall, is_held;
    bool is_dead_reckoned; /* `driven_mm` comes from the lines sent, and not from the motor */
} pc_print_sample;

/* From a sensor outside the controller. */
typedef struct {
    double time_s, filament_mm, width_mm, gaps_pct, shift_mm, shake_m_s2, knock_m_s2;
    double far_edge_mm, edge_reach_mm;
} pc_external_reading;

typedef enum { PC_NEVER_SEEN, PC_LIVE, PC_LOST } pc_sensor_state;

typedef struct {
    pc_sensor_state state;
    double last_value, fresh_at_s;
    double readings, consistent; /* the second: those within the 95% bound of the NIS */
    double bias;                 /* of the recent innovations, in standard deviations */
} pc_sensor_health;

typedef struct {
    double time_s, driven_mm, bead_mm, steady_mm, flow;
    double quick_mm_s, slow_mm_s; /* the filament's speed, through two filters */
    bool is_outer_wall;
} pc_past_sample;

typedef struct {
    const pc_process *process;
    double acceleration_mm_s2; /* of the X axis, which a knock far exceeds */
    pc_print_sample now;
    pc_ekf ekf; /* at the end of the last period */
    pc_sensor_health sensors[PC_SENSORS];
    double laying_s;   /* a clock that runs while a bead is laid */
    double load, flow; /* of the newest bead; the second is the override that lays it */
    double gaps_pct, gaps_at_s;
    double feed_losses[2]; /* from the encoder alone, over the last two windows */
    double temp_changed_s, heater_then_pct;
    double knock_at_s, knock_layer;
    pc_shift_search search;

    pc_period open, periods[PC_KEPT_PERIODS];
    pc_ekf before[PC_KEPT_PERIODS];
    size_t period_count, sample_count, first_changed;
    pc_past_sample samples[PC_KEPT_SAMPLES];
    double encoder_changed_mm, window_driven_mm, window_fed_mm;
    double edges_mm[2]; /* the most in this layer, and in the one below */
    bool encoder_is_still;
} pc_estimator;

extern const char *const PC_SENSOR_NAMES[PC_SENSORS];

/* False for the reading of an open or shorted thermistor. */
bool pc_is_temperature(double temp_c);

/* Zero it first. */
void pc_start_estimator(pc_estimator *estimator, const pc_process *process,
                        double acceleration_mm_s2);
void pc_add_print_sample(pc_estimator *estimator, const pc_print_sample *sample);
/* Call it after the sample that carried the reading. */
void pc_add_external_reading(pc_estimator *estimator, const pc_external_reading *reading);
/* The period that has just ended, with the EKF updated for it; or NULL if none has. */
const pc_period *pc_end_period(pc_estimator *estimator);
/* Resets the estimates of the filament feed, which the operator may have fixed. */
void pc_reset_feed_estimates(pc_estimator *estimator);

static inline bool pc_is_live(const pc_estimator *estimator, pc_sensor sensor)
{
    return estimator->sensors[sensor].state == PC_LIVE;
}

/* Bead volume / commanded volume with no override, as far as the sensors show. */
double pc_bead_yield(const pc_estimator *estimator);
/* NAN unless the camera has lately seen a bead's place. */
double pc_recent_gaps_pct(const pc_estimator *estimator);

#endif
