/* The two small codecs of Prusa's binary G-code. Each appends to `out`, and returns false if the
   data is damaged. */
#ifndef PC_TEXT_CODECS_H
#define PC_TEXT_CODECS_H

#include "base/text/buffer.h"

/* Heatshrink with a lookahead of 4 bits. It must come to exactly `size` bytes. */
bool pc_decode_heatshrink(pc_span packed, int window_bits, size_t size, pc_buffer *out);
/* Gives whole lines, with the blanks between a move's words put back. */
bool pc_decode_meatpack(pc_span packed, pc_buffer *out);

#endif
