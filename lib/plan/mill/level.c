#include "plan/mill/level.h"

#include "base/lanes.h"

#define DEEP_CELLS 3 /* the field need be true no further from the edge */
#define TOUCH_MM 0.05
enum { BLURS = 2 };

static void blur(const pc_raster *grid, double *image)
{
    double *before = pc_new_image(grid, 0);
    for (int pass = 0; pass < 2 * BLURS; pass++) {
        int step = pass % 2 ? grid->columns : 1;
        memcpy(before, image, (size_t)grid->count * sizeof *image);
        for (int node = step; node < grid->count - step; node++)
            image[node] = (before[node - step] + 2 * before[node] + before[node + step]) / 4;
    }
    free(before);
}

/* The nodes that the disc can cover, less a cell, so that slivers at a wall do not count. */
static uint8_t *mark_reach(const pc_level *level)
{
    const pc_raster *grid = &level->grid;
    uint8_t *reach = memcpy(pc_alloc((size_t)grid->count, 1), level->allowed, (size_t)grid->count);
    pc_widen_marks(grid, reach, level->radius_mm - 1.2 * grid->cell);
    return reach;
}

bool pc_start_level(pc_level *level, const pc_cl_map *map, double thin_mm)
{
    const pc_raster *grid = &map->grid;
    const double *stock = map->surface.work->stock;
    double spare_mm = fmax(thin_mm, map->surface.work->settings->skin_mm);
    level->grid = *grid;
    level->allowed = pc_alloc((size_t)grid->count, 1);
    for (int node = 0; node < grid->count; node++)
        level->allowed[node] =
            map->z[node] <= level->z_mm &&
            pc_clear_tip_mm(level->surface.clearance, pc_node_point(grid, node)) <= level->z_mm;
    uint8_t *is_metal = mark_reach(level);
    level->metal = pc_new_image(grid, 0);
    bool has_metal = false;
    for (int node = 0; node < grid->count; node++) {
        is_metal[node] = is_metal[node] && isfinite(map->envelope[node]) &&
                         stock[pc_work_node(map, node)] >
                             PC_MAX(level->z_mm + thin_mm, map->envelope[node] + spare_mm);
        level->metal[node] = (is_metal[node] ? DEEP_CELLS : -DEEP_CELLS) * grid->cell;
        has_metal |= is_metal[node];
    }
    if (has_metal)
        blur(grid, level->metal);
    /* The edge moves out a little, and a thin rib that the blur has lost comes back. */
    for (int node = 0; has_metal && node < grid->count; node++)
        level->metal[node] =
            PC_MAX(level->metal[node] + grid->cell / 2, is_metal[node] ? grid->cell : -INFINITY);
    free(is_metal);
    if (!has_metal)
        pc_free_level(level);
    return has_metal;
}

void pc_free_level(pc_level *level)
{
    free(level->allowed), free(level->metal);
    PC_FREE(&level->changes);
}

bool pc_level_allows(const pc_level *level, pc_point centre)
{
    pc_raster_cell cell;
    if (!pc_find_cell(&level->grid, centre.x, centre.y, &cell))
        return false;
    int corners = 0;
    for (int i = 0; i < 4; i++)
        corners += level->allowed[cell.nodes[i]];
    return corners == 4 ||
           (corners && pc_is_over_surface(&level->surface, pc_at_height(centre, level->z_mm)));
}

double pc_metal_at(const pc_level *level, pc_point at)
{
    pc_raster_cell cell;
    if (!pc_find_cell(&level->grid, at.x, at.y, &cell))
        return -INFINITY;
    return pc_bilinear_in(&cell, level->metal);
}

/* The first column from which the next few may hold metal. Most that are searched hold none. */
static int skip_air(const double *row, int column, int end)
{
    for (; column + PC_LANES <= end; column += PC_LANES) {
        double most = -INFINITY;
#pragma GCC unroll 8
        for (int lane = 0; lane < PC_LANES; lane++)
            most = PC_MAX(most, row[column + lane]);
        if (most > TOUCH_MM)
            break;
    }
    return column;
}

int pc_nearest_metal(const pc_level *level, pc_point at, double within_mm, double enough_mm)
{
    const pc_raster *grid = &level->grid;
    pc_window box = pc_window_around(grid, pc_at_height(at, 0), within_mm);
    double least_sq = within_mm * within_mm;
    int nearest = -1;
    for (int row = box.first_row; row < box.end_row; row++) {
        const double *metal = level->metal + row * grid->columns;
        for (int column = skip_air(metal, box.first_column, box.end_column);
             column < box.end_column; column++) {
            if (metal[column] <= TOUCH_MM)
                continue;
            double way_sq =
                pc_distance_sq(at, (pc_point){pc_column_x(grid, column), pc_row_y(grid, row)});
            nearest = way_sq < least_sq ? row * grid->columns + column : nearest;
            least_sq = PC_MIN(least_sq, way_sq);
            if (least_sq < enough_mm * enough_mm)
                return nearest;
        }
    }
    return nearest;
}

bool pc_way_is_clear(const pc_level *level, pc_point from, pc_point to)
{
    int steps = 1 + (int)(pc_distance(from, to) / level->grid.cell);
    double radius_mm = level->radius_mm - TOUCH_MM;
    for (int i = 1; i <= steps; i++) {
        pc_point at = pc_between(from, to, (double)i / steps);
        if ((i < steps && !pc_level_allows(level, at)) ||
            pc_nearest_metal(level, at, radius_mm, radius_mm) >= 0)
            return false;
    }
    return true;
}

double pc_clear_along(pc_level *level, pc_point from, pc_point to)
{
    const pc_raster *grid = &level->grid;
    pc_window box =
        pc_window_around(grid, pc_at_height(to, 0), level->radius_mm + DEEP_CELLS * grid->cell);
    int cleared = 0;
    for (int row = box.first_row; row < box.end_row; row++) {
        for (int column = box.first_column; column < box.end_column; column++) {
            int node = row * grid->columns + column;
            if (level->metal[node] <= -2 * grid->cell)
                continue;
            pc_point at = {pc_column_x(grid, column), pc_row_y(grid, row)};
            double depth_mm =
                pc_distance(at, pc_between(from, to, pc_project(at, from, to))) - level->radius_mm;
            if (depth_mm >= level->metal[node])
                continue;
            PC_PUSH(&level->changes, {node, level->metal[node]});
            cleared += level->metal[node] > TOUCH_MM && depth_mm <= TOUCH_MM;
            level->metal[node] = depth_mm;
        }
    }
    return cleared * grid->cell * grid->cell;
}

void pc_undo_clearing(pc_level *level, size_t kept)
{
    for (; level->changes.count > kept; level->changes.count--)
        level->metal[PC_LAST(&level->changes).node] = PC_LAST(&level->changes).metal;
}
