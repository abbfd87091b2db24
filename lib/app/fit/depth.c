/* Training data for the depth U-Net. All heights are in layers. */
#include "model/bead/depth.h"

#include "app/fit/training.h"
#include "base/random.h"
#include "math/network/shipped.h"

enum { TRAINING_TILES = 2000, HELD_OUT_TILES = 200, WAVES = 4, TILE_STRIDE = 8, MAX_TILES = 5000 };

static pc_batch make_batch(const double *readings, const double *truths)
{
    pc_batch batch = {.width = PC_DEPTH_TILE, .height = PC_DEPTH_TILE};
    PC_RESERVE(&batch.inputs, batch.inputs.count = 2 * PC_DEPTH_TILE_CELLS);
    PC_RESERVE(&batch.baseline, batch.baseline.count = PC_DEPTH_TILE_CELLS);
    pc_depth_input(readings, batch.inputs.at);
    pc_smooth_depth(batch.inputs.at, batch.baseline.at);
    for (int i = 0; i < PC_DEPTH_TILE_CELLS; i++)
        PC_PUSH(&batch.targets, pc_clamp(truths[i], -1, 1));
    return batch;
}

static pc_point cell_place(int index)
{
    int row = index / PC_DEPTH_TILE;
    return (pc_point){index % PC_DEPTH_TILE, row};
}

static pc_point random_direction(uint64_t *random)
{
    double angle = PC_TAU * pc_random(random);
    return (pc_point){cos(angle), sin(angle)};
}

/* An offset, waves, a hump or a crater, and often the flanks of a wall. */
static void synthesise_surface(double *truths, uint64_t *random)
{
    double size = pow(pc_random(random), 2), offset = 0.6 * size * pc_random_normal(random);
    for (int i = 0; i < PC_DEPTH_TILE_CELLS; i++)
        truths[i] = offset;
    for (int wave = 0; wave < WAVES; wave++) {
        pc_point direction = random_direction(random);
        double length = pc_random_between(random, 8, 70), phase = PC_TAU * pc_random(random);
        double height = size * length / 200 * pc_random_normal(random);
        for (int i = 0; i < PC_DEPTH_TILE_CELLS; i++)
            truths[i] += height * sin(PC_TAU * pc_dot(direction, cell_place(i)) / length + phase);
    }
    pc_point middle = cell_place((int)pc_random_below(random, PC_DEPTH_TILE_CELLS)),
             across = random_direction(random);
    double hump = 0.6 * size * pc_random_normal(random), radius = pc_random_between(random, 2, 6);
    double half_top = pc_random(random) < 0.6 ? pc_random_between(random, 2, 12) : INFINITY,
           steepness = 0.3 * pow(30, pc_random(random));
    for (int i = 0; i < PC_DEPTH_TILE_CELLS; i++) {
        pc_point off = pc_minus(cell_place(i), middle);
        truths[i] += hump * exp(-pc_dot(off, off) / (radius * radius)) -
                     steepness * fmax(0, fabs(pc_dot(off, across)) - half_top);
    }
}

static void synthesise(pc_batches *batches, const pc_fit_job *job, bool is_held_out, uint64_t seed)
{
    (void)job;
    for (int tile = 0; tile < (is_held_out ? HELD_OUT_TILES : TRAINING_TILES); tile++) {
        double truths[PC_DEPTH_TILE_CELLS], readings[PC_DEPTH_TILE_CELLS];
        synthesise_surface(truths, &seed);
        double noise = pc_random_between(&seed, 0.01, 0.12),
               spikes = pc_random_between(&seed, 0, 0.03), gaps = pc_random_between(&seed, 0, 0.1);
        for (int i = 0; i < PC_DEPTH_TILE_CELLS; i++) {
            double draw = pc_random(&seed);
            readings[i] =
                draw < gaps ? NAN
                            : truths[i] + (draw > 1 - spikes ? 2 : noise) * pc_random_normal(&seed);
        }
        PC_PUSH(batches, make_batch(readings, truths));
    }
}

/* The last fifth along X is held out, and no tile has truths from both sides. */
static void cut_batches(pc_data_set *data, const pc_height_field *rasters, double scale)
{
    int divide = rasters->grid.columns * 4 / 5;
    int stride = (int)fmax(TILE_STRIDE,
                           sqrt((double)rasters->grid.columns * rasters->grid.rows / MAX_TILES));
    for (int row = -TILE_STRIDE; row < rasters->grid.rows; row += stride) {
        for (int column = -TILE_STRIDE; column < rasters->grid.columns; column += stride) {
            bool is_held_out = column + PC_DEPTH_TILE / 2 >= divide;
            double readings[PC_DEPTH_TILE_CELLS], truths[PC_DEPTH_TILE_CELLS];
            pc_cut_tile(&rasters[0], column, row, scale, readings);
            pc_cut_tile(&rasters[1], column, row, scale, truths);
            int known = 0;
            for (int i = 0; i < PC_DEPTH_TILE_CELLS; i++) {
                readings[i] = fabs(readings[i]) < PC_LARGEST_VALUE ? readings[i] : NAN;
                truths[i] = (column + i % PC_DEPTH_TILE >= divide) == is_held_out ? truths[i] : NAN;
                known += !isnan(truths[i]);
            }
            if (known >= PC_DEPTH_TILE)
                PC_PUSH(is_held_out ? &data->held_out : &data->training,
                        make_batch(readings, truths));
        }
    }
}

static bool read_rows(pc_data_set *data, const pc_fit_job *job)
{
    const pc_csv *csv = job->csv;
    size_t columns[3];
    size_t measured = 0;
    if (!pc_need_columns(csv, (const char *[]){"x", "y", "error|true"}, 3, columns, job->report) ||
        !pc_take_column(csv, "measured_mm|measured|raw", 3, &measured, job->report))
        return false;
    pc_field_point *points = pc_alloc(csv->rows, sizeof *points);
    pc_height_field rasters[2] = {0};
    bool ok = true;
    for (int i = 0; ok && i < 2; i++) {
        for (size_t row = 0; row < csv->rows; row++)
            points[row] = (pc_field_point){
                {pc_clamp(pc_cell(csv, row, columns[0]), -PC_LARGEST_VALUE, PC_LARGEST_VALUE),
                 pc_clamp(pc_cell(csv, row, columns[1]), -PC_LARGEST_VALUE, PC_LARGEST_VALUE)},
                pc_cell(csv, row, i ? columns[2] : measured)};
        ok = pc_grid_points(&rasters[i], points, csv->rows, pc_point_spacing_mm(points, csv->rows));
    }
    if (ok)
        cut_batches(data, rasters, 1 / job->profile->process.layer_height_mm);
    free(rasters[0].z);
    free(rasters[1].z);
    free(points);
    return ok || pc_fail(job->report, pc_in_file(csv->file, 0), "limit",
                         "a depth map must be a grid of at most 4 million cells");
}

bool pc_fit_depth(const pc_fit_job *job)
{
    return pc_train_and_score(&(pc_training_task){&PC_DEPTH_NET, pc_depth_weights,
                                                  "a smoothed difference", 6000, 2, 0.005,
                                                  synthesise, read_rows},
                              job);
}
