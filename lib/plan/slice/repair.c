/* Closes what cracks, holes and flipped facets have left open. Chain c has the ends 2c (its
   start) and 2c + 1. Joining two starts, or two ends, means that one chain runs backwards. */
#include "math/polygon/region.h"
#include "plan/slice/chain.h"

/* Narrower gaps are rounding in the file, not damage. */
#define ROUNDING_MM (4 * PC_GRID_MM)
/* A loop with more of its length backwards than this has an ambiguous direction. */
#define MAX_REVERSED_FRACTION 0.2
#define UNJOINED SIZE_MAX
enum { NEIGHBOURS_TRIED = 32, RADIUS_GROWTH = 4 };

typedef struct {
    pc_point at;
    double key;
    size_t end;
} loose_end;

typedef struct {
    double cost;
    size_t a, b;
} end_pair;

typedef PC_ARRAY(loose_end) loose_ends;

static int by_key(const void *a, const void *b)
{
    const loose_end *first = a, *second = b;
    return first->key != second->key ? PC_ORDER(first->key, second->key)
                                     : PC_ORDER(first->end, second->end);
}

static int by_cost(const void *a, const void *b)
{
    const end_pair *first = a, *second = b;
    if (first->cost != second->cost)
        return PC_ORDER(first->cost, second->cost);
    return first->a != second->a ? PC_ORDER(first->a, second->a) : PC_ORDER(first->b, second->b);
}

static pc_point end_point(const pc_shape *chains, size_t end)
{
    pc_ring chain = pc_ring_at(chains, end / 2);
    return chain.at[end % 2 ? chain.count - 1 : 0];
}

static void join_within(loose_ends *loose, double radius_mm, size_t *partner)
{
    PC_ARRAY(end_pair) pairs = {0};
    for (size_t i = 0; i < loose->count; i++) {
        const loose_end *a = &loose->at[i];
        for (size_t j = i + 1; j < loose->count && j <= i + NEIGHBOURS_TRIED &&
                               loose->at[j].key - a->key <= radius_mm;
             j++) {
            const loose_end *b = &loose->at[j];
            double gap_mm = pc_distance(a->at, b->at);
            double cost = a->end % 2 == b->end % 2 ? 2 * gap_mm + PC_GRID_MM / 2 : gap_mm;
            if (cost <= radius_mm)
                PC_PUSH(&pairs, (end_pair){cost, a->end, b->end});
        }
    }
    PC_SORT(&pairs, by_cost);
    PC_EACH (pair, &pairs) {
        if (partner[pair->a] == UNJOINED && partner[pair->b] == UNJOINED) {
            partner[pair->a] = pair->b;
            partner[pair->b] = pair->a;
        }
    }
    PC_FREE(&pairs);

    size_t kept = 0;
    PC_EACH (end, loose)
        if (partner[end->end] == UNJOINED)
            loose->at[kept++] = *end;
    loose->count = kept;
}

static size_t *pair_ends(const pc_shape *chains)
{
    size_t *partner = pc_alloc(2 * chains->ends.count, sizeof *partner);
    loose_ends loose = {0};
    /* Sorted along a slant, since walls along an axis would all tie. */
    const pc_point slant = {0.8, 0.6};
    for (size_t end = 0; end < 2 * chains->ends.count; end++) {
        partner[end] = UNJOINED;
        PC_PUSH(&loose,
                (loose_end){end_point(chains, end), pc_dot(end_point(chains, end), slant), end});
    }
    PC_SORT(&loose, by_key);
    double radius_mm = ROUNDING_MM;
    while (loose.count) {
        join_within(&loose, radius_mm, partner);
        radius_mm *= RADIUS_GROWTH;
    }
    PC_FREE(&loose);
    return partner;
}

/* Appends the loop through chain `first`. Returns whether its direction is ambiguous. */
static bool close_loop(const pc_shape *chains, size_t first, size_t *partner, pc_shape *loops,
                       pc_repairs *repairs)
{
    size_t start = loops->points.count;
    double length_mm[2] = {0}, widest_mm = 0;
    long runs[2] = {0}, gaps = 0;
    for (size_t end = 2 * first; partner[end ^ 1] != UNJOINED;) {
        pc_ring chain = pc_ring_at(chains, end / 2);
        for (size_t i = 0; i < chain.count; i++)
            PC_PUSH(&loops->points, chain.at[end % 2 ? chain.count - 1 - i : i]);
        length_mm[end % 2] += pc_line_length(chain);
        runs[end % 2]++;
        size_t next = partner[end ^ 1];
        partner[end] = partner[end ^ 1] = UNJOINED;
        double gap_mm = pc_distance(PC_LAST(&loops->points), end_point(chains, next));
        gaps += gap_mm > ROUNDING_MM;
        widest_mm = PC_MAX(widest_mm, gap_mm);
        end = next;
    }

    pc_ring ring = {loops->points.at + start, loops->points.count - start};
    if (fabs(pc_ring_area(ring)) < PC_GRID_MM * pc_ring_length(ring) || ring.count < 3) {
        repairs->sheets_dropped += gaps > 0;
        loops->points.count = start;
        return false;
    }
    bool backwards = length_mm[1] > length_mm[0];
    if (backwards)
        pc_reverse_ring(ring);
    pc_end_ring(loops, 3);
    repairs->runs_flipped += runs[!backwards];
    repairs->gaps_closed += gaps;
    repairs->widest_gap_mm = PC_MAX(repairs->widest_gap_mm, gaps ? widest_mm : 0);
    return length_mm[!backwards] > MAX_REVERSED_FRACTION * (length_mm[0] + length_mm[1]);
}

/* A loop that lies wholly within an odd number of others is a hole. */
static void orient_by_nesting(pc_shape *loops, size_t index)
{
    pc_ring ring = pc_ring_at(loops, index);
    bool is_hole = false;
    for (size_t other = 0; other < loops->ends.count; other++) {
        bool inside = other != index;
        for (size_t i = 0; inside && i < ring.count; i += 1 + ring.count / 16)
            inside = pc_winding(pc_ring_at(loops, other), ring.at[i]);
        is_hole ^= inside;
    }
    if (is_hole != (pc_ring_area(ring) < 0))
        pc_reverse_ring(ring);
}

void pc_repair_chains(const pc_shape *chains, pc_shape *loops, pc_repairs *repairs)
{
    size_t *partner = pair_ends(chains);
    pc_indices ambiguous = {0};
    for (size_t chain = 0; chain < chains->ends.count; chain++)
        if (partner[2 * chain] != UNJOINED && close_loop(chains, chain, partner, loops, repairs))
            PC_PUSH(&ambiguous, loops->ends.count - 1);
    PC_EACH (index, &ambiguous)
        orient_by_nesting(loops, *index);
    PC_FREE(&ambiguous);
    free(partner);
}
