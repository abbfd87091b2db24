/* Pipes a job through a command, one layer at a time. The command gets a whole job of its own: the
   marks, lines that stand for the state so far, and then the layer. */
#ifndef PC_SEND_LAYER_FILTER_H
#define PC_SEND_LAYER_FILTER_H

#include "machine/send/state.h"

typedef struct {
    const char *command; /* NULL for none */
    /* Called while the command runs. False gives up. */
    bool (*wait)(void *context);
    void *context;

    pc_reader source;
    bool has_begun, is_done;
    long first_line, last_line; /* the job's, of the piece that was filtered last */
} pc_layer_filter;

/* Appends the next piece, which is a layer or what comes before the first, without marks. */
bool pc_filter_next(pc_layer_filter *filter, pc_buffer *out, pc_report *report);

#endif
