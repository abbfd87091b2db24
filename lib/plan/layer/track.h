/* A bead parametrised by arc length: a position on it is a distance from its start. */
#ifndef PC_LAYER_TRACK_H
#define PC_LAYER_TRACK_H

#include "plan/layer/beads.h"

typedef struct {
    const pc_node *nodes;
    size_t count;
    double *along_mm; /* up to each node */
    double length_mm;
} pc_track;

pc_track pc_measure_track(const pc_node *nodes, size_t count);
/* One for each bead. */
pc_track *pc_measure_beads(const pc_beads *beads);
void pc_free_tracks(pc_track *tracks, size_t count);

/* A position beyond either end wraps round the track, as on a closed one. */
pc_node pc_track_node(const pc_track *track, double at_mm);
/* The position that is nearest to a point. */
double pc_track_nearest(const pc_track *track, pc_point point, double *distance_mm);
/* Appends the path from one position forwards to another, with both ends. It goes round the end of
   the track if `to_mm` is beyond it, but not more than once. */
void pc_append_subpath(pc_nodes *out, const pc_track *track, double from_mm, double to_mm);

#endif
