#include "plan/repair/wear.h"

#include "base/pool.h"
#include "base/rank.h"

#define TOLERANCE_DEVIATIONS 3.0
#define FAINT_DEVIATIONS 2.0
/* Shares of the part's size. A scan that is worn nearly all over must not pass for a rough one. */
#define LEAST_TOLERANCE 2e-4
#define MOST_DEVIATION 2e-3
#define LIKE_FACE_COSINE 0.8
#define OTHER_FACE_COSINE 0.25
#define ROUNDING_THICKNESSES 3.0
#define DEEPEST_FEATURE 4.0 /* tolerances */
enum { FEWEST_SURE_POINTS = 8, SAMPLE_POINTS = 20000, BATCH = 256 };

const pc_net_plan PC_WEAR_NET = {
    "wear", PC_WEAR_FEATURES, 2, PC_CROSS_ENTROPY, {{PC_DENSE, 64, 0}, {PC_DENSE, 1, 0}}};

static void set_normal(pc_mark *mark, pc_vector normal)
{
    for (int axis = 0; axis < 3; axis++)
        mark->normal[axis] = (float)normal.at[axis];
}

bool pc_is_known_at(const pc_wear *wear, pc_vector point, const pc_foot *foot)
{
    const pc_reference_limits *limits = wear->limits;
    return !limits ||
           pc_distance3_sq(pc_along3(foot->at, foot->normal, foot->height), point) <
               pow(limits->rim_spacing / 10, 2) ||
           !pc_find_neighbours(&limits->rim, foot->at, 1, limits->rim_spacing).count;
}

static bool is_of_other_face(const pc_wear *wear, size_t spot, const pc_foot *foot)
{
    pc_vector normal = pc_turned(&wear->pose, pc_spot_normal(wear->survey, spot));
    return wear->limits && wear->limits->is_one_face && foot->height < 0 &&
           fabs(pc_dot3(normal, foot->normal)) < OTHER_FACE_COSINE;
}

/* The nearest scrap of a scanned flank says nothing of a point that lies under a face like its own.
 */
static bool measure_under_like_face(const pc_wear *wear, size_t spot, const pc_foot *foot)
{
    pc_mark *mark = &wear->marks[spot];
    pc_vector normal = pc_turned(&wear->pose, pc_spot_normal(wear->survey, spot));
    if (!wear->limits || wear->limits->is_one_face ||
        fabs(foot->height) < wear->survey->radius / 4 ||
        !pc_is_flat(wear->survey, &wear->survey->spots[spot]))
        return false;
    pc_crossing face = pc_first_crossing(wear->part, mark->at, normal);
    if (face.cosine < LIKE_FACE_COSINE)
        return false;
    set_normal(mark, normal);
    mark->height = (float)(-face.distance * face.cosine);
    return mark->is_over_face = true;
}

static void measure_heights(void *context, size_t first, size_t end)
{
    const pc_wear *wear = context;
    pc_foot foot = {0};
    for (size_t i = first; i < end; i++) {
        pc_mark *mark = &wear->marks[i];
        *mark = (pc_mark){pc_moved(&wear->pose, pc_spot_place(wear->survey, i)), .kind = PC_STRAY};
        if (wear->survey->spots[i].is_stray)
            continue;
        foot = pc_find_foot(wear->part, mark->at, foot.facet);
        set_normal(mark, foot.normal);
        mark->height = (float)foot.height;
        mark->is_over_face = pc_is_over_face(mark->at, &foot);
        if (pc_is_known_at(wear, mark->at, &foot) ? !is_of_other_face(wear, i, &foot)
                                                  : measure_under_like_face(wear, i, &foot))
            mark->kind = PC_SOUND;
    }
}

/* After a change of pose that is small beside the tolerance, the nearest facets are the same. */
static void follow_pose(void *context, size_t first, size_t end)
{
    const pc_wear *wear = context;
    for (size_t i = first; i < end; i++) {
        pc_mark *mark = &wear->marks[i];
        pc_vector at = pc_moved(&wear->pose, pc_spot_place(wear->survey, i));
        mark->height += (float)pc_dot3(pc_minus3(at, mark->at), pc_widened(mark->normal));
        mark->at = at;
        mark->kind = wear->survey->spots[i].is_stray ? PC_STRAY : PC_SOUND;
        mark->region = 0;
    }
}

static void smooth_heights(void *context, size_t first, size_t end)
{
    const pc_wear *wear = context;
    for (size_t i = first; i < end; i++) {
        double heights[PC_SPOT_NEIGHBOURS + 1] = {wear->marks[i].height};
        size_t count = 1;
        for (int k = 0; k < PC_SPOT_NEIGHBOURS; k++) {
            const pc_mark *other = &wear->marks[wear->survey->spots[i].neighbours[k]];
            heights[count] = other->height;
            count += other->kind != PC_STRAY;
        }
        wear->marks[i].smooth = (float)pc_quantile(heights, count, 0.5);
    }
}

static double deviation(const pc_wear *wear, bool smoothed)
{
    pc_reals sizes = {0};
    for (size_t i = 0; i < wear->survey->count; i += 1 + wear->survey->count / SAMPLE_POINTS)
        if (wear->marks[i].kind != PC_STRAY)
            PC_PUSH(&sizes, fabsf(smoothed ? wear->marks[i].smooth : wear->marks[i].height));
    double result = pc_deviation_of(sizes.at, sizes.count);
    PC_FREE(&sizes);
    return result;
}

/* `scatter` and `smooth_scatter` are NAN if no point is known to be sound yet. */
static void lay(pc_wear *wear, void (*measure)(void *wear, size_t first, size_t end),
                double scatter, double smooth_scatter)
{
    const pc_survey *survey = wear->survey;
    pc_run_in_stretches(survey->count, PC_SPOTS_PER_JOB, measure, wear, wear->threads);
    pc_run_in_stretches(survey->count, PC_SPOTS_PER_JOB, smooth_heights, wear, wear->threads);
    double size = wear->part->size;
    scatter =
        fmax(survey->noise, fmin(fmin(scatter, deviation(wear, false)), MOST_DEVIATION * size));
    if (wear->tolerance == 0)
        wear->tolerance = fmax(TOLERANCE_DEVIATIONS * scatter, LEAST_TOLERANCE * size);
    wear->faintest = pc_clamp(FAINT_DEVIATIONS * fmin(smooth_scatter, deviation(wear, true)),
                              wear->tolerance / 8, wear->tolerance / 2);
}

void pc_lay_scan(pc_wear *wear)
{
    wear->marks = pc_alloc(wear->survey->count, sizeof *wear->marks);
    lay(wear, measure_heights, NAN, NAN);
}

/* The position is the middle of the spot's neighbours: along the facet in radii, and above it in
   tolerances. */
void pc_wear_features(const pc_wear *wear, size_t spot, pc_vector up,
                      double features[PC_WEAR_FEATURES])
{
    const pc_mark *mark = &wear->marks[spot];
    const pc_spot *own = &wear->survey->spots[spot];
    pc_vector middle = {0}, normal = pc_turned(&wear->pose, pc_widened(own->normal));
    pc_vector axes[] = {pc_across3(up), pc_cross3(up, pc_across3(up)), up};
    for (int k = 0; k < PC_SPOT_NEIGHBOURS; k++)
        middle =
            pc_along3(middle, pc_minus3(wear->marks[own->neighbours[k]].at, mark->at),
                      1 / (PC_SPOT_NEIGHBOURS * fmax(own->radius, wear->survey->radius / 100)));
    for (int i = 0; i < 3; i++) {
        features[i] = pc_dot3(middle, axes[i]);
        features[3 + i] = pc_dot3(normal, axes[i]) * copysign(1, pc_dot3(normal, up));
    }
    features[2] = pc_clamp(mark->smooth / wear->tolerance, -DEEPEST_FEATURE, DEEPEST_FEATURE);
}

/* How far a surface that was made from points may be wrong at this spot: it rounds edges, and where
   it has a hole, the points of that face seem to lie under the next. */
static double rounding(const pc_wear *wear, size_t spot)
{
    const pc_reference_limits *limits = wear->limits;
    if (!limits || !limits->has_rounded_edges)
        return 0;
    const pc_mark *mark = &wear->marks[spot];
    const pc_spot *spots = wear->survey->spots;
    pc_vector normal = pc_turned(&wear->pose, pc_spot_normal(wear->survey, spot));
    bool is_under_like_face =
        pc_first_crossing(wear->part, mark->at, normal).cosine > LIKE_FACE_COSINE &&
        pc_is_flat(wear->survey, &spots[spot]);
    if (fabs(pc_dot3(normal, pc_widened(mark->normal))) < LIKE_FACE_COSINE && !is_under_like_face &&
        pc_find_neighbours(&limits->rim, mark->at, 1,
                           1.5 * fabsf(mark->height) + 2 * limits->rim_spacing)
            .count)
        return -mark->smooth;
    double thickest = 0;
    for (int k = 0; k < PC_SPOT_NEIGHBOURS; k++)
        thickest = fmax(thickest, spots[spots[spot].neighbours[k]].thickness - wear->survey->noise);
    return ROUNDING_THICKNESSES * thickest;
}

/* A network is asked only near the tolerance, where there is room for doubt. */
static bool *find_sure_points(const pc_wear *wear, pc_net *net)
{
    size_t count = wear->survey->count, asked[BATCH], waiting = 0;
    bool *is_sure = pc_alloc(count, sizeof *is_sure);
    for (size_t i = 0; i < count; i++) {
        double depth = wear->marks[i].kind == PC_STRAY ? 0 : -wear->marks[i].smooth;
        depth -= depth > wear->faintest ? rounding(wear, i) : 0;
        is_sure[i] = depth > wear->tolerance;
        if (net->plan && depth > wear->faintest && depth < DEEPEST_FEATURE * wear->tolerance)
            asked[waiting++] = i;
        if (!waiting || (waiting < BATCH && i + 1 < count))
            continue;
        double *input = pc_net_input(net, (int)waiting, 1), features[PC_WEAR_FEATURES];
        for (size_t k = 0; k < waiting; k++) {
            pc_wear_features(wear, asked[k], pc_widened(wear->marks[asked[k]].normal), features);
            for (size_t feature = 0; feature < PC_WEAR_FEATURES; feature++)
                input[feature * waiting + k] = features[feature];
        }
        for (const double *logits = pc_run_net(net)->values.at; waiting; waiting--)
            is_sure[asked[waiting - 1]] = logits[waiting - 1] > 0;
    }
    return is_sure;
}

/* A region takes in the shallow rim around its sure points, which holds much of a dent's volume. */
static void grow_region(pc_wear *wear, const bool *is_sure, uint32_t *queue, size_t seed)
{
    size_t count = 1, sure = 0;
    queue[0] = (uint32_t)seed;
    wear->marks[seed].region = UINT32_MAX;
    for (size_t i = 0; i < count; i++) {
        sure += is_sure[queue[i]];
        for (int k = 0; k < PC_SPOT_NEIGHBOURS; k++) {
            uint32_t next = wear->survey->spots[queue[i]].neighbours[k];
            pc_mark *mark = &wear->marks[next];
            if (!mark->region && mark->kind != PC_STRAY && mark->smooth < -wear->faintest) {
                mark->region = UINT32_MAX;
                queue[count++] = next;
            }
        }
    }
    wear->regions += sure >= FEWEST_SURE_POINTS;
    for (size_t i = 0; sure >= FEWEST_SURE_POINTS && i < count; i++) {
        wear->marks[queue[i]].region = wear->regions;
        wear->marks[queue[i]].kind = PC_WORN;
    }
}

void pc_find_wear(pc_wear *wear, pc_net *net)
{
    size_t count = wear->survey->count;
    bool *is_sure = find_sure_points(wear, net);
    uint32_t *queue = pc_alloc(count, sizeof *queue);
    wear->regions = 0;
    for (size_t i = 0; i < count; i++)
        if (is_sure[i] && !wear->marks[i].region)
            grow_region(wear, is_sure, queue, i);
    double squares = 0;
    memset(wear->counts, 0, sizeof wear->counts);
    for (pc_mark *mark = wear->marks; mark < wear->marks + count; mark++) {
        if (mark->kind == PC_SOUND && mark->smooth > wear->tolerance)
            mark->kind = PC_PROUD;
        else if (mark->kind == PC_SOUND && fabsf(mark->height) > 3 * wear->tolerance)
            mark->kind = PC_STRAY;
        mark->region = mark->kind == PC_WORN ? mark->region : 0;
        squares += mark->kind == PC_SOUND ? mark->height * mark->height : 0;
        wear->counts[mark->kind]++;
    }
    wear->rms = sqrt(squares / fmax((double)wear->counts[PC_SOUND], 1));
    free(is_sure);
    free(queue);
}

pc_transform pc_fit_to_sound(const pc_wear *wear)
{
    pc_probes probes = {0};
    for (size_t i = 0; i < wear->survey->count; i += 1 + wear->counts[PC_SOUND] / SAMPLE_POINTS)
        if (wear->marks[i].kind == PC_SOUND)
            PC_PUSH(&probes,
                    {pc_spot_place(wear->survey, i), pc_spot_normal(wear->survey, i), false});
    pc_candidate fit = {.pose = wear->pose};
    double cutoff = 2 * wear->tolerance;
    if (probes.count >= PC_FEWEST_SCAN_POINTS)
        pc_refine_pose(&fit, &(pc_icp){probes.at, probes.count, pc_exact_foot, wear->part, cutoff,
                                       cutoff, .steps = 3});
    PC_FREE(&probes);
    return fit.pose;
}

void pc_lay_scan_again(pc_wear *wear, bool moves, bool is_fixed)
{
    pc_transform pose = moves ? pc_fit_to_sound(wear) : wear->pose;
    bool is_small = !wear->limits;
    pc_reals own = {0}, smooth = {0};
    for (size_t i = 0; i < wear->survey->count; i += 1 + wear->counts[PC_SOUND] / SAMPLE_POINTS) {
        const pc_mark *mark = &wear->marks[i];
        if (mark->kind != PC_SOUND)
            continue;
        is_small &= pc_distance3_sq(mark->at, pc_moved(&pose, pc_spot_place(wear->survey, i))) <
                    pow(wear->tolerance / 4, 2);
        PC_PUSH(&own, fabsf(mark->height));
        PC_PUSH(&smooth, fabsf(mark->smooth));
    }
    double per_median = own.count >= PC_FEWEST_SCAN_POINTS ? PC_DEVIATION_PER_MEDIAN : NAN;
    wear->pose = pose;
    wear->tolerance = is_fixed ? wear->tolerance : 0;
    lay(wear, is_small ? follow_pose : measure_heights, per_median * pc_take_quantile(&own, 0.5),
        per_median * pc_take_quantile(&smooth, 0.5));
}

typedef struct {
    const pc_wear *wear;
    pc_transform to_scan;
    pc_vector seen_from; /* the mean normal of the sound points */
} wear_hints;

/* In deep wear the nearest facet may be on the part's far side, so it counts for little. */
static pc_outward_hint hint_of_wear(const void *context, size_t spot)
{
    const wear_hints *hints = context;
    const pc_mark *mark = &hints->wear->marks[spot];
    pc_vector normal = pc_turned(&hints->to_scan, pc_widened(mark->normal));
    const pc_reference_limits *limits = hints->wear->limits;
    /* A scan from one side shows nothing that faces straight away. */
    if (mark->kind == PC_WORN &&
        fabs(pc_dot3(hints->seen_from, pc_spot_normal(hints->wear->survey, spot))) >
            LIKE_FACE_COSINE)
        return (pc_outward_hint){.sure = hints->seen_from};
    bool has_no_far_side = limits && limits->is_one_face && mark->kind == PC_WORN;
    return (pc_outward_hint){pc_scaled3(normal, mark->kind == PC_SOUND || has_no_far_side),
                             pc_along3(hints->seen_from, normal, 0.2)};
}

double pc_mean_depth(const pc_wear *wear)
{
    double depth = 0;
    for (const pc_mark *mark = wear->marks; mark < wear->marks + wear->survey->count; mark++)
        depth -= mark->kind == PC_WORN ? mark->smooth / (double)wear->counts[PC_WORN] : 0;
    return depth;
}

pc_vector pc_mean_sound_normal(const pc_wear *wear)
{
    pc_vector mean = {0};
    for (const pc_mark *mark = wear->marks; mark < wear->marks + wear->survey->count; mark++)
        if (mark->kind == PC_SOUND)
            mean = pc_along3(mean, pc_widened(mark->normal), 1 / (double)wear->counts[PC_SOUND]);
    return mean;
}

void pc_orient_wear(pc_wear *wear, pc_survey *survey)
{
    wear_hints hints = {wear, .to_scan = pc_inverse(&wear->pose)};
    hints.seen_from = pc_turned(&hints.to_scan, pc_mean_sound_normal(wear));
    pc_orient_normals(survey, hint_of_wear, &hints);
    for (size_t i = 0; i < survey->count; i++)
        if (wear->marks[i].kind == PC_WORN)
            set_normal(&wear->marks[i], pc_turned(&wear->pose, pc_spot_normal(survey, i)));
}
