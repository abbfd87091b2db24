#include "sim/trace.h"

static void add_row(fw_board *board)
{
    pc_trace *trace = board->watch_context;
    const pc_sim_machine *machine = &board->machine;
    bool works = machine->outputs.tool != PC_TOOL_OFF || machine->steps[PC_E] > trace->e_steps;
    trace->e_steps = machine->steps[PC_E];
    if (!works)
        return;
    pc_vector at = pc_sim_tool_place(machine);
    pc_buffer *out = &trace->output.text;
    pc_put_number(out, "", fw_host_now_s(board), 3);
    pc_put_number(out, ",", at.x, 4);
    pc_put_number(out, ",", at.y, 4);
    pc_put_number(out, ",", at.z, 4);
    pc_put(out, "\n");
    pc_output_drain(&trace->output);
}

bool pc_start_trace(pc_trace *trace, fw_board *board, const char *path, pc_report *report)
{
    board->watch = add_row;
    board->watch_context = trace;
    bool ok = pc_output_open(&trace->output, path, report);
    pc_put(&trace->output.text, "time_s,x,y,z\n");
    return ok;
}
