/* Telemetry as a CSV file and as JSON lines. Only numbers reach them, never a controller's own
   text. */
#ifndef PC_SEND_LOG_H
#define PC_SEND_LOG_H

#include "base/text/output.h"
#include "machine/send/extrusion.h"

enum { PC_TELEMETRY_VERSION = 1 };

typedef struct {
    pc_output *csv, *lines; /* either may be NULL */
    double started_s, first_number, next_number, time_s;
    long rows, lost;
    bool has_hall;
    pc_extrusion print;
    double job_c; /* the nozzle's target in the last line sent that set one */
} pc_log;

bool pc_start_log(pc_log *log, const pc_link *link);
/* Writes the samples so far. False if the job is to stop. */
bool pc_flush_log(pc_log *log);
/* If `json` is not NULL, it gets the sample's line too. */
void pc_log_sample(pc_log *log, const pc_link *link, const pc_sample *sample, pc_buffer *json);

#endif
