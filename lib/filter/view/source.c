#include "filter/view/source.h"

enum { LONGEST_BYTES = 400 };

void pc_keep_source_line(pc_source *source, const pc_line *line)
{
    size_t number = (size_t)line->number, start = source->text.count,
           length = PC_MIN(pc_span_length(line->text), LONGEST_BYTES);
    while (source->starts.count <= number)
        PC_PUSH(&source->starts, 0);
    if (source->starts.at[number])
        return;
    source->starts.at[number] = start + 1;
    pc_put_bytes(&source->text, line->text.at, length);
    pc_put(&source->text, length < pc_span_length(line->text) ? "..." : "");
    PC_PUSH(&source->text, '\0');
    char *kept = source->text.at + start;
    for (size_t i = 0; i < length; i++)
        kept[i] = (char)(kept[i] == '\t' ? ' ' : kept[i]);
    pc_make_printable(kept, length);
}

const char *pc_kept_line(const pc_source *source, size_t number)
{
    return number < source->starts.count && source->starts.at[number]
               ? source->text.at + source->starts.at[number] - 1
               : NULL;
}

void pc_free_source(pc_source *source)
{
    PC_FREE(&source->text);
    PC_FREE(&source->starts);
}
