#include "plan/repair/wear.h"

#include "base/pool.h"
#include "base/quantile.h"

#define TOLERANCE_SIGMAS 3.0
#define FAINT_SIGMAS 2.0
/* Fractions of the part's size. A scan that is worn nearly all over must not pass for a rough
   one. */
#define MIN_TOLERANCE 2e-4
#define MAX_SIGMA 2e-3
#define LIKE_FACE_COSINE 0.8
#define OTHER_FACE_COSINE 0.25
#define ROUNDING_THICKNESSES 3.0
#define DEEPEST_FEATURE 4.0 /* tolerances */
enum { MIN_SURE_POINTS = 8, SAMPLE_POINTS = 20000, BATCH = 256 };

const pc_net_spec PC_WEAR_NET = {
    "wear", PC_WEAR_FEATURES, 2, PC_CROSS_ENTROPY, {{PC_DENSE, 64, 0}, {PC_DENSE, 1, 0}}};

static void set_normal(pc_point_label *label, pc_vector normal)
{
    for (int axis = 0; axis < 3; axis++)
        label->normal[axis] = (float)normal.at[axis];
}

bool pc_is_known_at(const pc_wear *wear, pc_vector point, const pc_surface_point *closest)
{
    const pc_reference_limits *limits = wear->limits;
    return !limits ||
           pc_distance3_sq(pc_along3(closest->at, closest->normal, closest->height), point) <
               pow(limits->rim_spacing / 10, 2) ||
           !pc_find_neighbours(&limits->rim, closest->at, 1, limits->rim_spacing).count;
}

static bool is_of_other_face(const pc_wear *wear, size_t surfel, const pc_surface_point *closest)
{
    pc_vector normal = pc_rotated(&wear->pose, pc_surfel_normal(wear->scan, surfel));
    return wear->limits && wear->limits->is_one_face && closest->height < 0 &&
           fabs(pc_dot3(normal, closest->normal)) < OTHER_FACE_COSINE;
}

/* Where the nearest facet is a fragment of a flank, measures along the point's own normal to a
   parallel face instead. */
static bool measure_under_like_face(const pc_wear *wear, size_t surfel,
                                    const pc_surface_point *closest)
{
    pc_point_label *label = &wear->labels[surfel];
    pc_vector normal = pc_rotated(&wear->pose, pc_surfel_normal(wear->scan, surfel));
    if (!wear->limits || wear->limits->is_one_face ||
        fabs(closest->height) < wear->scan->radius / 4 ||
        !pc_is_planar(wear->scan, &wear->scan->surfels[surfel]))
        return false;
    pc_ray_hit face = pc_cast_ray(wear->part, label->at, normal);
    if (face.cosine < LIKE_FACE_COSINE)
        return false;
    set_normal(label, normal);
    label->height = (float)(-face.distance * face.cosine);
    return label->is_over_face = true;
}

static void measure_heights(void *context, size_t first, size_t end)
{
    const pc_wear *wear = context;
    pc_surface_point closest = {0};
    for (size_t i = first; i < end; i++) {
        pc_point_label *label = &wear->labels[i];
        *label = (pc_point_label){pc_transformed(&wear->pose, pc_surfel_position(wear->scan, i)),
                                  .kind = PC_OUTLIER};
        if (wear->scan->surfels[i].is_outlier)
            continue;
        closest = pc_closest_point(wear->part, label->at, closest.facet);
        set_normal(label, closest.normal);
        label->height = (float)closest.height;
        label->is_over_face = pc_is_over_face(label->at, &closest);
        if (pc_is_known_at(wear, label->at, &closest) ? !is_of_other_face(wear, i, &closest)
                                                      : measure_under_like_face(wear, i, &closest))
            label->kind = PC_SOUND;
    }
}

/* After a change of pose that is small beside the tolerance, the nearest facets are the same. */
static void follow_pose(void *context, size_t first, size_t end)
{
    const pc_wear *wear = context;
    for (size_t i = first; i < end; i++) {
        pc_point_label *label = &wear->labels[i];
        pc_vector at = pc_transformed(&wear->pose, pc_surfel_position(wear->scan, i));
        label->height += (float)pc_dot3(pc_minus3(at, label->at), pc_from_floats(label->normal));
        label->at = at;
        label->kind = wear->scan->surfels[i].is_outlier ? PC_OUTLIER : PC_SOUND;
        label->region = 0;
    }
}

static void smooth_heights(void *context, size_t first, size_t end)
{
    const pc_wear *wear = context;
    for (size_t i = first; i < end; i++) {
        float heights[PC_MAX_RANKED], sorted[PC_SURFEL_NEIGHBOURS + 1];
        int ranks[PC_MAX_RANKED], count = 1;
        heights[0] = wear->labels[i].height;
        for (int k = 0; k < PC_SURFEL_NEIGHBOURS; k++) {
            const pc_point_label *other = &wear->labels[wear->scan->surfels[i].neighbours[k]];
            heights[count] = other->height;
            count += other->kind != PC_OUTLIER;
        }
        pc_rank_few(heights, count, ranks);
        for (int k = 0; k < count; k++)
            sorted[ranks[k]] = heights[k];
        wear->labels[i].smooth = sorted[count / 2];
    }
}

static double sigma(const pc_wear *wear, bool smoothed)
{
    pc_reals sizes = {0};
    for (size_t i = 0; i < wear->scan->count; i += 1 + wear->scan->count / SAMPLE_POINTS)
        if (wear->labels[i].kind != PC_OUTLIER)
            PC_PUSH(&sizes, fabsf(smoothed ? wear->labels[i].smooth : wear->labels[i].height));
    double result = pc_robust_sigma(sizes.at, sizes.count);
    PC_FREE(&sizes);
    return result;
}

/* `scatter` and `smooth_scatter` are NAN if no point is known to be sound yet. */
static void measure_all(pc_wear *wear, void (*measure)(void *wear, size_t first, size_t end),
                        double scatter, double smooth_scatter)
{
    const pc_scan *scan = wear->scan;
    pc_parallel_for(scan->count, PC_SURFELS_PER_JOB, measure, wear, wear->threads);
    pc_parallel_for(scan->count, PC_SURFELS_PER_JOB, smooth_heights, wear, wear->threads);
    double size = wear->part->size;
    scatter = fmax(scan->noise, fmin(fmin(scatter, sigma(wear, false)), MAX_SIGMA * size));
    if (wear->tolerance == 0)
        wear->tolerance = fmax(TOLERANCE_SIGMAS * scatter, MIN_TOLERANCE * size);
    wear->rim_depth = pc_clamp(FAINT_SIGMAS * fmin(smooth_scatter, sigma(wear, true)),
                               wear->tolerance / 8, wear->tolerance / 2);
}

void pc_measure_heights(pc_wear *wear)
{
    wear->labels = pc_alloc(wear->scan->count, sizeof *wear->labels);
    measure_all(wear, measure_heights, NAN, NAN);
}

/* The position is the middle of the surfel's neighbours: along the facet in radii, and above it in
   tolerances. */
void pc_wear_features(const pc_wear *wear, size_t surfel, pc_vector up,
                      double features[PC_WEAR_FEATURES])
{
    const pc_point_label *label = &wear->labels[surfel];
    const pc_surfel *own = &wear->scan->surfels[surfel];
    pc_vector middle = {0}, normal = pc_rotated(&wear->pose, pc_from_floats(own->normal));
    pc_vector axes[] = {pc_perpendicular3(up), pc_cross3(up, pc_perpendicular3(up)), up};
    for (int k = 0; k < PC_SURFEL_NEIGHBOURS; k++)
        middle =
            pc_along3(middle, pc_minus3(wear->labels[own->neighbours[k]].at, label->at),
                      1 / (PC_SURFEL_NEIGHBOURS * fmax(own->radius, wear->scan->radius / 100)));
    for (int i = 0; i < 3; i++) {
        features[i] = pc_dot3(middle, axes[i]);
        features[3 + i] = pc_dot3(normal, axes[i]) * copysign(1, pc_dot3(normal, up));
    }
    features[2] = pc_clamp(label->smooth / wear->tolerance, -DEEPEST_FEATURE, DEEPEST_FEATURE);
}

/* How far a surface that was made from points may be wrong at this surfel: it rounds edges, and
   where it has a hole, the points of that face seem to lie under the next. */
static double rounding(const pc_wear *wear, size_t surfel)
{
    const pc_reference_limits *limits = wear->limits;
    if (!limits || !limits->has_rounded_edges)
        return 0;
    const pc_point_label *label = &wear->labels[surfel];
    const pc_surfel *surfels = wear->scan->surfels;
    pc_vector normal = pc_rotated(&wear->pose, pc_surfel_normal(wear->scan, surfel));
    bool is_under_like_face =
        pc_cast_ray(wear->part, label->at, normal).cosine > LIKE_FACE_COSINE &&
        pc_is_planar(wear->scan, &surfels[surfel]);
    if (fabs(pc_dot3(normal, pc_from_floats(label->normal))) < LIKE_FACE_COSINE &&
        !is_under_like_face &&
        pc_find_neighbours(&limits->rim, label->at, 1,
                           1.5 * fabsf(label->height) + 2 * limits->rim_spacing)
            .count)
        return -label->smooth;
    double thickest = 0;
    for (int k = 0; k < PC_SURFEL_NEIGHBOURS; k++)
        thickest =
            fmax(thickest, surfels[surfels[surfel].neighbours[k]].thickness - wear->scan->noise);
    return ROUNDING_THICKNESSES * thickest;
}

/* The network decides only near the tolerance, where the threshold is uncertain. */
static bool *find_sure_points(const pc_wear *wear, pc_net *net)
{
    size_t count = wear->scan->count, asked[BATCH], waiting = 0;
    bool *is_sure = pc_alloc(count, sizeof *is_sure);
    for (size_t i = 0; i < count; i++) {
        double depth = wear->labels[i].kind == PC_OUTLIER ? 0 : -wear->labels[i].smooth;
        depth -= depth > wear->rim_depth ? rounding(wear, i) : 0;
        is_sure[i] = depth > wear->tolerance;
        if (net->spec && depth > wear->rim_depth && depth < DEEPEST_FEATURE * wear->tolerance)
            asked[waiting++] = i;
        if (!waiting || (waiting < BATCH && i + 1 < count))
            continue;
        double *input = pc_net_input(net, (int)waiting, 1), features[PC_WEAR_FEATURES];
        for (size_t k = 0; k < waiting; k++) {
            pc_wear_features(wear, asked[k], pc_from_floats(wear->labels[asked[k]].normal),
                             features);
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
    wear->labels[seed].region = UINT32_MAX;
    for (size_t i = 0; i < count; i++) {
        sure += is_sure[queue[i]];
        for (int k = 0; k < PC_SURFEL_NEIGHBOURS; k++) {
            uint32_t next = wear->scan->surfels[queue[i]].neighbours[k];
            pc_point_label *label = &wear->labels[next];
            if (!label->region && label->kind != PC_OUTLIER && label->smooth < -wear->rim_depth) {
                label->region = UINT32_MAX;
                queue[count++] = next;
            }
        }
    }
    wear->regions += sure >= MIN_SURE_POINTS;
    for (size_t i = 0; sure >= MIN_SURE_POINTS && i < count; i++) {
        wear->labels[queue[i]].region = wear->regions;
        wear->labels[queue[i]].kind = PC_WORN;
    }
}

void pc_find_wear(pc_wear *wear, pc_net *net)
{
    size_t count = wear->scan->count;
    bool *is_sure = find_sure_points(wear, net);
    uint32_t *queue = pc_alloc(count, sizeof *queue);
    wear->regions = 0;
    for (size_t i = 0; i < count; i++)
        if (is_sure[i] && !wear->labels[i].region)
            grow_region(wear, is_sure, queue, i);
    double squares = 0;
    memset(wear->counts, 0, sizeof wear->counts);
    for (pc_point_label *label = wear->labels; label < wear->labels + count; label++) {
        if (label->kind == PC_SOUND && label->smooth > wear->tolerance)
            label->kind = PC_PROUD;
        else if (label->kind == PC_SOUND && fabsf(label->height) > 3 * wear->tolerance)
            label->kind = PC_OUTLIER;
        label->region = label->kind == PC_WORN ? label->region : 0;
        squares += label->kind == PC_SOUND ? label->height * label->height : 0;
        wear->counts[label->kind]++;
    }
    wear->rms = sqrt(squares / fmax((double)wear->counts[PC_SOUND], 1));
    free(is_sure);
    free(queue);
}

pc_transform pc_fit_to_sound(const pc_wear *wear)
{
    pc_scan_samples samples = {0};
    for (size_t i = 0; i < wear->scan->count; i += 1 + wear->counts[PC_SOUND] / SAMPLE_POINTS)
        if (wear->labels[i].kind == PC_SOUND)
            PC_PUSH(&samples,
                    {pc_surfel_position(wear->scan, i), pc_surfel_normal(wear->scan, i), false});
    pc_candidate fit = {.pose = wear->pose};
    double cutoff = 2 * wear->tolerance;
    if (samples.count >= PC_MIN_SCAN_POINTS)
        pc_refine_pose(&fit, &(pc_icp){samples.at, samples.count, pc_exact_closest_point,
                                       wear->part, cutoff, cutoff, .steps = 3});
    PC_FREE(&samples);
    return fit.pose;
}

void pc_remeasure_heights(pc_wear *wear, bool moves, bool is_fixed)
{
    pc_transform pose = moves ? pc_fit_to_sound(wear) : wear->pose;
    bool is_small = !wear->limits;
    pc_reals own = {0}, smooth = {0};
    for (size_t i = 0; i < wear->scan->count; i += 1 + wear->counts[PC_SOUND] / SAMPLE_POINTS) {
        const pc_point_label *label = &wear->labels[i];
        if (label->kind != PC_SOUND)
            continue;
        is_small &=
            pc_distance3_sq(label->at, pc_transformed(&pose, pc_surfel_position(wear->scan, i))) <
            pow(wear->tolerance / 4, 2);
        PC_PUSH(&own, fabsf(label->height));
        PC_PUSH(&smooth, fabsf(label->smooth));
    }
    double per_median = own.count >= PC_MIN_SCAN_POINTS ? PC_SIGMA_PER_MAD : NAN;
    wear->pose = pose;
    wear->tolerance = is_fixed ? wear->tolerance : 0;
    measure_all(wear, is_small ? follow_pose : measure_heights,
                per_median * pc_take_quantile(&own, 0.5),
                per_median * pc_take_quantile(&smooth, 0.5));
}

typedef struct {
    const pc_wear *wear;
    pc_transform to_scan;
    pc_vector seen_from; /* the mean normal of the sound points */
} wear_hints;

/* In deep wear the nearest facet may be on the part's far side, so it counts for little. */
static pc_outward_hint hint_of_wear(const void *context, size_t surfel)
{
    const wear_hints *hints = context;
    const pc_point_label *label = &hints->wear->labels[surfel];
    pc_vector normal = pc_rotated(&hints->to_scan, pc_from_floats(label->normal));
    const pc_reference_limits *limits = hints->wear->limits;
    /* A scan from one side shows nothing that faces straight away. */
    if (label->kind == PC_WORN &&
        fabs(pc_dot3(hints->seen_from, pc_surfel_normal(hints->wear->scan, surfel))) >
            LIKE_FACE_COSINE)
        return (pc_outward_hint){.sure = hints->seen_from};
    bool has_no_far_side = limits && limits->is_one_face && label->kind == PC_WORN;
    return (pc_outward_hint){pc_scaled3(normal, label->kind == PC_SOUND || has_no_far_side),
                             pc_along3(hints->seen_from, normal, 0.2)};
}

double pc_mean_depth(const pc_wear *wear)
{
    double depth = 0;
    for (const pc_point_label *label = wear->labels; label < wear->labels + wear->scan->count;
         label++)
        depth -= label->kind == PC_WORN ? label->smooth / (double)wear->counts[PC_WORN] : 0;
    return depth;
}

pc_vector pc_mean_sound_normal(const pc_wear *wear)
{
    pc_vector mean = {0};
    for (const pc_point_label *label = wear->labels; label < wear->labels + wear->scan->count;
         label++)
        if (label->kind == PC_SOUND)
            mean =
                pc_along3(mean, pc_from_floats(label->normal), 1 / (double)wear->counts[PC_SOUND]);
    return mean;
}

void pc_orient_wear(pc_wear *wear, pc_scan *scan)
{
    wear_hints hints = {wear, .to_scan = pc_inverse(&wear->pose)};
    hints.seen_from = pc_rotated(&hints.to_scan, pc_mean_sound_normal(wear));
    pc_orient_normals(scan, hint_of_wear, &hints);
    for (size_t i = 0; i < scan->count; i++)
        if (wear->labels[i].kind == PC_WORN)
            set_normal(&wear->labels[i], pc_rotated(&wear->pose, pc_surfel_normal(scan, i)));
}
