#include "base/text/input.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text/claims.h"
#include "base/text/unpack.h"

#define STANDARD_NAME "<stdin>"
enum { READ_BYTES = 1 << 16, SNIFFED_BYTES = 4, MAX_UTF8_GROWTH = 2 };

void pc_input_attach(pc_input *input, int fd, const char *name, pc_report *report)
{
    *input = (pc_input){.name = name, .report = report, .fd = fd};
    PC_RESERVE(&input->data, READ_BYTES);
}

void pc_input_from_bytes(pc_input *input, pc_span bytes, const char *name, pc_report *report)
{
    pc_input_attach(input, -1, name, report);
    pc_put_span(&input->data, bytes);
    input->at_end = input->may_be_gzip = true;
}

static void fail_io(pc_input *input, long line, const char *rule, const char *what, const char *why)
{
    pc_fail(input->report, pc_in_file(input->name, line), rule, "%s: %s", what, why);
    input->failed = input->at_end = true;
}

bool pc_input_open(pc_input *input, const char *path, pc_report *report)
{
    bool standard = !path || strcmp(path, "-") == 0;
    pc_input_attach(input, STDIN_FILENO, standard ? STANDARD_NAME : path, report);
    input->may_be_gzip = true;
    if (standard)
        return true;
    if (!pc_claim_opened(path, PC_READS, report)) {
        input->failed = input->at_end = true;
        return false;
    }
    input->fd = open(path, O_RDONLY | O_CLOEXEC);
    input->owns_fd = input->fd >= 0;
    if (input->fd < 0)
        fail_io(input, 0, "io", "cannot open it", strerror(errno));
    return !input->failed;
}

void pc_input_close(pc_input *input)
{
    if (input->owns_fd)
        close(input->fd);
    if (input->transcodes)
        iconv_close(input->converter);
    input->owns_fd = input->transcodes = false;
    PC_FREE(&input->data);
    PC_FREE(&input->undecoded);
}

void pc_input_replace(pc_input *input, int fd)
{
    if (input->owns_fd)
        close(input->fd);
    input->fd = fd;
    input->owns_fd = fd >= 0;
    input->failed = input->at_end = fd < 0;
    input->data.count = input->taken = 0;
}

/* By its name, since the descriptor may be that of a copy. */
bool pc_input_is_piped(const pc_input *input)
{
    struct stat status;
    return strcmp(input->name, STANDARD_NAME) == 0 && fstat(STDIN_FILENO, &status) == 0 &&
           (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode));
}

int64_t pc_input_size(const pc_input *input)
{
    struct stat status;
    return fstat(input->fd, &status) == 0 && S_ISREG(status.st_mode) ? status.st_size : -1;
}

static void transcode(pc_input *input)
{
    pc_buffer *data = &input->data;
    char *from = input->undecoded.at;
    size_t left = input->undecoded.count, room = left * MAX_UTF8_GROWTH;
    PC_RESERVE(data, data->count + room);
    char *to = data->at + data->count;
    bool stopped = iconv(input->converter, &from, &left, &to, &room) == (size_t)-1;
    data->count = (size_t)(to - data->at);
    if (stopped && (errno != EINVAL || input->at_end))
        fail_io(input, 0, "encoding", "the UTF-16 or UTF-32 text is damaged or cut short",
                "save the file again");
    memmove(input->undecoded.at, from, left);
    input->undecoded.count = left;
}

static void read_more(pc_input *input)
{
    pc_buffer *data = &input->data;
    if (input->taken) {
        data->count -= input->taken;
        memmove(data->at, data->at + input->taken, data->count);
        input->next_lf -= PC_MIN(input->next_lf, input->taken);
        input->next_cr -= PC_MIN(input->next_cr, input->taken);
        input->taken = 0;
    }
    if (input->wait && !input->wait(input->wait_context, input->fd)) {
        input->failed = input->at_end = true;
        return;
    }
    pc_buffer *target = input->transcodes ? &input->undecoded : data;
    PC_RESERVE(target, target->count + READ_BYTES);
    ssize_t got = TEMP_FAILURE_RETRY(read(input->fd, target->at + target->count, READ_BYTES));
    if (got < 0) {
        fail_io(input, 0, "io", "cannot read it", strerror(errno));
        return;
    }
    target->count += (size_t)got;
    input->at_end = got == 0;
    if (input->transcodes)
        transcode(input);
}

pc_span pc_input_peek(pc_input *input, size_t wanted)
{
    if (input->may_be_gzip) {
        input->may_be_gzip = false;
        pc_unpack_gzip(input);
    }
    while (input->data.count - input->taken < wanted && !input->at_end)
        read_more(input);
    return (pc_span){input->data.at + input->taken, input->data.at + input->data.count};
}

void pc_input_skip(pc_input *input, size_t bytes)
{
    input->taken += bytes;
}

const char *pc_wide_encoding(pc_span start)
{
    if (pc_span_length(start) < SNIFFED_BYTES)
        return NULL;
    const unsigned char *b = (const unsigned char *)start.at;
    if (memcmp(b, "\xFF\xFE\0\0", 4) == 0)
        return "UTF-32LE";
    if (memcmp(b, "\0\0\xFE\xFF", 4) == 0)
        return "UTF-32BE";
    if ((b[0] == 0xFF && b[1] == 0xFE) || (b[0] && !b[1] && b[2]))
        return "UTF-16LE";
    if ((b[0] == 0xFE && b[1] == 0xFF) || (!b[0] && b[1] && b[3]))
        return "UTF-16BE";
    return NULL;
}

void pc_input_begin_text(pc_input *input)
{
    if (input->is_text)
        return;
    input->is_text = true;
    pc_unpack_text(input);
    pc_span start = pc_input_peek(input, SNIFFED_BYTES);
    const char *encoding = pc_wide_encoding(start);
    if (!encoding)
        return;
    input->converter = iconv_open("UTF-8", encoding);
    input->transcodes = (intptr_t)input->converter != -1;
    if (!input->transcodes) {
        fail_io(input, 0, "encoding", encoding, "this system cannot decode it; save it as UTF-8");
        return;
    }
    pc_put_span(&input->undecoded, start);
    input->data.count = input->taken = 0;
    transcode(input);
}

/* Searches each byte once, however the two kinds of line end are mixed. */
static size_t find_next(const pc_input *input, size_t known, char wanted)
{
    const pc_buffer *data = &input->data;
    size_t from = PC_MAX(known, input->taken);
    if (from == data->count || data->at[from] == wanted)
        return from;
    const char *found = memchr(data->at + from, wanted, data->count - from);
    return found ? (size_t)(found - data->at) : data->count;
}

bool pc_input_line(pc_input *input, pc_line *line)
{
    if (!input->is_text)
        pc_input_begin_text(input);
    const pc_buffer *data = &input->data;
    size_t end;
    for (;;) {
        input->next_lf = find_next(input, input->next_lf, '\n');
        input->next_cr = find_next(input, input->next_cr, '\r');
        end = PC_MIN(input->next_lf, input->next_cr);
        if (end - input->taken > PC_MAX_LINE_BYTES && !input->failed)
            fail_io(input, input->line_number + 1, "limit", "the line is over the limit of 1 MiB",
                    "check that this is a text file");
        /* A CR in the last place may be half of a CRLF. */
        if (end + (end == input->next_cr) < data->count || input->at_end)
            break;
        read_more(input);
    }
    if (input->failed || input->taken == data->count)
        return false;

    bool crlf = end == input->next_cr && end + 1 == input->next_lf && end + 1 < data->count;
    *line = (pc_line){.text = {data->at + input->taken, data->at + end},
                      .ending_bytes = crlf ? 2 : end < data->count,
                      .number = ++input->line_number};
    input->taken = end + line->ending_bytes;
    /* Files joined with cat bring a mark to the start of any line. */
    if (*line->text.at == PC_UTF8_MARK[0])
        pc_take_prefix(&line->text, PC_UTF8_MARK);
    return true;
}
