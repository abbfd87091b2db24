#include "tests/rigs/motion_trace.h"

#include <math.h>
#include <string.h>

#define SPACING_MM 0.05
#define REST_S 0.02 /* longer than between the steps of a slow move */

static double apart_mm(const double *a_mm, const double *b_mm)
{
    return fmax(feed_length_mm(a_mm, b_mm), fabs(a_mm[AXIS_E] - b_mm[AXIS_E]));
}

static void write_line(motion_trace *trace, double at_s)
{
    const double *at_mm = trace->last_mm;
    fprintf(trace->file, "%.4f %.4f %.4f %.4f %.4f %u %u %u\n",
            trace->began_at_s + at_s / trace->speed, at_mm[0], at_mm[1], at_mm[2], at_mm[3],
            trace->outputs & 1, trace->outputs >> 1 & 1, trace->outputs >> 2);
    fflush(trace->file);
    memcpy(trace->written_mm, at_mm, sizeof trace->written_mm);
    trace->has_begun = true;
}

void trace_motion(const true_machine *machine, void *context)
{
    motion_trace *trace = context;
    unsigned outputs = (unsigned)(machine->tool_is_on | machine->heaters[NOZZLE].is_on << 1 |
                                  machine->heaters[BED].is_on << 2);
    bool has_switched = outputs != trace->outputs;
    if (apart_mm(machine->at_mm, trace->last_mm) > 0)
        trace->moved_at_s = machine->now_s;
    memcpy(trace->last_mm, machine->at_mm, sizeof trace->last_mm);
    trace->outputs = outputs;
    double unwritten_mm = apart_mm(trace->last_mm, trace->written_mm);
    if (!trace->has_begun || has_switched || unwritten_mm >= SPACING_MM)
        write_line(trace, machine->now_s);
    else if (unwritten_mm > 0 && machine->now_s - trace->moved_at_s >= REST_S)
        write_line(trace, trace->moved_at_s);
}
