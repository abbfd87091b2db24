/* Estimates the layer shift after a knock, by a grid search over shift vectors that compares the
   edges that a camera sees with those that the occupancy grid predicts. */
#ifndef PC_QUALITY_LAYER_SHIFT_H
#define PC_QUALITY_LAYER_SHIFT_H

#include "machine/monitor/quality/path_history.h"

/* The shifts that are tried go up in steps of PC_CUT_STEP_MM. */
enum { PC_OPEN_KNOCKS = 3, PC_SHIFT_DIRECTIONS = 48, PC_SHIFT_SIZES = 30 };

typedef struct {
    double at_s;
    size_t hidden_from_layer; /* from then on, all that was laid before it is hidden */
    pc_generation generation;
    bool may_see_deeper;
    double baseline_edge_mm; /* the widest unexplained edge before it */
    /* Each shift's score, in frames that fit it better than no shift; and the best score. */
    double scores[PC_SHIFT_SIZES][PC_SHIFT_DIRECTIONS], best_score;
    double widest_edge_mm, second_edge_mm;
} pc_knock;

/* Zero it to begin. */
typedef struct {
    pc_path_history history;
    pc_knock knocks[PC_OPEN_KNOCKS];
    double depth_test_frames, deep_frames; /* that could have shown deeper layers; that did */
    double shift_mm;                       /* the largest so far */
} pc_shift_search;

void pc_forget_knocks(pc_shift_search *search);
void pc_add_knock(pc_shift_search *search, double time_s, double baseline_edge_mm);

/* A frame of any bead. A ledge is NAN if the part goes on as far as `reach_mm`. */
void pc_fit_shift(pc_shift_search *search, const pc_bead_track *track, pc_ledges seen,
                  double reach_mm);
/* The fallback without positions: note each outer wall's edge, then confirm by the EKF's edge. */
void pc_note_edge(pc_shift_search *search, double edge_mm);
void pc_confirm_shift(pc_shift_search *search, double filtered_edge_mm);

#endif
