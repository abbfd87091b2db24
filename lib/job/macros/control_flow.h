/* Control flow: decides which line runs next, for the subprograms, loops and conditions of
   LinuxCNC's O-words and Fanuc's macro B. */
#ifndef PC_MACROS_CONTROL_FLOW_H
#define PC_MACROS_CONTROL_FLOW_H

#include "job/macros/line_cache.h"
#include "job/macros/statement.h"

enum { PC_DEEPEST_CALL = 64, PC_DEEPEST_LOOP = 256, PC_MAX_REPEATED_LINES = 3000000 };
/* So many entries of a table, moved or searched, count as one repeated line. */
#define PC_ENTRIES_PER_LINE 50.0

typedef struct {
    pc_name label;
    pc_keyword keyword;
    size_t start; /* in the line cache */
    double left;  /* of a repeat */
} pc_loop;

typedef struct {
    size_t start, back, loops;
    double left; /* of M98's L */
    bool has_own_locals;
    double arguments[PC_LOCALS + 1], saved[PC_LOCALS + 1];
} pc_call;

typedef struct {
    pc_name label;
    size_t start; /* SIZE_MAX for one that is not in the program */
} pc_subprogram;

typedef struct {
    pc_line_cache cache;
    pc_values values;
    PC_ARRAY(pc_loop) loops;
    PC_ARRAY(pc_call) calls;
    PC_ARRAY(pc_subprogram) subprograms; /* by label */
    double repeated;                     /* lines and cycle moves so far */
    bool is_repeat;                      /* the last line came from the cache */
    /* About the last line: it depends on what only the machine knows, or calls what only it has. */
    bool is_unknown;
} pc_control_flow;

void pc_control_flow_init(pc_control_flow *flow, pc_stream *stream, const pc_interp *interp);
void pc_control_flow_free(pc_control_flow *flow);
/* False at the end, and when the stream has failed. */
bool pc_control_flow_next(pc_control_flow *flow, pc_line *line);

/* These are false with the reason in `values.error`. They may reallocate the line cache, and
   with it the text of the current line. */
bool pc_run_statement(pc_control_flow *flow, const pc_statement *statement);
/* After the interpreter has had the block: M97, M98, M99 and G65. */
bool pc_run_call_code(pc_control_flow *flow, const pc_block *block, const pc_code *code);
/* Passes over a subprogram that starts at the current line, if it is one. */
bool pc_skip_subprogram(pc_control_flow *flow, const pc_statement *statement);
bool pc_check_repeats(pc_control_flow *flow);

/* Whether the next line is the stream's next, outside all loops and calls. */
static inline bool pc_is_at_top_level(const pc_control_flow *flow)
{
    return !flow->loops.count && !flow->calls.count && flow->cache.next == flow->cache.lines.count;
}

/* Shared by control_flow.c and calls.c. The search starts at `index`; SIZE_MAX if it fails. */
size_t pc_find_statement(pc_control_flow *flow, size_t index, const pc_name *label,
                         uint32_t keywords, pc_statement *found);
void pc_scan_statement(pc_control_flow *flow, const pc_line *line, pc_statement *found);
bool pc_run_sub_statement(pc_control_flow *flow, const pc_statement *statement);
bool pc_go_to_line(pc_control_flow *flow, double number);

#endif
