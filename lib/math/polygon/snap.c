/* The square around a grid point is a pixel, and one that holds a corner or a crossing is hot. Each
   edge is led through the middle of every hot pixel that it touches. That makes no new crossing, so
   one pass is enough, however close the edges lie. */
#include "math/polygon/snap.h"

#include "base/sort.h"

typedef struct {
    const pc_fixed *points;
    bool *is_node;
    pc_keyed_list crossings; /* keyed by their place */
    pc_keyed_list splits;    /* keyed by edge and distance along it; the value is the place */
    size_t most_crossings;
} snapper;

/* `side` is pc_side(a, b, pixel). An edge through a pixel's corner counts as a little to the right
   of where it is, which agrees with rounding halves up. */
static inline bool touches_pixel(pc_fixed a, pc_fixed b, pc_fixed pixel, int64_t side)
{
    int64_t spare = pc_manhattan(a, b) - 2 * llabs(side);
    return spare >= 0 && (spare > 0 || (side < 0) == (b.y > a.y)) &&
           pc_boxes_meet(pc_box_of(a, b), (pc_fixed_box){pixel, pixel});
}

static void lead_through(snapper *work, uint32_t edge, pc_fixed pixel)
{
    const pc_fixed *ends = work->points + edge;
    if (pc_same_fixed(pixel, ends[0]))
        work->is_node[edge] = true;
    else if (pc_same_fixed(pixel, ends[1]))
        work->is_node[edge + 1] = true;
    else
        PC_PUSH(&work->splits, {(uint64_t)edge << 32 | (uint64_t)pc_manhattan(ends[0], pixel),
                                pc_fixed_key(pixel)});
}

/* from + (to - from) * part / whole, to the nearest, for 0 < part < whole. */
static int32_t interpolate(int32_t from, int32_t to, int64_t part, int64_t whole)
{
    /* Floating point is at most one out, and the exact remainder says which way. */
    int32_t steps = (int32_t)pc_round((double)(to - from) * ((double)part / (double)whole));
    __int128 twice_rest = 2 * ((__int128)(to - from) * part - (__int128)steps * whole);
    return from + steps + (twice_rest >= whole) - (twice_rest < -whole);
}

static bool are_opposite(int64_t a, int64_t b)
{
    return (a ^ b) < 0 && a && b;
}

/* Every corner starts one edge, so only the starts are tried as hot pixels. */
static inline void compare_edges(snapper *work, uint32_t first, uint32_t second)
{
    pc_fixed a = work->points[first], b = work->points[first + 1], c = work->points[second],
             d = work->points[second + 1];
    int64_t side_a = pc_side(c, d, a), side_c = pc_side(a, b, c);
    if (second != first + 1 && touches_pixel(a, b, c, side_c)) {
        work->is_node[second] = true;
        lead_through(work, first, c);
    }
    if (first != second + 1 && touches_pixel(c, d, a, side_a)) {
        work->is_node[first] = true;
        lead_through(work, second, a);
    }
    int64_t side_b = pc_side(c, d, b);
    if (!are_opposite(side_a, side_b) || !are_opposite(side_c, pc_side(a, b, d)))
        return;
    int64_t part = llabs(side_a), whole = part + llabs(side_b);
    pc_fixed pixel = {interpolate(a.x, b.x, part, whole), interpolate(a.y, b.y, part, whole)};
    PC_PUSH(&work->crossings, {pc_fixed_key(pixel), 0});
}

/* Two chains that join here, and keep their way along one axis, meet nowhere else. */
static bool runs_on(const pc_fixed *joint)
{
    return (int64_t)(joint->x - joint[-1].x) * (joint[1].x - joint->x) > 0 ||
           (int64_t)(joint->y - joint[-1].y) * (joint[1].y - joint->y) > 0;
}

static bool compare_chains(void *context, pc_chain a, pc_chain b)
{
    snapper *work = context;
    const pc_fixed *points = work->points;
    if ((a.last == b.first && runs_on(points + a.last)) ||
        (b.last == a.first && runs_on(points + b.last)))
        return true;
    pc_fixed_box box_a = pc_box_of(points[a.first], points[a.last]),
                 box_b = pc_box_of(points[b.first], points[b.last]), boxes[PC_CHAIN_EDGES];
    uint32_t near[PC_CHAIN_EDGES], count = 0;
    for (uint32_t i = b.first; i < b.last; i++) {
        near[count] = i;
        boxes[count] = pc_box_of(points[i], points[i + 1]);
        count += pc_boxes_meet(boxes[count], box_a);
    }
    for (uint32_t i = a.first; count && i < a.last; i++) {
        pc_fixed_box box = pc_box_of(points[i], points[i + 1]);
        if (!pc_boxes_meet(box, box_b))
            continue;
        for (uint32_t k = 0; k < count; k++)
            if (pc_boxes_meet(box, boxes[k]))
                compare_edges(work, i, near[k]);
    }
    return work->crossings.count <= work->most_crossings;
}

static void lead_through_crossings(snapper *work, const pc_chain_tree *tree)
{
    const pc_fixed *points = work->points;
    pc_fixed_indices found = {0};
    pc_sort_keyed(&work->crossings);
    PC_EACH (crossing, &work->crossings) {
        if (crossing > work->crossings.at && crossing->key == crossing[-1].key)
            continue;
        pc_fixed pixel = pc_fixed_of_key(crossing->key);
        pc_find_chains_at(tree, pixel, &found);
        PC_EACH (chain, &found)
            for (uint32_t i = tree->chains.at[*chain].first; i < tree->chains.at[*chain].last; i++)
                if (touches_pixel(points[i], points[i + 1], pixel,
                                  pc_side(points[i], points[i + 1], pixel)))
                    lead_through(work, i, pixel);
    }
    PC_FREE(&found);
}

/* A chain keeps its box, since a pixel that an edge touches lies within the edge's box. */
static void insert_splits(snapper *work, pc_fixed_rings *rings, pc_chain_tree *tree)
{
    pc_sort_keyed(&work->splits);
    pc_fixed_points points = {0};
    PC_RESERVE(&points, rings->points.count + work->splits.count);
    bool *is_node = pc_alloc(rings->points.count + work->splits.count, sizeof *is_node);
    uint32_t *moved_to = pc_alloc(rings->points.count, sizeof *moved_to);
    const pc_keyed *split = work->splits.at, *end = split + work->splits.count;
    for (size_t i = 0; i < rings->points.count; i++) {
        moved_to[i] = (uint32_t)points.count;
        is_node[points.count] = work->is_node[i];
        points.at[points.count++] = rings->points.at[i];
        for (; split < end && split->key >> 32 == i; split++) {
            if (pc_fixed_key(PC_LAST(&points)) == split->value)
                continue;
            is_node[points.count] = true;
            points.at[points.count++] = pc_fixed_of_key(split->value);
        }
    }
    PC_EACH (ring_end, &rings->ends)
        *ring_end = moved_to[*ring_end - 1] + 1;
    PC_EACH (chain, &tree->chains)
        *chain = (pc_chain){moved_to[chain->first], moved_to[chain->last]};
    free(moved_to);
    free(work->is_node);
    work->is_node = is_node;
    PC_FREE(&rings->points);
    rings->points = points;
    tree->points = points.at;
}

bool *pc_snap_round(pc_fixed_rings *rings, pc_chain_tree *tree, size_t most_crossings)
{
    snapper work = {rings->points.at, pc_alloc(rings->points.count, sizeof(bool)),
                    .most_crossings = most_crossings};
    if (pc_visit_chain_pairs(tree, compare_chains, &work)) {
        lead_through_crossings(&work, tree);
        if (work.splits.count)
            insert_splits(&work, rings, tree);
    } else {
        free(work.is_node);
        work.is_node = NULL;
    }
    PC_FREE(&work.crossings);
    PC_FREE(&work.splits);
    return work.is_node;
}
