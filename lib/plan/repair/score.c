/* How well a pose explains a scan. A point inside the part may be wear. One that stands over a face
   can only be a misfit, a fixture or a deposit. So, with each as a share of the points:

       score = sound * (1 + inside / 2 - over a face)

   A floor of wear that is 60% of a plate scores 0.6 * 0.6 if it is taken for the face, and the true
   pose scores 0.4 * 1.3. */
#include "plan/repair/align.h"

#define CREDIT_INSIDE 0.5
#define ALIKE_COSINE 0.7
#define NEAR_CUTOFFS 15.0 /* within which any proud point counts, whichever way it faces */
#define TILTED_CREDIT 0.8
#define ASKEW_CREDIT 0.5
#define FACING_AWAY_CREDIT 0.3 /* not 0, since a scanned mesh may be inside out */
#define HOVERING_CREDIT 0.85   /* it may stand on parallels */
#define LEAST_FOOT_SHARE 0.1   /* of the part's size */
#define SEATING_COSINE 0.97
#define SUNKEN_CREDIT 0.4
enum { MOST_CORNER_FACETS = 20000, SUPPORT_DIRECTIONS = 400 };

bool pc_is_over_face(pc_vector point, const pc_foot *foot)
{
    return pc_distance3_sq(pc_along3(foot->at, foot->normal, foot->height), point) <=
           0.1 * foot->height * foot->height + 1e-12;
}

pc_vectors pc_outermost_corners(const pc_surface *part)
{
    pc_vectors corners = {0};
    for (int i = 0; i < SUPPORT_DIRECTIONS; i++) {
        /* A Fibonacci lattice on the sphere. */
        double z = 1 - (2.0 * i + 1) / SUPPORT_DIRECTIONS, angle = 2.399963 * i, most = -INFINITY;
        pc_vector way = pc_xyz(sqrt(1 - z * z) * cos(angle), sqrt(1 - z * z) * sin(angle), z),
                  farthest = {0};
        for (size_t k = 0; k < 3 * part->mesh.count;
             k += 1 + 3 * (part->mesh.count / MOST_CORNER_FACETS)) {
            pc_vector corner = pc_widened(part->mesh.at[k / 3].corner[k % 3]);
            farthest = pc_dot3(corner, way) > most ? corner : farthest;
            most = fmax(most, pc_dot3(corner, way));
        }
        PC_PUSH(&corners, farthest);
    }
    return corners;
}

static pc_plane3 table_of_part(const pc_transform *pose, const pc_pose_clues *clues)
{
    return (pc_plane3){pc_moved(pose, clues->table->at), pc_turned(pose, clues->table->normal)};
}

double pc_height_over_table(const pc_transform *pose, const pc_pose_clues *clues)
{
    pc_plane3 table = table_of_part(pose, clues);
    double least = INFINITY;
    PC_EACH (corner, &clues->corners)
        least = fmin(least, pc_over_plane(&table, *corner));
    return least;
}

bool pc_seat_on_table(pc_transform *pose, const pc_surface *part, const pc_pose_clues *clues)
{
    pc_plane3 table = table_of_part(pose, clues);
    pc_vector down = {0};
    double largest = 0;
    for (size_t i = 0; i < part->mesh.count; i++) {
        double area = part->area_so_far[i] - (i ? part->area_so_far[i - 1] : 0);
        if (area <= largest || pc_dot3(part->normals[i], table.normal) > -SEATING_COSINE)
            continue;
        pc_plane3 face = {pc_widened(part->mesh.at[i].corner[0]), part->normals[i]};
        bool bears = true;
        for (size_t k = 0; bears && k < clues->corners.count; k++)
            bears = pc_over_plane(&face, clues->corners.at[k]) < 1e-4 * part->size;
        down = bears ? face.normal : down;
        largest = bears ? area : largest;
    }
    if (largest == 0)
        return false;
    pc_vector axis = pc_cross3(down, table.normal);
    pc_transform turn = pc_turn_about(pc_moved(pose, (pc_vector){0}),
                                      pc_scaled3(pc_unit3(axis), asin(pc_length3(axis))));
    *pose = pc_then(pose, &turn);
    pc_shift(pose, pc_scaled3(down, -pc_height_over_table(pose, clues)));
    return true;
}

/* Whether the corners below a height span a plane, and not only an edge. */
static bool lies_flat(const pc_transform *pose, const pc_pose_clues *clues, double height)
{
    pc_plane3 table = table_of_part(pose, clues);
    pc_vector first = {0}, way = {0};
    bool has_first = false;
    PC_EACH (corner, &clues->corners) {
        if (pc_over_plane(&table, *corner) > height)
            continue;
        first = has_first ? first : *corner;
        has_first = true;
        pc_vector offset = pc_minus3(*corner, first);
        double longer = fmax(pc_length3(way), pc_length3(offset));
        if (pc_length3(pc_cross3(way, offset)) > LEAST_FOOT_SHARE * clues->size * longer)
            return true;
        way = pc_length3(offset) > pc_length3(way) ? offset : way;
    }
    return false;
}

static double table_credit(const pc_transform *pose, const pc_pose_clues *clues, double cutoff)
{
    if (!clues->table)
        return 1;
    double height = pc_height_over_table(pose, clues),
           off = pc_clamp(fabs(height) / cutoff - 0.5, 0, 1);
    return (1 - off * (1 - (height > 0 ? HOVERING_CREDIT : SUNKEN_CREDIT))) *
           (lies_flat(pose, clues, height + cutoff) ? 1 : TILTED_CREDIT);
}

double pc_score_pose(const pc_transform *pose, const pc_icp *icp, double cutoff)
{
    double sound = 0, inside = 0, over = 0, rim = 0, worn_rim = 0;
    for (const pc_probe *probe = icp->probes; probe < icp->probes + icp->count; probe++) {
        pc_vector point = pc_moved(pose, probe->at), normal = pc_turned(pose, probe->normal);
        pc_foot foot = icp->find_foot(icp->part, point, 0);
        double weight = pc_is_across_face(&foot, normal) ? 0 : pc_tukey_weight(foot.height, cutoff),
               cosine = pc_dot3(foot.normal, normal);
        sound += weight * (fabs(cosine) < ALIKE_COSINE             ? ASKEW_CREDIT
                           : cosine < 0 && icp->clues->is_oriented ? FACING_AWAY_CREDIT
                                                                   : 1);
        if (pc_is_over_face(point, &foot)) {
            inside += foot.height < 0 ? 1 - weight : 0;
            over += foot.height > 0 &&
                            (fabs(cosine) > ALIKE_COSINE || foot.height < NEAR_CUTOFFS * cutoff)
                        ? 1 - weight
                        : 0;
        }
        rim += probe->is_on_rim;
        worn_rim += probe->is_on_rim && fabs(foot.height) > cutoff;
    }
    double count = (double)icp->count;
    return sound / count * (1 + (CREDIT_INSIDE * inside - over) / count) *
           pc_rim_credit(worn_rim, rim) * table_credit(pose, icp->clues, cutoff);
}
