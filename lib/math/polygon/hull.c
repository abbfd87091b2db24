/* The convex hull, by Andrew's monotone chain, and the least enclosing circle, by Welzl's method.
 */
#include "base/random.h"
#include "math/polygon/region.h"

/* Keeps rounding from putting a point outside a circle that was drawn through it. */
#define ON_CIRCLE (1 + 1e-12)

typedef struct {
    pc_point centre;
    double radius_sq;
} circle;

static int left_to_right(const void *a, const void *b)
{
    const pc_point *first = a, *second = b;
    return first->x != second->x ? PC_ORDER(first->x, second->x) : PC_ORDER(first->y, second->y);
}

/* Points in one line leave the two at its ends. */
static pc_points hull_of(pc_points *points)
{
    PC_SORT(points, left_to_right);
    pc_points hull = {0};
    for (int upper = 0; upper < 2; upper++) {
        size_t first = hull.count;
        for (size_t i = 0; i < points->count; i++) {
            pc_point next = points->at[upper ? points->count - 1 - i : i];
            while (hull.count >= first + 2 &&
                   pc_cross(pc_minus(PC_LAST(&hull), hull.at[hull.count - 2]),
                            pc_minus(next, hull.at[hull.count - 2])) <= 0)
                hull.count--;
            PC_PUSH(&hull, next);
        }
        hull.count -= hull.count > 1;
    }
    return hull;
}

static bool are_finite(const pc_points *points)
{
    PC_EACH (point, points)
        if (!isfinite(point->x + point->y))
            return false;
    return points->count > 0;
}

bool pc_keep_hull(pc_points *points)
{
    if (!are_finite(points))
        return false;
    pc_points hull = hull_of(points);
    /* Points in one line have no hull with an area, and all stay. */
    if (pc_ring_area((pc_ring){hull.at, hull.count}) > 1e-12) {
        PC_FREE(points);
        *points = hull;
    } else {
        PC_FREE(&hull);
    }
    return true;
}

static bool holds(circle around, pc_point point)
{
    return pc_distance_sq(around.centre, point) <= around.radius_sq * ON_CIRCLE;
}

static circle circle_through(pc_point a, pc_point b, pc_point c)
{
    pc_point u = pc_minus(b, a), v = pc_minus(c, a);
    double scale = 0.5 / pc_cross(u, v);
    pc_point to_centre = {(v.y * pc_dot(u, u) - u.y * pc_dot(v, v)) * scale,
                          (u.x * pc_dot(v, v) - v.x * pc_dot(u, u)) * scale};
    return (circle){pc_along(a, to_centre, 1), pc_dot(to_centre, to_centre)};
}

/* The least circle around the first `count` points that passes through `rim`. */
static circle enclose_from(const pc_point *points, size_t count, pc_point rim)
{
    circle least = {rim, 0};
    for (size_t i = 0; i < count; i++) {
        if (holds(least, points[i]))
            continue;
        least = (circle){pc_between(rim, points[i], 0.5), pc_distance_sq(rim, points[i]) / 4};
        for (size_t k = 0; k < i; k++)
            if (!holds(least, points[k]))
                least = circle_through(rim, points[i], points[k]);
    }
    return least;
}

bool pc_find_enclosing_centre(pc_points *points, pc_point *centre)
{
    if (!are_finite(points))
        return false;
    pc_points hull = hull_of(points);
    /* In a random order, the expected time is linear. */
    uint64_t random = 1;
    for (size_t i = 1; i < hull.count; i++) {
        size_t other = pc_random_below(&random, i + 1);
        pc_point swapped = hull.at[i];
        hull.at[i] = hull.at[other];
        hull.at[other] = swapped;
    }
    circle least = {points->at[0], -1};
    for (size_t i = 0; i < hull.count; i++)
        if (!holds(least, hull.at[i]))
            least = enclose_from(hull.at, i, hull.at[i]);
    PC_FREE(&hull);
    *centre = least.centre;
    return isfinite(least.radius_sq);
}
