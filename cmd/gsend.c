/* gsend: stream a program to a controller. */
#include "app/options/probing.h"
#include "app/options/simulator.h"
#include "app/sender/sending.h"

typedef struct {
    pc_request request;
    bool list;
    const char *sim_words;
} settings;

static bool add_command(void *field, pc_span text)
{
    PC_PUSH((pc_command_list *)field, text.at);
    return !strpbrk(text.at, "\r\n");
}

#define AT(field) .offset = offsetof(settings, request.field)
static const pc_option OPTIONS[] = {
    PC_OPTION_GROUP("Connecting"),
    {"device", "DEVICE", "a serial port, tcp://HOST:PORT or sim; $PIPECAM_DEVICE by default",
     PC_OPT_TEXT, AT(device), .letter = 'd'},
    {"baud", "RATE", "the serial port's speed", PC_OPT_KEY, .letter = 'b', .key = "machine.baud"},
    {"protocol", "NAME", "pipecam, grbl or marlin; detected by default", PC_OPT_CHOICE,
     AT(protocol), .choices = PC_PROTOCOL_NAMES},
    {"ping-pong", NULL, "send Marlin one line at a time, even if it has ADVANCED_OK", PC_OPT_FLAG,
     AT(ping_pong)},
    {"sim", "OPTIONS", "with -d sim: gsim's options for that machine", PC_OPT_TEXT,
     .offset = offsetof(settings, sim_words)},
    {"list", NULL, "list the serial ports", PC_OPT_FLAG, .offset = offsetof(settings, list)},
    {"reset", NULL, "first stop the machine and clear its alarm", PC_OPT_FLAG, AT(reset)},
    {"unlock", NULL, "first clear an alarm, even one that asks for homing", PC_OPT_FLAG,
     AT(unlock)},
    PC_OPTION_GROUP("Sending a job"),
    {"dry-run", NULL, "check the job and print the lines; no machine is touched", PC_OPT_FLAG,
     AT(dry_run), .letter = 'n'},
    {"live", NULL, "send lines as they come, without checking the whole job first", PC_OPT_FLAG,
     AT(live)},
    {"json", NULL, "write the result as JSON", PC_OPT_FLAG, AT(json)},
    PC_DIALECT_OPTION,
    PC_TOOL_TABLE_OPTIONS,
    PC_OPTION_GROUP("Resuming a job"),
    {"resume", NULL, "resume the job where its journal ends", PC_OPT_FLAG, AT(resume)},
    {"from-line", "N", "resume at this line", PC_OPT_WHOLE, AT(from_line), .low = 1, .high = 2e9},
    {"from-layer", "N", "resume at this layer, counted from 0", PC_OPT_WHOLE, AT(from_layer),
     .low = 0, .high = 1e9},
    {"journal", "FILE", "keep the journal here", PC_OPT_TEXT, AT(journal_path), .file = PC_UPDATES},
    PC_OPTION_GROUP("Single commands"),
    {"command", "LINE", "send this one line, unchecked, and show the answer", PC_OPT_CUSTOM,
     AT(commands), .letter = 'c', .parse = add_command},
    {"console", NULL, "do that with each line that is typed", PC_OPT_FLAG, AT(console)},
    PC_OPTION_GROUP("Probing"),
    {"probe-grid", "X0,Y0,X1,Y1,NX,NY",
     "probe NX by NY points, 2 or more each way, and write the table for gcode-warp --bed-mesh",
     PC_OPT_CUSTOM, AT(grid), .parse = pc_parse_probe_grid},
    {"touches", "FILE", "write where the job's own G38 moves touched, as CSV", PC_OPT_TEXT,
     AT(touches_path), .file = PC_WRITES},
    PC_PROBING_OPTIONS(offsetof(settings, request.probing)),
    PC_OPTION_GROUP("A job in the controller's flash"),
    {"store", NULL, "put the job into the controller's flash instead of running it", PC_OPT_FLAG,
     AT(store)},
    {"run-stored", NULL, "run the stored job", PC_OPT_FLAG, AT(run_stored)},
    {"detach", NULL, "leave it running, and return at once", PC_OPT_FLAG, AT(detach)},
    {"read-stored", NULL, "write the stored job out", PC_OPT_FLAG, AT(read_stored)},
    PC_OPTION_GROUP("The controller's settings"),
    {"push-settings", NULL, "give the controller the profile's settings", PC_OPT_FLAG, AT(push)},
    {"pull-settings", NULL, "write the profile with the controller's settings in it", PC_OPT_FLAG,
     AT(pull)},
    PC_OPTION_GROUP("Telemetry and closed loops"),
    {"log", "FILE", "write the telemetry here, as CSV", PC_OPT_TEXT, AT(log_path),
     .file = PC_WRITES},
    {"telemetry", "FILE", "write it as JSON lines; - is standard output", PC_OPT_TEXT,
     AT(telemetry_path), .file = PC_WRITES},
    {"monitor", NULL, "only record the telemetry, until a signal comes", PC_OPT_FLAG, AT(monitor)},
    {"watch", "COMMAND", "feed it the telemetry, and apply its overrides", PC_OPT_TEXT, AT(watch)},
    {"layer-filter", "COMMAND", "pipe each layer through it just before that is sent", PC_OPT_TEXT,
     AT(layer_filter)},
    {0},
};

static bool writes_profile(const pc_arguments *arguments, const void *context)
{
    const settings *own = context;
    const pc_request *asked = &own->request;
    bool writes_more = own->list || asked->json || asked->commands.count || asked->console ||
                       asked->monitor || asked->read_stored || asked->dry_run || asked->store ||
                       asked->resume || asked->telemetry_path || arguments->operands.count;
    return asked->pull && !writes_more;
}

static const pc_command COMMAND = {
    "gsend",
    "[PROGRAM]",
    "Check a job, send it, and wait for the machine. Keys: space holds, r resumes, q stops; + - "
    "set the feed, ] [ the flow.",
    "stl-slice part.stl | zigzag-path | gcode-lint | gsend -d /dev/ttyUSB0",
    OPTIONS,
    .most_operands = 1,
    .writes_profile = writes_profile};

static const char *find_conflict(const pc_request *asked, const pc_tool *tool)
{
    int starts = asked->resume + (asked->from_line > 0) + (asked->from_layer >= 0);
    if (starts > 1)
        return "give one of --resume, --from-line and --from-layer";
    if (asked->live && (starts || asked->layer_filter || asked->store))
        return "--live has no whole job to resume, filter or store";
    if (asked->store && (asked->layer_filter || asked->watch))
        return "a stored job runs without --layer-filter and --watch";
    if (asked->dry_run && asked->resume)
        return "--resume must ask the machine; try --from-line with --dry-run";
    if (asked->grid.counts[0] &&
        (pc_request_has_job(asked, tool) || asked->json || asked->console || asked->monitor ||
         asked->pull || asked->run_stored || asked->read_stored || asked->log_path ||
         asked->telemetry_path || asked->watch))
        return "--probe-grid writes its table and nothing else; send the job in another run";
    if (asked->touches_path &&
        (!pc_request_has_job(asked, tool) || asked->store || asked->dry_run || starts))
        return "--touches needs a job that runs from its start";
    if (asked->detach && !asked->run_stored)
        return "--detach goes with --run-stored";
    if (asked->push && !tool->arguments.profile && !getenv("PIPECAM_PROFILE"))
        return "--push-settings needs the profile to be named with -p";
    return (asked->console || asked->monitor) && pc_request_has_job(asked, tool)
               ? "--console and --monitor take no job"
               : NULL;
}

static pc_exit_status run(pc_tool *tool, void *context)
{
    settings *own = context;
    pc_request *asked = &own->request;
    char likely[PC_NAME_BYTES];
    if (own->list) {
        pc_list_ports(&tool->output.text, likely);
        return PC_EXIT_DONE;
    }
    const char *conflict = find_conflict(asked, tool);
    if (conflict)
        return pc_usage_error(tool, "%s", conflict);
    if (!asked->dry_run && !(asked->device = pc_choose_device(tool, asked->device, likely)))
        return PC_EXIT_USAGE;
    if (own->sim_words && !asked->dry_run && strcmp(asked->device, PC_SIM_DEVICE) != 0)
        return pc_usage_error(tool, "--sim goes with -d sim");
    pc_sim_setup sim;
    char *words = own->sim_words ? pc_copy_text(own->sim_words, strlen(own->sim_words)) : NULL;
    asked->sim = words ? &sim : NULL;
    pc_exit_status status = !words || pc_parse_sim_words(&sim, words, &tool->report)
                                ? pc_run_request(asked, tool)
                                : PC_EXIT_USAGE;
    free(words);
    asked->sim = NULL;
    asked->device = NULL;
    return status;
}

int main(int argc, char **argv)
{
    settings own = {.request = {.from_layer = -1, .probing = PC_DEFAULT_PROBING}};
    int status = pc_tool_main(&COMMAND, argc, argv, &own, run);
    PC_FREE(&own.request.commands);
    pc_reraise_caught_signal();
    return status;
}
