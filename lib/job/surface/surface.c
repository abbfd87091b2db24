#include "job/surface/surface.h"

#define SAME_ANGLE_DEG 1e-4

const pc_surface_kind *pc_find_surface_kind(pc_span name)
{
#define ADDRESS(name) &pc_##name##_surface,
    static const pc_surface_kind *const kinds[] = {PC_SURFACE_TABLE(ADDRESS)};
    for (size_t i = 0; i < PC_COUNT(kinds); i++)
        if (pc_span_is(name, kinds[i]->name))
            return kinds[i];
    return NULL;
}

pc_layer_surface pc_sloped_surface(const pc_surface_kind *kind, double angle_deg)
{
    return (pc_layer_surface){angle_deg != 0 ? kind : NULL, angle_deg,
                              .slope = tan(angle_deg * PC_RAD_PER_DEG)};
}

bool pc_surfaces_match(const pc_layer_surface *a, const pc_layer_surface *b)
{
    return a->kind == b->kind && fabs(a->angle_deg - b->angle_deg) <= SAME_ANGLE_DEG;
}
