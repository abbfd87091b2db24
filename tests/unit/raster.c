#include "math/height/raster.h"

#include "base/quantile.h"
#include "math/height/obstacles.h"
#include "tests/unit/test.h"

TEST(raster_interpolates_a_drawn_facet)
{
    pc_raster grid = pc_raster_over(pc_xyz(0, 0, 0), pc_xyz(4, 3, 0), 1, 0.5);
    double *low = pc_new_image(&grid, NAN), *high = pc_new_image(&grid, NAN);
    pc_draw_facet(&grid, &(pc_triangle){{{-10, -10, -30}, {40, -10, 20}, {-10, 40, 70}}}, low,
                  high);
    pc_raster_cell cell = {0};
    for (int i = 0; i < 100; i++) {
        double x = random_real(-1, 5), y = random_real(-1, 4), z[4];
        CHECK(pc_find_cell(&grid, x, y, &cell));
        for (int k = 0; k < 4; k++)
            z[k] = high[cell.nodes[k]];
        CHECK_NEAR(pc_bilinear(&cell, z), x + 2 * y, 1e-9);
    }
    CHECK(!pc_find_cell(&grid, -1.01, 0, &cell) && !pc_find_cell(&grid, 5.5, 0, &cell));
    CHECK(!pc_find_cell(&grid, NAN, 0, &cell));
    CHECK_NEAR(pc_highest_within(&(pc_height_field){grid, high}, pc_xyz(1, 1, 0), 1).z, 5, 1e-9);
    free(low);
    free(high);
}

TEST(obstacle_map_needs_a_height_for_each_node)
{
    static const char *const texts[] = {"obstacles 0 0 1 2 2\nheights 30 -5*3",
                                        "obstacles 0 0 1 2 2\nheights 30 -5*2",
                                        "obstacles 0 0 1 2 2\nheights 30 -5*4", "heights 30"};
    for (size_t i = 0; i < PC_COUNT(texts); i++) {
        pc_obstacles maps = {0};
        CHECK(pc_parse_obstacles(&maps, pc_span_of(texts[i])) == (i == 0));
        if (i == 0)
            CHECK_NEAR(pc_least_height_mm(maps.at, pc_xyz(0.5, 0.5, 0)), 1.5, 1e-6);
        pc_free_obstacles(&maps);
    }
}

TEST(selection_partitions_around_the_kth_item)
{
    pc_vector items[40];
    for (int k = 0; k < 40; k++) {
        for (int i = 0; i < 40; i++)
            items[i].y = random_whole(0, 9);
        PC_SELECT(items, 40, k, .y);
        for (int i = 0; i < 40; i++)
            CHECK(i < k ? items[i].y <= items[k].y : items[i].y >= items[k].y);
    }
}
