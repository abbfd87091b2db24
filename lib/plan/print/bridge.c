/* Bridges: fill that lies over air is laid in straight lines from anchor to anchor. Each area
   tries several directions, and takes the one with the fewest loose ends and the shortest spans. */
#include "math/polygon/region.h"
#include "math/search/crossings.h"
#include "plan/print/island.h"

/* In stepovers. */
#define MIN_AIR_WIDTH 0.5
#define SOLID_ANCHOR 3.0
#define LANDING 0.25 /* how far an end is drawn on to the layer below, if it fell short of it */
#define MAX_LINK 3.0
#define GAP_TO_FILL 0.6
#define MIN_FILL_WIDTH 1.0
/* A span of length L costs L squared. For each loose end it costs L (LOOSE_RATIO L + LOOSE_MM),
   so a span of up to LOOSE_MM is preferred to even the shortest cantilever. */
#define LOOSE_RATIO 4.0
#define LOOSE_MM 100.0
/* A support's interface lines run along Y, and a loose line along them would fall in between. */
#define ALONG_INTERFACE 20.0
enum { TRIAL_ANGLES = 12, TRIAL_EDGES = 4, TRIAL_LINES = 32, LINK_CANDIDATES = 64 };

typedef struct {
    pc_point end[2];
    bool is_anchored[2], is_laid;
} bridge_line;

typedef struct {
    const pc_print_island *island;
    PC_ARRAY(bridge_line) lines;
    pc_shape hatched;
    pc_crossings found;
    bool is_supported; /* the area that is being laid */
} bridge;

/* An end in the air may be drawn on under the walls, as far as the middle of the outer one. */
static bool anchor(bridge *work, pc_point *end, pc_point outwards)
{
    const pc_print_island *island = work->island;
    if (pc_is_inside(island->below, *end, NULL))
        return true;
    double reach_mm = (island->process->walls + 1) * island->stepover_mm;
    reach_mm *=
        fmin(1, pc_first_exit(&island->plan->walls, *end, pc_along(*end, outwards, reach_mm)));
    pc_find_crossings(island->below, *end, pc_along(*end, outwards, reach_mm), &work->found);
    if (work->found.count)
        *end = pc_along(
            *end, outwards,
            fmin(reach_mm, work->found.at[0].fraction * reach_mm + LANDING * island->stepover_mm));
    return work->found.count > 0;
}

static void find_lines(bridge *work, const pc_shape *area, const pc_hatch *hatch)
{
    pc_point backwards = {-hatch->direction.x, -hatch->direction.y};
    work->hatched.points.count = work->hatched.ends.count = work->lines.count = 0;
    pc_hatch_lines(area, hatch, &work->hatched);
    for (size_t i = 0; i < work->hatched.ends.count; i++) {
        pc_ring ends = pc_ring_at(&work->hatched, i);
        bridge_line line = {.end = {ends.at[0], ends.at[1]}};
        line.is_anchored[0] = anchor(work, &line.end[0], backwards);
        line.is_anchored[1] = anchor(work, &line.end[1], hatch->direction);
        PC_PUSH(&work->lines, line);
    }
}

static double span_cost(double span_mm, double loose_ends)
{
    return span_mm * (span_mm + loose_ends * (LOOSE_RATIO * span_mm + LOOSE_MM));
}

static double line_cost(bridge *work, const bridge_line *line, double loose_weight)
{
    double length_mm = pc_distance(line->end[0], line->end[1]), cost = 0, left_at = 0;
    int loose_ends = !line->is_anchored[0];
    pc_find_crossings(work->island->below, line->end[0], line->end[1], &work->found);
    PC_EACH (crossing, &work->found) {
        if (crossing->enters)
            cost +=
                span_cost((crossing->fraction - left_at) * length_mm, loose_ends * loose_weight);
        left_at = crossing->fraction;
        loose_ends = 0;
    }
    return cost + (line->is_anchored[1]
                       ? 0
                       : span_cost((1 - left_at) * length_mm, (loose_ends + 1) * loose_weight));
}

/* Lines that share the area's width evenly, with `margin_mm` more at either side. */
static pc_hatch even_lines(const bridge *work, const pc_shape *area, pc_point direction,
                           double margin_mm, double most_lines)
{
    double low_mm = INFINITY, high_mm = -INFINITY;
    PC_EACH (point, &area->points) {
        low_mm = PC_MIN(low_mm, pc_cross(direction, *point) - margin_mm);
        high_mm = PC_MAX(high_mm, pc_cross(direction, *point) + margin_mm);
    }
    double lines = pc_clamp(round((high_mm - low_mm) / work->island->stepover_mm), 1, most_lines),
           spacing_mm = fmax((high_mm - low_mm) / lines, PC_GRID_MM);
    /* The outer lines stay within the area. */
    double edge_mm = lines > 1 ? fmax(spacing_mm / 2, margin_mm + PC_GRID_MM) : spacing_mm / 2;
    spacing_mm = lines > 1 ? (high_mm - low_mm - 2 * edge_mm) / (lines - 1) : spacing_mm;
    return (pc_hatch){direction, spacing_mm, 0, low_mm + edge_mm};
}

/* From a sample of the lines. */
static double direction_cost(bridge *work, const pc_shape *area, pc_point direction)
{
    pc_hatch hatch = even_lines(work, area, direction, 0, TRIAL_LINES);
    find_lines(work, area, &hatch);
    double cost = 0;
    double loose_weight = 1 + work->is_supported * ALONG_INTERFACE * direction.y * direction.y;
    PC_EACH (line, &work->lines)
        cost += line_cost(work, line, loose_weight);
    return cost * hatch.spacing_mm;
}

/* Along and across the longest edges, which even steps of angle would just miss. */
static void add_edge_directions(pc_ring ring, pc_points *directions)
{
    double under_sq = INFINITY;
    for (int n = 0; n < TRIAL_EDGES; n++) {
        double longest_sq = 0;
        pc_point along = {1, 0};
        for (size_t i = 0; i < ring.count; i++) {
            double length_sq = pc_distance_sq(ring.at[i], pc_ring_next(ring, i));
            if (length_sq > longest_sq && length_sq < under_sq) {
                longest_sq = length_sq;
                along = pc_direction(ring.at[i], pc_ring_next(ring, i));
            }
        }
        under_sq = longest_sq;
        PC_PUSH(directions, along);
        PC_PUSH(directions, (pc_point){-along.y, along.x});
    }
}

static pc_point choose_direction(bridge *work, const pc_shape *area)
{
    pc_points directions = {0};
    add_edge_directions(pc_ring_at(area, 0), &directions);
    for (int i = 0; i < TRIAL_ANGLES; i++)
        PC_PUSH(&directions, pc_heading(PC_PI * i / TRIAL_ANGLES));
    pc_point best = {1, 0};
    double least = INFINITY;
    PC_EACH (direction, &directions) {
        double cost = direction_cost(work, area, *direction);
        best = cost < least ? *direction : best;
        least = fmin(cost, least);
    }
    PC_FREE(&directions);
    return best;
}

/* The line to turn into at this side. An anchored end never turns into a loose one. */
static bridge_line *next_line(const bridge *work, bridge_line *from, int side)
{
    const bridge_line *end = work->lines.at + work->lines.count;
    for (bridge_line *to = from + 1; to < end && to < from + LINK_CANDIDATES; to++)
        if (!to->is_laid && to->is_anchored[side] == from->is_anchored[side] &&
            pc_distance(from->end[side], to->end[side]) < MAX_LINK * work->island->stepover_mm &&
            !(pc_first_exit(&work->island->plan->walls, from->end[side], to->end[side]) < 1))
            return to;
    return NULL;
}

static void lay_lines(bridge *work)
{
    pc_beads *beads = &work->island->plan->beads;
    PC_EACH (first, &work->lines) {
        int side = !first->is_anchored[0] || (first->is_anchored[1] && !next_line(work, first, 1));
        for (bridge_line *line = first; line && !line->is_laid;
             line = next_line(work, line, side)) {
            line->is_laid = true;
            PC_PUSH(&beads->nodes, (pc_node){line->end[side], 1, PC_BRIDGE, false});
            side = !side;
            PC_PUSH(&beads->nodes, (pc_node){line->end[side], 1, PC_BRIDGE, false});
        }
        /* It must start on its anchor, if it has only one. */
        pc_end_bead(beads, PC_BRIDGE, false, !first->is_anchored[0] || !first->is_anchored[1]);
    }
}

static void lay_bridge(bridge *work, const pc_shape *area, double margin_mm)
{
    const pc_print_island *island = work->island;
    pc_beads *beads = &island->plan->beads;
    size_t first_bead = beads->beads.count, first_node = beads->nodes.count;
    work->is_supported = pc_lies_on_supports(island->plan->layer, area);
    pc_hatch hatch = even_lines(work, area, choose_direction(work, area), margin_mm, INFINITY);
    find_lines(work, area, &hatch);
    lay_lines(work);
    pc_fit_bead_flow(island, first_bead, pc_grown_area_mm2(area, margin_mm));
    for (size_t i = first_node; i < beads->nodes.count; i++)
        beads->nodes.at[i].flow_ratio *= (float)(island->process->filament.bridge_flow_pct / 100);
}

static bool find_air(const pc_print_island *work, const pc_shape *inside, pc_shape *air)
{
    pc_shape all = {0}, piece = {0};
    bool ok = pc_subtract_indexed(inside, &work->indexed_below, &all);
    for (size_t next = 0; ok && pc_next_island(&all, &next, &piece);)
        if (2 * pc_shape_area(&piece) > MIN_AIR_WIDTH * work->stepover_mm * pc_shape_length(&piece))
            pc_add_shape(air, &piece);
    pc_free_shape(&all);
    pc_free_shape(&piece);
    return ok;
}

/* Beyond its walls, a sparse layer has nothing to turn on. */
static double anchor_mm(const pc_print_island *work)
{
    const pc_process *process = work->process;
    double on_walls = PC_MAX(process->walls, 1) - LANDING;
    return (process->density_pct < 100 ? on_walls : SOLID_ANCHOR) * work->stepover_mm;
}

bool pc_lay_bridges(const pc_print_island *island, pc_shape *inside, double margin_mm)
{
    double gap_mm = GAP_TO_FILL * island->stepover_mm,
           sliver_mm = MIN_FILL_WIDTH * island->stepover_mm / 2;
    bridge work = {.island = island};
    pc_shape areas = {0}, rest = {0}, area = {0};
    bool ok = find_air(island, inside, &areas);
    if (ok && areas.ends.count) {
        /* What would be left as a sliver goes to the bridge. */
        ok = pc_offset(&areas, anchor_mm(island) + gap_mm, &areas) &&
             pc_subtract(inside, &areas, &rest) && pc_offset(&rest, -sliver_mm, &rest) &&
             pc_offset(&rest, sliver_mm + gap_mm, &area) && pc_subtract(inside, &area, &area) &&
             pc_offset(&areas, 2 * sliver_mm, &areas) && pc_intersect(&areas, &area, &areas) &&
             pc_offset(&areas, gap_mm, &rest) && pc_subtract(inside, &rest, inside);
    }
    for (size_t next = 0; ok && pc_next_island(&areas, &next, &area);)
        lay_bridge(&work, &area, margin_mm);
    pc_free_shape(&areas);
    pc_free_shape(&rest);
    pc_free_shape(&area);
    pc_free_shape(&work.hatched);
    PC_FREE(&work.lines);
    PC_FREE(&work.found);
    return ok;
}
