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

static void find_middle(const pc_triangle *triangle, int edge, float *middle)
{
    for (int i = 0; i < 3; i++)
        middle[i] = (triangle->corner[edge][i] + triangle->corner[(edge + 1) % 3][i]) / 2;
}

/* Halves the triangle across the edge whose middle would lie farthest from where it belongs, if
   that is too far. The other half is returned; or else the corners' shifts. */
static bool split(const pc_layer_surface *surface, double tolerance_mm, pc_triangle *triangle,
                  pc_triangle *other, pc_vector shifts[3])
{
    int worst = -1;
    double worst_mm = tolerance_mm;
    float middle[3];
    for (int i = 0; i < 3; i++)
        shifts[i] = shift_of(surface, triangle->corner[i]);
    for (int i = 0; i < 3; i++) {
        find_middle(triangle, i, middle);
        pc_vector mean = pc_scaled3(pc_along3(shifts[i], shifts[(i + 1) % 3], 1), 0.5);
        double sag_mm = pc_length3(pc_minus3(mean, shift_of(surface, middle)));
        worst = sag_mm > worst_mm ? i : worst;
        worst_mm = PC_MAX(worst_mm, sag_mm);
    }
    if (worst < 0)
        return false;
    *other = *triangle;
    find_middle(triangle, worst, middle);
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
        pc_vector shifts[3] = {0};
        for (pc_triangle other; mesh->count <= PC_MAX_TRIANGLES &&
                                split(surface, tolerance_mm, &mesh->at[i], &other, shifts);) {
            PC_PUSH(mesh, other);
            if (pc_volume_number(options->negatives, i))
                pc_extend_volume(options->negatives, pc_volume_number(options->negatives, i),
                                 mesh->count - 1, mesh->count);
        }
        for (int corner = 0; corner < 3; corner++)
            for (int axis = 0; axis < 3; axis++)
                mesh->at[i].corner[corner][axis] += (float)shifts[corner].at[axis];
    }
    return mesh->count <= PC_MAX_TRIANGLES ||
           pc_fail(report, pc_in_file(options->name, 0), "limit",
                   "bent to %ss, the mesh is over the limit of %d triangles; use thicker layers",
                   surface->kind->name, PC_MAX_TRIANGLES);
}
