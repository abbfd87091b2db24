#include "math/geometry/shape.h"

#include <string.h>

void pc_end_ring(pc_shape *shape, size_t fewest_points)
{
    size_t start = pc_ring_start(shape, shape->ends.count);
    if (shape->points.count - start >= fewest_points)
        PC_PUSH(&shape->ends, shape->points.count);
    else
        shape->points.count = start;
}

void pc_reverse_ring(pc_ring ring)
{
    for (size_t i = 0; i < ring.count / 2; i++) {
        pc_point first = ring.at[i];
        ring.at[i] = ring.at[ring.count - 1 - i];
        ring.at[ring.count - 1 - i] = first;
    }
}

void pc_add_ring(pc_shape *shape, pc_ring ring, bool reversed)
{
    PC_RESERVE(&shape->points, shape->points.count + ring.count);
    pc_ring copy = {shape->points.at + shape->points.count, ring.count};
    memcpy(copy.at, ring.at, ring.count * sizeof *ring.at);
    if (reversed)
        pc_reverse_ring(copy);
    shape->points.count += ring.count;
    pc_end_ring(shape, 1);
}

void pc_add_shape(pc_shape *shape, const pc_shape *more)
{
    for (size_t i = 0; i < more->ends.count; i++)
        pc_add_ring(shape, pc_ring_at(more, i), false);
}

void pc_free_shape(pc_shape *shape)
{
    PC_FREE(&shape->points);
    PC_FREE(&shape->ends);
}

void pc_replace_shape(pc_shape *shape, pc_shape *other)
{
    pc_free_shape(shape);
    *shape = *other;
    *other = (pc_shape){0};
}

bool pc_next_island(const pc_shape *region, size_t *next, pc_shape *island)
{
    island->points.count = island->ends.count = 0;
    for (; *next < region->ends.count; ++*next) {
        pc_ring ring = pc_ring_at(region, *next);
        if (island->ends.count && pc_ring_area(ring) > 0)
            break;
        pc_add_ring(island, ring, false);
    }
    return island->ends.count > 0;
}

bool pc_same_shape(const pc_shape *a, const pc_shape *b)
{
    bool same = a->points.count == b->points.count && a->ends.count == b->ends.count;
    for (size_t i = 0; same && i < a->ends.count; i++)
        same = a->ends.at[i] == b->ends.at[i];
    for (size_t i = 0; same && i < a->points.count; i++)
        same = pc_same_point(a->points.at[i], b->points.at[i]);
    return same;
}

double pc_ring_area(pc_ring ring)
{
    double twice = 0;
    for (size_t i = 2; i < ring.count; i++)
        twice += pc_cross(pc_minus(ring.at[i - 1], ring.at[0]), pc_minus(ring.at[i], ring.at[0]));
    return twice / 2;
}

double pc_line_length(pc_ring line)
{
    double length = 0;
    for (size_t i = 1; i < line.count; i++)
        length += pc_distance(line.at[i - 1], line.at[i]);
    return length;
}

double pc_ring_length(pc_ring ring)
{
    return pc_line_length(ring) + pc_distance(ring.at[0], ring.at[ring.count - 1]);
}

pc_point pc_ring_centroid(pc_ring ring)
{
    pc_point moment = {0};
    for (size_t i = 0; i < ring.count; i++) {
        pc_point a = pc_minus(ring.at[i], ring.at[0]),
                 b = pc_minus(pc_ring_next(ring, i), ring.at[0]);
        moment = pc_along(moment, pc_along(a, b, 1), pc_cross(a, b));
    }
    return pc_along(ring.at[0], moment, 1 / (6 * pc_ring_area(ring)));
}

pc_box pc_ring_box(pc_ring ring)
{
    pc_box box = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
    for (size_t i = 0; i < ring.count; i++) {
        box.low = (pc_point){PC_MIN(box.low.x, ring.at[i].x), PC_MIN(box.low.y, ring.at[i].y)};
        box.high = (pc_point){PC_MAX(box.high.x, ring.at[i].x), PC_MAX(box.high.y, ring.at[i].y)};
    }
    return box;
}

int pc_winding(pc_ring ring, pc_point point)
{
    int winding = 0;
    pc_point a = ring.at[ring.count - 1];
    for (size_t i = 0; i < ring.count; a = ring.at[i++]) {
        pc_point b = ring.at[i];
        if ((a.y <= point.y) == (b.y <= point.y))
            continue;
        double side = pc_cross(pc_minus(b, a), pc_minus(point, a));
        winding += a.y <= point.y ? side > 0 : -(side < 0);
    }
    return winding;
}

double pc_shape_area(const pc_shape *shape)
{
    double area = 0;
    for (size_t i = 0; i < shape->ends.count; i++)
        area += pc_ring_area(pc_ring_at(shape, i));
    return area;
}

double pc_shape_length(const pc_shape *shape)
{
    double length = 0;
    for (size_t i = 0; i < shape->ends.count; i++)
        length += pc_ring_length(pc_ring_at(shape, i));
    return length;
}

/* The squared distance from a chord, times the chord's squared length, which spares a division. */
static inline double scaled_distance_sq(pc_point from_start, pc_point chord, double length_sq)
{
    double across = pc_cross(chord, from_start), along = pc_dot(chord, from_start);
    double beyond = (fabs(along) + fabs(along - length_sq) - length_sq) / 2;
    return across * across + beyond * beyond;
}

/* Of the points from `first` up to `end`, the farthest from the chord between a and b; or 0 if all
   are within tolerance. */
static inline size_t worst_of(const pc_point *at, size_t first, size_t end, pc_point a, pc_point b,
                              double tolerance_mm)
{
    pc_point chord = pc_same_point(a, b) ? (pc_point){1e-9, 0} : pc_minus(b, a);
    double length_sq = pc_dot(chord, chord), worst_sq = tolerance_mm * tolerance_mm * length_sq;
    size_t worst = 0;
    for (size_t i = first; i < end; i++) {
        double off_sq = scaled_distance_sq(pc_minus(at[i], a), chord, length_sq);
        worst = off_sq > worst_sq ? i : worst;
        worst_sq = PC_MAX(off_sq, worst_sq);
    }
    return worst;
}

/* Appends what stays of the points after `first`, up to `last`, at `kept`. Splits that keep falling
   near one end, as on a comb, would take quadratic time; they are then kept to the middle half. */
static size_t simplify_stretch(pc_point *at, size_t first, size_t last, size_t kept,
                               double tolerance_mm, pc_indices *pending)
{
    enum { TESTS_PER_POINT = 32, LONG_STRETCH = 64 };
    size_t tests = 0, most_tests = TESTS_PER_POINT * (last - first);
    for (;;) {
        size_t count = last - first, worst = 0;
        tests += count;
        if (tests > most_tests && count > LONG_STRETCH)
            worst = worst_of(at, first + count / 4, last - count / 4, at[first], at[last],
                             tolerance_mm);
        if (!worst && count > 1)
            worst = worst_of(at, first + 1, last, at[first], at[last], tolerance_mm);
        if (worst) {
            PC_PUSH(pending, last);
            last = worst;
            continue;
        }
        at[kept++] = at[first = last];
        if (!pending->count)
            return kept;
        last = pending->at[--pending->count];
    }
}

size_t pc_simplify_line(pc_ring line, double tolerance_mm)
{
    if (line.count < 3)
        return line.count;
    pc_indices pending = {0};
    size_t kept = simplify_stretch(line.at, 0, line.count - 1, 1, tolerance_mm, &pending);
    PC_FREE(&pending);
    return kept;
}

void pc_simplify_rings(pc_shape *shape, double tolerance_mm)
{
    pc_shape simple = {0};
    PC_RESERVE(&simple.points, shape->points.count + 1);
    for (size_t r = 0; r < shape->ends.count; r++) {
        /* The first point always stays, so let it be a corner: the lowest of the leftmost. */
        pc_ring ring = pc_ring_at(shape, r);
        size_t corner = 0;
        for (size_t i = 1; i < ring.count; i++)
            if (ring.at[i].x < ring.at[corner].x ||
                (ring.at[i].x == ring.at[corner].x && ring.at[i].y < ring.at[corner].y))
                corner = i;
        pc_ring line = {simple.points.at + simple.points.count, ring.count + 1};
        memcpy(line.at, ring.at + corner, (ring.count - corner) * sizeof *ring.at);
        memcpy(line.at + ring.count - corner, ring.at, (corner + 1) * sizeof *ring.at);
        simple.points.count += pc_simplify_line(line, tolerance_mm) - 1;
        pc_end_ring(&simple, 3);
    }
    pc_replace_shape(shape, &simple);
}
