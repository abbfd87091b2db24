/* Prusa's binary G-code, version 1. Numbers are little-endian, and their bytes are counted here:

       file    "GCDE", version 4, kind of checksum 2, blocks
       block   type 2, compression 2, size 4, [packed size 4], parameters 2 or 6, data, [CRC 4]

   Metadata becomes comments where a slicer's text has them: its name and the printer's needs
   first, the totals and the settings last. */
#include <zlib.h>

#include "base/text/codecs.h"
#include "base/text/unpack.h"

enum { FILE_METADATA, GCODE, SLICER_METADATA, PRINTER_METADATA, PRINT_METADATA, THUMBNAIL };
enum { STORED, DEFLATE, HEATSHRINK_11, HEATSHRINK_12 };
enum { PLAIN_TEXT, MEATPACK, MEATPACK_WITH_COMMENTS };
enum { INI, JSON };
enum { FILE_HEADER_BYTES = 10, BLOCK_HEADER_BYTES = 8, CRC_BYTES = 4 };
/* Slicers write blocks of 64 KiB. */
enum { LARGEST_BLOCK_MIB = 64, LARGEST_BLOCK_BYTES = LARGEST_BLOCK_MIB << PC_MIB_SHIFT };

typedef struct {
    uint32_t type, compression, encoding, size;
    pc_span data;
    size_t stored_bytes; /* all of it, as it lies in the file */
} block;

typedef struct {
    pc_unpacker *unpacker;
    bool has_crcs, has_gcode, promises_progress, has_progress, is_complete;
    long number; /* of the block, from 1 */
    pc_buffer plain, text, footer;
} bgcode_reader;

static uint32_t number_at(const char *bytes, int count)
{
    uint32_t number = 0;
    while (count--)
        number = number << 8 | (uint8_t)bytes[count];
    return number;
}

static bool refuse_damaged(const bgcode_reader *reader, const char *why)
{
    return pc_refuse_packed(reader->unpacker, "encoding",
                            "block %ld of this binary G-code is damaged: %s; export it again",
                            reader->number, why);
}

static bool refuse_short(const bgcode_reader *reader, const char *where)
{
    return pc_refuse_packed(reader->unpacker, "cut-short",
                            "this binary G-code is cut short %s; copy the file again", where);
}

static bool peek(const bgcode_reader *reader, size_t count, const char **bytes)
{
    pc_span got = pc_input_peek(reader->unpacker->input, count);
    *bytes = got.at;
    return pc_span_length(got) >= count ||
           refuse_short(reader, reader->number ? "within a block" : "within its header");
}

static bool read_file_header(bgcode_reader *reader)
{
    const char *bytes;
    if (!peek(reader, FILE_HEADER_BYTES, &bytes))
        return false;
    uint32_t version = number_at(bytes + 4, 4), checksum = number_at(bytes + 8, 2);
    reader->has_crcs = checksum;
    pc_skip_packed(reader->unpacker, FILE_HEADER_BYTES);
    return (version == 1 && checksum <= 1) ||
           pc_refuse_packed(reader->unpacker, "encoding",
                            "binary G-code of version %u with checksum type %u is not read; turn "
                            "binary G-code off in the slicer, and export it again",
                            version, checksum);
}

static bool peek_block(const bgcode_reader *reader, block *next)
{
    const char *bytes;
    if (!peek(reader, BLOCK_HEADER_BYTES, &bytes))
        return false;
    *next = (block){number_at(bytes, 2), number_at(bytes + 2, 2), .size = number_at(bytes + 4, 4)};
    if (next->type > THUMBNAIL || next->compression > HEATSHRINK_12)
        return refuse_damaged(reader, "its type or its compression is unknown");
    size_t parameters_at = BLOCK_HEADER_BYTES + (next->compression == STORED ? 0 : 4);
    if (!peek(reader, parameters_at, &bytes))
        return false;
    size_t data_bytes = number_at(bytes + parameters_at - 4, 4);
    if (PC_MAX(data_bytes, next->size) > LARGEST_BLOCK_BYTES)
        return pc_refuse_packed(reader->unpacker, "limit",
                                "block %ld of this binary G-code is damaged, or over the limit of "
                                "%d MiB; export it again",
                                reader->number, LARGEST_BLOCK_MIB);
    size_t data_at = parameters_at + (next->type == THUMBNAIL ? 6 : 2), end = data_at + data_bytes;
    next->stored_bytes = end + (reader->has_crcs ? CRC_BYTES : 0);
    if (!peek(reader, next->stored_bytes, &bytes))
        return false;
    next->encoding = number_at(bytes + parameters_at, 2);
    next->data = (pc_span){bytes + data_at, bytes + end};
    return !reader->has_crcs ||
           crc32(0, (const Bytef *)bytes, (uInt)end) == number_at(bytes + end, CRC_BYTES) ||
           refuse_damaged(reader, "its CRC is wrong");
}

static pc_span contents(const pc_buffer *buffer)
{
    return buffer->at ? (pc_span){buffer->at, buffer->at + buffer->count} : pc_span_of("");
}

static bool decompress(const block *next, pc_buffer *plain)
{
    plain->count = 0;
    if (next->compression == STORED) {
        pc_put_span(plain, next->data);
        return true;
    }
    if (next->compression != DEFLATE)
        return pc_decode_heatshrink(next->data, next->compression == HEATSHRINK_11 ? 11 : 12,
                                    next->size, plain);
    PC_RESERVE(plain, (size_t)next->size + 1);
    uLongf size = next->size + 1;
    plain->count = next->size;
    return uncompress((Bytef *)plain->at, &size, (const Bytef *)next->data.at,
                      pc_span_length(next->data)) == Z_OK &&
           size == next->size;
}

/* The format has no end mark, so a file that ends between two blocks looks whole. But a slicer
   that is set to report progress ends on M73 P100. */
static void follow_progress(bgcode_reader *reader, pc_span text)
{
    while (reader->promises_progress && text.at < text.end) {
        pc_span line = pc_take_field(&text, '\n');
        if (pc_take_prefix(&line, "M73 P")) {
            reader->has_progress = true;
            reader->is_complete |= pc_take_prefix(&line, "100");
        }
    }
}

static bool put_gcode(bgcode_reader *reader, uint32_t encoding)
{
    pc_span text = contents(&reader->plain);
    if (encoding != PLAIN_TEXT) {
        if (!pc_decode_meatpack(text, &reader->text))
            return refuse_damaged(reader, "its MeatPack cannot be decoded");
        text = contents(&reader->text);
    }
    reader->has_gcode = true;
    follow_progress(reader, text);
    return pc_put_unpacked(reader->unpacker, text.at, pc_span_length(text));
}

/* No value may end its comment and go on as code, or be too long for a line. */
static void put_comment_text(pc_buffer *out, pc_span text)
{
    for (size_t i = 0; i < pc_span_length(text); i++) {
        if (i && i % (PC_MAX_LINE_BYTES / 4) == 0)
            pc_put(out, "\n; ");
        PC_PUSH(out, (char)((uint8_t)text.at[i] < ' ' ? ' ' : text.at[i]));
    }
}

static void put_metadata(bgcode_reader *reader, const block *next, pc_buffer *out)
{
    const char *fence = next->type != SLICER_METADATA ? NULL
                        : next->encoding == INI       ? "prusaslicer_config"
                                                      : "prusaslicer_json_config";
    if (fence)
        pc_put_format(out, "; %s = begin\n", fence);
    for (pc_span rest = contents(&reader->plain); rest.at < rest.end;) {
        pc_span value = pc_take_field(&rest, '\n');
        reader->promises_progress |= pc_span_is(value, "remaining_times=1");
        pc_span key = next->encoding == INI ? pc_take_field(&value, '=') : pc_span_of("");
        bool is_producer = next->type == FILE_METADATA && pc_span_is(key, "Producer");
        pc_put(out, "; ");
        put_comment_text(out, is_producer ? pc_span_of("generated by ") : key);
        pc_put(out, is_producer || key.at == key.end ? "" : " = ");
        put_comment_text(out, value);
        pc_put(out, "\n");
    }
    if (fence)
        pc_put_format(out, "; %s = end\n", fence);
}

static bool convert_block(bgcode_reader *reader, const block *next)
{
    reader->text.count = 0;
    if (next->encoding > (next->type == GCODE ? (uint32_t)MEATPACK_WITH_COMMENTS : JSON))
        return refuse_damaged(reader, "its encoding is unknown");
    if (!decompress(next, &reader->plain))
        return refuse_damaged(reader, "it does not unpack to its stated size");
    /* Counts towards the limits even if it decodes to little text, since it costs time. */
    reader->unpacker->decoded_bytes += next->size;
    if (next->type == GCODE)
        return put_gcode(reader, next->encoding);
    bool is_footer =
        next->type == SLICER_METADATA || next->type == PRINT_METADATA || reader->has_gcode;
    put_metadata(reader, next, is_footer ? &reader->footer : &reader->text);
    if (reader->footer.count > LARGEST_BLOCK_BYTES)
        return pc_refuse_packed(reader->unpacker, "limit",
                                "this binary G-code's metadata is over the limit of %d MiB",
                                LARGEST_BLOCK_MIB);
    return pc_put_unpacked(reader->unpacker, reader->text.at, reader->text.count);
}

static bool read_blocks(bgcode_reader *reader)
{
    while (pc_span_length(pc_input_peek(reader->unpacker->input, 1))) {
        block next;
        reader->number++;
        if (!peek_block(reader, &next))
            return false;
        pc_skip_packed(reader->unpacker, next.stored_bytes);
        if (next.type != THUMBNAIL && !convert_block(reader, &next))
            return false;
    }
    if (!reader->has_gcode)
        return refuse_short(reader, "before its first line");
    return !reader->has_progress || reader->is_complete ||
           refuse_short(reader, "before its progress reaches 100% (M73 P100)");
}

bool pc_decode_bgcode(pc_unpacker *unpacker)
{
    bgcode_reader reader = {.unpacker = unpacker};
    bool ok = read_file_header(&reader) && read_blocks(&reader) &&
              pc_put_unpacked(unpacker, "\n", reader.footer.count > 0) &&
              pc_put_unpacked(unpacker, reader.footer.at, reader.footer.count);
    PC_FREE(&reader.plain);
    PC_FREE(&reader.text);
    PC_FREE(&reader.footer);
    return ok;
}
