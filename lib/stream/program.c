#include "stream/program.h"

#include <math.h>
#include <stdio.h>

#include "stream/detect.h"

void pc_program_post(pc_program *program, const pc_action *action)
{
    pc_action placed = *action;
    placed.line = program->line.number;
    program->flow.repeated += program->interp.cycle.is_running;
    program->has_moved |= action->kind == PC_ACT_MOVE;
    program->has_ended |= action->kind == PC_ACT_END;
    if (program->cutter.is_aside || program->interp.cutter_side)
        pc_cutter_take(&program->cutter, &placed);
    else
        program->options.sink(program->options.context, &placed);
}

static void take_action(void *program, const pc_action *action)
{
    pc_program_post(program, action);
}

/* The table is read only if a program needs it, so a later stage need not find it. */
static bool find_tool(void *context, int number, pc_tool_size *size)
{
    pc_program *program = context;
    const pc_machine *machine = &program->stream.profile.machine;
    pc_report *report = program->stream.input.report;
    if (machine->tool_table[0] && !program->tools.count &&
        !pc_read_tool_table(&program->tools, machine->tool_table, report))
        program->stream.failed = true;
    const pc_tool_entry *entry = pc_find_tool(&program->tools, number);
    /* Whoever follows the tool's tip has been told its size. */
    double given_mm = program->stream.profile.process.cut.tool_diameter_mm;
    if (!entry && program->interp.follows_tip && given_mm > 0) {
        *size = (pc_tool_size){given_mm, 0};
        return true;
    }
    if (!entry)
        return false;
    bool is_guess = machine->tool_units == PC_TOOLS_AUTO && !program->interp.inches &&
                    pc_tools_seem_inches(&program->tools);
    bool inches = machine->tool_units == PC_TOOLS_AUTO ? program->interp.inches || is_guess
                                                       : machine->tool_units == PC_TOOLS_IN_INCHES;
    is_guess &= entry->length != 0 || pc_code_in(&program->block, PC_GROUP_CUTTER);
    if (is_guess && !program->told_of_units)
        pc_warn(report, pc_program_place(program, 1), "tool-units",
                "the tool table is taken to be in inches, since no diameter is above 2; say which "
                "with --tool-units");
    program->told_of_units |= is_guess;
    double unit_mm = inches ? PC_MM_PER_INCH : 1;
    *size = (pc_tool_size){entry->diameter * unit_mm, entry->length * unit_mm};
    return true;
}

void pc_program_start(pc_program *program, const pc_program_options *options)
{
    pc_input input = program->stream.input;
    *program = (pc_program){.stream.input = input,
                            .options = *options,
                            .layer_z_mm = NAN,
                            .layer_height_mm = NAN,
                            .cutter = {.sink = options->sink, .context = options->context}};
    pc_stream_start(&program->stream, options->recipe, options->fallback_profile);
    pc_flow_init(&program->flow, &program->stream, &program->interp);

    pc_input_begin_text(&program->stream.input);
    if (options->controller == PC_ANY_DIALECT)
        program->detected =
            pc_detect_dialect(pc_input_peek(&program->stream.input, PC_DETECT_BYTES));
    if (options->controller == PC_ANY_DIALECT || options->author)
        program->stream.seems_polar =
            pc_detect_polar(pc_input_peek(&program->stream.input, PC_DETECT_BYTES));
    pc_program_adopt_dialect(program);
}

void pc_program_close(pc_program *program)
{
    pc_stream_close(&program->stream);
    pc_flow_free(&program->flow);
    pc_cutter_free(&program->cutter);
    PC_FREE(&program->tools);
}

pc_place pc_program_place(const pc_program *program, int column)
{
    const pc_line *line = &program->line;
    return (pc_place){program->stream.input.name, line->number, column, line->text.at,
                      pc_span_length(line->text)};
}

void pc_program_adopt_dialect(pc_program *program)
{
    const uint32_t of_the_author =
        PC_DWELL_P_IN_MS | PC_END_IGNORES_REST | PC_G90_SETS_E_MODE | PC_G91_OVERRIDES_M82;
    const pc_program_options *options = &program->options;
    const pc_machine *machine = &program->stream.profile.machine;
    pc_dialect_id named =
        options->controller ? options->controller : (pc_dialect_id)machine->dialect;
    pc_dialect *dialect = &program->dialect;
    *dialect = *pc_get_dialect(named ? named : program->detected);
    if (options->author)
        dialect->traits =
            (dialect->traits & ~of_the_author) | (options->author->traits & of_the_author);
    pc_interp *interp = &program->interp;
    if (!program->has_code)
        pc_interp_init(interp, dialect, take_action, program);
    interp->find_tool = find_tool;
    interp->syntax = (pc_syntax){
        dialect, named != PC_ANY_DIALECT,
        .evaluator = dialect->traits & PC_HAS_EXPRESSIONS ? &program->flow.values.evaluator : NULL};
    memcpy(interp->syntax.polar, program->stream.recipe.space.letters, sizeof interp->syntax.polar);
    interp->tool_kind = (pc_tool_kind)machine->tool;
}

static void adopt_profile(pc_program *program)
{
    pc_program_adopt_dialect(program);
    PC_FREE(&program->tools);
    program->profiles_seen = program->stream.profiles_read;
    if (program->options.on_profile)
        program->options.on_profile(program->options.context);
}

/* The word that starts at a column: up to a blank, or to the next letter after a number. */
static pc_span word_at(const pc_line *line, int column)
{
    const char *at = line->text.at + PC_MAX(column - 1, 0), *end = at;
    while (end < line->text.end && !pc_is_blank(*end) && *end != ';' &&
           !(end > at && pc_is_letter(*end) && pc_is_digit(end[-1]) && pc_is_letter(*at)))
        end++;
    return (pc_span){at, end};
}

static void report_fault(pc_program *program, pc_severity severity, pc_fault fault)
{
    const pc_fault_text *text = pc_describe_fault(fault.kind);
    pc_span after = pc_span_of(text->message), before = pc_take_field(&after, '%');
    pc_span word = strchr(text->message, '%') ? word_at(&program->line, fault.column) : after;
    pc_say(program->stream.input.report, severity, pc_program_place(program, fault.column),
           text->rule, "%.*s%.*s%s", (int)pc_span_length(before), before.at, PC_QUOTE(word),
           after.at);
}

static void read_annotation(pc_program *program, pc_span comment)
{
    double number = 0;
    comment = pc_trim(comment);
    bool numbered = pc_take_prefix(&comment, "LAYER:") &&
                    pc_parse_real(pc_trim(comment), &number) && fabs(number) < PC_LARGEST_VALUE;
    if (numbered || pc_span_is(comment, "LAYER_CHANGE")) {
        program->layer_number = numbered ? (long)number : program->layers;
        program->layers++;
        program->layer_z_mm = NAN;
    } else if (pc_take_prefix(&comment, "Z:") && pc_parse_real(pc_trim(comment), &number)) {
        program->layer_z_mm = number;
    } else if (pc_take_prefix(&comment, "HEIGHT:") && pc_parse_real(pc_trim(comment), &number)) {
        program->layer_height_mm = number;
    } else if (pc_take_prefix(&comment, "TYPE:")) {
        snprintf(program->type, sizeof program->type, "%.*s",
                 (int)PC_MIN(pc_span_length(comment), PC_TYPE_BYTES - 1), comment.at);
    }
}

static bool refuse_empty(pc_program *program)
{
    pc_input *input = &program->stream.input;
    program->stream.failed = true;
    return pc_fail(
        input->report, pc_in_file(input->name, PC_MAX(input->line_number, 1)), "empty",
        "the input is empty or holds no G-code; if it came from a pipe, an earlier stage failed");
}

static bool report_flow_error(pc_program *program, const char *rule, int column)
{
    char *error = program->flow.values.error;
    if (!program->stream.failed)
        pc_fail(program->stream.input.report, pc_program_place(program, column), rule, "%s", error);
    *error = '\0';
    return false;
}

/* For what may have moved the tape, and the current line's text with it. After a failure nobody
   knows what would run next. */
static bool finish_flow(pc_program *program, size_t index, bool ok)
{
    pc_flow *flow = &program->flow;
    pc_tape_line_at(&flow->tape, index, &program->line);
    program->block.start = program->line.text.at;
    program->block.comment = NULL;
    if (!ok || !pc_check_repeats(flow)) {
        report_flow_error(program, "subprogram", 1);
        program->stream.failed = true;
        return false;
    }
    if (flow->is_unknown) {
        pc_warn(program->stream.input.report, pc_program_place(program, 1), "unknown",
                "this needs a subprogram or a value that only the machine has, so what it does is "
                "not checked");
        pc_lose_position(&program->interp, PC_XYZ_MASK);
        pc_program_post(program, &(pc_action){.kind = PC_ACT_MACRO});
    }
    return true;
}

static bool run_block(pc_program *program, size_t index)
{
    pc_fault fault;
    pc_block *block = &program->block;
    pc_flow *flow = &program->flow;
    bool ok = pc_parse_block(&program->interp.syntax, program->line.text.at, program->line.text.end,
                             block, &fault);
    if (ok && program->options.on_block)
        program->options.on_block(program->options.context);
    ok = ok && pc_interp_run(&program->interp, block, &fault);
    if (block->computed && !pc_commit_values(&flow->values, ok) && flow->values.error[0])
        return report_flow_error(program, "expression", ok ? 1 : fault.column);
    if (!ok && flow->values.error[0])
        return report_flow_error(program, "expression", fault.column);
    if (!ok || program->interp.warning.kind)
        report_fault(program, ok ? PC_WARNING : PC_ERROR, ok ? program->interp.warning : fault);
    if (block->kind == PC_LINE_BLANK && block->comment)
        read_annotation(program, (pc_span){block->comment, block->comment_end});
    if (!ok || !program->interp.syntax.evaluator)
        return ok;

    const pc_code *call = pc_code_in(block, PC_GROUP_COMMAND);
    call = call && call->op == PC_OP_CALL ? call : pc_code_in(block, PC_GROUP_FLOW);
    if (block->kind == PC_LINE_WORDS && call &&
        (call->op == PC_OP_CALL || call->op == PC_OP_RETURN))
        return finish_flow(program, index, pc_run_call_code(flow, block, call));
    return flow->repeated <= PC_MOST_REPEATED_LINES || finish_flow(program, index, true);
}

static bool run_line(pc_program *program)
{
    pc_flow *flow = &program->flow;
    size_t index = flow->tape.next - 1;
    pc_statement statement;
    pc_read_statement(program->line.text, &statement);
    bool has_flow = program->interp.syntax.evaluator;
    bool passes = statement.keyword == PC_PROGRAM_NUMBER && has_flow && program->has_moved &&
                  !flow->calls.count;
    if (statement.keyword >= PC_PROGRAM_NUMBER && !passes)
        return run_block(program, index);
    program->block = (pc_block){.kind = PC_LINE_STATEMENT};
    if (!has_flow) {
        report_fault(program, PC_ERROR,
                     (pc_fault){PC_FAULT_UNSUPPORTED,
                                (int)(pc_trim(program->line.text).at - program->line.text.at) + 1});
        return false;
    }
    if (passes)
        pc_pass_subprogram(flow, &statement);
    return finish_flow(program, index, passes || pc_run_statement(flow, &statement));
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
    if (is_code && !program->told_of_end)
        pc_warn(program->stream.input.report, pc_program_place(program, 1), "after-end",
                "this never runs, since the program has ended");
    program->told_of_end |=
        is_code || statement.keyword != PC_NO_STATEMENT || statement.line_label >= 0;
    program->flow.calls.count = program->flow.loops.count = 0;
    return true;
}

static bool next_line(pc_program *program)
{
    do {
        /* The first line settles the dialect, and only one that can loop needs a tape. */
        bool needs_tape = program->interp.syntax.evaluator || !program->profiles_seen ||
                          program->flow.tape.next < program->flow.tape.lines.count;
        if (!(needs_tape ? pc_flow_next(&program->flow, &program->line)
                         : pc_stream_line(&program->stream, &program->line)))
            return false;
        if (program->profiles_seen != program->stream.profiles_read)
            adopt_profile(program);
    } while (is_past_end(program));
    return true;
}

static bool check_cutter(pc_program *program)
{
    const char *error = program->cutter.error;
    program->cutter.error = NULL;
    return !error || pc_fail(program->stream.input.report, pc_program_place(program, 1),
                             "compensation", "%s", error);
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
    stream->failed |= !check_cutter(program);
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
    program->line_is_bad = !run_line(program);
    if (program->cutter.held.count && !program->interp.cutter_side)
        pc_cutter_flush(&program->cutter);
    program->line_is_bad |= !check_cutter(program);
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
