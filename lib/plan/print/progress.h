/* M73 lines, which tell a printer's display how much of the time has passed and how much is left.
 */
#ifndef PC_PRINT_PROGRESS_H
#define PC_PRINT_PROGRESS_H

#include "base/text/output.h"
#include "job/profile/spec.h"

/* Copies a whole job from a spool, and adds them. `spec` is the one that it was planned with. */
bool pc_add_progress(pc_output *spool, const pc_profile_spec *spec, pc_output *output);

#endif
