/* Resolves HOST:PORT, for both ends of a TCP link, and listens there. */
#ifndef PC_NET_ADDRESS_H
#define PC_NET_ADDRESS_H

#include <netdb.h>

#include "base/report.h"

/* The TCP addresses of "HOST:PORT" or "[IPV6]:PORT", or of "PORT" alone if there is a
   `default_host`. Free them with freeaddrinfo(). NULL on failure, which is reported. */
struct addrinfo *pc_find_address(const char *where, const char *default_host, pc_report *report);

enum { PC_ADDRESS_BYTES = INET6_ADDRSTRLEN + sizeof "[]:65535" };
/* A listening socket at [HOST:]PORT, on loopback if there is no HOST; or -1, which is reported.
   `name` gets the numeric HOST:PORT that was bound. */
int pc_listen(const char *where, int backlog, char name[PC_ADDRESS_BYTES], pc_report *report);

#endif
