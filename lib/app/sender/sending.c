#include "app/sender/sending.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>

#include "app/options/files.h"
#include "base/text/json.h"
#include "job/profile/joints.h"
#include "machine/send/pull.h"
#include "machine/send/storage.h"
#include "machine/send/touches.h"
#include "model/bead/bead.h"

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
    pc_output csv, telemetry;
    bool only_checks; /* a command of this run has put the controller into check mode */
} run;

bool pc_request_has_job(const pc_request *asked, const pc_tool *tool)
{
    return pc_input_path(tool) || asked->store || asked->resume || asked->dry_run ||
           !(asked->commands.count || asked->reset || asked->unlock || asked->console ||
             asked->monitor || asked->push || asked->pull || asked->run_stored ||
             asked->read_stored || asked->grid.counts[0]);
}

static void add_choice(cJSON *root, const char *key, const char *choices, int index)
{
    char name[PC_NAME_BYTES];
    snprintf(name, sizeof name, "%.*s", PC_QUOTE(pc_choice_name(choices, index)));
    cJSON_AddStringToObject(root, key, name);
}

static void put_json_result(const run *self, const double *position, bool finished)
{
    const pc_link *link = &self->link;
    cJSON *root = cJSON_CreateObject();
    pc_json_add_number(root, "version", JSON_VERSION);
    cJSON_AddBoolToObject(root, "finished", finished);
    cJSON_AddBoolToObject(root, "simulated", link->port.fd < 0);
    if (link->is_identified)
        add_choice(root, "controller", PC_DIALECT_NAMES, (int)link->dialect);
    add_choice(root, "state", PC_STATE_NAMES, (int)link->status.state);
    if (self->only_checks)
        cJSON_AddTrueToObject(root, "checked");
    pc_json_add_number(root, "lines", (double)link->lines_accepted);
    pc_json_add_number(root, "errors", (double)link->errors);
    size_t axes = (size_t)pc_reported_axes(&link->status);
    pc_json_add_axes(root, "position", position, axes);
    pc_json_add_axes(root, "machine_position", link->status.machine_mm, axes);
    pc_json_add_number(root, "machine_time_s", self->sender.machine_time_s);
    pc_put_json(&self->tool->output.text, root);
}

static void put_result(const run *self, bool finished)
{
    const pc_link *link = &self->link;
    pc_buffer *out = &self->tool->output.text;
    double position[PC_MOTORS];
    for (int i = 0; i < PC_MOTORS; i++)
        position[i] = link->status.machine_mm[i] - link->status.offset_mm[i];
    if (self->asked->json) {
        put_json_result(self, position, finished);
    } else if (finished && self->asked->store) {
        pc_put_format(out, "stored %ld lines\n", link->lines_accepted);
    } else if (finished && self->only_checks) {
        pc_put_format(out, "checked %ld lines; nothing has moved\n", link->lines_accepted);
    } else if (finished && self->sender.job && self->sender.log.lines != &self->tool->output) {
        pc_put_format(out, "%s %ld lines in ", link->port.fd < 0 ? "simulated" : "ran",
                      link->lines_accepted);
        pc_put_duration(out, self->sender.machine_time_s);
        pc_put_number(out, ", ending at X", position[PC_X], 4);
        pc_put_number(out, " Y", position[PC_Y], 4);
        pc_put_number(out, " Z", position[PC_Z], 4);
        pc_put(out, "\n");
    }
}

static bool prepare_job(run *self, pc_dialect_id controller, int kinematics)
{
    const pc_request *asked = self->asked;
    pc_resumption *resume = &self->resumption;
    resume->layer = asked->from_layer;
    if (asked->from_line)
        resume->candidates[resume->count++] =
            (pc_resume_candidate){asked->from_line, 0, LONG_MAX, {NAN}, NAN};
    self->job.resumption = resume->count || resume->layer >= 0 ? resume : NULL;
    self->job.filter.command = asked->dry_run ? NULL : asked->layer_filter;
    self->job.abilities = pc_abilities_of(&self->link);
    /* A dry run has no controller to ask. */
    if (self->asked->dry_run && pc_is_wrapped(pc_joints_of(&self->job.linter.program)))
        self->job.abilities.rotary_axes = 1;
    if (!pc_job_prepare(&self->job, controller, kinematics))
        return false;
    pc_place place = pc_in_file(self->job.name, pc_source_line(&self->job.lines, resume->line));
    if (resume->assumes_origin)
        pc_warn(&self->tool->report, place, "start",
                "this job moves on from wherever the machine stood at its start, which is not on "
                "record; that place is taken to be the origin");
    bool is_sure =
        !asked->resume || !resume->has_tool || (resume->first_is_exact && resume->chosen == 0);
    pc_buffer angle = {0};
    if (self->job.resumption && !isnan(resume->a_deg))
        pc_put_format(&angle, " A%.3f", resume->a_deg);
    if (self->job.resumption)
        pc_say(&self->tool->report, is_sure ? PC_NOTE : PC_WARNING, place, "resume",
               "going on from X%.3f Y%.3f Z%.3f%s%s", resume->at_mm[0], resume->at_mm[1],
               resume->at_mm[2], pc_buffer_text(&angle),
               is_sure
                   ? ""
                   : ", the last place on record; what the machine did after that is done again");
    PC_FREE(&angle);
    return true;
}

static bool open_journal(run *self)
{
    const char *path = self->asked->journal_path;
    bool is_needless = self->asked->live || self->only_checks ||
                       (path ? strcmp(path, "/dev/null") == 0 : self->link.port.fd < 0);
    return is_needless || pc_open_journal(&self->journal, self->job.crc, &self->job.lines,
                                          self->job.resumption, &self->tool->report);
}

static pc_exit_status send_job(run *self)
{
    pc_sender *sender = &self->sender;
    if (!self->asked->store && !open_journal(self))
        return PC_EXIT_INPUT;
    bool ok = self->asked->store ? pc_store_job(sender) : pc_send_job(sender);
    long reached = pc_source_line(&self->job.lines, (long)self->journal.progress.line);
    if (!sender->is_finished && self->journal.fd >= 0)
        pc_say(&self->tool->report, PC_NOTE,
               pc_in_file(self->job.name, self->journal.is_changing
                                              ? reached
                                              : PC_MAX(reached, sender->stopped_line)),
               "resume", "the job got about this far; gsend --resume takes it up again");
    pc_close_journal(&self->journal, sender->is_finished);
    bool is_input_fault =
        (self->job.failed || self->csv.failed) && !self->link.failed && !sender->stopped_by_user;
    return ok ? PC_EXIT_DONE : is_input_fault ? PC_EXIT_INPUT : PC_EXIT_MACHINE;
}

/* The file is written only if the job ends well. */
static pc_exit_status send_probing_job(run *self)
{
    pc_link *link = &self->link;
    pc_report *report = &self->tool->report;
    pc_output output;
    pc_exit_status status = PC_EXIT_INPUT;
    if (pc_output_open(&output, self->asked->touches_path, report))
        status = pc_link_refresh(link) ? PC_EXIT_DONE : PC_EXIT_MACHINE;
    pc_touch_log log = {link, .start = link->status};
    memcpy(log.joint_letters, pc_joints_of(&self->job.linter.program)->letters,
           sizeof log.joint_letters);
    link->on_reply = pc_log_touch;
    link->context = &log;
    status = status == PC_EXIT_DONE ? send_job(self) : status;
    link->on_reply = NULL;
    link->context = NULL;
    if (status == PC_EXIT_DONE && !log.table.count) {
        pc_say(report, PC_ERROR, pc_in_file(link->port.name, 0), "probe",
               "the controller reported no touch; --touches needs G38 moves in the job, and "
               "grbl's [PRB:] reports, which grblHAL's $10 can switch off, or on a printer "
               "an M114 after each");
        status = PC_EXIT_MACHINE;
    }
    pc_put_bytes(&output.text, log.table.at, log.table.count);
    PC_FREE(&log.table);
    return pc_output_close(&output, status == PC_EXIT_DONE) || status != PC_EXIT_DONE
               ? status
               : PC_EXIT_INPUT;
}

static bool run_commands(run *self)
{
    bool ok = true;
    self->link.on_reply = self->asked->json || self->asked->grid.counts[0] ? NULL : pc_show_reply;
    self->link.context = self->tool;
    PC_EACH (command, &self->asked->commands)
        ok = ok && (self->link.on_reply && !strcmp(*command, "?")
                        ? pc_show_position(self->tool, &self->link)
                        : pc_send_command(&self->sender, *command));
    ok = ok && (!self->asked->console || pc_run_console(&self->person, &self->sender));
    self->link.on_reply = NULL;
    return ok;
}

static bool push_settings(run *self)
{
    long changed = 0;
    bool ok = pc_push_settings(&self->sender, &self->profile, &changed);
    if (ok)
        pc_say(&self->tool->report, PC_NOTE, pc_in_file(self->link.port.name, 0), "settings",
               "%ld settings changed", changed);
    return ok;
}

static bool finish_up(run *self)
{
    const pc_request *asked = self->asked;
    pc_sender *sender = &self->sender;
    if (asked->grid.counts[0])
        return pc_run_probe_grid(sender, &asked->probing, &asked->grid, &self->tool->output.text);
    if (asked->pull &&
        !(self->link.dialect == PC_PIPECAM
              ? pc_pull_settings(sender, &self->profile)
              : pc_pull_foreign_settings(sender, &self->profile, &self->tool->arguments.spec)))
        return false;
    if (asked->pull)
        pc_put_profile(&self->tool->output.text, &self->profile, self->tool->arguments.brief);
    double busy_before_s = self->link.status.busy_s;
    bool ok = (!asked->read_stored || pc_read_stored_job(sender, &self->tool->output.text)) &&
              (!asked->run_stored ||
               (pc_start_stored_job(sender) && (asked->detach || pc_follow_machine(sender, true))));
    sender->machine_time_s += asked->run_stored ? self->link.status.busy_s - busy_before_s : 0;
    return ok && (!asked->monitor || pc_follow_machine(sender, false));
}

/* Commands and settings that go before a job may have changed what the controller is. */
static pc_exit_status check_and_send_job(run *self, bool was_in_check_mode)
{
    const pc_request *asked = self->asked;
    pc_link *link = &self->link;
    self->only_checks = link->status.state == PC_STATE_CHECK && !was_in_check_mode;
    if (!(self->only_checks || pc_link_check_ready(link)) ||
        ((asked->commands.count || asked->push) && !pc_link_identify(link)))
        return PC_EXIT_MACHINE;
    if (!pc_check_requirements(&self->job.required, link, self->job.name))
        return PC_EXIT_INPUT;
    return asked->touches_path ? send_probing_job(self) : send_job(self);
}

static bool recover_machine(run *self)
{
    const pc_request *asked = self->asked;
    pc_link *link = &self->link;
    /* A printer that has shut down must be homed before a job is resumed. */
    if (asked->resume && link->is_halted)
        return pc_link_check_idle(link);
    return (!asked->resume || pc_plan_resumption(&self->sender, &self->resumption)) &&
           (!asked->reset || pc_link_reset(link)) && (!asked->unlock || pc_link_unlock(link));
}

/* How a job is resumed depends on its tool. Without a profile, that is the controller's. */
static bool adopt_controller_tool(run *self)
{
    int kind = pc_controller_tool(&self->link);
    if (kind < 0 || self->profile.describes_machine ||
        !(self->asked->resume || self->asked->from_line || self->asked->from_layer >= 0))
        return true;
    char setting[PC_NAME_BYTES];
    snprintf(setting, sizeof setting, "machine.tool=%.*s",
             PC_QUOTE(pc_choice_name(PC_TOOL_KIND_NAMES, kind)));
    return pc_add_setting(&self->tool->arguments.spec, pc_span_of(setting), (pc_place){0},
                          &self->tool->report);
}

static pc_exit_status run_steps(run *self)
{
    const pc_request *asked = self->asked;
    pc_link *link = &self->link;
    self->sender.journal = &self->journal;
    if (!recover_machine(self))
        return PC_EXIT_MACHINE;
    bool may_be_locked = asked->commands.count || asked->push || asked->pull || asked->read_stored;
    bool is_read_only =
        (asked->monitor || asked->console) && !self->sender.job && !asked->commands.count;
    if (!is_read_only && !(may_be_locked && link->status.state == PC_STATE_ALARM) &&
        !pc_link_check_idle(link))
        return PC_EXIT_MACHINE;
    bool was_in_check_mode = link->status.state == PC_STATE_CHECK;
    if (asked->push && !push_settings(self))
        return PC_EXIT_MACHINE;
    if (self->sender.job &&
        !(adopt_controller_tool(self) && prepare_job(self, link->dialect, link->kinematics)))
        return PC_EXIT_INPUT;
    if (!run_commands(self))
        return PC_EXIT_MACHINE;
    pc_exit_status status =
        self->sender.job ? check_and_send_job(self, was_in_check_mode) : PC_EXIT_DONE;
    return status != PC_EXIT_DONE || finish_up(self) ? status : PC_EXIT_MACHINE;
}

/* What a welder does by hand, after the comment at the top of a TIG job. */
static void set_simulated_feeder(fw_board *board, pc_process process)
{
    if (process.weld.source == PC_TIG &&
        pc_plan_bead(&process, process.layer_height_mm, (pc_place){0}, &(pc_report){0}))
        pc_sim_fit_tig_torch(&board->machine.arc, pc_wire_m_min(&process, process.layer_height_mm));
}

static pc_exit_status set_up_and_run(run *self)
{
    if (self->link.port.fd < 0)
        set_simulated_feeder(self->link.port.handle, self->profile.process);
    pc_sim_setup defaults = PC_DEFAULT_SIM_SETUP, *setup = self->asked->sim;
    if (!setup && self->link.port.fd < 0 && self->profile.process.cut.stock[0])
        setup = &defaults;
    bool is_ready =
        !setup || pc_set_up_sim(setup, self->link.port.handle, &self->profile, &self->tool->report);
    pc_exit_status status = is_ready ? run_steps(self) : PC_EXIT_INPUT;
    return setup && !pc_end_sim_setup(setup, is_ready) && status == PC_EXIT_DONE ? PC_EXIT_INPUT
                                                                                 : status;
}

static bool open_logs(run *self)
{
    const pc_request *asked = self->asked;
    pc_tool *tool = self->tool;
    pc_log *log = &self->sender.log;
    const char *path = asked->telemetry_path                ? asked->telemetry_path
                       : asked->monitor && !asked->log_path ? "-"
                                                            : NULL;
    log->csv = asked->log_path ? &self->csv : NULL;
    log->lines = !path ? NULL : strcmp(path, "-") == 0 ? &tool->output : &self->telemetry;
    pc_output_unblock(&tool->output);
    /* Telemetry that goes to -o is a log too. */
    if (log->lines == &tool->output && tool->output.target) {
        pc_output_close(&tool->output, false);
        if (!pc_output_open_live(&tool->output, tool->arguments.output, &tool->report))
            return false;
    }
    return (!log->csv || pc_output_open_live(log->csv, asked->log_path, &tool->report)) &&
           (log->lines != &self->telemetry || pc_output_open_live(log->lines, path, &tool->report));
}

/* The log of a job that failed is the one most wanted. */
static bool close_logs(run *self, bool is_done)
{
    bool keep = self->sender.log.rows > 0 || is_done,
         ok = !self->csv.report || pc_output_close(&self->csv, keep);
    return (!self->telemetry.report || pc_output_close(&self->telemetry, keep)) && ok;
}

/* The command line may not name it, and a log could take its place. */
static bool claim_journal(run *self)
{
    return self->asked->journal_path ||
           pc_claim_file(self->journal.path, PC_UPDATES, "the journal", &self->tool->report);
}

static pc_exit_status connect_and_run(run *self)
{
    const pc_request *asked = self->asked;
    pc_exit_status status = PC_EXIT_MACHINE;
    bool has_result = false;
    self->sender.link = &self->link;
    self->sender.watch =
        (pc_watch){asked->watch, .limits = &self->profile.process.watch,
                   .keeps_flow = self->profile.process.weld.wire_control == PC_WIRE_CONSTANT};
    pc_name_journal(&self->journal, asked->journal_path, asked->device);
    signal(SIGPIPE, SIG_IGN);
    if (!claim_journal(self) || !open_logs(self) ||
        (asked->resume && !pc_read_journal(&self->journal, self->job.crc, &self->tool->report))) {
        status = PC_EXIT_INPUT;
    } else if (pc_link_connect(&self->link, asked->device, (pc_protocol_id)asked->protocol,
                               asked->reset    ? PC_TO_RESET
                               : asked->unlock ? PC_TO_UNLOCK
                                               : PC_TO_USE,
                               &self->profile, &self->tool->report)) {
        self->link.marlin.window.is_off |= asked->ping_pong;
        pc_start_operator(&self->person, self->tool, &self->sender, &asked->probing);
        /* A simulated machine's time stands still while a reader is waited for. */
        pc_tool_limit_blocking(self->tool, self->link.port.fd < 0 ? HUGE_VAL : 0,
                               self->person.signal);
        status = set_up_and_run(self);
        pc_end_operator(&self->person);
        has_result = status != PC_EXIT_INPUT;
        if (has_result)
            put_result(self, status == PC_EXIT_DONE);
    }
    pc_link_close(&self->link);
    /* Half of a profile, of a stored job or of a grid is worth nothing. */
    if (has_result &&
        (status == PC_EXIT_DONE || !(asked->pull || asked->read_stored || asked->grid.counts[0])))
        pc_keep_output(self->tool);
    return close_logs(self, status == PC_EXIT_DONE) || status != PC_EXIT_DONE ? status
                                                                              : PC_EXIT_INPUT;
}

static pc_exit_status show_lines(run *self)
{
    static const pc_dialect_id dialects[] = {[PC_SPEAKS_PIPECAM] = PC_PIPECAM,
                                             [PC_SPEAKS_GRBL] = PC_GRBL,
                                             [PC_SPEAKS_MARLIN] = PC_MARLIN};
    const pc_posting *posting = &self->job.posting;
    pc_dialect_id controller =
        self->asked->protocol ? dialects[self->asked->protocol]
                              : (pc_dialect_id)(posting->is_loaded ? posting->post.dialect
                                                                   : self->profile.machine.dialect);
    controller =
        controller == PC_ANY_DIALECT || controller >= PC_LINUXCNC ? PC_PIPECAM : controller;
    if (!prepare_job(self, controller,
                     controller == PC_PIPECAM ? self->profile.machine.kinematics : 0))
        return PC_EXIT_INPUT;
    pc_output *output = &self->tool->output;
    for (pc_job_line line; pc_job_next(&self->job, &line) && pc_output_drain(output);)
        if (line.kind == PC_SEND_TEXT)
            pc_put_format(&output->text, "%.*s\n", (int)pc_span_length(line.text), line.text.at);
        else if (line.kind == PC_CHANGE_TOOL)
            pc_put_format(&output->text, ";lift, and wait for T%d\n", line.change.tool);
        else if (line.kind == PC_DESCEND)
            pc_put(&output->text, ";come down again\n");
    return self->job.failed ? PC_EXIT_INPUT : PC_EXIT_DONE;
}

pc_exit_status pc_run_request(const pc_request *asked, pc_tool *tool)
{
    run *self = pc_alloc(1, sizeof *self);
    self->asked = asked;
    self->tool = tool;
    pc_exit_status status = PC_EXIT_INPUT;
    if (!pc_request_has_job(asked, tool)) {
        if (pc_tool_profile(tool, "waam", &self->profile, NULL))
            status = connect_and_run(self);
    } else {
        self->sender.job = &self->job;
        if (pc_job_open(&self->job, pc_input_path(tool), &tool->arguments.spec, asked->live,
                        &tool->report)) {
            self->profile = *pc_job_profile(&self->job);
            /* The simulator is of the job's own kind. */
            self->profile.machine.kinematics =
                pc_kinematics_for(&self->profile.machine, pc_joints_of(&self->job.linter.program));
            status = asked->dry_run ? show_lines(self) : connect_and_run(self);
        }
        pc_job_close(&self->job);
    }
    free(self);
    return status;
}
