#include "machine/send/layer_filter.h"

#include <stdio.h>
#include <unistd.h>

#include "base/child.h"
#include "job/stream/marks.h"

#define LAYER_STARTS ";the lines above are not sent"
enum { MAX_LAYER_BYTES = 256 << 20, VARIABLE_BYTES = 64 };

/* Copies lines up to the next layer's first, on which the reader stays. */
static void copy_layer(pc_layer_filter *filter, pc_buffer *out)
{
    const pc_program *program = &filter->source.linter.program;
    long layers = program->layers;
    filter->first_line = filter->has_begun ? program->line.number : 1;
    do {
        if (filter->has_begun) {
            pc_put_span(out, program->line.text);
            pc_put(out, "\n");
            filter->last_line = program->line.number;
        }
        filter->has_begun = true;
        filter->is_done = !pc_reader_step(&filter->source);
    } while (!filter->is_done && program->layers == layers);
}

/* The feed and E follow the LAYER_STARTS line, since an earlier layer's filter may have changed
 * them. */
static void put_context(pc_buffer *out, const pc_reader *source)
{
    const pc_job_state *state = &source->before;
    const pc_interp *interp = &state->interp;
    pc_put_begin_mark(out);
    pc_put_profile_marks(out, &source->linter.program.stream.spec);
    pc_put_plain_modes(out, state);
    if (interp->placed & PC_XYZ_MASK) {
        pc_put_code(out, PC_POST_RAPID);
        pc_put_axes(out, state, interp->position, interp->placed & PC_XYZ_MASK);
        pc_put(out, "\n");
    }
    if (state->heater_c[PC_HEATER_NOZZLE] > 0)
        pc_post_value(out, PC_POST_AWAIT_NOZZLE, 'S', state->heater_c[PC_HEATER_NOZZLE], 0);
    if (interp->tool_mode != PC_TOOL_OFF)
        pc_post_tool(out, interp->tool_mode, interp->level, 3);
    pc_put_modes(out, state);
    pc_put_feed_and_e(out, state);
    pc_put(out, LAYER_STARTS "\n");
    pc_put_feed_and_e(out, state);
}

static bool run_command(pc_layer_filter *filter, int in, int out, long layer, pc_place place,
                        pc_report *report)
{
    char variable[VARIABLE_BYTES];
    snprintf(variable, sizeof variable, "PIPECAM_LAYER=%ld", layer);
    pc_child child;
    lseek(in, 0, SEEK_SET);
    if (!pc_start_child(&child, filter->command, in, out, (char *[]){variable, NULL}, report))
        return false;
    bool keeps_running = true;
    while (keeps_running && pc_child_runs(&child))
        keeps_running = filter->wait(filter->context);
    pc_end_child(&child, 0);
    lseek(out, 0, SEEK_SET);
    return keeps_running && (child.status == 0 || pc_fail(report, place, "layer-filter",
                                                          "the filter failed on layer %ld", layer));
}

static bool take_result(int fd, pc_buffer *out, pc_place place, pc_report *report)
{
    pc_input input;
    pc_input_attach(&input, fd, "the filter's output", report);
    bool has_started = false, has_ended = false;
    for (pc_line line; out->count < MAX_LAYER_BYTES && pc_input_line(&input, &line);) {
        pc_span text = pc_trim(line.text);
        has_ended = text.at == text.end ? has_ended : pc_span_is(text, PC_MARK "end");
        if (has_started && !pc_take_prefix(&text, PC_MARK))
            pc_put_format(out, "%.*s\n", (int)pc_span_length(line.text), line.text.at);
        has_started |= pc_span_is(text, LAYER_STARTS);
    }
    bool ok = !input.failed;
    pc_input_close(&input);
    return ok &&
           ((has_started && has_ended) ||
            pc_fail(report, place, "layer-filter",
                    "the filter's output is cut short, over 256 MiB, or has lost its comments"));
}

bool pc_filter_next(pc_layer_filter *filter, pc_buffer *out, pc_report *report)
{
    const pc_program *program = &filter->source.linter.program;
    if (!filter->has_begun) {
        copy_layer(filter, out);
        return true;
    }
    long layer = program->layer_number;
    pc_place place = pc_in_file(program->stream.input.name, program->line.number);
    pc_output given = {0}, result = {0};
    bool ok = pc_output_open_spool(&given, report) && pc_output_open_spool(&result, report);
    put_context(&given.text, &filter->source);
    copy_layer(filter, &given.text);
    pc_put_end_mark(&given.text);
    ok = ok && pc_output_flush(&given) &&
         run_command(filter, given.fd, result.fd, layer, place, report) &&
         take_result(result.fd, out, place, report);
    pc_output_close(&given, false);
    if (result.report)
        pc_output_close(&result, false);
    return ok;
}
