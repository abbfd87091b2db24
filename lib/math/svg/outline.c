#include "math/svg/outline.h"

#define TOLERANCE_MM 0.005
#define MAX_CHORDS 1e5

static void line_to(pc_svg_pen *pen, pc_point to)
{
    pc_shape *lines = pen->lines;
    pc_point mm = pc_apply_affine(&pen->to_mm, to);
    if (lines->points.count == pc_ring_start(lines, lines->ends.count))
        PC_PUSH(&lines->points, pc_apply_affine(&pen->to_mm, pen->at));
    if (*pen->points_left && !pc_same_point(mm, PC_LAST(&lines->points))) {
        PC_PUSH(&lines->points, mm);
        --*pen->points_left;
    }
    pen->at = to;
}

static void move_to(pc_svg_pen *pen, pc_point to)
{
    pc_end_ring(pen->lines, 2);
    pen->start = pen->at = to;
}

static void close_path(pc_svg_pen *pen)
{
    line_to(pen, pen->start);
    move_to(pen, pen->start);
}

static double length_mm(const pc_svg_pen *pen, pc_point vector)
{
    return pc_distance(pc_apply_affine(&pen->to_mm, vector), pen->to_mm.origin);
}

/* n chords stray from a curve by at most |p''| / (8 n^2). */
static int count_chords(const pc_svg_pen *pen, double bend_mm)
{
    return *pen->points_left ? (int)fmin(1 + sqrt(bend_mm / (8 * TOLERANCE_MM)), MAX_CHORDS) : 1;
}

static void cubic_to(pc_svg_pen *pen, pc_point b, pc_point c, pc_point d)
{
    pc_point a = pen->at;
    int chords =
        count_chords(pen, 6 * fmax(length_mm(pen, pc_minus(pc_minus(a, b), pc_minus(b, c))),
                                   length_mm(pen, pc_minus(pc_minus(b, c), pc_minus(c, d)))));
    for (int i = 1; i < chords; i++) {
        double t = (double)i / chords;
        pc_point middle = pc_between(b, c, t);
        line_to(pen, pc_between(pc_between(pc_between(a, b, t), middle, t),
                                pc_between(middle, pc_between(c, d, t), t), t));
    }
    line_to(pen, d);
}

static void quadratic_to(pc_svg_pen *pen, pc_point control, pc_point to)
{
    cubic_to(pen, pc_between(pen->at, control, 2.0 / 3), pc_between(to, control, 2.0 / 3), to);
}

/* In the ellipse's own frame, scaled by its radii, the arc is one of a unit circle. Radii that are
   too short grow until they reach. */
static void arc_to(pc_svg_pen *pen, pc_point radii, double tilt_deg, bool is_large,
                   bool is_positive, pc_point to)
{
    pc_point along = pc_heading(tilt_deg * PC_RAD_PER_DEG), across = {-along.y, along.x},
             way = pc_minus(to, pen->at);
    radii = (pc_point){fabs(radii.x), fabs(radii.y)};
    pc_point half = {pc_dot(way, along) / radii.x / 2, pc_dot(way, across) / radii.y / 2};
    double reach = hypot(half.x, half.y), growth = fmax(1, reach);
    if (isfinite(reach) && reach > 0) {
        double half_rad = asin(reach / growth),
               sweep_rad = (is_positive ? 2 : -2) * (is_large ? PC_PI - half_rad : half_rad),
               start_rad = atan2(half.y, half.x) - copysign(PC_PI / 2, sweep_rad) - sweep_rad / 2;
        pc_affine ellipse = {pc_along((pc_point){0}, along, radii.x * growth),
                             pc_along((pc_point){0}, across, radii.y * growth),
                             {0, 0}};
        ellipse.origin = pc_minus(pen->at, pc_apply_affine(&ellipse, pc_heading(start_rad)));
        int chords = count_chords(
            pen, sweep_rad * sweep_rad *
                     hypot(length_mm(pen, ellipse.x_axis), length_mm(pen, ellipse.y_axis)));
        for (int i = 1; i < chords; i++)
            line_to(pen, pc_apply_affine(&ellipse, pc_heading(start_rad + sweep_rad * i / chords)));
    }
    line_to(pen, to);
}

/* An arc's flags are one digit each, and need no separator. */
static bool take_arguments(pc_span *data, char command, double values[7])
{
    static const char commands[] = "MLHVCSQTAZ";
    static const int counts[] = {2, 2, 1, 1, 6, 4, 4, 2, 7, 0};
    const char *found = command ? strchr(commands, command) : NULL;
    for (int i = 0; found && i < counts[found - commands]; i++) {
        if (command != 'A' || (i != 3 && i != 4)) {
            if (!pc_svg_take_number(data, &values[i]))
                return false;
        } else if (pc_svg_skip_separator(data) && (*data->at == '0' || *data->at == '1')) {
            values[i] = *data->at++ == '1';
        } else {
            return false;
        }
    }
    return found;
}

/* `mirrored` is the control point that a smooth curve starts with. Returns the curve's last one. */
static pc_point run_command(pc_svg_pen *pen, char command, const double *v, pc_point base,
                            pc_point mirrored)
{
    pc_point first = {base.x + v[0], base.y + v[1]}, second = {base.x + v[2], base.y + v[3]};
    switch (command) {
    case 'M':
        move_to(pen, first);
        break;
    case 'L':
        line_to(pen, first);
        break;
    case 'H':
        line_to(pen, (pc_point){first.x, pen->at.y});
        break;
    case 'V':
        line_to(pen, (pc_point){pen->at.x, base.y + v[0]});
        break;
    case 'C':
        cubic_to(pen, first, second, (pc_point){base.x + v[4], base.y + v[5]});
        return second;
    case 'S':
        cubic_to(pen, mirrored, first, second);
        break;
    case 'Q':
        quadratic_to(pen, first, second);
        break;
    case 'T':
        quadratic_to(pen, mirrored, first);
        return mirrored;
    case 'A':
        arc_to(pen, (pc_point){v[0], v[1]}, v[2], v[3] != 0, v[4] != 0,
               (pc_point){base.x + v[5], base.y + v[6]});
        break;
    default:
        close_path(pen);
    }
    return first;
}

static int degree_of(char command)
{
    return command == 'C' || command == 'S' ? 3 : command == 'Q' || command == 'T' ? 2 : 0;
}

const char *pc_svg_draw_path(pc_svg_pen *pen, pc_span data)
{
    char letter = 0, last = 0;
    pc_point control = {0};
    while (pc_svg_skip_separator(&data)) {
        const char *start = data.at;
        if (pc_is_letter(*data.at))
            letter = *data.at++;
        else if (last == 'Z')
            return start;
        else if (last == 'M')
            letter = letter == 'm' ? 'l' : 'L';
        char command = pc_upper(letter);
        double values[7] = {0};
        if ((!last && command != 'M') || !take_arguments(&data, command, values))
            return start;
        control = run_command(
            pen, command, values, letter == command ? (pc_point){0} : pen->at,
            degree_of(command) == degree_of(last) ? pc_between(control, pen->at, 2) : pen->at);
        last = command;
    }
    move_to(pen, pen->at);
    return NULL;
}

const char *pc_svg_draw_points(pc_svg_pen *pen, pc_span points, bool is_closed)
{
    for (bool is_first = true; pc_svg_skip_separator(&points); is_first = false) {
        const char *start = points.at;
        pc_point point;
        if (!pc_svg_take_number(&points, &point.x) || !pc_svg_take_number(&points, &point.y))
            return start;
        (is_first ? move_to : line_to)(pen, point);
    }
    if (is_closed)
        close_path(pen);
    move_to(pen, pen->at);
    return NULL;
}

void pc_svg_draw_line(pc_svg_pen *pen, pc_point from, pc_point to)
{
    move_to(pen, from);
    line_to(pen, to);
    move_to(pen, to);
}

void pc_svg_draw_rectangle(pc_svg_pen *pen, pc_point corner, pc_point size, pc_point radii)
{
    if (size.x <= 0 || size.y <= 0)
        return;
    radii = radii.x > 0 && radii.y > 0
                ? (pc_point){fmin(radii.x, size.x / 2), fmin(radii.y, size.y / 2)}
                : (pc_point){0};
    pc_point far = pc_along(corner, size, 1), low = pc_along(corner, radii, 1),
             high = pc_minus(far, radii);
    const pc_point sides[4][2] = {{{low.x, corner.y}, {high.x, corner.y}},
                                  {{far.x, low.y}, {far.x, high.y}},
                                  {{high.x, far.y}, {low.x, far.y}},
                                  {{corner.x, high.y}, {corner.x, low.y}}};
    move_to(pen, sides[0][0]);
    for (int i = 0; i < 4; i++) {
        line_to(pen, sides[i][1]);
        arc_to(pen, radii, 0, false, true, sides[(i + 1) % 4][0]);
    }
    close_path(pen);
}
