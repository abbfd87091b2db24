/* A closed mesh around a grid of columns, by marching triangles. */
#include "plan/repair/solid.h"

/* A bit of `tops` is set for each corner that is at its column's top, not its floor. */
static void add_facet(pc_solid *solid, const pc_column *a, const pc_column *b, const pc_column *c,
                      unsigned tops)
{
    const pc_column *columns[] = {a, b, c};
    pc_triangle facet;
    for (unsigned i = 0; i < 3; i++) {
        pc_vector at =
            pc_column_point(solid, columns[i], tops >> i & 1 ? columns[i]->top : columns[i]->floor);
        for (int axis = 0; axis < 3; axis++)
            facet.corner[i][axis] = (float)at.at[axis];
    }
    PC_PUSH(&solid->mesh, facet);
}

/* The filled part of a triangle of the grid gets a top, a floor, and a wall where it is cut. */
static void add_prism(pc_solid *solid, const pc_column *const corners[3],
                      pc_find_rim_column *find_rim, const void *context)
{
    pc_column outline[4];
    int count = 0, wall = -1;
    for (int i = 0; i < 3; i++) {
        const pc_column *here = corners[i], *next = corners[(i + 1) % 3];
        if (here->state == PC_FILLED)
            outline[count++] = *here;
        if (here->state == PC_FILLED && next->state != PC_FILLED)
            outline[wall = count++] = find_rim(context, here, next);
        else if (here->state != PC_FILLED && next->state == PC_FILLED)
            outline[count++] = find_rim(context, next, here);
    }
    for (int i = 2; i < count; i++) {
        const pc_column *a = outline, *b = &outline[i - 1], *c = &outline[i];
        add_facet(solid, a, b, c, 7);
        add_facet(solid, a, c, b, 0);
        solid->volume += ((b->x - a->x) * (c->y - a->y) - (b->y - a->y) * (c->x - a->x)) / 2 *
                         (a->ceiling + b->ceiling + c->ceiling - a->floor - b->floor - c->floor) /
                         3;
    }
    if (wall >= 0) {
        const pc_column *from = &outline[wall], *to = &outline[(wall + 1) % count];
        add_facet(solid, from, to, to, 4);
        add_facet(solid, from, to, from, 6);
    }
}

void pc_mesh_columns(pc_solid *solid, pc_find_rim_column *find_rim, const void *context)
{
    int width = solid->grid.columns, count = solid->grid.count;
    for (const pc_column *at = solid->columns; at + width + 1 < solid->columns + count; at++) {
        add_prism(solid, (const pc_column *[]){at, at + 1, at + width + 1}, find_rim, context);
        add_prism(solid, (const pc_column *[]){at, at + width + 1, at + width}, find_rim, context);
    }
}
