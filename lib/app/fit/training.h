/* Supervised training: trains a network, and scores it against a baseline on held-out data. */
#ifndef PC_FIT_TRAINING_H
#define PC_FIT_TRAINING_H

#include "app/fit/fit.h"
#include "math/network/network.h"

/* An image or a row of samples, with its targets and the baseline's predictions. */
typedef struct {
    int width, height;
    pc_reals inputs, targets, baseline;
} pc_batch;
typedef PC_ARRAY(pc_batch) pc_batches;

typedef struct {
    pc_batches training, held_out;
} pc_data_set;

typedef struct {
    const pc_net_spec *plan;
    const char *shipped, *baseline;
    int steps, batches_per_step;
    double rate;
    void (*synthesise)(pc_batches *batches, const pc_fit_job *job, bool is_held_out, uint64_t seed);
    bool (*read)(pc_data_set *data, const pc_fit_job *job);
} pc_training_task;

bool pc_train_and_score(const pc_training_task *task, const pc_fit_job *job);

/* Each sample is its inputs, its target and its baseline's answer. This shuffles and frees them. */
void pc_add_samples(pc_batches *batches, pc_reals *samples, size_t inputs);
/* One fold in five is held out, in contiguous runs, since neighbouring rows are correlated. */
bool pc_is_held_out(size_t row, size_t rows);
size_t pc_fold_of(size_t row, size_t rows);
bool pc_choose_scored_net(pc_net *net, const pc_net_spec *plan, const char *shipped,
                          const pc_fit_job *job);

#endif
