/* The simulator in the same process. Its time passes while the host waits for it. */
#include "machine/link/port.h"
#include "machine/sim/board.h"

static double sim_now_s(const pc_port *port)
{
    return fw_host_now_s(port->handle);
}

static ssize_t sim_read(pc_port *port, char *bytes, size_t room, double timeout_s)
{
    fw_board *board = port->handle;
    double until_s = fw_host_now_s(board) + timeout_s;
    fw_host_receive(board, NULL, 0);
    while (!board->sent.count && fw_host_now_s(board) < until_s)
        fw_host_advance(board);
    return (ssize_t)fw_host_take(board, bytes, room);
}

static bool sim_write(pc_port *port, const char *bytes, size_t count)
{
    fw_host_receive(port->handle, bytes, count);
    return true;
}

static void sim_close(pc_port *port)
{
    fw_host_close(port->handle);
}

void pc_open_sim(pc_port *port, const pc_profile *profile)
{
    static const pc_port_kind SIM_PORT = {sim_read, sim_write, sim_now_s, sim_close};
    port->kind = &SIM_PORT;
    port->handle = fw_host_open(profile);
}
