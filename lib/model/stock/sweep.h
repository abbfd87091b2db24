/* The lower envelope of a flat, ball or bull-nose end mill swept along a straight line. */
#ifndef PC_STOCK_SWEEP_H
#define PC_STOCK_SWEEP_H

#include "math/geometry/vector.h"

/* A flat tool has no corner radius, and a ball's is its whole radius. */
typedef struct {
    double radius_mm, corner_mm;
} pc_mill_tool;

/* Of the tool's tip. */
typedef struct {
    pc_vector from, to;
    pc_mill_tool tool;
} pc_sweep;

/* The lowest Z that the tool reaches over this place; infinite if it does not pass there. */
double pc_sweep_floor_mm(const pc_sweep *sweep, double x_mm, double y_mm);

#endif
