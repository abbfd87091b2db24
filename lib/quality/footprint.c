#include "quality/footprint.h"

#define CELL_MM 0.1
#define STEP_MM 0.06
#define WIDEST_LEDGE_MM 1.8 /* as far as a frame is measured */
#define LONGEST_STRETCH_MM 20.0
#define WIDEST_BEAD_MM 5.0
enum { MARKS = 255, LAYERS_IN_SIGHT = 2 };

static size_t index_of(double mm)
{
    return (size_t)((uint64_t)pc_round(mm / CELL_MM) % PC_FOOTPRINT_CELLS);
}

static uint8_t mark_of(long layer)
{
    return (uint8_t)(1 + (layer % MARKS + MARKS) % MARKS);
}

static pc_point left_of(pc_point from, pc_point to)
{
    return pc_along((pc_point){0}, (pc_point){from.y - to.y, to.x - from.x},
                    1 / pc_distance(from, to));
}

void pc_mark_bead(pc_footprint *print, pc_point from, pc_point to, double width_mm, long layer)
{
    double length_mm = pc_distance(from, to);
    if (!(length_mm > 0 && length_mm < LONGEST_STRETCH_MM && width_mm < WIDEST_BEAD_MM))
        return;
    pc_point left = left_of(from, to);
    int steps = (int)ceil(length_mm / STEP_MM), half = (int)(width_mm / 2 / STEP_MM);
    for (int along = 0; along <= steps; along++) {
        for (int across = -half; across <= half; across++) {
            pc_point at =
                pc_along(pc_between(from, to, (double)along / steps), left, across * STEP_MM);
            print->layers[index_of(at.y)][index_of(at.x)] = mark_of(layer);
        }
    }
}

double pc_ledge_mm(const pc_footprint *print, pc_point from, pc_point to, double width_mm,
                   long layer)
{
    if (!(pc_distance(from, to) > 0))
        return 0;
    pc_point left = left_of(from, to);
    double least_mm = INFINITY;
    for (int side = -1; side <= 1; side += 2) {
        int last = (int)(WIDEST_LEDGE_MM / STEP_MM), step = last;
        for (; step > 0; step--) {
            pc_point at = pc_along(to, left, side * (width_mm / 2 + step * STEP_MM));
            int mark = print->layers[index_of(at.y)][index_of(at.x)];
            if (mark && (mark_of(layer) - mark + MARKS) % MARKS < LAYERS_IN_SIGHT)
                break;
        }
        least_mm = step < last ? fmin(least_mm, step * STEP_MM) : least_mm;
    }
    return least_mm;
}
