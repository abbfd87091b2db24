/* gsim: the firmware's own core on the host, wired to a simulated machine. */
#include <math.h>

#include "app/options/signals.h"
#include "app/options/simulator.h"
#include "app/options/tool.h"
#include "machine/sim/serve.h"

/* Well within the time that a host waits for an answer. */
#define READER_TIMEOUT_S 0.25

static const char *password(void)
{
    const char *text = getenv("PIPECAM_PASSWORD");
    return text ? text : "";
}

static pc_exit_status serve(pc_tool *tool, pc_sim_options *asked, const pc_profile *profile)
{
    pc_server server;
    pc_server_init(&server, fw_host_open(profile), pc_catch_stop_signals());
    server.speed = asked->speed;
    bool has_link = asked->listen || asked->pty;
    server.output = has_link ? NULL : &tool->output;
    pc_output_unblock(&tool->output);
    pc_tool_limit_blocking(tool,
                           asked->speed > 0 ? 0
                           : has_link       ? READER_TIMEOUT_S
                                            : HUGE_VAL,
                           server.stop);
    if (asked->asks_password)
        memcpy(server.network.password, password(), strlen(password()));
    bool ok = pc_set_up_sim(&asked->machine, server.board, profile, &tool->report);
    /* A trace that cannot be opened counts as a fault of the machine, as a link does. */
    pc_exit_status failure =
        ok || asked->machine.trace.output.report ? PC_EXIT_MACHINE : PC_EXIT_INPUT;
    ok = ok && (!asked->flash || fw_host_map_flash(server.board, asked->flash, &tool->report));
    ok = ok && (asked->listen ? pc_server_listen(&server, asked->listen, &tool->report)
                : asked->pty  ? pc_server_open_pty(&server, asked->pty, &tool->report)
                              : true);
    if (ok && server.address[0]) {
        pc_put_format(&tool->output.text, "%s\n", server.address);
        ok = pc_keep_output(tool);
        failure = PC_EXIT_INPUT;
    }
    if (ok)
        pc_server_run(&server);
    ok = pc_end_sim_setup(&asked->machine, ok) && ok;
    pc_server_close(&server);
    fw_host_close(server.board);
    return ok ? PC_EXIT_DONE : failure;
}

static pc_exit_status run(pc_tool *tool, void *context)
{
    pc_sim_options *asked = context;
    if (asked->listen && asked->pty)
        return pc_usage_error(tool, "give --listen or --pty, not both");
    if (asked->asks_password &&
        (strlen(password()) < FW_SHORTEST_PASSWORD || strlen(password()) > FW_LONGEST_PASSWORD))
        return pc_usage_error(tool, "--password needs PIPECAM_PASSWORD to hold 8 to 31 characters");
    pc_profile profile;
    bool ok = pc_tool_profile(tool, "waam", &profile, NULL);
    return ok ? serve(tool, asked, &profile) : PC_EXIT_INPUT;
}

int main(int argc, char **argv)
{
    return pc_tool_main(&PC_SIM_COMMAND, argc, argv,
                        &(pc_sim_options){.machine = PC_DEFAULT_SIM_SETUP}, run);
}
