/* What goes round the first layer. */
#include "math/polygon/region.h"
#include "plan/print/island.h"

bool pc_lay_brim(const pc_print_island *work, const pc_shape *region)
{
    pc_shape ring = {0};
    bool ok = true;
    for (long i = lround(work->process->filament.brim_mm / work->stepover_mm); ok && i > 0; i--) {
        pc_shape outer = {0};
        ok = pc_offset(region, ((double)i - 0.5) * work->stepover_mm, &ring);
        for (size_t r = 0; r < ring.ends.count; r++)
            if (pc_ring_area(pc_ring_at(&ring, r)) > 0)
                pc_add_ring(&outer, pc_ring_at(&ring, r), false);
        pc_add_lines(&work->plan->beads, &outer, PC_BRIM, true, 1);
        pc_free_shape(&outer);
    }
    work->plan->beads.island++;
    pc_free_shape(&ring);
    return ok;
}
