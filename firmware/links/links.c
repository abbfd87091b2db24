#include "firmware/links/links.h"

static void hand_over(fw_links *links, fw_link_id link)
{
    links->owner = link;
    links->sent = links->queued;
    fw_lose_host(links->controller);
}

bool fw_claim_link(fw_links *links, fw_link_id link)
{
    if (links->owner == FW_UART && !fw_needs_host(links->controller) &&
        !fw_session_is_live(links->controller)) {
        hand_over(links, link);
        /* Senders wait for this, as if the board had restarted. */
        fw_queue_output(links, FW_BANNER, strlen(FW_BANNER));
    }
    return links->owner == link;
}

void fw_release_link(fw_links *links, fw_link_id link)
{
    if (links->owner == link)
        hand_over(links, FW_UART);
}

void fw_queue_output(fw_links *links, const char *bytes, size_t count)
{
    for (count = PC_MIN(count, fw_output_room(links)); count; count--)
        links->sending[links->queued++ % FW_SEND_BYTES] = *bytes++;
}

size_t fw_take_output(fw_links *links, fw_link_id link, void *bytes, size_t room)
{
    size_t count = links->owner == link ? PC_MIN(room, links->queued - links->sent) : 0;
    for (size_t i = 0; i < count; i++)
        ((char *)bytes)[i] = links->sending[links->sent++ % FW_SEND_BYTES];
    return count;
}

fw_login_result fw_login_take(fw_login *login, const fw_network *network, uint8_t byte)
{
    /* Senders start polling with '?' at once, so that is not part of the password. */
    if (byte > ' ' && byte < FW_RESUME && byte != FW_ASK_STATUS &&
        login->length < sizeof login->typed)
        login->typed[login->length++] = (char)byte;
    if ((byte != '\n' && byte != '\r') || !login->length)
        return FW_LOGIN_PENDING;
    /* Constant-time comparison. */
    int differences = 0;
    for (size_t i = 0; i < sizeof login->typed; i++)
        differences |= login->typed[i] ^ network->password[i];
    return differences ? FW_LOGIN_FAILED : FW_LOGIN_OK;
}
