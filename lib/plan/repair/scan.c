#include "plan/repair/scan.h"

#include <string.h>

#include "base/pool.h"
#include "base/quantile.h"
#include "base/random.h"

/* Below this, noise tilts the normals by more than some 10 degrees. */
#define MIN_RADIUS_PER_NOISE 7.0
#define OUTLIER_SIGMAS 5.0
#define OUTLIER_RADIUS_NEARBY 3.0
#define OUTLIER_RADIUS_OVERALL 8.0
/* So many radii of one surfel hold, as a rule, the neighbours of the next. */
#define GUESSED_RADII 1.25
enum { SAMPLE_POINTS = 4000 };

/* The least eigenvector of a scatter matrix is the greatest of its adjugate. */
static pc_vector least_eigenvector(const pc_vector scatter[3])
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

static void fit_local_planes(void *context, size_t first, size_t end)
{
    const pc_scan *scan = context;
    for (size_t i = first; i < end; i++) {
        pc_surfel *surfel = &scan->surfels[i];
        pc_vector place = pc_surfel_position(scan, i), mean = {0}, scatter[3] = {0};
        pc_neighbours near = pc_find_nearest(&scan->tree, place, PC_SURFEL_NEIGHBOURS + 1,
                                             i > first ? GUESSED_RADII * surfel[-1].radius : 0);
        memcpy(surfel->neighbours, near.site + 1, sizeof surfel->neighbours);
        surfel->radius = sqrtf(near.distance_sq[PC_SURFEL_NEIGHBOURS]);
        for (int k = 0; k < PC_SURFEL_NEIGHBOURS; k++)
            mean = pc_along3(mean, pc_surfel_position(scan, surfel->neighbours[k]),
                             1.0 / PC_SURFEL_NEIGHBOURS);
        for (int k = 0; k < PC_SURFEL_NEIGHBOURS; k++) {
            pc_vector offset = pc_minus3(pc_surfel_position(scan, surfel->neighbours[k]), mean);
            for (int axis = 0; axis < 3; axis++)
                scatter[axis] = pc_along3(scatter[axis], offset, offset.at[axis]);
        }
        pc_vector normal = least_eigenvector(scatter);
        double squares = 0;
        for (int axis = 0; axis < 3; axis++) {
            squares += normal.at[axis] * pc_dot3(scatter[axis], normal);
            surfel->normal[axis] = (float)normal.at[axis];
        }
        surfel->thickness = (float)sqrt(fabs(squares) / (PC_SURFEL_NEIGHBOURS - 3));
        surfel->plane_distance = (float)fabs(pc_dot3(normal, pc_minus3(place, mean)));
    }
}

static void measure(pc_scan *scan)
{
    pc_reals offsets = {0}, radii = {0}, reaches = {0};
    for (size_t i = 0; i < scan->count; i += 1 + scan->count / SAMPLE_POINTS) {
        PC_PUSH(&offsets, scan->surfels[i].plane_distance);
        PC_PUSH(&radii, scan->surfels[i].radius);
        PC_PUSH(&reaches, pc_length3(pc_surfel_position(scan, i)));
    }
    scan->noise = PC_SIGMA_PER_MAD * pc_take_quantile(&offsets, 0.5);
    scan->radius = pc_take_quantile(&radii, 0.5);
    scan->size = 2 * pc_take_quantile(&reaches, 0.95);
}

/* At an edge a point is far from its neighbours' plane, but so are they. */
static bool is_outlier(const pc_scan *scan, const pc_surfel *surfel)
{
    int much_denser = 0;
    for (int k = 0; k < PC_SURFEL_NEIGHBOURS; k++)
        much_denser +=
            surfel->radius > OUTLIER_RADIUS_NEARBY * scan->surfels[surfel->neighbours[k]].radius;
    double scatter = fmax(fmax(scan->noise, surfel->thickness), surfel->radius / 50);
    return 2 * much_denser > PC_SURFEL_NEIGHBOURS ||
           surfel->radius > OUTLIER_RADIUS_OVERALL * scan->radius ||
           surfel->plane_distance > OUTLIER_SIGMAS * scatter;
}

static pc_vector median_point(const pc_vectors *cloud)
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

/* Stratified sampling, since a fixed stride would alias with the scan's rows. */
static void subsample(pc_scan *scan, const pc_vectors *cloud, size_t count)
{
    const double farthest = 1e15; /* whose square is a float */
    uint64_t random = 0;
    scan->tree.sites.count = 0;
    for (size_t i = 0; i < count; i++) {
        size_t first = i * cloud->count / count, end = (i + 1) * cloud->count / count;
        size_t index = first + pc_random_below(&random, end - first);
        pc_vector place = pc_minus3(cloud->at[index], scan->origin);
        if (pc_dot3(place, place) < farthest * farthest)
            pc_add_site(&scan->tree, place, index);
    }
    scan->count = scan->tree.sites.count;
    pc_build_kd_tree(&scan->tree);
}

bool pc_preprocess_scan(pc_scan *scan, const pc_vectors *cloud, size_t most, int threads)
{
    size_t count = PC_MIN(cloud->count, most);
    *scan = (pc_scan){median_point(cloud), .surfels = pc_alloc(count + 1, sizeof(pc_surfel))};
    for (bool is_clear = false; !is_clear;) {
        subsample(scan, cloud, count);
        if (scan->count < PC_MIN_SCAN_POINTS)
            return false;
        for (size_t i = 0; i < scan->count; i += 1 + scan->count / SAMPLE_POINTS)
            fit_local_planes(scan, i, i + 1);
        measure(scan);
        double share = pow(scan->radius / (MIN_RADIUS_PER_NOISE * scan->noise), 2);
        is_clear = (scan->radius > 0 && share >= 1) || count <= SAMPLE_POINTS;
        count = PC_MAX(SAMPLE_POINTS, (size_t)((double)count * fmin(fmax(0.8 * share, 0.1), 1)));
    }
    pc_parallel_for(scan->count, PC_SURFELS_PER_JOB, fit_local_planes, scan, threads);
    size_t kept = 0;
    for (pc_surfel *surfel = scan->surfels; surfel < scan->surfels + scan->count; surfel++)
        kept += !(surfel->is_outlier = is_outlier(scan, surfel));
    return scan->radius > 0 && scan->size > 0 && 2 * kept >= scan->count;
}

void pc_free_scan(pc_scan *scan)
{
    pc_free_kd_tree(&scan->tree);
    free(scan->surfels);
    scan->surfels = NULL;
}
