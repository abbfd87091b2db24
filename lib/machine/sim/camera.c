#include "machine/sim/camera.h"

#include "base/random.h"

#define CELL_MM 0.05
#define SCALE_ERROR 0.01
#define BLUR_PX 1.5
#define NOISE_LEVELS 24.0
#define WIDEST_MM 3.0
enum { SIDE_CELLS = 8192, LAYER_MARKS = 255, VISIBLE_LAYERS = 2, FULL_LEVEL = 255 };
enum { DEEP, PART, BEAD };

void pc_sim_start_camera(pc_sim_camera *camera, double pixel_mm, bool is_negative, uint64_t seed)
{
    uint64_t random = seed * 104729 + 2;
    *camera = (pc_sim_camera){pixel_mm * (1 + pc_random_between(&random, -1, 1) * SCALE_ERROR),
                              .is_negative = is_negative,
                              .part = pc_alloc((size_t)SIDE_CELLS * SIDE_CELLS, 1)};
    camera->levels[DEEP] = pc_random_between(&random, 15, 35);
    camera->levels[PART] = pc_random_between(&random, 90, 115);
    camera->levels[BEAD] = pc_random_between(&random, 195, 230);
    for (int i = 0; i < 2; i++)
        camera->tilt[i] = pc_random_between(&random, -0.1, 0.1) / PC_SIM_FRAME_PX;
    camera->random = random;
}

void pc_sim_free_camera(pc_sim_camera *camera)
{
    free(camera->part);
    camera->part = NULL;
}

static uint8_t *cell_at(const pc_sim_camera *camera, int64_t column, int64_t row)
{
    return &camera->part[(uint64_t)row % SIDE_CELLS * SIDE_CELLS + (uint64_t)column % SIDE_CELLS];
}

static double squared_distance(pc_point at, pc_point from, pc_point to)
{
    return pc_distance_sq(at, pc_between(from, to, pc_project(at, from, to)));
}

static void mark_covered(pc_sim_camera *camera, pc_point from, pc_point to, double reach_mm)
{
    int64_t last_row = pc_round((fmax(from.y, to.y) + reach_mm) / CELL_MM),
            first_column = pc_round((fmin(from.x, to.x) - reach_mm) / CELL_MM),
            last_column = pc_round((fmax(from.x, to.x) + reach_mm) / CELL_MM);
    for (int64_t row = pc_round((fmin(from.y, to.y) - reach_mm) / CELL_MM); row <= last_row; row++)
        for (int64_t column = first_column; column <= last_column; column++)
            if (squared_distance((pc_point){(double)column * CELL_MM, (double)row * CELL_MM}, from,
                                 to) < reach_mm * reach_mm)
                *cell_at(camera, column, row) = (uint8_t)(1 + camera->layer % LAYER_MARKS);
}

static const struct pc_sim_bead_point *point_back(const pc_sim_camera *camera, size_t back)
{
    return &camera->bead[(camera->points - 1 - back) % PC_SIM_BEAD_POINTS];
}

void pc_sim_add_segment(pc_sim_camera *camera, pc_point from, pc_point to, double width_mm,
                        long layer)
{
    width_mm = fmin(width_mm, WIDEST_MM);
    if (!camera->points || pc_distance(from, point_back(camera, 0)->at) > 0) {
        camera->bead[0] = (struct pc_sim_bead_point){from, 0};
        camera->points = 1;
    }
    camera->bead[camera->points++ % PC_SIM_BEAD_POINTS] = (struct pc_sim_bead_point){to, width_mm};
    camera->layer = layer;
    mark_covered(camera, from, to, width_mm / 2);
}

/* The point on the bead that lies this far behind the nozzle, and the segments up to there. */
static pc_point look_back(const pc_sim_camera *camera, double distance_mm, size_t *segments)
{
    pc_point at = camera->points ? point_back(camera, 0)->at : (pc_point){0};
    for (*segments = 0;
         distance_mm > 0 && *segments + 1 < PC_MIN(camera->points, PC_SIM_BEAD_POINTS);) {
        pc_point next = point_back(camera, ++*segments)->at;
        double length_mm = pc_distance(at, next);
        at = pc_between(at, next, fmin(distance_mm / length_mm, 1));
        distance_mm -= length_mm;
    }
    return at;
}

static void render_segment(float shares[][PC_SIM_FRAME_PX], pc_point from, pc_point to,
                           double half_px)
{
    const double last = PC_SIM_FRAME_PX - 1, reach = half_px + BLUR_PX / 2;
    int last_row = (int)pc_clamp(fmax(from.y, to.y) + reach, -1, last),
        first_column = (int)pc_clamp(fmin(from.x, to.x) - reach, 0, last),
        last_column = (int)pc_clamp(fmax(from.x, to.x) + reach, -1, last);
    for (int row = (int)pc_clamp(fmin(from.y, to.y) - reach, 0, last); row <= last_row; row++) {
        for (int column = first_column; column <= last_column; column++) {
            double share =
                (reach - sqrt(squared_distance((pc_point){column, row}, from, to))) / BLUR_PX;
            shares[row][column] = PC_MAX(shares[row][column], (float)PC_MIN(share, 1));
        }
    }
}

void pc_sim_put_frame(pc_buffer *out, pc_sim_camera *camera, double time_s)
{
    float shares[PC_SIM_FRAME_PX][PC_SIM_FRAME_PX] = {{0}};
    const double pixel_mm = camera->pixel_mm, half = PC_SIM_FRAME_PX / 2.0;
    size_t segments = 0;
    pc_point corner = pc_along(look_back(camera, camera->behind_mm + half * pixel_mm, &segments),
                               (pc_point){1, 1}, -half * pixel_mm);
    look_back(camera, camera->behind_mm + 2 * half * pixel_mm, &segments);
    for (size_t i = 0; i < segments; i++) {
        pc_point ends[2];
        for (size_t k = 0; k < 2; k++)
            ends[k] = pc_along((pc_point){0}, pc_minus(point_back(camera, i + k)->at, corner),
                               1 / pixel_mm);
        if (point_back(camera, i)->width_mm > 0)
            render_segment(shares, ends[0], ends[1],
                           point_back(camera, i)->width_mm / 2 / pixel_mm);
    }
    pc_put_number(out, "P5\n# time_s ", time_s, 3);
    pc_put_format(out, "\n%d %d\n%d\n", PC_SIM_FRAME_PX, PC_SIM_FRAME_PX, FULL_LEVEL);
    PC_RESERVE(out, out->count + sizeof shares / sizeof **shares);
    for (int row = 0; row < PC_SIM_FRAME_PX; row++) {
        for (int column = 0; column < PC_SIM_FRAME_PX; column++) {
            int mark = *cell_at(camera, pc_round((corner.x + column * pixel_mm) / CELL_MM),
                                pc_round((corner.y + row * pixel_mm) / CELL_MM));
            bool is_top =
                mark && (camera->layer + 1 + LAYER_MARKS - mark) % LAYER_MARKS < VISIBLE_LAYERS;
            double level = camera->levels[is_top ? PART : DEEP];
            level += (camera->levels[BEAD] - level) * (double)shares[row][column];
            level *= 1 + camera->tilt[0] * (column - half) + camera->tilt[1] * (row - half);
            level += (pc_random(&camera->random) - 0.5) * NOISE_LEVELS;
            level = pc_clamp(camera->is_negative ? FULL_LEVEL - level : level, 0, FULL_LEVEL);
            out->at[out->count++] = (char)(uint8_t)level;
        }
    }
}
