/* Estimates the filament used so far, from the lines that the machine has been sent. */
#ifndef PC_SEND_EXTRUSION_H
#define PC_SEND_EXTRUSION_H

#include "machine/link/link.h"

/* Zero it to begin. */
typedef struct {
    bool has_begun;
    size_t line;             /* that the machine is in */
    double along_mm, time_s; /* how far it has come in that line, and when */
    double job_mm, sent_mm;  /* before that line: without the overrides, and with them */
} pc_extrusion;

/* `speed_mm_s` is NAN if the controller does not report it. */
void pc_follow_extrusion(pc_extrusion *print, const pc_link *link, double time_s,
                         double speed_mm_s);

typedef struct {
    double job_mm, sent_mm;
    double next_mm_s; /* of filament in the moves to come, as the job has them */
    pc_line_work work;
} pc_extrusion_state;

pc_extrusion_state pc_read_extrusion(const pc_extrusion *print, const pc_link *link);

#endif
