/* The few thousand points of a scan that its pose is sought with. */
#include "base/random.h"
#include "plan/repair/align.h"

#define RARE_SHARE 0.3
#define FLAT_SHARE 0.25 /* of a spot's radius, which its thickness stays under */
#define ONE_FACE_COSINE 0.8
#define RIM_SHARE 0.06 /* of the face's width */
enum { MOST_PROBES = 6000, BUCKETS_PER_FACE_SIDE = 3, BUCKETS = 27 };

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

static void mark_rim(pc_probes *probes, const pc_survey *survey)
{
    pc_vector facing = pc_mean_normal(survey);
    if (survey->is_oriented || pc_length3(facing) < ONE_FACE_COSINE)
        return;
    pc_plane3 view = {.normal = pc_unit3(facing)};
    pc_points outline = {0};
    PC_EACH (probe, probes)
        PC_PUSH(&outline, pc_onto_plane(&view, probe->at));
    double width = RIM_SHARE * sqrt(pc_make_outline(&outline));
    PC_EACH (probe, probes)
        probe->is_on_rim = pc_inside_outline(&outline, pc_onto_plane(&view, probe->at)) < width;
    PC_FREE(&outline);
}

/* A plate is held in its plane by the few points on its rim, so a share of the probes favours rare
   normals. Not all do, since a dent in a flat face has rare normals too. */
pc_probes pc_choose_probes(const pc_survey *survey)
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
        pc_probe probe = {pc_spot_place(survey, i), pc_smooth_normal(survey, i), false};
        PC_PUSH(&probes, probe);
        size_t place = pc_random_below(&random, probes.count);
        PC_LAST(&probes) = probes.at[place];
        probes.at[place] = probe;
    }
    free(weights);
    mark_rim(&probes, survey);
    return probes;
}
