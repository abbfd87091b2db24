#include "model/bead/depth.h"

#include "math/search/kd_tree.h"

#define LARGEST_READING 1.5
#define SMOOTHING_CELLS 0.8
#define MAX_CELLS 4e6
#define MIN_FILL 0.15
enum {
    MIN_POINTS = 64,
    SMOOTHING_REACH = 3,
    HALO = 6,
    SPACING_SAMPLES = 2000,
    NEIGHBOURS_TO_FILL_A_GAP = 4
};

const pc_net_spec PC_DEPTH_NET = {"depth",
                                  2,
                                  9,
                                  PC_SQUARED_ERROR,
                                  {{PC_CONVOLVE, 8, 0},
                                   {PC_CONVOLVE, 6, 0},
                                   {PC_AVERAGE_POOL, 0, 0},
                                   {PC_CONVOLVE, 8, 0},
                                   {PC_CONVOLVE, 6, 0},
                                   {PC_UPSAMPLE_CONCAT, 0, 1},
                                   {PC_CONVOLVE, 8, 0},
                                   {PC_DENSE, 8, 0},
                                   {PC_DENSE, 1, 0}}};

double pc_point_spacing_mm(const pc_field_point *points, size_t count)
{
    pc_kd_tree tree = {0};
    pc_reals gaps = {0};
    for (size_t i = 0; i < count; i++)
        pc_add_site(&tree, pc_xyz(points[i].at.x, points[i].at.y, 0), i);
    pc_build_kd_tree(&tree);
    for (size_t i = 0; i < count; i += 1 + count / SPACING_SAMPLES) {
        pc_neighbours near =
            pc_find_neighbours(&tree, pc_from_floats(tree.sites.at[i].at), 8, INFINITY);
        size_t other = 1;
        while (other + 1 < near.count && near.distance_sq[other] == 0)
            other++;
        PC_PUSH(&gaps, sqrtf(near.distance_sq[other]));
    }
    pc_free_kd_tree(&tree);
    return pc_take_quantile(&gaps, 0.5);
}

bool pc_grid_points(pc_height_field *raster, const pc_field_point *points, size_t count,
                    double cell_mm)
{
    pc_point low = points->at, high = low;
    for (const pc_field_point *point = points; point < points + count; point++) {
        low = (pc_point){fmin(low.x, point->at.x), fmin(low.y, point->at.y)};
        high = (pc_point){fmax(high.x, point->at.x), fmax(high.y, point->at.y)};
    }
    double width = 1 + round((high.x - low.x) / cell_mm),
           height = 1 + round((high.y - low.y) / cell_mm);
    *raster = (pc_height_field){0};
    if (!(width * height <= MAX_CELLS))
        return false;
    pc_raster grid = pc_raster_at(low.x, low.y, cell_mm, (int)width, (int)height);
    double *sums = pc_new_image(&grid, 0), *counts = pc_new_image(&grid, 0);
    for (const pc_field_point *point = points; point < points + count; point++) {
        int node = pc_node_at(&grid, pc_xyz(point->at.x, point->at.y, 0));
        sums[node] += point->height_mm;
        counts[node]++;
    }
    for (int i = 0; i < grid.count; i++)
        sums[i] = counts[i] > 0 ? sums[i] / counts[i] : NAN;
    free(counts);
    *raster = (pc_height_field){grid, sums};
    return true;
}

void pc_cut_tile(const pc_height_field *raster, int column, int row, double scale, double *tile)
{
    for (int i = 0; i < PC_DEPTH_TILE_CELLS; i++) {
        int node = pc_node_of(&raster->grid, column + i % PC_DEPTH_TILE, row + i / PC_DEPTH_TILE);
        tile[i] = node >= 0 ? raster->z[node] * scale : NAN;
    }
}

void pc_depth_input(const double *tile, double *input)
{
    for (int i = 0; i < PC_DEPTH_TILE_CELLS; i++) {
        input[i] = isnan(tile[i]) ? 0 : pc_clamp(tile[i], -LARGEST_READING, LARGEST_READING);
        input[PC_DEPTH_TILE_CELLS + i] = !isnan(tile[i]);
    }
}

void pc_smooth_depth(const double *input, double *result)
{
    double gaussian[SMOOTHING_REACH + 1];
    for (int i = 0; i <= SMOOTHING_REACH; i++)
        gaussian[i] = exp(-i * i / (2 * SMOOTHING_CELLS * SMOOTHING_CELLS));
    for (int i = 0; i < PC_DEPTH_TILE_CELLS; i++) {
        int column = i % PC_DEPTH_TILE, row = i / PC_DEPTH_TILE;
        double sum = 0, weights = 1e-12;
        for (int y = PC_MAX(row - SMOOTHING_REACH, 0);
             y <= PC_MIN(row + SMOOTHING_REACH, PC_DEPTH_TILE - 1); y++) {
            for (int x = PC_MAX(column - SMOOTHING_REACH, 0);
                 x <= PC_MIN(column + SMOOTHING_REACH, PC_DEPTH_TILE - 1); x++) {
                double weight = gaussian[abs(x - column)] * gaussian[abs(y - row)];
                sum += weight * input[y * PC_DEPTH_TILE + x];
                weights += weight * input[PC_DEPTH_TILE_CELLS + y * PC_DEPTH_TILE + x];
            }
        }
        result[i] = pc_clamp(sum / weights, -1, 1);
    }
}

/* A lone gap is filled. A larger one stays a hole. */
static bool is_known(const double *mask)
{
    double around = 0;
    for (int i = 0; i < 9; i++)
        around += mask[(i / 3 - 1) * PC_DEPTH_TILE + i % 3 - 1];
    return *mask > 0 || around >= NEIGHBOURS_TO_FILL_A_GAP;
}

/* Only the middle of a tile is kept, where the filter has seen enough on every side. */
static void denoise_tile(pc_field *field, const pc_height_field *raster, int column, int row,
                         double layer_height_mm, pc_net *net)
{
    double tile[PC_DEPTH_TILE_CELLS], input[2 * PC_DEPTH_TILE_CELLS];
    pc_cut_tile(raster, column, row, 1 / layer_height_mm, tile);
    pc_depth_input(tile, input);
    bool is_filtered = false;
    for (int y = HALO; y < PC_DEPTH_TILE - HALO && row + y < raster->grid.rows; y++) {
        for (int x = HALO; x < PC_DEPTH_TILE - HALO && column + x < raster->grid.columns; x++) {
            if (!is_known(input + PC_DEPTH_TILE_CELLS + y * PC_DEPTH_TILE + x))
                continue;
            if (!is_filtered && net->spec) {
                memcpy(pc_net_input(net, PC_DEPTH_TILE, PC_DEPTH_TILE), input, sizeof input);
                memcpy(tile, pc_run_net(net)->values.at, sizeof tile);
            } else if (!is_filtered) {
                pc_smooth_depth(input, tile);
            }
            is_filtered = true;
            PC_PUSH(&field->points,
                    {{pc_column_x(&raster->grid, column + x), pc_row_y(&raster->grid, row + y)},
                     pc_clamp(tile[y * PC_DEPTH_TILE + x], -1, 1) * layer_height_mm});
        }
    }
}

bool pc_clean_depth(pc_field *field, double layer_height_mm, pc_net *net)
{
    pc_height_field raster;
    if (!pc_grid_points(&raster, field->points.at, field->points.count,
                        pc_point_spacing_mm(field->points.at, field->points.count)))
        return false;
    if (field->points.count < MIN_POINTS ||
        (double)field->points.count < MIN_FILL * raster.grid.columns * raster.grid.rows) {
        free(raster.z);
        return false;
    }
    field->points.count = 0;
    for (int row = 0; row < raster.grid.rows; row += PC_DEPTH_TILE - 2 * HALO)
        for (int column = 0; column < raster.grid.columns; column += PC_DEPTH_TILE - 2 * HALO)
            denoise_tile(field, &raster, column - HALO, row - HALO, layer_height_mm, net);
    free(raster.z);
    return true;
}
