#include "math/height/raster.h"

#define GAUSSIAN_REACH 2.5 /* deviations */
enum { SWEEPS = 4 };

pc_raster pc_lay_raster(pc_vector low, pc_vector high, double margin, double cell)
{
    pc_raster grid = {low.x - margin, low.y - margin, cell,
                      2 + (int)((high.x - low.x + 2 * margin) / cell),
                      .rows = 2 + (int)((high.y - low.y + 2 * margin) / cell)};
    grid.count = grid.columns * grid.rows;
    return grid;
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

/* The nodes in a box; the ends are exclusive. */
typedef struct {
    int first_column, end_column, first_row, end_row;
} window;

static window window_over(const pc_raster *grid, pc_vector low, pc_vector high)
{
    return (window){(int)pc_clamp(ceil((low.x - grid->x) / grid->cell), 0, grid->columns),
                    (int)pc_clamp(floor((high.x - grid->x) / grid->cell) + 1, 0, grid->columns),
                    (int)pc_clamp(ceil((low.y - grid->y) / grid->cell), 0, grid->rows),
                    (int)pc_clamp(floor((high.y - grid->y) / grid->cell) + 1, 0, grid->rows)};
}

static window window_around(const pc_raster *grid, pc_vector middle, double radius)
{
    return window_over(grid, pc_along3(middle, pc_xyz(1, 1, 0), -radius),
                       pc_along3(middle, pc_xyz(1, 1, 0), radius));
}

#define EACH_NODE(node, grid, box)                                                                 \
    for (int row_ = (box).first_row; row_ < (box).end_row; row_++)                                 \
        for (int node = row_ * (grid)->columns + (box).first_column;                               \
             (node) < row_ * (grid)->columns + (box).end_column; (node)++)

void pc_draw_facet(const pc_raster *grid, const pc_triangle *facet, double *low, double *high)
{
    const double overlap = 1e-6; /* so that no node slips between two facets */
    pc_vector least, most, a = pc_widened(facet->corner[0]),
                           b = pc_minus3(pc_widened(facet->corner[1]), a),
                           c = pc_minus3(pc_widened(facet->corner[2]), a);
    pc_mesh_bounds(&(pc_mesh){(pc_triangle[]){*facet}, 1, 1}, least.at, most.at);
    window box = window_over(grid, least, most);
    double area = pc_cross3(b, c).z;
    EACH_NODE(node, grid, box)
    {
        pc_vector offset = pc_minus3(pc_node_place(grid, node, 0), a);
        double u = pc_cross3(offset, c).z / area, v = pc_cross3(b, offset).z / area;
        if (!(u >= -overlap && v >= -overlap && u + v <= 1 + overlap))
            continue;
        low[node] = fmin(low[node], a.z + u * b.z + v * c.z);
        high[node] = fmax(high[node], a.z + u * b.z + v * c.z);
    }
}

void pc_draw_point(const pc_raster *grid, pc_vector point, double radius, double *high)
{
    window box = window_around(grid, point, radius);
    EACH_NODE(node, grid, box)
    if (pc_distance3_sq(pc_node_place(grid, node, point.z), point) <= radius * radius)
        high[node] = fmax(high[node], point.z);
    int nearest = pc_node_at(grid, point);
    if (nearest >= 0)
        high[nearest] = fmax(high[nearest], point.z);
}

/* A pair of nodes counts only if both do, so that a slope is not drawn towards one side. */
static double smooth_node(const double *value, int stride, int reach, double width, double step)
{
    double sum = 0, weights = 1;
    for (int i = 1; i <= reach; i++) {
        double ahead = value[i * stride] - *value, behind = value[-i * stride] - *value,
               bend = (ahead + behind) / 2;
        if (isnan(bend))
            break;
        double weight = 2 * exp(-(pow(i / width, 2) + pow(bend / step, 2)) / 2);
        sum += weight * bend;
        weights += weight;
    }
    return *value + sum / weights;
}

void pc_smooth_image(const pc_raster *grid, double *image, double width, double step)
{
    double *before = pc_new_image(grid, 0);
    int reach = (int)(GAUSSIAN_REACH * width / grid->cell);
    for (int along_y = 0; along_y < 2; along_y++) {
        memcpy(before, image, (size_t)grid->count * sizeof *image);
        for (int node = 0; node < grid->count; node++) {
            int index = along_y ? node / grid->columns : node % grid->columns,
                room = PC_MIN(index, (along_y ? grid->rows : grid->columns) - 1 - index);
            image[node] = smooth_node(before + node, along_y ? grid->columns : 1,
                                      PC_MIN(reach, room), width / grid->cell, step);
        }
    }
    free(before);
}

double pc_highest_near(const pc_raster *grid, const double *image, int node, double radius)
{
    double highest = image[node];
    window box = window_around(grid, pc_node_place(grid, node, 0), radius);
    EACH_NODE(other, grid, box)
    if (!(image[other] <= highest) && pc_nodes_apart(grid, node, other) <= radius)
        highest = fmax(highest, image[other]);
    return highest;
}

int *pc_find_sources(const pc_raster *grid, const double *image, double slope)
{
    int *sources = pc_alloc((size_t)grid->count, sizeof *sources), width = grid->columns;
    double *costs = pc_new_image(grid, INFINITY);
    for (int node = 0; node < grid->count; node++) {
        sources[node] = isnan(image[node]) ? -1 : node;
        costs[node] = fmin(costs[node], image[node]);
    }
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
        for (int i = 0, way = sweep % 2 ? 1 : -1; i < grid->count; i++) {
            int node = sweep % 2 ? grid->count - 1 - i : i;
            for (int k = 0; k < 4; k++) {
                int other = node + way * (k ? width + k - 2 : 1);
                if (other < 0 || other >= grid->count || sources[other] < 0)
                    continue;
                double cost =
                    image[sources[other]] + slope * pc_nodes_apart(grid, node, sources[other]);
                sources[node] = cost < costs[node] ? sources[other] : sources[node];
                costs[node] = fmin(cost, costs[node]);
            }
        }
    }
    free(costs);
    return sources;
}

int *pc_find_nearest_nodes(const pc_raster *grid, const double *image)
{
    double *flat = pc_new_image(grid, NAN);
    for (int node = 0; node < grid->count; node++)
        flat[node] = isnan(image[node]) ? NAN : 0;
    int *nearest = pc_find_sources(grid, flat, 1);
    free(flat);
    return nearest;
}
