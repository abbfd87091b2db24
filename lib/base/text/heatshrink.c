/* Heatshrink is LZSS on a stream of bits, the highest first:

       1, a byte                     that byte
       0, distance - 1, length - 1   a copy of earlier output, before which lie zeros */
#include "base/text/codecs.h"

enum { LENGTH_BITS = 4 };

typedef struct {
    pc_span rest;
    uint32_t held;
    int held_bits;
    bool ran_out;
} bit_reader;

static size_t take_bits(bit_reader *bits, int count)
{
    for (; bits->held_bits < count; bits->held_bits += 8) {
        bits->ran_out |= bits->rest.at == bits->rest.end;
        bits->held = bits->held << 8 | (bits->ran_out ? 0U : (uint8_t)*bits->rest.at++);
    }
    bits->held_bits -= count;
    return bits->held >> bits->held_bits & ((1U << count) - 1);
}

bool pc_decode_heatshrink(pc_span packed, int window_bits, size_t size, pc_buffer *out)
{
    bit_reader bits = {.rest = packed};
    PC_RESERVE(out, out->count + size);
    char *bytes = out->at + out->count;
    for (size_t done = 0; done < size && !bits.ran_out;) {
        if (take_bits(&bits, 1)) {
            bytes[done++] = (char)take_bits(&bits, 8);
            continue;
        }
        size_t distance = take_bits(&bits, window_bits) + 1;
        size_t end = done + take_bits(&bits, LENGTH_BITS) + 1;
        if (end > size)
            return false;
        for (; done < end; done++)
            bytes[done] = (char)(distance <= done ? bytes[done - distance] : 0);
    }
    if (bits.ran_out || bits.rest.at < bits.rest.end)
        return false;
    out->count += size;
    return true;
}
