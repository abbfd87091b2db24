/* Deforms a mesh so that its layer surfaces become planes, which can be cut as usual. Triangles are
   first split, by longest-error edge bisection, until they can follow that. Whether an edge is
   split depends on its two ends alone, so neighbours never crack apart. */
#include <math.h>

#include "plan/slice/place.h"

#define SAG_PER_LAYER 0.05

static pc_vector shift_of(const pc_layer_surface *surface, const float *point)
{
    return surface->kind->flatten(surface, pc_from_floats(point));
}

/* Returns how far the middle of the straight edge lies from where it belongs. */
static double find_middle(const pc_layer_surface *surface, const float *a, const float *b,
                          float *middle)
{
    for (int i = 0; i < 3; i++)
        middle[i] = (a[i] + b[i]) / 2;
    pc_vector mean = pc_scaled3(pc_along3(shift_of(surface, a), shift_of(surface, b), 1), 0.5);
    return pc_length3(pc_minus3(mean, shift_of(surface, middle)));
}

/* Halves the triangle across its worst edge, if that sags too much. The other half is returned. */
static bool split(const pc_layer_surface *surface, double tolerance_mm, pc_triangle *triangle,
                  pc_triangle *other)
{
    int worst = -1;
    double worst_mm = tolerance_mm;
    float middle[3];
    for (int i = 0; i < 3; i++) {
        double sag_mm =
            find_middle(surface, triangle->corner[i], triangle->corner[(i + 1) % 3], middle);
        worst = sag_mm > worst_mm ? i : worst;
        worst_mm = fmax(worst_mm, sag_mm);
    }
    if (worst < 0)
        return false;
    *other = *triangle;
    find_middle(surface, triangle->corner[worst], triangle->corner[(worst + 1) % 3], middle);
    memcpy(triangle->corner[worst], middle, sizeof middle);
    memcpy(other->corner[(worst + 1) % 3], middle, sizeof middle);
    return true;
}

bool pc_flatten_mesh(pc_mesh *mesh, pc_slice_options *options, const pc_layer_surface *surface,
                     pc_report *report)
{
    pc_placement placement;
    if (!pc_place_mesh(mesh, options, &placement, report))
        return false;
    pc_transform shift = pc_scaling(1);
    for (int i = 0; i < 3; i++)
        shift.m[i][3] = placement.shift_mm[i];
    pc_transform_mesh(mesh, 0, &shift);
    options->keep_position = options->is_flattened = true;

    double tolerance_mm = SAG_PER_LAYER * options->profile->process.layer_height_mm;
    for (size_t i = 0; i < mesh->count; i++) {
        for (pc_triangle other; mesh->count <= PC_MAX_TRIANGLES &&
                                split(surface, tolerance_mm, &mesh->at[i], &other);) {
            PC_PUSH(mesh, other);
            if (pc_volume_number(options->negatives, i))
                pc_extend_volume(options->negatives, pc_volume_number(options->negatives, i),
                                 mesh->count - 1, mesh->count);
        }
        for (int corner = 0; corner < 3; corner++) {
            float *point = mesh->at[i].corner[corner];
            pc_vector by = shift_of(surface, point);
            for (int axis = 0; axis < 3; axis++)
                point[axis] += (float)by.at[axis];
        }
    }
    return mesh->count <= PC_MAX_TRIANGLES ||
           pc_fail(report, pc_in_file(options->name, 0), "limit",
                   "bent to %ss, the mesh is over the limit of %d triangles; use thicker layers",
                   surface->kind->name, PC_MAX_TRIANGLES);
}
