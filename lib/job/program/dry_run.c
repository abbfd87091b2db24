/* What a reader does with one move can take any time, so a limit on lines would not end an endless
   loop quickly. Loops and calls are therefore run once with no reader first, and then undone. */
#include "job/program/internal.h"

/* Gives the array storage of its own, with the same contents. */
#define DETACH(array)                                                                              \
    ((array)->at = copy_of((array)->at, (array)->count * sizeof *(array)->at),                     \
     (array)->capacity = (array)->count)

static void *copy_of(const void *bytes, size_t size)
{
    return size ? memcpy(pc_alloc(size, 1), bytes, size) : NULL;
}

typedef struct {
    pc_interp interp;
    pc_control_flow flow;
    pc_states states;
    pc_nurbs nurbs;
    pc_set_tools set_tools;
    bool has_moved;
} snapshot;

static void begin(pc_program *program, snapshot *before)
{
    pc_control_flow *flow = &program->flow;
    *before =
        (snapshot){program->interp,   *flow, program->states, program->nurbs, program->set_tools,
                   program->has_moved};
    DETACH(&flow->values.others);
    DETACH(&flow->values.pending);
    DETACH(&flow->loops);
    DETACH(&flow->calls);
    DETACH(&program->states.saved);
    DETACH(&program->nurbs.points);
    DETACH(&program->set_tools);
    program->is_dry = true;
}

/* The line cache and the index of subprograms are kept. */
static void undo(pc_program *program, snapshot *before)
{
    pc_control_flow *flow = &program->flow;
    pc_values_free(&flow->values);
    PC_FREE(&flow->loops);
    PC_FREE(&flow->calls);
    PC_FREE(&program->states.saved);
    PC_FREE(&program->nurbs.points);
    PC_FREE(&program->set_tools);
    flow->cache.next = before->flow.cache.next;
    before->flow.cache = flow->cache;
    before->flow.subprograms = flow->subprograms;
    *flow = before->flow;
    program->interp = before->interp;
    program->states = before->states;
    program->nurbs = before->nurbs;
    program->set_tools = before->set_tools;
    program->has_moved = before->has_moved;
    program->is_dry = program->has_stopped = program->has_ended = false;
}

bool pc_dry_run(pc_program *program)
{
    pc_control_flow *flow = &program->flow;
    snapshot *before = pc_alloc(1, sizeof *before);
    begin(program, before);
    bool ends_at_m2 = program->dialect.traits & PC_END_IGNORES_REST;
    while (!pc_is_at_top_level(flow) && !program->has_stopped && !program->stream.failed &&
           !(program->has_ended && ends_at_m2) && pc_control_flow_next(flow, &program->line))
        pc_run_line(program);
    bool ok = program->stream.failed || pc_check_repeats(flow) ||
              pc_fail(program->stream.input.report, pc_program_place(program, 1), "subprogram",
                      "%s", flow->values.error);
    undo(program, before);
    free(before);
    program->stream.failed |= !ok;
    return !program->stream.failed;
}
