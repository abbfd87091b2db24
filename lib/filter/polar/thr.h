/* Theta-rho tracks (.thr), as Sisyphus and other sand tables play them. Each line has an angle in
   radians, clockwise from +Y, and a radius from 0 to 1. The ball goes evenly in both from line to
   line, as a polar program's tool does. '#' starts a comment. */
#ifndef PC_POLAR_THR_H
#define PC_POLAR_THR_H

#include "base/text/output.h"
#include "job/profile/profile.h"

/* By its name, or by its first line that is no comment. Reads nothing. */
bool pc_is_track(pc_input *input);
/* Writes the track as a polar job. `radius_mm` is that of rho 1. */
bool pc_track_to_job(pc_input *track, double radius_mm, double feed_mm_min, pc_output *job);
/* The reverse, for a polar job that has been checked, in a file. With a radius of NAN the farthest
   point gets rho 1. */
bool pc_job_to_track(int fd, const char *name, double radius_mm, pc_output *track,
                     pc_report *report);

#endif
