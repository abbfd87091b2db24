/* Conical layers. Each point is lifted by its distance from the axis times the slope, so that
   cones become planes and can be cut as usual. Triangles are first split until they can follow
   that. Whether an edge is split depends on its two ends alone, so neighbours never part. */
#include <math.h>

#include "plan/slice/place.h"

#define SAG_PER_LAYER 0.05

typedef struct {
    double axis_mm[2], slope, tolerance_mm;
} cone;

static double lift_mm(const cone *shape, const float *point)
{
    return shape->slope * hypot(point[0] - shape->axis_mm[0], point[1] - shape->axis_mm[1]);
}

static double find_middle(const cone *shape, const float *a, const float *b, float *middle)
{
    for (int i = 0; i < 3; i++)
        middle[i] = (a[i] + b[i]) / 2;
    return fabs((lift_mm(shape, a) + lift_mm(shape, b)) / 2 - lift_mm(shape, middle));
}

/* Halves the triangle across its worst edge, if that sags too much. The other half is returned. */
static bool split(const cone *shape, pc_triangle *triangle, pc_triangle *other)
{
    int worst = -1;
    double worst_mm = shape->tolerance_mm;
    float middle[3];
    for (int i = 0; i < 3; i++) {
        double sag_mm =
            find_middle(shape, triangle->corner[i], triangle->corner[(i + 1) % 3], middle);
        worst = sag_mm > worst_mm ? i : worst;
        worst_mm = fmax(worst_mm, sag_mm);
    }
    if (worst < 0)
        return false;
    *other = *triangle;
    find_middle(shape, triangle->corner[worst], triangle->corner[(worst + 1) % 3], middle);
    memcpy(triangle->corner[worst], middle, sizeof middle);
    memcpy(other->corner[(worst + 1) % 3], middle, sizeof middle);
    return true;
}

bool pc_lift_to_cones(pc_mesh *mesh, pc_slice_options *options, const pc_space *space,
                      pc_report *report)
{
    pc_placement placement;
    if (!pc_place_mesh(mesh, options, &placement, report))
        return false;
    pc_transform shift = pc_scaling(1);
    for (int i = 0; i < 3; i++)
        shift.m[i][3] = placement.shift_mm[i];
    pc_transform_mesh(mesh, 0, &shift);
    options->keep_position = options->is_lifted = true;

    cone shape = {{space->centre_mm[0], space->centre_mm[1]},
                  tan(space->cone_deg * PC_RAD_PER_DEG),
                  SAG_PER_LAYER * options->profile->process.layer_height_mm};
    for (size_t i = 0; i < mesh->count; i++) {
        for (pc_triangle other;
             mesh->count <= PC_MAX_TRIANGLES && split(&shape, &mesh->at[i], &other);) {
            PC_PUSH(mesh, other);
            if (pc_volume_number(options->negatives, i))
                pc_extend_volume(options->negatives, pc_volume_number(options->negatives, i),
                                 mesh->count - 1, mesh->count);
        }
        for (int corner = 0; corner < 3; corner++)
            mesh->at[i].corner[corner][2] += (float)lift_mm(&shape, mesh->at[i].corner[corner]);
    }
    return mesh->count <= PC_MAX_TRIANGLES ||
           pc_fail(report, pc_in_file(options->name, 0), "limit",
                   "bent to cones, the mesh is over the limit of %d triangles; use thicker layers",
                   PC_MAX_TRIANGLES);
}
