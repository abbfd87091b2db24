/* What sloped layers need beyond their shape: the beads that reach the bed are a first layer, and
   the head must clear what is built higher up the slope. */
#ifndef PC_WARP_SLOPE_H
#define PC_WARP_SLOPE_H

#include "job/rewrite/rewrite.h"

typedef struct {
    double fan;        /* as the job wants it, from 0 to 1 */
    bool holds_fan;    /* off, against that */
    double off_bed_mm; /* laid since the bed was last touched */
} pc_bed_contact;

/* Below this Z, a bead's lower edge has no layer under it. */
double pc_bed_contact_z_mm(const pc_program *program, const pc_layer_surface *surface);
/* For each piece that extrudes, before it is written. On the bed it is slowed, without the fan. */
void pc_mind_bed(pc_bed_contact *contact, pc_rewriter *rewriter, pc_move *piece, bool touches);

typedef struct {
    bool is_needed; /* and nothing has been hit yet */
    bool is_measured;
    double underside_mm, reach_mm, cell_mm;
    pc_vector *tops; /* the highest point laid in each cell of a grid that wraps round */
    double top_z_mm;
    pc_vector last; /* place tested */
} pc_head_clearance;

/* For each profile. It fails the run if the nozzle's own flank is too flat. */
void pc_start_clearance(pc_head_clearance *head, pc_rewriter *rewriter,
                        const pc_layer_surface *surface);
/* For close points along the whole path. */
void pc_check_clearance(pc_head_clearance *head, pc_rewriter *rewriter, pc_vector tip, bool lays);

#endif
