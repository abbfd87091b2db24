/* Writing the comments that frame a job. pipecam(7) describes them. */
#ifndef PC_STREAM_MARKS_H
#define PC_STREAM_MARKS_H

#include "job/stream/space.h"

#define PC_MARK ";pipecam:"
enum { PC_STREAM_VERSION = 1 };

void pc_put_begin_mark(pc_buffer *out);
void pc_put_profile_marks(pc_buffer *out, const pc_profile_spec *spec);
/* Only once everything has succeeded: this is what lets a machine move. */
void pc_put_end_mark(pc_buffer *out);
void pc_put_layer_marks(pc_buffer *out, long layer, double z_mm, double height_mm);

#endif
