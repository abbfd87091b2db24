/* Fanuc's ",R" and ",C": rounds or chamfers the corner between a move and the next. It stands
   between the interpreter and cutter compensation, and holds the first move until the next comes.
 */
#ifndef PC_MACROS_CORNER_H
#define PC_MACROS_CORNER_H

#include "job/macros/contour.h"

typedef struct {
    pc_action_sink *sink;
    void *context;
    const char *error; /* set until the caller has reported it */

    pc_held_actions held; /* the first is the move whose end is open */
    double size_mm;       /* of its corner: a radius, or minus a chamfer's size */
    bool has_cut;         /* the last move was changed; the caller clears this */
} pc_corners;

/* `size_mm` is that of the corner at the end of this action, if it is a move. */
void pc_corners_take(pc_corners *corners, const pc_action *action, double size_mm);

#endif
