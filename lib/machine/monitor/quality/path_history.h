/* A ring buffer of the nozzle's recent path. Frames arrive late, so the path is drawn into the
   occupancy grid only up to the time of the frame. */
#ifndef PC_QUALITY_PATH_HISTORY_H
#define PC_QUALITY_PATH_HISTORY_H

#include "machine/monitor/quality/occupancy.h"

enum { PC_HISTORY_STEPS = 512 };

typedef struct {
    double time_s, bead_mm; /* the second is 0 if no bead led here */
    pc_point place;
    bool starts_layer;
} pc_history_step;

/* Zero it to begin. */
typedef struct {
    pc_history_step steps[PC_HISTORY_STEPS];
    size_t count, drawn;
    pc_occupancy occupancy;
} pc_path_history;

void pc_extend_history(pc_path_history *history, pc_history_step step);
void pc_rasterise_history(pc_path_history *history, double until_s);
/* Gives a track its stations and its time as they were at `time_s`, up to which it also draws.
   False if they are not known. */
bool pc_track_bead(pc_path_history *history, double time_s, pc_bead_track *track);

#endif
