/* A machine's position and offsets, as grbl reports them to $G and $#. */
#ifndef PC_LINK_OFFSET_REPORT_H
#define PC_LINK_OFFSET_REPORT_H

#include "base/text/span.h"

/* What is not known is 0. */
typedef struct {
    bool has_position, has_offsets; /* a printer reports only the first */
    double at_mm[3];                /* in the program's coordinates */
    int frame;                      /* 0 is G54 */
    double work_mm[3];              /* of that frame */
    double shift_mm[3], tool_length_mm;
} pc_job_start;

enum { PC_ACTIVE_FRAME = -1 };

/* Reads the offsets from grbl's answers to $G and $#, in the unit of its reports. */
void pc_parse_offsets(pc_job_start *start, pc_span replies, int frame);
/* The machine's coordinate of the program's zero. */
double pc_start_origin_mm(const pc_job_start *start, int axis);
void pc_scale_start(pc_job_start *start, double unit_mm);

#endif
