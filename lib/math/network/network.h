/* Small neural networks (MLPs and a U-Net), with backpropagation and Adam. Each layer maps a tensor
   of channels x height x width to another. A batch of plain samples is a tensor of one row, and a
   dense layer is a 1 x 1 convolution. */
#ifndef PC_NETWORK_NETWORK_H
#define PC_NETWORK_NETWORK_H

#include "base/quantile.h"
#include "base/text/input.h"

enum { PC_MAX_NET_LAYERS = 12 };

typedef enum {
    PC_DENSE,
    PC_CONVOLVE,        /* 3 x 3, zero-padded */
    PC_AVERAGE_POOL,    /* the mean of 2 x 2 */
    PC_UPSAMPLE_CONCAT, /* upsamples 2 x, and appends the channels of the layer `skip` */
} pc_layer_kind;

typedef struct {
    pc_layer_kind kind;
    int channels; /* of a dense layer or a convolution. All but the last are followed by ReLU */
    int skip;
} pc_net_layer;

typedef enum {
    PC_SQUARED_ERROR,
    PC_CROSS_ENTROPY, /* of a logit against 0 or 1 */
    PC_SOFTMAX,       /* of a pixel's channels against probabilities */
} pc_loss;

typedef struct {
    const char *name;
    int inputs, layer_count;
    pc_loss loss;
    pc_net_layer layers[PC_MAX_NET_LAYERS];
} pc_net_spec;

/* In CHW order. */
typedef struct {
    pc_reals values;
    int channels, width, height;
} pc_tensor;

typedef struct {
    const pc_net_spec *spec; /* NULL if there is no network */
    pc_reals weights;
    size_t first_weight[PC_MAX_NET_LAYERS];
    pc_tensor activations[PC_MAX_NET_LAYERS + 1]; /* the input, then each layer's result */
    pc_reals deltas[PC_MAX_NET_LAYERS + 1], columns;
} pc_net;

/* With He initialisation. */
void pc_make_net(pc_net *net, const pc_net_spec *spec, uint64_t seed);
void pc_free_net(pc_net *net);

/* Room for the next input, zeroed. Each PC_AVERAGE_POOL needs even sides. */
double *pc_net_input(pc_net *net, int width, int height);
const pc_tensor *pc_run_net(pc_net *net);
/* Backpropagation, after a run: returns the mean loss and adds its derivatives to `gradient`. A
   target of NAN is ignored, and is not allowed with PC_SOFTMAX. */
double pc_net_gradient(pc_net *net, const double *targets, double *gradient);

/* Turns logits that lie `stride` apart into probabilities, and returns their log-sum-exp. */
double pc_softmax(double *values, int count, int stride);

typedef struct {
    /* Fills pc_net_input(), and pushes a target for each value of the output. */
    void (*draw)(void *context, pc_net *net, pc_reals *targets, uint64_t *random);
    void *context;
    int steps, draws_per_step;
    double rate;
    uint64_t seed;
} pc_training;

/* Adam, with cosine decay of the learning rate to 0. */
void pc_train_net(pc_net *net, const pc_training *training);

enum { PC_WEIGHTS_VERSION = 1 };
void pc_put_weights(pc_buffer *out, const pc_net *net);
/* Free the network whether or not these succeed. */
bool pc_read_weights(pc_net *net, const pc_net_spec *spec, pc_input *input);
/* `choice` is "none", a file, or "builtin" or NULL for the text `shipped`. */
bool pc_choose_net(pc_net *net, const pc_net_spec *spec, const char *choice, const char *shipped,
                   pc_report *report);

#endif
