#include "tests/rigs/far_end.h"

#define HEATER_GAP_S 0.2

/* A far end may have been copied since the last call. */
static void connect_machine(far_end *end)
{
    end->kind = end->board ? FAR_END_PIPECAM : end->kind;
    end->printer.machine = end->klipper.machine = end->grbl.machine = &end->machine;
}

static void copy_board_machine(far_end *end)
{
    const pc_sim_machine *own = &end->board->machine;
    true_machine *machine = &end->machine;
    int64_t steps[XYZ];
    pc_sim_true_steps(own, steps);
    for (int i = 0; i < XYZ; i++)
        machine->at_mm[i] = (double)steps[i] / own->axes[i].steps_per_mm;
    if (own->e_steps_per_mm > 0)
        machine->at_mm[AXIS_E] = (double)own->steps[AXIS_E] / own->e_steps_per_mm;
    machine->now_s = end->now_s;
    machine->tool_is_on = own->outputs.tool != PC_TOOL_OFF;
    for (int i = 0; i < HEATERS; i++) {
        if (own->outputs.heater[i])
            end->heated_until_s[i] = end->now_s + HEATER_GAP_S;
        machine->heaters[i].now_c = own->heaters[i].block_c;
        machine->heaters[i].is_on = end->now_s < end->heated_until_s[i];
    }
}

/* Returns what the controller has yet to send. */
static pc_buffer *run_controller(far_end *end, const char *bytes, size_t count)
{
    if (end->board) {
        fw_host_receive(end->board, bytes, count);
        fw_host_advance(end->board);
        copy_board_machine(end);
        return &end->board->sent;
    }
    machine_run(&end->machine, end->now_s, end->kind == FAR_END_GRBL ? grbl_pace(&end->grbl) : 1);
    if (end->kind == FAR_END_GRBL) {
        grbl_receive(&end->grbl, bytes, count);
        grbl_run(&end->grbl, FAR_END_STEP_S);
        return &end->grbl.said;
    }
    if (end->kind == FAR_END_KLIPPER) {
        klipper_receive(&end->klipper, bytes, count);
        klipper_run(&end->klipper);
        return &end->klipper.said;
    }
    marlin_receive(&end->printer, bytes, count);
    marlin_run(&end->printer);
    return &end->printer.said;
}

void far_end_power_cycle(far_end *end)
{
    connect_machine(end);
    if (end->board)
        fw_host_restart(end->board, FW_NO_ALARM);
    else if (end->kind == FAR_END_GRBL)
        grbl_power_cycle(&end->grbl);
    else if (end->kind == FAR_END_KLIPPER)
        klipper_restart(&end->klipper);
    else
        marlin_restart(&end->printer);
}

void far_end_step(far_end *end)
{
    char bytes[FW_RECEIVE_BYTES];
    connect_machine(end);
    end->now_s += FAR_END_STEP_S;
    size_t count = wire_take(&end->down, end->now_s, bytes, sizeof bytes);
    pc_buffer *said = run_controller(end, bytes, count);
    if (end->machine.watch)
        end->machine.watch(&end->machine, end->machine.watch_context);
    /* The controller's buffer empties no faster than the line takes it. */
    if (!said->count || end->up.free_at_s > end->now_s + FAR_END_STEP_S)
        return;
    if (end->tamper)
        end->tamper(said);
    wire_put(&end->up, end->now_s, said->at, said->count);
    said->count = 0;
}

static ssize_t read_far_end(pc_port *port, char *bytes, size_t room, double timeout_s)
{
    far_end *end = port->handle;
    double until_s = end->now_s + timeout_s;
    size_t count = 0;
    do
        far_end_step(end);
    while (!(count = wire_take(&end->up, end->now_s, bytes, room)) && end->now_s < until_s);
    return (ssize_t)count;
}

static bool write_far_end(pc_port *port, const char *bytes, size_t count)
{
    far_end *end = port->handle;
    wire_put(&end->down, end->now_s, bytes, count);
    return true;
}

static double far_end_now_s(const pc_port *port)
{
    return ((const far_end *)port->handle)->now_s;
}

static void leave_open(pc_port *port)
{
    (void)port;
}

pc_port far_end_port(far_end *end)
{
    static const pc_port_kind KIND = {read_far_end, write_far_end, far_end_now_s, leave_open};
    return (pc_port){&KIND, "far end", -1, end};
}

const char *far_end_executed(far_end *end)
{
    return pc_buffer_text(end->kind == FAR_END_GRBL      ? &end->grbl.executed
                          : end->kind == FAR_END_KLIPPER ? &end->klipper.executed
                                                         : &end->printer.executed);
}

void far_end_free(far_end *end)
{
    fw_host_close(end->board);
    marlin_free(&end->printer);
    klipper_free(&end->klipper);
    grbl_free(&end->grbl);
    PC_FREE(&end->machine.blocks);
    PC_FREE(&end->down.flying);
    PC_FREE(&end->up.flying);
}
