/* The time estimate: the planner's trapezoids, summed without making steps. */
#ifndef PC_MOTION_ESTIMATE_H
#define PC_MOTION_ESTIMATE_H

#include "core/motion/planner.h"
#include "core/motion/toolhead.h"

typedef struct {
    pc_planner planner;
    float speed_mm_s; /* at the start of the front block */
    double time_s;    /* up to there; it lags by the look-ahead until pc_estimate_stop() */

    const pc_dynamics *ceiling; /* what a program cannot raise its limits above; may be NULL */
    struct pc_klipper *klipper; /* if set, this plans the moves in the planner's place */

    /* If set, it is called with each block's or dwell's time, and its `tag.line`. */
    void (*on_time)(void *context, uint32_t line, double seconds);
    void *context;
} pc_estimate;

void pc_estimate_init(pc_estimate *estimate, const pc_dynamics *dynamics);
/* Call it at a standstill, with the machine's own motors. `klipper` is zeroed room for that
   planner, which stays the caller's, or NULL for the firmware's planner. */
void pc_estimate_use_toolhead(pc_estimate *estimate, const pc_toolhead *toolhead,
                              const pc_dynamics *dynamics, struct pc_klipper *klipper);
void pc_estimate_action(pc_estimate *estimate, const pc_action *action);
void pc_estimate_move(pc_estimate *estimate, const pc_move *move);
/* Lets the machine come to rest. */
void pc_estimate_stop(pc_estimate *estimate);

/* Whether the machine must stand still before it does this. */
bool pc_needs_standstill(const pc_action *action);

#endif
