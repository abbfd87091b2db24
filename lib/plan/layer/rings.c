/* A run of nested rings is cut along one seam, and each ring is led into the next but one:

       0 ----.    .--------
       1 ----.\    `-.-----       The even rings wind in and the odd ones out. A turn at either
       2 ----.\`------.----       end of the run closes the loop.
       3 ---.  `-------.---
                                                                                             */
#include "plan/layer/rings.h"

#include "math/polygon/region.h"
#include "plan/layer/track.h"

/* In spacings. */
#define SEAM_WIDTH 4.0
#define MAX_RING_GAP 1.7
#define STRAIGHT_WITHIN 0.01
/* How far across the seam the first ring and the second reach back to their turn. */
#define FIRST_TURN 0.33
#define SECOND_TURN 0.78
enum { BLEND_STEPS = 6, MIN_RINGS = 3 };

typedef struct {
    const pc_track *track;
    double middle_mm; /* of the seam */
} seamed_ring;

typedef struct {
    pc_track *tracks;
    size_t count;
    const size_t *depth;
    bool *used;
    double spacing_mm, seam_mm;
    PC_ARRAY(seamed_ring) run; /* from the inside out */
} winder;

/* `fraction` runs across the seam from 0 to 1. */
static double place_on(const winder *work, const seamed_ring *ring, double fraction)
{
    return ring->middle_mm + (fraction - 0.5) * work->seam_mm;
}

static pc_node node_on(const winder *work, const seamed_ring *ring, double fraction)
{
    return pc_track_node(ring->track, place_on(work, ring, fraction));
}

static bool runs_beside(const winder *work, const seamed_ring *a, const seamed_ring *b)
{
    for (int i = 0; i <= BLEND_STEPS; i++) {
        double fraction = (double)i / BLEND_STEPS;
        if (pc_distance(node_on(work, a, fraction).at, node_on(work, b, fraction).at) >
            MAX_RING_GAP * work->spacing_mm)
            return false;
    }
    return true;
}

static void find_run(winder *work, size_t inner, double seam_at_mm)
{
    work->run.count = 0;
    PC_PUSH(&work->run, {&work->tracks[inner], seam_at_mm});
    for (size_t ring = inner; ring-- > 0 && work->depth[ring] + 1 >= work->depth[inner];) {
        if (work->used[ring] || work->depth[ring] == work->depth[inner] ||
            work->tracks[ring].length_mm < 2 * work->seam_mm)
            continue;
        double distance_mm = 0;
        seamed_ring next = {&work->tracks[ring],
                            pc_track_nearest(&work->tracks[ring],
                                             node_on(work, &PC_LAST(&work->run), 0.5).at,
                                             &distance_mm)};
        if (runs_beside(work, &PC_LAST(&work->run), &next)) {
            PC_PUSH(&work->run, next);
            inner = ring;
        }
    }
}

/* Corners spoil a seam, so several places are tried for the one that takes in most rings. */
static void find_longest_run(winder *work, size_t inner)
{
    enum { PLACES_TRIED = 7 };
    double best_mm = 0;
    size_t max_count = 0;
    for (int i = 0; i < PLACES_TRIED && max_count <= work->depth[inner]; i++) {
        double at_mm = work->tracks[inner].length_mm * (i + 0.5) / PLACES_TRIED;
        find_run(work, inner, at_mm);
        best_mm = work->run.count > max_count ? at_mm : best_mm;
        max_count = PC_MAX(max_count, work->run.count);
    }
    find_run(work, inner, best_mm);
}

/* Every other ring of the run, from the `first` outermost inwards. */
static void wind_arm(const winder *work, size_t first, pc_nodes *out)
{
    for (size_t k = first; k < work->run.count; k += 2) {
        size_t left = work->run.count - 1 - k;
        const seamed_ring *ring = &work->run.at[left];
        double from = k == 0 ? FIRST_TURN : k == 1 ? SECOND_TURN : 1;
        double to = left == 0 ? 1 - FIRST_TURN : left == 1 ? 1 - SECOND_TURN : 0;
        pc_append_subpath(out, ring->track, place_on(work, ring, from),
                          place_on(work, ring, to) + ring->track->length_mm);
        for (int i = 1; left >= 2 && i < BLEND_STEPS; i++) {
            double fraction = (double)i / BLEND_STEPS;
            pc_node node = node_on(work, ring, fraction);
            node.at = pc_between(node.at, node_on(work, ring - 2, fraction).at, fraction);
            PC_PUSH(out, node);
        }
    }
}

static void wind_run(winder *work, pc_nodes *out)
{
    size_t start = out->count;
    wind_arm(work, 0, out);
    size_t turn = out->count;
    wind_arm(work, 1, out);
    pc_reverse_nodes(out->at + turn, out->count - turn);
    PC_PUSH(out, out->at[start]);
    PC_EACH (ring, &work->run)
        work->used[ring->track - work->tracks] = true;
}

static void wind_spirals(const pc_beads *rings, const size_t *depth, double spacing_mm,
                         pc_beads *out)
{
    size_t count = rings->beads.count;
    winder work = {pc_measure_beads(rings),       count,      depth,
                   pc_alloc(count, sizeof(bool)), spacing_mm, .seam_mm = SEAM_WIDTH * spacing_mm};
    for (size_t ring = count; ring-- > 0;) {
        const pc_track *track = &work.tracks[ring];
        if (work.used[ring])
            continue;
        work.run.count = 0;
        if (track->length_mm >= 2 * work.seam_mm)
            find_longest_run(&work, ring);
        if (work.run.count >= MIN_RINGS)
            wind_run(&work, &out->nodes);
        else
            pc_append_subpath(&out->nodes, track, 0, track->length_mm);
        pc_end_bead(out, rings->beads.at[ring].rank, true, false);
    }
    pc_free_tracks(work.tracks, count);
    free(work.used);
    PC_FREE(&work.run);
}

bool pc_fill_rings(const pc_shape *region, double spacing_mm, bool spirals, pc_role role,
                   pc_beads *beads)
{
    pc_beads rings = {0};
    pc_indices depth = {0};
    pc_shape inset = {0};
    pc_add_shape(&inset, region);
    bool ok = true;
    for (size_t level = 0; ok && inset.ends.count; level++) {
        pc_simplify_rings(&inset, STRAIGHT_WITHIN * spacing_mm);
        pc_add_lines(&rings, &inset, role, true, 1);
        while (depth.count < rings.beads.count)
            PC_PUSH(&depth, level);
        ok = pc_offset(&inset, -spacing_mm, &inset);
    }
    if (spirals && depth.count)
        wind_spirals(&rings, depth.at, spacing_mm, beads);
    else
        pc_move_beads(beads, &rings);
    pc_free_beads(&rings);
    PC_FREE(&depth);
    pc_free_shape(&inset);
    return ok;
}
