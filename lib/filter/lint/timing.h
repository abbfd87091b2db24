/* The time estimate on a second core. Moves are gathered into batches, and a helper thread plans
   one batch while the next is read. The estimate comes out the same to the bit. */
#ifndef PC_LINT_TIMING_H
#define PC_LINT_TIMING_H

#include "core/motion/estimate.h"

typedef struct pc_move_backlog pc_move_backlog;

/* NULL if there is only one core. */
pc_move_backlog *pc_open_move_backlog(pc_estimate *estimate);
/* Until the backlog is settled, the estimate must not be changed, and its time and its queue lag.
   It must have no `klipper` and no `on_time`. */
void pc_defer_move(pc_move_backlog *backlog, const pc_move *move);
/* Brings the estimate up to date. Both of these take NULL too. */
void pc_settle_moves(pc_move_backlog *backlog);
void pc_close_move_backlog(pc_move_backlog *backlog);

#endif
