/* Shapes to and from GEOS. Only this folder sees GEOS's types. */
#ifndef PC_POLYGON_GEOS_H
#define PC_POLYGON_GEOS_H

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

#include "math/geometry/shape.h"

typedef GEOSContextHandle_t pc_geos;

GEOSGeometry *pc_geos_lines(pc_geos geos, const pc_shape *shape, bool closed);
GEOSGeometry *pc_geos_region(pc_geos geos, const pc_shape *region);
/* Appends the polygons in `geometry`, then destroys it. False if it is NULL: GEOS has failed. */
bool pc_geos_take(pc_geos geos, GEOSGeometry *geometry, pc_shape *region);

#endif
