/* Connecting: detects the protocol and identifies the controller. */
#include <math.h>

#include "firmware/protocol.h"
#include "machine/link/marlin.h"

/* An Arduino restarts when its port opens, and its boot loader takes two seconds. */
#define CONNECT_TIMEOUT_S 6.0
/* grbl answers '?' at once, so only something else is ever sent a line. */
#define FIRST_LINE_AFTER_S 1.0
#define STATUS_EVERY_S 0.2
enum { MIN_WINDOW_BYTES = 127, GRBL_BLOCKS = 16 };

static void send_password(pc_link *link)
{
    const char *password = getenv("PIPECAM_PASSWORD");
    pc_link_write(link, password, password ? strcspn(password, "\r\n") : 0);
    pc_link_write(link, "\n", 1);
    if (password && *password)
        return;
    pc_link_fail(link, 0, "link", "the controller wants a password; put it in PIPECAM_PASSWORD");
    link->lost = true;
}

static void handle_early_reply(void *context, const char *text)
{
    pc_link *link = context;
    if (strcmp(text, FW_PASSWORD_PROMPT) == 0) {
        send_password(link);
    } else if (strcmp(text, FW_PASSWORD_REFUSED) == 0) {
        pc_link_fail(link, 0, "link",
                     "the controller refuses the password; check PIPECAM_PASSWORD");
        link->lost = true;
    } else if (pc_looks_like_marlin(pc_span_of(text))) {
        link->dialect = PC_MARLIN;
        /* Klipper names itself on the line of its "ok". */
        link->stray_oks += pc_take_prefix(&(pc_span){text, text + strlen(text)}, "ok FIRMWARE");
        pc_marlin_note_state(link, pc_span_of(text));
    }
}

/* A busy Marlin has room for three lines, and a stop needs two. So it gets one, and nothing more
   until it has answered or has had time for a keep-alive. Returns how many it was sent. */
static unsigned detect_protocol(pc_link *link, pc_protocol_id protocol, bool may_reset)
{
    double started_s = pc_link_now_s(link), due_s = started_s + FIRST_LINE_AFTER_S;
    unsigned lines = 0, restarts = link->restarts;
    link->stray_oks = 0;
    while (!link->statuses && !link->lost &&
           !(protocol == PC_DETECT && link->dialect == PC_MARLIN) &&
           pc_link_now_s(link) - started_s < CONNECT_TIMEOUT_S) {
        bool saw_banner = link->restarts != restarts;
        if (saw_banner && isinf(link->asked_at_s))
            link->asked_at_s = pc_link_now_s(link) - link->status_every_s;
        if (!saw_banner && (pc_link_now_s(link) > due_s || (lines == 1 && link->stray_oks))) {
            due_s = pc_link_now_s(link) + PC_KEEPALIVE_S;
            /* After a limit grbl ignores everything else. */
            if (may_reset)
                pc_grbl_send_byte(link, FW_RESET);
            if (protocol == PC_DETECT) {
                pc_put(&link->unwritten, lines && link->stray_oks ? "M115\n" : "?$\n");
                link->asked_at_s = INFINITY;
                lines++;
            }
        }
        pc_link_wait(link, PC_POLL_S);
    }
    link->asked_at_s = fmin(link->asked_at_s, pc_link_now_s(link));
    return lines;
}

static bool find_controller(pc_link *link, pc_protocol_id protocol, bool may_reset)
{
    link->protocol = &PC_GRBL_PROTOCOL;
    link->on_reply = handle_early_reply;
    link->context = link;
    unsigned lines = protocol == PC_SPEAKS_MARLIN ? 0 : detect_protocol(link, protocol, may_reset);
    link->on_reply = NULL;
    if (protocol != PC_SPEAKS_MARLIN && !(protocol == PC_DETECT && link->dialect == PC_MARLIN)) {
        link->dialect = PC_GRBL;
        return link->statuses;
    }
    link->protocol = &PC_MARLIN_PROTOCOL;
    link->dialect = PC_MARLIN;
    link->marlin.unnumbered = (int)(lines - PC_MIN(lines, link->stray_oks));
    return pc_marlin_identify(link);
}

/* Klipper answers nothing while it dwells or homes, but obeys M112. */
static bool find_printer_by_halting(pc_link *link, pc_protocol_id protocol)
{
    if (protocol != PC_DETECT && protocol != PC_SPEAKS_MARLIN)
        return false;
    link->protocol = &PC_MARLIN_PROTOCOL;
    link->dialect = PC_MARLIN;
    return pc_marlin_halt(link) && pc_marlin_identify(link);
}

static bool connect_grbl(pc_link *link, double until_s)
{
    /* The session of a sender that has died times out within seconds. */
    while (link->session.is_foreign && !link->lost && pc_link_now_s(link) < until_s)
        pc_link_wait(link, PC_POLL_S);
    return pc_grbl_identify(link);
}

bool pc_link_start(pc_link *link, pc_port port, pc_protocol_id protocol, pc_purpose purpose,
                   pc_report *report)
{
    *link = (pc_link){.port = port,
                      .report = report,
                      .status_every_s = STATUS_EVERY_S,
                      .window_bytes = MIN_WINDOW_BYTES,
                      .planner_blocks = GRBL_BLOCKS,
                      .status = {.feed_pct = 100,
                                 .flow_pct = 100,
                                 .unit_mm = 1,
                                 .temperature_c = {NAN, NAN},
                                 .nozzle_target_c = NAN},
                      .tolerant = true,
                      .lines = pc_alloc(PC_LINE_HISTORY, sizeof *link->lines),
                      .asked_at_s = -INFINITY,
                      .overridden_at_s = -INFINITY,
                      .sent_feed_pct = 100,
                      .sent_flow_pct = 100};
    pc_clear_setup(&link->setup);
    double until_s = pc_link_now_s(link) + CONNECT_TIMEOUT_S;
    if (!find_controller(link, protocol, purpose != PC_TO_USE) &&
        !(purpose == PC_TO_RESET && !link->lost && find_printer_by_halting(link, protocol))) {
        pc_link_fail(link, 0, "link",
                     "no controller answers here; check its power, the port and the baud rate. %s",
                     purpose == PC_TO_RESET
                         ? "A Marlin that has halted must be switched off and on"
                         : "grbl is silent after a limit, and Klipper while it is busy; gsend "
                           "--reset stops either");
        link->lost = true;
        return false;
    }
    bool ok = link->protocol != &PC_GRBL_PROTOCOL || connect_grbl(link, until_s);
    link->tolerant = false;
    if (protocol == PC_SPEAKS_GRBL)
        link->dialect = PC_GRBL;
    if (ok && link->is_identified && protocol == PC_SPEAKS_PIPECAM && link->dialect != PC_PIPECAM)
        pc_link_fail(link, 0, "link",
                     "this controller is not the pipecam firmware; leave --protocol out");
    return ok && !link->failed;
}

bool pc_link_connect(pc_link *link, const char *device, pc_protocol_id protocol, pc_purpose purpose,
                     const pc_profile *profile, pc_report *report)
{
    *link = (pc_link){.lost = true, .failed = true};
    return pc_port_open(&link->port, device, profile, report) &&
           pc_link_start(link, link->port, protocol, purpose, report);
}

bool pc_link_identify(pc_link *link)
{
    void (*on_reply)(void *, const char *) = link->on_reply;
    /* --protocol grbl may have forced that dialect on our firmware. */
    bool is_forced_grbl = link->is_identified && link->dialect == PC_GRBL;
    link->on_reply = NULL;
    link->tolerant = true;
    if (!link->protocol->identify(link))
        pc_link_lose(link, "the controller has stopped answering");
    link->dialect = is_forced_grbl ? PC_GRBL : link->dialect;
    link->tolerant = false;
    link->on_reply = on_reply;
    return !link->lost;
}

void pc_link_close(pc_link *link)
{
    pc_port_close(&link->port);
    for (size_t i = 0; link->lines && i < PC_LINE_HISTORY; i++)
        PC_FREE(&link->lines[i].text);
    free(link->lines);
    link->lines = NULL;
    PC_FREE(&link->unwritten);
    PC_FREE(&link->marlin.tool_line);
}
