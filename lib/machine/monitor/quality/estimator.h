/* Sorts a printer's readings into periods, however late they come, and keeps frozen ones from the
   filter. */
#ifndef PC_QUALITY_ESTIMATOR_H
#define PC_QUALITY_ESTIMATOR_H

#include "job/profile/profile.h"
#include "machine/monitor/quality/ekf.h"
#include "machine/monitor/quality/layer_shift.h"

#define PC_QUALITY_PERIOD_S 0.2
enum { PC_KEPT_PERIODS = 20, PC_KEPT_MOMENTS = 512 };

/* One line of telemetry. NAN is what it does not tell. */
typedef struct {
    double time_s, temp_c, target_c, job_c, heater_pct, fan_pct;
    double driven_mm, job_mm, filament_mm, next_mm_s, bead_mm;
    double flow_pct, feed_pct, line, layer;
    pc_point place;
    bool is_outer_wall, is_held;
    bool is_reckoned; /* `driven_mm` comes from the lines sent, and not from the motor */
} pc_moment;

/* From a sensor outside the controller. */
typedef struct {
    double time_s, filament_mm, width_mm, gaps_pct, shift_mm, shake_m_s2, knock_m_s2;
    double far_edge_mm, edge_reach_mm;
} pc_outside_reading;

typedef enum { PC_NEVER_SEEN, PC_LIVE, PC_LOST } pc_sensor_state;

typedef struct {
    pc_sensor_state state;
    double last_value, fresh_at_s;
    double readings, consistent; /* the second within the 95% bound of the NIS */
    double bias;                 /* of the recent innovations, in standard deviations */
} pc_sensor_health;

typedef struct {
    double time_s, driven_mm, bead_mm, steady_mm, flow;
    double quick_mm_s, slow_mm_s; /* the filament's speed, through two filters */
    bool is_outer_wall;
} pc_past_moment;

typedef struct {
    const pc_profile *profile;
    pc_moment now;
    pc_belief belief; /* at the end of the last period */
    pc_sensor_health sensors[PC_SENSORS];
    double laying_s;   /* a clock that runs while a bead is laid */
    double load, flow; /* of the newest bead; the second is the override that lays it */
    double gaps_pct, gaps_at_s;
    double feed_losses[2]; /* by the encoder alone, over the last two stretches */
    double temp_changed_s, heater_then_pct;
    double knock_at_s, knock_layer;
    pc_shift_search search;

    pc_period open, periods[PC_KEPT_PERIODS];
    pc_belief before[PC_KEPT_PERIODS];
    size_t period_count, moment_count, first_changed;
    pc_past_moment moments[PC_KEPT_MOMENTS];
    double encoder_changed_mm, stretch_driven_mm, stretch_fed_mm;
    double edges_mm[2]; /* the most in this layer, and in the one below */
    bool encoder_stands;
} pc_estimator;

extern const char *const PC_SENSOR_NAMES[PC_SENSORS];

/* False for what a thermistor gives when it is open or shorted. */
bool pc_is_temperature(double temp_c);

/* Zero it first. */
void pc_start_estimator(pc_estimator *estimator, const pc_profile *profile);
void pc_take_moment(pc_estimator *estimator, const pc_moment *moment);
/* After the moment that brought it. */
void pc_take_reading(pc_estimator *estimator, const pc_outside_reading *reading);
/* The period that has ended, once the belief is up to date; or NULL if none has. */
const pc_period *pc_end_period(pc_estimator *estimator);
/* Forgets the feed's faults, for someone may have mended them. */
void pc_restart_feed(pc_estimator *estimator);

static inline bool pc_sees(const pc_estimator *estimator, pc_sensor sensor)
{
    return estimator->sensors[sensor].state == PC_LIVE;
}

/* The share of the bead that would come with no override, as far as the sensors tell. */
double pc_bead_yield(const pc_estimator *estimator);
/* NAN unless the camera has lately seen a bead's place. */
double pc_recent_gaps_pct(const pc_estimator *estimator);

#endif
