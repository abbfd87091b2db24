/* Where the job has put its last layers, to tell a ledge of the part from a layer shift. */
#ifndef PC_QUALITY_FOOTPRINT_H
#define PC_QUALITY_FOOTPRINT_H

#include "math/geometry/shape.h"

#define PC_CUT_STEP_MM 0.05
#define PC_WIDEST_LEDGE_MM 1.8 /* as far as a frame is measured */
/* A camera shows the top layers, and may show some more before they blur or fall into shadow. */
enum { PC_LAYERS_IN_SIGHT = 2, PC_DEEPEST_IN_SIGHT = 6 };
enum { PC_FOOTPRINT_CELLS = 4096, PC_STATIONS = 8, PC_CUT_REACH = 80 };

/* Counts the layers and the knocks, and wraps round. */
typedef uint16_t pc_era;

/* Zero it, and start a layer. It repeats every 410 mm, which can only make a ledge seem wider. */
typedef struct {
    pc_era era, first_eras[PC_DEEPEST_IN_SIGHT]; /* of the layers, from the top down */
    size_t layer;
    pc_box extent; /* of the beads, once there is one */
    bool has_bead;
    pc_era laid_in[PC_LAYERS_IN_SIGHT][PC_FOOTPRINT_CELLS][PC_FOOTPRINT_CELLS];
} pc_footprint;

/* The piece of a bead that a frame shows, from so far behind the nozzle, and even steps along it.
 */
typedef struct {
    double from_mm, length_mm, width_mm, begun_s;
    pc_point stations[PC_STATIONS];
} pc_bead_track;

/* What lies to the sides of a track, at each step across it, with a bit for each station. */
typedef struct {
    uint8_t newer[2 * PC_CUT_REACH + 1], older[2 * PC_CUT_REACH + 1], deeper[2 * PC_CUT_REACH + 1];
    pc_point across;
    double width_mm;
    bool may_show_too_much; /* for the part is so large that the footprint overlaps itself */
} pc_cross_section;

/* How far the part reaches out from under a bead. A camera may be mounted any way round, so it
 * cannot tell left from right. */
typedef struct {
    double near_mm, far_mm;
} pc_ledges;

typedef struct {
    int least_stations; /* at which the part must be, to count */
    int moved_steps;    /* of all but the newer material */
    bool sees_deeper;
    double reach_mm; /* no ledge is more */
} pc_viewing;

pc_era pc_start_era(pc_footprint *print);
void pc_start_layer(pc_footprint *print);
void pc_mark_bead(pc_footprint *print, pc_point from, pc_point to, double width_mm);

/* What was laid from that era on is the newer. False if the track has no direction. */
bool pc_cut_across(const pc_footprint *print, const pc_bead_track *track, pc_era newer_from,
                   pc_cross_section *section);
pc_ledges pc_find_ledges(const pc_cross_section *section, pc_viewing how);
/* The nearer ledge of the top layers, at its widest. Infinite if the part goes on for 1.8 mm on
   both sides, or round a small hole, whose other side would be in the view too. */
double pc_widest_ledge_mm(const pc_footprint *print, const pc_bead_track *track);

#endif
