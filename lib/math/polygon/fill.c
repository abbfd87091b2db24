/* From loops to a region, by the non-zero winding rule. */
#include "math/polygon/geos.h"
#include "math/polygon/region.h"

/* Bodies that touch may be rounded apart by a grid step; such hairlines are closed. */
#define HAIRLINE_MM (2 * PC_GRID_MM)

typedef struct {
    pc_ring ring;
    pc_box box;
    double area;
    size_t index, parent; /* the parent is the smallest loop around this one */
    int winding;          /* just inside this loop */
    bool is_outer, is_hole;
    size_t owner; /* the index of the outer ring of its island */
} nested_loop;

#define NO_PARENT SIZE_MAX

static bool box_holds(const pc_box *box, pc_point p)
{
    return p.x >= box->low.x && p.x <= box->high.x && p.y >= box->low.y && p.y <= box->high.y;
}

static nested_loop *describe_loops(const pc_shape *loops)
{
    nested_loop *all = pc_alloc(loops->ends.count, sizeof *all);
    for (size_t i = 0; i < loops->ends.count; i++) {
        pc_ring ring = pc_ring_at(loops, i);
        all[i] = (nested_loop){ring, pc_ring_box(ring), pc_ring_area(ring), i, .parent = NO_PARENT};
    }
    return all;
}

static int larger_first(const void *a, const void *b)
{
    const nested_loop *first = a, *second = b;
    int order = PC_ORDER(fabs(second->area), fabs(first->area));
    return order ? order : PC_ORDER(first->index, second->index);
}

static int island_by_island(const void *a, const void *b)
{
    const nested_loop *first = a, *second = b;
    return first->owner != second->owner ? PC_ORDER(first->owner, second->owner)
                                         : larger_first(a, b);
}

/* The usual case: no loop touches itself or another, so they only have to be sorted. */
static void nest_disjoint(nested_loop *all, size_t count, pc_shape *result)
{
    pc_sort(all, count, sizeof *all, larger_first);
    for (size_t i = 0; i < count; i++) {
        nested_loop *loop = &all[i];
        for (size_t j = i; j-- > 0 && loop->parent == NO_PARENT;)
            if (box_holds(&all[j].box, loop->ring.at[0]) &&
                pc_winding(all[j].ring, loop->ring.at[0]))
                loop->parent = j;
        int outside = loop->parent == NO_PARENT ? 0 : all[loop->parent].winding;
        loop->winding = outside + (loop->area > 0 ? 1 : -1);
        loop->is_outer = outside == 0;
        loop->is_hole = loop->winding == 0;
        loop->owner = loop->is_outer ? i : all[loop->parent].owner;
    }
    pc_sort(all, count, sizeof *all, island_by_island);
    for (size_t i = 0; i < count; i++)
        if (all[i].is_outer || all[i].is_hole)
            pc_add_ring(result, all[i].ring, all[i].is_outer != (all[i].area > 0));
}

static bool is_wound_around(pc_geos geos, const GEOSGeometry *face, const nested_loop *all,
                            size_t count)
{
    GEOSGeometry *inner = GEOSPointOnSurface_r(geos, face);
    pc_point point = {0};
    bool found = inner && GEOSGeomGetX_r(geos, inner, &point.x) == 1 &&
                 GEOSGeomGetY_r(geos, inner, &point.y) == 1;
    GEOSGeom_destroy_r(geos, inner);
    int winding = 0;
    for (size_t i = 0; found && i < count; i++)
        if (box_holds(&all[i].box, point))
            winding += pc_winding(all[i].ring, point);
    return winding != 0;
}

/* Cuts the plane into faces along every line, and joins the faces that are inside. */
static bool merge_crossing(pc_geos geos, const GEOSGeometry *lines, const nested_loop *all,
                           size_t count, pc_shape *result)
{
    GEOSGeometry *noded = GEOSUnaryUnionPrec_r(geos, lines, PC_GRID_MM);
    GEOSGeometry *faces =
        noded ? GEOSPolygonize_r(geos, (const GEOSGeometry *const *)&noded, 1) : NULL;
    GEOSGeom_destroy_r(geos, noded);
    if (!faces)
        return false;
    PC_ARRAY(GEOSGeometry *) inside = {0};
    for (int i = 0, total = GEOSGetNumGeometries_r(geos, faces); i < total; i++)
        if (is_wound_around(geos, GEOSGetGeometryN_r(geos, faces, i), all, count))
            PC_PUSH(&inside, GEOSGeom_clone_r(geos, GEOSGetGeometryN_r(geos, faces, i)));
    GEOSGeom_destroy_r(geos, faces);
    GEOSGeometry *pieces = GEOSGeom_createCollection_r(geos, GEOS_GEOMETRYCOLLECTION, inside.at,
                                                       (unsigned)inside.count);
    PC_FREE(&inside);
    bool ok = pc_geos_take(geos, GEOSUnaryUnion_r(geos, pieces), result);
    GEOSGeom_destroy_r(geos, pieces);
    return ok && pc_offset(result, HAIRLINE_MM, result) && pc_offset(result, -HAIRLINE_MM, result);
}

bool pc_fill_loops(const pc_shape *loops, pc_shape *result)
{
    pc_geos geos = GEOS_init_r();
    GEOSGeometry *lines = pc_geos_lines(geos, loops, true);
    nested_loop *all = describe_loops(loops);
    pc_shape region = {0};
    bool ok = true;
    if (GEOSisSimple_r(geos, lines) == 1)
        nest_disjoint(all, loops->ends.count, &region);
    else
        ok = merge_crossing(geos, lines, all, loops->ends.count, &region);
    free(all);
    GEOSGeom_destroy_r(geos, lines);
    GEOS_finish_r(geos);
    pc_replace_shape(result, &region);
    return ok;
}
