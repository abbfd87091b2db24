#include "filter/view/scene.h"

#include "base/crc.h"

#define RADIUS_STEPS_PER_MM 100

void pc_set_scene_space(pc_scene *scene, const pc_joint_space *space)
{
    scene->shape = pc_is_wrapped(space) ? PC_ROUND_SHAFT : PC_ON_BED;
    scene->space = *space;
}

double pc_scene_value(const pc_scene *scene, const pc_scene_point *point, int range)
{
    /* Single precision would make a range of one radius. */
    if (range == PC_HEIGHT && scene->shape != PC_ON_BED)
        return round(pc_scene_height_mm(scene, point) * RADIUS_STEPS_PER_MM) / RADIUS_STEPS_PER_MM;
    return (double)(range == PC_FEED    ? point->feed_mm_min
                    : range == PC_LEVEL ? point->level
                    : range == PC_WIDTH ? point->width_mm
                                        : point->at[PC_MIN(range, PC_Z)]);
}

void pc_measure_scene(pc_scene *scene)
{
    for (int i = 0; i < PC_SCENE_RANGES; i++) {
        scene->low[i] = INFINITY;
        scene->high[i] = -INFINITY;
    }
    int least_type = PC_NOT_DRAWN; /* a faulty program may have got no further than travel */
    PC_EACH (point, &scene->points)
        least_type = PC_MAX(least_type, PC_MIN(point->type, 0));
    PC_EACH (point, &scene->points) {
        for (int i = 0; i < PC_SCENE_RANGES && point->type >= least_type; i++) {
            bool has_start = point->type != PC_NOT_DRAWN && (i <= PC_Z || i == PC_HEIGHT);
            double to = pc_scene_value(scene, point, i),
                   from = has_start ? pc_scene_value(scene, point - 1, i) : to;
            scene->low[i] = PC_MIN(scene->low[i], PC_MIN(from, to));
            scene->high[i] = PC_MAX(scene->high[i], PC_MAX(from, to));
        }
    }
}

int pc_coloured_range(pc_colouring colouring)
{
    return colouring == PC_BY_HEIGHT  ? PC_HEIGHT
           : colouring == PC_BY_FEED  ? PC_FEED
           : colouring == PC_BY_WIDTH ? PC_WIDTH
                                      : PC_LEVEL;
}

pc_colour_scale pc_scene_scale(const pc_scene *scene, pc_colouring colouring)
{
    static const char *const titles[] = {[PC_BY_FEED] = "feed, mm/min",
                                         [PC_BY_HEIGHT] = "Z, mm",
                                         [PC_BY_LOAD] = "load, mm3/min",
                                         [PC_BY_POWER] = "power, S",
                                         [PC_BY_WIDTH] = "width, mm"};
    int range = pc_coloured_range(colouring);
    bool burns = colouring == PC_BY_POWER && scene->work == PC_BURNS;
    return (pc_colour_scale){range == PC_HEIGHT && scene->shape != PC_ON_BED ? "radius, mm"
                                                                             : titles[colouring],
                             burns ? pc_burn_colour : pc_sequential_colour,
                             burns ? 0 : scene->low[range], scene->high[range], .shares = {0, 1}};
}

/* A name that is not in the table gets its colour by its hash, so it is the same in every job,
   unless another type of this job has taken that. */
void pc_colour_types(const pc_scene *scene, pc_colour colours[PC_MAX_TYPES])
{
    for (size_t type = 0; type < scene->type_count; type++) {
        const char *name = scene->types[type];
        const pc_feature *feature = pc_find_feature(pc_span_of(name));
        size_t index = pc_crc32(0, name, strlen(name));
        bool is_taken = !feature;
        for (int tries = 0; is_taken && tries < PC_MAX_TYPES; tries++) {
            colours[type] = pc_categorical_colour(index++);
            is_taken = false;
            for (size_t other = 0; other < type; other++)
                is_taken |= colours[other] == colours[type];
        }
        colours[type] = feature ? feature->colour : colours[type];
    }
}

uint32_t *pc_points_by_line(const pc_scene *scene, size_t *count)
{
    *count = 1;
    PC_EACH (point, &scene->points)
        *count = PC_MAX(*count, (size_t)point->line + 1);
    uint32_t *last = pc_alloc(*count, sizeof *last);
    for (uint32_t i = 0; i < scene->points.count; i++)
        last[scene->points.at[i].line] = i;
    for (size_t line = 1; line < *count; line++)
        last[line] = last[line] ? last[line] : last[line - 1];
    return last;
}

void pc_free_scene(pc_scene *scene)
{
    PC_FREE(&scene->points);
    PC_FREE(&scene->layers);
    PC_EACH (finding, &scene->findings)
        free(finding->message);
    PC_FREE(&scene->findings);
    PC_EACH (solid, &scene->solids)
        PC_FREE(&solid->mesh);
    PC_FREE(&scene->solids);
    pc_free_source(&scene->source);
    free(scene->stock.top.z);
    PC_FREE(&scene->section.stock.points);
    PC_FREE(&scene->section.part.points);
}
