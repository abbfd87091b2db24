/* How well a pose explains a scan. A point inside the part may be wear. One that stands over a face
   can only be a misfit, a fixture or a deposit. So, with each as a share of the points:

       score = sound * (1 + inside / 2 - over a face)

   A floor of wear that is 60% of a plate scores 0.6 * 0.6 if it is taken for the face, and the true
   pose scores 0.4 * 1.3. */
#include "plan/repair/align.h"

#define FACTOR_INSIDE 0.5
#define SIMILAR_COSINE 0.7
#define NEAR_CUTOFFS 15.0 /* within which any proud point counts, whichever way it faces */
#define TILTED_FACTOR 0.8
#define ASKEW_FACTOR 0.5
#define FACING_AWAY_FACTOR 0.3  /* not 0, since a scanned mesh may be inside out */
#define HOVERING_FACTOR 0.85    /* it may stand on parallels */
#define MIN_FOOTPRINT_SHARE 0.1 /* of the part's size */
#define SEATING_COSINE 0.97
#define SUNKEN_FACTOR 0.4
enum { MAX_CORNER_FACETS = 20000, SUPPORT_DIRECTIONS = 400 };

bool pc_is_over_face(pc_vector point, const pc_surface_point *closest)
{
    return pc_distance3_sq(pc_along3(closest->at, closest->normal, closest->height), point) <=
           0.1 * closest->height * closest->height + 1e-12;
}

pc_vectors pc_support_points(const pc_surface *part)
{
    pc_vectors corners = {0};
    for (int i = 0; i < SUPPORT_DIRECTIONS; i++) {
        /* A Fibonacci lattice on the sphere. */
        double z = 1 - (2.0 * i + 1) / SUPPORT_DIRECTIONS, angle = 2.399963 * i, most = -INFINITY;
        pc_vector direction = pc_xyz(sqrt(1 - z * z) * cos(angle), sqrt(1 - z * z) * sin(angle), z),
                  farthest = {0};
        for (size_t k = 0; k < 3 * part->mesh.count;
             k += 1 + 3 * (part->mesh.count / MAX_CORNER_FACETS)) {
            pc_vector corner = pc_from_floats(part->mesh.at[k / 3].corner[k % 3]);
            farthest = pc_dot3(corner, direction) > most ? corner : farthest;
            most = fmax(most, pc_dot3(corner, direction));
        }
        PC_PUSH(&corners, farthest);
    }
    return corners;
}

static pc_plane3 bed_of_part(const pc_transform *pose, const pc_pose_priors *priors)
{
    return (pc_plane3){pc_transformed(pose, priors->bed->at),
                       pc_rotated(pose, priors->bed->normal)};
}

double pc_height_over_bed(const pc_transform *pose, const pc_pose_priors *priors)
{
    pc_plane3 bed = bed_of_part(pose, priors);
    double least = INFINITY;
    PC_EACH (corner, &priors->corners)
        least = fmin(least, pc_plane_distance(&bed, *corner));
    return least;
}

bool pc_seat_on_bed(pc_transform *pose, const pc_surface *part, const pc_pose_priors *priors)
{
    pc_plane3 bed = bed_of_part(pose, priors);
    pc_vector down = {0};
    double largest = 0;
    for (size_t i = 0; i < part->mesh.count; i++) {
        double area = part->cumulative_area[i] - (i ? part->cumulative_area[i - 1] : 0);
        if (area <= largest || pc_dot3(part->normals[i], bed.normal) > -SEATING_COSINE)
            continue;
        pc_plane3 face = {pc_from_floats(part->mesh.at[i].corner[0]), part->normals[i]};
        bool supports = true;
        for (size_t k = 0; supports && k < priors->corners.count; k++)
            supports = pc_plane_distance(&face, priors->corners.at[k]) < 1e-4 * part->size;
        down = supports ? face.normal : down;
        largest = supports ? area : largest;
    }
    if (largest == 0)
        return false;
    pc_vector axis = pc_cross3(down, bed.normal);
    pc_transform turn = pc_rotation_about(pc_transformed(pose, (pc_vector){0}),
                                          pc_scaled3(pc_unit3(axis), asin(pc_length3(axis))));
    *pose = pc_compose(pose, &turn);
    pc_shift(pose, pc_scaled3(down, -pc_height_over_bed(pose, priors)));
    return true;
}

/* Whether the corners below a height span a plane, and not only an edge. */
static bool lies_flat(const pc_transform *pose, const pc_pose_priors *priors, double height)
{
    pc_plane3 bed = bed_of_part(pose, priors);
    pc_vector first = {0}, direction = {0};
    bool has_first = false;
    PC_EACH (corner, &priors->corners) {
        if (pc_plane_distance(&bed, *corner) > height)
            continue;
        first = has_first ? first : *corner;
        has_first = true;
        pc_vector offset = pc_minus3(*corner, first);
        double longer = fmax(pc_length3(direction), pc_length3(offset));
        if (pc_length3(pc_cross3(direction, offset)) > MIN_FOOTPRINT_SHARE * priors->size * longer)
            return true;
        direction = pc_length3(offset) > pc_length3(direction) ? offset : direction;
    }
    return false;
}

static double bed_factor(const pc_transform *pose, const pc_pose_priors *priors, double cutoff)
{
    if (!priors->bed)
        return 1;
    double height = pc_height_over_bed(pose, priors),
           off = pc_clamp(fabs(height) / cutoff - 0.5, 0, 1);
    return (1 - off * (1 - (height > 0 ? HOVERING_FACTOR : SUNKEN_FACTOR))) *
           (lies_flat(pose, priors, height + cutoff) ? 1 : TILTED_FACTOR);
}

double pc_score_pose(const pc_transform *pose, const pc_icp *icp, double cutoff)
{
    double sound = 0, inside = 0, over = 0, rim = 0, worn_rim = 0;
    for (const pc_scan_sample *sample = icp->samples; sample < icp->samples + icp->count;
         sample++) {
        pc_vector point = pc_transformed(pose, sample->at),
                  normal = pc_rotated(pose, sample->normal);
        pc_surface_point closest = icp->find_closest(icp->part, point, 0, INFINITY);
        double weight = pc_is_across_face(&closest, normal)
                            ? 0
                            : pc_tukey_weight(closest.height, cutoff),
               cosine = pc_dot3(closest.normal, normal);
        sound += weight * (fabs(cosine) < SIMILAR_COSINE            ? ASKEW_FACTOR
                           : cosine < 0 && icp->priors->is_oriented ? FACING_AWAY_FACTOR
                                                                    : 1);
        if (pc_is_over_face(point, &closest)) {
            inside += closest.height < 0 ? 1 - weight : 0;
            over += closest.height > 0 && (fabs(cosine) > SIMILAR_COSINE ||
                                           closest.height < NEAR_CUTOFFS * cutoff)
                        ? 1 - weight
                        : 0;
        }
        rim += sample->is_on_rim;
        worn_rim += sample->is_on_rim && fabs(closest.height) > cutoff;
    }
    double count = (double)icp->count;
    return sound / count * (1 + (FACTOR_INSIDE * inside - over) / count) *
           pc_rim_factor(worn_rim, rim) * bed_factor(pose, icp->priors, cutoff);
}
