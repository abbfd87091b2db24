/* Our firmware's checked session, which pipecam-firmware(7) describes. When the controller asks for
   a line again, all from there on is sent again (go-back-N). */
#include <sys/random.h>
#include <time.h>

#include "firmware/protocol.h"
#include "machine/link/protocol.h"

#define HEARTBEAT_S 0.05
#define OPEN_TIMEOUT_S 0.4
#define CLOSE_TIMEOUT_S 0.5
/* On a noisy link less is sent ahead, so that less is sent twice. */
enum { MIN_WINDOW_BYTES = 256, WINDOW_GROWTH_BYTES = 4, OPEN_TRIES = 8 };

static void put_frame(pc_link *link, size_t index)
{
    pc_buffer *out = &link->unwritten;
    size_t start = out->count;
    char check[FW_CHECK_BYTES];
    pc_put_number(out, "N", (double)(index - link->line_zero), 0);
    pc_put(out, " ");
    pc_put(out, pc_link_line(link, index)->text.at);
    fw_format_check(check, pc_crc32(0, out->at + start, out->count - start));
    pc_put_bytes(out, check, sizeof check);
    pc_put(out, "\n");
}

void pc_session_service(pc_link *link)
{
    pc_session *session = &link->session;
    if (pc_link_now_s(link) - session->beat_at_s >= HEARTBEAT_S) {
        session->beat_at_s = pc_link_now_s(link);
        PC_PUSH(&link->unwritten, (char)FW_HEARTBEAT);
    }
    size_t bytes = 0;
    for (size_t i = link->answered; i < link->sent; i++) {
        bytes += pc_link_line(link, i)->about.bytes + PC_FRAME_BYTES;
        if (i > link->answered && bytes > session->window_bytes)
            break;
        if (i == link->written)
            put_frame(link, link->written++);
    }
}

static void take_answer(pc_link *link, size_t index, int error)
{
    if (index < link->answered || index >= link->sent)
        return;
    pc_session *session = &link->session;
    session->window_bytes = PC_MIN(link->window_bytes, session->window_bytes + WINDOW_GROWTH_BYTES);
    /* Those before a refused line may have been refused too, but then there is an alarm. */
    if (!link->failed)
        pc_link_accept(link, index + !error);
    link->max_answered = link->answered = index + !error;
    link->written = PC_MAX(link->written, link->answered);
    if (error)
        pc_grbl_take_error(link, error);
}

bool pc_session_take_reply(pc_link *link, pc_span *reply)
{
    pc_session *session = &link->session;
    bool is_checked = fw_passes_check(reply->at, pc_span_length(*reply));
    session->is_foreign = is_checked && !session->id;
    if (!is_checked)
        return !session->id || pc_span_is(*reply, FW_GREETING);
    reply->end -= FW_CHECK_BYTES;
    link->reply[pc_span_length(*reply)] = '\0';
    pc_span rest = *reply, word = pc_take_field(&rest, ' ');
    long number = pc_take_prefix(&rest, "N") ? pc_whole_number(rest) : -1;
    bool is_resend = pc_span_is(word, "rs"), refuses = pc_take_prefix(&word, "error:");
    if (number < 0 || !(is_resend || refuses || pc_span_is(word, "ok")))
        return true;
    link->replied_at_s = pc_link_now_s(link);
    size_t index = link->line_zero + (size_t)number;
    if (session->id && !is_resend) {
        take_answer(link, index, refuses ? (int)PC_MIN(pc_whole_number(word), UINT16_MAX) : 0);
    } else if (session->id && index == link->answered && index < link->written) {
        link->written = index;
        session->window_bytes = PC_MAX(MIN_WINDOW_BYTES, session->window_bytes / 2);
    }
    return false;
}

bool pc_link_open_session(pc_link *link)
{
    uint32_t id = 0;
    if (link->dialect != PC_PIPECAM || link->session.id)
        return !link->failed;
    while (!id)
        if (getrandom(&id, sizeof id, 0) < 0)
            id = (uint32_t)time(NULL);
    pc_buffer text = {0};
    pc_put_number(&text, "$L=", id, 0);
    link->session = (pc_session){id, link->window_bytes, .beat_at_s = pc_link_now_s(link)};
    link->line_zero = link->sent;
    link->status.line = 0;
    pc_link_send(link, pc_span_of(pc_buffer_text(&text)), (pc_sent_line){0});
    PC_FREE(&text);
    for (int i = 0; i < OPEN_TRIES && pc_link_unanswered(link); i++) {
        /* This ends whatever is left of a damaged try. */
        pc_put(&link->unwritten, i ? "$\n" : "");
        link->written = link->answered;
        pc_link_await_answers(link, OPEN_TIMEOUT_S);
    }
    if (pc_link_unanswered(link))
        pc_link_lose(link, "the controller does not accept a checked session");
    return !link->failed;
}

/* If this fails, the session times out. */
void pc_link_close_session(pc_link *link)
{
    if (!link->session.id)
        return;
    link->tolerant = true;
    pc_link_send(link, pc_span_of("$L=0"), (pc_sent_line){0});
    pc_link_await_answers(link, CLOSE_TIMEOUT_S);
    pc_link_drop_pending(link);
    link->session = (pc_session){0};
    link->line_zero = link->sent;
    link->tolerant = false;
}
