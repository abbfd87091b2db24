#include "core/motion/estimate.h"

#include <math.h>

#include "core/gcode/move.h"
#include "core/motion/klipper.h"

/* A profile does not describe A, B and C. 20 turns a minute is usual for a mill's rotary table. */
#define ROTARY_RAPID_DEG_S 120.0

void pc_estimate_init(pc_estimate *estimate, const pc_dynamics *dynamics)
{
    *estimate = (pc_estimate){0};
    pc_planner_init(&estimate->planner, dynamics);
}

static void add_time(void *context, uint32_t line, double seconds)
{
    pc_estimate *estimate = context;
    estimate->time_s += seconds;
    if (estimate->on_time)
        estimate->on_time(estimate->context, line, seconds);
}

void pc_estimate_use_toolhead(pc_estimate *estimate, const pc_toolhead *toolhead,
                              const pc_dynamics *dynamics, pc_klipper *klipper)
{
    estimate->klipper = klipper;
    if (klipper) {
        pc_klipper_configure(klipper, toolhead, dynamics);
        klipper->on_time = add_time;
        klipper->context = estimate;
        return;
    }
    const pc_action limits[] = {
        {.index = PC_SET_PATH_SPEED, .limits = {(float)fmax(toolhead->max_velocity_mm_s, 0)}},
        {.index = PC_SET_PATH_ACCELERATION,
         .limits = {(float)fmax(toolhead->max_accel_mm_s2, 0),
                    (float)fmax(toolhead->travel_accel_mm_s2, 0),
                    (float)fmax(toolhead->retract_accel_mm_s2, 0)}}};
    for (size_t i = 0; i < PC_COUNT(limits); i++)
        pc_planner_limit(&estimate->planner, &limits[i], NULL);
}

static void run_front_block(pc_estimate *estimate)
{
    const pc_plan_block *block = pc_planner_front(&estimate->planner);
    float entry = estimate->speed_mm_s, acceleration = block->acceleration_mm_s2;
    float gain_sq = 2 * acceleration * block->length_mm;
    float exit_sq = pc_planner_exit_limit_sq(&estimate->planner);
    exit_sq = PC_MIN(exit_sq, entry * entry + gain_sq);
    float leaving = sqrtf(exit_sq), peak = block->cruise_mm_s;
    float free_peak_sq = (gain_sq + entry * entry + exit_sq) / 2;
    if (free_peak_sq < peak * peak)
        peak = sqrtf(free_peak_sq);

    /* All of it at the peak speed, plus what the two ramps lose. */
    float lost_mm = ((peak - entry) * (peak - entry) + (peak - leaving) * (peak - leaving)) /
                    (2 * acceleration);
    add_time(estimate, block->tag.line, (double)((block->length_mm + lost_mm) / peak));
    estimate->speed_mm_s = leaving;
    pc_planner_take(&estimate->planner);
}

void pc_estimate_stop(pc_estimate *estimate)
{
    if (estimate->klipper)
        pc_klipper_stop(estimate->klipper);
    while (pc_planner_count(&estimate->planner))
        run_front_block(estimate);
}

bool pc_needs_standstill(const pc_action *action)
{
    switch (action->kind) {
    case PC_ACT_MOVE:
    case PC_ACT_FAN:
    case PC_ACT_FEED_SCALE:
    case PC_ACT_FLOW_SCALE:
    case PC_ACT_LIMITS:
        return false;
    case PC_ACT_HEAT:
    case PC_ACT_TOOL:
        return action->waits;
    default:
        return true;
    }
}

static void plan(pc_estimate *estimate, const pc_move *move)
{
    if (pc_planner_takes_whole(&estimate->planner, move)) {
        if (pc_planner_count(&estimate->planner) == PC_PLANNER_BLOCKS)
            run_front_block(estimate);
        pc_planner_add_whole(&estimate->planner, move);
        return;
    }
    pc_planner_begin(&estimate->planner, move);
    while (!pc_planner_fill(&estimate->planner))
        run_front_block(estimate);
}

/* For rotary axes that the kinematics does not drive. Alone they take their angle at the feed,
   without ramps. Beside other axes they set the time only of a rapid, or of a move too short to
   plan. */
static void add_rotary_move(pc_estimate *estimate, const pc_move *move, double turn_deg)
{
    pc_planner *planner = &estimate->planner;
    double length_mm = pc_move_length(move), seconds = turn_deg / ROTARY_RAPID_DEG_S;
    if (move->duration_s > 0)
        seconds = move->duration_s / (double)planner->feed_scale;
    else if (move->feed_mm_min > 0)
        seconds = (length_mm > 0 ? length_mm : turn_deg) / move->feed_mm_min * PC_S_PER_MIN /
                  (double)planner->feed_scale;
    pc_move timed = *move;
    timed.duration_s = length_mm > 0 && move->feed_mm_min == 0 && move->duration_s == 0
                           ? seconds
                           : move->duration_s;
    uint32_t added = planner->added;
    plan(estimate, &timed);
    if (planner->added != added)
        return;
    pc_estimate_stop(estimate);
    add_time(estimate, planner->tag.line, seconds);
}

/* From rest to rest, along one axis. */
static double stroke_s(const pc_motor *motor, double length_mm, double feed_mm_min,
                       double cap_mm_s2)
{
    double mm_s = (feed_mm_min > 0 ? fmin(feed_mm_min, motor->max_feed_mm_min)
                                   : motor->max_feed_mm_min) /
                  PC_S_PER_MIN,
           mm_s2 = cap_mm_s2 > 0 ? fmin(cap_mm_s2, motor->acceleration_mm_s2)
                                 : motor->acceleration_mm_s2;
    return length_mm * mm_s2 < mm_s * mm_s ? 2 * sqrt(length_mm / mm_s2)
                                           : length_mm / mm_s + mm_s / mm_s2;
}

static void add_retraction(pc_estimate *estimate, const pc_action *action)
{
    const pc_planner *planner = &estimate->planner;
    const pc_motor *motor = planner->dynamics.motor;
    if (estimate->klipper) {
        pc_move stroke = {PC_MOVE_LINE, .to[PC_E] = action->value,
                          .feed_mm_min = (double)action->limits[0]};
        pc_klipper_add(estimate->klipper, &stroke, planner);
        return;
    }
    add_time(estimate, planner->tag.line,
             stroke_s(&motor[PC_E], fabs(action->value), (double)action->limits[0],
                      (double)planner->path_acceleration_mm_s2[2]) +
                 stroke_s(&motor[PC_Z], fabs((double)action->limits[1]), 0, 0));
}

void pc_estimate_move(pc_estimate *estimate, const pc_move *move)
{
    bool turns = move->to[PC_A] != move->from[PC_A] || move->to[PC_B] != move->from[PC_B] ||
                 move->to[PC_C] != move->from[PC_C];
    if (estimate->klipper)
        pc_klipper_add(estimate->klipper, move, &estimate->planner);
    else if (turns && !move->homes && estimate->planner.kinematics->joints <= PC_A &&
             pc_move_turn_deg(move) > 0)
        add_rotary_move(estimate, move, pc_move_turn_deg(move));
    else
        plan(estimate, move);
}

void pc_estimate_action(pc_estimate *estimate, const pc_action *action)
{
    pc_planner *planner = &estimate->planner;
    if (action->kind == PC_ACT_MOVE) {
        pc_estimate_move(estimate, action->move);
        return;
    }
    if (pc_needs_standstill(action))
        pc_estimate_stop(estimate);
    if (action->kind == PC_ACT_RETRACT)
        add_retraction(estimate, action);
    if (action->kind == PC_ACT_DWELL)
        add_time(estimate, planner->tag.line, action->value);
    if (action->kind == PC_ACT_LIMITS && estimate->klipper)
        pc_klipper_limit(estimate->klipper, action);
    else if (action->kind == PC_ACT_LIMITS)
        pc_planner_limit(planner, action, estimate->ceiling);
    if (action->kind == PC_ACT_FEED_SCALE)
        planner->feed_scale = (float)action->value;
    if (action->kind == PC_ACT_FLOW_SCALE)
        planner->flow_scale = (float)action->value;
}
