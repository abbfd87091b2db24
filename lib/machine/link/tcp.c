#include <errno.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <unistd.h>

#include "machine/link/port.h"
#include "machine/net/address.h"

enum { CONNECT_TIMEOUT_MS = 4000 };

/* 0, or why not. */
static int connect_in_time(int fd, const struct addrinfo *address)
{
    if (connect(fd, address->ai_addr, address->ai_addrlen) == 0)
        return 0;
    if (errno != EINPROGRESS)
        return errno;
    if (poll(&(struct pollfd){fd, POLLOUT, 0}, 1, CONNECT_TIMEOUT_MS) <= 0)
        return ETIMEDOUT;
    int error = 0;
    getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
    return error;
}

bool pc_open_tcp(pc_port *port, const char *where, pc_report *report)
{
    struct addrinfo *addresses = pc_find_address(where, NULL, report);
    if (!addresses)
        return false;
    int error = ECONNREFUSED, yes = 1;
    for (const struct addrinfo *address = addresses; address && error && error != ETIMEDOUT;
         address = address->ai_next) {
        port->fd = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
        error = port->fd < 0 ? errno : connect_in_time(port->fd, address);
        if (error && port->fd >= 0)
            close(port->fd);
    }
    freeaddrinfo(addresses);
    if (error)
        return pc_fail(report, pc_in_file(port->name, 0), "link",
                       "cannot connect: %s; check the address, and that the controller is on",
                       strerror(error));
    /* A hold is one byte, and must not wait for more. */
    setsockopt(port->fd, IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes);
    port->kind = &PC_FD_PORT;
    return true;
}
