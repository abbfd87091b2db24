/* Resolves HOST:PORT, for both ends of a TCP link. */
#ifndef PC_NET_ADDRESS_H
#define PC_NET_ADDRESS_H

#include <netdb.h>

#include "base/report.h"

/* The TCP addresses of "HOST:PORT" or "[IPV6]:PORT", or of "PORT" alone if there is a
   `default_host`. Free them with freeaddrinfo(). NULL on failure, which is reported. */
struct addrinfo *pc_find_address(const char *where, const char *default_host, pc_report *report);

#endif
