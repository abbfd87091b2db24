/* Trains the defect classifier on labelled features, and calibrates its confidence by temperature
   scaling. */
#include <cblas.h>
#include <math.h>

#include "app/fit/training.h"
#include "base/random.h"
#include "machine/monitor/quality/detector.h"
#include "math/network/shipped.h"

#define LEARNING_RATE 0.01
#define MIN_TEACHER_CONFIDENCE 0.9
#define SCALE_STEP 1.03
#define MAX_SCALE 4.0
enum { STEPS = 12000, BATCH = 128, BINS = 10, MIN_ROWS = 100, MIN_PER_CLASS = 10 };
enum { SCORED_FOLD = 2, CALIBRATING_FOLD = 4, AUGMENT_TRIES = 200000 };

typedef struct {
    double features[PC_FEATURES];
    pc_defect defect;
} example;
typedef PC_ARRAY(example) examples;

typedef struct {
    examples training, calibrating, scored;
} data_split;

static bool read_examples(data_split *all, const pc_fit_job *job)
{
    const pc_csv *csv = job->csv;
    size_t columns[PC_FEATURES];
    int label = pc_find_column(csv, "defect|label");
    if (label < 0)
        return pc_fail(job->report, pc_in_file(csv->file, 0), "table",
                       "no column is called defect; label the CSV file from gwatch --features");
    if (!pc_need_columns(csv, PC_FEATURE_NAMES, PC_FEATURES, columns, job->report))
        return false;
    for (size_t row = 0; row < csv->rows; row++) {
        double defect = pc_cell(csv, row, (size_t)label);
        if (isnan(defect) && !csv->text_lines[label])
            continue;
        if (!(defect >= 0 && defect < PC_DEFECTS && defect == floor(defect)))
            return pc_fail(job->report, pc_in_file(csv->file, csv->lines.at[row]), "table",
                           "a defect is a number from 0 to 4, for " PC_DEFECT_NAMES ", or empty");
        example known = {.defect = (pc_defect)defect};
        for (int i = 0; i < PC_FEATURES; i++)
            known.features[i] = pc_cell(csv, row, columns[i]);
        size_t fold = job->scored ? SCORED_FOLD : pc_fold_of(row, csv->rows);
        examples *part = fold == SCORED_FOLD        ? &all->scored
                         : fold == CALIBRATING_FOLD ? &all->calibrating
                                                    : &all->training;
        PC_PUSH(part, known);
    }
    return (all->scored.count &&
            (job->scored || (all->calibrating.count && all->training.count >= MIN_ROWS))) ||
           pc_fail(job->report, pc_in_file(csv->file, 0), "fit",
                   "too few rows are labelled for a training set and a held-out set; 200 will do");
}

static void classify(pc_net *net, const example *known, double scale, double shares[PC_DEFECTS])
{
    pc_defect_logits(net, known->features, shares);
    cblas_dscal(PC_DEFECTS, scale, shares, 1);
    pc_softmax(shares, PC_DEFECTS, 1);
}

/* Few shops have seen every defect. Missing classes are distilled from the built-in network, which
   labels augmented copies of the rows, so that retraining does not forget them. */
static bool distil_missing_classes(examples *training, const pc_fit_job *job)
{
    size_t counts[PC_DEFECTS] = {0}, wanted[PC_DEFECTS] = {0}, rows = training->count, missing = 0;
    PC_EACH (known, training)
        counts[known->defect]++;
    for (int i = 0; i < PC_DEFECTS; i++) {
        if (counts[i] >= MIN_PER_CLASS)
            continue;
        missing += wanted[i] = rows / PC_DEFECTS;
        pc_span name = pc_choice_name(PC_DEFECT_NAMES, i);
        pc_say(job->report, PC_NOTE, pc_in_file(job->csv->file, 0), "fit",
               "hardly a row is labelled %.*s, so that is learnt from the built-in network",
               (int)pc_span_length(name), name.at);
    }
    pc_net teacher = {0};
    bool ok =
        !missing || pc_choose_net(&teacher, &PC_DEFECT_NET, NULL, pc_defect_weights, job->report);
    uint64_t random = (uint64_t)job->seed;
    for (int tries = 0; ok && missing && tries < AUGMENT_TRIES; tries++) {
        example made = training->at[pc_random_below(&random, rows)];
        double shares[PC_DEFECTS];
        pc_augment_defect(made.features, &random);
        classify(&teacher, &made, 1, shares);
        made.defect = (pc_defect)cblas_idamax(PC_DEFECTS, shares, 1);
        if (shares[made.defect] > MIN_TEACHER_CONFIDENCE && wanted[made.defect]) {
            PC_PUSH(training, made);
            wanted[made.defect]--;
            missing--;
        }
    }
    pc_free_net(&teacher);
    return ok;
}

static void draw_batch(void *context, pc_net *net, pc_reals *targets, uint64_t *random)
{
    const examples *training = context;
    double *inputs = pc_net_input(net, BATCH, 1);
    pc_defect defects[BATCH];
    for (int i = 0; i < BATCH; i++) {
        const example *known = &training->at[pc_random_below(random, training->count)];
        for (int k = 0; k < PC_FEATURES; k++)
            inputs[k * BATCH + i] = pc_feature_input(known->features, k);
        defects[i] = known->defect;
    }
    for (int i = 0; i < PC_DEFECTS * BATCH; i++)
        PC_PUSH(targets, (int)defects[i % BATCH] == i / BATCH);
}

static double log_loss(pc_net *net, const examples *cases, double scale)
{
    double sum = 0, shares[PC_DEFECTS];
    PC_EACH (known, cases) {
        classify(net, known, scale, shares);
        sum -= log(fmax(shares[known->defect], 1e-300));
    }
    return sum;
}

/* The log loss is convex in the scale. The scale only falls, so easy data cannot raise
   confidence. */
static void calibrate(pc_net *net, const examples *cases)
{
    double scale = 1, least = log_loss(net, cases, 1);
    while (scale > 1 / MAX_SCALE) {
        double next = log_loss(net, cases, scale / SCALE_STEP);
        if (next >= least)
            break;
        least = next;
        scale /= SCALE_STEP;
    }
    size_t first = net->first_weight[PC_DEFECT_NET.layer_count - 1];
    cblas_dscal((int)(net->weights.count - first), scale, net->weights.at + first, 1);
}

typedef struct {
    double predicted[PC_DEFECTS], actual[PC_DEFECTS], right[PC_DEFECTS];
} confusion;

static void count(confusion *matrix, pc_defect truth, pc_defect answer)
{
    matrix->actual[truth]++;
    matrix->predicted[answer]++;
    matrix->right[truth] += truth == answer;
}

/* The mean over the defects that the labels have. */
static double macro_f1(const confusion *matrix, double each[PC_DEFECTS])
{
    double sum = 0, kinds = 0;
    for (int i = 0; i < PC_DEFECTS; i++) {
        each[i] = matrix->actual[i] > 0
                      ? 2 * matrix->right[i] / (matrix->actual[i] + matrix->predicted[i])
                      : (double)NAN;
        sum += fmax(each[i], 0);
        kinds += matrix->actual[i] > 0;
    }
    return sum / kinds;
}

static void put_result(const pc_fit_job *job, pc_net *net, const examples *cases)
{
    confusion network = {0}, thresholds = {0};
    double calibration_gaps[BINS] = {0}, shares[PC_DEFECTS], each[2][PC_DEFECTS];
    PC_EACH (known, cases) {
        classify(net, known, 1, shares);
        pc_defect answer = (pc_defect)cblas_idamax(PC_DEFECTS, shares, 1);
        count(&network, known->defect, answer);
        count(&thresholds, known->defect, pc_threshold_defect(known->features));
        calibration_gaps[PC_MIN((int)(shares[answer] * BINS), BINS - 1)] +=
            shares[answer] - (answer == known->defect);
    }
    double ours = macro_f1(&network, each[0]), plain = macro_f1(&thresholds, each[1]),
           miscalibration = cblas_dasum(BINS, calibration_gaps, 1) / (double)cases->count;
    if (job->wants_json) {
        cJSON *root = pc_start_fit_json();
        cJSON_AddStringToObject(root, "measure", "macro F1");
        cJSON_AddFalseToObject(root, "synthetic");
        pc_json_add_number(root, "held_out", (double)cases->count);
        pc_json_add_number(root, "weights", (double)net->weights.count);
        pc_json_add_number(root, "network", ours);
        pc_json_add_number(root, "baseline", plain);
        pc_json_add_number(root, "calibration_error", miscalibration);
        pc_json_add_list(root, "rows_by_defect", network.actual, PC_DEFECTS);
        pc_json_add_list(root, "network_by_defect", each[0], PC_DEFECTS);
        pc_json_add_list(root, "baseline_by_defect", each[1], PC_DEFECTS);
        pc_put_json(job->out, root);
        return;
    }
    if (!job->scored)
        pc_put_weights(job->out, net);
    pc_say(job->report, ours >= plain ? PC_NOTE : PC_WARNING, (pc_place){0}, "fit",
           "on %zu %srows the network's macro F1 is %.3f, and that of plain thresholds %.3f, so %s "
           "is the better; its confidence is off by %.1f%%",
           cases->count, job->scored ? "" : "held-out ", ours, plain,
           ours >= plain ? "the network" : "--network none", 100 * miscalibration);
}

bool pc_fit_defects(const pc_fit_job *job)
{
    data_split all = {0};
    pc_net net = {0};
    bool ok = read_examples(&all, job) &&
              (job->scored ? pc_choose_scored_net(&net, &PC_DEFECT_NET, pc_defect_weights, job)
                           : distil_missing_classes(&all.training, job));
    if (ok && !job->scored) {
        pc_make_net(&net, &PC_DEFECT_NET, (uint64_t)job->seed);
        pc_train_net(&net,
                     &(pc_training){draw_batch, &all.training, job->steps ? job->steps : STEPS, 1,
                                    LEARNING_RATE, ~(uint64_t)job->seed});
        calibrate(&net, &all.calibrating);
    }
    if (ok)
        put_result(job, &net, &all.scored);
    pc_free_net(&net);
    PC_FREE(&all.training);
    PC_FREE(&all.calibrating);
    PC_FREE(&all.scored);
    return ok;
}
