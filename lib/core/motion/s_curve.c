#include "core/motion/s_curve.h"

#include <math.h>

/* Braking is planned this gently, which leaves room to make up for the segments' coarseness. */
#define BRAKING_SHARE 0.9F
enum { BISECTIONS = 6 };

typedef struct {
    float speed_mm_s, acceleration_mm_s2, jerk_mm_s3, max_mm_s2;
} motion;

/* The speed at which it levels off if the acceleration is taken away now. */
static float level_speed_mm_s(const motion *now)
{
    return now->speed_mm_s +
           now->acceleration_mm_s2 * fabsf(now->acceleration_mm_s2) / (2 * now->jerk_mm_s3);
}

/* Braking distance. The current state lies on a symmetric S-curve from `top` down to `target`, or
   shortly before it. */
static float braking_mm(const motion *now, float target_mm_s)
{
    float a = now->acceleration_mm_s2, jerk = now->jerk_mm_s3, max = now->max_mm_s2;
    float to_top_s = a / jerk, top_mm_s = now->speed_mm_s + a * to_top_s / 2;
    float drop_mm_s = top_mm_s - target_mm_s;
    float curve_s =
        drop_mm_s * jerk > max * max ? drop_mm_s / max + max / jerk : 2 * sqrtf(drop_mm_s / jerk);
    return to_top_s * (top_mm_s - a * to_top_s / 6) + curve_s * (top_mm_s + target_mm_s) / 2;
}

static bool meets_limits(const pc_planner *planner, motion next, float ahead_mm)
{
    float level_mm_s = level_speed_mm_s(&next);
    if (next.acceleration_mm_s2 > 0 && level_mm_s > pc_planner_front(planner)->cruise_mm_s)
        return false;
    /* Levelling off at some speed can take further than stopping, but never twice as far. */
    motion coasting = next;
    coasting.acceleration_mm_s2 = PC_MAX(0, next.acceleration_mm_s2);
    float horizon_mm = level_mm_s > 0 ? 2 * braking_mm(&coasting, 0) : 0;
    for (uint32_t i = planner->taken + 1; ahead_mm < horizon_mm; i++) {
        if (i == planner->added)
            return braking_mm(&next, 0) <= ahead_mm;
        const pc_plan_block *block = &planner->blocks[i % PC_PLANNER_BLOCKS];
        if (block->junction_limit_sq < level_mm_s * level_mm_s &&
            braking_mm(&next, sqrtf(block->junction_limit_sq)) > ahead_mm)
            return false;
        ahead_mm += block->length_mm;
        next.max_mm_s2 = PC_MIN(next.max_mm_s2, BRAKING_SHARE * block->acceleration_mm_s2);
    }
    return true;
}

static motion after(const pc_s_curve_input *now, float acceleration, float max_mm_s2)
{
    float speed_sq = now->speed_mm_s * now->speed_mm_s + 2 * acceleration * now->distance_mm;
    return (motion){sqrtf(PC_MAX(0, speed_sq)), acceleration,
                    BRAKING_SHARE * max_mm_s2 / now->smoothing_s, BRAKING_SHARE * max_mm_s2};
}

float pc_s_curve_speed_mm_s(const pc_planner *planner, const pc_s_curve_input *now)
{
    const pc_plan_block *block = pc_planner_front(planner);
    float max = block->acceleration_mm_s2, jerk = max / now->smoothing_s;
    /* One step from rest reaches this, and nothing finer can be shaped. */
    float crawl_mm_s = cbrtf(4.5F * jerk * now->step_mm * now->step_mm);
    float change = jerk * now->distance_mm / PC_MAX(now->speed_mm_s, crawl_mm_s);
    float present = PC_MAX(-max, PC_MIN(max, now->acceleration_mm_s2));
    float low = PC_MAX(-max, present - change), high = PC_MIN(max, present + change);
    /* After an override has lowered the cruise speed. */
    if (level_speed_mm_s(&(motion){now->speed_mm_s, present, jerk, max}) > block->cruise_mm_s &&
        present <= 0)
        high = low;
    if (meets_limits(planner, after(now, high, max), now->then_left_mm))
        low = high;
    for (int i = 0; i < BISECTIONS && low < high; i++) {
        float middle = (low + high) / 2;
        *(meets_limits(planner, after(now, middle, max), now->then_left_mm) ? &low : &high) =
            middle;
    }
    return PC_MAX(after(now, low, max).speed_mm_s, crawl_mm_s);
}
