#include "firmware/links/telnet.h"

/* WILL, WONT, DO and DONT lie between SB and IAC, and each is followed by an option. */
enum { SE = 240, SB = 250, IAC = 255 };

bool fw_telnet_is_data(fw_telnet *telnet, uint8_t byte)
{
    switch (telnet->state) {
    case FW_TELNET_UNDECIDED:
        telnet->state = byte == IAC                    ? FW_TELNET_COMMAND
                        : byte == '\n' || byte == '\r' ? FW_TELNET_RAW
                                                       : FW_TELNET_UNDECIDED;
        return byte != IAC;
    case FW_TELNET_RAW:
        return true;
    case FW_TELNET_DATA:
        telnet->state = byte == IAC ? FW_TELNET_COMMAND : FW_TELNET_DATA;
        /* A bare CR is sent with a NUL after it. */
        return byte != IAC && byte != 0;
    case FW_TELNET_COMMAND:
        telnet->state = byte == SB                ? FW_TELNET_SUBOPTION
                        : byte > SB && byte < IAC ? FW_TELNET_OPTION
                                                  : FW_TELNET_DATA;
        return byte < SE;
    case FW_TELNET_OPTION:
        telnet->state = FW_TELNET_DATA;
        return false;
    case FW_TELNET_SUBOPTION:
        telnet->state = byte == IAC ? FW_TELNET_SUBOPTION_COMMAND : FW_TELNET_SUBOPTION;
        return false;
    default:
        telnet->state = byte == SE ? FW_TELNET_DATA : FW_TELNET_SUBOPTION;
        return false;
    }
}
