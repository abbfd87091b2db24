/* Model-predictive control of flow, speed, heater power and temperature over the next 30 s. */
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
    double temp_c[PC_NODES], extra_w, fan;
    double job_c; /* that the nozzle would truly come to without a trim */
    double wanted_trim_k;
    bool sees_heat;
    double recent_mm_s, next_mm_s; /* of filament without overrides: as driven, and as programmed */
    /* The bead comes out as  flow * yield / (1 + drag * load^2)  of what is wanted. */
    double yield, drag;
} pc_situation;

typedef struct {
    pc_overrides overrides;
    double heater_pct; /* that it expects the controller's own loop to give */
    double load;       /* with the present overrides, where 1 is the most that is allowed */
} pc_plan;

/* `start` is kept from one call to the next. */
pc_qp_outcome pc_plan_overrides(const pc_process *process, const pc_situation *situation,
                                pc_qp_solution *start, pc_plan *plan);

/* The range that the flow override may reach in one period. */
void pc_reachable_flow(const pc_process *process, double flow, double *low, double *high);

#endif
