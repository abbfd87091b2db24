/* The nozzle's path over the last seconds. Frames come late, so the footprint is drawn only up to
   the time that is asked about. */
#ifndef PC_QUALITY_TRAIL_H
#define PC_QUALITY_TRAIL_H

#include "machine/monitor/quality/footprint.h"

enum { PC_TRAIL_STEPS = 512 };

typedef struct {
    double time_s, bead_mm; /* the second is 0 if no bead led here */
    pc_point place;
    bool starts_layer;
} pc_trail_step;

/* Zero it to begin. */
typedef struct {
    pc_trail_step steps[PC_TRAIL_STEPS];
    size_t count, drawn;
    pc_footprint footprint;
} pc_trail;

void pc_extend_trail(pc_trail *trail, pc_trail_step step);
void pc_draw_trail(pc_trail *trail, double until_s);
/* Gives a track its stations and its time as they were at `time_s`, up to which it also draws.
   False if they are not known. */
bool pc_track_bead(pc_trail *trail, double time_s, pc_bead_track *track);

#endif
