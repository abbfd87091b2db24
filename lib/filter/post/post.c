#include "filter/post/post.h"

#include <stdio.h>
#include <unistd.h>

#include "core/gcode/move.h"
#include "filter/post/files.h"
#include "filter/post/rotary.h"
#include "job/post/pose.h"
#include "job/post/robot.h"
#include "job/post/text.h"
#include "job/post/words.h"
#include "job/profile/load.h"
#include "job/rewrite/rewrite.h"
#include "job/stream/marks.h"

/* In the flattened job, this comment gives the source's line number of what follows it. */
#define LINE_NOTE ";\001"
/* With fewer, rounding makes an arc's two radii differ by more than grbl allows. */
enum { LEAST_ARC_DECIMALS = 3 };
/* In the last decimal's units. Rounding could join the ends of a shorter arc into a full circle. */
#define SHORTEST_ARC 10.0

typedef struct {
    const pc_post_options *options;
    pc_report *report, renumbered;
    pc_post_definition post;
    bool has_post;
    long line;      /* of the source */
    long ended_job; /* the stream's count of jobs at the last M2 or M30, or -1 */
    pc_buffer name;

    pc_rewriter rewriter;
    pc_program program;
    pc_event_writer events;
    pc_word_writer words;
    pc_robot_writer robot;
    pc_post_files files;
} post_job;

static bool writes_poses(const post_job *job)
{
    return job->post.language == PC_WRITES_POSES;
}

static void note_line(pc_rewriter *rewriter, long line)
{
    post_job *job = rewriter->context;
    if (line != job->line)
        pc_put_format(&rewriter->output->text, LINE_NOTE "%ld\n", line);
    job->line = line;
}

/* Our firmware runs on after M2, and the controller that this is for would not. */
static void check_not_ended(pc_rewriter *rewriter)
{
    if (((const post_job *)rewriter->context)->ended_job == rewriter->program.stream.jobs)
        pc_refuse_line(rewriter, "after-end",
                       "this comes after the program's end; remove it, or the M2 or M30 before it");
}

static void note_event(pc_rewriter *rewriter, const pc_action *action)
{
    if (action->kind == PC_ACT_END)
        ((post_job *)rewriter->context)->ended_job = rewriter->program.stream.jobs;
    else if (action->kind == PC_ACT_TOOL && action->index != PC_TOOL_OFF)
        check_not_ended(rewriter);
}

static void flatten_move(pc_rewriter *rewriter, const pc_move *move)
{
    check_not_ended(rewriter);
    /* A post states no mode for X, and a lathe left in G7 would cut at half the diameter. */
    if (rewriter->program.interp.diameter_mode)
        pc_refuse_line(rewriter, "dialect",
                       "X is a diameter here, and a post writes a radius; run the program as it "
                       "is, or put gcode-flatten first for a lathe that takes a radius");
    const pc_post_motion *motion = &((const post_job *)rewriter->context)->post.motion;
    if (rewriter->keeps_taps && pc_is_tapping(&rewriter->program.interp)) {
        pc_keep_move(rewriter, move);
        return;
    }
    double unit_mm = 1 / pc_power_of_ten(motion->decimals);
    bool stays_arc =
        move->kind == PC_MOVE_ARC && !writes_poses(rewriter->context) &&
        motion->decimals >= LEAST_ARC_DECIMALS && pc_move_length(move) > SHORTEST_ARC * unit_mm &&
        (motion->arcs == PC_ALL_ARCS || (motion->arcs == PC_XY_ARCS && move->plane == PC_PLANE_XY));
    rewriter->writer.chord_mm = stays_arc ? 0 : fmax(motion->tolerance_mm - unit_mm, unit_mm / 2);
    if (pc_is_wrapped(&rewriter->space.joints))
        pc_write_wrapped_move(rewriter, &((const post_job *)rewriter->context)->post, move);
    else
        pc_write_move(&rewriter->writer, move, NULL);
}

/* The profile's post, or else the built-in one for its dialect. */
static bool load_profiles_post(post_job *job, const pc_stream *stream)
{
    const pc_machine *machine = &stream->profile.machine;
    int builtin =
        pc_find_choice(PC_BUILTIN_POSTS, pc_choice_name(PC_DIALECT_NAMES, machine->dialect));
    if (!*machine->post && builtin < 0)
        return pc_fail(job->report, (pc_place){0}, "post",
                       "name a post with --for, or in the profile: " PC_BUILTIN_POSTS " or a file");
    char name[sizeof PC_BUILTIN_POSTS] = "";
    if (builtin >= 0)
        snprintf(name, sizeof name, "%.*s", PC_QUOTE(pc_choice_name(PC_BUILTIN_POSTS, builtin)));
    job->has_post = true;
    return pc_load_post(&job->post, *machine->post ? machine->post : name,
                        pc_locate_profile(stream->spec.name, stream->input.name),
                        &job->options->changes, job->report);
}

static bool add_rotary_columns(post_job *job, const pc_stream *stream)
{
    if (!pc_is_wrapped(&stream->spec.space.joints) || strcmp(job->post.name, "csv") != 0)
        return true;
    pc_free_post(&job->post);
    return pc_load_post(&job->post, "csv_rotary", NULL, &job->options->changes, job->report);
}

static bool check_job(const post_job *job, const pc_stream *stream)
{
    const pc_joint_space *joints = &stream->spec.space.joints;
    pc_place place = pc_in_file(stream->input.name, stream->input.line_number);
    bool takes_letters = job->post.dialect == PC_PIPECAM || job->post.dialect == PC_REPRAP;
    if (stream->spec.is_posted)
        return pc_fail(job->report, place, "post",
                       "this job has been posted already; post the one that it was made from");
    if (pc_is_wrapped(joints) && writes_poses(job) && !pc_post_has_turn(&job->post))
        return pc_fail(job->report, place, "space",
                       "this job turns a part on A, and the post %s has no external axis; give its "
                       "moves ${turn} and ${move_s}, as gcode-post(1) shows, or post it as csv",
                       job->post.name);
    if (joints->letters[0] && writes_poses(job))
        return pc_fail(job->report, place, "space",
                       "this job is %s, and %s takes the tool's own X, Y and Z; leave %s out",
                       PC_KINEMATICS[joints->kinematics]->name, job->post.name,
                       PC_KINEMATICS[joints->kinematics]->converter);
    if (joints->letters[0] && strcmp(joints->letters, "XY") != 0 && !takes_letters)
        return pc_fail(job->report, place, "space", "%s lacks the job's axes; give %s --axes XY",
                       job->post.name, PC_KINEMATICS[joints->kinematics]->converter);
    if (job->post.only_welds && stream->profile.describes_machine &&
        stream->profile.machine.tool != PC_TORCH)
        return pc_fail(job->report, place, "post",
                       "the post %s is for welds, and this job's tool is no torch; post it as csv",
                       job->post.name);
    return pc_check_unflattened(&stream->spec.space, "gcode-post", place, job->report);
}

static void adopt_profile(pc_rewriter *rewriter)
{
    post_job *job = rewriter->context;
    const pc_program *program = &rewriter->program;
    rewriter->failed =
        rewriter->failed || !(job->has_post || load_profiles_post(job, &program->stream)) ||
        !add_rotary_columns(job, &program->stream) || !check_job(job, &program->stream);
    job->words.author = program->dialect.id;
    /* A controller's own taps and smoothing codes stay as they are. A lathe's program is refused.
     */
    rewriter->keeps_taps = !writes_poses(job) && (int)program->dialect.id == job->post.dialect;
    rewriter->flattens = !rewriter->keeps_taps && !(program->dialect.traits & PC_LATHE);
    for (int axis = 0; axis < PC_AXES; axis++)
        if (axis != PC_E)
            rewriter->writer.decimals[axis] = job->post.motion.decimals;
}

static pc_span stem_of(const char *path)
{
    const char *slash = strrchr(path, '/'), *start = slash ? slash + 1 : path,
               *dot = strrchr(start, '.');
    return (pc_span){start, dot && dot > start ? dot : start + strlen(start)};
}

static void choose_name(post_job *job, const char *input_path)
{
    const pc_post_options *options = job->options;
    const char *path = options->output_path ? options->output_path : input_path;
    pc_span wanted = options->name ? pc_span_of(options->name) : stem_of(path ? path : "");
    pc_put_safe_name(&job->name, wanted, (size_t)job->post.file.longest_name, &job->post);
    const char *name = pc_buffer_text(&job->name);
    if (options->output_path && job->post.file.is_named_as_program &&
        !pc_span_is(stem_of(path), name))
        pc_warn(job->report, pc_in_file(path, 0), "post",
                "the program is called %s, and %s wants its file to be so too; rename it %s%s",
                name, job->post.name, name, job->post.file.extension);
}

/* The first reading has shown the job's warnings, and had its lines to quote. */
static void renumber(void *context, const pc_diagnostic *diagnostic)
{
    const post_job *job = context;
    pc_diagnostic renumbered = *diagnostic;
    renumbered.place = job->events.place;
    if (diagnostic->severity == PC_ERROR)
        job->report->deliver(job->report->context, &renumbered);
}

static bool take_line_note(post_job *job)
{
    pc_span text = job->program.line.text;
    double line = 0;
    if (!pc_take_prefix(&text, LINE_NOTE) || !pc_parse_real(text, &line) || line < 0 ||
        line > PC_LARGEST_VALUE)
        return false;
    job->events.place.line = (long)line;
    return true;
}

static void take_block(void *context)
{
    post_job *job = context;
    if (!take_line_note(job) && writes_poses(job))
        pc_post_robot_block(&job->robot);
}

static void take_action(void *context, const pc_action *action)
{
    post_job *job = context;
    if (writes_poses(job))
        pc_post_robot_action(&job->robot, action);
}

/* A job without a profile is taken to be for what the post drives. */
static void assume_torch(void *context)
{
    post_job *job = context;
    if (job->post.only_welds)
        job->program.stream.profile.machine.tool = job->program.interp.tool_kind = PC_TORCH;
}

static bool translate(post_job *job, const pc_profile_spec *spec, int fd)
{
    pc_program *program = &job->program;
    job->renumbered = (pc_report){renumber, job};
    job->words.events = job->robot.events = &job->events;
    job->robot.program = program;
    lseek(fd, 0, SEEK_SET);
    pc_input_attach(&program->stream.input, fd, job->events.place.file, &job->renumbered);
    pc_program_start(program, &(pc_program_options){.spec = spec,
                                                    .on_profile = assume_torch,
                                                    .sink = take_action,
                                                    .on_block = take_block,
                                                    .context = job});
    /* Flattening may have removed the signs by which the dialect was detected. */
    program->detected.dialect = job->rewriter.dialect;
    pc_program_adopt_dialect(program);
    bool ok = true;
    while (ok && pc_program_step(program))
        ok = !program->line_is_bad && !job->robot.failed &&
             (writes_poses(job) || take_line_note(job) || pc_post_words(&job->words, program)) &&
             pc_drain_post_files(&job->files);
    ok = ok && !program->stream.failed;
    job->robot.failed |= !ok;
    if (writes_poses(job))
        return pc_end_robot(&job->robot);
    pc_end_words(&job->words);
    return ok;
}

/* Enough for gsend to know what it sends. Other settings could hold any text, and be too long. */
static void put_marks(pc_buffer *out, const post_job *job)
{
    const pc_stream *stream = &job->program.stream;
    pc_profile_spec spec = {.space = stream->spec.space, .is_posted = true};
    pc_put_format(&spec.settings, "machine.dialect=%.*s\n",
                  PC_QUOTE(pc_choice_name(PC_DIALECT_NAMES, job->post.dialect)));
    if (stream->profile.describes_machine)
        pc_put_format(&spec.settings, "machine.tool=%.*s\n",
                      PC_QUOTE(pc_choice_name(PC_TOOL_KIND_NAMES, stream->profile.machine.tool)));
    if (pc_is_wrapped(&spec.space.joints))
        pc_put_format(&spec.settings, "machine.kinematics=rotary\n%s",
                      spec.space.joints.is_reversed ? "machine.rotary.reversed=true\n" : "");
    pc_put_profile_marks(out, &spec);
    PC_FREE(&spec.settings);
}

static bool write_program(post_job *job, const pc_profile_spec *spec, int fd, const char *source,
                          pc_output *output)
{
    pc_start_events(&job->events, &job->post, job->name.at, NULL, job->report);
    job->events.place = pc_in_file(source, 0);
    bool ok = pc_open_post_files(&job->files, &job->events);
    pc_set_frame_pose(&job->files.at_start, job->post.origin);
    ok = ok && translate(job, spec, fd);
    pc_buffer marks = {0};
    put_marks(&marks, job);
    ok = ok && pc_write_post_files(&job->files, pc_buffer_text(&marks), output,
                                   job->options->output_path);
    PC_FREE(&marks);
    if (job->program.stream.input.report)
        pc_program_close(&job->program);
    pc_close_post_files(&job->files);
    pc_free_events(&job->events);
    return ok;
}

bool pc_post_job(const char *path, const pc_profile_spec *spec, const pc_post_options *options,
                 pc_output *output, pc_report *report)
{
    post_job *job = pc_alloc(1, sizeof *job);
    job->options = options;
    job->report = report;
    job->has_post = options->post;
    job->ended_job = -1;
    job->rewriter = (pc_rewriter){.on_move = flatten_move,
                                  .on_profile = adopt_profile,
                                  .on_event = note_event,
                                  .before_action = note_line,
                                  .keeps_blending = true,
                                  .context = job};
    pc_output flat;
    bool ok = pc_output_open_spool(&flat, report) &&
              (!options->post ||
               pc_load_post(&job->post, options->post, NULL, &options->changes, report)) &&
              pc_rewrite(&job->rewriter, path, spec, &flat, report) && pc_output_flush(&flat);
    if (ok) {
        choose_name(job, path && strcmp(path, "-") != 0 ? path : NULL);
        ok = write_program(job, spec, flat.fd, job->rewriter.program.stream.input.name, output);
    }
    pc_output_close(&flat, false);
    pc_free_post(&job->post);
    PC_FREE(&job->name);
    free(job);
    return ok;
}
