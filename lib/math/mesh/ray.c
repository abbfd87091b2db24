/* Ray casting through a surface's BVH. */
#include "math/mesh/surface.h"

/* Fractions of the surface's size. Facets overlap by the first, so that no ray slips between
   two. */
#define OVERLAP 1e-9
#define RAY_EPSILON 1e-6
enum { MAX_HITS = 64 };

typedef struct {
    const pc_surface *surface;
    pc_vector from, direction, inverse;
    pc_ray_hit first;
} ray;

static bool meets_box(const ray *query, const pc_bvh_node *box)
{
    double enter = 0, leave = query->first.distance, slack = OVERLAP * query->surface->size;
    for (int axis = 0; axis < 3; axis++) {
        double low = (box->low[axis] - slack - query->from.at[axis]) * query->inverse.at[axis],
               high = (box->high[axis] + slack - query->from.at[axis]) * query->inverse.at[axis];
        enter = PC_MAX(enter, PC_MIN(low, high));
        leave = PC_MIN(leave, PC_MAX(low, high));
    }
    return enter <= leave;
}

static void try_facet(ray *query, uint32_t index)
{
    const pc_triangle *facet = &query->surface->mesh.at[index];
    pc_vector normal = query->surface->normals[index];
    double cosine = pc_dot3(normal, query->direction);
    double distance =
        pc_dot3(normal, pc_minus3(pc_from_floats(facet->corner[0]), query->from)) / cosine;
    if (!(distance >= 0 && distance < query->first.distance))
        return;
    pc_vector at = pc_along3(query->from, query->direction, distance);
    for (int i = 0; i < 3; i++) {
        pc_vector from = pc_from_floats(facet->corner[i]),
                  side = pc_minus3(pc_from_floats(facet->corner[(i + 1) % 3]), from);
        if (pc_dot3(pc_cross3(side, pc_minus3(at, from)), normal) <
            -OVERLAP * query->surface->size * pc_length3(side))
            return;
    }
    query->first = (pc_ray_hit){distance, cosine};
}

static void search_box(ray *query, const pc_bvh_node *box)
{
    if (!meets_box(query, box))
        return;
    for (uint32_t i = 0; i < box->count; i++)
        try_facet(query, box->first + i);
    for (uint32_t half = 0; !box->count && half < 2; half++)
        search_box(query, &query->surface->boxes.at[box->first + half]);
}

pc_ray_hit pc_cast_ray(const pc_surface *surface, pc_vector from, pc_vector direction)
{
    ray query = {surface, from, direction, .first = {INFINITY, 0}};
    for (int axis = 0; axis < 3; axis++)
        query.inverse.at[axis] = 1 / (direction.at[axis] == 0 ? 1e-30 : direction.at[axis]);
    search_box(&query, surface->boxes.at);
    return query.first;
}

pc_ray_hit pc_ray_exit(const pc_surface *surface, pc_vector from, pc_vector direction)
{
    pc_ray_hit hits[MAX_HITS];
    int count = 0, bodies = 0;
    for (double travelled = 0; count < MAX_HITS; count++) {
        hits[count] = pc_cast_ray(surface, pc_along3(from, direction, travelled), direction);
        if (isinf(hits[count].distance))
            break;
        hits[count].distance += travelled;
        travelled = hits[count].distance + RAY_EPSILON * surface->size;
        bodies += hits[count].cosine > 0 ? 1 : -1;
    }
    /* A hole in the mesh further on must not make the start seem outside. */
    bodies = count && hits[0].cosine > 0 ? PC_MAX(bodies, 1) : bodies;
    for (int i = 0; bodies > 0 && i < count; i++) {
        bodies -= hits[i].cosine > 0 ? 1 : -1;
        if (!bodies)
            return hits[i];
    }
    return (pc_ray_hit){INFINITY, 0};
}
