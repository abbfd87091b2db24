/* Sending ahead of Marlin's answers, where ADVANCED_OK says which line each one answers:

       ok N10234 P7 B3      the line, the room in its planner, and that in its queue of commands

   After a damaged line Marlin empties its receive buffer, and takes the rest of a line that is
   still arriving for a command, unchecked. That is harmless unless the rest starts exactly at the
   G. No framing can rule this out, so it is made rare, small and known:
   - rare: lines go ahead only while the planner is short of moves, and only on a link that has
   never shown damage. A pause before each lets a prompt flush find the wire empty;
   - small: they are short straight moves, with no tool on;
   - known: such a command is answered without a number, and that stops the job.

   No more go ahead than the planner has room for. So none waits in the queue of commands, where it
   would outlive an M410. */
#include <math.h>

#include "machine/link/marlin.h"

/* A longer move lasts for a round trip at 200 mm/s, and so needs nothing behind it. */
#define MAX_LENGTH_MM 3.0
#define BYTE_S (10.0 / 115200)
#define PAUSE_S 0.001
enum {
    CLEAN_ANSWERS_FIRST = 100, /* about 5 KB, in which a noisy link shows itself */
    MAX_LINES = 8,
    MAX_BYTES = 127 - (sizeof "\nM112\n" - 1), /* of Marlin's usual receive buffer */
};

static bool is_short_move(pc_span text, const pc_sent_line *about)
{
    if (!about->moves || !((double)about->work.length_mm <= MAX_LENGTH_MM) ||
        !(pc_take_prefix(&text, "G1") || pc_take_prefix(&text, "G0")) || text.at == text.end ||
        pc_is_digit(*text.at))
        return false;
    /* No rest of the line may start as a command does. */
    while (text.at < text.end && strchr("0123456789 .-XYZEFABC", *text.at))
        text.at++;
    return text.at == text.end;
}

/* At most, with its number and checksum. */
static size_t wire_bytes(const pc_link *link, size_t text_bytes)
{
    size_t bytes = text_bytes + sizeof "N*255\n" - 1;
    for (size_t number = PC_FIRST_LINE_NUMBER + link->sent - link->line_zero; number; number /= 10)
        bytes++;
    return bytes;
}

/* Without the emergency parser, one place in the queue is kept for an M112. */
static size_t window_lines(const pc_marlin *marlin)
{
    const pc_marlin_window *window = &marlin->window;
    if (window->is_off || marlin->was_damaged || marlin->tool_line.count || marlin->unnumbered ||
        window->clean_answers < CLEAN_ANSWERS_FIRST)
        return 1;
    return PC_MIN(window->free_blocks,
                  PC_MIN(window->free_commands + marlin->has_emergency_parser, MAX_LINES));
}

bool pc_marlin_may_send_ahead(const pc_link *link, pc_span text, const pc_sent_line *about)
{
    if (link->written - link->answered >= window_lines(&link->marlin) ||
        pc_link_now_s(link) < link->marlin.window.next_at_s || !is_short_move(text, about))
        return false;
    size_t bytes = wire_bytes(link, pc_span_length(text));
    for (size_t i = link->answered; i < link->written; i++) {
        const struct pc_queued_line *line = pc_link_line(link, i);
        if (!is_short_move(pc_span_of(line->text.at), &line->about))
            return false;
        bytes += wire_bytes(link, line->about.bytes);
    }
    return bytes <= MAX_BYTES;
}

void pc_marlin_note_written(pc_link *link, size_t bytes)
{
    pc_marlin_window *window = &link->marlin.window;
    window->next_at_s = pc_link_now_s(link) + (double)bytes * BYTE_S + PAUSE_S;
    window->max_written = PC_MAX(window->max_written, link->written);
}

double pc_marlin_pause_left_s(const pc_link *link)
{
    double left_s = link->marlin.window.next_at_s - pc_link_now_s(link);
    return left_s > 0 && window_lines(&link->marlin) > 1 ? left_s : HUGE_VAL;
}

typedef struct {
    long number, free_blocks, free_commands; /* each -1 if it is not there */
} advanced_ok;

static long take_field(pc_span *rest, const char *label)
{
    return pc_take_prefix(rest, label) ? pc_whole_number(pc_take_word(rest)) : -1;
}

/* `rest` follows the "ok". False unless it has that form exactly. */
static bool parse_ok(pc_span rest, advanced_ok *ok)
{
    bool has_number = pc_span_has(rest, "N");
    ok->number = take_field(&rest, " N");
    ok->free_blocks = take_field(&rest, " P");
    ok->free_commands = take_field(&rest, " B");
    return (ok->number >= 0) == has_number && ok->free_blocks >= 0 && ok->free_commands >= 0 &&
           rest.at == rest.end;
}

/* How far the line with this number lies beyond the first that is unanswered. */
static long lines_beyond_answered(const pc_link *link, long number)
{
    return number - PC_FIRST_LINE_NUMBER - (long)(link->answered - link->line_zero);
}

/* The queue's size is learnt while lines still go one at a time. Replies have no checksum, so the
   least figure counts. */
static void note_room(pc_marlin_window *window, const advanced_ok *ok)
{
    window->free_blocks = (size_t)ok->free_blocks;
    if (window->clean_answers++ < CLEAN_ANSWERS_FIRST)
        window->free_commands = window->clean_answers == 1
                                    ? (size_t)ok->free_commands
                                    : PC_MIN(window->free_commands, (size_t)ok->free_commands);
}

static void take_unnumbered(pc_link *link)
{
    pc_marlin *marlin = &link->marlin;
    if (marlin->window.has_refused_piece)
        return;
    if (marlin->unnumbered)
        marlin->unnumbered--;
    else if (!link->tolerant)
        pc_link_fail(link, link->last_answered.source_line, "link",
                     "after an error on the link, the controller has run a short move near this "
                     "line out of turn; check the cable, or give --ping-pong");
}

bool pc_marlin_take_advanced_ok(pc_link *link, pc_span rest)
{
    pc_marlin_window *window = &link->marlin.window;
    advanced_ok ok;
    bool is_whole = parse_ok(rest, &ok), is_numbered = is_whole && ok.number >= 0;
    long beyond = is_numbered ? lines_beyond_answered(link, ok.number) : -1;
    bool is_due = beyond >= 0 && link->answered + (size_t)beyond < window->max_written;
    if (is_due)
        note_room(window, &ok);
    if (window->clean_answers && (is_due ? beyond > 0 : is_numbered || !is_whole))
        window->is_off = true;
    if (!window->has_gone_ahead)
        return false;
    if (is_due)
        pc_marlin_accept(link, link->answered + (size_t)beyond + 1);
    else if (is_whole && !is_numbered)
        take_unnumbered(link);
    window->has_refused_piece = false;
    return true;
}
