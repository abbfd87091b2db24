/* Checks a result against the bed: the part must stand on it, and hide it from the scanner. */
#include "plan/repair/diff.h"

#define SUNKEN_TOLERANCES 3.0
#define MIN_SUNKEN_MM 0.5 /* a drawing's thickness may be off by less */
enum { MIN_POINTS_SEEN_THROUGH = 8 };

double pc_gap_under_part_mm(const pc_diff *diff, const pc_transform *pose)
{
    if (!diff->scene.has_bed || !diff->reference.is_drawing)
        return NAN;
    pc_pose_priors priors = {.bed = &diff->scene.bed,
                             .corners = pc_support_points(&diff->reference.surface)};
    double gap_mm = pc_height_over_bed(pose, &priors);
    PC_FREE(&priors.corners);
    return gap_mm;
}

typedef enum { BESIDE_PART, UNDER_SEEN_TOP, UNDER_LOST_TOP } bed_place;

/* It is under the part only if the reference has a top all round it. */
static bed_place place_of(const pc_diff *diff, const pc_transform *to_part, pc_vector point)
{
    const pc_scan *scan = &diff->scene.scan;
    pc_vector up = diff->scene.bed.normal;
    pc_plane3 lifted = {pc_along3(point, up, 2 * diff->wear.tolerance + MIN_SUNKEN_MM), up};
    int seen = 0;
    for (int i = 0; i < 4; i++) {
        pc_point aside = {cos(i * PC_PI / 2) * scan->radius, sin(i * PC_PI / 2) * scan->radius};
        pc_vector from = pc_from_plane(&lifted, aside);
        pc_ray_hit top = pc_cast_ray(&diff->reference.surface, pc_transformed(to_part, from),
                                     pc_rotated(to_part, up));
        if (top.cosine < 0.5)
            return BESIDE_PART;
        seen += (int)pc_find_neighbours(&scan->tree,
                                        pc_minus3(pc_along3(from, up, top.distance), scan->origin),
                                        1, scan->radius / 2)
                    .count;
    }
    return seen == 4 ? UNDER_SEEN_TOP : seen ? BESIDE_PART : UNDER_LOST_TOP;
}

void pc_validate_bed_contact(pc_diff *diff, pc_report *report)
{
    pc_place file = pc_in_file(diff->scene.name, 0);
    double sunken_mm = -pc_gap_under_part_mm(diff, &diff->wear.pose);
    double most_mm = fmax(SUNKEN_TOLERANCES * diff->wear.tolerance, MIN_SUNKEN_MM);
    if (diff->wear.regions)
        most_mm = pc_clamp(pc_mean_depth(&diff->wear) / 10, diff->wear.tolerance / 2, most_mm);
    if (sunken_mm > most_mm) {
        diff->is_trusted = false;
        pc_warn(report, file, "sunken",
                "as it is fitted, the part reaches %.2f mm below the bed; unless it truly does, "
                "a worn face has been taken for a sound one",
                sunken_mm);
    }
    pc_transform to_part = pc_inverse(&diff->part_to_machine);
    pc_vectors seen = {0};
    size_t under_seen = 0;
    PC_EACH (point, &diff->scene.bed_sample) {
        bed_place place = place_of(diff, &to_part, *point);
        under_seen += place == UNDER_SEEN_TOP;
        if (place == UNDER_LOST_TOP)
            PC_PUSH(&seen, *point);
    }
    /* Some scans have the bed under the whole part, as when it was scanned first. */
    if (seen.count >= MIN_POINTS_SEEN_THROUGH && seen.count > 10 * under_seen) {
        diff->is_trusted = false;
        pc_warn(report, file, "unseen",
                "at X%.1f Y%.1f the bed is seen where the part should stand, so a piece is lost "
                "right through; to measure and weld it, scan the part with the broken face up",
                seen.at[seen.count / 2].x, seen.at[seen.count / 2].y);
    }
    PC_FREE(&seen);
}
