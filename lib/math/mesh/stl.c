/* STL, binary and ASCII. */
#include <endian.h>

#include "math/mesh/formats.h"

enum { COUNT_AT = 80, HEADER_BYTES = 84, NORMAL_BYTES = 12, RECORD_BYTES = 50 };

static uint32_t little_endian(const char *bytes)
{
    uint32_t word;
    memcpy(&word, bytes, sizeof word);
    return le32toh(word);
}

static bool refuse_short(pc_input *input, uint64_t found, uint32_t stated)
{
    return pc_refuse_mesh(input, "cut-short",
                          "the file is cut short, or is no mesh: as a binary STL it announces %u "
                          "triangles and holds %llu",
                          stated, (unsigned long long)found);
}

bool pc_read_binary_stl(pc_mesh *mesh, pc_input *input)
{
    pc_span bytes = pc_input_peek(input, HEADER_BYTES);
    if (pc_span_length(bytes) < HEADER_BYTES)
        return pc_refuse_mesh(
            input, "cut-short",
            "the file is cut short within the header of a binary STL, or is no mesh");
    uint32_t stated = little_endian(bytes.at + COUNT_AT);
    pc_input_skip(input, HEADER_BYTES);
    int64_t size = pc_input_size(input), room = (size - HEADER_BYTES) / RECORD_BYTES;
    if (size >= HEADER_BYTES && room < stated)
        return refuse_short(input, (uint64_t)room, stated);
    if (!pc_check_triangle_count((double)PC_MAX(room, stated), input))
        return false;
    PC_RESERVE(mesh, mesh->count + (size_t)PC_MAX(room, 0));

    uint64_t found = 0;
    for (; bytes = pc_input_peek(input, RECORD_BYTES), pc_span_length(bytes) >= RECORD_BYTES;
         found++) {
        uint32_t words[9];
        for (size_t i = 0; i < 9; i++)
            words[i] = little_endian(bytes.at + NORMAL_BYTES + i * sizeof *words);
        pc_triangle triangle;
        memcpy(&triangle, words, sizeof triangle);
        if (!pc_add_triangle(mesh, &triangle, input) ||
            !pc_check_triangle_count((double)found, input))
            return false;
        pc_input_skip(input, RECORD_BYTES);
    }
    if (input->failed)
        return false;
    if (found < stated || (found > stated && bytes.at < bytes.end))
        return refuse_short(input, found, stated);
    if (found > stated)
        pc_warn(input->report, pc_in_file(input->name, 0), "triangle-count",
                "the header announces %u triangles; all %llu were read", stated,
                (unsigned long long)found);
    return true;
}

typedef struct {
    pc_mesh *mesh;
    pc_input *input;
    pc_triangle fan; /* the first corner, and the last two */
    int corners;
    bool in_solid, in_facet;
} stl_reader;

static bool read_vertex(stl_reader *reader, pc_span *rest)
{
    if (!reader->in_facet)
        return pc_refuse_mesh(reader->input, "mesh", "this vertex belongs to no facet");
    if (reader->corners >= 3)
        memcpy(reader->fan.corner[1], reader->fan.corner[2], sizeof reader->fan.corner[1]);
    return pc_take_vertex(rest, reader->fan.corner[PC_MIN(reader->corners, 2)], reader->input) &&
           (++reader->corners < 3 || pc_add_triangle(reader->mesh, &reader->fan, reader->input));
}

/* Skips a solid's name or a facet's normal, which exporters fill with anything, "nan" included. */
static void skip_until(pc_span *rest, const char *keywords)
{
    for (pc_span ahead = *rest; ahead.at < ahead.end && !pc_take_prefix(&ahead, keywords);
         *rest = ahead = pc_trim(ahead))
        pc_take_word(&ahead);
}

static bool read_keyword(stl_reader *reader, pc_span word, pc_span *rest)
{
    if (pc_span_is(word, "vertex"))
        return read_vertex(reader, rest);
    if (pc_span_is(word, "outer") || pc_span_is(word, "loop") || pc_span_is(word, "endloop"))
        return true;
    bool ends_facet = pc_span_is(word, "endfacet"), starts_facet = pc_span_is(word, "facet");
    bool starts_solid = pc_span_is(word, "solid");
    if (!ends_facet && !starts_facet && !starts_solid && !pc_span_is(word, "endsolid")) {
        if (!reader->in_solid)
            return pc_refuse_mesh(
                reader->input, "mesh",
                "'%.*s' starts no mesh that is known here; see stl-slice(1) for the formats",
                PC_QUOTE(word));
        return pc_refuse_mesh(reader->input, "mesh",
                              "'%.*s' is not a word of STL; is the file damaged or cut short?",
                              PC_QUOTE(word));
    }
    if (ends_facet ? reader->corners < 3 : reader->in_facet)
        return pc_refuse_mesh(reader->input, "mesh",
                              "the facet that ends here needs three vertices and 'endfacet'");
    reader->in_facet = starts_facet;
    reader->in_solid = starts_solid || starts_facet || ends_facet;
    reader->corners = 0;
    if (!ends_facet)
        skip_until(rest, starts_facet ? "outer" : "facet normal");
    return true;
}

bool pc_read_text_stl(pc_mesh *mesh, pc_input *input)
{
    stl_reader reader = {.mesh = mesh, .input = input};
    for (pc_line line; pc_input_line(input, &line);) {
        bool unfinished =
            !line.ending_bytes && reader.in_solid && !pc_span_has(line.text, "endsolid");
        for (pc_span word = pc_take_word(&line.text); !unfinished && word.at < word.end;
             word = pc_take_word(&line.text))
            if (!read_keyword(&reader, word, &line.text))
                return false;
    }
    return !input->failed &&
           (!reader.in_solid ||
            pc_refuse_mesh(input, "cut-short", "the file is cut short: it ends before 'endsolid'"));
}
