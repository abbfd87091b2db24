#include "math/svg/document.h"

#include <expat.h>

#include "math/svg/values.h"

#define SVG_NAMESPACE "http://www.w3.org/2000/svg "
#define XLINK_NAMESPACE "http://www.w3.org/1999/xlink "
enum { MAX_BYTES = 64 << 20, MAX_ELEMENTS = 1000000 };

typedef struct {
    pc_svg_document *document;
    pc_input *input;
    XML_Parser parser;
    struct {
        size_t element, last_child;
    } open[PC_SVG_MAX_DEPTH];
    size_t depth, foreign_depth;
    bool is_in_style, failed;
} builder;

static pc_place here(const builder *build)
{
    return pc_in_file(build->input->name, (long)XML_GetCurrentLineNumber(build->parser));
}

static void refuse(builder *build, const char *rule, const char *message)
{
    if (!build->failed)
        pc_fail(build->input->report, here(build), rule, "%s", message);
    build->failed = true;
    XML_StopParser(build->parser, XML_FALSE);
}

static void put_text(pc_buffer *texts, const char *text)
{
    pc_put_bytes(texts, text, strlen(text) + 1);
}

/* expat gives a name as "NAMESPACE NAME". */
static void put_attributes(pc_svg_document *document, const char **attributes)
{
    for (; *attributes; attributes += 2) {
        pc_span name = pc_span_of(attributes[0]);
        if (!pc_take_prefix(&name, XLINK_NAMESPACE) && pc_span_has(name, " ")) {
            if (!pc_span_has(pc_take_field(&name, ' '), "inkscape"))
                continue;
            pc_put(&document->texts, "inkscape:");
        }
        put_text(&document->texts, name.at);
        put_text(&document->texts, attributes[1]);
        PC_LAST(&document->elements).attributes++;
    }
}

static void link_to_parent(builder *build, size_t index)
{
    pc_svg_element *elements = build->document->elements.at;
    size_t *last = &build->open[build->depth - 1].last_child;
    *(*last ? &elements[*last].next
            : &elements[build->open[build->depth - 1].element].first_child) = index;
    *last = index;
}

static void start_element(void *context, const char *full_name, const char **attributes)
{
    builder *build = context;
    pc_svg_document *document = build->document;
    pc_span name = pc_span_of(full_name);
    bool is_ours = pc_take_prefix(&name, SVG_NAMESPACE) || !pc_span_has(name, " ");
    if (!document->elements.count && !(is_ours && pc_span_is(name, "svg")))
        refuse(build, "svg", "this is XML, but no SVG drawing; its first element must be <svg>");
    if (build->depth + build->foreign_depth == PC_SVG_MAX_DEPTH)
        refuse(build, "limit", "elements may be nested 200 deep; ungroup some");
    if (document->elements.count == MAX_ELEMENTS || document->texts.count > (size_t)2 * MAX_BYTES)
        refuse(build, "limit", "a drawing may have a million elements, in 64 MB; simplify it");
    if (build->failed || build->foreign_depth || !is_ours) {
        build->foreign_depth++;
        return;
    }
    size_t index = document->elements.count;
    PC_PUSH(&document->elements, {document->texts.count, .line = here(build).line});
    put_text(&document->texts, name.at);
    put_attributes(document, attributes);
    if (build->depth)
        link_to_parent(build, index);
    build->open[build->depth].element = index;
    build->open[build->depth++].last_child = 0;
    build->is_in_style = pc_span_is(name, "style");
    if (build->is_in_style && !document->style_line)
        document->style_line = here(build).line;
}

static void end_element(void *context, const char *name)
{
    (void)name;
    builder *build = context;
    build->is_in_style = false;
    --*(build->foreign_depth ? &build->foreign_depth : &build->depth);
}

static void take_text(void *context, const char *text, int length)
{
    builder *build = context;
    pc_buffer *sheet = &build->document->style_sheet;
    if (build->is_in_style && sheet->count > MAX_BYTES)
        refuse(build, "limit", "a style sheet may have 64 MB");
    else if (build->is_in_style)
        pc_put_bytes(sheet, text, (size_t)length);
}

static void take_comment(void *context, const char *text)
{
    ((builder *)context)->document->is_from_illustrator |=
        pc_span_has(pc_span_of(text), "Generator: Adobe Illustrator");
}

/* Illustrator declares entities in the file, and expat bounds their growth. No other file is ever
   opened. */
static int refuse_other_file(XML_Parser parser, const char *context, const char *base,
                             const char *system, const char *public)
{
    (void)context, (void)base, (void)system, (void)public;
    refuse(XML_GetUserData(parser), "svg", "this entity is in another file; save as plain SVG");
    return XML_STATUS_ERROR;
}

static int by_id(const void *first, const void *second)
{
    const pc_svg_id *a = first, *b = second;
    int order = strcmp(a->id, b->id);
    return order ? order : PC_ORDER(a->element, b->element);
}

static void index_ids(pc_svg_document *document)
{
    for (size_t i = 0; i < document->elements.count; i++) {
        const char *id = pc_svg_attribute(document, &document->elements.at[i], "id");
        if (id)
            PC_PUSH(&document->ids, {id, i});
    }
    PC_SORT(&document->ids, by_id);
}

bool pc_read_svg_document(pc_svg_document *document, pc_input *input)
{
    *document = (pc_svg_document){0};
    pc_input_begin_text(input);
    pc_span text = pc_input_peek(input, MAX_BYTES + 1);
    if (input->failed)
        return false;
    if (pc_span_length(text) > MAX_BYTES)
        return pc_fail(input->report, pc_in_file(input->name, 0), "limit",
                       "a drawing may have 64 MB; remove its images, or simplify it");
    pc_take_prefix(&text, PC_UTF8_MARK);
    /* The input has been decoded, whatever the file declares, and only its ASCII matters. Any bytes
       are valid Latin-1. */
    builder build = {document, input, .parser = XML_ParserCreateNS("ISO-8859-1", ' ')};
    if (!build.parser)
        abort();
    XML_SetUserData(build.parser, &build);
    XML_SetElementHandler(build.parser, start_element, end_element);
    XML_SetCharacterDataHandler(build.parser, take_text);
    XML_SetCommentHandler(build.parser, take_comment);
    XML_SetExternalEntityRefHandler(build.parser, refuse_other_file);
    /* So the declaration tells nothing, and a blank line before it need be no error. */
    pc_span declared = {pc_trim(text).at, text.end};
    const char *start = declared.at;
    if (pc_take_prefix(&declared, "<?xml ") && !pc_span_has(pc_take_field(&declared, '>'), "\n")) {
        XML_Parse(build.parser, text.at, (int)(start - text.at), false);
        document->states_standalone = pc_span_has((pc_span){start, declared.at}, "standalone");
        text.at = declared.at;
    }
    if (XML_Parse(build.parser, text.at, (int)pc_span_length(text), true) != XML_STATUS_OK &&
        !build.failed)
        build.failed = !pc_fail(input->report, here(&build), "svg",
                                "this is not well-formed XML: %s; save the drawing again",
                                XML_ErrorString(XML_GetErrorCode(build.parser)));
    XML_ParserFree(build.parser);
    if (!build.failed)
        index_ids(document);
    return !build.failed;
}

void pc_free_svg_document(pc_svg_document *document)
{
    PC_FREE(&document->elements);
    PC_FREE(&document->texts);
    PC_FREE(&document->style_sheet);
    PC_FREE(&document->ids);
}

const char *pc_svg_attribute(const pc_svg_document *document, const pc_svg_element *element,
                             const char *name)
{
    const char *at = pc_svg_name(document, element).end + 1;
    for (size_t i = 0; i < element->attributes; i++) {
        const char *value = at + strlen(at) + 1;
        if (strcmp(at, name) == 0)
            return value;
        at = value + strlen(value) + 1;
    }
    return NULL;
}

const pc_svg_element *pc_svg_referent(const pc_svg_document *document, pc_span reference)
{
    reference = pc_trim(reference);
    if (pc_take_prefix(&reference, "url("))
        reference = pc_trim(pc_take_field(&reference, ')'));
    if (pc_span_length(reference) > 2 && strchr("'\"", *reference.at))
        reference = (pc_span){reference.at + 1, reference.end - 1};
    if (!pc_take_prefix(&reference, "#"))
        return NULL;
    size_t low = 0, length = pc_span_length(reference);
    for (size_t high = document->ids.count; low < high;) {
        size_t middle = (low + high) / 2;
        if (strncmp(document->ids.at[middle].id, reference.at, length) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    const pc_svg_id *found = low < document->ids.count ? &document->ids.at[low] : NULL;
    return found && strlen(found->id) == length && strncmp(found->id, reference.at, length) == 0
               ? &document->elements.at[found->element]
               : NULL;
}
