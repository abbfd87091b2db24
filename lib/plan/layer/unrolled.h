/* The region of a cylindrical layer, which is periodic in Y. Its outlines cover one turn, and are
   closed along the seam at half a turn either side of Y0. */
#ifndef PC_LAYER_UNROLLED_H
#define PC_LAYER_UNROLLED_H

#include "plan/layer/layer.h"

/* Both are for pc_layer_region(), and fail only as region.h does. The first sets `turn_mm`, and
   makes three turns of the loops, so that offsets see no seam. */
bool pc_join_seam(pc_layer *layer);
/* Moves the bands out of the region, and leaves one whole copy of each other island. */
bool pc_keep_one_turn(pc_layer *layer);

/* Rings and lengthwise beads are clipped to the region, which then keeps its three turns. */
static inline bool pc_has_round_lines(const pc_layer *layer)
{
    return layer->settings->is_unrolled && layer->settings->process.weld.round_pattern != PC_HELIX;
}

#endif
