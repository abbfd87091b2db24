/* Plane geometry of lines and arcs, and a queue of deferred actions, for the stages that join
   one move to the next: cutter compensation and corner rounding. */
#ifndef PC_MACROS_CONTOUR_H
#define PC_MACROS_CONTOUR_H

#include "core/gcode/action.h"
#include "math/geometry/shape.h"

#define PC_TINY_MM 1e-6
enum { PC_MAX_HELD_ACTIONS = 1000 };

typedef struct {
    pc_action action;
    pc_move move;
    char *text;
} pc_held_action;
typedef PC_ARRAY(pc_held_action) pc_held_actions;

void pc_hold_action(pc_held_actions *held, const pc_action *action);
void pc_free_held(pc_held_actions *held);

pc_point pc_in_plane(const pc_move *move, const double *point);
void pc_put_in_plane(const pc_move *move, double *point, pc_point at);
bool pc_moves_in_plane(const pc_move *move);
pc_point pc_centre_of(const pc_move *arc);
pc_point pc_left_normal(pc_point direction);
double pc_angle_between(pc_point a, pc_point b);
/* The unit tangent. */
pc_point pc_tangent_at(const pc_move *move, const double *point);
/* Moves one end of a move along its own line or circle. */
void pc_shift_end(pc_move *move, double *end, pc_point to);

/* A whole line or circle. */
typedef struct {
    pc_point point, direction; /* a line's, or a circle's centre */
    double radius_mm;          /* 0 for a line */
} pc_locus;

pc_locus pc_locus_at(const pc_move *move, const double *end, pc_point tangent);
/* The intersection that is nearest to `near`. */
bool pc_intersect_loci(pc_locus a, pc_locus b, pc_point near, pc_point *intersection);

#endif
