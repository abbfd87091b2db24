/* A scan curls down at its own edge, as the scanner's beam slips off. That is not wear. */
#include "plan/repair/reference.h"

#define ONE_FACE_COSINE 0.95
#define MOST_INNER_SHARE 0.1
#define MOST_CURL_SHARE 0.02 /* of all the wear */

void pc_trace_edge_of_one_face(pc_site_tree *edge, const pc_wear *wear)
{
    pc_plane3 view = {wear->marks[0].at, .normal = pc_mean_sound_normal(wear)};
    if (pc_length3(view.normal) < ONE_FACE_COSINE)
        return;
    view.normal = pc_unit3(view.normal);
    pc_points outline = {0};
    for (size_t i = 0; i < wear->survey->count; i++)
        view.at = wear->marks[i].kind == PC_SOUND ? wear->marks[i].at : view.at;
    for (size_t i = 0; i < wear->survey->count; i++)
        if (wear->marks[i].kind == PC_SOUND || wear->marks[i].kind == PC_WORN)
            PC_PUSH(&outline, pc_onto_plane(&view, wear->marks[i].at));
    pc_make_outline(&outline);
    for (size_t i = 0; i < outline.count; i++)
        pc_add_sites_along(edge, pc_off_plane(&view, outline.at[i]),
                           pc_off_plane(&view, outline.at[(i + 1) % outline.count]),
                           wear->survey->radius);
    pc_index_sites(edge);
    PC_FREE(&outline);
}

size_t pc_dismiss_edge_regions(pc_wear *wear, const pc_site_tree *edge, double width)
{
    struct {
        double volume, inner_volume;
    } *regions = pc_alloc(wear->regions + 1, sizeof *regions);
    size_t count = wear->survey->count, dismissed = 0;
    double all = 0;
    for (size_t i = 0; i < count; i++) {
        const pc_mark *mark = &wear->marks[i];
        if (!mark->region)
            continue;
        double volume = -mark->smooth * pc_spot_area(&wear->survey->spots[i]);
        pc_vector above = pc_along3(mark->at, pc_widened(mark->normal), -mark->height);
        regions[mark->region].volume += volume;
        all += volume;
        if (mark->smooth < -wear->tolerance && !pc_find_neighbours(edge, above, 1, width).count)
            regions[mark->region].inner_volume += volume;
    }
    uint32_t *numbers = pc_alloc(wear->regions + 1, sizeof *numbers), kept = 0;
    for (uint32_t i = 1; i <= wear->regions; i++) {
        bool is_curl = regions[i].inner_volume < MOST_INNER_SHARE * regions[i].volume &&
                       regions[i].volume < fmax(MOST_CURL_SHARE * all, pow(width, 3));
        numbers[i] = is_curl ? 0 : ++kept;
        dismissed += is_curl;
    }
    for (pc_mark *mark = wear->marks; mark < wear->marks + count; mark++) {
        if (mark->region && !numbers[mark->region]) {
            mark->kind = PC_STRAY;
            wear->counts[PC_WORN]--;
            wear->counts[PC_STRAY]++;
        }
        mark->region = numbers[mark->region];
    }
    wear->regions = kept;
    free(numbers);
    free(regions);
    return dismissed;
}
