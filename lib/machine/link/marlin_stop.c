/* Stopping a printer. What is safe depends on the line that it is working on.

   M410 drops Marlin's queue and blocks for a second. A move that was waiting for room is queued
   after that, and would run from wherever the motors stopped, so it needs an M410 of its own within
   the 0.1 s for which a first move is held back. Klipper and RepRapFirmware have no M410, and run
   out their queues. Whatever does not end in time is ended by M112, which needs a restart. */
#include <math.h>
#include <stdio.h>

#include "machine/link/marlin.h"

#define REPEAT_EVERY_S 0.4
#define SWITCHING_TIMEOUT_S 4.0
#define AHEAD_TIMEOUT_S 1.0
#define HALT_TIMEOUT_S 2.5
/* timeout(1) and some terminals deliver one request to stop twice. */
#define SAME_REQUEST_S 0.3

/* For each task: what Marlin is sent at once and what again, and how long the line may then take.
   Each further piece of a curve would need its own M410, so that is left to be queued whole. After
   an M410, homing and probing would go on from a false position. */
static const struct {
    const char *first, *again;
    double timeout_s;
} PLANS[] = {
    [PC_TASK_NONE] = {NULL, NULL, 3},      [PC_TASK_WAITS] = {"M410", NULL, 3},
    [PC_TASK_MOVES] = {"M410", "M410", 3}, [PC_TASK_CURVES] = {NULL, NULL, 3},
    [PC_TASK_HEATS] = {"M108", "M108", 2}, [PC_TASK_PAUSES] = {"M410", "M108", 3},
    [PC_TASK_ROUTINE] = {NULL, NULL, 0.5},
};

static const struct {
    pc_printer_task task;
    const char *codes;
} CODES[] = {
    {PC_TASK_MOVES, "G0|G1|G10|G11"},
    {PC_TASK_CURVES, "G2|G3|G5"},
    {PC_TASK_HEATS, "M109|M190|M191"},
    {PC_TASK_PAUSES, "M0|M1"},
    {PC_TASK_WAITS, "G4|G17|G18|G19|G20|G21|G90|G91|G92"},
    {PC_TASK_ROUTINE, "M48|M125|M303|M600|M701|M702"},
};

static pc_printer_task task_of(pc_span text)
{
    double number = 0;
    char code[PC_NUMBER_BYTES];
    text = pc_trim(text);
    if (text.at == text.end || !pc_scan_decimal(text.at + 1, text.end, &number))
        return PC_TASK_ROUTINE;
    snprintf(code, sizeof code, "%c%.0f", pc_upper(*text.at), pc_clamp(number, 0, UINT16_MAX));
    for (size_t i = 0; i < PC_COUNT(CODES); i++)
        if (pc_find_choice(CODES[i].codes, pc_span_of(code)) >= 0)
            return CODES[i].task;
    return *code == 'M' ? PC_TASK_WAITS : PC_TASK_ROUTINE;
}

pc_printer_task pc_marlin_task(const pc_link *link)
{
    const pc_marlin *marlin = &link->marlin;
    if (link->answered >= link->written || marlin->reported_task == PC_TASK_PAUSES)
        return !pc_marlin_in_flight(link) ? PC_TASK_NONE
               : marlin->reported_task    ? marlin->reported_task
                                          : PC_TASK_ROUTINE;
    pc_printer_task task = task_of(pc_span_of(pc_link_line(link, link->answered)->text.at));
    /* Levelling cuts a straight move into pieces too. */
    return task == PC_TASK_MOVES && marlin->has_levelling ? PC_TASK_CURVES : task;
}

typedef struct {
    pc_link *link;
    double started_s;
    unsigned requests; /* to stop, as counted soon after the start */
} stopping;

/* False once the time is up, or the operator has asked again. */
static bool wait_until(stopping *stop, double until_s)
{
    pc_link *link = stop->link;
    unsigned requests = link->stops_asked ? *link->stops_asked : 0;
    if (pc_link_now_s(link) - stop->started_s <= SAME_REQUEST_S)
        stop->requests = requests;
    if (requests != stop->requests || link->lost || link->is_halted ||
        pc_link_now_s(link) >= until_s)
        return false;
    pc_link_wait(link, PC_POLL_S);
    return true;
}

static bool is_executing(const pc_link *link)
{
    return link->is_identified ? link->answered < link->written : link->marlin.unnumbered > 0;
}

/* Without the emergency parser, Marlin runs an M410 again in its turn, unless more is sent. */
static bool end_line(stopping *stop, pc_printer_task task)
{
    pc_link *link = stop->link;
    pc_marlin *marlin = &link->marlin;
    const char *first = PLANS[task].first, *again = PLANS[task].again;
    if (link->dialect != PC_MARLIN)
        first = again = NULL;
    if (marlin->reported_task == PC_TASK_PAUSES && first)
        first = again;
    if ((task == PC_TASK_MOVES && !marlin->has_emergency_parser) || !link->is_identified)
        again = NULL;
    if (task == PC_TASK_HEATS && !first)
        return false;
    link->has_dropped_moves = first && strcmp(first, "M410") == 0;
    if (first)
        pc_marlin_send_urgent(link, first);
    double sent_s = pc_link_now_s(link), until_s = sent_s + PLANS[task].timeout_s;
    while (is_executing(link) && wait_until(stop, until_s)) {
        if (again && is_executing(link) && pc_link_now_s(link) - sent_s >= REPEAT_EVERY_S) {
            sent_s = pc_link_now_s(link);
            pc_marlin_send_urgent(link, again);
        }
    }
    return !is_executing(link);
}

/* Whether a dwell outlasts its timeout, even if it began when its line was written. */
static bool dwells_too_long(const pc_link *link)
{
    return link->answered < link->written &&
           (double)pc_link_line(link, link->answered)->about.dwell_s >
               pc_link_now_s(link) - link->marlin.written_at_s + PLANS[PC_TASK_WAITS].timeout_s;
}

static size_t moves_in_flight(const pc_link *link)
{
    size_t moves = 0;
    for (size_t i = link->answered; i < link->written; i++)
        moves += pc_link_line(link, i)->about.moves;
    return moves;
}

/* Each move that an M410 overtakes would need one of its own. The planner has room for those that
   were sent ahead, so they are in it after one round trip. */
static bool await_moves_ahead(stopping *stop)
{
    double until_s = pc_link_now_s(stop->link) + AHEAD_TIMEOUT_S;
    while (moves_in_flight(stop->link) > 1 && wait_until(stop, until_s))
        continue;
    return moves_in_flight(stop->link) <= 1;
}

static bool empty_queue(stopping *stop)
{
    pc_link *link = stop->link;
    if (!await_moves_ahead(stop) || dwells_too_long(link) || !end_line(stop, pc_marlin_task(link)))
        return false;
    double until_s = pc_link_now_s(link) + PLANS[PC_TASK_WAITS].timeout_s;
    while (pc_marlin_in_flight(link) && wait_until(stop, until_s))
        continue;
    return !pc_marlin_in_flight(link);
}

static void queue_switch_off(pc_link *link)
{
    const pc_marlin *marlin = &link->marlin;
    char line[PC_NUMBER_BYTES];
    pc_link_enqueue(link, "M5");
    pc_link_enqueue(link, link->dialect == PC_KLIPPER ? "TURN_OFF_HEATERS" : "M104 S0");
    for (int i = 0; marlin->extruders > 1 && i < marlin->extruders; i++) {
        snprintf(line, sizeof line, "M104 T%d S0", i);
        pc_link_enqueue(link, line);
    }
    pc_link_enqueue(link, "M140 S0");
    if (marlin->has_chamber)
        pc_link_enqueue(link, "M141 S0");
    if (marlin->has_cutter)
        pc_link_enqueue(link, "M9");
    pc_link_enqueue(link, "M107");
    /* The next job is to start without this one's overrides. */
    if (link->sent_feed_pct != 100)
        pc_link_enqueue(link, "M220 S100");
    if (link->sent_flow_pct != 100)
        pc_link_enqueue(link, "M221 S100");
    if (marlin->has_paused_itself && link->dialect == PC_KLIPPER)
        pc_link_enqueue(link, "CLEAR_PAUSE");
    pc_link_enqueue(link, "M400");
}

static bool switch_off(stopping *stop)
{
    pc_link *link = stop->link;
    /* A queue that runs out has had part of its time already. */
    double until_s =
        SWITCHING_TIMEOUT_S + (link->dialect == PC_MARLIN ? pc_link_now_s(link) : stop->started_s);
    link->sent = link->written;
    link->marlin.is_stopping = false;
    if (!link->is_identified) {
        if (!pc_marlin_identify(link) || !link->is_identified)
            return false;
        until_s = pc_link_now_s(link) + SWITCHING_TIMEOUT_S;
    }
    if (link->dialect == PC_MARLIN && !link->has_dropped_moves)
        pc_link_enqueue(link, "M410");
    link->has_dropped_moves = link->dialect == PC_MARLIN;
    queue_switch_off(link);
    while (pc_link_unanswered(link) && wait_until(stop, until_s))
        continue;
    return !pc_link_unanswered(link) && pc_marlin_refresh(link);
}

bool pc_marlin_halt(pc_link *link)
{
    static const char HALT[] = "\nM112\n";
    link->marlin.is_stopping = true;
    link->unwritten.count = 0;
    /* A link that is dead one way may still carry this. */
    link->port.kind->write(&link->port, HALT, sizeof HALT - 1);
    double until_s = pc_link_now_s(link) + HALT_TIMEOUT_S;
    while (!link->is_halted && !link->lost && pc_link_now_s(link) < until_s)
        pc_link_wait(link, PC_POLL_S);
    /* Klipper goes on to answer all that it has. */
    if (link->is_halted && link->dialect == PC_KLIPPER)
        pc_link_listen(link, PC_REPLY_TIMEOUT_S * 3 / 4);
    pc_link_drop_pending(link);
    link->marlin.unnumbered = 0;
    link->marlin.is_stopping = false;
    return link->is_halted;
}

bool pc_marlin_stop(pc_link *link)
{
    pc_marlin *marlin = &link->marlin;
    stopping stop = {link, pc_link_now_s(link), 0};
    link->tolerant = marlin->is_stopping = true;
    link->has_dropped_moves = marlin->is_held = false;
    link->sent = link->written;
    marlin->error[0] = '\0';
    marlin->tool_line.count = 0;
    bool confirmed = link->is_halted || (!link->lost && empty_queue(&stop) && switch_off(&stop)) ||
                     link->is_halted || pc_marlin_halt(link);
    if (confirmed && link->status.state != PC_STATE_ALARM)
        link->status.state = PC_STATE_IDLE;
    link->earliest_end_s = 0;
    link->feed_pct = link->flow_pct = 0;
    link->sent_feed_pct = link->sent_flow_pct = 100;
    link->tolerant = marlin->is_stopping = marlin->has_paused_itself = false;
    return confirmed;
}
