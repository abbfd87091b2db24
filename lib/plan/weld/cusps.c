/* A stub that is too short for a start of its own is welded out and back. Its two passes are drawn
   apart and joined by a turn, so that the torch neither stops dead nor runs in its own track. */
#include "plan/weld/island.h"

/* A turn of over 140 degrees is a cusp. */
#define CUSP_COSINE (-0.766)

static bool is_cusp(const pc_node *node)
{
    return pc_dot(pc_direction(node[-1].at, node->at), pc_direction(node->at, node[1].at)) <
           CUSP_COSINE;
}

/* Moves a node of a pass aside, less far if the path would then cut across a notch in the outline.
 */
static void move_aside(const pc_weld_island *island, pc_node *node, bool has_before, bool has_after,
                       pc_point wanted)
{
    enum { TRIES = 3 };
    for (int i = 0; i < TRIES; i++, wanted = pc_between(node->at, wanted, 0.5)) {
        if (pc_first_exit(&island->outline, node[-has_before].at, wanted) > 1 &&
            pc_first_exit(&island->outline, node[has_after].at, wanted) > 1) {
            node->at = wanted;
            return;
        }
    }
}

/* `room` nodes lie on either side of the tip. */
static void open_cusp(const pc_weld_island *island, pc_node *tip, ptrdiff_t room)
{
    double radius_mm = PC_TIGHTEST_TURN * island->stepover_mm;
    ptrdiff_t close = 1;
    while (close < room && pc_distance(tip[-close - 1].at, tip[close + 1].at) < 2 * radius_mm)
        close++;
    /* The passes keep the sides on which they part, so that they do not cross. */
    ptrdiff_t parted = PC_MIN(close + 1, room);
    pc_point ahead = tip->at, root = pc_between(tip[-close].at, tip[close].at, 0.5),
             before_root = pc_between(tip[1 - close].at, tip[close - 1].at, 0.5);
    double side =
        pc_cross(pc_minus(before_root, root), pc_minus(tip[-parted].at, tip[parted].at)) < 0 ? -1
                                                                                             : 1;
    for (ptrdiff_t k = 1; k <= close; k++) {
        pc_point middle = pc_between(tip[-k].at, tip[k].at, 0.5), way = pc_direction(middle, ahead);
        ahead = middle;
        if (k == 1)
            middle = pc_along(tip->at, way, -radius_mm);
        double off_mm = side * pc_distance_to_edges(&island->outline, middle, radius_mm, NULL);
        pc_point left = {-way.y, way.x};
        move_aside(island, tip - k, k < room, true, pc_along(middle, left, off_mm));
        move_aside(island, tip + k, true, k < room, pc_along(middle, left, -off_mm));
    }
}

void pc_open_cusps(pc_weld_island *island)
{
    PC_EACH (bead, &island->beads.beads) {
        pc_node *nodes = island->beads.nodes.at + bead->first;
        for (size_t i = 1; i + 1 < bead->count; i++)
            if (is_cusp(&nodes[i]))
                open_cusp(island, &nodes[i], (ptrdiff_t)PC_MIN(i, bead->count - 1 - i));
    }
}
