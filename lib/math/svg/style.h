/* The cascade, for the properties that decide what is drawn: presentation attributes, then the
   style sheet's rules by their specificity, then style="". */
#ifndef PC_SVG_STYLE_H
#define PC_SVG_STYLE_H

#include "math/svg/document.h"

// clang-format off
#define PC_SVG_INHERITED(X) \
    X(FILL, "fill") X(FILL_RULE, "fill-rule") X(FILL_OPACITY, "fill-opacity") X(STROKE, "stroke") \
    X(STROKE_OPACITY, "stroke-opacity") X(DASHES, "stroke-dasharray") X(COLOR, "color") \
    X(VISIBILITY, "visibility") X(CLIP_RULE, "clip-rule") X(MARKER, "marker") \
    X(MARKER_START, "marker-start") X(MARKER_MID, "marker-mid") X(MARKER_END, "marker-end")
#define PC_SVG_OWN(X) \
    X(DISPLAY, "display") X(OPACITY, "opacity") X(CLIP_PATH, "clip-path") X(MASK, "mask") \
    X(FILTER, "filter") X(TRANSFORM, "transform") X(TRANSFORM_ORIGIN, "transform-origin") \
    X(OVERFLOW, "overflow")
// clang-format on
#define PC_SVG_PROPERTY_ID(id, name) PC_SVG_##id,
typedef enum {
    PC_SVG_INHERITED(PC_SVG_PROPERTY_ID) PC_SVG_OWN(PC_SVG_PROPERTY_ID) PC_SVG_PROPERTIES
} pc_svg_property;

/* A property that is not set has an `at` of NULL. */
typedef struct {
    pc_span of[PC_SVG_PROPERTIES];
} pc_svg_style;

typedef struct {
    pc_span key; /* ".class", "#id", a tag or "*": what the rules are sorted by */
    pc_span selector, declarations;
    int specificity;
} pc_svg_rule;
typedef PC_ARRAY(pc_svg_rule) pc_svg_rules;

/* It takes selectors of a tag, classes and an id, and warns of others that would matter. */
void pc_read_style_sheet(pc_svg_document *document, pc_svg_rules *rules, const char *file,
                         pc_report *report);
/* A small file can ask for endless work, by clones of clones. So the bytes that are gone through
   are counted in `cost`, and beyond this the result is incomplete. */
#define PC_SVG_MAX_COST 3e8
pc_svg_style pc_svg_style_of(const pc_svg_document *document, const pc_svg_rules *rules,
                             const pc_svg_element *element, const pc_svg_style *parent,
                             double *cost);
const char *pc_svg_property_name(pc_svg_property property);

#endif
