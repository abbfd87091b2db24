/* A shift moves all that was laid before the knock by one vector, so it widens the ledges on one
   side of the part and narrows them on the other. Each vector on a grid is scored against the
   frames, and the shortest that fits nearly as well as the best is believed. */
#include "machine/monitor/quality/layer_shift.h"

#include <math.h>
#include <string.h>

#define ONE_KNOCK_S 2.0
#define CAMERA_BIAS_MM 0.03
#define MISFIT_MM 0.13 /* a frame that is off by more counts no more, for it may show a blob */
#define CONVINCING_FRAMES 1.8
#define NEARLY_AS_GOOD_FRAMES 0.3
#define TELLING_DEPTH_MM 0.25
#define SHALLOW_BELOW_SHARE 0.05
enum { HARMLESS_SIZES = 3, LEAST_TELLING_FRAMES = 10 };
/* Where a ledge changes along the track, a camera may take it for anything in between. */
enum { FEW_STATIONS = 2, MOST_STATIONS = PC_STATIONS - 1 };

#define EACH_KNOCK(knock, search)                                                                  \
    for (pc_knock *knock = (search)->knocks; knock < (search)->knocks + PC_OPEN_KNOCKS; knock++)

static bool is_open(const pc_shift_search *search, const pc_knock *knock)
{
    return search->trail.footprint.layer < knock->hidden_from_layer;
}

void pc_forget_knocks(pc_shift_search *search)
{
    memset(search->knocks, 0, sizeof search->knocks);
    search->shift_mm = 0;
}

static double suspicion_of(const pc_shift_search *search, const pc_knock *knock)
{
    return is_open(search, knock) ? knock->best_gain + knock->widest_edge_mm / MISFIT_MM : -1;
}

void pc_take_knock(pc_shift_search *search, double time_s, double usual_edge_mm)
{
    pc_footprint *print = &search->trail.footprint;
    pc_knock *spare = search->knocks;
    pc_draw_trail(&search->trail, time_s);
    EACH_KNOCK (knock, search) {
        if (is_open(search, knock) && time_s - knock->at_s < ONE_KNOCK_S)
            return;
        spare = suspicion_of(search, knock) < suspicion_of(search, spare) ? knock : spare;
    }
    bool is_shallow = search->telling_frames >= LEAST_TELLING_FRAMES &&
                      search->deep_frames < SHALLOW_BELOW_SHARE * search->telling_frames;
    *spare = (pc_knock){time_s, print->layer + PC_LAYERS_IN_SIGHT, pc_start_era(print),
                        .may_see_deeper = !is_shallow, .usual_edge_mm = usual_edge_mm};
}

static double misfit_of(double seen_mm, double least_mm, double most_mm, double usual_mm)
{
    double off_mm = fmax(least_mm - seen_mm, seen_mm - most_mm) - usual_mm - CAMERA_BIAS_MM;
    return pow(pc_clamp(off_mm / MISFIT_MM, 0, 1), 2);
}

static void score_shifts(pc_knock *knock, const pc_cross_section *section, pc_ledges seen,
                         double reach_mm)
{
    double misfits[2 * PC_SHIFT_SIZES + 1], *misfit = misfits + PC_SHIFT_SIZES;
    for (int moved = -PC_SHIFT_SIZES; moved <= PC_SHIFT_SIZES; moved++) {
        pc_ledges least =
                      pc_find_ledges(section, (pc_viewing){MOST_STATIONS, moved, false, reach_mm}),
                  most = pc_find_ledges(
                      section, (pc_viewing){FEW_STATIONS, moved, knock->may_see_deeper, reach_mm});
        least = section->may_show_too_much ? (pc_ledges){0} : least;
        misfit[moved] =
            fmax(misfit_of(seen.near_mm, least.near_mm, most.near_mm, knock->usual_edge_mm),
                 misfit_of(seen.far_mm, least.far_mm, most.far_mm, knock->usual_edge_mm));
    }
    for (int turn = 0; turn < PC_SHIFT_DIRECTIONS; turn++) {
        double angle = PC_TAU * turn / PC_SHIFT_DIRECTIONS,
               share = pc_dot((pc_point){cos(angle), sin(angle)}, section->across);
        for (int size = 0; size < PC_SHIFT_SIZES; size++)
            knock->gains[size][turn] += misfit[0] - misfit[pc_round((size + 1) * share)];
    }
}

static double best_gain_up_to(const pc_knock *knock, int sizes)
{
    double best = 0;
    for (int size = 0; size < sizes; size++)
        for (int turn = 0; turn < PC_SHIFT_DIRECTIONS; turn++)
            best = PC_MAX(best, knock->gains[size][turn]);
    return best;
}

/* It must beat a harmless shift, which is what a camera's small bias looks like. */
static double fitted_shift_mm(const pc_knock *knock)
{
    int sizes = HARMLESS_SIZES;
    if (knock->best_gain - best_gain_up_to(knock, sizes) < CONVINCING_FRAMES)
        return 0;
    while (best_gain_up_to(knock, sizes) < knock->best_gain - NEARLY_AS_GOOD_FRAMES)
        sizes++;
    return sizes * PC_CUT_STEP_MM + CAMERA_BIAS_MM;
}

/* On a slope, deeper layers may pass for a shift, unless the camera is known not to see them. */
static void gauge_depth(pc_shift_search *search, double seen_mm, double shallow_mm, double deep_mm)
{
    if (deep_mm - shallow_mm < TELLING_DEPTH_MM)
        return;
    search->telling_frames++;
    search->deep_frames +=
        seen_mm - shallow_mm > (deep_mm - shallow_mm) / PC_DEEPEST_IN_SIGHT + CAMERA_BIAS_MM;
}

void pc_fit_shift(pc_shift_search *search, const pc_bead_track *track, pc_ledges seen,
                  double reach_mm)
{
    const pc_footprint *print = &search->trail.footprint;
    pc_cross_section section;
    reach_mm = fmin(reach_mm, PC_WIDEST_LEDGE_MM);
    seen = (pc_ledges){fmin(seen.near_mm, reach_mm), fmin(seen.far_mm, reach_mm)};
    if (!pc_cut_across(print, track, print->era, &section))
        return;
    pc_ledges shallow = pc_find_ledges(&section, (pc_viewing){FEW_STATIONS, 0, false, reach_mm}),
              deep = pc_find_ledges(&section, (pc_viewing){MOST_STATIONS, 0, true, reach_mm});
    gauge_depth(search, seen.near_mm, shallow.near_mm, deep.near_mm);
    gauge_depth(search, seen.far_mm, shallow.far_mm, deep.far_mm);
    EACH_KNOCK (knock, search) {
        if (!is_open(search, knock) || track->begun_s < knock->at_s)
            continue;
        pc_cut_across(print, track, knock->era, &section);
        score_shifts(knock, &section, seen, reach_mm);
        knock->best_gain = best_gain_up_to(knock, PC_SHIFT_SIZES);
        search->shift_mm = fmax(search->shift_mm, fitted_shift_mm(knock));
    }
}

void pc_witness_edge(pc_shift_search *search, double edge_mm)
{
    EACH_KNOCK (knock, search) {
        knock->second_edge_mm = fmax(knock->second_edge_mm, fmin(knock->widest_edge_mm, edge_mm));
        knock->widest_edge_mm = fmax(knock->widest_edge_mm, edge_mm);
    }
}

/* One frame proves no shift. A slope shows edges all along, so only what is new counts. */
void pc_weigh_witnesses(pc_shift_search *search, double filtered_edge_mm)
{
    EACH_KNOCK (knock, search)
        if (is_open(search, knock))
            search->shift_mm =
                fmax(search->shift_mm,
                     fmin(filtered_edge_mm, knock->second_edge_mm) - knock->usual_edge_mm);
}
