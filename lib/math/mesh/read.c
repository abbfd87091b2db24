/* Detects a mesh's format by its content, since pipes have no names and extensions may be wrong. */
#include <float.h>
#include <math.h>

#include "base/text/unpack.h"
#include "math/mesh/formats.h"

#define STEP_FIRST_WORD "ISO-10303-21;"
enum { SAMPLE_BYTES = 4096, END_OF_FILE_BYTE = 0x1A };

bool pc_check_triangle_count(double count, pc_input *input)
{
    return count <= PC_MAX_TRIANGLES ||
           pc_refuse_mesh(input, "limit", "the mesh is over the limit of %d triangles; decimate it",
                          PC_MAX_TRIANGLES);
}

bool pc_check_point_count(double count, pc_input *input)
{
    return count <= PC_MAX_POINTS ||
           pc_refuse_mesh(input, "limit", "the scan is over the limit of %d points; thin it out",
                          PC_MAX_POINTS);
}

bool pc_add_point(pc_vectors *points, pc_vector point, pc_input *input)
{
    if (isfinite(point.x + point.y + point.z))
        PC_PUSH(points, point);
    return pc_check_point_count((double)points->count, input);
}

bool pc_refuse_short(pc_input *input)
{
    return !input->failed &&
           pc_refuse_mesh(input, "cut-short",
                          "the file is cut short: it holds less than its header announces");
}

static bool same_corner(const float *a, const float *b)
{
    return a[0] == b[0] && a[1] == b[1] && a[2] == b[2];
}

bool pc_check_finite(const pc_triangle *triangle, size_t index, pc_input *input)
{
    bool finite = true;
    for (int corner = 0; corner < 3; corner++)
        for (int axis = 0; axis < 3; axis++)
            finite &= fabsf(triangle->corner[corner][axis]) <= FLT_MAX;
    return finite ||
           pc_refuse_mesh(input, "not-finite",
                          "triangle %zu has a coordinate that is not finite; export the mesh again",
                          index + 1);
}

bool pc_add_triangle(pc_mesh *mesh, const pc_triangle *triangle, pc_input *input)
{
    const float(*corner)[3] = triangle->corner;
    if (!pc_check_finite(triangle, mesh->count, input))
        return false;
    if (same_corner(corner[0], corner[1]) || same_corner(corner[1], corner[2]) ||
        same_corner(corner[2], corner[0]))
        return true;
    PC_PUSH(mesh, *triangle);
    return pc_check_triangle_count((double)mesh->count, input);
}

bool pc_take_vertex(pc_span *rest, float vertex[3], pc_input *input)
{
    for (int axis = 0; axis < 3; axis++) {
        pc_span word = pc_take_word(rest);
        double value = 0;
        if (word.at == word.end)
            return pc_refuse_mesh(input, "mesh",
                                  "a vertex needs three numbers; is the file cut short?");
        if (!pc_parse_real(word, &value) || fabs(value) > FLT_MAX)
            return pc_refuse_mesh(
                input, "not-finite",
                "the coordinate '%.*s' is not a finite number; export the mesh again",
                PC_QUOTE(word));
        vertex[axis] = (float)value;
    }
    return true;
}

/* A binary STL may start with "solid", but its numbers hold bytes that no text has. */
static bool is_text(pc_span sample)
{
    bool wide = pc_wide_encoding(sample);
    size_t zeros = 0, others = 0;
    for (const char *at = sample.at; at < sample.end; at++) {
        zeros += *at == '\0';
        others += *at && (unsigned char)*at < ' ' && !strchr("\t\n\v\f\r", *at) &&
                  *at != END_OF_FILE_BYTE;
    }
    /* In wide text, letters beyond Latin-1 bring such bytes too, but zeros are far more common. */
    if (wide)
        return 5 * zeros > 2 * pc_span_length(sample) && 4 * zeros <= 3 * pc_span_length(sample) &&
               20 * others < zeros;
    return zeros + others == 0;
}

static pc_span sample_of(pc_input *input)
{
    pc_span sample = pc_input_peek(input, SAMPLE_BYTES);
    sample.end = sample.at + PC_MIN(pc_span_length(sample), SAMPLE_BYTES);
    return sample;
}

static bool starts_with_word(pc_span text, const char *words)
{
    pc_take_prefix(&text, PC_UTF8_MARK);
    while (text.at < text.end && (unsigned char)*text.at <= ' ')
        text.at++;
    const char *end = text.at;
    while (end < text.end && (unsigned char)*end > ' ' && !(end > text.at && *text.at == '#'))
        end++;
    return pc_find_choice(words, (pc_span){text.at, end}) >= 0;
}

bool pc_is_text_input(pc_input *input)
{
    return is_text(sample_of(input));
}

bool pc_looks_like_mesh(pc_input *input)
{
    if (!pc_is_text_input(input))
        return true;
    pc_input_begin_text(input);
    pc_span sample = sample_of(input);
    return sample.at == sample.end ||
           starts_with_word(sample, "ply|solid|v|mtllib|" STEP_FIRST_WORD) ||
           pc_span_has(sample, "\nv ") || pc_span_has(sample, "\rv ");
}

static bool read_by_content(pc_mesh *mesh, pc_negatives *negatives, pc_vectors *points,
                            pc_input *input)
{
    pc_span sample = sample_of(input);
    if (input->failed)
        return false;
    if (sample.at == sample.end)
        return pc_refuse_mesh(
            input, "empty", "the input is empty; if it came from a pipe, an earlier stage failed");
    if (pc_is_zip(sample))
        return pc_read_3mf(mesh, negatives, input);
    if (pc_is_bgcode(sample))
        return pc_refuse_mesh(input, "mesh", PC_IS_GCODE_ADVICE);
    if (!is_text(sample) &&
        !(starts_with_word(sample, "ply") && pc_span_has(sample, "format binary")))
        return pc_read_binary_stl(mesh, input);

    pc_input_begin_text(input);
    sample = sample_of(input);
    if (starts_with_word(sample, STEP_FIRST_WORD))
        return pc_read_step(mesh, input);
    bool is_ply = starts_with_word(sample, "ply");
    if (!is_ply && !starts_with_word(sample, "#|v|vn|vt|f|o|g|s|mtllib|usemtl"))
        return pc_read_text_stl(mesh, input);
    pc_indexed reader = {.mesh = mesh, .input = input, .points = points};
    size_t before = mesh->count;
    bool ok = is_ply ? pc_read_ply(&reader) : pc_read_obj(&reader);
    for (size_t i = 0; ok && points && !is_ply && i < reader.vertices.count; i++)
        ok = pc_add_point(points, pc_from_floats(reader.vertices.at[i].at), input);
    if (ok && !points && reader.vertices.count && mesh->count == before)
        ok = pc_fail(input->report, pc_in_file(input->name, 0), "empty",
                     "this has %zu points and no face; make a mesh of it first",
                     reader.vertices.count);
    PC_FREE(&reader.vertices);
    return ok;
}

bool pc_read_mesh(pc_mesh *mesh, pc_input *input)
{
    return pc_read_mesh_to_slice(mesh, NULL, input);
}

bool pc_read_mesh_to_slice(pc_mesh *mesh, pc_negatives *negatives, pc_input *input)
{
    size_t before = mesh->count;
    if (!read_by_content(mesh, negatives, NULL, input) || input->failed)
        return false;
    return mesh->count > before ||
           pc_fail(input->report, pc_in_file(input->name, 0), "empty", "the mesh has no triangles");
}

bool pc_read_mesh_or_points(pc_mesh *mesh, pc_vectors *points, pc_input *input)
{
    return read_by_content(mesh, NULL, points, input) && !input->failed;
}
