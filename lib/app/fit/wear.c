/* Training data for the wear classifier. Synthetic scenes are dents in a roof shape, and are
   preprocessed as a real scan is. */
#include "plan/repair/wear.h"

#include "app/fit/training.h"
#include "base/random.h"
#include "math/network/shipped.h"

#define HALF_SIDE_MM 15.0
enum { DENTS = 3, TRAINING_SCENES = 40, HELD_OUT_SCENES = 15, DEPTH_FEATURE = 2 };

typedef struct {
    double slope;
    struct {
        double x, y, radius, depth;
    } dents[DENTS];
} roof;

static double depth_at(const roof *scene, double x, double y)
{
    double depth = 0;
    for (int i = 0; i < DENTS; i++)
        depth += scene->dents[i].depth *
                 pow(fmax(0, 1 - pow(hypot(x - scene->dents[i].x, y - scene->dents[i].y) /
                                         scene->dents[i].radius,
                                     2)),
                     1 + i);
    return depth;
}

static void make_roof(pc_surface *surface, const roof *scene)
{
    const float reach = (float)(2 * HALF_SIDE_MM);
    pc_mesh mesh = {0};
    for (int side = -1; side <= 1; side += 2) {
        float x = reach * (float)side, eaves = -reach * (float)scene->slope;
        PC_PUSH(&mesh, {{{0, -x, 0}, {x, -x, eaves}, {x, x, eaves}}});
        PC_PUSH(&mesh, {{{0, -x, 0}, {x, x, eaves}, {0, x, 0}}});
    }
    pc_make_surface(surface, &mesh);
}

static void add_sample(pc_reals *samples, const double *features, double is_worn)
{
    for (int i = 0; i < PC_WEAR_FEATURES; i++)
        PC_PUSH(samples, features[i]);
    PC_PUSH(samples, is_worn);
    PC_PUSH(samples, features[DEPTH_FEATURE] < -1);
}

static void add_scene(pc_reals *samples, uint64_t *random)
{
    roof scene = {.slope = pc_random_between(random, -1, 1)};
    double noise = pc_random_between(random, 0.02, 0.1);
    for (int i = 0; i < DENTS; i++) {
        scene.dents[i].x = pc_random_between(random, -10, 10);
        scene.dents[i].y = pc_random_between(random, -10, 10);
        scene.dents[i].radius = pc_random_between(random, 2, 9);
        scene.dents[i].depth = noise * pc_random_between(random, 2, 20);
    }
    pc_vectors cloud = {0};
    for (size_t count = 2000 + pc_random_below(random, 5000); cloud.count < count;) {
        pc_vector point = {0};
        point.x = pc_random_between(random, -HALF_SIDE_MM, HALF_SIDE_MM);
        point.y = pc_random_between(random, -HALF_SIDE_MM, HALF_SIDE_MM);
        point.z = -fabs(point.x) * scene.slope -
                  depth_at(&scene, point.x, point.y) * hypot(1, scene.slope);
        for (int axis = 0; axis < 3; axis++)
            point.at[axis] += noise * pc_random_normal(random);
        PC_PUSH(&cloud, point);
    }
    pc_surface surface;
    pc_scan scan;
    make_roof(&surface, &scene);
    pc_preprocess_scan(&scan, &cloud, cloud.count, 1);
    pc_wear wear = {&surface, &scan, pc_scaling(1), 3 * noise, .threads = 1};
    pc_shift(&wear.pose, scan.origin);
    pc_measure_heights(&wear);
    for (size_t i = 0; i < scan.count; i++) {
        const pc_point_label *label = &wear.labels[i];
        double features[PC_WEAR_FEATURES];
        pc_wear_features(&wear, i, pc_from_floats(label->normal), features);
        if (label->kind != PC_OUTLIER)
            add_sample(samples, features,
                       depth_at(&scene, label->at.x, label->at.y) > wear.tolerance);
    }
    free(wear.labels);
    pc_free_scan(&scan);
    pc_free_surface(&surface);
    PC_FREE(&cloud);
}

static void synthesise(pc_batches *batches, const pc_fit_job *job, bool is_held_out, uint64_t seed)
{
    (void)job;
    pc_reals samples = {0};
    for (int i = 0; i < (is_held_out ? HELD_OUT_SCENES : TRAINING_SCENES); i++)
        add_scene(&samples, &seed);
    pc_add_samples(batches, &samples, PC_WEAR_FEATURES);
}

/* As scan-diff --labels writes them. A row with no label is passed over. */
static bool read_rows(pc_data_set *data, const pc_fit_job *job)
{
    const pc_csv *csv = job->csv;
    size_t columns[PC_WEAR_FEATURES];
    pc_reals samples[2] = {0};
    int label = pc_find_column(csv, "worn");
    bool ok = (label >= 0 ||
               pc_fail(job->report, pc_in_file(csv->file, 1), "table",
                       "the file needs a column called 'worn'; scan-diff --labels writes one")) &&
              pc_need_columns(csv, (const char *[]){PC_WEAR_FEATURE_NAMES}, PC_WEAR_FEATURES,
                              columns, job->report);
    for (size_t row = 0; ok && row < csv->rows; row++) {
        double features[PC_WEAR_FEATURES], is_worn = pc_cell(csv, row, (size_t)label);
        for (int i = 0; i < PC_WEAR_FEATURES; i++)
            features[i] = pc_clamp(pc_cell(csv, row, columns[i]), -100, 100);
        if (is_worn == 0 || is_worn == 1)
            add_sample(&samples[pc_is_held_out(row, csv->rows)], features, is_worn);
        else if (!isnan(is_worn))
            ok = pc_fail(job->report, pc_in_file(csv->file, csv->lines.at[row]), "table",
                         "'worn' must be 0, 1 or empty");
    }
    pc_add_samples(&data->training, &samples[0], PC_WEAR_FEATURES);
    pc_add_samples(&data->held_out, &samples[1], PC_WEAR_FEATURES);
    return ok;
}

bool pc_fit_wear(const pc_fit_job *job)
{
    return pc_train_and_score(&(pc_training_task){&PC_WEAR_NET, pc_wear_weights,
                                                  "a distance threshold", 6000, 2, 0.01, synthesise,
                                                  read_rows},
                              job);
}
