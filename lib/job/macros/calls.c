/* Subprograms: LinuxCNC's sub and call, and Fanuc's M97, M98, M99 and G65. */
#include <math.h>

#include "job/macros/control_flow.h"

enum { O_WORD_ARGUMENTS = 30, MAX_SUBPROGRAMS = 10000, FANUC_NUMBERS = 10000, LOCAL_CALL = 97 };

static int compare_labels(const pc_name *a, const pc_name *b)
{
    return a->number >= 0 || b->number >= 0 ? PC_ORDER(a->number, b->number)
                                            : strcmp(a->text, b->text);
}

/* Where it is in the sorted list, or would be. */
static size_t lower_bound(const pc_control_flow *flow, const pc_name *label, bool *found)
{
    size_t low = 0, high = flow->subprograms.count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (compare_labels(&flow->subprograms.at[middle].label, label) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    *found =
        low < flow->subprograms.count && pc_same_label(&flow->subprograms.at[low].label, label);
    return low;
}

static bool add_subprogram(pc_control_flow *flow, const pc_name *label, size_t start)
{
    bool found = false;
    size_t place = lower_bound(flow, label, &found);
    if (found)
        return true;
    if (flow->subprograms.count == MAX_SUBPROGRAMS)
        return pc_refuse_value(&flow->values, "this is over the limit of %d subprograms",
                               MAX_SUBPROGRAMS);
    PC_RESERVE(&flow->subprograms, flow->subprograms.count + 1);
    pc_subprogram *slot = flow->subprograms.at + place;
    memmove(slot + 1, slot, (flow->subprograms.count++ - place) * sizeof *slot);
    *slot = (pc_subprogram){*label, start};
    flow->cache.kept = start == SIZE_MAX ? flow->cache.kept : flow->cache.lines.count;
    return true;
}

/* Sets the index of its first line, or SIZE_MAX if it is not in the program. */
static bool find_subprogram(pc_control_flow *flow, const pc_name *label, size_t *start)
{
    bool found = false;
    size_t place = lower_bound(flow, label, &found);
    *start = found ? flow->subprograms.at[place].start
                   : pc_find_statement(flow, 0, label, 1U << PC_SUB | 1U << PC_PROGRAM_NUMBER,
                                       &(pc_statement){0});
    *start += !found && *start != SIZE_MAX;
    return found || add_subprogram(flow, label, *start);
}

static void enter(pc_control_flow *flow, const pc_call *call)
{
    if (call->has_own_locals)
        memcpy(flow->values.locals, call->arguments, sizeof call->arguments);
    flow->cache.next = call->start;
    flow->loops.count = call->loops;
}

static bool start_call(pc_control_flow *flow, pc_call *call)
{
    flow->is_unknown |= call->start == SIZE_MAX;
    if (call->start == SIZE_MAX || call->left < 1)
        return true;
    if (flow->calls.count == PC_DEEPEST_CALL)
        return pc_refuse_value(&flow->values,
                               "the nesting of calls is over the limit of %d; does this subprogram "
                               "call itself without end?",
                               PC_DEEPEST_CALL);
    call->back = flow->cache.next;
    call->loops = flow->loops.count;
    memcpy(call->saved, flow->values.locals, sizeof call->saved);
    flow->values.depth += call->has_own_locals;
    PC_PUSH(&flow->calls, *call);
    enter(flow, call);
    return true;
}

static void end_call(pc_control_flow *flow)
{
    pc_call *call = &PC_LAST(&flow->calls);
    if (--call->left >= 1) {
        enter(flow, call);
        return;
    }
    if (call->has_own_locals) {
        /* LinuxCNC's locals end at #30. */
        bool is_fanuc = flow->values.interp->syntax.dialect->traits & PC_FANUC_MACROS;
        memcpy(flow->values.locals, call->saved,
               is_fanuc ? sizeof call->saved : (O_WORD_ARGUMENTS + 1) * sizeof(double));
        pc_leave_scope(&flow->values, flow->values.depth - 1);
    }
    flow->cache.next = call->back;
    flow->loops.count = call->loops;
    flow->calls.count--;
}

static pc_call call_with_locals(const pc_control_flow *flow)
{
    pc_call call = {.left = 1, .has_own_locals = true};
    bool is_fanuc = flow->values.interp->syntax.dialect->traits & PC_FANUC_MACROS;
    for (int i = 0; i <= PC_LOCALS; i++)
        call.arguments[i] = is_fanuc || i <= O_WORD_ARGUMENTS ? PC_VACANT : flow->values.locals[i];
    return call;
}

static bool has_bracket(pc_span rest)
{
    return pc_take_keyword(&rest, "[");
}

static bool run_call(pc_control_flow *flow, pc_statement statement)
{
    pc_call call = call_with_locals(flow);
    double number = 0;
    if (statement.computed_label.at) {
        if (!pc_take_operand(&flow->values, &statement.computed_label, &number))
            return false;
        statement.label = pc_number_label(isfinite(number) ? number : PC_LARGEST_VALUE);
    }
    for (int i = 1; has_bracket(statement.rest); i++) {
        if (i > O_WORD_ARGUMENTS)
            return pc_refuse_value(&flow->values, "a call takes at most %d arguments",
                                   O_WORD_ARGUMENTS);
        if (!pc_take_operand(&flow->values, &statement.rest, &call.arguments[i]))
            return false;
    }
    return find_subprogram(flow, &statement.label, &call.start) && start_call(flow, &call);
}

static bool run_return(pc_control_flow *flow, pc_statement statement)
{
    pc_values *values = &flow->values;
    if (!flow->calls.count)
        return pc_refuse_value(values, "this ends a subprogram, but none was called");
    pc_parameter result = {.name = {"_value", -1}},
                 given = {.name = {"_value_returned", -1}, .value = has_bracket(statement.rest)};
    if (given.value != 0 && !pc_take_operand(values, &statement.rest, &result.value))
        return false;
    PC_PUSH(&values->pending, result);
    PC_PUSH(&values->pending, given);
    end_call(flow);
    return pc_commit_values(values, true);
}

bool pc_run_sub_statement(pc_control_flow *flow, const pc_statement *statement)
{
    if (statement->keyword == PC_CALL)
        return run_call(flow, *statement);
    if (statement->keyword != PC_SUB)
        return run_return(flow, *statement);
    size_t start = flow->cache.next, end = pc_find_statement(flow, start, &statement->label,
                                                             1U << PC_ENDSUB, &(pc_statement){0});
    if (end == SIZE_MAX)
        return pc_refuse_value(&flow->values, "the subprogram '%s' has no endsub",
                               statement->label.text);
    flow->cache.next = end + 1;
    return add_subprogram(flow, &statement->label, start);
}

/* It reaches to the last M99 before the next program number. Without one it is another job. */
bool pc_skip_subprogram(pc_control_flow *flow, const pc_statement *statement)
{
    size_t start = flow->cache.next, end = 0;
    pc_statement found = {.keyword = PC_NO_STATEMENT};
    pc_line line;
    for (size_t i = start;
         found.keyword != PC_PROGRAM_NUMBER && pc_cached_line_at(&flow->cache, i, &line); i++) {
        pc_scan_statement(flow, &line, &found);
        end = found.keyword != PC_PROGRAM_NUMBER && pc_has_return_code(line.text) ? i + 1 : end;
        if (!end && (i - start) * sizeof(pc_cached_line) > (size_t)PC_LOOK_BEHIND_MIB << 20)
            break;
    }
    flow->cache.next = end ? end : start;
    return !end || add_subprogram(flow, &statement->label, start);
}

static bool run_m99(pc_control_flow *flow, const pc_block *block, const pc_code *code)
{
    if (flow->calls.count && *code->letters)
        end_call(flow);
    else if (!pc_has(block, 'P'))
        return pc_refuse_value(&flow->values,
                               "M%d in the main program repeats it without end; use M30",
                               code->tenths / 10);
    return !pc_has(block, 'P') || pc_go_to_line(flow, pc_word(block, 'P', 0));
}

bool pc_run_call_code(pc_control_flow *flow, const pc_block *block, const pc_code *code)
{
    /* Each argument's letter, at the number of its parameter. */
    static const char ARGUMENTS[] = " ABCIJKDEF H M   QRSTUVWXYZ";
    if (code->op == PC_OP_RETURN)
        return run_m99(flow, block, code);
    if (!pc_has(block, 'P'))
        return pc_refuse_value(&flow->values,
                               "this call needs a P word, the number of its subprogram");
    pc_call call = code->letter == 'G' ? call_with_locals(flow) : (pc_call){0};
    for (size_t i = 1; code->letter == 'G' && ARGUMENTS[i]; i++)
        if (ARGUMENTS[i] != ' ')
            call.arguments[i] = pc_word(block, ARGUMENTS[i], PC_VACANT);
    /* Mach3 counts the repeats in Q too. */
    call.left = pc_word(block, 'L', strchr(code->letters, 'Q') ? pc_word(block, 'Q', 1) : 1);
    pc_name label = pc_number_label(pc_word(block, 'P', 0));
    if (code->argument == LOCAL_CALL) {
        call.start = pc_find_statement(flow, 0, &label, 0, &(pc_statement){0});
        return call.start == SIZE_MAX
                   ? pc_refuse_value(&flow->values, "there is no line N%d", label.number)
                   : start_call(flow, &call);
    }
    if (!find_subprogram(flow, &label, &call.start))
        return false;
    /* On a Fanuc, P51002 runs O1002 five times. */
    if (call.start == SIZE_MAX && code->letter == 'M' && !pc_has(block, 'L') &&
        label.number >= FANUC_NUMBERS) {
        call.left = floor((double)label.number / FANUC_NUMBERS);
        label = pc_number_label(label.number % FANUC_NUMBERS);
        if (!find_subprogram(flow, &label, &call.start))
            return false;
    }
    return start_call(flow, &call);
}
