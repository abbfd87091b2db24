/* The Point Cloud Library's format: as text, as binary, and compressed with LZF. */
#include <endian.h>
#include <liblzf/lzf.h>

#include "math/cloud/formats.h"
#include "math/mesh/formats.h"

enum { MAX_FIELDS = 64, LARGEST_POINT_BYTES = 1 << 16, MAX_PACKED_BYTES = 1 << 30 };
enum { LZF_MAX_GROWTH = 88 }; /* the longest match, of 264 bytes, takes 3 */
#define STORAGE_NAMES "ascii|binary|binary_compressed"
enum { AS_TEXT, AS_RECORDS, AS_PACKED_COLUMNS };

typedef struct {
    double bytes, count;
    int axis; /* or -1 */
    bool is_real, is_padding;
} field;

typedef struct {
    pc_vectors *cloud;
    pc_input *input;
    field fields[MAX_FIELDS];
    size_t field_count, points;
    int storage;
    /* For x, y and z: the values and the bytes before it in a point, and its own bytes. */
    size_t values_before[3], bytes_before[3], bytes[3], point_bytes;
} pcd_reader;

bool pc_looks_like_pcd(pc_input *input)
{
    enum { SAMPLE_BYTES = 512 };
    if (pc_is_text_input(input))
        pc_input_begin_text(input);
    pc_span sample = pc_input_peek(input, SAMPLE_BYTES);
    sample.end = sample.at + PC_MIN(pc_span_length(sample), SAMPLE_BYTES);
    return pc_span_has(sample, "FIELDS ") && pc_span_has(sample, "SIZE ");
}

static void describe_fields(pcd_reader *reader, pc_span keyword, pc_span rest)
{
    pc_span word = pc_take_word(&rest);
    for (size_t i = 0; i < MAX_FIELDS && word.at < word.end; i++, word = pc_take_word(&rest)) {
        field *one = &reader->fields[i];
        if (pc_span_is(keyword, "FIELDS")) {
            *one = (field){.count = 1,
                           .axis = pc_find_choice("x|y|z", word),
                           .is_padding = pc_span_is(word, "_")};
            reader->field_count = i + 1;
        } else if (pc_span_is(keyword, "TYPE")) {
            one->is_real = pc_span_is(word, "F");
        } else if (pc_find_choice("SIZE|COUNT", keyword) >= 0) {
            double *number = pc_span_is(keyword, "SIZE") ? &one->bytes : &one->count;
            *number = pc_parse_real(word, number) ? *number : 0;
        }
    }
}

static bool lay_out(pcd_reader *reader)
{
    size_t values = 0;
    for (const field *one = reader->fields; one < reader->fields + reader->field_count; one++) {
        if (!(one->bytes >= 1 && one->count >= 1 && one->bytes * one->count <= LARGEST_POINT_BYTES))
            return pc_refuse_mesh(reader->input, "scan", "a field lacks a usable SIZE or COUNT");
        if (one->axis >= 0 && (reader->storage == AS_TEXT ||
                               (one->is_real && (one->bytes == 4 || one->bytes == 8)))) {
            reader->values_before[one->axis] = values;
            reader->bytes_before[one->axis] = reader->point_bytes;
            reader->bytes[one->axis] = (size_t)one->bytes;
        }
        if (!one->is_padding || reader->storage == AS_RECORDS) {
            values += (size_t)one->count;
            reader->point_bytes += (size_t)one->bytes * (size_t)one->count;
        }
    }
    return (reader->bytes[0] && reader->bytes[1] && reader->bytes[2]) ||
           pc_refuse_mesh(reader->input, "scan", "the fields must include x, y and z, of TYPE F");
}

static bool read_header(pcd_reader *reader)
{
    double sizes[] = {0, 1, NAN};
    for (pc_line line; pc_input_line(reader->input, &line);) {
        pc_span keyword = pc_take_word(&line.text), rest = pc_trim(line.text);
        int size = pc_find_choice("WIDTH|HEIGHT|POINTS", keyword);
        describe_fields(reader, keyword, rest);
        if (size >= 0 && !(pc_parse_real(rest, &sizes[size]) && sizes[size] >= 0))
            return pc_refuse_mesh(reader->input, "scan", "'%.*s' is not a count", PC_QUOTE(rest));
        if (!pc_span_is(keyword, "DATA"))
            continue;
        double points = isnan(sizes[2]) ? sizes[0] * sizes[1] : sizes[2];
        if (!pc_check_point_count(points, reader->input))
            return false;
        reader->points = (size_t)points;
        reader->storage = pc_find_choice(STORAGE_NAMES, rest);
        return reader->storage >= 0
                   ? lay_out(reader)
                   : pc_refuse_mesh(reader->input, "scan", "DATA must be one of " STORAGE_NAMES);
    }
    return pc_refuse_short(reader->input);
}

static bool read_text(pcd_reader *reader)
{
    pc_line line;
    for (size_t read = 0; read < reader->points;) {
        if (!pc_input_line(reader->input, &line))
            return pc_refuse_short(reader->input);
        if (!pc_span_length(pc_trim(line.text)))
            continue;
        pc_vector point = {0};
        for (int axis = 0; axis < 3; axis++) {
            pc_span rest = line.text, word = pc_take_word(&rest);
            for (size_t i = 0; i < reader->values_before[axis] && word.at < word.end; i++)
                word = pc_take_word(&rest);
            if (pc_is_not_finite(word))
                point.at[axis] = NAN;
            else if (!pc_parse_real(word, &point.at[axis]))
                return pc_refuse_mesh(reader->input, "scan",
                                      "the coordinate '%.*s' is not a number", PC_QUOTE(word));
        }
        if (!pc_add_point(reader->cloud, point, reader->input))
            return false;
        read++;
    }
    return true;
}

static double real_at(const char *bytes, size_t size)
{
    uint64_t bits = 0;
    memcpy(&bits, bytes, size);
    union {
        uint64_t bits;
        double value;
    } wide = {le64toh(bits)};
    union {
        uint32_t bits;
        float value;
    } narrow = {(uint32_t)wide.bits};
    return size == sizeof wide ? wide.value : narrow.value;
}

/* `count` points, stored field by field. */
static bool add_points(pcd_reader *reader, const char *bytes, size_t count)
{
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        pc_vector point;
        for (int axis = 0; axis < 3; axis++)
            point.at[axis] =
                real_at(bytes + reader->bytes_before[axis] * count + i * reader->bytes[axis],
                        reader->bytes[axis]);
        ok = pc_add_point(reader->cloud, point, reader->input);
    }
    return ok;
}

static bool read_records(pcd_reader *reader)
{
    for (size_t i = 0; i < reader->points; i++) {
        pc_span bytes = pc_input_peek(reader->input, reader->point_bytes);
        if (pc_span_length(bytes) < reader->point_bytes)
            return pc_refuse_short(reader->input);
        if (!add_points(reader, bytes.at, 1))
            return false;
        pc_input_skip(reader->input, reader->point_bytes);
    }
    return true;
}

/* liblzf reads a first byte even of empty input, and returns 0 for damaged data. */
static bool decompress(const char *packed, size_t packed_bytes, char *out, size_t wanted)
{
    return !wanted ||
           lzf_decompress(packed, (unsigned)packed_bytes, out, (unsigned)wanted) == wanted;
}

static bool read_packed(pcd_reader *reader)
{
    uint32_t sizes[2];
    pc_span bytes = pc_input_peek(reader->input, sizeof sizes);
    if (pc_span_length(bytes) < sizeof sizes)
        return pc_refuse_short(reader->input);
    memcpy(sizes, bytes.at, sizeof sizes);
    size_t packed = le32toh(sizes[0]), wanted = reader->points * reader->point_bytes;
    if (PC_MAX(packed, wanted) > MAX_PACKED_BYTES)
        return pc_refuse_mesh(reader->input, "limit", "compressed points are limited to 1 GiB");
    pc_input_skip(reader->input, sizeof sizes);
    bytes = pc_input_peek(reader->input, packed);
    if (pc_span_length(bytes) < packed)
        return pc_refuse_short(reader->input);
    bool ok = le32toh(sizes[1]) == wanted && wanted <= LZF_MAX_GROWTH * packed;
    char *columns = pc_alloc(ok ? wanted + 1 : 1, 1);
    ok = ok && decompress(bytes.at, packed, columns, wanted)
             ? add_points(reader, columns, reader->points)
             : pc_refuse_mesh(reader->input, "scan", "the compressed points are damaged");
    free(columns);
    return ok;
}

bool pc_read_pcd(pc_vectors *cloud, pc_input *input)
{
    pcd_reader reader = {.cloud = cloud, .input = input};
    return read_header(&reader) && (reader.storage == AS_TEXT      ? read_text
                                    : reader.storage == AS_RECORDS ? read_records
                                                                   : read_packed)(&reader);
}
