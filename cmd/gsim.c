/* gsim: the firmware's own core on the host, wired to a simulated machine. */
#include "cli/signals.h"
#include "cli/tool.h"
#include "sim/serve.h"
#include "sim/trace.h"
#include "sim/workpiece.h"

#define USUAL_SERVO_HZ 40

typedef struct {
    const char *listen, *pty, *trace, *flash;
    double speed, faults_mm, noise, magnet_error_mm, servo_hz, probe_z_mm;
    double fault_at_s[PC_SIM_FAULTS]; /* counted from 1, so that 0 is never */
    int seed, missing_magnet;
    bool asks_password;
    pc_workpiece work;
} settings;

static bool add_fault(void *field, pc_span text)
{
    int fault = pc_find_choice(PC_SIM_FAULT_NAMES, pc_take_field(&text, '@'));
    double at_s = 0;
    bool ok = fault >= 0 && (text.at == text.end || pc_parse_real(text, &at_s)) && at_s >= 0 &&
              at_s < PC_LARGEST_VALUE;
    if (ok)
        ((double *)field)[fault] = 1 + at_s;
    return ok;
}

static bool parse_wear(void *field, pc_span text)
{
    const double *wear_mm = field;
    return pc_parse_reals(text, ',', field, 4) && wear_mm[2] > 0 && wear_mm[3] > 0;
}

static const pc_option OPTIONS[] = {
    {"listen", "[HOST:]PORT", "wait for a host on TCP; on loopback unless HOST is given",
     PC_OPT_TEXT, .offset = offsetof(settings, listen)},
    {"pty", "LINK", "make LINK a serial port that leads here", PC_OPT_TEXT,
     .offset = offsetof(settings, pty)},
    {"speed", "FACTOR", "run this many times as fast as a real machine; unlimited by default",
     PC_OPT_REAL, offsetof(settings, speed), .low = 0.01, .high = 1000},
    {"trace", "FILE", "record where the tool truly is while it is on or extrudes", PC_OPT_TEXT,
     .offset = offsetof(settings, trace)},
    {"seed", "N", "the seed of faults and noise", PC_OPT_WHOLE, offsetof(settings, seed), .low = 0,
     .high = 1e9},
    {"fault", "NAME@S", "bring this fault S seconds into the work; the manual lists them",
     PC_OPT_CUSTOM, offsetof(settings, fault_at_s), .parse = add_fault},
    {"servo", "HZ", "give the axes position loops of this bandwidth", PC_OPT_REAL,
     offsetof(settings, servo_hz), .low = 1, .high = 200},
    {"probe-z", "MM", "the height at which the probe touches", PC_OPT_REAL,
     offsetof(settings, probe_z_mm), .low = -1e6, .high = 1e6},
    {"flash", "FILE", "keep the settings and the stored job in this file", PC_OPT_TEXT,
     .offset = offsetof(settings, flash)},
    {"password", NULL, "ask each host on TCP for $PIPECAM_PASSWORD", PC_OPT_FLAG,
     .offset = offsetof(settings, asks_password)},
    {"workpiece", "FILE", "stand this mesh on the plate, at its own coordinates", PC_OPT_TEXT,
     .offset = offsetof(settings, work.mesh)},
    {"wear", "X,Y,R,D", "wear a hollow of this radius and depth into it", PC_OPT_CUSTOM,
     offsetof(settings, work.wear_mm), .parse = parse_wear},
    {"scan", "FILE", "keep a scan of the deposit here, made anew after each bead", PC_OPT_TEXT,
     .offset = offsetof(settings, work.scan)},
    {"scan-noise", "MM", "that scan's noise; 0.05 by default", PC_OPT_REAL,
     offsetof(settings, work.scan_noise_mm), .low = 0, .high = 10},
    {"surface", "FILE", "the same without noise", PC_OPT_TEXT,
     .offset = offsetof(settings, work.surface)},
    {"beads", "FILE", "record how hot the part truly is at each strike", PC_OPT_TEXT,
     .offset = offsetof(settings, work.beads)},
    {"polar-faults", "MM", "give a polar machine hidden faults of up to this size", PC_OPT_REAL,
     offsetof(settings, faults_mm), .low = 0, .high = 2},
    {"hall-noise", "SHARE", "its sensor's noise, as a share of a peak; 0.01 by default",
     PC_OPT_REAL, offsetof(settings, noise), .low = 0, .high = 1},
    {"magnet-error", "MM", "the scatter of its magnets' places", PC_OPT_REAL,
     offsetof(settings, magnet_error_mm), .low = 0, .high = 1},
    {"missing-magnet", "N", "leave out this magnet of the outer ring, counted from 1", PC_OPT_WHOLE,
     offsetof(settings, missing_magnet), .low = 1, .high = 360},
    {0},
};

static const pc_command COMMAND = {
    "gsim",
    "",
    "Run the firmware on a simulated machine. With no link named, it uses standard input and "
    "output.",
    "gsim --pty /tmp/machine --speed 1 & gsend -d /tmp/machine part.gcode",
    OPTIONS,
    0};

static fw_board *build_machine(const settings *asked, const pc_profile *profile)
{
    fw_board *board = fw_host_open(profile);
    pc_sim_machine *machine = &board->machine;
    pc_sim_seed(machine, (uint64_t)asked->seed);
    if (machine->deposit || pc_wants_workpiece(&asked->work))
        pc_sim_give_deposit(machine, profile, (uint64_t)asked->seed);
    for (int i = 0; i < PC_SIM_FAULTS; i++)
        if (asked->fault_at_s[i] > 0)
            pc_sim_plan_fault(machine, (pc_sim_fault)i, asked->fault_at_s[i] - 1);
    machine->servo_hz = asked->servo_hz == 0 && asked->fault_at_s[PC_SIM_JAM] > 0 ? USUAL_SERVO_HZ
                                                                                  : asked->servo_hz;
    if (!isnan(asked->probe_z_mm))
        machine->probe_z_steps = pc_round(asked->probe_z_mm * machine->axes[PC_Z].steps_per_mm);
    pc_sim_table *table = &machine->table;
    table->noise = asked->noise;
    table->magnet_error_mm = asked->magnet_error_mm;
    table->missing_magnet = asked->missing_magnet;
    pc_sim_draw_faults(table, asked->faults_mm);
    return board;
}

static const char *password(void)
{
    const char *text = getenv("PIPECAM_PASSWORD");
    return text ? text : "";
}

static pc_exit_status serve(pc_tool *tool, settings *asked, const pc_profile *profile)
{
    pc_server server;
    pc_trace trace = {0};
    pc_server_init(&server, build_machine(asked, profile), pc_catch_stop_signals());
    server.speed = asked->speed;
    server.out = tool->output.fd;
    if (asked->asks_password)
        memcpy(server.network.password, password(), strlen(password()));
    bool ok = !pc_wants_workpiece(&asked->work) ||
              pc_start_workpiece(&asked->work, server.board, &tool->report);
    pc_exit_status failure = ok ? PC_EXIT_MACHINE : PC_EXIT_INPUT;
    ok = ok && (!asked->flash || fw_host_map_flash(server.board, asked->flash, &tool->report));
    ok = ok && (asked->listen ? pc_server_listen(&server, asked->listen, &tool->report)
                : asked->pty  ? pc_server_open_pty(&server, asked->pty, &tool->report)
                              : true);
    ok = ok && (!asked->trace || pc_start_trace(&trace, server.board, asked->trace, &tool->report));
    if (ok && server.address[0]) {
        pc_put_format(&tool->output.text, "%s\n", server.address);
        pc_keep_output(tool);
    }
    if (ok)
        pc_server_run(&server);
    ok = (!trace.output.report || pc_output_close(&trace.output, ok)) && ok;
    ok = pc_end_workpiece(&asked->work) && ok;
    pc_server_close(&server);
    fw_host_close(server.board);
    return ok ? PC_EXIT_DONE : failure;
}

static pc_exit_status run(pc_tool *tool, void *context)
{
    settings *asked = context;
    if (asked->work.wear_mm[2] > 0 && !asked->work.mesh)
        return pc_usage_error(tool, "--wear needs a --workpiece");
    if (asked->listen && asked->pty)
        return pc_usage_error(tool, "give --listen or --pty, not both");
    if (asked->asks_password &&
        (strlen(password()) < FW_SHORTEST_PASSWORD || strlen(password()) > FW_LONGEST_PASSWORD))
        return pc_usage_error(tool, "--password needs PIPECAM_PASSWORD to hold 8 to 31 characters");
    pc_profile profile;
    pc_recipe used;
    bool ok = pc_tool_profile(tool, "waam", &profile, &used);
    PC_FREE(&used.settings);
    return ok ? serve(tool, asked, &profile) : PC_EXIT_INPUT;
}

int main(int argc, char **argv)
{
    return pc_tool_main(
        &COMMAND, argc, argv,
        &(settings){.noise = PC_SIM_HALL_NOISE, .probe_z_mm = NAN, .work.scan_noise_mm = 0.05},
        run);
}
