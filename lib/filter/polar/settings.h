/* A slicer's settings for Y were made for a straight axis, and after cart2cyl they would act on
   the turntable. Limits lose that word, so that the controller keeps its own; the rest is warned
   of. */
#ifndef PC_POLAR_SETTINGS_H
#define PC_POLAR_SETTINGS_H

#include "job/rewrite/rewrite.h"

typedef struct {
    uint64_t warned; /* a bit for each rule; each speaks once */
} pc_settings_check;

/* For the rewriter's takes_line(). True if it has written the line itself. */
bool pc_convert_setting(pc_settings_check *check, pc_rewriter *rewriter);
/* For its on_end(): what the controller must allow for an angle that runs this far. */
void pc_note_angle_range(pc_rewriter *rewriter, double low_deg, double high_deg);

#endif
