/* Takes telnet's commands (RFC 854) out of a TCP stream. Their option numbers would otherwise spoil
   the password, or act as a reset or a hold. None is answered, so a client stays in line mode. */
#ifndef FW_LINKS_TELNET_H
#define FW_LINKS_TELNET_H

#include "base/common.h"

/* All zeros for a new connection. */
typedef struct {
    enum {
        FW_TELNET_UNDECIDED,
        FW_TELNET_RAW, /* its first line had no command, so every byte is data */
        FW_TELNET_DATA,
        FW_TELNET_COMMAND,
        FW_TELNET_OPTION,
        FW_TELNET_SUBOPTION,
        FW_TELNET_SUBOPTION_COMMAND,
    } state;
} fw_telnet;

bool fw_telnet_is_data(fw_telnet *telnet, uint8_t byte);

#endif
