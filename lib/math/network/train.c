/* Adam, with the constants of Kingma and Ba. */
#include <math.h>

#include "math/network/network.h"

#define MEAN_MEMORY 0.9
#define SQUARE_MEMORY 0.999
#define LEAST_SPREAD 1e-8

void pc_train_net(pc_net *net, const pc_training *training)
{
    size_t count = net->weights.count;
    double *gradient = pc_alloc(3 * count, sizeof *gradient), *mean = gradient + count,
           *square = mean + count;
    pc_reals targets = {0};
    uint64_t random = training->seed;
    for (int step = 1; step <= training->steps; step++) {
        memset(gradient, 0, count * sizeof *gradient);
        for (int i = 0; i < training->draws_per_step; i++) {
            targets.count = 0;
            training->draw(training->context, net, &targets, &random);
            pc_run_net(net);
            pc_net_gradient(net, targets.at, gradient);
        }
        double rate = training->rate * (1 + cos(PC_PI * (step - 1) / training->steps)) / 2 *
                      sqrt(1 - pow(SQUARE_MEMORY, step)) / (1 - pow(MEAN_MEMORY, step));
        for (size_t i = 0; i < count; i++) {
            mean[i] += (1 - MEAN_MEMORY) * (gradient[i] - mean[i]);
            square[i] += (1 - SQUARE_MEMORY) * (gradient[i] * gradient[i] - square[i]);
            net->weights.at[i] -= rate * mean[i] / (sqrt(square[i]) + LEAST_SPREAD);
        }
    }
    PC_FREE(&targets);
    free(gradient);
}
