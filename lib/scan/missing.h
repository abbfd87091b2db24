/* All the material that the wear has taken. */
#ifndef PC_SCAN_MISSING_H
#define PC_SCAN_MISSING_H

#include "scan/solid.h"

typedef struct {
    PC_ARRAY(pc_solid) solids; /* those of one region may overlap */
    double volume, deepest;
    bool runs_out_of_sight;
    double covered_share; /* of it that has sound metal above it, along the scan's Z */
    double sound_share, worn_share, unseen_share; /* of the part's surface */
} pc_missing;

void pc_find_missing(pc_missing *missing, const pc_wear *wear, double allowance);
void pc_free_missing(pc_missing *missing);

#endif
