/* What lies under a path: the part, the stock, the workpiece that a repair carries, and the bed. */
#include "filter/view/meshes.h"
#include "filter/view/reader.h"
#include "math/cloud/cloud.h"
#include "math/mesh/matrix.h"
#include "math/mesh/patch.h"
#include "model/stock/sources.h"

#define UNDER_SCAN_MM 1.0
#define UNDER_CUTS_SHARE 0.15 /* of an assumed stock, so that pockets keep a floor */
#define POINTS_PER_NODE 3.0
enum { STOCK_NODES_ACROSS = 640, SCAN_NODES_ACROSS = 320, FILLING_PASSES = 3 };

static void add_solid(pc_scene *scene, const char *name, pc_colour colour, pc_mesh mesh,
                      bool is_see_through)
{
    if (mesh.count)
        PC_PUSH(&scene->solids, {name, colour, is_see_through, mesh});
    else
        PC_FREE(&mesh);
}

static pc_height_field sample_blank(const pc_blank *blank, int nodes_across)
{
    /* Nodes lie just within the edges, where a box still has metal. */
    const double inset = 1e-6;
    pc_vector size = pc_minus3(blank->high, blank->low);
    double cell_mm = fmax(size.x, size.y) * (1 - 2 * inset) / nodes_across;
    pc_height_field field = {.grid = pc_raster_at(blank->low.x + inset * size.x,
                                                  blank->low.y + inset * size.y, cell_mm,
                                                  PC_MAX(2, 1 + (int)(size.x / cell_mm)),
                                                  PC_MAX(2, 1 + (int)(size.y / cell_mm)))};
    field.z = pc_blank_heights(blank, &field.grid, PC_AT_NODES);
    return field;
}

static double bottom_of(const pc_blank *blank)
{
    return blank->low.z - (blank->kind == PC_SCAN_STOCK ? UNDER_SCAN_MM : 0);
}

static pc_mesh mesh_blank(const pc_blank *blank)
{
    pc_height_field field = sample_blank(blank, SCAN_NODES_ACROSS);
    pc_mesh mesh = pc_mesh_field(&field, bottom_of(blank));
    free(field.z);
    return mesh;
}

static void fill_gaps(pc_height_field *field)
{
    double *known = pc_copy_image(&field->grid, field->z);
    for (int node = 0; node < field->grid.count; node++) {
        for (int side = 0; side < 4 && isnan(field->z[node]); side++)
            field->z[node] =
                known[(node + field->grid.count + pc_neighbour_offset(&field->grid, side)) %
                      field->grid.count];
    }
    free(known);
}

/* The largest radius at each X and angle. */
static pc_mesh mesh_round_scan(const pc_vectors *points, const pc_scene *scene)
{
    pc_vector low, high;
    pc_bound_points(points, &low, &high);
    double girth_mm = PC_TAU * fmax(scene->high[PC_HEIGHT], 1), length_mm = high.x - low.x;
    double cell_mm = fmax(sqrt(POINTS_PER_NODE * girth_mm * length_mm / (double)points->count),
                          fmax(girth_mm, length_mm) / SCAN_NODES_ACROSS);
    pc_height_field field = {.grid = pc_raster_at(low.x, 0, cell_mm, 2 + (int)(length_mm / cell_mm),
                                                  3 + (int)(girth_mm / cell_mm))};
    field.z = pc_new_image(&field.grid, NAN);
    PC_EACH (point, points) {
        double y_mm = point->y - scene->space.centre_mm[0],
               z_mm = point->z - scene->space.centre_mm[1];
        int row = (int)pc_round((atan2(-y_mm, z_mm) / PC_TAU + 1) * field.grid.rows) %
                  field.grid.rows,
            node = pc_node_of(&field.grid, (int)pc_round((point->x - low.x) / cell_mm), row);
        field.z[node] = fmax(field.z[node], hypot(y_mm, z_mm));
    }
    for (int pass = 0; pass < FILLING_PASSES; pass++)
        fill_gaps(&field);
    pc_mesh mesh = pc_mesh_round_field(&field, scene);
    free(field.z);
    return mesh;
}

static bool mesh_scan(pc_mesh *mesh, const pc_stock_source *source, const pc_scene *scene,
                      const char *name, pc_report *report)
{
    pc_blank blank = {.kind = PC_SCAN_STOCK};
    pc_bound_points(&source->points, &blank.low, &blank.high);
    if (!(fmax(pc_length3(blank.low), pc_length3(blank.high)) <= PC_LARGEST_STOCK_MM))
        return pc_refuse_extent("part", name, report);
    if (scene->shape == PC_ROUND_SHAFT) {
        *mesh = mesh_round_scan(&source->points, scene);
        return true;
    }
    bool ok = pc_grid_scan(&blank.field, &source->points, source->noise_mm) ||
              pc_fail(report, pc_in_file(name, 0), "part",
                      "seen from above, these points cover no area; a scan needs x, y and z in mm");
    if (ok) {
        pc_bridge_scan_holes(&blank.field);
        *mesh = mesh_blank(&blank);
    }
    pc_free_blank(&blank);
    return ok;
}

/* A patch is on the machine already, but a round one is welded about the job's axis. */
static bool place_if_patch(pc_mesh *mesh, const char *name, const pc_scene *scene,
                           pc_report *report)
{
    pc_input input;
    pc_patch_header patch = {0};
    uint32_t crc = 0;
    if (!pc_find_file_crc(name, &crc))
        return false;
    bool is_patch =
        pc_input_open(&input, name, report) && pc_peek_patch(&input, &patch) && patch.version;
    if (is_patch && patch.has_axis && scene->shape == PC_ROUND_SHAFT) {
        pc_transform frame = pc_patch_axis_frame(&patch);
        pc_shift(&frame, pc_xyz(0, scene->space.centre_mm[0], scene->space.centre_mm[1]));
        pc_transform_mesh(mesh, 0, &frame);
    }
    pc_input_close(&input);
    pc_free_patch_header(&patch);
    return is_patch;
}

static bool apply_pose(pc_stock_source *source, const char *pose, pc_report *report)
{
    pc_transform to_machine;
    if (!pc_load_transform(&to_machine, pose, PC_PART_FRAME, report))
        return false;
    pc_transform_mesh(&source->mesh, 0, &to_machine);
    PC_EACH (point, &source->points)
        *point = pc_transformed(&to_machine, *point);
    return true;
}

static bool check_place(const pc_mesh *mesh, const pc_scene *scene, const char *name,
                        pc_report *report)
{
    double low[3], high[3];
    pc_mesh_bounds(mesh, low, high);
    bool meets = true, is_near = mesh->count;
    for (int i = 0; i < 3; i++) {
        is_near &= fmax(-low[i], high[i]) <= PC_LARGEST_STOCK_MM;
        meets &= i == PC_Z || (low[i] <= scene->high[i] && high[i] >= scene->low[i]);
    }
    if (is_near && !meets)
        pc_warn(report, pc_in_file(name, 0), "part",
                "this is not under the path; give the --pose of a drawing or the --matrix of a "
                "scan, as scan-diff saves them");
    return is_near || pc_refuse_extent("part", name, report);
}

static bool add_part(pc_scene_reader *reader, pc_report *report)
{
    pc_scene *scene = reader->scene;
    const pc_cutting *cut = &pc_profile_read(reader)->process.cut;
    const pc_cutting as_stock = {.stock = cut->part,
                                 .stock_matrix =
                                     *cut->stock || *cut->part_pose ? "" : cut->stock_matrix};
    pc_stock_source source;
    bool ok = pc_read_stock_source(&source, &as_stock, report) &&
              (!*cut->part_pose || apply_pose(&source, cut->part_pose, report));
    if (ok && (source.kind == PC_WELD_STOCK || source.kind == PC_ERROR_MAP_STOCK))
        ok = pc_fail(report, pc_in_file(cut->part, 0), "part",
                     "a weld or a map of errors lies on a part; give it as --stock, and that part "
                     "as --part");
    if (ok && !source.mesh.count)
        ok = mesh_scan(&source.mesh, &source, scene, cut->part, report);
    bool is_patch = ok && place_if_patch(&source.mesh, cut->part, scene, report),
         is_scan = !is_patch && source.kind == PC_SCAN_STOCK;
    if (ok && !is_patch && !is_scan && !*cut->part_pose && !*as_stock.stock_matrix)
        pc_fit_part(&source.mesh, reader);
    ok = ok && check_place(&source.mesh, scene, cut->part, report);
    if (ok) {
        add_solid(scene,
                  is_patch  ? "patch"
                  : is_scan ? "scan"
                            : "part",
                  is_patch ? PC_PATCH_COLOUR : PC_PART_COLOUR, source.mesh,
                  is_patch || pc_encloses_work(&source.mesh, scene));
        source.mesh = (pc_mesh){0};
    }
    pc_free_stock_source(&source);
    return ok;
}

static bool has_cutters(const pc_scene *scene)
{
    return scene->work == PC_CUTS && scene->high[PC_WIDTH] > 0;
}

static bool add_stock(pc_scene_reader *reader, pc_report *report)
{
    pc_scene *scene = reader->scene;
    pc_blank *blank = &reader->mill.stock.blank;
    if (!(blank->high.x > blank->low.x) &&
        !pc_read_blank(blank, &pc_profile_read(reader)->process.cut, NULL, report))
        return false;
    if (has_cutters(scene)) {
        scene->stock = (pc_scene_stock){sample_blank(blank, STOCK_NODES_ACROSS),
                                        .bottom_mm = bottom_of(blank)};
        if (blank->kind == PC_SCAN_STOCK)
            scene->stock.bottom_mm = fmin(blank->low.z, scene->low[PC_Z]) - UNDER_SCAN_MM;
    } else {
        pc_mesh mesh = mesh_blank(blank);
        add_solid(scene, "stock", PC_STOCK_COLOUR, mesh, pc_encloses_work(&mesh, scene));
    }
    return true;
}

/* A block around the cuts, whose top is at Z0, as most programs have it. */
static void assume_stock(pc_scene *scene)
{
    pc_blank blank = {.kind = PC_BOX_STOCK};
    double margin_mm = scene->high[PC_WIDTH];
    if (!(scene->low[PC_Z] < 0))
        return;
    blank.low = pc_xyz(scene->low[PC_X] - margin_mm, scene->low[PC_Y] - margin_mm,
                       (1 + UNDER_CUTS_SHARE) * scene->low[PC_Z]);
    blank.high = pc_xyz(scene->high[PC_X] + margin_mm, scene->high[PC_Y] + margin_mm, 0);
    scene->stock = (pc_scene_stock){sample_blank(&blank, STOCK_NODES_ACROSS), blank.low.z, true};
}

/* A repair carries the heights of the part around it, so that the torch can keep clear. */
static void add_workpiece(pc_scene *scene, const pc_obstacles *maps)
{
    PC_EACH (map, maps) {
        pc_height_field field = {map->grid, pc_copy_image(&map->grid, map->z)};
        double bottom_mm = INFINITY;
        for (int node = 0; node < field.grid.count; node++) {
            field.z[node] = field.z[node] > PC_NO_OBSTACLE_MM / 2 ? field.z[node] : (double)NAN;
            bottom_mm = fmin(bottom_mm, field.z[node]);
        }
        add_solid(scene, "workpiece", PC_PART_COLOUR,
                  scene->shape == PC_ROUND_SHAFT ? pc_mesh_round_field(&field, scene)
                                                 : pc_mesh_field(&field, bottom_mm - UNDER_SCAN_MM),
                  false);
        free(field.z);
    }
}

/* Other machines' limits are wherever the work's zero is set, so only a printer has a bed. */
static void add_bed(const pc_scene_reader *reader)
{
    const pc_machine *machine = &pc_profile_read(reader)->machine;
    pc_scene_bed bed = reader->comments.bed;
    if (pc_profile_read(reader)->describes_machine)
        bed = (pc_scene_bed){
            {{machine->min_mm[PC_X], machine->min_mm[PC_Y]},
             {machine->max_mm[PC_X], machine->max_mm[PC_Y]}},
            machine->table_radius_mm < PC_LARGEST_STOCK_MM ? machine->table_radius_mm : 0};
    if (reader->scene->work == PC_PRINTS &&
        pc_distance(bed.box.low, bed.box.high) < PC_LARGEST_STOCK_MM)
        reader->scene->bed = bed;
}

static void keep_back(void *context, const pc_diagnostic *diagnostic)
{
    if (diagnostic->severity == PC_ERROR)
        pc_warn((pc_report *)context, diagnostic->place, "stock",
                "the job's stock is not drawn: %s", diagnostic->message);
}

static bool add_lathes_stock(pc_scene_reader *reader, pc_report *report)
{
    pc_scene *scene = reader->scene;
    const pc_view_options *options = reader->options;
    if (!pc_add_section_to_scene(scene, pc_profile_read(reader), report))
        return false;
    if (options->format != PC_HTML &&
        (options->viewpoint == PC_FROM_AUTO || options->viewpoint == PC_AS_ON_LATHE))
        return true;
    add_solid(scene, "part", PC_PART_COLOUR, pc_mesh_outline(&scene->section.part), false);
    add_solid(scene, "stock", PC_STOCK_COLOUR, pc_mesh_outline(&scene->section.stock), true);
    scene->section.stock.points.count = 0;
    return true;
}

static bool has_base(const pc_scene *scene)
{
    bool has = scene->stock.top.z;
    PC_EACH (solid, &scene->solids)
        has |= !solid->is_see_through || strcmp(solid->name, "patch") != 0;
    return has;
}

/* A job may name files that only its maker has, so its own stock and part need not be there. */
bool pc_add_solids(pc_scene_reader *reader)
{
    pc_scene *scene = reader->scene;
    const pc_profile_spec *asked = reader->options->spec;
    const pc_cutting *cut = &pc_profile_read(reader)->process.cut;
    bool asks_stock = pc_names_stock(asked), asks_part = pc_is_setting_given(asked, "part=");
    pc_report *report = reader->report, lenient = {keep_back, report};
    add_bed(reader);
    if (reader->options->no_stock)
        return !asks_part || scene->is_lathes || add_part(reader, report);
    if (scene->is_lathes)
        return !*cut->stock || add_lathes_stock(reader, asks_stock ? report : &lenient) ||
               !asks_stock;
    bool has_stock = *cut->stock && add_stock(reader, asks_stock ? report : &lenient);
    if (*cut->stock && !has_stock && asks_stock)
        return false;
    if (*cut->part && (asks_part || !*cut->stock) &&
        !add_part(reader, asks_part ? report : &lenient) && asks_part)
        return false;
    if (!*cut->stock && !*cut->part && has_cutters(scene))
        assume_stock(scene);
    if (!has_base(scene))
        add_workpiece(scene, &reader->linter.state.obstacles);
    return true;
}
