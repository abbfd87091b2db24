/* Shared by the parts of pc_program. */
#ifndef PC_PROGRAM_INTERNAL_H
#define PC_PROGRAM_INTERNAL_H

#include "job/program/program.h"

/* Nothing is reported in a dry run, since the real one will come to it. */
static inline pc_report *pc_program_report(pc_program *program)
{
    static pc_report nowhere;
    return program->is_dry ? &nowhere : program->stream.input.report;
}

/* line.c: runs `program->line`. False if it is bad; `has_stopped` says whether reading can go on.
 */
bool pc_run_line(pc_program *program);
/* dry_run.c: false, and reported, if the loops and calls that lie ahead are over the limit. */
bool pc_dry_run(pc_program *program);
/* slicer.c */
void pc_read_slicer_comment(pc_program *program, pc_span comment);
/* ambiguity.c: for a line that is about to run. */
void pc_check_ambiguities(pc_program *program);
/* Likewise. False if it means something else to the controller than to its author. */
bool pc_check_author(pc_program *program);
/* After it has run: where controllers of one dialect differ. */
void pc_check_quirks(pc_program *program);
/* tool_sizes.c */
pc_tool_finder pc_find_program_tool;
pc_tool_setter pc_set_program_tool;

#endif
