#include "scan/wear.h"

#include "base/pool.h"

#define TOLERANCE_DEVIATIONS 3.0
#define FAINT_DEVIATIONS 2.0
/* Shares of the part's size. A scan that is worn nearly all over must not pass for a rough one. */
#define LEAST_TOLERANCE 2e-4
#define MOST_DEVIATION 2e-3
#define DEEPEST_FEATURE 4.0 /* tolerances */
enum { FEWEST_SURE_POINTS = 8, SAMPLE_POINTS = 20000, BATCH = 256 };

const pc_net_plan PC_WEAR_NET = {
    "wear", PC_WEAR_FEATURES, 2, PC_CROSS_ENTROPY, {{PC_DENSE, 64, 0}, {PC_DENSE, 1, 0}}};

static void set_normal(pc_mark *mark, pc_vector normal)
{
    for (int axis = 0; axis < 3; axis++)
        mark->normal[axis] = (float)normal.at[axis];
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

static void lay(pc_wear *wear, void (*measure)(void *wear, size_t first, size_t end))
{
    const pc_survey *survey = wear->survey;
    pc_run_in_stretches(survey->count, PC_SPOTS_PER_JOB, measure, wear, wear->threads);
    pc_run_in_stretches(survey->count, PC_SPOTS_PER_JOB, smooth_heights, wear, wear->threads);
    double size = wear->part->size,
           scatter = fmax(survey->noise, fmin(deviation(wear, false), MOST_DEVIATION * size));
    if (wear->tolerance == 0)
        wear->tolerance = fmax(TOLERANCE_DEVIATIONS * scatter, LEAST_TOLERANCE * size);
    wear->faintest = pc_clamp(FAINT_DEVIATIONS * deviation(wear, true), wear->tolerance / 8,
                              wear->tolerance / 2);
}

void pc_lay_scan(pc_wear *wear)
{
    wear->marks = pc_alloc(wear->survey->count, sizeof *wear->marks);
    lay(wear, measure_heights);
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

/* A network is asked only near the tolerance, where there is room for doubt. */
static bool *find_sure_points(const pc_wear *wear, pc_net *net)
{
    size_t count = wear->survey->count, asked[BATCH], waiting = 0;
    bool *is_sure = pc_alloc(count, sizeof *is_sure);
    for (size_t i = 0; i < count; i++) {
        double depth = wear->marks[i].kind == PC_STRAY ? 0 : -wear->marks[i].smooth;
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

void pc_refit_to_sound(pc_wear *wear)
{
    pc_probes probes = {0};
    for (size_t i = 0; i < wear->survey->count; i += 1 + wear->survey->count / SAMPLE_POINTS)
        if (wear->marks[i].kind == PC_SOUND)
            PC_PUSH(&probes, {.at = pc_spot_place(wear->survey, i)});
    pc_candidate fit = {.pose = wear->pose};
    double cutoff = 2 * wear->tolerance;
    if (probes.count >= PC_FEWEST_SCAN_POINTS)
        pc_refine_pose(&fit, &(pc_icp){probes.at, probes.count, pc_exact_foot, wear->part, cutoff,
                                       cutoff, 3, 0});
    bool is_small = true;
    PC_EACH (probe, &probes)
        is_small &= pc_distance3_sq(pc_moved(&wear->pose, probe->at),
                                    pc_moved(&fit.pose, probe->at)) < pow(wear->tolerance / 4, 2);
    PC_FREE(&probes);
    wear->pose = fit.pose;
    lay(wear, is_small ? follow_pose : measure_heights);
}

/* In deep wear the nearest facet may be on the part's far side, so which way is out is handed on
   from point to point, starting at the sound ones. */
static void spread_normals(pc_wear *wear, bool *is_oriented, uint32_t *queue, uint32_t first)
{
    size_t count = 1;
    queue[0] = first;
    is_oriented[first] = true;
    for (size_t i = 0; i < count; i++) {
        for (int k = 0; k < PC_SPOT_NEIGHBOURS; k++) {
            uint32_t next = wear->survey->spots[queue[i]].neighbours[k];
            if (is_oriented[next] || wear->marks[next].kind != PC_WORN)
                continue;
            pc_vector normal = pc_turned(&wear->pose, pc_widened(wear->survey->spots[next].normal));
            double cosine = pc_dot3(normal, pc_widened(wear->marks[queue[i]].normal));
            if (fabs(cosine) < 0.9)
                continue;
            set_normal(&wear->marks[next], pc_scaled3(normal, copysign(1, cosine)));
            is_oriented[next] = true;
            queue[count++] = next;
        }
    }
}

void pc_orient_wear(pc_wear *wear)
{
    static const double agreement[] = {0.95, 0.9, 0};
    size_t count = wear->survey->count;
    bool *is_oriented = pc_alloc(count, sizeof *is_oriented);
    uint32_t *queue = pc_alloc(count, sizeof *queue);
    for (size_t pass = 0; pass < PC_COUNT(agreement); pass++) {
        for (uint32_t i = 0; i < count; i++) {
            pc_mark *mark = &wear->marks[i];
            if (is_oriented[i] || mark->kind != (pass ? PC_WORN : PC_SOUND))
                continue;
            pc_vector normal = pc_turned(&wear->pose, pc_widened(wear->survey->spots[i].normal));
            double cosine = pc_dot3(normal, pc_widened(mark->normal));
            if (fabs(cosine) < agreement[pass])
                continue;
            if (pass)
                set_normal(mark, pc_scaled3(normal, copysign(1, cosine)));
            spread_normals(wear, is_oriented, queue, i);
        }
    }
    free(is_oriented);
    free(queue);
}
