/* The area in which a level plane, or a cylinder about the X axis, cuts a mesh. */
#ifndef PC_SLICE_SECTION_H
#define PC_SLICE_SECTION_H

#include "job/surface/surface.h"
#include "math/mesh/mesh.h"
#include "plan/slice/chain.h"

typedef PC_ARRAY(uint32_t) pc_triangle_list;

typedef struct {
    const pc_mesh *mesh;
    const pc_negatives *negatives;    /* or NULL */
    const double *shift_mm;           /* X and Y, added to the outlines */
    double z_mm;                      /* or the cylinder's radius */
    const pc_layer_surface *cylinder; /* NULL for a plane */
    double unrolled_at_mm;            /* the radius at which a cylinder's lengths are true */
} pc_cutting_plane;

/* Fills the empty `region` from the listed triangles, which it may reorder. Negative volumes are
   subtracted. False if a number is not finite. */
bool pc_section(const pc_cutting_plane *plane, pc_triangle_list *triangles, pc_shape *region,
                pc_repairs *repairs);

#endif
