/* Properties of slicing and planning, on random solids. */
#include <unistd.h>

#include "base/random.h"
#include "plan/path/path.h"
#include "plan/slice/slice.h"
#include "plan/weld/weld.h"
#include "tests/unit/solids.h"

typedef struct {
    test_report report;
    pc_output spool;
    pc_outline_reader reader;
    pc_profile_spec spec;
} sliced;

/* The bumps on a random solid's underside do start in the air. */
static void pass_on_all_but_islands(void *context, const pc_diagnostic *diagnostic)
{
    const pc_report *report = context;
    if (strcmp(diagnostic->rule, "island") != 0)
        report->deliver(report->context, diagnostic);
}

/* `settings` are "key=value" with blanks between them. */
static void slice(sliced *job, const pc_mesh *mesh, const char *name, const char *settings)
{
    *job = (sliced){0};
    start_report(&job->report);
    pc_report *report = &job->report.report;
    for (pc_span rest = pc_span_of(settings); rest.at < rest.end;)
        CHECK(pc_add_setting(&job->spec, pc_take_word(&rest), (pc_place){0}, report));
    pc_profile profile;
    pc_profile_spec used = {0};
    CHECK(pc_resolve_profile(&profile, &used, &job->spec, NULL, name, (pc_place){0}, report));
    pc_slice_options options = {
        .profile = &profile, .spec = &used, .centre_mm = {NAN, NAN}, .last_layer = 1000000};
    CHECK(pc_output_open_spool(&job->spool, report) &&
          pc_slice(mesh, &options, &job->spool, &(pc_report){pass_on_all_but_islands, report}) &&
          pc_output_flush(&job->spool));
    PC_FREE(&used.settings);
    lseek(job->spool.fd, 0, SEEK_SET);
    pc_input_attach(&job->reader.program.stream.input, job->spool.fd, "outlines", report);
    pc_start_outlines(&job->reader, &job->spec);
}

static void finish(sliced *job, pc_mesh *mesh)
{
    CHECK(!job->reader.failed && job->report.errors == 0);
    pc_close_outlines(&job->reader);
    pc_output_close(&job->spool, false);
    PC_FREE(&job->spec.settings);
    PC_FREE(mesh);
}

static double sliced_volume_mm3(pc_mesh *mesh, int *warnings)
{
    sliced job;
    slice(&job, mesh, "waam", "layer_height_mm=0.1");
    double volume_mm3 = 0;
    for (pc_layer *layer; (layer = pc_next_layer(&job.reader)); pc_release_layer(layer))
        volume_mm3 += pc_shape_area(&layer->loops) * layer->height_mm;
    *warnings = job.report.warnings;
    finish(&job, mesh);
    return volume_mm3;
}

TEST(random_solids_slice_to_their_own_volume)
{
    for (int round = 0; round < 20; round++) {
        pc_mesh mesh = {0};
        int warnings = 0;
        double volume_mm3 = add_random_ring(&mesh, random_real(20, 40), random_real(5, 20));
        CHECK_NEAR(sliced_volume_mm3(&mesh, &warnings) / volume_mm3, 1, 0.001);
        CHECK(warnings == 0);
    }
}

TEST(flipped_missing_and_cracked_facets_are_repaired)
{
    for (int round = 0; round < 20; round++) {
        pc_mesh mesh = {0};
        int warnings = 0;
        double volume_mm3 = add_random_ring(&mesh, 30, 16);
        PC_EACH (triangle, &mesh) {
            pc_triangle was = *triangle;
            if (random_whole(0, 19) == 0)
                for (int corner = 0; corner < 3; corner++)
                    memcpy(triangle->corner[corner], was.corner[2 - corner], sizeof was.corner[0]);
            triangle->corner[0][0] += random_whole(0, 9) ? 0 : (float)random_real(-0.02, 0.02);
        }
        mesh.at[random_whole(0, 100)] = mesh.at[mesh.count - 1];
        mesh.count--;
        CHECK_NEAR(sliced_volume_mm3(&mesh, &warnings) / volume_mm3, 1, 0.01);
        CHECK(warnings == 1);
    }
}

static bool is_inside(const pc_shape *region, pc_point point, double slack_mm)
{
    int winding = 0;
    for (size_t r = 0; r < region->ends.count; r++)
        winding += pc_winding(pc_ring_at(region, r), point);
    for (size_t r = 0; r < region->ends.count && !winding; r++) {
        pc_ring ring = pc_ring_at(region, r);
        for (size_t i = 0; i < ring.count; i++) {
            pc_point a = ring.at[i], b = pc_ring_next(ring, i);
            winding |= pc_distance(point, pc_between(a, b, pc_project(point, a, b))) <= slack_mm;
        }
    }
    return winding;
}

typedef struct {
    double area_mm2, laid_mm2;
    size_t islands, beads, moves, short_moves, reversals;
    double length_mm, widest_flow_span;
} plan_sums;

static void add_manners(const pc_node *nodes, size_t count, plan_sums *sums)
{
    double least_flow = INFINITY, most_flow = 0;
    for (size_t i = 1; i < count; i++) {
        double length_mm = pc_distance(nodes[i - 1].at, nodes[i].at);
        sums->length_mm += length_mm;
        sums->moves++;
        sums->short_moves += length_mm < 0.5;
        sums->reversals +=
            i > 1 && pc_dot(pc_direction(nodes[i - 2].at, nodes[i - 1].at),
                            pc_direction(nodes[i - 1].at, nodes[i].at)) < cos(150 * PC_RAD_PER_DEG);
        least_flow = fmin(least_flow, (double)nodes[i].flow_ratio);
        most_flow = worse_of(most_flow, (double)nodes[i].flow_ratio);
    }
    sums->widest_flow_span = worse_of(sums->widest_flow_span, most_flow / least_flow);
}

static void check_plan(const pc_layer_plan *plan, plan_sums *sums)
{
    const pc_process *process = &plan->layer->settings->process;
    const pc_shape *region = &plan->layer->region;
    uint64_t random =
        sums->moves; /* its own, so that the next solid does not depend on this plan */
    CHECK(!plan->failed);
    sums->area_mm2 += pc_shape_area(region);
    sums->islands += plan->beads.island;
    sums->beads += plan->beads.beads.count;
    PC_EACH (bead, &plan->beads.beads) {
        add_manners(plan->beads.nodes.at + bead->first, bead->count, sums);
        for (size_t i = bead->first + 1; i < bead->first + bead->count; i++) {
            pc_node from = plan->beads.nodes.at[i - 1], to = plan->beads.nodes.at[i];
            sums->laid_mm2 += pc_distance(from.at, to.at) * pc_stepover_mm(process) * to.flow_ratio;
            /* A rib's middle line is straightened a little, and the rib may be thinner than that.
             */
            CHECK(is_inside(region, pc_between(from.at, to.at, pc_random(&random)),
                            process->bead_width_mm / 20));
        }
    }
}

static plan_sums plan_rings(const char *name, const char *settings, double tube_mm, int rounds)
{
    plan_sums sums = {0};
    for (int round = 0; round < rounds; round++) {
        pc_mesh mesh = {0};
        add_random_ring(&mesh, tube_mm * random_real(0.9, 2), tube_mm);
        sliced job;
        slice(&job, &mesh, name, settings);
        pc_height_errors below = {0};
        for (pc_layer *layer; (layer = pc_next_layer(&job.reader)); pc_release_layer(layer)) {
            pc_layer_plan plan = {.layer = layer};
            pc_plan_layer(&plan);
            if (layer->settings->process.kind == PC_WAAM)
                pc_level_weld(&below, &plan);
            check_plan(&plan, &sums);
            pc_free_plan(&plan);
        }
        PC_FREE(&below);
        finish(&job, &mesh);
    }
    return sums;
}

TEST(welds_stay_inside_and_lay_the_area_in_one_smooth_bead)
{
    static const char *const settings[] = {
        "layer_height_mm=7", "layer_height_mm=7 pattern=contour walls=2",
        "layer_height_mm=7 pattern=spiral", "layer_height_mm=7 walls=0"};
    for (size_t i = 0; i < PC_COUNT(settings); i++) {
        plan_sums sums = plan_rings("waam", settings[i], 50, 4);
        /* The top is held to its height, and the round rim gets what that leaves. */
        CHECK_NEAR(sums.laid_mm2 / sums.area_mm2, 1, 0.03);
        CHECK((double)sums.beads < 1.3 * (double)sums.islands);
        CHECK(100 * sums.short_moves <= sums.moves &&
              (double)sums.reversals <= sums.length_mm / 1000);
        CHECK(sums.widest_flow_span <= 2);
    }
}

TEST(thin_and_sparse_welds_stay_inside)
{
    plan_sums thin = plan_rings("waam", "layer_height_mm=1", 9, 6);
    /* Two beads side by side reach the height with less than the full section, whose rims are
     * round. */
    CHECK(thin.laid_mm2 > 0.93 * thin.area_mm2);
    plan_sums sparse = plan_rings("waam", "layer_height_mm=12 density_pct=30", 120, 2);
    CHECK(sparse.laid_mm2 < 0.7 * sparse.area_mm2 &&
          (double)sparse.beads < 1.3 * (double)sparse.islands);
}

TEST(prints_stay_inside_and_lay_the_area)
{
    static const char *const settings[] = {
        "skirt_loops=0 density_pct=100 layer_height_mm=0.5",
        "skirt_loops=0 density_pct=100 layer_height_mm=0.5 pattern=contour",
        "skirt_loops=0 density_pct=100 layer_height_mm=0.5 pattern=spiral walls=1"};
    for (size_t i = 0; i < PC_COUNT(settings); i++) {
        for (int tube_mm = 1; tube_mm <= 8; tube_mm *= 2) {
            plan_sums sums = plan_rings("fdm", settings[i], tube_mm, 2);
            CHECK_NEAR(sums.laid_mm2 / sums.area_mm2, 1, tube_mm > 2 ? 0.02 : 0.05);
        }
    }
}
