#include "plan/path/path.h"

#include "base/pool.h"
#include "job/stream/marks.h"
#include "model/bead/check.h"
#include "plan/print/print.h"
#include "plan/print/progress.h"
#include "plan/weld/weld.h"

#define MAX_LAYER_PATH_MM 1e7
#define WARN_THRESHOLD 1e-4 /* of the area */

static const pc_process_planner *const PLANNERS[] = {
    [PC_WAAM] = &PC_WELD_PLANNER, [PC_FDM] = &PC_PRINT_PLANNER, [PC_MILL] = NULL};

typedef struct {
    pc_outline_reader reader;
    PC_ARRAY(pc_layer *) window; /* the layers around the next one to be planned */
    size_t next;
    pc_layer_settings *fitted; /* by the bead model, to a layer of this height: */
    double fitted_height_mm;
    pc_writer writer;
    pc_output *output;
    pc_report *report;
    double area_mm2, dropped_mm2;
    long first_drop_line;
    long bare_bed_line; /* of a print's first layer, if that has come out empty */
    bool has_beads, refused, has_warned_of_bead;
} path_job;

static pc_place place_of(const path_job *job, long line)
{
    return pc_in_file(job->reader.program.stream.input.name, line);
}

static const pc_process_planner *planner_of(const pc_layer *layer)
{
    return PLANNERS[layer->settings->process.kind];
}

/* The job states a cold wire's speed once, at its top, and cannot change it. */
static void warn_of_cold_wire(path_job *job, const pc_layer *layer)
{
    const pc_process *process = &layer->settings->process;
    const pc_weld *weld = &process->weld;
    if (job->has_warned_of_bead || !job->fitted || layer->profile_marks.count ||
        process->kind != PC_WAAM || weld->source == PC_MIG || !isnan(weld->current_a) ||
        !isnan(weld->wire_feed_m_min))
        return;
    pc_warn(job->report, place_of(job, layer->line), "wire-speed",
            "this layer has another height, and takes %.3g m/min of wire; set the feeder anew "
            "here, or slice at one height",
            pc_wire_m_min(process, layer->height_mm));
    job->has_warned_of_bead = true;
}

/* The bead model may change the feed and the width, by the layer's height. */
static bool fit_settings(path_job *job, pc_layer *layer)
{
    if (layer->profile_marks.count || layer->height_mm != job->fitted_height_mm) {
        job->has_warned_of_bead &= !layer->profile_marks.count;
        warn_of_cold_wire(job, layer);
        pc_release_settings(job->fitted);
        job->fitted = pc_copy_settings(layer->settings);
        job->fitted_height_mm = layer->height_mm;
        pc_bead_check check = {&layer->settings->process, layer->height_mm,
                               layer->settings->max_wire_m_min, place_of(job, 0), job->report};
        if (!pc_plan_bead(&job->fitted->process, layer->height_mm, check.place, job->report) ||
            !pc_check_bead(&check, &job->has_warned_of_bead))
            return false;
    }
    pc_release_settings(layer->settings);
    layer->settings = pc_retain_settings(job->fitted);
    return true;
}

static bool check_layer(path_job *job, pc_layer *layer)
{
    if (!fit_settings(job, layer))
        return false;
    const pc_process *process = &layer->settings->process;
    if (!planner_of(layer))
        return pc_fail(job->report, place_of(job, 0), "profile",
                       "paths are planned for welding and printing, not for milling; give "
                       "stl-slice -p waam or -p fdm");
    if (layer->settings->is_unrolled && process->kind != PC_WAAM)
        return pc_fail(job->report, place_of(job, 0), "profile",
                       "cylinder layers are planned for welding only; give stl-slice -p waam");
    if (layer->settings->is_unrolled && layer->loops.ends.count &&
        !(layer->z_mm > layer->height_mm))
        return pc_fail(job->report, place_of(job, layer->line), "outline",
                       "a cylinder layer's Z is its radius, and must be over its height");
    if (!pc_check_post(layer->settings->dialect, planner_of(layer)->tool, place_of(job, 0),
                       job->report))
        return false;
    if (layer->support_loops.ends.count && process->kind != PC_FDM)
        return pc_fail(
            job->report, place_of(job, layer->line), "support",
            "supports are for printing only; give the printer's profile to stl-slice alone");
    if (process->kind == PC_FDM && layer->profile_marks.count &&
        !pc_check_print_code(layer->settings, place_of(job, 0), job->report))
        return false;
    if (process->kind == PC_FDM && layer->profile_marks.count &&
        layer->height_mm > process->bead_width_mm)
        pc_warn(
            job->report, place_of(job, 0), "profile",
            "layers of %g mm are higher than the bead's width of %g, so they will not be pressed "
            "together; give stl-slice a smaller --layer-height, or set bead_width_mm for a wider "
            "nozzle",
            layer->height_mm, process->bead_width_mm);
    if (process->walls == 0 && process->density_pct == 0)
        return pc_fail(job->report, place_of(job, 0), "profile",
                       "with no walls and no fill there is nothing to lay");
    double area_mm2 = 0;
    for (size_t i = 0; i < layer->loops.ends.count; i++)
        area_mm2 += pc_ring_area(pc_ring_at(&layer->loops, i));
    double path_mm = fabs(area_mm2) / pc_stepover_mm(process) + pc_shape_length(&layer->loops);
    return path_mm <= MAX_LAYER_PATH_MM ||
           pc_fail(job->report, place_of(job, layer->line), "limit",
                   "this layer's path length, %.3g mm, is over the limit of %.0e mm; check the "
                   "part's units and the bead's width",
                   path_mm, MAX_LAYER_PATH_MM);
}

/* The layer at an index of the window, read if need be. NULL beyond the input. */
static pc_layer *layer_at(path_job *job, size_t index)
{
    while (index >= job->window.count && !job->refused) {
        pc_layer *layer = pc_next_layer(&job->reader);
        job->refused = layer && !check_layer(job, layer);
        if (!layer || job->refused) {
            pc_release_layer(layer);
            return NULL;
        }
        PC_PUSH(&job->window, layer);
    }
    return index < job->window.count ? job->window.at[index] : NULL;
}

static void *next_plan(void *context)
{
    path_job *job = context;
    pc_layer *layer = layer_at(job, job->next);
    if (!layer)
        return NULL;
    pc_layer_plan *plan = pc_alloc(1, sizeof *plan);
    plan->layer = pc_retain_layer(layer);
    size_t below = 0, above = 0;
    if (planner_of(layer)->count_neighbours)
        planner_of(layer)->count_neighbours(&layer->settings->process, &below, &above);
    for (size_t i = 0; i <= below + above; i++) {
        pc_layer *other = job->next + i < below ? NULL : layer_at(job, job->next + i - below);
        /* Joined jobs number their layers afresh. */
        if (other && other->number != layer->number + (long)i - (long)below)
            other = NULL;
        if (i != below)
            PC_PUSH(&plan->neighbours, pc_retain_layer(other));
    }
    for (job->next++; job->next > below; job->next--) {
        pc_release_layer(job->window.at[0]);
        memmove(job->window.at, job->window.at + 1, --job->window.count * sizeof *job->window.at);
    }
    return plan;
}

void pc_plan_layer(pc_layer_plan *plan)
{
    const pc_shape *region = pc_layer_region(plan->layer);
    plan->area_mm2 = region ? pc_shape_area(region) : 0;
    plan->failed = !region || !planner_of(plan->layer)->plan(plan, region);
}

static void make_plan(void *context, void *plan)
{
    (void)context;
    pc_plan_layer(plan);
}

static bool check_first_layer(path_job *job, const pc_layer_plan *plan)
{
    const pc_layer *layer = plan->layer;
    bool is_empty = !plan->beads.beads.count;
    if (layer->number == 0 && layer->settings->process.kind == PC_FDM && !layer->settings->is_bent)
        job->bare_bed_line = is_empty ? layer->line : 0;
    return is_empty || !job->bare_bed_line ||
           pc_fail(job->report, place_of(job, job->bare_bed_line), "first-layer",
                   "the first layer is empty: nothing in it is wide enough for a bead, and the "
                   "first would be at Z%.2f; turn a face down with stl-slice --rotate%s",
                   layer->z_mm,
                   job->reader.program.stream.spec.has_supports ? ", or draw a flat base"
                                                                : ", or give it --supports");
}

static bool write_plan(void *context, void *argument, bool wanted)
{
    path_job *job = context;
    pc_layer_plan *plan = argument;
    bool ok = wanted && !job->reader.failed && !job->refused &&
              (!plan->failed || pc_fail(job->report, place_of(job, plan->layer->line), "geometry",
                                        "a size in this layer is out of range; check the bead's "
                                        "width and the part's units")) &&
              check_first_layer(job, plan);
    if (ok) {
        pc_write_layer(&job->writer, planner_of(plan->layer), plan);
        ok = pc_output_drain(job->output);
    }
    job->has_beads |= plan->beads.beads.count > 0;
    if (plan->dropped_mm2 > 0 && !job->first_drop_line)
        job->first_drop_line = plan->layer->line;
    job->area_mm2 += plan->area_mm2;
    job->dropped_mm2 += plan->dropped_mm2;
    pc_release_layer(plan->layer);
    PC_EACH (neighbour, &plan->neighbours)
        pc_release_layer(*neighbour);
    PC_FREE(&plan->neighbours);
    pc_free_plan(plan);
    free(plan);
    return ok;
}

/* Progress is a share of the whole time, so the job must be finished before any of it is sent. */
static bool spool_for_progress(path_job *job, pc_output *spool)
{
    const pc_layer *first = layer_at(job, 0);
    if (!first || first->settings->process.kind != PC_FDM ||
        !first->settings->process.filament.progress)
        return true;
    job->output = spool;
    job->writer.path.out = &spool->text;
    return pc_output_open_spool(spool, job->report);
}

bool pc_plan_paths(const char *path, const pc_profile_spec *spec, const pc_drawing_options *drawing,
                   int threads, pc_output *output, pc_report *report)
{
    path_job job = {.writer = {.path.out = &output->text, .built_z_mm = -INFINITY},
                    .fitted_height_mm = NAN,
                    .output = output,
                    .report = report};
    pc_output spool = {0};
    pc_input *input = &job.reader.program.stream.input;
    pc_drawing_outcome outcome = pc_input_open(input, path, report)
                                     ? pc_take_drawing(input, spec, drawing, output)
                                     : PC_DRAWING_FAILED;
    bool ok = outcome == PC_OUTLINES_FOLLOW;
    if (ok) {
        pc_start_outlines(&job.reader, spec);
        ok = spool_for_progress(&job, &spool);
        pc_put_begin_mark(&job.output->text);
        ok = ok &&
             pc_run_pipeline(&(pc_pipeline){&job, next_plan, make_plan, write_plan}, threads) &&
             !job.reader.failed && !job.refused;
    }
    if (ok && !job.has_beads)
        ok = pc_fail(report, place_of(&job, 0), "units",
                     "the part is too thin for this bead everywhere; check its units (stl-slice "
                     "--scale) and --bead-width");
    if (ok && job.dropped_mm2 > 0)
        pc_say(report, job.dropped_mm2 > WARN_THRESHOLD * job.area_mm2 ? PC_WARNING : PC_NOTE,
               place_of(&job, job.first_drop_line), "too-thin",
               "%.3g mm2 of outline, from this layer on, is too thin for the bead and was left out",
               job.dropped_mm2);
    if (ok) {
        pc_finish_part(&job.writer);
        pc_put_closing_code(&job.output->text, job.writer.path.post->closing_code);
        pc_put_end_mark(&job.output->text);
        ok = job.output == output || pc_add_progress(&spool, spec, output);
    }
    if (job.output != output)
        pc_output_close(&spool, false);
    PC_EACH (layer, &job.window)
        pc_release_layer(*layer);
    PC_FREE(&job.window);
    PC_FREE(&job.writer.errors);
    PC_FREE(&job.writer.supports.edges);
    PC_FREE(&job.writer.seams);
    pc_release_settings(job.fitted);
    pc_release_settings(job.writer.settings);
    pc_close_outlines(&job.reader);
    return ok || outcome == PC_DRAWING_PLOTTED;
}
