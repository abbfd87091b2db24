/* Walks a drawing's tree: the page, groups, clones, viewports and clips. */
#include "math/svg/reader.h"

#define CSS_PX_PER_INCH 96.0
#define ILLUSTRATOR_PX_PER_INCH 72.0
#define OLD_INKSCAPE_PX_PER_INCH 90.0
#define FIRST_CSS_INKSCAPE 0.92
/* An element that is visited counts as so many bytes, which bounds the shapes at about a million.
 */
#define VISIT_COST 250.0
enum { MAX_POINTS = 10000000, HEAD_BYTES = 4096, MAX_WARNINGS = 32 };

#define NOT_DRAWN                                                                                  \
    "defs|symbol|clipPath|mask|marker|pattern|linearGradient|radialGradient|meshgradient|filter|"  \
    "style|title|desc|metadata|script|font|font-face|color-profile|view|cursor|solidColor|hatch"

void pc_svg_refuse(pc_svg_reader *reader, const pc_svg_frame *frame, const char *rule,
                   const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (!reader->failed)
        pc_vsay(reader->input->report, PC_ERROR,
                pc_in_file(reader->input->name, frame->element->line), rule, format, arguments);
    va_end(arguments);
    reader->failed = true;
}

void pc_svg_warn_of(pc_svg_reader *reader, const pc_svg_frame *frame, pc_span name,
                    const char *advice)
{
    PC_EACH (warned, &reader->warned)
        if (pc_spans_match(*warned, name))
            return;
    if (reader->warned.count == MAX_WARNINGS)
        return;
    PC_PUSH(&reader->warned, name);
    pc_warn(reader->input->report, pc_in_file(reader->input->name, frame->element->line),
            "svg-left-out", "'%.*s' is left out, here and wherever else it stands; %s",
            PC_QUOTE(name), advice);
}

static void visit(pc_svg_reader *reader, const pc_svg_frame *parent, const pc_svg_element *element);

static bool is_named(const pc_svg_reader *reader, const pc_svg_element *element, const char *names)
{
    return pc_find_choice(names, pc_svg_name(&reader->document, element)) >= 0;
}

/* A <switch> shows its first child that asks for no extension. Illustrator's own data is one that
   does. */
static void visit_children(pc_svg_reader *reader, const pc_svg_frame *frame)
{
    const pc_svg_element *elements = reader->document.elements.at;
    bool is_switch = is_named(reader, frame->element, "switch");
    for (size_t i = frame->element->first_child; i && !reader->failed; i = elements[i].next) {
        reader->cost++;
        if (pc_svg_attribute(&reader->document, &elements[i], "requiredExtensions"))
            continue;
        visit(reader, frame, &elements[i]);
        if (is_switch && !is_named(reader, &elements[i], NOT_DRAWN))
            return;
    }
}

static void shift(pc_svg_frame *frame, pc_point by)
{
    frame->to_mm.origin = pc_apply_affine(&frame->to_mm, by);
}

static void apply_transform(pc_svg_reader *reader, pc_svg_frame *frame)
{
    pc_span text = frame->style.of[PC_SVG_TRANSFORM],
            pivot_text = frame->style.of[PC_SVG_TRANSFORM_ORIGIN];
    pc_point pivot = {0};
    if (!text.at)
        return;
    if (pivot_text.at &&
        !(pc_svg_parse_length(pc_take_word(&pivot_text), reader->px_per_inch, frame->viewport.x,
                              &pivot.x) &&
          pc_svg_parse_length(pivot_text, reader->px_per_inch, frame->viewport.y, &pivot.y)))
        pc_svg_refuse(reader, frame, "svg",
                      "a transform-origin must be two lengths here; save as plain SVG");
    shift(frame, pivot);
    if (!pc_svg_parse_transform(text, &frame->to_mm))
        pc_svg_refuse(reader, frame, "svg",
                      "the transform '%.*s' cannot be read; save as plain SVG", PC_QUOTE(text));
    shift(frame, pc_minus((pc_point){0}, pivot));
}

/* False if the element does not show. */
static bool enter(pc_svg_reader *reader, const pc_svg_frame *parent, const pc_svg_element *element,
                  pc_svg_frame *frame)
{
    const pc_svg_document *document = &reader->document;
    bool is_last = element == &PC_LAST(&document->elements);
    *frame = *parent;
    frame->element = element;
    frame->depth++;
    reader->cost +=
        VISIT_COST + (double)((is_last ? document->texts.count : element[1].text) - element->text);
    frame->style =
        pc_svg_style_of(document, &reader->rules, element, &parent->style, &reader->cost);
    if (frame->depth > PC_SVG_MAX_DEPTH)
        pc_svg_refuse(reader, frame, "limit",
                      "this is nested over %d deep, as when a <use> or a clip refers to itself",
                      PC_SVG_MAX_DEPTH);
    if (reader->cost >= PC_SVG_MAX_COST)
        pc_svg_refuse(
            reader, frame, "limit",
            "with its clones and styles this drawing is as large as %.0f MB, which is the "
            "limit; simplify it",
            PC_SVG_MAX_COST / 1e6);
    pc_span display = frame->style.of[PC_SVG_DISPLAY];
    if (reader->failed || (display.at && pc_span_is(display, "none")) ||
        (!frame->into_clip && pc_svg_is_transparent(frame, PC_SVG_OPACITY)))
        return false;
    apply_transform(reader, frame);
    return !reader->failed;
}

static size_t add_clip(pc_svg_reader *reader, pc_svg_frame *frame)
{
    PC_PUSH(&reader->drawing->clips, {.outer = frame->clip});
    return frame->clip = reader->drawing->clips.count;
}

static void apply_clip(pc_svg_reader *reader, pc_svg_frame *frame)
{
    const pc_svg_document *document = &reader->document;
    const pc_svg_element *clip = pc_svg_referent(document, frame->style.of[PC_SVG_CLIP_PATH]);
    const char *units = clip ? pc_svg_attribute(document, clip, "clipPathUnits") : NULL;
    if (!clip || !is_named(reader, clip, "clipPath") || frame->into_clip ||
        (units && strcmp(units, "userSpaceOnUse") != 0)) {
        pc_svg_warn_of(reader, frame, pc_span_of("this kind of clip-path"),
                       "what it would hide is kept; cut the shapes themselves");
        return;
    }
    pc_svg_frame user = *frame, inner;
    user.style = (pc_svg_style){0};
    user.into_clip = add_clip(reader, frame);
    if (!enter(reader, &user, clip, &inner))
        return;
    visit_children(reader, &inner);
    if (pc_svg_is_set(&inner, PC_SVG_CLIP_PATH)) {
        inner = (pc_svg_frame){clip,        inner.style,         frame->to_mm, frame->viewport,
                               frame->clip, .depth = inner.depth};
        apply_clip(reader, &inner);
        frame->clip = inner.clip;
    }
}

static void apply_effects(pc_svg_reader *reader, pc_svg_frame *frame)
{
    if (pc_svg_is_set(frame, PC_SVG_MASK))
        pc_svg_warn_of(reader, frame, pc_span_of("mask"),
                       "what it would hide is kept; cut the shapes themselves");
    if (pc_svg_is_set(frame, PC_SVG_FILTER))
        pc_svg_warn_of(reader, frame, pc_span_of("filter"), "shapes keep their plain outlines");
    if (pc_svg_is_set(frame, PC_SVG_CLIP_PATH))
        apply_clip(reader, frame);
}

/* False if it has none. */
static bool read_view_box(pc_svg_reader *reader, const pc_svg_frame *frame, pc_point *corner,
                          pc_point *size)
{
    const char *text = pc_svg_value(reader, frame, "viewBox");
    if (text && !pc_svg_parse_view_box(pc_span_of(text), corner, size))
        pc_svg_refuse(reader, frame, "svg",
                      "viewBox=\"%.40s\" must be a corner and a size above 0: four numbers", text);
    return text && !reader->failed;
}

static void apply_view_box(pc_svg_reader *reader, pc_svg_frame *frame, pc_point viewport)
{
    pc_point corner;
    frame->viewport = viewport;
    if (read_view_box(reader, frame, &corner, &frame->viewport))
        frame->to_mm = pc_compose_affine(
            &frame->to_mm, pc_svg_fit_view_box(corner, frame->viewport, viewport,
                                               pc_svg_value(reader, frame, "preserveAspectRatio")));
}

/* An inner <svg>, or a <symbol>. A <use> may give its size, which is otherwise NAN. */
static void visit_viewport(pc_svg_reader *reader, pc_svg_frame *frame, pc_point given)
{
    pc_point own = pc_svg_lengths(reader, frame, "width", "height", frame->viewport),
             size = {isnan(given.x) ? own.x : given.x, isnan(given.y) ? own.y : given.y};
    shift(frame, pc_svg_lengths(reader, frame, "x", "y", (pc_point){0}));
    pc_span overflow = frame->style.of[PC_SVG_OVERFLOW];
    if (!frame->into_clip && !(overflow.at && pc_find_choice("visible|auto", overflow) >= 0)) {
        pc_svg_shape window = {.line = frame->element->line};
        pc_svg_draw_rectangle(
            &(pc_svg_pen){frame->to_mm, &window.lines, .points_left = &reader->points_left},
            (pc_point){0}, size, (pc_point){0});
        pc_svg_check_size(reader, frame, &window.lines);
        add_clip(reader, frame);
        PC_PUSH(&PC_LAST(&reader->drawing->clips).shapes, window);
    }
    apply_view_box(reader, frame, size);
    visit_children(reader, frame);
}

static void visit_use(pc_svg_reader *reader, const pc_svg_frame *frame)
{
    const char *reference = pc_svg_value(reader, frame, "href");
    const pc_svg_element *original =
        reference ? pc_svg_referent(&reader->document, pc_span_of(reference)) : NULL;
    pc_svg_frame inner;
    if (!original)
        pc_svg_warn_of(reader, frame, pc_span_of("a <use> of what is not in this file"),
                       "unlink the clone, or embed what it shows");
    else if (!is_named(reader, original, "symbol|svg"))
        visit(reader, frame, original);
    else if (enter(reader, frame, original, &inner))
        visit_viewport(reader, &inner,
                       pc_svg_lengths(reader, frame, "width", "height", (pc_point){NAN, NAN}));
}

static const char *advice_for(const pc_svg_reader *reader, const pc_svg_element *element)
{
    return is_named(reader, element, "text|flowRoot")
               ? "convert it to paths: Object to Path in Inkscape, Create Outlines in Illustrator"
           : is_named(reader, element, "image") ? "trace the bitmap into paths"
                                                : "only paths and basic shapes are read";
}

static void visit(pc_svg_reader *reader, const pc_svg_frame *parent, const pc_svg_element *element)
{
    pc_svg_frame frame;
    if (is_named(reader, element, NOT_DRAWN) || !enter(reader, parent, element, &frame))
        return;
    bool is_use = is_named(reader, element, "use");
    if (is_use)
        shift(&frame, pc_svg_lengths(reader, &frame, "x", "y", (pc_point){0}));
    apply_effects(reader, &frame);
    if (is_use)
        visit_use(reader, &frame);
    else if (is_named(reader, element, "g|a|switch"))
        visit_children(reader, &frame);
    else if (is_named(reader, element, "svg"))
        visit_viewport(reader, &frame, (pc_point){NAN, NAN});
    else if (!pc_svg_add_shape(reader, &frame))
        pc_svg_warn_of(reader, &frame, pc_svg_name(&reader->document, element),
                       advice_for(reader, element));
}

/* CSS fixed the pixel at 1/96 inch only after programs had chosen their own. */
static const char *choose_pixel(pc_svg_reader *reader)
{
    const pc_svg_document *document = &reader->document;
    const char *inkscape = pc_svg_attribute(document, document->elements.at, "inkscape:version");
    pc_span text = pc_span_of(inkscape ? inkscape : "");
    double version = INFINITY;
    bool is_old = pc_svg_take_number(&text, &version) && version < FIRST_CSS_INKSCAPE;
    /* Each program keeps the other's signature, but writes the XML declaration in its own way. */
    bool is_illustrator =
        document->is_from_illustrator && !(inkscape && document->states_standalone);
    reader->px_per_inch = is_illustrator ? ILLUSTRATOR_PX_PER_INCH
                          : is_old       ? OLD_INKSCAPE_PX_PER_INCH
                                         : CSS_PX_PER_INCH;
    return is_illustrator ? "Illustrator" : is_old ? "Inkscape before 0.92" : "CSS";
}

static bool has_true_size(const pc_svg_reader *reader, const pc_svg_frame *frame, const char *name)
{
    const char *value = pc_svg_value(reader, frame, name);
    pc_span text = pc_span_of(value ? value : "");
    return pc_svg_take_number(&text, &(double){0}) &&
           pc_find_choice("mm|cm|in|pt|pc|q", pc_trim(text)) >= 0;
}

/* A width or a height that is missing, or is a percentage, follows from the viewBox. */
static pc_point page_px(pc_svg_reader *reader, const pc_svg_frame *frame)
{
    pc_point corner, box, size = pc_svg_lengths(reader, frame, "width", "height", (pc_point){0});
    if (!read_view_box(reader, frame, &corner, &box))
        return size.x > 0 && size.y > 0 ? size : (pc_point){0};
    double scale = size.x > 0 ? size.x / box.x : size.y > 0 ? size.y / box.y : 1;
    return (pc_point){size.x > 0 ? size.x : box.x * scale, size.y > 0 ? size.y : box.y * scale};
}

static void visit_page(pc_svg_reader *reader, double scale)
{
    const char *convention = choose_pixel(reader);
    pc_svg_frame outside = {reader->document.elements.at, .style = {{{0}}}}, frame;
    pc_point page = page_px(reader, &outside);
    double mm_per_px = scale * PC_MM_PER_INCH / reader->px_per_inch;
    pc_point page_mm = reader->drawing->page_mm = pc_along((pc_point){0}, page, mm_per_px);
    if (!reader->failed && !has_true_size(reader, &outside, "width") &&
        !has_true_size(reader, &outside, "height"))
        pc_say(reader->input->report, PC_NOTE,
               pc_in_file(reader->input->name, outside.element->line), "units",
               "this drawing is in pixels, which are taken at %g to the inch, as in %s; if one is "
               "a millimetre, give --scale %.5f",
               reader->px_per_inch, convention, reader->px_per_inch / PC_MM_PER_INCH);
    outside.to_mm = (pc_affine){{mm_per_px, 0}, {0, -mm_per_px}, {0, page_mm.y}};
    outside.viewport = page;
    if (!enter(reader, &outside, outside.element, &frame))
        return;
    apply_view_box(reader, &frame, page);
    apply_effects(reader, &frame);
    visit_children(reader, &frame);
}

bool pc_looks_like_svg(pc_input *input)
{
    pc_input_begin_text(input);
    pc_span head = pc_input_peek(input, HEAD_BYTES);
    pc_take_prefix(&head, PC_UTF8_MARK);
    head = pc_trim(head);
    return pc_take_prefix(&head, "<");
}

bool pc_read_svg(pc_drawing *drawing, pc_input *input, double scale)
{
    *drawing = (pc_drawing){0};
    pc_svg_reader reader = {.drawing = drawing, .input = input, .points_left = MAX_POINTS};
    bool ok = pc_read_svg_document(&reader.document, input);
    if (ok) {
        pc_read_style_sheet(&reader.document, &reader.rules, input->name, input->report);
        visit_page(&reader, scale);
    }
    pc_free_svg_document(&reader.document);
    PC_FREE(&reader.rules);
    PC_FREE(&reader.warned);
    return ok && !reader.failed;
}

static void free_shapes(pc_svg_shapes *shapes)
{
    PC_EACH (shape, shapes)
        pc_free_shape(&shape->lines);
    PC_FREE(shapes);
}

void pc_free_drawing(pc_drawing *drawing)
{
    free_shapes(&drawing->shapes);
    PC_EACH (clip, &drawing->clips)
        free_shapes(&clip->shapes);
    PC_FREE(&drawing->clips);
}
