#include "plan/slice/section.h"

#include "math/polygon/region.h"
#include "plan/slice/cylinder.h"

/* Enough to drop the points that rounding has pushed off a straight edge. */
#define STRAIGHT_WITHIN_MM (0.9 * PC_GRID_MM)

/* By the set of corners above the plane: the lower and the upper corner of the edge that runs down
   through it, and then of the edge that runs up. */
static const uint8_t CUT_EDGES[8][4] = {[1] = {1, 0, 2, 0}, [2] = {2, 1, 0, 1}, [3] = {2, 1, 2, 0},
                                        [4] = {0, 2, 1, 2}, [5] = {1, 0, 1, 2}, [6] = {0, 2, 0, 1}};

/* Always from the lower corner, so that both triangles on an edge get the very same point. */
static inline void cut_edge(const pc_cutting_plane *plane, const float *below, const float *above,
                            int32_t point[2])
{
    double fraction = (plane->z_mm - below[2]) / ((double)above[2] - below[2]);
    for (int axis = 0; axis < 2; axis++) {
        double mm =
            below[axis] + fraction * ((double)above[axis] - below[axis]) + plane->shift_mm[axis];
        point[axis] = (int32_t)pc_round(mm * (1 / PC_GRID_MM));
    }
}

static void cut_by_plane(const pc_cutting_plane *plane, const uint32_t *triangles, size_t count,
                         pc_cuts *cuts)
{
    PC_RESERVE(cuts, count);
    for (size_t t = 0; t < count; t++) {
        const pc_triangle *triangle = &plane->mesh->at[triangles[t]];
        unsigned above = 0;
        for (int i = 0; i < 3; i++)
            above |= (unsigned)(triangle->corner[i][2] > plane->z_mm) << i;
        const uint8_t *ends = CUT_EDGES[above];
        if (ends[0] == ends[1])
            continue;
        pc_cut *cut = &cuts->at[cuts->count];
        cut_edge(plane, triangle->corner[ends[0]], triangle->corner[ends[1]], cut->from);
        cut_edge(plane, triangle->corner[ends[2]], triangle->corner[ends[3]], cut->to);
        cuts->count += (cut->from[0] != cut->to[0]) | (cut->from[1] != cut->to[1]);
    }
}

static bool fill_cuts(const pc_cutting_plane *plane, const uint32_t *triangles, size_t count,
                      pc_shape *region, pc_repairs *repairs)
{
    pc_cuts cuts = {0};
    (plane->cylinder ? pc_cut_by_cylinder : cut_by_plane)(plane, triangles, count, &cuts);
    pc_chain_cuts(&cuts, region, repairs);
    PC_FREE(&cuts);
    pc_simplify_rings(region, STRAIGHT_WITHIN_MM);
    size_t points = region->points.count, rings = region->ends.count;
    bool ok = pc_fill_loops(region, region);
    if (region->points.count != points || region->ends.count != rings)
        pc_simplify_rings(region, STRAIGHT_WITHIN_MM); /* a union leaves points where bodies met */
    return ok;
}

static int by_volume(const void *a, const void *b, void *negatives)
{
    uint32_t first = *(const uint32_t *)a, second = *(const uint32_t *)b;
    int order = PC_ORDER(pc_volume_number(negatives, first), pc_volume_number(negatives, second));
    return order ? order : PC_ORDER(first, second);
}

/* Each volume is filled alone, so it does not matter which way its facets face. */
static bool combine_volumes(const pc_cutting_plane *plane, pc_triangle_list *triangles,
                            pc_shape *region, pc_repairs *repairs)
{
    const pc_negatives *negatives = plane->negatives;
    const uint32_t *at = triangles->at;
    qsort_r(triangles->at, triangles->count, sizeof *at, by_volume, (void *)negatives);
    pc_shape object = {0};
    bool ok = true;
    for (size_t first = 0, end = 0; ok && first < triangles->count; first = end) {
        while (end < triangles->count &&
               pc_volume_number(negatives, at[end]) == pc_volume_number(negatives, at[first]))
            end++;
        pc_volume volume = pc_volume_of(negatives, at[first]);
        pc_shape area = {0};
        ok = fill_cuts(plane, at + first, end - first, &area, repairs);
        if (volume.is_negative)
            ok = ok && pc_fill_loops(&object, &object) && pc_subtract(&object, &area, &object);
        else
            pc_add_shape(&object, &area);
        pc_free_shape(&area);
        if (end == triangles->count || pc_volume_of(negatives, at[end]).object != volume.object) {
            pc_add_shape(region, &object);
            pc_free_shape(&object);
        }
    }
    pc_free_shape(&object);
    ok = ok && pc_fill_loops(region, region);
    pc_simplify_rings(region, STRAIGHT_WITHIN_MM);
    return ok;
}

bool pc_section(const pc_cutting_plane *plane, pc_triangle_list *triangles, pc_shape *region,
                pc_repairs *repairs)
{
    return pc_has_negatives(plane->negatives) && triangles->count
               ? combine_volumes(plane, triangles, region, repairs)
               : fill_cuts(plane, triangles->at, triangles->count, region, repairs);
}
