/* A sender as gsend drives it, at the near end of a simulated line. Its job is ./job.gcode. */
#ifndef PC_TESTS_HOST_H
#define PC_TESTS_HOST_H

#include "machine/send/send.h"
#include "tests/rigs/far_end.h"
#include "tests/unit/rig.h"

typedef struct {
    test_report report;
    pc_link link;
    pc_job job;
    pc_sender sender;
    pc_journal journal;
    pc_resumption how;
    double due_at_s; /* for its stop or its death */
} host;

void write_job(const pc_buffer *text);
/* `board` is NULL for a stand-in. */
far_end noisy_end(fw_board *board, double fault_chance);
/* With nobody listening. */
void let_pass(far_end *end, double seconds);

/* End the host whether or not these succeed. */
bool connect_host(host *own, far_end *end, pc_protocol_id protocol, pc_purpose purpose);
bool send_job(host *own, far_end *end, pc_protocol_id protocol);
void end_host(host *own);

/* These keep a journal, end the host, and are true if the job has finished. After so many seconds
   the first host dies, and the second is told to stop. */
bool run_until_killed(host *own, far_end *end, bool resumes, double after_s);
bool run_until_stopped(host *own, far_end *end, bool resumes, double after_s);

#endif
