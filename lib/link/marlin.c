/* Marlin's protocol, which Klipper and RepRapFirmware speak too: numbered lines with a checksum.

   One line is under way at a time. After an error Marlin empties its buffer, and would run the rest
   of a second line that was still arriving, unchecked. A numbered line may safely be sent again,
   since Marlin takes only the next number. */
#include <math.h>

#include "link/protocol.h"

#define PROBE "M105"
/* Without an answer or a sign of work for this long, the next line asks what has become of it. */
#define PROBE_AFTER_S 3.0
#define POLL_EVERY_S 1.0
#define LONGEST_SILENCE_S 7.0
/* A Marlin that was built without keep-alives says nothing while it homes or dwells. */
#define LONGEST_MUTE_WORK_S 600.0
/* How long the "ok" of a resend is awaited, and how long the line must then be quiet. */
#define OK_PATIENCE_S 0.5
#define QUIET_S 0.03
#define GREETING_PATIENCE_S 0.7
enum {
    MOST_RESENDS = 12,
    MOST_PROBES = 3,
    FARTHEST_BACK = 64,
    GREETING_TRIES = 6,
    PLANNER_BLOCKS = 17
};
/* If noise turns the N of line 28 into a G, the machine homes. No code has five digits. */
enum { FIRST_NUMBER = 10000 };

bool pc_looks_like_marlin(pc_span reply)
{
    return pc_span_is(reply, "start") || pc_span_is(reply, "wait") ||
           pc_span_has(reply, "FIRMWARE_NAME") || pc_take_prefix(&reply, "echo:") ||
           pc_take_prefix(&reply, "// ");
}

static bool is_probe(const pc_link *link, size_t index)
{
    return strcmp(pc_link_line(link, index)->text.at, PROBE) == 0;
}

static void send_own(pc_link *link, const char *text)
{
    pc_link_send(link, pc_span_of(text), (pc_sent_line){0});
}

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
    link->told_feed_pct = line->work.feed_scale == marlin->feed_scale ? link->told_feed_pct : 100;
    link->told_flow_pct = line->work.flow_scale == marlin->flow_scale ? link->told_flow_pct : 100;
    marlin->feed_scale = line->work.feed_scale;
    marlin->flow_scale = line->work.flow_scale;
}

static void write_next(pc_link *link)
{
    pc_buffer *out = &link->unwritten;
    size_t start = out->count;
    note_tool(&link->marlin, pc_link_line(link, link->written));
    note_scales(link, &pc_link_line(link, link->written)->about);
    pc_put_number(out, "N", (double)(FIRST_NUMBER + link->written - link->line_zero), 0);
    pc_put(out, " ");
    pc_put(out, pc_link_line(link, link->written++)->text.at);
    unsigned checksum = 0;
    for (size_t i = start; i < out->count; i++)
        checksum ^= (uint8_t)out->at[i];
    pc_put_number(out, "*", checksum, 0);
    pc_put(out, "\n");
    link->marlin.progress_at_s = pc_link_now_s(link);
}

/* The number after the first `label`, or NAN. */
static double value_after(pc_span reply, const char *label)
{
    const char *at = strstr(reply.at, label);
    double value = NAN;
    return at && pc_scan_decimal(at + strlen(label), reply.end, &value) ? value : (double)NAN;
}

/* "T:200.1 /200.0 B:60.0 /60.0 @:127" */
static bool take_temperatures(pc_link *link, pc_span reply)
{
    pc_sample sample = pc_empty_sample(link);
    pc_span rest = pc_trim(reply);
    const char *nozzle = strstr(reply.at, "T:") ? "T:" : "T0:";
    double *values = sample.values;
    values[PC_SAMPLE_TEMPERATURE] = value_after(reply, nozzle);
    if (isnan(values[PC_SAMPLE_TEMPERATURE]) ||
        !(pc_take_prefix(&rest, "ok") || pc_take_prefix(&rest, "T") || pc_take_prefix(&rest, "B:")))
        return false;
    values[PC_SAMPLE_BED] = value_after(reply, "B:");
    values[PC_SAMPLE_HEATER] = value_after(reply, " @:") * 100 / 127;
    link->status.temperature_c[PC_HEATER_NOZZLE] = values[PC_SAMPLE_TEMPERATURE];
    link->status.temperature_c[PC_HEATER_BED] = values[PC_SAMPLE_BED];
    link->status.nozzle_target_c = value_after(pc_span_of(strstr(reply.at, nozzle)), "/");
    link->statuses++;
    if (link->on_sample)
        link->on_sample(link->sample_context, &sample);
    return true;
}

/* "X:1.00 Y:2.00 Z:3.00 E:4.00 Count ..." */
static void take_position(pc_link *link, pc_span reply)
{
    static const char *const labels[] = {"X:", " Y:", " Z:", " E:"};
    for (int i = 0; i < PC_MOTORS; i++)
        if (!isnan(value_after(reply, labels[i])))
            link->status.machine_mm[i] = value_after(reply, labels[i]);
}

static void accept_up_to(pc_link *link, size_t end)
{
    link->marlin.resends = end > link->most_answered ? 0 : link->marlin.resends;
    link->marlin.progress_at_s = pc_link_now_s(link);
    pc_link_accept(link, end);
}

/* The answer to a probe can be told from any other, and stands for all that went before. */
static void take_probe_answer(pc_link *link)
{
    size_t end = link->answered;
    while (end < link->written && !is_probe(link, end))
        end++;
    if (end == link->written)
        return;
    while (end < link->written && is_probe(link, end))
        end++;
    link->marlin.ok_has_temperatures = true;
    accept_up_to(link, end);
}

static void take_ok(pc_link *link, pc_span rest)
{
    pc_marlin *marlin = &link->marlin;
    bool is_plain =
        rest.at == rest.end || pc_take_prefix(&rest, " N") || pc_take_prefix(&rest, " P");
    if (marlin->owes_ok) {
        marlin->owes_ok = false;
        marlin->quiet_until_s = pc_link_now_s(link) + QUIET_S;
    } else if (link->answered < link->written &&
               !(is_plain && marlin->ok_has_temperatures && is_probe(link, link->answered))) {
        accept_up_to(link, link->answered + 1);
    } else if (marlin->was_damaged && !link->tolerant) {
        pc_link_fail(link, link->last_answered.source_line, "link",
                     "the controller answered more lines than it was sent, so it may have run a "
                     "piece of a damaged one; check the cable");
    }
}

static void go_back(pc_link *link, size_t index)
{
    pc_marlin *marlin = &link->marlin;
    marlin->was_damaged = marlin->owes_ok = true;
    marlin->error[0] = '\0';
    marlin->quiet_until_s = pc_link_now_s(link) + OK_PATIENCE_S;
    link->written = index;
    link->answered = PC_MIN(index, link->most_answered);
    if (++marlin->resends > MOST_RESENDS && !link->tolerant)
        pc_link_fail(
            link, link->last_answered.source_line, "link",
            "the controller keeps asking for lines again; check the cable and the baud rate");
}

/* A number that cannot be right is not followed. If the guess is wrong, Marlin asks again. */
static void take_resend(pc_link *link, pc_span rest)
{
    while (rest.at < rest.end && !pc_is_digit(*rest.at))
        rest.at++;
    long number = pc_whole_number(pc_take_word(&rest)) - FIRST_NUMBER;
    size_t index = link->line_zero + (size_t)number;
    bool is_credible = number > 0 && index <= link->sent && index + FARTHEST_BACK >= link->sent;
    go_back(link, is_credible ? index : link->answered);
}

/* What is quoted is either the line, or a piece that lost its number. */
static void take_unknown(pc_link *link, pc_span reply)
{
    const struct pc_queued_line *line = pc_link_line(link, link->answered);
    pc_take_field(&reply, '"');
    pc_span quoted = pc_trim(pc_take_field(&reply, '"')),
            text = pc_span_of(line->text.at ? line->text.at : "");
    pc_span code = pc_take_word(&text);
    bool is_the_line =
        link->answered < link->written &&
        (pc_span_is(quoted, line->text.at) || (pc_span_length(quoted) == pc_span_length(code) &&
                                               !memcmp(quoted.at, code.at, pc_span_length(code))));
    if (!is_the_line) {
        go_back(link, link->answered);
    } else if (*code.at != 'M' && !link->tolerant) {
        link->errors++;
        pc_link_fail(link, line->about.source_line, "controller",
                     "the controller does not know %.*s", PC_QUOTE(code));
    } else if (line->about.source_line) {
        pc_warn(link->report, pc_in_file(link->job_name, line->about.source_line), "controller",
                "the controller does not know %.*s, and passes over it", PC_QUOTE(code));
    }
}

/* An error is the link's if a resend follows it, and otherwise the machine's. */
static void take_error(pc_link *link, pc_span reply)
{
    pc_marlin *marlin = &link->marlin;
    if (marlin->error[0] || link->tolerant || pc_span_has(reply, "Last Line") ||
        pc_span_has(reply, "checksum"))
        return;
    memcpy(marlin->error, reply.at, pc_span_length(reply) + 1);
    marlin->error_at_s = pc_link_now_s(link);
}

static void take_identity(pc_link *link, pc_span reply)
{
    link->versions++;
    link->dialect = pc_span_has(reply, "Klipper")          ? PC_KLIPPER
                    : pc_span_has(reply, "RepRapFirmware") ? PC_REPRAP
                                                           : PC_MARLIN;
}

static void take_reply(pc_link *link, pc_span reply)
{
    pc_marlin *marlin = &link->marlin;
    pc_span rest = reply;
    link->heard_at_s = pc_link_now_s(link);
    bool has_temperatures = take_temperatures(link, reply), is_ok = pc_take_prefix(&rest, "ok");
    if (pc_span_has(reply, "FIRMWARE_NAME"))
        take_identity(link, reply);
    marlin->shows_life |= pc_span_has(reply, "busy:") || (has_temperatures && !is_ok);
    if (pc_span_has(reply, "busy:") || pc_span_has(reply, " W:"))
        marlin->progress_at_s = link->heard_at_s;
    else if (is_ok && has_temperatures)
        take_probe_answer(link);
    else if (is_ok)
        take_ok(link, rest);
    else if (pc_take_prefix(&rest, "Resend") || pc_take_prefix(&rest, "rs "))
        take_resend(link, rest);
    else if (pc_span_has(reply, "Unknown command"))
        take_unknown(link, reply);
    else if (pc_take_prefix(&rest, "Error") || pc_take_prefix(&rest, "!!") ||
             pc_span_has(reply, "extrusion prevented"))
        take_error(link, reply);
    else if (pc_span_is(reply, "start"))
        pc_link_take_restart(link);
    else if (pc_take_prefix(&rest, "X:"))
        take_position(link, reply);
    if (link->on_reply && !is_ok && !has_temperatures)
        link->on_reply(link->context, reply.at);
}

static void override(pc_link *link, const char *code, int wanted, int *told, float scale)
{
    if (!wanted || wanted == *told || pc_link_unanswered(link))
        return;
    pc_buffer text = {0};
    *told = wanted;
    pc_put_number(&text, code, wanted * (scale > 0 ? (double)scale : 1), 0);
    send_own(link, pc_buffer_text(&text));
    PC_FREE(&text);
}

static bool has_own_business(const pc_link *link)
{
    return (link->feed_pct && link->feed_pct != link->told_feed_pct) ||
           (link->flow_pct && link->flow_pct != link->told_flow_pct) ||
           pc_link_now_s(link) - link->marlin.polled_at_s >= POLL_EVERY_S;
}

static void mind_own_business(pc_link *link)
{
    override(link, "M220 S", link->feed_pct, &link->told_feed_pct, link->marlin.feed_scale);
    override(link, "M221 S", link->flow_pct, &link->told_flow_pct, link->marlin.flow_scale);
    link->status.feed_pct = link->told_feed_pct;
    link->status.flow_pct = link->told_flow_pct;
    if (!pc_link_unanswered(link) && has_own_business(link)) {
        link->marlin.polled_at_s = INFINITY;
        send_own(link, PROBE);
    }
}

static void watch_for_trouble(pc_link *link, double now_s)
{
    pc_marlin *marlin = &link->marlin;
    if (marlin->error[0] && now_s - marlin->error_at_s > OK_PATIENCE_S) {
        link->errors++;
        pc_link_fail(
            link, link->last_answered.source_line, "controller",
            "at or before this line the controller says '%s'; put that right and restart it",
            marlin->error);
        marlin->error[0] = '\0';
    }
    bool may_be_mute = !marlin->shows_life && link->status.state != PC_STATE_IDLE;
    if (!pc_link_unanswered(link))
        link->heard_at_s = now_s;
    else if (now_s - link->heard_at_s > (may_be_mute ? LONGEST_MUTE_WORK_S : LONGEST_SILENCE_S))
        pc_link_lose(link, "the controller has stopped answering");
}

static double tend(pc_link *link)
{
    pc_marlin *marlin = &link->marlin;
    double now_s = pc_link_now_s(link);
    watch_for_trouble(link, now_s);
    if (now_s < marlin->quiet_until_s || marlin->error[0])
        return QUIET_S / 2;
    marlin->owes_ok = false;
    /* The next poll counts from the answer to the last, so that a slow machine gets lines too. */
    if (isinf(marlin->polled_at_s) && !pc_link_unanswered(link))
        marlin->polled_at_s = now_s;
    if (link->versions && !link->tolerant)
        mind_own_business(link);
    size_t under_way = link->written - link->answered;
    if (under_way &&
        now_s - marlin->progress_at_s > PROBE_AFTER_S * (under_way > MOST_PROBES ? 10 : 1)) {
        if (link->written == link->sent)
            send_own(link, PROBE);
        pc_put(&link->unwritten, "\n");
        write_next(link);
    } else if (!under_way && link->written < link->sent) {
        write_next(link);
    }
    return POLL_EVERY_S / 2;
}

static bool has_room(const pc_link *link, size_t bytes)
{
    (void)bytes;
    return !pc_link_unanswered(link) && !link->marlin.is_held && !has_own_business(link);
}

/* Marlin has no hold. It gets no more lines, and runs those that it has. */
static void order(pc_link *link, pc_order what)
{
    pc_marlin *marlin = &link->marlin;
    if (what == PC_CANCEL_JOG || marlin->is_held == (what == PC_HOLD))
        return;
    marlin->is_held = what == PC_HOLD;
    link->status.state = marlin->is_held  ? PC_STATE_HOLD
                         : link->job_name ? PC_STATE_RUN
                                          : PC_STATE_IDLE;
    for (size_t i = link->written; i < link->sent; i++)
        note_tool(marlin, pc_link_line(link, i));
    if (marlin->tool_line.count)
        send_own(link, marlin->is_held ? "M5" : pc_buffer_text(&marlin->tool_line));
}

static bool refresh(pc_link *link)
{
    send_own(link, "M114");
    send_own(link, PROBE);
    return pc_link_await_answers(link, 4 * PROBE_AFTER_S);
}

static void let_it_settle(pc_link *link, double seconds)
{
    pc_link_forget(link);
    pc_link_await_change(link, &(unsigned){0}, seconds);
    pc_link_forget(link);
    link->marlin.quiet_until_s = 0;
}

/* Starts the count of lines, and proves it with a probe. */
static bool count_anew(pc_link *link)
{
    for (int i = 0; i < GREETING_TRIES && !link->lost; i++) {
        pc_link_write(link, "\n", 1);
        let_it_settle(link, PC_POLL_S * (i + 2));
        link->line_zero = link->sent;
        unsigned restarts = link->restarts;
        send_own(link, "M110 N10000");
        send_own(link, PROBE);
        if (pc_link_await_answers(link, GREETING_PATIENCE_S) && restarts == link->restarts)
            return true;
    }
    return false;
}

bool pc_marlin_greet(pc_link *link)
{
    link->dialect = PC_MARLIN;
    link->planner_blocks = PLANNER_BLOCKS;
    link->status.state = PC_STATE_IDLE;
    link->heard_at_s = pc_link_now_s(link);
    if (!count_anew(link))
        return false;
    send_own(link, "M115");
    /* Where it can, it then reports its temperatures by itself, which shows that it is alive. */
    send_own(link, "M155 S1");
    bool answers = refresh(link);
    link->versions++;
    link->marlin.polled_at_s = pc_link_now_s(link);
    link->marlin.was_damaged = false;
    return answers;
}

/* The first two act even while it waits for heat or has moves queued. */
static bool stop(pc_link *link)
{
    static const char HALT[] = "\nM108\nM410\n", KILL[] = "\nM112\n";
    static const char *const lines[] = {"M5", "M104 S0", "M140 S0", "M107", "M400"};
    link->tolerant = true;
    link->marlin.is_held = false;
    link->marlin.error[0] = '\0';
    link->marlin.tool_line.count = 0;
    pc_link_write(link, HALT, sizeof HALT - 1);
    link->status.state = PC_STATE_IDLE;
    bool confirmed = count_anew(link);
    for (size_t i = 0; confirmed && i < PC_COUNT(lines); i++)
        send_own(link, lines[i]);
    confirmed = confirmed && refresh(link);
    if (!confirmed)
        link->port.kind->write(&link->port, KILL, sizeof KILL - 1);
    link->tolerant = false;
    return confirmed;
}

const pc_protocol PC_MARLIN_PROTOCOL = {take_reply, tend, has_room, order,
                                        refresh,    stop, false,    "M400"};
