/* From what the estimator believes and the detector is sure of, to the overrides. */
#ifndef PC_QUALITY_STEER_H
#define PC_QUALITY_STEER_H

#include "core/control/pid.h"
#include "machine/monitor/quality/detector.h"
#include "machine/monitor/quality/mpc.h"

#define PC_CONTROL_NAMES "mpc|pid|none"
typedef enum { PC_BY_MPC, PC_BY_PID, PC_UNSTEERED } pc_control;

typedef struct {
    pc_control control;
    pc_overrides overrides; /* before they are rounded */
    const char *fallback;   /* why they are the safe ones, or NULL */
    double load, heater_pct;
    double owed_mm, last_gap_mm; /* filament that the job has asked for and not got */
    double trust, cooling_k, recent_mm_s;
    pc_qp_solution start;
    pc_pid pid;
    double usual_log_share, sound_s; /* of the bead, by the camera; and over how long */
} pc_steering;

void pc_start_steering(pc_steering *steering, pc_control control);
void pc_steer(pc_steering *steering, const pc_estimator *estimator, const pc_detector *detector,
              const pc_period *period);
/* The job's own flow and temperature, and no more speed than `feed`. */
void pc_fall_back(pc_steering *steering, double feed, const char *reason);

#endif
