/* One bead for each island. Everything is first planned as closed loops: walls, fill, and strokes
   out and back along thin walls and gaps. Those are spliced into one tour, which is
   opened by leaving out the way back of its longest stroke. */
#include "math/polygon/region.h"
#include "plan/layer/rings.h"
#include "plan/layer/splice.h"
#include "plan/layer/track.h"
#include "plan/weld/level.h"
#include "plan/weld/weld.h"

/* In bead widths. Up to the first, one bead down the middle serves better than two walls. */
#define MAX_THIN_WALL 1.05
#define MIN_THIN_WALL 0.02
#define MIN_DROPPED_RETRACE 2.0
#define MAX_RETRACE 4.0
/* In bead widths squared: a gap that the melt closes by itself. */
#define MIN_GAP_AREA 0.1
/* In stepovers: a zigzag meets the wall only at its turns, so it comes a little closer. */
#define ZIGZAG_INSET 0.95
/* In stepovers: what is narrower is not filled, and so gets a stroke down its middle. */
#define MIN_FILL 0.6
/* The seam moves by this fraction of a loop on each layer: 1 - 1/phi, the golden angle, which keeps
   it away from recent seams. */
#define SEAM_STEP 0.3819660112501051

typedef struct {
    const pc_layer *layer;
    const pc_process *process;
    const pc_shape *island;
    double stepover_mm, width_mm;
    bool is_solid, may_zigzag, has_zigzag;
    pc_beads beads;
    pc_shape sparse; /* the area that is not meant to be covered */
    double dropped_mm2;
} weld_island;

/* Leaves the area within which the fill's middle lines may run in `inside`. */
static bool lay_walls(weld_island *work, pc_shape *inside)
{
    const pc_process *process = work->process;
    double inset_mm = pc_wall_inset_mm(process),
           thin_mm = fmax(MAX_THIN_WALL * work->width_mm / 2, inset_mm);
    bool ok =
        pc_offset(work->island, -thin_mm, inside) && pc_offset(inside, thin_mm - inset_mm, inside);
    /* Regrown corners are sharp, and must not reach past the plain inset. */
    pc_shape plain = {0};
    ok = ok && pc_offset(work->island, -inset_mm, &plain) && pc_intersect(inside, &plain, inside);
    pc_free_shape(&plain);
    for (int wall = 0; ok && wall < process->walls && inside->ends.count; wall++) {
        pc_simplify_rings(inside, 2 * PC_GRID_MM);
        pc_add_lines(&work->beads, inside, wall ? PC_INNER_WALL : PC_OUTER_WALL, true, 1);
        bool borders_zigzag = wall + 1 == process->walls && process->pattern == PC_ZIGZAG;
        pc_free_shape(&work->sparse);
        if (!work->is_solid)
            pc_add_shape(&work->sparse, inside);
        ok = pc_offset(inside, -work->stepover_mm * (borders_zigzag ? ZIGZAG_INSET : 1), inside);
    }
    if (ok && !work->is_solid && !process->walls)
        ok = pc_offset(inside, work->width_mm, &work->sparse);
    return ok;
}

static bool lay_zigzag(weld_island *work, const pc_shape *piece, bool is_only_piece, pc_role role)
{
    pc_hatch hatch = pc_layer_hatch(work->layer, work->is_solid);
    pc_shape lines = {0};
    bool ok = pc_offset(piece, -MIN_FILL * work->stepover_mm / 2, &lines);
    bool is_narrow = !lines.ends.count;
    pc_free_shape(&lines);
    if (is_narrow)
        return ok;
    if (is_only_piece && work->may_zigzag)
        pc_hatch_zigzags(piece, &hatch, &lines);
    if (lines.ends.count == 1) {
        work->has_zigzag = true;
        pc_add_strokes(&work->beads, &lines, role);
    } else {
        pc_free_shape(&lines);
        pc_hatch_hairpins(piece, &hatch, &lines);
        pc_add_lines(&work->beads, &lines, role, true, 1);
    }
    pc_free_shape(&lines);
    return ok;
}

static bool lay_fill(weld_island *work, const pc_shape *inside)
{
    const pc_process *process = work->process;
    pc_role role = work->is_solid ? PC_SOLID_FILL : PC_SPARSE_FILL;
    if (process->density_pct == 0)
        return true;
    if (process->pattern != PC_ZIGZAG)
        return pc_fill_rings(inside, pc_layer_hatch(work->layer, work->is_solid).spacing_mm,
                             process->pattern == PC_SPIRAL, role, &work->beads);
    pc_shape piece = {0};
    bool ok = true;
    for (size_t next = 0; ok && pc_next_island(inside, &next, &piece);)
        ok = lay_zigzag(work, &piece, piece.ends.count == inside->ends.count, role);
    pc_free_shape(&piece);
    return ok;
}

static bool lay_thin_walls(weld_island *work)
{
    pc_shape lines = {0}, rings = {0}, uncovered = {0};
    pc_bead_lines(&work->beads, &lines);
    bool is_all_thin = !lines.ends.count;
    /* A stepover wider than the bead leaves gaps on purpose. */
    bool ok = pc_subtract_swath(work->island, &lines, fmax(work->width_mm, work->stepover_mm),
                                &uncovered) &&
              (!work->sparse.ends.count || pc_subtract(&uncovered, &work->sparse, &uncovered));
    pc_free_shape(&lines);
    ok = ok && pc_find_thin_walls(&uncovered, work->width_mm, MIN_THIN_WALL * work->width_mm,
                                  is_all_thin ? 0 : MIN_GAP_AREA * work->width_mm * work->width_mm,
                                  &lines, &rings, &work->dropped_mm2);
    pc_add_lines(&work->beads, &rings, PC_THIN_WALL, true, 1);
    pc_add_strokes(&work->beads, &lines, PC_THIN_WALL);
    pc_free_shape(&lines);
    pc_free_shape(&rings);
    pc_free_shape(&uncovered);
    return ok;
}

typedef struct {
    double from_mm, to_mm;
} stretch;
typedef PC_ARRAY(stretch) stretches;

/* The retraces that are better travelled than welded, in their order along the tour. */
static void find_gaps(const weld_island *work, const pc_track *tour, stretches *gaps)
{
    for (size_t i = 1; i < tour->count; i++) {
        if (!tour->nodes[i].retraces)
            continue;
        if (!gaps->count || tour->along_mm[i - 1] - PC_LAST(gaps).to_mm > PC_GRID_MM)
            PC_PUSH(gaps, {tour->along_mm[i - 1], 0});
        PC_LAST(gaps).to_mm = tour->along_mm[i];
    }
    if (gaps->count > 1 && gaps->at[0].from_mm + tour->length_mm - PC_LAST(gaps).to_mm < PC_GRID_MM)
        gaps->at[0].from_mm = gaps->at[--gaps->count].from_mm - tour->length_mm;

    /* The tour has to start somewhere, so its longest retrace costs no start. */
    size_t longest = 0, kept = 0;
    for (size_t i = 1; i < gaps->count; i++)
        if (gaps->at[i].to_mm - gaps->at[i].from_mm >
            gaps->at[longest].to_mm - gaps->at[longest].from_mm)
            longest = i;
    double max_mm = work->process->weld.max_retrace_mm;
    max_mm = isnan(max_mm) ? MAX_RETRACE * work->width_mm : max_mm;
    double free_mm = fmin(MIN_DROPPED_RETRACE * work->width_mm, tour->length_mm / 4);
    for (size_t i = 0; i < gaps->count; i++)
        if (gaps->at[i].to_mm - gaps->at[i].from_mm >
            (i == longest ? fmin(free_mm, max_mm) : max_mm))
            gaps->at[kept++] = gaps->at[i];
    gaps->count = kept;
}

/* A closed bead starts farther round on each layer, and an open one at its other end. */
static void open_tour(const weld_island *work, const pc_track *tour, pc_beads *out)
{
    stretches gaps = {0};
    find_gaps(work, tour, &gaps);
    long layer = work->layer->number;
    if (!gaps.count) {
        double start_mm = fmod(SEAM_STEP * (double)labs(layer), 1) * tour->length_mm;
        PC_PUSH(&gaps, {start_mm, start_mm});
    }
    for (size_t i = 0; i < gaps.count; i++) {
        size_t first = out->nodes.count;
        pc_append_subpath(&out->nodes, tour, gaps.at[i].to_mm,
                          i + 1 < gaps.count ? gaps.at[i + 1].from_mm
                                             : gaps.at[0].from_mm + tour->length_mm);
        if (layer % 2)
            pc_reverse_nodes(out->nodes.at + first, out->nodes.count - first);
        pc_end_bead(out, PC_SOLID_FILL, false, true);
    }
    PC_FREE(&gaps);
}

static bool plan_tours(weld_island *work)
{
    pc_shape inside = {0};
    bool ok = lay_walls(work, &inside) && lay_fill(work, &inside) && lay_thin_walls(work);
    pc_free_shape(&inside);
    pc_free_shape(&work->sparse);
    pc_splice_beads(&work->beads, work->island, work->stepover_mm, work->width_mm);

    pc_beads opened = {0};
    size_t count = work->beads.beads.count;
    pc_track *tours = pc_measure_beads(&work->beads);
    for (size_t i = 0; i < count; i++)
        open_tour(work, &tours[i], &opened);
    pc_free_tracks(tours, count);
    pc_free_beads(&work->beads);
    work->beads = opened;
    return ok;
}

static bool plan_island(pc_layer_plan *plan, const pc_shape *island)
{
    const pc_process *process = &plan->layer->settings->process;
    const weld_island start = {plan->layer,
                               process,
                               island,
                               pc_stepover_mm(process),
                               process->bead_width_mm,
                               .is_solid = process->density_pct >= 100};
    /* A plain zigzag has the fewest corners, but its retrace is free only if it is the tour's one
       gap. */
    weld_island work = start;
    work.may_zigzag = true;
    bool ok = plan_tours(&work);
    if (ok && work.has_zigzag && work.beads.beads.count > 1) {
        pc_free_beads(&work.beads);
        work = start;
        ok = plan_tours(&work);
    }
    double ratio = process->weld.max_feed_ratio;
    pc_level_beads(
        &work.beads, island,
        &(pc_levelling){work.stepover_mm, work.width_mm, 1 / ratio, work.is_solid ? ratio : 1});
    plan->dropped_mm2 += work.beads.beads.count ? work.dropped_mm2 : pc_shape_area(island);
    pc_move_beads(&plan->beads, &work.beads);
    return ok;
}

bool pc_plan_weld(pc_layer_plan *plan, const pc_shape *region)
{
    pc_shape island = {0};
    bool ok = true;
    for (size_t next = 0; ok && pc_next_island(region, &next, &island); plan->beads.island++)
        ok = plan_island(plan, &island);
    pc_free_shape(&island);
    return ok;
}
