/* Break-away supports, as regions in each layer.

      ########################    the part
      ####                        the gap in Z
      ####  ==================    the interface, which is dense
      ####  | | | | | | | | | |   the base, a side gap away from the part
      ####  | | | | | | | | | |
      ####            | | | | |   the gap in Z again
      ##############  | | | | |
   ------------------------------ the bed */
#ifndef PC_SLICE_SUPPORT_H
#define PC_SLICE_SUPPORT_H

#include "base/text/buffer.h"
#include "job/profile/process.h"
#include "math/geometry/shape.h"

typedef struct {
    pc_buffer text;              /* its marks, and the outlines of the part */
    pc_shape part;               /* without its specks */
    pc_shape support, interface; /* the second lies within the first */
    pc_shape footing;   /* where the centre of a bead has the part under it, across the gap */
    pc_shape overhangs; /* of the part, that need the supports below */
} pc_supported_layer;
typedef PC_ARRAY(pc_supported_layer) pc_supported_layers;

/* How many there are, and the lowest. */
typedef struct {
    long count, layer;
    pc_point at;
} pc_support_fault;

typedef struct {
    pc_support_fault unfooted; /* a support has nothing to stand on */
    pc_support_fault bare;     /* an overhang has no room for one */
    double bare_mm2;
} pc_support_faults;

/* Fills in the supports of layers that start on the bed. False if a polygon operation fails. */
bool pc_grow_supports(pc_supported_layers *layers, const pc_process *process, int threads,
                      pc_support_faults *faults);
void pc_free_supported_layers(pc_supported_layers *layers);

/* support_overhang.c: what neither rests on the two layers below nor can be bridged. */
bool pc_find_overhangs(const pc_shape *part, const pc_shape *below, const pc_shape *second_below,
                       const pc_process *process, pc_shape *overhangs);

#endif
