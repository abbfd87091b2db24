/* A W5500 as its SPI frames show it, and a caller on its network. A driver that breaks one of the
   chip's rules fails the test. */
#ifndef PC_TESTS_W5500_MODEL_H
#define PC_TESTS_W5500_MODEL_H

#include "base/text/buffer.h"
#include "tests/unit/test.h"

void net_power_on(void);
long net_frames(void);
/* False if nothing listens there. */
bool net_connect(const uint8_t address[4], unsigned port);
bool net_is_connected(void);
/* False if the chip has no room. */
bool net_send(const char *text);
/* Takes and acknowledges what the chip has sent. */
void net_receive(pc_buffer *into);
void net_close(void);
void net_plug(bool is_in);

#endif
