#include "machine/net/address.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "base/text/span.h"

enum { MAX_PORT = 65535 };

struct addrinfo *pc_find_address(const char *where, const char *default_host, pc_report *report)
{
    const char *colon = strrchr(where, ':'), *port = colon ? colon + 1 : where;
    pc_span host = colon ? (pc_span){where, colon} : pc_span_of(default_host ? default_host : "");
    if (pc_span_length(host) > 2 && *host.at == '[' && host.end[-1] == ']')
        host = (pc_span){host.at + 1, host.end - 1};
    double number = 0;
    if (host.at == host.end || port[strspn(port, "0123456789")] ||
        !pc_parse_real(pc_span_of(port), &number) || number > MAX_PORT) {
        pc_fail(report, pc_in_file(where, 0), "link",
                "this is not HOST:PORT with a port from 0 to %d", MAX_PORT);
        return NULL;
    }
    char name[NI_MAXHOST];
    snprintf(name, sizeof name, "%.*s", (int)pc_span_length(host), host.at);
    struct addrinfo *found = NULL;
    int error = getaddrinfo(
        name, port, &(struct addrinfo){.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV},
        &found);
    if (error)
        pc_fail(report, pc_in_file(where, 0), "link", "cannot find this host: %s; check its name",
                gai_strerror(error));
    return error ? NULL : found;
}

static void name_listener(int fd, char name[PC_ADDRESS_BYTES])
{
    struct sockaddr_storage bound = {0};
    socklen_t size = sizeof bound;
    char host[INET6_ADDRSTRLEN] = "", port[sizeof "65535"] = "";
    getsockname(fd, (struct sockaddr *)&bound, &size);
    getnameinfo((struct sockaddr *)&bound, size, host, sizeof host, port, sizeof port,
                NI_NUMERICHOST | NI_NUMERICSERV);
    snprintf(name, PC_ADDRESS_BYTES, bound.ss_family == AF_INET6 ? "[%s]:%s" : "%s:%s", host, port);
}

int pc_listen(const char *where, int backlog, char name[PC_ADDRESS_BYTES], pc_report *report)
{
    struct addrinfo *address = pc_find_address(where, "127.0.0.1", report);
    if (!address)
        return -1;
    int fd = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0), yes = 1;
    bool ok = fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes) == 0 &&
              bind(fd, address->ai_addr, address->ai_addrlen) == 0 && listen(fd, backlog) == 0;
    if (ok)
        name_listener(fd, name);
    else
        pc_fail(report, pc_in_file(where, 0), "link", "cannot listen there: %s; choose another %s",
                strerror(errno), errno == EADDRNOTAVAIL ? "of this computer's addresses" : "port");
    if (!ok && fd >= 0)
        close(fd);
    freeaddrinfo(address);
    return ok ? fd : -1;
}
