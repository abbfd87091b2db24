#include "plan/slice/slice.h"

#include "base/pool.h"
#include "job/post/path.h"
#include "job/stream/marks.h"
#include "plan/slice/cylinder.h"
#include "plan/slice/islands.h"
#include "plan/slice/place.h"
#include "plan/slice/support.h"

#define HARMLESS_MM2 4.0 /* of overhang without support: the beads span so little */

typedef struct {
    const pc_mesh *mesh;
    const pc_slice_options *options;
    pc_placement placement;
    double height_mm;
    pc_output *output;
    pc_report *report;

    /* A sweep upwards: `pending` lists triangles by the first layer that may cut them. */
    uint32_t *pending, *first_pending;
    pc_triangle_list active;
    long next_layer, end_layer;

    pc_repairs repairs;
    long layers_repaired, layers_filled;
    pc_island_search islands;
    pc_supported_layers held; /* all of them, until their supports are known */
} mesh_slicer;

typedef struct {
    long layer;
    pc_triangle_list triangles;
    pc_buffer text;
    pc_shape region; /* without its specks */
    pc_repairs repairs;
    bool failed, filled;
} layer_job;

static double plane_of(const mesh_slicer *slicer, long layer)
{
    return pc_plane_of(&slicer->placement, layer, slicer->height_mm);
}

static double bottom_of(const mesh_slicer *slicer, const pc_triangle *triangle)
{
    if (slicer->options->cylinder)
        return pc_inner_radius_mm(triangle);
    float bottom = PC_MIN(triangle->corner[0][2], triangle->corner[1][2]);
    return PC_MIN(bottom, triangle->corner[2][2]);
}

static double top_of(const mesh_slicer *slicer, const pc_triangle *triangle)
{
    if (slicer->options->cylinder)
        return pc_outer_radius_mm(triangle);
    float top = PC_MAX(triangle->corner[0][2], triangle->corner[1][2]);
    return PC_MAX(top, triangle->corner[2][2]);
}

/* The first wanted layer that cuts a triangle, or -1. */
static long first_cut(const mesh_slicer *slicer, const pc_triangle *triangle)
{
    double bottom = bottom_of(slicer, triangle);
    /* A negative part may reach far below the first layer, or lie far above the last. */
    long layer =
        (long)pc_clamp((bottom - plane_of(slicer, 0)) / slicer->height_mm, 0, PC_MAX_LAYERS);
    layer += plane_of(slicer, layer) < bottom;
    layer = PC_MAX(layer, slicer->next_layer);
    return layer < slicer->end_layer && plane_of(slicer, layer) < top_of(slicer, triangle) ? layer
                                                                                           : -1;
}

static void sort_by_first_cut(mesh_slicer *slicer)
{
    const pc_mesh *mesh = slicer->mesh;
    uint32_t *first = slicer->first_pending =
        pc_alloc((size_t)slicer->end_layer + 2, sizeof *first);
    for (size_t i = 0; i < mesh->count; i++) {
        long layer = first_cut(slicer, &mesh->at[i]);
        first[layer + 2] += layer >= 0;
    }
    for (long layer = 0; layer < slicer->end_layer; layer++)
        first[layer + 2] += first[layer + 1];
    slicer->pending = pc_alloc(first[slicer->end_layer + 1], sizeof *slicer->pending);
    for (size_t i = 0; i < mesh->count; i++) {
        long layer = first_cut(slicer, &mesh->at[i]);
        if (layer >= 0)
            slicer->pending[first[layer + 1]++] = (uint32_t)i;
    }
}

static void *next_layer(void *context)
{
    mesh_slicer *slicer = context;
    if (slicer->next_layer == slicer->end_layer)
        return NULL;
    layer_job *job = pc_alloc(1, sizeof *job);
    job->layer = slicer->next_layer++;
    for (uint32_t i = slicer->first_pending[job->layer]; i < slicer->first_pending[job->layer + 1];
         i++)
        PC_PUSH(&slicer->active, slicer->pending[i]);

    double plane_mm = plane_of(slicer, job->layer);
    PC_RESERVE(&job->triangles, slicer->active.count);
    size_t kept = 0;
    PC_EACH (index, &slicer->active) {
        if (top_of(slicer, &slicer->mesh->at[*index]) > plane_mm) {
            job->triangles.at[kept] = *index;
            slicer->active.at[kept++] = *index;
        }
    }
    slicer->active.count = job->triangles.count = kept;
    return job;
}

static double top_of_layer(const mesh_slicer *slicer, long layer)
{
    return slicer->placement.bottom_mm + slicer->placement.shift_mm[2] +
           (double)(layer + 1) * slicer->height_mm;
}

/* A patch, a sleeve and a coat stand on a part that the mesh does not show, and so may a weld that
   keeps its place. */
static bool stands_on_bed(const pc_slice_options *options)
{
    const pc_surface_kind *kind = options->spec->space.surface.kind;
    if (kind)
        return kind->unflatten;
    return !options->keep_position ||
           (options->profile->process.kind == PC_FDM && !options->spec->obstacles.count);
}

static void put_outlines(pc_buffer *text, const char *type, const pc_shape *region, double z_mm)
{
    pc_put_format(text, ";TYPE:%s\n", type);
    for (size_t r = 0; r < region->ends.count; r++)
        pc_post_outline(text, pc_ring_at(region, r), z_mm);
}

static void slice_layer(void *context, void *argument)
{
    const mesh_slicer *slicer = context;
    layer_job *job = argument;
    double z_mm = top_of_layer(slicer, job->layer);
    pc_cutting_plane plane = {slicer->mesh,
                              slicer->options->negatives,
                              slicer->placement.shift_mm,
                              plane_of(slicer, job->layer),
                              slicer->options->cylinder,
                              z_mm};
    job->failed = !pc_section(&plane, &job->triangles, &job->region, &job->repairs);
    job->filled = job->region.ends.count > 0;

    pc_put_layer_marks(&job->text, job->layer, z_mm, slicer->height_mm);
    put_outlines(&job->text, PC_PART_TYPE, &job->region, z_mm);
    PC_FREE(&job->triangles);
    pc_drop_specks(&job->region, &slicer->options->profile->process);
}

static bool write_layer(void *context, void *argument, bool wanted)
{
    mesh_slicer *slicer = context;
    layer_job *job = argument;
    bool ok = wanted && (!job->failed ||
                         pc_fail(slicer->report, pc_in_file(slicer->options->name, 0), "geometry",
                                 "the outlines of layer %ld cannot be merged; repair the mesh, or "
                                 "change --layer-height a little",
                                 job->layer));
    const pc_slice_options *options = slicer->options;
    if (ok && options->spec->has_supports) {
        PC_PUSH(&slicer->held, (pc_supported_layer){job->text, .part = job->region});
        job->text = (pc_buffer){0};
        job->region = (pc_shape){0};
    } else if (ok) {
        if (stands_on_bed(options))
            pc_search_islands(&slicer->islands, &job->region, job->layer,
                              top_of_layer(slicer, job->layer),
                              job->layer > 0 && job->layer == options->first_layer);
        pc_put_bytes(&slicer->output->text, job->text.at, job->text.count);
        ok = pc_output_drain(slicer->output);
    }
    pc_free_shape(&job->region);
    pc_repairs *sum = &slicer->repairs;
    sum->gaps_closed += job->repairs.gaps_closed;
    sum->runs_flipped += job->repairs.runs_flipped;
    sum->sheets_dropped += job->repairs.sheets_dropped;
    sum->widest_gap_mm = fmax(sum->widest_gap_mm, job->repairs.widest_gap_mm);
    slicer->layers_repaired +=
        job->repairs.gaps_closed || job->repairs.runs_flipped || job->repairs.sheets_dropped;
    slicer->layers_filled += job->filled;
    PC_FREE(&job->text);
    free(job);
    return ok;
}

static void report_fault(const mesh_slicer *slicer, pc_severity severity,
                         const pc_support_fault *fault, const char *what)
{
    if (fault->count)
        pc_say(slicer->report, severity, pc_in_file(slicer->options->name, 0), "support",
               "%s, in %ld place%s from X%.1f Y%.1f Z%.2f up; if that matters, set a smaller "
               "side_gap_mm or turn the part with --rotate",
               what, fault->count, fault->count > 1 ? "s" : "", fault->at.x, fault->at.y,
               top_of_layer(slicer, fault->layer));
}

static void put_supports(pc_buffer *out, const pc_supported_layer *layer, double z_mm)
{
    const char *const types[] = {PC_SUPPORT_TYPE, PC_INTERFACE_TYPE, PC_FOOTING_TYPE,
                                 PC_OVERHANG_TYPE};
    const pc_shape *regions[] = {&layer->support, &layer->interface, &layer->footing,
                                 &layer->overhangs};
    for (size_t i = 0; i < PC_COUNT(types); i++)
        if (regions[i]->ends.count)
            put_outlines(out, types[i], regions[i], z_mm);
}

static bool write_supported_layers(mesh_slicer *slicer)
{
    const pc_slice_options *options = slicer->options;
    pc_place file = pc_in_file(options->name, 0);
    pc_support_faults faults = {0};
    if (!pc_grow_supports(&slicer->held, &options->profile->process, options->threads, &faults))
        return pc_fail(slicer->report, file, "geometry",
                       "the supports cannot be offset; change side_gap_mm a little");
    report_fault(slicer, PC_WARNING, &faults.unfooted,
                 "a support starts in a funnel, with nothing under it");
    report_fault(slicer, faults.bare_mm2 > HARMLESS_MM2 ? PC_WARNING : PC_NOTE, &faults.bare,
                 "an overhang has no room for a support under it");
    pc_buffer *out = &slicer->output->text;
    long last = PC_MIN((long)slicer->held.count - 1, options->last_layer);
    for (long i = options->first_layer; i <= last && pc_output_drain(slicer->output); i++) {
        const pc_supported_layer *layer = &slicer->held.at[i];
        pc_put_bytes(out, layer->text.at, layer->text.count);
        put_supports(out, layer, top_of_layer(slicer, i));
        if (slicer->islands.first_laid_layer < 0 &&
            (layer->part.ends.count || layer->support.ends.count))
            slicer->islands.first_laid_layer = i;
    }
    return !slicer->output->failed;
}

/* Supports start on the bed, wherever the part does. */
static bool start_at_bed(mesh_slicer *slicer)
{
    pc_placement *placement = &slicer->placement;
    double raised_mm = placement->bottom_mm + placement->shift_mm[2],
           layers = (double)placement->layers + ceil(raised_mm / slicer->height_mm - 0.01);
    if (layers < 1 || layers > PC_MAX_LAYERS || raised_mm < -slicer->height_mm / 2)
        return pc_fail(slicer->report, pc_in_file(slicer->options->name, 0), "support",
                       "the part starts at Z%.4g, which supports cannot reach from the bed; leave "
                       "out --keep-position",
                       raised_mm);
    placement->bottom_mm -= raised_mm;
    placement->layers = (long)layers;
    return true;
}

static bool check_footing(const mesh_slicer *slicer)
{
    const pc_slice_options *options = slicer->options;
    pc_place file = pc_in_file(options->name, 0);
    long first = slicer->islands.first_laid_layer;
    if (first > 0 && options->first_layer == 0 && options->profile->process.kind == PC_FDM &&
        !options->spec->space.surface.kind)
        return pc_fail(slicer->report, file, "first-layer",
                       "the first layer is empty: nothing that can be printed touches the bed, and "
                       "the first bead would be at Z%.2f; turn a face down with --rotate%s",
                       top_of_layer(slicer, first),
                       options->spec->has_supports ? "" : ", or give --supports");
    pc_warn_of_islands(&slicer->islands, file, slicer->report);
    return true;
}

bool pc_slice(const pc_mesh *mesh, const pc_slice_options *options, pc_output *output,
              pc_report *report)
{
    mesh_slicer slicer = {.mesh = mesh,
                          .options = options,
                          .height_mm = options->profile->process.layer_height_mm,
                          .output = output,
                          .report = report,
                          .next_layer = options->first_layer,
                          .islands = {&options->profile->process, &options->spec->space.surface,
                                      .first_laid_layer = -1}};
    if (!(options->cylinder ? pc_place_cylinders : pc_place_mesh)(mesh, options, &slicer.placement,
                                                                  report))
        return false;
    pc_place file = pc_in_file(options->name, 0);
    bool has_supports = options->spec->has_supports;
    if (has_supports && !start_at_bed(&slicer))
        return false;
    slicer.end_layer = PC_MIN(slicer.placement.layers, options->last_layer + 1);
    if (slicer.next_layer >= slicer.end_layer)
        return pc_fail(report, file, "empty",
                       "--layers selects nothing: the part has the layers 0 to %ld",
                       slicer.placement.layers - 1);
    if (has_supports) {
        slicer.next_layer = 0;
        slicer.end_layer = slicer.placement.layers;
    }

    pc_put_begin_mark(&output->text);
    pc_put_profile_marks(&output->text, options->spec);
    pc_post_line(&output->text, PC_POST_MM);
    pc_post_line(&output->text, PC_POST_ABSOLUTE);
    sort_by_first_cut(&slicer);
    bool ok = pc_run_pipeline(&(pc_pipeline){&slicer, next_layer, slice_layer, write_layer},
                              options->threads);
    ok = ok && (!has_supports || write_supported_layers(&slicer));
    pc_free_supported_layers(&slicer.held);
    pc_free_shape(&slicer.islands.below);
    free(slicer.pending);
    free(slicer.first_pending);
    PC_FREE(&slicer.active);
    if (!ok)
        return false;
    if (!slicer.layers_filled)
        return pc_fail(report, file, "empty",
                       "no layer holds any material; the mesh must enclose a volume");

    const pc_repairs *repairs = &slicer.repairs;
    if (slicer.layers_repaired)
        pc_warn(report, file, "repair",
                "repaired %ld layers: closed %ld gaps (the widest %.3g mm), turned %ld runs of "
                "flipped facets, dropped %ld sheets of no thickness",
                slicer.layers_repaired, repairs->gaps_closed, repairs->widest_gap_mm,
                repairs->runs_flipped, repairs->sheets_dropped);
    if (!check_footing(&slicer))
        return false;
    pc_put_end_mark(&output->text);
    return true;
}
