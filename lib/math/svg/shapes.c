/* The elements that draw: their geometry, and what they are painted with. */
#include "math/svg/reader.h"

#define FARTHEST_MM 1e5
/* Programs that convert from CMYK make white a little darker. */
#define WHITE_FROM 250.0
enum { PATH, RECT, CIRCLE, ELLIPSE, LINE, POLYLINE, POLYGON };

static double length_of(pc_svg_reader *reader, const pc_svg_frame *frame, const char *name,
                        double whole, double otherwise)
{
    const char *text = pc_svg_value(reader, frame, name);
    double value = otherwise;
    if (text && *text && strcmp(text, "auto") != 0 &&
        !pc_svg_parse_length(pc_span_of(text), reader->px_per_inch, whole, &value))
        pc_svg_refuse(reader, frame, "svg",
                      "%s=\"%.40s\" is no length; it takes a number with a decimal point, and px, "
                      "mm, cm, in, pt, pc or %%",
                      name, text);
    return value;
}

pc_point pc_svg_lengths(pc_svg_reader *reader, const pc_svg_frame *frame, const char *x,
                        const char *y, pc_point otherwise)
{
    double along_x = length_of(reader, frame, x, frame->viewport.x, otherwise.x);
    return (pc_point){along_x, length_of(reader, frame, y, frame->viewport.y, otherwise.y)};
}

bool pc_svg_is_set(const pc_svg_frame *frame, pc_svg_property property)
{
    return frame->style.of[property].at && !pc_span_is(frame->style.of[property], "none");
}

bool pc_svg_is_transparent(const pc_svg_frame *frame, pc_svg_property opacity)
{
    pc_span text = frame->style.of[opacity];
    double value = 1;
    return text.at && pc_svg_take_number(&text, &value) && value <= 0;
}

static pc_paint paint_of_hex(pc_span digits)
{
    size_t count = pc_span_length(digits), each = count > 4 ? 2 : 1;
    double channels[4] = {0, 0, 0, 1};
    for (size_t i = 0; i < PC_COUNT(channels) && (i + 1) * each <= count; i++)
        channels[i] = (double)strtol(
            (const char[]){digits.at[i * each], digits.at[i * each + each - 1], 0}, NULL, 16);
    return channels[3] == 0                                                  ? PC_NO_PAINT
           : fmin(channels[0], fmin(channels[1], channels[2])) >= WHITE_FROM ? PC_WHITE
                                                                             : PC_INK;
}

static pc_paint paint_of_rgb(pc_span numbers)
{
    double value = 0, least = INFINITY;
    for (int i = 0; i < 3 && pc_svg_take_number(&numbers, &value); i++)
        least = fmin(least, value * (pc_take_prefix(&numbers, "%") ? 2.55 : 1));
    return pc_svg_take_number(&numbers, &value) && value <= 0 ? PC_NO_PAINT
           : least >= WHITE_FROM                              ? PC_WHITE
                                                              : PC_INK;
}

static pc_paint paint_of(const pc_svg_frame *frame, pc_svg_property property,
                         pc_svg_property opacity)
{
    pc_span text = frame->style.of[property];
    if (pc_svg_is_transparent(frame, opacity) || (!text.at && property == PC_SVG_STROKE))
        return PC_NO_PAINT;
    if (text.at && pc_span_is(text, "currentColor"))
        text = frame->style.of[PC_SVG_COLOR];
    if (!text.at)
        return PC_INK;
    if (pc_take_prefix(&text, "#"))
        return paint_of_hex(pc_take_word(&text));
    if (pc_take_prefix(&text, "rgb(") || pc_take_prefix(&text, "rgba("))
        return paint_of_rgb(text);
    return pc_find_choice("none|transparent", text) >= 0 ? PC_NO_PAINT
           : pc_span_is(text, "white")                   ? PC_WHITE
                                                         : PC_INK;
}

/* Either radius stands for the other. */
static pc_point radii_of(pc_svg_reader *reader, const pc_svg_frame *frame)
{
    pc_point radii = pc_svg_lengths(reader, frame, "rx", "ry", (pc_point){NAN, NAN});
    return (pc_point){fmax(0, isnan(radii.x) ? radii.y : radii.x),
                      fmax(0, isnan(radii.y) ? radii.x : radii.y)};
}

static void draw_listed(pc_svg_reader *reader, const pc_svg_frame *frame, int kind, pc_svg_pen *pen)
{
    const char *text = pc_svg_value(reader, frame, kind == PATH ? "d" : "points");
    if (!text || strcmp(text, "none") == 0)
        return;
    const char *fault = kind == PATH ? pc_svg_draw_path(pen, pc_span_of(text))
                                     : pc_svg_draw_points(pen, pc_span_of(text), kind == POLYGON);
    if (fault)
        pc_svg_refuse(reader, frame, "svg",
                      "the %s cannot be read from '%.30s' on; save the drawing again",
                      kind == PATH ? "path's data" : "list of points", fault);
}

static void draw(pc_svg_reader *reader, const pc_svg_frame *frame, int kind, pc_svg_pen *pen)
{
    const pc_point zero = {0};
    if (kind == RECT) {
        pc_point corner = pc_svg_lengths(reader, frame, "x", "y", zero),
                 size = pc_svg_lengths(reader, frame, "width", "height", zero);
        pc_svg_draw_rectangle(pen, corner, size, radii_of(reader, frame));
    } else if (kind == CIRCLE || kind == ELLIPSE) {
        double radius =
            length_of(reader, frame, "r", hypot(frame->viewport.x, frame->viewport.y) / sqrt(2), 0);
        pc_point radii = kind == CIRCLE ? (pc_point){radius, radius} : radii_of(reader, frame);
        pc_svg_draw_rectangle(pen, pc_minus(pc_svg_lengths(reader, frame, "cx", "cy", zero), radii),
                              pc_along(radii, radii, 1), radii);
    } else if (kind == LINE) {
        pc_point from = pc_svg_lengths(reader, frame, "x1", "y1", zero);
        pc_svg_draw_line(pen, from, pc_svg_lengths(reader, frame, "x2", "y2", zero));
    } else {
        draw_listed(reader, frame, kind, pen);
    }
}

void pc_svg_check_size(pc_svg_reader *reader, const pc_svg_frame *frame, const pc_shape *lines)
{
    if (!reader->points_left)
        pc_svg_refuse(reader, frame, "limit",
                      "a drawing may have 10 million points; check its size, or simplify it");
    PC_EACH (point, &lines->points)
        if (!(fabs(point->x) < FARTHEST_MM && fabs(point->y) < FARTHEST_MM))
            pc_svg_refuse(reader, frame, "limit",
                          "this shape reaches over %.0f m from the page's corner; check the "
                          "drawing's units, or give --scale",
                          FARTHEST_MM / PC_MM_PER_M);
}

static void warn_of_decoration(pc_svg_reader *reader, const pc_svg_frame *frame,
                               const pc_svg_shape *shape)
{
    if (shape->stroke && pc_svg_is_set(frame, PC_SVG_DASHES))
        pc_svg_warn_of(reader, frame, pc_span_of("stroke-dasharray"), "the line is taken as solid");
    for (int i = PC_SVG_MARKER; i <= PC_SVG_MARKER_END; i++)
        if (pc_svg_is_set(frame, (pc_svg_property)i))
            pc_svg_warn_of(reader, frame, pc_span_of("marker"),
                           "to keep arrowheads, convert the stroke to a path");
    const pc_svg_element *server =
        shape->fill && frame->style.of[PC_SVG_FILL].at
            ? pc_svg_referent(&reader->document, frame->style.of[PC_SVG_FILL])
            : NULL;
    if (server)
        pc_svg_warn_of(reader, frame, pc_svg_name(&reader->document, server),
                       "the shape is taken as solid");
}

bool pc_svg_add_shape(pc_svg_reader *reader, const pc_svg_frame *frame)
{
    int kind = pc_find_choice("path|rect|circle|ellipse|line|polyline|polygon",
                              pc_svg_name(&reader->document, frame->element));
    pc_span rule = frame->style.of[frame->into_clip ? PC_SVG_CLIP_RULE : PC_SVG_FILL_RULE],
            visibility = frame->style.of[PC_SVG_VISIBILITY];
    pc_svg_shape shape = {.fill = kind == LINE ? PC_NO_PAINT
                                               : paint_of(frame, PC_SVG_FILL, PC_SVG_FILL_OPACITY),
                          .stroke = paint_of(frame, PC_SVG_STROKE, PC_SVG_STROKE_OPACITY),
                          .is_even_odd = rule.at && pc_span_is(rule, "evenodd"),
                          .clip = frame->clip,
                          .line = frame->element->line};
    if (kind < 0 || (visibility.at && !pc_span_is(visibility, "visible")) ||
        !(shape.fill || shape.stroke || frame->into_clip))
        return kind >= 0;
    draw(reader, frame, kind,
         &(pc_svg_pen){frame->to_mm, &shape.lines, .points_left = &reader->points_left});
    pc_svg_check_size(reader, frame, &shape.lines);
    pc_drawing *drawing = reader->drawing;
    if (reader->failed || !shape.lines.ends.count) {
        pc_free_shape(&shape.lines);
    } else if (frame->into_clip) {
        PC_PUSH(&drawing->clips.at[frame->into_clip - 1].shapes, shape);
    } else {
        warn_of_decoration(reader, frame, &shape);
        PC_PUSH(&drawing->shapes, shape);
    }
    return true;
}
