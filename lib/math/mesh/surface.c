/* Builds the BVH by median splits, and searches it for the closest point. */
#include "math/mesh/surface.h"

#include <float.h>

#include "base/random.h"
#include "math/search/kd_tree.h"

/* Facets that meet at the nearest point are equally near, but for rounding. */
#define TIE_SHARE 1e-7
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
    return count;
}

void pc_free_surface(pc_surface *surface)
{
    PC_FREE(&surface->mesh);
    PC_FREE(&surface->boxes);
    free(surface->normals);
    free(surface->cumulative_area);
    *surface = (pc_surface){0};
}

typedef struct {
    const pc_surface *surface;
    pc_vector point;
    pc_surface_point closest;
    double distance_sq, plane_distance;
} closest_search;

static void try_facet(closest_search *search, uint32_t index)
{
    const pc_triangle *facet = &search->surface->mesh.at[index];
    pc_vector normal = search->surface->normals[index], point = search->point;
    double plane_distance = pc_dot3(normal, pc_minus3(point, pc_from_floats(facet->corner[0])));
    double worst_sq = search->distance_sq * (1 + TIE_SHARE), distance_sq = INFINITY;
    if (plane_distance * plane_distance > worst_sq)
        return;
    pc_vector at = pc_along3(point, normal, -plane_distance);
    bool is_over_facet = true;
    for (int i = 0; i < 3; i++) {
        pc_vector from = pc_from_floats(facet->corner[i]), offset = pc_minus3(point, from),
                  side = pc_minus3(pc_from_floats(facet->corner[i == 2 ? 0 : i + 1]), from);
        if (pc_dot3(pc_cross3(side, offset), normal) >= 0)
            continue;
        is_over_facet = false;
        pc_vector on_side =
            pc_along3(from, side, pc_clamp(pc_dot3(offset, side) / pc_dot3(side, side), 0, 1));
        if (pc_distance3_sq(on_side, point) < distance_sq)
            distance_sq = pc_distance3_sq(at = on_side, point);
    }
    distance_sq = is_over_facet ? plane_distance * plane_distance : distance_sq;
    /* At an edge, the facet that faces the point most squarely tells the side. */
    bool ties = distance_sq > search->distance_sq * (1 - TIE_SHARE);
    if (distance_sq > worst_sq || (ties && fabs(plane_distance) <= fabs(search->plane_distance)))
        return;
    search->closest = (pc_surface_point){at, normal, .facet = index};
    search->distance_sq = distance_sq;
    search->plane_distance = plane_distance;
}

static inline double box_distance_sq(const pc_bvh_node *box, pc_vector point)
{
    double sum = 0;
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        double within = PC_MAX(point.at[axis], (double)box->low[axis]);
        double beyond = point.at[axis] - PC_MIN(within, (double)box->high[axis]);
        sum += beyond * beyond;
    }
    return sum;
}

static void search_box(closest_search *search, const pc_bvh_node *box)
{
    while (!box->count) {
        const pc_bvh_node *halves = search->surface->boxes.at + box->first;
        double first_sq = box_distance_sq(halves, search->point),
               second_sq = box_distance_sq(halves + 1, search->point);
        if (PC_MIN(first_sq, second_sq) > search->distance_sq * (1 + TIE_SHARE))
            return;
        box = halves + (second_sq < first_sq);
        if (PC_MAX(first_sq, second_sq) > search->distance_sq * (1 + TIE_SHARE))
            continue;
        search_box(search, box);
        if (PC_MAX(first_sq, second_sq) > search->distance_sq * (1 + TIE_SHARE))
            return;
        box = halves + !(second_sq < first_sq);
    }
    for (uint32_t i = 0; i < box->count; i++)
        try_facet(search, box->first + i);
}

pc_surface_point pc_closest_point(const pc_surface *surface, pc_vector point, uint32_t guess)
{
    closest_search search = {surface, point, .distance_sq = INFINITY};
    try_facet(&search, guess);
    search_box(&search, surface->boxes.at);
    search.closest.height = copysign(sqrt(search.distance_sq), search.plane_distance);
    return search.closest;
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
