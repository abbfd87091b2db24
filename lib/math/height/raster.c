#include "math/height/raster.h"

pc_raster pc_raster_over(pc_vector low, pc_vector high, double margin, double cell)
{
    return pc_raster_at(low.x - margin, low.y - margin, cell,
                        2 + (int)((high.x - low.x + 2 * margin) / cell),
                        2 + (int)((high.y - low.y + 2 * margin) / cell));
}

double *pc_new_image(const pc_raster *grid, double value)
{
    double *image = pc_alloc((size_t)grid->count, sizeof *image);
    for (int i = 0; i < grid->count; i++)
        image[i] = value;
    return image;
}

double *pc_copy_image(const pc_raster *grid, const double *image)
{
    return memcpy(pc_new_image(grid, 0), image, (size_t)grid->count * sizeof *image);
}

int pc_node_at(const pc_raster *grid, pc_vector place)
{
    double column = round((place.x - grid->x) / grid->cell),
           row = round((place.y - grid->y) / grid->cell);
    return column >= 0 && row >= 0 && column < grid->columns && row < grid->rows
               ? (int)row * grid->columns + (int)column
               : -1;
}

void pc_draw_facet(const pc_raster *grid, const pc_triangle *facet, double *low, double *high)
{
    const double overlap = 1e-6; /* so that no node slips between two facets */
    pc_vector least, most, a = pc_from_floats(facet->corner[0]),
                           b = pc_minus3(pc_from_floats(facet->corner[1]), a),
                           c = pc_minus3(pc_from_floats(facet->corner[2]), a);
    pc_mesh_bounds(&(pc_mesh){(pc_triangle[]){*facet}, 1, 1}, least.at, most.at);
    pc_window box = pc_window_over(grid, least, most);
    double area = pc_cross3(b, c).z;
    PC_EACH_NODE (node, grid, box) {
        pc_vector offset = pc_minus3(pc_node_position(grid, node, 0), a);
        double u = pc_cross3(offset, c).z / area, v = pc_cross3(b, offset).z / area;
        if (!(u >= -overlap && v >= -overlap && u + v <= 1 + overlap))
            continue;
        low[node] = fmin(low[node], a.z + u * b.z + v * c.z);
        high[node] = fmax(high[node], a.z + u * b.z + v * c.z);
    }
}

void pc_draw_point(const pc_raster *grid, pc_vector point, double radius, double *high)
{
    pc_window box = pc_window_around(grid, point, radius);
    PC_EACH_NODE (node, grid, box)
        if (pc_distance3_sq(pc_node_position(grid, node, point.z), point) <= radius * radius)
            high[node] = fmax(high[node], point.z);
    int nearest = pc_node_at(grid, point);
    if (nearest >= 0)
        high[nearest] = fmax(high[nearest], point.z);
}

pc_vector pc_highest_within(const pc_height_field *field, pc_vector at, double radius)
{
    const pc_raster *grid = &field->grid;
    pc_vector highest = pc_xyz(at.x, at.y, -INFINITY);
    double x = (at.x - grid->x) / grid->cell, y = (at.y - grid->y) / grid->cell,
           reach = radius / grid->cell;
    for (int row = (int)pc_clamp(ceil(y - reach), 0, grid->rows);
         row < grid->rows && row <= y + reach; row++) {
        double half = sqrt(fmax(0, reach * reach - (row - y) * (row - y)));
        const double *z = field->z + row * grid->columns;
        for (int column = (int)pc_clamp(ceil(x - half), 0, grid->columns);
             column < grid->columns && column <= x + half; column++)
            if (z[column] > highest.z)
                highest = pc_xyz(pc_column_x(grid, column), pc_row_y(grid, row), z[column]);
    }
    return highest;
}
