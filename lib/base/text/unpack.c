/* Detects a container by its magic bytes, since pipes have no names and extensions may be wrong. */
#include "base/text/unpack.h"

#include <unistd.h>

#define GZIP_MAGIC "\x1F\x8B"
enum { DEEPEST_GZIP = 4, BGCODE_VERSION_END = 8 };

static const struct {
    const char *magic, *name, *command;
} UNSUPPORTED[] = {
    {"\xFD\x37zXZ", "xz", "xzcat"},
    {"\x28\xB5\x2F\xFD", "zstd", "zstdcat"},
    {"BZh", "bzip2", "bzcat"},
    {"7z\xBC\xAF", "7-Zip", "7z x -so"},
};

static bool has_magic(pc_span start, const char *magic)
{
    return pc_span_length(start) >= strlen(magic) && memcmp(start.at, magic, strlen(magic)) == 0;
}

/* Waits for a further byte only while those so far match, so a live pipe is not held up. */
static bool starts_with(pc_input *input, const char *magic)
{
    for (size_t i = 0; magic[i]; i++) {
        pc_span start = pc_input_peek(input, i + 1);
        if (pc_span_length(start) <= i || start.at[i] != magic[i])
            return false;
    }
    return !input->failed;
}

bool pc_is_zip(pc_span start)
{
    return has_magic(start, "PK\3\4");
}

/* No text has the high byte of the version, which is 0. */
bool pc_is_bgcode(pc_span start)
{
    return has_magic(start, "GCDE") &&
           (pc_span_length(start) < BGCODE_VERSION_END || !start.at[BGCODE_VERSION_END - 1]);
}

bool pc_is_container(pc_span start)
{
    return has_magic(start, GZIP_MAGIC) || pc_is_zip(start) || pc_is_bgcode(start);
}

void pc_skip_packed(pc_unpacker *unpacker, size_t bytes)
{
    pc_input_skip(unpacker->input, bytes);
    unpacker->packed_bytes += bytes;
}

static uint64_t size_of(const pc_unpacker *unpacker)
{
    return PC_MAX(unpacker->unpacked_bytes, unpacker->decoded_bytes);
}

static double growth_of(const pc_unpacker *unpacker)
{
    return unpacker->outer_growth * (double)size_of(unpacker) /
           (double)PC_MAX(unpacker->packed_bytes, 1);
}

bool pc_put_unpacked(pc_unpacker *unpacker, const void *bytes, size_t count)
{
    unpacker->unpacked_bytes += count;
    if (size_of(unpacker) > (uint64_t)PC_MAX_UNPACKED_MIB << PC_MIB_SHIFT)
        return pc_refuse_packed(unpacker, "limit",
                                "unpacked, this is over the limit of %d MiB; if you trust it, "
                                "unpack it first",
                                PC_MAX_UNPACKED_MIB);
    if (size_of(unpacker) > (uint64_t)PC_ANY_GROWTH_MIB << PC_MIB_SHIFT &&
        growth_of(unpacker) > PC_MAX_GROWTH)
        return pc_refuse_packed(unpacker, "limit",
                                "unpacked, this is over the limit of %d MiB for what grows more "
                                "than %d times; if you trust it, unpack it first",
                                PC_ANY_GROWTH_MIB, PC_MAX_GROWTH);
    pc_put_bytes(&unpacker->spool.text, bytes, count);
    return pc_output_drain(&unpacker->spool);
}

static void unpack(pc_input *input, bool (*decode)(pc_unpacker *))
{
    pc_unpacker unpacker = {input, .outer_growth = PC_MAX(input->growth, 1)};
    pc_output *spool = &unpacker.spool;
    if (pc_output_open_spool(spool, input->report) && decode(&unpacker) && !input->failed &&
        pc_output_flush(spool)) {
        lseek(spool->fd, 0, SEEK_SET);
        pc_input_replace(input, spool->fd);
        input->growth = growth_of(&unpacker);
        spool->owns_fd = false;
    } else {
        pc_input_replace(input, -1);
    }
    pc_output_close(spool, false);
}

void pc_unpack_gzip(pc_input *input)
{
    for (int depth = 0; depth < DEEPEST_GZIP && starts_with(input, GZIP_MAGIC); depth++)
        unpack(input, pc_inflate_gzip);
    if (starts_with(input, GZIP_MAGIC)) {
        pc_fail(input->report, pc_in_file(input->name, 0), "limit",
                "gzip within gzip is over the limit of %d levels; unpack it with zcat first",
                DEEPEST_GZIP);
        pc_input_replace(input, -1);
    }
    for (size_t i = 0; i < PC_COUNT(UNSUPPORTED); i++) {
        if (!starts_with(input, UNSUPPORTED[i].magic))
            continue;
        pc_fail(input->report, pc_in_file(input->name, 0), "encoding",
                "this is packed with %s, which is not read; pipe it in from `%s FILE`",
                UNSUPPORTED[i].name, UNSUPPORTED[i].command);
        pc_input_replace(input, -1);
    }
}

void pc_unpack_text(pc_input *input)
{
    if (starts_with(input, "PK\3\4"))
        unpack(input, pc_extract_plate);
    if (starts_with(input, "GCDE") && pc_is_bgcode(pc_input_peek(input, BGCODE_VERSION_END)))
        unpack(input, pc_decode_bgcode);
}
