/* From a layer's beads to the nozzle's route: seams, order, travel and cooling. These depend on
   where the layer below started and ended, so they are worked out as the layers are written. */
#ifndef PC_PRINT_ROUTE_H
#define PC_PRINT_ROUTE_H

#include "math/search/crossings.h"
#include "plan/print/print.h"

/* A place on a bead: on the way to its node `node`, or at it. */
typedef struct {
    pc_point at;
    size_t node;
} pc_loop_place;

/* seam.c. `below` holds the seams of the layer below, as points. */
pc_loop_place pc_choose_seam(const pc_node *loop, size_t count, pc_seam style,
                             const pc_segment_grid *below);
/* Where the loop comes nearest to any point of the grid. That point's index goes to `which`.
   False if there is none within reach. */
bool pc_find_approach(const pc_node *loop, size_t count, const pc_segment_grid *points,
                      double reach_mm, pc_loop_place *start, size_t *which);

/* order.c. Calls `lay` for each bead in turn, from its start. Replaces `seams` with this layer's.
 */
void pc_order_print(const pc_layer_plan *plan, pc_point from, pc_points *seams,
                    void (*lay)(void *context, const pc_nodes *bead), void *context);

/* travel.c */
typedef struct {
    pc_point at;
    size_t crossed; /* walls that must be crossed to get here */
    size_t edge;    /* of the wall that it still lies on, */
    double aside;   /* and how many stepovers to the left of that it belongs */
} pc_waypoint;

typedef struct {
    const pc_layer_plan *plan;
    PC_ARRAY(pc_waypoint) way;
    pc_crossings direct, found;
} pc_travel_planner;

/* Appends the corners of a way that crosses no outer wall needlessly, and then `to`. */
void pc_plan_travel(pc_travel_planner *planner, pc_point from, pc_point to, pc_nodes *route);
void pc_free_travel_planner(pc_travel_planner *planner);

/* In a route, a node without flow ends a travel move. */
static inline bool pc_is_travel(const pc_node *node)
{
    return node->flow_ratio == 0;
}

/* cooling.c. The feed of a bead, in a layer that is not slowed. */
double pc_print_feed_mm_min(const pc_writer *writer, const pc_node *node);
/* The highest feed at which the route takes the least layer time; INFINITY if it does anyway. */
double pc_cooling_feed_mm_min(const pc_writer *writer, const pc_nodes *route);
double pc_bead_fan_pct(const pc_writer *writer, const pc_node *nodes, size_t count);

#endif
