/* Machine vision: measures the width, gaps and edges of the newest bead, which runs through the
   middle of a frame in any direction. It uses a threshold, image moments and a mean profile. */
#ifndef PC_QUALITY_BEAD_IMAGE_H
#define PC_QUALITY_BEAD_IMAGE_H

#include "job/profile/print.h"
#include "machine/monitor/quality/frame.h"

/* NAN for what cannot be measured, as at a corner. */
typedef struct {
    double width_mm, gaps_pct;
    /* How far the part sticks out from under the bead, on the narrower side and on the wider;
       and how far out that was searched. */
    double shift_mm, far_edge_mm, edge_reach_mm;
} pc_bead_measurement;

pc_bead_measurement pc_measure_bead(const pc_frame_image *frame, const pc_camera *camera);

#endif
