/* Rewrites moves for a machine that gets from point to point in another way: Cartesian to polar,
   polar to Cartesian, and either to itself with the faults of a polar machine taken out. */
#ifndef PC_POLAR_REMAP_H
#define PC_POLAR_REMAP_H

#include "filter/polar/path.h"
#include "job/rewrite/rewrite.h"

/* A position of the two joints. */
typedef struct {
    double r_mm, t_deg;
    pc_point heading; /* of T */
    bool on_axis;     /* where any T will do */
} pc_pose;

typedef struct {
    /* The filter sets these, in the rewriter's on_profile(). */
    pc_polar_faults faults; /* their offset is where the axis lies in the input */
    pc_point out_centre;    /* where it lies in a Cartesian output */
    double tolerance_mm;
    bool draws_travel; /* which is then held to the tolerance too */
    bool skirts;       /* goes round what cannot be reached, rather than failing */

    pc_rewriter *rewriter;
    pc_pose pose;
    double side; /* -1 while the arm is through the axis */
    bool is_placed, has_extruded, has_warned_guess, has_warned_heavy;
    double level_cut; /* the fraction of the tool's level that is withheld */
    long detours, first_detour_line;
} pc_remap;

/* For the rewriter's on_move(). It follows `program.stream.spec.space` and `space`. */
void pc_remap_move(pc_remap *remap, pc_rewriter *rewriter, const pc_move *move);

/* For remap.c. A piece runs from the present pose to `to`, between two fractions of `move`. */
typedef struct {
    const pc_move *move;
    double length_mm, duration_s;
    bool is_working; /* and is not travel */
} pc_remapped;
void pc_write_piece(pc_remap *remap, const pc_remapped *whole, double from, double to,
                    const pc_pose *pose);
/* With deposition paused, at a fraction of the move. */
void pc_write_turn(pc_remap *remap, const pc_remapped *whole, double at, const pc_pose *pose);
void pc_end_pieces(pc_remap *remap);

#endif
