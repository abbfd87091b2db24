/* Ray casting in a segment grid, against the winding number. */
#include "math/search/crossings.h"
#include "test.h"

/* On whole numbers, so that many rays run through corners and along edges. */
static pc_point random_corner(void)
{
    return (pc_point){random_whole(-45, 45), random_whole(-45, 45)};
}

static pc_shape random_star(void)
{
    pc_shape star = {0};
    for (int i = 0, count = random_whole(8, 30); i < count; i++) {
        pc_point at = pc_along((pc_point){0}, pc_heading(PC_TAU * i / count), random_real(15, 40));
        PC_PUSH(&star.points, (pc_point){round(at.x), round(at.y)});
    }
    pc_end_ring(&star, 3);
    return star;
}

TEST(rays_enter_and_leave_a_region_by_turns)
{
    pc_crossings found = {0};
    for (int round = 0; round < SAMPLE(100); round++) {
        pc_shape star = random_star();
        pc_segment_grid grid = pc_grid_of_rings(&star, random_real(0.5, 10));
        for (int ray = 0; ray < 50; ray++) {
            pc_point a = random_corner(), b = random_corner();
            bool is_inside = pc_is_inside(&grid, a, NULL);
            if (pc_distance_to_edges(&grid, a, 1, NULL) > 1e-3)
                CHECK(is_inside == (pc_winding(pc_ring_at(&star, 0), a) != 0));
            pc_find_crossings(&grid, a, b, &found);
            CHECK(pc_crosses_any(&grid, a, b) == (found.count > 0));
            PC_EACH (crossing, &found) {
                is_inside = !is_inside;
                CHECK(crossing->enters == is_inside);
                CHECK(pc_distance_to_edges(&grid, pc_between(a, b, crossing->fraction), 1, NULL) <
                      1e-5);
            }
            CHECK(is_inside == pc_is_inside(&grid, b, NULL));
        }
        pc_free_grid(&grid);
        pc_free_shape(&star);
    }
    PC_FREE(&found);
}
