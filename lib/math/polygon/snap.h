/* Snap rounding (Hobby, 1999), which makes rings meet only at points that they share. */
#ifndef PC_POLYGON_SNAP_H
#define PC_POLYGON_SNAP_H

#include "math/polygon/chains.h"

/* Adds points to the rings, and keeps their tree in step. Afterwards two edges are the same, or
   share at most an end, and no edge has moved by a step or more. Returns a flag for each point, set
   wherever rings meet; the caller frees it. If edges cross more than `most_crossings` times, it
   changes nothing and returns NULL. */
bool *pc_snap_round(pc_fixed_rings *rings, pc_chain_tree *tree, size_t most_crossings);

#endif
