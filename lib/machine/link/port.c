#include "machine/link/port.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <unistd.h>

#include "base/clock.h"

enum { WRITE_TIMEOUT_MS = 5000 };

bool pc_port_open(pc_port *port, const char *device, const pc_profile *profile, pc_report *report)
{
    *port = (pc_port){.name = device, .fd = -1};
    pc_span rest = pc_span_of(device);
    if (pc_take_prefix(&rest, "tcp://"))
        return pc_open_tcp(port, rest.at, report);
    if (strcmp(device, PC_SIM_DEVICE) != 0)
        return pc_open_serial(port, profile->machine.baud, report);
    pc_open_sim(port, profile);
    return true;
}

void pc_port_close(pc_port *port)
{
    if (port->kind)
        port->kind->close(port);
    port->kind = NULL;
}

ssize_t pc_fd_read(pc_port *port, char *bytes, size_t room, double timeout_s)
{
    /* Finer than poll()'s milliseconds, since a line takes only two or three of those. */
    double whole_s = floor(timeout_s);
    struct timespec timeout = {(time_t)whole_s, (long)((timeout_s - whole_s) * 1e9)};
    if (ppoll(&(struct pollfd){port->fd, POLLIN, 0}, 1, &timeout, NULL) <= 0)
        return 0;
    ssize_t got = read(port->fd, bytes, room);
    if (got < 0 && (errno == EAGAIN || errno == EINTR))
        return 0;
    return got > 0 ? got : -1;
}

bool pc_fd_write(pc_port *port, const char *bytes, size_t count)
{
    while (count) {
        ssize_t written = write(port->fd, bytes, count);
        if (written > 0) {
            bytes += written;
            count -= (size_t)written;
        } else if ((errno != EAGAIN && errno != EINTR) ||
                   poll(&(struct pollfd){port->fd, POLLOUT, 0}, 1, WRITE_TIMEOUT_MS) == 0) {
            return false;
        }
    }
    return true;
}

double pc_fd_now_s(const pc_port *port)
{
    (void)port;
    return pc_now_s();
}

static void close_fd(pc_port *port)
{
    close(port->fd);
}

const pc_port_kind PC_FD_PORT = {pc_fd_read, pc_fd_write, pc_fd_now_s, close_fd};
