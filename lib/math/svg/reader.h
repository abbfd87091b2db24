/* Within this folder: the state of a walk through a drawing's tree. */
#ifndef PC_SVG_READER_H
#define PC_SVG_READER_H

#include "math/svg/outline.h"
#include "math/svg/style.h"
#include "math/svg/svg.h"

typedef struct {
    pc_svg_document document;
    pc_svg_rules rules;
    pc_drawing *drawing;
    pc_input *input;
    double px_per_inch;
    double cost; /* see PC_SVG_MAX_COST */
    size_t points_left;
    PC_ARRAY(pc_span) warned; /* the names of what has been left out */
    bool failed;              /* and reported */
} pc_svg_reader;

/* What an element takes over from its parent, and hands on. */
typedef struct {
    const pc_svg_element *element;
    pc_svg_style style;
    pc_affine to_mm;
    pc_point viewport; /* in user units; percentages are of this */
    size_t clip;
    size_t into_clip; /* if its shapes make a clip, and are not painted: that clip, from 1 */
    int depth;
} pc_svg_frame;

PC_PRINTF(4, 5)
void pc_svg_refuse(pc_svg_reader *reader, const pc_svg_frame *frame, const char *rule,
                   const char *format, ...);
/* Once for each name. */
void pc_svg_warn_of(pc_svg_reader *reader, const pc_svg_frame *frame, pc_span name,
                    const char *advice);

static inline const char *pc_svg_value(const pc_svg_reader *reader, const pc_svg_frame *frame,
                                       const char *name)
{
    return pc_svg_attribute(&reader->document, frame->element, name);
}

/* shapes.c. Two attributes in user units, each `otherwise` if it is absent. */
pc_point pc_svg_lengths(pc_svg_reader *reader, const pc_svg_frame *frame, const char *x,
                        const char *y, pc_point otherwise);
/* Whether a property is there and is not "none". */
bool pc_svg_is_set(const pc_svg_frame *frame, pc_svg_property property);
bool pc_svg_is_transparent(const pc_svg_frame *frame, pc_svg_property opacity);
/* Refuses lines that are incomplete, or too far out. */
void pc_svg_check_size(pc_svg_reader *reader, const pc_svg_frame *frame, const pc_shape *lines);
/* False if the element is no shape. */
bool pc_svg_add_shape(pc_svg_reader *reader, const pc_svg_frame *frame);

#endif
