#include "math/polygon/region.h"

#include "math/polygon/overlay.h"

/* Bodies that touch may be rounded apart by a grid step; such hairlines are closed. */
#define HAIRLINE_MM (2 * PC_GRID_MM)

/* A ring winds around no point outside its box, so one that is far from `a` changes nothing. */
static void add_rings_near(pc_fixed_rings *rings, const pc_shape *b, const pc_shape *a)
{
    pc_box near = pc_ring_box((pc_ring){a->points.at, a->points.count});
    for (size_t i = 0; i < b->ends.count; i++) {
        pc_box box = pc_ring_box(pc_ring_at(b, i));
        if (box.low.x < near.high.x && box.high.x > near.low.x && box.low.y < near.high.y &&
            box.high.y > near.low.y)
            pc_add_fixed_ring(rings, pc_ring_at(b, i));
    }
}

static bool combine(pc_overlay_rule rule, const pc_shape *a, const pc_shape *b, pc_shape *result)
{
    double reach_mm = fmax(pc_reach_mm(a), pc_reach_mm(b));
    if (!isfinite(reach_mm))
        return false;
    pc_overlay overlay = {{.steps_per_mm = pc_steps_per_mm(reach_mm)}, .rule = rule};
    if (a->ends.count && (b->ends.count || rule != PC_A_AND_B)) {
        pc_add_fixed_shape(&overlay.rings, a);
        overlay.second_operand = overlay.rings.ends.count;
        add_rings_near(&overlay.rings, b, a);
    }
    pc_run_overlay(&overlay, result);
    return true;
}

bool pc_intersect(const pc_shape *a, const pc_shape *b, pc_shape *result)
{
    return combine(PC_A_AND_B, a, b, result);
}

bool pc_subtract(const pc_shape *a, const pc_shape *b, pc_shape *result)
{
    return combine(PC_A_NOT_B, a, b, result);
}

bool pc_fill_even_odd(const pc_shape *loops, pc_shape *result)
{
    return combine(PC_ODD_A, loops, &(pc_shape){0}, result);
}

static pc_overlay_outcome fill(const pc_shape *loops, size_t first, size_t end, double steps_per_mm,
                               bool may_give_up, pc_shape *result)
{
    pc_overlay overlay = {{.steps_per_mm = steps_per_mm}, SIZE_MAX, PC_A_NOT_B, may_give_up};
    PC_RESERVE(&overlay.rings.points,
               pc_ring_start(loops, end) - pc_ring_start(loops, first) + end - first);
    for (size_t i = first; i < end; i++)
        pc_add_fixed_ring(&overlay.rings, pc_ring_at(loops, i));
    return pc_run_overlay(&overlay, result);
}

/* A cascaded union: two bodies at a time, then two of those unions, and so on. What lies inside one
   union is gone before it can cross the rest. */
static void unite_in_pairs(const pc_shape *loops, double steps_per_mm, pc_shape *result)
{
    size_t count = loops->ends.count;
    pc_shape *parts = pc_alloc(count, sizeof *parts);
    for (size_t i = 0; i < count; i++)
        fill(loops, i, i + 1, steps_per_mm, false, &parts[i]);
    for (size_t stride = 1; stride < count; stride *= 2) {
        for (size_t i = 0; i + stride < count; i += 2 * stride) {
            pc_add_shape(&parts[i], &parts[i + stride]);
            pc_free_shape(&parts[i + stride]);
            fill(&parts[i], 0, parts[i].ends.count, steps_per_mm, false, &parts[i]);
        }
    }
    pc_replace_shape(result, &parts[0]);
    free(parts);
}

/* A ring that turns only left winds around no point backwards. */
static bool turns_left(pc_ring ring)
{
    pc_point in = pc_minus(ring.at[0], ring.at[ring.count - 1]);
    for (size_t i = 0; i < ring.count; i++) {
        pc_point out = pc_minus(pc_ring_next(ring, i), ring.at[i]);
        if (pc_cross(in, out) < 0)
            return false;
        in = out;
    }
    return true;
}

/* Whether no loop takes anything from another, so that they may be united in any order. */
static bool are_all_solid(const pc_shape *loops, double steps_per_mm)
{
    pc_shape backwards = {0};
    for (size_t i = 0; i < loops->ends.count && !backwards.ends.count; i++) {
        if (turns_left(pc_ring_at(loops, i)))
            continue;
        pc_overlay overlay = {{.steps_per_mm = steps_per_mm}, SIZE_MAX, PC_POSITIVE_A, false};
        pc_add_ring(&backwards, pc_ring_at(loops, i), true);
        pc_add_fixed_shape(&overlay.rings, &backwards);
        pc_run_overlay(&overlay, &backwards);
    }
    bool are_solid = !backwards.ends.count;
    pc_free_shape(&backwards);
    return are_solid;
}

bool pc_fill_loops(const pc_shape *loops, pc_shape *result)
{
    double reach_mm = pc_reach_mm(loops);
    if (!isfinite(reach_mm))
        return false;
    double steps_per_mm = pc_steps_per_mm(reach_mm);
    size_t count = loops->ends.count;
    pc_overlay_outcome outcome = fill(loops, 0, count, steps_per_mm, count > 1, result);
    if (outcome == PC_GAVE_UP && are_all_solid(loops, steps_per_mm))
        unite_in_pairs(loops, steps_per_mm, result);
    else if (outcome == PC_GAVE_UP)
        fill(loops, 0, count, steps_per_mm, false, result);
    return outcome == PC_RINGS_APART ||
           (pc_offset(result, HAIRLINE_MM, result) && pc_offset(result, -HAIRLINE_MM, result));
}
