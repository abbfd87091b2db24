/* The area in which a level plane cuts a mesh. */
#ifndef PC_SLICE_SECTION_H
#define PC_SLICE_SECTION_H

#include "math/mesh/mesh.h"
#include "plan/slice/chain.h"

typedef PC_ARRAY(uint32_t) pc_triangle_list;

typedef struct {
    const pc_mesh *mesh;
    const pc_negatives *negatives; /* or NULL */
    const double *shift_mm;        /* X and Y, added to the outlines */
    double z_mm;
} pc_cutting_plane;

/* Fills the empty `region` from the listed triangles, which it may reorder. Negative volumes are
   subtracted. False if GEOS fails. */
bool pc_section(const pc_cutting_plane *plane, pc_triangle_list *triangles, pc_shape *region,
                pc_repairs *repairs);

#endif
