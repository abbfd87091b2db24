#include "app/sender/sending.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>

#include "app/options/files.h"
#include "base/text/json.h"
#include "job/profile/joints.h"
#include "machine/send/manage.h"

enum { JSON_VERSION = 1 };

typedef struct {
    const pc_request *asked;
    pc_tool *tool;
    pc_profile profile;
    pc_job job;
    pc_link link;
    pc_sender sender;
    pc_operator person;
    pc_journal journal;
    pc_resumption resumption;
    pc_output table, telemetry;
    bool only_checks; /* a command of this run has put the controller into check mode */
} run;

bool pc_request_has_job(const pc_request *asked, const pc_tool *tool)
{
    return pc_input_path(tool) || asked->store || asked->resume || asked->dry_run ||
           !(asked->commands.count || asked->reset || asked->unlock || asked->console ||
             asked->monitor || asked->push || asked->pull || asked->run_stored ||
             asked->read_stored);
}

static void add_choice(cJSON *root, const char *key, const char *choices, int index)
{
    char name[PC_NAME_BYTES];
    snprintf(name, sizeof name, "%.*s", PC_QUOTE(pc_choice_name(choices, index)));
    cJSON_AddStringToObject(root, key, name);
}

static void put_json_result(const run *own, const double *position, bool finished)
{
    const pc_link *link = &own->link;
    cJSON *root = cJSON_CreateObject();
    pc_json_add_number(root, "version", JSON_VERSION);
    cJSON_AddBoolToObject(root, "finished", finished);
    cJSON_AddBoolToObject(root, "simulated", link->port.fd < 0);
    if (link->is_identified)
        add_choice(root, "controller", PC_DIALECT_NAMES, (int)link->dialect);
    add_choice(root, "state", PC_STATE_NAMES, (int)link->status.state);
    if (own->only_checks)
        cJSON_AddTrueToObject(root, "checked");
    pc_json_add_number(root, "lines", (double)link->lines_accepted);
    pc_json_add_number(root, "errors", (double)link->errors);
    pc_json_add_axes(root, "position", position, PC_MOTORS);
    pc_json_add_axes(root, "machine_position", link->status.machine_mm, PC_MOTORS);
    pc_json_add_number(root, "machine_time_s", own->sender.machine_time_s);
    pc_put_json(&own->tool->output.text, root);
}

static void put_result(const run *own, bool finished)
{
    const pc_link *link = &own->link;
    pc_buffer *out = &own->tool->output.text;
    double position[PC_MOTORS];
    for (int i = 0; i < PC_MOTORS; i++)
        position[i] = link->status.machine_mm[i] - link->status.offset_mm[i];
    if (own->asked->json) {
        put_json_result(own, position, finished);
    } else if (finished && own->asked->store) {
        pc_put_format(out, "stored %ld lines\n", link->lines_accepted);
    } else if (finished && own->only_checks) {
        pc_put_format(out, "checked %ld lines; nothing has moved\n", link->lines_accepted);
    } else if (finished && own->sender.job && own->sender.log.lines != &own->tool->output) {
        pc_put_format(out, "%s %ld lines in ", link->port.fd < 0 ? "simulated" : "ran",
                      link->lines_accepted);
        pc_put_duration(out, own->sender.machine_time_s);
        pc_put_number(out, ", ending at X", position[PC_X], 4);
        pc_put_number(out, " Y", position[PC_Y], 4);
        pc_put_number(out, " Z", position[PC_Z], 4);
        pc_put(out, "\n");
    }
}

static bool prepare_job(run *own, pc_dialect_id controller, int kinematics)
{
    const pc_request *asked = own->asked;
    pc_resumption *how = &own->resumption;
    how->layer = asked->from_layer;
    if (asked->from_line)
        how->clues[how->count++] = (pc_clue){asked->from_line, 0, LONG_MAX, {NAN}};
    own->job.resumption = how->count || how->layer >= 0 ? how : NULL;
    own->job.filter.command = asked->dry_run ? NULL : asked->layer_filter;
    if (!pc_job_prepare(&own->job, controller, kinematics))
        return false;
    if (how->assumes_origin)
        pc_warn(&own->tool->report, pc_in_file(own->job.name, how->line), "start",
                "this job moves on from wherever the machine stood at its start, which is not on "
                "record; that place is taken to be the origin");
    bool is_sure = !asked->resume || (how->first_is_exact && how->clue_taken == 0);
    if (own->job.resumption)
        pc_say(&own->tool->report, is_sure ? PC_NOTE : PC_WARNING,
               pc_in_file(own->job.name, how->line), "resume", "going on from X%.3f Y%.3f Z%.3f%s",
               how->at_mm[0], how->at_mm[1], how->at_mm[2],
               is_sure
                   ? ""
                   : ", the last place on record; what the machine did after that is done again");
    return true;
}

static bool open_journal(run *own)
{
    const char *path = own->asked->journal_path;
    bool is_needless = own->asked->live || own->only_checks ||
                       (path ? strcmp(path, "/dev/null") == 0 : own->link.port.fd < 0);
    return is_needless ||
           pc_open_journal(&own->journal, own->job.crc, own->job.resumption, &own->tool->report);
}

static pc_exit_status send_job(run *own)
{
    pc_sender *sender = &own->sender;
    if (!own->asked->store && !open_journal(own))
        return PC_EXIT_INPUT;
    bool ok = own->asked->store ? pc_store_job(sender) : pc_send_job(sender);
    if (!sender->is_finished && own->journal.fd >= 0)
        pc_say(&own->tool->report, PC_NOTE,
               pc_in_file(own->job.name,
                          PC_MAX((long)own->journal.progress.line, sender->stopped_line)),
               "resume", "the job got about this far; gsend --resume takes it up again");
    pc_close_journal(&own->journal, sender->is_finished);
    bool is_input_fault =
        (own->job.failed || own->table.failed) && !own->link.failed && !sender->stopped_by_user;
    return ok ? PC_EXIT_DONE : is_input_fault ? PC_EXIT_INPUT : PC_EXIT_MACHINE;
}

static bool run_commands(run *own)
{
    bool ok = true;
    own->link.on_reply = own->asked->json ? NULL : pc_show_reply;
    own->link.context = own->tool;
    PC_EACH (command, &own->asked->commands)
        ok = ok && pc_send_command(&own->sender, *command);
    ok = ok && (!own->asked->console || pc_run_console(&own->person, &own->sender));
    own->link.on_reply = NULL;
    return ok;
}

static bool push_settings(run *own)
{
    long changed = 0;
    bool ok = pc_push_settings(&own->sender, &own->profile, &changed);
    if (ok)
        pc_say(&own->tool->report, PC_NOTE, pc_in_file(own->link.port.name, 0), "settings",
               "%ld settings changed", changed);
    return ok;
}

static bool finish_up(run *own)
{
    const pc_request *asked = own->asked;
    pc_sender *sender = &own->sender;
    if (asked->pull && !pc_pull_settings(sender, &own->profile))
        return false;
    if (asked->pull)
        pc_put_profile(&own->tool->output.text, &own->profile, own->tool->arguments.brief);
    double busy_before_s = own->link.status.busy_s;
    bool ok = (!asked->read_stored || pc_read_stored_job(sender, &own->tool->output.text)) &&
              (!asked->run_stored ||
               (pc_start_stored_job(sender) && (asked->detach || pc_follow_machine(sender, true))));
    sender->machine_time_s += asked->run_stored ? own->link.status.busy_s - busy_before_s : 0;
    return ok && (!asked->monitor || pc_follow_machine(sender, false));
}

/* Commands and settings that go before a job may have changed what the controller is. */
static pc_exit_status check_and_send_job(run *own, bool was_in_check_mode)
{
    const pc_request *asked = own->asked;
    pc_link *link = &own->link;
    own->only_checks = link->status.state == PC_STATE_CHECK && !was_in_check_mode;
    if (!(own->only_checks || pc_link_check_ready(link)) ||
        ((asked->commands.count || asked->push) && !pc_link_identify(link)))
        return PC_EXIT_MACHINE;
    return pc_check_needs(&own->job.needs, link, own->job.name) ? send_job(own) : PC_EXIT_INPUT;
}

static bool free_machine(run *own)
{
    const pc_request *asked = own->asked;
    pc_link *link = &own->link;
    /* A printer that has shut down must be homed before a job is taken up. */
    if (asked->resume && link->is_halted)
        return pc_link_check_idle(link);
    return (!asked->resume || pc_plan_resumption(&own->sender, &own->resumption)) &&
           (!asked->reset || pc_link_reset(link)) && (!asked->unlock || pc_link_unlock(link));
}

/* How a job is taken up depends on its tool. Without a profile, that is the controller's. */
static bool adopt_controllers_tool(run *own)
{
    int kind = pc_controllers_tool(&own->link);
    if (kind < 0 || own->profile.describes_machine ||
        !(own->asked->resume || own->asked->from_line || own->asked->from_layer >= 0))
        return true;
    char setting[PC_NAME_BYTES];
    snprintf(setting, sizeof setting, "machine.tool=%.*s",
             PC_QUOTE(pc_choice_name(PC_TOOL_KIND_NAMES, kind)));
    return pc_add_setting(&own->tool->arguments.recipe, pc_span_of(setting), (pc_place){0},
                          &own->tool->report);
}

static pc_exit_status drive(run *own)
{
    const pc_request *asked = own->asked;
    pc_link *link = &own->link;
    own->sender.journal = &own->journal;
    if (!free_machine(own))
        return PC_EXIT_MACHINE;
    bool may_be_locked = asked->commands.count || asked->push || asked->pull || asked->read_stored;
    bool only_looks =
        (asked->monitor || asked->console) && !own->sender.job && !asked->commands.count;
    if (!only_looks && !(may_be_locked && link->status.state == PC_STATE_ALARM) &&
        !pc_link_check_idle(link))
        return PC_EXIT_MACHINE;
    bool was_in_check_mode = link->status.state == PC_STATE_CHECK;
    if (asked->push && !push_settings(own))
        return PC_EXIT_MACHINE;
    if (own->sender.job &&
        !(adopt_controllers_tool(own) && prepare_job(own, link->dialect, link->kinematics)))
        return PC_EXIT_INPUT;
    if (!run_commands(own))
        return PC_EXIT_MACHINE;
    pc_exit_status status =
        own->sender.job ? check_and_send_job(own, was_in_check_mode) : PC_EXIT_DONE;
    return status != PC_EXIT_DONE || finish_up(own) ? status : PC_EXIT_MACHINE;
}

static pc_exit_status set_up_and_drive(run *own)
{
    pc_sim_setup usual = PC_DEFAULT_SIM_SETUP, *setup = own->asked->sim;
    if (!setup && own->link.port.fd < 0 && own->profile.process.cut.stock[0])
        setup = &usual;
    bool is_ready =
        !setup || pc_set_up_sim(setup, own->link.port.handle, &own->profile, &own->tool->report);
    pc_exit_status status = is_ready ? drive(own) : PC_EXIT_INPUT;
    return setup && !pc_end_sim_setup(setup, is_ready) && status == PC_EXIT_DONE ? PC_EXIT_INPUT
                                                                                 : status;
}

static bool open_logs(run *own)
{
    const pc_request *asked = own->asked;
    pc_tool *tool = own->tool;
    pc_log *log = &own->sender.log;
    const char *path = asked->telemetry_path                ? asked->telemetry_path
                       : asked->monitor && !asked->log_path ? "-"
                                                            : NULL;
    log->table = asked->log_path ? &own->table : NULL;
    log->lines = !path ? NULL : strcmp(path, "-") == 0 ? &tool->output : &own->telemetry;
    pc_output_unblock(&tool->output);
    /* Telemetry that goes to -o is a log too. */
    if (log->lines == &tool->output && tool->output.target) {
        pc_output_close(&tool->output, false);
        if (!pc_output_open_live(&tool->output, tool->arguments.output, &tool->report))
            return false;
    }
    return (!log->table || pc_output_open_live(log->table, asked->log_path, &tool->report)) &&
           (log->lines != &own->telemetry || pc_output_open_live(log->lines, path, &tool->report));
}

/* The log of a job that failed is the one most wanted. */
static bool close_logs(run *own, bool is_done)
{
    bool keep = own->sender.log.rows > 0 || is_done,
         ok = !own->table.report || pc_output_close(&own->table, keep);
    return (!own->telemetry.report || pc_output_close(&own->telemetry, keep)) && ok;
}

/* The command line may not name it, and a log could take its place. */
static bool claim_journal(run *own)
{
    return own->asked->journal_path ||
           pc_claim_file(own->journal.path, PC_UPDATES, "the journal", &own->tool->report);
}

static pc_exit_status connect_and_drive(run *own)
{
    const pc_request *asked = own->asked;
    pc_exit_status status = PC_EXIT_MACHINE;
    bool has_result = false;
    own->sender.link = &own->link;
    own->sender.watch = (pc_watch){asked->watch, .limits = &own->profile.process.watch};
    pc_name_journal(&own->journal, asked->journal_path, asked->device);
    signal(SIGPIPE, SIG_IGN);
    if (!claim_journal(own) || !open_logs(own) ||
        (asked->resume && !pc_read_journal(&own->journal, own->job.crc, &own->tool->report))) {
        status = PC_EXIT_INPUT;
    } else if (pc_link_connect(&own->link, asked->device, (pc_protocol_id)asked->protocol,
                               asked->reset    ? PC_TO_RESET
                               : asked->unlock ? PC_TO_UNLOCK
                                               : PC_TO_USE,
                               &own->profile, &own->tool->report)) {
        pc_start_operator(&own->person, own->tool, &own->sender);
        /* A simulated machine's time stands still while a reader is waited for. */
        pc_tool_limit_blocking(own->tool, own->link.port.fd < 0 ? HUGE_VAL : 0, own->person.signal);
        status = set_up_and_drive(own);
        pc_end_operator(&own->person);
        has_result = status != PC_EXIT_INPUT;
        if (has_result)
            put_result(own, status == PC_EXIT_DONE);
    }
    pc_link_close(&own->link);
    /* Half of a profile or of a stored job is worth nothing. */
    if (has_result && (status == PC_EXIT_DONE || !(asked->pull || asked->read_stored)))
        pc_keep_output(own->tool);
    return close_logs(own, status == PC_EXIT_DONE) || status != PC_EXIT_DONE ? status
                                                                             : PC_EXIT_INPUT;
}

static pc_exit_status show_lines(run *own)
{
    static const pc_dialect_id dialects[] = {[PC_SPEAKS_PIPECAM] = PC_PIPECAM,
                                             [PC_SPEAKS_GRBL] = PC_GRBL,
                                             [PC_SPEAKS_MARLIN] = PC_MARLIN};
    pc_dialect_id controller = own->asked->protocol ? dialects[own->asked->protocol]
                                                    : (pc_dialect_id)own->profile.machine.dialect;
    controller =
        controller == PC_ANY_DIALECT || controller >= PC_LINUXCNC ? PC_PIPECAM : controller;
    if (!prepare_job(own, controller,
                     controller == PC_PIPECAM ? own->profile.machine.kinematics : 0))
        return PC_EXIT_INPUT;
    pc_output *output = &own->tool->output;
    for (pc_job_line line; pc_job_next(&own->job, &line) && pc_output_drain(output);)
        pc_put_format(&output->text, "%.*s\n", (int)pc_span_length(line.text), line.text.at);
    return own->job.failed ? PC_EXIT_INPUT : PC_EXIT_DONE;
}

pc_exit_status pc_carry_out(const pc_request *asked, pc_tool *tool)
{
    run *own = pc_alloc(1, sizeof *own);
    own->asked = asked;
    own->tool = tool;
    pc_exit_status status = PC_EXIT_INPUT;
    if (!pc_request_has_job(asked, tool)) {
        if (pc_tool_profile(tool, "waam", &own->profile, NULL))
            status = connect_and_drive(own);
    } else {
        own->sender.job = &own->job;
        if (pc_job_open(&own->job, pc_input_path(tool), &tool->arguments.recipe, asked->live,
                        &tool->report)) {
            own->profile = *pc_job_profile(&own->job);
            /* The simulator is of the job's own kind. */
            own->profile.machine.kinematics =
                pc_kinematics_for(&own->profile.machine, pc_joints_of(&own->job.linter.program));
            status = asked->dry_run ? show_lines(own) : connect_and_drive(own);
        }
        pc_job_close(&own->job);
    }
    free(own);
    return status;
}
