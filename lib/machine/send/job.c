#include "machine/send/job.h"

#include <math.h>
#include <unistd.h>

#include "base/crc.h"
#include "job/profile/joints.h"
#include "job/stream/marks.h"
#include "machine/send/job_queue.h"

#define REST_NAME "the rest of the job"

static void restart_linter(pc_job *job, int fd, const char *name)
{
    job->line = (pc_job_line){0};
    job->tracker = PC_TRACKER_AT_START;
    job->required = (pc_requirements){0};
    pc_restart_outbox(&job->outbox);
    pc_restart_posting(&job->posting, job->report);
    pc_lint_close(&job->linter);
    pc_lint_init(&job->linter, &job->options);
    lseek(fd, 0, SEEK_SET);
    pc_input_attach(&job->linter.program.stream.input, fd, name, &job->linter.findings.report);
    pc_lint_start(&job->linter, &job->options);
}

/* A rule may be switched off, but a line that has no meaning cannot be sent, nor half a job. */
static bool is_sendable(pc_job *job)
{
    const pc_program *program = &job->linter.program;
    if (job->linter.findings.errors)
        return false;
    if (!program->line_is_bad && !program->stream.failed)
        return true;
    if (program->stream.input.failed)
        return false;
    return pc_fail(job->options.shown, pc_in_file(job->name, program->line.number), "controller",
                   "this breaks a rule that is switched off, but it cannot be sent as it is");
}

/* False at the end too. */
static bool check_line(pc_job *job)
{
    pc_line_work last = job->line.about.work;
    job->line = (pc_job_line){.nozzle_c = NAN,
                              .about.work = {.fan_pct = last.fan_pct,
                                             .feed_scale = last.feed_scale,
                                             .flow_scale = last.flow_scale}};
    const pc_program *program = &job->linter.program;
    pc_outbox_begin_line(&job->outbox, &program->interp, &job->tracker.target);
    bool more = pc_lint_step(&job->linter);
    if (more && !job->outbox.has_read_all) {
        pc_note_features(&job->features, program);
        pc_read_tool_note(&job->outbox.tools, program);
    }
    if (!more)
        pc_lint_finish(&job->linter);
    job->failed = !is_sendable(job);
    return more && !job->failed;
}

bool pc_job_open(pc_job *job, const char *path, const pc_profile_spec *spec, bool is_live,
                 pc_report *report)
{
    *job = (pc_job){.options = {.spec = spec,
                                .extensions = {.traits = PC_TAKES_M6, .borrows_codes = !is_live},
                                .shown = report,
                                .min_shown = PC_ERROR,
                                .sink = pc_note_job_action,
                                .context = job},
                    .is_live = is_live,
                    .report = report,
                    .outbox.highest_mm = NAN,
                    .tracker = PC_TRACKER_AT_START};
    pc_lint_init(&job->linter, &job->options);
    pc_input *input = &job->linter.program.stream.input;
    bool opened = pc_input_open(input, path, &job->linter.findings.report);
    job->name = input->name;
    input->report = is_live ? input->report : report; /* the spool outlives the linter's own */
    if (!opened || (!is_live && !pc_spool_input(&job->spool, input)))
        return false;
    if (is_live) {
        /* Naming a controller spares the wait for enough text to guess one from. */
        job->options.controller = PC_PIPECAM;
        pc_lint_start(&job->linter, &job->options);
        job->has_line = check_line(job);
    } else {
        restart_linter(job, job->spool.fd, job->name);
        job->linter.findings.shows_dialect_warnings = true;
        for (const pc_span *text = &job->linter.program.line.text; check_line(job);)
            job->crc = pc_crc32(pc_crc32(job->crc, text->at, pc_span_length(*text)), "\n", 1);
        job->outbox.has_read_all = true;
    }
    job->author = is_live ? pc_get_dialect((pc_dialect_id)pc_job_profile(job)->machine.dialect)
                          : pc_get_dialect(job->linter.program.dialect.id);
    job->time_s = is_live ? 0 : job->linter.stats.totals.time_s;
    job->layers = is_live || !job->linter.program.layers ? 0 : job->linter.program.layer_number + 1;
    return !job->failed &&
           pc_check_unflattened(&job->linter.program.stream.spec.space, "gsend",
                                pc_in_file(job->name, 1), report) &&
           pc_load_posting(&job->posting, &job->linter.program.stream, report);
}

static bool read_next(pc_job *job, pc_job_line *line)
{
    while (!pc_outbox_take(&job->outbox, line)) {
        if (job->posting.has_ended ||
            (job->is_filtering &&
             job->linter.program.stream.input.line_number >= job->filtered_lines))
            return false;
        if (!job->has_line && !check_line(job))
            return !job->failed && pc_queue_job_end(job) && pc_outbox_take(&job->outbox, line);
        job->has_line = false;
        pc_queue_job_line(job);
        if (job->failed)
            return false;
    }
    return true;
}

static bool check_space(const pc_job *job, pc_dialect_id controller, int kinematics)
{
    const pc_joint_space *space = pc_joints_of(&job->linter.program);
    const pc_kinematics *machine = PC_KINEMATICS[kinematics],
                        *own = PC_KINEMATICS[space->kinematics];
    pc_report *report = job->options.shown;
    pc_place place = pc_in_file(job->name, 1);
    if (pc_replaces_xy(machine))
        return machine == own ||
               pc_fail(report, place, "space",
                       "the machine is %s and this job is not; put %s before gsend", machine->name,
                       machine->converter);
    int described = pc_kinematics_for(&pc_job_profile(job)->machine, space);
    if (controller == PC_PIPECAM && !space->kinematics && described && described != kinematics)
        return pc_fail(report, place, "space",
                       "the profile's machine is %s and the controller is set up as %s; if the "
                       "profile is right, set $206=%d",
                       PC_KINEMATICS[described]->name, machine->name, described);
    if (pc_is_wrapped(space) && controller != PC_PIPECAM && controller != PC_REPRAP)
        return (controller == PC_GRBL && job->abilities.rotary_axes) ||
               pc_fail(
                   report, place, "space",
                   controller == PC_GRBL
                       ? "this job turns a part on A, and the controller reports no such axis; it "
                         "needs a grblHAL that is built with one"
                       : "this job turns a part on A, which gsend cannot follow on this "
                         "controller; for a Marlin that has A, put gcode-post's file on its card");
    /* Any controller can be wired so that its X and Y drive other joints. */
    if (machine == own || !space->kinematics || strcmp(space->letters, "XY") == 0 ||
        controller == PC_REPRAP)
        return true;
    if (controller == PC_PIPECAM)
        return pc_fail(report, place, "space",
                       "this job is %s and the machine is not; on a %s one, set $206=%d", own->name,
                       own->name, space->kinematics);
    return pc_fail(report, place, "space",
                   "this controller lacks the job's %s axes; give %s --axes XY", own->name,
                   own->converter);
}

/* Checks lines into the spool that pc_job_next() replays. Each has its pc_job_line before it. */
static bool check_into_spool(pc_job *job)
{
    pc_input_close(&job->replay);
    if (job->checked.report)
        pc_output_close(&job->checked, false);
    if (!pc_output_open_spool(&job->checked, job->options.shown))
        return false;
    for (pc_job_line line = {0}; read_next(job, &line) && pc_output_drain(&job->checked);) {
        pc_put_bytes(&job->checked.text, &line, sizeof line);
        pc_put_span(&job->checked.text, line.text);
    }
    if (job->failed || !pc_output_flush(&job->checked))
        return false;
    lseek(job->checked.fd, 0, SEEK_SET);
    pc_input_attach(&job->replay, job->checked.fd, job->name, job->options.shown);
    return true;
}

static bool cut_at_resume_point(pc_job *job)
{
    pc_output rest;
    pc_lint_options as_written = job->options;
    as_written.controller = job->author->id ? job->author->id : job->options.controller;
    as_written.extensions.borrows_codes = true;
    job->resumption->controller = job->options.controller;
    job->resumption->changer = job->outbox.changer;
    bool ok = pc_output_open_spool(&rest, job->options.shown) &&
              pc_count_in_expansion(job->resumption, &job->lines, pc_in_file(job->name, 0),
                                    job->report) &&
              pc_write_rest(&rest, job->resumption, job->spool.fd, job->name, &as_written);
    pc_output_close(&job->spool, false);
    job->spool = rest;
    return ok;
}

static void set_dialects(pc_job *job)
{
    pc_program *program = &job->linter.program;
    program->options.controller = job->options.controller;
    program->options.author = job->author;
    program->options.extensions = job->options.extensions;
    pc_program_adopt_dialect(program);
}

static bool add_filtered(pc_job *job, pc_buffer *text)
{
    /* The check ends on this line, and so never reads ahead of what there is. */
    pc_put(text, job->filter.is_done ? "" : ";\n");
    if (job->filter.is_done)
        pc_put_end_mark(text);
    PC_EACH (byte, text)
        job->filtered_lines += *byte == '\n';
    job->filtered_lines += job->filter.is_done;
    bool ok = pwrite(job->filtered.fd, text->at, text->count, job->filtered_bytes) ==
              (ssize_t)text->count;
    job->filtered_bytes += (off_t)text->count;
    return ok || pc_fail(job->options.shown, pc_in_file(job->name, 0), "output",
                         "no room in $TMPDIR for a filtered layer");
}

bool pc_job_filter_next(pc_job *job)
{
    pc_buffer text = {0};
    bool is_first = !job->filter.has_begun;
    if (is_first) {
        pc_put_begin_mark(&text);
        pc_put_profile_marks(&text, &job->linter.program.stream.spec);
    }
    bool ok = pc_filter_next(&job->filter, &text, job->options.shown) && add_filtered(job, &text);
    PC_FREE(&text);
    if (ok && is_first) {
        /* As for a live job: knowing the author from the start would make the check read ahead. */
        job->options.author = NULL;
        restart_linter(job, job->filtered.fd, "the filtered job");
        set_dialects(job);
    }
    job->is_filtering = true;
    job->failed = !(ok && check_into_spool(job));
    return !job->failed;
}

/* Klipper's and RepRapFirmware's M6 is a macro, or a mistake. Where the operator sets Z for each
   tool, a length from the controller's table would count twice. */
static void adopt_abilities(pc_job *job, pc_dialect_id controller)
{
    static const char *const missing[] = {"ABCDEHQUVW@^", "BCDEHQUVW@^", "CDEHQUVW@^", "DEHQUVW@^"};
    const pc_abilities *has = &job->abilities;
    bool sets_z = job->features.change_line && has->changer == PC_CHANGE_BY_SENDER;
    bool lacks_end =
        (controller == PC_MARLIN || controller == PC_KLIPPER) && !pc_is_printer(job->author->id);
    job->outbox.changer = has->changer;
    job->options.extensions = (pc_extensions){
        .traits = (controller <= PC_MARLIN ? PC_TAKES_M6 : 0U) | (lacks_end ? PC_TAKES_M2 : 0U) |
                  (has->has_tool_table && !sets_z ? PC_TAKES_G43 : 0U),
        .missing_letters = has->rotary_axes ? missing[has->rotary_axes] : NULL};
}

/* The expanded text is nothing that the user has seen, and flattening it again would not help. */
static void report_by_source(void *context, const pc_diagnostic *diagnostic)
{
    const pc_job *job = context;
    pc_place place = diagnostic->place;
    bool is_rest = place.file && strcmp(place.file, REST_NAME) == 0;
    if (is_rest || place.file == job->name)
        place = pc_in_file(
            job->name,
            pc_source_line(&job->lines,
                           is_rest ? pc_line_before_cut(job, place.line, &(bool){0}) : place.line));
    const char *message = diagnostic->message,
               *hint =
                   strstr(message, strchr(pc_describe_fault(PC_FAULT_UNRESOLVED)->message, ';'));
    pc_say(job->report, diagnostic->severity, place, diagnostic->rule, "%.*s%s",
           (int)(hint ? (size_t)(hint - message) : strlen(message)), message,
           hint ? strchr(pc_describe_fault(PC_FAULT_UNSUPPORTED)->message, ';') : "");
}

static bool expand(pc_job *job)
{
    pc_output expanded;
    pc_expansion expansion = {job->options.spec, job->options.controller,
                              job->outbox.changer != PC_CHANGE_BY_ATC &&
                                  !(job->options.extensions.traits & PC_TAKES_G43),
                              &job->outbox.tools, .map = &job->lines};
    bool ok = pc_output_open_spool(&expanded, job->report) &&
              pc_expand_job(&expanded, &expansion, job->spool.fd, job->name);
    pc_output_close(&job->spool, false);
    job->spool = expanded;
    job->options.author = job->author = pc_get_dialect(expansion.dialect);
    job->by_source = (pc_report){report_by_source, job};
    job->options.shown = &job->by_source;
    return ok;
}

bool pc_job_prepare(pc_job *job, pc_dialect_id controller, int kinematics)
{
    if (!check_space(job, controller, kinematics) ||
        !pc_choose_posting(&job->posting, &job->linter.program.stream, controller, job->report))
        return false;
    job->posting.is_resumed = job->resumption;
    pc_restart_posting(&job->posting, job->report);
    job->kinematics = kinematics;
    job->options.controller = controller;
    job->options.author = job->author;
    adopt_abilities(job, controller);
    if (job->is_live) {
        set_dialects(job);
        return true;
    }
    /* A lathe's X would silently become a radius, and its turret would not turn. */
    if (!(job->author->traits & PC_LATHE) &&
        pc_needs_expansion(&job->features, controller, &job->options.extensions) && !expand(job))
        return false;
    if (job->resumption && !cut_at_resume_point(job))
        return false;
    restart_linter(job, job->spool.fd, job->resumption ? REST_NAME : job->name);
    if (!check_into_spool(job))
        return false;
    job->time_s = job->linter.stats.totals.time_s;
    if (!job->filter.command)
        return true;
    pc_input_close(&job->replay);
    pc_start_reader(&job->filter.source, job->spool.fd, job->name, &job->options);
    return (job->layers || pc_fail(job->options.shown, pc_in_file(job->name, 0), "layer-filter",
                                   "this job has no ;LAYER: comments")) &&
           pc_output_open_spool(&job->filtered, job->options.shown);
}

bool pc_job_next(pc_job *job, pc_job_line *line)
{
    if (job->is_live)
        return read_next(job, line);
    if (job->filter.command && !job->is_filtering)
        return false;
    pc_span bytes = pc_input_peek(&job->replay, sizeof *line);
    if (pc_span_length(bytes) >= sizeof *line) {
        memcpy(line, bytes.at, sizeof *line);
        bytes = pc_input_peek(&job->replay, sizeof *line + line->about.bytes);
    }
    job->failed = job->replay.failed;
    if (job->failed || pc_span_length(bytes) < sizeof *line)
        return false;
    line->text = (pc_span){bytes.at + sizeof *line, bytes.at + sizeof *line + line->about.bytes};
    pc_input_skip(&job->replay, sizeof *line + line->about.bytes);
    return true;
}

void pc_job_close(pc_job *job)
{
    pc_lint_close(&job->linter);
    if (job->filter.source.options.sink)
        pc_lint_close(&job->filter.source.linter);
    pc_input_close(&job->replay);
    pc_output *spools[] = {&job->spool, &job->checked, &job->filtered};
    for (size_t i = 0; i < PC_COUNT(spools); i++)
        if (spools[i]->report)
            pc_output_close(spools[i], false);
    PC_FREE(&job->text);
    PC_FREE(&job->lines.runs);
    pc_free_outbox(&job->outbox);
    pc_free_posting(&job->posting);
}
