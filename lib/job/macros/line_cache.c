#include "job/macros/line_cache.h"

enum { MIB_SHIFT = 20 };

static size_t bytes_from(const pc_line_cache *cache, size_t index)
{
    size_t lines = cache->lines.count - index;
    return lines ? cache->text.count - cache->lines.at[index].start + lines * sizeof(pc_cached_line)
                 : 0;
}

bool pc_cached_line_at(pc_line_cache *cache, size_t index, pc_line *line)
{
    if (index < cache->lines.count) {
        const pc_cached_line *stored = &cache->lines.at[index];
        const char *text = cache->text.at + stored->start;
        *line = (pc_line){{text, text + stored->length}, stored->ending_bytes, stored->number};
        return true;
    }
    pc_stream *stream = cache->stream;
    cache->at_end = cache->at_end || !pc_stream_line(stream, line);
    if (cache->at_end)
        return false;
    if (bytes_from(cache, 0) > (size_t)PC_LINE_CACHE_MIB << MIB_SHIFT) {
        stream->failed = true;
        return pc_fail(stream->input.report, pc_in_file(stream->input.name, line->number), "limit",
                       "loops, subprograms and the lines between a call and its subprogram are "
                       "over the limit of %d MiB",
                       PC_LINE_CACHE_MIB);
    }
    size_t length = pc_span_length(line->text);
    PC_PUSH(&cache->lines, {(uint32_t)cache->text.count, (uint32_t)length,
                            (uint32_t)line->ending_bytes, line->number});
    PC_RESERVE(&cache->text, cache->text.count + 1);
    pc_put_bytes(&cache->text, line->text.at, length + line->ending_bytes);
    return true;
}

void pc_trim_line_cache(pc_line_cache *cache)
{
    if (cache->next < cache->lines.count ||
        bytes_from(cache, cache->kept) <= (size_t)PC_LOOK_BEHIND_MIB << MIB_SHIFT)
        return;
    cache->text.count = cache->lines.at[cache->kept].start;
    cache->lines.count = cache->next = cache->kept;
}

void pc_free_line_cache(pc_line_cache *cache)
{
    PC_FREE(&cache->text);
    PC_FREE(&cache->lines);
}
