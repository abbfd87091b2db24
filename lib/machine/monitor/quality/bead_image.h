/* What a frame shows of the newest bead, which runs through its middle in any direction. */
#ifndef PC_QUALITY_BEAD_IMAGE_H
#define PC_QUALITY_BEAD_IMAGE_H

#include "job/profile/profile.h"
#include "machine/monitor/quality/frame.h"

/* NAN for what cannot be told, as at a corner. */
typedef struct {
    double width_mm, gaps_pct;
    /* How far the part stands out from under the bead, on the side where that is less and on the
     * other; and how far it was looked at. */
    double shift_mm, far_edge_mm, edge_reach_mm;
} pc_sight;

pc_sight pc_measure_bead(const pc_frame_image *frame, const pc_camera *camera);

#endif
