/* The frame of every main(): parsing, diagnostics, output and exit status. Only this folder and
   cmd/ touch the terminal. */
#ifndef PC_OPTIONS_TOOL_H
#define PC_OPTIONS_TOOL_H

#include "app/options/options.h"
#include "base/text/output.h"

typedef enum { PC_EXIT_DONE, PC_EXIT_INPUT, PC_EXIT_USAGE, PC_EXIT_MACHINE } pc_exit_status;

typedef struct {
    const pc_command *command;
    pc_arguments arguments;
    pc_report report; /* prints to standard error */
    pc_output output;
    pc_output errors; /* standard error, once it must not block */
    bool colour;
    bool has_io_error; /* whatever else succeeds, the tool fails */
    bool status_shown; /* a progress line is on the terminal */
} pc_tool;

/* Parses the command line, answers --help and its like, and otherwise calls `run` with the output
   open. A named output is kept only if `run` gives PC_EXIT_DONE or has called pc_keep_output(). */
int pc_tool_main(const pc_command *command, int argc, char **argv, void *settings,
                 pc_exit_status (*run)(pc_tool *tool, void *settings));
/* For a report that is complete although it describes a failure. */
bool pc_keep_output(pc_tool *tool);

/* For a tool that a machine depends on. A stalled reader of its logs or of standard error then
   blocks it for `timeout_s` at most, and not at all once `*stop` is set. `stop` may be NULL. */
void pc_tool_limit_blocking(pc_tool *tool, double timeout_s, volatile sig_atomic_t *stop);

/* The file named on the command line, or NULL for standard input. */
const char *pc_input_path(const pc_tool *tool);
/* The profile of a tool that reads no stream. `used` may be NULL; if not, free its settings. */
bool pc_tool_profile(pc_tool *tool, const char *fallback, pc_profile *profile,
                     pc_profile_spec *used);

/* Rewrites the progress line, if standard error is a terminal. NULL removes it. */
void pc_show_status(pc_tool *tool, const char *text);

#define pc_usage_error(tool, ...)                                                                  \
    (pc_fail(&(tool)->report, (pc_place){0}, "usage", __VA_ARGS__), PC_EXIT_USAGE)

#endif
