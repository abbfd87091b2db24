#include "machine/monitor/quality/occupancy.h"

#include <string.h>

#define CELL_MM 0.1
#define STEP_MM 0.06
#define MIN_CHORD_SHARE 0.9
#define LONGEST_STRETCH_MM 20.0
#define WIDEST_BEAD_MM 5.0
enum { NEVER_LAID };

static size_t index_of(double mm)
{
    return (size_t)((uint64_t)pc_round(mm / CELL_MM) % PC_OCCUPANCY_CELLS);
}

static pc_point left_of(pc_point from, pc_point to)
{
    return pc_along((pc_point){0}, (pc_point){from.y - to.y, to.x - from.x},
                    1 / pc_distance(from, to));
}

pc_generation pc_next_generation(pc_occupancy *grid)
{
    return ++grid->generation == NEVER_LAID ? ++grid->generation : grid->generation;
}

void pc_start_layer(pc_occupancy *grid)
{
    memmove(grid->first_generations + 1, grid->first_generations,
            sizeof grid->first_generations - sizeof(pc_generation));
    grid->first_generations[0] = pc_next_generation(grid);
    grid->layer++;
}

void pc_mark_bead(pc_occupancy *grid, pc_point from, pc_point to, double width_mm)
{
    double length_mm = pc_distance(from, to);
    if (!(length_mm > 0 && length_mm < LONGEST_STRETCH_MM && width_mm > 0 &&
          width_mm < WIDEST_BEAD_MM))
        return;
    pc_point bounds[] = {to, grid->extent.low, grid->extent.high};
    grid->extent = pc_ring_box((pc_ring){bounds, grid->has_bead ? PC_COUNT(bounds) : 1});
    grid->has_bead = true;
    pc_point left = left_of(from, to);
    int steps = (int)ceil(length_mm / STEP_MM), half = (int)ceil(width_mm / 2 / STEP_MM);
    for (int along = 0; along <= steps; along++) {
        for (int across = -half; across <= half; across++) {
            pc_point at = pc_along(pc_between(from, to, (double)along / steps), left,
                                   width_mm / 2 * across / half);
            grid->laid_in[grid->layer % PC_VISIBLE_LAYERS][index_of(at.y)][index_of(at.x)] =
                grid->generation;
        }
    }
}

static bool overlaps_itself(const pc_occupancy *grid)
{
    pc_point size = pc_minus(grid->extent.high, grid->extent.low);
    return fmax(size.x, size.y) > PC_OCCUPANCY_CELLS * CELL_MM - 2 * WIDEST_BEAD_MM;
}

static bool is_since(const pc_occupancy *grid, pc_generation generation, pc_generation first)
{
    return generation != NEVER_LAID &&
           (pc_generation)(generation - first) <= (pc_generation)(grid->generation - first);
}

bool pc_sample_cross_section(const pc_occupancy *grid, const pc_bead_track *track,
                             pc_generation newer_from, pc_cross_section *section)
{
    pc_point first = track->stations[0], last = track->stations[PC_STATIONS - 1];
    if (!(pc_distance(first, last) > 0 && track->width_mm < WIDEST_BEAD_MM))
        return false;
    *section = (pc_cross_section){.across = left_of(first, last),
                                  .width_mm = track->width_mm,
                                  .may_show_too_much = overlaps_itself(grid)};
    for (int station = 0; station < PC_STATIONS; station++) {
        for (int step = 0; step <= 2 * PC_CUT_REACH; step++) {
            pc_point at = pc_along(track->stations[station], section->across,
                                   (step - PC_CUT_REACH) * PC_CUT_STEP_MM);
            size_t row = index_of(at.y), column = index_of(at.x);
            for (int i = 0; i < PC_VISIBLE_LAYERS; i++) {
                pc_generation generation = grid->laid_in[i][row][column];
                uint8_t *kind =
                    !is_since(grid, generation, grid->first_generations[PC_VISIBLE_LAYERS - 1])
                        ? section->deeper
                    : is_since(grid, generation, newer_from) ? section->newer
                                                             : section->older;
                if (is_since(grid, generation, grid->first_generations[PC_MAX_VISIBLE_LAYERS - 1]))
                    kind[step] |= (uint8_t)(1 << station);
            }
        }
    }
    return true;
}

static bool shows_part(const pc_cross_section *section, const pc_ledge_query *how, int step)
{
    int from = step - how->moved_steps;
    unsigned stations = abs(step) <= PC_CUT_REACH ? section->newer[PC_CUT_REACH + step] : 0;
    if (abs(from) <= PC_CUT_REACH)
        stations |= section->older[PC_CUT_REACH + from] |
                    (how->includes_deeper ? section->deeper[PC_CUT_REACH + from] : 0U);
    return __builtin_popcount(stations) >= how->least_stations;
}

pc_ledges pc_find_ledges(const pc_cross_section *section, pc_ledge_query how)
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

double pc_widest_ledge_mm(const pc_occupancy *grid, const pc_bead_track *track)
{
    pc_cross_section section;
    double chord_mm = pc_distance(track->stations[0], track->stations[PC_STATIONS - 1]);
    if (chord_mm < MIN_CHORD_SHARE * track->length_mm ||
        !pc_sample_cross_section(grid, track, grid->generation, &section))
        return INFINITY;
    double ledge_mm =
        pc_find_ledges(&section, (pc_ledge_query){1, 0, false, PC_WIDEST_LEDGE_MM}).near_mm;
    return ledge_mm < PC_WIDEST_LEDGE_MM ? ledge_mm : (double)INFINITY;
}
