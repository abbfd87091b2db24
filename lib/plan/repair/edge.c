/* A scan curls down at its own edge, as the scanner's beam slips off. That is not wear. */
#include "plan/repair/reference.h"

#define ONE_FACE_COSINE 0.95
#define MAX_INNER_SHARE 0.1
#define MAX_CURL_SHARE 0.02 /* of all the wear */

void pc_trace_edge_of_one_face(pc_kd_tree *edge, const pc_wear *wear)
{
    pc_plane3 view = {wear->labels[0].at, .normal = pc_mean_sound_normal(wear)};
    if (pc_length3(view.normal) < ONE_FACE_COSINE)
        return;
    view.normal = pc_unit3(view.normal);
    pc_points hull = {0};
    for (size_t i = 0; i < wear->scan->count; i++)
        view.at = wear->labels[i].kind == PC_SOUND ? wear->labels[i].at : view.at;
    for (size_t i = 0; i < wear->scan->count; i++)
        if (wear->labels[i].kind == PC_SOUND || wear->labels[i].kind == PC_WORN)
            PC_PUSH(&hull, pc_to_plane(&view, wear->labels[i].at));
    pc_convex_hull(&hull);
    for (size_t i = 0; i < hull.count; i++)
        pc_add_sites_along(edge, pc_from_plane(&view, hull.at[i]),
                           pc_from_plane(&view, hull.at[(i + 1) % hull.count]), wear->scan->radius);
    pc_build_kd_tree(edge);
    PC_FREE(&hull);
}

size_t pc_dismiss_edge_regions(pc_wear *wear, const pc_kd_tree *edge, double width)
{
    struct {
        double volume, inner_volume;
    } *regions = pc_alloc(wear->regions + 1, sizeof *regions);
    size_t count = wear->scan->count, dismissed = 0;
    double all = 0;
    for (size_t i = 0; i < count; i++) {
        const pc_point_label *label = &wear->labels[i];
        if (!label->region)
            continue;
        double volume = -label->smooth * pc_surfel_area(&wear->scan->surfels[i]);
        pc_vector above = pc_along3(label->at, pc_from_floats(label->normal), -label->height);
        regions[label->region].volume += volume;
        all += volume;
        if (label->smooth < -wear->tolerance && !pc_find_neighbours(edge, above, 1, width).count)
            regions[label->region].inner_volume += volume;
    }
    uint32_t *numbers = pc_alloc(wear->regions + 1, sizeof *numbers), kept = 0;
    for (uint32_t i = 1; i <= wear->regions; i++) {
        bool is_curl = regions[i].inner_volume < MAX_INNER_SHARE * regions[i].volume &&
                       regions[i].volume < fmax(MAX_CURL_SHARE * all, pow(width, 3));
        numbers[i] = is_curl ? 0 : ++kept;
        dismissed += is_curl;
    }
    for (pc_point_label *label = wear->labels; label < wear->labels + count; label++) {
        if (label->region && !numbers[label->region]) {
            label->kind = PC_OUTLIER;
            wear->counts[PC_WORN]--;
            wear->counts[PC_OUTLIER]++;
        }
        label->region = numbers[label->region];
    }
    wear->regions = kept;
    free(numbers);
    free(regions);
    return dismissed;
}
