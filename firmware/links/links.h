/* Link arbitration: one link at a time owns the controller. It is the UART, unless USB or TCP has
   claimed it. */
#ifndef FW_LINKS_LINKS_H
#define FW_LINKS_LINKS_H

#include "firmware/core/controller.h"

typedef enum { FW_UART, FW_USB, FW_TCP } fw_link_id;

/* Only the main loop uses this, but for the UART's interrupt, which reads `owner`. */
typedef struct {
    fw_controller *controller;
    _Atomic fw_link_id owner;
    char sending[FW_SEND_BYTES];
    unsigned queued, sent;
} fw_links;

/* False while another host has the machine. */
bool fw_claim_link(fw_links *links, fw_link_id link);
void fw_release_link(fw_links *links, fw_link_id link);

/* What does not fit is dropped. */
void fw_queue_output(fw_links *links, const char *bytes, size_t count);
/* Nothing, unless the link is the owner. */
size_t fw_take_output(fw_links *links, fw_link_id link, void *bytes, size_t room);

static inline size_t fw_output_room(const fw_links *links)
{
    return FW_SEND_BYTES - (links->queued - links->sent);
}

/* The first line of a connection, which must be the password. */
typedef struct {
    char typed[FW_LONGEST_PASSWORD + 1];
    size_t length;
} fw_login;
typedef enum { FW_LOGIN_PENDING, FW_LOGIN_OK, FW_LOGIN_FAILED } fw_login_result;

fw_login_result fw_login_take(fw_login *login, const fw_network *network, uint8_t byte);

#endif
