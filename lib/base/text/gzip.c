/* gzip: one member or several, as cat joins them. */
#define ZLIB_CONST
#include <zlib.h>

#include "base/text/unpack.h"

enum { GZIP_WRAPPER = 16 };

static bool inflate_member(pc_unpacker *unpacker, z_stream *stream)
{
    for (int status = Z_OK; status != Z_STREAM_END;) {
        Bytef chunk[PC_CHUNK_BYTES];
        pc_span packed = pc_input_peek(unpacker->input, 1);
        stream->next_in = (const Bytef *)packed.at;
        stream->avail_in = (uInt)PC_MIN(pc_span_length(packed), PC_CHUNK_BYTES);
        stream->next_out = chunk;
        stream->avail_out = sizeof chunk;
        status = inflate(stream, Z_NO_FLUSH);
        if (status == Z_BUF_ERROR)
            return pc_refuse_packed(unpacker, "cut-short",
                                    "the gzip data is cut short; copy the file again");
        if (status != Z_OK && status != Z_STREAM_END)
            return pc_refuse_packed(unpacker, "encoding",
                                    "the gzip data is damaged (%s); copy the file again",
                                    stream->msg ? stream->msg : zError(status));
        pc_skip_packed(unpacker, (size_t)((const char *)stream->next_in - packed.at));
        if (!pc_put_unpacked(unpacker, chunk, sizeof chunk - stream->avail_out))
            return false;
    }
    return true;
}

/* Tapes and some uploaders pad a file with zeros. */
static bool has_more_than_padding(pc_input *input)
{
    for (pc_span rest; rest = pc_input_peek(input, 1), rest.at < rest.end; pc_input_skip(input, 1))
        if (*rest.at)
            return true;
    return false;
}

bool pc_inflate_gzip(pc_unpacker *unpacker)
{
    z_stream stream = {0};
    bool ok = inflateInit2(&stream, MAX_WBITS + GZIP_WRAPPER) == Z_OK ||
              pc_refuse_packed(unpacker, "io", "zlib cannot start; is memory short?");
    while (ok && has_more_than_padding(unpacker->input)) {
        ok = *pc_input_peek(unpacker->input, 1).at == '\x1F'
                 ? inflate_member(unpacker, &stream)
                 : pc_refuse_packed(unpacker, "encoding",
                                    "the gzip data is damaged (other bytes follow its end); to "
                                    "join it to plain text, use `zcat -f FILE...`");
        inflateReset(&stream);
    }
    inflateEnd(&stream);
    return ok;
}
