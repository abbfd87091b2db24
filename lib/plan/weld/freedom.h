/* How far each node of a weld may be moved to level its layer. */
#ifndef PC_WELD_FREEDOM_H
#define PC_WELD_FREEDOM_H

#include "plan/weld/island.h"

typedef struct {
    enum {
        PC_NODE_FIXED,   /* of a rib, or at a corner of the part's side */
        PC_NODE_ON_SIDE, /* it may move `inwards` from home */
        PC_NODE_FREE     /* it may move in any direction */
    } kind;
    pc_point home, inwards;
    double most_mm;

    /* Of a free node: the nearest pass to its left and to its right, which it must not cross. */
    struct {
        size_t node;
        pc_point way; /* a unit vector towards it, or 0 if there is none */
    } beside[2];
} pc_node_freedom;

/* One for each node. Free the result. */
pc_node_freedom *pc_find_freedoms(const pc_weld_island *island);
/* The nearest place to `wanted` that the node may take. */
static inline pc_point pc_confine_node(const pc_node_freedom *freedom, pc_point wanted)
{
    pc_point off = pc_minus(wanted, freedom->home);
    if (freedom->kind != PC_NODE_FREE)
        return pc_along(freedom->home, freedom->inwards,
                        pc_clamp(pc_dot(off, freedom->inwards), 0, freedom->most_mm));
    return pc_dot(off, off) > freedom->most_mm * freedom->most_mm
               ? pc_along(freedom->home, off, freedom->most_mm / sqrt(pc_dot(off, off)))
               : wanted;
}

#endif
