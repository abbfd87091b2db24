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

bool pc_server_listen(pc_server *server, const char *where, pc_report *report)
{
    char name[PC_ADDRESS_BYTES];
    server->in = server->out = -1;
    server->listener = pc_listen(where, 1, name, report);
    if (server->listener >= 0)
        snprintf(server->address, sizeof server->address, "tcp://%s", name);
    return server->listener >= 0;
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
