/* A profile or a setting that comes after the stage which would have used it. */
#ifndef PC_STREAM_LATE_H
#define PC_STREAM_LATE_H

#include "job/stream/stream.h"

/* For each line while `may_be_late` is set. The first ;TYPE: shows how far the job has come, and
   clears that. False if the command line asks for what can no longer be done. */
bool pc_check_late_profile(pc_stream *stream, pc_span line);

#endif
