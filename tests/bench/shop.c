/* shop SEED posed|aligned: writes part.stl, scan.xyz and touch.csv of a generated workshop, and
   prints the truth as JSON. The machine's frame is the part's. */
#include <stdio.h>

#include "base/random.h"
#include "base/text/json.h"
#include "tests/rigs/scanner.h"
#include "tests/rigs/workshop.h"

#define TOUCH_NOISE_MM 0.1

static bool save_drawing(const workshop *shop)
{
    pc_mesh mesh = {0};
    make_drawing(shop, &mesh);
    FILE *file = fopen("part.stl", "w");
    if (!file)
        return false;
    fputs("solid part\n", file);
    PC_EACH (facet, &mesh) {
        fputs("facet normal 0 0 0\nouter loop\n", file);
        for (int i = 0; i < 3; i++)
            fprintf(file, "vertex %.4f %.4f %.4f\n", facet->corner[i][0], facet->corner[i][1],
                    facet->corner[i][2]);
        fputs("endloop\nendfacet\n", file);
    }
    fputs("endsolid part\n", file);
    PC_FREE(&mesh);
    return fclose(file) == 0;
}

/* The four corners of the top, each touched with noise on every axis. */
static bool save_touches(workshop *shop, const pc_transform *pose)
{
    FILE *file = fopen("touch.csv", "w");
    if (!file)
        return false;
    fputs("x,y,z,machine_x,machine_y,machine_z\n", file);
    for (int i = 0; i < 4; i++) {
        double x = i % 2 ? shop->length : 0;
        pc_vector corner = pc_xyz(x, i / 2 ? shop->width : 0, sound_top_mm(shop, x)),
                  scanned = pc_transformed(pose, corner);
        for (int axis = 0; axis < 3; axis++)
            corner.at[axis] += TOUCH_NOISE_MM * pc_random_normal(&shop->random);
        fprintf(file, "%.3f,%.3f,%.3f,%.3f,%.3f,%.3f\n", scanned.x, scanned.y, scanned.z, corner.x,
                corner.y, corner.z);
    }
    return fclose(file) == 0;
}

static void print_truth(const workshop *shop, const pc_transform *pose, double seed)
{
    cJSON *root = cJSON_CreateObject();
    char name[32];
    pc_json_add_number(root, "seed", seed);
    snprintf(name, sizeof name, "%.*s", PC_QUOTE(pc_choice_name(PART_NAMES, (int)shop->part)));
    cJSON_AddStringToObject(root, "part", name);
    snprintf(name, sizeof name, "%.*s", PC_QUOTE(pc_choice_name(DAMAGE_NAMES, (int)shop->damage)));
    cJSON_AddStringToObject(root, "damage", name);
    pc_json_add_number(root, "true_volume_mm3", shop->volume_mm3);
    pc_json_add_number(root, "worn_share", shop->worn_share);
    pc_json_add_number(root, "table_ratio", shop->table_ratio);
    pc_json_add_number(root, "clamps", shop->clamps);
    pc_json_add_number(root, "views", shop->views);
    pc_json_add_number(root, "scatter_mm", shop->noise_mm);
    cJSON *rows = cJSON_AddArrayToObject(root, "true_transform");
    for (int i = 0; i < 3; i++)
        cJSON_AddItemToArray(rows, cJSON_CreateDoubleArray(pose->m[i], 4));
    cJSON *corners = cJSON_AddArrayToObject(root, "wear_corners");
    for (int i = 0; i < 4; i++) {
        double x = (i % 2 ? shop->worn_box.high : shop->worn_box.low).x,
               y = (i / 2 ? shop->worn_box.high : shop->worn_box.low).y;
        cJSON_AddItemToArray(corners,
                             cJSON_CreateDoubleArray(pc_xyz(x, y, sound_top_mm(shop, x)).at, 3));
    }
    pc_buffer text = {0};
    pc_put_json(&text, root);
    fputs(pc_buffer_text(&text), stdout);
    PC_FREE(&text);
}

int main(int argc, char **argv)
{
    double seed = 0;
    if (argc != 3 || !pc_parse_real(pc_span_of(argv[1]), &seed))
        return 2;
    workshop shop = draw_workshop((uint64_t)seed);
    test_scan scan = {.pose = pc_scaling(1)};
    scan_workshop(&shop, &scan.points);
    if (strcmp(argv[2], "posed") == 0)
        scan.pose = any_pose(&shop.random);
    PC_EACH (point, &scan.points)
        *point = pc_transformed(&scan.pose, *point);
    bool ok =
        save_drawing(&shop) && save_scan(&scan, "scan.xyz") && save_touches(&shop, &scan.pose);
    print_truth(&shop, &scan.pose, seed);
    PC_FREE(&scan.points);
    return !ok;
}
