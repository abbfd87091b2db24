/* Normal-space sampling: the few thousand points of a scan that registration uses. */
#include "base/random.h"
#include "plan/repair/align.h"

#define RARE_SHARE 0.3
#define FLAT_SHARE 0.25 /* of a surfel's radius, which its thickness stays under */
#define ONE_FACE_COSINE 0.8
#define RIM_SHARE 0.06 /* of the face's width */
enum { MAX_SAMPLES = 6000, BUCKETS_PER_FACE_SIDE = 3, BUCKETS = 27 };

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

static void label_rim(pc_scan_samples *samples, const pc_scan *scan)
{
    pc_vector facing = pc_mean_normal(scan);
    if (scan->is_oriented || pc_length3(facing) < ONE_FACE_COSINE)
        return;
    pc_plane3 view = {.normal = pc_unit3(facing)};
    pc_points hull = {0};
    PC_EACH (sample, samples)
        PC_PUSH(&hull, pc_to_plane(&view, sample->at));
    double width = RIM_SHARE * sqrt(pc_convex_hull(&hull));
    PC_EACH (sample, samples)
        sample->is_on_rim = pc_depth_in_hull(&hull, pc_to_plane(&view, sample->at)) < width;
    PC_FREE(&hull);
}

/* A plate is held in its plane by the few points on its rim, so a share of the samples favours rare
   normals. Not all do, since a dent in a flat face has rare normals too. */
pc_scan_samples pc_choose_samples(const pc_scan *scan)
{
    double counts[BUCKETS] = {0}, total = 0, kept = 0;
    for (size_t i = 0; i < scan->count; i++)
        counts[bucket_of(scan->surfels[i].normal)]++;
    double *weights = pc_alloc(scan->count, sizeof *weights);
    for (size_t i = 0; i < scan->count; i++) {
        const pc_surfel *surfel = &scan->surfels[i];
        bool is_flat = surfel->thickness < FLAT_SHARE * surfel->radius;
        if (!surfel->is_outlier)
            weights[i] = (is_flat ? 1 : 0.2) /
                         (counts[bucket_of(surfel->normal)] + (double)scan->count / 100);
        total += weights[i];
        kept += !surfel->is_outlier;
    }
    pc_scan_samples samples = {0};
    uint64_t random = 0;
    double due = 0;
    for (size_t i = 0; i < scan->count; i++) {
        due += weights[i] > 0
                   ? MAX_SAMPLES * (RARE_SHARE * weights[i] / total + (1 - RARE_SHARE) / kept)
                   : 0;
        if (due < 1)
            continue;
        due -= floor(due);
        pc_scan_sample sample = {pc_surfel_position(scan, i), pc_smooth_normal(scan, i), false};
        PC_PUSH(&samples, sample);
        size_t place = pc_random_below(&random, samples.count);
        PC_LAST(&samples) = samples.at[place];
        samples.at[place] = sample;
    }
    free(weights);
    label_rim(&samples, scan);
    return samples;
}
