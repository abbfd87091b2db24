/* A printer outside a job: the handshake, reading its position, and clearing a shutdown. */
#include <math.h>

#include "machine/link/marlin.h"

#define HANDSHAKE_TIMEOUT_S 0.7
#define REFRESH_TIMEOUT_S 12.0
#define RESTART_TIMEOUT_S 20.0
/* Klipper goes by time: it takes a move until 2 s are queued, beside those in its look-ahead. */
#define KLIPPER_QUEUE_S 3.0
enum { HANDSHAKE_TRIES = 6, PINGS = 3, MAX_READINGS = 6, MARLIN_BLOCKS = 17, KLIPPER_BLOCKS = 6 };

static void drain_input(pc_link *link, double seconds)
{
    pc_link_drop_pending(link);
    pc_link_listen(link, seconds);
    pc_link_drop_pending(link);
    link->marlin.quiet_until_s = 0;
    link->marlin.unnumbered = 0;
}

/* Resets the line number with M110, and confirms it with a probe. */
static bool reset_line_numbers(pc_link *link)
{
    for (int i = 0; i < HANDSHAKE_TRIES && !link->lost; i++) {
        pc_link_write(link, "\n", 1);
        drain_input(link, PC_POLL_S * (i + 2));
        link->line_zero = link->sent;
        unsigned restarts = link->restarts;
        pc_link_enqueue(link, "M110 N10000");
        pc_link_enqueue(link, PC_MARLIN_PROBE);
        if (pc_link_await_answers(link, HANDSHAKE_TIMEOUT_S) && restarts == link->restarts)
            return true;
    }
    return false;
}

typedef enum { IS_SILENT, IS_BUSY, IS_FREE } presence;

/* The '$' invalidates any partial line that an earlier host left behind, and is answered when all
   else has been. Temperatures with no answer are Klipper's, while it heats. */
static presence ping(pc_link *link)
{
    pc_marlin *marlin = &link->marlin;
    unsigned statuses = link->statuses;
    for (int i = 0; i < PINGS && !link->lost; i++) {
        if (i || !marlin->unnumbered) {
            marlin->unnumbered = 0;
            pc_marlin_send_urgent(link, "$");
        }
        double until_s = pc_link_now_s(link) + PC_KEEPALIVE_S;
        while (marlin->unnumbered && !link->lost && pc_link_now_s(link) < until_s)
            pc_link_wait(link, PC_POLL_S);
        if (!marlin->unnumbered)
            return IS_FREE;
        if (marlin->reported_task || (i && link->statuses != statuses) || link->is_halted)
            return IS_BUSY;
    }
    return IS_SILENT;
}

static bool supports_code(pc_link *link, const char *line)
{
    link->marlin.was_unknown = false;
    return pc_link_command(link, line) && !link->marlin.was_unknown;
}

static void read_setup(pc_link *link)
{
    pc_clear_setup(&link->setup);
    pc_link_command(link, "M115");
    if (link->dialect == PC_KLIPPER) {
        link->planner_blocks = KLIPPER_BLOCKS;
        link->queue_s = KLIPPER_QUEUE_S;
        link->marlin.has_heartbeat = false;
        pc_link_command(link, "STATUS");
        return;
    }
    /* Where it can, it then reports its temperatures by itself, which shows that it is alive. */
    pc_link_command(link, "M155 S1");
    if (link->dialect != PC_MARLIN)
        return;
    link->marlin.has_keepalive = supports_code(link, "M113 S2");
    pc_link_command(link, "M211");
}

bool pc_marlin_identify(pc_link *link)
{
    pc_marlin *marlin = &link->marlin;
    link->planner_blocks = PC_MAX(link->planner_blocks, MARLIN_BLOCKS);
    link->replied_at_s = pc_link_now_s(link);
    presence found = link->is_identified ? IS_FREE : ping(link);
    if (link->status.state != PC_STATE_ALARM)
        link->status.state = found == IS_FREE                          ? PC_STATE_IDLE
                             : marlin->reported_task == PC_TASK_PAUSES ? PC_STATE_HOLD
                                                                       : PC_STATE_RUN;
    if (found != IS_FREE)
        return found == IS_BUSY;
    if (!link->is_identified && !reset_line_numbers(link))
        return false;
    link->is_identified = true;
    read_setup(link);
    marlin->polled_at_s = pc_link_now_s(link);
    marlin->was_damaged = false;
    return pc_marlin_refresh(link);
}

bool pc_marlin_refresh(pc_link *link)
{
    if (!link->is_identified)
        return pc_link_identify(link);
    if (link->is_halted)
        return true;
    /* Replies have no checksum, so two readings must agree. */
    double *at_mm = link->status.machine_mm, last_mm[3] = {NAN, NAN, NAN};
    for (int i = 0; i < MAX_READINGS; i++) {
        unsigned positions = link->marlin.positions;
        pc_link_enqueue(link, "M114");
        pc_link_enqueue(link, PC_MARLIN_PROBE);
        if (!pc_link_await_answers(link, REFRESH_TIMEOUT_S))
            return false;
        if (positions == link->marlin.positions)
            continue;
        if (at_mm[PC_X] == last_mm[PC_X] && at_mm[PC_Y] == last_mm[PC_Y] &&
            at_mm[PC_Z] == last_mm[PC_Z])
            break;
        memcpy(last_mm, at_mm, sizeof last_mm);
    }
    return true;
}

/* A Marlin that has halted reads nothing. One that has only stopped goes on after M999, which asks
   for a line again and so invalidates the line numbers. */
void pc_marlin_unlock(pc_link *link)
{
    link->tolerant = true;
    if (link->dialect == PC_KLIPPER) {
        pc_link_command(link, "FIRMWARE_RESTART");
        double until_s = pc_link_now_s(link) + RESTART_TIMEOUT_S;
        while (link->is_halted && !link->lost && pc_link_now_s(link) < until_s)
            pc_link_wait(link, PC_POLL_S);
    } else if (!link->is_halted) {
        pc_marlin_send_urgent(link, "M999 S1");
        link->status.state = PC_STATE_IDLE;
        link->alarm_text[0] = '\0';
        link->is_identified = false;
    }
    link->tolerant = false;
}
