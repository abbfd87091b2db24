/* Decides when a print deserves a warning, a pause or a stop. */
#ifndef PC_QUALITY_SUPERVISOR_H
#define PC_QUALITY_SUPERVISOR_H

#include "machine/monitor/quality/log.h"

typedef enum { PC_GO_ON, PC_PAUSE, PC_STOP } pc_verdict;
enum { PC_QUALITY_CHECKS = 6 };

typedef struct {
    pc_estimator *estimator;
    pc_ledger *ledger;
    pc_verdict verdict; /* of the last period */
    char reason[PC_MESSAGE_BYTES];

    struct {
        bool is_raised;
        double changing_s, hard_s;
    } checks[PC_QUALITY_CHECKS];
    double ceiling_c, floor_c, target_c, temp_seen_s;
    double unmended_s, unplanned_s;
    bool is_pausing, was_held, has_told_blindness;
    double paused_at_s;
    pc_sensor_state told_states[PC_SENSORS];
    pc_defect told_defect;
    double other_defect_s;
} pc_supervisor;

void pc_start_supervisor(pc_supervisor *supervisor, pc_estimator *estimator, pc_ledger *ledger);
void pc_supervise(pc_supervisor *supervisor, const pc_period *period, const pc_detector *detector,
                  const pc_steering *steering);
/* Says what no sensor has shown, unless that has been said. */
void pc_tell_blindness(pc_supervisor *supervisor);

#endif
