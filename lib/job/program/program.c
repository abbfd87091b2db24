#include <math.h>

#include "job/program/internal.h"

static bool is_compensated(const pc_program *program, const pc_action *action)
{
    return program->cutter.is_offset || program->interp.cutter_side ||
           (action->kind == PC_ACT_MOVE && action->move->offset_mm != 0);
}

static void pass_to_cutter(void *context, const pc_action *action)
{
    pc_program *program = context;
    if (is_compensated(program, action) && !program->options.keeps_compensation)
        pc_cutter_take(&program->cutter, action);
    else
        program->options.sink(program->options.context, action);
}

void pc_program_queue(pc_program *program, const pc_action *action)
{
    /* A curve's chord takes several points to find. */
    const double lines_per_chord = 4;
    bool moves = action->kind == PC_ACT_MOVE;
    if (program->interp.cycle.is_running)
        program->flow.repeated += action->kind != PC_ACT_TEXT;
    else if (moves && program->flow.is_repeat && program->actions++)
        program->flow.repeated +=
            lines_per_chord * PC_MAX(1, program->nurbs.points.count ? program->nurbs.order : 0);
    program->has_moved |= moves;
    program->has_ended |= action->kind == PC_ACT_END;
    if (program->is_dry)
        return;
    pc_action placed = *action;
    placed.line = program->line.number;
    double corner_mm = moves ? program->interp.corner_mm : 0;
    if (program->corners.held.count || corner_mm != 0)
        pc_corners_take(&program->corners, &placed, corner_mm);
    else
        pass_to_cutter(program, &placed);
}

/* Most moves are stated once, and go straight on. */
static void take_action(void *context, const pc_action *action)
{
    pc_program *program = context;
    const pc_interp *interp = &program->interp;
    if (action->kind != PC_ACT_MOVE || interp->cycle.is_running || program->flow.is_repeat ||
        program->is_dry || program->corners.held.count || interp->corner_mm != 0 ||
        is_compensated(program, action)) {
        pc_program_queue(program, action);
        return;
    }
    program->has_moved = true;
    program->options.sink(program->options.context, &(pc_action){.kind = PC_ACT_MOVE,

                                                                 .move = action->move,
                                                                 .line = program->line.number});
}

void pc_program_start(pc_program *program, const pc_program_options *options)
{
    pc_input input = program->stream.input;
    *program = (pc_program){.stream.input = input,
                            .options = *options,
                            .layer_z_mm = NAN,
                            .layer_height_mm = NAN,
                            .corners = {.sink = pass_to_cutter, .context = program},
                            .cutter = {.sink = options->sink, .context = options->context}};
    pc_stream_start(&program->stream, options->spec, options->fallback_profile);
    pc_control_flow_init(&program->flow, &program->stream, &program->interp);

    pc_input_begin_text(&program->stream.input);
    if (options->controller == PC_ANY_DIALECT)
        program->detected =
            pc_detect_dialect(pc_input_peek(&program->stream.input, PC_DETECT_BYTES));
    if (options->controller == PC_ANY_DIALECT || options->author) {
        pc_span head = pc_input_peek(&program->stream.input, PC_DETECT_BYTES);
        program->stream.guessed_joints = pc_detect_joints(head);
        program->stream.named_letters = pc_named_letters(head);
    }
    pc_program_adopt_dialect(program);
}

void pc_program_close(pc_program *program)
{
    pc_stream_close(&program->stream);
    pc_control_flow_free(&program->flow);
    pc_free_held(&program->corners.held);
    pc_cutter_free(&program->cutter);
    PC_FREE(&program->states.saved);
    PC_FREE(&program->nurbs.points);
    PC_FREE(&program->set_tools);
    PC_FREE(&program->tools);
}

pc_place pc_program_place(const pc_program *program, int column)
{
    const pc_line *line = &program->line;
    return (pc_place){program->stream.input.name, line->number, column, line->text.at,
                      pc_span_length(line->text)};
}

/* True if it borrows codes. A printer's messages may hold any sign, so it gets no expressions. */
static bool extend_dialect(pc_dialect *dialect, const pc_extensions *extensions)
{
    bool borrows = extensions->borrows_codes && !(dialect->traits & PC_HAS_EXPRESSIONS);
    dialect->traits |= extensions->traits;
    if (borrows && !(dialect->traits & PC_HAS_DEFAULT_FEED))
        dialect->traits |= PC_HAS_EXPRESSIONS;
    if (extensions->missing_letters)
        dialect->missing_letters = extensions->missing_letters;
    return borrows;
}

void pc_program_adopt_dialect(pc_program *program)
{
    const uint32_t author_traits = PC_DWELL_P_IN_MS | PC_DWELLS_BY_X | PC_DWELLS_BY_POINT |
                                   PC_END_IGNORES_REST | PC_G90_SETS_E_MODE | PC_G91_OVERRIDES_M82;
    const pc_program_options *options = &program->options;
    const pc_machine *machine = &program->stream.profile.machine;
    pc_dialect_id named =
        options->controller ? options->controller : (pc_dialect_id)machine->dialect;
    pc_dialect *dialect = &program->dialect;
    *dialect = pc_choose_dialect(&program->detected, named);
    if (options->author)
        dialect->traits =
            (dialect->traits & ~author_traits) | (options->author->traits & author_traits);
    bool borrows = extend_dialect(dialect, &options->extensions);
    /* gsend changes tools for a controller that cannot, so M6 may go down a pipe to it. */
    if (!options->author && (options->rewrites || program->stream.jobs))
        dialect->traits |= PC_TAKES_M6;
    pc_interp *interp = &program->interp;
    if (!program->has_code) {
        pc_interp_init(interp, dialect, take_action, program);
        interp->retraction = machine->retraction;
    }
    interp->find_tool = pc_find_program_tool;
    interp->set_tool = pc_set_program_tool;
    interp->syntax = (pc_syntax){
        dialect, named != PC_ANY_DIALECT && dialect->id != PC_ANY_DIALECT && !borrows,
        options->rewrites,
        .evaluator = dialect->traits & PC_HAS_EXPRESSIONS ? &program->flow.values.evaluator : NULL};
    const pc_joint_space *joints = pc_joints_of(program);
    pc_read_as_joints(&interp->syntax, PC_KINEMATICS[joints->kinematics], joints->letters);
    interp->tool_kind = (pc_tool_kind)machine->tool;
    interp->m3_lights = machine->tool == PC_TORCH ? program->stream.spec.m3_lights : PC_TOOL_OFF;
}

static void adopt_profile(pc_program *program)
{
    pc_program_adopt_dialect(program);
    PC_FREE(&program->tools);
    program->profiles_seen = program->stream.profiles_read;
    if (program->options.on_profile)
        program->options.on_profile(program->options.context);
}

static bool refuse_empty(pc_program *program)
{
    pc_input *input = &program->stream.input;
    program->stream.failed = true;
    return pc_fail(input->report, pc_in_file(input->name, PC_MAX(input->line_number, 1)), "empty",
                   pc_input_is_piped(input) && !input->line_number
                       ? "the input is empty: the stage before sent nothing"
                       : "the input is empty or holds no G-code");
}

/* What follows M2 or M30 on such a controller is subprograms and notes. */
static bool is_past_end(pc_program *program)
{
    program->has_ended &= program->ended_in_job == program->stream.jobs &&
                          (program->dialect.traits & PC_END_IGNORES_REST);
    program->ended_in_job = program->stream.jobs;
    if (!program->has_ended)
        return false;
    pc_statement statement;
    pc_read_statement(program->line.text, &statement);
    pc_span text = pc_trim(program->line.text);
    bool is_code =
        pc_span_length(text) > 1 && strchr("GMXgmx", *text.at) && pc_is_digit(text.at[1]);
    if (is_code && !program->has_warned_end)
        pc_warn(program->stream.input.report, pc_program_place(program, 1), "after-end",
                "this never runs, since the program has ended");
    program->has_warned_end |=
        is_code || statement.keyword != PC_NO_STATEMENT || statement.line_label >= 0;
    program->flow.calls.count = program->flow.loops.count = 0;
    return true;
}

static bool next_line(pc_program *program)
{
    bool is_top_level = pc_is_at_top_level(&program->flow);
    if (!is_top_level && !program->has_run_dry && !program->has_ended && !pc_dry_run(program))
        return false;
    program->has_run_dry = !is_top_level;
    do {
        /* The first line settles the dialect, and only one that can loop needs the line cache. */
        bool needs_cache = program->interp.syntax.evaluator || !program->profiles_seen ||
                           program->flow.cache.next < program->flow.cache.lines.count;
        if (!(needs_cache ? pc_control_flow_next(&program->flow, &program->line)
                          : pc_stream_line(&program->stream, &program->line)))
            return false;
        if (program->profiles_seen != program->stream.profiles_read)
            adopt_profile(program);
    } while (is_past_end(program));
    return true;
}

static bool check_stage(pc_program *program, const char **error, const char *rule)
{
    const char *message = *error;
    *error = NULL;
    return !message ||
           pc_fail(program->stream.input.report, pc_program_place(program, 1), rule, "%s", message);
}

static bool check_stages(pc_program *program)
{
    bool ok = check_stage(program, &program->corners.error, "corner");
    return check_stage(program, &program->cutter.error, "compensation") && ok;
}

static void check_end(pc_program *program)
{
    pc_stream *stream = &program->stream;
    program->line.text = (pc_span){0};
    pc_cutter_flush(&program->cutter);
    if (!program->has_code)
        refuse_empty(program);
    else if (program->flow.calls.count)
        stream->failed = !pc_fail(stream->input.report, pc_program_place(program, 1), "subprogram",
                                  "the input ends within a subprogram; it needs M99 or endsub");
    else if (program->corners.held.count || program->nurbs.points.count)
        stream->failed = !pc_fail(stream->input.report, pc_program_place(program, 1), "syntax",
                                  program->nurbs.points.count
                                      ? "the input ends within a G5.2 curve; it needs G5.3"
                                      : "the last move asks for a corner, but no move follows it");
    stream->failed |= !check_stages(program);
}

bool pc_program_step(pc_program *program)
{
    if (program->stream.failed)
        return false;
    if (!next_line(program)) {
        if (!program->stream.failed)
            check_end(program);
        return false;
    }
    program->line_is_bad = !pc_run_line(program);
    program->stream.failed |= program->has_stopped;
    if (program->flow.values.was_rounded || program->interp.cycle.is_running ||
        pc_code_in(&program->block, PC_GROUP_ONCE))
        pc_check_quirks(program);
    if (program->cutter.held.count && !program->interp.cutter_side && !program->corners.held.count)
        pc_cutter_flush(&program->cutter);
    program->line_is_bad |=
        (program->corners.error || program->cutter.error) && !check_stages(program);
    pc_line_kind kind = program->block.kind;
    program->has_code |= program->line_is_bad || (kind != PC_LINE_BLANK && kind != PC_LINE_PERCENT);
    program->stream.has_words = program->has_code;
    return true;
}

bool pc_program_run(pc_program *program)
{
    while (pc_program_step(program))
        if (program->line_is_bad)
            return false;
    return !program->stream.failed;
}
