/* The queue of lines and the wait for replies, which every protocol shares. */
#include "machine/link/protocol.h"

#include <math.h>

#include "firmware/protocol.h"

#define COMMAND_TIMEOUT_S 4.0
enum { MAX_PLANNER_BLOCKS = 128, READ_BYTES = 4096 };

void pc_link_fail(pc_link *link, long source_line, const char *rule, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (!link->failed)
        pc_vsay(link->report, PC_ERROR,
                pc_in_file(source_line ? link->job_name : link->port.name, source_line), rule,
                format, arguments);
    va_end(arguments);
    link->failed = true;
}

void pc_link_lose(pc_link *link, const char *how)
{
    pc_link_fail(link, 0, "link",
                 "%s; check the cable and the power, and see to the machine: its tool may be on",
                 how);
    link->lost = true;
}

long pc_whole_number(pc_span text)
{
    double number = 0;
    return pc_parse_real(pc_trim(text), &number) && number >= 0 && number <= UINT32_MAX
               ? (long)number
               : -1;
}

pc_sample pc_empty_sample(const pc_link *link)
{
    pc_sample sample = {pc_link_now_s(link), NAN, {0}};
    for (int i = 0; i < PC_SAMPLE_VALUES; i++)
        sample.values[i] = NAN;
    return sample;
}

void pc_link_send(pc_link *link, pc_span text, pc_sent_line about)
{
    struct pc_queued_line *line = pc_link_line(link, link->sent++);
    line->about = about;
    line->about.bytes = (uint32_t)pc_span_length(text);
    line->about.feed_pct = link->sent_feed_pct;
    line->about.flow_pct = link->sent_flow_pct;
    line->text.count = 0;
    pc_put_span(&line->text, text);
    pc_buffer_text(&line->text);
}

void pc_collect_reply(void *replies, const char *text)
{
    enum { MAX_BYTES = 1 << 20 };
    if (((pc_buffer *)replies)->count < MAX_BYTES)
        pc_put_format(replies, "%s\n", text);
}

void pc_link_enqueue(pc_link *link, const char *text)
{
    pc_link_send(link, pc_span_of(text), (pc_sent_line){0});
}

bool pc_link_command(pc_link *link, const char *text)
{
    bool was_tolerant = link->tolerant;
    link->tolerant = true;
    pc_link_enqueue(link, text);
    bool is_answered = pc_link_await_answers(link, COMMAND_TIMEOUT_S);
    /* A numbered line stays queued, and is recovered by its protocol. */
    if (link->protocol->has_live_position && !link->session.id)
        pc_link_drop_pending(link);
    link->tolerant = was_tolerant;
    return is_answered;
}

/* A lower bound: the time at the programmed feed. */
static double min_time_s(const pc_sent_line *line)
{
    double speed_mm_s = (double)line->work.speed_mm_s * line->feed_pct / 100;
    return (double)line->dwell_s + (speed_mm_s > 0 ? (double)line->work.length_mm / speed_mm_s : 0);
}

/* A printer does not report its planner's size. That is a power of two, and large enough for all
   the accepted moves that cannot have ended yet. */
static void measure_planner(pc_link *link, size_t index)
{
    double now_s = pc_link_now_s(link);
    struct pc_queued_line *line = pc_link_line(link, index);
    line->earliest_end_s = link->earliest_end_s =
        fmax(link->earliest_end_s, now_s) + line->about.moves * min_time_s(&line->about);
    size_t moves = 0;
    for (size_t i = index; i > link->line_zero && index - i < MAX_PLANNER_BLOCKS &&
                           pc_link_line(link, i)->earliest_end_s > now_s;
         i--)
        moves += pc_link_line(link, i)->about.moves;
    while (link->planner_blocks - 1 < moves)
        link->planner_blocks = 2 * link->planner_blocks - 1;
}

void pc_link_accept(pc_link *link, size_t end)
{
    for (; link->max_answered < end; link->max_answered++) {
        const struct pc_queued_line *line = pc_link_line(link, link->max_answered);
        const pc_sent_line *about = &line->about;
        pc_note_setting(&link->setup, pc_span_of(line->text.at));
        if (link->dialect == PC_MARLIN)
            measure_planner(link, link->max_answered);
        if (about->source_line)
            link->last_answered = *about;
        link->lines_accepted += about->source_line && !about->is_added;
    }
    link->answered = end;
    link->written = PC_MAX(link->written, end);
    link->idle_since_s = NAN;
}

void pc_link_drop_pending(pc_link *link)
{
    link->answered = link->written = link->max_answered = link->sent;
    link->unwritten.count = 0;
}

void pc_link_take_restart(pc_link *link)
{
    link->restarts++;
    link->needs_reset = link->is_halted = false;
    link->session = (pc_session){0};
    link->feed_pct = link->flow_pct = 0;
    link->sent_feed_pct = link->sent_flow_pct = 100;
    pc_link_drop_pending(link);
    if (!link->tolerant)
        pc_link_fail(link, link->last_answered.source_line, "controller",
                     "the controller has restarted and dropped the job; check its power and its "
                     "reset button");
}

static size_t oldest_line(const pc_link *link)
{
    return PC_MAX(link->line_zero, link->sent - PC_MIN(link->sent, PC_LINE_HISTORY));
}

size_t pc_link_moves_back(const pc_link *link, size_t moves)
{
    size_t index = link->answered;
    while (moves && index > oldest_line(link))
        moves -= pc_link_line(link, --index)->about.moves;
    return index;
}

/* An answer means only that a move is queued. Each queued block is taken to be one line's. */
static size_t first_queued_line(const pc_link *link)
{
    size_t index = pc_link_moves_back(link, link->planner_blocks);
    for (double left_s = link->queue_s; left_s > 0 && index > oldest_line(link);)
        left_s -= min_time_s(&pc_link_line(link, --index)->about);
    return index;
}

size_t pc_link_executing(const pc_link *link)
{
    if (!link->session.id)
        return first_queued_line(link);
    return PC_MAX(oldest_line(link),
                  PC_MIN(link->sent, link->line_zero + (size_t)link->status.line));
}

pc_sent_line pc_link_running_line(const pc_link *link)
{
    for (size_t i = pc_link_executing(link); i < link->sent; i++)
        if (pc_link_line(link, i)->about.source_line)
            return pc_link_line(link, i)->about;
    return link->last_answered;
}

void pc_link_write(pc_link *link, const char *bytes, size_t count)
{
    if (count && !link->lost && !link->port.kind->write(&link->port, bytes, count))
        pc_link_lose(link, "the link is lost");
}

static void take_byte(pc_link *link, char byte)
{
    if (byte != '\n' && byte != '\r') {
        if (link->reply_length < PC_REPLY_BYTES - 1)
            link->reply[link->reply_length++] = byte;
    } else if (link->reply_length) {
        pc_make_printable(link->reply, link->reply_length);
        link->reply[link->reply_length] = '\0';
        link->reply_length = 0;
        link->protocol->take_reply(link, pc_span_of(link->reply));
    }
}

bool pc_link_wait(pc_link *link, double timeout_s)
{
    if (link->lost)
        return false;
    double due_s = link->protocol->service(link);
    pc_link_write(link, link->unwritten.at, link->unwritten.count);
    link->unwritten.count = 0;
    if (link->lost)
        return false;
    char bytes[READ_BYTES];
    ssize_t got =
        link->port.kind->read(&link->port, bytes, sizeof bytes, fmax(0, fmin(timeout_s, due_s)));
    for (ssize_t i = 0; i < got; i++)
        take_byte(link, bytes[i]);
    if (got < 0)
        pc_link_lose(link, link->statuses ? "the link is lost"
                                          : "the other end has hung up, and may have another host");
    return !link->failed;
}

bool pc_link_await_change(pc_link *link, const unsigned *counter, double timeout_s)
{
    unsigned before = *counter;
    double until_s = pc_link_now_s(link) + timeout_s;
    while (*counter == before && !link->lost && pc_link_now_s(link) < until_s)
        pc_link_wait(link, PC_POLL_S);
    return *counter != before;
}

bool pc_link_await_answers(pc_link *link, double timeout_s)
{
    double until_s = pc_link_now_s(link) + timeout_s;
    while (pc_link_unanswered(link) && !link->lost && pc_link_now_s(link) < until_s)
        pc_link_wait(link, PC_POLL_S);
    return !pc_link_unanswered(link);
}

void pc_link_listen(pc_link *link, double seconds)
{
    pc_link_await_change(link, &(unsigned){0}, seconds);
}

static int stepped(int pct, int step)
{
    return PC_MIN(FW_MAX_OVERRIDE_PCT, PC_MAX(FW_MIN_OVERRIDE_PCT, pct + step));
}

bool pc_link_take_key(pc_link *link, char key)
{
    if (key == ' ' || key == 'R')
        pc_link_realtime(link, key == ' ' ? PC_HOLD : PC_RESUME);
    else if (key == '+' || key == '-')
        link->feed_pct =
            stepped(link->feed_pct ? link->feed_pct : link->sent_feed_pct, key == '+' ? 10 : -10);
    else if (key == ']' || key == '[')
        link->flow_pct =
            stepped(link->flow_pct ? link->flow_pct : link->sent_flow_pct, key == ']' ? 5 : -5);
    else if (key == '=')
        link->feed_pct = link->flow_pct = 100;
    else
        return false;
    return true;
}
