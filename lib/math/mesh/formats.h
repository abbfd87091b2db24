/* The readers behind pc_read_mesh(), and what they share. */
#ifndef PC_MESH_FORMATS_H
#define PC_MESH_FORMATS_H

#include "math/mesh/mesh.h"

typedef struct {
    float at[3];
} pc_vertex;
/* In a scan, a pixel that saw nothing. Its faces are left out. */
#define PC_MISSED_VERTEX ((pc_vertex){{NAN, NAN, NAN}})

typedef struct {
    pc_mesh *mesh;
    pc_input *input;
    PC_ARRAY(pc_vertex) vertices;
    pc_triangle fan; /* the face's first corner, and its last two */
    int corners;
    pc_vectors *points; /* NULL, or where the vertices go at their full precision */
} pc_indexed;

bool pc_add_vertex(pc_indexed *reader, pc_vertex vertex);
/* `index` counts from 0. */
bool pc_add_corner(pc_indexed *reader, double index);

static inline void pc_start_face(pc_indexed *reader)
{
    reader->corners = 0;
}

bool pc_read_obj(pc_indexed *reader);
bool pc_read_ply(pc_indexed *out);
/* Refuses negative parts if `negatives` is NULL. */
bool pc_read_3mf(pc_mesh *mesh, pc_negatives *negatives, pc_input *input);
bool pc_read_step(pc_mesh *mesh, pc_input *input);
bool pc_read_binary_stl(pc_mesh *mesh, pc_input *input);
bool pc_read_text_stl(pc_mesh *mesh, pc_input *input);

#define pc_refuse_mesh(input, ...)                                                                 \
    pc_fail((input)->report, pc_in_file((input)->name, (input)->line_number), __VA_ARGS__)

#define PC_IS_GCODE_ADVICE                                                                         \
    "this is sliced G-code, not a mesh; give it to gcode-lint, gcode-view or gsend"

/* Checks the limits. A triangle with two equal corners is dropped. */
bool pc_add_triangle(pc_mesh *mesh, const pc_triangle *triangle, pc_input *input);
bool pc_check_finite(const pc_triangle *triangle, size_t index, pc_input *input);
bool pc_check_triangle_count(double count, pc_input *input);
bool pc_check_point_count(double count, pc_input *input);
/* Checks the limits. A point that is not a number is dropped. */
bool pc_add_point(pc_vectors *points, pc_vector point, pc_input *input);
/* Says that there is less than the header announces. */
bool pc_refuse_short(pc_input *input);
bool pc_is_text_input(pc_input *input);
/* Takes three numbers off the front of `rest`. */
bool pc_take_vertex(pc_span *rest, float vertex[3], pc_input *input);

#endif
