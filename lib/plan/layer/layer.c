#include "plan/layer/layer.h"

#include "math/polygon/region.h"
#include "plan/layer/unrolled.h"

/* In bead widths. Finer detail is lost in the bead, and only slows the machine. */
#define DETAIL 0.025
#define MAX_DETAIL_MM 0.02
/* In bead widths: the side of a square hole that the melt closes, and that is too small for an
 * island. */
#define PINHOLE 0.035

pc_layer_settings *pc_copy_settings(const pc_layer_settings *settings)
{
    pc_layer_settings *copy = pc_alloc(1, sizeof *copy);
    *copy = *settings;
    copy->refs = 1;
    return copy;
}

pc_layer_settings *pc_retain_settings(pc_layer_settings *settings)
{
    settings->refs++;
    return settings;
}

void pc_release_settings(pc_layer_settings *settings)
{
    if (settings && --settings->refs == 0)
        free(settings);
}

pc_layer *pc_new_layer(void)
{
    pc_layer *layer = pc_alloc(1, sizeof *layer);
    pthread_mutex_init(&layer->lock, NULL);
    return pc_retain_layer(layer);
}

pc_layer *pc_retain_layer(pc_layer *layer)
{
    if (layer)
        layer->refs++;
    return layer;
}

void pc_release_layer(pc_layer *layer)
{
    if (!layer || --layer->refs > 0)
        return;
    pthread_mutex_destroy(&layer->lock);
    pc_release_settings(layer->settings);
    pc_free_shape(&layer->loops);
    pc_free_shape(&layer->support_loops);
    pc_free_shape(&layer->interface_loops);
    pc_free_shape(&layer->footing_loops);
    pc_free_shape(&layer->overhang_loops);
    pc_free_shape(&layer->region);
    PC_FREE(&layer->bands);
    PC_FREE(&layer->profile_marks);
    free(layer);
}

/* A noisy outline crosses itself, and each pinhole that this leaves would get a wall of its own. */
static void fill_pinholes(pc_shape *region, double side_mm)
{
    size_t rings = 0, points = 0;
    for (size_t i = 0, start = 0; i < region->ends.count; i++) {
        pc_ring ring = {region->points.at + start, region->ends.at[i] - start};
        start = region->ends.at[i];
        double area_mm2 = pc_ring_area(ring);
        if (area_mm2 < 0 && -area_mm2 < side_mm * side_mm)
            continue;
        memmove(region->points.at + points, ring.at, ring.count * sizeof *ring.at);
        region->ends.at[rings++] = points += ring.count;
    }
    region->ends.count = rings;
    region->points.count = points;
}

/* An island that is narrow all along and yet large is the root of a groove. */
static bool add_roots(pc_shape *kept, const pc_shape *region, double min_mm, double min_mm2)
{
    pc_shape island = {0}, core = {0};
    bool ok = true;
    for (size_t next = 0; ok && pc_next_island(region, &next, &island);) {
        ok = pc_offset(&island, -min_mm / 2, &core);
        if (pc_shape_area(&island) >= min_mm2 && !core.ends.count)
            pc_add_shape(kept, &island);
    }
    pc_free_shape(&core);
    pc_free_shape(&island);
    return ok;
}

/* Sharp corners could grow back beyond where they were, so the result is cut to the region. */
static bool drop_slivers(pc_shape *region, double min_mm, double min_root_mm2)
{
    pc_shape kept = {0};
    bool ok = pc_offset(region, -min_mm / 2, &kept) && pc_offset(&kept, min_mm / 2, &kept) &&
              pc_intersect(region, &kept, &kept) &&
              (isnan(min_root_mm2) || add_roots(&kept, region, min_mm, min_root_mm2));
    pc_free_shape(region);
    *region = kept;
    return ok;
}

const pc_shape *pc_layer_region(pc_layer *layer)
{
    const pc_process *process = &layer->settings->process;
    pthread_mutex_lock(&layer->lock);
    if (layer->state == PC_LOOPS_ONLY) {
        bool ok = !layer->settings->is_unrolled || pc_join_seam(layer);
        pc_simplify_rings(&layer->loops, fmin(DETAIL * process->bead_width_mm, MAX_DETAIL_MM));
        ok = ok && pc_fill_loops(&layer->loops, &layer->region);
        fill_pinholes(&layer->region, PINHOLE * process->bead_width_mm);
        ok = ok && (process->allowance_mm == 0 ||
                    pc_offset(&layer->region, process->allowance_mm, &layer->region));
        double min_mm = process->least_width_ratio * process->bead_width_mm;
        if (ok && min_mm > 0 && layer->region.ends.count)
            ok = drop_slivers(&layer->region, min_mm,
                              process->least_root_ratio * pow(process->bead_width_mm, 2));
        ok = ok && (!layer->settings->is_unrolled || pc_keep_one_turn(layer));
        layer->state = ok ? PC_REGION_MADE : PC_REGION_FAILED;
        pc_free_shape(&layer->loops);
    }
    pthread_mutex_unlock(&layer->lock);
    return layer->state == PC_REGION_MADE ? &layer->region : NULL;
}
