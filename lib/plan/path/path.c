#include "plan/path/path.h"

#include "base/pool.h"
#include "job/stream/marks.h"
#include "model/bead/bead.h"
#include "plan/layer/plan.h"
#include "plan/layer/writer.h"

#define MOST_LAYER_PATH_MM 1e7
#define WORTH_WARNING 1e-4 /* of the area */

typedef struct {
    pc_outline_reader reader;
    PC_ARRAY(pc_layer *) window; /* the layers around the next one to be planned */
    size_t next;
    pc_writer writer;
    pc_output *output;
    pc_report *report;
    double area_mm2, dropped_mm2;
    long first_drop_line;
    bool has_beads, refused, told_of_range;
} path_job;

static pc_place place_of(const path_job *job, long line)
{
    return pc_in_file(job->reader.program.stream.input.name, line);
}

/* The bead model may change the layer's profile. */
static bool check_layer(path_job *job, pc_layer *layer)
{
    pc_process *process = &layer->profile.process;
    job->told_of_range &= !layer->profile_marks.count;
    if (!pc_plan_bead(process, layer->height_mm, &job->told_of_range, place_of(job, 0),
                      job->report))
        return false;
    if (process->kind == PC_MILL)
        return pc_fail(job->report, place_of(job, 0), "profile",
                       "paths are planned for welding and printing, not for milling; give "
                       "stl-slice -p waam or -p fdm");
    if (process->walls == 0 && process->density_pct == 0)
        return pc_fail(job->report, place_of(job, 0), "profile",
                       "with no walls and no fill there is nothing to lay");
    double area_mm2 = 0;
    for (size_t i = 0; i < layer->loops.ends.count; i++)
        area_mm2 += pc_ring_area(pc_ring_at(&layer->loops, i));
    double path_mm = fabs(area_mm2) / pc_stepover_mm(process) + pc_shape_length(&layer->loops);
    return path_mm <= MOST_LAYER_PATH_MM ||
           pc_fail(job->report, place_of(job, layer->line), "limit",
                   "this layer's path length, %.3g mm, is over the limit of %.0e mm; check the "
                   "part's units and the bead's width",
                   path_mm, MOST_LAYER_PATH_MM);
}

/* How many layers over and under a spot decide whether it is skin. */
static void skin_depths(const pc_layer *layer, size_t *below, size_t *above)
{
    const pc_process *process = &layer->profile.process;
    bool has_skins = process->kind == PC_FDM && process->density_pct < 100;
    *below = has_skins ? (size_t)process->filament.bottom_layers : 0;
    *above = has_skins ? (size_t)process->filament.top_layers : 0;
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
    pc_plan *plan = pc_alloc(1, sizeof *plan);
    plan->layer = pc_hold_layer(layer);
    size_t below = 0, above = 0;
    skin_depths(layer, &below, &above);
    for (size_t i = 0; i <= below + above; i++) {
        pc_layer *other = job->next + i < below ? NULL : layer_at(job, job->next + i - below);
        /* Joined jobs number their layers afresh. */
        if (other && other->number != layer->number + (long)i - (long)below)
            other = NULL;
        if (i != below)
            PC_PUSH(&plan->neighbours, pc_hold_layer(other));
    }
    for (job->next++; job->next > below; job->next--) {
        pc_release_layer(job->window.at[0]);
        memmove(job->window.at, job->window.at + 1, --job->window.count * sizeof *job->window.at);
    }
    return plan;
}

static void make_plan(void *context, void *plan)
{
    (void)context;
    pc_plan_layer(plan);
}

static bool write_plan(void *context, void *argument, bool wanted)
{
    path_job *job = context;
    pc_plan *plan = argument;
    bool ok =
        wanted && !job->reader.failed && !job->refused &&
        (!plan->failed || pc_fail(job->report, place_of(job, plan->layer->line), "geometry",
                                  "this layer cannot be offset; change the bead's width a little"));
    if (ok) {
        pc_write_layer(&job->writer, plan->layer, &plan->beads);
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
    pc_free_beads(&plan->beads);
    free(plan);
    return ok;
}

bool pc_plan_paths(const char *path, const pc_recipe *recipe, int threads, pc_output *output,
                   pc_report *report)
{
    path_job job = {.writer = {.out = &output->text, .built_z_mm = -INFINITY},
                    .output = output,
                    .report = report};
    bool ok = pc_input_open(&job.reader.program.stream.input, path, report);
    if (ok) {
        pc_start_outlines(&job.reader, recipe);
        pc_put_begin_mark(&output->text);
        ok = pc_run_pipeline(&(pc_pipeline){&job, next_plan, make_plan, write_plan}, threads) &&
             !job.reader.failed && !job.refused;
    }
    if (ok && !job.has_beads)
        ok = pc_fail(report, place_of(&job, 0), "units",
                     "the part is too thin for this bead everywhere; check its units (stl-slice "
                     "--scale) and --bead-width");
    if (ok && job.dropped_mm2 > 0)
        pc_say(report, job.dropped_mm2 > WORTH_WARNING * job.area_mm2 ? PC_WARNING : PC_NOTE,
               place_of(&job, job.first_drop_line), "too-thin",
               "%.3g mm2 of outline, from this layer on, is too thin for the bead and was left out",
               job.dropped_mm2);
    if (ok) {
        pc_finish_part(&job.writer);
        pc_put_end_mark(&output->text);
    }
    PC_EACH (layer, &job.window)
        pc_release_layer(*layer);
    PC_FREE(&job.window);
    pc_close_outlines(&job.reader);
    return ok;
}
