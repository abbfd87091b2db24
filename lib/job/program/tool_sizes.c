/* The size of a tool: as the program has set it, as the tool table has it, or as the profile
   does. */
#include "job/program/internal.h"

enum { MAX_SET_TOOLS = 1000 };

static pc_set_tool *find_set(const pc_program *program, int number)
{
    PC_EACH (tool, &program->set_tools)
        if (tool->number == number)
            return tool;
    return NULL;
}

void pc_set_program_tool(void *context, int number, const pc_tool_size *size)
{
    pc_program *program = context;
    pc_set_tool *known = find_set(program, number);
    if (known)
        known->size = *size;
    else if (program->set_tools.count < MAX_SET_TOOLS)
        PC_PUSH(&program->set_tools, {number, *size});
    else
        program->has_stopped = !pc_fail(pc_program_report(program), pc_program_place(program, 1),
                                        "limit", "a program may set %d tools", MAX_SET_TOOLS);
}

static double table_unit_mm(pc_program *program, const pc_tool_entry *entry)
{
    int units = program->stream.profile.machine.tool_units;
    if (units != PC_TOOLS_AUTO)
        return units == PC_TOOLS_IN_INCHES ? PC_MM_PER_INCH : 1;
    bool is_guess = !program->interp.inches && pc_tools_seem_inches(&program->tools);
    bool matters = entry->offset[PC_X] != 0 || entry->offset[PC_Y] != 0 ||
                   entry->offset[PC_Z] != 0 || pc_code_in(&program->block, PC_GROUP_CUTTER);
    if (is_guess && matters && !program->has_warned_units && !program->is_dry) {
        pc_warn(program->stream.input.report, pc_program_place(program, 1), "tool-units",
                "the tool table is taken to be in inches, since no diameter is above 2; say which "
                "with --tool-units");
        program->has_warned_units = true;
    }
    return program->interp.inches || is_guess ? PC_MM_PER_INCH : 1;
}

/* The table is read only if a program needs it, so a later stage need not find it. */
bool pc_find_program_tool(void *context, int number, pc_tool_size *size)
{
    pc_program *program = context;
    const pc_machine *machine = &program->stream.profile.machine;
    if (machine->tool_table[0] && !program->tools.count && !program->stream.failed &&
        !pc_read_tool_table(&program->tools, machine->tool_table, program->stream.input.report))
        program->stream.failed = true;
    program->flow.repeated += program->flow.is_repeat *
                              (double)(program->tools.count + program->set_tools.count) /
                              PC_ENTRIES_PER_LINE;
    const pc_set_tool *set = find_set(program, number);
    const pc_tool_entry *entry = pc_find_tool(&program->tools, number);
    /* A filter that follows the tool's tip has its diameter from the profile. */
    double given_mm =
        program->interp.follows_tip ? program->stream.profile.process.cut.tool_diameter_mm : 0;
    if (set) {
        *size = set->size;
    } else if (entry) {
        double unit_mm = table_unit_mm(program, entry);
        *size = (pc_tool_size){entry->diameter * unit_mm, .tip = entry->tip};
        for (int i = 0; i < 3; i++)
            size->offset_mm[i] = entry->offset[i] * unit_mm;
    } else if (given_mm > 0) {
        *size = (pc_tool_size){.diameter_mm = given_mm};
    }
    return set || entry || given_mm > 0;
}
