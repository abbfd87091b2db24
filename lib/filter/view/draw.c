/* A still picture of a program: the floor, then solids and beads, then lines, and last the faults.
 */
#include "filter/view/meshes.h"
#include "filter/view/painter.h"
#include "model/stock/sources.h"

#define GRID_LINES 12
#define JOINED_SHARE 0.2
enum { ARROW_PX = 30 };

/* Orthographic projections. The iso view is turned by 30 degrees and seen from 35 above. */
static const struct {
    pc_vector right, up;
    const char *names[2];
} VIEWS[] = {
    [PC_FROM_TOP] = {{{1, 0, 0}}, {{0, 1, 0}}, {"X, mm", "Y, mm"}},
    [PC_FROM_FRONT] = {{{1, 0, 0}}, {{0, 0, 1}}, {"X, mm", "Z, mm"}},
    [PC_FROM_SIDE] = {{{0, 1, 0}}, {{0, 0, 1}}, {"Y, mm", "Z, mm"}},
    [PC_FROM_ISO] = {{{0.8660254, 0.5, 0}}, {{-0.2867882, 0.4967318, 0.8191520}}, {NULL}},
    [PC_UNROLLED] = {{{1, 0, 0}}, {{0, 1, 0}}, {"X, mm", "round from A0, mm"}},
    [PC_AS_ON_LATHE] = {{{0, 0, 1}}, {{1, 0, 0}}, {"Z, mm", "X, mm"}},
};

static pc_view_axes axes_of(pc_viewpoint viewpoint)
{
    pc_vector right = VIEWS[viewpoint].right, up = VIEWS[viewpoint].up;
    return (pc_view_axes){right, up, pc_cross3(right, up)};
}

bool pc_is_best_unrolled(const pc_scene *scene)
{
    return pc_is_mostly_hidden(scene, axes_of(PC_FROM_ISO).near);
}

static bool is_flat(const pc_scene *scene)
{
    return scene->layers.count == 1 && !(scene->high[PC_Z] > scene->low[PC_Z]);
}

static pc_viewpoint usual_viewpoint(const pc_scene *scene)
{
    return scene->is_lathes                            ? PC_AS_ON_LATHE
           : scene->shape == PC_UNROLLED_SHAFT         ? PC_UNROLLED
           : is_flat(scene) || scene->work == PC_BURNS ? PC_FROM_TOP
                                                       : PC_FROM_ISO;
}

static void gather_solids(pc_painter *paint)
{
    const pc_scene *scene = paint->scene;
    if (scene->shape == PC_UNROLLED_SHAFT)
        return;
    PC_EACH (solid, &scene->solids)
        PC_PUSH(&paint->solids, *solid);
    if (scene->stock.top.z)
        PC_PUSH(&paint->solids, {scene->stock.is_assumed ? "assumed stock" : "cut stock",
                                 PC_STOCK_COLOUR, false, pc_mesh_cut_stock(scene)});
    if (scene->shape == PC_ROUND_SHAFT && !scene->solids.count && !paint->options->no_stock)
        PC_PUSH(&paint->solids, {"shaft", PC_PART_COLOUR, false, pc_mesh_assumed_shaft(scene)});
}

typedef struct {
    pc_box seen;         /* in the picture's plane */
    pc_vector low, high; /* on the machine */
} frame;

static void include(frame *box, const pc_painter *paint, pc_vector at, double radius_mm)
{
    pc_point seen = pc_projected(paint, at), *low = &box->seen.low, *high = &box->seen.high;
    *low = (pc_point){PC_MIN(low->x, seen.x - radius_mm), PC_MIN(low->y, seen.y - radius_mm)};
    *high = (pc_point){PC_MAX(high->x, seen.x + radius_mm), PC_MAX(high->y, seen.y + radius_mm)};
}

static frame frame_scene(const pc_painter *paint)
{
    const pc_scene *scene = paint->scene;
    frame box = {{{INFINITY, INFINITY}, {-INFINITY, -INFINITY}},
                 pc_xyz(scene->low[PC_X], scene->low[PC_Y], scene->low[PC_Z]),
                 pc_xyz(scene->high[PC_X], scene->high[PC_Y], scene->high[PC_Z])};
    PC_EACH (point, &scene->points) {
        if (point->type < (paint->options->no_rapids ? 0 : PC_TRAVEL) ||
            pc_is_far_travel(scene, point))
            continue;
        for (int end = -1; end <= 0; end++) {
            pc_vector at = pc_from_floats(point[end].at);
            double radius_mm = scene->has_beads ? (double)point->width_mm / 2 : 0;
            include(&box, paint, at, radius_mm);
            if (radius_mm > 0)
                include(&box, paint, pc_along3(at, pc_scene_up(scene, at), -point->height_mm),
                        radius_mm);
            box.low.z =
                radius_mm > 0 ? fmin(box.low.z, at.z - (double)point->height_mm) : box.low.z;
        }
    }
    if (box.seen.low.x > box.seen.high.x)
        include(&box, paint, box.low, 1);
    PC_EACH (finding, &scene->findings)
        if (scene->points.at && finding->severity == PC_ERROR && finding->point != PC_NO_POINT)
            include(&box, paint, pc_from_floats(scene->points.at[finding->point].at), 0);
    PC_EACH (solid, &paint->solids) {
        for (size_t i = 0; i < 3 * solid->mesh.count; i++) {
            pc_vector corner = pc_from_floats(solid->mesh.at[i / 3].corner[i % 3]);
            include(&box, paint, corner, 0);
            pc_widen_bounds(&box.low, &box.high, corner);
        }
    }
    pc_frame_section(&box.seen, &scene->section);
    return box;
}

static void draw_line(pc_painter *paint, pc_point from, pc_point to, pc_pen pen)
{
    paint->canvas.line(&paint->canvas, (pc_ring){(pc_point[]){from, to}, 2}, pen);
}

/* The floor's lines run to the edges of the plot. */
static void draw_floor_line(pc_painter *paint, pc_vector through, int axis)
{
    const pc_box *plot = &paint->chart.viewport.pixels;
    pc_point at = pc_pixel_of(paint, through);
    through.at[axis] += 1;
    pc_point way = pc_minus(pc_pixel_of(paint, through), at);
    double left = (plot->low.x - at.x) / way.x, right = (plot->high.x - at.x) / way.x,
           top = (plot->low.y - at.y) / way.y, bottom = (plot->high.y - at.y) / way.y;
    double from = fmax(fmin(left, right), fmin(top, bottom)),
           to = fmin(fmax(left, right), fmax(top, bottom));
    if (from < to)
        draw_line(paint, pc_along(at, way, from), pc_along(at, way, to),
                  (pc_pen){PC_GRID_COLOUR, 1, false});
}

static double grid_mm(const frame *box)
{
    pc_point size = pc_minus(box->seen.high, box->seen.low);
    return pc_round_step(fmax(fmax(size.x, size.y), 1e-3) / GRID_LINES);
}

static void draw_floor(pc_painter *paint, const frame *box)
{
    double step_mm = grid_mm(box);
    pc_vector middle =
        pc_xyz(step_mm * round((box->low.x + box->high.x) / 2 / step_mm),
               step_mm * round((box->low.y + box->high.y) / 2 / step_mm), box->low.z);
    for (int i = -3 * GRID_LINES; i <= 3 * GRID_LINES; i++) {
        draw_floor_line(paint, pc_along3(middle, pc_xyz(0, step_mm, 0), i), PC_X);
        draw_floor_line(paint, pc_along3(middle, pc_xyz(step_mm, 0, 0), i), PC_Y);
    }
}

static void draw_arrows(pc_painter *paint)
{
    static const pc_colour colours[] = {0xD23B3B, 0x2E9E4B, 0x2F62D6};
    const pc_box *plot = &paint->chart.viewport.pixels;
    pc_point origin = {plot->low.x + ARROW_PX / 3.0, plot->high.y - ARROW_PX / 2.0};
    for (int axis = 0; axis < 3; axis++) {
        pc_point way = {paint->axes.right.at[axis], -paint->axes.up.at[axis]},
                 label = pc_along(origin, pc_direction((pc_point){0}, way), ARROW_PX + 4);
        draw_line(paint, origin, pc_along(origin, way, ARROW_PX),
                  (pc_pen){colours[axis], 2, false});
        paint->canvas.text(&paint->canvas, (pc_point){label.x, label.y + 4}, PC_CENTRE,
                           (char[]){PC_AXIS_LETTERS[axis], '\0'});
    }
}

/* Whether the segment before `start` can join those up to `end` in one that is still much shorter
   than the bead is wide. */
static bool can_join(const pc_painter *paint, const pc_scene_point *start,
                     const pc_scene_point *end)
{
    double longest_mm = JOINED_SHARE * (double)end->width_mm;
    return start->type == end->type && start->width_mm == end->width_mm &&
           pc_distance3_sq(pc_from_floats(start[-1].at), pc_from_floats(end->at)) <
               longest_mm * longest_mm &&
           pc_path_colour(paint, start) == pc_path_colour(paint, end);
}

/* From the last to the first, so that most of what is covered is never shaded. */
static void render_beads(pc_painter *paint)
{
    const pc_scene_point *first = paint->scene->points.at;
    for (const pc_scene_point *end = first + paint->scene->points.count - 1, *start = NULL;
         end > first; end = start) {
        start = end - 1;
        if (end->type < 0)
            continue;
        while (can_join(paint, start, end))
            start--;
        pc_vector from = pc_from_floats(start->at), to = pc_from_floats(end->at);
        pc_drawn_bead bead = {from, to,
                              pc_scene_up(paint->scene, pc_scaled3(pc_along3(from, to, 1), 0.5)),
                              end->width_mm, end->height_mm};
        pc_render_bead(&paint->depth, &bead, pc_path_colour(paint, end));
    }
}

static void draw_shaded(pc_painter *paint)
{
    if (!paint->has_shaded_beads && !paint->solids.count)
        return;
    pc_start_depth_buffer(&paint->depth, &paint->chart.viewport, paint->axes);
    PC_EACH (solid, &paint->solids)
        if (!solid->is_see_through)
            pc_render_mesh(&paint->depth, &solid->mesh, solid->colour);

    PC_EACH (solid, &paint->solids)
        if (solid->is_see_through)
            pc_render_veil(&paint->depth, &solid->mesh, solid->colour);
    if (paint->has_shaded_beads)
        render_beads(paint);
    pc_draw_depth_buffer(&paint->canvas, &paint->depth);
}

static void prepare(pc_painter *paint)
{
    const pc_scene *scene = paint->scene;
    paint->viewpoint = paint->options->viewpoint != PC_FROM_AUTO
                           ? (pc_viewpoint)paint->options->viewpoint
                           : usual_viewpoint(scene);
    paint->axes = axes_of(paint->viewpoint);
    paint->has_flat_beads =
        scene->has_beads && !paint->options->thin && scene->layers.count == 1 &&
        (paint->viewpoint == PC_UNROLLED || (paint->viewpoint == PC_FROM_TOP && is_flat(scene)));
    paint->has_shaded_beads = scene->has_beads && !paint->options->thin && !paint->has_flat_beads;
    pc_colour_types(scene, paint->type_colours);
    if (scene->colouring != PC_BY_TYPE)
        paint->chart.scale = pc_scene_scale(scene, scene->colouring);
    memcpy(paint->chart.axis_names, VIEWS[paint->viewpoint].names, sizeof paint->chart.axis_names);
    gather_solids(paint);
    pc_list_legend(paint);
}

void pc_draw_scene(const pc_scene *scene, const pc_view_options *options, pc_output *output)
{
    pc_painter paint = {.scene = scene, .options = options};
    pc_buffer heading = {0}, faults = {0}, grid = {0};
    prepare(&paint);
    frame box = frame_scene(&paint);
    bool has_floor = paint.viewpoint == PC_FROM_ISO && scene->shape == PC_ON_BED;
    pc_put_number(&grid, "grid of ", grid_mm(&box), 4);
    pc_put(&grid, " mm");
    if (has_floor)
        pc_add_legend_entry(&paint.chart, pc_buffer_text(&grid),
                            (pc_pen){PC_GRID_COLOUR, 2, false});
    pc_put_heading(&heading, &paint);
    pc_put_faults(&faults, scene);
    paint.chart.heading = pc_buffer_text(&heading);
    paint.chart.footing = faults.count ? pc_buffer_text(&faults) : NULL;
    pc_lay_out_chart(&paint.chart, box.seen, options->width_px);

    pc_start_canvas(&paint.canvas, options, output, paint.chart.height_px);
    pc_draw_chart(&paint.canvas, &paint.chart);
    if (has_floor)
        draw_floor(&paint, &box);
    pc_draw_section(&paint.canvas, &scene->section, &paint.chart.viewport);
    draw_shaded(&paint);
    pc_stroke_path(&paint);
    if (paint.viewpoint == PC_FROM_ISO)
        draw_arrows(&paint);
    pc_mark_faults(&paint);
    paint.canvas.finish(&paint.canvas);

    for (size_t i = scene->solids.count; i < paint.solids.count; i++)
        PC_FREE(&paint.solids.at[i].mesh);
    PC_FREE(&paint.solids);
    pc_free_depth_buffer(&paint.depth);
    PC_FREE(&paint.line);
    PC_FREE(&heading);
    PC_FREE(&faults);
    PC_FREE(&grid);
}
