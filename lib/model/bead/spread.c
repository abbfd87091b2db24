#include "model/bead/spread.h"

#include "base/lanes.h"

/* In bead widths. Beyond the last lies under 0.01% of the metal. */
#define POOL_SIGMA 0.25
#define PROFILE_RADIUS 1.35
/* A row of a footprint fills a vector register. */
enum { NODES = PC_FOOTPRINT_NODES, BELOW = NODES / 2 - 1 };

void pc_tabulate_gaussian(pc_gaussian *gaussian, double sigma)
{
    for (int phase = 0; phase < PC_FOOTPRINT_PHASES; phase++) {
        double weights[NODES], sum = 0, mean = 0, at = BELOW + (phase + 0.5) / PC_FOOTPRINT_PHASES;
        for (int i = 0; i < NODES; i++) {
            sum += weights[i] = exp(-(i - at) * (i - at) / (2 * sigma * sigma));
            mean += weights[i] * i;
        }
        for (int i = 0; i < NODES; i++) {
            gaussian->rows[phase].weights[i] = (float)(weights[i] / sum);
            gaussian->rows[phase].slopes[i] =
                (float)(weights[i] / sum * (i - mean / sum) / (sigma * sigma));
        }
    }
}

pc_footprint pc_footprint_at(const pc_gaussian *gaussian, const pc_raster *grid, pc_point at)
{
    double u = (at.x - grid->x) / grid->cell - BELOW, v = (at.y - grid->y) / grid->cell - BELOW;
    if (!(u >= 0 && v >= 0 && u < grid->columns - NODES && v < grid->rows - NODES))
        return (pc_footprint){.first = -1};
    return (pc_footprint){(int)v * grid->columns + (int)u,
                          &gaussian->rows[(int)((u - (int)u) * PC_FOOTPRINT_PHASES)],
                          &gaussian->rows[(int)((v - (int)v) * PC_FOOTPRINT_PHASES)]};
}

PC_VECTORISED void pc_spread(const pc_footprint *footprint, const pc_raster *grid, float *image,
                             double amount)
{
    if (footprint->first < 0)
        return;
    const pc_gaussian_row x = *footprint->x;
    for (int j = 0; j < NODES; j++) {
        float *row = image + footprint->first + (ptrdiff_t)j * grid->columns;
        float share = footprint->y->weights[j] * (float)amount;
        for (int i = 0; i < NODES; i++)
            row[i] += share * x.weights[i];
    }
}

PC_VECTORISED double pc_mean_under(const pc_footprint *footprint, const pc_raster *grid,
                                   const float *image, pc_point *gradient)
{
    float mean = 0, along_x = 0, along_y = 0;
    if (footprint->first >= 0) {
        float columns[NODES] = {0}, rises[NODES] = {0};
        for (int j = 0; j < NODES; j++) {
            const float *row = image + footprint->first + (ptrdiff_t)j * grid->columns;
            for (int i = 0; i < NODES; i++) {
                columns[i] += footprint->y->weights[j] * row[i];
                rises[i] += footprint->y->slopes[j] * row[i];
            }
        }
        for (int i = 0; i < NODES; i++) {
            mean += footprint->x->weights[i] * columns[i];
            along_x += footprint->x->slopes[i] * columns[i];
            along_y += footprint->x->weights[i] * rises[i];
        }
    }
    if (gradient)
        *gradient = (pc_point){along_x / grid->cell, along_y / grid->cell};
    return mean;
}

/* A half ellipsoid, dragged along a line, leaves a parabola. It is convolved with the pool by the
   midpoint rule, over rings of radius = sin(latitude) / 2. */
static double profile_height(double radius)
{
    enum { STEPS = 8 };
    double sum = 0, total = 0;
    for (int i = 0; i < STEPS * STEPS; i++) {
        int ring = i / STEPS;
        double latitude = (ring + 0.5) * PC_PI / 2 / STEPS, from = sin(latitude) / 2,
               weight = from * cos(latitude) * cos(latitude);
        double apart_sq = radius * radius + from * from -
                          2 * radius * from * cos((i % STEPS + 0.5) * PC_PI / STEPS);
        sum += weight * exp(-apart_sq / (2 * POOL_SIGMA * POOL_SIGMA));
        total += weight;
    }
    return sum / total / (PC_TAU * POOL_SIGMA * POOL_SIGMA);
}

void pc_tabulate_bead_profile(pc_bead_profile *profile)
{
    *profile = (pc_bead_profile){0};
    for (int i = 0; i < PC_PROFILE_STEPS; i++)
        profile->heights[i] =
            (float)profile_height(PROFILE_RADIUS * sqrt((double)i / PC_PROFILE_STEPS));
}

void pc_deposit(const pc_bead_profile *profile, double width_mm, const pc_raster *grid,
                float *image, pc_point at, double volume_mm3)
{
    double radius_mm = PROFILE_RADIUS * width_mm;
    pc_window box = pc_window_around(grid, pc_xyz(at.x, at.y, 0), radius_mm);
    float scale = (float)(volume_mm3 / (width_mm * width_mm)),
          steps_per_mm2 = (float)(PC_PROFILE_STEPS / (radius_mm * radius_mm));
    for (int row = box.first_row; row < box.end_row; row++) {
        float dy = (float)(pc_row_y(grid, row) - at.y),
              dx = (float)(pc_column_x(grid, box.first_column) - at.x);
        for (int column = box.first_column; column < box.end_column; column++) {
            float step = PC_MIN((dx * dx + dy * dy) * steps_per_mm2, (float)PC_PROFILE_STEPS);
            const float *height = &profile->heights[(int)step];
            image[row * grid->columns + column] +=
                scale * (height[0] + (step - (float)(int)step) * (height[1] - height[0]));
            dx += (float)grid->cell;
        }
    }
}
