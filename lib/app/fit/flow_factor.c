/* Training data for the flow factor. */
#include <math.h>

#include "app/fit/training.h"
#include "base/random.h"
#include "math/network/shipped.h"
#include "model/heat/flow_factor.h"

#define MELTING_C 1500.0
#define MELTING_SIGMA_C 30.0
#define MEASURING_SIGMA 0.005
enum { SAMPLES = 4000, MIN_ROWS = 10 };

static void add_sample(pc_reals *samples, const pc_heat *heat, double temp_c, double flow)
{
    PC_PUSH(samples, PC_FLOW_NET_INPUT(temp_c));
    PC_PUSH(samples, flow);
    PC_PUSH(samples, pc_scheduled_flow(heat, temp_c));
}

/* By Rosenthal, a pool keeps its size if its power is proportional to T_melt - T:
       flow = (T_melt - T) / (T_melt - T_full_flow)
   For example, with full flow at 100 C, metal at 380 C gets 1120 / 1400 = 80%. */
static void synthesise(pc_batches *batches, const pc_fit_job *job, bool is_held_out, uint64_t seed)
{
    (void)is_held_out;
    const pc_heat *heat = &job->profile->process.heat;
    pc_reals samples = {0};
    for (int i = 0; i < SAMPLES; i++) {
        double temp_c = pc_random_between(&seed, 20, PC_FLOW_NET_HOTTEST_C),
               melting_c = MELTING_C + MELTING_SIGMA_C * pc_random_normal(&seed);
        double flow = pc_clamp((melting_c - temp_c) / (melting_c - heat->full_flow_c),
                               heat->least_flow_pct / 100, 1);
        add_sample(&samples, heat, temp_c, flow + MEASURING_SIGMA * pc_random_normal(&seed));
    }
    pc_add_samples(batches, &samples, 1);
}

static bool read_rows(pc_data_set *data, const pc_fit_job *job)
{
    const pc_csv *csv = job->csv;
    size_t columns[2];
    pc_reals samples[2] = {0};
    bool ok = pc_need_columns(csv, (const char *[]){"temp|temperature|t", "flow|factor"}, 2,
                              columns, job->report);
    for (size_t row = 0; ok && csv->rows >= MIN_ROWS && row < csv->rows; row++) {
        double temp_c = pc_cell(csv, row, columns[0]), flow = pc_cell(csv, row, columns[1]);
        flow /= flow > 2 ? 100 : 1;
        ok = (flow >= 0.1 && flow <= 2 && temp_c >= -50 && temp_c <= MELTING_C) ||
             pc_fail(job->report, pc_in_file(csv->file, csv->lines.at[row]), "table",
                     "a row needs a temperature up to %g C, and a flow as a factor or in percent",
                     MELTING_C);
        add_sample(&samples[pc_is_held_out(row, csv->rows)], &job->profile->process.heat, temp_c,
                   flow);
    }
    pc_add_samples(&data->training, &samples[0], 1);
    pc_add_samples(&data->held_out, &samples[1], 1);
    return ok;
}

bool pc_fit_flow(const pc_fit_job *job)
{
    return pc_train_and_score(&(pc_training_task){&PC_FLOW_NET, pc_flow_weights,
                                                  "the linear schedule", 8000, 1, 0.01, synthesise,
                                                  read_rows},
                              job);
}
