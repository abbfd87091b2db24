/* A shell command in a process group of its own, so that Ctrl-C reaches only its parent. */
#ifndef PC_BASE_CHILD_H
#define PC_BASE_CHILD_H

#include <sys/types.h>

#include "base/report.h"

typedef struct {
    pid_t pid; /* 0 when there is none */
    int status;
} pc_child;

/* `variables` is a list of "NAME=value" that ends with NULL, and is added to the environment. */
bool pc_start_child(pc_child *child, const char *command, int in, int out, char *const *variables,
                    pc_report *report);
/* Never waits. Once it is false, `status` is 0 only if the command succeeded. */
bool pc_child_runs(pc_child *child);
/* Waits up to `timeout_s` for it to exit, then kills its process group. */
void pc_end_child(pc_child *child, double timeout_s);

#endif
