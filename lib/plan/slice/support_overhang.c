/* What a layer needs support under: its overhangs, less ledges and bridges. */
#include "math/polygon/region.h"
#include "math/search/segment_grid.h"
#include "plan/layer/hatch.h"
#include "plan/slice/support.h"

/* In stepovers. A single step out of this much leaves a quarter of the wall on the one below. */
#define WIDEST_LEDGE 0.75
/* In stepovers squared. Less is the rounding of a facet at the threshold. */
#define LEAST_OVERHANG 0.02
/* In stepovers. The planner draws a bridge this far on to its anchors, and lays those that then
   meet in one direction. */
#define ANCHOR 4.0
#define CORNER_COSINE 0.95
#define ON_FOOTING_MM 0.005
#define STRAIGHT_WITHIN_MM 0.05
enum { DIRECTIONS = 12 };

typedef struct {
    pc_segment_grid footing; /* the edges of what the layer below carries */
    pc_segment_grid part, below;
    pc_segment_grid corners; /* of the innermost wall */
    double longest_mm, stepover_mm;
} bridge_test;

static bool is_anchored(const bridge_test *test, pc_point at)
{
    pc_point closest;
    return pc_distance_to_edges(&test->footing, at, 2 * ON_FOOTING_MM, &closest) < ON_FOOTING_MM;
}

static bool is_free_edge(const bridge_test *test, pc_ring ring, size_t i)
{
    i %= ring.count;
    return !is_anchored(test, pc_between(ring.at[i], pc_ring_next(ring, i), 0.5));
}

/* A wall runs along each stretch of the outline that has no footing, so that must be a straight
   span. `direction` becomes that of the last. */
static bool can_bridge_walls(const bridge_test *test, pc_ring ring, pc_point *direction)
{
    size_t start = 0;
    while (start < ring.count && is_free_edge(test, ring, start))
        start++;
    if (start == ring.count)
        return false;
    for (size_t i = start + 1; i < start + ring.count; i++) {
        size_t first = i;
        while (is_free_edge(test, ring, i))
            i++;
        if (i == first)
            continue;
        pc_point from = ring.at[first % ring.count], to = ring.at[i % ring.count];
        if (pc_distance(from, to) > test->longest_mm)
            return false;
        *direction = pc_direction(from, to);
        for (size_t k = first + 1; k < i; k++)
            if (fabs(pc_cross(*direction, pc_minus(ring.at[k % ring.count], from))) >
                STRAIGHT_WITHIN_MM)
                return false;
    }
    return true;
}

/* Drawn on within its own layer, the line comes over the layer below. */
static bool lands(const bridge_test *test, pc_point end, pc_point other_end)
{
    pc_point outwards = pc_direction(other_end, end);
    double reach_mm = 2 * ANCHOR * test->stepover_mm;
    reach_mm *= fmin(1, pc_first_exit(&test->part, end, pc_along(end, outwards, reach_mm)));
    reach_mm -= test->stepover_mm / 4;
    return is_anchored(test, end) && reach_mm > 0 &&
           pc_first_exit(&test->below, pc_along(end, outwards, reach_mm), end) <= 1;
}

/* A line that is no longer than a bead is wide holds on by either end. */
static bool can_bridge_along(const bridge_test *test, const pc_shape *span, pc_point direction)
{
    pc_shape lines = {0};
    pc_hatch_lines(span, &(pc_hatch){direction, test->stepover_mm / 2, 0, 0}, &lines);
    bool can = true;
    for (size_t i = 0; can && i < lines.ends.count; i++) {
        pc_ring line = pc_ring_at(&lines, i);
        double length_mm = pc_distance(line.at[0], line.at[1]);
        if (length_mm > test->stepover_mm)
            can = length_mm <= test->longest_mm && lands(test, line.at[0], line.at[1]) &&
                  lands(test, line.at[1], line.at[0]);
        else
            can = is_anchored(test, line.at[0]) || is_anchored(test, line.at[1]);
    }
    pc_free_shape(&lines);
    return can;
}

/* Inner walls turn sooner than the outline, and may do so before they reach the anchor. */
static bool find_wall_corners(const pc_shape *part, const pc_process *process,
                              pc_segment_grid *corners)
{
    pc_shape wall = {0};
    bool ok = pc_offset(part, (0.5 - PC_MAX(process->walls, 1)) * pc_stepover_mm(process), &wall);
    for (size_t r = 0; r < wall.ends.count; r++) {
        pc_ring ring = pc_ring_at(&wall, r);
        for (size_t i = 0, last = ring.count - 1; i < ring.count; last = i++)
            if (pc_dot(pc_direction(ring.at[last], ring.at[i]),
                       pc_direction(ring.at[i], pc_ring_next(ring, i))) < CORNER_COSINE)
                PC_PUSH(&corners->edges, (pc_edge){ring.at[i], ring.at[i]});
    }
    pc_index_grid(corners, ANCHOR * pc_stepover_mm(process));
    pc_free_shape(&wall);
    return ok;
}

static pc_grid_search search_box(const pc_segment_grid *points, const pc_shape *region)
{
    pc_box box = pc_ring_box((pc_ring){region->points.at, region->points.count});
    return pc_search_grid(points, box.low, box.high, 0);
}

/* Yields the points of the search that lie in the region. */
static bool next_inside(pc_grid_search *search, const pc_shape *region, size_t *index)
{
    while (pc_next_in_grid(search, index)) {
        int winding = 0;
        for (size_t r = 0; r < region->ends.count; r++)
            winding += pc_winding(pc_ring_at(region, r), search->grid->edges.at[*index].from);
        if (winding)
            return true;
    }
    return false;
}

static bool holds_corner(const bridge_test *test, const pc_shape *span)
{
    pc_grid_search search = search_box(&test->corners, span);
    return next_inside(&search, span, &(size_t){0});
}

static bool can_bridge(const bridge_test *test, const pc_shape *span)
{
    pc_point direction = {0};
    for (size_t r = 0; r < span->ends.count; r++)
        if (!can_bridge_walls(test, pc_ring_at(span, r), &direction))
            return false;
    if (holds_corner(test, span))
        return false;
    if (direction.x != 0 || direction.y != 0)
        return can_bridge_along(test, span, direction);
    for (int i = 0; i < DIRECTIONS; i++)
        if (can_bridge_along(test, span, pc_heading(PC_PI * i / DIRECTIONS)))
            return true;
    return false;
}

/* A slope that is too steep shows over two layers, and a lone ledge does not. */
static bool find_ledges(const pc_shape *below, const pc_shape *second_below, double reach_mm,
                        double stepover_mm, pc_shape *carried)
{
    pc_shape within_slope = {0};
    bool ok = pc_offset(below, WIDEST_LEDGE * stepover_mm, carried) &&
              pc_offset(second_below, 2 * reach_mm, &within_slope) &&
              pc_intersect(carried, &within_slope, carried);
    pc_free_shape(&within_slope);
    return ok;
}

static void keep_unbridged(const bridge_test *test, const pc_shape *spans, pc_shape *kept)
{
    if (spans->ends.count && !(test->longest_mm > 0 && can_bridge(test, spans)))
        pc_add_shape(kept, spans);
}

/* A narrow span holds only walls, and is judged alone. The others are left in `overhangs`. */
static void sort_out_narrow(const bridge_test *test, pc_shape *overhangs, pc_shape *kept)
{
    pc_shape span = {0}, wide = {0};
    for (size_t next = 0; pc_next_island(overhangs, &next, &span);) {
        double area_mm2 = pc_shape_area(&span);
        if (2 * area_mm2 > test->stepover_mm * pc_shape_length(&span))
            pc_add_shape(&wide, &span);
        else if (area_mm2 > LEAST_OVERHANG * test->stepover_mm * test->stepover_mm)
            keep_unbridged(test, &span, kept);
    }
    pc_free_shape(&span);
    pc_replace_shape(overhangs, &wide);
}

static void judge_groups(const bridge_test *test, const pc_shape *groups, const pc_shape *overhangs,
                         pc_shape *kept)
{
    pc_segment_grid starts = {0};
    pc_indices rings = {0};
    pc_shape group = {0}, span = {0}, spans = {0};
    for (size_t first = 0, next = 0; pc_next_island(overhangs, &next, &span); first = next) {
        PC_PUSH(&starts.edges, (pc_edge){span.points.at[0], span.points.at[0]});
        PC_PUSH(&rings, first);
    }
    pc_index_grid(&starts, ANCHOR * test->stepover_mm);
    for (size_t next = 0; rings.at && pc_next_island(groups, &next, &group);) {
        pc_grid_search search = search_box(&starts, &group);
        for (size_t i = 0; next_inside(&search, &group, &i);)
            if (pc_next_island(overhangs, &(size_t){rings.at[i]}, &span))
                pc_add_shape(&spans, &span);
        keep_unbridged(test, &spans, kept);
        pc_free_shape(&spans);
    }
    pc_free_grid(&starts);
    PC_FREE(&rings);
    pc_free_shape(&group);
    pc_free_shape(&span);
}

/* The groups are grown a little, so that each span lies well within one. */
static bool spare_bridges(const bridge_test *test, const pc_shape *part, pc_shape *overhangs)
{
    pc_shape kept = {0}, groups = {0};
    sort_out_narrow(test, overhangs, &kept);
    bool ok =
        !overhangs->ends.count ||
        (pc_offset(overhangs, ANCHOR * test->stepover_mm, &groups) &&
         pc_intersect(&groups, part, &groups) && pc_offset(&groups, STRAIGHT_WITHIN_MM, &groups));
    judge_groups(test, &groups, overhangs, &kept);
    pc_replace_shape(overhangs, &kept);
    pc_free_shape(&groups);
    return ok;
}

bool pc_find_overhangs(const pc_shape *part, const pc_shape *below, const pc_shape *second_below,
                       const pc_process *process, pc_shape *overhangs)
{
    if (!part->ends.count || pc_same_shape(part, below))
        return true;
    double reach_mm =
        process->layer_height_mm * tan(process->support.threshold_deg * PC_RAD_PER_DEG);
    /* Spans are measured between footings, which reach out over their anchors. */
    bridge_test test = {.longest_mm = process->support.longest_bridge_mm - 2 * reach_mm,
                        .stepover_mm = pc_stepover_mm(process)};
    pc_shape carried = {0};
    bool ok = pc_offset(below, reach_mm, &carried) && pc_subtract(part, &carried, overhangs);
    if (ok && overhangs->ends.count) {
        test.footing = pc_grid_of_rings(&carried, 2 * test.stepover_mm);
        test.part = pc_grid_of_rings(part, 2 * test.stepover_mm);
        test.below = pc_grid_of_rings(below, 2 * test.stepover_mm);
        ok = find_wall_corners(part, process, &test.corners) &&
             spare_bridges(&test, part, overhangs);
        pc_free_grid(&test.corners);
        pc_free_grid(&test.part);
        pc_free_grid(&test.below);
        pc_free_grid(&test.footing);
    }
    if (ok && overhangs->ends.count)
        ok = find_ledges(below, second_below, reach_mm, test.stepover_mm, &carried) &&
             pc_subtract(overhangs, &carried, overhangs);
    pc_free_shape(&carried);
    return ok;
}
