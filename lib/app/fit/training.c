#include "app/fit/training.h"

#include <math.h>

#include "base/random.h"

#define HELD_OUT_SEED 0x5EED5EED5EEDU /* beyond any that a user can give */
enum { SAMPLES_PER_LESSON = 64, RUNS = 50 };

size_t pc_fifth_of(size_t row, size_t rows)
{
    return row / (1 + rows / RUNS) % 5;
}

bool pc_is_held_out(size_t row, size_t rows)
{
    return pc_fifth_of(row, rows) == 2;
}

bool pc_choose_scored_net(pc_net *net, const pc_net_plan *plan, const char *shipped,
                          const pc_fit_job *job)
{
    return pc_choose_net(net, plan, job->scored, shipped, job->report) &&
           (net->plan || pc_fail(job->report, (pc_place){0}, "weights",
                                 "the baseline is scored beside any weights; name some"));
}

void pc_add_samples(pc_lessons *lessons, pc_reals *samples, size_t inputs)
{
    size_t stride = inputs + 2, count = samples->count / stride;
    uint64_t random = 0;
    for (size_t i = 1; i < count; i++)
        for (size_t k = 0, other = pc_random_below(&random, i + 1); k < stride; k++) {
            double kept = samples->at[i * stride + k];
            samples->at[i * stride + k] = samples->at[other * stride + k];
            samples->at[other * stride + k] = kept;
        }
    for (size_t first = 0; first < count; first += SAMPLES_PER_LESSON) {
        size_t width = PC_MIN(count - first, SAMPLES_PER_LESSON);
        pc_lesson lesson = {.width = (int)width, .height = 1};
        for (size_t i = 0; i < stride * width; i++) {
            pc_reals *list = i / width < inputs    ? &lesson.inputs
                             : i / width == inputs ? &lesson.targets
                                                   : &lesson.baseline;
            PC_PUSH(list, samples->at[(first + i % width) * stride + i / width]);
        }
        PC_PUSH(lessons, lesson);
    }
    PC_FREE(samples);
}

static void show(pc_net *net, const pc_lesson *lesson)
{
    memcpy(pc_net_input(net, lesson->width, lesson->height), lesson->inputs.at,
           lesson->inputs.count * sizeof(double));
}

static void draw_lesson(void *context, pc_net *net, pc_reals *targets, uint64_t *random)
{
    const pc_lessons *lessons = context;
    const pc_lesson *lesson = &lessons->at[pc_random_below(random, lessons->count)];
    show(net, lesson);
    PC_EACH (target, &lesson->targets)
        PC_PUSH(targets, *target);
}

typedef struct {
    double network, baseline, count;
} scores;

/* The RMS error, or the share that is classed wrongly. */
static scores score(pc_net *net, const pc_lessons *lessons)
{
    bool classifies = net->plan->loss == PC_CROSS_ENTROPY;
    scores sums = {0};
    PC_EACH (lesson, lessons) {
        show(net, lesson);
        const double *answers = pc_run_net(net)->values.at;
        for (size_t i = 0; i < lesson->targets.count; i++) {
            double target = lesson->targets.at[i];
            if (isnan(target))
                continue;
            sums.network += pow((classifies ? answers[i] > 0 : answers[i]) - target, 2);
            sums.baseline += pow(lesson->baseline.at[i] - target, 2);
            sums.count++;
        }
    }
    double power = classifies ? 1 : 0.5;
    return (scores){pow(sums.network / sums.count, power), pow(sums.baseline / sums.count, power),
                    sums.count};
}

static void put_result(const pc_subject *subject, const pc_fit_job *job, pc_net *net,
                       scores held_out)
{
    const char *measure = net->plan->loss == PC_CROSS_ENTROPY ? "error rate" : "RMS error";
    bool is_better = held_out.network < held_out.baseline;
    if (job->wants_json) {
        cJSON *root = pc_start_fit_json();
        cJSON_AddStringToObject(root, "measure", measure);
        cJSON_AddBoolToObject(root, "synthetic", !job->table);
        pc_json_add_number(root, "held_out", held_out.count);
        pc_json_add_number(root, "weights", (double)net->weights.count);
        pc_json_add_number(root, "network", held_out.network);
        pc_json_add_number(root, "baseline", held_out.baseline);
        pc_put_json(job->out, root);
        return;
    }
    if (!job->scored)
        pc_put_weights(job->out, net);
    pc_say(job->report, is_better || !job->table ? PC_NOTE : PC_WARNING, (pc_place){0}, "fit",
           "on %.0f held-out %svalues the network's %s is %.4f, and that of %s %.4f, so %s is the "
           "better",
           held_out.count, job->table ? "" : "synthetic ", measure, held_out.network,
           subject->baseline, held_out.baseline, is_better ? "the network" : "--network none");
}

static void free_lessons(pc_lessons *lessons)
{
    PC_EACH (lesson, lessons) {
        PC_FREE(&lesson->inputs);
        PC_FREE(&lesson->targets);
        PC_FREE(&lesson->baseline);
    }
    PC_FREE(lessons);
}

bool pc_teach(const pc_subject *subject, const pc_fit_job *job)
{
    pc_course course = {0};
    pc_net net = {0};
    bool ok = !job->table || subject->read(&course, job);
    if (!job->table) {
        subject->invent(&course.held_out, job, true, HELD_OUT_SEED);
        if (!job->scored)
            subject->invent(&course.taught, job, false, (uint64_t)job->seed);
    } else if (ok && (!course.taught.count || !course.held_out.count)) {
        ok = pc_fail(job->report, pc_in_file(job->table->file, 0), "fit",
                     "this is too little to learn from and to hold some out");
    }
    if (ok && job->scored) {
        ok = pc_choose_scored_net(&net, subject->plan, subject->shipped, job);
    } else if (ok) {
        pc_make_net(&net, subject->plan, (uint64_t)job->seed);
        pc_train_net(&net, &(pc_training){draw_lesson, &course.taught,
                                          job->steps ? job->steps : subject->steps,
                                          subject->lessons_per_step, subject->rate,
                                          ~(uint64_t)job->seed});
    }
    if (ok)
        put_result(subject, job, &net, score(&net, &course.held_out));
    pc_free_net(&net);
    free_lessons(&course.taught);
    free_lessons(&course.held_out);
    return ok;
}
