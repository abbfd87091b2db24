/* A part as its own reference: its mirror image, or its sound teeth. */
#include "base/pool.h"
#include "plan/repair/reference.h"

#define TOLERANCE_SIGMAS 4.0
#define ROUGH_CUTOFF 0.02 /* of the scan's size, as the next is */
#define MIN_CUTOFF 1e-3
#define MIN_WORN_SHARE 0.002 /* of the points */
#define MIN_SYMMETRY 0.75    /* of the best pose's score */
#define MIN_OVERLAP 0.2      /* of the scan, after one turn */
#define CLEARLY_BETTER 1.1
#define NEARLY_HALF_TURN_RAD 3.0
#define WORST_PITCH_ERROR 0.1 /* of the pitch */
enum { TRIED_ROTATIONS = 60, ROTATION_SAMPLES = 500, MAX_VOTES = 12, SEARCHES = 2 };

static bool mesh_scan(pc_reference *reference, const pc_scan_samples *points,
                      const pc_scan_scene *scene, int threads, pc_report *report)
{
    *reference = (pc_reference){
        .volume_mm3 = NAN, .area_mm2 = NAN, .may_be_inside_out = !scene->scan.is_oriented};
    return pc_mesh_points(reference, points, scene->scan.radius, threads) ||
           pc_fail(report, pc_in_file(scene->name, 0), "scan", "the points do not form a surface");
}

static double tolerance_of(const pc_scan *scan)
{
    return fmax(TOLERANCE_SIGMAS * scan->noise, MIN_CUTOFF * scan->size);
}

/* NAN where the reference is not known. */
static double height_over(const pc_reference *reference, pc_vector point)
{
    pc_surface_point closest = pc_closest_point(&reference->surface, point, 0);
    return pc_is_known_at(&(pc_wear){.limits = &reference->limits}, point, &closest)
               ? closest.height
               : NAN;
}

static double worn_share(const pc_reference *reference, const pc_scan_samples *samples,
                         const pc_transform *pose, double depth)
{
    double worn = 0;
    PC_EACH (sample, samples)
        worn += height_over(reference, pc_transformed(pose, sample->at)) < -depth;
    return worn / (double)samples->count;
}

bool pc_mirror_reference(pc_reference *reference, pc_alignment *alignment,
                         const pc_scan_scene *scene, int threads, pc_report *report)
{
    const pc_scan *scan = &scene->scan;
    pc_scan_samples points = pc_oriented_points(scan);
    PC_EACH (point, &points) {
        point->at.x = -point->at.x;
        point->normal.x = -point->normal.x;
    }
    bool ok = mesh_scan(reference, &points, scene, threads, report);
    PC_FREE(&points);
    if (!ok)
        return false;
    pc_scan facing_out = *scan;
    facing_out.is_oriented = true; /* as the image does, whichever way that is */
    pc_align(alignment, &reference->surface, &facing_out, NULL, threads);

    /* Wear that is its own mirror image fits best and shows nothing, so another plane may be
       needed. */
    pc_scan_samples samples = pc_choose_samples(scan);
    double depth = tolerance_of(scan) + scan->radius / 2,
           most = worn_share(reference, &samples, &alignment->best.pose, depth),
           best_score = alignment->best.score;
    for (int i = 0; i < PC_NEXT_BEST_POSES && most < MIN_WORN_SHARE; i++) {
        if (alignment->next[i].score < MIN_SYMMETRY * best_score)
            continue;
        most = worn_share(reference, &samples, &alignment->next[i].pose, depth);
        alignment->best = most >= MIN_WORN_SHARE ? alignment->next[i] : alignment->best;
    }
    if (most >= MIN_WORN_SHARE && alignment->best.score < best_score)
        pc_warn(report, pc_in_file(scene->name, 0), "mirror",
                "the plane that fits best shows no wear, so the next best is taken; check that the "
                "part is symmetric about more than one plane");
    /* Any plane of symmetry is as good as another. */
    alignment->ambiguity = PC_UNIQUE;
    PC_FREE(&samples);
    return true;
}

typedef struct {
    pc_plane3 axis;
    double angle;
} rotation;

/* Chasles: the axis of a rigid motion, and its angle from 0 to pi. */
static rotation axis_angle_of(const pc_transform *pose)
{
    const double(*m)[4] = pose->m;
    pc_vector skew = pc_xyz(m[2][1] - m[1][2], m[0][2] - m[2][0], m[1][0] - m[0][1]), axis = skew;
    double cosine = (m[0][0] + m[1][1] + m[2][2] - 1) / 2,
           angle = atan2(pc_length3(skew) / 2, cosine);
    /* Near a half turn, the symmetric part tells the axis better. */
    for (int i = 0; cosine < 0 && i < 3; i++) {
        pc_vector row;
        for (int k = 0; k < 3; k++)
            row.at[k] = m[i][k] + m[k][i] - (i == k ? 2 * cosine : 0);
        axis = !i || pc_length3(row) > pc_length3(axis) ? row : axis;
    }
    axis = pc_scaled3(pc_unit3(axis), copysign(1, pc_dot3(axis, skew)));
    pc_vector shift = pc_transformed(pose, (pc_vector){0});
    shift = pc_along3(shift, axis, -pc_dot3(shift, axis));
    return (rotation){
        {pc_scaled3(pc_along3(shift, pc_cross3(axis, shift), 1 / tan(angle / 2)), 0.5), axis},
        angle};
}

static pc_transform rotation_by(const pc_plane3 *axis, double angle)
{
    return pc_rotation_about(axis->at, pc_scaled3(axis->normal, angle));
}

typedef struct {
    const pc_reference *own;
    const pc_scan *scan;
    pc_icp icp;
    pc_candidates rotations;
    pc_plane3 axis;
    int repeats;
    const pc_scan_samples *points;
    bool *is_sound;
} repeater;

static void try_rotations(void *context, size_t first, size_t end)
{
    const repeater *work = context;
    double pitch = PC_TAU / work->repeats, cutoff = 2 * work->icp.least_cutoff;
    for (pc_candidate *one = work->rotations.at + first; one < work->rotations.at + end; one++) {
        pc_refine_pose(one, &work->icp);
        rotation found = axis_angle_of(&one->pose);
        /* The identity fits any part, and a half turn may be one that turns a gear over. */
        one->score = found.angle > pitch / 2 && found.angle < NEARLY_HALF_TURN_RAD
                         ? pc_score_pose(&one->pose, &work->icp, cutoff)
                         : 0;
        pc_candidate by_pitch = {.pose = rotation_by(&found.axis, pitch)};
        pc_refine_pose(&by_pitch, &work->icp);
        found = axis_angle_of(&by_pitch.pose);
        by_pitch.pose = rotation_by(&found.axis, pitch);
        by_pitch.score = CLEARLY_BETTER * pc_score_pose(&by_pitch.pose, &work->icp, cutoff);
        if (fabs(found.angle - pitch) < WORST_PITCH_ERROR * pitch && by_pitch.score > one->score)
            *one = by_pitch;
    }
}

/* Any turn that lays the scan on itself may tell the axis. */
static bool find_axis(repeater *work, const pc_scan_samples *samples, int threads)
{
    for (uint64_t seed = 0; seed < SEARCHES; seed++) {
        pc_candidates found = pc_search_poses(&work->own->surface, samples, work->icp.priors,
                                              work->scan->size, seed, threads);
        PC_EACH (one, &found)
            if (axis_angle_of(&one->pose).angle > 0.7 * PC_TAU / work->repeats)
                PC_PUSH(&work->rotations, *one);
        PC_FREE(&found);
    }
    pc_keep_best_poses(&work->rotations, TRIED_ROTATIONS, ROUGH_CUTOFF * work->scan->size,
                       samples->at);
    pc_parallel_for(work->rotations.count, 1, try_rotations, work, threads);
    pc_keep_best_poses(&work->rotations, 1, 0, samples->at);
    if (!work->rotations.count || work->rotations.at[0].score < MIN_OVERLAP)
        return false;
    /* A larger turn is a longer lever on the axis, as long as the scan still overlaps itself. */
    work->axis = axis_angle_of(&work->rotations.at[0].pose).axis;
    work->icp.count = samples->count;
    work->icp.first_cutoff = 4 * work->icp.least_cutoff;
    for (int pitches = 1; pitches == 1 || 2 * pitches < work->repeats; pitches *= 2) {
        pc_transform start = rotation_by(&work->axis, PC_TAU * pitches / work->repeats);
        pc_candidate fit = {.pose = start};
        pc_refine_pose(&fit, &work->icp);
        if (pc_score_pose(&fit.pose, &work->icp, work->icp.least_cutoff) > MIN_OVERLAP / 2 &&
            pc_pose_distance(&fit.pose, &start, samples->at) < work->icp.first_cutoff / 2)
            work->axis = axis_angle_of(&fit.pose).axis;
    }
    return true;
}

/* A disc fits itself at any angle, so a wrong count finds the axis too. Then another angle fits
   better. */
static bool check_count(const repeater *work, pc_place file, pc_report *report)
{
    pc_icp icp = work->icp;
    icp.count = PC_MIN(icp.count, 2 * ROTATION_SAMPLES);
    int likeliest = work->repeats;
    pc_transform pose = rotation_by(&work->axis, PC_TAU / likeliest);
    double best = CLEARLY_BETTER * pc_score_pose(&pose, &icp, 2 * icp.least_cutoff);
    for (int count = PC_MAX(2, work->repeats / 2); count <= work->repeats * 3 / 2 + 1; count++) {
        pose = rotation_by(&work->axis, PC_TAU / count);
        double score = pc_score_pose(&pose, &icp, 2 * icp.least_cutoff);
        likeliest = score > best ? count : likeliest;
        best = fmax(best, score);
    }
    return likeliest == work->repeats ||
           pc_fail(report, file, "repeat",
                   "the scan fits itself better with --repeat %d than with %d; count the teeth "
                   "again, the lost ones too",
                   likeliest, work->repeats);
}

/* The other teeth vote on each point. Worn ones lie inside them; a clamp is on none of them. */
static void vote_on_points(void *context, size_t first, size_t end)
{
    const repeater *work = context;
    int voters = PC_MIN(work->repeats - 1, MAX_VOTES);
    double tolerance = tolerance_of(work->scan);
    pc_transform rotations[MAX_VOTES];
    for (int k = 0; k < voters; k++)
        rotations[k] =
            rotation_by(&work->axis, (k % 2 ? -1 - k / 2 : 1 + k / 2) * PC_TAU / work->repeats);
    for (size_t i = first; i < end; i++) {
        int on = 0, inside = 0, outside = 0;
        for (int k = 0; k < voters && (on < 4 || inside); k++) {
            double height =
                height_over(work->own, pc_transformed(&rotations[k], work->points->at[i].at));
            on += fabs(height) <= tolerance;
            inside += height < -tolerance;
            outside += height > tolerance;
        }
        work->is_sound[i] = voters < 3 ? !inside : on && 2 * inside <= on && outside <= 3 * on;
    }
}

/* Each tooth gives its share of the points, so that the result is as dense as the scan. */
static pc_scan_samples repeat_sound_points(repeater *work, int threads)
{
    work->is_sound = pc_alloc(work->points->count, sizeof *work->is_sound);
    pc_parallel_for(work->points->count, PC_SURFELS_PER_JOB, vote_on_points, work, threads);
    pc_scan_samples all = {0};
    size_t stride = 1 + (size_t)work->repeats / 12;
    for (size_t k = 0; k < (size_t)work->repeats; k++) {
        pc_transform turning = rotation_by(&work->axis, PC_TAU * (double)k / work->repeats);
        for (size_t i = k % stride; i < work->points->count; i += stride)
            if (work->is_sound[i])
                PC_PUSH(&all, {pc_transformed(&turning, work->points->at[i].at),
                               pc_rotated(&turning, work->points->at[i].normal), false});
    }
    free(work->is_sound);
    return all;
}

bool pc_repeat_reference(pc_reference *reference, const pc_scan_scene *scene, int repeats,
                         int threads, pc_report *report)
{
    const pc_scan *scan = &scene->scan;
    pc_scan_samples points = pc_oriented_points(scan), samples = pc_choose_samples(scan), all = {0};
    pc_reference own;
    repeater work = {&own,
                     scan,
                     {samples.at, PC_MIN(samples.count, ROTATION_SAMPLES), pc_exact_closest_point,
                      &own.surface, ROUGH_CUTOFF * scan->size + tolerance_of(scan),
                      tolerance_of(scan), 15, 0, .priors = &(pc_pose_priors){.is_oriented = true}},
                     .repeats = repeats,
                     .points = &points};
    bool ok = mesh_scan(&own, &points, scene, threads, report) &&
              (find_axis(&work, &samples, threads) ||
               pc_fail(report, pc_in_file(scene->name, 0), "repeat",
                       "the scan does not repeat %d times round any axis; count the teeth again, "
                       "scan three or more of them, and --crop what is not the part",
                       repeats)) &&
              check_count(&work, pc_in_file(scene->name, 0), report);
    if (ok)
        all = repeat_sound_points(&work, threads);
    ok = ok && mesh_scan(reference, &all, scene, threads, report);
    pc_free_reference(&own);
    PC_FREE(&work.rotations);
    PC_FREE(&all);
    PC_FREE(&samples);
    PC_FREE(&points);
    return ok;
}
