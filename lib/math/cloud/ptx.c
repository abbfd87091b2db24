/* Leica's PTX. Each scan in the file has ten lines of header: its columns, its rows, the scanner's
   place, its three axes, and a matrix for row vectors. A line of x, y, z and more follows for each
   pixel, in the scanner's frame. */
#include "math/cloud/formats.h"
#include "math/mesh/formats.h"

enum { HEADER_LINES = 10, MATRIX_LINE = 6, SAMPLE_BYTES = 2048 };
static const int HEADER_VALUES[HEADER_LINES] = {1, 1, 3, 3, 3, 3, 4, 4, 4, 4};

static bool take_values(pc_span *text, double *values, int count)
{
    for (int i = 0; i < count; i++) {
        pc_span word = pc_take_word(text);
        if (pc_is_not_finite(word))
            values[i] = NAN;
        else if (!pc_parse_real(word, &values[i]))
            return false;
    }
    return true;
}

bool pc_looks_like_ptx(pc_input *input)
{
    if (!pc_is_text_input(input))
        return false;
    pc_input_begin_text(input);
    pc_span sample = pc_input_peek(input, SAMPLE_BYTES);
    pc_take_prefix(&sample, PC_UTF8_MARK);
    for (int i = 0; i <= MATRIX_LINE; i++) {
        pc_span line = sample = pc_trim(sample);
        while (sample.at < sample.end && *sample.at != '\n' && *sample.at != '\r')
            sample.at++;
        line.end = sample.at;
        if (!take_values(&line, (double[4]){0}, HEADER_VALUES[i]) || pc_span_length(pc_trim(line)))
            return false;
    }
    return true;
}

static bool next_line(pc_input *input, pc_span *text)
{
    for (pc_line line; pc_input_line(input, &line);)
        if (pc_span_length(*text = pc_trim(line.text)))
            return true;
    return false;
}

/* `text` is the header's first line. */
static bool read_header(pc_input *input, pc_span text, pc_transform *pose, size_t *pixels)
{
    double values[HEADER_LINES][4] = {0};
    for (int i = 0; i < HEADER_LINES; i++) {
        if (i && !next_line(input, &text))
            return pc_refuse_short(input);
        if (!take_values(&text, values[i], HEADER_VALUES[i]) || text.at < text.end ||
            (i < 2 && !(values[i][0] >= 0)))
            return pc_refuse_mesh(input, "scan",
                                  "line %d of a PTX header needs %d number%s; do the counts of "
                                  "columns and rows match the points?",
                                  i + 1, HEADER_VALUES[i], i < 2 ? "" : "s");
    }
    for (int row = 0; row < 3; row++)
        for (int column = 0; column < 4; column++)
            pose->m[row][column] = values[MATRIX_LINE + column][row];
    if (!pc_check_point_count(values[0][0] * values[1][0], input))
        return false;
    *pixels = (size_t)(values[0][0] * values[1][0]);
    return true;
}

static bool read_pixels(pc_vectors *cloud, pc_input *input, const pc_transform *pose, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        pc_span text;
        pc_vector point;
        if (!next_line(input, &text))
            return pc_refuse_short(input);
        if (!take_values(&text, point.at, 3))
            return pc_refuse_mesh(input, "scan", "a point of a PTX file needs x, y and z");
        if (pc_length3(point) > 0 && !pc_add_point(cloud, pc_transformed(pose, point), input))
            return false;
    }
    return true;
}

bool pc_read_ptx(pc_vectors *cloud, pc_input *input)
{
    for (pc_span text; next_line(input, &text);) {
        pc_transform pose;
        size_t pixels = 0;
        if (!read_header(input, text, &pose, &pixels) || !read_pixels(cloud, input, &pose, pixels))
            return false;
    }
    return true;
}
