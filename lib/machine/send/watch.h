/* A program that gets the telemetry and answers with orders. gsend(1) describes what they say. */
#ifndef PC_SEND_WATCH_H
#define PC_SEND_WATCH_H

#include "base/child.h"
#include "machine/link/link.h"

typedef struct {
    const char *command; /* NULL for none */
    const pc_watch_limits *limits;
    pc_child child;
    int to, from;
    pc_buffer heard;
    long given, seen; /* samples; `seen` is -1 unless it says how far it has come */
    long dropped;
    size_t written_bytes, read_bytes;
    double alive_at_s;
    bool has_failed; /* it has ended or stalled, and the machine was held */
    bool wants_stop, holds;
    double nozzle_c; /* the program's own target */
} pc_watch;

bool pc_start_watch(pc_watch *watch, pc_report *report);
void pc_watch_give(pc_watch *watch, pc_span line);
/* Obeys what it has said. False while a simulated machine should wait for it. */
bool pc_tend_watch(pc_watch *watch, pc_link *link);
void pc_end_watch(pc_watch *watch, pc_report *report);

#endif
