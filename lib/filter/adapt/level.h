/* The pace that brings a layer to its height. */
#ifndef PC_ADAPT_LEVEL_H
#define PC_ADAPT_LEVEL_H

#include "filter/adapt/map.h"
#include "job/profile/process.h"

/* A short piece of a bead, or a dwell in it, which has the length that its metal would fill. */
typedef struct {
    pc_point at, heading; /* the second is 0 in a dwell */
    double length_mm, from_start_mm, to_end_mm;
    double error_mm;    /* of what it is laid on; NAN where the map does not say */
    double weight;      /* little on a flank, such as the round end of a wall */
    double bias_mm;     /* what it will add beyond the model's height, as the layers below did */
    double expected_mm; /* the error once it is laid */
    double feed_mm_min; /* as programmed */
    double feed_factor; /* times the programmed feed */
    double dwell_s;
    long line;
} pc_bead_segment;
typedef PC_ARRAY(pc_bead_segment) pc_bead_segments;

/* Inverts the bead model. If it `feeds_forward`, it also undoes what the program's own feeds will
   add. Returns the share of the steps that need more than the feed may change.
 */
double pc_level_layer(pc_bead_segments *segments, const pc_process *process, bool feeds_forward);

/* What the layer below was expected to come to, against what the map shows, sets each step's bias.
   A file that is missing, or is of another layer than the one below `z_mm`, leaves them 0. */
bool pc_load_bias(pc_bead_segments *segments, const char *path, pc_height_map *map, double z_mm,
                  double layer_height_mm, pc_report *report);
bool pc_save_bias(const pc_bead_segments *segments, const char *path, double z_mm,
                  pc_report *report);

#endif
