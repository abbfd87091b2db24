/* For the formats whose faces refer to a list of vertices. */
#include <math.h>

#include "math/mesh/formats.h"

bool pc_add_vertex(pc_indexed *reader, pc_vertex vertex)
{
    PC_PUSH(&reader->vertices, vertex);
    return reader->vertices.count <= PC_MAX_VERTICES ||
           pc_refuse_mesh(reader->input, "limit",
                          "the mesh is over the limit of %d vertices; decimate it",
                          PC_MAX_VERTICES);
}

/* Fan triangulation. It suits a concave face too: overlaps cancel in each slice's winding
   number. */
bool pc_add_corner(pc_indexed *reader, double index)
{
    if (!(index >= 0 && index < (double)reader->vertices.count) || index != floor(index))
        return pc_refuse_mesh(
            reader->input, "mesh",
            "a face uses a vertex that is not among the %zu so far; is the file damaged?",
            reader->vertices.count);
    float(*corner)[3] = reader->fan.corner;
    if (reader->corners >= 3)
        memcpy(corner[1], corner[2], sizeof corner[1]);
    memcpy(corner[PC_MIN(reader->corners, 2)], reader->vertices.at[(size_t)index].at,
           sizeof corner[0]);
    return ++reader->corners < 3 || isnan(corner[0][0] + corner[1][0] + corner[2][0]) ||
           pc_add_triangle(reader->mesh, &reader->fan, reader->input);
}
