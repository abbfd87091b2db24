/* An SVG drawing as zigzag-path's input: its area becomes the outlines of a prism, or its lines a
   plotter's program. */
#ifndef PC_DRAWING_DRAWING_H
#define PC_DRAWING_DRAWING_H

#include "base/text/output.h"
#include "job/profile/spec.h"

/* All zeros is the default. */
typedef struct {
    bool plots;
    bool keeps_position; /* the page's lower left corner is X0 Y0 */
    double scale, height_mm;
    double power; /* the tool's S */
} pc_drawing_options;

typedef enum {
    PC_DRAWING_FAILED,
    PC_DRAWING_PLOTTED, /* the output is complete */
    PC_OUTLINES_FOLLOW  /* the input was no drawing, or has been replaced by its outlines */
} pc_drawing_outcome;

pc_drawing_outcome pc_take_drawing(pc_input *input, const pc_profile_spec *spec,
                                   const pc_drawing_options *options, pc_output *output);

#endif
