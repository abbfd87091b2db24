#include "math/cloud/cloud.h"

#include "base/csv/csv.h"
#include "math/cloud/formats.h"
#include "math/mesh/formats.h"
#include "math/mesh/surface.h"

static const char *const COLUMN_NAMES[] = {"x|xpos|posx|easting|east", "y|ypos|posy|northing|north",
                                           "z|zpos|posz|height|elevation|altitude"};

/* Point numbers count up by one. No coordinate of a surface does so from end to end. */
static bool starts_with_point_numbers(const pc_csv *csv)
{
    size_t counted = 0;
    for (size_t row = 1; csv->columns > 3 && row < csv->rows; row++) {
        double step = pc_cell(csv, row, 0) - pc_cell(csv, row - 1, 0);
        if (!(step >= 1) || step != floor(step))
            return false;
        counted++;
    }
    return counted;
}

/* With no header, or with three unknown names that can be nothing else. */
static bool find_by_position(const pc_csv *csv, size_t *columns, pc_report *report)
{
    size_t first = pc_first_value_column(csv);
    first += !first && starts_with_point_numbers(csv);
    pc_place place = pc_in_file(csv->file, csv->lines.at[0]);
    for (size_t axis = 0; axis < 3; axis++) {
        columns[axis] = first + axis;
        if (columns[axis] >= csv->columns || csv->text_lines[columns[axis]])
            return pc_fail(report, place, "table",
                           "a scan needs the columns x, y and z, and this has no %c", "xyz"[axis]);
    }
    bool is_unclear = first + 3 < csv->columns;
    for (size_t i = 0; i < csv->columns; i++)
        is_unclear |= pc_name_has(pc_span_of(csv->names[i]), "x|y|z") &&
                      !pc_name_has(pc_span_of(csv->names[i]), i == first       ? "x"
                                                              : i == first + 1 ? "y"
                                                                               : "z");
    if (csv->has_header && !csv->may_be_prose && is_unclear)
        return pc_fail(report, pc_in_file(csv->file, csv->header_line), "table",
                       "a scan needs the columns x, y and z, and this header names none of them; "
                       "rename those three");
    if (csv->header_line)
        pc_warn(report, pc_in_file(csv->file, csv->header_line), "table",
                "this line names no x, y and z, so they are taken from the columns %zu to %zu",
                first + 1, first + 3);
    else if (first)
        pc_say(report, PC_NOTE, place, "table",
               "column %zu names the points, so x, y and z are taken from the next three", first);
    return true;
}

static bool find_columns(const pc_csv *csv, size_t *columns, pc_report *report)
{
    size_t named = 0;
    for (size_t axis = 0; axis < 3; axis++)
        named += pc_find_column(csv, COLUMN_NAMES[axis]) >= 0;
    if (!named || (named < 3 && csv->may_be_prose))
        return find_by_position(csv, columns, report);
    for (size_t axis = 0; axis < 3; axis++) {
        if (!pc_take_column(csv, COLUMN_NAMES[axis], axis, &columns[axis], report))
            return false;
        const char *name = csv->names[columns[axis]];
        if (pc_name_has(pc_span_of(name), PC_NOMINAL_WORDS "|normal|dev|deviation|error"))
            return pc_fail(report, pc_in_file(csv->file, csv->header_line), "table",
                           "'%s' is not a measured coordinate; export the actual x, y and z", name);
    }
    return true;
}

static bool read_rows(pc_cloud *cloud, pc_input *input)
{
    pc_csv csv;
    size_t columns[3] = {0};
    bool ok = pc_read_csv(&csv, input) && find_columns(&csv, columns, input->report);
    double units_mm[3];
    for (size_t axis = 0; ok && axis < 3; axis++) {
        double unit_mm = pc_length_unit_mm(&csv, columns[axis]);
        cloud->units_mm[axis] = isnan(unit_mm) ? 0 : unit_mm;
        units_mm[axis] = isnan(unit_mm) ? 1 : unit_mm;
    }
    for (size_t row = 0; ok && row < csv.rows; row++) {
        pc_vector point;
        for (size_t axis = 0; axis < 3; axis++)
            point.at[axis] = pc_cell(&csv, row, columns[axis]) * units_mm[axis];
        ok = pc_add_point(&cloud->points, point, input);
    }
    pc_free_csv(&csv);
    return ok;
}

static bool is_off_origin(const void *context, pc_vector point)
{
    (void)context;
    return point.x != 0 || point.y != 0 || point.z != 0;
}

/* One point at 0,0,0 may be a real one. */
static void drop_empty_pixels(pc_cloud *cloud)
{
    size_t zeros = 0;
    PC_EACH (point, &cloud->points)
        zeros += !is_off_origin(NULL, *point);
    if (zeros > 1)
        pc_filter_cloud(cloud, is_off_origin, NULL, NULL);
}

bool pc_read_mesh_or_cloud(pc_mesh *mesh, pc_cloud *cloud, pc_input *input)
{
    pc_vectors *points = &cloud->points;
    bool ok = pc_looks_like_pcd(input)    ? pc_read_pcd(points, input)
              : pc_looks_like_ptx(input)  ? pc_read_ptx(points, input)
              : pc_looks_like_mesh(input) ? pc_read_mesh_or_points(mesh, points, input)
                                          : read_rows(cloud, input);
    points->count = mesh->count ? 0 : points->count;
    drop_empty_pixels(cloud);
    return ok && !input->failed &&
           (points->count || mesh->count ||
            pc_fail(input->report, pc_in_file(input->name, 0), "empty", "the file has no points"));
}

bool pc_read_cloud(pc_cloud *cloud, pc_input *input, size_t mesh_points)
{
    pc_mesh mesh = {0};
    pc_surface surface = {0};
    bool ok = pc_read_mesh_or_cloud(&mesh, cloud, input);
    if (ok && mesh.count)
        ok = pc_make_surface(&surface, &mesh) ||
             pc_fail(input->report, pc_in_file(input->name, 0), "empty",
                     "no triangle of the mesh has an area");
    uint64_t random = 0;
    for (size_t i = 0; surface.mesh.count && i < mesh_points; i++) {
        pc_surface_point sample =
            pc_sample_surface(&surface, ((double)i + 0.5) / (double)mesh_points, &random);
        PC_PUSH(&cloud->points, sample.at);
        PC_PUSH(&cloud->outward, sample.normal);
    }
    pc_free_surface(&surface);
    PC_FREE(&mesh);
    return ok;
}

void pc_transform_cloud(pc_cloud *cloud, const pc_transform *transform)
{
    PC_EACH (point, &cloud->points)
        *point = pc_transformed(transform, *point);
    PC_EACH (direction, &cloud->outward)
        *direction = pc_unit3(pc_rotated(transform, *direction));
}

static void copy_point(pc_cloud *to, const pc_cloud *from, size_t index)
{
    PC_PUSH(&to->points, from->points.at[index]);
    if (from->outward.count)
        PC_PUSH(&to->outward, from->outward.at[index]);
}

void pc_filter_cloud(pc_cloud *cloud, bool (*passes)(const void *context, pc_vector point),
                     const void *context, pc_cloud *rest)
{
    pc_cloud all = *cloud;
    cloud->points.count = cloud->outward.count = 0;
    for (size_t i = 0; i < all.points.count; i++) {
        if (passes(context, all.points.at[i]))
            copy_point(cloud, &all, i);
        else if (rest)
            copy_point(rest, &all, i);
    }
}

void pc_free_cloud(pc_cloud *cloud)
{
    PC_FREE(&cloud->points);
    PC_FREE(&cloud->outward);
}
