/* Missing material as it looks from one direction: columns on a grid, each from the scanned floor
   up to the part's surface. */
#ifndef PC_SCAN_SOLID_H
#define PC_SCAN_SOLID_H

#include "scan/wear.h"

typedef PC_ARRAY(uint32_t) pc_spot_list;

typedef struct {
    double x, y, floor, ceiling, top; /* the top has the allowance */
    enum { PC_NOTHING_MISSING, PC_NOT_SEEN, PC_FILLED } state;
    bool is_guessed; /* the scan's points all lie to one side of it */
} pc_column;

typedef struct {
    pc_transform to_part, from_part; /* its own frame has +Z along the columns */
    double cell;
    int sides[2];
    pc_column *columns;
    pc_mesh mesh;  /* closed, and in the part's frame */
    bool is_steep; /* its ceiling jumps from one column to the next, in many places */
    double volume; /* without the allowance */
} pc_solid;

/* `spots` are those of a region of wear, and the sound ones around it. */
void pc_make_solid(pc_solid *solid, const pc_wear *wear, const pc_spot_list *spots,
                   pc_vector direction, double allowance);
void pc_free_solid(pc_solid *solid);
/* Whether a point of the part's frame is in the missing material, or within `slack` of it along
   the columns. */
bool pc_solid_holds(const pc_solid *solid, pc_vector point, double slack);

static inline pc_vector pc_column_point(const pc_solid *solid, const pc_column *column,
                                        double height)
{
    return pc_moved(&solid->to_part, pc_xyz(column->x, column->y, height));
}

#endif
