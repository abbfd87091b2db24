/* Adam, with the constants of Kingma and Ba. */
#include <math.h>

#include "math/network/network.h"

#define BETA1 0.9
#define BETA2 0.999
#define EPSILON 1e-8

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
                      sqrt(1 - pow(BETA2, step)) / (1 - pow(BETA1, step));
        for (size_t i = 0; i < count; i++) {
            mean[i] += (1 - BETA1) * (gradient[i] - mean[i]);
            square[i] += (1 - BETA2) * (gradient[i] * gradient[i] - square[i]);
            net->weights.at[i] -= rate * mean[i] / (sqrt(square[i]) + EPSILON);
        }
    }
    PC_FREE(&targets);
    free(gradient);
}
