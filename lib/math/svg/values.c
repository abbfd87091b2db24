#include "math/svg/values.h"

#define EM_PX 16.0

pc_affine pc_compose_affine(const pc_affine *outer, pc_affine inner)
{
    pc_affine turn = {outer->x_axis, outer->y_axis, {0, 0}};
    return (pc_affine){pc_apply_affine(&turn, inner.x_axis), pc_apply_affine(&turn, inner.y_axis),
                       pc_apply_affine(outer, inner.origin)};
}

static bool is_space(char c)
{
    return pc_is_blank(c) || c == '\n' || c == '\r' || c == '\f';
}

bool pc_svg_skip_separator(pc_span *rest)
{
    for (bool has_comma = false; rest->at < rest->end; rest->at++) {
        if (!is_space(*rest->at) && (*rest->at != ',' || has_comma))
            return true;
        has_comma |= *rest->at == ',';
    }
    return false;
}

static const char *skip_digits(const char *at, const char *end)
{
    while (at < end && pc_is_digit(*at))
        at++;
    return at;
}

static const char *skip_sign(const char *at, const char *end)
{
    return at + (at < end && (*at == '-' || *at == '+'));
}

/* The extent is found here, since to pc_parse_real() a comma is a decimal point. */
bool pc_svg_take_number(pc_span *rest, double *value)
{
    pc_svg_skip_separator(rest);
    const char *at = skip_digits(skip_sign(rest->at, rest->end), rest->end);
    if (at < rest->end && *at == '.')
        at = skip_digits(at + 1, rest->end);
    if (at < rest->end && pc_upper(*at) == 'E') {
        const char *digits = skip_sign(at + 1, rest->end), *end = skip_digits(digits, rest->end);
        at = end > digits ? end : at;
    }
    if (!pc_parse_real((pc_span){rest->at, at}, value))
        return false;
    rest->at = at;
    return true;
}

bool pc_svg_parse_length(pc_span text, double per_inch, double whole, double *value)
{
    const double per_mm = per_inch / PC_MM_PER_INCH,
                 units[] = {
                     1,          per_mm, 10 * per_mm, per_inch,   per_inch / 72, per_inch / 6,
                     per_mm / 4, EM_PX,  EM_PX / 2,   whole / 100};
    text = pc_trim(text);
    if (!pc_svg_take_number(&text, value))
        return false;
    text = pc_trim(text);
    int unit = text.at == text.end ? 0 : pc_find_choice("px|mm|cm|in|pt|pc|q|em|ex|%", text);
    *value *= unit < 0 ? 0 : units[unit];
    return unit >= 0;
}

static bool make_transform(pc_span name, const double *v, int count, pc_affine *map)
{
    enum { MATRIX, TRANSLATE, SCALE, ROTATE, SKEW_X, SKEW_Y };
    pc_point heading = pc_heading(v[0] * PC_RAD_PER_DEG), pivot = {v[1], v[2]};
    *map = (pc_affine){{1, 0}, {0, 1}, {0, 0}};
    switch (pc_find_choice("matrix|translate|scale|rotate|skewX|skewY", name)) {
    case MATRIX:
        *map = (pc_affine){{v[0], v[1]}, {v[2], v[3]}, {v[4], v[5]}};
        return count == 6;
    case TRANSLATE:
        map->origin = (pc_point){v[0], v[1]};
        return count == 1 || count == 2;
    case SCALE:
        map->x_axis.x = v[0];
        map->y_axis.y = v[count == 2];
        return count == 1 || count == 2;
    case ROTATE:
        *map = (pc_affine){heading, {-heading.y, heading.x}, {0, 0}};
        map->origin = pc_minus(pivot, pc_apply_affine(map, pivot));
        return count == 1 || count == 3;
    case SKEW_X:
        map->y_axis.x = heading.y / heading.x;
        return count == 1;
    case SKEW_Y:
        map->x_axis.y = heading.y / heading.x;
        return count == 1;
    default:
        return false;
    }
}

bool pc_svg_parse_transform(pc_span text, pc_affine *map)
{
    if (pc_span_is(pc_trim(text), "none"))
        return true;
    while (pc_svg_skip_separator(&text)) {
        pc_span name = pc_trim(pc_take_field(&text, '('));
        double values[6] = {0};
        int count = 0;
        while (count < (int)PC_COUNT(values) && pc_svg_take_number(&text, &values[count])) {
            count++;
            /* As CSS has them. */
            if (!pc_take_prefix(&text, "px"))
                pc_take_prefix(&text, "deg");
        }
        pc_svg_skip_separator(&text);
        pc_affine step;
        if (!pc_take_prefix(&text, ")") || !make_transform(name, values, count, &step))
            return false;
        *map = pc_compose_affine(map, step);
    }
    return true;
}

bool pc_svg_parse_view_box(pc_span text, pc_point *corner, pc_point *size)
{
    return pc_svg_take_number(&text, &corner->x) && pc_svg_take_number(&text, &corner->y) &&
           pc_svg_take_number(&text, &size->x) && pc_svg_take_number(&text, &size->y) &&
           !pc_svg_skip_separator(&text) && size->x > 0 && size->y > 0;
}

static double share_before(pc_span aspect, const char *low, const char *high)
{
    return pc_span_has(aspect, low) ? 0 : pc_span_has(aspect, high) ? 1 : 0.5;
}

pc_affine pc_svg_fit_view_box(pc_point corner, pc_point size, pc_point viewport, const char *aspect)
{
    pc_span words = pc_span_of(aspect ? aspect : "");
    pc_point scale = {viewport.x / size.x, viewport.y / size.y};
    if (!pc_span_has(words, "none"))
        scale.x = scale.y = (pc_span_has(words, "slice") ? fmax : fmin)(scale.x, scale.y);
    return (pc_affine){
        {scale.x, 0},
        {0, scale.y},
        {(viewport.x - size.x * scale.x) * share_before(words, "xMin", "xMax") - corner.x * scale.x,
         (viewport.y - size.y * scale.y) * share_before(words, "YMin", "YMax") -
             corner.y * scale.y}};
}
