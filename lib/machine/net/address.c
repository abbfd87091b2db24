#include "machine/net/address.h"

#include <stdio.h>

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
