/* An SVG file as a tree of its elements. Those of other namespaces, such as an editor's, are left
   out with all that they hold. */
#ifndef PC_SVG_DOCUMENT_H
#define PC_SVG_DOCUMENT_H

#include "base/text/input.h"

enum { PC_SVG_MAX_DEPTH = 200 };

typedef struct {
    size_t text; /* where its name starts in `texts`; each attribute's name and value follow */
    size_t attributes;
    size_t first_child, next; /* 0 for none, since the root is neither */
    long line;
} pc_svg_element;

typedef struct {
    const char *id;
    size_t element;
} pc_svg_id;

typedef struct {
    PC_ARRAY(pc_svg_element) elements;
    pc_buffer texts;       /* each ends in a NUL */
    pc_buffer style_sheet; /* of all <style> elements */
    long style_line;
    PC_ARRAY(pc_svg_id) ids; /* sorted */
    bool is_from_illustrator, states_standalone;
} pc_svg_document;

/* Free the document whether or not this succeeds. */
bool pc_read_svg_document(pc_svg_document *document, pc_input *input);
void pc_free_svg_document(pc_svg_document *document);

static inline pc_span pc_svg_name(const pc_svg_document *document, const pc_svg_element *element)
{
    return pc_span_of(document->texts.at + element->text);
}

/* NULL if it has none. XLink's href is "href", and Inkscape's attributes have "inkscape:". */
const char *pc_svg_attribute(const pc_svg_document *document, const pc_svg_element *element,
                             const char *name);
/* The element that "#id" or "url(#id)" names, or NULL. */
const pc_svg_element *pc_svg_referent(const pc_svg_document *document, pc_span reference);

#endif
