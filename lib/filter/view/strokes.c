/* The path as lines. Later layers cover earlier ones, and solids and beads hide what is behind. */
#include "filter/view/painter.h"

#define LINE_PX 1.2
#define CUT_PX 1.8
#define NEAR_SHARE 0.25 /* of the work's size */
#define TRAVEL_PX 0.8
#define PLUNGE_PX 6         /* a dot, where a drill goes straight down */
#define VISIBLE_BEAD_PX 2.5 /* a narrower one gets no outline */
#define BEAD_SLACK_PX 0.4
#define SLACK_PX 3.0 /* a line this near to a surface lies on it */
enum { COLOUR_STEPS = 48, WIDTH_STEPS_PER_PX = 4 };

typedef enum { OUTLINES, FILLS, CENTRE_LINES, TRAVEL } stroke_pass;

/* Colours come in steps, so that most lines join into one stroke. */
pc_colour pc_path_colour(const pc_painter *paint, const pc_scene_point *point)
{
    const pc_colour_scale *scale = &paint->chart.scale;
    if (!scale->map)
        return paint->type_colours[point->type];
    double step = (scale->high - scale->low) / COLOUR_STEPS,
           value = pc_scene_value(paint->scene, point, pc_coloured_range(paint->scene->colouring));
    return pc_scale_colour(scale, scale->low + step * round((value - scale->low) / step));
}

bool pc_is_far_travel(const pc_scene *scene, const pc_scene_point *point)
{
    if (point->type != PC_TRAVEL || scene->work != PC_PRINTS)
        return false;
    double margin_mm = 0, beyond_mm = 0;
    for (int i = 0; i < 3; i++) {
        margin_mm = fmax(margin_mm, NEAR_SHARE * (scene->high[i] - scene->low[i]));
        for (int end = -1; end <= 0; end++)
            beyond_mm = fmax(beyond_mm, fmax(scene->low[i] - (double)point[end].at[i],
                                             (double)point[end].at[i] - scene->high[i]));
    }
    return beyond_mm > margin_mm;
}

static bool is_plunge_seen_end_on(const pc_painter *paint, const pc_scene_point *point)
{
    return paint->viewpoint == PC_FROM_TOP && !paint->scene->has_beads &&
           point->at[PC_X] == point[-1].at[PC_X] && point->at[PC_Y] == point[-1].at[PC_Y];
}

/* A width of 0 for what this pass does not draw. */
static pc_pen pen_of(const pc_painter *paint, const pc_scene_point *point, stroke_pass pass)
{
    if (point->type == PC_NOT_DRAWN || (point->type == PC_TRAVEL) != (pass == TRAVEL))
        return (pc_pen){0};
    if (pass == TRAVEL)
        return (pc_pen){PC_TRAVEL_COLOUR, pc_is_far_travel(paint->scene, point) ? 0 : TRAVEL_PX,
                        true};
    pc_colour colour = pc_path_colour(paint, point);
    if (is_plunge_seen_end_on(paint, point))
        return (pc_pen){colour, pass == FILLS ? PLUNGE_PX : 0, false};
    double bead_px =
        paint->has_flat_beads || paint->has_shaded_beads
            ? round((double)point->width_mm * pc_px_per_mm(paint) * WIDTH_STEPS_PER_PX) /
                  WIDTH_STEPS_PER_PX
            : 0;
    if (bead_px < VISIBLE_BEAD_PX)
        return (pc_pen){
            colour, pass == FILLS ? fmax(paint->scene->stock.top.z ? CUT_PX : LINE_PX, bead_px) : 0,
            false};
    if (pass == OUTLINES)
        return (pc_pen){pc_mix_colours(colour, 0, 0.45), bead_px, false};
    if (pass == FILLS)
        return (pc_pen){colour, bead_px - fmin(2, bead_px / 3), false};
    return (pc_pen){pc_mix_colours(colour, PC_BACKGROUND, 0.6),
                    bead_px >= 2 * VISIBLE_BEAD_PX ? LINE_PX : 0, false};
}

static void end_stroke(pc_painter *paint, pc_pen pen)
{
    if (paint->line.count > 1)
        paint->canvas.line(&paint->canvas, (pc_ring){paint->line.at, paint->line.count}, pen);
    paint->line.count = 0;
}

/* How far a line that is on a surface may seem to lie under it: by the stock's coarse cells, by a
   coarse workpiece, or by the bead beside it on a slope. */
static double sunk_mm(const pc_painter *paint, const pc_scene_point *point)
{
    if (paint->has_flat_beads || paint->has_shaded_beads)
        return (double)point->height_mm * (paint->has_flat_beads ? 1 : 0.5);
    return paint->scene->stock.top.grid.cell;
}

/* The segment is tested at each pixel, and only the ends of its visible runs are kept. */
static void add_segment(pc_painter *paint, const pc_scene_point *point, pc_pen pen)
{
    pc_vector from = pc_from_floats(point[-1].at), way = pc_minus3(pc_from_floats(point->at), from);
    double slack_mm = (paint->has_shaded_beads ? BEAD_SLACK_PX : SLACK_PX) / pc_px_per_mm(paint) +
                      sunk_mm(paint, point);
    int steps = paint->depth.nearness ? 1 + (int)fmin(pc_length3(way) * pc_px_per_mm(paint),
                                                      2 * paint->canvas.width_px)
                                      : 1;
    bool is_open = false; /* the stroke's last point lies on this segment, and may move along it */
    for (int i = 0; i < steps; i++) {
        if (paint->depth.nearness &&
            !pc_is_seen(&paint->depth, pc_along3(from, way, (i + 0.5) / steps), slack_mm)) {
            end_stroke(paint, pen);
            is_open = false;
            continue;
        }
        if (!paint->line.count)
            PC_PUSH(&paint->line, pc_pixel_of(paint, pc_along3(from, way, (double)i / steps)));
        paint->line.count -= is_open;
        PC_PUSH(&paint->line, pc_pixel_of(paint, pc_along3(from, way, (i + 1.0) / steps)));
        is_open = true;
    }
}

static void stroke_layer(pc_painter *paint, size_t layer, stroke_pass pass)
{
    const pc_scene *scene = paint->scene;
    pc_pen pen = {0};
    for (size_t i = scene->layers.at[layer].first + 1; i < pc_layer_end(scene, layer); i++) {
        pc_pen next = pen_of(paint, &scene->points.at[i], pass);
        if (next.colour != pen.colour || next.width_px != pen.width_px)
            end_stroke(paint, pen);
        pen = next;
        if (pen.width_px > 0)
            add_segment(paint, &scene->points.at[i], pen);
    }
    end_stroke(paint, pen);
}

static bool is_needed(const pc_painter *paint, stroke_pass pass)
{
    if (pass == TRAVEL)
        return !paint->options->no_rapids;
    /* Welds overlap so far that only their centre lines show where they run. */
    if (paint->has_shaded_beads)
        return pass == CENTRE_LINES && paint->scene->work != PC_PRINTS;
    return paint->has_flat_beads || pass == FILLS;
}

void pc_stroke_path(pc_painter *paint)
{
    for (size_t layer = 0; layer < paint->scene->layers.count; layer++)
        for (stroke_pass pass = OUTLINES; pass <= TRAVEL; pass++)
            if (is_needed(paint, pass))
                stroke_layer(paint, layer, pass);
}
