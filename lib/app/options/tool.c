#include "app/options/tool.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "app/options/files.h"

enum { SHOWN_BYTES = 120, SHOWN_BEFORE_CARET = 80 };

static void print(pc_tool *tool, pc_buffer *text)
{
    if (tool->errors.report) {
        pc_put_bytes(&tool->errors.text, text->at, text->count);
        pc_output_flush(&tool->errors);
    } else {
        fwrite(text->at, 1, text->count, stderr);
    }
    PC_FREE(text);
}

static void put_printable(pc_buffer *out, const char *text, size_t length)
{
    pc_put_bytes(out, text, length);
    pc_make_printable(out->at + out->count - length, length);
}

static void put_excerpt(pc_buffer *out, const pc_place *place)
{
    size_t caret = PC_MIN((size_t)PC_MAX(place->column - 1, 0), place->length);
    size_t skipped = caret > SHOWN_BEFORE_CARET ? caret - SHOWN_BEFORE_CARET : 0;
    pc_put(out, "    ");
    size_t start = out->count;
    put_printable(out, place->text + skipped, PC_MIN(place->length - skipped, SHOWN_BYTES));
    int characters = 0;
    for (size_t i = 0; i < caret - skipped; i++)
        characters += (out->at[start + i] & 0xC0) != 0x80;
    pc_put_format(out, "\n    %*s^\n", characters, "");
}

static void print_diagnostic(void *context, const pc_diagnostic *diagnostic)
{
    static const char *const colours[] = {"\033[1;36m", "\033[1;35m", "\033[1;31m"};
    pc_tool *tool = context;
    const pc_place *place = &diagnostic->place;
    const char *file = place->file ? place->file : tool->command->name;
    if (diagnostic->severity == PC_ERROR && strcmp(diagnostic->rule, "io") == 0)
        tool->has_io_error = true;
    pc_show_status(tool, NULL);

    pc_buffer out = {0};
    put_printable(&out, file, strlen(file));
    if (place->line)
        pc_put_format(&out, ":%ld:%d", place->line, PC_MAX(place->column, 1));
    pc_put_format(&out, ": %s%s:%s %s [%s]\n", tool->colour ? colours[diagnostic->severity] : "",
                  pc_severity_name(diagnostic->severity), tool->colour ? "\033[0m" : "",
                  diagnostic->message, diagnostic->rule);
    if (place->text && place->length)
        put_excerpt(&out, place);
    print(tool, &out);
}

void pc_show_status(pc_tool *tool, const char *text)
{
    if (tool->errors.report)
        pc_output_flush(&tool->errors);
    bool is_behind = tool->errors.text.count;
    if ((text ? is_behind : !tool->status_shown) || !isatty(STDERR_FILENO))
        return;
    struct winsize size = {0};
    int width = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col : 80;
    pc_buffer out = {0};
    pc_put_format(&out, "\r%.*s\033[K", width - 1, text ? text : "");
    print(tool, &out);
    tool->status_shown = text != NULL;
}

void pc_tool_limit_blocking(pc_tool *tool, double timeout_s, volatile sig_atomic_t *stop)
{
    static pc_report discarded; /* a failure of standard error cannot be reported there */
    pc_set_reader_timeout(timeout_s, stop);
    if (!tool->errors.report && pc_output_open(&tool->errors, "/dev/stderr", &discarded))
        pc_output_unblock(&tool->errors);
}

static bool close_errors(pc_tool *tool)
{
    long dropped = tool->errors.dropped_lines;
    if (dropped)
        pc_put_format(&tool->errors.text,
                      "%s: warning: the reader of these messages did not keep up, so %ld lines "
                      "were dropped [dropped]\n",
                      tool->command->name, dropped);
    tool->errors.backlog_bytes = tool->errors.text.count;
    return (!tool->errors.report || pc_output_close(&tool->errors, true)) && !ferror(stderr);
}

/* Otherwise the next file to be opened, which may be a machine's port, would get the descriptor.
   Reading standard input and writing standard output still fail. */
static void fill_closed_descriptors(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0)
            open("/dev/null", fd == STDOUT_FILENO ? O_RDONLY : O_WRONLY);
}

static void exit_for_lack_of_memory(void)
{
    fputs("pipecam: error: out of memory; use a smaller job or fewer --jobs [memory]\n", stderr);
    _exit(PC_EXIT_INPUT);
}

const char *pc_input_path(const pc_tool *tool)
{
    return tool->arguments.operands.count ? tool->arguments.operands.at[0] : NULL;
}

bool pc_tool_profile(pc_tool *tool, const char *fallback, pc_profile *profile,
                     pc_profile_spec *used)
{
    pc_profile_spec spec = {0};
    bool ok = pc_resolve_profile(profile, &spec, &tool->arguments.spec, NULL, fallback,
                                 (pc_place){0}, &tool->report);
    if (used)
        *used = spec;
    else
        PC_FREE(&spec.settings);
    return ok;
}

bool pc_keep_output(pc_tool *tool)
{
    return pc_output_close(&tool->output, true);
}

static pc_exit_status show_profile(pc_tool *tool)
{
    pc_profile profile;
    pc_profile_spec used;
    bool ok = pc_tool_profile(tool, "waam", &profile, &used);
    if (ok)
        pc_put_profile(&tool->output.text, &profile, tool->arguments.brief);
    PC_FREE(&used.settings);
    return ok ? PC_EXIT_DONE : PC_EXIT_INPUT;
}

static pc_exit_status dispatch(pc_tool *tool, void *settings,
                               pc_exit_status (*run)(pc_tool *, void *))
{
    const pc_arguments *arguments = &tool->arguments;
    const pc_command *command = tool->command;
    if (arguments->help)
        pc_put_help(&tool->output.text, command);
    else if (arguments->version)
        pc_put_format(&tool->output.text, "%s (pipecam) " PC_VERSION "\n", command->name);
    else if (arguments->completions >= 0)
        pc_put_completions(&tool->output.text, command, arguments->completions);
    else if (arguments->show_profile)
        return show_profile(tool);
    else if (arguments->brief &&
             !(command->writes_profile && command->writes_profile(arguments, settings)))
        return pc_usage_error(
            tool, "--brief goes with --show-profile, or with a run that writes only a profile");
    else
        return run(tool, settings);
    return PC_EXIT_DONE;
}

int pc_tool_main(const pc_command *command, int argc, char **argv, void *settings,
                 pc_exit_status (*run)(pc_tool *tool, void *settings))
{
    const char *no_colour = getenv("NO_COLOR");
    pc_tool tool = {.command = command,
                    .report = {print_diagnostic, &tool},
                    .colour = isatty(STDERR_FILENO) && !(no_colour && *no_colour)};
    signal(SIGPIPE, SIG_DFL); /* a parent may have left it ignored */
    signal(SIGXFSZ, SIG_IGN); /* a file at its size limit is a failed write like any other */
    pc_on_out_of_memory(exit_for_lack_of_memory);
    fill_closed_descriptors();
    pc_begin_claims();

    pc_exit_status status = PC_EXIT_USAGE;
    if (pc_parse_arguments(command, argc, argv, settings, &tool.arguments, &tool.report) &&
        pc_claim_command_line(command, &tool.arguments, settings, &tool.report)) {
        bool opened = pc_output_open(&tool.output, tool.arguments.output, &tool.report);
        status = opened ? dispatch(&tool, settings, run) : PC_EXIT_INPUT;
        bool is_done = status == PC_EXIT_DONE && !tool.has_io_error;
        if (!pc_output_close(&tool.output, is_done) && status == PC_EXIT_DONE)
            status = PC_EXIT_INPUT;
    }
    status = pc_claims_clashed() ? PC_EXIT_USAGE : status;
    pc_end_claims();
    if (!close_errors(&tool) && status == PC_EXIT_DONE)
        status = PC_EXIT_INPUT;
    pc_free_arguments(&tool.arguments);
    return (int)status;
}
