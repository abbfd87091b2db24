#include "job/macros/tape.h"

enum { MIB_SHIFT = 20 };

static size_t bytes_from(const pc_tape *tape, size_t index)
{
    size_t lines = tape->lines.count - index;
    return lines ? tape->text.count - tape->lines.at[index].start + lines * sizeof(pc_tape_line)
                 : 0;
}

bool pc_tape_line_at(pc_tape *tape, size_t index, pc_line *line)
{
    if (index < tape->lines.count) {
        const pc_tape_line *stored = &tape->lines.at[index];
        const char *text = tape->text.at + stored->start;
        *line = (pc_line){{text, text + stored->length}, stored->ending_bytes, stored->number};
        return true;
    }
    pc_stream *stream = tape->stream;
    tape->at_end = tape->at_end || !pc_stream_line(stream, line);
    if (tape->at_end)
        return false;
    if (bytes_from(tape, 0) > (size_t)PC_TAPE_MIB << MIB_SHIFT) {
        stream->failed = true;
        return pc_fail(stream->input.report, pc_in_file(stream->input.name, line->number), "limit",
                       "loops, subprograms and the lines between a call and its subprogram are "
                       "over the limit of %d MiB",
                       PC_TAPE_MIB);
    }
    size_t length = pc_span_length(line->text);
    PC_PUSH(&tape->lines, {(uint32_t)tape->text.count, (uint32_t)length,
                           (uint32_t)line->ending_bytes, line->number});
    PC_RESERVE(&tape->text, tape->text.count + 1);
    pc_put_bytes(&tape->text, line->text.at, length + line->ending_bytes);
    return true;
}

void pc_trim_tape(pc_tape *tape)
{
    if (tape->next < tape->lines.count || bytes_from(tape, tape->kept) <= (size_t)PC_LOOSE_TAPE_MIB
                                                                              << MIB_SHIFT)
        return;
    tape->text.count = tape->lines.at[tape->kept].start;
    tape->lines.count = tape->next = tape->kept;
}

void pc_free_tape(pc_tape *tape)
{
    PC_FREE(&tape->text);
    PC_FREE(&tape->lines);
}
