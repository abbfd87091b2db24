/* Coarse global registration, by exhaustive search. One point of the scan (the pivot) is matched to
   a point of the part (the anchor) with their normals aligned, for every anchor, side and spin
   about the normal. A voxel grid of nearest surface samples makes each trial a few look-ups. */
#include "plan/repair/align.h"

#include "base/lanes.h"
#include "base/pool.h"
#include "base/random.h"

/* Fractions of the scan's size. */
#define ANCHOR_SPACING 0.04
#define ROUGH_REACH 0.1
#define REFINED_REACH 0.025
#define SAME_POSE 0.06
#define GRID_MARGIN 0.08 /* of the part's size */
enum { PART_SAMPLES = 30000, VOXELS = 200000, MIN_ANCHORS = 400, MAX_ANCHORS = 6000, SPINS = 24 };
enum { PIVOTS = 8, KEPT_PER_PIVOT = 60, ROUGH_SAMPLES = 48, REFINING_SAMPLES = 120 };
enum { REFINING_STEPS = 12, SCORING_SAMPLES = 400 };

typedef struct {
    float at[3], normal[3];
} part_sample;

typedef struct {
    const pc_surface *part;
    const pc_scan_samples *samples;
    const pc_pose_priors *priors;
    double scan_size;
    uint64_t seed;

    part_sample part_samples[PART_SAMPLES];
    pc_vector corner;
    double voxel;
    int sides[3];
    uint16_t *nearest;

    pc_candidates found[PIVOTS];
} searcher;

static inline size_t voxel_at(const searcher *search, pc_vector point)
{
    int index = 0;
    for (int axis = 2; axis >= 0; axis--)
        index = index * search->sides[axis] +
                (int)pc_clamp((point.at[axis] - search->corner.at[axis]) * (1 / search->voxel), 0,
                              search->sides[axis] - 1);
    return (size_t)index;
}

static void offer_sample(searcher *search, size_t voxel, pc_vector middle, uint16_t index)
{
    uint16_t *held = &search->nearest[voxel];
    if (index != *held &&
        pc_distance3_sq(pc_from_floats(search->part_samples[index].at), middle) <
            pc_distance3_sq(pc_from_floats(search->part_samples[*held].at), middle))
        *held = index;
}

static pc_vector middle_of(const searcher *search, size_t voxel, int cell[3])
{
    pc_vector middle;
    for (int axis = 0, rest = (int)voxel; axis < 3; rest /= search->sides[axis++]) {
        cell[axis] = rest % search->sides[axis];
        middle.at[axis] = search->corner.at[axis] + (cell[axis] + 0.5) * search->voxel;
    }
    return middle;
}

/* Each voxel takes its neighbours' samples where they are nearer, in sweeps to and fro. */
static void fill_grid(searcher *search)
{
    const pc_surface *part = search->part;
    double margin = GRID_MARGIN * part->size;
    search->corner = pc_along3(part->low, pc_xyz(1, 1, 1), -margin);
    pc_vector extent = pc_along3(pc_minus3(part->high, part->low), pc_xyz(1, 1, 1), 2 * margin);
    search->voxel = cbrt(extent.x * extent.y * extent.z / VOXELS);
    int *sides = search->sides, cell[3];
    for (int axis = 0; axis < 3; axis++)
        sides[axis] = 1 + (int)(extent.at[axis] / search->voxel);
    size_t strides[] = {1, (size_t)sides[0], (size_t)sides[0] * (size_t)sides[1]},
           count = strides[2] * (size_t)sides[2];
    search->nearest = pc_alloc(count, sizeof *search->nearest);
    uint64_t random = search->seed;
    for (size_t i = 0; i < PART_SAMPLES; i++) {
        pc_surface_point closest =
            pc_sample_surface(part, ((double)i + 0.5) / PART_SAMPLES, &random);
        for (int axis = 0; axis < 3; axis++) {
            search->part_samples[i].at[axis] = (float)closest.at.at[axis];
            search->part_samples[i].normal[axis] = (float)closest.normal.at[axis];
        }
        size_t voxel = voxel_at(search, closest.at);
        offer_sample(search, voxel, middle_of(search, voxel, cell), (uint16_t)i);
    }
    for (size_t i = 0; i < 3 * count; i++) {
        bool goes_back = i >= count && i < 2 * count;
        size_t voxel = goes_back ? 2 * count - 1 - i : i < count ? i : i - 2 * count;
        pc_vector middle = middle_of(search, voxel, cell);
        for (int axis = 0; axis < 3; axis++)
            if (goes_back ? cell[axis] + 1 < sides[axis] : cell[axis] > 0)
                offer_sample(
                    search, voxel, middle,
                    search->nearest[goes_back ? voxel + strides[axis] : voxel - strides[axis]]);
    }
}

/* The closest point, with each surface sample taken as a small disc. */
static pc_surface_point voxel_closest_point(const void *context, pc_vector point, uint32_t facet,
                                            double reach)
{
    (void)reach;
    const searcher *search = context;
    const part_sample *near = &search->part_samples[search->nearest[voxel_at(search, point)]];
    pc_vector normal = pc_from_floats(near->normal),
              offset = pc_minus3(point, pc_from_floats(near->at));
    double over = pc_dot3(offset, normal);
    pc_vector aside = pc_along3(offset, normal, -over);
    double aside_sq = pc_dot3(aside, aside), disc = 1.2 * search->voxel;
    if (aside_sq <= disc * disc)
        return (pc_surface_point){pc_along3(point, normal, -over), normal, over, facet};
    pc_vector at = pc_along3(pc_from_floats(near->at), aside, disc / sqrt(aside_sq));
    return (pc_surface_point){at, normal, sqrt(pc_distance3_sq(at, point)), facet};
}

typedef struct {
    pc_lanes at[3], normal[3];
} sample_lanes;
typedef sample_lanes rough_samples[ROUGH_SAMPLES / PC_LANES];

/* An anchor's frame and the voxel grid, in single precision. */
typedef struct {
    float frame[3][4], corner[3], last_cell[3], per_voxel, per_reach_sq;
    int strides[3];
} rough_view;

static rough_view view_from(const searcher *search, const pc_transform *frame)
{
    rough_view view = {.per_voxel = (float)(1 / search->voxel),
                       .per_reach_sq =
                           (float)(1 / pow(ROUGH_REACH * search->scan_size + search->voxel, 2)),
                       .strides = {1, search->sides[0], search->sides[0] * search->sides[1]}};
    for (int axis = 0; axis < 3; axis++) {
        for (int i = 0; i < 4; i++)
            view.frame[axis][i] = (float)frame->m[axis][i];
        view.corner[axis] = (float)search->corner.at[axis];
        view.last_cell[axis] = (float)(search->sides[axis] - 1);
    }
    return view;
}

/* Each from 0 to 1, by the distance to the part and the angle to its normal. */
static PC_INLINE void score_samples(const searcher *search, const rough_view *restrict view,
                                    const sample_lanes *restrict samples, float *restrict scores)
{
    sample_lanes own, near;
    int voxels[PC_LANES] = {0};
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        const float *row = view->frame[axis];
        for (int i = 0; i < PC_LANES; i++) {
            own.at[axis][i] = row[0] * samples->at[0][i] + row[1] * samples->at[1][i] +
                              row[2] * samples->at[2][i] + row[3];
            own.normal[axis][i] = row[0] * samples->normal[0][i] + row[1] * samples->normal[1][i] +
                                  row[2] * samples->normal[2][i];
            float cell = (own.at[axis][i] - view->corner[axis]) * view->per_voxel;
            cell = PC_MAX(cell, 0.0F);
            voxels[i] += view->strides[axis] * (int)PC_MIN(cell, view->last_cell[axis]);
        }
    }
#pragma GCC unroll 8
    for (int i = 0; i < PC_LANES; i++) {
        const part_sample *sample = &search->part_samples[search->nearest[voxels[i]]];
#pragma GCC unroll 3
        for (int axis = 0; axis < 3; axis++) {
            near.at[axis][i] = sample->at[axis];
            near.normal[axis][i] = sample->normal[axis];
        }
    }
    for (int i = 0; i < PC_LANES; i++) {
        float distance_sq = 0, cosine = 0;
#pragma GCC unroll 3
        for (int axis = 0; axis < 3; axis++) {
            float offset = own.at[axis][i] - near.at[axis][i];
            distance_sq += offset * offset;
            cosine += own.normal[axis][i] * near.normal[axis][i];
        }
        float rest = 1 - distance_sq * view->per_reach_sq;
        scores[i] = PC_MAX(rest, 0.0F) * (1 + cosine * cosine) / 2;
    }
}

/* The mean score of each spin, or 0 once it is unlikely to reach `threshold`. The spins take turns,
   so that their look-ups overlap. */
PC_VECTORISED static void score_spins(const searcher *search, const rough_view *view,
                                      rough_samples *spun, float threshold, float *means)
{
    int live[2 * SPINS], count = 2 * SPINS;
    float sums[2 * SPINS] = {0};
    for (int k = 0; k < count; k++) {
        live[k] = k;
        means[k] = 0;
    }
    for (int block = 0; block < ROUGH_SAMPLES / PC_LANES; block++) {
        pc_lanes least, scores;
        for (int i = 0, seen = block * PC_LANES; i < PC_LANES; i++, seen++)
            least[i] = threshold * (float)(seen + 1) - 1.5F - (float)seen / 16;
        int kept = 0;
        for (int k = 0; k < count; k++) {
            int spin = live[kept] = live[k], fails = 0;
            score_samples(search, view, &spun[spin][block], scores);
#pragma GCC unroll 8
            for (int i = 0; i < PC_LANES; i++)
                fails |= (sums[spin] += scores[i]) < least[i];
            kept += !fails;
        }
        count = kept;
    }
    for (int k = 0; k < count; k++)
        means[live[k]] = sums[live[k]] / ROUGH_SAMPLES;
}

static void put_sample(rough_samples samples, size_t index, pc_vector at, pc_vector normal)
{
    for (int axis = 0; axis < 3; axis++) {
        samples[index / PC_LANES].at[axis][index % PC_LANES] = (float)at.at[axis];
        samples[index / PC_LANES].normal[axis][index % PC_LANES] = (float)normal.at[axis];
    }
}

static pc_candidates try_pivot(const searcher *search, size_t index)
{
    const pc_scan_sample *samples = search->samples->at;
    uint64_t random = search->seed * PIVOTS + index;
    pc_scan_sample pivot = samples[(search->seed * PIVOTS + index) % search->samples->count];
    pc_transform spins[2 * SPINS];
    rough_samples spun[2 * SPINS];
    for (int i = 0; i < 2 * SPINS; i++) {
        pc_transform frame = pc_frame_at(pivot.at, pc_scaled3(pivot.normal, i < SPINS ? 1 : -1)),
                     back = pc_inverse(&frame), spin = pc_rotation(2, 360.0 * i / SPINS);
        spins[i] = pc_compose(&back, &spin);
        for (size_t k = 0; k < ROUGH_SAMPLES; k++) {
            pc_scan_sample sample =
                samples[(k + (index + 1) * ROUGH_SAMPLES) % search->samples->count];
            put_sample(spun[i], k, pc_transformed(&spins[i], sample.at),
                       pc_rotated(&spins[i], sample.normal));
        }
    }
    size_t anchors = (size_t)pc_clamp(
        search->part->area / pow(ANCHOR_SPACING * search->scan_size, 2), MIN_ANCHORS, MAX_ANCHORS);
    pc_candidates found = {0};
    double threshold = 0, apart = SAME_POSE * search->scan_size;
    for (size_t i = 0; i < anchors; i++) {
        pc_surface_point anchor = pc_sample_surface(
            search->part, ((double)i + pc_random(&random)) / (double)anchors, &random);
        pc_transform frame = pc_frame_at(anchor.at, anchor.normal);
        rough_view view = view_from(search, &frame);
        float scores[2 * SPINS];
        score_spins(search, &view, spun, (float)threshold, scores);
        for (int k = 0; k < 2 * SPINS; k++)
            if (scores[k] > threshold)
                PC_PUSH(&found, {pc_compose(&spins[k], &frame), .score = scores[k]});
        if (found.count > 3 * KEPT_PER_PIVOT || i + 1 == anchors) {
            pc_keep_best_poses(&found, KEPT_PER_PIVOT, apart, samples);
            threshold = found.count == KEPT_PER_PIVOT ? PC_LAST(&found).score : threshold;
        }
    }
    return found;
}

static void search_from_pivots(void *context, size_t first, size_t end)
{
    searcher *search = context;
    double reach = REFINED_REACH * search->scan_size + search->voxel / 2;
    pc_icp icp = {search->samples->at,
                  PC_MIN(search->samples->count, REFINING_SAMPLES),
                  voxel_closest_point,
                  search,
                  2 * ROUGH_REACH * search->scan_size + search->voxel,
                  reach,
                  REFINING_STEPS,
                  0,
                  .priors = search->priors},
           scoring = icp;
    scoring.count = PC_MIN(search->samples->count, SCORING_SAMPLES);
    for (size_t i = first; i < end; i++) {
        search->found[i] = try_pivot(search, i);
        PC_EACH (candidate, &search->found[i]) {
            pc_refine_pose(candidate, &icp);
            candidate->score = pc_score_pose(&candidate->pose, &scoring, reach);
        }
    }
}

pc_candidates pc_search_poses(const pc_surface *part, const pc_scan_samples *samples,
                              const pc_pose_priors *priors, double scan_size, uint64_t seed,
                              int threads)
{
    searcher *search = pc_alloc(1, sizeof *search);
    search->part = part;
    search->samples = samples;
    search->priors = priors;
    search->scan_size = scan_size;
    search->seed = seed;
    fill_grid(search);
    pc_parallel_for(PIVOTS, 1, search_from_pivots, search, threads);
    pc_candidates all = {0};
    for (int i = 0; i < PIVOTS; i++) {
        PC_EACH (candidate, &search->found[i])
            PC_PUSH(&all, *candidate);
        PC_FREE(&search->found[i]);
    }
    free(search->nearest);
    free(search);
    return all;
}
