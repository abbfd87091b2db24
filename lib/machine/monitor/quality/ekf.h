/* An extended Kalman filter for a hot end and its bead, one period at a time. */
#ifndef PC_QUALITY_EKF_H
#define PC_QUALITY_EKF_H

#include "model/melt/melt.h"

typedef enum { PC_THERMISTOR, PC_ENCODER, PC_WIDTH, PC_EDGE, PC_SHAKE, PC_SENSORS } pc_sensor;

/* PC_BLOCK and PC_NOZZLE come first. The filament that arrives is grip / (1 + drag * load^2) of
   what is driven, where the load is the model's pressure over its limit. */
enum {
    PC_EXTRA_W = PC_NODES, /* that warms the block, beyond what the model knows */
    PC_UNREAD_K,           /* by which the thermistor reads too low */
    PC_GRIP,
    PC_DRAG,
    PC_FED_MM,  /* as the encoder counts */
    PC_SECTION, /* the bead's, over what the filament that arrives should give */
    PC_EDGE_MM,
    PC_LOG_SHAKE,
    PC_STATES
};
#define PC_USUAL_DRAG 0.1

typedef struct {
    double value, noise;    /* the first is NAN if there is none */
    double driven_after_mm; /* for the encoder: from the reading to the end of the period */
    double flow;            /* for a width: the override that laid it */
    double surprise;        /* the result: its innovation, in standard deviations; or NAN */
    bool was_counted;
} pc_measurement;

typedef struct {
    double end_s, seconds;
    double heater_w, fan, target_c; /* the first is NAN if the controller does not tell */
    /* Filament driven for a bead and otherwise, the latter's travel both ways, and the sum of all.
     */
    double laid_mm, other_mm, shuttled_mm, driven_mm;
    double laying_s;
    bool restarts; /* someone may have mended the feed meanwhile */
    bool has_knock;
    pc_measurement readings[PC_SENSORS];
} pc_period;

typedef struct {
    double mean[PC_STATES], spread[PC_STATES][PC_STATES];
    bool has_read[PC_SENSORS];
    int outliers[PC_SENSORS]; /* in a row; the sign is theirs */
    double leanings[PC_SENSORS];
    double jumping_s; /* for so long yet, what the thermistor does is its own affair */
} pc_belief;

pc_belief pc_first_belief(const pc_process *process);
void pc_filter_period(pc_belief *belief, pc_period *period, const pc_process *process);

double pc_load_at(const pc_process *process, double nozzle_c, double filament_mm_s);
double pc_load_in(const pc_belief *belief, const pc_period *period, const pc_process *process);

static inline double pc_arriving_share(const pc_belief *belief, double load)
{
    return belief->mean[PC_GRIP] / (1 + belief->mean[PC_DRAG] * load * load);
}

#endif
