#include "filter/sheet/picture.h"

#define SAME_RADIUS_MM 0.005
enum { MAX_POINTS = 500000, WIDTH_PX = 720 };
/* Beyond this an SVG picture takes megabytes, and a PNG one is used. */
enum { MAX_SVG_POINTS = 20000, PNG_WIDTH_PX = 1000 };

static void drop_odd_layers(pc_picture *picture)
{
    pc_scene *scene = &picture->scene;
    size_t points = 0, layers = 0;
    for (size_t i = 0; i < scene->layers.count; i += 2) {
        pc_scene_layer layer = scene->layers.at[i];
        size_t count = pc_layer_end(scene, i) - layer.first;
        memmove(scene->points.at + points, scene->points.at + layer.first,
                count * sizeof *scene->points.at);
        layer.first = points;
        scene->layers.at[layers++] = layer;
        points += count;
    }
    scene->points.count = points;
    scene->layers.count = layers;
    picture->halvings++;
}

static bool keeps_layer(const pc_picture *picture)
{
    return (picture->layers - 1) % (1L << picture->halvings) == 0;
}

static pc_scene_point point_at(const double *at, double feed_mm_min, int16_t type)
{
    return (pc_scene_point){{(float)at[PC_X], (float)at[PC_Y], (float)at[PC_Z]},
                            (float)feed_mm_min,
                            .type = type,
                            .deposits = true};
}

static void widen(pc_scene *scene, const pc_move *chord, bool is_first)
{
    const pc_scene_point ends[] = {point_at(chord->from, chord->feed_mm_min, 0),
                                   point_at(chord->to, chord->feed_mm_min, 0)};
    for (int i = 0; i < PC_SCENE_RANGES; i++) {
        double from = i < 3 ? chord->from[i] : pc_scene_value(scene, &ends[0], i),
               to = i < 3 ? chord->to[i] : pc_scene_value(scene, &ends[1], i);
        scene->low[i] = fmin(is_first ? from : scene->low[i], fmin(from, to));
        scene->high[i] = fmax(is_first ? from : scene->high[i], fmax(from, to));
    }
    scene->colouring = scene->high[PC_HEIGHT] - scene->low[PC_HEIGHT] >
                               (scene->shape == PC_ON_BED ? 0 : SAME_RADIUS_MM)
                           ? PC_BY_HEIGHT
                           : PC_BY_FEED;
}

void pc_add_to_picture(pc_picture *picture, const pc_move *chord, long layer_number)
{
    pc_scene *scene = &picture->scene;
    const pc_scene_point to = point_at(chord->to, chord->feed_mm_min, 0);
    bool is_new = !picture->layers || layer_number != picture->layer_number;
    widen(scene, chord, !picture->layers);
    if (is_new && scene->points.count > MAX_POINTS / 2 && scene->layers.count > 1)
        drop_odd_layers(picture);
    picture->layers += is_new;
    picture->layer_number = layer_number;
    if (!keeps_layer(picture))
        return;
    if (is_new)
        PC_PUSH(&scene->layers,
                {layer_number, scene->points.count,
                 scene->shape == PC_ON_BED ? chord->to[PC_Z] : pc_scene_height_mm(scene, &to)});
    picture->is_cut_short |= scene->points.count >= MAX_POINTS;
    if (scene->points.count >= MAX_POINTS)
        return;
    pc_scene_point from = point_at(chord->from, 0, PC_NOT_DRAWN);
    if (is_new ||
        pc_distance3_sq(pc_from_floats(from.at), pc_from_floats(PC_LAST(&scene->points).at)) > 0)
        PC_PUSH(&scene->points, from);
    PC_PUSH(&scene->points, to);
}

static void put_png(pc_output *output, const pc_scene *scene)
{
    pc_output image = {.name = output->name, .report = output->report};
    pc_draw_scene(scene,
                  &(pc_view_options){.format = PC_PNG, .width_px = PNG_WIDTH_PX, .no_rapids = true},
                  &image);
    output->failed |= image.failed;
    pc_put(&output->text, "<img alt=\"The path\" src=\"data:image/png;base64,");
    pc_put_base64(&output->text, (const uint8_t *)image.text.at, image.text.count);
    pc_put(&output->text, "\">\n");
    PC_FREE(&image.text);
}

void pc_put_picture(pc_output *output, const pc_picture *picture)
{
    const pc_scene *scene = &picture->scene;
    if (!scene->points.count)
        return;
    pc_put(&output->text, "<figure>\n");
    if (scene->points.count > MAX_SVG_POINTS)
        put_png(output, scene);
    else
        pc_draw_scene(scene,
                      &(pc_view_options){.format = PC_SVG, .width_px = WIDTH_PX, .no_rapids = true},
                      output);
    if (picture->halvings)
        pc_put_format(&output->text, "<p>One layer in %ld is drawn.</p>\n",
                      1L << picture->halvings);
    if (picture->is_cut_short)
        pc_put(&output->text, "<p>The path is too long to be drawn whole.</p>\n");
    pc_put(&output->text, "</figure>\n");
}
