/* Wavefront OBJ: its vertices and faces. Materials, normals and groups do not matter here. */
#include "math/mesh/formats.h"

static bool read_face(pc_indexed *reader, pc_span rest)
{
    pc_start_face(reader);
    for (pc_span word = pc_take_word(&rest); word.at < word.end; word = pc_take_word(&rest)) {
        double number = 0;
        if (!pc_parse_real(pc_take_field(&(pc_span){word.at, word.end}, '/'), &number) ||
            number == 0)
            return pc_refuse_mesh(reader->input, "mesh", "'%.*s' is not the number of a vertex",
                                  PC_QUOTE(word));
        if (!pc_add_corner(reader,
                           number < 0 ? (double)reader->vertices.count + number : number - 1))
            return false;
    }
    return reader->corners >= 3 ||
           pc_refuse_mesh(reader->input, "mesh",
                          "a face needs three vertices; is the file cut short?");
}

static bool is_miss(pc_span coordinates)
{
    bool missed = false;
    for (int axis = 0; axis < 3; axis++)
        missed |= pc_is_not_finite(pc_take_word(&coordinates));
    return missed;
}

static bool read_statement(pc_indexed *reader, pc_span text)
{
    pc_span keyword = pc_take_word(&text);
    pc_vertex vertex;
    if (pc_span_is(keyword, "v") && reader->points && is_miss(text))
        return pc_add_vertex(reader, PC_MISSED_VERTEX);
    if (pc_span_is(keyword, "v"))
        return pc_take_vertex(&text, vertex.at, reader->input) && pc_add_vertex(reader, vertex);
    if (pc_span_is(keyword, "surf"))
        return pc_refuse_mesh(reader->input, "mesh",
                              "this is a curved surface; export the part as polygons");
    return !pc_span_is(keyword, "f") || read_face(reader, text);
}

bool pc_read_obj(pc_indexed *reader)
{
    pc_buffer joined = {0};
    bool ok = true;
    for (pc_line line; ok && pc_input_line(reader->input, &line);) {
        pc_span text = pc_trim(pc_take_field(&line.text, '#'));
        if (text.at == text.end && joined.count)
            continue; /* some editors double the line ends */
        bool goes_on =
            text.at < text.end && text.end[-1] == '\\' && joined.count < PC_MAX_LINE_BYTES;
        if (goes_on || joined.count) {
            pc_put_span(&joined, (pc_span){text.at, text.end - goes_on});
            pc_put(&joined, " ");
            text = (pc_span){joined.at, joined.at + joined.count};
        }
        if (!goes_on) {
            ok = read_statement(reader, text);
            joined.count = 0;
        }
    }
    ok = ok && read_statement(reader, pc_span_of(pc_buffer_text(&joined)));
    PC_FREE(&joined);
    return ok;
}
