/* The chordal axis. The boundary's points are triangulated; a chord is a side that two inner
   triangles share, and the axis runs from the middle of one chord to the middle of the next.

       +-----+-----+-----+
       | \   | \   | \   |
       |  o--o--o--o--o  |       A triangle with three chords is a fork, with a node of its own.
       |   \ |   \ |   \ |       So no node has more than three neighbours.
       +-----+-----+-----+                                                                     */
#include "math/polygon/medial.h"

#include <assert.h>

#include "math/polygon/region.h"

/* In bead widths. */
#define POINT_SPACING 0.5
#define SHORTEST_BRANCH 0.9
#define CORNER_REACH 0.85
#define END_REACH 0.3
#define STRAIGHT_WITHIN 0.03
#define NONE SIZE_MAX

typedef struct {
    pc_point at;
    double chord_mm;
    size_t next[3], degree;
    size_t came_from; /* for a search */
    double reached_mm;
    bool is_fork, on_walk, walked;
} axis_node;

typedef struct {
    PC_ARRAY(axis_node) nodes;
    pc_indices stack;
    double width_mm;
} axis;

typedef struct {
    pc_point low, high; /* its ends, in a fixed order */
    size_t slot;        /* three for each triangle */
} triangle_side;

static int compare_points(pc_point a, pc_point b)
{
    return a.x != b.x ? PC_ORDER(a.x, b.x) : PC_ORDER(a.y, b.y);
}

static int by_ends(const void *a, const void *b)
{
    const triangle_side *first = a, *second = b;
    int order = compare_points(first->low, second->low);
    return order ? order : compare_points(first->high, second->high);
}

static void connect_nodes(axis *graph, size_t a, size_t b)
{
    assert(graph->nodes.at);
    axis_node *nodes = graph->nodes.at;
    nodes[a].next[nodes[a].degree++] = b;
    nodes[b].next[nodes[b].degree++] = a;
}

static void disconnect(axis *graph, size_t a, size_t b)
{
    for (int side = 0; side < 2; side++) {
        axis_node *node = &graph->nodes.at[side ? b : a];
        size_t i = 0;
        while (i + 1 < node->degree && node->next[i] != (side ? a : b))
            i++;
        node->next[i] = node->next[--node->degree];
    }
}

/* For each side of each triangle, its node or NONE. */
static size_t *find_chords(axis *graph, const pc_points *corners)
{
    triangle_side *sides = pc_alloc(corners->count, sizeof *sides);
    size_t *node_of = pc_alloc(corners->count, sizeof *node_of);
    for (size_t i = 0; i < corners->count; i++) {
        pc_point a = corners->at[i], b = corners->at[i % 3 == 2 ? i - 2 : i + 1];
        sides[i] = compare_points(a, b) < 0 ? (triangle_side){a, b, i} : (triangle_side){b, a, i};
        node_of[i] = NONE;
    }
    pc_sort(sides, corners->count, sizeof *sides, by_ends);
    for (size_t i = 1; i < corners->count; i++) {
        if (by_ends(&sides[i - 1], &sides[i]) != 0)
            continue;
        node_of[sides[i - 1].slot] = node_of[sides[i].slot] = graph->nodes.count;
        PC_PUSH(&graph->nodes, {.at = pc_between(sides[i].low, sides[i].high, 0.5),
                                .chord_mm = pc_distance(sides[i].low, sides[i].high)});
        i++;
    }
    free(sides);
    return node_of;
}

static void link_triangle(axis *graph, const pc_point *corner, const size_t *node_of)
{
    size_t chords[3], count = 0, lone_side = 0;
    for (size_t i = 0; i < 3; i++)
        if (node_of[i] != NONE)
            chords[count++] = node_of[lone_side = i];
    if (count == 2) {
        connect_nodes(graph, chords[0], chords[1]);
    } else if (count == 1) {
        PC_PUSH(&graph->nodes, {.at = corner[(lone_side + 2) % 3]});
        connect_nodes(graph, chords[0], graph->nodes.count - 1);
    } else if (count == 3) {
        /* The two longer chords cross the main line, so the fork goes between them. */
        const axis_node *nodes = graph->nodes.at;
        size_t least = 0;
        for (size_t i = 1; i < 3; i++)
            least = nodes[chords[i]].chord_mm < nodes[chords[least]].chord_mm ? i : least;
        const axis_node *a = &nodes[chords[(least + 1) % 3]], *b = &nodes[chords[(least + 2) % 3]];
        PC_PUSH(&graph->nodes, {.at = pc_between(a->at, b->at, 0.5), .is_fork = true});
        for (size_t i = 0; i < 3; i++)
            connect_nodes(graph, chords[i], graph->nodes.count - 1);
    }
}

static void end_line(const axis *graph, pc_shape *out, size_t fewest_points)
{
    size_t start = pc_ring_start(out, out->ends.count);
    pc_ring line = {out->points.at + start, out->points.count - start};
    out->points.count = start + pc_simplify_line(line, STRAIGHT_WITHIN * graph->width_mm);
    pc_end_ring(out, fewest_points);
}

/* The walk has come back to `first`. Its nodes stay, for the branches that leave them. */
static void cut_cycle(axis *graph, size_t first, pc_shape *rings)
{
    for (size_t after = first, node = NONE; node != first; after = node) {
        node = PC_LAST(&graph->stack);
        PC_PUSH(&rings->points, graph->nodes.at[node].at);
        disconnect(graph, node, after);
        graph->nodes.at[node].on_walk = node == first;
        graph->stack.count -= node != first;
    }
    end_line(graph, rings, 3);
}

/* Takes out every cycle, which leaves a forest. */
static void take_cycles(axis *graph, pc_shape *rings)
{
    axis_node *nodes = graph->nodes.at;
    pc_indices *walk = &graph->stack;
    for (size_t start = 0; start < graph->nodes.count; start += nodes[start].walked) {
        if (!nodes[start].walked)
            PC_PUSH(walk, start);
        while (walk->count) {
            axis_node *node = &nodes[PC_LAST(walk)];
            size_t behind = walk->count > 1 ? walk->at[walk->count - 2] : NONE, onward = NONE;
            node->on_walk = true;
            for (size_t i = 0; i < node->degree; i++)
                if (node->next[i] != behind && !nodes[node->next[i]].walked)
                    onward = node->next[i];
            if (onward == NONE) {
                node->walked = true;
                walk->count--;
            } else if (nodes[onward].on_walk) {
                cut_cycle(graph, onward, rings);
            } else {
                PC_PUSH(walk, onward);
            }
        }
    }
}

/* The node of this tree that is farthest from `start`; `came_from` leads back. */
static size_t farthest_from(axis *graph, size_t start)
{
    axis_node *nodes = graph->nodes.at;
    size_t farthest = start;
    nodes[start].came_from = NONE;
    nodes[start].reached_mm = 0;
    PC_PUSH(&graph->stack, start);
    while (graph->stack.count) {
        size_t index = graph->stack.at[--graph->stack.count];
        const axis_node *node = &nodes[index];
        farthest = node->reached_mm >= nodes[farthest].reached_mm ? index : farthest;
        for (size_t i = 0; i < node->degree; i++) {
            axis_node *next = &nodes[node->next[i]];
            if (node->next[i] == node->came_from)
                continue;
            next->came_from = index;
            next->reached_mm = node->reached_mm + pc_distance(node->at, next->at);
            PC_PUSH(&graph->stack, node->next[i]);
        }
    }
    return farthest;
}

/* Takes out the longest path of a tree. Past its last forks it only runs into corners of the
   boundary, which the bead's own round end fills, so it stops there. */
static void take_longest_path(axis *graph, size_t start, bool is_needed, pc_shape *lines)
{
    axis_node *nodes = graph->nodes.at;
    size_t end = farthest_from(graph, farthest_from(graph, start));
    double length_mm = nodes[end].reached_mm,
           corner_mm = fmin(CORNER_REACH * graph->width_mm, length_mm * 0.45);
    double first_mm = fmin(END_REACH * graph->width_mm, length_mm * 0.4),
           last_mm = length_mm - first_mm;
    for (size_t node = end; node != NONE; node = nodes[node].came_from) {
        double at_mm = nodes[node].reached_mm;
        first_mm = nodes[node].is_fork && at_mm < corner_mm ? fmax(first_mm, at_mm) : first_mm;
        last_mm =
            nodes[node].is_fork && at_mm > length_mm - corner_mm ? fmin(last_mm, at_mm) : last_mm;
    }
    bool is_wanted = length_mm > 0 && (is_needed || length_mm >= SHORTEST_BRANCH * graph->width_mm);
    for (size_t node = end, before; (before = nodes[node].came_from) != NONE; node = before) {
        double high_mm = nodes[node].reached_mm, low_mm = nodes[before].reached_mm;
        double from_mm = fmin(high_mm, last_mm), to_mm = fmax(low_mm, first_mm);
        for (int i = 0; is_wanted && from_mm > to_mm && i < 2; i++)
            PC_PUSH(&lines->points,
                    pc_between(nodes[before].at, nodes[node].at,
                               ((i ? to_mm : from_mm) - low_mm) / (high_mm - low_mm)));
        disconnect(graph, node, before);
    }
    if (is_wanted)
        end_line(graph, lines, 2);
}

static void densify(const pc_shape *island, double spacing_mm, pc_shape *dense)
{
    for (size_t r = 0; r < island->ends.count; r++) {
        pc_ring ring = pc_ring_at(island, r);
        for (size_t i = 0; i < ring.count; i++) {
            pc_point from = ring.at[i], to = pc_ring_next(ring, i);
            for (int parts = 1 + (int)(pc_distance(from, to) / spacing_mm), k = 0; k < parts; k++)
                PC_PUSH(&dense->points, pc_between(from, to, (double)k / parts));
        }
        pc_end_ring(dense, 3);
    }
}

bool pc_medial_lines(const pc_shape *island, double width_mm, pc_shape *lines, pc_shape *rings)
{
    pc_shape dense = {0};
    pc_points corners = {0};
    densify(island, fmin(POINT_SPACING * width_mm, pc_shape_length(island) / 8), &dense);
    bool ok = pc_triangulate(&dense, island, &corners);

    axis graph = {.width_mm = width_mm};
    size_t *node_of = find_chords(&graph, &corners);
    for (size_t i = 0; i < corners.count; i += 3)
        link_triangle(&graph, &corners.at[i], &node_of[i]);
    size_t before = lines->ends.count + rings->ends.count;
    take_cycles(&graph, rings);
    for (size_t i = 0; i < graph.nodes.count; i++)
        while (graph.nodes.at[i].degree)
            take_longest_path(&graph, i, lines->ends.count + rings->ends.count == before, lines);

    free(node_of);
    PC_FREE(&graph.nodes);
    PC_FREE(&graph.stack);
    PC_FREE(&corners);
    pc_free_shape(&dense);
    return ok;
}
