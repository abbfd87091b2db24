/* Travel that avoids crossing outer walls (combing). Where the straight line crosses a wall more
   than once, the way follows that wall from the first crossing to the last, as in the Bug
   algorithms. It is then pulled tight. */
#include "plan/print/route.h"

/* Beads start and end on a wall's centre line. They count as this far inside it. */
#define NUDGE_MM 0.005
/* In stepovers from the centre line. Outside, the way keeps over the part, and so on the bed. */
#define INSIDE 1.0
#define OUTSIDE 0.5
#define MIN_RUN 4.0 /* a shorter move may run along a wall */

typedef struct {
    const pc_edge *edges;
    size_t first, count;
} wall_loop;

static wall_loop loop_of(const pc_layer_plan *plan, size_t edge)
{
    size_t loop = pc_ring_of_edge(&plan->wall_ends, edge),
           first = loop ? plan->wall_ends.at[loop - 1] : 0;
    return (wall_loop){plan->walls.edges.at + first, first, plan->wall_ends.at[loop] - first};
}

static pc_point left_of(pc_edge edge)
{
    pc_point along = pc_direction(edge.from, edge.to);
    return (pc_point){-along.y, along.x};
}

/* Into the material, from the corner at which an edge starts. */
static pc_point bisector(wall_loop loop, size_t edge)
{
    pc_point before = left_of(loop.edges[(edge + loop.count - 1) % loop.count]);
    return pc_direction((pc_point){0}, pc_along(before, left_of(loop.edges[edge]), 1));
}

static pc_point off_the_wall(const pc_layer_plan *plan, pc_point at)
{
    pc_grid_search search = pc_search_grid(&plan->walls, at, at, NUDGE_MM);
    for (size_t i; pc_next_in_grid(&search, &i);) {
        pc_edge edge = plan->walls.edges.at[i];
        pc_point on = pc_between(edge.from, edge.to, pc_project(at, edge.from, edge.to));
        if (pc_distance_sq(at, on) > NUDGE_MM * NUDGE_MM)
            continue;
        wall_loop loop = loop_of(plan, i);
        if (pc_distance(on, edge.from) < 2 * NUDGE_MM)
            return pc_along(edge.from, bisector(loop, i - loop.first), NUDGE_MM);
        if (pc_distance(on, edge.to) < 2 * NUDGE_MM)
            return pc_along(edge.to, bisector(loop, (i - loop.first + 1) % loop.count), NUDGE_MM);
        return pc_along(on, left_of(edge), NUDGE_MM);
    }
    return at;
}

/* Less than half way to the next wall. */
static pc_point step_aside(pc_travel_planner *planner, pc_point on, pc_point inwards,
                           double stepovers)
{
    double off_mm = stepovers * pc_stepover_mm(&planner->plan->layer->settings->process);
    pc_find_crossings(&planner->plan->walls, pc_along(on, inwards, off_mm / 1000),
                      pc_along(on, inwards, off_mm * 2.5), &planner->found);
    return pc_along(on, inwards,
                    off_mm * (planner->found.count ? planner->found.at[0].fraction : 1));
}

/* A waypoint is moved off its wall only when it is first looked at, as most never are. */
static pc_point place_waypoint(pc_travel_planner *planner, size_t index)
{
    pc_waypoint *point = &planner->way.at[index];
    if (point->aside == 0)
        return point->at;
    pc_edge edge = planner->plan->walls.edges.at[point->edge];
    wall_loop loop = loop_of(planner->plan, point->edge);
    pc_point inwards = pc_same_point(point->at, edge.from)
                           ? bisector(loop, point->edge - loop.first)
                           : left_of(edge);
    point->at = step_aside(planner, point->at, inwards, point->aside);
    point->aside = 0;
    return point->at;
}

static void pass_beside(pc_travel_planner *planner, pc_point on, size_t edge, bool is_inside,
                        size_t crossed)
{
    PC_PUSH(&planner->way, (pc_waypoint){on, crossed, edge, is_inside ? INSIDE : -OUTSIDE});
}

/* The shorter way round is found by walking both ways at once. */
static bool is_forwards_shorter(wall_loop loop, size_t from, size_t to, pc_point start,
                                pc_point end)
{
    size_t edge[2] = {from, from};
    double walked_mm[2] = {
        pc_distance(start, loop.edges[from].from) + pc_distance(end, loop.edges[to].to),
        pc_distance(start, loop.edges[from].to) + pc_distance(end, loop.edges[to].from)};
    for (;;) {
        bool forwards = walked_mm[1] < walked_mm[0];
        edge[forwards] = (edge[forwards] + (forwards ? 1 : loop.count - 1)) % loop.count;
        if (edge[forwards] == to)
            return forwards;
        walked_mm[forwards] +=
            pc_distance(loop.edges[edge[forwards]].from, loop.edges[edge[forwards]].to);
    }
}

static void follow_wall(pc_travel_planner *planner, wall_loop loop, const pc_crossing *first,
                        const pc_crossing *last, pc_edge line, size_t crossed)
{
    size_t from = first->edge - loop.first, to = last->edge - loop.first;
    pc_point start = pc_between(line.from, line.to, first->fraction),
             end = pc_between(line.from, line.to, last->fraction);
    bool is_inside = !first->enters;
    pass_beside(planner, start, first->edge, is_inside, crossed);
    bool forwards = from != to && is_forwards_shorter(loop, from, to, start, end);
    for (size_t edge = from; edge != to;) {
        size_t next = (edge + (forwards ? 1 : loop.count - 1)) % loop.count,
               corner = forwards ? next : edge;
        pass_beside(planner, loop.edges[corner].from, loop.first + corner, is_inside, crossed);
        edge = next;
    }
    if (from != to)
        pass_beside(planner, end, last->edge, is_inside, crossed);
    if (first->enters == last->enters)
        pass_beside(planner, end, last->edge, !is_inside, crossed + 1);
}

static void go_round_walls(pc_travel_planner *planner, pc_edge line)
{
    planner->way.count = 0;
    PC_PUSH(&planner->way, (pc_waypoint){.at = line.from});
    for (size_t i = 0; i < planner->direct.count;) {
        const pc_crossing *first = &planner->direct.at[i], *last = &PC_LAST(&planner->direct);
        wall_loop loop = loop_of(planner->plan, first->edge);
        while (last->edge < loop.first || last->edge >= loop.first + loop.count)
            last--;
        follow_wall(planner, loop, first, last, line, PC_LAST(&planner->way).crossed);
        i += (size_t)(last - first) + 1;
    }
    PC_PUSH(&planner->way, (pc_waypoint){line.to, .crossed = PC_LAST(&planner->way).crossed});
}

static bool is_short_cut(pc_travel_planner *planner, size_t from, size_t to)
{
    pc_point start = place_waypoint(planner, from), end = place_waypoint(planner, to);
    size_t needed = planner->way.at[to].crossed - planner->way.at[from].crossed;
    if (!needed)
        return !pc_crosses_any(&planner->plan->walls, start, end);
    pc_find_crossings(&planner->plan->walls, start, end, &planner->found);
    return planner->found.count <= needed;
}

/* String pulling: from each corner, a far waypoint in sight is found by bisection. */
static void pull_tight(pc_travel_planner *planner)
{
    size_t last = planner->way.count - 1, kept = 1;
    for (size_t at = 0; at < last;) {
        size_t seen = at + 1, hidden = last + 1;
        for (size_t tried = last; seen + 1 < hidden; tried = (seen + hidden) / 2)
            *(is_short_cut(planner, at, tried) ? &seen : &hidden) = tried;
        place_waypoint(planner, seen);
        planner->way.at[kept++] = planner->way.at[at = seen];
    }
    planner->way.count = kept;
}

static double way_length_mm(const pc_travel_planner *planner)
{
    double length_mm = 0;
    for (size_t i = 1; i < planner->way.count; i++)
        length_mm += pc_distance(planner->way.at[i - 1].at, planner->way.at[i].at);
    return length_mm;
}

static bool find_detour(pc_travel_planner *planner, pc_point from, pc_point to)
{
    const pc_layer_plan *plan = planner->plan;
    double max_detour_mm = plan->layer->settings->process.filament.max_detour_mm;
    if (isinf(from.x))
        return false;
    pc_edge line = {off_the_wall(plan, from), off_the_wall(plan, to)};
    pc_find_crossings(&plan->walls, line.from, line.to, &planner->direct);
    if (planner->direct.count < 2)
        return false;
    go_round_walls(planner, line);
    if (PC_LAST(&planner->way).crossed >= planner->direct.count)
        return false;
    pull_tight(planner);
    if (planner->way.count > 3)
        pull_tight(planner);
    return way_length_mm(planner) <= pc_distance(from, to) + max_detour_mm;
}

static bool runs_along_wall(const pc_layer_plan *plan, pc_point from, pc_point to)
{
    if (isinf(from.x) ||
        pc_distance(from, to) < MIN_RUN * pc_stepover_mm(&plan->layer->settings->process))
        return false;
    pc_point heading = pc_direction(from, to);
    pc_grid_search search = pc_search_grid(&plan->walls, from, from, NUDGE_MM);
    for (size_t i; pc_next_in_grid(&search, &i);) {
        const pc_edge *edge = &plan->walls.edges.at[i];
        if (fabs(pc_cross(heading, pc_minus(edge->from, from))) < NUDGE_MM &&
            fabs(pc_cross(heading, pc_minus(edge->to, from))) < NUDGE_MM)
            return true;
    }
    return false;
}

void pc_plan_travel(pc_travel_planner *planner, pc_point from, pc_point to, pc_nodes *route)
{
    const pc_layer_plan *plan = planner->plan;
    bool avoids_walls = plan->layer->settings->process.filament.max_detour_mm > 0;
    /* The nozzle would mark the wall that it has just laid, and any other in line with that. */
    if (avoids_walls && runs_along_wall(plan, from, to)) {
        from = step_aside(planner, from, pc_direction(from, off_the_wall(plan, from)), INSIDE);
        PC_PUSH(route, (pc_node){.at = from});
    }
    if (avoids_walls && find_detour(planner, from, to))
        for (size_t i = 1; i + 1 < planner->way.count; i++)
            PC_PUSH(route, (pc_node){.at = planner->way.at[i].at});
    PC_PUSH(route, (pc_node){.at = to});
}

void pc_free_travel_planner(pc_travel_planner *planner)
{
    PC_FREE(&planner->way);
    PC_FREE(&planner->direct);
    PC_FREE(&planner->found);
}
