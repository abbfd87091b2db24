/* Builds the BVH by median splits, and samples the surface. */
#include "math/mesh/surface.h"

#include <float.h>

#include "base/random.h"
#include "math/search/kd_tree.h"

enum { LEAF_FACETS = 3 };

static void widen(pc_bvh_node *box, const float *low, const float *high)
{
    for (int axis = 0; axis < 3; axis++) {
        box->low[axis] = PC_MIN(box->low[axis], low[axis]);
        box->high[axis] = PC_MAX(box->high[axis], high[axis]);
    }
}

static void build_node(pc_surface *surface, const pc_mesh *mesh, pc_site *centres, size_t index,
                       size_t first, size_t count)
{
    pc_bvh_node box = {{FLT_MAX, FLT_MAX, FLT_MAX},
                       {-FLT_MAX, -FLT_MAX, -FLT_MAX},
                       (uint32_t)first,
                       (uint32_t)count};
    if (count <= LEAF_FACETS) {
        for (size_t i = 0; i < 3 * count; i++) {
            const float *corner = mesh->at[centres[first + i / 3].tag].corner[i % 3];
            widen(&box, corner, corner);
        }
    } else {
        pc_partition_sites(centres + first, count, count / 2,
                           pc_longest_axis(centres + first, count));
        box.first = (uint32_t)surface->boxes.count;
        box.count = 0;
        PC_PUSH(&surface->boxes, box);
        PC_PUSH(&surface->boxes, box);
        build_node(surface, mesh, centres, box.first, first, count / 2);
        build_node(surface, mesh, centres, box.first + 1, first + count / 2, count - count / 2);
        for (size_t half = box.first; half < box.first + 2; half++)
            widen(&box, surface->boxes.at[half].low, surface->boxes.at[half].high);
    }
    surface->boxes.at[index] = box;
}

bool pc_make_surface(pc_surface *surface, pc_mesh *mesh)
{
    *surface = (pc_surface){0};
    pc_kd_tree centres = {0};
    PC_EACH (facet, mesh) {
        pc_vector sum = {0};
        for (int i = 0; i < 3; i++)
            sum = pc_along3(sum, pc_from_floats(facet->corner[i]), 1.0 / 3);
        if (pc_length3(pc_doubled_area(facet)) > 0)
            pc_add_site(&centres, sum, (size_t)(facet - mesh->at));
    }
    size_t count = centres.sites.count;
    PC_PUSH(&surface->boxes, {.count = 0});
    build_node(surface, mesh, centres.sites.at, 0, 0, count);
    surface->normals = pc_alloc(count + 1, sizeof *surface->normals);
    surface->cumulative_area = pc_alloc(count + 1, sizeof *surface->cumulative_area);
    for (size_t i = 0; i < count; i++) {
        PC_PUSH(&surface->mesh, mesh->at[centres.sites.at[i].tag]);
        pc_vector area = pc_doubled_area(&PC_LAST(&surface->mesh));
        surface->normals[i] = pc_unit3(area);
        surface->cumulative_area[i] = surface->area += pc_length3(area) / 2;
    }
    surface->low = pc_from_floats(surface->boxes.at[0].low);
    surface->high = pc_from_floats(surface->boxes.at[0].high);
    surface->size = pc_length3(pc_minus3(surface->high, surface->low));
    pc_free_kd_tree(&centres);
    PC_FREE(mesh);
    pc_widen_bvh(surface);
    return count;
}

void pc_free_surface(pc_surface *surface)
{
    PC_FREE(&surface->mesh);
    PC_FREE(&surface->boxes);
    PC_FREE(&surface->wide_nodes);
    PC_FREE(&surface->wide_leaves);
    free(surface->normals);
    free(surface->cumulative_area);
    *surface = (pc_surface){0};
}

pc_surface_point pc_sample_surface(const pc_surface *surface, double share, uint64_t *random)
{
    size_t low = 0, high = surface->mesh.count - 1;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (surface->cumulative_area[middle] < share * surface->area)
            low = middle + 1;
        else
            high = middle;
    }
    const pc_triangle *facet = &surface->mesh.at[low];
    double out = sqrt(pc_random(random)), across = pc_random(random);
    pc_vector at = pc_scaled3(pc_from_floats(facet->corner[0]), 1 - out);
    at = pc_along3(at, pc_from_floats(facet->corner[1]), out * (1 - across));
    at = pc_along3(at, pc_from_floats(facet->corner[2]), out * across);
    return (pc_surface_point){at, surface->normals[low], 0, (uint32_t)low};
}
