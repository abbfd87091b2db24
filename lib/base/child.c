#include "base/child.h"

#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/memory.h"

enum { POLL_US = 2000 };

bool pc_start_child(pc_child *child, const char *command, int in, int out, char *const *variables,
                    pc_report *report)
{
    PC_ARRAY(char *) environment = {0};
    for (char *const *one = variables; *one; one++)
        PC_PUSH(&environment, *one);
    for (char **one = environ; *one; one++)
        PC_PUSH(&environment, *one);
    PC_PUSH(&environment, NULL);

    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, in, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&files, out, STDOUT_FILENO);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    sigset_t usual;
    sigemptyset(&usual);
    sigaddset(&usual, SIGPIPE);
    posix_spawnattr_setsigdefault(&attributes, &usual);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF);
    int error = posix_spawn(&child->pid, "/bin/sh", &files, &attributes,
                            (char *[]){"sh", "-c", (char *)command, NULL}, environment.at);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    PC_FREE(&environment);
    child->pid = error ? 0 : child->pid;
    return !error || pc_fail(report, (pc_place){0}, "command", "cannot run '%s': %s", command,
                             strerror(error));
}

bool pc_child_runs(pc_child *child)
{
    if (child->pid && waitpid(child->pid, &child->status, WNOHANG) != 0)
        child->pid = 0;
    return child->pid;
}

void pc_end_child(pc_child *child, double timeout_s)
{
    for (double until_s = pc_now_s() + timeout_s; pc_child_runs(child) && pc_now_s() < until_s;)
        usleep(POLL_US);
    if (!child->pid)
        return;
    kill(-child->pid, SIGKILL);
    waitpid(child->pid, &child->status, 0);
    child->pid = 0;
}
