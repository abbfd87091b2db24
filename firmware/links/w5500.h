/* A TCP server for one host, on WIZnet's W5500. It is off until there is an address and a password.
 */
#ifndef FW_LINKS_W5500_H
#define FW_LINKS_W5500_H

#include "firmware/links/links.h"
#include "firmware/links/telnet.h"

typedef struct {
    fw_links *links;
    uint32_t serial_number;
    fw_network network; /* what the chip has been set to */
    enum {
        FW_NET_OFF,
        FW_NET_RESETTING,
        FW_NET_LISTENING,
        FW_NET_LOGIN,
        FW_NET_CONNECTED,
        FW_NET_REFUSED
    } state;
    uint32_t polled_at_tick, since_tick;
    bool is_sending;
    fw_login login;
    fw_telnet telnet;
} fw_w5500;

/* The board's SPI: mode 0, the highest bit first. */
void fw_spi_select(bool selected);
uint8_t fw_spi_exchange(uint8_t byte);

void fw_w5500_poll(fw_w5500 *chip);

#endif
