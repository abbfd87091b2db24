#include "core/motion/planner.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "core/gcode/move.h"

#define SLOWEST_MM_S 1e-4F
#define NEARLY_ONE 0.999999F
/* Longer moves are cut up, so that a block's step count fits 32 bits with room to add. */
#define MOST_STEPS_PER_BLOCK 1e9
/* Marlin's own rule for turning a jerk into a junction deviation. */
#define DEVIATION_PER_JERK_SQ 0.4
/* And Klipper's for the speed through a square corner: sqrt(2) - 1. */
#define DEVIATION_PER_CORNER_SQ 0.41421356
#define LEAST_LIMIT 0.1F
enum { PRINTING, TRAVEL, RETRACTION };

const pc_dynamics PC_REFERENCE_MACHINE = {
    .motor = {{1280, 30000, 1000}, {1280, 30000, 1000}, {1280, 30000, 1000}, {1280, 30000, 1000}},
    .junction_deviation_mm = 0.02,
    .arc_tolerance_mm = 0.002,
};

void pc_planner_init(pc_planner *planner, const pc_dynamics *dynamics)
{
    *planner = (pc_planner){.dynamics = *dynamics,
                            .feed_scale = 1,
                            .flow_scale = 1,
                            .feed_override = 1,
                            .rapid_override = 1};
}

void pc_limit_step_rate(pc_dynamics *dynamics, double pulse_us)
{
    for (pc_motor *motor = dynamics->motor; motor < dynamics->motor + PC_MOTORS; motor++)
        motor->max_feed_mm_min =
            fmin(motor->max_feed_mm_min,
                 1e6 * PC_S_PER_MIN / (2 * (pulse_us + PC_PULSE_MARGIN_US) * motor->steps_per_mm));
}

void pc_planner_reset(pc_planner *planner, const int64_t position_steps[PC_MOTORS])
{
    planner->taken = planner->added;
    planner->chords = planner->chords_done = 0;
    planner->extra_e_mm = 0;
    for (int i = 0; i < PC_MOTORS; i++) {
        planner->position_steps[i] = position_steps[i];
        planner->position_mm[i] =
            (double)position_steps[i] / planner->dynamics.motor[i].steps_per_mm;
    }
}

void pc_planner_limit(pc_planner *planner, const pc_action *action, const pc_dynamics *ceiling)
{
    pc_dynamics *dynamics = &planner->dynamics;
    bool sets_corners =
        action->index == PC_SET_CORNERING || action->index == PC_SET_SQUARE_CORNER_SPEED;
    if (action->index == PC_SET_PATH_SPEED && action->limits[0] >= LEAST_LIMIT)
        planner->path_speed_mm_s = action->limits[0];
    for (int i = 0; i < PC_MOTORS; i++) {
        double value = (double)action->limits[i];
        if (action->limits[i] < LEAST_LIMIT && (!sets_corners || value <= 0))
            continue;
        pc_motor *motor = &dynamics->motor[i];
        if (action->index == PC_SET_MOTOR_ACCELERATION) {
            motor->acceleration_mm_s2 =
                ceiling ? fmin(value, ceiling->motor[i].acceleration_mm_s2) : value;
        } else if (action->index == PC_SET_MOTOR_SPEED) {
            motor->max_feed_mm_min =
                ceiling ? fmin(value, ceiling->motor[i].max_feed_mm_min) : value;
        } else if (action->index == PC_SET_PATH_ACCELERATION && i <= RETRACTION) {
            planner->path_acceleration_mm_s2[i] = action->limits[i];
        } else if (sets_corners) {
            float printing_mm_s2 = planner->path_acceleration_mm_s2[PRINTING];
            if (i == 0)
                value *= (action->index == PC_SET_CORNERING ? DEVIATION_PER_JERK_SQ
                                                            : DEVIATION_PER_CORNER_SQ) *
                         value /
                         (printing_mm_s2 > 0 ? (double)printing_mm_s2 : motor->acceleration_mm_s2);
            dynamics->junction_deviation_mm =
                ceiling ? fmin(value, ceiling->junction_deviation_mm) : value;
        }
    }
}

/* The corner is taken as a circle that passes within the junction deviation of it. */
static float corner_limit_sq(const pc_planner *planner, const float *direction, float acceleration)
{
    float cosine = 0;
    for (int i = 0; i < PC_MOTORS; i++)
        cosine += direction[i] * planner->direction[i];
    if (cosine > NEARLY_ONE)
        return FLT_MAX;
    float half_sine = sqrtf(PC_MAX(0, (1 + cosine) / 2));
    return acceleration * (float)planner->dynamics.junction_deviation_mm * half_sine /
           (1 - half_sine);
}

static void raise_entry_limits(pc_planner *planner)
{
    float exit_sq = 0;
    for (uint32_t i = planner->added; i-- != planner->taken;) {
        pc_planned *block = &planner->blocks[i % PC_PLANNER_BLOCKS];
        float entry_sq = exit_sq + 2 * block->acceleration_mm_s2 * block->length_mm;
        entry_sq = PC_MIN(entry_sq, block->junction_limit_sq);
        if (entry_sq == block->entry_limit_sq)
            break;
        block->entry_limit_sq = exit_sq = entry_sq;
    }
}

static void set_speeds(const pc_planner *planner, pc_planned *block, float before_mm_s)
{
    float speed = block->is_rapid
                      ? PC_MIN(block->asked_mm_s, block->fastest_mm_s) * planner->rapid_override
                      : PC_MIN(block->asked_mm_s * planner->feed_override, block->fastest_mm_s);
    block->cruise_mm_s = PC_MAX(speed, SLOWEST_MM_S);
    float slower_mm_s = PC_MIN(block->cruise_mm_s, before_mm_s);
    block->junction_limit_sq = PC_MIN(block->corner_limit_sq, slower_mm_s * slower_mm_s);
    block->entry_limit_sq = -1;
}

void pc_planner_override(pc_planner *planner, float feed, float rapid)
{
    planner->feed_override = feed;
    planner->rapid_override = rapid;
    for (uint32_t i = planner->taken; i != planner->added; i++) {
        pc_planned *block = &planner->blocks[i % PC_PLANNER_BLOCKS];
        set_speeds(planner, block, planner->cruise_mm_s);
        planner->cruise_mm_s = block->cruise_mm_s;
    }
    raise_entry_limits(planner);
}

/* Sets the block's length, speed and acceleration, and turns `delta` into its direction. */
static void limit_block(const pc_planner *planner, pc_planned *block, float *delta)
{
    const pc_move *move = &planner->move;
    float length_sq =
        delta[PC_X] * delta[PC_X] + delta[PC_Y] * delta[PC_Y] + delta[PC_Z] * delta[PC_Z];
    /* The feed is the tool's. It is the extruder's only when nothing else moves. */
    bool only_e = length_sq < 1e-12F && delta[PC_E] != 0;
    block->length_mm = only_e ? fabsf(delta[PC_E]) : PC_MAX(sqrtf(length_sq), 1e-9F);

    float speed =
        move->feed_mm_min > 0 ? (float)move->feed_mm_min * (1.0F / PC_S_PER_MIN) : FLT_MAX;
    if (move->duration_s > 0)
        speed = block->length_mm * (float)planner->chords / (float)move->duration_s;
    if (speed < FLT_MAX)
        speed *= planner->feed_scale;
    float acceleration = planner->path_acceleration_mm_s2[only_e             ? RETRACTION
                                                          : delta[PC_E] != 0 ? PRINTING
                                                                             : TRAVEL];
    acceleration = acceleration > 0 ? acceleration : FLT_MAX;
    float per_mm = 1 / block->length_mm,
          fastest = planner->path_speed_mm_s > 0 && !only_e ? planner->path_speed_mm_s : FLT_MAX;
    for (int i = 0; i < PC_MOTORS; i++) {
        const pc_motor *motor = &planner->dynamics.motor[i];
        delta[i] *= per_mm;
        float share = fabsf(delta[i]),
              most_mm_s = (float)motor->max_feed_mm_min * (1.0F / PC_S_PER_MIN);
        if (fastest * share > most_mm_s)
            fastest = most_mm_s / share;
        if (acceleration * share > (float)motor->acceleration_mm_s2)
            acceleration = (float)motor->acceleration_mm_s2 / share;
    }
    if (!only_e)
        delta[PC_E] = 0;
    block->asked_mm_s = speed;
    block->fastest_mm_s = fastest;
    block->is_rapid = move->kind == PC_MOVE_RAPID;
    block->acceleration_mm_s2 = acceleration;
}

static void add_block(pc_planner *planner, const double *target_mm)
{
    pc_planned *block = &planner->blocks[planner->added % PC_PLANNER_BLOCKS];
    double extra_e_mm = planner->extra_e_mm + (target_mm[PC_E] - planner->position_mm[PC_E]) *
                                                  (double)(planner->flow_scale - 1);
    float direction[PC_MOTORS];
    int32_t any_steps = 0;
    for (int i = 0; i < PC_MOTORS; i++) {
        double motor_mm = target_mm[i] + (i == PC_E ? extra_e_mm : 0);
        int64_t steps = pc_round(motor_mm * planner->dynamics.motor[i].steps_per_mm);
        block->steps[i] = (int32_t)(steps - planner->position_steps[i]);
        any_steps |= block->steps[i];
        direction[i] = (float)(target_mm[i] - planner->position_mm[i]);
    }
    if (!any_steps)
        return;
    direction[PC_E] *= planner->flow_scale;
    limit_block(planner, block, direction);

    block->corner_limit_sq = corner_limit_sq(planner, direction, block->acceleration_mm_s2);
    set_speeds(planner, block, planner->cruise_mm_s);
    block->tag = planner->tag;
    planner->added++;
    raise_entry_limits(planner);

    planner->cruise_mm_s = block->cruise_mm_s;
    planner->extra_e_mm = extra_e_mm;
    for (int i = 0; i < PC_MOTORS; i++) {
        planner->direction[i] = direction[i];
        planner->position_mm[i] = target_mm[i];
        planner->position_steps[i] += block->steps[i];
    }
}

void pc_planner_begin(pc_planner *planner, const pc_move *move)
{
    planner->move = *move;
    planner->chords = pc_move_chords(move, planner->dynamics.arc_tolerance_mm);
    planner->chords_done = 0;
    for (int i = 0; i < PC_MOTORS; i++) {
        double steps_per_mm = planner->dynamics.motor[i].steps_per_mm;
        if (move->jumps) {
            planner->position_mm[i] = move->from[i];
            planner->position_steps[i] =
                pc_round((move->from[i] + (i == PC_E ? planner->extra_e_mm : 0)) * steps_per_mm);
        }
        double steps = fabs(move->to[i] - move->from[i]) * steps_per_mm;
        if (steps > MOST_STEPS_PER_BLOCK * planner->chords)
            planner->chords = (uint32_t)(steps / MOST_STEPS_PER_BLOCK) + 1;
    }
}

bool pc_planner_fill(pc_planner *planner)
{
    while (planner->chords_done < planner->chords) {
        if (pc_planner_count(planner) == PC_PLANNER_BLOCKS)
            return false;
        if (++planner->chords_done == planner->chords) {
            add_block(planner, planner->move.to);
        } else {
            double point[PC_AXES];
            pc_move_point(&planner->move, (double)planner->chords_done / planner->chords, point);
            add_block(planner, point);
        }
    }
    return true;
}
