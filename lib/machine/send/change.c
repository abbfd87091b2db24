#include "machine/send/change.h"

#include <math.h>
#include <stdio.h>

#include "machine/send/change_moves.h"

#define WAIT_S 0.02
enum { GRBL_LAST_TOOL = 255 };

void pc_put_wanted_tool(pc_buffer *out, const pc_tool_change *change)
{
    pc_put_format(out, change->tool ? "fit T%d" : "change the tool", change->tool);
    if (change->note[0])
        pc_put_format(out, " (%s)", change->note);
}

/* grblHAL's own procedure ends when it leaves its Tool state, also by the machine's start button.
 */
static bool follow_controller(pc_sender *sender)
{
    const pc_status *status = &sender->link->status;
    if (!pc_controller_leads(sender) || status->state != PC_STATE_IDLE)
        return true;
    bool ok = pc_sender_wait_for_rest(sender);
    sender->change.is_waiting = status->state != PC_STATE_IDLE;
    return ok;
}

/* Only a simulated machine that nobody attends goes on by itself. */
static bool wait_for_operator(pc_sender *sender)
{
    pc_tool_change *change = &sender->change;
    bool is_unattended = sender->link->port.fd < 0 && !sender->has_operator, ok = true;
    pc_buffer text = {0};
    pc_put_wanted_tool(&text, change);
    pc_tell_operator(sender, PC_NOTE, "%s%s", pc_buffer_text(&text),
                     is_unattended ? "; the simulation goes on as if that were done" : "");
    PC_FREE(&text);
    change->count++;
    for (change->is_waiting = !is_unattended; ok && change->is_waiting;) {
        if (sender->on_change)
            sender->on_change(sender);
        ok =
            !sender->stopped_by_user && pc_sender_wait(sender, WAIT_S) && follow_controller(sender);
    }
    change->is_waiting = false;
    return ok;
}

static bool name_tool(pc_sender *sender, bool changes)
{
    pc_buffer line = {0};
    pc_put_number(&line, "T", sender->change.tool, 0);
    if (changes)
        pc_put_code(&line, PC_POST_CHANGE_TOOL);
    pc_job_line sent = {.about = {.source_line = sender->change.line,
                                  .layer = sender->change.layer,
                                  .is_added = true},
                        .is_blocking = true,
                        .nozzle_c = NAN,
                        .text = pc_span_of(pc_buffer_text(&line))};
    bool ok = pc_sender_send(sender, &sent);
    PC_FREE(&line);
    return ok;
}

/* It does nothing for the tool that it has. The length goes into G43.1, which a stop may clear. */
static bool change_by_controller(pc_sender *sender)
{
    pc_link *link = sender->link;
    if (!name_tool(sender, true) || !pc_sender_wait_until_idle(sender))
        return false;
    if (link->status.state != PC_STATE_TOOL)
        return true;
    pc_link_realtime(link, PC_ACKNOWLEDGE_CHANGE);
    pc_buffer replies = {0};
    bool ok = wait_for_operator(sender) && pc_query_offsets(sender, &replies);
    if (ok && sender->journal)
        sender->journal->start.tool_length_mm =
            pc_reported_offsets(sender, &replies, PC_ACTIVE_FRAME).tool_length_mm;
    PC_FREE(&replies);
    return ok;
}

/* A second change with no move since the first has the same way back. */
static void note_way_back(pc_sender *sender, const pc_change_step *step)
{
    pc_tool_change *change = &sender->change;
    if (step->follows_change)
        return;
    pc_get_work_position(sender->link, change->back_mm);
    /* Z0 is mostly the top of the stock. */
    double highest_mm =
        (step->highest_mm < 0 ? 0 : (double)step->highest_mm) + change->old_length_mm;
    if (step->z_state == PC_Z_PLACED || (step->z_state == PC_Z_UNMOVED && isnan(highest_mm)))
        highest_mm = fmax(highest_mm, change->back_mm[PC_Z] + (double)step->rise_mm);
    change->clear_mm =
        fmax(-HUGE_VAL, highest_mm) + pc_job_profile(sender->job)->process.clearance_mm;
    change->parked_mm =
        step->z_state == PC_Z_PARKED ? sender->link->status.machine_mm[PC_Z] : -HUGE_VAL;
}

/* Up, and back over the job's place. The job may select another frame before the tool comes down,
   so that height is kept in the machine's. */
static bool leave_change(pc_sender *sender)
{
    pc_tool_change *change = &sender->change;
    const double *offset_mm = sender->link->status.offset_mm;
    double longer_mm = change->length_mm - change->old_length_mm;
    if (!pc_run_own_code(sender, PC_POST_TOOL_OFF) || !pc_sender_wait_for_rest(sender) ||
        !pc_set_plain_modes(sender))
        return false;
    change->back_mm[PC_Z] += longer_mm;
    change->clear_mm += longer_mm;
    change->back_machine_z_mm = change->back_mm[PC_Z] + offset_mm[PC_Z];
    double parked_mm = pc_speaks_grbl(sender) ? change->parked_mm - offset_mm[PC_Z] : -HUGE_VAL;
    return pc_rise_to(sender, fmax(change->clear_mm, parked_mm)) &&
           pc_move_machine(sender, (double[]){change->back_mm[PC_X], change->back_mm[PC_Y], NAN},
                           0);
}

static bool change_by_sender(pc_sender *sender, const pc_change_step *step)
{
    const pc_tool_change *change = &sender->change;
    note_way_back(sender, step);
    /* To a printer, T is another extruder. */
    bool takes_number = pc_speaks_grbl(sender) && change->tool <= GRBL_LAST_TOOL;
    return pc_set_plain_modes(sender) && pc_rise_to(sender, change->clear_mm) &&
           (!takes_number || name_tool(sender, false)) && wait_for_operator(sender) &&
           leave_change(sender);
}

bool pc_run_change(pc_sender *sender, const pc_job_line *step)
{
    pc_tool_change *change = &sender->change;
    change->line = step->about.source_line;
    change->layer = step->about.layer;
    change->tool = step->change.tool;
    change->old_length_mm = change->length_mm;
    change->length_mm = step->change.length_mm;
    snprintf(change->note, sizeof change->note, "%.*s", (int)pc_span_length(step->text),
             step->text.at);
    if (sender->journal)
        pc_note_change(sender->journal, step->about.expanded_line, true);
    bool ok = pc_controller_leads(sender) ? change_by_controller(sender)
                                          : change_by_sender(sender, &step->change);
    if (sender->journal)
        pc_note_change(sender->journal, step->about.expanded_line, !ok);
    return ok;
}

bool pc_run_descent(pc_sender *sender, const pc_job_line *step)
{
    if (!pc_sender_wait_for_rest(sender) || !pc_set_plain_modes(sender))
        return false;
    double feed_mm_min = step->change.feed_mm_min,
           z_mm = sender->change.back_machine_z_mm - sender->link->status.offset_mm[PC_Z];
    if (z_mm > pc_work_mm(sender, PC_Z))
        return pc_rise_to(sender, z_mm);
    return pc_move_machine(sender, (double[]){NAN, NAN, z_mm},
                           feed_mm_min > 0 ? fmin(feed_mm_min, PC_VERTICAL_MM_MIN)
                                           : PC_VERTICAL_MM_MIN);
}
