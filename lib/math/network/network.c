#include "math/network/network.h"

#include <cblas.h>

#include "base/random.h"

enum { KERNEL_CELLS = 9 };

static double *cleared(pc_reals *reals, size_t count)
{
    PC_RESERVE(reals, count + 1);
    reals->count = count;
    return memset(reals->at, 0, count * sizeof *reals->at);
}

static bool has_weights(const pc_net_layer *layer)
{
    return layer->kind == PC_DENSE || layer->kind == PC_CONVOLVE;
}

/* The number of inputs to each output of a layer. */
static int fan_in(const pc_net *net, int layer)
{
    return net->activations[layer].channels *
           (net->spec->layers[layer].kind == PC_CONVOLVE ? KERNEL_CELLS : 1);
}

static bool is_rectified(const pc_net *net, int layer)
{
    return has_weights(&net->spec->layers[layer]) && layer + 1 < net->spec->layer_count;
}

/* Each output has its weights, and then its bias. */
void pc_make_net(pc_net *net, const pc_net_spec *spec, uint64_t seed)
{
    *net = (pc_net){spec, .activations[0].channels = spec->inputs};
    for (int i = 0; i < spec->layer_count; i++) {
        const pc_net_layer *layer = &spec->layers[i];
        int channels = net->activations[i].channels, fan = fan_in(net, i);
        channels +=
            layer->kind == PC_UPSAMPLE_CONCAT ? net->activations[layer->skip + 1].channels : 0;
        net->activations[i + 1].channels = has_weights(layer) ? layer->channels : channels;
        net->first_weight[i] = net->weights.count;
        for (int k = 0; has_weights(layer) && k < layer->channels * (fan + 1); k++)
            PC_PUSH(&net->weights,
                    pc_random_normal(&seed) * (k % (fan + 1) == fan ? 0.1 : sqrt(2.0 / fan)));
    }
}

void pc_free_net(pc_net *net)
{
    for (int i = 0; i <= PC_MAX_NET_LAYERS; i++) {
        PC_FREE(&net->activations[i].values);
        PC_FREE(&net->deltas[i]);
    }
    PC_FREE(&net->weights);
    PC_FREE(&net->columns);
    net->spec = NULL;
}

static double *resize(pc_tensor *tensor, int width, int height)
{
    tensor->width = width;
    tensor->height = height;
    return cleared(&tensor->values, (size_t)tensor->channels * (size_t)width * (size_t)height);
}

double *pc_net_input(pc_net *net, int width, int height)
{
    return resize(&net->activations[0], width, height);
}

/* im2col: a convolution is a matrix product with nine shifted copies of each channel. This adds
   `tensor` to those copies, or `backwards` (col2im) them to it. */
static void add_shifted(const pc_tensor *shape, double *tensor, double *copies, bool backwards)
{
    int width = shape->width, height = shape->height;
    for (int copy = 0; copy < shape->channels * KERNEL_CELLS; copy++) {
        int right = copy % 3 - 1, down = copy / 3 % 3 - 1, first = right < 0;
        for (int row = down < 0; row < height - (down > 0); row++) {
            double *here = copies + (copy * height + row) * width + first,
                   *there =
                       tensor + (copy / KERNEL_CELLS * height + row + down) * width + first + right;
            cblas_daxpy(width - (right != 0), 1, backwards ? here : there, 1,
                        backwards ? there : here, 1);
        }
    }
}

static const double *im2col(pc_net *net, int layer)
{
    pc_tensor *in = &net->activations[layer];
    if (net->spec->layers[layer].kind == PC_DENSE)
        return in->values.at;
    add_shifted(in, in->values.at, cleared(&net->columns, KERNEL_CELLS * in->values.count), false);
    return net->columns.at;
}

/* Adds `scale` times each pixel of `large` to the pixel of `small` that covers it, or the reverse.
 */
static void add_scaled(const pc_tensor *shape, double *small, double *large, double scale,
                       bool enlarges)
{
    for (int row = 0; row < 2 * shape->channels * shape->height; row++) {
        for (int column = 0; column < 2 * shape->width; column++) {
            double *one = &small[row / 2 * shape->width + column / 2],
                   *quarter = &large[row * 2 * shape->width + column];
            *(enlarges ? quarter : one) += scale * (enlarges ? *one : *quarter);
        }
    }
}

static void forward_layer(pc_net *net, int layer)
{
    pc_tensor *in = &net->activations[layer], *out = in + 1;
    int fan = fan_in(net, layer), pixels = in->width * in->height;
    const double *weights = net->weights.at + net->first_weight[layer];
    double *values = resize(out, in->width, in->height),
           least = is_rectified(net, layer) ? 0 : -INFINITY;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, out->channels, pixels, fan, 1, weights,
                fan + 1, im2col(net, layer), pixels, 0, values, pixels);
    for (int channel = 0; channel < out->channels; channel++)
        for (int i = 0; i < pixels; i++, values++)
            *values = PC_MAX(*values + weights[channel * (fan + 1) + fan], least);
}

const pc_tensor *pc_run_net(pc_net *net)
{
    for (int i = 0; i < net->spec->layer_count; i++) {
        const pc_net_layer *layer = &net->spec->layers[i];
        pc_tensor *in = &net->activations[i], *out = in + 1;
        if (has_weights(layer)) {
            forward_layer(net, i);
        } else if (layer->kind == PC_AVERAGE_POOL) {
            double *values = resize(out, in->width / 2, in->height / 2);
            add_scaled(out, values, in->values.at, 0.25, false);
        } else {
            const pc_reals *skip = &net->activations[layer->skip + 1].values;
            add_scaled(in, in->values.at, resize(out, 2 * in->width, 2 * in->height), 1, true);
            memcpy(out->values.at + 4 * in->values.count, skip->at, skip->count * sizeof *skip->at);
        }
    }
    return &net->activations[net->spec->layer_count];
}

static void backward_layer(pc_net *net, int layer, double *gradient)
{
    pc_tensor *in = &net->activations[layer], *out = in + 1;
    int fan = fan_in(net, layer), pixels = in->width * in->height;
    double *deltas = net->deltas[layer + 1].at;
    gradient += net->first_weight[layer];
    for (int channel = 0, i = 0; channel < out->channels; channel++) {
        for (; i < (channel + 1) * pixels; i++) {
            deltas[i] = is_rectified(net, layer) && out->values.at[i] <= 0 ? 0 : deltas[i];
            gradient[channel * (fan + 1) + fan] += deltas[i];
        }
    }
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, out->channels, fan, pixels, 1, deltas,
                pixels, im2col(net, layer), pixels, 1, gradient, fan + 1);
    if (layer == 0)
        return;
    bool is_dense = net->spec->layers[layer].kind == PC_DENSE;
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, fan, pixels, out->channels, 1,
                net->weights.at + net->first_weight[layer], fan + 1, deltas, pixels, is_dense,
                is_dense ? net->deltas[layer].at : net->columns.at, pixels);
    if (!is_dense)
        add_shifted(in, net->deltas[layer].at, net->columns.at, true);
}

double pc_softmax(double *values, int count, int stride)
{
    double most = -INFINITY, sum = 0;
    for (int i = 0; i < count * stride; i += stride)
        most = fmax(most, values[i]);
    for (int i = 0; i < count * stride; i += stride)
        sum += values[i] = exp(values[i] - most);
    cblas_dscal(count, 1 / sum, values, stride);
    return most + log(sum);
}

static double compute_softmax_loss(pc_net *net, const double *targets)
{
    const pc_tensor *logits = &net->activations[net->spec->layer_count];
    int pixels = logits->width * logits->height, count = (int)logits->values.count;
    double *deltas = net->deltas[net->spec->layer_count].at,
           sum = -cblas_ddot(count, logits->values.at, 1, targets, 1);
    cblas_dcopy(count, logits->values.at, 1, deltas, 1);
    for (int i = 0; i < pixels; i++)
        sum += pc_softmax(deltas + i, logits->channels, pixels);
    cblas_daxpy(count, -1, targets, 1, deltas, 1);
    cblas_dscal(count, 1.0 / pixels, deltas, 1);
    return sum / pixels;
}

static double compute_loss(pc_net *net, const double *targets)
{
    if (net->spec->loss == PC_SOFTMAX)
        return compute_softmax_loss(net, targets);
    const pc_reals *outputs = &net->activations[net->spec->layer_count].values;
    double *deltas = net->deltas[net->spec->layer_count].at, sum = 0, count = 0;
    for (size_t i = 0; i < outputs->count; i++) {
        double value = outputs->at[i], target = targets[i];
        if (isnan(target))
            continue;
        bool squares = net->spec->loss == PC_SQUARED_ERROR;
        sum += squares ? (value - target) * (value - target)
                       : fmax(value, 0) - value * target + log1p(exp(-fabs(value)));
        deltas[i] = squares ? 2 * (value - target) : 1 / (1 + exp(-value)) - target;
        count++;
    }
    cblas_dscal((int)outputs->count, 1 / fmax(count, 1), deltas, 1);
    return sum / fmax(count, 1);
}

double pc_net_gradient(pc_net *net, const double *targets, double *gradient)
{
    for (int i = 0; i <= net->spec->layer_count; i++)
        cleared(&net->deltas[i], net->activations[i].values.count);
    double loss = compute_loss(net, targets);
    for (int i = net->spec->layer_count - 1; i >= 0; i--) {
        const pc_net_layer *layer = &net->spec->layers[i];
        pc_reals *before = &net->deltas[i], *after = before + 1;
        if (has_weights(layer)) {
            backward_layer(net, i, gradient);
        } else if (layer->kind == PC_AVERAGE_POOL) {
            add_scaled(&net->activations[i + 1], after->at, before->at, 0.25, true);
        } else {
            pc_reals *skip = &net->deltas[layer->skip + 1];
            add_scaled(&net->activations[i], before->at, after->at, 1, false);
            cblas_daxpy((int)skip->count, 1, after->at + 4 * before->count, 1, skip->at, 1);
        }
    }
    return loss;
}
