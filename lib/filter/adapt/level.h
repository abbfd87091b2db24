/* Layer height control: the feed factors that cancel a measured height error. */
#ifndef PC_ADAPT_LEVEL_H
#define PC_ADAPT_LEVEL_H

#include "filter/adapt/map.h"
#include "job/profile/process.h"

/* A short piece of a bead, or a dwell in it, which has the length that its metal would fill. */
typedef struct {
    pc_point at, heading; /* the second is 0 in a dwell */
    double length_mm, from_start_mm, to_end_mm;
    double error_mm;    /* of the surface below; NAN where it is not mapped */
    double weight;      /* small on a flank, such as the round end of a wall */
    double bias_mm;     /* the model's error, as learnt from the layers below */
    double expected_mm; /* the predicted error after this layer */
    double feed_mm_min; /* as programmed */
    double feed_factor; /* times the programmed feed */
    double dwell_s;
    long line;
} pc_bead_segment;
typedef PC_ARRAY(pc_bead_segment) pc_bead_segments;

/* Inverts the bead model. With `feeds_forward`, it also cancels the height that the program's own
   feed changes add. Returns the share of the segments that saturate at the feed limits. */
double pc_level_layer(pc_bead_segments *segments, const pc_process *process, bool feeds_forward);

/* Updates each segment's bias from the measured less the predicted error of the layer below. A
   missing file, or one of another layer than that below `z_mm`, leaves the biases 0. */
bool pc_load_bias(pc_bead_segments *segments, const char *path, pc_height_map *map, double z_mm,
                  double layer_height_mm, pc_report *report);
bool pc_save_bias(const pc_bead_segments *segments, const char *path, double z_mm,
                  pc_report *report);

#endif
