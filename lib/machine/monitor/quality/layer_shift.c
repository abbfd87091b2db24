/* A shift moves all that was laid before the knock by one vector, so it widens the ledges on one
   side of the part and narrows them on the other. Each length and bearing on a grid is scored
   against the frames, and the shortest that fits nearly as well as the best is taken. */
#include "machine/monitor/quality/layer_shift.h"

#include <math.h>
#include <string.h>

#define ONE_KNOCK_S 2.0
#define CAMERA_BIAS_MM 0.03
#define LOSS_LIMIT_MM 0.13 /* the loss is truncated here, since a frame may show a blob */
#define MIN_SCORE_MARGIN 1.8
#define NEARLY_AS_GOOD_FRAMES 0.3
#define DEPTH_TEST_MM 0.25
#define SHALLOW_BELOW_SHARE 0.05
enum { HARMLESS_SIZES = 3, MIN_DEPTH_TEST_FRAMES = 10 };
/* Where a ledge changes along the track, a camera may take it for anything in between. */
enum { FEW_STATIONS = 2, MAX_STATIONS = PC_STATIONS - 1 };

#define EACH_KNOCK(knock, search)                                                                  \
    for (pc_knock *knock = (search)->knocks; knock < (search)->knocks + PC_OPEN_KNOCKS; knock++)

static bool is_open(const pc_shift_search *search, const pc_knock *knock)
{
    return search->history.occupancy.layer < knock->hidden_from_layer;
}

void pc_forget_knocks(pc_shift_search *search)
{
    memset(search->knocks, 0, sizeof search->knocks);
    search->shift_mm = 0;
}

static double evidence_of(const pc_shift_search *search, const pc_knock *knock)
{
    return is_open(search, knock) ? knock->best_score + knock->widest_edge_mm / LOSS_LIMIT_MM : -1;
}

void pc_add_knock(pc_shift_search *search, double time_s, double baseline_edge_mm)
{
    pc_occupancy *grid = &search->history.occupancy;
    pc_knock *spare = search->knocks;
    pc_rasterise_history(&search->history, time_s);
    EACH_KNOCK (knock, search) {
        if (is_open(search, knock) && time_s - knock->at_s < ONE_KNOCK_S)
            return;
        spare = evidence_of(search, knock) < evidence_of(search, spare) ? knock : spare;
    }
    bool is_shallow = search->depth_test_frames >= MIN_DEPTH_TEST_FRAMES &&
                      search->deep_frames < SHALLOW_BELOW_SHARE * search->depth_test_frames;
    *spare = (pc_knock){time_s, grid->layer + PC_VISIBLE_LAYERS, pc_next_generation(grid),
                        .may_see_deeper = !is_shallow, .baseline_edge_mm = baseline_edge_mm};
}

static double loss_of(double seen_mm, double least_mm, double most_mm, double baseline_mm)
{
    double off_mm = fmax(least_mm - seen_mm, seen_mm - most_mm) - baseline_mm - CAMERA_BIAS_MM;
    return pow(pc_clamp(off_mm / LOSS_LIMIT_MM, 0, 1), 2);
}

static void score_shifts(pc_knock *knock, const pc_cross_section *section, pc_ledges seen,
                         double reach_mm)
{
    double losses[2 * PC_SHIFT_SIZES + 1], *loss = losses + PC_SHIFT_SIZES;
    for (int moved = -PC_SHIFT_SIZES; moved <= PC_SHIFT_SIZES; moved++) {
        pc_ledges least = pc_find_ledges(section,
                                         (pc_ledge_query){MAX_STATIONS, moved, false, reach_mm}),
                  most = pc_find_ledges(section, (pc_ledge_query){FEW_STATIONS, moved,
                                                                  knock->may_see_deeper, reach_mm});
        least = section->may_show_too_much ? (pc_ledges){0} : least;
        loss[moved] =
            fmax(loss_of(seen.near_mm, least.near_mm, most.near_mm, knock->baseline_edge_mm),
                 loss_of(seen.far_mm, least.far_mm, most.far_mm, knock->baseline_edge_mm));
    }
    for (int turn = 0; turn < PC_SHIFT_DIRECTIONS; turn++) {
        double angle = PC_TAU * turn / PC_SHIFT_DIRECTIONS,
               share = pc_dot((pc_point){cos(angle), sin(angle)}, section->across);
        for (int size = 0; size < PC_SHIFT_SIZES; size++)
            knock->scores[size][turn] += loss[0] - loss[pc_round((size + 1) * share)];
    }
}

static double best_score_up_to(const pc_knock *knock, int sizes)
{
    double best = 0;
    for (int size = 0; size < sizes; size++)
        for (int turn = 0; turn < PC_SHIFT_DIRECTIONS; turn++)
            best = PC_MAX(best, knock->scores[size][turn]);
    return best;
}

/* It must beat a harmless shift, which is what a camera's small bias looks like. */
static double fitted_shift_mm(const pc_knock *knock)
{
    int sizes = HARMLESS_SIZES;
    if (knock->best_score - best_score_up_to(knock, sizes) < MIN_SCORE_MARGIN)
        return 0;
    while (best_score_up_to(knock, sizes) < knock->best_score - NEARLY_AS_GOOD_FRAMES)
        sizes++;
    return sizes * PC_CUT_STEP_MM + CAMERA_BIAS_MM;
}

/* On a slope, deeper layers may pass for a shift, unless the camera is known not to see them. */
static void test_depth_of_field(pc_shift_search *search, double seen_mm, double shallow_mm,
                                double deep_mm)
{
    if (deep_mm - shallow_mm < DEPTH_TEST_MM)
        return;
    search->depth_test_frames++;
    search->deep_frames +=
        seen_mm - shallow_mm > (deep_mm - shallow_mm) / PC_MAX_VISIBLE_LAYERS + CAMERA_BIAS_MM;
}

void pc_fit_shift(pc_shift_search *search, const pc_bead_track *track, pc_ledges seen,
                  double reach_mm)
{
    const pc_occupancy *grid = &search->history.occupancy;
    pc_cross_section section;
    reach_mm = fmin(reach_mm, PC_WIDEST_LEDGE_MM);
    seen = (pc_ledges){fmin(seen.near_mm, reach_mm), fmin(seen.far_mm, reach_mm)};
    if (!pc_sample_cross_section(grid, track, grid->generation, &section))
        return;
    pc_ledges shallow =
                  pc_find_ledges(&section, (pc_ledge_query){FEW_STATIONS, 0, false, reach_mm}),
              deep = pc_find_ledges(&section, (pc_ledge_query){MAX_STATIONS, 0, true, reach_mm});
    test_depth_of_field(search, seen.near_mm, shallow.near_mm, deep.near_mm);
    test_depth_of_field(search, seen.far_mm, shallow.far_mm, deep.far_mm);
    EACH_KNOCK (knock, search) {
        if (!is_open(search, knock) || track->begun_s < knock->at_s)
            continue;
        pc_sample_cross_section(grid, track, knock->generation, &section);
        score_shifts(knock, &section, seen, reach_mm);
        knock->best_score = best_score_up_to(knock, PC_SHIFT_SIZES);
        search->shift_mm = fmax(search->shift_mm, fitted_shift_mm(knock));
    }
}

void pc_note_edge(pc_shift_search *search, double edge_mm)
{
    EACH_KNOCK (knock, search) {
        knock->second_edge_mm = fmax(knock->second_edge_mm, fmin(knock->widest_edge_mm, edge_mm));
        knock->widest_edge_mm = fmax(knock->widest_edge_mm, edge_mm);
    }
}

/* One frame proves no shift. A slope shows edges all along, so only what is new counts. */
void pc_confirm_shift(pc_shift_search *search, double filtered_edge_mm)
{
    EACH_KNOCK (knock, search)
        if (is_open(search, knock))
            search->shift_mm =
                fmax(search->shift_mm,
                     fmin(filtered_edge_mm, knock->second_edge_mm) - knock->baseline_edge_mm);
}
