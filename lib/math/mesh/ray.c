/* Rays through a surface's tree of boxes. */
#include "math/mesh/surface.h"

/* Shares of the surface's size. Facets overlap by the first, so that no ray slips between two. */
#define OVERLAP 1e-9
#define PAST_A_FACE 1e-6
enum { MOST_CROSSINGS = 64 };

typedef struct {
    const pc_surface *surface;
    pc_vector from, direction, inverse;
    pc_crossing first;
} ray;

static bool meets_box(const ray *beam, const pc_facet_box *box)
{
    double enter = 0, leave = beam->first.distance, slack = OVERLAP * beam->surface->size;
    for (int axis = 0; axis < 3; axis++) {
        double low = (box->low[axis] - slack - beam->from.at[axis]) * beam->inverse.at[axis],
               high = (box->high[axis] + slack - beam->from.at[axis]) * beam->inverse.at[axis];
        enter = PC_MAX(enter, PC_MIN(low, high));
        leave = PC_MIN(leave, PC_MAX(low, high));
    }
    return enter <= leave;
}

static void try_facet(ray *beam, uint32_t index)
{
    const pc_triangle *facet = &beam->surface->mesh.at[index];
    pc_vector normal = beam->surface->normals[index];
    double cosine = pc_dot3(normal, beam->direction);
    double distance = pc_dot3(normal, pc_minus3(pc_widened(facet->corner[0]), beam->from)) / cosine;
    if (!(distance >= 0 && distance < beam->first.distance))
        return;
    pc_vector at = pc_along3(beam->from, beam->direction, distance);
    for (int i = 0; i < 3; i++) {
        pc_vector from = pc_widened(facet->corner[i]),
                  side = pc_minus3(pc_widened(facet->corner[(i + 1) % 3]), from);
        if (pc_dot3(pc_cross3(side, pc_minus3(at, from)), normal) <
            -OVERLAP * beam->surface->size * pc_length3(side))
            return;
    }
    beam->first = (pc_crossing){distance, cosine};
}

static void search_box(ray *beam, const pc_facet_box *box)
{
    if (!meets_box(beam, box))
        return;
    for (uint32_t i = 0; i < box->count; i++)
        try_facet(beam, box->first + i);
    for (uint32_t half = 0; !box->count && half < 2; half++)
        search_box(beam, &beam->surface->boxes.at[box->first + half]);
}

pc_crossing pc_first_crossing(const pc_surface *surface, pc_vector from, pc_vector direction)
{
    ray beam = {surface, from, direction, .first = {INFINITY, 0}};
    for (int axis = 0; axis < 3; axis++)
        beam.inverse.at[axis] = 1 / (direction.at[axis] == 0 ? 1e-30 : direction.at[axis]);
    search_box(&beam, surface->boxes.at);
    return beam.first;
}

pc_crossing pc_way_out(const pc_surface *surface, pc_vector from, pc_vector direction)
{
    pc_crossing crossings[MOST_CROSSINGS];
    int count = 0, bodies = 0;
    for (double gone = 0; count < MOST_CROSSINGS; count++) {
        crossings[count] = pc_first_crossing(surface, pc_along3(from, direction, gone), direction);
        if (isinf(crossings[count].distance))
            break;
        crossings[count].distance += gone;
        gone = crossings[count].distance + PAST_A_FACE * surface->size;
        bodies += crossings[count].cosine > 0 ? 1 : -1;
    }
    /* A hole in the mesh further on must not make the start seem outside. */
    bodies = count && crossings[0].cosine > 0 ? PC_MAX(bodies, 1) : bodies;
    for (int i = 0; bodies > 0 && i < count; i++) {
        bodies -= crossings[i].cosine > 0 ? 1 : -1;
        if (!bodies)
            return crossings[i];
    }
    return (pc_crossing){INFINITY, 0};
}
