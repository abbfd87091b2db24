/* The quality controller: turns the EKF's state and the detector's confidence into overrides, by
   MPC or by a PID on the flow alone. */
#ifndef PC_QUALITY_CONTROL_H
#define PC_QUALITY_CONTROL_H

#include "core/control/pid.h"
#include "machine/monitor/quality/detector.h"
#include "machine/monitor/quality/mpc.h"

#define PC_CONTROL_NAMES "mpc|pid|none"
typedef enum { PC_BY_MPC, PC_BY_PID, PC_OPEN_LOOP } pc_control_law;

typedef struct {
    pc_control_law law;
    pc_overrides overrides; /* before they are rounded */
    const char *fallback;   /* why they are the safe ones, or NULL */
    double load, heater_pct;
    double deficit_mm, last_gap_mm;        /* commanded filament that has not arrived */
    double weight, cooling_k, recent_mm_s; /* the first is the camera's, from 0 to 1 */
    pc_qp_solution start;
    pc_pid pid;
    double baseline_log_share, sound_s; /* the camera's baseline, and its averaging time */
} pc_controller;

void pc_start_controller(pc_controller *control, pc_control_law law);
void pc_run_controller(pc_controller *control, const pc_estimator *estimator,
                       const pc_detector *detector, const pc_period *period);
/* The job's own flow and temperature, and no more speed than `feed`. */
void pc_fall_back(pc_controller *control, double feed, const char *reason);

#endif
