/* Finds whether a knock has shifted the layers, from the edges that a camera sees afterwards. */
#ifndef PC_QUALITY_LAYER_SHIFT_H
#define PC_QUALITY_LAYER_SHIFT_H

#include "machine/monitor/quality/trail.h"

/* The shifts that are tried go up in steps of PC_CUT_STEP_MM. */
enum { PC_OPEN_KNOCKS = 3, PC_SHIFT_DIRECTIONS = 48, PC_SHIFT_SIZES = 30 };

typedef struct {
    double at_s;
    size_t hidden_from_layer; /* by then all that was laid before it is out of sight */
    pc_era era;
    bool may_see_deeper;
    double usual_edge_mm; /* the most that the job did not explain, before it */
    /* How many more of the frames since fit each shift than fit none; and the most of those. */
    double gains[PC_SHIFT_SIZES][PC_SHIFT_DIRECTIONS], best_gain;
    double widest_edge_mm, second_edge_mm;
} pc_knock;

/* Zero it to begin. */
typedef struct {
    pc_trail trail;
    pc_knock knocks[PC_OPEN_KNOCKS];
    double telling_frames, deep_frames; /* that could have shown deeper layers, and that did */
    double shift_mm;                    /* the most that has been shown */
} pc_shift_search;

void pc_forget_knocks(pc_shift_search *search);
void pc_take_knock(pc_shift_search *search, double time_s, double usual_edge_mm);

/* A frame of any bead. A ledge is NAN if the part goes on as far as `reach_mm`. */
void pc_fit_shift(pc_shift_search *search, const pc_bead_track *track, pc_ledges seen,
                  double reach_mm);
/* Where that cannot be had: an outer wall's edge, and the level at which the filter puts those. */
void pc_witness_edge(pc_shift_search *search, double edge_mm);
void pc_weigh_witnesses(pc_shift_search *search, double filtered_edge_mm);

#endif
