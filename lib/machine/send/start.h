/* A machine's position and offsets when a job started. The job's text does not say, and a stop
   loses part of it: a reset clears G92 and G43.1, and selects G54. */
#ifndef PC_SEND_START_H
#define PC_SEND_START_H

#include "machine/link/offset_report.h"
#include "machine/send/offsets.h"

/* For an interpreter that has run nothing. Its work offsets stay 0, as for any job. */
void pc_preset_interp(pc_interp *interp, const pc_job_start *start);
/* An axis that the operator has zeroed again since the stop keeps that zero. */
void pc_adopt_new_zero(pc_job_start *start, const pc_job_start *now,
                       const pc_offset_history *history);

#endif
