/* grbl 1.1, which grblHAL, FluidNC and our firmware speak too. Streaming is by character counting:
   lines are sent ahead while their bytes fit the controller's receive buffer. */
#include <math.h>

#include "firmware/protocol.h"
#include "machine/link/protocol.h"

#define MAX_SILENCE_S 5.0
/* grbl does not answer at all while it homes. */
#define MAX_HOMING_S 300.0
/* A machine that has been idle for this long has lost its pending replies. */
#define LOST_ANSWER_S 5.0
/* After this, a status shows the last change of an override. */
#define OVERRIDE_SETTLES_S 0.3
#define OVERRIDE_GAP_S 0.02
/* A driver with flow control stops reading when its ring is nearly full, as grblHAL's simulator
   does at 100 bytes. A hold or a reset could then not get in. */
enum { LARGE_RING_BYTES = 512, SPARE_RING_BYTES = 128 };
/* After M6, grblHAL reads no line until it has had this byte. */
enum { GRBLHAL_TOOL_ACK = 0xA3 };

void pc_grbl_send_byte(pc_link *link, int byte)
{
    bool doubles = (link->session.id || link->session.is_foreign) && byte != FW_ASK_STATUS;
    pc_link_write(link, (const char[]){(char)byte, (char)byte}, doubles ? 2 : 1);
}

void pc_grbl_take_error(pc_link *link, int error)
{
    if (!pc_link_unanswered(link))
        return;
    pc_sent_line line = pc_link_line(link, link->answered)->about;
    link->max_answered = ++link->answered;
    link->written = PC_MAX(link->written, link->answered);
    if (link->tolerant || link->failed)
        return;
    /* grblHAL refuses all that follows an error, up to an empty line. */
    if (line.is_command && link->dialect == PC_GRBL)
        pc_link_enqueue(link, "");
    link->errors++;
    pc_link_fail(link, line.source_line, "controller", "the controller refused %s: %s (error %d)",
                 line.source_line ? "this line" : "a command", pc_describe_grbl_error(error),
                 error);
}

static bool awaits_answer_to(const pc_link *link, const char *start)
{
    if (link->answered >= link->written)
        return false;
    pc_span text = pc_span_of(pc_link_line(link, link->answered)->text.at);
    return pc_take_prefix(&text, start);
}

bool pc_grbl_is_homing(const pc_link *link)
{
    return link->status.state == PC_STATE_HOME || awaits_answer_to(link, "$H");
}

/* "[OPT:flags,planner blocks,receive bytes]". FluidNC gives only the flags. */
static void take_options(pc_link *link, pc_span fields)
{
    fields = pc_take_field(&fields, ']');
    pc_take_field(&fields, ',');
    long blocks = pc_whole_number(pc_take_field(&fields, ',')),
         bytes = pc_whole_number(pc_take_field(&fields, ','));
    if (blocks > 0)
        link->planner_blocks = (size_t)PC_MIN(blocks + 1, PC_MAX_IN_FLIGHT);
    /* grbl's ring holds one byte less than it says. */
    if (bytes > 1)
        link->window_bytes = (size_t)PC_MIN(bytes, UINT16_MAX) - 1;
    if (bytes >= LARGE_RING_BYTES && link->dialect == PC_GRBL)
        link->window_bytes -= SPARE_RING_BYTES;
}

static void take_sample(pc_link *link, pc_span fields)
{
    fields = pc_take_field(&fields, ']');
    pc_sample sample = pc_empty_sample(link);
    if (!link->on_sample || !pc_parse_real(pc_take_field(&fields, ','), &sample.number))
        return;
    for (int i = 0; i < PC_SAMPLE_VALUES; i++)
        if (!pc_parse_real(pc_take_field(&fields, ','), &sample.values[i]))
            sample.values[i] = NAN;
    if (link->session.id && sample.values[PC_SAMPLE_LINE] > 0)
        link->status.line = (long)fmin(sample.values[PC_SAMPLE_LINE], UINT32_MAX);
    link->on_sample(link->sample_context, &sample);
}

/* A line is never sent twice, since nothing tells whether it has run. */
static void check_lost_replies(pc_link *link)
{
    double now_s = pc_link_now_s(link), timeout_s = LOST_ANSWER_S;
    size_t pending = link->written - link->answered;
    if (link->session.id || link->status.state != PC_STATE_IDLE || !pending ||
        isnan(link->idle_since_s)) {
        link->idle_since_s = link->status.state == PC_STATE_IDLE && pending ? now_s : (double)NAN;
        return;
    }
    /* grbl reports Idle during a dwell. */
    for (size_t i = link->answered; i < link->written; i++)
        timeout_s += (double)pc_link_line(link, i)->about.dwell_s;
    if (now_s - link->idle_since_s < timeout_s)
        return;
    long line = pc_link_line(link, link->answered)->about.source_line;
    if (pending > 1 && link->status.free_bytes < (long)link->window_bytes) {
        pc_link_fail(link, line, "link",
                     "the machine is idle and does not answer this line; check the cable");
        return;
    }
    pc_warn(link->report, pc_in_file(link->port.name, 0), "link",
            "%zu of the controller's answers got lost; check the cable", pending);
    pc_link_accept(link, link->written);
}

static void take_status(pc_link *link, pc_state before)
{
    const pc_status *status = &link->status;
    link->statuses++;
    link->needs_reset = false;
    if (status->state == PC_STATE_ALARM && before != PC_STATE_ALARM)
        pc_link_take_alarm(link, status->alarm);
    if (status->has_overrides &&
        pc_link_now_s(link) - link->overridden_at_s >= OVERRIDE_SETTLES_S) {
        link->sent_feed_pct = status->feed_pct;
        link->sent_flow_pct = status->flow_pct;
    }
    check_lost_replies(link);
    if (!link->on_sample || link->dialect == PC_PIPECAM)
        return;
    pc_sample sample = pc_empty_sample(link);
    memcpy(sample.values, status->machine_mm, 3 * sizeof *sample.values);
    sample.values[PC_SAMPLE_FEED] = status->feed_mm_min;
    link->on_sample(link->sample_context, &sample);
}

/* Leaving check mode and restoring the settings end in a restart, before or after their "ok". */
static void take_restart(pc_link *link)
{
    bool was_tolerant = link->tolerant;
    for (size_t back = 1; back <= PC_MIN(link->written, 2); back++) {
        const struct pc_queued_line *line = pc_link_line(link, link->written - back);
        pc_span text = pc_span_of(line->text.at);
        link->tolerant |=
            line->about.is_command && (pc_span_is(text, "$C") || pc_take_prefix(&text, "$RST"));
    }
    pc_link_take_restart(link);
    link->tolerant = was_tolerant;
}

static void take_message(pc_link *link, pc_span reply)
{
    pc_note_setting(&link->setup, reply);
    pc_note_abilities(&link->setup, reply);
    if (pc_take_prefix(&reply, "error:")) {
        pc_grbl_take_error(link, (int)PC_MIN(pc_whole_number(reply), UINT16_MAX));
    } else if (pc_take_prefix(&reply, "ALARM:")) {
        int number = (int)PC_MIN(pc_whole_number(reply), UINT16_MAX);
        link->needs_reset = number == FW_ALARM_HARD_LIMIT || number == FW_ALARM_SOFT_LIMIT;
        pc_link_take_alarm(link, number);
    } else if (pc_take_prefix(&reply, "Grbl")) {
        take_restart(link);
    } else if (pc_take_prefix(&reply, "[VER:")) {
        link->versions++;
        link->kinematics = 0;
        link->dialect = pc_span_has(reply, FW_IDENTITY) ? PC_PIPECAM : PC_GRBL;
    } else if (pc_take_prefix(&reply, FW_KINEMATICS_TAG)) {
        int found = pc_find_choice(PC_KINEMATICS_NAMES, pc_take_field(&reply, ']'));
        link->kinematics = PC_MAX(found, 0);
    } else if (pc_take_prefix(&reply, "[OPT:")) {
        take_options(link, reply);
    } else if (pc_take_prefix(&reply, FW_TOOL_TAG)) {
        link->setup.tool_kind = pc_find_choice(PC_TOOL_KIND_NAMES, pc_take_field(&reply, ']'));
    } else if (pc_take_prefix(&reply, "[CUT:")) {
        bool is_this_session = pc_whole_number(pc_take_field(&reply, ',')) == link->session.id;
        link->cut_line = is_this_session ? pc_whole_number(pc_take_field(&reply, ',')) : -1;
    }
}

static void take_reply(pc_link *link, pc_span reply)
{
    if (!pc_session_take_reply(link, &reply))
        return;
    link->replied_at_s = pc_link_now_s(link);
    pc_state before = link->status.state;
    if (pc_span_is(reply, "ok")) {
        link->stray_oks += link->answered == link->written;
        pc_link_accept(link, PC_MIN(link->answered + 1, link->written));
    } else if (pc_parse_status(reply, link->setup.settings[PC_SETTING_INCHES], &link->status)) {
        take_status(link, before);
    } else if (pc_take_prefix(&reply, "[T:")) {
        take_sample(link, reply);
    } else {
        take_message(link, reply);
        if (link->on_reply)
            link->on_reply(link->context, reply.at);
    }
}

/* The steps are relative, and grbl may miss some, so a later status is compared again. False if
   none was needed. */
static bool step_override(pc_link *link, int first_byte, int wanted, int *sent)
{
    wanted = wanted ? PC_MIN(FW_MAX_OVERRIDE_PCT, PC_MAX(FW_MIN_OVERRIDE_PCT, wanted)) : *sent;
    if (*sent == wanted)
        return false;
    int change = wanted - *sent, size = wanted == 100 ? abs(change) : abs(change) >= 10 ? 10 : 1;
    int step = wanted == 100 ? FW_BACK_TO_100 : (size == 10 ? FW_UP_10 : FW_UP_1) + (change < 0);
    pc_grbl_send_byte(link, first_byte + step);
    *sent += change < 0 ? -size : size;
    return true;
}

/* grbl keeps one flag for each kind of step, so steps that arrive together count as one. Returns
   the time until the next may be due. */
static double update_overrides(pc_link *link)
{
    double gap_s = link->dialect == PC_PIPECAM ? 0 : OVERRIDE_GAP_S;
    while (pc_link_now_s(link) - link->overridden_at_s >= gap_s) {
        bool has_stepped =
            step_override(link, FW_FEED_OVERRIDE, link->feed_pct, &link->sent_feed_pct);
        has_stepped |= step_override(link, FW_FLOW_OVERRIDE, link->flow_pct, &link->sent_flow_pct);
        if (!has_stepped)
            return INFINITY;
        link->overridden_at_s = pc_link_now_s(link);
    }
    return gap_s;
}

static void request_status(pc_link *link)
{
    double now_s = pc_link_now_s(link);
    /* Time without a status request does not count towards the timeout. */
    if (link->replied_at_s >= link->asked_at_s)
        link->replied_at_s = PC_MAX(link->replied_at_s, now_s - link->status_every_s);
    /* Requests keep a fixed period, unless they have fallen behind. */
    bool is_on_time =
        fabs(now_s - link->asked_at_s - link->status_every_s) < link->status_every_s / 2;
    link->asked_at_s = is_on_time ? fmin(now_s, link->asked_at_s + link->status_every_s) : now_s;
    pc_grbl_send_byte(link, FW_ASK_STATUS);
}

/* grbl keeps its spindle on in a hold, and a torch would burn through. This byte toggles it, so it
   is sent once in each hold; grbl switches it on again when it resumes. */
static void cut_torch_in_hold(pc_link *link)
{
    bool is_held = link->status.state == PC_STATE_HOLD;
    if (is_held && link->has_torch && !link->has_cut_torch && link->dialect == PC_GRBL)
        pc_grbl_send_byte(link, FW_TOGGLE_SPINDLE);
    link->has_cut_torch =
        is_held || (link->has_cut_torch && link->status.state == PC_STATE_UNKNOWN);
}

static double service(pc_link *link)
{
    if (pc_link_now_s(link) >= link->asked_at_s + link->status_every_s)
        request_status(link);
    cut_torch_in_hold(link);
    double step_due_s = update_overrides(link);
    if (link->session.id)
        pc_session_service(link);
    for (; !link->session.id && link->written < link->sent; link->written++)
        pc_put_format(&link->unwritten, "%s\n", pc_link_line(link, link->written)->text.at);
    double silent_s = pc_link_now_s(link) - link->replied_at_s;
    bool homes = pc_grbl_is_homing(link);
    if (homes && silent_s > 2 * link->status_every_s)
        link->status.state = PC_STATE_HOME;
    if (link->statuses && !link->needs_reset && silent_s > (homes ? MAX_HOMING_S : MAX_SILENCE_S))
        pc_link_lose(link, "the controller has stopped answering");
    return fmin(step_due_s, link->asked_at_s + link->status_every_s - pc_link_now_s(link));
}

static bool has_room(const pc_link *link, pc_span text, const pc_sent_line *about)
{
    (void)about;
    size_t bytes = pc_span_length(text);
    for (size_t i = link->answered; i < link->sent; i++)
        bytes += pc_link_line(link, i)->about.bytes + 1;
    return !pc_link_unanswered(link) || bytes + 1 <= link->window_bytes;
}

static void realtime(pc_link *link, pc_realtime what)
{
    static const int bytes[] = {[PC_HOLD] = FW_HOLD,
                                [PC_RESUME] = FW_RESUME,
                                [PC_CANCEL_JOG] = FW_CANCEL_JOG,
                                [PC_ACKNOWLEDGE_CHANGE] = GRBLHAL_TOOL_ACK};
    pc_grbl_send_byte(link, bytes[what]);
    /* Noise may corrupt one pair. */
    if (link->session.id && what == PC_HOLD)
        pc_grbl_send_byte(link, FW_HOLD);
}

bool pc_grbl_await_status(pc_link *link)
{
    request_status(link);
    return pc_link_await_change(link, &link->statuses, PC_REPLY_TIMEOUT_S);
}

const pc_protocol PC_GRBL_PROTOCOL = {.take_reply = take_reply,
                                      .service = service,
                                      .has_room = has_room,
                                      .realtime = realtime,
                                      .refresh = pc_grbl_refresh,
                                      .stop = pc_grbl_stop,
                                      .identify = pc_grbl_identify,
                                      .unlock = pc_grbl_unlock,
                                      .has_live_position = true,
                                      .sync_line = "G4P0"};
