#include "filter/lint/rules.h"
#include "job/profile/joints.h"
#include "job/stream/space.h"

void pc_lint_say(pc_linter *linter, pc_severity severity, char letter, const char *rule,
                 const char *format, ...)
{
    const pc_program *program = &linter->program;
    const pc_block *block = &program->block;
    pc_place place = pc_program_place(
        program, letter && pc_has(block, letter) ? block->column[PC_WORD(letter)] : 1);
    /* Cutter compensation hands a move on only when it has seen the next. */
    if (linter->line != place.line)
        place = pc_in_file(place.file, linter->line);
    va_list arguments;
    va_start(arguments, format);
    pc_vsay(&linter->findings.report, severity, place, rule, format, arguments);
    va_end(arguments);
}

static void check_units(pc_linter *linter)
{
    const pc_interp *interp = &linter->program.interp;
    linter->state.units_checked = true;
    /* Printers start in millimetres. A mill keeps the units of the job before. */
    if (!interp->units_stated && !(interp->syntax.dialect->traits & PC_HAS_DEFAULT_FEED))
        pc_lint_say(linter, PC_WARNING, 0, "units",
                    "this moves before G20 or G21 has set the units; millimetres are assumed");
}

/* For a job in our own stream. In any other program, an M6 that the controller lacks is an error.
 */
static void check_tool_change(pc_linter *linter)
{
    const pc_program *program = &linter->program;
    bool lacks_m6 = program->interp.syntax.strict && !(program->dialect.traits & PC_OPEN_M_CODES) &&
                    !pc_next_meaning('M', 60, program->dialect.id, NULL);
    if (lacks_m6 && pc_code_in(&program->block, PC_GROUP_TOOL_CHANGE) &&
        !(program->options.extensions.traits & PC_TAKES_M6))
        pc_lint_say(
            linter, PC_WARNING, 0, "unsupported",
            "the controller lacks M6; send this job with gsend, which stops for the change");
}

static void take_action(void *context, const pc_action *action)
{
    pc_linter *linter = context;
    pc_measured measured;
    linter->line = action->line;
    if (action->kind == PC_ACT_MOVE) {
        pc_measure_move(&measured, action->move, pc_joints_of(&linter->program));
        if (!linter->state.units_checked)
            check_units(linter);
        if (linter->has_machine)
            pc_check_limits(linter, &measured);
        pc_check_tool_move(linter, &measured);
    } else {
        if (action->kind == PC_ACT_LIMITS && linter->has_machine)
            pc_check_limit_codes(linter, action);
        if (action->kind == PC_ACT_TOOL_CHANGE)
            check_tool_change(linter);
        pc_check_tool_event(linter, action);
    }
    pc_stats_add(&linter->stats, &linter->program, action, &measured);
    if (linter->program.interp.tool_kind == PC_TORCH)
        pc_check_weld(linter, action);
    if (linter->sink)
        linter->sink(linter->context, action);
}

static void adopt_profile(void *context)
{
    pc_linter *linter = context;
    pc_stream *stream = &linter->program.stream;
    const pc_machine *machine = &stream->profile.machine;
    pc_settle_moves(linter->stats.backlog);
    linter->has_machine = stream->profile.describes_machine;
    linter->stats.estimate.ceiling = linter->has_machine ? &linter->dynamics : NULL;
    pc_estimate_stop(&linter->stats.estimate);
    int kinematics = pc_kinematics_for(machine, &stream->spec.space.joints);
    linter->dynamics = pc_joint_dynamics(machine, kinematics);
    pc_limit_step_rate(&linter->dynamics, machine->controller.step_pulse_us);
    pc_planner_configure(&linter->stats.estimate.planner, PC_KINEMATICS[kinematics],
                         &linter->dynamics);
    pc_stats_use_toolhead(&linter->stats, machine);
    pc_deposit_clear(&linter->state.deposit);
    pc_end_overhangs(&linter->state.overhangs, &linter->program);
    pc_forget_shaft(&linter->state.shaft);
    pc_free_obstacles(&linter->state.obstacles);
    if (!pc_parse_obstacles(&linter->state.obstacles,
                            pc_span_of(pc_buffer_text(&stream->spec.obstacles)))) {
        pc_free_obstacles(&linter->state.obstacles);
        stream->failed =
            !pc_fail(&linter->findings.report,
                     pc_in_file(stream->input.name, stream->input.line_number), "stream",
                     "the marks of the obstacles above this line are damaged; slice "
                     "the patch again");
    }
    /* Unrolled cylinders are nowhere in the machine's space, so no rule would mean anything. */
    const pc_space *space = &stream->spec.space;
    if (space->surface.kind && !space->surface.kind->unflatten)
        stream->failed |= !pc_check_unflattened(space, "this", pc_in_file(stream->input.name, 0),
                                                &linter->findings.report);
    stream->failed |= !pc_parse_rules(pc_span_of(machine->ignore_rules), &linter->findings.ignored,
                                      pc_in_file(stream->input.name, stream->input.line_number),
                                      &linter->findings.report);
    pc_check_rotary_machine(linter);
}

void pc_lint_init(pc_linter *linter, const pc_lint_options *options)
{
    *linter = (pc_linter){.sink = options->sink, .context = options->context};
    pc_findings_init(&linter->findings, options->shown, options->min_shown);
    linter->findings.is_strict = options->is_strict;
    pc_stats_init(&linter->stats, options->lists_layers);
}

void pc_lint_start(pc_linter *linter, const pc_lint_options *options)
{
    pc_program_start(&linter->program, &(pc_program_options){.spec = options->spec,
                                                             .controller = options->controller,
                                                             .author = options->author,
                                                             .extensions = options->extensions,
                                                             .sink = take_action,
                                                             .on_profile = adopt_profile,
                                                             .context = linter});
    linter->program.stream.copy = options->copy;
}

bool pc_lint_step(pc_linter *linter)
{
    if (!pc_program_step(&linter->program))
        return false;
    linter->line = linter->program.line.number;
    pc_check_line_length(linter);
    if (!pc_findings_pass(&linter->findings))
        linter->program.stream.copy = NULL;
    return true;
}

bool pc_lint_finish(pc_linter *linter)
{
    pc_stream *stream = &linter->program.stream;
    pc_check_weld_at_end(linter);
    if (!stream->failed)
        pc_check_tool_at_end(linter);
    pc_stats_finish(&linter->stats);
    pc_findings_finish(&linter->findings, stream->input.name);
    if (stream->copy && stream->copy->failed)
        return false;
    /* Even with its rule switched off, a job that is cut short gets no end mark. */
    if (pc_findings_pass(&linter->findings) && !stream->failed)
        pc_stream_end_copy(stream);
    return pc_findings_pass(&linter->findings);
}

bool pc_lint_run(pc_linter *linter, const pc_lint_options *options)
{
    pc_lint_start(linter, options);
    linter->stats.backlog = linter->sink ? NULL : pc_open_move_backlog(&linter->stats.estimate);
    while (pc_lint_step(linter))
        continue;
    pc_close_move_backlog(linter->stats.backlog);
    linter->stats.backlog = NULL;
    return pc_lint_finish(linter);
}

bool pc_lint_file(pc_linter *linter, const char *path, const pc_lint_options *options)
{
    pc_lint_init(linter, options);
    return pc_input_open(&linter->program.stream.input, path, &linter->findings.report) &&
           pc_lint_run(linter, options);
}

void pc_lint_close(pc_linter *linter)
{
    pc_program_close(&linter->program);
    pc_findings_free(&linter->findings);
    pc_stats_free(&linter->stats);
    pc_free_obstacles(&linter->state.obstacles);
    pc_deposit_clear(&linter->state.deposit);
    pc_forget_shaft(&linter->state.shaft);
    pc_free_support(&linter->state.overhangs.support);
}
