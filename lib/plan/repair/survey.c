#include "plan/repair/survey.h"

#include <string.h>

#include "base/pool.h"
#include "base/random.h"
#include "base/rank.h"

/* Below this, noise tilts the normals by more than some 10 degrees. */
#define LEAST_RADIUS_PER_NOISE 7.0
#define STRAY_DEVIATIONS 5.0
#define STRAY_RADIUS_NEARBY 3.0
#define STRAY_RADIUS_OVERALL 8.0
enum { SAMPLE_POINTS = 4000 };

/* The least eigenvector of a scatter matrix is the greatest of its adjugate. */
static pc_vector flattest_direction(const pc_vector scatter[3])
{
    pc_vector adjugate[3], direction = {0};
    for (int i = 0; i < 3; i++) {
        adjugate[i] = pc_cross3(scatter[(i + 1) % 3], scatter[(i + 2) % 3]);
        if (pc_dot3(adjugate[i], adjugate[i]) > pc_dot3(direction, direction))
            direction = adjugate[i];
    }
    for (int i = 0; i < 2; i++)
        direction = pc_xyz(pc_dot3(adjugate[0], direction), pc_dot3(adjugate[1], direction),
                           pc_dot3(adjugate[2], direction));
    return pc_unit3(direction);
}

static void describe_spots(void *context, size_t first, size_t end)
{
    const pc_survey *survey = context;
    for (size_t i = first; i < end; i++) {
        pc_spot *spot = &survey->spots[i];
        pc_vector place = pc_spot_place(survey, i), mean = {0}, scatter[3] = {0};
        pc_neighbours near =
            pc_find_neighbours(&survey->tree, place, PC_SPOT_NEIGHBOURS + 1, INFINITY);
        memcpy(spot->neighbours, near.site + 1, sizeof spot->neighbours);
        spot->radius = sqrtf(near.distance_sq[PC_SPOT_NEIGHBOURS]);
        for (int k = 0; k < PC_SPOT_NEIGHBOURS; k++)
            mean = pc_along3(mean, pc_spot_place(survey, spot->neighbours[k]),
                             1.0 / PC_SPOT_NEIGHBOURS);
        for (int k = 0; k < PC_SPOT_NEIGHBOURS; k++) {
            pc_vector offset = pc_minus3(pc_spot_place(survey, spot->neighbours[k]), mean);
            for (int axis = 0; axis < 3; axis++)
                scatter[axis] = pc_along3(scatter[axis], offset, offset.at[axis]);
        }
        pc_vector normal = flattest_direction(scatter);
        double squares = 0;
        for (int axis = 0; axis < 3; axis++) {
            squares += normal.at[axis] * pc_dot3(scatter[axis], normal);
            spot->normal[axis] = (float)normal.at[axis];
        }
        spot->thickness = (float)sqrt(fabs(squares) / (PC_SPOT_NEIGHBOURS - 3));
        spot->off_plane = (float)fabs(pc_dot3(normal, pc_minus3(place, mean)));
    }
}

static void measure(pc_survey *survey)
{
    pc_reals offsets = {0}, radii = {0}, reaches = {0};
    for (size_t i = 0; i < survey->count; i += 1 + survey->count / SAMPLE_POINTS) {
        PC_PUSH(&offsets, survey->spots[i].off_plane);
        PC_PUSH(&radii, survey->spots[i].radius);
        PC_PUSH(&reaches, pc_length3(pc_spot_place(survey, i)));
    }
    survey->noise = PC_DEVIATION_PER_MEDIAN * pc_take_quantile(&offsets, 0.5);
    survey->radius = pc_take_quantile(&radii, 0.5);
    survey->size = 2 * pc_take_quantile(&reaches, 0.95);
}

/* At an edge a point is far from its neighbours' plane, but so are they. */
static bool is_stray(const pc_survey *survey, const pc_spot *spot)
{
    int much_denser = 0;
    for (int k = 0; k < PC_SPOT_NEIGHBOURS; k++)
        much_denser +=
            spot->radius > STRAY_RADIUS_NEARBY * survey->spots[spot->neighbours[k]].radius;
    double scatter = fmax(fmax(survey->noise, spot->thickness), spot->radius / 50);
    return 2 * much_denser > PC_SPOT_NEIGHBOURS ||
           spot->radius > STRAY_RADIUS_OVERALL * survey->radius ||
           spot->off_plane > STRAY_DEVIATIONS * scatter;
}

static pc_vector middle_of(const pc_vectors *cloud)
{
    pc_vector middle;
    for (int axis = 0; axis < 3; axis++) {
        pc_reals values = {0};
        for (size_t i = 0; i < cloud->count; i += 1 + cloud->count / SAMPLE_POINTS)
            PC_PUSH(&values, cloud->at[i].at[axis]);
        middle.at[axis] = pc_take_quantile(&values, 0.5);
    }
    return middle;
}

/* One point at random from each stretch of the file, since a fixed stride would follow its rows. */
static void take_points(pc_survey *survey, const pc_vectors *cloud, size_t count)
{
    const double farthest = 1e15; /* whose square is a float */
    uint64_t random = 0;
    survey->tree.sites.count = 0;
    for (size_t i = 0; i < count; i++) {
        size_t first = i * cloud->count / count, end = (i + 1) * cloud->count / count;
        size_t index = first + pc_random_below(&random, end - first);
        pc_vector place = pc_minus3(cloud->at[index], survey->origin);
        if (pc_dot3(place, place) < farthest * farthest)
            pc_add_site(&survey->tree, place, index);
    }
    survey->count = survey->tree.sites.count;
    pc_index_sites(&survey->tree);
}

bool pc_survey_cloud(pc_survey *survey, const pc_vectors *cloud, size_t most, int threads)
{
    size_t count = PC_MIN(cloud->count, most);
    *survey = (pc_survey){middle_of(cloud), .spots = pc_alloc(count + 1, sizeof(pc_spot))};
    for (bool is_clear = false; !is_clear;) {
        take_points(survey, cloud, count);
        if (survey->count < PC_FEWEST_SCAN_POINTS)
            return false;
        for (size_t i = 0; i < survey->count; i += 1 + survey->count / SAMPLE_POINTS)
            describe_spots(survey, i, i + 1);
        measure(survey);
        double share = pow(survey->radius / (LEAST_RADIUS_PER_NOISE * survey->noise), 2);
        is_clear = (survey->radius > 0 && share >= 1) || count <= SAMPLE_POINTS;
        count = PC_MAX(SAMPLE_POINTS, (size_t)((double)count * fmin(fmax(0.8 * share, 0.1), 1)));
    }
    pc_run_in_stretches(survey->count, PC_SPOTS_PER_JOB, describe_spots, survey, threads);
    size_t kept = 0;
    for (pc_spot *spot = survey->spots; spot < survey->spots + survey->count; spot++)
        kept += !(spot->is_stray = is_stray(survey, spot));
    return survey->radius > 0 && survey->size > 0 && 2 * kept >= survey->count;
}

void pc_free_survey(pc_survey *survey)
{
    pc_free_sites(&survey->tree);
    free(survey->spots);
    survey->spots = NULL;
}
