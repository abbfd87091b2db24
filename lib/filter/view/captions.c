/* The words of a program's picture: its heading, its legend and its faults. */
#include <stdio.h>

#include "filter/view/painter.h"

enum { FAULTS_LISTED = 5, RING_PX = 11, RING_SIDES = 24, SWATCH_PX = 8 };

static void put_layers(pc_buffer *text, const pc_scene *scene)
{
    const pc_scene_layer *first = scene->layers.at;
    pc_put_format(text, "layer%s %ld", scene->layers.count > 1 ? "s" : "", first->number);
    if (scene->layers.count > 1)
        pc_put_format(text, " to %ld", PC_LAST(&scene->layers).number);
    else if (!isnan(first->z_mm))
        pc_put_number(text, scene->shape == PC_ON_BED ? " at Z " : " at radius ", first->z_mm, 3);
    pc_put(text, "; ");
}

void pc_put_heading(pc_buffer *text, const pc_painter *paint)
{
    const pc_scene *scene = paint->scene;
    pc_put_title(text, scene->name);
    if (paint->viewpoint == PC_AS_ON_LATHE) {
        pc_put_number(text, "the radius over Z; the path spans diameters ", 2 * scene->low[PC_X],
                      2);
        pc_put_number(text, " to ", 2 * scene->high[PC_X], 2);
        pc_put(text, " mm");
        return;
    }
    /* A cutter's levels are no layers to a machinist, unless some have been asked for. */
    if (scene->has_beads || scene->has_layer_marks || paint->options->layers[1] < PC_LARGEST_VALUE)
        put_layers(text, scene);
    bool has_depth = scene->high[PC_Z] > scene->low[PC_Z] && scene->shape != PC_UNROLLED_SHAFT;
    for (int i = 0; i < 2 + has_depth; i++)
        pc_put_number(text, i ? " x " : "the path spans ", scene->high[i] - scene->low[i], 1);
    pc_put(text, scene->shape == PC_UNROLLED_SHAFT ? " mm, unrolled" : " mm");
}

/* Errors come first among the findings. */
static size_t count_errors(const pc_scene *scene)
{
    size_t count = 0;
    PC_EACH (finding, &scene->findings)
        count += finding->severity == PC_ERROR;
    return count;
}

void pc_put_faults(pc_buffer *text, const pc_scene *scene)
{
    size_t errors = count_errors(scene);
    for (size_t i = 0; i < PC_MIN(errors, FAULTS_LISTED); i++) {
        const pc_scene_finding *error = &scene->findings.at[i];
        pc_put_format(text, "(%zu) error", i + 1);
        if (error->line)
            pc_put_format(text, " in line %ld", error->line);
        pc_put_format(text, ": %s\n", error->message);
    }
    if (errors > FAULTS_LISTED)
        pc_put_format(text, "gcode-lint lists the others.\n");
    if (scene->is_faulty)
        pc_put(text,
               "A line that cannot be run is skipped, so what follows it may be out of place.\n");
}

static void draw_ring(pc_canvas *canvas, pc_point middle, double radius_px)
{
    pc_point ring[RING_SIDES + 1];
    for (int i = 0; i <= RING_SIDES; i++)
        ring[i] = pc_along(middle, pc_heading(PC_TAU * i / RING_SIDES), radius_px);
    canvas->line(canvas, (pc_ring){ring, RING_SIDES + 1}, (pc_pen){PC_BACKGROUND, 6, false});
    canvas->line(canvas, (pc_ring){ring, RING_SIDES + 1}, (pc_pen){PC_FAULT_COLOUR, 3, false});
}

/* They show through whatever is in front. The first is drawn last, so that it lies on top. */
void pc_mark_faults(pc_painter *paint)
{
    const pc_scene *scene = paint->scene;
    pc_canvas *canvas = &paint->canvas;
    for (size_t i = count_errors(scene); i-- > 0;) {
        if (scene->findings.at[i].point == PC_NO_POINT)
            continue;
        pc_point at =
            pc_pixel_of(paint, pc_from_floats(scene->points.at[scene->findings.at[i].point].at));
        if (i < FAULTS_LISTED) {
            canvas->line(canvas, (pc_ring){(pc_point[]){at, at}, 2},
                         (pc_pen){PC_BACKGROUND, 2 * RING_PX, false});
            canvas->text(canvas, (pc_point){at.x, at.y + 5}, PC_CENTRE,
                         (char[]){(char)('1' + i), '\0'});
        }
        draw_ring(canvas, at, i < FAULTS_LISTED ? RING_PX : RING_PX / 2.0);
    }
}

void pc_list_legend(pc_painter *paint)
{
    const pc_scene *scene = paint->scene;
    pc_chart *chart = &paint->chart;
    bool is_used[PC_MAX_TYPES] = {0}, has_travel = false, has_far_travel = false;
    PC_EACH (point, &scene->points) {
        has_travel |= point->type == PC_TRAVEL;
        has_far_travel |= pc_is_far_travel(scene, point);
        if (point->type >= 0)
            is_used[point->type] = true;
    }
    for (size_t type = 0; type < scene->type_count && scene->colouring == PC_BY_TYPE; type++)
        if (is_used[type])
            pc_add_legend_entry(chart, scene->types[type],
                                (pc_pen){paint->type_colours[type], SWATCH_PX, false});
    if (has_travel && !paint->options->no_rapids)
        pc_add_legend_entry(chart, has_far_travel ? "travel nearby" : "travel",
                            (pc_pen){PC_TRAVEL_COLOUR, 1, true});
    PC_EACH (solid, &paint->solids)
        pc_add_legend_entry(chart, solid->name, (pc_pen){solid->colour, SWATCH_PX, false});
    if (scene->section.stock.points.count)
        pc_add_legend_entry(chart, "stock", (pc_pen){PC_STOCK_COLOUR, SWATCH_PX, false});
    if (scene->section.stock.points.count && scene->section.part.top_mm > 0)
        pc_add_legend_entry(chart, "part", (pc_pen){PC_PART_COLOUR, SWATCH_PX, false});
}
