/* Reads the layers of an outline stream, one at a time. */
#ifndef PC_LAYER_OUTLINES_H
#define PC_LAYER_OUTLINES_H

#include "job/program/program.h"
#include "plan/layer/layer.h"

typedef struct {
    pc_program program; /* open program.stream.input, then call pc_start_outlines() */
    bool failed;        /* and reported */

    pc_layer *building, *finished;
    pc_shape *loops; /* of `building`, that the open loop belongs to */
    pc_layer_settings *settings;
    long layers_marked, layers_made, loop_line;
    unsigned profiles_seen;
    bool at_end, has_loops, has_warned_of_bed;
} pc_outline_reader;

void pc_start_outlines(pc_outline_reader *reader, const pc_profile_spec *spec);
/* NULL at the end, and on failure. */
pc_layer *pc_next_layer(pc_outline_reader *reader);
void pc_close_outlines(pc_outline_reader *reader);

#endif
