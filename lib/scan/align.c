/* The rough poses go through rounds of ICP, each with more points and fewer poses. */
#include "scan/align.h"

#include "base/pool.h"
#include "base/random.h"

/* Shares of the scan's size. */
#define SAME_POSE 0.01
#define FIRST_CUTOFF 0.05
#define LEAST_CUTOFF 2e-4
#define SLIDE 0.04

#define CUTOFF_DEVIATIONS 4.685
#define CONVINCING_SCORE 0.8
#define TIE_SCORE 0.008
#define WORTH_PUSHING 0.01
#define LEAST_STIFFNESS 0.004
#define WORTH_TRYING_SCORE 0.05
#define RARE_SHARE 0.3
#define FLAT_SHARE 0.25 /* of a spot's radius, which its thickness stays under */
enum { MOST_PROBES = 6000, BUCKETS_PER_FACE_SIDE = 3, BUCKETS = 27, MOST_SEARCHES = 4 };
enum { SYMMETRY_SAMPLES = 1000, SLIDING_WAYS = 3 };

static const struct {
    size_t poses, probes;
    int steps;
} ROUNDS[] = {{40, 250, 14}, {10, 1200, 10}, {4, MOST_PROBES, 6}};

typedef struct {
    pc_icp icp;
    pc_candidates *all;
    double cutoff;
} round_job;

static size_t bucket_of(const float *normal)
{
    int main_axis = 0;
    for (int axis = 1; axis < 3; axis++)
        main_axis = fabsf(normal[axis]) > fabsf(normal[main_axis]) ? axis : main_axis;
    size_t bucket = (size_t)main_axis;
    for (int i = 1; i < 3; i++)
        bucket = bucket * BUCKETS_PER_FACE_SIDE +
                 (size_t)((normal[(main_axis + i) % 3] / normal[main_axis] + 1) * 1.4999F);
    return bucket;
}

/* A plate is held in its plane by the few points on its rim, so a share of the probes favours rare
   normals. Not all do, since a dent in a flat face has rare normals too. */
static pc_probes choose_probes(const pc_survey *survey)
{
    double counts[BUCKETS] = {0}, total = 0, kept = 0;
    for (size_t i = 0; i < survey->count; i++)
        counts[bucket_of(survey->spots[i].normal)]++;
    double *weights = pc_alloc(survey->count, sizeof *weights);
    for (size_t i = 0; i < survey->count; i++) {
        const pc_spot *spot = &survey->spots[i];
        bool is_flat = spot->thickness < FLAT_SHARE * spot->radius;
        if (!spot->is_stray)
            weights[i] = (is_flat ? 1 : 0.2) /
                         (counts[bucket_of(spot->normal)] + (double)survey->count / 100);
        total += weights[i];
        kept += !spot->is_stray;
    }
    pc_probes probes = {0};
    uint64_t random = 0;
    double due = 0;
    for (size_t i = 0; i < survey->count; i++) {
        due += weights[i] > 0
                   ? MOST_PROBES * (RARE_SHARE * weights[i] / total + (1 - RARE_SHARE) / kept)
                   : 0;
        if (due < 1)
            continue;
        due -= floor(due);
        pc_probe probe = {pc_spot_place(survey, i), pc_widened(survey->spots[i].normal)};
        PC_PUSH(&probes, probe);
        size_t place = pc_random_below(&random, probes.count);
        PC_LAST(&probes) = probes.at[place];
        probes.at[place] = probe;
    }
    free(weights);
    return probes;
}

static void refine(void *context, size_t first, size_t end)
{
    const round_job *job = context;
    for (size_t i = first; i < end; i++)
        pc_refine_pose(&job->all->at[i], &job->icp);
}

static void score(void *context, size_t first, size_t end)
{
    const round_job *job = context;
    for (size_t i = first; i < end; i++)
        job->all->at[i].score = pc_score_pose(&job->all->at[i].pose, &job->icp, job->cutoff);
}

/* All are scored by the cutoff that suits the one which fits best. */
static void run_rounds(round_job *job, const pc_probes *probes, const pc_survey *survey,
                       int threads)
{
    double apart = SAME_POSE * survey->size;
    for (size_t i = 0; i < PC_COUNT(ROUNDS); i++) {
        pc_keep_best_poses(job->all, ROUNDS[i].poses, i ? apart : 3 * apart, probes->at);
        job->icp.count = PC_MIN(probes->count, ROUNDS[i].probes);
        job->icp.steps = ROUNDS[i].steps;
        job->icp.first_cutoff = i ? (i == 1 ? 4 : 1.5) * job->cutoff
                                  : FIRST_CUTOFF * survey->size + job->icp.least_cutoff;
        pc_run_in_stretches(job->all->count, 1, refine, job, threads);
        double deviation = INFINITY;
        PC_EACH (candidate, job->all)
            deviation = fmin(deviation, candidate->deviation);
        job->cutoff = fmax(job->icp.least_cutoff, CUTOFF_DEVIATIONS * deviation);
        pc_run_in_stretches(job->all->count, 1, score, job, threads);
    }
    pc_keep_best_poses(job->all, job->all->count, apart, probes->at);
}

/* A large worn face draws the fit to itself, and leaves sound faces standing proud, which wear
   cannot do. So the part is pushed out by those alone, and that is kept if it makes them fit. */
static bool undo_pull_of_wear(pc_candidate *best, const round_job *job, const pc_survey *survey)
{
    const pc_icp *all = &job->icp;
    pc_probes facing = {0};
    double *heights = pc_alloc(all->count, sizeof *heights), cutoff = job->cutoff;
    size_t outside = 0, proud = 0, gained = 0, lost = 0;
    for (size_t i = 0; i < all->count; i++) {
        pc_foot foot = pc_find_foot(all->part, pc_moved(&best->pose, all->probes[i].at), 0);
        heights[i] = foot.height;
        outside += foot.height > cutoff;
        if (fabs(pc_dot3(foot.normal, pc_turned(&best->pose, all->probes[i].normal))) < 0.9)
            continue;
        PC_PUSH(&facing, all->probes[i]);
        proud += foot.height > cutoff && foot.height < FIRST_CUTOFF * survey->size;
    }
    pc_candidate pushed = *best;
    if ((double)proud > WORTH_PUSHING * (double)all->count) {
        pc_icp icp = {facing.at,
                      facing.count,
                      pc_exact_foot,
                      all->part,
                      FIRST_CUTOFF * survey->size,
                      FIRST_CUTOFF * survey->size,
                      12,
                      0.9995};
        pc_refine_pose(&pushed, &icp);
        icp =
            (pc_icp){all->probes, all->count, pc_exact_foot, all->part, 2 * cutoff, cutoff, 4, 0.9};
        pc_refine_pose(&pushed, &icp);
        icp.first_cutoff = cutoff;
        icp.inside_discount = 0;
        pc_refine_pose(&pushed, &icp);
        for (size_t i = 0; i < all->count; i++) {
            double height =
                pc_find_foot(all->part, pc_moved(&pushed.pose, all->probes[i].at), 0).height;
            gained += heights[i] > cutoff && fabs(height) <= cutoff;
            lost += heights[i] <= cutoff && height > cutoff;
        }
    }
    bool is_better = 2 * gained > outside && 4 * lost < gained;
    if (is_better) {
        pushed.score = pc_score_pose(&pushed.pose, all, cutoff);
        *best = pushed;
    }
    PC_FREE(&facing);
    free(heights);
    return is_better;
}

static bool fills_same_space(const pc_surface *part, const pc_transform *a, const pc_transform *b,
                             double tolerance)
{
    pc_transform back = pc_inverse(a), change = pc_then(&back, b);
    uint64_t random = 0;
    int apart = 0;
    for (int i = 0; i < SYMMETRY_SAMPLES; i++) {
        pc_foot sample = pc_sample_surface(part, (i + 0.5) / SYMMETRY_SAMPLES, &random);
        apart += fabs(pc_find_foot(part, pc_moved(&change, sample.at), 0).height) > tolerance;
    }
    return apart <= SYMMETRY_SAMPLES / 200;
}

/* A pose has rivals among the others that were found, and where the scan can slide over the part.
 */
static void judge_rivals(pc_alignment *alignment, round_job *job, const pc_survey *survey,
                         int threads)
{
    const pc_candidate *best = &alignment->best;
    pc_candidates *all = job->all, slid = {0};
    round_job sliding = {job->icp, &slid, job->cutoff};
    sliding.icp.count = PC_MIN(job->icp.count, ROUNDS[1].probes);
    sliding.icp.least_cutoff = sliding.icp.first_cutoff = job->cutoff;
    for (int way = 0; way < 2 * SLIDING_WAYS; way++)
        PC_PUSH(&slid, {.pose = pc_slide_pose(&best->pose, &sliding.icp, way / 2,
                                              (way % 2 ? -SLIDE : SLIDE) * survey->size)});
    pc_run_in_stretches(slid.count, 1, refine, &sliding, threads);
    sliding.icp.count = job->icp.count;
    pc_run_in_stretches(slid.count, 1, score, &sliding, threads);
    PC_EACH (candidate, &slid)
        PC_PUSH(all, *candidate);
    PC_FREE(&slid);
    PC_EACH (rival, all) {
        double off = pc_poses_apart(&best->pose, &rival->pose, job->icp.probes);
        if (alignment->doubt == PC_AMBIGUOUS || fabs(rival->score - best->score) > TIE_SCORE ||
            off < fmax(SAME_POSE * survey->size, 2 * job->cutoff))
            continue;
        alignment->doubt =
            fills_same_space(job->icp.part, &best->pose, &rival->pose, 2 * job->cutoff)
                ? PC_SYMMETRIC
                : PC_AMBIGUOUS;
        alignment->rival = rival->pose;
        alignment->rival_off = off;
    }
}

void pc_align(pc_alignment *alignment, const pc_surface *part, const pc_survey *survey, int threads)
{
    pc_probes probes = choose_probes(survey);
    pc_candidates all = {0};
    round_job job = {
        {probes.at, .find_foot = pc_exact_foot, .part = part,
         .least_cutoff = fmax(CUTOFF_DEVIATIONS * survey->noise, LEAST_CUTOFF * survey->size)},
        &all,
        0};
    *alignment = (pc_alignment){.best.pose = pc_scaling(1)};
    /* Heavy wear scores low too, so a result that a second search repeats is taken as it is. */
    for (uint64_t seed = 0; seed < MOST_SEARCHES && probes.count >= PC_FEWEST_SCAN_POINTS / 2;
         seed++) {
        pc_candidates found = pc_search_poses(part, &probes, survey->size, seed, threads);
        PC_EACH (earlier, &all)
            PC_PUSH(&found, {earlier->pose, 1, 0});
        PC_FREE(&all);
        all = found;
        if (!all.count)
            continue;
        run_rounds(&job, &probes, survey, threads);
        bool repeats = seed && all.at[0].score < alignment->best.score + TIE_SCORE;
        alignment->best = all.at[0];
        if (repeats || alignment->best.score >= CONVINCING_SCORE)
            break;
    }
    if (all.count) {
        for (size_t i = 0;
             i < all.count && all.at[i].score > alignment->best.score - WORTH_TRYING_SCORE; i++) {
            if (undo_pull_of_wear(&all.at[i], &job, survey)) {
                alignment->best = all.at[0] = all.at[i];
                all.count = 1;
            }
        }
        judge_rivals(alignment, &job, survey, threads);
        job.icp.least_cutoff = job.cutoff;
        alignment->is_loose = alignment->doubt == PC_UNIQUE &&
                              pc_least_stiffness(&alignment->best.pose, &job.icp) < LEAST_STIFFNESS;
    }
    PC_FREE(&all);
    PC_FREE(&probes);
}
