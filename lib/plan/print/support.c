/* The beads of supports. A loop runs round each region. Inside it, sparse lines along X lie on a
   fixed grid, so they stack into thin walls. The interface's dense lines run along Y, and are drawn
   out to the next of those walls, so that each is a bridge between two. */
#include "math/polygon/region.h"
#include "plan/print/print.h"

/* Thin beads bond less, and so break off more easily. Those on the bed have to stick. */
#define THIN_FLOW 0.8
/* In stepovers, from the loop to the lines' turns, which thereby rest on the loop below. */
#define TURN_INSET 0.7
/* Keeps the base's lines off the borders of the strips that the interface takes. */
#define OVERLAP_MM 0.01

typedef struct {
    long strip;
    double low_mm, high_mm;
} strip_span;
typedef PC_ARRAY(strip_span) strip_spans;

static void add_span(strip_spans *spans, long strip, double a_mm, double b_mm)
{
    PC_PUSH(spans, (strip_span){strip, fmin(a_mm, b_mm), fmax(a_mm, b_mm)});
}

/* A region's shadow on X, within a strip, is that of its edges there and of its cut along the
   strip's border. */
static void shade_strips(const pc_shape *region, double pitch_mm, strip_spans *spans)
{
    for (size_t r = 0; r < region->ends.count; r++) {
        pc_ring ring = pc_ring_at(region, r);
        for (size_t i = 0; i < ring.count; i++) {
            pc_point a = ring.at[i], b = pc_ring_next(ring, i), low = a.y < b.y ? a : b,
                     high = a.y < b.y ? b : a;
            double x_mm = low.x;
            long strip = (long)floor(low.y / pitch_mm);
            for (; (double)(strip + 1) * pitch_mm < high.y; strip++) {
                double next_mm =
                    pc_between(low, high,
                               ((double)(strip + 1) * pitch_mm - low.y) / (high.y - low.y))
                        .x;
                add_span(spans, strip, x_mm, next_mm);
                x_mm = next_mm;
            }
            add_span(spans, strip, x_mm, high.x);
        }
    }
    pc_shape cuts = {0};
    pc_hatch_lines(region, &(pc_hatch){{1, 0}, pitch_mm, 0, 0}, &cuts);
    for (size_t i = 0; i < cuts.ends.count; i++) {
        const pc_point *ends = pc_ring_at(&cuts, i).at;
        add_span(spans, lround(ends[0].y / pitch_mm), ends[0].x, ends[1].x);
    }
    pc_free_shape(&cuts);
}

static int by_strip_then_x(const void *a, const void *b)
{
    const strip_span *first = a, *second = b;
    return first->strip != second->strip ? PC_ORDER(first->strip, second->strip)
                                         : PC_ORDER(first->low_mm, second->low_mm);
}

/* Grows the region along Y to the lines of the base on either side. */
static bool snap_to_strips(const pc_shape *region, double pitch_mm, pc_shape *snapped)
{
    strip_spans spans = {0};
    shade_strips(region, pitch_mm, &spans);
    PC_SORT(&spans, by_strip_then_x);
    for (size_t i = 0; i < spans.count;) {
        strip_span run = spans.at[i];
        for (; i < spans.count && spans.at[i].strip == run.strip &&
               spans.at[i].low_mm <= run.high_mm + OVERLAP_MM;
             i++)
            run.high_mm = fmax(run.high_mm, spans.at[i].high_mm);
        double low_mm = (double)run.strip * pitch_mm - OVERLAP_MM,
               high_mm = low_mm + pitch_mm + 2 * OVERLAP_MM;
        pc_point corners[] = {{run.low_mm, low_mm},
                              {run.high_mm, low_mm},
                              {run.high_mm, high_mm},
                              {run.low_mm, high_mm}};
        pc_add_ring(snapped, (pc_ring){corners, PC_COUNT(corners)}, false);
    }
    PC_FREE(&spans);
    return pc_fill_loops(snapped, snapped);
}

/* With no `hatch`, the outlines themselves. Each piece is an island, to be laid when it is near. */
static void lay_pieces(pc_beads *beads, const pc_shape *region, const pc_hatch *hatch, pc_role role,
                       double flow_ratio)
{
    pc_shape piece = {0}, lines = {0};
    for (size_t next = 0; pc_next_island(region, &next, &piece); beads->island++) {
        if (hatch)
            pc_hatch_zigzags(&piece, hatch, &lines);
        pc_add_lines(beads, hatch ? &lines : &piece, role, !hatch, flow_ratio);
        pc_free_shape(&lines);
    }
    pc_free_shape(&piece);
}

bool pc_plan_supports(pc_layer_plan *plan)
{
    const pc_layer *layer = plan->layer;
    const pc_process *process = &layer->settings->process;
    if (!layer->support_loops.ends.count)
        return true;
    double stepover_mm = pc_stepover_mm(process), flow_ratio = layer->number ? THIN_FLOW : 1;
    pc_hatch sparse = {{1, 0}, fmax(process->support.line_spacing_mm, stepover_mm), 0, 0},
             dense = {{0, 1}, fmax(process->support.interface_spacing_mm, stepover_mm), 0, 0};
    pc_shape loops = {0}, base = {0}, strips = {0}, top = {0};
    bool ok = pc_fill_loops(&layer->support_loops, &loops) &&
              pc_offset(&loops, -process->bead_width_mm / 2, &loops) &&
              pc_offset(&loops, -TURN_INSET * stepover_mm, &base);
    if (ok && layer->number && layer->interface_loops.ends.count)
        ok = pc_fill_loops(&layer->interface_loops, &top) &&
             snap_to_strips(&top, sparse.spacing_mm, &strips) &&
             pc_intersect(&base, &strips, &top) && pc_subtract(&base, &strips, &base);
    lay_pieces(&plan->beads, &loops, NULL, PC_SUPPORT, flow_ratio);
    lay_pieces(&plan->beads, &base, layer->number ? &sparse : &dense, PC_SUPPORT, flow_ratio);
    lay_pieces(&plan->beads, &top, &dense, PC_SUPPORT_INTERFACE, flow_ratio);
    pc_free_shape(&loops);
    pc_free_shape(&base);
    pc_free_shape(&strips);
    pc_free_shape(&top);
    return ok;
}

bool pc_find_footprint(const pc_layer *layer, const pc_shape *region, pc_shape *footprint)
{
    pc_add_shape(footprint, region);
    pc_add_shape(footprint, &layer->support_loops);
    return !layer->support_loops.ends.count || pc_fill_loops(footprint, footprint);
}

/* More than a sliver of it, which would be a wall's. */
bool pc_lies_on_supports(const pc_layer *layer, const pc_shape *area)
{
    const pc_shape *overhangs = &layer->overhang_loops;
    pc_box own = pc_ring_box(pc_ring_at(area, 0));
    pc_shape shared = {0};
    for (size_t r = 0; r < overhangs->ends.count; r++) {
        pc_box box = pc_ring_box(pc_ring_at(overhangs, r));
        if (box.low.x < own.high.x && box.high.x > own.low.x && box.low.y < own.high.y &&
            box.high.y > own.low.y)
            pc_add_ring(&shared, pc_ring_at(overhangs, r), false);
    }
    double stepover_mm = pc_stepover_mm(&layer->settings->process);
    bool lies = shared.ends.count && pc_intersect(area, &shared, &shared) &&
                pc_shape_area(&shared) > fmin(stepover_mm * stepover_mm, pc_shape_area(area) / 4);
    pc_free_shape(&shared);
    return lies;
}
