#include "filter/adapt/map.h"

#define FARTHEST_MM 1e5
#define REACH_PER_SPACING 1.5
#define ERROR_NAMES                                                                                \
    "error|dz|deviation|dev|height_error|height_deviation|z_error|z_deviation|z_dev|delta_z"
#define HEIGHT_NAMES "z|height"

static bool take_rows(pc_height_map *map, const pc_csv *csv, pc_report *report)
{
    size_t columns[2], value = 0, empty = 0;
    map->is_absolute = pc_find_column(csv, ERROR_NAMES) < 0 && csv->has_header;
    if (!pc_need_columns(csv, (const char *[]){"x", "y"}, 2, columns, report))
        return false;
    if (csv->has_header ? map->is_absolute && pc_find_column(csv, HEIGHT_NAMES) < 0
                        : pc_count_value_columns(csv) < 3)
        return pc_fail(report, pc_in_file(csv->file, PC_MAX(csv->header_line, 1)), "table",
                       "a map needs the columns x, y and error_mm, or x, y and z");
    if (!pc_take_column(csv, map->is_absolute ? HEIGHT_NAMES : ERROR_NAMES, 2, &value, report))
        return false;
    map->is_unnamed = !csv->has_header;
    if (csv->rows > PC_MAX_FIELD_POINTS)
        return pc_fail(report, pc_in_file(csv->file, 0), "limit",
                       "the map is over the limit of %d points", PC_MAX_FIELD_POINTS);
    long first_empty = 0;
    for (size_t row = 0; row < csv->rows; row++) {
        pc_field_point point = {{pc_cell(csv, row, columns[0]), pc_cell(csv, row, columns[1])},
                                pc_cell(csv, row, value)};
        if (fmax(fmax(fabs(point.at.x), fabs(point.at.y)), fabs(point.height_mm)) > FARTHEST_MM)
            return pc_fail(report, pc_in_file(csv->file, csv->lines.at[row]), "limit",
                           "a point must lie within %.0f mm of the origin; are these millimetres?",
                           FARTHEST_MM);
        if (!isnan(point.height_mm))
            PC_PUSH(&map->field.points, point);
        else if (!empty++)
            first_empty = csv->lines.at[row];
    }
    if (empty)
        pc_say(report, empty == csv->rows ? PC_ERROR : PC_WARNING,
               pc_in_file(csv->file, first_empty), "map-hole",
               "the map has holes: %zu of its %zu rows, from this one on, have no height", empty,
               csv->rows);
    return empty < csv->rows;
}

bool pc_read_height_map(pc_height_map *map, const char *path, pc_report *report)
{
    *map = (pc_height_map){0};
    pc_csv csv;
    bool ok = pc_load_csv(&csv, path, report) && take_rows(map, &csv, report);
    map->name = csv.file;
    pc_free_csv(&csv);
    return ok;
}

/* Points along one line, as over a wall, hold for a strip. */
static void widen_line(pc_field *field, double half_width_mm)
{
    pc_point first = field->points.at[0].at, last = first;
    for (int i = 0; i < 2; i++) {
        first = last;
        PC_EACH (point, &field->points)
            last =
                pc_distance_sq(first, point->at) > pc_distance_sq(first, last) ? point->at : last;
    }
    double length_mm = pc_distance(first, last);
    if (length_mm == 0)
        return;
    pc_point across = {(first.y - last.y) / length_mm, (last.x - first.x) / length_mm};
    PC_EACH (point, &field->points)
        if (fabs(pc_dot(pc_minus(point->at, first), across)) > half_width_mm / 10)
            return;
    for (size_t i = 0, count = field->points.count; i < count; i++) {
        pc_field_point point = field->points.at[i];
        field->points.at[i].at = pc_along(point.at, across, half_width_mm);
        PC_PUSH(&field->points, {pc_along(point.at, across, -half_width_mm), point.height_mm});
    }
}

/* A grid may be much finer one way than the other. */
static double grid_gap_mm(const pc_field *field)
{
    pc_reals across = {0}, along = {0};
    const pc_field_point *points = field->points.at;
    for (size_t i = field->rows; field->rows && i < field->points.count; i += field->rows)
        PC_PUSH(&across, points[i].at.x - points[i - 1].at.x);
    for (size_t i = 1; i < field->rows; i++)
        PC_PUSH(&along, points[i].at.y - points[i - 1].at.y);
    return fmax(pc_take_quantile(&across, 0.5), pc_take_quantile(&along, 0.5));
}

bool pc_prepare_height_map(pc_height_map *map, double base_mm, double layer_height_mm,
                           double bead_width_mm, pc_net *filter, pc_report *report)
{
    pc_field *field = &map->field;
    pc_place file = pc_in_file(map->name, 0);
    size_t at_base = 0;
    PC_EACH (point, &field->points) {
        at_base += fabs(point->height_mm - base_mm) < layer_height_mm / 4;
        point->height_mm -= map->is_absolute ? base_mm : 0;
    }
    if (map->is_unnamed && base_mm > layer_height_mm * 0.75 && 10 * at_base > field->points.count)
        return pc_fail(
            report, file, "table",
            "this may hold heights or errors; start it with the line x,y,z or x,y,error_mm");
    if (filter && !pc_clean_depth(field, layer_height_mm, filter))
        return pc_fail(report, file, "table",
                       "a depth map must be a grid of 64 to 4 million cells; give other points as "
                       "a --height-map");
    map->margin_mm = bead_width_mm / 2;
    double spacing_mm = pc_point_spacing_mm(field->points.at, field->points.count);
    PC_EACH (point, &field->points)
        pc_add_site(&map->measured, pc_xyz(point->at.x, point->at.y, 0), 0);
    pc_build_kd_tree(&map->measured);
    widen_line(field, map->margin_mm);
    if (!pc_index_field(field))
        return pc_fail(report, file, "table", "the map needs points in two places at the least");
    map->reach_mm = fmax(fmax(map->margin_mm, REACH_PER_SPACING * spacing_mm), grid_gap_mm(field));
    return true;
}

void pc_free_height_map(pc_height_map *map)
{
    pc_free_field(&map->field);
    pc_free_kd_tree(&map->measured);
}

pc_coverage pc_map_error(pc_height_map *map, pc_point place, double *error_mm)
{
    double beyond_mm = 0;
    *error_mm = pc_field_height(&map->field, place, &beyond_mm);
    if (beyond_mm > map->margin_mm)
        return PC_OFF_THE_MAP;
    return pc_find_neighbours(&map->measured, pc_xyz(place.x, place.y, 0), 1,
                              map->reach_mm + beyond_mm)
                   .count
               ? PC_MAPPED
               : PC_IN_A_HOLE;
}

double pc_map_flatness(pc_height_map *map, pc_point place)
{
    double reach_mm = map->margin_mm / 6, slope_sq = 0, beyond_mm = 0;
    for (int axis = 0; axis < 2; axis++) {
        pc_point way = {axis == 0, axis == 1};
        slope_sq +=
            pow((pc_field_height(&map->field, pc_along(place, way, reach_mm), &beyond_mm) -
                 pc_field_height(&map->field, pc_along(place, way, -reach_mm), &beyond_mm)) /
                    (2 * reach_mm),
                2);
    }
    return 1 / (1 + slope_sq * slope_sq);
}
