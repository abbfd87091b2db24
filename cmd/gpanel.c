/* gpanel: an operator's panel for one machine or a group, on the terminal and in a browser. */
#include <stdio.h>
#include <unistd.h>

#include "app/options/probing.h"
#include "app/panel/panel.h"
#include "app/sender/operator.h"
#include "app/serve/http.h"

typedef PC_ARRAY(const char *) text_list;
typedef struct {
    text_list devices, jobs;
    int protocol;
    pc_probing probing;
    const char *touch_path, *serve, *token_path;
    bool runs;
    pc_guard guard;
} settings;

static bool add_text(void *field, pc_span text)
{
    PC_PUSH((text_list *)field, text.at);
    return true;
}

static bool add_host(void *field, pc_span text)
{
    return pc_allow_host(field, text);
}

#define AT(field) offsetof(settings, field)
static const pc_option OPTIONS[] = {
    {"device", "DEVICE", "a serial port, tcp://HOST:PORT or sim; it may be repeated", PC_OPT_CUSTOM,
     AT(devices), 'd', .parse = add_text},
    {"baud", "RATE", "the serial ports' speed", PC_OPT_KEY, .letter = 'b', .key = "machine.baud"},
    {"protocol", "NAME", "pipecam, grbl or marlin; detected by default", PC_OPT_CHOICE,
     AT(protocol), .choices = PC_PROTOCOL_NAMES},
    {"load", "FILE", "load this job; give one for all machines, or one for each", PC_OPT_CUSTOM,
     AT(jobs), .parse = add_text, .file = PC_READS},
    {"run", NULL, "start what --load names, without asking", PC_OPT_FLAG, .offset = AT(runs)},
    {"touch", "FILE", "add the touches for scan-diff to this table; touch.csv by default",
     PC_OPT_TEXT, AT(touch_path), .file = PC_UPDATES},
    PC_PROBING_OPTIONS(AT(probing)),
    PC_OPTION_GROUP("Watching in a browser"),
    {"serve", "[HOST:]PORT", "serve a live page and JSON; on loopback by default", PC_OPT_TEXT,
     .offset = AT(serve)},
    {"token-file", "FILE", "whoever gives the token in it may hold, resume and stop", PC_OPT_TEXT,
     AT(token_path), .file = PC_READS},
    {"allow-host", "NAME", "answer under this host name too; it may be repeated", PC_OPT_CUSTOM,
     AT(guard), .parse = add_host},
    {0},
};

static const pc_command COMMAND = {
    "gpanel",
    "[DEVICE...]",
    "Operate machines from the terminal, and watch them in a browser. Esc stops.",
    "gpanel --serve 8080 /dev/ttyACM0 tcp://192.0.2.7:23",
    OPTIONS,
    .most_operands = PC_MAX_CONNECTIONS};

/* A server that was started in the background leaves the terminal to the shell. */
static bool has_terminal(const settings *asked)
{
    pid_t foreground = tcgetpgrp(STDIN_FILENO);
    return isatty(STDIN_FILENO) && isatty(STDOUT_FILENO) &&
           (!asked->serve || foreground < 0 || foreground == getpgrp());
}

static const char *find_misuse(const settings *asked)
{
    if (!asked->serve && !has_terminal(asked))
        return "gpanel needs a terminal, or --serve; scripts use gsend";
    if (!asked->serve && (asked->token_path || asked->guard.names.count))
        return "--token-file and --allow-host need --serve";
    if (asked->runs && !asked->jobs.count)
        return "--run needs --load FILE";
    if (asked->jobs.count > 1 && asked->jobs.count != asked->devices.count)
        return "give --load once for all machines, or once for each, in their order";
    PC_EACH (job, &asked->jobs)
        if (pc_named_descriptor(*job) >= 0 || strlen(*job) >= PC_NAME_BYTES)
            return "--load needs a file, which can be read for each run";
    if (asked->touch_path && pc_named_descriptor(asked->touch_path) >= 0)
        return "--touch needs a file";
    return NULL;
}

/* A mistake in a job should end the command, and not leave a server that does nothing. */
static bool check_jobs(const settings *asked, pc_tool *tool)
{
    bool ok = true;
    for (size_t i = 0; ok && i < asked->jobs.count; i++) {
        pc_job job;
        ok = pc_job_open(&job, asked->jobs.at[i], &tool->arguments.spec, false, &tool->report);
        pc_job_close(&job);
    }
    return ok;
}

static void start_connections(pc_panel *panel, const settings *asked, const pc_tool *tool,
                              const pc_profile *profile, volatile sig_atomic_t *signal)
{
    panel->connections = pc_alloc(panel->count, sizeof(pc_connection));
    for (size_t i = 0; i < panel->count; i++) {
        pc_connection *conn = &panel->connections[i];
        *conn = (pc_connection){asked->devices.at[i],
                                (pc_protocol_id)asked->protocol,
                                profile,
                                &tool->arguments.spec,
                                &asked->probing,
                                asked->touch_path,
                                signal,
                                .keeps_text = asked->serve,
                                .has_no_keyboard = !panel->screen};
        if (asked->jobs.count) {
            conn->first_command.kind = asked->runs ? PC_CMD_RUN : PC_CMD_LOAD;
            snprintf(conn->first_command.text, PC_NAME_BYTES, "%s",
                     asked->jobs.at[i % asked->jobs.count]);
        }
        pc_start_connection(conn);
    }
}

/* The machines are told to stop before anything that could wait. */
static void operate(pc_panel *panel, pc_http_server *server, pc_tool *tool,
                    volatile sig_atomic_t *signal)
{
    if (server->daemon)
        pc_start_http(server, panel->connections, panel->count);
    if (panel->screen)
        pc_run_terminal(panel, signal);
    else
        pc_report_events(panel, signal, &tool->report);
    for (size_t i = 0; i < panel->count; i++)
        panel->connections[i].must_end = true;
    if (panel->screen)
        pc_close_terminal(panel);
    pc_end_http(server);
    for (size_t i = 0; i < panel->count; i++)
        pc_end_connection(&panel->connections[i]);
    free(panel->connections);
}

static pc_exit_status show(settings *asked, pc_tool *tool, const pc_profile *profile)
{
    pc_http_server server = {0};
    pc_panel panel = {
        .count = asked->devices.count, .shows_list = asked->devices.count > 1, .step = 1};
    volatile sig_atomic_t *signal = pc_catch_stop_signals();
    if (asked->serve && !pc_open_http(&server, asked->serve, &asked->guard, &tool->report))
        return PC_EXIT_USAGE;
    panel.url = asked->serve ? server.url : NULL;
    if (has_terminal(asked) && !pc_open_terminal(&panel)) {
        pc_end_http(&server);
        return pc_usage_error(tool, "this terminal is not known; set TERM");
    }
    if (!panel.screen) {
        pc_put_format(&tool->output.text, "%s\n", server.url);
        if (!pc_keep_output(tool)) {
            pc_end_http(&server);
            return PC_EXIT_INPUT;
        }
        pc_tool_limit_blocking(tool, 0, signal);
    }
    start_connections(&panel, asked, tool, profile, signal);
    operate(&panel, &server, tool, signal);
    return PC_EXIT_DONE;
}

static pc_exit_status run(pc_tool *tool, void *context)
{
    settings *asked = context;
    char likely[PC_NAME_BYTES];
    PC_EACH (operand, &tool->arguments.operands)
        PC_PUSH(&asked->devices, *operand);
    if (!asked->devices.count)
        PC_PUSH(&asked->devices, pc_choose_device(tool, NULL, likely));
    if (!asked->devices.at[0])
        return PC_EXIT_USAGE;
    if (asked->devices.count > PC_MAX_CONNECTIONS)
        return pc_usage_error(tool, "gpanel takes up to %d machines", PC_MAX_CONNECTIONS);
    const char *misuse = find_misuse(asked);
    if (misuse)
        return pc_usage_error(tool, "%s", misuse);
    if (!asked->touch_path &&
        !pc_claim_file(asked->touch_path = "touch.csv", PC_UPDATES, "--touch", &tool->report))
        return PC_EXIT_USAGE;
    if (asked->serve && !pc_read_token(&asked->guard, asked->token_path, &tool->report))
        return PC_EXIT_USAGE;
    pc_profile profile;
    if (!pc_tool_profile(tool, "waam", &profile, NULL) || !check_jobs(asked, tool))
        return PC_EXIT_INPUT;
    return show(asked, tool, &profile);
}

int main(int argc, char **argv)
{
    settings asked = {.probing = PC_DEFAULT_PROBING};
    int status = pc_tool_main(&COMMAND, argc, argv, &asked, run);
    PC_FREE(&asked.devices);
    PC_FREE(&asked.jobs);
    pc_free_guard(&asked.guard);
    pc_reraise_caught_signal();
    return status;
}
