/* One run of gsend: what was asked, and the order in which it is done. */
#ifndef PC_SENDER_SENDING_H
#define PC_SENDER_SENDING_H

#include "app/sender/operator.h"
#include "machine/send/probe.h"
#include "machine/sim/setup.h"

typedef PC_ARRAY(const char *) pc_command_list;

typedef struct {
    const char *device, *log_path, *telemetry_path, *journal_path, *watch, *layer_filter;
    const char *touches_path;
    pc_sim_setup *sim; /* NULL for the simulator as it comes */
    pc_command_list commands;
    pc_probe_grid grid;
    pc_probing probing;
    int protocol, from_line, from_layer; /* the layer is -1 if none is named */
    bool ping_pong;
    bool json, live, reset, unlock, resume, dry_run, console, monitor;
    bool push, pull, store, run_stored, read_stored, detach;
} pc_request;

/* Whether it reads a job: one that is named, or standard input if nothing else was asked. */
bool pc_request_has_job(const pc_request *asked, const pc_tool *tool);
pc_exit_status pc_run_request(const pc_request *asked, pc_tool *tool);

#endif
