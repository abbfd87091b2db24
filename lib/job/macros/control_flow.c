/* Loops and conditions. */
#include "job/macros/control_flow.h"

#include <math.h>

#define BIT(keyword) (1U << (keyword))
/* The limit on repeats bounds the run time. So a line counts as several if it is long, has many
   operands or codes, or shifts many parameters. One that is only scanned counts for less. */
#define BYTES_PER_LINE 64.0
#define OPERANDS_PER_LINE 6.0
#define SCANNED_LINE_WEIGHT 0.2

static double weight_of(const pc_line *line)
{
    return fmax(1, (double)pc_span_length(line->text) / BYTES_PER_LINE);
}

void pc_control_flow_init(pc_control_flow *flow, pc_stream *stream, const pc_interp *interp)
{
    *flow = (pc_control_flow){.cache.stream = stream};
    pc_values_init(&flow->values, interp);
}

void pc_control_flow_free(pc_control_flow *flow)
{
    pc_free_line_cache(&flow->cache);
    pc_values_free(&flow->values);
    PC_FREE(&flow->loops);
    PC_FREE(&flow->calls);
    PC_FREE(&flow->subprograms);
}

bool pc_control_flow_next(pc_control_flow *flow, pc_line *line)
{
    pc_line_cache *cache = &flow->cache;
    if (!flow->loops.count && !flow->calls.count)
        pc_trim_line_cache(cache);
    flow->is_unknown = false;
    flow->is_repeat = cache->next < cache->lines.count;
    if (!pc_cached_line_at(cache, cache->next, line))
        return false;
    pc_values *values = &flow->values;
    if (flow->is_repeat)
        flow->repeated += fmax(weight_of(line), values->operands_read / OPERANDS_PER_LINE) +
                          values->entries_moved / PC_ENTRIES_PER_LINE;
    values->operands_read = values->entries_moved = 0;
    cache->next++;
    return true;
}

bool pc_check_repeats(pc_control_flow *flow)
{
    return flow->repeated <= PC_MAX_REPEATED_LINES ||
           pc_refuse_value(&flow->values,
                           "loops, calls and cycles have made over %d lines, which is the limit; "
                           "is this loop endless?",
                           PC_MAX_REPEATED_LINES);
}

void pc_scan_statement(pc_control_flow *flow, const pc_line *line, pc_statement *found)
{
    flow->repeated += SCANNED_LINE_WEIGHT * weight_of(line);
    pc_read_statement(line->text, found);
}

size_t pc_find_statement(pc_control_flow *flow, size_t index, const pc_name *label,
                         uint32_t keywords, pc_statement *found)
{
    for (pc_line line; pc_cached_line_at(&flow->cache, index, &line); index++) {
        pc_scan_statement(flow, &line, found);
        if (keywords ? (keywords & BIT(found->keyword)) && pc_same_label(label, &found->label)
                     : found->line_label == label->number)
            return index;
    }
    return SIZE_MAX;
}

static bool check_tail(pc_control_flow *flow, pc_span tail)
{
    return pc_is_only_comments(tail) ||
           pc_refuse_value(&flow->values,
                           "'%.*s' would not run after a statement; give it a line of its own",
                           PC_QUOTE(pc_trim(pc_skip_comments(tail))));
}

/* Goes on after the next of these statements that has the label. */
static bool skip_past(pc_control_flow *flow, const pc_name *label, uint32_t keywords,
                      pc_statement *found)
{
    size_t index = pc_find_statement(flow, flow->cache.next, label, keywords, found);
    if (index == SIZE_MAX)
        return pc_refuse_value(&flow->values, "the block '%s' that starts here has no end",
                               label->text);
    flow->cache.next = index + 1;
    return check_tail(flow, pc_statement_tail(found));
}

/* What cannot be known is taken as false, so that the program is followed to its end. */
static bool take_number(pc_control_flow *flow, pc_span *rest, double *value)
{
    bool ok = pc_take_operand(&flow->values, rest, value);
    flow->is_unknown |= isnan(*value);
    *value = isfinite(*value) ? *value : 0;
    return ok;
}

static bool run_if(pc_control_flow *flow, pc_statement branch)
{
    pc_name label = branch.label;
    while (branch.keyword == PC_IF || branch.keyword == PC_ELSEIF) {
        double holds = 0;
        if (!take_number(flow, &branch.rest, &holds))
            return false;
        if (holds != 0)
            break;
        if (!skip_past(flow, &label, BIT(PC_ELSEIF) | BIT(PC_ELSE) | BIT(PC_ENDIF), &branch))
            return false;
    }
    return true;
}

/* The open loop with this label in the current call, after leaving those within it. */
static pc_loop *reach_loop(pc_control_flow *flow, const pc_name *label)
{
    size_t floor = flow->calls.count ? PC_LAST(&flow->calls).loops : 0;
    for (size_t i = flow->loops.count; i > floor; i--) {
        if (pc_same_label(&flow->loops.at[i - 1].label, label)) {
            flow->loops.count = i;
            return &flow->loops.at[i - 1];
        }
    }
    return NULL;
}

static uint32_t end_of(pc_keyword keyword)
{
    return BIT(keyword == PC_DO ? PC_WHILE : keyword == PC_WHILE ? PC_ENDWHILE : PC_ENDREPEAT);
}

static bool start_loop(pc_control_flow *flow, pc_statement statement)
{
    double value = 1;
    if (statement.keyword != PC_DO && !take_number(flow, &statement.rest, &value))
        return false;
    const pc_loop *open = reach_loop(flow, &statement.label);
    if (open && open->keyword == PC_DO && statement.keyword == PC_WHILE) {
        flow->cache.next = value != 0 ? open->start + 1 : flow->cache.next;
        flow->loops.count -= value == 0;
        return true;
    }
    flow->loops.count -= open != NULL;
    if (statement.keyword == PC_REPEAT ? round(value) < 1 : value == 0)
        return skip_past(flow, &statement.label, end_of(statement.keyword), &(pc_statement){0});
    PC_PUSH(&flow->loops, {statement.label, statement.keyword, flow->cache.next - 1, round(value)});
    return flow->loops.count <= PC_DEEPEST_LOOP ||
           pc_refuse_value(&flow->values, "the nesting of loops is over the limit of %d",
                           PC_DEEPEST_LOOP);
}

static bool run_loop_statement(pc_control_flow *flow, const pc_statement *statement)
{
    pc_loop *loop = reach_loop(flow, &statement->label);
    bool leaves = statement->keyword == PC_BREAK || statement->keyword == PC_CONTINUE;
    if (!loop || (!leaves && end_of(loop->keyword) != BIT(statement->keyword)))
        return pc_refuse_value(&flow->values, "no such loop '%s' is open here",
                               statement->label.text);
    if (leaves) {
        flow->loops.count -= statement->keyword == PC_BREAK;
        if (!skip_past(flow, &statement->label, end_of(loop->keyword), &(pc_statement){0}))
            return false;
        flow->cache.next -= statement->keyword == PC_CONTINUE;
    } else if (loop->keyword == PC_WHILE || --loop->left > 0) {
        flow->cache.next = loop->start + (loop->keyword == PC_REPEAT);
    } else {
        flow->loops.count--;
    }
    return true;
}

/* Looks behind, as far as the start of this program or subprogram, and then ahead. */
bool pc_go_to_line(pc_control_flow *flow, double number)
{
    pc_name label = pc_number_label(number);
    pc_statement found;
    size_t index = flow->cache.next, back = index;
    bool is_behind = false;
    for (pc_line line; !is_behind && back > 0 && pc_cached_line_at(&flow->cache, --back, &line);) {
        pc_scan_statement(flow, &line, &found);
        is_behind = found.line_label == label.number;
        back = found.keyword == PC_PROGRAM_NUMBER && !is_behind ? 0 : back;
    }
    index = is_behind ? back : pc_find_statement(flow, index, &label, 0, &found);
    if (index == SIZE_MAX)
        return pc_refuse_value(&flow->values, "there is no line N%d ahead, or within %d MiB behind",
                               label.number, PC_LOOK_BEHIND_MIB);
    flow->cache.next = index;
    return true;
}

static bool run_fanuc(pc_control_flow *flow, pc_statement statement)
{
    double holds = 1, target = 0;
    if (statement.keyword == PC_FANUC_IF) {
        if (!take_number(flow, &statement.rest, &holds))
            return false;
        if (pc_take_keyword(&statement.rest, "THEN"))
            return holds == 0 ||
                   pc_commit_values(&flow->values,
                                    pc_take_assignment(&flow->values, &statement.rest) &&
                                        check_tail(flow, statement.rest));
        if (!pc_take_keyword(&statement.rest, "GOTO"))
            return pc_refuse_value(&flow->values, "IF needs GOTO or THEN after its condition");
    }
    return holds == 0 ||
           (take_number(flow, &statement.rest, &target) && check_tail(flow, statement.rest) &&
            (flow->is_unknown || pc_go_to_line(flow, target)));
}

bool pc_run_statement(pc_control_flow *flow, const pc_statement *statement)
{
    if (statement->keyword < PC_FANUC_IF && !check_tail(flow, pc_statement_tail(statement)))
        return false;
    switch (statement->keyword) {
    case PC_IF:
        return run_if(flow, *statement);
    case PC_ELSEIF:
    case PC_ELSE:
        return skip_past(flow, &statement->label, BIT(PC_ENDIF), &(pc_statement){0});
    case PC_ENDIF:
        return true;
    case PC_WHILE:
    case PC_DO:
    case PC_REPEAT:
        return start_loop(flow, *statement);
    case PC_ENDWHILE:
    case PC_ENDREPEAT:
    case PC_BREAK:
    case PC_CONTINUE:
        return run_loop_statement(flow, statement);
    case PC_FANUC_IF:
    case PC_GOTO:
        return run_fanuc(flow, *statement);
    case PC_BAD_STATEMENT:
        return pc_refuse_value(&flow->values,
                               "unknown control-flow statement; see pipecam-gcode(7)");
    default:
        return pc_run_sub_statement(flow, statement);
    }
}
