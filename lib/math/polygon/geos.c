#include "math/polygon/geos.h"

#include <string.h>

typedef PC_ARRAY(GEOSGeometry *) geometry_list;

static GEOSCoordSequence *sequence_of(pc_geos geos, pc_ring ring, bool closed, pc_points *scratch)
{
    PC_RESERVE(scratch, ring.count + 1);
    memcpy(scratch->at, ring.at, ring.count * sizeof *ring.at);
    scratch->at[ring.count] = ring.at[0];
    return GEOSCoordSeq_copyFromBuffer_r(geos, (const double *)scratch->at,
                                         (unsigned)(ring.count + closed), 0, 0);
}

static GEOSGeometry *collect(pc_geos geos, int type, geometry_list *parts)
{
    GEOSGeometry *whole = parts->count == 1 ? parts->at[0]
                                            : GEOSGeom_createCollection_r(geos, type, parts->at,
                                                                          (unsigned)parts->count);
    PC_FREE(parts);
    return whole;
}

GEOSGeometry *pc_geos_lines(pc_geos geos, const pc_shape *shape, bool closed)
{
    geometry_list lines = {0};
    pc_points scratch = {0};
    for (size_t i = 0; i < shape->ends.count; i++)
        PC_PUSH(&lines, GEOSGeom_createLineString_r(
                            geos, sequence_of(geos, pc_ring_at(shape, i), closed, &scratch)));
    PC_FREE(&scratch);
    return collect(geos, GEOS_MULTILINESTRING, &lines);
}

GEOSGeometry *pc_geos_region(pc_geos geos, const pc_shape *region)
{
    geometry_list polygons = {0}, rings = {0};
    pc_points scratch = {0};
    for (size_t i = 0; i < region->ends.count; i++) {
        PC_PUSH(&rings, GEOSGeom_createLinearRing_r(
                            geos, sequence_of(geos, pc_ring_at(region, i), true, &scratch)));
        if (i + 1 == region->ends.count || pc_ring_area(pc_ring_at(region, i + 1)) > 0) {
            PC_PUSH(&polygons, GEOSGeom_createPolygon_r(geos, rings.at[0], rings.at + 1,
                                                        (unsigned)rings.count - 1));
            rings.count = 0;
        }
    }
    PC_FREE(&rings);
    PC_FREE(&scratch);
    return collect(geos, GEOS_MULTIPOLYGON, &polygons);
}

static bool take_ring(pc_geos geos, const GEOSGeometry *source, bool outer, pc_shape *region)
{
    const GEOSCoordSequence *sequence = GEOSGeom_getCoordSeq_r(geos, source);
    unsigned count = 0;
    if (!sequence || !GEOSCoordSeq_getSize_r(geos, sequence, &count) || count < 4)
        return false;
    PC_RESERVE(&region->points, region->points.count + count);
    pc_ring ring = {region->points.at + region->points.count, count - 1};
    GEOSCoordSeq_copyToBuffer_r(geos, sequence, (double *)ring.at, 0, 0);
    double area = pc_ring_area(ring);
    if (fabs(area) < 1e-12)
        return false;
    if ((area > 0) != outer)
        pc_reverse_ring(ring);
    region->points.count += ring.count;
    pc_end_ring(region, 3);
    return true;
}

bool pc_geos_take(pc_geos geos, GEOSGeometry *geometry, pc_shape *region)
{
    if (!geometry)
        return false;
    for (int i = 0, parts = GEOSGetNumGeometries_r(geos, geometry); i < parts; i++) {
        const GEOSGeometry *part = GEOSGetGeometryN_r(geos, geometry, i);
        if (GEOSGeomTypeId_r(geos, part) != GEOS_POLYGON ||
            !take_ring(geos, GEOSGetExteriorRing_r(geos, part), true, region))
            continue;
        for (int hole = 0, holes = GEOSGetNumInteriorRings_r(geos, part); hole < holes; hole++)
            take_ring(geos, GEOSGetInteriorRingN_r(geos, part, hole), false, region);
    }
    GEOSGeom_destroy_r(geos, geometry);
    return true;
}
