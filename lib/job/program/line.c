/* Runs one line of a program: a statement, a named command or a block of words. */
#include "job/program/internal.h"

enum { FANUC_ALARM = 3000, FANUC_STOP = 3006 };
/* Towards the limit on repeats: finding a code takes about as long as reading this many. */
enum { OPERANDS_PER_CODE = 2 };

/* The word that starts at a column: up to a blank, or to the next letter after a number. */
static pc_span word_at(const pc_line *line, int column)
{
    const char *at = line->text.at + PC_MAX(column - 1, 0), *end = at;
    while (end < line->text.end && !pc_is_blank(*end) && *end != ';' &&
           (*end != '(' || end == at) &&
           !(end > at + 1 && pc_is_letter(*end) && (pc_is_digit(end[-1]) || end[-1] == '.') &&
             (pc_is_letter(*at) || *at == ',')))
        end++;
    return (pc_span){at, end};
}

/* On a printer, a message may follow. */
static bool is_pause(pc_span line)
{
    return pc_find_choice("M0|M00|M1|M01", pc_take_word(&line)) >= 0;
}

static void report_fault(pc_program *program, pc_severity severity, pc_fault fault)
{
    const pc_syntax *syntax = &program->interp.syntax;
    if (program->is_dry)
        return;
    const pc_fault_text *text = pc_describe_fault(fault.kind);
    const char *message = text->message;
    /* To a filter the dialect is the program's own, not that of a controller still to come. */
    if (syntax->rewrites &&
        (fault.kind == PC_FAULT_UNRESOLVED || fault.kind == PC_FAULT_UNRESOLVED_TOOL ||
         (fault.kind == PC_FAULT_UNSUPPORTED && syntax->strict)))
        message =
            "this dialect has no '%'; name the one that the program is written for, with --dialect";
    bool may_be_misread = !syntax->strict && (program->dialect.traits & PC_M_OWNS_LINE) &&
                          (fault.kind == PC_FAULT_STRAY_WORD || fault.kind == PC_FAULT_EXTRA_AXIS ||
                           (fault.kind == PC_FAULT_BAD_NUMBER && is_pause(program->line.text)));
    pc_span after = pc_span_of(message), before = pc_take_field(&after, '%');
    pc_span word = strchr(message, '%') ? word_at(&program->line, fault.column) : after;
    pc_say(program->stream.input.report, severity, pc_program_place(program, fault.column),
           text->rule, "%.*s%.*s%s%s", (int)pc_span_length(before), before.at, PC_QUOTE(word),
           after.at, may_be_misread ? ", or name the controller with --dialect" : "");
}

static int first_column(const pc_program *program)
{
    return (int)(pc_trim(program->line.text).at - program->line.text.at) + 1;
}

static bool report_flow_error(pc_program *program, const char *rule, int column)
{
    char *error = program->flow.values.error;
    if (!program->stream.failed && !program->is_dry)
        pc_fail(program->stream.input.report, pc_program_place(program, column), rule, "%s", error);
    *error = '\0';
    return false;
}

static bool cannot_follow(pc_program *program)
{
    bool refuses = program->interp.syntax.rewrites;
    report_fault(program, refuses ? PC_ERROR : PC_WARNING,
                 (pc_fault){refuses ? PC_FAULT_NOT_REWRITABLE : PC_FAULT_NOT_FOLLOWED,
                            first_column(program)});
    pc_mark_unfollowed(&program->interp);
    return !refuses;
}

/* Once a condition has been guessed, the real program may never come here. */
static bool abort_program(pc_program *program)
{
    bool is_certain = !program->interp.is_unfollowed || program->interp.syntax.rewrites;
    pc_say(pc_program_report(program), is_certain ? PC_ERROR : PC_WARNING,
           pc_program_place(program, first_column(program)), "abort",
           "the program %s itself here with an alarm; mend what this line complains of",
           is_certain ? "stops" : "may stop");
    program->has_stopped |= is_certain;
    return !is_certain;
}

static bool follow_machine_write(pc_program *program)
{
    int number = program->flow.values.machine_write;
    program->flow.values.machine_write = 0;
    if (number == FANUC_STOP)
        pc_program_queue(program, &(pc_action){.kind = PC_ACT_PAUSE, .is_implied = true});
    return !number || number == FANUC_STOP ||
           (number == FANUC_ALARM ? abort_program : cannot_follow)(program);
}

static void note_unknown(pc_program *program)
{
    pc_warn(pc_program_report(program), pc_program_place(program, 1), "unknown",
            "this needs a subprogram or a value that only the machine has, so what it does is "
            "not checked");
    pc_mark_unfollowed(&program->interp);
}

/* After a jump, a call or a return, which may have moved the line's text in the cache. A failure
   stops the program, since the next line is then unknown. */
static bool finish_flow(pc_program *program, size_t index, bool ok)
{
    pc_control_flow *flow = &program->flow;
    pc_cached_line_at(&flow->cache, index, &program->line);
    program->block.start = program->line.text.at;
    program->block.comment = NULL;
    if (!ok || !pc_check_repeats(flow)) {
        program->has_stopped = true;
        return report_flow_error(program, "subprogram", 1);
    }
    pc_leave_states(&program->states, &program->interp, flow->calls.count);
    if (flow->is_unknown && !program->interp.syntax.rewrites)
        note_unknown(program);
    return follow_machine_write(program);
}

static bool report_state_error(pc_program *program, const char *error)
{
    return !error ||
           pc_fail(pc_program_report(program), pc_program_place(program, first_column(program)),
                   "state", "%s", error);
}

static bool run_named(pc_program *program)
{
    if (program->named.kind == PC_NAMED_BRANCH)
        return cannot_follow(program);
    if (program->named.kind == PC_NAMED_ABORT)
        return abort_program(program);
    bool is_unknown = false;
    const char *error =
        pc_run_named_command(&program->named, &program->interp, &program->states, &is_unknown);
    return is_unknown ? cannot_follow(program) : report_state_error(program, error);
}

/* The interpreter's part, with the curves that it leaves to the host. */
static bool interpret(pc_program *program, pc_fault *fault)
{
    pc_interp *interp = &program->interp;
    const pc_block *block = &program->block;
    if (!program->is_dry && !interp->syntax.strict && !program->stream.jobs &&
        block->kind == PC_LINE_WORDS &&
        (!pc_is_plain(block) || program->ambiguities.has_undone_m83 ||
         program->ambiguities.has_g99))
        pc_check_ambiguities(program);
    if (!pc_interp_run(interp, block, fault))
        return false;
    if (block->kind == PC_LINE_MACRO && block->computed && !interp->syntax.rewrites)
        note_unknown(program);
    if (interp->cycle.is_running)
        program->flow.repeated +=
            pc_clamp(pc_word(block, 'L', 0) + pc_word(block, 'K', 0), 0, PC_MAX_REPEATS);
    bool may_be_nurbs = program->nurbs.points.count ||
                        (interp->motion && interp->motion->op == PC_OP_NURBS) ||
                        pc_code_in(block, PC_GROUP_ONCE);
    return block->kind != PC_LINE_WORDS || !may_be_nurbs ||
           pc_run_nurbs(&program->nurbs, interp, block, fault);
}

static bool asks_for_abort(const pc_program *program)
{
    const pc_block *block = &program->block;
    if (!block->comment || block->comment[-1] != '(' || !program->interp.syntax.evaluator)
        return false;
    pc_span comment = {block->comment, block->comment_end};
    return pc_take_keyword(&comment, "ABORT") && pc_take_keyword(&comment, ",");
}

/* What a line of words does beside its moves and modes. */
static bool run_flow_codes(pc_program *program, size_t index)
{
    const pc_block *block = &program->block;
    pc_control_flow *flow = &program->flow;
    const pc_auxiliary *state = pc_find_auxiliary(block, PC_OP_STATE);
    const pc_code *command = pc_code_in(block, PC_GROUP_COMMAND);
    if (asks_for_abort(program) || (command && command->op == PC_OP_ABORT))
        return abort_program(program);
    if (state &&
        !report_state_error(program, pc_run_state_code(&program->states, &program->interp,
                                                       (pc_state_verb)state->code->argument,
                                                       flow->calls.count)))
        return false;
    if (!program->interp.syntax.evaluator)
        return true;
    const pc_code *call =
        command && command->op == PC_OP_CALL ? command : pc_code_in(block, PC_GROUP_FLOW);
    if (block->kind == PC_LINE_WORDS && call &&
        (call->op == PC_OP_CALL || call->op == PC_OP_RETURN))
        return finish_flow(program, index, pc_run_call_code(flow, block, call));
    return follow_machine_write(program);
}

static bool run_block(pc_program *program, size_t index)
{
    pc_fault fault = {0};
    pc_block *block = &program->block;
    pc_control_flow *flow = &program->flow;
    bool ok = pc_parse_block(&program->interp.syntax, program->line.text.at, program->line.text.end,
                             block, &fault);
    flow->values.operands_read += OPERANDS_PER_CODE * block->codes;
    if (ok && block->kind == PC_LINE_MACRO)
        program->named = pc_read_named_command((pc_span){block->start, program->line.text.end},
                                               program->dialect.id);
    if (ok && program->options.on_block && !program->is_dry)
        program->options.on_block(program->options.context);
    if (ok && program->options.author && block->kind == PC_LINE_WORDS && !pc_check_author(program))
        return false;
    if (ok && program->named.kind != PC_NAMED_MACRO)
        return run_named(program);
    ok = ok && interpret(program, &fault);
    if (block->computed && !pc_commit_values(&flow->values, ok) && flow->values.error[0])
        return report_flow_error(program, "expression", ok ? 1 : fault.column);
    if (!ok && flow->values.error[0])
        return report_flow_error(program, "expression", fault.column);
    if (!ok || program->interp.warning.kind)
        report_fault(program, ok ? PC_WARNING : PC_ERROR, ok ? program->interp.warning : fault);
    if (block->kind == PC_LINE_BLANK && block->comment && !program->is_dry)
        pc_read_slicer_comment(program, (pc_span){block->comment, block->comment_end});
    return ok && ((pc_is_plain(block) && !block->comment && !block->computed) ||
                  run_flow_codes(program, index));
}

static bool run_statement(pc_program *program, size_t index)
{
    pc_control_flow *flow = &program->flow;
    pc_statement statement;
    pc_read_statement(program->line.text, &statement);
    bool has_flow = program->interp.syntax.evaluator,
         is_title = statement.keyword == PC_PROGRAM_NUMBER;
    bool passes = is_title && has_flow && (program->has_moved || flow->subprograms.count) &&
                  !flow->calls.count;
    if (statement.keyword == PC_NO_STATEMENT ||
        (is_title && !passes && statement.label.number >= 0) ||
        (program->dialect.traits & PC_HAS_MACROS))
        return run_block(program, index);
    program->block = (pc_block){.kind = PC_LINE_STATEMENT};
    if (!has_flow) {
        report_fault(program, PC_ERROR, (pc_fault){PC_FAULT_UNRESOLVED, first_column(program)});
        return false;
    }
    return finish_flow(program, index,
                       passes ? pc_skip_subprogram(flow, &statement)
                              : is_title || pc_run_statement(flow, &statement));
}

bool pc_run_line(pc_program *program)
{
    pc_control_flow *flow = &program->flow;
    size_t index = flow->cache.next - 1;
    program->named.kind = PC_NAMED_MACRO;
    program->states.has_restored = program->corners.has_cut = false;
    program->actions = 0;
    bool ok = run_statement(program, index);
    bool is_over = program->interp.syntax.evaluator && flow->repeated > PC_MAX_REPEATED_LINES &&
                   !program->has_stopped;
    return (!is_over || finish_flow(program, index, true)) && ok;
}
