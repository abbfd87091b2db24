/* Finds the bed by RANSAC. The hard part is to tell it from a flat face of the part, since a
   plate with a pit is a bed with a heap, upside down. */
#include "base/quantile.h"
#include "base/random.h"
#include "math/solve/linear.h"
#include "plan/repair/scene.h"

#define PARALLEL_COSINE 0.9
#define ROUGH_SHARE 0.01  /* of the scan's size: how near a first guess must come */
#define MIN_SHARE 0.05    /* of the points that a bed has */
#define MAX_BELOW 0.1     /* of the other points: T-slots, and the bed's own edge */
#define MIN_STANDING 0.25 /* of the other points that hide a part of the bed */
#define MIN_AROUND 0.1
#define LARGER_THAN_FACE 1.15
#define STEEP_COSINE 0.3 /* the walls of a 45 degree groove have 0.38 */
#define TOLERANCE_SIGMAS 4.0
enum { TRIALS = 80, TRIAL_POINTS = 1500, REFITS = 5, CANDIDATES = 3 };
enum { DRAWING_SAMPLES = 3000, TRIED_FACES = 60 };

static bool lies_in(const pc_bed_plane *top, const pc_scan *scan, size_t surfel)
{
    return fabs(pc_plane_distance(&top->plane, pc_surfel_position(scan, surfel))) <
               top->tolerance &&
           fabs(pc_dot3(top->plane.normal, pc_surfel_normal(scan, surfel))) > PARALLEL_COSINE;
}

/* Least squares, with the tolerance following the scatter. */
static void refit(pc_bed_plane *top, const pc_scan *scan, size_t stride)
{
    pc_equations system = {.count = 3};
    pc_reals distances = {0};
    for (size_t i = 0; i < scan->count; i += stride) {
        if (!lies_in(top, scan, i))
            continue;
        pc_point at = pc_to_plane(&top->plane, pc_surfel_position(scan, i));
        double height = pc_plane_distance(&top->plane, pc_surfel_position(scan, i));
        pc_add_equation(&system, (double[]){1, at.x / scan->size, at.y / scan->size}, height, 1);
        PC_PUSH(&distances, fabs(height));
    }
    double fit[3];
    pc_solve_equations(&system, 1e-6, fit);
    pc_vector slope =
        pc_minus3(pc_from_plane(&top->plane, (pc_point){fit[1], fit[2]}), top->plane.at);
    top->plane = (pc_plane3){pc_along3(top->plane.at, top->plane.normal, fit[0]),
                             pc_unit3(pc_along3(top->plane.normal, slope, -1 / scan->size))};
    top->tolerance = pc_clamp(
        TOLERANCE_SIGMAS * fmax(scan->noise, PC_SIGMA_PER_MAD * pc_take_quantile(&distances, 0.5)),
        2e-4 * scan->size, ROUGH_SHARE * scan->size);
}

/* Returns the share of the points in it, and labels those as taken. */
static double find_largest_plane(pc_bed_plane *best, const pc_scan *scan, bool *is_taken,
                                 uint64_t *random)
{
    size_t stride = 1 + scan->count / TRIAL_POINTS, most = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        size_t seed = pc_random_below(random, scan->count), count = 0;
        if (is_taken[seed])
            continue;
        pc_bed_plane top = {{pc_surfel_position(scan, seed), pc_surfel_normal(scan, seed)},
                            ROUGH_SHARE * scan->size};
        for (int i = 0; i < REFITS; i++)
            refit(&top, scan, stride);
        for (size_t i = 0; i < scan->count; i += stride)
            count += !is_taken[i] && lies_in(&top, scan, i);
        *best = count > most ? top : *best;
        most = PC_MAX(most, count);
    }
    for (int i = 0; most && i < 2; i++)
        refit(best, scan, 1);
    for (size_t i = 0; most && i < scan->count; i++)
        is_taken[i] |= lies_in(best, scan, i);
    return (double)(most * stride) / (double)scan->count;
}

/* The area within the hull of the drawing's largest plane. */
static double largest_face_mm2(const pc_surface *drawing, double tolerance)
{
    pc_surface_point *samples = pc_alloc(DRAWING_SAMPLES, sizeof *samples);
    uint64_t random = 0;
    for (int i = 0; i < DRAWING_SAMPLES; i++)
        samples[i] = pc_sample_surface(drawing, (i + 0.5) / DRAWING_SAMPLES, &random);
    double largest = 0;
    for (int face = 0; face < DRAWING_SAMPLES; face += DRAWING_SAMPLES / TRIED_FACES) {
        pc_plane3 plane = {samples[face].at, samples[face].normal};
        pc_points hull = {0};
        for (int i = 0; i < DRAWING_SAMPLES; i++)
            if (fabs(pc_plane_distance(&plane, samples[i].at)) < tolerance &&
                pc_dot3(plane.normal, samples[i].normal) > PARALLEL_COSINE)
                PC_PUSH(&hull, pc_to_plane(&plane, samples[i].at));
        largest = fmax(largest, pc_convex_hull(&hull));
        PC_FREE(&hull);
    }
    free(samples);
    return largest;
}

/* Statistics of the points outside a plane. */
typedef struct {
    double area_mm2;     /* within the plane's hull */
    double around;       /* the share of the plane that lies outside the hull of the others */
    double above, below; /* counts, as the rest are */
    double standing;     /* within the hull, on a wall or where the plane is not seen */
    double low, low_sloping, facing;
} plane_stats;

static plane_stats measure_plane(const pc_bed_plane *top, const pc_scan *scan)
{
    plane_stats seen = {0};
    pc_points hull = {0}, others = {0};
    pc_kd_tree own = {0};
    for (size_t i = 0; i < scan->count; i++) {
        if (scan->surfels[i].is_outlier || !lies_in(top, scan, i))
            continue;
        PC_PUSH(&hull, pc_to_plane(&top->plane, pc_surfel_position(scan, i)));
        pc_add_site(&own, pc_xyz(PC_LAST(&hull).x, PC_LAST(&hull).y, 0), 0);
        seen.facing += pc_dot3(top->plane.normal, pc_surfel_normal(scan, i));
    }
    pc_build_kd_tree(&own);
    seen.area_mm2 = pc_convex_hull(&hull);
    for (size_t i = 0; i < scan->count; i++) {
        double height = pc_plane_distance(&top->plane, pc_surfel_position(scan, i));
        if (scan->surfels[i].is_outlier || fabs(height) < 1.5 * top->tolerance)
            continue;
        *(height > 0 ? &seen.above : &seen.below) += 1;
        pc_point at = pc_to_plane(&top->plane, pc_surfel_position(scan, i));
        if (height > 0)
            PC_PUSH(&others, at);
        if (height < 0 || pc_depth_in_hull(&hull, at) < scan->radius)
            continue;
        bool is_steep = fabs(pc_dot3(top->plane.normal, pc_surfel_normal(scan, i))) < STEEP_COSINE;
        seen.standing +=
            is_steep || !pc_find_neighbours(&own, pc_xyz(at.x, at.y, 0), 1, scan->radius).count;
        bool is_low = height < 1.5 * top->tolerance + 2 * scan->radius;
        seen.low += is_low;
        seen.low_sloping += is_low && !is_steep;
    }
    pc_convex_hull(&others);
    PC_EACH (site, &own.sites)
        seen.around += (pc_depth_in_hull(&others, (pc_point){site->at[0], site->at[1]}) < 0) /
                       (double)own.sites.count;
    pc_free_kd_tree(&own);
    PC_FREE(&others);
    PC_FREE(&hull);
    return seen;
}

/* With no drawing, what stands on a bed rises steeply from it or after a shadow, while wear
   slopes away from its face. */
static bool is_bed(pc_bed_plane *top, const pc_scan *scan, const pc_surface *drawing)
{
    plane_stats seen = measure_plane(top, scan);
    if (seen.below > seen.above) {
        top->plane.normal = pc_scaled3(top->plane.normal, -1);
        seen = measure_plane(top, scan);
    }
    if (seen.above < PC_MIN_SCAN_POINTS / 2.0)
        return false;
    if (drawing && seen.area_mm2 > drawing->area)
        return true;
    if (seen.below > MAX_BELOW * seen.above || seen.standing < MIN_STANDING * seen.above ||
        seen.around < MIN_AROUND || (scan->is_oriented && seen.facing < 0))
        return false;
    bool rises_steeply = seen.low_sloping < fmax(seen.low / 2, seen.standing / 100);
    if (!drawing)
        return rises_steeply && seen.standing > 2 * MIN_STANDING * seen.above;
    return seen.area_mm2 > LARGER_THAN_FACE * largest_face_mm2(drawing, top->tolerance);
}

bool pc_find_bed(pc_bed_plane *bed, const pc_scan *scan, const pc_surface *drawing)
{
    bool *is_taken = pc_alloc(scan->count, sizeof *is_taken), is_found = false;
    uint64_t random = 0;
    for (int i = 0; !is_found && i < CANDIDATES; i++) {
        if (find_largest_plane(bed, scan, is_taken, &random) < MIN_SHARE)
            break;
        is_found = is_bed(bed, scan, drawing);
    }
    bed->plane.at = pc_along3(bed->plane.at, scan->origin, 1);
    free(is_taken);
    return is_found;
}
