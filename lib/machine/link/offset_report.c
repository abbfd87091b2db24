#include "machine/link/offset_report.h"

#include "core/gcode/action.h"

#define FRAME_CODES "G54|G55|G56|G57|G58|G59|G59.1|G59.2|G59.3"

/* What follows the name in the line "[NAME:...]", or nothing. */
static pc_span find_reply(pc_span replies, pc_span name)
{
    while (replies.at < replies.end) {
        pc_span line = pc_take_field(&replies, '\n');
        if (!pc_take_prefix(&line, "["))
            continue;
        pc_span key = pc_take_field(&line, ':');
        if (pc_span_length(key) == pc_span_length(name) &&
            memcmp(key.at, name.at, pc_span_length(name)) == 0)
            return pc_take_field(&line, ']');
    }
    return pc_span_of("");
}

/* Controllers with more axes list more. */
static bool read_xyz(pc_span list, double *values)
{
    for (int i = 0; i < 3; i++)
        if (!pc_parse_real(pc_take_field(&list, ','), &values[i]))
            return false;
    return true;
}

void pc_parse_offsets(pc_job_start *start, pc_span replies, int frame)
{
    for (pc_span modes = find_reply(replies, pc_span_of("GC")); frame < 0 && modes.at < modes.end;)
        frame = pc_find_choice(FRAME_CODES, pc_take_field(&modes, ' '));
    pc_job_start read = {.frame = frame};
    pc_span length = find_reply(replies, pc_span_of("TLO"));
    double lengths[3] = {0}; /* grblHAL may have one for each axis */
    read.has_offsets =
        frame >= 0 &&
        read_xyz(find_reply(replies, pc_choice_name(FRAME_CODES, frame)), read.work_mm) &&
        read_xyz(find_reply(replies, pc_span_of("G92")), read.shift_mm) &&
        (read_xyz(length, lengths) || pc_parse_real(length, &lengths[PC_Z]));
    read.tool_length_mm = lengths[PC_Z];
    *start = read.has_offsets ? read : (pc_job_start){0};
}

double pc_start_origin_mm(const pc_job_start *start, int axis)
{
    return start->work_mm[axis] + start->shift_mm[axis] +
           (axis == PC_Z ? start->tool_length_mm : 0);
}

void pc_scale_start(pc_job_start *start, double unit_mm)
{
    for (int i = 0; i < 3; i++) {
        start->at_mm[i] *= unit_mm;
        start->work_mm[i] *= unit_mm;
        start->shift_mm[i] *= unit_mm;
    }
    start->tool_length_mm *= unit_mm;
}
