/* Consistent normal orientation. Small smooth pieces are oriented by flood fill, and then joined by
   the votes of the point pairs between them, the clearest first (Boruvka's spanning forest). A pair
   votes by Xie's test, which holds across a sharp crease: one normal, mirrored in the plane between
   the two points, is the other. */
#include <string.h>

#include "plan/repair/scan.h"

#define SAME_FACE_COSINE 0.85
#define SMOOTH_COSINE 0.94
#define STEEPEST_LINK 0.4 /* the sine between a piece's plane and a link within it */
/* Small, so that a piece which leaks through the root of a groove is outvoted. */
enum { MAX_SURFELS_PER_PIECE = 150, MIN_FLAT_NEIGHBOURS = 8, FILLING_ROUNDS = 4 };
enum { OUTSIDE = 1 }; /* the piece that sure hints link to; 0 is none */

typedef struct {
    uint32_t from, to;
    float votes; /* positive if the two agree as they are */
} vote;

typedef struct {
    uint32_t parent;
    bool is_flipped; /* against its parent */
    double likely;
    vote best;
} piece;

typedef struct {
    pc_scan *scan;
    pc_outward_hint (*hint)(const void *context, size_t surfel);
    const void *context;
    uint32_t *piece_of;
    PC_ARRAY(piece) pieces;
    PC_ARRAY(vote) votes;
} orienter;

static void flip(pc_surfel *surfel)
{
    for (int axis = 0; axis < 3; axis++)
        surfel->normal[axis] = -surfel->normal[axis];
}

static pc_vector direction_between(const pc_scan *scan, size_t from, size_t to)
{
    return pc_unit3(pc_minus3(pc_surfel_position(scan, to), pc_surfel_position(scan, from)));
}

static bool *find_clear_surfels(const pc_scan *scan)
{
    bool *is_clear = pc_alloc(scan->count, sizeof *is_clear),
         *is_planar = pc_alloc(scan->count, sizeof *is_planar);
    for (size_t i = 0; i < scan->count; i++)
        is_planar[i] = pc_is_planar(scan, &scan->surfels[i]);
    for (size_t i = 0; i < scan->count; i++) {
        int flat = 0;
        for (int k = 0; k < PC_SURFEL_NEIGHBOURS; k++)
            flat += is_planar[scan->surfels[i].neighbours[k]];
        is_clear[i] = flat >= MIN_FLAT_NEIGHBOURS && is_planar[i];
    }
    free(is_planar);
    return is_clear;
}

static void grow_piece(orienter *work, const bool *is_clear, uint32_t seed)
{
    pc_scan *scan = work->scan;
    uint32_t queue[MAX_SURFELS_PER_PIECE] = {seed}, index = (uint32_t)work->pieces.count;
    size_t count = 1;
    work->piece_of[seed] = index;
    PC_PUSH(&work->pieces, {.parent = index});
    double sure = 0;
    for (size_t i = 0; i < count; i++) {
        pc_vector normal = pc_surfel_normal(scan, queue[i]);
        pc_outward_hint hint = work->hint(work->context, queue[i]);
        sure += pc_dot3(normal, hint.sure);
        PC_LAST(&work->pieces).likely += pc_dot3(normal, hint.likely);
        for (int k = 0; k < PC_SURFEL_NEIGHBOURS && count < MAX_SURFELS_PER_PIECE; k++) {
            uint32_t next = scan->surfels[queue[i]].neighbours[k];
            if (work->piece_of[next] || !is_clear[next])
                continue;
            double cosine = pc_dot3(normal, pc_surfel_normal(scan, next));
            if (fabs(cosine) < SMOOTH_COSINE ||
                fabs(pc_dot3(normal, direction_between(scan, queue[i], next))) > STEEPEST_LINK)
                continue;
            if (cosine < 0)
                flip(&scan->surfels[next]);
            work->piece_of[next] = index;
            queue[count++] = next;
        }
    }
    if (sure != 0)
        PC_PUSH(&work->votes, {OUTSIDE, index, (float)(PC_SURFEL_NEIGHBOURS * sure)});
}

static void add_vote(orienter *work, size_t first, uint32_t from, uint32_t to)
{
    const pc_scan *scan = work->scan;
    vote one = {work->piece_of[from], work->piece_of[to], 0};
    if (!one.to || one.to == one.from)
        return;
    pc_vector direction = direction_between(scan, from, to), normal = pc_surfel_normal(scan, from);
    double cosine = pc_dot3(pc_along3(normal, direction, -2 * pc_dot3(normal, direction)),
                            pc_surfel_normal(scan, to));
    double facing = pc_dot3(normal, pc_surfel_normal(scan, to));
    /* One face behind another may be a step, or the two sides of a thin wall. */
    if (fabs(facing) > SAME_FACE_COSINE && fabs(pc_dot3(normal, direction)) > STEEPEST_LINK)
        return;
    /* Between faces, the test holds only for points that are about as far from the crease. */
    one.votes = (float)(cosine * cosine * cosine * (0.2 + 0.8 * facing * facing * facing * facing));
    while (first < work->votes.count && work->votes.at[first].to != one.to)
        first++;
    if (first < work->votes.count)
        work->votes.at[first].votes += one.votes;
    else
        PC_PUSH(&work->votes, one);
}

/* Beside a crease, the other face lies beyond the usual neighbours. */
static void gather_votes(orienter *work)
{
    const pc_scan *scan = work->scan;
    for (uint32_t i = 0; i < scan->count; i++) {
        size_t first = work->votes.count, unclear = 0;
        for (int k = 0; work->piece_of[i] && k < PC_SURFEL_NEIGHBOURS; k++) {
            uint32_t next = scan->surfels[i].neighbours[k];
            if (work->piece_of[next] != work->piece_of[i])
                add_vote(work, first, i, next);
            unclear += !work->piece_of[next];
        }
        if (3 * unclear < PC_SURFEL_NEIGHBOURS)
            continue;
        for (int k = 0; k < PC_SURFEL_NEIGHBOURS; k++) {
            const pc_surfel *between = &scan->surfels[scan->surfels[i].neighbours[k]];
            for (int m = PC_SURFEL_NEIGHBOURS / 2;
                 !work->piece_of[scan->surfels[i].neighbours[k]] && m < PC_SURFEL_NEIGHBOURS; m++) {
                add_vote(work, first, i, between->neighbours[m]);
                add_vote(
                    work, first, i,
                    scan->surfels[between->neighbours[m]].neighbours[PC_SURFEL_NEIGHBOURS - 1]);
            }
        }
    }
}

/* Afterwards the piece's parent is its root. */
static piece *join_to_root(orienter *work, uint32_t index)
{
    piece *pieces = work->pieces.at, *own = &pieces[index];
    while (pieces[own->parent].parent != own->parent) {
        own->is_flipped ^= pieces[own->parent].is_flipped;
        own->parent = pieces[own->parent].parent;
    }
    return own;
}

static vote between_roots(orienter *work, vote one)
{
    const piece *from = join_to_root(work, one.from), *to = join_to_root(work, one.to);
    return (vote){PC_MIN(from->parent, to->parent), PC_MAX(from->parent, to->parent),
                  from->is_flipped == to->is_flipped ? one.votes : -one.votes};
}

static int by_pieces(const void *a, const void *b)
{
    const vote *first = a, *second = b;
    return first->from != second->from ? PC_ORDER(first->from, second->from)
                                       : PC_ORDER(first->to, second->to);
}

static void sum_votes(orienter *work)
{
    size_t kept = 0;
    PC_EACH (one, &work->votes) {
        vote mapped = between_roots(work, *one);
        if (kept && !by_pieces(&mapped, &work->votes.at[kept - 1]))
            work->votes.at[kept - 1].votes += mapped.votes;
        else if (mapped.from != mapped.to)
            work->votes.at[kept++] = mapped;
    }
    work->votes.count = kept;
}

/* Each group joins the neighbour with which its votes are clearest. A vote under `least` waits. */
static bool join_groups(orienter *work, float least)
{
    sum_votes(work);
    PC_SORT(&work->votes, by_pieces);
    sum_votes(work);
    PC_EACH (one, &work->pieces)
        one->best = (vote){0, 0, least};
    PC_EACH (one, &work->votes) {
        for (int end = 0; end < 2; end++) {
            vote *best = &work->pieces.at[end ? one->to : one->from].best;
            *best = fabsf(one->votes) > fabsf(best->votes) ? *one : *best;
        }
    }
    bool has_joined = false;
    PC_EACH (one, &work->pieces) {
        vote link = between_roots(work, one->best);
        if (link.from == link.to)
            continue;
        work->pieces.at[link.to].parent = link.from;
        work->pieces.at[link.to].is_flipped = link.votes < 0;
        has_joined = true;
    }
    return has_joined;
}

static void turn_pieces(orienter *work)
{
    for (uint32_t i = 0; i < work->pieces.count; i++) {
        const piece *own = join_to_root(work, i);
        if (own->parent != i)
            work->pieces.at[own->parent].likely += own->is_flipped ? -own->likely : own->likely;
    }
    for (size_t i = 0; i < work->scan->count; i++) {
        const piece *own = &work->pieces.at[work->piece_of[i]];
        if (own->is_flipped != (own->parent != OUTSIDE && work->pieces.at[own->parent].likely < 0))
            flip(&work->scan->surfels[i]);
    }
}

/* Surfels on edges and in rough places follow their neighbours, and at last the hints. */
static void orient_the_rest(orienter *work)
{
    pc_scan *scan = work->scan;
    uint32_t done = UINT32_MAX - FILLING_ROUNDS - 1;
    for (int round = 0; round <= FILLING_ROUNDS; round++, done++) {
        for (size_t i = 0; i < scan->count; i++) {
            if (work->piece_of[i])
                continue;
            pc_outward_hint hint = work->hint(work->context, i);
            pc_vector sum = pc_along3(hint.sure, hint.likely, round == FILLING_ROUNDS ? 0.1 : 0);
            for (int k = 0; k < PC_SURFEL_NEIGHBOURS; k++) {
                uint32_t next = scan->surfels[i].neighbours[k];
                if (work->piece_of[next] && work->piece_of[next] < done)
                    sum = pc_along3(sum, pc_surfel_normal(scan, next), 1);
            }
            double cosine = pc_dot3(sum, pc_surfel_normal(scan, i));
            if (cosine < 0)
                flip(&scan->surfels[i]);
            work->piece_of[i] = cosine != 0 ? done : 0;
        }
    }
}

void pc_orient_normals(pc_scan *scan, pc_outward_hint (*hint)(const void *context, size_t surfel),
                       const void *context)
{
    static const float least_votes[] = {30, 8, 2, 0};
    orienter work = {scan, hint, context, .piece_of = pc_alloc(scan->count, sizeof *work.piece_of)};
    PC_PUSH(&work.pieces, {.parent = 0});
    PC_PUSH(&work.pieces, {.parent = OUTSIDE});
    bool *is_clear = find_clear_surfels(scan);
    for (uint32_t i = 0; i < scan->count; i++)
        if (is_clear[i] && !work.piece_of[i])
            grow_piece(&work, is_clear, i);
    gather_votes(&work);
    for (size_t i = 0; i < PC_COUNT(least_votes);)
        i += !join_groups(&work, least_votes[i]);
    turn_pieces(&work);
    orient_the_rest(&work);
    free(is_clear);
    free(work.piece_of);
    PC_FREE(&work.pieces);
    PC_FREE(&work.votes);
}

pc_vector pc_smooth_normal(const pc_scan *scan, size_t surfel)
{
    pc_vector own = pc_surfel_normal(scan, surfel), sum = own;
    for (int k = 0; k < PC_SURFEL_NEIGHBOURS; k++) {
        pc_vector other = pc_surfel_normal(scan, scan->surfels[surfel].neighbours[k]);
        sum = pc_along3(sum, other, pc_dot3(own, other) > SAME_FACE_COSINE);
    }
    return pc_unit3(sum);
}

pc_vector pc_mean_normal(const pc_scan *scan)
{
    pc_vector sum = {0};
    double area = 0;
    for (const pc_surfel *surfel = scan->surfels; surfel < scan->surfels + scan->count; surfel++) {
        double own = surfel->is_outlier ? 0 : pc_surfel_area(surfel);
        sum = pc_along3(sum, pc_from_floats(surfel->normal), own);
        area += own;
    }
    return pc_scaled3(sum, area > 0 ? 1 / area : 0);
}
