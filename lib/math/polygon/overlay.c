#include "math/polygon/overlay.h"

#include "base/sort.h"
#include "math/polygon/arrangement.h"
#include "math/polygon/snap.h"

/* Edges that nearly coincide leave kinks and slivers of this many steps, which are rounding. */
enum { NOISE_STEPS = 2 };
/* Beyond this many crossings, it is quicker to divide the work. */
enum { CROSSINGS_PER_EDGE = 4, FREE_CROSSINGS = 2000 };

typedef struct {
    pc_fixed at;
    bool is_node;
} ring_point;

typedef struct {
    size_t first, end; /* in `points` */
    uint32_t island;   /* the root of the faces on its left */
    int64_t twice_area;
} traced_ring;

typedef struct {
    pc_arrangement plane;
    bool *is_inside; /* for each face */
    bool *is_traced; /* for each arc */
    PC_ARRAY(ring_point) points;
    PC_ARRAY(traced_ring) rings;
} tracer;

static bool satisfies(pc_overlay_rule rule, pc_windings windings)
{
    if (rule == PC_ODD_A)
        return windings.of[0] % 2 != 0;
    return rule == PC_POSITIVE_A ? windings.of[0] > 0
                                 : windings.of[0] && (windings.of[1] != 0) == (rule == PC_A_AND_B);
}

static bool is_boundary(const tracer *work, uint32_t half)
{
    const pc_half_arc *halves = work->plane.halves;
    return work->is_inside[halves[half].face] && !work->is_inside[halves[half ^ 1].face];
}

/* Afterwards the faces of one island are one set. */
static void join_inner_faces(tracer *work)
{
    pc_arrangement *plane = &work->plane;
    for (size_t k = 0; k < plane->arcs.count; k++) {
        uint32_t left = plane->halves[2 * k].face, right = plane->halves[2 * k + 1].face;
        if (left == PC_NO_HALF || !work->is_inside[left] || !work->is_inside[right])
            continue;
        uint32_t root = pc_face_root(plane, right);
        plane->faces.at[pc_face_root(plane, left)].joined = root;
    }
}

static void append_half(tracer *work, uint32_t half)
{
    const pc_ring_arc *arc = &work->plane.arcs.at[half / 2];
    const pc_fixed *from = work->plane.points + (half % 2 ? arc->last : arc->first);
    ptrdiff_t step = half % 2 ? -1 : 1, count = arc->last - arc->first;
    ring_point *to = work->points.at + work->points.count;
    for (ptrdiff_t i = 0; i < count; i++)
        to[i] = (ring_point){from[i * step], i == 0};
    work->points.count += (size_t)count;
}

static inline bool is_kink(const ring_point *before, const ring_point *point,
                           const ring_point *after)
{
    return (before->is_node | point->is_node | after->is_node) &&
           pc_is_flat(before->at, point->at, after->at, NOISE_STEPS);
}

/* An offset would blow a kink up to a corner. Returns false if only a sliver is left. */
static bool remove_noise(ring_point *points, traced_ring *ring)
{
    size_t first = ring->first, end = first;
    for (size_t i = first; i < ring->end; i++) {
        while (end - first >= 2 && is_kink(&points[end - 2], &points[end - 1], &points[i]))
            end--;
        points[end++] = points[i];
    }
    while (end - first >= 3) {
        if (is_kink(&points[end - 2], &points[end - 1], &points[first]))
            end--;
        else if (is_kink(&points[end - 1], &points[first], &points[first + 1]))
            first++;
        else
            break;
    }
    uint64_t shoelace = 0;
    int64_t length = 0;
    for (size_t i = first, before = end - 1; i < end; before = i++) {
        shoelace += (uint64_t)pc_side((pc_fixed){0}, points[before].at, points[i].at);
        length += pc_manhattan(points[before].at, points[i].at);
    }
    ring->first = first;
    ring->end = end;
    return (ring->twice_area > 0 ? (int64_t)shoelace : -(int64_t)shoelace) > NOISE_STEPS * length;
}

/* It takes the sharpest left turn at each node, which parts islands that touch at a point. */
static void trace_ring(tracer *work, uint32_t start)
{
    const pc_half_arc *halves = work->plane.halves;
    size_t first = work->points.count, arcs = 0;
    uint64_t shoelace = 0;
    for (uint32_t half = start; !work->is_traced[half / 2]; arcs++) {
        work->is_traced[half / 2] = true;
        append_half(work, half);
        shoelace += pc_half_shoelace(&work->plane, half);
        for (half = halves[half ^ 1].clockwise; !is_boundary(work, half);)
            half = halves[half].clockwise;
    }
    traced_ring ring = {first, work->points.count, pc_face_root(&work->plane, halves[start].face),
                        (int64_t)shoelace};
    if (arcs == 1 || remove_noise(work->points.at, &ring))
        PC_PUSH(&work->rings, ring);
}

static void put_ring(const tracer *work, const traced_ring *ring, double steps_per_mm,
                     pc_shape *result)
{
    const ring_point *points = work->points.at;
    size_t start = ring->first;
    uint64_t least = UINT64_MAX;
    for (size_t i = ring->first; i < ring->end; i++) {
        uint64_t key = pc_fixed_key(points[i].at);
        start = key < least ? i : start;
        least = PC_MIN(least, key);
    }
    pc_point *to = result->points.at + result->points.count;
    for (int part = 0; part < 2; part++)
        for (size_t i = part ? ring->first : start, end = part ? start : ring->end; i < end; i++)
            *to++ = (pc_point){points[i].at.x / steps_per_mm, points[i].at.y / steps_per_mm};
    result->points.count += ring->end - ring->first;
    PC_PUSH(&result->ends, result->points.count);
}

/* An outer ring is larger than its holes, so sorting by size and then by island puts it first. */
static void put_islands(const tracer *work, double steps_per_mm, pc_shape *result)
{
    pc_keyed_list order = {0};
    for (size_t i = 0; i < work->rings.count; i++)
        PC_PUSH(&order, {~(uint64_t)llabs(work->rings.at[i].twice_area), i});
    pc_sort_keyed(&order);
    uint32_t *rank = pc_alloc(work->plane.faces.count, sizeof *rank), islands = 0;
    PC_EACH (entry, &order) {
        const traced_ring *ring = &work->rings.at[entry->value];
        if (ring->twice_area > 0)
            rank[ring->island] = ++islands;
        entry->key = rank[ring->island];
    }
    pc_sort_keyed(&order);
    result->points.count = result->ends.count = 0;
    PC_RESERVE(&result->points, work->points.count);
    PC_EACH (entry, &order)
        if (entry->key) /* or it is a hole in a sliver */
            put_ring(work, &work->rings.at[entry->value], steps_per_mm, result);
    free(rank);
    PC_FREE(&order);
}

static void trace_region(tracer *work, const pc_overlay *overlay, pc_shape *result)
{
    const pc_arrangement *plane = &work->plane;
    work->is_inside = pc_alloc(plane->faces.count + plane->arcs.count, sizeof(bool));
    work->is_traced = work->is_inside + plane->faces.count;
    for (size_t i = 0; i < plane->faces.count; i++)
        work->is_inside[i] = satisfies(overlay->rule, plane->faces.at[i].windings);
    join_inner_faces(work);
    PC_RESERVE(&work->points, overlay->rings.points.count);
    for (uint32_t half = 0; half < 2 * plane->arcs.count; half++)
        if (plane->halves[half].face != PC_NO_HALF && !work->is_traced[half / 2] &&
            is_boundary(work, half))
            trace_ring(work, half);
    put_islands(work, overlay->rings.steps_per_mm, result);
    free(work->is_inside);
    PC_FREE(&work->points);
    PC_FREE(&work->rings);
}

pc_overlay_outcome pc_run_overlay(pc_overlay *overlay, pc_shape *result)
{
    pc_fixed_rings *rings = &overlay->rings;
    if (!rings->ends.count) {
        result->points.count = result->ends.count = 0;
        pc_free_fixed_rings(rings);
        return PC_RINGS_APART;
    }
    pc_chain_tree tree;
    pc_build_chain_tree(&tree, rings);
    bool *is_node = pc_snap_round(rings, &tree,
                                  overlay->may_give_up
                                      ? CROSSINGS_PER_EDGE * rings->points.count + FREE_CROSSINGS
                                      : SIZE_MAX);
    pc_overlay_outcome outcome = PC_GAVE_UP;
    if (is_node) {
        tracer work = {0};
        pc_arrange(&work.plane, rings, overlay->second_operand, &tree, is_node);
        trace_region(&work, overlay, result);
        outcome = work.plane.rings_meet ? PC_RINGS_MET : PC_RINGS_APART;
        pc_free_arrangement(&work.plane);
    }
    free(is_node);
    pc_free_chain_tree(&tree);
    pc_free_fixed_rings(rings);
    return outcome;
}
