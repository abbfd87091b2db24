#include "app/fit/training.h"

#include <math.h>

#include "base/random.h"

#define HELD_OUT_SEED 0x5EED5EED5EEDU /* beyond any that a user can give */
enum { SAMPLES_PER_BATCH = 64, RUNS = 50 };

size_t pc_fold_of(size_t row, size_t rows)
{
    return row / (1 + rows / RUNS) % 5;
}

bool pc_is_held_out(size_t row, size_t rows)
{
    return pc_fold_of(row, rows) == 2;
}

bool pc_choose_scored_net(pc_net *net, const pc_net_spec *plan, const char *shipped,
                          const pc_fit_job *job)
{
    return pc_choose_net(net, plan, job->scored, shipped, job->report) &&
           (net->spec || pc_fail(job->report, (pc_place){0}, "weights",
                                 "the baseline is scored beside any weights; name some"));
}

void pc_add_samples(pc_batches *batches, pc_reals *samples, size_t inputs)
{
    size_t stride = inputs + 2, count = samples->count / stride;
    uint64_t random = 0;
    for (size_t i = 1; i < count; i++)
        for (size_t k = 0, other = pc_random_below(&random, i + 1); k < stride; k++) {
            double kept = samples->at[i * stride + k];
            samples->at[i * stride + k] = samples->at[other * stride + k];
            samples->at[other * stride + k] = kept;
        }
    for (size_t first = 0; first < count; first += SAMPLES_PER_BATCH) {
        size_t width = PC_MIN(count - first, SAMPLES_PER_BATCH);
        pc_batch batch = {.width = (int)width, .height = 1};
        for (size_t i = 0; i < stride * width; i++) {
            pc_reals *list = i / width < inputs    ? &batch.inputs
                             : i / width == inputs ? &batch.targets
                                                   : &batch.baseline;
            PC_PUSH(list, samples->at[(first + i % width) * stride + i / width]);
        }
        PC_PUSH(batches, batch);
    }
    PC_FREE(samples);
}

static void set_input(pc_net *net, const pc_batch *batch)
{
    memcpy(pc_net_input(net, batch->width, batch->height), batch->inputs.at,
           batch->inputs.count * sizeof(double));
}

static void draw_batch(void *context, pc_net *net, pc_reals *targets, uint64_t *random)
{
    const pc_batches *batches = context;
    const pc_batch *batch = &batches->at[pc_random_below(random, batches->count)];
    set_input(net, batch);
    PC_EACH (target, &batch->targets)
        PC_PUSH(targets, *target);
}

typedef struct {
    double network, baseline, count;
} scores;

/* The RMS error, or the share that is classed wrongly. */
static scores score(pc_net *net, const pc_batches *batches)
{
    bool classifies = net->spec->loss == PC_CROSS_ENTROPY;
    scores sums = {0};
    PC_EACH (batch, batches) {
        set_input(net, batch);
        const double *answers = pc_run_net(net)->values.at;
        for (size_t i = 0; i < batch->targets.count; i++) {
            double target = batch->targets.at[i];
            if (isnan(target))
                continue;
            sums.network += pow((classifies ? answers[i] > 0 : answers[i]) - target, 2);
            sums.baseline += pow(batch->baseline.at[i] - target, 2);
            sums.count++;
        }
    }
    double power = classifies ? 1 : 0.5;
    return (scores){pow(sums.network / sums.count, power), pow(sums.baseline / sums.count, power),
                    sums.count};
}

static void put_result(const pc_training_task *task, const pc_fit_job *job, pc_net *net,
                       scores held_out)
{
    const char *measure = net->spec->loss == PC_CROSS_ENTROPY ? "error rate" : "RMS error";
    bool is_better = held_out.network < held_out.baseline;
    if (job->wants_json) {
        cJSON *root = pc_start_fit_json();
        cJSON_AddStringToObject(root, "measure", measure);
        cJSON_AddBoolToObject(root, "synthetic", !job->csv);
        pc_json_add_number(root, "held_out", held_out.count);
        pc_json_add_number(root, "weights", (double)net->weights.count);
        pc_json_add_number(root, "network", held_out.network);
        pc_json_add_number(root, "baseline", held_out.baseline);
        pc_put_json(job->out, root);
        return;
    }
    if (!job->scored)
        pc_put_weights(job->out, net);
    pc_say(job->report, is_better || !job->csv ? PC_NOTE : PC_WARNING, (pc_place){0}, "fit",
           "on %.0f held-out %svalues the network's %s is %.4f, and that of %s %.4f, so %s is the "
           "better",
           held_out.count, job->csv ? "" : "synthetic ", measure, held_out.network, task->baseline,
           held_out.baseline, is_better ? "the network" : "--network none");
}

static void free_batches(pc_batches *batches)
{
    PC_EACH (batch, batches) {
        PC_FREE(&batch->inputs);
        PC_FREE(&batch->targets);
        PC_FREE(&batch->baseline);
    }
    PC_FREE(batches);
}

bool pc_train_and_score(const pc_training_task *task, const pc_fit_job *job)
{
    pc_data_set data = {0};
    pc_net net = {0};
    bool ok = !job->csv || task->read(&data, job);
    if (!job->csv) {
        task->synthesise(&data.held_out, job, true, HELD_OUT_SEED);
        if (!job->scored)
            task->synthesise(&data.training, job, false, (uint64_t)job->seed);
    } else if (ok && (!data.training.count || !data.held_out.count)) {
        ok = pc_fail(job->report, pc_in_file(job->csv->file, 0), "fit",
                     "there is too little data for a training set and a held-out set");
    }
    if (ok && job->scored) {
        ok = pc_choose_scored_net(&net, task->plan, task->shipped, job);
    } else if (ok) {
        pc_make_net(&net, task->plan, (uint64_t)job->seed);
        pc_train_net(
            &net, &(pc_training){draw_batch, &data.training, job->steps ? job->steps : task->steps,
                                 task->batches_per_step, task->rate, ~(uint64_t)job->seed});
    }
    if (ok)
        put_result(task, job, &net, score(&net, &data.held_out));
    pc_free_net(&net);
    free_batches(&data.training);
    free_batches(&data.held_out);
    return ok;
}
