/* The rough poses go through rounds of ICP, each with more points and fewer poses. */
#include "plan/repair/align.h"

#include "base/pool.h"
#include "base/random.h"

/* Fractions of the scan's size. */
#define SAME_POSE 0.01
#define FIRST_CUTOFF 0.05
#define MIN_CUTOFF 2e-4
#define SLIDE 0.04

#define CUTOFF_SIGMAS 4.685
#define ACCEPT_SCORE 0.8
#define TIE_SCORE 0.008
#define MIN_PROUD_SHARE 0.01
#define MIN_STIFFNESS 0.004
#define CLOSE_SCORE_GAP 0.05
#define PARALLEL_COSINE 0.9
#define FIXTURE_REACH 0.15 /* of the scan's size */
enum { MAX_SEARCHES = 4, SIGNATURE_SAMPLES = 64, HOPPED_POSES = 4, HOPS_PER_POSE = 12 };
enum { SYMMETRY_SAMPLES = 1000, SLIDING_MODES = 3 };

static const struct {
    size_t poses, samples;
    int steps, equivalents;
} ROUNDS[] = {{40, 250, 14, 5}, {12, 1200, 10, 2}, {1 + PC_NEXT_BEST_POSES, SIZE_MAX, 6, 2}};

typedef struct {
    pc_icp icp;
    pc_candidates *all;
    double cutoff;
} round_job;

static void refine(void *context, size_t first, size_t end)
{
    const round_job *job = context;
    for (size_t i = first; i < end; i++) {
        pc_icp icp = job->icp;
        icp.keeps_seat = job->all->at[i].is_seated;
        if (icp.keeps_seat && !job->icp.keeps_seat)
            icp.first_cutoff = fmin(icp.first_cutoff, job->cutoff);
        pc_refine_pose(&job->all->at[i], &icp);
    }
}

static void score(void *context, size_t first, size_t end)
{
    const round_job *job = context;
    for (size_t i = first; i < end; i++)
        job->all->at[i].score = pc_score_pose(&job->all->at[i].pose, &job->icp, job->cutoff);
}

/* A symmetric part has many equivalent poses, which would crowd out those that show other wear. Two
   of each are enough to detect the symmetry. */
static void drop_equivalents(round_job *job, double apart, int most)
{
    pc_candidates *all = job->all;
    pc_keep_best_poses(all, all->count, fmin(apart, job->cutoff), job->icp.samples);
    size_t count = PC_MIN(job->icp.count, SIGNATURE_SAMPLES), kept = 0;
    double(*heights)[SIGNATURE_SAMPLES] = pc_alloc(all->count + 1, sizeof *heights);
    for (size_t i = 0; i < all->count; i++) {
        for (size_t k = 0; k < count; k++)
            heights[kept][k] =
                pc_closest_point(job->icp.part,
                                 pc_transformed(&all->at[i].pose, job->icp.samples[k].at), 0)
                    .height;
        int similar = 0;
        for (size_t other = 0; other < kept; other++) {
            size_t differ = 0;
            for (size_t k = 0; k < count; k++)
                differ += fabs(heights[other][k] - heights[kept][k]) > job->cutoff / 2;
            bool is_beside = pc_pose_distance(&all->at[other].pose, &all->at[i].pose,
                                              job->icp.samples) < 3 * apart;
            similar += 10 * differ < count ? (is_beside ? most : 1) : 0;
        }
        if (similar < most)
            all->at[kept++] = all->at[i];
    }
    all->count = kept;
    free(heights);
}

/* ICP settles on the largest face, which may be the floor of the wear. So the best poses are also
   moved to put one of their proud points, or of their worn ones, on the surface (basin hopping). */
static void hop_to_other_faces(round_job *job, double apart, int threads)
{
    drop_equivalents(job, apart, ROUNDS[0].equivalents);
    pc_candidates hops = {0};
    for (size_t i = 0; i < PC_MIN(job->all->count, HOPPED_POSES); i++) {
        const pc_transform *pose = &job->all->at[i].pose;
        for (size_t tried = 0, made = 0; tried < 2 * job->icp.count && made < HOPS_PER_POSE;
             tried++) {
            size_t k = tried % job->icp.count;
            made = tried == job->icp.count ? PC_MAX(made, HOPS_PER_POSE / 2) : made;
            pc_vector point = pc_transformed(pose, job->icp.samples[k].at),
                      normal = pc_rotated(pose, job->icp.samples[k].normal);
            pc_surface_point closest = pc_closest_point(job->icp.part, point, 0);
            double cosine = pc_dot3(closest.normal, normal);
            if ((closest.height > 0) == (made >= HOPS_PER_POSE / 2) ||
                fabs(closest.height) < job->cutoff || fabs(cosine) < PARALLEL_COSINE ||
                !pc_is_over_face(point, &closest))
                continue;
            pc_transform change = pc_rotation_about(
                point, pc_scaled3(pc_cross3(normal, closest.normal),
                                  made++ % 2 || closest.height < 0 ? 1 / cosine : 0));
            pc_shift(&change, pc_minus3(closest.at, point));
            PC_PUSH(&hops, {.pose = pc_compose(pose, &change)});
        }
    }
    round_job hopping = {job->icp, &hops, job->cutoff};
    hopping.icp.first_cutoff = 4 * job->cutoff;
    hopping.icp.inside_discount = 0.9;
    pc_parallel_for(hops.count, 1, refine, &hopping, threads);
    PC_EACH (hop, &hops)
        PC_PUSH(job->all, *hop);
    PC_FREE(&hops);
}

/* The bed fixes three of the six degrees of freedom, however much of the part is worn. */
static void try_on_bed(round_job *job, int threads)
{
    pc_candidates seated = {0};
    PC_EACH (one, job->all) {
        pc_candidate copy = {one->pose, .is_seated = true};
        if (pc_seat_on_bed(&copy.pose, job->icp.part, job->icp.priors))
            PC_PUSH(&seated, copy);
    }
    round_job seating = {job->icp, &seated, job->cutoff};
    seating.icp.keeps_seat = true;
    pc_parallel_for(seated.count, 1, refine, &seating, threads);
    PC_EACH (one, &seated)
        PC_PUSH(job->all, *one);
    PC_FREE(&seated);
}

static void score_all(round_job *job, int threads)
{
    double sigma = INFINITY;
    PC_EACH (candidate, job->all)
        sigma = fmin(sigma, candidate->sigma);
    job->cutoff = fmax(job->icp.least_cutoff, CUTOFF_SIGMAS * sigma);
    pc_parallel_for(job->all->count, 1, score, job, threads);
}

/* All are scored by the cutoff that suits the one which fits best. */
static void run_rounds(round_job *job, const pc_scan_samples *samples, const pc_scan *scan,
                       int threads)
{
    double apart = SAME_POSE * scan->size;
    for (size_t i = 0; i < PC_COUNT(ROUNDS); i++) {
        pc_keep_best_poses(job->all, ROUNDS[i].poses, i ? 0 : 3 * apart, samples->at);
        job->icp.count = PC_MIN(samples->count, ROUNDS[i].samples);
        job->icp.steps = ROUNDS[i].steps;
        job->icp.first_cutoff = i ? (i == 1 ? 4 : 1.5) * job->cutoff
                                  : FIRST_CUTOFF * scan->size + job->icp.least_cutoff;
        pc_parallel_for(job->all->count, 1, refine, job, threads);
        if (i == 0 && job->icp.priors->bed)
            try_on_bed(job, threads);
        score_all(job, threads);
        if (i == 0) {
            hop_to_other_faces(job, apart, threads);
            score_all(job, threads);
        }
        drop_equivalents(job, apart, ROUNDS[i].equivalents);
    }
}

/* Whether the pushed pose makes the proud points fit, and all that belongs with them. The top of a
   clamp may fit too, but its sides and its far end stay outside. */
static bool explains_proud_points(const pc_transform *pose, const pc_transform *pushed,
                                  const round_job *job, double reach)
{
    const pc_icp *all = &job->icp;
    pc_kd_tree gained = {0};
    pc_vectors left = {0};
    size_t lost = 0, left_beside = 0;
    for (const pc_scan_sample *sample = all->samples; sample < all->samples + all->count;
         sample++) {
        bool was_proud =
            pc_closest_point(all->part, pc_transformed(pose, sample->at), 0).height > job->cutoff;
        double height = pc_closest_point(all->part, pc_transformed(pushed, sample->at), 0).height;
        lost += !was_proud && height > job->cutoff;
        if (was_proud && fabs(height) <= job->cutoff)
            pc_add_site(&gained, sample->at, 0);
        else if (was_proud)
            PC_PUSH(&left, sample->at);
    }
    pc_build_kd_tree(&gained);
    PC_EACH (point, &left)
        left_beside += pc_find_neighbours(&gained, *point, 1, reach).count;
    bool explains = gained.sites.count > 3 * left_beside && gained.sites.count > 4 * lost &&
                    (double)gained.sites.count > MIN_PROUD_SHARE * (double)all->count;
    pc_free_kd_tree(&gained);
    PC_FREE(&left);
    return explains;
}

/* A large worn face biases the fit, and leaves sound faces proud, which wear cannot do. So the pose
   is refitted to the proud points alone, and kept if they then fit. */
static bool correct_wear_bias(pc_candidate *best, const round_job *job, const pc_scan *scan)
{
    const pc_icp *all = &job->icp;
    double cutoff = job->cutoff, reach = FIRST_CUTOFF * scan->size;
    if (all->priors->bed && fabs(pc_height_over_bed(&best->pose, all->priors)) < cutoff / 2)
        return false;
    pc_scan_samples facing = {0};
    size_t proud = 0;
    for (const pc_scan_sample *sample = all->samples; sample < all->samples + all->count;
         sample++) {
        pc_vector point = pc_transformed(&best->pose, sample->at);
        pc_surface_point closest = pc_closest_point(all->part, point, 0);
        if (fabs(pc_dot3(closest.normal, pc_rotated(&best->pose, sample->normal))) <
            PARALLEL_COSINE)
            continue;
        PC_PUSH(&facing, *sample);
        proud += closest.height > cutoff && closest.height < reach;
    }
    bool is_better = (double)proud > MIN_PROUD_SHARE * (double)all->count;
    pc_candidate pushed = *best;
    if (is_better) {
        pc_refine_pose(&pushed, &(pc_icp){facing.at, facing.count, pc_exact_closest_point,
                                          all->part, reach, reach, 12, .inside_discount = 0.9995});
        pc_icp icp = {all->samples, all->count, pc_exact_closest_point, all->part, 2 * cutoff,
                      cutoff,       4,          .inside_discount = 0.9};
        pc_refine_pose(&pushed, &icp);
        icp.first_cutoff = cutoff;
        icp.inside_discount = 0;
        pc_refine_pose(&pushed, &icp);
        is_better =
            explains_proud_points(&best->pose, &pushed.pose, job, FIXTURE_REACH * scan->size);
    }
    if (is_better) {
        pushed.score = pc_score_pose(&pushed.pose, all, cutoff);
        *best = pushed;
    }
    PC_FREE(&facing);
    return is_better;
}

static bool fills_same_space(const pc_surface *part, const pc_transform *a, const pc_transform *b,
                             double tolerance)
{
    pc_transform back = pc_inverse(a), change = pc_compose(&back, b);
    uint64_t random = 0;
    int apart = 0;
    for (int i = 0; i < SYMMETRY_SAMPLES; i++) {
        pc_surface_point sample = pc_sample_surface(part, (i + 0.5) / SYMMETRY_SAMPLES, &random);
        apart +=
            fabs(pc_closest_point(part, pc_transformed(&change, sample.at), 0).height) > tolerance;
    }
    return apart <= SYMMETRY_SAMPLES / 200;
}

/* Alternatives are the other poses found, and those reached by sliding along weak directions. */
static void validate_alternatives(pc_alignment *alignment, round_job *job, const pc_scan *scan,
                                  int threads)
{
    const pc_candidate *best = &alignment->best;
    pc_candidates *all = job->all, slid = {0};
    round_job sliding = {job->icp, &slid, job->cutoff};
    sliding.icp.count = PC_MIN(job->icp.count, ROUNDS[1].samples);
    sliding.icp.least_cutoff = sliding.icp.first_cutoff = job->cutoff;
    for (int direction = 0; direction < 2 * SLIDING_MODES; direction++)
        PC_PUSH(&slid, {.pose = pc_slide_pose(&best->pose, &sliding.icp, direction / 2,
                                              (direction % 2 ? -SLIDE : SLIDE) * scan->size)});
    pc_parallel_for(slid.count, 1, refine, &sliding, threads);
    sliding.icp.count = job->icp.count;
    pc_parallel_for(slid.count, 1, score, &sliding, threads);
    PC_EACH (candidate, &slid)
        PC_PUSH(all, *candidate);
    PC_FREE(&slid);
    PC_EACH (alternative, all) {
        double off = pc_pose_distance(&best->pose, &alternative->pose, job->icp.samples);
        double gap = fabs(alternative->score - best->score);
        if (alignment->ambiguity == PC_AMBIGUOUS || gap > CLOSE_SCORE_GAP ||
            off < fmax(SAME_POSE * scan->size, 2 * job->cutoff))
            continue;
        bool is_same =
            fills_same_space(job->icp.part, &best->pose, &alternative->pose, 2 * job->cutoff);
        if (!is_same && gap > TIE_SCORE)
            continue;
        alignment->ambiguity = is_same ? PC_SYMMETRIC : PC_AMBIGUOUS;
        alignment->alternative = alternative->pose;
        alignment->alternative_off = off;
    }
}

void pc_align(pc_alignment *alignment, const pc_surface *part, const pc_scan *scan,
              const pc_plane3 *bed, int threads)
{
    pc_pose_priors priors = {scan->is_oriented, bed,
                             bed ? pc_support_points(part) : (pc_vectors){0}, part->size};
    pc_scan_samples samples = pc_choose_samples(scan);
    pc_candidates all = {0};
    round_job job = {{samples.at, .find_closest = pc_exact_closest_point, .part = part,
                      .priors = &priors,
                      .least_cutoff = fmax(CUTOFF_SIGMAS * scan->noise, MIN_CUTOFF * scan->size)},
                     &all,
                     0};
    *alignment = (pc_alignment){.best.pose = pc_scaling(1)};
    /* Heavy wear scores low too, so a result that a second search repeats is taken as it is. */
    for (uint64_t seed = 0; seed < MAX_SEARCHES && samples.count >= PC_MIN_SCAN_POINTS / 2;
         seed++) {
        pc_candidates found = pc_search_poses(part, &samples, &priors, scan->size, seed, threads);
        PC_EACH (earlier, &all)
            PC_PUSH(&found, {earlier->pose, 2, 0, earlier->is_seated});
        PC_FREE(&all);
        all = found;
        if (!all.count)
            continue;
        run_rounds(&job, &samples, scan, threads);
        bool repeats = seed && all.at[0].score < alignment->best.score + TIE_SCORE;
        alignment->best = all.at[0];
        if (repeats || alignment->best.score >= ACCEPT_SCORE)
            break;
    }
    if (all.count) {
        for (size_t i = 1; i < all.count && i <= PC_NEXT_BEST_POSES; i++)
            alignment->next[i - 1] = all.at[i];
        for (size_t i = 0;
             i < all.count && all.at[i].score > alignment->best.score - CLOSE_SCORE_GAP; i++) {
            if (correct_wear_bias(&all.at[i], &job, scan)) {
                alignment->best = all.at[0] = all.at[i];
                all.count = 1;
                memset(alignment->next, 0, sizeof alignment->next);
            }
        }
        validate_alternatives(alignment, &job, scan, threads);
        job.icp.least_cutoff = job.cutoff;
        alignment->is_underconstrained =
            alignment->ambiguity == PC_UNIQUE &&
            pc_least_stiffness(&alignment->best.pose, &job.icp) < MIN_STIFFNESS;
    }
    PC_FREE(&all);
    PC_FREE(&samples);
    PC_FREE(&priors.corners);
}
