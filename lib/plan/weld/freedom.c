#include "plan/weld/freedom.h"

/* In stepovers. The first closes the widest gap that a zigzag leaves at a wall. */
#define FARTHEST_MOVE 0.7
#define NEIGHBOUR_REACH 1.2
/* In bead widths: a wall that is drawn in is also slowed, and so still reaches the outline. */
#define DEEPEST_WALL_MOVE 0.115
/* In wall insets: what is nearer to the outline runs down the middle of a web. */
#define WEB_DEPTH 0.3
/* A turn of over 37 degrees is a corner. */
#define CORNER_COSINE 0.8
/* Nodes so near along the bead are of the same pass. */
enum { SAME_PASS_NODES = 3 };

static pc_node_freedom freedom_of(const pc_weld_island *island, const pc_node *before,
                                  const pc_node *node, const pc_node *after)
{
    pc_node_freedom freedom = {PC_NODE_FIXED, .home = node->at};
    pc_point side = node->at;
    double inset_mm = pc_wall_inset_mm(island->process),
           depth_mm = pc_distance_to_edges(&island->outline, node->at,
                                           inset_mm + FARTHEST_MOVE * island->stepover_mm, &side);
    if (node->role == PC_THIN_WALL || after->role == PC_THIN_WALL ||
        depth_mm < WEB_DEPTH * inset_mm)
        return freedom;
    if (depth_mm > pc_side_depth_mm(island)) {
        freedom.kind = PC_NODE_FREE;
        freedom.most_mm = depth_mm - inset_mm;
    } else if (before == node || after == node ||
               pc_dot(pc_direction(before->at, node->at), pc_direction(node->at, after->at)) >
                   CORNER_COSINE) {
        freedom.kind = PC_NODE_ON_SIDE;
        freedom.inwards = pc_direction(side, node->at);
        freedom.most_mm = island->is_repair ? 0 : DEEPEST_WALL_MOVE * island->width_mm;
    }
    return freedom;
}

static void find_passes_beside(const pc_segment_grid *places, size_t node, double reach_mm,
                               pc_node_freedom *freedom)
{
    const pc_edge *all = places->edges.at;
    pc_point along =
        pc_minus(all[PC_MIN(node + 1, places->edges.count - 1)].from, all[node - (node > 0)].from);
    double least_sq[2] = {reach_mm * reach_mm, reach_mm * reach_mm};
    pc_grid_search search = pc_search_grid(places, freedom->home, freedom->home, reach_mm);
    for (size_t other; pc_next_in_grid(&search, &other);) {
        pc_point way = pc_minus(all[other].from, freedom->home);
        int side = pc_cross(along, way) > 0;
        if (pc_dot(way, way) >= least_sq[side] ||
            (other + SAME_PASS_NODES >= node && other <= node + SAME_PASS_NODES) ||
            fabs(pc_cross(along, way)) <= fabs(pc_dot(along, way)))
            continue;
        least_sq[side] = pc_dot(way, way);
        freedom->beside[side].node = other;
        freedom->beside[side].way = pc_direction(freedom->home, all[other].from);
    }
}

pc_node_freedom *pc_find_freedoms(const pc_weld_island *island)
{
    const pc_beads *beads = &island->beads;
    pc_node_freedom *freedoms = pc_alloc(beads->nodes.count, sizeof *freedoms);
    pc_segment_grid places = {0};
    PC_EACH (node, &beads->nodes)
        PC_PUSH(&places.edges, (pc_edge){node->at, node->at});
    pc_index_grid(&places, island->stepover_mm);
    PC_EACH (bead, &beads->beads) {
        for (size_t i = bead->first, end = i + bead->count; i < end; i++) {
            const pc_node *node = &beads->nodes.at[i];
            freedoms[i] = freedom_of(island, node - (i > bead->first), node, node + (i + 1 < end));
            if (freedoms[i].kind == PC_NODE_FREE)
                find_passes_beside(&places, i, NEIGHBOUR_REACH * island->stepover_mm, &freedoms[i]);
        }
    }
    pc_free_grid(&places);
    return freedoms;
}
