/* The searches under scan-diff against brute force, its patches' meshes, and the simulated plate.
 */
#include "machine/sim/conduction.h"
#include "plan/repair/missing.h"
#include "tests/rigs/scanner.h"
#include "tests/unit/solids.h"

static pc_vector any_place(double reach)
{
    pc_vector place;
    for (int axis = 0; axis < 3; axis++)
        place.at[axis] = random_real(-reach, reach);
    return place;
}

TEST(nearest_neighbours_are_those_of_brute_force)
{
    pc_kd_tree tree = {0};
    for (size_t i = 0; i < 2000; i++)
        pc_add_site(&tree,
                    i % 3 ? any_place(10) : pc_xyz(random_whole(0, 5), random_whole(0, 5), 0), i);
    pc_build_kd_tree(&tree);
    for (int i = 0; i < 200; i++) {
        pc_vector place = any_place(12);
        pc_reals distances = {0};
        PC_EACH (site, &tree.sites)
            PC_PUSH(&distances, pc_distance3_sq(pc_from_floats(site->at), place));
        pc_neighbours near = pc_find_neighbours(&tree, place, 11, INFINITY);
        CHECK_NEAR(near.distance_sq[10], pc_take_quantile(&distances, 10.5 / 2000), 1e-4);
        pc_neighbours guessed =
            pc_find_nearest(&tree, place, 11, random_real(0.8, 1.6) * sqrtf(near.distance_sq[10]));
        CHECK(guessed.count == 11 && memcmp(guessed.site, near.site, 11 * sizeof *near.site) == 0);
    }
    pc_free_kd_tree(&tree);
}

static double distance_to_segment(pc_vector point, pc_vector from, pc_vector to)
{
    pc_vector way = pc_minus3(to, from);
    double share = pc_clamp(pc_dot3(pc_minus3(point, from), way) / pc_dot3(way, way), 0, 1);
    return pc_length3(pc_minus3(point, pc_along3(from, way, share)));
}

static double distance_to_facet(pc_vector point, const pc_triangle *facet)
{
    pc_vector normal = pc_unit3(pc_doubled_area(facet));
    double to_sides = INFINITY;
    bool is_over = true;
    for (int i = 0; i < 3; i++) {
        pc_vector from = pc_from_floats(facet->corner[i]),
                  to = pc_from_floats(facet->corner[(i + 1) % 3]);
        to_sides = fmin(to_sides, distance_to_segment(point, from, to));
        is_over &= pc_dot3(pc_cross3(pc_minus3(from, point), pc_minus3(to, point)), normal) > 0;
    }
    return is_over ? fabs(pc_dot3(normal, pc_minus3(point, pc_from_floats(facet->corner[0]))))
                   : to_sides;
}

/* Slivers and specks, some far from the origin, and a fan of facets that are all equally near. */
static pc_mesh awkward_facets(int count, pc_vector middle)
{
    pc_mesh mesh = {0};
    for (int i = 0; i < count; i++) {
        pc_vector first = pc_along3(middle, any_place(10), i % 4 > 0),
                  side = any_place(i % 3 ? 10 : 0.01);
        const pc_vector corners[] = {
            first, pc_along3(first, side, 1),
            pc_along3(pc_along3(first, side, random_real(-1, 2)), any_place(1), i % 2 ? 1 : 1e-3)};
        pc_triangle facet;
        for (int k = 0; k < 9; k++)
            facet.corner[k / 3][k % 3] = (float)corners[k / 3].at[k % 3];
        PC_PUSH(&mesh, facet);
    }
    return mesh;
}

TEST(the_closest_point_is_that_of_brute_force)
{
    for (int count = 1; count < 1500; count += 1 + count / 2) {
        pc_vector middle = any_place(count % 2 ? 2000 : 0);
        pc_mesh mesh = awkward_facets(count, middle);
        pc_surface surface;
        bool has_area = pc_make_surface(&surface, &mesh);
        for (int i = 0; has_area && i < SAMPLE(100); i++) {
            pc_vector point = pc_along3(middle, any_place(1), pow(10, random_real(-4, 4)));
            double least = INFINITY, reach = random_real(0, 5);
            PC_EACH (facet, &surface.mesh)
                least = fmin(least, distance_to_facet(point, facet));
            uint32_t guess = (uint32_t)random_whole(0, (int)surface.mesh.count - 1);
            CHECK_NEAR(fabs(pc_closest_point(&surface, point, guess).height), least,
                       1e-9 + 1e-6 * least);
            CHECK_NEAR(
                fmin(fabs(pc_closest_point_within(&surface, point, guess, reach).height), reach),
                fmin(least, reach), 1e-5);
        }
        pc_free_surface(&surface);
    }
}

/* The solid angle of a closed mesh is a whole sphere from inside it, and 0 from outside. */
static bool is_inside(const pc_mesh *mesh, pc_vector point)
{
    double angle = 0;
    PC_EACH (facet, mesh) {
        pc_vector a = pc_unit3(pc_minus3(pc_from_floats(facet->corner[0]), point)),
                  b = pc_unit3(pc_minus3(pc_from_floats(facet->corner[1]), point)),
                  c = pc_unit3(pc_minus3(pc_from_floats(facet->corner[2]), point));
        angle += 2 * atan2(pc_dot3(a, pc_cross3(b, c)),
                           1 + pc_dot3(a, b) + pc_dot3(b, c) + pc_dot3(c, a));
    }
    return angle > PC_TAU;
}

TEST(a_surface_knows_its_inside_even_after_facets_were_flipped)
{
    pc_mesh mesh = {0};
    add_random_ring(&mesh, 20, 8);
    size_t flipped = 0;
    for (size_t i = 0; i < mesh.count; i += 7, flipped++) {
        pc_triangle was = mesh.at[i];
        memcpy(mesh.at[i].corner[0], was.corner[2], sizeof was.corner[0]);
        memcpy(mesh.at[i].corner[2], was.corner[0], sizeof was.corner[0]);
    }
    CHECK(pc_orient_mesh(&mesh) == flipped);
    pc_surface surface;
    CHECK(pc_make_surface(&surface, &mesh));
    uint64_t random = 1;
    for (int i = 0; i < 300; i++) {
        pc_vector point =
            pc_along3(pc_sample_surface(&surface, random_real(0, 1), &random).at, any_place(3), 1);
        pc_surface_point foot = pc_closest_point(&surface, point, 0);
        CHECK((foot.height < 0) == is_inside(&surface.mesh, point));
        pc_ray_hit out = pc_ray_exit(&surface, point, pc_unit3(any_place(1)));
        CHECK(isfinite(out.distance) == (foot.height < 0) && out.distance >= -foot.height - 1e-9);
        PC_EACH (facet, &surface.mesh)
            if (pc_distance3_sq(pc_from_floats(facet->corner[0]), point) <
                foot.height * foot.height - 1e-9)
                CHECK(!"a corner is nearer than the foot");
    }
    pc_free_surface(&surface);
}

typedef struct {
    float ends[2][3];
} edge;

static int by_bytes(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(edge));
}

/* Each edge is run once in each direction. */
static bool is_closed(const pc_mesh *mesh)
{
    PC_ARRAY(edge) ways[2] = {0};
    for (size_t i = 0; i < 6 * mesh->count; i++) {
        edge one;
        memcpy(one.ends[i % 2], mesh->at[i / 6].corner[i / 2 % 3], sizeof one.ends[0]);
        memcpy(one.ends[1 - i % 2], mesh->at[i / 6].corner[(i / 2 + 1) % 3], sizeof one.ends[0]);
        PC_PUSH(&ways[i % 2], one);
    }
    PC_SORT(&ways[0], by_bytes);
    PC_SORT(&ways[1], by_bytes);
    bool ok = ways[0].count;
    for (size_t i = 0; i < ways[0].count; i++)
        ok &= by_bytes(&ways[0].at[i], &ways[1].at[i]) == 0 &&
              (!i || by_bytes(&ways[0].at[i], &ways[0].at[i - 1]) != 0);
    PC_FREE(&ways[0]);
    PC_FREE(&ways[1]);
    return ok;
}

static void add_tetrahedron(pc_mesh *mesh)
{
    static const float corners[4][3] = {{0, 0, 0}, {70, 0, 0}, {20, 60, 0}, {30, 20, 55}};
    static const int faces[4][3] = {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}};
    for (int i = 0; i < 4; i++) {
        pc_triangle facet;
        for (int k = 0; k < 3; k++)
            memcpy(facet.corner[k], corners[faces[i][k]], sizeof facet.corner[k]);
        PC_PUSH(mesh, facet);
    }
}

TEST(patches_are_closed_and_hold_the_missing_volume)
{
    for (int trial = 0; trial < 4; trial++) {
        pc_mesh mesh = {0};
        add_tetrahedron(&mesh);
        test_scan scan = {trial % 2 ? DENT : GOUGE, 40000, 0.05, 0.01,
                          .seed = (uint64_t)random_whole(0, 1000000)};
        pc_surface part;
        pc_scan survey;
        CHECK(make_scan(&scan, &mesh) && pc_make_surface(&part, &mesh) &&
              pc_preprocess_scan(&survey, &scan.points, scan.rays, 1));
        pc_wear wear = {&part, &survey, pc_inverse(&scan.pose), .threads = 1};
        pc_shift(&wear.pose, pc_rotated(&wear.pose, survey.origin));
        pc_measure_heights(&wear);
        pc_find_wear(&wear, &(pc_net){0});
        pc_orient_wear(&wear, &survey);
        for (int allowance_mm = 0; allowance_mm <= 2; allowance_mm += 2) {
            pc_missing missing;
            pc_find_missing(&missing, &wear, allowance_mm);
            CHECK_NEAR(missing.volume / scan.volume_mm3, 1, 0.05);
            PC_EACH (solid, &missing.solids) {
                double ratio = pc_mesh_volume(&solid->mesh, 0) / solid->volume;
                CHECK(is_closed(&solid->mesh) &&
                      (allowance_mm ? ratio > 1.5 : fabs(ratio - 1) < 1e-3));
            }
            pc_free_missing(&missing);
        }
        free(wear.labels);
        pc_free_scan(&survey);
        pc_free_surface(&part);
        PC_FREE(&scan.points);
    }
}

TEST(the_simulated_plate_spreads_heat_as_a_line_source_does)
{
    /* The heat is so little that the steel keeps its cold figures. */
    const double heat_j = 30, seconds = 20, diffusivity_mm2_s = 0.05 / 3.6e-3;
    pc_sim_heat heat = {.conductivity = 1, .capacity = 1};
    pc_sim_lay_plate(&heat, 240, 240, 4);
    pc_sim_voxel_at(&heat, 122, 122, -1)->heat_j = (float)heat_j;
    for (int i = 0; i * PC_SIM_HEAT_STEP_S <= seconds; i++)
        pc_sim_conduct(&heat);
    for (int off_mm = 0; off_mm <= 40; off_mm += 8)
        CHECK_NEAR(pc_sim_voxel_at(&heat, 122 + off_mm, 122, -1)->rise_k /
                       (heat_j / (4 * PC_PI * 0.05 * 4 * seconds) *
                        exp(-off_mm * off_mm / (4 * diffusivity_mm2_s * seconds))),
                   1, 0.03);
    free(heat.voxels);
}
