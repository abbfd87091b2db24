/* Bytes to and from a controller: a serial port, TCP, or the simulator. */
#ifndef PC_LINK_PORT_H
#define PC_LINK_PORT_H

#include <sys/types.h>

#include "job/profile/profile.h"

#define PC_SIM_DEVICE "sim"

typedef struct pc_port pc_port;

typedef struct {
    /* 0 when the time is up or a signal came; below 0 when the link is gone. */
    ssize_t (*read)(pc_port *port, char *bytes, size_t room, double timeout_s);
    bool (*write)(pc_port *port, const char *bytes, size_t count);
    /* The machine's clock: real time, or the simulator's own. */
    double (*now_s)(const pc_port *port);
    void (*close)(pc_port *port);
} pc_port_kind;

struct pc_port {
    const pc_port_kind *kind; /* NULL while it is closed */
    const char *name;
    int fd; /* -1 for the simulator */
    void *handle;
};

/* `device` is a path, tcp://HOST:PORT or "sim". The profile gives the baud rate, and the
   simulator its machine. */
bool pc_port_open(pc_port *port, const char *device, const pc_profile *profile, pc_report *report);
void pc_port_close(pc_port *port);

/* Appends a line for each serial port. Returns how many of them are USB adapters or boards, and
   leaves the last of those in `likely`. */
size_t pc_list_ports(pc_buffer *out, char likely[PC_NAME_BYTES]);

/* The kinds. Those that have a descriptor share its reading and writing. */
bool pc_open_serial(pc_port *port, int baud, pc_report *report);
bool pc_open_tcp(pc_port *port, const char *where, pc_report *report);
void pc_open_sim(pc_port *port, const pc_profile *profile);
ssize_t pc_fd_read(pc_port *port, char *bytes, size_t room, double timeout_s);
bool pc_fd_write(pc_port *port, const char *bytes, size_t count);
double pc_fd_now_s(const pc_port *port);
extern const pc_port_kind PC_FD_PORT;

#endif
