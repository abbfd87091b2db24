#include "machine/send/send.h"

#include <limits.h>
#include <math.h>
#include <poll.h>
#include <unistd.h>

#include "machine/send/change.h"

#define WAIT_S 0.1
/* While a child process or an override needs polling. */
#define SHORT_WAIT_S 0.01
enum { LIVE_POLL_MS = 10, NAP_US = 500, BAR_CELLS = 20 };

/* The answered line's time is that of the block that the machine then begins. */
static void count_progress(pc_sender *sender)
{
    const pc_link *link = sender->link;
    double now_s = pc_link_now_s(link);
    if (link->status.state == PC_STATE_RUN && sender->counted_at_s > 0)
        sender->done_s += now_s - sender->counted_at_s;
    sender->counted_at_s = now_s;
    if (link->lines_accepted != sender->lines_counted &&
        link->last_answered.job_time_s > sender->answered_s)
        sender->done_s = sender->answered_s = link->last_answered.job_time_s;
    sender->lines_counted = link->lines_accepted;
}

static bool should_continue(pc_sender *sender)
{
    sender->stopped_by_user |= sender->on_wait && !sender->on_wait(sender);
    return !sender->stopped_by_user && !sender->watch.wants_stop;
}

bool pc_sender_wait(pc_sender *sender, double timeout_s)
{
    pc_link *link = sender->link;
    pc_watch *watch = &sender->watch;
    if (sender->journal)
        pc_update_journal(sender->journal, link, sender->last_line);
    if (!pc_link_wait(link, watch->child.pid ? fmin(timeout_s, SHORT_WAIT_S) : timeout_s))
        return false;
    count_progress(sender);
    if (sender->messages.count)
        pc_show_messages(&sender->messages,
                         pc_find_running_line(link, &sender->position).expanded_line, link);
    /* Marlin's samples are rare, but each of its answers tells that a move has ended. */
    if (sender->log.print.has_begun && !link->protocol->has_live_position)
        pc_follow_extrusion(&sender->log.print, link, pc_link_now_s(link) - sender->log.started_s,
                            NAN);
    if (!pc_flush_log(&sender->log))
        return false;
    while (sender->is_watched && !pc_poll_watch(watch, link) && should_continue(sender))
        continue;
    /* A simulated machine has no operator to resume it after an M0. */
    if (link->port.fd < 0 && link->status.state == PC_STATE_HOLD && !watch->holds &&
        !sender->has_operator) {
        watch->wants_stop |= watch->has_failed;
        link->status.state = PC_STATE_RUN;
        if (!watch->has_failed)
            pc_link_realtime(link, PC_RESUME);
    }
    return should_continue(sender);
}

static bool wait_for_answers(pc_sender *sender)
{
    while (pc_link_unanswered(sender->link))
        if (!pc_sender_wait(sender, WAIT_S))
            return false;
    return !sender->link->failed;
}

bool pc_sender_send(pc_sender *sender, const pc_job_line *line)
{
    if (line->is_blocking && !wait_for_answers(sender))
        return false;
    while (!pc_link_has_room(sender->link, line->text, &line->about))
        if (!pc_sender_wait(sender, WAIT_S))
            return false;
    pc_link_send(sender->link, line->text, line->about);
    sender->last_line = PC_MAX(sender->last_line, line->last_line);
    if (line->about.source_line && !isnan(line->nozzle_c))
        sender->log.job_c = sender->watch.nozzle_c = line->nozzle_c;
    return !line->is_blocking || wait_for_answers(sender);
}

bool pc_sender_query(pc_sender *sender, const char *command, pc_buffer *replies)
{
    pc_link *link = sender->link;
    void (*on_reply)(void *, const char *) = link->on_reply;
    void *context = link->context;
    link->on_reply = replies ? pc_collect_reply : NULL;
    link->context = replies;
    /* A printer's replies are passed on only for a command. */
    bool ok = pc_sender_send(
        sender, &(pc_job_line){.about.is_command = replies && link->dialect == PC_MARLIN,
                               .is_blocking = true,
                               .text = pc_span_of(command)});
    link->on_reply = on_reply;
    link->context = context;
    return ok;
}

static bool is_busy(const pc_link *link)
{
    pc_state state = link->status.state;
    return state == PC_STATE_RUN || state == PC_STATE_JOG || state == PC_STATE_HOME;
}

bool pc_sender_wait_until_idle(pc_sender *sender)
{
    while (pc_link_refresh(sender->link) && is_busy(sender->link))
        if (!pc_sender_wait(sender, WAIT_S))
            return false;
    return !sender->link->failed;
}

/* An "ok" means only that a move is queued. That of a dwell comes when motion has ended. */
bool pc_sender_wait_for_rest(pc_sender *sender)
{
    pc_link *link = sender->link;
    if (!pc_sender_send(sender, &(pc_job_line){.text = pc_span_of(link->protocol->sync_line)}) ||
        !wait_for_answers(sender))
        return false;
    if (!link->protocol->has_live_position && link->status.state == PC_STATE_RUN)
        link->status.state = PC_STATE_IDLE;
    if (!pc_sender_wait_until_idle(sender))
        return false;
    pc_show_messages(&sender->messages, LONG_MAX, link);
    return true;
}

/* While a live job's source is slow, the link must still be serviced. */
static bool wait_for_input(void *context, int fd)
{
    pc_sender *sender = context;
    for (int timeout_ms = 0; poll(&(struct pollfd){fd, POLLIN, 0}, 1, timeout_ms) <= 0;
         timeout_ms = LIVE_POLL_MS)
        if (!pc_sender_wait(sender, 0))
            return false;
    return true;
}

/* A simulated machine's time stands still meanwhile, so that runs repeat. */
static bool wait_for_filter(void *context)
{
    pc_sender *sender = context;
    if (sender->link->port.fd >= 0)
        return pc_sender_wait(sender, SHORT_WAIT_S);
    usleep(NAP_US);
    return should_continue(sender);
}

static void take_sample(void *context, const pc_sample *sample)
{
    pc_sender *sender = context;
    pc_buffer json = {0};
    pc_log_sample(&sender->log, sender->link, sample, sender->is_watched ? &json : NULL);
    if (json.count)
        pc_watch_send(&sender->watch, (pc_span){json.at, json.at + json.count});
    PC_FREE(&json);
}

static bool is_recording(const pc_sender *sender)
{
    return sender->log.csv || sender->log.lines || sender->watch.command;
}

static bool start_recording(pc_sender *sender)
{
    pc_link *link = sender->link;
    if (!is_recording(sender))
        return true;
    if (!pc_start_log(&sender->log, link))
        return false;
    link->on_sample = take_sample;
    link->sample_context = sender;
    sender->is_watched = sender->watch.command;
    return (!sender->is_watched || pc_start_watch(&sender->watch, link->report)) &&
           (link->dialect != PC_PIPECAM || pc_sender_query(sender, "$T=1", NULL));
}

static void end_watch(pc_sender *sender)
{
    if (sender->is_watched)
        pc_end_watch(&sender->watch, sender->link->report);
    sender->is_watched = false;
}

/* After a failure, the reset has ended the samples. */
static bool end_recording(pc_sender *sender)
{
    pc_link *link = sender->link;
    if (!is_recording(sender))
        return true;
    link->on_sample = NULL;
    if (sender->log.lost)
        pc_warn(link->report, pc_in_file(link->port.name, 0), "log",
                "%ld samples were lost on the link; use a faster one", sender->log.lost);
    return link->dialect != PC_PIPECAM || pc_sender_query(sender, "$T=0", NULL);
}

static bool check_position(pc_sender *sender)
{
    return sender->link->status.state == PC_STATE_CHECK ||
           pc_check_position(sender->link, &sender->position);
}

/* Marlin reports its planned position, so a move is caught before it runs. It keeps to its soft
   endstops only on axes that it has homed. */
static bool check_endstops(pc_sender *sender)
{
    pc_position_check *check = &sender->position;
    unsigned axes = pc_axes_beyond_endstops(sender->link, check);
    check->unhomed = (uint8_t)((check->unhomed | axes) &
                               (check->last.target.stated | check->last.target.from_start));
    return !axes ||
           (wait_for_answers(sender) && pc_link_refresh(sender->link) && check_position(sender));
}

/* A printer's state is kept by the host. */
static void note_running(pc_link *link)
{
    if (!link->protocol->has_live_position && link->status.state == PC_STATE_IDLE)
        link->status.state = PC_STATE_RUN;
}

/* In check mode nothing moves, and no tool is needed. */
static bool take_step(pc_sender *sender, const pc_job_line *step)
{
    if (sender->link->status.state == PC_STATE_CHECK)
        return true;
    if (step->kind == PC_SHOW_MESSAGE) {
        pc_hold_message(&sender->messages, step);
        return !step->may_rest || pc_sender_wait_for_rest(sender);
    }
    if (step->kind == PC_DESCEND)
        return pc_run_descent(sender, step);
    bool ok =
        pc_sender_wait_for_rest(sender) && check_position(sender) && pc_run_change(sender, step);
    sender->position.last.target = (pc_target){0};
    return ok;
}

/* The end of a program selects G54, so the position is checked before it. */
static bool send_line(pc_sender *sender, const pc_job_line *line)
{
    pc_job *job = sender->job;
    pc_position_check *check = &sender->position;
    if (job->is_live && !pc_check_requirements(&job->required, sender->link, job->name)) {
        job->failed = true;
        return false;
    }
    if (line->kind != PC_SEND_TEXT)
        return take_step(sender, line);
    if (line->may_rest && sender->messages.count && !pc_sender_wait_for_rest(sender))
        return false;
    note_running(sender->link);
    if (line->ends_program && !line->about.moves &&
        !(pc_sender_wait_for_rest(sender) && check_position(sender)))
        return false;
    long moving_line = line->about.moves ? line->about.source_line : check->last.source_line;
    check->last = line->about;
    check->last.source_line = moving_line;
    return pc_sender_send(sender, line) && check_endstops(sender);
}

/* With the tool off between layers, the machine finishes one before the next is filtered. */
static bool send_lines(pc_sender *sender)
{
    pc_job *job = sender->job;
    job->filter.wait = wait_for_filter;
    job->filter.context = sender;
    for (;;) {
        note_running(sender->link);
        for (pc_job_line line; pc_job_next(job, &line);)
            if (!send_line(sender, &line))
                return false;
        if (job->failed || !job->filter.command || job->filter.is_done)
            return !job->failed;
        bool is_on = job->linter.program.interp.tool_mode != PC_TOOL_OFF &&
                     job->linter.program.interp.tool_kind != PC_SPINDLE;
        if ((job->filter.has_begun && !is_on && !pc_sender_wait_for_rest(sender)) ||
            !pc_job_filter_next(job))
            return false;
    }
}

/* The next job is to start without this one's overrides. */
static bool end_overrides(pc_sender *sender)
{
    pc_link *link = sender->link;
    if (!link->feed_pct && !link->flow_pct)
        return true;
    link->feed_pct = link->flow_pct = 100;
    while (link->sent_feed_pct != 100 || link->sent_flow_pct != 100)
        if (!pc_sender_wait(sender, SHORT_WAIT_S))
            return false;
    return pc_sender_wait_for_rest(sender);
}

bool pc_send_job(pc_sender *sender)
{
    pc_link *link = sender->link;
    pc_job *job = sender->job;
    pc_input *input = &job->linter.program.stream.input;
    input->wait = job->is_live ? wait_for_input : NULL;
    input->wait_context = sender;
    link->job_name = job->name;
    link->has_torch = pc_job_profile(job)->machine.tool == PC_TORCH;
    link->last_answered = (pc_sent_line){0};
    link->lines_accepted = 0;
    sender->change = (pc_tool_change){0};
    double started_s = pc_link_now_s(link), busy_before_s = link->status.busy_s;

    link->defers_alarms = true;
    bool ok = pc_link_open_session(link) && pc_preflight(sender) && start_recording(sender) &&
              send_lines(sender) && pc_sender_wait_for_rest(sender) && check_position(sender);
    sender->is_finished = ok;
    PC_FREE(&sender->messages);
    bool was_watched = sender->is_watched;
    sender->is_watched = false;
    ok = (ok && end_overrides(sender) && end_recording(sender)) || pc_sender_stop(sender);
    link->defers_alarms = false;
    pc_link_close_session(link);
    link->on_sample = is_recording(sender) ? NULL : link->on_sample;
    sender->is_watched = was_watched;
    end_watch(sender);
    sender->machine_time_s = link->dialect == PC_PIPECAM ? link->status.busy_s - busy_before_s
                                                         : pc_link_now_s(link) - started_s;
    return ok;
}

bool pc_send_command(pc_sender *sender, const char *command)
{
    pc_link *link = sender->link;
    pc_job_line line = {.about.is_command = true, .is_blocking = true, .text = pc_span_of(command)};
    bool is_printer = !link->protocol->has_live_position;
    if (!is_printer && (pc_span_has(line.text, "G4") || pc_span_has(line.text, "G04")))
        line.about.dwell_s = INFINITY;
    if (is_printer && link->status.state == PC_STATE_IDLE)
        link->status.state = PC_STATE_RUN;
    bool is_dollar = *command == '$' && !is_printer;
    bool ok = pc_sender_send(sender, &line) &&
              (!is_dollar                    ? pc_sender_wait_for_rest(sender)
               : pc_upper(command[1]) == 'J' ? pc_sender_wait_until_idle(sender)
                                             : pc_link_refresh(link));
    if (is_printer && link->status.state == PC_STATE_RUN)
        link->status.state = PC_STATE_IDLE;
    /* A grbl that is left silent would not answer the next host. */
    bool needs_stop =
        sender->stopped_by_user || link->lost || (link->needs_reset && link->dialect != PC_PIPECAM);
    /* Within a job, that does the stopping. */
    return ok || (needs_stop && !link->defers_alarms && pc_sender_stop(sender));
}

bool pc_follow_machine(pc_sender *sender, bool until_idle)
{
    pc_link *link = sender->link;
    link->tolerant = !until_idle;
    bool ok = start_recording(sender) && pc_link_refresh(link);
    while (ok && (!until_idle || link->status.state != PC_STATE_IDLE))
        ok = pc_sender_wait(sender, WAIT_S);
    end_watch(sender);
    if (!ok && until_idle)
        return pc_sender_stop(sender);
    sender->on_wait = NULL;
    sender->stopped_by_user = false;
    return !link->failed && end_recording(sender);
}

void pc_put_progress(pc_buffer *out, const pc_sender *sender)
{
    const pc_link *link = sender->link;
    const pc_job *job = sender->job;
    pc_sent_line line = pc_find_running_line(link, &sender->position);
    if (job && job->time_s > 0) {
        double done = pc_clamp(sender->done_s / job->time_s, 0, 1);
        pc_put(out, "[");
        for (int i = 0; i < BAR_CELLS; i++)
            pc_put(out, i < (int)(done * BAR_CELLS) ? "#" : " ");
        pc_put_format(out, "] %3d%%  ", (int)(done * 100));
        pc_put_duration(out, job->time_s * (1 - done));
        pc_put(out, " left  ");
    }
    if (job && job->layers && line.source_line)
        pc_put_format(out, "layer %ld/%ld  ", line.layer + 1, job->layers);
    if (line.source_line)
        pc_put_format(out, "line %ld  ", line.source_line);
    if (link->sent_feed_pct != 100 || link->sent_flow_pct != 100)
        pc_put_format(out, "feed %d%% flow %d%%  ", link->sent_feed_pct, link->sent_flow_pct);
    pc_put_span(out, pc_choice_name(PC_STATE_NAMES, (int)link->status.state));
    if (link->status.state == PC_STATE_HOLD)
        pc_put(out, ": press r to resume");
}
