/* grbl outside a job: reading its settings, stopping it, and clearing an alarm. */
#include "firmware/protocol.h"
#include "machine/link/offset_report.h"
#include "machine/link/protocol.h"

#define HOLD_TIMEOUT_S 3.0
#define RESET_TIMEOUT_S 0.7
enum { RESET_TRIES = 3, IDENTIFY_TRIES = 6, MAX_REPORTS = 32 };

/* grbl puts its offset into one report in 30, and noise may corrupt the name of a state. */
static void complete_status(pc_link *link)
{
    const pc_status *status = &link->status;
    for (int i = 0; i < MAX_REPORTS && (!status->has_offset || status->state == PC_STATE_UNKNOWN);
         i++)
        if (!pc_grbl_await_status(link))
            break;
}

/* The '$' invalidates any partial line that an earlier host left, so that cannot run. Two replies
   must agree, since noise could make one look like another controller's. */
static void read_identity(pc_link *link)
{
    size_t window_bytes = 0;
    pc_dialect_id dialect = PC_ANY_DIALECT;
    int kinematics = 0, tool_kind = -1;
    for (int i = 0; i < IDENTIFY_TRIES && !link->lost; i++) {
        /* Answers to an earlier host may still be coming. */
        if (i && !link->versions)
            pc_link_listen(link, PC_REPLY_TIMEOUT_S / 4);
        unsigned versions = link->versions;
        pc_link_enqueue(link, "$I");
        pc_link_await_answers(link, PC_REPLY_TIMEOUT_S / 2);
        pc_link_drop_pending(link);
        if (versions == link->versions)
            continue;
        if (dialect == link->dialect && window_bytes == link->window_bytes &&
            kinematics == link->kinematics && tool_kind == link->setup.tool_kind)
            break;
        dialect = link->dialect;
        window_bytes = link->window_bytes;
        kinematics = link->kinematics;
        tool_kind = link->setup.tool_kind;
    }
}

static void read_offset(pc_link *link)
{
    pc_status *status = &link->status;
    void (*on_reply)(void *, const char *) = link->on_reply;
    void *context = link->context;
    pc_buffer replies = {0};
    pc_job_start now;
    link->on_reply = pc_collect_reply;
    link->context = &replies;
    if (pc_link_command(link, "$G"))
        pc_link_command(link, "$#");
    link->on_reply = on_reply;
    link->context = context;
    pc_parse_offsets(&now, pc_span_of(pc_buffer_text(&replies)), PC_ACTIVE_FRAME);
    for (int i = 0; now.has_offsets && i < 3; i++)
        status->offset_mm[i] = pc_start_origin_mm(&now, i) * status->unit_mm;
    PC_FREE(&replies);
}

/* Under $10=0 no report of grblHAL's has the offset. */
bool pc_grbl_refresh(pc_link *link)
{
    const pc_status *status = &link->status;
    if (!pc_grbl_await_status(link))
        return false;
    if (status->has_offset || !link->is_identified || pc_link_unanswered(link) ||
        (status->state != PC_STATE_IDLE && status->state != PC_STATE_ALARM))
        return true;
    read_offset(link);
    return pc_grbl_await_status(link);
}

bool pc_grbl_identify(pc_link *link)
{
    /* A setting may have changed what the reports hold. */
    link->status.has_offset &= !link->is_identified;
    complete_status(link);
    pc_state state = link->status.state;
    /* A line that is sent to a busy machine would join someone else's job, unless that is stored.
     */
    if (link->needs_reset ||
        !(state == PC_STATE_IDLE || state == PC_STATE_ALARM || link->status.runs_stored_job))
        return !link->lost;
    pc_clear_setup(&link->setup);
    read_identity(link);
    pc_link_command(link, "$$");
    link->is_identified = true;
    for (int i = 0; i < IDENTIFY_TRIES && pc_grbl_refresh(link); i++)
        if (link->status.state != PC_STATE_UNKNOWN)
            break;
    link->line_zero = link->sent;
    return !link->lost;
}

static bool is_moving(const pc_status *status)
{
    return status->slowing || status->state == PC_STATE_RUN || status->state == PC_STATE_JOG;
}

/* A reset in motion loses steps, so the machine first gets time to slow down. */
static void hold_until_at_rest(pc_link *link)
{
    pc_link_realtime(link, PC_HOLD);
    double until_s = pc_link_now_s(link) + HOLD_TIMEOUT_S;
    /* The first report may have been on its way before the hold. */
    if (!pc_grbl_await_status(link))
        return;
    while (pc_grbl_await_status(link) && is_moving(&link->status) && pc_link_now_s(link) < until_s)
        pc_link_wait(link, PC_POLL_S / 5);
}

bool pc_grbl_stop(pc_link *link)
{
    link->sent = link->written;
    link->tolerant = link->has_dropped_moves = true;
    if (link->lost) {
        /* A link that is dead one way may still carry this. */
        link->port.kind->write(&link->port, (const char[]){FW_HOLD, FW_HOLD, FW_RESET, FW_RESET},
                               4);
        return false;
    }
    /* grbl ignores all but a reset while it homes, and after a limit. */
    if (link->dialect == PC_PIPECAM || !pc_link_may_be_silent(link))
        hold_until_at_rest(link);
    bool confirmed = false;
    for (int i = 0; i < RESET_TRIES && !confirmed; i++) {
        pc_grbl_send_byte(link, FW_RESET);
        /* FluidNC and an Arduino are slow to print their banner. */
        confirmed = pc_link_await_change(link, &link->restarts, RESET_TIMEOUT_S * (i + 1));
    }
    confirmed = confirmed && pc_grbl_refresh(link);
    link->tolerant = false;
    return confirmed;
}

static bool try_unlocking(pc_link *link)
{
    link->tolerant = true;
    bool is_unlocked = !link->needs_reset && pc_link_command(link, "$X") &&
                       pc_grbl_await_status(link) && link->status.state != PC_STATE_ALARM;
    link->tolerant = false;
    return is_unlocked;
}

/* Critical alarms need a reset first. */
void pc_grbl_unlock(pc_link *link)
{
    if (!try_unlocking(link) && pc_grbl_stop(link) && link->status.state == PC_STATE_ALARM)
        try_unlocking(link);
}
