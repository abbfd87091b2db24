/* An extended Kalman filter (EKF) for a hot end and its bead, one control period at a time. */
#ifndef PC_QUALITY_EKF_H
#define PC_QUALITY_EKF_H

#include "job/profile/process.h"
#include "model/melt/melt.h"

typedef enum { PC_THERMISTOR, PC_ENCODER, PC_WIDTH, PC_EDGE, PC_VIBRATION, PC_SENSORS } pc_sensor;

/* The state vector, which starts with PC_BLOCK and PC_NOZZLE.
       filament that arrives = filament driven * grip / (1 + drag * load^2)
       load = the model's melt pressure / its limit
   With grip 0.98, drag 0.1 and load 0.5, 95.6% arrives. */
enum {
    PC_DISTURBANCE_W = PC_NODES, /* unmodelled power into the block */
    PC_SENSOR_BIAS_K,            /* by which the thermistor reads too low */
    PC_GRIP,
    PC_DRAG,
    PC_FED_MM,  /* as the encoder counts */
    PC_SECTION, /* the bead's cross-section / that of the filament that arrives */
    PC_EDGE_MM,
    PC_LOG_VIBRATION,
    PC_STATES
};
#define PC_NOMINAL_DRAG 0.1

typedef struct {
    double value, noise;    /* the first is NAN if there is none */
    double driven_after_mm; /* for the encoder: from the reading to the end of the period */
    double flow;            /* for a width: the override that laid it */
    double z_score;         /* the result: innovation / its standard deviation; or NAN */
    bool was_counted;
} pc_measurement;

typedef struct {
    double end_s, seconds;
    double heater_w, fan, target_c; /* the first is NAN if the controller does not tell */
    /* Filament driven: in beads; outside them, net and as distance; and in total. */
    double laid_mm, other_mm, retraction_mm, driven_mm;
    double laying_s;
    bool restarts; /* the operator may have fixed the filament feed meanwhile */
    bool has_knock;
    pc_measurement readings[PC_SENSORS];
} pc_period;

typedef struct {
    double mean[PC_STATES], covariance[PC_STATES][PC_STATES];
    bool has_read[PC_SENSORS];
    int outliers[PC_SENSORS]; /* in a row, with their sign */
    double cusums[PC_SENSORS];
    double bias_window_s; /* for this long, the thermistor's changes count as sensor bias */
} pc_ekf;

pc_ekf pc_initial_ekf(const pc_process *process);
void pc_ekf_step(pc_ekf *ekf, pc_period *period, const pc_process *process);

double pc_melt_load(const pc_process *process, double nozzle_c, double filament_mm_s);
double pc_period_load(const pc_ekf *ekf, const pc_period *period, const pc_process *process);

static inline double pc_arriving_share(const pc_ekf *ekf, double load)
{
    return ekf->mean[PC_GRIP] / (1 + ekf->mean[PC_DRAG] * load * load);
}

#endif
