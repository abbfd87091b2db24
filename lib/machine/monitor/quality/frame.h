/* Decodes a stream of PGM or PNG frames, as ffmpeg's image2pipe writes them. */
#ifndef PC_QUALITY_FRAME_H
#define PC_QUALITY_FRAME_H

#include "base/memory.h"
#include "base/text/span.h"

enum { PC_MIN_FRAME_PX = 16, PC_MAX_FRAME_PX = 4096, PC_MAX_FRAME_BYTES = 1 << 26 };

typedef struct {
    int width, height;
    double time_s; /* from a PGM's comment "# time_s 12.5", or NAN */
    PC_ARRAY(uint8_t) grey;
    const char *problem;
} pc_frame_image;

typedef enum { PC_FRAME_WHOLE, PC_FRAME_PARTIAL, PC_FRAME_DAMAGED } pc_frame_status;

/* Takes a PGM or a PNG from the start of `bytes`. A damaged one has a `problem`, and is passed over
   up to where the next may start. */
pc_frame_status pc_take_frame(pc_frame_image *frame, pc_span *bytes);

#endif
