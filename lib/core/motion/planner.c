#include "core/motion/planner.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "core/gcode/move.h"

#define MIN_SPEED_MM_S 1e-4F
#define NEARLY_ONE 0.999999F
/* Longer moves are cut up, so that a block's step count fits 32 bits with room to add. */
#define MAX_STEPS_PER_BLOCK 1e9
/* Marlin's own rule for turning a jerk into a junction deviation. */
#define DEVIATION_PER_JERK_SQ 0.4
/* And Klipper's for the speed through a square corner: sqrt(2) - 1. */
#define DEVIATION_PER_CORNER_SQ 0.41421356
#define STILL_MM2 1e-12F
#define MIN_LIMIT 0.1F
enum { PRINTING, TRAVEL, RETRACTION };

/* For what takes the kinematics as an argument: it is compiled again for a plain Cartesian machine,
   whose loops then unroll. */
#define FOR_ANY_JOINTS __attribute__((always_inline)) static inline

const pc_dynamics PC_REFERENCE_MACHINE = {
    .motor = {{1280, 30000, 1000},
              {1280, 30000, 1000},
              {1280, 30000, 1000},
              {1280, 30000, 1000},
              {400, 10800, 720}},
    .junction_deviation_mm = 0.02,
    .arc_tolerance_mm = 0.002,
};

void pc_planner_init(pc_planner *planner, const pc_dynamics *dynamics)
{
    *planner = (pc_planner){.kinematics = PC_KINEMATICS[0],
                            .dynamics = *dynamics,
                            .feed_scale = 1,
                            .flow_scale = 1,
                            .feed_override = 1,
                            .rapid_override = 1};
}

FOR_ANY_JOINTS void joints_to_steps(const pc_planner *planner, const pc_kinematics *kinematics,
                                    const double *position, int64_t *steps)
{
    double motor_mm[PC_AXES];
    if (kinematics->to_motors) {
        position = memcpy(motor_mm, position, (size_t)kinematics->joints * sizeof *position);
        kinematics->to_motors(motor_mm);
    }
#pragma GCC unroll 4
    for (int i = 0; i < kinematics->joints; i++)
        steps[i] = pc_round(position[i] * planner->dynamics.motor[i].steps_per_mm);
}

void pc_joints_to_steps(const pc_planner *planner, const double *position, int64_t *steps)
{
    joints_to_steps(planner, planner->kinematics, position, steps);
}

void pc_steps_to_joints(const pc_planner *planner, const int64_t *steps, double *position)
{
    for (int i = 0; i < planner->kinematics->joints; i++)
        position[i] = (double)steps[i] / planner->dynamics.motor[i].steps_per_mm;
    pc_map_position(planner->kinematics->from_motors, position);
}

void pc_planner_configure(pc_planner *planner, const pc_kinematics *kinematics,
                          const pc_dynamics *dynamics)
{
    planner->kinematics = kinematics;
    planner->dynamics = *dynamics;
    pc_joints_to_steps(planner, planner->position_mm, planner->position_steps);
}

void pc_limit_step_rate(pc_dynamics *dynamics, double pulse_us)
{
    for (pc_motor *motor = dynamics->motor;
         motor < dynamics->motor + PC_AXES && motor->steps_per_mm > 0; motor++)
        motor->max_feed_mm_min =
            fmin(motor->max_feed_mm_min,
                 1e6 * PC_S_PER_MIN / (2 * (pulse_us + PC_PULSE_MARGIN_US) * motor->steps_per_mm));
}

void pc_planner_reset(pc_planner *planner, const int64_t *position_steps)
{
    planner->taken = planner->added;
    planner->chords = planner->chords_done = 0;
    planner->extra_e_mm = 0;
    memcpy(planner->position_steps, position_steps,
           (size_t)planner->kinematics->joints * sizeof *position_steps);
    pc_steps_to_joints(planner, position_steps, planner->position_mm);
}

void pc_planner_limit(pc_planner *planner, const pc_action *action, const pc_dynamics *ceiling)
{
    pc_dynamics *dynamics = &planner->dynamics;
    bool sets_corners =
        action->index == PC_SET_CORNERING || action->index == PC_SET_SQUARE_CORNER_SPEED;
    if (action->index == PC_SET_PATH_SPEED && action->limits[0] >= MIN_LIMIT)
        planner->path_speed_mm_s = action->limits[0];
    for (int i = 0; i < (int)PC_COUNT(action->limits); i++) {
        double value = (double)action->limits[i];
        if (action->limits[i] < MIN_LIMIT && (!sets_corners || value <= 0))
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

/* Junction deviation d, as in grbl, with theta the angle inside the corner:
       v^2 = a d sin(theta / 2) / (1 - sin(theta / 2)) */
FOR_ANY_JOINTS float corner_limit_sq(const pc_planner *planner, const pc_kinematics *kinematics,
                                     const float *direction, float acceleration)
{
    float cosine = 0;
#pragma GCC unroll 4
    for (int i = 0; i < kinematics->joints; i++)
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
        pc_plan_block *block = &planner->blocks[i % PC_PLANNER_BLOCKS];
        float entry_sq = exit_sq + 2 * block->acceleration_mm_s2 * block->length_mm;
        entry_sq = PC_MIN(entry_sq, block->junction_limit_sq);
        if (entry_sq == block->entry_limit_sq)
            break;
        block->entry_limit_sq = exit_sq = entry_sq;
    }
}

static void set_speeds(const pc_planner *planner, pc_plan_block *block, float before_mm_s)
{
    float speed =
        block->is_rapid
            ? PC_MIN(block->programmed_mm_s, block->fastest_mm_s) * planner->rapid_override
            : PC_MIN(block->programmed_mm_s * planner->feed_override, block->fastest_mm_s);
    block->cruise_mm_s = PC_MAX(speed, MIN_SPEED_MM_S);
    float slower_mm_s = PC_MIN(block->cruise_mm_s, before_mm_s);
    block->junction_limit_sq = PC_MIN(block->corner_limit_sq, slower_mm_s * slower_mm_s);
    block->entry_limit_sq = -1;
}

void pc_planner_override(pc_planner *planner, float feed, float rapid)
{
    planner->feed_override = feed;
    planner->rapid_override = rapid;
    for (uint32_t i = planner->taken; i != planner->added; i++) {
        pc_plan_block *block = &planner->blocks[i % PC_PLANNER_BLOCKS];
        set_speeds(planner, block, planner->cruise_mm_s);
        planner->cruise_mm_s = block->cruise_mm_s;
    }
    raise_entry_limits(planner);
}

/* Lowers a speed and an acceleration along `direction` to what each motor can do. */
FOR_ANY_JOINTS void limit_by_motors(const pc_planner *planner, const pc_kinematics *kinematics,
                                    const float *direction, float *fastest_mm_s,
                                    float *acceleration_mm_s2)
{
    float shares[PC_AXES];
    if (kinematics->to_motors) {
        double motors[PC_AXES];
        for (int i = 0; i < kinematics->joints; i++)
            motors[i] = (double)direction[i];
        kinematics->to_motors(motors);
        for (int i = 0; i < kinematics->joints; i++)
            shares[i] = (float)motors[i];
        direction = shares;
    }
#pragma GCC unroll 4
    for (int i = 0; i < kinematics->joints; i++) {
        const pc_motor *motor = &planner->dynamics.motor[i];
        float share = fabsf(direction[i]),
              max_mm_s = (float)motor->max_feed_mm_min * (1.0F / PC_S_PER_MIN);
        if (*fastest_mm_s * share > max_mm_s)
            *fastest_mm_s = max_mm_s / share;
        if (*acceleration_mm_s2 * share > (float)motor->acceleration_mm_s2)
            *acceleration_mm_s2 = (float)motor->acceleration_mm_s2 / share;
    }
}

/* Sets the block's length, speed and acceleration, and turns `delta` into its direction. A degree
   counts as a millimetre. */
FOR_ANY_JOINTS void limit_block(const pc_planner *planner, const pc_kinematics *kinematics,
                                const pc_move *move, pc_plan_block *block, float *delta)
{
    int joints = kinematics->joints;
    float straight_sq =
              delta[PC_X] * delta[PC_X] + delta[PC_Y] * delta[PC_Y] + delta[PC_Z] * delta[PC_Z],
          length_sq = straight_sq;
    for (int i = PC_A; i < joints; i++)
        length_sq += delta[i] * delta[i];
    /* The feed is that of X, Y and Z. It is another joint's only when they stand still. */
    bool only_e = length_sq < STILL_MM2 && delta[PC_E] != 0;
    block->length_mm = only_e ? fabsf(delta[PC_E]) : PC_MAX(sqrtf(length_sq), 1e-9F);

    float speed =
        move->feed_mm_min > 0 ? (float)move->feed_mm_min * (1.0F / PC_S_PER_MIN) : FLT_MAX;
    if (length_sq > straight_sq && straight_sq >= STILL_MM2 && speed < FLT_MAX)
        speed *= sqrtf(length_sq / straight_sq);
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
#pragma GCC unroll 4
    for (int i = 0; i < joints; i++)
        delta[i] *= per_mm;
    limit_by_motors(planner, kinematics, delta, &fastest, &acceleration);
    if (!only_e)
        delta[PC_E] = 0;
    block->programmed_mm_s = speed;
    block->fastest_mm_s = fastest;
    block->is_rapid = move->kind == PC_MOVE_RAPID;
    block->acceleration_mm_s2 = acceleration;
}

FOR_ANY_JOINTS void add_block(pc_planner *planner, const pc_kinematics *kinematics,
                              const pc_move *move, const double *target_mm)
{
    pc_plan_block *block = &planner->blocks[planner->added % PC_PLANNER_BLOCKS];
    double extra_e_mm = planner->extra_e_mm + (target_mm[PC_E] - planner->position_mm[PC_E]) *
                                                  (double)(planner->flow_scale - 1);
    int joints = kinematics->joints;
    double driven_mm[PC_AXES];
    int64_t steps[PC_AXES];
    memcpy(driven_mm, target_mm, sizeof driven_mm);
    driven_mm[PC_E] += extra_e_mm;
    joints_to_steps(planner, kinematics, driven_mm, steps);
    float direction[PC_AXES] = {0};
    int32_t any_steps = 0;
    block->steps[PC_A] = 0; /* the step generator reads it under every kinematics */
#pragma GCC unroll 4
    for (int i = 0; i < joints; i++) {
        block->steps[i] = (int32_t)(steps[i] - planner->position_steps[i]);
        any_steps |= block->steps[i];
        direction[i] = (float)(target_mm[i] - planner->position_mm[i]);
    }
    if (!any_steps)
        return;
    direction[PC_E] *= planner->flow_scale;
    limit_block(planner, kinematics, move, block, direction);

    block->corner_limit_sq =
        corner_limit_sq(planner, kinematics, direction, block->acceleration_mm_s2);
    set_speeds(planner, block, planner->cruise_mm_s);
    block->tag = planner->tag;
    planner->added++;
    raise_entry_limits(planner);

    planner->cruise_mm_s = block->cruise_mm_s;
    planner->extra_e_mm = extra_e_mm;
    memcpy(planner->position_mm, target_mm, sizeof planner->position_mm);
#pragma GCC unroll 4
    for (int i = 0; i < joints; i++) {
        planner->direction[i] = direction[i];
        planner->position_steps[i] += block->steps[i];
    }
    for (int i = joints; i < PC_AXES; i++)
        planner->direction[i] = 0;
}

void pc_planner_begin(pc_planner *planner, const pc_move *move)
{
    planner->move = *move;
    planner->chords = pc_move_chords(move, planner->dynamics.arc_tolerance_mm);
    planner->chords_done = 0;
    double motor_mm[PC_AXES];
    if (move->jumps) {
        memcpy(planner->position_mm, move->from, sizeof planner->position_mm);
        memcpy(motor_mm, move->from, sizeof motor_mm);
        motor_mm[PC_E] += planner->extra_e_mm;
        pc_joints_to_steps(planner, motor_mm, planner->position_steps);
    }
    for (int i = 0; i < PC_AXES; i++)
        motor_mm[i] = move->to[i] - move->from[i];
    pc_map_position(planner->kinematics->to_motors, motor_mm);
    for (int i = 0; i < planner->kinematics->joints; i++) {
        double steps = fabs(motor_mm[i]) * planner->dynamics.motor[i].steps_per_mm;
        if (steps > MAX_STEPS_PER_BLOCK * planner->chords)
            planner->chords = (uint32_t)(steps / MAX_STEPS_PER_BLOCK) + 1;
    }
}

bool pc_planner_fill(pc_planner *planner)
{
    while (planner->chords_done < planner->chords) {
        if (pc_planner_count(planner) == PC_PLANNER_BLOCKS)
            return false;
        double point[PC_AXES];
        bool is_last = ++planner->chords_done == planner->chords;
        if (!is_last)
            pc_move_point(&planner->move, (double)planner->chords_done / planner->chords, point);
        add_block(planner, planner->kinematics, &planner->move, is_last ? planner->move.to : point);
    }
    return true;
}

bool pc_planner_takes_whole(const pc_planner *planner, const pc_move *move)
{
    bool is_short = true;
#pragma GCC unroll 4
    for (int i = 0; i < PC_XYZE_AXES; i++)
        is_short &= fabs(move->to[i] - move->from[i]) * planner->dynamics.motor[i].steps_per_mm <=
                    MAX_STEPS_PER_BLOCK;
    return is_short && move->kind != PC_MOVE_ARC && !move->jumps &&
           planner->kinematics->joints == PC_XYZE_AXES && !planner->kinematics->to_motors;
}

void pc_planner_add_whole(pc_planner *planner, const pc_move *move)
{
    static const pc_kinematics plain = {.joints = PC_XYZE_AXES};
    planner->chords = planner->chords_done = 1;
    add_block(planner, &plain, move, move->to);
}
