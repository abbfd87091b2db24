/* A simulated polar machine's turntable: its hidden faults, its magnets, and the sensor on its
   arm. It shares no geometry with the filters that measure and correct those faults. */
#ifndef PC_SIM_TURNTABLE_H
#define PC_SIM_TURNTABLE_H

#include "job/profile/machine.h"
#include "math/geometry/shape.h"

#define PC_SIM_HALL_NOISE 0.01

typedef struct {
    pc_polar polar; /* where its magnets are meant to be; the faults are the true ones */
    double steps_per_mm;
    int missing_magnet; /* counted from 1 along the outer ring; 0 for none */
    double noise;       /* as a fraction of a magnet's peak */
    double magnet_error_mm;
    uint64_t seed, random;

    bool has_switch; /* a switching sensor on the probe input */
    bool is_switch_on;
    double field, threshold_error; /* the first is at `field_steps` */
    int64_t field_steps[2];
    unsigned switch_history; /* a bit for each of the last ticks */
} pc_sim_turntable;

/* With no faults. */
pc_sim_turntable pc_sim_build_turntable(const pc_machine *machine);
/* Draws each fault evenly from within `max_mm` either way; T's zero is that far off at the outer
 * ring. */
void pc_sim_draw_faults(pc_sim_turntable *turntable, double max_mm);
pc_point pc_sim_place(const pc_sim_turntable *turntable, const int64_t *steps);
/* From 0 to 1, and about half where there is no field. */
double pc_sim_read_hall(pc_sim_turntable *turntable, const int64_t *steps);
/* Each tick, and then whether the switch's output is active. */
void pc_sim_run_hall_switch(pc_sim_turntable *turntable, const int64_t *steps);
bool pc_sim_read_hall_switch(const pc_sim_turntable *turntable);

#endif
