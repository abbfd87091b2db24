/* The steps that plan one island of a weld's layer, in their order. */
#ifndef PC_WELD_ISLAND_H
#define PC_WELD_ISLAND_H

#include "math/search/segment_grid.h"
#include "plan/layer/plan.h"

/* In bead widths. Up to the first, one bead down the middle serves better than two walls. What is
   thinner than the second is left out. */
#define PC_MAX_THIN_WALL 1.05
#define PC_MIN_THIN_WALL 0.02
/* In stepovers: the radius of a turn that goes back the way it came. */
#define PC_TIGHTEST_TURN 0.18

typedef struct {
    const pc_layer *layer;
    const pc_process *process;
    const pc_shape *shape;
    pc_segment_grid outline;
    double stepover_mm, width_mm;
    bool is_solid;
    bool is_repair; /* the wire must keep off the sound metal beside it, and the rim is stock */
    pc_beads beads;
    pc_shape hole_rings; /* the walls of holes that lie close to the outline */
    pc_shape patterned;  /* the pieces of the fill's area that have room for the pattern */
} pc_weld_island;

pc_weld_island pc_start_island(const pc_layer *layer, const pc_shape *shape);
/* Moves its beads to the end of `beads`, and frees the rest. */
void pc_end_island(pc_weld_island *island, pc_beads *beads);

/* A node that is nearer to the outline than this shapes the part's side. */
static inline double pc_side_depth_mm(const pc_weld_island *island)
{
    return 1.25 * pc_wall_inset_mm(island->process);
}

typedef enum { PC_WALL_SERIES, PC_FILL_SERIES, PC_GAP_SERIES, PC_START_SERIES } pc_series;
/* From 0 to 1, and far from its value on recent layers. No two series move together. */
double pc_layer_phase(const pc_layer *layer, pc_series series);

/* Areas within centre lines. */
typedef struct {
    pc_shape outer_wall;
    pc_shape last_wall; /* or without walls, all that the fill may cover */
    pc_shape fill;
} pc_walled_areas;

/* These four add closed loops, and strokes that go out and back. They fail only as region.h does.
 */
bool pc_lay_walls(pc_weld_island *island, pc_walled_areas *areas);
/* It lays one zigzag if `*is_zigzag` and the area allow, and sets `*is_zigzag` to say so. */
bool pc_lay_fill(pc_weld_island *island, const pc_shape *area, bool *is_zigzag);
bool pc_fill_gaps(pc_weld_island *island, const pc_walled_areas *areas);
/* What is too thin is added to `dropped_mm2`. */
bool pc_lay_ribs(pc_weld_island *island, const pc_walled_areas *areas, double *dropped_mm2);

/* Splices the loops into tours, and opens each where it is to start. */
void pc_make_tours(pc_weld_island *island);
/* Cuts the beads into short, even segments. */
void pc_resample_beads(pc_weld_island *island);
/* How far outwards this layer's outer wall runs where it borders the fill. */
double pc_wall_shift_mm(const pc_weld_island *island);
/* Moves it there. */
void pc_shift_wall(pc_weld_island *island);
/* Rounds the places where a bead doubles back. */
void pc_open_cusps(pc_weld_island *island);
/* Gives each segment the flow ratio at which it fills its share of the island's area. */
void pc_share_area(pc_weld_island *island);
/* After levelling: joins segments into the longest moves that keep their path and their metal. */
void pc_merge_segments(pc_weld_island *island);

#endif
