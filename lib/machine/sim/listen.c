/* The server's endpoints: a TCP socket or a pseudo-terminal. */
#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <stdio.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include "machine/net/address.h"
#include "machine/sim/serve.h"

void pc_server_init(pc_server *server, fw_board *board, volatile sig_atomic_t *stop)
{
    *server = (pc_server){.board = board,
                          .stop = stop,
                          .listener = -1,
                          .in = STDIN_FILENO,
                          .out = STDOUT_FILENO,
                          .kept_terminal = -1,
                          .is_admitted = true};
}

static void name_listener(pc_server *server)
{
    struct sockaddr_storage bound = {0};
    socklen_t size = sizeof bound;
    char host[INET6_ADDRSTRLEN] = "", port[sizeof "65535"] = "";
    getsockname(server->listener, (struct sockaddr *)&bound, &size);
    getnameinfo((struct sockaddr *)&bound, size, host, sizeof host, port, sizeof port,
                NI_NUMERICHOST | NI_NUMERICSERV);
    snprintf(server->address, sizeof server->address,
             bound.ss_family == AF_INET6 ? "tcp://[%s]:%s" : "tcp://%s:%s", host, port);
}

bool pc_server_listen(pc_server *server, const char *where, pc_report *report)
{
    struct addrinfo *address = pc_find_address(where, "127.0.0.1", report);
    if (!address)
        return false;
    server->in = server->out = -1;
    server->listener = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    int yes = 1;
    bool ok = server->listener >= 0 &&
              setsockopt(server->listener, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes) == 0 &&
              bind(server->listener, address->ai_addr, address->ai_addrlen) == 0 &&
              listen(server->listener, 1) == 0;
    if (ok)
        name_listener(server);
    else
        pc_fail(report, pc_in_file(where, 0), "link",
                "cannot listen there: %s; choose another port", strerror(errno));
    freeaddrinfo(address);
    return ok;
}

/* Only a link to a pseudo-terminal is replaced, as a killed server leaves one behind. */
static void remove_stale_link(const char *link)
{
    static const char PTY_FOLDER[] = "/dev/pts/";
    char target[sizeof PTY_FOLDER] = "";
    if (readlink(link, target, sizeof target - 1) > 0 && strcmp(target, PTY_FOLDER) == 0)
        unlink(link);
}

bool pc_server_open_pty(pc_server *server, const char *link, pc_report *report)
{
    int master = server->in = server->out = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
    char name[PC_NAME_BYTES];
    struct termios mode;
    /* The slave side is kept open here too, so that a host may close it and come back. */
    if (master < 0 || grantpt(master) != 0 || unlockpt(master) != 0 ||
        ptsname_r(master, name, sizeof name) != 0 ||
        (server->kept_terminal = open(name, O_RDWR | O_NOCTTY | O_CLOEXEC)) < 0 ||
        tcgetattr(server->kept_terminal, &mode) != 0)
        return pc_fail(report, pc_in_file(link, 0), "link", "cannot open a pseudo-terminal: %s",
                       strerror(errno));
    cfmakeraw(&mode);
    tcsetattr(server->kept_terminal, TCSANOW, &mode);
    remove_stale_link(link);
    if (symlink(name, link) != 0)
        return pc_fail(report, pc_in_file(link, 0), "link", "cannot make this link: %s",
                       strerror(errno));
    server->link = link;
    snprintf(server->address, sizeof server->address, "%s", link);
    return true;
}

void pc_server_close(pc_server *server)
{
    if (server->link)
        unlink(server->link);
    const int opened[] = {server->listener, server->in, server->kept_terminal};
    for (size_t i = 0; i < PC_COUNT(opened); i++)
        if (opened[i] > STDERR_FILENO)
            close(opened[i]);
}
