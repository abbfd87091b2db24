/* Marlin's protocol, outgoing: numbered lines, probes, overrides and holds. */
#include "machine/link/marlin.h"

#include <math.h>

/* After this long without a reply or a keep-alive, a probe is sent. */
#define PROBE_AFTER_S 3.0
#define POLL_EVERY_S 1.0
#define MAX_SILENCE_S 7.0
/* Klipper, and a Marlin that was built without keep-alives, say nothing while they home or dwell.
 */
#define MAX_BUSY_SILENCE_S 600.0
/* An error is the link's if a resend follows it within this time, and otherwise the machine's. */
#define RESEND_TIMEOUT_S 0.5
#define QUIET_POLL_S 0.015
enum { MAX_PROBES = 3, MAX_QUEUED = 3 };

static void note_tool(pc_marlin *marlin, const struct pc_queued_line *line)
{
    pc_span rest = pc_span_of(line->text.at), code = pc_take_word(&rest);
    long number =
        line->about.source_line && pc_take_prefix(&code, "M") ? pc_whole_number(code) : -1;
    if (number >= 3 && number <= 5)
        marlin->tool_line.count = 0;
    if (number == 3 || number == 4)
        pc_put(&marlin->tool_line, line->text.at);
}

/* The job's own M220 or M221 wipes out an override, which is then due again. */
static void note_scales(pc_link *link, const pc_sent_line *line)
{
    pc_marlin *marlin = &link->marlin;
    if (!line->source_line)
        return;
    link->sent_feed_pct = line->work.feed_scale == marlin->feed_scale ? link->sent_feed_pct : 100;
    link->sent_flow_pct = line->work.flow_scale == marlin->flow_scale ? link->sent_flow_pct : 100;
    marlin->feed_scale = line->work.feed_scale;
    marlin->flow_scale = line->work.flow_scale;
}

static void write_next(pc_link *link)
{
    pc_buffer *out = &link->unwritten;
    size_t start = out->count;
    note_tool(&link->marlin, pc_link_line(link, link->written));
    note_scales(link, &pc_link_line(link, link->written)->about);
    pc_put_number(out, "N", (double)(PC_FIRST_LINE_NUMBER + link->written - link->line_zero), 0);
    /* A blank would be a second place at which a cut leaves a whole command. */
    pc_put(out,
           link->marlin.window.has_gone_ahead && *pc_link_line(link, link->written)->text.at == 'G'
               ? ""
               : " ");
    pc_put(out, pc_link_line(link, link->written++)->text.at);
    unsigned checksum = 0;
    for (size_t i = start; i < out->count; i++)
        checksum ^= (uint8_t)out->at[i];
    pc_put_number(out, "*", checksum, 0);
    pc_put(out, "\n");
    pc_marlin_note_written(link, out->count - start);
    link->marlin.has_ended_line = false;
    link->marlin.progress_at_s = pc_link_now_s(link);
    if (link->written == link->answered + 1)
        link->marlin.written_at_s = pc_link_now_s(link);
}

bool pc_marlin_send_urgent(pc_link *link, const char *text)
{
    if (!link->marlin.has_emergency_parser && pc_marlin_in_flight(link) >= MAX_QUEUED)
        return false;
    pc_put_format(&link->unwritten, "%s\n", text);
    link->marlin.unnumbered++;
    link->marlin.progress_at_s = pc_link_now_s(link);
    return true;
}

static void override(pc_link *link, const char *code, int wanted, int *sent, float scale)
{
    if (!wanted || wanted == *sent || pc_link_unanswered(link))
        return;
    pc_buffer text = {0};
    *sent = wanted;
    pc_put_number(&text, code, wanted * (scale > 0 ? (double)scale : 1), 0);
    pc_link_enqueue(link, pc_buffer_text(&text));
    PC_FREE(&text);
}

static bool is_housekeeping_due(const pc_link *link)
{
    return (link->feed_pct && link->feed_pct != link->sent_feed_pct) ||
           (link->flow_pct && link->flow_pct != link->sent_flow_pct) ||
           pc_link_now_s(link) - link->marlin.polled_at_s >= POLL_EVERY_S;
}

static void queue_housekeeping(pc_link *link)
{
    override(link, "M220 S", link->feed_pct, &link->sent_feed_pct, link->marlin.feed_scale);
    override(link, "M221 S", link->flow_pct, &link->sent_flow_pct, link->marlin.flow_scale);
    link->status.feed_pct = link->sent_feed_pct;
    link->status.flow_pct = link->sent_flow_pct;
    if (!pc_link_unanswered(link) && is_housekeeping_due(link)) {
        link->marlin.polled_at_s = INFINITY;
        pc_link_enqueue(link, PC_MARLIN_PROBE);
    }
}

static void check_timeouts(pc_link *link, double now_s)
{
    pc_marlin *marlin = &link->marlin;
    if (marlin->error[0] && now_s - marlin->error_at_s > RESEND_TIMEOUT_S)
        pc_marlin_report_error(link);
    bool may_be_silent = !marlin->has_heartbeat && link->status.state != PC_STATE_IDLE;
    double dwell_s =
        pc_link_unanswered(link) ? (double)pc_link_line(link, link->answered)->about.dwell_s : 0;
    if (!pc_link_unanswered(link))
        link->replied_at_s = now_s;
    else if (now_s - link->replied_at_s >
             (may_be_silent ? MAX_BUSY_SILENCE_S + dwell_s : MAX_SILENCE_S))
        pc_link_lose(link, "the controller has stopped answering");
}

/* Klipper has no cable to lose an answer on. A Marlin that has keep-alives and sends none has an
   empty queue; any other may be busy, and each probe then takes a slot in its queue. */
static bool is_probe_due(const pc_link *link, double now_s)
{
    const pc_marlin *marlin = &link->marlin;
    size_t in_flight = pc_marlin_in_flight(link);
    bool backs_off = in_flight > (marlin->has_keepalive ? MAX_PROBES : 1);
    return in_flight && link->dialect != PC_KLIPPER &&
           (marlin->has_keepalive || marlin->has_emergency_parser || in_flight < MAX_QUEUED) &&
           now_s - marlin->progress_at_s > PROBE_AFTER_S * (backs_off ? 10 : 1);
}

/* The line feed ends a line that has lost its own. If that line is then refused, the flush could
   cut what follows; so a move, which a resend may have left next in turn, keeps its distance. */
static void probe(pc_link *link)
{
    pc_marlin *marlin = &link->marlin;
    if (link->written == link->sent)
        pc_link_enqueue(link, PC_MARLIN_PROBE);
    pc_put(&link->unwritten, "\n");
    if (marlin->has_ended_line || !pc_link_line(link, link->written)->about.moves) {
        write_next(link);
        return;
    }
    marlin->has_ended_line = true;
    marlin->quiet_until_s = pc_link_now_s(link) + RESEND_TIMEOUT_S;
}

static void send_due_line(pc_link *link, double now_s)
{
    const struct pc_queued_line *next = pc_link_line(link, link->written);
    bool has_next = link->written < link->sent;
    if (has_next && !pc_marlin_in_flight(link)) {
        write_next(link);
    } else if (has_next &&
               pc_marlin_may_send_ahead(link, pc_span_of(next->text.at), &next->about)) {
        link->marlin.window.has_gone_ahead = true;
        write_next(link);
    } else if (link->is_identified && is_probe_due(link, now_s)) {
        probe(link);
    }
}

static double service(pc_link *link)
{
    pc_marlin *marlin = &link->marlin;
    double now_s = pc_link_now_s(link);
    check_timeouts(link, now_s);
    if (now_s < marlin->quiet_until_s || marlin->error[0] || marlin->is_stopping ||
        (link->failed && !link->tolerant))
        return QUIET_POLL_S;
    marlin->owes_ok = false;
    /* The next poll counts from the answer to the last, so that a slow machine gets lines too. */
    if (isinf(marlin->polled_at_s) && !pc_link_unanswered(link))
        marlin->polled_at_s = now_s;
    if (link->is_identified && !link->tolerant && !marlin->unnumbered)
        queue_housekeeping(link);
    send_due_line(link, now_s);
    return fmin(POLL_EVERY_S / 2, pc_marlin_pause_left_s(link));
}

static bool has_room(const pc_link *link, pc_span text, const pc_sent_line *about)
{
    const pc_marlin *marlin = &link->marlin;
    return !marlin->is_held && !marlin->error[0] && !is_housekeeping_due(link) &&
           (!pc_link_unanswered(link) ||
            (link->written == link->sent && pc_marlin_may_send_ahead(link, text, about)));
}

/* A printer has no hold. It gets no more lines, and runs those that it has. */
void pc_marlin_realtime(pc_link *link, pc_realtime what)
{
    pc_marlin *marlin = &link->marlin;
    if (what == PC_RESUME && link->dialect == PC_MARLIN && pc_marlin_task(link) == PC_TASK_PAUSES)
        pc_marlin_send_urgent(link, "M108");
    if (what == PC_CANCEL_JOG || marlin->is_held == (what == PC_HOLD) ||
        link->status.state == PC_STATE_ALARM)
        return;
    marlin->is_held = what == PC_HOLD;
    link->status.state = marlin->is_held  ? PC_STATE_HOLD
                         : link->job_name ? PC_STATE_RUN
                                          : PC_STATE_IDLE;
    if (marlin->has_paused_itself && link->dialect == PC_KLIPPER && what == PC_RESUME)
        pc_link_enqueue(link, "RESUME");
    marlin->has_paused_itself = false;
    for (size_t i = link->written; i < link->sent; i++)
        note_tool(marlin, pc_link_line(link, i));
    if (marlin->tool_line.count)
        pc_link_enqueue(link, marlin->is_held ? "M5" : pc_buffer_text(&marlin->tool_line));
}

const pc_protocol PC_MARLIN_PROTOCOL = {.take_reply = pc_marlin_take_reply,
                                        .service = service,
                                        .has_room = has_room,
                                        .realtime = pc_marlin_realtime,
                                        .refresh = pc_marlin_refresh,
                                        .stop = pc_marlin_stop,
                                        .identify = pc_marlin_identify,
                                        .unlock = pc_marlin_unlock,
                                        .sync_line = "M400"};
