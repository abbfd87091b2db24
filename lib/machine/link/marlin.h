/* Marlin's protocol, which Klipper and RepRapFirmware speak too: numbered lines with a checksum.

   One line is in flight at a time, except as marlin_ahead.c allows. After an error Marlin empties
   its buffer, and would run the rest of a second line that was still arriving, unchecked. A
   numbered line may safely be sent again, since Marlin takes only the next number. Klipper ignores
   both number and checksum.

   Marlin queues four commands. Unless it was built with EMERGENCY_PARSER, it sees M112 only while
   one of those places is free, so the last is never filled. */
#ifndef PC_LINK_MARLIN_H
#define PC_LINK_MARLIN_H

#include "machine/link/protocol.h"

/* Its reply is distinct from any other, so it resynchronises the count of "ok"s. */
#define PC_MARLIN_PROBE "M105"
/* A busy Marlin sends a keep-alive every 2 s. */
#define PC_KEEPALIVE_S 2.3
/* If noise turns the N of line 28 into a G, the machine homes. No code has five digits. */
enum { PC_FIRST_LINE_NUMBER = 10000 };

/* marlin.c */
void pc_marlin_realtime(pc_link *link, pc_realtime what);
/* Writes a line ahead of the queue, without a number. False if that could keep an M112 out. */
bool pc_marlin_send_urgent(pc_link *link, const char *text);

/* marlin_ahead.c */
/* Whether this line may follow those that are in flight, now. */
bool pc_marlin_may_send_ahead(const pc_link *link, pc_span text, const pc_sent_line *about);
void pc_marlin_note_written(pc_link *link, size_t bytes);
/* How soon the pause before such a line ends; infinite if none is waited for. */
double pc_marlin_pause_left_s(const pc_link *link);
/* `rest` follows the "ok". False if that is still to be counted, as the answer to the first line.
 */
bool pc_marlin_take_advanced_ok(pc_link *link, pc_span rest);

/* marlin_replies.c */
/* Takes every line before `end` as answered. */
void pc_marlin_accept(pc_link *link, size_t end);
bool pc_looks_like_marlin(pc_span reply);
/* Whether it is busy, paused or halted. */
void pc_marlin_note_state(pc_link *link, pc_span reply);
void pc_marlin_take_reply(pc_link *link, pc_span reply);
void pc_marlin_report_error(pc_link *link);

/* marlin_connect.c */
bool pc_marlin_identify(pc_link *link);
bool pc_marlin_refresh(pc_link *link);
void pc_marlin_unlock(pc_link *link);

/* marlin_stop.c */
pc_printer_task pc_marlin_task(const pc_link *link);
bool pc_marlin_stop(pc_link *link);
/* By M112. False if the controller does not confirm it. */
bool pc_marlin_halt(pc_link *link);

static inline bool pc_marlin_is_probe(const pc_link *link, size_t index)
{
    return strcmp(pc_link_line(link, index)->text.at, PC_MARLIN_PROBE) == 0;
}

/* Lines that the controller has, or is about to get, and has not answered. */
static inline size_t pc_marlin_in_flight(const pc_link *link)
{
    return link->written - link->answered + (size_t)link->marlin.unnumbered;
}

#endif
