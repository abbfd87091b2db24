/* The volume lost to wear, as the union of dexel solids seen from several directions. */
#ifndef PC_REPAIR_MISSING_H
#define PC_REPAIR_MISSING_H

#include "plan/repair/solid.h"

typedef struct {
    PC_ARRAY(pc_solid) solids; /* those of one region may overlap */
    double volume, deepest;
    double bridged_volume; /* of it, across holes in the scan */
    bool runs_out_of_sight;
    double hidden_width, hidden_depth; /* of the section through which it does; the mean depth */
    double covered_share;              /* of it that has sound metal above it, along the scan's Z */
    double sound_share, worn_share, unseen_share; /* of the part's surface */
} pc_missing;

void pc_find_missing(pc_missing *missing, const pc_wear *wear, double allowance);
void pc_gather_solids(pc_mesh *mesh, const pc_missing *missing, const pc_transform *transform);
void pc_free_missing(pc_missing *missing);

#endif
