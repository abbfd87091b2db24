#include <asm/termbits.h>
#include <errno.h>
#include <fcntl.h>
#include <libserialport.h>
#include <limits.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "machine/link/port.h"

static void close_serial(pc_port *port)
{
    sp_close(port->handle);
    sp_free_port(port->handle);
}

static const pc_port_kind SERIAL_PORT = {pc_fd_read, pc_fd_write, pc_fd_now_s, close_serial};

static bool refuse_open(const pc_port *port, int error, pc_report *report)
{
    const char *advice = error == ENOENT   ? "plug the controller in, or check the name"
                         : error == EACCES ? "join the group that owns it, often dialout"
                         : error == EBUSY || error == EWOULDBLOCK
                             ? "close the program that is using it"
                             : "give a serial port, tcp://HOST:PORT or sim";
    return pc_fail(report, pc_in_file(port->name, 0), "link", "cannot open this port: %s; %s",
                   error == ENOTTY ? "it is not a serial port"
                                   : strerror(error == EWOULDBLOCK ? EBUSY : error),
                   advice);
}

static bool refuse_baud(const pc_port *port, int baud, pc_report *report)
{
    return pc_fail(report, pc_in_file(port->name, 0), "link",
                   "this port cannot run at %d baud; choose another rate with --baud", baud);
}

/* libserialport knows only the ports that sysfs describes, which leaves out pseudo-terminals.
   termios2 takes any rate, such as Marlin's 250,000. */
static bool open_terminal(pc_port *port, int baud, pc_report *report)
{
    struct termios2 mode;
    port->fd = open(port->name, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (port->fd < 0)
        return refuse_open(port, errno, report);
    port->kind = &PC_FD_PORT;
    if (flock(port->fd, LOCK_EX | LOCK_NB) != 0 || ioctl(port->fd, TCGETS2, &mode) != 0)
        return refuse_open(port, errno, report);
    mode.c_iflag = mode.c_oflag = mode.c_lflag = 0;
    mode.c_cflag = (mode.c_cflag & HUPCL) | CS8 | CREAD | CLOCAL | BOTHER;
    mode.c_ispeed = mode.c_ospeed = (speed_t)baud;
    mode.c_cc[VMIN] = 1;
    mode.c_cc[VTIME] = 0;
    return ioctl(port->fd, TCSETSF2, &mode) == 0 || refuse_baud(port, baud, report);
}

bool pc_open_serial(pc_port *port, int baud, pc_report *report)
{
    /* libserialport 0.1.1 does not follow links, such as those in /dev/serial/by-id. */
    char path[PATH_MAX];
    struct sp_port *serial = NULL;
    if (!realpath(port->name, path) || sp_get_port_by_name(path, &serial) != SP_OK)
        return open_terminal(port, baud, report);
    if (sp_open(serial, SP_MODE_READ_WRITE) != SP_OK) {
        int error = sp_last_error_code();
        sp_free_port(serial);
        return refuse_open(port, error, report);
    }
    port->kind = &SERIAL_PORT;
    port->handle = serial;
    sp_get_port_handle(serial, &port->fd);
    if (flock(port->fd, LOCK_EX | LOCK_NB) != 0)
        return refuse_open(port, errno, report);
    if (sp_set_baudrate(serial, baud) != SP_OK || sp_set_bits(serial, 8) != SP_OK ||
        sp_set_parity(serial, SP_PARITY_NONE) != SP_OK || sp_set_stopbits(serial, 1) != SP_OK ||
        sp_set_flowcontrol(serial, SP_FLOWCONTROL_NONE) != SP_OK)
        return refuse_baud(port, baud, report);
    sp_flush(serial, SP_BUF_BOTH);
    return true;
}

size_t pc_list_ports(pc_buffer *out, char likely[PC_NAME_BYTES])
{
    struct sp_port **ports = NULL;
    size_t count = 0;
    if (sp_list_ports(&ports) != SP_OK)
        return 0;
    for (struct sp_port **port = ports; *port; port++) {
        const char *description = sp_get_port_description(*port);
        size_t start = out->count;
        pc_put_format(out, "%-16s %s", sp_get_port_name(*port), description ? description : "");
        pc_make_printable(out->at + start, out->count - start);
        pc_put(out, "\n");
        if (sp_get_port_transport(*port) == SP_TRANSPORT_USB) {
            snprintf(likely, PC_NAME_BYTES, "%s", sp_get_port_name(*port));
            count++;
        }
    }
    sp_free_port_list(ports);
    return count;
}
