/* What a frame shows of the newest bead, which runs through its middle in any direction. */
#ifndef PC_QUALITY_SIGHT_H
#define PC_QUALITY_SIGHT_H

#include "profile/profile.h"
#include "quality/frame.h"

/* NAN for what cannot be told, as at a corner. */
typedef struct {
    double width_mm, gaps_pct;
    double shift_mm; /* how far the part's edge stands out from under the bead */
} pc_sight;

pc_sight pc_measure_bead(const pc_frame_image *frame, const pc_camera *camera);

#endif
