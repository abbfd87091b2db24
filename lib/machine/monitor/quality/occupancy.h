/* An occupancy grid of the last layers, which tells a ledge of the part from a layer shift. */
#ifndef PC_QUALITY_OCCUPANCY_H
#define PC_QUALITY_OCCUPANCY_H

#include "math/geometry/shape.h"

#define PC_CUT_STEP_MM 0.05
#define PC_WIDEST_LEDGE_MM 1.8 /* as far as a frame is measured */
/* A camera shows the top layers, and may show some more before they blur or fall into shadow. */
enum { PC_VISIBLE_LAYERS = 2, PC_MAX_VISIBLE_LAYERS = 6 };
enum { PC_OCCUPANCY_CELLS = 4096, PC_STATIONS = 8, PC_CUT_REACH = 80 };

/* A stamp that goes up at each layer and each knock, and wraps round. */
typedef uint16_t pc_generation;

/* Zero it, and start a layer. The grid wraps every 410 mm, which can only widen a ledge. */
typedef struct {
    pc_generation generation,
        first_generations[PC_MAX_VISIBLE_LAYERS]; /* of the layers, from the top down */
    size_t layer;
    pc_box extent; /* of the beads, once there is one */
    bool has_bead;
    pc_generation laid_in[PC_VISIBLE_LAYERS][PC_OCCUPANCY_CELLS][PC_OCCUPANCY_CELLS];
} pc_occupancy;

/* The piece of bead in a frame, starting `from_mm` behind the nozzle, with evenly spaced
   stations. */
typedef struct {
    double from_mm, length_mm, width_mm, begun_s;
    pc_point stations[PC_STATIONS];
} pc_bead_track;

/* What lies to the sides of a track, at each step across it, with a bit for each station. */
typedef struct {
    uint8_t newer[2 * PC_CUT_REACH + 1], older[2 * PC_CUT_REACH + 1], deeper[2 * PC_CUT_REACH + 1];
    pc_point across;
    double width_mm;
    bool may_show_too_much; /* the part is so large that the grid wraps onto itself */
} pc_cross_section;

/* How far the part reaches out from under a bead. A camera may be mounted any way round, so it
 * cannot tell left from right. */
typedef struct {
    double near_mm, far_mm;
} pc_ledges;

typedef struct {
    int least_stations; /* at which the part must be, to count */
    int moved_steps;    /* of all but the newer material */
    bool includes_deeper;
    double reach_mm; /* no ledge is more */
} pc_ledge_query;

pc_generation pc_next_generation(pc_occupancy *grid);
void pc_start_layer(pc_occupancy *grid);
void pc_mark_bead(pc_occupancy *grid, pc_point from, pc_point to, double width_mm);

/* Material from generation `newer_from` on counts as newer. False if the track has no direction. */
bool pc_sample_cross_section(const pc_occupancy *grid, const pc_bead_track *track,
                             pc_generation newer_from, pc_cross_section *section);
pc_ledges pc_find_ledges(const pc_cross_section *section, pc_ledge_query how);
/* The nearer ledge of the top layers, at its widest. Infinite if the part goes on for 1.8 mm on
   both sides, or round a small hole, whose other side would be in the view too. */
double pc_widest_ledge_mm(const pc_occupancy *grid, const pc_bead_track *track);

#endif
