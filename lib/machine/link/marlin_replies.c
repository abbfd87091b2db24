/* Marlin's protocol, incoming: parses the replies of Marlin, Klipper and RepRapFirmware. */
#include <math.h>
#include <stdio.h>

#include "machine/link/marlin.h"

/* How long the "ok" of a resend is awaited, and how long the line must then be quiet. */
#define OK_TIMEOUT_S 0.5
#define QUIET_S 0.03
enum { MAX_RESENDS = 12, MAX_RESEND_DEPTH = 64, MAX_EXTRUDERS = 8 };

static bool starts_with(pc_span reply, const char *prefix)
{
    return pc_take_prefix(&reply, prefix);
}

static bool is_temperature_report(pc_span reply)
{
    return starts_with(pc_trim(reply), "T:") || starts_with(pc_trim(reply), "T0:") ||
           starts_with(pc_trim(reply), "B:");
}

bool pc_looks_like_marlin(pc_span reply)
{
    return pc_span_is(reply, "start") || pc_span_is(reply, "wait") ||
           pc_span_has(reply, "FIRMWARE_NAME") || starts_with(reply, "echo:") ||
           starts_with(reply, "// ") || starts_with(reply, "!! ") || is_temperature_report(reply);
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
    link->marlin.positions++;
    for (int i = 0; i < PC_XYZE_AXES; i++)
        if (!isnan(value_after(reply, labels[i])))
            link->status.machine_mm[i] = value_after(reply, labels[i]);
}

/* "Min:  X0.00 Y0.00 Z0.00   Max:  X200.00 ...", after a line or a word that says whether they are
   on. */
static void take_endstops(pc_link *link, pc_span reply)
{
    const char *low = strstr(reply.at, "Min:"), *high = strstr(reply.at, "Max:");
    bool *are_off = &link->marlin.has_endstops_off;
    if (pc_span_has(reply, "M211 S") || pc_span_has(reply, "Soft endstops: "))
        *are_off = pc_span_has(reply, "OFF");
    for (int i = 0; low && high && !*are_off && i < 3; i++) {
        const char label[] = {' ', PC_AXIS_LETTERS[i], '\0'};
        link->setup.min_mm[i] = value_after(pc_span_of(low), label);
        link->setup.max_mm[i] = value_after(pc_span_of(high), label);
    }
}

void pc_marlin_accept(pc_link *link, size_t end)
{
    link->marlin.resends = end > link->max_answered ? 0 : link->marlin.resends;
    link->marlin.progress_at_s = pc_link_now_s(link);
    pc_link_accept(link, end);
}

/* A probe's reply is distinct from any other, and acknowledges all earlier lines. */
static void take_probe_answer(pc_link *link)
{
    size_t end = link->answered;
    while (end < link->written && !pc_marlin_is_probe(link, end))
        end++;
    if (end == link->written)
        return;
    while (end < link->written && pc_marlin_is_probe(link, end))
        end++;
    link->marlin.ok_has_temperatures = true;
    link->marlin.unnumbered = 0;
    link->marlin.window.has_gone_ahead = false;
    pc_marlin_accept(link, end);
}

static void take_ok(pc_link *link, pc_span rest)
{
    pc_marlin *marlin = &link->marlin;
    bool is_plain =
        rest.at == rest.end || pc_take_prefix(&rest, " N") || pc_take_prefix(&rest, " P");
    if (marlin->owes_ok) {
        marlin->owes_ok = false;
        marlin->quiet_until_s = pc_link_now_s(link) + QUIET_S;
    } else if (link->answered < link->written && !(is_plain && marlin->ok_has_temperatures &&
                                                   pc_marlin_is_probe(link, link->answered))) {
        pc_marlin_accept(link, link->answered + 1);
    } else if (marlin->unnumbered) {
        marlin->unnumbered--;
    } else if (marlin->was_damaged && !link->tolerant) {
        pc_link_fail(link, link->last_answered.source_line, "link",
                     "the controller answered more lines than it was sent, so it may have run a "
                     "piece of a damaged one; check the cable");
    }
}

static void resend_from(pc_link *link, size_t index)
{
    pc_marlin *marlin = &link->marlin;
    marlin->was_damaged = marlin->owes_ok = true;
    marlin->error[0] = '\0';
    marlin->quiet_until_s = pc_link_now_s(link) + OK_TIMEOUT_S;
    link->written = index;
    link->answered = PC_MIN(index, link->max_answered);
    if (++marlin->resends > MAX_RESENDS && !link->tolerant)
        pc_link_fail(
            link, link->last_answered.source_line, "link",
            "the controller keeps asking for lines again; check the cable and the baud rate");
}

/* A number that cannot be right is not followed. If the guess is wrong, Marlin asks again. */
static void take_resend(pc_link *link, pc_span rest)
{
    while (rest.at < rest.end && !pc_is_digit(*rest.at))
        rest.at++;
    long number = pc_whole_number(pc_take_word(&rest)) - PC_FIRST_LINE_NUMBER;
    size_t index = link->line_zero + (size_t)number;
    bool is_plausible = number > 0 && index <= link->sent && index + MAX_RESEND_DEPTH >= link->sent;
    resend_from(link, is_plausible ? index : link->answered);
}

static void take_unknown_code(pc_link *link, const pc_sent_line *line, pc_span code)
{
    pc_place place = pc_in_file(link->job_name, line->source_line);
    if (link->tolerant)
        return;
    if (line->source_line && pc_find_choice("M3|M03|M4|M04", code) >= 0) {
        link->errors++;
        pc_link_fail(link, line->source_line, "tool",
                     "the controller does not know %.*s, so it has no spindle, laser or torch; "
                     "send this job to a machine that has one",
                     PC_QUOTE(code));
    } else if (pc_upper(*code.at) != 'M' && (line->source_line || line->is_command)) {
        link->errors++;
        pc_link_fail(link, line->source_line, "controller", "the controller does not know %.*s",
                     PC_QUOTE(code));
    } else if (line->source_line && pc_marlin_task(link) == PC_TASK_PAUSES) {
        pc_marlin_realtime(link, PC_HOLD);
        pc_say(link->report, PC_NOTE, place, "controller",
               "the controller does not know %.*s, so it is held here; r or SIGUSR2 goes on",
               PC_QUOTE(code));
    } else if (line->source_line) {
        pc_warn(link->report, place, "controller",
                "the controller does not know %.*s, and passes over it", PC_QUOTE(code));
    }
}

/* What Marlin quotes is either the line, or a piece that lost its number. */
static void take_unknown(pc_link *link, pc_span reply)
{
    const struct pc_queued_line *line = pc_link_line(link, link->answered);
    bool has_line = link->answered < link->written;
    pc_take_field(&reply, '"');
    pc_span quoted = pc_trim(pc_take_field(&reply, '"')),
            text = pc_span_of(has_line ? line->text.at : ""), rest = text;
    pc_span code = pc_take_word(&rest);
    if (has_line && (link->dialect == PC_KLIPPER || pc_spans_match(quoted, text) ||
                     pc_spans_match(quoted, code))) {
        link->marlin.was_unknown = true;
        take_unknown_code(link, &line->about, code);
    } else if (has_line || !link->marlin.unnumbered) {
        link->marlin.window.has_refused_piece = link->marlin.window.has_gone_ahead;
        resend_from(link, link->answered);
    }
}

void pc_marlin_report_error(pc_link *link)
{
    pc_marlin *marlin = &link->marlin;
    link->errors++;
    if (marlin->error_line && link->status.state != PC_STATE_ALARM)
        pc_link_fail(link, marlin->error_line, "controller",
                     "the controller refused this line: '%s'", marlin->error);
    else
        pc_link_fail(link, link->last_answered.source_line, "controller",
                     "%sthe controller says '%s'%s",
                     link->last_answered.source_line ? "at or before this line " : "",
                     marlin->error, link->is_halted ? "; put that right and restart it" : "");
    marlin->error[0] = '\0';
}

static void take_error(pc_link *link, pc_span reply)
{
    pc_marlin *marlin = &link->marlin;
    if (marlin->error[0] || link->tolerant || link->failed || pc_span_has(reply, "Last Line") ||
        pc_span_has(reply, "checksum"))
        return;
    memcpy(marlin->error, reply.at, pc_span_length(reply) + 1);
    marlin->error_at_s = pc_link_now_s(link);
    marlin->error_line =
        link->answered < link->written ? pc_link_line(link, link->answered)->about.source_line : 0;
}

static void take_identity(pc_link *link, pc_span reply)
{
    double extruders = value_after(reply, "EXTRUDER_COUNT:");
    link->versions++;
    link->marlin.extruders = extruders > 1 ? (int)fmin(extruders, MAX_EXTRUDERS) : 1;
    link->dialect = pc_span_has(reply, "Klipper")          ? PC_KLIPPER
                    : pc_span_has(reply, "RepRapFirmware") ? PC_REPRAP
                                                           : PC_MARLIN;
}

static void take_capability(pc_marlin *marlin, pc_span name)
{
    marlin->has_emergency_parser |= pc_span_is(name, "EMERGENCY_PARSER:1");
    /* With this, even "X12" is a move. */
    marlin->window.is_off |= pc_span_is(name, "MOTION_MODES:1");
    marlin->has_levelling |= pc_span_is(name, "LEVELING_DATA:1");
    marlin->has_cutter |= pc_span_is(name, "SPINDLE:1") || pc_span_is(name, "LASER:1");
    marlin->has_chamber |= pc_span_is(name, "CHAMBER_TEMPERATURE:1");
}

static void enter_alarm(pc_link *link, pc_span reply, bool is_halted)
{
    link->status.state = PC_STATE_ALARM;
    link->is_halted |= is_halted;
    if (!link->alarm_text[0])
        snprintf(link->alarm_text, sizeof link->alarm_text, "%.*s", PC_QUOTE(reply));
}

static void note_klipper_state(pc_link *link, pc_span state)
{
    link->dialect = PC_KLIPPER;
    if (!pc_span_is(state, "Ready")) {
        link->status.state = PC_STATE_ALARM;
        link->is_halted = true;
    } else if (link->is_halted) {
        link->status.state = PC_STATE_IDLE;
        link->is_halted = false;
        link->alarm_text[0] = '\0';
    }
}

void pc_marlin_note_state(pc_link *link, pc_span reply)
{
    pc_marlin *marlin = &link->marlin;
    pc_span rest = reply;
    bool is_busy = pc_span_has(reply, "busy:");
    marlin->has_keepalive |= is_busy;
    if (pc_span_has(reply, " W:"))
        marlin->reported_task = PC_TASK_HEATS;
    else if (pc_span_has(reply, "busy: paused"))
        marlin->reported_task = PC_TASK_PAUSES;
    else if (is_busy && marlin->reported_task != PC_TASK_HEATS)
        marlin->reported_task = PC_TASK_ROUTINE;
    else if (pc_take_prefix(&rest, "// Klipper state: "))
        note_klipper_state(link, rest);
    else if (link->is_halted && pc_take_prefix(&rest, "!! "))
        enter_alarm(link, rest, true);
    else if (pc_span_has(reply, "Printer halted") || pc_span_has(reply, "Emergency Stop!"))
        enter_alarm(link, reply, true);
    else if (pc_span_has(reply, "Printer stopped"))
        enter_alarm(link, reply, false);
}

/* A printer's own pause, for a change of filament or by its button, asks the host to wait. */
static void take_action(pc_link *link, pc_span reply)
{
    if (link->tolerant)
        return;
    if (pc_span_has(reply, "action:pause")) {
        pc_marlin_realtime(link, PC_HOLD);
        link->marlin.has_paused_itself = true;
    } else if (pc_span_has(reply, "action:resume") && link->marlin.has_paused_itself) {
        link->marlin.has_paused_itself = false;
        pc_marlin_realtime(link, PC_RESUME);
    } else if (pc_span_has(reply, "action:cancel") && link->job_name) {
        pc_link_fail(link, link->last_answered.source_line, "controller",
                     "the job was cancelled at the printer");
    }
}

static void take_answer(pc_link *link, pc_span rest, bool has_temperatures)
{
    pc_marlin *marlin = &link->marlin;
    /* With ADVANCED_OK, P is the room in its planner. */
    double room = has_temperatures ? (double)NAN : value_after(rest, " P");
    if (room + 2 > (double)link->planner_blocks && room < PC_MAX_IN_FLIGHT)
        link->planner_blocks = (size_t)room + 2;
    if (link->status.state == PC_STATE_HOLD && !marlin->is_held)
        link->status.state = PC_STATE_RUN;
    marlin->reported_task = PC_TASK_NONE;
    if (has_temperatures)
        take_probe_answer(link);
    else if (link->dialect != PC_MARLIN || !pc_marlin_take_advanced_ok(link, rest))
        take_ok(link, rest);
}

static void take_message(pc_link *link, pc_span reply)
{
    pc_span rest = reply;
    if (pc_take_prefix(&rest, "Resend") || pc_take_prefix(&rest, "rs ")) {
        take_resend(link, rest);
    } else if (pc_span_has(reply, "Unknown command")) {
        take_unknown(link, reply);
    } else if (starts_with(reply, "Error") || starts_with(reply, "!!") ||
               pc_span_has(reply, "extrusion prevented") || pc_span_has(reply, "Printer stopped") ||
               (link->is_halted && link->job_name)) {
        take_error(link, reply);
    } else if (pc_span_is(reply, "start")) {
        link->is_identified = false;
        link->marlin.unnumbered = 0;
        link->alarm_text[0] = '\0';
        link->status.state = PC_STATE_IDLE;
        pc_link_take_restart(link);
    } else if (starts_with(reply, "X:")) {
        take_position(link, reply);
    } else if (pc_take_prefix(&rest, "Cap:")) {
        take_capability(&link->marlin, rest);
    } else if (starts_with(reply, "//")) {
        take_action(link, reply);
    } else {
        take_endstops(link, reply);
    }
}

/* The user sees the replies to their own commands, which may follow the "ok" on its line. */
static void show(pc_link *link, pc_span reply, bool has_temperatures)
{
    bool has_line = link->answered < link->written;
    const pc_sent_line *line = &pc_link_line(link, link->answered)->about;
    bool is_ok = pc_take_prefix(&reply, "ok");
    if (!link->on_reply || (has_line && !line->is_command))
        return;
    if (is_ok ? has_line && strchr(reply.at, ':') : !has_temperatures)
        link->on_reply(link->context, is_ok ? pc_trim(reply).at : reply.at);
}

void pc_marlin_take_reply(pc_link *link, pc_span reply)
{
    pc_marlin *marlin = &link->marlin;
    pc_span rest = reply;
    link->replied_at_s = pc_link_now_s(link);
    bool has_temperatures = take_temperatures(link, reply), is_ok = pc_take_prefix(&rest, "ok");
    show(link, reply, has_temperatures);
    if (pc_span_has(reply, "FIRMWARE_NAME"))
        take_identity(link, reply);
    pc_marlin_note_state(link, reply);
    /* Klipper reports its temperatures only while it waits for them. */
    marlin->has_heartbeat |=
        link->dialect != PC_KLIPPER && (marlin->has_keepalive || (has_temperatures && !is_ok));
    if (pc_span_has(reply, "busy: paused"))
        link->status.state = PC_STATE_HOLD;
    if (pc_span_has(reply, "busy:") || pc_span_has(reply, " W:"))
        marlin->progress_at_s = link->replied_at_s;
    else if (is_ok)
        take_answer(link, rest, has_temperatures);
    else if (!has_temperatures)
        take_message(link, reply);
}
