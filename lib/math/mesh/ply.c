/* PLY, as text and as binary of either byte order. */
#include <float.h>
#include <math.h>

#include "math/mesh/formats.h"

#define OLD_TYPE_NAMES "char|uchar|short|ushort|int|uint|float|double"
#define TYPE_NAMES "int8|uint8|int16|uint16|int32|uint32|float32|float64"
enum { INT8, UINT8, INT16, UINT16, INT32, UINT32, FLOAT32, FLOAT64, NOT_A_LIST = -1 };
#define ENCODING_NAMES "ascii|binary_little_endian|binary_big_endian"
enum { AS_TEXT, AS_LITTLE_ENDIAN, AS_BIG_ENDIAN };
enum { USE_X, USE_Y, USE_Z, USE_CORNERS, USE_NOTHING };
enum { MAX_ELEMENTS = 32, MAX_PROPERTIES = 256, LONGEST_LIST = 1 << 20 };

typedef struct {
    int type, count_type, use;
} property;

typedef struct {
    double count;
    bool is_vertex, is_face;
    size_t first, end; /* its properties */
} element;

typedef struct {
    pc_indexed *out;
    pc_input *input;
    int encoding;
    bool has_faces;
    element elements[MAX_ELEMENTS];
    property properties[MAX_PROPERTIES];
    size_t element_count, property_count;
    pc_span rest; /* of the line, in text */
} ply_reader;

static int type_named(pc_span name)
{
    return PC_MAX(pc_find_choice(OLD_TYPE_NAMES, name), pc_find_choice(TYPE_NAMES, name));
}

static bool read_element(ply_reader *reader, pc_span rest)
{
    pc_span name = pc_take_word(&rest);
    element next = {0, pc_span_is(name, "vertex"), pc_span_is(name, "face"), reader->property_count,
                    reader->property_count};
    if (!pc_parse_real(pc_take_word(&rest), &next.count) || next.count < 0 ||
        reader->element_count == MAX_ELEMENTS)
        return pc_refuse_mesh(reader->input, "mesh",
                              "an element needs a name and a count, and there may be %d of them",
                              MAX_ELEMENTS);
    if (pc_span_is(name, "tristrips") && next.count > 0)
        return pc_refuse_mesh(reader->input, "mesh",
                              "triangle strips are not read; export the mesh with faces");
    reader->elements[reader->element_count++] = next;
    reader->has_faces |= next.is_face && next.count > 0;
    if (next.is_face)
        return pc_check_triangle_count(next.count, reader->input);
    return next.count <= PC_MAX_VERTICES ||
           pc_refuse_mesh(reader->input, "limit", "this count is over the limit of %d vertices",
                          PC_MAX_VERTICES);
}

static bool read_property(ply_reader *reader, pc_span rest)
{
    pc_span word = pc_take_word(&rest);
    bool is_list = pc_span_is(word, "list");
    property next = {.count_type = is_list ? type_named(pc_take_word(&rest)) : NOT_A_LIST,
                     .use = USE_NOTHING};
    next.type = type_named(is_list ? pc_take_word(&rest) : word);
    if (next.type < 0 || (is_list && next.count_type < 0) || !reader->element_count ||
        reader->property_count == MAX_PROPERTIES)
        return pc_refuse_mesh(
            reader->input, "mesh",
            "a property needs an element and a known type, and there may be %d of them",
            MAX_PROPERTIES);
    element *owner = &reader->elements[reader->element_count - 1];
    pc_span name = pc_take_word(&rest);
    if (owner->is_vertex && !is_list && pc_find_choice("x|y|z", name) >= 0)
        next.use = pc_find_choice("x|y|z", name);
    if (owner->is_face && is_list && pc_find_choice("vertex_indices|vertex_index", name) >= 0)
        next.use = USE_CORNERS;
    reader->properties[reader->property_count++] = next;
    owner->end = reader->property_count;
    return true;
}

static bool read_header(ply_reader *reader)
{
    for (pc_line line; pc_input_line(reader->input, &line);) {
        pc_span keyword = pc_take_word(&line.text);
        if (pc_span_is(keyword, "format"))
            reader->encoding = pc_find_choice(ENCODING_NAMES, pc_take_word(&line.text));
        if (pc_span_is(keyword, "end_header"))
            return reader->encoding >= 0 ||
                   pc_refuse_mesh(reader->input, "mesh", "the header names no format that PLY has");
        if ((pc_span_is(keyword, "element") && !read_element(reader, line.text)) ||
            (pc_span_is(keyword, "property") && !read_property(reader, line.text)))
            return false;
    }
    return pc_refuse_short(reader->input);
}

static bool read_text_value(ply_reader *reader, double *value)
{
    pc_span word = pc_take_word(&reader->rest);
    for (pc_line line; word.at == word.end; word = pc_take_word(&reader->rest)) {
        if (!pc_input_line(reader->input, &line))
            return pc_refuse_short(reader->input);
        reader->rest = line.text;
    }
    /* A normal may be "nan" and do no harm. */
    if (!pc_parse_real(word, value))
        *value = NAN;
    return true;
}

static bool read_value(ply_reader *reader, int type, double *value)
{
    static const size_t sizes[] = {1, 1, 2, 2, 4, 4, 4, 8};
    if (reader->encoding == AS_TEXT)
        return read_text_value(reader, value);
    size_t size = sizes[type];
    pc_span bytes = pc_input_peek(reader->input, size);
    if (pc_span_length(bytes) < size)
        return pc_refuse_short(reader->input);
    bool top_bit = bytes.at[reader->encoding == AS_BIG_ENDIAN ? 0 : size - 1] & 0x80;
    uint64_t bits = 0;
    for (size_t i = 0; i < size; i++)
        bits = bits << 8 | (uint8_t)bytes.at[reader->encoding == AS_BIG_ENDIAN ? i : size - 1 - i];
    pc_input_skip(reader->input, size);

    float single = 0;
    bool is_negative = type < FLOAT32 && type % 2 == 0 && top_bit;
    if (type == FLOAT64)
        memcpy(value, &bits, sizeof *value);
    else if (type == FLOAT32)
        *value = (double)*(float *)memcpy(&single, &(uint32_t){(uint32_t)bits}, sizeof single);
    else
        *value = (double)bits - (is_negative ? ldexp(1, (int)(8 * size)) : 0);
    return true;
}

static bool read_list(ply_reader *reader, const property *field)
{
    double count = 0, value = 0;
    if (!read_value(reader, field->count_type, &count))
        return false;
    if (!(count >= 0 && count <= LONGEST_LIST))
        return pc_refuse_mesh(reader->input, "mesh",
                              "a list has a length of %g; is the file damaged?", count);
    pc_start_face(reader->out);
    for (int i = 0; i < (int)count; i++)
        if (!read_value(reader, field->type, &value) ||
            (field->use == USE_CORNERS && !pc_add_corner(reader->out, value)))
            return false;
    return true;
}

static bool read_item(ply_reader *reader, const element *kind)
{
    double at[USE_NOTHING + 1] = {NAN, NAN, NAN};
    for (const property *field = reader->properties + kind->first;
         field < reader->properties + kind->end; field++)
        if (!(field->count_type == NOT_A_LIST ? read_value(reader, field->type, &at[field->use])
                                              : read_list(reader, field)))
            return false;
    if (!kind->is_vertex)
        return true;
    if (reader->out->points) {
        if (!pc_add_point(reader->out->points, pc_xyz(at[USE_X], at[USE_Y], at[USE_Z]),
                          reader->input))
            return false;
        if (!reader->has_faces)
            return true;
    }
    if (reader->out->points && !isfinite(at[USE_X] + at[USE_Y] + at[USE_Z]))
        return pc_add_vertex(reader->out, PC_MISSED_VERTEX);
    if (!(fabs(at[USE_X]) + fabs(at[USE_Y]) + fabs(at[USE_Z]) <= (double)FLT_MAX))
        return pc_refuse_mesh(reader->input, "not-finite",
                              "vertex %zu lacks a finite x, y and z; export the mesh again",
                              reader->out->vertices.count);
    return pc_add_vertex(reader->out,
                         (pc_vertex){{(float)at[USE_X], (float)at[USE_Y], (float)at[USE_Z]}});
}

bool pc_read_ply(pc_indexed *out)
{
    ply_reader reader = {.out = out, .input = out->input, .encoding = -1};
    if (!read_header(&reader))
        return false;
    for (const element *kind = reader.elements; kind < reader.elements + reader.element_count;
         kind++)
        for (long i = 0; i < (long)kind->count && kind->end > kind->first; i++)
            if (!read_item(&reader, kind))
                return false;
    return true;
}
