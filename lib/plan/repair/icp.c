/* Iterative closest point (ICP), point-to-plane, with Tukey's biweight. */
#include "plan/repair/align.h"

#include "base/quantile.h"
#include "math/solve/linear.h"

#define TUKEY_SIGMAS 4.685
#define CUTOFF_DECAY 0.7
/* 15% of normal errors are under 0.189 sigmas. Wear and fixtures may be most of the rest. */
#define INLIER_QUANTILE 0.15
#define SIGMAS_AT_QUANTILE 0.189
#define MAX_SIGMA_PER_LEVER 2e-3
#define DAMPING 1e-5
#define CONVERGED_SHARE 2e-3 /* of the cutoff */
enum { DOF = 6, SAMPLES_TO_COMPARE = 16 };

double pc_robust_sigma(double *distances, size_t count)
{
    return pc_quantile(distances, count, INLIER_QUANTILE) / SIGMAS_AT_QUANTILE;
}

pc_surface_point pc_exact_closest_point(const void *part, pc_vector point, uint32_t facet,
                                        double reach)
{
    return pc_closest_point_within(part, point, facet, reach);
}

/* The unknowns are a rotation about `middle`, scaled by `lever` to a length, and a translation. */
typedef struct {
    pc_equations equations;
    pc_vector middle;
    double lever;
    uint32_t *facets;
    double *distances;
} linearised;

static void start_system(linearised *system, const pc_icp *icp)
{
    *system = (linearised){.facets = pc_alloc(icp->count, sizeof(uint32_t)),
                           .distances = pc_alloc(icp->count, sizeof(double))};
    for (size_t i = 0; i < icp->count; i++)
        system->lever += pc_length3(icp->samples[i].at) / (double)icp->count;
}

static void end_system(linearised *system)
{
    free(system->facets);
    free(system->distances);
}

static void linearise(linearised *system, const pc_transform *pose, const pc_icp *icp,
                      double cutoff)
{
    system->equations = (pc_equations){.count = DOF};
    system->middle = pc_transformed(pose, (pc_vector){0});
    /* A point beyond this has no weight, nor can it change sigma_within(). */
    double reach = fmax(cutoff, SIGMAS_AT_QUANTILE * MAX_SIGMA_PER_LEVER * system->lever);
    for (size_t i = 0; i < icp->count; i++) {
        pc_vector point = pc_transformed(pose, icp->samples[i].at);
        pc_surface_point closest = icp->find_closest(icp->part, point, system->facets[i], reach);
        system->facets[i] = closest.facet;
        system->distances[i] = fabs(closest.height);
        double weight = pc_tukey_weight(closest.height, cutoff) *
                        (closest.height < 0 ? 1 - icp->inside_discount : 1);
        if (weight == 0 || pc_is_across_face(&closest, pc_rotated(pose, icp->samples[i].normal)))
            continue;
        /* Beside an edge, the direction to the surface is not the facet's normal. */
        pc_vector direction =
            fabs(closest.height) > cutoff / 100
                ? pc_scaled3(pc_unit3(pc_minus3(point, closest.at)), copysign(1, closest.height))
                : closest.normal;
        pc_vector moment =
            pc_scaled3(pc_cross3(pc_minus3(point, system->middle), direction), 1 / system->lever);
        pc_add_equation(
            &system->equations,
            (double[]){moment.x, moment.y, moment.z, direction.x, direction.y, direction.z},
            -closest.height, weight);
    }
}

static pc_transform stepped(const pc_transform *pose, const linearised *system, const double *step,
                            double scale)
{
    pc_transform change = pc_rotation_about(
        system->middle, pc_scaled3(pc_xyz(step[0], step[1], step[2]), scale / system->lever));
    pc_shift(&change, pc_scaled3(pc_xyz(step[3], step[4], step[5]), scale));
    return pc_compose(pose, &change);
}

/* A fit can settle between a face and a deep worn floor, with a sigma that no scanner has. Capping
   sigma drives it on to one of them. */
static double sigma_within(const linearised *system, size_t count, double cutoff)
{
    double of_all = pc_robust_sigma(system->distances, count);
    size_t near = 0;
    for (size_t i = 0; i < count; i++)
        if (system->distances[i] < cutoff)
            system->distances[near++] = system->distances[i];
    double of_near = PC_SIGMA_PER_MAD * pc_quantile(system->distances, near, 0.5);
    return fmin(fmin(of_all, 10 * near > count ? of_near : INFINITY),
                MAX_SIGMA_PER_LEVER * system->lever);
}

static void hold_on_bed(linearised *system, pc_vector up)
{
    const double stiff = 1e9;
    pc_vector u = pc_perpendicular3(up), v = pc_cross3(up, u);
    pc_add_equation(&system->equations, (double[DOF]){u.x, u.y, u.z}, 0, stiff);
    pc_add_equation(&system->equations, (double[DOF]){v.x, v.y, v.z}, 0, stiff);
    pc_add_equation(&system->equations, (double[]){0, 0, 0, up.x, up.y, up.z}, 0, stiff);
}

void pc_refine_pose(pc_candidate *candidate, const pc_icp *icp)
{
    linearised system;
    start_system(&system, icp);
    double cutoff = icp->first_cutoff, step[DOF];
    for (int i = 0; i < icp->steps; i++) {
        linearise(&system, &candidate->pose, icp, cutoff);
        if (icp->keeps_seat)
            hold_on_bed(&system, pc_rotated(&candidate->pose, icp->priors->bed->normal));
        pc_solve_equations(&system.equations, DAMPING * (double)icp->count, step);
        candidate->pose = stepped(&candidate->pose, &system, step, 1);
        candidate->sigma = sigma_within(&system, icp->count, cutoff);
        double least = fmax(icp->least_cutoff, TUKEY_SIGMAS * candidate->sigma), moved = 0;
        for (int k = 0; k < DOF; k++)
            moved += fabs(step[k]);
        if (cutoff * CUTOFF_DECAY <= least && moved < CONVERGED_SHARE * cutoff)
            break;
        cutoff = fmin(icp->first_cutoff, fmax(least, cutoff * CUTOFF_DECAY));
    }
    end_system(&system);
}

pc_transform pc_slide_pose(const pc_transform *pose, const pc_icp *icp, int rank, double distance)
{
    linearised system;
    double stiffness[DOF], eigenvectors[DOF * DOF];
    start_system(&system, icp);
    linearise(&system, pose, icp, icp->least_cutoff);
    pc_eigendecompose(&system.equations, stiffness, eigenvectors);
    pc_transform slid = stepped(pose, &system, eigenvectors + rank * DOF, distance);
    end_system(&system);
    return slid;
}

double pc_least_stiffness(const pc_transform *pose, const pc_icp *icp)
{
    linearised system;
    double stiffness[DOF], eigenvectors[DOF * DOF];
    start_system(&system, icp);
    linearise(&system, pose, icp, icp->least_cutoff);
    pc_eigendecompose(&system.equations, stiffness, eigenvectors);
    end_system(&system);
    return stiffness[0] / (double)icp->count;
}

/* It stops adding once the distance is sure to be over `enough`. */
static double distance_up_to(const pc_transform *a, const pc_transform *b,
                             const pc_scan_sample *samples, double enough)
{
    double sum = 0;
    for (int i = 0; i < SAMPLES_TO_COMPARE && sum <= (SAMPLES_TO_COMPARE + 1) * enough * enough;
         i++)
        sum += pc_distance3_sq(pc_transformed(a, samples[i].at), pc_transformed(b, samples[i].at));
    return sqrt(sum / SAMPLES_TO_COMPARE);
}

double pc_pose_distance(const pc_transform *a, const pc_transform *b, const pc_scan_sample *samples)
{
    return distance_up_to(a, b, samples, INFINITY);
}

static int by_falling_score(const void *a, const void *b)
{
    return PC_ORDER(((const pc_candidate *)b)->score, ((const pc_candidate *)a)->score);
}

void pc_keep_best_poses(pc_candidates *all, size_t most, double apart,
                        const pc_scan_sample *samples)
{
    PC_SORT(all, by_falling_score);
    size_t kept = 0;
    for (size_t i = 0; i < all->count && kept < most; i++) {
        size_t other = 0;
        while (other < kept &&
               distance_up_to(&all->at[i].pose, &all->at[other].pose, samples, apart) > apart)
            other++;
        if (other == kept)
            all->at[kept++] = all->at[i];
    }
    all->count = kept;
}
