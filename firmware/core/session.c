/* The checked session, for links that damage and lose bytes.

       host:       N0 $L=77*9A01B2   N1 G1X5*...   N2 (damaged)   N3 G1X9*...   N2 G1X7*...
       controller:       ok N0*...       ok N1*...        rs N2*...

   An answer is a cumulative acknowledgement, and is repeated, so a lost one does no harm. A
   line that has run is never run again. */
#include "base/text/number.h"
#include "firmware/core/internal.h"

enum { IDLE_REPEAT_TICKS = FW_SERVICE_HZ / 10, BUSY_REPEAT_TICKS = FW_SERVICE_HZ / 4 };
/* An answer is delayed while more than this is unsent, and may then cover several lines. */
enum { BACKLOG_BYTES = 96 };

static void print_answer(fw_controller *controller)
{
    fw_session *session = &controller->session;
    if (session->last_error)
        fw_print_number(controller, "error:", session->last_error, 0);
    else
        fw_print(controller, "ok");
    if (session->is_open)
        fw_print_number(controller, " N", session->next - 1, 0);
    fw_print(controller, "\r\n");
    session->owes_answer = false;
    session->answered_at_tick = controller->ticks;
    session->bytes_at_answer = controller->receiver.added;
}

void fw_answer(fw_controller *controller, int error)
{
    fw_session *session = &controller->session;
    session->last_error = error;
    session->next++;
    session->owes_answer = true;
    if (error || !session->is_open)
        print_answer(controller);
}

static void request_resend(fw_controller *controller)
{
    controller->session.resend_requested = true;
    print_answer(controller);
    fw_print_number(controller, "rs N", controller->session.next, 0);
    fw_print(controller, "\r\n");
}

/* Returns what follows "N12 ", or NULL. */
static const char *read_number(const char *text, const char *end, uint32_t *number)
{
    double value = 0;
    text = text < end && *text == 'N' ? pc_scan_decimal(text + 1, end, &value) : NULL;
    if (!text || text == end || *text != ' ' || value < 0 || value > UINT32_MAX)
        return NULL;
    *number = (uint32_t)value;
    return text + 1;
}

/* "$L=name" opens a session, and "$L=0" closes it. */
static bool take_session_command(fw_controller *controller, uint32_t number, const char *text,
                                 const char *end)
{
    fw_session *session = &controller->session;
    double name = 0;
    if (end - text < 4 || memcmp(text, "$L=", 3) != 0 ||
        pc_scan_decimal(text + 3, end, &name) != end || name < 0 || name > UINT32_MAX ||
        (name == 0 ? number != session->next : number != 0))
        return false;
    /* An opening that was sent twice must not start the count again. */
    if (name == 0 || !session->is_open || session->name != (uint32_t)name) {
        session->name = (uint32_t)name;
        session->next = number + 1;
        session->last_error = FW_OK;
        session->resend_requested = false;
        controller->next_line = session->next;
    }
    controller->alive_at_tick = controller->ticks;
    session->is_open = true;
    print_answer(controller);
    session->is_open = name != 0;
    return true;
}

bool fw_unwrap_line(fw_controller *controller, const char **text, const char **end)
{
    fw_session *session = &controller->session;
    uint32_t number = 0;
    const char *body = fw_passes_check(*text, (size_t)(*end - *text))
                           ? read_number(*text, *end - FW_CHECK_BYTES, &number)
                           : NULL;
    if (!body) {
        /* Another sender may follow one that has died. */
        session->is_open = fw_session_is_live(controller);
        if (session->is_open && *text < *end && !session->resend_requested)
            request_resend(controller);
        return !session->is_open;
    }
    *text = body;
    *end -= FW_CHECK_BYTES;
    if (take_session_command(controller, number, *text, *end) || !session->is_open)
        return false;
    /* A lower number than before means that the host has rewound, and the wanted line was lost
       again. */
    if (number > session->next && (!session->resend_requested || number <= session->last_seen))
        request_resend(controller);
    session->last_seen = number;
    session->resend_requested &= number != session->next;
    return number == session->next;
}

bool fw_poll_session(fw_controller *controller)
{
    fw_session *session = &controller->session;
    size_t room = fw_session_is_live(controller) ? fw_board_send_room(controller->board) : 0;
    if (room < FW_STATUS_BYTES)
        return false;
    bool wants_line = !controller->pending.task || controller->pending.is_stored;
    uint32_t quiet_ticks = controller->ticks - session->answered_at_tick;
    /* While bytes are coming, the line that is wanted may be among them. */
    if (wants_line && !session->owes_answer && quiet_ticks >= IDLE_REPEAT_TICKS &&
        session->bytes_at_answer == controller->receiver.added)
        request_resend(controller);
    else if (session->owes_answer
                 ? FW_SEND_BYTES - room <= BACKLOG_BYTES || quiet_ticks >= IDLE_REPEAT_TICKS
                 : quiet_ticks >= (wants_line ? IDLE_REPEAT_TICKS : BUSY_REPEAT_TICKS))
        print_answer(controller);
    else
        return false;
    return true;
}

void fw_lose_host(fw_controller *controller)
{
    /* For a session the service tick decides, as it does when the heartbeat stops. */
    controller->alive_at_tick = controller->ticks - controller->guards.lost_host_ticks - 1;
    if (fw_needs_host(controller))
        fw_raise_alarm(controller, FW_ALARM_LOST_HOST);
    controller->telemetry.is_on = false;
    fw_receiver_clear(&controller->receiver);
}
