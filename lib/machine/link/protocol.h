/* The internal interface between the link and its protocols. */
#ifndef PC_LINK_PROTOCOL_H
#define PC_LINK_PROTOCOL_H

#include "machine/link/link.h"

#define PC_REPLY_TIMEOUT_S 2.0
#define PC_POLL_S 0.05

extern const pc_protocol PC_GRBL_PROTOCOL, PC_MARLIN_PROTOCOL;

/* link.c. Only the first failure is reported. */
PC_PRINTF(4, 5)
void pc_link_fail(pc_link *link, long source_line, const char *rule, const char *format, ...);
void pc_link_lose(pc_link *link, const char *how);
void pc_link_write(pc_link *link, const char *bytes, size_t count);
/* Takes every line before `end` as done. */
void pc_link_accept(pc_link *link, size_t end);
/* Gives up on what is unanswered. */
void pc_link_drop_pending(pc_link *link);
void pc_link_take_restart(pc_link *link);
void pc_link_enqueue(pc_link *link, const char *text);
/* These keep reading after a failure, as stopping the machine needs. */
bool pc_link_await_change(pc_link *link, const unsigned *counter, double timeout_s);
bool pc_link_await_answers(pc_link *link, double timeout_s);
void pc_link_listen(pc_link *link, double seconds);
pc_sample pc_empty_sample(const pc_link *link);
/* -1 unless the text is a whole number. */
long pc_whole_number(pc_span text);

/* alarm.c */
void pc_link_take_alarm(pc_link *link, int number);

/* grbl.c and grbl_control.c */
void pc_grbl_send_byte(pc_link *link, int byte);
void pc_grbl_take_error(pc_link *link, int error);
bool pc_grbl_is_homing(const pc_link *link);
bool pc_grbl_await_status(pc_link *link);
bool pc_grbl_refresh(pc_link *link);
bool pc_grbl_identify(pc_link *link);
bool pc_grbl_stop(pc_link *link);
void pc_grbl_unlock(pc_link *link);

/* session.c. The first strips a reply's check, and is false if nothing more is to be done with it.
 */
bool pc_session_take_reply(pc_link *link, pc_span *reply);
void pc_session_service(pc_link *link);
/* What numbering and checking add to a line. */
enum { PC_FRAME_BYTES = sizeof "N4294967295 *ABCDEF\n" - 1 };

#endif
