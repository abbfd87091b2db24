#include <string.h>

#include "core/motion/estimate.h"
#include "tests/unit/test.h"

static double time_along(const double (*points)[2], size_t count, double feed_mm_min)
{
    pc_estimate estimate;
    pc_estimate_init(&estimate, &PC_REFERENCE_MACHINE);
    pc_move move = {.kind = PC_MOVE_LINE, .feed_mm_min = feed_mm_min};
    for (size_t i = 0; i < count; i++) {
        memcpy(move.from, move.to, sizeof move.from);
        memcpy(move.to, points[i], sizeof points[i]);
        pc_estimate_action(&estimate, &(pc_action){.kind = PC_ACT_MOVE, .move = &move});
    }
    pc_estimate_stop(&estimate);
    return estimate.time_s;
}

TEST(trapezoid_and_triangle_take_their_closed_form_time)
{
    CHECK_NEAR(time_along((const double[][2]){{100, 0}}, 1, 6000), 100 / 100.0 + 100 / 1000.0,
               1e-5);
    CHECK_NEAR(time_along((const double[][2]){{4, 0}}, 1, 6000), 2 * sqrt(4 / 1000.0), 1e-5);
}

TEST(a_line_in_pieces_is_as_fast_as_a_whole_one)
{
    double points[200][2] = {{0}};
    for (size_t i = 0; i < PC_COUNT(points); i++)
        points[i][0] = 0.5 * (double)(i + 1);
    CHECK_NEAR(time_along((const double(*)[2])points, PC_COUNT(points), 6000), 1.1, 1e-4);
}

TEST(corners_are_taken_at_the_junction_speed)
{
    CHECK_NEAR(time_along((const double[][2]){{100, 0}, {0, 0}}, 2, 6000), 2.2, 1e-4);
    double corner_mm_s = sqrt(1000 * 0.02 * sin(PC_PI / 4) / (1 - sin(PC_PI / 4)));
    CHECK_NEAR(time_along((const double[][2]){{100, 0}, {100, 100}}, 2, 6000),
               2.1 + pow(100 - corner_mm_s, 2) / (1000 * 100), 1e-4);
}
