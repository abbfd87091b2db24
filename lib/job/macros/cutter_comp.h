/* Cutter radius compensation (G41, G42): stands between the interpreter and its consumer, and
   offsets each move by its `offset_mm`. Where a move ends depends on the next one, so it is held
   back until that comes, and so is everything after it. */
#ifndef PC_MACROS_CUTTER_COMP_H
#define PC_MACROS_CUTTER_COMP_H

#include "job/macros/contour.h"

typedef struct {
    pc_action_sink *sink;
    void *context;
    const char *error; /* set until the caller has reported it */

    pc_held_actions held;     /* the first is the move whose end is open */
    pc_point corner, tangent; /* where that move is programmed to end, and its direction there */
    bool is_offset;           /* the tool is at `at`, not where the program thinks */
    double at[PC_AXES];
    pc_point to_tip; /* from there to the point that the machine controls */
} pc_cutter;

void pc_cutter_take(pc_cutter *cutter, const pc_action *action);
/* Lets the held move end square to its direction, as when compensation is switched off. */
void pc_cutter_flush(pc_cutter *cutter);
void pc_cutter_free(pc_cutter *cutter);

#endif
