/* G-code in a ZIP archive: the .gcode.3mf of Bambu Studio and OrcaSlicer, and Cura's .ufp. */
#include <unistd.h>

#include "base/text/unpack.h"

static pc_span name_at(zip_t *archive, zip_int64_t index)
{
    const char *name = zip_get_name(archive, (zip_uint64_t)index, 0);
    return pc_span_of(name ? name + (*name == '/') : "");
}

static bool is_plate(pc_span name)
{
    if (!pc_take_prefix(&name, "Metadata/plate_"))
        return pc_span_is(name, "3D/model.gcode");
    while (name.at < name.end && pc_is_digit(*name.at))
        name.at++;
    return pc_span_is(name, ".gcode");
}

/* The first from `index` on, or -1. */
static zip_int64_t find_plate(zip_t *archive, zip_int64_t index)
{
    for (; index < zip_get_num_entries(archive, 0); index++)
        if (is_plate(name_at(archive, index)))
            return index;
    return -1;
}

size_t pc_count_plates(zip_t *archive)
{
    size_t count = 0;
    for (zip_int64_t at = -1; (at = find_plate(archive, at + 1)) >= 0;)
        count++;
    return count;
}

static bool refuse_no_plate(pc_unpacker *unpacker, zip_t *archive)
{
    for (zip_int64_t i = 0; i < zip_get_num_entries(archive, 0); i++) {
        pc_span name = name_at(archive, i);
        if (pc_span_has(name, ".model"))
            return pc_refuse_packed(unpacker, "encoding",
                                    "this 3MF holds a model and no G-code; make a job of it with "
                                    "`stl-slice FILE | zigzag-path`, or export the sliced plate");
        if (pc_span_is(name, "xl/workbook.xml") || pc_span_is(name, "content.xml"))
            return pc_refuse_packed(unpacker, "encoding",
                                    "this is a spreadsheet or a document; save it as CSV or text");
    }
    return pc_refuse_packed(unpacker, "encoding",
                            "this ZIP archive holds no sliced plate; pipe a file of it in from "
                            "`unzip -p FILE NAME`");
}

static bool refuse_several(pc_unpacker *unpacker, zip_t *archive)
{
    zip_int64_t first = find_plate(archive, 0), second = find_plate(archive, first + 1);
    pc_span one = name_at(archive, first), other = name_at(archive, second);
    return pc_refuse_packed(unpacker, "encoding",
                            "this holds %zu plates, each a job of its own; pipe one in from "
                            "`unzip -p FILE %.*s`, the next from %.*s, and so on",
                            pc_count_plates(archive), PC_QUOTE(one), PC_QUOTE(other));
}

/* libzip checks the CRC when it meets the end. */
static bool copy_entry(pc_unpacker *unpacker, zip_t *archive, zip_int64_t index)
{
    zip_file_t *file = zip_fopen_index(archive, (zip_uint64_t)index, 0);
    bool ok = true;
    for (zip_int64_t got = 1; ok && got > 0;) {
        char chunk[PC_CHUNK_BYTES];
        got = file ? zip_fread(file, chunk, sizeof chunk) : -1;
        ok = got >= 0 ? pc_put_unpacked(unpacker, chunk, (size_t)got)
                      : pc_refuse_packed(unpacker, "encoding",
                                         "the G-code in this 3MF is damaged (%s); export it again",
                                         file ? zip_file_strerror(file) : zip_strerror(archive));
    }
    if (file)
        zip_fclose(file);
    return ok;
}

/* An archive's directory is at its end, so it is copied to where libzip can seek. */
static zip_t *open_archive(pc_unpacker *unpacker, pc_unpacker *copy)
{
    bool ok = pc_output_open_spool(&copy->spool, copy->input->report);
    for (pc_span bytes; ok && (bytes = pc_input_peek(copy->input, 1), bytes.at < bytes.end);) {
        pc_skip_packed(copy, pc_span_length(bytes));
        ok = pc_put_unpacked(copy, bytes.at, pc_span_length(bytes));
    }
    if (!ok || !pc_output_flush(&copy->spool))
        return NULL;
    unpacker->packed_bytes = copy->packed_bytes;
    lseek(copy->spool.fd, 0, SEEK_SET);
    zip_t *archive = zip_fdopen(copy->spool.fd, 0, NULL);
    copy->spool.owns_fd = !archive;
    if (!archive)
        (void)pc_refuse_packed(unpacker, "cut-short",
                               "this 3MF or ZIP archive is cut short or damaged; copy it again");
    return archive;
}

bool pc_extract_plate(pc_unpacker *unpacker)
{
    pc_unpacker copy = {unpacker->input, .outer_growth = 1};
    zip_t *archive = open_archive(unpacker, &copy);
    pc_output_close(&copy.spool, false);
    if (!archive)
        return false;
    size_t plates = pc_count_plates(archive);
    bool ok = plates == 0  ? refuse_no_plate(unpacker, archive)
              : plates > 1 ? refuse_several(unpacker, archive)
                           : copy_entry(unpacker, archive, find_plate(archive, 0));
    zip_discard(archive);
    return ok;
}
