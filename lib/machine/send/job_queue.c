#include "machine/send/job_queue.h"

#include <math.h>

#include "core/gcode/move.h"
#include "job/profile/joints.h"
#include "machine/send/printer_lines.h"
#include "machine/send/touches.h"

/* As pipecam and Cura, PrusaSlicer and OrcaSlicer name it. */
#define OUTER_WALL_TYPES "WALL-OUTER|External perimeter|Outer wall"

static void note_filament(pc_job *job, const pc_move *move)
{
    const pc_program *program = &job->linter.program;
    const pc_process *process = &program->stream.profile.process;
    pc_line_work *work = &job->line.about.work;
    double e_mm = move->to[PC_E] - move->from[PC_E], length_mm = pc_move_length(move),
           height_mm = pc_layer_height_mm(program);
    work->e_mm += (float)e_mm * (work->flow_scale > 0 ? work->flow_scale : 1);
    work->length_mm += (float)(length_mm > 0 ? length_mm : fabs(e_mm));
    work->speed_mm_s = (float)(move->duration_s > 0 ? length_mm / move->duration_s
                                                    : move->feed_mm_min / PC_S_PER_MIN) *
                       (work->feed_scale > 0 ? work->feed_scale : 1);
    if (e_mm <= 0 || pc_move_is_in_place(move) || work->speed_mm_s <= 0)
        return;
    /* The length of a move of joints is no distance. */
    work->bead_mm =
        (float)(pc_joints_of(program)->kinematics ? process->bead_width_mm
                                                  : (double)(work->e_mm / work->length_mm) *
                                                        pc_filament_mm2(process) / height_mm);
    work->is_outer_wall = pc_find_choice(OUTER_WALL_TYPES, pc_span_of(program->type)) >= 0;
}

long pc_line_before_cut(const pc_job *job, long line, bool *is_added)
{
    const pc_resumption *resume = job->resumption;
    *is_added |= resume && line <= resume->added_lines && line != resume->own_line;
    return !resume                       ? line
           : line <= resume->added_lines ? resume->line
                                         : line - resume->added_lines - 1 + resume->next_line;
}

static long current_line(const pc_job *job, bool *is_added)
{
    return pc_line_before_cut(
        job, job->is_filtering ? job->filter.first_line : job->linter.program.line.number,
        is_added);
}

static long current_source_line(const pc_job *job)
{
    return pc_source_line(&job->lines, current_line(job, &(bool){0}));
}

void pc_note_job_action(void *context, const pc_action *action)
{
    pc_job *job = context;
    job->line.about.moves |= action->kind == PC_ACT_MOVE;
    job->line.ends_program |= action->kind == PC_ACT_END;
    /* After a change by hand the tool is back over its place. */
    if (action->kind == PC_ACT_TOOL_CHANGE && job->outbox.changer == PC_CHANGE_BY_SENDER &&
        pc_code_in(&job->linter.program.block, PC_GROUP_TOOL_CHANGE))
        job->tracker.hidden |= 1U << PC_Z;
    else
        pc_track_action(&job->tracker, action);
    pc_note_action_requirements(&job->required, action, current_source_line(job));
    pc_line_work *work = &job->line.about.work;
    const pc_interp *interp = &job->linter.program.interp;
    if (action->kind == PC_ACT_MOVE) {
        note_filament(job, action->move);
        job->has_just_probed = action->move->kind == PC_MOVE_PROBE;
        pc_outbox_note_move(&job->outbox, action->move, interp);
    }
    if (action->kind == PC_ACT_PAUSE || action->kind == PC_ACT_DWELL)
        job->line.may_rest = interp->tool_kind == PC_SPINDLE || !job->outbox.tool_was_on;
    /* A changer may stand idle for any time. */
    if (action->kind == PC_ACT_TOOL_CHANGE && job->outbox.changer == PC_CHANGE_BY_ATC)
        job->line.about.dwell_s = INFINITY;
    if (action->kind == PC_ACT_FAN)
        work->fan_pct = (float)(100 * action->value);
    if (action->kind == PC_ACT_FEED_SCALE || action->kind == PC_ACT_FLOW_SCALE)
        *(action->kind == PC_ACT_FEED_SCALE ? &work->feed_scale : &work->flow_scale) =
            (float)action->value;
    if (action->kind == PC_ACT_DWELL)
        job->line.about.dwell_s += (float)action->value;
    if (action->kind == PC_ACT_HEAT && action->index == PC_HEATER_NOZZLE)
        job->line.nozzle_c = action->value;
    if (action->kind == PC_ACT_MOVE && job->on_move && job->checked.report)
        job->on_move(job->context, action->move, &job->linter.program);
}

static void describe_line(pc_job *job)
{
    const pc_program *program = &job->linter.program;
    pc_job_line *line = &job->line;
    pc_sent_line *about = &line->about;
    about->expanded_line = current_line(job, &about->is_added);
    about->source_line = pc_source_line(&job->lines, about->expanded_line);
    about->target = job->tracker.target;
    line->last_line = job->is_filtering
                          ? pc_line_before_cut(job, job->filter.last_line, &about->is_added)
                          : about->expanded_line;
    about->is_filtered = job->is_filtering;
    about->is_command = job->has_just_probed && pc_asks_position(program);
    /* The estimate lags by the look-ahead, just as the machine does when it takes this line. */
    about->job_time_s = job->linter.stats.estimate.time_s;
    about->layer = program->layers ? program->layer_number : -1;
    line->is_blocking = pc_is_blocking(&program->block);
}

static void put_own_text(pc_job *job)
{
    const pc_program *program = &job->linter.program;
    unsigned left_out = (job->outbox.changer == PC_CHANGE_BY_ATC ? 0U : PC_WITHOUT_CHANGE) |
                        (pc_posts_tool(&job->posting, program) ? PC_WITHOUT_TOOL : 0U);
    job->text.count = 0;
    if (pc_needs_splitting(program)) {
        pc_buffer before = {0};
        pc_job_line earlier = job->line;
        earlier.about.target = job->outbox.target;
        pc_put_split_line(&before, &job->text, program, &job->outbox, job->line.about.moves,
                          left_out);
        pc_queue_added(&job->outbox, &earlier, pc_span_of(pc_buffer_text(&before)));
        PC_FREE(&before);
    } else {
        pc_put_wire_line(&job->text, program, PC_KINEMATICS[job->kinematics]->letters, left_out);
    }
    pc_put_posted_feed(&job->posting, &job->text, &job->line, program);
}

void pc_queue_job_line(pc_job *job)
{
    const pc_program *program = &job->linter.program;
    pc_track_line(&job->tracker, program);
    describe_line(job);
    pc_note_line_requirements(&job->required, program, &job->tracker.target,
                              job->line.about.source_line);
    pc_queue_steps(&job->outbox, &job->line, program);
    job->failed = !pc_queue_posted(&job->posting, &job->outbox, &job->line, program,
                                   pc_in_file(job->name, job->line.about.source_line));
    put_own_text(job);
    const char *text = pc_buffer_text(&job->text);
    pc_queue_own(&job->outbox, &job->line, program, (pc_span){text, text + job->text.count});
}

bool pc_queue_job_end(pc_job *job)
{
    describe_line(job);
    return pc_queue_post_end(&job->posting, &job->outbox, &job->line, &job->linter.program);
}
