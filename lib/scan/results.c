/* What scan-diff writes. */
#include "mesh/patch.h"
#include "scan/diff.h"
#include "text/json.h"

#define MOST_COVERED_SHARE 0.01
#define LEAST_UPWARD 0.2 /* the cosine between Z and a surface that is in a height map */
#define FARTHEST_PATCH_MM 1e5
enum { JSON_VERSION = 1, MOST_MAP_CELLS = 250000 };

static pc_vector in_scan(const pc_diff *diff, size_t spot)
{
    return pc_along3(diff->survey.origin, pc_spot_place(&diff->survey, spot), 1);
}

/* Of the whole part, and of what else the scan shows, such as clamps. */
static double top_mm(const pc_diff *diff)
{
    double top = -INFINITY;
    PC_EACH (facet, &diff->part.mesh)
        for (int i = 0; i < 3; i++)
            top = fmax(top, pc_moved(&diff->part_to_scan, pc_widened(facet->corner[i])).z);
    for (size_t i = 0; i < diff->survey.count; i++)
        if (diff->wear.marks[i].kind == PC_PROUD)
            top = fmax(top, in_scan(diff, i).z);
    return top;
}

bool pc_write_patch(const pc_diff *diff, pc_output *output)
{
    pc_place nowhere = {0};
    if (pc_length3(diff->survey.origin) > FARTHEST_PATCH_MM)
        return pc_fail(output->report, nowhere, "limit",
                       "the scan lies over %.0f mm from its origin, where an STL is too coarse for "
                       "a patch; move it nearer",
                       FARTHEST_PATCH_MM);
    pc_mesh mesh = {0};
    PC_EACH (solid, &diff->missing.solids)
        PC_EACH (facet, &solid->mesh)
            PC_PUSH(&mesh, *facet);
    pc_transform_mesh(&mesh, 0, &diff->part_to_scan);
    pc_patch_mark mark = {true, diff->missing.covered_share > MOST_COVERED_SHARE, top_mm(diff)};
    if (mark.is_covered)
        pc_warn(
            output->report, nowhere, "covered",
            "%.0f%% of the wear has sound metal above it; to weld it, turn the part so that the "
            "wear faces +Z, and scan it again",
            100 * diff->missing.covered_share);
    else if (mesh.count && diff->options->allowance_mm == 0)
        pc_say(
            output->report, PC_NOTE, nowhere, "allowance",
            "the patch has no allowance; to fill the wear and machine it flush, give --allowance "
            "of a layer or more");
    pc_put_patch(&output->text, &mesh, &mark);
    PC_FREE(&mesh);
    return pc_output_drain(output);
}

typedef struct {
    double column, row, error_mm;
} map_sample;

static int by_cell(const void *a, const void *b)
{
    const map_sample *first = a, *second = b;
    return first->column != second->column ? PC_ORDER(first->column, second->column)
           : first->row != second->row     ? PC_ORDER(first->row, second->row)
                                           : PC_ORDER(first->error_mm, second->error_mm);
}

/* Each cell has the median of its points' heights over the top of the part. */
bool pc_write_height_map(const pc_diff *diff, double cell_mm, pc_output *output)
{
    const pc_wear *wear = &diff->wear;
    pc_vector up = pc_turned(&wear->pose, pc_xyz(0, 0, 1));
    double above_mm = top_mm(diff) + 1;
    cell_mm = cell_mm > 0 ? cell_mm : ceil(4 * diff->survey.radius) / 4;
    PC_ARRAY(map_sample) samples = {0};
    for (size_t i = 0; i < diff->survey.count; i++) {
        pc_vector at = in_scan(diff, i);
        if (wear->marks[i].kind == PC_STRAY ||
            fabsf(diff->survey.spots[i].normal[2]) < LEAST_UPWARD)
            continue;
        pc_crossing top = pc_first_crossing(
            &diff->part, pc_along3(wear->marks[i].at, up, above_mm - at.z), pc_scaled3(up, -1));
        /* At an edge, noise may put a sound point over the face beside its own. */
        bool is_of_other_face =
            wear->marks[i].kind == PC_SOUND &&
            fabs(at.z - above_mm + top.distance) > wear->tolerance / LEAST_UPWARD;
        if (top.cosine < -LEAST_UPWARD && !is_of_other_face)
            PC_PUSH(&samples, {round(at.x / cell_mm), round(at.y / cell_mm),
                               at.z - (above_mm - top.distance)});
    }
    PC_SORT(&samples, by_cell);
    pc_put(&output->text, "x,y,error_mm\n");
    size_t cells = 0;
    for (size_t first = 0, end = 0; first < samples.count; first = end, cells++) {
        const map_sample *cell = &samples.at[first];
        while (end < samples.count && samples.at[end].column == cell->column &&
               samples.at[end].row == cell->row)
            end++;
        pc_put_number(&output->text, "", cell->column * cell_mm, 4);
        pc_put_number(&output->text, ",", cell->row * cell_mm, 4);
        pc_put_number(
            &output->text, ",",
            (samples.at[(first + end - 1) / 2].error_mm + samples.at[(first + end) / 2].error_mm) /
                2,
            4);
        pc_put(&output->text, "\n");
    }
    PC_FREE(&samples);
    if (cells && cells <= MOST_MAP_CELLS)
        return pc_output_drain(output);
    output->text.count = 0;
    return cells ? pc_fail(output->report, (pc_place){0}, "limit",
                           "a map is limited to %d cells; give a larger --cell", MOST_MAP_CELLS)
                 : pc_fail(output->report, (pc_place){0}, "empty",
                           "the scan shows nothing of the part from above");
}

bool pc_write_labels(pc_diff *diff, pc_output *output)
{
    static const char *const names[] = {PC_WEAR_FEATURE_NAMES};
    pc_buffer *out = &output->text;
    pc_put(out, "x,y,z,error_mm,worn");
    for (int i = 0; i < PC_WEAR_FEATURES; i++)
        pc_put_format(out, ",%s", names[i]);
    pc_put(out, ",class\n");
    for (size_t i = 0; i < diff->survey.count && pc_output_drain(output); i++) {
        pc_mark *mark = &diff->wear.marks[i];
        pc_foot foot = pc_find_foot(&diff->part, mark->at, 0);
        double features[PC_WEAR_FEATURES];
        pc_wear_features(&diff->wear, i, foot.normal, features);
        for (int axis = 0; axis < 3; axis++)
            pc_put_number(out, axis ? "," : "", in_scan(diff, i).at[axis], 4);
        pc_put_number(out, ",", foot.height, 4);
        pc_put(out, mark->kind == PC_WORN ? ",1" : mark->kind == PC_SOUND ? ",0" : ",");
        for (int k = 0; k < PC_WEAR_FEATURES; k++)
            pc_put_number(out, ",", features[k], 3);
        pc_put_format(out, ",%.*s\n", PC_QUOTE(pc_choice_name(PC_POINT_CLASS_NAMES, mark->kind)));
    }
    return !output->failed;
}

void pc_put_diff_json(pc_buffer *out, const pc_diff *diff)
{
    const pc_missing *missing = &diff->missing;
    double if_trusted = diff->is_trusted ? 1 : NAN;
    cJSON *root = cJSON_CreateObject();
    pc_json_add_number(root, "version", JSON_VERSION);
    cJSON_AddBoolToObject(root, "trusted", diff->is_trusted);
    pc_json_add_number(root, "missing_volume_mm3", missing->volume * if_trusted);
    pc_json_add_number(root, "fit_rms_mm", diff->wear.rms);
    cJSON *rows = cJSON_AddArrayToObject(root, "transform");
    for (int i = 0; i < 4; i++)
        cJSON_AddItemToArray(
            rows,
            cJSON_CreateDoubleArray(i < 3 ? diff->part_to_scan.m[i] : (double[]){0, 0, 0, 1}, 4));
    cJSON_AddStringToObject(
        root, "pose", (const char *[]){"unique", "symmetric", "ambiguous"}[diff->alignment.doubt]);
    pc_json_add_number(root, "noise_mm", diff->survey.noise);
    pc_json_add_number(root, "tolerance_mm", diff->wear.tolerance);
    pc_json_add_number(root, "deepest_mm", missing->deepest * if_trusted);
    pc_json_add_number(root, "regions", diff->wear.regions * if_trusted);
    pc_json_add_number(root, "covered_pct", 100 * missing->covered_share * if_trusted);
    cJSON_AddBoolToObject(root, "runs_out_of_sight", missing->runs_out_of_sight);
    cJSON *surface = cJSON_AddObjectToObject(root, "surface_pct"),
          *points = cJSON_AddObjectToObject(root, "points");
    pc_json_add_number(surface, "sound", 100 * missing->sound_share * if_trusted);
    pc_json_add_number(surface, "worn", 100 * missing->worn_share * if_trusted);
    pc_json_add_number(surface, "unseen", 100 * missing->unseen_share * if_trusted);
    pc_json_add_number(points, "read", (double)diff->points_read);
    for (int i = 0; i <= PC_STRAY; i++)
        pc_json_add_number(points, (const char *[]){"sound", "worn", "proud", "stray"}[i],
                           (double)diff->wear.counts[i]);
    pc_put_json(out, root);
}

void pc_put_diff_summary(pc_buffer *out, const pc_diff *diff)
{
    const pc_missing *missing = &diff->missing;
    if (missing->solids.count)
        pc_put_format(out, "%.4g mm3 are missing, up to %.3g mm deep", missing->volume,
                      missing->deepest);
    else
        pc_put_format(out, "no wear is deeper than %.2g mm", diff->wear.tolerance);
    pc_put_format(
        out,
        "; the fit is %.2g mm RMS; of the surface %.0f%% is sound, %.0f%% worn and %.0f%% unseen",
        diff->wear.rms, 100 * missing->sound_share, 100 * missing->worn_share,
        100 * missing->unseen_share);
}
