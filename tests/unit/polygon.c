/* Booleans, offsets and triangulation, against GEOS and against brute force. */
#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

#include "math/polygon/indexed.h"
#include "math/polygon/overlay.h"
#include "math/polygon/region.h"
#include "math/polygon/snap.h"
#include "tests/unit/test.h"

static GEOSContextHandle_t geos;

__attribute__((constructor)) static void start_geos(void)
{
    geos = GEOS_init_r();
}

static int rounds(int count)
{
    return FULL_SIZE ? 100 * count : SAMPLE(count);
}

static GEOSCoordSequence *sequence_of(pc_ring ring, bool closed)
{
    GEOSCoordSequence *sequence = GEOSCoordSeq_create_r(geos, (unsigned)ring.count + closed, 2);
    for (unsigned i = 0; i < ring.count + closed; i++)
        GEOSCoordSeq_setXY_r(geos, sequence, i, ring.at[i % ring.count].x,
                             ring.at[i % ring.count].y);
    return sequence;
}

typedef PC_ARRAY(GEOSGeometry *) geometries;

static GEOSGeometry *collection_of(int type, geometries *parts)
{
    GEOSGeometry *all = GEOSGeom_createCollection_r(geos, type, parts->at, (unsigned)parts->count);
    PC_FREE(parts);
    return all;
}

static GEOSGeometry *lines_of(const pc_shape *shape)
{
    geometries lines = {0};
    for (size_t i = 0; i < shape->ends.count; i++)
        PC_PUSH(&lines,
                GEOSGeom_createLineString_r(geos, sequence_of(pc_ring_at(shape, i), false)));
    return collection_of(GEOS_MULTILINESTRING, &lines);
}

/* GEOS wants a ring that touches itself written as two, which MakeValid does. The area must
   survive that, or rings cross or a hole follows the wrong island. */
static GEOSGeometry *polygons_of(const pc_shape *region)
{
    geometries islands = {0}, rings = {0};
    pc_shape island = {0};
    for (size_t next = 0; pc_next_island(region, &next, &island); rings.count = 0) {
        for (size_t i = 0; i < island.ends.count; i++)
            PC_PUSH(&rings,
                    GEOSGeom_createLinearRing_r(geos, sequence_of(pc_ring_at(&island, i), true)));
        CHECK(rings.at);
        GEOSGeometry *polygon =
            GEOSGeom_createPolygon_r(geos, rings.at[0], rings.at + 1, (unsigned)rings.count - 1);
        PC_PUSH(&islands, GEOSisValid_r(geos, polygon) == 1 ? GEOSGeom_clone_r(geos, polygon)
                                                            : GEOSMakeValid_r(geos, polygon));
        GEOSGeom_destroy_r(geos, polygon);
    }
    GEOSGeometry *parts = collection_of(GEOS_GEOMETRYCOLLECTION, &islands),
                 *whole = GEOSUnaryUnion_r(geos, parts);
    GEOSGeom_destroy_r(geos, parts);
    PC_FREE(&rings);
    pc_free_shape(&island);
    double area_mm2 = NAN;
    GEOSArea_r(geos, whole, &area_mm2);
    CHECK_NEAR(area_mm2, pc_shape_area(region), 1e-5 * pc_shape_length(region));
    return whole;
}

/* It destroys the geometry. */
static double area_of(GEOSGeometry *geometry)
{
    double area_mm2 = NAN;
    CHECK(geometry && GEOSArea_r(geos, geometry, &area_mm2));
    GEOSGeom_destroy_r(geos, geometry);
    return area_mm2;
}

/* Checks that the region holds `least` and lies in `most`, but for a rim, and destroys both. */
static void check_between(const pc_shape *region, GEOSGeometry *least, GEOSGeometry *most,
                          double rim_mm)
{
    GEOSGeometry *ours = polygons_of(region);
    double tolerance_mm2 = rim_mm * (pc_shape_length(region) + 1);
    CHECK_NEAR(area_of(GEOSDifference_r(geos, least, ours)), 0, tolerance_mm2);
    CHECK_NEAR(area_of(GEOSDifference_r(geos, ours, most)), 0, tolerance_mm2);
    GEOSGeom_destroy_r(geos, ours);
    GEOSGeom_destroy_r(geos, least);
    GEOSGeom_destroy_r(geos, most);
}

static void check_same(const pc_shape *region, GEOSGeometry *wanted, double rim_mm)
{
    check_between(region, wanted, GEOSGeom_clone_r(geos, wanted), rim_mm);
}

static int winding_of(const pc_shape *shape, pc_point point)
{
    int winding = 0;
    for (size_t i = 0; i < shape->ends.count; i++)
        winding += pc_winding(pc_ring_at(shape, i), point);
    return winding;
}

static double distance_to_rings(const pc_shape *shape, pc_point point)
{
    double least_mm = INFINITY;
    for (size_t r = 0; r < shape->ends.count; r++) {
        pc_ring ring = pc_ring_at(shape, r);
        for (size_t i = 0; i < ring.count; i++) {
            pc_point a = ring.at[i], b = pc_ring_next(ring, i);
            least_mm =
                fmin(least_mm, pc_distance(point, pc_between(a, b, pc_project(point, a, b))));
        }
    }
    return least_mm;
}

/* On so coarse a lattice, points repeat, edges overlap and many cross in one place. */
static pc_shape scribbles(int size, double pitch_mm)
{
    pc_shape loops = {0};
    for (int count = random_whole(1, 5); count > 0; count--) {
        for (int corners = random_whole(1, 9); corners > 0; corners--)
            PC_PUSH(&loops.points,
                    {random_whole(-size, size) * pitch_mm, random_whole(-size, size) * pitch_mm});
        pc_end_ring(&loops, 1);
    }
    return loops;
}

static void add_star(pc_shape *shape, pc_point centre, double radius_mm, double noise_mm,
                     int corners, bool is_hole)
{
    double start_rad = random_real(0, PC_TAU);
    for (int i = 0; i < corners; i++)
        PC_PUSH(&shape->points,
                pc_along(centre, pc_heading(start_rad + (is_hole ? -i : i) * PC_TAU / corners),
                         radius_mm + random_real(-noise_mm, noise_mm)));
    pc_end_ring(shape, 3);
}

/* Some 40 mm across: scribbles, or stars that cover and cut each other. */
static pc_shape random_region(void)
{
    pc_shape loops = random_whole(0, 1) ? scribbles(4, 5) : (pc_shape){0};
    for (int count = loops.ends.count ? 0 : random_whole(1, 12); count > 0; count--) {
        double radius_mm = random_real(0.5, 15);
        add_star(&loops, (pc_point){random_real(-12, 12), random_real(-12, 12)}, radius_mm,
                 random_whole(0, 1) * random_real(0, radius_mm / 2), random_whole(3, 40),
                 random_whole(0, 1));
    }
    CHECK(pc_fill_loops(&loops, &loops));
    return loops;
}

static bool lies_within(pc_fixed a, pc_fixed b, pc_fixed point)
{
    return pc_side(a, b, point) == 0 && !pc_same_fixed(point, a) && !pc_same_fixed(point, b) &&
           pc_boxes_meet(pc_box_of(a, b), pc_box_of(point, point));
}

static void check_snapped(const pc_fixed_rings *rings, const pc_chain_tree *tree)
{
    const pc_fixed *at = rings->points.at;
    PC_EACH (one, &tree->chains)
        for (const pc_fixed *a = at + one->first; a < at + one->last; a++)
            PC_EACH (other, &tree->chains)
                for (const pc_fixed *b = at + other->first; b < at + other->last; b++)
                    if (lies_within(a[0], a[1], b[0]) ||
                        (pc_side(a[0], a[1], b[0]) * pc_side(a[0], a[1], b[1]) < 0 &&
                         pc_side(b[0], b[1], a[0]) * pc_side(b[0], b[1], a[1]) < 0))
                        CHECK(!"edges meet between their ends");
}

/* Here a step of the grid is as large as the shapes' details, so every crossing is rounded far. */
TEST(polygon_snapping_leaves_no_crossing_and_keeps_the_winding)
{
    for (int round = 0; round < rounds(300); round++) {
        int size = random_whole(1, 15);
        pc_shape loops = scribbles(size, 1), region = {0};
        pc_overlay overlay = {{.steps_per_mm = 1}, SIZE_MAX, PC_POSITIVE_A, false};
        pc_add_fixed_shape(&overlay.rings, &loops);
        pc_chain_tree tree;
        pc_build_chain_tree(&tree, &overlay.rings);
        free(pc_snap_round(&overlay.rings, &tree, SIZE_MAX));
        check_snapped(&overlay.rings, &tree);
        pc_free_chain_tree(&tree);
        pc_shape snapped = {0};
        for (size_t i = 0; i < overlay.rings.points.count; i++) {
            PC_PUSH(&snapped.points, {overlay.rings.points.at[i].x, overlay.rings.points.at[i].y});
            if (i + 1 == overlay.rings.ends.at[snapped.ends.count])
                pc_end_ring(&snapped, 1);
        }
        for (int i = 0; i < 30; i++) {
            pc_point probe = {random_real(-size, size), random_real(-size, size)};
            CHECK(distance_to_rings(&loops, probe) < 0.71 ||
                  winding_of(&snapped, probe) == winding_of(&loops, probe));
        }
        CHECK(pc_run_overlay(&overlay, &region) != PC_GAVE_UP);
        pc_free_shape(&snapped);
        pc_free_shape(&loops);
        pc_free_shape(&region);
    }
}

/* Each island must hold a point that it should on its own, so its holes are its own. */
static void check_filled(const pc_shape *loops, double reach_mm)
{
    pc_shape region = {0}, island = {0};
    CHECK(pc_fill_loops(loops, &region));
    for (int i = 0; i < 60; i++) {
        pc_point probe = {random_real(-reach_mm, reach_mm), random_real(-reach_mm, reach_mm)};
        if (distance_to_rings(loops, probe) < 4 * PC_GRID_MM + 1e-7 * reach_mm)
            continue;
        int holders = 0;
        for (size_t next = 0; pc_next_island(&region, &next, &island);)
            holders += abs(winding_of(&island, probe));
        CHECK(holders == (winding_of(loops, probe) != 0));
    }
    pc_free_shape(&region);
    pc_free_shape(&island);
}

TEST(polygon_fill_follows_the_winding_rule_at_any_size)
{
    for (int round = 0; round < rounds(500); round++) {
        int size = random_whole(1, 6);
        double pitch_mm = pow(10, random_whole(-2, 6));
        pc_shape loops = scribbles(size, pitch_mm);
        check_filled(&loops, size * pitch_mm);
        pc_free_shape(&loops);
    }
}

TEST(polygon_fill_nests_and_unites_many_loops)
{
    for (int round = 0; round < rounds(20); round++) {
        bool is_pile = round % 2, has_holes = round % 4 != 1;
        double spread_mm = is_pile ? 5 : 50;
        pc_shape loops = {0};
        for (int i = 0; i < 100; i++)
            add_star(
                &loops,
                (pc_point){random_real(-spread_mm, spread_mm), random_real(-spread_mm, spread_mm)},
                is_pile ? 10 : 50 * pow(random_real(0.3, 1), 6), is_pile ? 2 : 0, 8,
                has_holes && random_whole(0, 1));
        check_filled(&loops, spread_mm + 10);
        pc_free_shape(&loops);
    }
}

TEST(polygon_booleans_agree_with_geos)
{
    for (int round = 0; round < rounds(150); round++) {
        pc_shape a = random_region(), b = {0}, result = {0};
        if (round % 4)
            b = random_region();
        else /* all but the same, which leaves slivers */
            CHECK(pc_offset(&a, random_real(-1e-4, 1e-4), &b));
        GEOSGeometry *first = polygons_of(&a), *second = polygons_of(&b);
        double rim_mm = round % 4 ? 3e-5 : 1e-4 * pc_shape_length(&a);
        CHECK(pc_intersect(&a, &b, &result));
        check_same(&result, GEOSIntersection_r(geos, first, second), 3e-5);
        CHECK(pc_subtract(&a, &b, &result));
        check_same(&result, GEOSDifference_r(geos, first, second), rim_mm);
        CHECK(pc_subtract(&a, &a, &result) && !result.ends.count);
        GEOSGeom_destroy_r(geos, first);
        GEOSGeom_destroy_r(geos, second);
        pc_free_shape(&a);
        pc_free_shape(&b);
        pc_free_shape(&result);
    }
}

TEST(polygon_an_index_finds_every_ring_that_matters)
{
    pc_shape plate = {0}, rest = {0};
    add_star(&plate, (pc_point){0}, 90, 0, 5, false);
    for (int i = 0; i < 300; i++)
        add_star(&plate, (pc_point){random_real(-100, 100), random_real(-100, 100)},
                 random_real(1, 4), 0, 5, true);
    CHECK(pc_fill_loops(&plate, &plate));
    pc_indexed_region index = pc_index_region(&plate);
    GEOSGeometry *whole = polygons_of(&plate);
    for (int round = 0; round < rounds(20); round++) {
        pc_shape patch = {0};
        add_star(&patch, (pc_point){random_real(-90, 90), random_real(-90, 90)}, random_real(1, 15),
                 0, 6, false);
        CHECK(pc_subtract_indexed(&patch, &index, &rest));
        GEOSGeometry *part = polygons_of(&patch);
        check_same(&rest, GEOSDifference_r(geos, part, whole), 3e-5);
        GEOSGeom_destroy_r(geos, part);
        pc_free_shape(&patch);
    }
    GEOSGeom_destroy_r(geos, whole);
    pc_free_indexed_region(&index);
    pc_free_shape(&plate);
    pc_free_shape(&rest);
}

/* By the definition: within the distance of the outline a point changes sides, and beyond the
   longest mitre, which is 1.5 times that ahead and once aside, it does not. */
static void check_offset(const pc_shape *region, double distance_mm, double longest_mitre,
                         double reach_mm)
{
    pc_shape moved = {0};
    CHECK(pc_offset(region, distance_mm, &moved));
    for (int i = 0; i < 200; i++) {
        pc_point probe = {random_real(-reach_mm, reach_mm), random_real(-reach_mm, reach_mm)};
        if (i % 2 && moved.points.count)
            probe = pc_along(moved.points.at[random_whole(0, (int)moved.points.count - 1)], probe,
                             0.2 * distance_mm / reach_mm);
        double away = distance_to_rings(region, probe) / fabs(distance_mm);
        if (away < 0.95) /* an arc's chords cut up to 4.3% inside it */
            CHECK(winding_of(&moved, probe) == (distance_mm > 0));
        else if (away > longest_mitre)
            CHECK(winding_of(&moved, probe) == winding_of(region, probe));
    }
    GEOSGeom_destroy_r(geos, polygons_of(&moved));
    pc_free_shape(&moved);
}

TEST(polygon_offsets_keep_their_distance)
{
    for (int round = 0; round < rounds(200); round++) {
        pc_shape region = random_region();
        check_offset(&region, (round % 2 ? 1 : -1) * pow(10, random_real(-1.5, 1.2)), 1.82, 35);
        pc_free_shape(&region);
    }
}

/* The spikes of the noise get no mitres, so the offset stays near the true one. */
TEST(polygon_offsets_of_noise_and_of_fine_holes)
{
    for (int round = 0; round < 4; round++) {
        pc_shape noisy = {0}, sieve = {0};
        add_star(&noisy, (pc_point){0}, 20, 0.2, SAMPLE(5000), false);
        check_offset(&noisy, round % 2 ? 3 : -3, 1.25, 25);
        check_offset(&noisy, round % 2 ? 0.2 : -0.2, 1.82, 25);
        add_star(&sieve, (pc_point){0}, 20, 0, 4, false);
        for (int i = 0; i < 400; i++)
            add_star(&sieve, (pc_point){i % 20 * 0.3, floor(i / 20.0) * 0.3}, 0.1, 0, 6, true);
        check_offset(&sieve, -1 - round, 1.82, 20);
        pc_free_shape(&noisy);
        pc_free_shape(&sieve);
    }
}

TEST(polygon_mitres_agree_with_geos)
{
    for (int round = 0; round < rounds(100); round++) {
        pc_shape plate = {0}, moved = {0};
        add_star(&plate, (pc_point){0}, 30, 5, random_whole(5, 9), false);
        for (int side = -1; side <= 1; side += 2)
            add_star(&plate, (pc_point){side * 7, 0}, 5, 0, random_whole(3, 12), true);
        double distance_mm = random_real(-6, 6);
        GEOSGeometry *source = polygons_of(&plate);
        CHECK(pc_offset(&plate, distance_mm, &moved));
        /* GEOS smooths shallow corners by up to 1% of the distance. */
        check_same(&moved,
                   GEOSBufferWithStyle_r(geos, source, distance_mm, 4, GEOSBUF_CAP_ROUND,
                                         GEOSBUF_JOIN_MITRE, 1.5),
                   1e-4 + 0.002 * fabs(distance_mm));
        GEOSGeom_destroy_r(geos, source);
        pc_free_shape(&plate);
        pc_free_shape(&moved);
    }
}

static GEOSGeometry *less_buffer(const GEOSGeometry *area, const GEOSGeometry *lines,
                                 double radius_mm)
{
    GEOSGeometry *swath = GEOSBuffer_r(geos, lines, radius_mm, 16),
                 *rest = GEOSDifference_r(geos, area, swath);
    GEOSGeom_destroy_r(geos, swath);
    return rest;
}

TEST(polygon_swaths_agree_with_geos)
{
    for (int round = 0; round < rounds(60); round++) {
        pc_shape region = random_region(), loops = scribbles(4, 5), lines = {0}, rest = {0};
        for (size_t i = 0; i < loops.ends.count; i++)
            if (pc_ring_at(&loops, i).count > 1)
                pc_add_ring(&lines, pc_ring_at(&loops, i), false);
        double radius_mm = random_real(0.1, 4);
        CHECK(pc_subtract_swath(&region, &lines, 2 * radius_mm, &rest));
        GEOSGeometry *area = polygons_of(&region), *paths = lines_of(&lines);
        /* An arc's chords cut up to 4.3% inside it. */
        check_between(&rest, less_buffer(area, paths, 1.01 * radius_mm),
                      less_buffer(area, paths, 0.955 * radius_mm), 3e-5);
        GEOSGeom_destroy_r(geos, area);
        GEOSGeom_destroy_r(geos, paths);
        pc_free_shape(&region);
        pc_free_shape(&loops);
        pc_free_shape(&lines);
        pc_free_shape(&rest);
    }
}

static void check_empty_circle(const pc_point *corner, const pc_points *sites)
{
    PC_EACH (site, sites) {
        double power = 0;
        for (int i = 0; i < 3; i++)
            power +=
                pc_distance_sq(corner[i], *site) * pc_cross(pc_minus(corner[(i + 1) % 3], *site),
                                                            pc_minus(corner[(i + 2) % 3], *site));
        if (power > 0)
            CHECK(!"a site lies in a triangle's circle");
    }
}

/* Whole coordinates, so that the test's own arithmetic is exact, and many lie on one circle. */
TEST(polygon_triangles_hulls_and_circles_agree_with_geos)
{
    for (int round = 0; round < rounds(200); round++) {
        pc_shape sites = {0};
        int width = random_whole(0, 30), height = random_whole(0, 30);
        for (int count = random_whole(2, 80); count > 0; count--)
            PC_PUSH(&sites.points, {random_whole(0, width), random_whole(0, height)});
        pc_end_ring(&sites, 1);
        GEOSGeometry *line = lines_of(&sites), *middle = NULL;
        double hull_mm2 = area_of(GEOSConvexHull_r(geos, line)), sum_mm2 = 0, radius_mm = 0;
        pc_points corners = {0};
        CHECK(pc_triangulate(&sites, NULL, &corners));
        for (size_t i = 0; i < corners.count; i += 3) {
            sum_mm2 += pc_ring_area((pc_ring){corners.at + i, 3});
            check_empty_circle(corners.at + i, &sites.points);
        }
        CHECK_NEAR(sum_mm2, hull_mm2, 1e-9);

        pc_point centre;
        double farthest_mm = 0;
        CHECK(pc_find_enclosing_centre(&sites.points, &centre));
        PC_EACH (site, &sites.points)
            farthest_mm = worse_of(farthest_mm, pc_distance(*site, centre));
        GEOSGeom_destroy_r(geos, GEOSMinimumBoundingCircle_r(geos, line, &radius_mm, &middle));
        CHECK_NEAR(farthest_mm, radius_mm, 1e-9);
        CHECK(pc_keep_hull(&sites.points));
        CHECK_NEAR(pc_ring_area((pc_ring){sites.points.at, sites.points.count}), hull_mm2, 1e-9);
        GEOSGeom_destroy_r(geos, middle);
        GEOSGeom_destroy_r(geos, line);
        PC_FREE(&corners);
        pc_free_shape(&sites);
    }
}

TEST(polygon_triangles_keep_to_their_region)
{
    pc_shape washer = {0};
    add_star(&washer, (pc_point){0}, 10, 0, 60, false);
    add_star(&washer, (pc_point){1, 0}, 7, 0, 50, true);
    pc_points corners = {0};
    CHECK(pc_triangulate(&washer, &washer, &corners) && corners.count == (size_t)3 * 110);
    double sum_mm2 = 0;
    for (size_t i = 0; i < corners.count; i += 3)
        sum_mm2 += pc_ring_area((pc_ring){corners.at + i, 3});
    CHECK_NEAR(sum_mm2, pc_shape_area(&washer), 1e-9);
    PC_FREE(&corners);
    pc_free_shape(&washer);
}

TEST(polygon_functions_refuse_only_what_is_not_a_number)
{
    pc_shape empty = {0}, shape = {0}, result = {0};
    CHECK(pc_fill_loops(&empty, &result) && pc_offset(&empty, 1, &result) &&
          pc_intersect(&empty, &empty, &result) && pc_subtract_swath(&empty, &empty, 1, &result) &&
          !result.ends.count);
    add_star(&shape, (pc_point){0}, 10, 0, 5, false);
    CHECK(!pc_offset(&shape, NAN, &result) && !pc_subtract_swath(&shape, &shape, NAN, &result));
    shape.points.at[2].y = NAN;
    CHECK(!pc_fill_loops(&shape, &result) && !pc_offset(&shape, 1, &result) &&
          !pc_subtract(&empty, &shape, &result) && !pc_triangulate(&shape, NULL, &result.points) &&
          !pc_keep_hull(&shape.points));
    pc_free_shape(&shape);
    pc_free_shape(&result);
}

/* Round teeth have no corner that is sure to stay, and all stand equally far from a long chord. */
TEST(polygon_simplifying_keeps_within_its_tolerance)
{
    for (int round = 0; round < 6; round++) {
        pc_shape wave = {0}, simple = {0};
        double tolerance_mm = 0.01, noise_mm = round * 0.006;
        for (int i = 0; i < SAMPLE(3000); i++)
            PC_PUSH(&wave.points, {i * 0.1, 0.3 * sin(i * PC_PI / 10) + random_real(0, noise_mm)});
        PC_PUSH(&wave.points, {0, -5});
        pc_end_ring(&wave, 3);
        pc_add_shape(&simple, &wave);
        pc_simplify_rings(&simple, tolerance_mm);
        CHECK(100 * simple.points.count < 85 * wave.points.count);
        PC_EACH (point, &wave.points)
            CHECK_NEAR(distance_to_rings(&simple, *point), 0, 1.000001 * tolerance_mm);
        pc_free_shape(&wave);
        pc_free_shape(&simple);
    }
}
