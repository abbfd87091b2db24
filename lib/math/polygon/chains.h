/* A spatial index of rings. They are cut into monotone chains, runs of edges that turn back in
   neither X nor Y and so cannot cross themselves. The chains' boxes are packed into an R-tree. */
#ifndef PC_POLYGON_CHAINS_H
#define PC_POLYGON_CHAINS_H

#include "math/polygon/fixed.h"

enum { PC_CHAIN_EDGES = 16, PC_FAN_OUT = 8, PC_TREE_LEVELS = 11 };
#define PC_NO_EDGE UINT32_MAX

typedef struct {
    pc_fixed low, high;
} pc_fixed_box;

typedef struct {
    uint32_t first, last; /* points */
} pc_chain;

/* The boxes of a node's children, laid out for vector instructions. */
typedef struct {
    int32_t low_x[PC_FAN_OUT], low_y[PC_FAN_OUT], high_x[PC_FAN_OUT], high_y[PC_FAN_OUT];
} pc_tree_node;

typedef struct {
    const pc_fixed *points;
    PC_ARRAY(pc_chain) chains;
    PC_ARRAY(pc_tree_node) nodes;
    uint32_t level_start[PC_TREE_LEVELS]; /* level 0 has the chains' boxes, and the last the root */
    int levels;
} pc_chain_tree;

static inline pc_fixed_box pc_box_of(pc_fixed a, pc_fixed b)
{
    return (pc_fixed_box){{PC_MIN(a.x, b.x), PC_MIN(a.y, b.y)},
                          {PC_MAX(a.x, b.x), PC_MAX(a.y, b.y)}};
}

static inline bool pc_boxes_meet(pc_fixed_box a, pc_fixed_box b)
{
    return ((a.high.x - b.low.x) | (a.high.y - b.low.y) | (b.high.x - a.low.x) |
            (b.high.y - a.low.y)) >= 0;
}

/* The tree refers to the rings' points. */
void pc_build_chain_tree(pc_chain_tree *tree, const pc_fixed_rings *rings);
void pc_free_chain_tree(pc_chain_tree *tree);

/* Calls `visit` once for each two chains whose boxes meet, until it returns false. */
bool pc_visit_chain_pairs(const pc_chain_tree *tree,
                          bool (*visit)(void *context, pc_chain a, pc_chain b), void *context);
/* Replaces `found` with the numbers of the chains whose boxes hold the point. */
void pc_find_chains_at(const pc_chain_tree *tree, pc_fixed point, pc_fixed_indices *found);
/* The first edge that a ray meets, which starts just above the point and runs towards -X; or
   PC_NO_EDGE. Edges through the point do not count. No two edges may cross. */
uint32_t pc_edge_left_of(const pc_chain_tree *tree, pc_fixed point);

#endif
