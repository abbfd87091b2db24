/* Decides when a print gets a warning, a pause or a stop, by soft and hard limits with
   hysteresis and debouncing. */
#ifndef PC_QUALITY_SUPERVISOR_H
#define PC_QUALITY_SUPERVISOR_H

#include "machine/monitor/quality/log.h"

typedef enum { PC_KEEP_PRINTING, PC_PAUSE, PC_STOP } pc_verdict;
enum { PC_QUALITY_CHECKS = 6 };

typedef struct {
    pc_estimator *estimator;
    pc_quality_log *logger;
    pc_verdict verdict; /* of the last period */
    char reason[PC_MESSAGE_BYTES];

    struct {
        bool is_raised;
        double changing_s, hard_s;
    } checks[PC_QUALITY_CHECKS];
    double ceiling_c, floor_c, target_c, temp_seen_s;
    double uncorrected_s, fallback_s;
    bool is_pausing, was_held, has_reported_missing;
    double paused_at_s;
    pc_sensor_state reported_states[PC_SENSORS];
    pc_defect reported_defect;
    double other_defect_s;
} pc_supervisor;

void pc_start_supervisor(pc_supervisor *supervisor, pc_estimator *estimator,
                         pc_quality_log *logger);
void pc_supervise(pc_supervisor *supervisor, const pc_period *period, const pc_detector *detector,
                  const pc_controller *control);
/* Reports, once, the faults that cannot be detected for lack of a sensor. */
void pc_report_missing_sensors(pc_supervisor *supervisor);

#endif
