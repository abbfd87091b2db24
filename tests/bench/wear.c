/* wear MESH KIND SEED RAYS SCAN.xyz: scans a worn mesh, and prints the truth as JSON.
   With a last argument, which may be empty, it runs scan-diff with those options, and adds its
   figures and the error of its pose. */
#include <stdio.h>

#include "base/text/json.h"
#include "math/mesh/surface.h"
#include "tests/rigs/scanner.h"

#define SIZE_MM 150.0

/* A symmetric part may be found in another pose, so there only the distance to its surface counts.
 */
static double worst_corner_mm(pc_mesh *mesh, const pc_transform *truth, const cJSON *found)
{
    pc_transform pose = {0}, back = pc_inverse(truth);
    for (int i = 0; i < 12; i++)
        pose.m[i / 4][i % 4] = cJSON_GetNumberValue(cJSON_GetArrayItem(
            cJSON_GetArrayItem(cJSON_GetObjectItem(found, "transform"), i / 4), i % 4));
    pose = pc_compose(&pose, &back);
    bool is_symmetric =
        strcmp(cJSON_GetStringValue(cJSON_GetObjectItem(found, "pose")), "symmetric") == 0;
    pc_surface surface;
    pc_make_surface(&surface, mesh);
    double worst_mm = 0;
    PC_EACH (facet, &surface.mesh) {
        pc_vector corner = pc_from_floats(facet->corner[0]), moved = pc_transformed(&pose, corner);
        worst_mm = fmax(worst_mm, is_symmetric ? fabs(pc_closest_point(&surface, moved, 0).height)
                                               : sqrt(pc_distance3_sq(corner, moved)));
    }
    pc_free_surface(&surface);
    return worst_mm;
}

int main(int argc, char **argv)
{
    pc_mesh mesh = {0};
    double scale = 0;
    if (argc < 6 || !read_sized_mesh(&mesh, argv[1], SIZE_MM, &scale))
        return 2;
    test_scan scan = {(wear_kind)pc_find_choice(WEAR_KIND_NAMES, pc_span_of(argv[2])),
                      strtoul(argv[4], NULL, 10), 0.05, 0.01, .seed = strtoul(argv[3], NULL, 10)};
    bool ok = make_scan(&scan, &mesh) && save_scan(&scan, argv[5]);
    pc_buffer text = {0};
    cJSON *result = NULL;
    if (ok && argc > 6) {
        pc_put_format(&text, "scan-diff --json --scale %.12g --scan-scale 1 '%s' '%s' %s", scale,
                      argv[1], argv[5], argv[6]);
        FILE *answer = popen(pc_buffer_text(&text), "r");
        char line[BUFSIZ];
        result = answer && fgets(line, sizeof line, answer) ? cJSON_Parse(line) : NULL;
        if (answer)
            pclose(answer);
    }
    if (result)
        pc_json_add_number(result, "pose_error_mm", worst_corner_mm(&mesh, &scan.pose, result));
    result = result ? result : cJSON_CreateObject();
    pc_json_add_number(result, "true_volume_mm3", scan.volume_mm3);
    pc_json_add_number(result, "scale", scale);
    text.count = 0;
    pc_put_json(&text, result);
    fputs(ok ? pc_buffer_text(&text) : "", stdout);
    PC_FREE(&text);
    PC_FREE(&mesh);
    PC_FREE(&scan.points);
    return !ok;
}
