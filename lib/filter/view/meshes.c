#include "filter/view/meshes.h"

#include "model/stock/sweep.h"

#define SHAFT_OVERHANG_SHARE 0.12
#define MOST_NODES_CUT 2e8 /* beyond this, a picture's stock gets coarser cells */
enum { SIDES = 96 };

static void add_quad(pc_mesh *mesh, const pc_vector corners[4])
{
    for (int half = 0; half < 2; half++) {
        pc_triangle facet;
        for (int i = 0; i < 9; i++)
            facet.corner[i / 3][i % 3] = (float)corners[i / 3 ? i / 3 + half : 0].at[i % 3];
        if (pc_length3(pc_doubled_area(&facet)) > 0)
            PC_PUSH(mesh, facet);
    }
}

/* Its corners, counter-clockwise. False unless all four stand above the bottom. */
static bool find_cell(const pc_height_field *field, double bottom_mm, int column, int row,
                      pc_vector corners[4])
{
    for (int i = 0; i < 4; i++) {
        int node = pc_node_of(&field->grid, column + (i == 1 || i == 2), row + i / 2);
        if (node < 0 || !(field->z[node] > bottom_mm))
            return false;
        corners[i] = pc_node_position(&field->grid, node, field->z[node]);
    }
    return true;
}

static pc_vector at_height(pc_vector at, double z_mm)
{
    return pc_xyz(at.x, at.y, z_mm);
}

/* The top and the walls of each cell, and the bottom of each run of them. */
static void mesh_row(pc_mesh *mesh, const pc_height_field *field, double bottom_mm, int row)
{
    static const int beside[4][2] = {{0, -1}, {1, 0}, {0, 1}, {-1, 0}};
    pc_vector top[4], other[4], run[4] = {0};
    for (int column = 0; column + 1 < field->grid.columns; column++) {
        if (!find_cell(field, bottom_mm, column, row, top))
            continue;
        add_quad(mesh, top);
        for (int side = 3; side >= 0; side--) {
            if (find_cell(field, bottom_mm, column + beside[side][0], row + beside[side][1], other))
                continue;
            pc_vector from = top[side], to = top[(side + 1) % 4];
            add_quad(mesh,
                     (pc_vector[]){from, at_height(from, bottom_mm), at_height(to, bottom_mm), to});
            if (side % 2) {
                run[side == 3 ? 0 : 2] = at_height(to, bottom_mm);
                run[side == 3 ? 1 : 3] = at_height(from, bottom_mm);
            }
            if (side == 1)
                add_quad(mesh, run);
        }
    }
}

pc_mesh pc_mesh_field(const pc_height_field *field, double bottom_mm)
{
    pc_mesh mesh = {0};
    for (int row = 0; row + 1 < field->grid.rows; row++)
        mesh_row(&mesh, field, bottom_mm, row);
    return mesh;
}

/* Where there is no radius, and beyond the ends, the surface falls straight to the axis. */
static pc_vector round_node(const pc_height_field *field, const pc_scene *scene, int column,
                            int row, int inward)
{
    const pc_raster *grid = &field->grid;
    int node = pc_node_of(grid, column, row % grid->rows);
    double radius_mm = node < 0 ? 0 : fmax(field->z[node], 0),
           rad = PC_TAU * (row % grid->rows) / grid->rows;
    return pc_xyz(pc_column_x(grid, column + (radius_mm > 0 ? 0 : inward)),
                  scene->space.centre_mm[0] - radius_mm * sin(rad),
                  scene->space.centre_mm[1] + radius_mm * cos(rad));
}

pc_mesh pc_mesh_round_field(const pc_height_field *field, const pc_scene *scene)
{
    pc_mesh mesh = {0};
    for (int row = 0; row < field->grid.rows; row++)
        for (int column = -1; column < field->grid.columns; column++)
            add_quad(&mesh, (pc_vector[]){round_node(field, scene, column, row, 1),
                                          round_node(field, scene, column, row + 1, 1),
                                          round_node(field, scene, column + 1, row + 1, -1),
                                          round_node(field, scene, column + 1, row, -1)});
    return mesh;
}

static pc_vector revolved(pc_point point, int side)
{
    pc_point out = pc_heading(PC_TAU * (side % SIDES) / SIDES);
    return pc_xyz(point.y * out.x, point.y * out.y, point.x);
}

pc_mesh pc_mesh_outline(const pc_outline *outline)
{
    pc_mesh mesh = {0};
    const pc_point *at = outline->points.at;
    for (size_t i = 0, count = outline->points.count; count && i <= count; i++) {
        pc_point from = i ? at[i - 1] : (pc_point){at[0].x, 0},
                 to = i < count ? at[i] : (pc_point){from.x, 0};
        for (int side = 0; side < SIDES; side++)
            add_quad(&mesh, (pc_vector[]){revolved(from, side), revolved(from, side + 1),
                                          revolved(to, side + 1), revolved(to, side)});
    }
    return mesh;
}

pc_mesh pc_mesh_assumed_shaft(const pc_scene *scene)
{
    double radius_mm = scene->low[PC_HEIGHT], radii[2 * SIDES];
    double over_mm = SHAFT_OVERHANG_SHARE * (scene->high[PC_X] - scene->low[PC_X] + radius_mm);
    PC_EACH (point, &scene->points)
        if (scene->has_beads && point->type >= 0)
            radius_mm =
                fmin(radius_mm, pc_scene_height_mm(scene, point) - (double)point->height_mm);
    for (size_t i = 0; i < PC_COUNT(radii); i++)
        radii[i] = radius_mm;
    pc_height_field field = {pc_raster_at(scene->low[PC_X] - over_mm, 0,
                                          scene->high[PC_X] - scene->low[PC_X] + 2 * over_mm, 2,
                                          SIDES),
                             radii};
    return pc_mesh_round_field(&field, scene);
}

static pc_window swept_window(const pc_raster *grid, const pc_scene_point *point, double top_mm)
{
    pc_vector from = pc_from_floats(point[-1].at), to = pc_from_floats(point->at);
    double reach_mm = (double)point->width_mm / 2;
    if (reach_mm == 0 || fmin(from.z, to.z) >= top_mm)
        return (pc_window){0};
    return pc_window_over(grid,
                          pc_xyz(fmin(from.x, to.x) - reach_mm, fmin(from.y, to.y) - reach_mm, 0),
                          pc_xyz(fmax(from.x, to.x) + reach_mm, fmax(from.y, to.y) + reach_mm, 0));
}

static pc_height_field thinned_for_cutting(const pc_scene *scene, double top_mm)
{
    const pc_raster *fine = &scene->stock.top.grid;
    double nodes = 0;
    for (size_t i = 1; i < scene->points.count; i++) {
        pc_window window = swept_window(fine, &scene->points.at[i], top_mm);
        nodes +=
            (double)(window.end_column - window.first_column) * (window.end_row - window.first_row);
    }
    int stride = 1 + (int)sqrt(nodes / MOST_NODES_CUT);
    pc_height_field field = {.grid = pc_raster_at(fine->x, fine->y, fine->cell * stride,
                                                  1 + (fine->columns - 1) / stride,
                                                  1 + (fine->rows - 1) / stride)};
    field.z = pc_new_image(&field.grid, NAN);
    for (int node = 0; node < field.grid.count; node++)
        field.z[node] = scene->stock.top.z[stride * (node / field.grid.columns * fine->columns +
                                                     node % field.grid.columns)];
    return field;
}

pc_mesh pc_mesh_cut_stock(const pc_scene *scene)
{
    double top_mm = -INFINITY;
    for (int node = 0; node < scene->stock.top.grid.count; node++)
        top_mm = fmax(top_mm, scene->stock.top.z[node]);
    pc_height_field field = thinned_for_cutting(scene, top_mm);
    for (size_t i = 1; i < scene->points.count; i++) {
        const pc_scene_point *point = &scene->points.at[i];
        pc_sweep sweep = {pc_from_floats(point[-1].at),
                          pc_from_floats(point->at),
                          {point->width_mm / 2, point->height_mm}};
        pc_window window = swept_window(&field.grid, point, top_mm);
        double lowest_mm = fmin(sweep.from.z, sweep.to.z);
        PC_EACH_NODE (node, &field.grid, window) {
            if (!(field.z[node] > lowest_mm))
                continue;
            pc_vector at = pc_node_position(&field.grid, node, 0);
            field.z[node] = fmin(field.z[node], pc_sweep_floor_mm(&sweep, at.x, at.y));
        }
    }
    pc_mesh mesh = pc_mesh_field(&field, scene->stock.bottom_mm);
    free(field.z);
    return mesh;
}
