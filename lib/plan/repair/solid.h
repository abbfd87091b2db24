/* Missing material from one direction, as a dexel model: a column at each node of a raster, from
   the scanned floor up to the nominal surface. */
#ifndef PC_REPAIR_SOLID_H
#define PC_REPAIR_SOLID_H

#include "math/height/raster.h"
#include "plan/repair/wear.h"

typedef PC_ARRAY(uint32_t) pc_surfel_list;

typedef struct {
    double x, y, floor, ceiling, top; /* the top has the allowance */
    enum { PC_NOTHING_MISSING, PC_NOT_SEEN, PC_FILLED } state;
    float cosine;         /* between it and the face at its ceiling */
    bool is_extrapolated; /* the scan's points all lie to one side of it */
    bool is_bridged; /* it is in a hole in the scan, and has the depth of the wear around that */
} pc_column;

typedef struct {
    pc_transform to_part, from_part; /* its own frame has +Z along the columns */
    pc_raster grid;
    pc_column *columns;
    pc_mesh mesh;         /* closed, and in the part's frame */
    bool is_first;        /* of its region, and so along the way that most of that faces */
    bool is_steep;        /* its ceiling jumps from one column to the next, in many places */
    double deepest;       /* under the face that a column leaves by */
    pc_vector deepest_at; /* in the part's frame */
    double volume, bridged_volume; /* without the allowance */
} pc_solid;

#define EACH_COLUMN(column, solid)                                                                 \
    for (const pc_column *column = (solid)->columns;                                               \
         column && column < (solid)->columns + (solid)->grid.count; column++)

/* `surfels` are those of a region of wear, and the sound ones around it. */
void pc_make_solid(pc_solid *solid, const pc_wear *wear, const pc_surfel_list *surfels,
                   pc_vector direction, double allowance);
/* For pc_make_solid(). */
void pc_bridge_holes(pc_solid *solid, const pc_wear *wear, double allowance);
/* The last filled column on the way from a filled one to its empty neighbour. */
typedef pc_column pc_find_rim_column(const void *context, const pc_column *inside,
                                     const pc_column *outside);
/* Adds to the solid's mesh and volume. Its outermost columns must be empty. */
void pc_mesh_columns(pc_solid *solid, pc_find_rim_column *find_rim, const void *context);
void pc_free_solid(pc_solid *solid);
/* Whether a point of the part's frame is in the missing material, or within `slack` of it along
   the columns. */
bool pc_solid_holds(const pc_solid *solid, pc_vector point, double slack);

static inline pc_vector pc_column_point(const pc_solid *solid, const pc_column *column,
                                        double height)
{
    return pc_transformed(&solid->to_part, pc_xyz(column->x, column->y, height));
}

#endif
