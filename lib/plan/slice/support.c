/* Overhangs are projected down, layer by layer, until they land on the part or the bed. A pass
   upwards then drops what has found no footing, and a third marks the tops as interface. */
#include "plan/slice/support.h"

#include "base/pool.h"
#include "math/polygon/region.h"
#include "math/search/segment_grid.h"

/* In stepovers. The planner runs a bead round each region, so the narrowest holds two. */
#define NARROWEST 1.8
/* In stepovers, beyond the side gap: what leaves that much under the least overhang. */
#define MARGIN 1.4
/* In stepovers. A column that the part crowds to less than this leans away from it. */
#define SLIM 4.0
#define LEAN 0.6 /* stepovers per layer */
/* In stepovers: by how much a bead in a tiny island may be wider than its outline. */
#define SPREAD 0.15
/* A pillar widens downwards at this slope until it has this section. */
#define FLARE 0.15
#define STURDY_MM2 9.0
/* Regions are simplified by this much, and keep as much farther from the part. */
#define DETAIL_MM 0.02

typedef struct {
    pc_supported_layers *layers;
    const pc_process *process;
    double stepover_mm;
    long gap_layers;
    long next;
    pc_shape columns; /* as they come down from the layer above */
    pc_support_faults *faults;
} support_job;

typedef struct {
    long layer;
    pc_shape contacts, keep_out, bare;
    bool failed;
} layer_task;

static const pc_supported_layer *layer_at(const support_job *job, long layer)
{
    static const pc_supported_layer air;
    return layer >= 0 && (size_t)layer < job->layers->count ? &job->layers->at[layer] : &air;
}

static bool unite(pc_shape *region, const pc_shape *more)
{
    if (!more->ends.count)
        return true;
    pc_add_shape(region, more);
    return pc_fill_loops(region, region);
}

/* Morphological opening. Sharp corners could grow back too far, hence the intersection. */
static bool drop_narrow(pc_shape *region, double width_mm)
{
    pc_shape wide = {0};
    bool ok = pc_offset(region, -width_mm / 2, &wide) && pc_offset(&wide, width_mm / 2, &wide) &&
              pc_intersect(region, &wide, region);
    pc_free_shape(&wide);
    return ok;
}

static void *next_task_down(void *context)
{
    support_job *job = context;
    if (job->next == 0)
        return NULL;
    layer_task *task = pc_alloc(1, sizeof *task);
    task->layer = --job->next;
    return task;
}

static void free_task(layer_task *task)
{
    pc_free_shape(&task->contacts);
    pc_free_shape(&task->keep_out);
    pc_free_shape(&task->bare);
    free(task);
}

/* Over a step in the part, the side gap closes no faster than a column can lean. */
static bool find_keep_out(const support_job *job, long layer, pc_shape *keep_out)
{
    const pc_shape *own = &layer_at(job, layer)->part;
    pc_shape grown = {0};
    bool ok = pc_offset(own, job->process->support.side_gap_mm + 2 * DETAIL_MM, keep_out);
    size_t rings = keep_out->ends.count;
    for (long i = layer - job->gap_layers; ok && i <= layer + job->gap_layers; i++) {
        const pc_shape *other = &layer_at(job, i)->part;
        double aside_mm =
            job->process->support.side_gap_mm - LEAN * job->stepover_mm * (double)(layer - i);
        if (!pc_same_shape(other, own)) {
            ok = pc_offset(
                other, (i < layer ? fmax(aside_mm, 0) : SPREAD * job->stepover_mm) + 2 * DETAIL_MM,
                &grown);
            pc_add_shape(keep_out, &grown);
        }
    }
    pc_free_shape(&grown);
    return ok && (keep_out->ends.count == rings || pc_fill_loops(keep_out, keep_out));
}

static void find_contacts(void *context, void *argument)
{
    const support_job *job = context;
    layer_task *task = argument;
    long held = task->layer + job->gap_layers + 1;
    task->failed = !find_keep_out(job, task->layer, &task->keep_out);
    if ((size_t)held >= job->layers->count)
        return;
    pc_shape *overhangs = &job->layers->at[held].overhangs;
    task->failed |=
        !pc_find_overhangs(&layer_at(job, held)->part, &layer_at(job, held - 1)->part,
                           &layer_at(job, PC_MAX(held - 2, 0))->part, job->process, overhangs) ||
        !pc_offset(overhangs, job->process->support.side_gap_mm + MARGIN * job->stepover_mm,
                   &task->contacts);
}

/* A steep face of the part would shave a column off until it hung in the air. */
static bool lean_away(const support_job *job, pc_shape *columns, const pc_shape *keep_out)
{
    double slim_mm = SLIM * job->stepover_mm;
    pc_shape shaved = {0}, other = {0};
    bool ok =
        pc_intersect(columns, keep_out, &shaved) && pc_offset(&shaved, -DETAIL_MM / 8, &shaved);
    if (ok && shaved.ends.count)
        ok = pc_offset(columns, -slim_mm / 2, &other) &&
             pc_offset(&other, slim_mm * 0.75, &other) && pc_subtract(&shaved, &other, &shaved);
    if (ok && shaved.ends.count)
        ok = pc_offset(&shaved, slim_mm, &shaved) &&
             pc_offset(columns, LEAN * job->stepover_mm, &other) &&
             pc_intersect(&shaved, &other, &shaved) && unite(columns, &shaved);
    pc_free_shape(&shaved);
    pc_free_shape(&other);
    return ok;
}

static bool flare_pillars(const support_job *job, pc_shape *columns)
{
    pc_shape pillar = {0}, slender = {0};
    for (size_t next = 0; pc_next_island(columns, &next, &pillar);)
        if (pc_shape_area(&pillar) < STURDY_MM2)
            pc_add_shape(&slender, &pillar);
    bool ok = pc_offset(&slender, FLARE * job->process->layer_height_mm, &slender) &&
              unite(columns, &slender);
    pc_free_shape(&pillar);
    pc_free_shape(&slender);
    return ok;
}

/* The overhangs of a slope add up to a sawtooth. Cutting only across its notches loses no area. */
static bool fill_notches(const support_job *job, pc_shape *region)
{
    pc_shape smooth = {0};
    for (size_t r = 0; r < region->ends.count; r++) {
        pc_ring ring = pc_ring_at(region, r);
        pc_point last = ring.at[ring.count - 1];
        for (size_t i = 0; i < ring.count; i++) {
            pc_point at = ring.at[i], next = pc_ring_next(ring, i);
            if (pc_cross(pc_minus(at, last), pc_minus(next, at)) < 0 &&
                pc_distance(last, next) < SLIM * job->stepover_mm)
                continue;
            PC_PUSH(&smooth.points, at);
            last = at;
        }
        pc_end_ring(&smooth, 3);
    }
    bool ok = pc_fill_loops(&smooth, region);
    pc_free_shape(&smooth);
    return ok;
}

static bool descend(void *context, void *argument, bool wanted)
{
    support_job *job = context;
    layer_task *task = argument;
    pc_shape *columns = &job->columns;
    bool ok = wanted && !task->failed;
    if (ok && (columns->ends.count || task->contacts.ends.count)) {
        pc_simplify_rings(&task->contacts, DETAIL_MM);
        ok = flare_pillars(job, columns) && lean_away(job, columns, &task->keep_out) &&
             unite(columns, &task->contacts) &&
             (!task->contacts.ends.count || fill_notches(job, columns)) &&
             pc_subtract(columns, &task->keep_out, columns) &&
             drop_narrow(columns, NARROWEST * job->stepover_mm);
        pc_simplify_rings(columns, DETAIL_MM / 4);
        ok = ok && pc_fill_loops(columns, columns);
        pc_add_shape(&job->layers->at[task->layer].support, columns);
    }
    free_task(task);
    return ok;
}

/* What ends within the next few layers. A column that merely leans away has no top there. */
static bool find_interface(const support_job *job, long layer, pc_shape *interface)
{
    const pc_shape *support = &layer_at(job, layer)->support;
    pc_shape top = {0};
    bool ok = true;
    for (long i = layer; ok && i < layer + job->process->support.interface_layers; i++) {
        const pc_shape *lower = &layer_at(job, i)->support, *upper = &layer_at(job, i + 1)->support;
        if (pc_same_shape(lower, upper))
            continue;
        ok = pc_offset(upper, LEAN * job->stepover_mm + DETAIL_MM, &top) &&
             pc_subtract(lower, &top, &top);
        pc_add_shape(interface, &top);
    }
    pc_free_shape(&top);
    return ok && pc_fill_loops(interface, interface) &&
           pc_offset(interface, job->stepover_mm, interface) &&
           pc_intersect(interface, support, interface);
}

static void *next_task_up(void *context)
{
    support_job *job = context;
    if ((size_t)job->next == job->layers->count)
        return NULL;
    layer_task *task = pc_alloc(1, sizeof *task);
    task->layer = job->next++;
    return task;
}

static void find_footing(void *context, void *argument)
{
    const support_job *job = context;
    layer_task *task = argument;
    pc_supported_layer *layer = &job->layers->at[task->layer];
    const pc_shape *part = &layer_at(job, task->layer - 1 - job->gap_layers)->part;
    /* The supports keep out of the layers within the gap. */
    if (layer->support.ends.count &&
        !pc_same_shape(part, &layer_at(job, task->layer - job->gap_layers)->part))
        task->failed = !pc_offset(&layer->support, job->stepover_mm, &layer->footing) ||
                       !pc_intersect(&layer->footing, part, &layer->footing) ||
                       !pc_offset(&layer->footing, -job->stepover_mm / 2, &layer->footing);
}

static void add_fault(pc_support_fault *fault, long layer, pc_point at)
{
    if (!fault->count++ || layer < fault->layer)
        *fault = (pc_support_fault){fault->count, layer, at};
}

static bool borders_on(const pc_shape *island, const pc_segment_grid *edges)
{
    PC_EACH (point, &island->points)
        if (pc_distance_to_edges(edges, *point, 2 * PC_GRID_MM, NULL) < PC_GRID_MM)
            return true;
    return false;
}

/* What lies over nothing, and borders on nothing that does not, is a whole island without footing.
   A crumb in a crevice would only fall, and is dropped. Anything larger is laid all the same: its
   first layers sink into the funnel until they wedge. */
static bool drop_unfooted(support_job *job, long number)
{
    pc_supported_layer *layer = &job->layers->at[number];
    const pc_shape *below = &layer_at(job, number - 1)->support;
    if (number == 0 || pc_same_shape(&layer->support, below))
        return true;
    pc_shape ground = {0}, hanging = {0}, island = {0}, crumbs = {0};
    bool ok = pc_offset(&layer->footing, job->stepover_mm / 4, &ground) && unite(&ground, below) &&
              pc_subtract(&layer->support, &ground, &hanging);
    pc_segment_grid edges = pc_grid_of_rings(&ground, 2 * job->stepover_mm);
    for (size_t next = 0; ok && pc_next_island(&hanging, &next, &island);) {
        if (borders_on(&island, &edges))
            continue;
        if (pc_shape_area(&island) < STURDY_MM2)
            pc_add_shape(&crumbs, &island);
        else
            add_fault(&job->faults->unfooted, number, island.points.at[0]);
    }
    if (ok && crumbs.ends.count)
        ok = pc_offset(&crumbs, DETAIL_MM, &crumbs) &&
             pc_subtract(&layer->support, &crumbs, &layer->support);
    pc_free_grid(&edges);
    pc_free_shape(&ground);
    pc_free_shape(&hanging);
    pc_free_shape(&island);
    pc_free_shape(&crumbs);
    return ok;
}

static bool climb(void *context, void *argument, bool wanted)
{
    layer_task *task = argument;
    bool ok = wanted && !task->failed && drop_unfooted(context, task->layer);
    free_task(task);
    return ok;
}

/* Where the centre of a bead would be over neither the part nor a support. The part counts as far
   down as the two gaps reach, since no support could come between. */
static bool find_bare(const support_job *job, long layer, pc_shape *bare)
{
    long held = layer + job->gap_layers + 1;
    if (!layer_at(job, held)->overhangs.ends.count)
        return true;
    double half_mm = job->stepover_mm / 2;
    pc_shape other = {0};
    bool ok = pc_offset(&layer_at(job, layer)->support, 0.8 * half_mm, &other) &&
              pc_subtract(&layer_at(job, held)->overhangs, &other, bare);
    for (long i = held - 1; ok && bare->ends.count && i >= layer - job->gap_layers; i--)
        ok = pc_offset(&layer_at(job, i)->part, half_mm, &other) && pc_subtract(bare, &other, bare);
    if (ok && bare->ends.count)
        ok = pc_offset(&layer_at(job, held)->part, -half_mm, &other) &&
             pc_intersect(bare, &other, bare);
    pc_free_shape(&other);
    return ok;
}

static void finish_layer(void *context, void *argument)
{
    const support_job *job = context;
    layer_task *task = argument;
    pc_supported_layer *layer = &job->layers->at[task->layer];
    task->failed =
        (layer->support.ends.count && !find_interface(job, task->layer, &layer->interface)) ||
        !find_bare(job, task->layer, &task->bare);
}

static bool count_bare(void *context, void *argument, bool wanted)
{
    const support_job *job = context;
    layer_task *task = argument;
    job->faults->bare_mm2 += pc_shape_area(&task->bare);
    for (size_t r = 0; r < task->bare.ends.count; r++) {
        pc_ring ring = pc_ring_at(&task->bare, r);
        if (pc_ring_area(ring) > 0 && pc_ring_length(ring) > 2 * job->stepover_mm)
            add_fault(&job->faults->bare, task->layer + job->gap_layers + 1, ring.at[0]);
    }
    bool ok = wanted && !task->failed;
    free_task(task);
    return ok;
}

bool pc_grow_supports(pc_supported_layers *layers, const pc_process *process, int threads,
                      pc_support_faults *faults)
{
    support_job job = {layers,
                       process,
                       pc_stepover_mm(process),
                       (long)ceil(process->support.z_gap_mm / process->layer_height_mm - 1e-6),
                       (long)layers->count,
                       .faults = faults};
    bool ok =
        pc_run_pipeline(&(pc_pipeline){&job, next_task_down, find_contacts, descend}, threads) &&
        pc_run_pipeline(&(pc_pipeline){&job, next_task_up, find_footing, climb}, threads) &&
        pc_run_pipeline(&(pc_pipeline){&job, next_task_down, finish_layer, count_bare}, threads);
    pc_free_shape(&job.columns);
    return ok;
}

void pc_free_supported_layers(pc_supported_layers *layers)
{
    PC_EACH (layer, layers) {
        PC_FREE(&layer->text);
        pc_free_shape(&layer->part);
        pc_free_shape(&layer->support);
        pc_free_shape(&layer->interface);
        pc_free_shape(&layer->footing);
        pc_free_shape(&layer->overhangs);
    }
    PC_FREE(layers);
}
