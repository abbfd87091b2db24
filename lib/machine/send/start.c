#include "machine/send/start.h"

#include <math.h>

/* A report has three decimals. */
#define SAME_MM 0.002

void pc_preset_interp(pc_interp *interp, const pc_job_start *start)
{
    pc_frames *frames = &interp->frames;
    frames->active = start->frame;
    frames->tool_length_mm = start->tool_length_mm;
    memcpy(frames->shift, start->shift_mm, sizeof start->shift_mm);
    pc_sum_frames(frames);
    for (int i = 0; i < 3; i++)
        interp->position[i] = start->at_mm[i] + frames->total[i];
}

static bool differ(double one_mm, double other_mm)
{
    return fabs(one_mm - other_mm) > SAME_MM;
}

/* A value that the job may have set, or that a reset leaves, says nothing of the operator. */
void pc_adopt_new_zero(pc_job_start *start, const pc_job_start *now,
                       const pc_offset_history *history)
{
    if (!start->has_offsets || !now->has_offsets)
        return;
    const pc_offset_changes *earlier = &history->earlier, *later = &history->later;
    bool sets_shift = earlier->shift || later->shift,
         sets_length = earlier->tool_length || later->tool_length;
    unsigned sets_work = earlier->stored[start->frame] | later->stored[start->frame];
    for (int i = 0; i < 3; i++) {
        bool is_new = (!(sets_work >> i & 1) && differ(now->work_mm[i], start->work_mm[i])) ||
                      (!sets_shift && differ(now->shift_mm[i], 0) &&
                       differ(now->shift_mm[i], start->shift_mm[i]));
        if (is_new && !sets_shift)
            start->shift_mm[i] = now->shift_mm[i];
        if (i == PC_Z && !sets_length && (is_new || differ(now->tool_length_mm, 0)))
            start->tool_length_mm = now->tool_length_mm;
        start->work_mm[i] = now->work_mm[i];
    }
}
