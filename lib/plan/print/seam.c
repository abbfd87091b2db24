/* Where an outer wall starts: over the seam below, in a corner if there is one, and not in the air.
   Each place gets a cost in millimetres, and the cheapest wins. */
#include "plan/print/route.h"

#define FOLLOW_MM 3.0    /* a seam below that is farther away is not followed */
#define ALIGNED_MM 0.9   /* a corner draws the seam no farther than this in one layer */
#define CORNER_MM 0.6    /* what a right angle is worth */
#define CONCAVE_GAIN 1.5 /* an inside corner hides a seam better */
#define MIN_MOVE_MM 0.03 /* a start that is nearer to a corner goes to the corner */
#define OVERHANG_MM 1e4
#define REAR_GAIN 1e-4 /* breaks ties among corners */

typedef struct {
    pc_loop_place start;
    double cost_mm;
} seam_choice;

static size_t node_after(size_t i, size_t count)
{
    return i + 1 < count ? i + 1 : 1;
}

static double corner_cost_mm(const pc_node *loop, size_t count, size_t i)
{
    const pc_node *next = &loop[node_after(i, count)];
    pc_point in = pc_direction(loop[i - 1].at, loop[i].at),
             out = pc_direction(loop[i].at, next->at);
    double sharpness = fmin(1, 1 - pc_dot(in, out)) * (pc_cross(in, out) < 0 ? CONCAVE_GAIN : 1);
    bool overhangs = loop[i].role == PC_OVERHANG_WALL || next->role == PC_OVERHANG_WALL;
    return overhangs * OVERHANG_MM - sharpness * CORNER_MM;
}

static pc_point nearest_place(pc_point point, pc_point from, pc_point to)
{
    pc_point at = pc_between(from, to, pc_project(point, from, to));
    if (pc_distance_sq(at, to) < MIN_MOVE_MM * MIN_MOVE_MM)
        return to;
    return pc_distance_sq(at, from) < MIN_MOVE_MM * MIN_MOVE_MM ? from : at;
}

static void consider(seam_choice *best, pc_point at, size_t node, double cost_mm)
{
    if (cost_mm < best->cost_mm)
        *best = (seam_choice){{at, node}, cost_mm};
}

static void follow(seam_choice *best, const pc_node *loop, size_t count,
                   const pc_segment_grid *below)
{
    for (size_t i = 1; i < count; i++) {
        pc_point from = loop[i - 1].at, to = loop[i].at;
        pc_grid_search search = pc_search_grid(below, from, to, FOLLOW_MM);
        for (size_t k; pc_next_in_grid(&search, &k);) {
            pc_point seam = below->edges.at[k].from, at = nearest_place(seam, from, to);
            if (pc_distance_sq(seam, at) > FOLLOW_MM * FOLLOW_MM)
                continue;
            consider(best, at, i,
                     pc_distance(seam, at) + (loop[i].role == PC_OVERHANG_WALL) * OVERHANG_MM);
            if (pc_distance_sq(seam, to) < ALIGNED_MM * ALIGNED_MM)
                consider(best, to, i, pc_distance(seam, to) + corner_cost_mm(loop, count, i));
        }
    }
}

pc_loop_place pc_choose_seam(const pc_node *loop, size_t count, pc_seam style,
                             const pc_segment_grid *below)
{
    seam_choice best = {{loop[1].at, 1}, INFINITY};
    if (style == PC_SEAM_ALIGNED)
        follow(&best, loop, count, below);
    if (best.cost_mm < OVERHANG_MM / 2)
        return best.start;
    /* A loop that overhangs all round still follows. */
    double afresh_mm = OVERHANG_MM / 2, gain = style == PC_SEAM_REAR ? 1 : REAR_GAIN;
    for (size_t i = 1; i < count; i++) {
        pc_point from_first = pc_minus(loop[i].at, loop[0].at);
        consider(&best, loop[i].at, i,
                 afresh_mm + corner_cost_mm(loop, count, i) -
                     gain * (from_first.y + REAR_GAIN * from_first.x));
    }
    return best.start;
}

bool pc_find_approach(const pc_node *loop, size_t count, const pc_segment_grid *points,
                      double reach_mm, pc_loop_place *start, size_t *which)
{
    double least_sq = reach_mm * reach_mm;
    bool is_found = false;
    for (size_t i = 1; i < count; i++) {
        pc_point from = loop[i - 1].at, to = loop[i].at;
        pc_grid_search search = pc_search_grid(points, from, to, reach_mm);
        for (size_t k; pc_next_in_grid(&search, &k);) {
            pc_point point = points->edges.at[k].from, at = nearest_place(point, from, to);
            if (pc_distance_sq(point, at) >= least_sq)
                continue;
            least_sq = pc_distance_sq(point, at);
            *start = (pc_loop_place){at, i};
            *which = k;
            is_found = true;
        }
    }
    return is_found;
}
