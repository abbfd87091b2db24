/* How a machine stood when a job started. The job's text does not say, and a stop loses part of it:
   a reset clears G92 and G43.1, and selects G54. */
#ifndef PC_SEND_START_H
#define PC_SEND_START_H

#include "machine/send/offsets.h"

/* What is not known is 0. */
typedef struct {
    bool has_place, has_offsets; /* a printer tells only the first */
    double at_mm[3];             /* in the program's coordinates */
    int frame;                   /* 0 is G54 */
    double work_mm[3];           /* of that frame */
    double shift_mm[3], tool_length_mm;
} pc_job_start;

enum { PC_ACTIVE_FRAME = -1 };

/* Reads the offsets from grbl's answers to $G and $#, in the unit of its reports. */
void pc_parse_offsets(pc_job_start *start, pc_span replies, int frame);
/* The machine's coordinate of the program's zero. */
double pc_start_origin_mm(const pc_job_start *start, int axis);
void pc_scale_start(pc_job_start *start, double unit_mm);

/* For an interpreter that has run nothing. Its work offsets stay 0, as for any job. */
void pc_preset_interp(pc_interp *interp, const pc_job_start *start);
/* An axis that the operator has zeroed again since the stop keeps that zero. */
void pc_adopt_new_zero(pc_job_start *start, const pc_job_start *now,
                       const pc_offset_history *history);

#endif
