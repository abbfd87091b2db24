#include "math/polygon/chains.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "base/sort.h"

/* Up to this many chains, the order along the rings keeps neighbours together well enough. */
enum { FEW_CHAINS = 192, FAN_OUT_BITS = 3 };

static const pc_fixed_box no_box = {{PC_FIXED_LIMIT + 1, PC_FIXED_LIMIT + 1},
                                    {-PC_FIXED_LIMIT - 1, -PC_FIXED_LIMIT - 1}};

/* A bit for each of right, left, up and down. */
static unsigned headings(pc_fixed a, pc_fixed b)
{
    return (unsigned)((b.x > a.x) | (b.x < a.x) << 1 | (b.y > a.y) << 2 | (b.y < a.y) << 3);
}

static void cut_into_chains(pc_chain_tree *tree, uint32_t first, uint32_t last)
{
    const pc_fixed *points = tree->points;
    unsigned seen = 0;
    for (uint32_t i = first; i < last; i++) {
        unsigned heading = headings(points[i], points[i + 1]);
        seen |= heading;
        if (seen & seen >> 1 & 5 || i - first == PC_CHAIN_EDGES) {
            tree->chains.at[tree->chains.count++] = (pc_chain){first, i};
            first = i;
            seen = heading;
        }
    }
    tree->chains.at[tree->chains.count++] = (pc_chain){first, last};
}

/* Puts a zero before each bit. */
static uint64_t spread_bits(uint64_t bits)
{
    bits = (bits | bits << 16) & 0x0000FFFF0000FFFF;
    bits = (bits | bits << 8) & 0x00FF00FF00FF00FF;
    bits = (bits | bits << 4) & 0x0F0F0F0F0F0F0F0F;
    bits = (bits | bits << 2) & 0x3333333333333333;
    return (bits | bits << 1) & 0x5555555555555555;
}

static void sort_in_morton_order(pc_chain_tree *tree)
{
    pc_keyed_list order = {0};
    PC_RESERVE(&order, tree->chains.count);
    PC_EACH (chain, &tree->chains) {
        pc_fixed a = tree->points[chain->first], b = tree->points[chain->last];
        uint64_t middle = pc_fixed_key((pc_fixed){(a.x + b.x) / 2, (a.y + b.y) / 2});
        order.at[order.count++] =
            (pc_keyed){spread_bits(middle >> 32) << 1 | spread_bits(middle & UINT32_MAX),
                       (uint64_t)chain->first << 32 | chain->last};
    }
    pc_sort_keyed(&order);
    for (size_t i = 0; i < order.count; i++)
        tree->chains.at[i] =
            (pc_chain){(uint32_t)(order.at[i].value >> 32), (uint32_t)order.at[i].value};
    PC_FREE(&order);
}

static pc_fixed_box child_box(const pc_tree_node *node, size_t child)
{
    return (pc_fixed_box){{node->low_x[child], node->low_y[child]},
                          {node->high_x[child], node->high_y[child]}};
}

static pc_fixed_box node_box(const pc_tree_node *node)
{
    pc_fixed_box box = no_box;
    for (size_t i = 0; i < PC_FAN_OUT; i++) {
        box.low = (pc_fixed){PC_MIN(box.low.x, node->low_x[i]), PC_MIN(box.low.y, node->low_y[i])};
        box.high =
            (pc_fixed){PC_MAX(box.high.x, node->high_x[i]), PC_MAX(box.high.y, node->high_y[i])};
    }
    return box;
}

/* Adds the nodes over `count` chains, or over the nodes of the level below. Returns how many. */
static size_t add_level(pc_chain_tree *tree, size_t count)
{
    size_t nodes = count ? (count + PC_FAN_OUT - 1) / PC_FAN_OUT : 1;
    pc_tree_node *level = tree->nodes.at + tree->nodes.count;
    for (size_t i = 0; i < nodes * PC_FAN_OUT; i++) {
        pc_fixed_box box = i >= count     ? no_box
                           : tree->levels ? node_box(level - count + i)
                                          : pc_box_of(tree->points[tree->chains.at[i].first],
                                                      tree->points[tree->chains.at[i].last]);
        pc_tree_node *node = &level[i / PC_FAN_OUT];
        node->low_x[i % PC_FAN_OUT] = box.low.x;
        node->low_y[i % PC_FAN_OUT] = box.low.y;
        node->high_x[i % PC_FAN_OUT] = box.high.x;
        node->high_y[i % PC_FAN_OUT] = box.high.y;
    }
    tree->level_start[tree->levels++] = (uint32_t)tree->nodes.count;
    tree->nodes.count += nodes;
    return nodes;
}

void pc_build_chain_tree(pc_chain_tree *tree, const pc_fixed_rings *rings)
{
    *tree = (pc_chain_tree){.points = rings->points.at};
    PC_RESERVE(&tree->chains, rings->points.count);
    for (size_t i = 0; i < rings->ends.count; i++)
        cut_into_chains(tree, i ? rings->ends.at[i - 1] : 0, rings->ends.at[i] - 1);
    if (tree->chains.count > FEW_CHAINS)
        sort_in_morton_order(tree);
    PC_RESERVE(&tree->nodes, tree->chains.count / (PC_FAN_OUT - 1) + PC_TREE_LEVELS);
    for (size_t count = add_level(tree, tree->chains.count); count > 1;)
        count = add_level(tree, count);
}

void pc_free_chain_tree(pc_chain_tree *tree)
{
    PC_FREE(&tree->chains);
    PC_FREE(&tree->nodes);
}

/* A bit for each child whose box meets this one. */
static inline unsigned children_meeting(const pc_tree_node *node, pc_fixed_box box)
{
    unsigned apart = 0;
#ifdef __SSE2__
    typedef int32_t lanes __attribute__((vector_size(16), aligned(4), may_alias));
    for (int i = 0; i < PC_FAN_OUT; i += 4) {
        lanes gaps = (box.high.x - *(const lanes *)&node->low_x[i]) |
                     (box.high.y - *(const lanes *)&node->low_y[i]) |
                     (*(const lanes *)&node->high_x[i] - box.low.x) |
                     (*(const lanes *)&node->high_y[i] - box.low.y);
        apart |= (unsigned)_mm_movemask_ps((__m128)gaps) << i;
    }
#else
    for (size_t i = 0; i < PC_FAN_OUT; i++)
        apart |= (unsigned)!pc_boxes_meet(child_box(node, i), box) << i;
#endif
    return apart ^ ((1U << PC_FAN_OUT) - 1);
}

/* A depth-first walk, from the last child to the first. The box may shrink on the way. */
typedef struct {
    const pc_chain_tree *tree;
    pc_fixed_box box;
    int level;
    uint32_t node;
    unsigned pending[PC_TREE_LEVELS];
} tree_walk;

static inline void start_walk(tree_walk *walk, const pc_chain_tree *tree, pc_fixed_box box)
{
    walk->tree = tree;
    walk->box = box;
    walk->level = tree->levels - 1;
    walk->node = 0;
    walk->pending[walk->level] = children_meeting(&PC_LAST(&tree->nodes), box);
}

/* The next child of a node on this level: a chain on level 0, and a leaf on level 1. */
static inline bool next_child(tree_walk *walk, int level, uint32_t *child)
{
    const pc_chain_tree *tree = walk->tree;
    while (walk->level < tree->levels) {
        unsigned *pending = &walk->pending[walk->level];
        if (!*pending) {
            walk->level++;
            walk->node >>= FAN_OUT_BITS;
            continue;
        }
        unsigned slot = 31 - (unsigned)__builtin_clz(*pending);
        *pending ^= 1U << slot;
        *child = walk->node << FAN_OUT_BITS | slot;
        if (walk->level == level)
            return true;
        walk->node = *child;
        walk->level--;
        pending[-1] =
            children_meeting(&tree->nodes.at[tree->level_start[walk->level] + *child], walk->box);
    }
    return false;
}

static bool visit_leaves(const pc_chain_tree *tree, uint32_t leaf, pc_fixed_box leaf_box,
                         uint32_t other, bool (*visit)(void *context, pc_chain a, pc_chain b),
                         void *context)
{
    const pc_tree_node *node = &tree->nodes.at[other];
    for (unsigned near = children_meeting(node, leaf_box); near; near &= near - 1) {
        unsigned slot = (unsigned)__builtin_ctz(near);
        unsigned met = children_meeting(&tree->nodes.at[leaf], child_box(node, slot));
        for (met &= leaf == other ? (1U << slot) - 1 : met; met; met &= met - 1)
            if (!visit(context, tree->chains.at[leaf * PC_FAN_OUT + (unsigned)__builtin_ctz(met)],
                       tree->chains.at[other * PC_FAN_OUT + slot]))
                return false;
    }
    return true;
}

bool pc_visit_chain_pairs(const pc_chain_tree *tree,
                          bool (*visit)(void *context, pc_chain a, pc_chain b), void *context)
{
    if (tree->levels == 1)
        return visit_leaves(tree, 0, node_box(tree->nodes.at), 0, visit, context);
    for (uint32_t leaf = 0; leaf < tree->level_start[1]; leaf++) {
        tree_walk walk;
        start_walk(&walk, tree,
                   child_box(&tree->nodes.at[tree->level_start[1] + leaf / PC_FAN_OUT],
                             leaf % PC_FAN_OUT));
        for (uint32_t other; next_child(&walk, 1, &other) && other >= leaf;)
            if (!visit_leaves(tree, leaf, walk.box, other, visit, context))
                return false;
    }
    return true;
}

void pc_find_chains_at(const pc_chain_tree *tree, pc_fixed point, pc_fixed_indices *found)
{
    found->count = 0;
    tree_walk walk;
    start_walk(&walk, tree, (pc_fixed_box){point, point});
    for (uint32_t chain; next_child(&walk, 0, &chain);)
        PC_PUSH(found, chain);
}

/* An edge from its lower end to its upper. */
typedef struct {
    pc_fixed low, high;
} rising_edge;

/* Of two edges that share some heights and do not cross. The one that starts higher is tested
   against the other's line. */
static bool lies_right_of(rising_edge a, rising_edge b)
{
    bool swapped = a.low.y < b.low.y;
    rising_edge tested = swapped ? b : a, line = swapped ? a : b;
    int64_t side = pc_side(line.low, line.high, tested.low);
    side = side ? side : pc_side(line.low, line.high, tested.high);
    return swapped ? side > 0 : side < 0;
}

uint32_t pc_edge_left_of(const pc_chain_tree *tree, pc_fixed point)
{
    const pc_fixed *points = tree->points;
    uint32_t nearest = PC_NO_EDGE;
    rising_edge best = {0};
    tree_walk walk;
    /* The ray starts just above the point, so it misses a box that only reaches up to it. */
    start_walk(&walk, tree, (pc_fixed_box){{-PC_FIXED_LIMIT, point.y + 1}, point});
    for (uint32_t found; next_child(&walk, 0, &found);) {
        pc_chain chain = tree->chains.at[found];
        bool rises = points[chain.first].y <= point.y;
        uint32_t i = chain.first;
        while (rises == (points[i + 1].y <= point.y))
            i++;
        rising_edge edge = {points[i + !rises], points[i + rises]};
        if (pc_side(edge.low, edge.high, point) >= 0 ||
            (nearest != PC_NO_EDGE && !lies_right_of(edge, best)))
            continue;
        nearest = i;
        best = edge;
        walk.box.low.x = PC_MIN(edge.low.x, edge.high.x);
    }
    return nearest;
}
