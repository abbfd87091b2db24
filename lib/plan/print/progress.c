/* The job is timed once, as the linter would, and then copied. Memory is bounded: when the table of
   times is full, every other entry is dropped and the rest come half as often. */
#include "plan/print/progress.h"

#include <unistd.h>

#include "core/motion/estimate.h"
#include "core/motion/klipper.h"
#include "job/post/codes.h"
#include "job/program/program.h"
#include "job/stream/marks.h"

#define FIRST_INTERVAL_S 0.1
enum { MOST_CHECKPOINTS = 16384 };

typedef struct {
    uint32_t line;
    double time_s; /* at its end */
} checkpoint;

typedef struct {
    pc_program program;
    pc_estimate estimate;
    PC_ARRAY(checkpoint) checkpoints;
    double time_s, interval_s;
    long first_line; /* of the first layer */
} job_timer;

static void add_time(void *context, uint32_t line, double seconds)
{
    job_timer *timer = context;
    timer->time_s += seconds;
    if (timer->checkpoints.count &&
        timer->time_s < PC_LAST(&timer->checkpoints).time_s + timer->interval_s)
        return;
    if (timer->checkpoints.count == MOST_CHECKPOINTS) {
        timer->checkpoints.count /= 2;
        for (size_t i = 0; i < timer->checkpoints.count; i++)
            timer->checkpoints.at[i] = timer->checkpoints.at[2 * i + 1];
        timer->interval_s = timer->time_s / (double)timer->checkpoints.count;
    }
    PC_PUSH(&timer->checkpoints, (checkpoint){line, timer->time_s});
}

static void adopt_machine(void *context)
{
    job_timer *timer = context;
    const pc_machine *machine = &timer->program.stream.profile.machine;
    pc_estimate *estimate = &timer->estimate;
    pc_estimate_stop(estimate);
    /* The moves are still Cartesian, whatever the machine is. */
    const pc_kinematics *kinematics = PC_KINEMATICS[machine->kinematics];
    pc_planner_configure(&estimate->planner,
                         pc_takes_joints(kinematics) ? PC_KINEMATICS[0] : kinematics,
                         &machine->dynamics);
    estimate->ceiling = &machine->dynamics;
    free(estimate->klipper);
    pc_estimate_use_toolhead(
        estimate, &machine->toolhead, &machine->dynamics,
        machine->toolhead.planner == PC_KLIPPER_PLANNER ? pc_alloc(1, sizeof(pc_klipper)) : NULL);
}

static void time_action(void *context, const pc_action *action)
{
    job_timer *timer = context;
    timer->estimate.planner.tag.line = (uint32_t)timer->program.line.number;
    if (timer->program.layers && !timer->first_line)
        timer->first_line = timer->program.line.number;
    pc_estimate_action(&timer->estimate, action);
}

/* What is wrong in the user's own code is for the linter to say. */
static void pass_on_io_errors(void *context, const pc_diagnostic *diagnostic)
{
    pc_report *report = context;
    if (strcmp(diagnostic->rule, "io") == 0)
        report->deliver(report->context, diagnostic);
}

static void reopen(const pc_output *spool, pc_input *input, pc_report *report)
{
    lseek(spool->fd, 0, SEEK_SET);
    pc_input_attach(input, spool->fd, spool->name, report);
}

static bool time_job(job_timer *timer, const pc_output *spool, const pc_profile_spec *spec)
{
    pc_report quiet = {pass_on_io_errors, spool->report};
    pc_program *program = &timer->program;
    pc_estimate_init(&timer->estimate, &PC_REFERENCE_MACHINE);
    timer->estimate.on_time = add_time;
    timer->estimate.context = timer;
    timer->interval_s = FIRST_INTERVAL_S;
    reopen(spool, &program->stream.input, &quiet);
    pc_program_start(program, &(pc_program_options){.spec = spec,
                                                    .sink = time_action,
                                                    .on_profile = adopt_machine,
                                                    .context = timer});
    while (pc_program_step(program))
        continue;
    pc_estimate_stop(&timer->estimate);
    bool ok = !program->stream.input.failed;
    pc_program_close(program);
    free(timer->estimate.klipper);
    return ok;
}

typedef struct {
    double percent, minutes;
} progress;

static void report_progress(pc_buffer *out, progress *shown, progress now)
{
    if (now.percent != shown->percent || now.minutes != shown->minutes)
        pc_post_progress(out, now.percent, now.minutes);
    *shown = now;
}

/* The first report comes before the heating, and the next after the user's own code. */
static bool copy_job(const job_timer *timer, pc_input *input, pc_output *output)
{
    double total_s = fmax(timer->time_s, FIRST_INTERVAL_S), passed_s = 0;
    progress shown = {-1, -1};
    size_t next = 0;
    for (pc_line line; pc_output_drain(output) && pc_input_line(input, &line);) {
        for (; next < timer->checkpoints.count && timer->checkpoints.at[next].line < line.number;
             next++)
            passed_s = timer->checkpoints.at[next].time_s;
        pc_span text = line.text;
        bool is_mark = pc_take_prefix(&text, PC_MARK);
        if (is_mark ? pc_span_is(text, "end") : pc_span_has(line.text, PC_CLOSING_MARK))
            report_progress(&output->text, &shown, (progress){100, 0});
        else if (!is_mark && (shown.percent < 0 || line.number > timer->first_line))
            report_progress(&output->text, &shown,
                            (progress){fmin(floor(100 * passed_s / total_s), 99),
                                       ceil((total_s - passed_s) / PC_S_PER_MIN)});
        pc_put_span(&output->text, line.text);
        pc_put(&output->text, "\n");
    }
    return !input->failed && !output->failed;
}

bool pc_add_progress(pc_output *spool, const pc_profile_spec *spec, pc_output *output)
{
    job_timer *timer = pc_alloc(1, sizeof *timer);
    bool ok = pc_output_flush(spool) && time_job(timer, spool, spec);
    if (ok) {
        pc_input input;
        reopen(spool, &input, spool->report);
        ok = copy_job(timer, &input, output);
        pc_input_close(&input);
    }
    PC_FREE(&timer->checkpoints);
    free(timer);
    return ok;
}
