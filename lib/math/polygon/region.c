#include "math/polygon/region.h"

#include "math/polygon/geos.h"

/* A corner that would stick out by more than this many offsets is cut off. */
#define MITRE_LIMIT 1.5
enum { CHORDS_PER_QUARTER = 4 };

typedef GEOSGeometry *overlay(pc_geos, const GEOSGeometry *, const GEOSGeometry *);

static bool finish(pc_geos geos, GEOSGeometry *geometry, pc_shape *result)
{
    result->points.count = result->ends.count = 0;
    bool ok = pc_geos_take(geos, geometry, result);
    GEOS_finish_r(geos);
    return ok;
}

bool pc_offset(const pc_shape *region, double distance_mm, pc_shape *result)
{
    pc_geos geos = GEOS_init_r();
    GEOSGeometry *source = pc_geos_region(geos, region);
    GEOSGeometry *moved = GEOSBufferWithStyle_r(geos, source, distance_mm, CHORDS_PER_QUARTER,
                                                GEOSBUF_CAP_ROUND, GEOSBUF_JOIN_MITRE, MITRE_LIMIT);
    GEOSGeom_destroy_r(geos, source);
    return finish(geos, moved, result);
}

static bool combine(overlay *operation, const pc_shape *a, const pc_shape *b, pc_shape *result)
{
    pc_geos geos = GEOS_init_r();
    GEOSGeometry *first = pc_geos_region(geos, a), *second = pc_geos_region(geos, b);
    GEOSGeometry *combined = operation(geos, first, second);
    GEOSGeom_destroy_r(geos, first);
    GEOSGeom_destroy_r(geos, second);
    return finish(geos, combined, result);
}

bool pc_intersect(const pc_shape *a, const pc_shape *b, pc_shape *result)
{
    return combine(GEOSIntersection_r, a, b, result);
}

bool pc_subtract(const pc_shape *a, const pc_shape *b, pc_shape *result)
{
    return combine(GEOSDifference_r, a, b, result);
}

bool pc_subtract_swath(const pc_shape *region, const pc_shape *lines, double width_mm,
                       pc_shape *result)
{
    pc_geos geos = GEOS_init_r();
    GEOSGeometry *whole = pc_geos_region(geos, region), *paths = pc_geos_lines(geos, lines, false);
    GEOSGeometry *swath = GEOSBuffer_r(geos, paths, width_mm / 2, CHORDS_PER_QUARTER);
    GEOSGeometry *left = swath ? GEOSDifference_r(geos, whole, swath) : NULL;
    GEOSGeom_destroy_r(geos, whole);
    GEOSGeom_destroy_r(geos, paths);
    GEOSGeom_destroy_r(geos, swath);
    return finish(geos, left, result);
}

bool pc_triangulate(const pc_shape *points, const pc_shape *region, pc_points *corners)
{
    pc_geos geos = GEOS_init_r();
    GEOSGeometry *sites = pc_geos_lines(geos, points, false),
                 *area = region ? pc_geos_region(geos, region) : GEOSEnvelope_r(geos, sites);
    pc_shape triangles = {0};
    bool ok =
        pc_geos_take(geos, GEOSDelaunayTriangulation_r(geos, sites, PC_GRID_MM, 0), &triangles);
    const GEOSPreparedGeometry *prepared = GEOSPrepare_r(geos, area);
    for (size_t i = 0; prepared && i < triangles.ends.count; i++) {
        pc_ring ring = pc_ring_at(&triangles, i);
        pc_point middle = pc_between(ring.at[0], pc_between(ring.at[1], ring.at[2], 0.5), 2.0 / 3);
        GEOSGeometry *probe = GEOSGeom_createPointFromXY_r(geos, middle.x, middle.y);
        for (size_t k = 0, inside = GEOSPreparedIntersects_r(geos, prepared, probe) == 1;
             inside && k < 3; k++)
            PC_PUSH(corners, ring.at[k]);
        GEOSGeom_destroy_r(geos, probe);
    }
    GEOSPreparedGeom_destroy_r(geos, prepared);
    GEOSGeom_destroy_r(geos, sites);
    GEOSGeom_destroy_r(geos, area);
    GEOS_finish_r(geos);
    pc_free_shape(&triangles);
    return ok;
}

/* As a line, which needs two points. */
static GEOSGeometry *hull_of(pc_geos geos, pc_points *points)
{
    PC_PUSH(points, points->at[0]);
    GEOSGeometry *line = pc_geos_lines(geos, &(pc_shape){*points, {&points->count, 1, 1}}, false);
    GEOSGeometry *hull = GEOSConvexHull_r(geos, line);
    GEOSGeom_destroy_r(geos, line);
    return hull;
}

bool pc_keep_hull(pc_points *points)
{
    pc_geos geos = GEOS_init_r();
    pc_shape hull = {0};
    bool ok = finish(geos, hull_of(geos, points), &hull);
    /* Points in one line have no hull with an area, and all stay. */
    if (hull.ends.count) {
        PC_FREE(points);
        *points = hull.points;
        hull.points = (pc_points){0};
    }
    pc_free_shape(&hull);
    return ok;
}

bool pc_find_enclosing_centre(pc_points *points, pc_point *centre)
{
    pc_geos geos = GEOS_init_r();
    GEOSGeometry *hull = hull_of(geos, points), *middle = NULL;
    double radius_mm = 0;
    GEOSGeom_destroy_r(geos,
                       hull ? GEOSMinimumBoundingCircle_r(geos, hull, &radius_mm, &middle) : NULL);
    bool ok = middle && GEOSGeomGetX_r(geos, middle, &centre->x) == 1 &&
              GEOSGeomGetY_r(geos, middle, &centre->y) == 1;
    GEOSGeom_destroy_r(geos, middle);
    GEOSGeom_destroy_r(geos, hull);
    GEOS_finish_r(geos);
    return ok;
}
