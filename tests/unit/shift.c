/* Round walls, whose ledges follow from the geometry of circles and not from a footprint. */
#include "machine/monitor/quality/layer_shift.h"

#include "tests/unit/test.h"

#define BEAD_MM 0.45
#define REACH_MM 1.0
#define RADIUS_MM 12.0
enum { LAYERS = 11, KNOCKED_LAYER = 8, STEPS = 160, STEPS_PER_FRAME = 10 };

typedef struct {
    int beads, layers_seen;
    double narrowing_mm; /* with each layer */
    pc_point shift;
    bool has_knock, has_blob;
    double twin_mm; /* how far along X another cup stands, if any does */
} cup;

static double radius_of(const cup *part, int layer)
{
    return RADIUS_MM - part->narrowing_mm * layer;
}

/* Of the outer bead, where it points outward like this. */
static pc_ledges look_at(const cup *part, int layer, pc_point outward)
{
    double outer_mm = 0, inner_mm = (part->beads - 1) * BEAD_MM;
    for (int below = PC_MAX(layer - part->layers_seen + 1, 0); below < layer; below++) {
        bool has_moved = below < KNOCKED_LAYER && layer >= KNOCKED_LAYER;
        pc_point centre = has_moved ? part->shift : (pc_point){0};
        double out_mm = pc_dot(centre, outward) - radius_of(part, layer) +
                        sqrt(pow(radius_of(part, below), 2) - pow(pc_cross(centre, outward), 2));
        outer_mm = fmax(outer_mm, out_mm);
        inner_mm = fmax(inner_mm, (part->beads - 1) * BEAD_MM - out_mm);
    }
    outer_mm += random_real(0, 0.04);
    inner_mm += random_real(0, 0.04);
    return (pc_ledges){fmin(outer_mm, inner_mm), fmax(outer_mm, inner_mm)};
}

static pc_point outward_at(double step)
{
    return (pc_point){cos(PC_TAU * step / STEPS), sin(PC_TAU * step / STEPS)};
}

static void lay_ring(pc_shift_search *search, const cup *part, int layer, int bead)
{
    double radius_mm = radius_of(part, layer) - bead * BEAD_MM;
    for (int step = 0; step <= STEPS; step++) {
        double time_s = (double)search->history.count * 0.01;
        pc_bead_track track = {.from_mm = 0.2, .length_mm = 2, .width_mm = BEAD_MM};
        pc_extend_history(&search->history,
                          (pc_history_step){time_s, step ? BEAD_MM : 0,
                                            pc_along((pc_point){0}, outward_at(step), radius_mm),
                                            !step && bead == part->beads - 1});
        if (part->has_knock && layer == KNOCKED_LAYER && !step && bead == part->beads - 1)
            pc_add_knock(search, time_s, 0);
        if (part->twin_mm > 0 && !bead && layer < KNOCKED_LAYER)
            pc_mark_bead(&search->history.occupancy,
                         pc_along((pc_point){part->twin_mm, 0}, outward_at(step), radius_mm),
                         pc_along((pc_point){part->twin_mm, 0}, outward_at(step + 1), radius_mm),
                         BEAD_MM);
        if (bead || !step || step % STEPS_PER_FRAME)
            continue;
        pc_ledges seen =
            look_at(part, layer, outward_at(step - 1.2 * STEPS / (PC_TAU * radius_mm)));
        seen.near_mm +=
            part->has_blob && layer == KNOCKED_LAYER && step == STEPS_PER_FRAME ? 0.7 : 0;
        CHECK(pc_track_bead(&search->history, time_s, &track));
        pc_fit_shift(search, &track, seen, REACH_MM);
    }
}

static double shift_found_in(cup part)
{
    pc_shift_search *search = pc_alloc(1, sizeof *search);
    /* Somewhere in the print the count of eras wraps round. */
    search->history.occupancy.generation =
        (pc_generation)(UINT16_MAX - (int)random_real(0, LAYERS));
    for (int layer = 0; layer < LAYERS; layer++)
        for (int bead = part.beads - 1; bead >= 0; bead--)
            lay_ring(search, &part, layer, bead);
    double shift_mm = search->shift_mm;
    free(search);
    return shift_mm;
}

static pc_point any_way(double size_mm)
{
    return pc_along((pc_point){0}, outward_at(random_real(0, STEPS)), size_mm);
}

TEST(a_shift_is_measured_on_a_round_wall_of_any_thickness)
{
    for (int trial = 0; trial < 24; trial++) {
        double size_mm = random_real(0.4, 0.9);
        cup part = {1 + trial % 4, 2, trial % 3 * 0.12, any_way(size_mm), .has_knock = true};
        CHECK_NEAR(shift_found_in(part), size_mm, 0.15);
    }
}

TEST(a_shift_beyond_the_cameras_reach_is_still_a_large_one)
{
    CHECK(shift_found_in((cup){6, 2, 0, any_way(3), .has_knock = true}) > 0.9);
}

TEST(a_slope_a_blob_and_a_deep_view_are_no_shift)
{
    for (int trial = 0; trial < 20; trial++) {
        cup part = {1 + trial % 4, 2 + trial % 5, random_real(-0.2, 0.4), .has_knock = true,
                    .has_blob = true};
        CHECK_NEAR(shift_found_in(part), 0, 0);
    }
    CHECK_NEAR(shift_found_in((cup){3, 2, 0, any_way(0.6), .has_knock = false}), 0, 0);
}

/* One period of the footprint away lies a twin, which there falls just beside the cup. */
TEST(a_part_that_is_wider_than_the_footprint_shows_no_false_shift)
{
    CHECK_NEAR(shift_found_in((cup){6, 2, .has_knock = true, .twin_mm = 409.6 + 0.8}), 0, 0);
}

static double ledge_beside(const pc_occupancy *print, double y_mm)
{
    pc_bead_track track = {.length_mm = 2.8, .width_mm = BEAD_MM};
    for (int i = 0; i < PC_STATIONS; i++)
        track.stations[i] = (pc_point){-0.4 * i, y_mm};
    return pc_widest_ledge_mm(print, &track);
}

TEST(a_ledge_is_how_far_the_layer_below_stands_out)
{
    pc_occupancy *print = pc_alloc(1, sizeof *print);
    pc_start_layer(print);
    for (int i = -1; i < 11; i++)
        pc_mark_bead(print, (pc_point){-5, BEAD_MM * i}, (pc_point){5, BEAD_MM * i}, BEAD_MM);
    pc_start_layer(print);
    CHECK_NEAR(ledge_beside(print, 0), 0.45, 0.1);
    CHECK_NEAR(ledge_beside(print, 0.9), 1.35, 0.1);
    CHECK(isinf(ledge_beside(print, 2)));
    pc_start_layer(print);
    CHECK_NEAR(ledge_beside(print, 0), 0, 0);
    free(print);
}
