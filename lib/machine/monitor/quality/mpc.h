/* Model-predictive control (MPC) of flow, speed, heater power and temperature: a quadratic
   program over a horizon of 30 s, in four blocks. */
#ifndef PC_QUALITY_MPC_H
#define PC_QUALITY_MPC_H

#include "machine/monitor/quality/ekf.h"
#include "math/solve/qp.h"

/* The overrides as factors, and what is added to the job's temperature. */
typedef struct {
    double flow, feed, trim_k;
} pc_overrides;

typedef struct {
    pc_overrides now;
    double temp_c[PC_NODES], disturbance_w, fan;
    double job_c; /* the true nozzle temperature without a trim */
    double wanted_trim_k;
    bool has_temperature;
    double recent_mm_s, next_mm_s; /* of filament without overrides: as driven, and as programmed */
    /* bead / wanted bead = flow * yield / (1 + drag * load^2) */
    double yield, drag;
} pc_mpc_input;

typedef struct {
    pc_overrides overrides;
    double heater_pct; /* expected of the controller's own heater loop */
    double load;       /* with the present overrides, where 1 is the most that is allowed */
} pc_mpc_result;

/* `start` is the warm start, kept from one call to the next. */
pc_qp_outcome pc_solve_mpc(const pc_process *process, const pc_mpc_input *input,
                           pc_qp_solution *start, pc_mpc_result *result);

/* The range that the flow override may reach in one period. */
void pc_reachable_flow(const pc_watch_limits *limits, double flow, double *low, double *high);

#endif
