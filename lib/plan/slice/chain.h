/* From the segments in which a plane cuts a mesh to closed loops, whatever state the mesh is in. */
#ifndef PC_SLICE_CHAIN_H
#define PC_SLICE_CHAIN_H

#include "math/geometry/shape.h"

/* Ends are in steps of PC_GRID_MM, so that the cuts of neighbouring triangles meet exactly. */
typedef struct {
    int32_t from[2], to[2];
} pc_cut;

typedef PC_ARRAY(pc_cut) pc_cuts;

typedef struct {
    long gaps_closed, runs_flipped, sheets_dropped;
    double widest_gap_mm;
} pc_repairs;

void pc_chain_cuts(const pc_cuts *cuts, pc_shape *loops, pc_repairs *repairs);
/* Joins open polylines end to nearest end until all are closed, and appends them to `loops`. */
void pc_repair_chains(const pc_shape *chains, pc_shape *loops, pc_repairs *repairs);

#endif
