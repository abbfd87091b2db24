/* The receive ring buffer, and line assembly. */
#include "firmware/core/receive.h"

bool fw_receiver_add(fw_receiver *receiver, char byte)
{
    if (!fw_receiver_room(receiver))
        return false;
    unsigned index = receiver->added;
    receiver->ring[index % FW_RECEIVE_BYTES] = byte;
    atomic_store_explicit(&receiver->added, index + 1, memory_order_release);
    return true;
}

static void add_to_line(fw_receiver *receiver, char byte)
{
    if (byte == '\n' || byte == '\r') {
        receiver->complete = true;
    } else if (receiver->comment_ends_at) {
        if (byte == receiver->comment_ends_at)
            receiver->comment_ends_at = 0;
    } else if (byte == '(' || byte == ';') {
        receiver->comment_ends_at = byte == '(' ? ')' : '\n';
    } else if (receiver->length == FW_LINE_BYTES) {
        receiver->too_long = true;
    } else if (receiver->length || !pc_is_blank(byte)) {
        receiver->line[receiver->length++] = byte;
    }
}

bool fw_receiver_has_line(fw_receiver *receiver)
{
    unsigned index = receiver->taken, end = receiver->added;
    while (!receiver->complete && index != end)
        add_to_line(receiver, receiver->ring[index++ % FW_RECEIVE_BYTES]);
    atomic_store_explicit(&receiver->taken, index, memory_order_release);
    return receiver->complete;
}

void fw_receiver_drop_line(fw_receiver *receiver)
{
    receiver->length = 0;
    receiver->comment_ends_at = 0;
    receiver->too_long = receiver->complete = false;
}

void fw_receiver_clear(fw_receiver *receiver)
{
    receiver->taken = receiver->added;
    fw_receiver_drop_line(receiver);
}
