/* Solid skins and sparse infill. */
#include "math/polygon/region.h"
#include "plan/layer/rings.h"
#include "plan/layer/splice.h"
#include "plan/print/island.h"

#define SKIN_ANCHOR 2.0 /* stepovers */

bool pc_lay_infill(const pc_print_island *work, const pc_shape *lines_within, bool solid,
                   double margin_mm)
{
    pc_beads *beads = &work->plan->beads;
    const pc_process *process = work->process;
    if (!solid && process->density_pct == 0)
        return true;
    pc_hatch hatch = pc_layer_hatch(work->plan->layer, solid);
    pc_role role = solid ? PC_SOLID_FILL : PC_SPARSE_FILL;
    pc_shape piece = {0}, lines = {0};
    bool ok = true;
    for (size_t next = 0; ok && pc_next_island(lines_within, &next, &piece);) {
        size_t first = beads->beads.count;
        bool is_strip = process->pattern == PC_ZIGZAG && pc_lay_strip(work, &piece, role);
        if (process->pattern == PC_ZIGZAG && !is_strip) {
            lines.points.count = lines.ends.count = 0;
            pc_hatch_zigzags(&piece, &hatch, &lines);
            pc_add_lines(beads, &lines, role, false, 1);
        } else if (!is_strip) {
            pc_beads rings = {0};
            ok = pc_fill_rings(&piece, hatch.spacing_mm, process->pattern == PC_SPIRAL, role,
                               &rings) &&
                 pc_offset(&piece, margin_mm, &lines);
            if (solid && process->pattern == PC_SPIRAL)
                pc_splice_beads(&rings, &lines, work->stepover_mm, work->stepover_mm, 0);
            pc_move_beads(beads, &rings);
        }
        if (solid || is_strip)
            pc_fit_bead_flow(work, first, pc_grown_area_mm2(&piece, margin_mm));
    }
    pc_free_shape(&piece);
    pc_free_shape(&lines);
    return ok;
}

bool pc_lay_skin_and_core(const pc_print_island *work, const pc_shape *inside, double margin_mm)
{
    double stepover_mm = work->stepover_mm;
    pc_shape skin = {0}, sparse = {0};
    bool ok = pc_subtract_indexed(inside, &work->indexed_core, &skin) &&
              pc_offset(&skin, -stepover_mm / 4, &skin);
    if (ok && !skin.ends.count)
        ok = pc_lay_infill(work, inside, false, margin_mm);
    else
        ok = ok && pc_offset(&skin, SKIN_ANCHOR * stepover_mm, &skin) &&
             pc_offset(&skin, stepover_mm, &sparse) && pc_subtract(inside, &sparse, &sparse) &&
             pc_intersect(inside, &skin, &skin) && pc_lay_infill(work, &skin, true, margin_mm) &&
             pc_lay_infill(work, &sparse, false, margin_mm);
    pc_free_shape(&skin);
    pc_free_shape(&sparse);
    return ok;
}
