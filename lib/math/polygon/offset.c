/* Offsets by winding numbers (Chen and McMains, 2005). Each edge moves to its right, and the moved
   edges are joined into a raw curve. Where they part, a mitre or an arc joins them. Where they
   overlap, the curve goes back by way of the corner. It then winds once around the region, and once
   more around each strip and wedge that the edges have swept, so the offset is where it winds at
   all. Inwards, the strips count against the region. */
#include "math/polygon/overlay.h"
#include "math/polygon/region.h"

/* A corner that would stick out by more than this many offsets is cut off. */
#define MITRE_LIMIT 1.5
#define RADIANS_PER_CHORD (PC_PI / 8)
/* In offsets. A dent no wider than w shows in the offset by w^2 / 8, which is 0.5%. */
#define NARROW_DENT 0.2
/* In offsets. Inwards, a corner between shorter edges is roughness, and gets an arc and no mitre.
   Outwards it may be all that an inward offset has left of a real corner. */
#define ROUGH_EDGE 0.35
/* The direction of a shorter edge is noise. The first is in offsets, and the second in steps. */
#define SHORT_EDGE 0.002
#define SHORTEST_EDGE 4
/* Edges whose angle has a smaller sine than this are parallel. */
#define PARALLEL 1e-9
/* Each halving makes a quarter of the crossings, or fewer. */
enum { MAX_HALVINGS = 12 };

typedef struct {
    pc_point way; /* a unit vector */
    double length_mm;
} ring_side;

typedef struct {
    double distance_mm, short_mm;
    bool is_round;
    pc_fixed_rings *out;
    pc_points corners, curve;
    PC_ARRAY(ring_side) sides; /* each follows the corner of the same index */
} offsetter;

static bool is_dent(const offsetter *work, pc_point before, pc_point corner, pc_point after)
{
    return pc_cross(pc_minus(corner, before), pc_minus(after, corner)) * work->distance_mm < 0;
}

static bool is_narrow(const offsetter *work, pc_point a, pc_point b)
{
    double width_mm = NARROW_DENT * work->distance_mm;
    return pc_distance_sq(a, b) < width_mm * width_mm;
}

/* How many of the last corners are the bottom of a dent that ends at `next`: two for a narrow slot,
   and one for a notch. */
static inline size_t corners_in_dent(const offsetter *work, pc_point next)
{
    size_t count = work->corners.count;
    const pc_point *end = work->corners.at + count;
    if (count < 2 || !is_dent(work, end[-2], end[-1], next))
        return 0;
    return count > 2 && is_narrow(work, end[-2], end[-1]) && !is_narrow(work, end[-2], next) &&
                   is_dent(work, end[-3], end[-2], end[-1]) && is_dent(work, end[-3], end[-1], next)
               ? 2
               : 1;
}

/* Whether the lower rim of a dent lies close to its other wall, which runs from `bottom` to `top`.
   Then `foot` is the place on that wall which faces the rim, and is a little higher. */
static inline bool faces_wall(const offsetter *work, pc_point rim, pc_point bottom, pc_point top,
                              pc_point *foot)
{
    pc_point wall = pc_minus(top, bottom);
    double along = pc_dot(pc_minus(rim, bottom), wall), length_sq = pc_dot(wall, wall),
           rise_mm = NARROW_DENT / 4 * fabs(work->distance_mm);
    if (along <= 0 || along >= length_sq || is_narrow(work, bottom, top))
        return false;
    *foot = pc_along(bottom, wall, PC_MIN(1, along / length_sq + rise_mm / sqrt(length_sq)));
    return is_narrow(work, rim, *foot);
}

static void keep_corner(offsetter *work, pc_point corner)
{
    if (!work->corners.count ||
        pc_distance_sq(PC_LAST(&work->corners), corner) >= work->short_mm * work->short_mm)
        work->corners.at[work->corners.count++] = corner;
}

/* Bridges the dents before `next` where they are too narrow to show. Each bridge ends on the true
   outline, so their errors do not add up. */
static void bridge_dents(offsetter *work, pc_point next)
{
    pc_points *corners = &work->corners;
    for (size_t count; (count = corners_in_dent(work, next));) {
        pc_point *bottom = corners->at + corners->count - count, foot;
        if (is_narrow(work, bottom[-1], next)) {
            corners->count -= count;
            continue;
        }
        if (count == 1 && pc_dot(pc_minus(bottom[-1], *bottom), pc_minus(next, *bottom)) <= 0)
            return; /* a blunt corner has no walls */
        if (faces_wall(work, next, *bottom, bottom[-1], &foot)) {
            corners->count -= count;
            keep_corner(work, foot);
            return;
        }
        if (!faces_wall(work, bottom[-1], PC_LAST(corners), next, &foot))
            return;
        corners->count -= count;
        /* Where bridges meet on a rim, one does for both. */
        corners->count -= corners->count > 1 && is_narrow(work, bottom[-2], foot) &&
                          is_dent(work, bottom[-2], bottom[-1], foot);
        keep_corner(work, foot);
    }
}

/* Without the bridges, the raw curve of a noisy outline crosses itself as often as the square of
   its points, and each spike grows a mitre. */
static void choose_corners(offsetter *work, pc_ring ring)
{
    pc_points *corners = &work->corners;
    work->short_mm = PC_MAX(PC_MIN(SHORT_EDGE * fabs(work->distance_mm), PC_GRID_MM),
                            SHORTEST_EDGE / work->out->steps_per_mm);
    corners->count = 0;
    PC_RESERVE(corners, ring.count);
    for (size_t i = 0; i < ring.count; i++) {
        bridge_dents(work, ring.at[i]);
        keep_corner(work, ring.at[i]);
    }
    while (corners->count > 1 &&
           pc_distance_sq(PC_LAST(corners), corners->at[0]) < work->short_mm * work->short_mm)
        corners->count--;
}

static void measure_sides(offsetter *work, double short_mm)
{
    if (work->corners.count == 1) /* a dot grows as a tiny dash does */
        PC_PUSH(&work->corners, {work->corners.at[0].x + short_mm, work->corners.at[0].y});
    pc_ring ring = {work->corners.at, work->corners.count};
    PC_RESERVE(&work->sides, ring.count);
    for (size_t i = 0; i < ring.count; i++) {
        pc_point delta = pc_minus(pc_ring_next(ring, i), ring.at[i]);
        double length_mm = sqrt(pc_dot(delta, delta));
        work->sides.at[i] = (ring_side){{delta.x / length_mm, delta.y / length_mm}, length_mm};
    }
}

static pc_point moved(const offsetter *work, pc_point point, pc_point way)
{
    return pc_along(point, (pc_point){way.y, -way.x}, work->distance_mm);
}

static void join_round(offsetter *work, pc_point corner, pc_point in, double angle_rad)
{
    int chords = PC_MAX(1, (int)(angle_rad / RADIANS_PER_CHORD + 0.5));
    pc_point turn = pc_heading(copysign(angle_rad / chords, work->distance_mm));
    for (int i = 0; i <= chords; i++) {
        PC_PUSH(&work->curve, moved(work, corner, in));
        in = (pc_point){in.x * turn.x - in.y * turn.y, in.x * turn.y + in.y * turn.x};
    }
}

static void join_bevelled(offsetter *work, pc_point corner, pc_point in, pc_point out)
{
    double cosine = PC_MAX(pc_dot(in, out), -1);
    double beyond_mm =
        fabs(work->distance_mm) * (MITRE_LIMIT - sqrt((1 + cosine) / 2)) / sqrt((1 - cosine) / 2);
    PC_PUSH(&work->curve, pc_along(moved(work, corner, in), in, beyond_mm));
    PC_PUSH(&work->curve, pc_along(moved(work, corner, out), out, -beyond_mm));
}

/* Moved edges that overlap may simply stop where they cross, if both strips cover all that this
   leaves out. Returns how much that takes off each; NAN if they are joined in another way. */
static double join(offsetter *work, pc_point corner, const ring_side *in, const ring_side *out,
                   bool may_stop)
{
    double cosine = pc_dot(in->way, out->way), size_mm = fabs(work->distance_mm),
           sine = pc_cross(in->way, out->way) * (work->distance_mm < 0 ? -1 : 1);
    bool parts = sine > 0 || (cosine < 0 && sine > -PARALLEL);
    bool is_round =
        work->is_round || PC_MAX(in->length_mm, out->length_mm) < -ROUGH_EDGE * work->distance_mm;
    /* A shallow arc is as well served by a mitre. */
    double least_cosine = work->is_round ? 0.995
                          : is_round     ? 0.9
                                         : 2 / (MITRE_LIMIT * MITRE_LIMIT) - 1;
    if (parts ? cosine >= least_cosine
              : may_stop && -sine * size_mm <=
                                PC_MIN(in->length_mm, out->length_mm) * PC_MIN(1, 1 + cosine)) {
        double scale = 1 / (1 + cosine);
        pc_point sum = pc_along(in->way, out->way, 1);
        PC_PUSH(&work->curve, moved(work, corner, (pc_point){sum.x * scale, sum.y * scale}));
        return parts ? NAN : -sine * size_mm * scale;
    }
    if (!parts) {
        PC_PUSH(&work->curve, moved(work, corner, in->way));
        PC_PUSH(&work->curve, corner);
        PC_PUSH(&work->curve, moved(work, corner, out->way));
    } else if (is_round) {
        join_round(work, corner, in->way, atan2(fabs(sine), cosine));
    } else {
        join_bevelled(work, corner, in->way, out->way);
    }
    return NAN;
}

static void add_raw_curve(offsetter *work, pc_ring ring)
{
    choose_corners(work, ring);
    measure_sides(work, 1 / work->out->steps_per_mm);
    const ring_side *sides = work->sides.at;
    size_t last = work->corners.count - 1;
    work->curve.count = 0;
    PC_RESERVE(&work->curve, 2 * work->corners.count);
    double first_mm = join(work, work->corners.at[0], &sides[last], &sides[0], true),
           before_mm = first_mm;
    bool all_stop = !isnan(first_mm), is_overrun = false;
    for (size_t i = 1; i <= last; i++) {
        double taken_mm = join(work, work->corners.at[i], &sides[i - 1], &sides[i], true);
        all_stop &= !isnan(taken_mm);
        is_overrun |= before_mm + taken_mm > sides[i - 1].length_mm;
        before_mm = taken_mm;
    }
    /* A convex ring that shrinks past its middle would come out as a ring again, unless one corner
       is joined the long way. */
    if (all_stop && (is_overrun || before_mm + first_mm > sides[last].length_mm)) {
        work->curve.count--;
        join(work, work->corners.at[last], &sides[last - 1], &sides[last], false);
    }
    pc_add_fixed_ring(work->out, (pc_ring){work->curve.at, work->curve.count});
}

static void free_offsetter(offsetter *work)
{
    PC_FREE(&work->corners);
    PC_FREE(&work->curve);
    PC_FREE(&work->sides);
}

/* A ring that shrinks by half its width, or by its isoperimetric radius, leaves nothing. */
static bool vanishes(pc_ring ring, double distance_mm)
{
    double area_mm2 = pc_ring_area(ring);
    if (area_mm2 * distance_mm > 0)
        return false;
    pc_box box = pc_ring_box(ring);
    return fabs(area_mm2) < PC_PI * distance_mm * distance_mm ||
           PC_MIN(box.high.x - box.low.x, box.high.y - box.low.y) < 2 * fabs(distance_mm);
}

static bool try_offset(const pc_shape *region, double distance_mm, double steps_per_mm,
                       bool may_give_up, pc_shape *result)
{
    pc_overlay overlay = {{.steps_per_mm = steps_per_mm}, SIZE_MAX, PC_POSITIVE_A, may_give_up};
    offsetter work = {distance_mm, .out = &overlay.rings};
    PC_RESERVE(&overlay.rings.points, region->points.count * 3 / 2);
    for (size_t i = 0; i < region->ends.count; i++) {
        pc_ring ring = pc_ring_at(region, i);
        if (distance_mm == 0)
            pc_add_fixed_ring(&overlay.rings, ring);
        else if (!vanishes(ring, distance_mm))
            add_raw_curve(&work, ring);
    }
    free_offsetter(&work);
    return pc_run_overlay(&overlay, result) != PC_GAVE_UP;
}

/* Among details much finer than the offset, the raw curve is a tangle. A small offset first wipes
   those out, and each later one may be twice as large. */
bool pc_offset(const pc_shape *region, double distance_mm, pc_shape *result)
{
    double reach_mm = pc_reach_mm(region) + 2 * MITRE_LIMIT * fabs(distance_mm);
    if (!isfinite(reach_mm))
        return false;
    const int whole = 1 << MAX_HALVINGS;
    for (int left = whole, part = whole; left > 0;) {
        if (try_offset(region, distance_mm * part / whole, pc_steps_per_mm(reach_mm), part > 1,
                       result)) {
            region = result;
            left -= part;
            part = PC_MIN(2 * part, left);
        } else {
            part /= 2;
        }
    }
    return true;
}

/* A line is a ring that goes out and comes back. */
bool pc_subtract_swath(const pc_shape *region, const pc_shape *lines, double width_mm,
                       pc_shape *result)
{
    double reach_mm = pc_reach_mm(region) + pc_reach_mm(lines) + fabs(width_mm);
    if (!isfinite(reach_mm))
        return false;
    pc_overlay overlay = {{.steps_per_mm = pc_steps_per_mm(reach_mm)}, .rule = PC_A_NOT_B};
    pc_add_fixed_shape(&overlay.rings, region);
    overlay.second_operand = overlay.rings.ends.count;
    offsetter work = {width_mm / 2, .is_round = true, .out = &overlay.rings};
    pc_points ring = {0};
    for (size_t i = 0; width_mm > 0 && overlay.second_operand && i < lines->ends.count; i++) {
        pc_ring line = pc_ring_at(lines, i);
        ring.count = 0;
        for (size_t k = 0; k < 2 * line.count - 1; k++)
            PC_PUSH(&ring, line.at[k < line.count ? k : 2 * line.count - 2 - k]);
        add_raw_curve(&work, (pc_ring){ring.at, ring.count});
    }
    PC_FREE(&ring);
    free_offsetter(&work);
    pc_run_overlay(&overlay, result);
    return true;
}
