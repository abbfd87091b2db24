#include "machine/monitor/quality/footprint.h"

#include <string.h>

#define CELL_MM 0.1
#define STEP_MM 0.06
#define LEAST_CHORD_SHARE 0.9
#define LONGEST_STRETCH_MM 20.0
#define WIDEST_BEAD_MM 5.0
enum { NEVER_LAID };

static size_t index_of(double mm)
{
    return (size_t)((uint64_t)pc_round(mm / CELL_MM) % PC_FOOTPRINT_CELLS);
}

static pc_point left_of(pc_point from, pc_point to)
{
    return pc_along((pc_point){0}, (pc_point){from.y - to.y, to.x - from.x},
                    1 / pc_distance(from, to));
}

pc_era pc_start_era(pc_footprint *print)
{
    return ++print->era == NEVER_LAID ? ++print->era : print->era;
}

void pc_start_layer(pc_footprint *print)
{
    memmove(print->first_eras + 1, print->first_eras, sizeof print->first_eras - sizeof(pc_era));
    print->first_eras[0] = pc_start_era(print);
    print->layer++;
}

void pc_mark_bead(pc_footprint *print, pc_point from, pc_point to, double width_mm)
{
    double length_mm = pc_distance(from, to);
    if (!(length_mm > 0 && length_mm < LONGEST_STRETCH_MM && width_mm > 0 &&
          width_mm < WIDEST_BEAD_MM))
        return;
    pc_point bounds[] = {to, print->extent.low, print->extent.high};
    print->extent = pc_ring_box((pc_ring){bounds, print->has_bead ? PC_COUNT(bounds) : 1});
    print->has_bead = true;
    pc_point left = left_of(from, to);
    int steps = (int)ceil(length_mm / STEP_MM), half = (int)ceil(width_mm / 2 / STEP_MM);
    for (int along = 0; along <= steps; along++) {
        for (int across = -half; across <= half; across++) {
            pc_point at = pc_along(pc_between(from, to, (double)along / steps), left,
                                   width_mm / 2 * across / half);
            print->laid_in[print->layer % PC_LAYERS_IN_SIGHT][index_of(at.y)][index_of(at.x)] =
                print->era;
        }
    }
}

static bool overlaps_itself(const pc_footprint *print)
{
    pc_point size = pc_minus(print->extent.high, print->extent.low);
    return fmax(size.x, size.y) > PC_FOOTPRINT_CELLS * CELL_MM - 2 * WIDEST_BEAD_MM;
}

static bool is_since(const pc_footprint *print, pc_era era, pc_era first)
{
    return era != NEVER_LAID && (pc_era)(era - first) <= (pc_era)(print->era - first);
}

bool pc_cut_across(const pc_footprint *print, const pc_bead_track *track, pc_era newer_from,
                   pc_cross_section *section)
{
    pc_point first = track->stations[0], last = track->stations[PC_STATIONS - 1];
    if (!(pc_distance(first, last) > 0 && track->width_mm < WIDEST_BEAD_MM))
        return false;
    *section = (pc_cross_section){.across = left_of(first, last),
                                  .width_mm = track->width_mm,
                                  .may_show_too_much = overlaps_itself(print)};
    for (int station = 0; station < PC_STATIONS; station++) {
        for (int step = 0; step <= 2 * PC_CUT_REACH; step++) {
            pc_point at = pc_along(track->stations[station], section->across,
                                   (step - PC_CUT_REACH) * PC_CUT_STEP_MM);
            size_t row = index_of(at.y), column = index_of(at.x);
            for (int i = 0; i < PC_LAYERS_IN_SIGHT; i++) {
                pc_era era = print->laid_in[i][row][column];
                uint8_t *kind = !is_since(print, era, print->first_eras[PC_LAYERS_IN_SIGHT - 1])
                                    ? section->deeper
                                : is_since(print, era, newer_from) ? section->newer
                                                                   : section->older;
                if (is_since(print, era, print->first_eras[PC_DEEPEST_IN_SIGHT - 1]))
                    kind[step] |= (uint8_t)(1 << station);
            }
        }
    }
    return true;
}

static bool shows_part(const pc_cross_section *section, const pc_viewing *how, int step)
{
    int from = step - how->moved_steps;
    unsigned stations = abs(step) <= PC_CUT_REACH ? section->newer[PC_CUT_REACH + step] : 0;
    if (abs(from) <= PC_CUT_REACH)
        stations |= section->older[PC_CUT_REACH + from] |
                    (how->sees_deeper ? section->deeper[PC_CUT_REACH + from] : 0U);
    return __builtin_popcount(stations) >= how->least_stations;
}

pc_ledges pc_find_ledges(const pc_cross_section *section, pc_viewing how)
{
    double half_mm = section->width_mm / 2, sides_mm[2];
    int last = (int)pc_round((half_mm + how.reach_mm) / PC_CUT_STEP_MM);
    for (int side = -1; side <= 1; side += 2) {
        int step = last;
        while (step > 0 && !shows_part(section, &how, side * step))
            step--;
        sides_mm[side > 0] =
            step < last ? pc_clamp(step * PC_CUT_STEP_MM - half_mm, 0, how.reach_mm) : how.reach_mm;
    }
    return (pc_ledges){fmin(sides_mm[0], sides_mm[1]), fmax(sides_mm[0], sides_mm[1])};
}

double pc_widest_ledge_mm(const pc_footprint *print, const pc_bead_track *track)
{
    pc_cross_section section;
    double chord_mm = pc_distance(track->stations[0], track->stations[PC_STATIONS - 1]);
    if (chord_mm < LEAST_CHORD_SHARE * track->length_mm ||
        !pc_cut_across(print, track, print->era, &section))
        return INFINITY;
    double ledge_mm =
        pc_find_ledges(&section, (pc_viewing){1, 0, false, PC_WIDEST_LEDGE_MM}).near_mm;
    return ledge_mm < PC_WIDEST_LEDGE_MM ? ledge_mm : (double)INFINITY;
}
