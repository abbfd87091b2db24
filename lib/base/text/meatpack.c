/* MeatPack puts two common characters in a byte, the first in the low half. A half of 15 stands
   for a whole byte that follows. Two bytes of 0xFF announce a command. */
#include "base/text/codecs.h"

enum { WHOLE_BYTE = 15, SIGNAL = 0xFF };
enum { KEEP_BLANKS = 246, OMIT_BLANKS, QUERY, RESET, STOP_PACKING, START_PACKING };

typedef struct {
    pc_span rest;
    bool is_packing, omits_blanks;
    pc_buffer line, *out;
} meatpack_reader;

/* Such as G1X5Y-.2 or G28XY. Anything else might hold text, and stays as it is. */
static bool is_bare_move(const pc_buffer *line)
{
    bool is_bare = line->count > 1 && line->at[0] == 'G' && pc_is_digit(line->at[1]);
    for (size_t i = 2; is_bare && i < line->count; i++) {
        char c = line->at[i];
        is_bare = pc_is_digit(c) || pc_is_letter(c) || c == '.' || c == '-' || c == '+';
    }
    return is_bare;
}

/* Empty lines are padding. */
static void end_line(meatpack_reader *reader)
{
    const pc_buffer *line = &reader->line;
    pc_buffer *out = reader->out;
    bool adds_blanks = is_bare_move(line);
    PC_RESERVE(out, out->count + 2 * line->count + 1);
    for (size_t i = 0; i < line->count; i++) {
        if (adds_blanks && i && pc_is_letter(line->at[i]))
            out->at[out->count++] = ' ';
        out->at[out->count++] = line->at[i];
    }
    if (line->count)
        out->at[out->count++] = '\n';
    reader->line.count = 0;
}

static void put_character(meatpack_reader *reader, char c)
{
    if (c == '\n')
        end_line(reader);
    else
        PC_PUSH(&reader->line, c);
}

static bool unpack_pair(meatpack_reader *reader, uint8_t pair)
{
    const char *common = reader->omits_blanks ? "0123456789.E\nGX" : "0123456789. \nGX";
    for (int shift = 0; shift <= 4; shift += 4) {
        int half = pair >> shift & WHOLE_BYTE;
        if (half == WHOLE_BYTE && reader->rest.at == reader->rest.end)
            return false;
        put_character(reader, *(half == WHOLE_BYTE ? reader->rest.at++ : &common[half]));
        if (half != WHOLE_BYTE && common[half] == '\n') /* a line starts on a new byte */
            break;
    }
    return true;
}

static bool run_command(meatpack_reader *reader)
{
    if (pc_span_length(reader->rest) < 2)
        return false;
    uint8_t command = (uint8_t)reader->rest.at[1];
    reader->rest.at += 2;
    if (command == KEEP_BLANKS || command == OMIT_BLANKS)
        reader->omits_blanks = command == OMIT_BLANKS;
    else if (command != QUERY)
        reader->is_packing = command == START_PACKING;
    return command >= KEEP_BLANKS && command <= START_PACKING;
}

bool pc_decode_meatpack(pc_span packed, pc_buffer *out)
{
    meatpack_reader reader = {packed, .out = out};
    bool ok = true;
    while (ok && reader.rest.at < reader.rest.end) {
        uint8_t byte = (uint8_t)*reader.rest.at++;
        if (byte == SIGNAL && reader.rest.at < reader.rest.end &&
            (uint8_t)*reader.rest.at == SIGNAL)
            ok = run_command(&reader);
        else if (reader.is_packing)
            ok = unpack_pair(&reader, byte);
        else
            put_character(&reader, (char)byte);
    }
    end_line(&reader);
    PC_FREE(&reader.line);
    return ok;
}
