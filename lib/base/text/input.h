/* Buffered input from any file or pipe: as bytes, or as lines of decoded text.

   Text may be UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and its lines may end in
   LF, CRLF or CR. Wide encodings become UTF-8. Other bytes pass as they are, so a comment in a
   legacy code page survives.

   What is opened by name, or given as bytes, may be gzip. Any text may also be Prusa's binary
   G-code or a slicer's archive; see unpack.h. */
#ifndef PC_TEXT_INPUT_H
#define PC_TEXT_INPUT_H

#include <iconv.h>

#include "base/report.h"
#include "base/text/buffer.h"

enum { PC_MAX_LINE_BYTES = 1 << 20 };
#define PC_UTF8_MARK "\xEF\xBB\xBF" /* lines come without it, but peeked bytes do not */

typedef struct {
    pc_span text;        /* valid until the next call */
    size_t ending_bytes; /* these follow text.end; 0 on a last line that has no ending */
    long number;
} pc_line;

typedef struct {
    const char *name;
    pc_report *report;
    bool failed; /* and reported */
    long line_number;
    /* If set, it is called before each read and returns once `fd` is ready. False gives up, for a
       reason that it has reported. */
    bool (*wait)(void *context, int fd);
    void *wait_context;

    int fd;
    bool owns_fd, at_end, is_text, transcodes;
    bool may_be_gzip; /* until the first bytes have been seen */
    double growth;    /* unpacked bytes for each one of the file, or 0 */
    pc_buffer data, undecoded;
    size_t taken;            /* bytes of `data` that the reader is done with */
    size_t next_lf, next_cr; /* no such byte lies between `taken` and these */
    iconv_t converter;
} pc_input;

/* A `path` of NULL or "-" is standard input. Close the input whether or not this succeeds. */
bool pc_input_open(pc_input *input, const char *path, pc_report *report);
/* Reads from a descriptor that stays the caller's. */
void pc_input_attach(pc_input *input, int fd, const char *name, pc_report *report);
void pc_input_from_bytes(pc_input *input, pc_span bytes, const char *name, pc_report *report);
void pc_input_close(pc_input *input);
/* Drops what is unread and goes on with `fd`, which becomes the input's. With -1 it has failed. */
void pc_input_replace(pc_input *input, int fd);

/* Everything buffered, which is at least `wanted` bytes unless the input ends first. */
pc_span pc_input_peek(pc_input *input, size_t wanted);
void pc_input_skip(pc_input *input, size_t bytes);
/* The size of a regular file, or -1. After the first peek it is the unpacked size. */
int64_t pc_input_size(const pc_input *input);

/* Whether it comes from another stage, which has then said why if it failed. */
bool pc_input_is_piped(const pc_input *input);

/* The wide encoding that these first bytes suggest, as iconv names it, or NULL. */
const char *pc_wide_encoding(pc_span start);
/* Decodes from here on. pc_input_line() calls it. */
void pc_input_begin_text(pc_input *input);
/* False at the end, and on failure. */
bool pc_input_line(pc_input *input, pc_line *line);

#endif
