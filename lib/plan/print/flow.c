/* The flow of a bead follows the room that it has. */
#include "plan/print/island.h"

#define MAX_DOT_AREA 4.0 /* in stepovers squared */
#define MIN_RATIO 0.3
#define MAX_RATIO 2.0
#define MAX_DOT_RATIO 50.0 /* its path has hardly any length */

double pc_grown_area_mm2(const pc_shape *region, double by_mm)
{
    double area_mm2 = pc_shape_area(region);
    for (size_t r = 0; r < region->ends.count; r++) {
        pc_ring ring = pc_ring_at(region, r);
        pc_point in = pc_minus(ring.at[0], ring.at[ring.count - 1]);
        double in_mm = sqrt(pc_dot(in, in));
        for (size_t i = 0; i < ring.count; i++) {
            pc_point out = pc_minus(pc_ring_next(ring, i), ring.at[i]);
            double out_mm = sqrt(pc_dot(out, out));
            double half_turn_tangent =
                pc_cross(in, out) / (in_mm * out_mm + pc_dot(in, out) + 1e-30);
            area_mm2 += by_mm * (out_mm + by_mm * pc_clamp(half_turn_tangent, -1.5, 1.5));
            in = out;
            in_mm = out_mm;
        }
    }
    return area_mm2;
}

static double laid_mm2(const pc_beads *beads, size_t first_bead, double stepover_mm)
{
    double length_mm = 0;
    for (const pc_bead *bead = beads->beads.at + first_bead; first_bead++ < beads->beads.count;
         bead++)
        for (const pc_node *node = beads->nodes.at + bead->first, *last = node + bead->count - 1;
             node < last; node++)
            length_mm += pc_distance(node[0].at, node[1].at) * (double)node[1].flow_ratio;
    return length_mm * stepover_mm;
}

void pc_fit_bead_flow(const pc_print_island *work, size_t first_bead, double area_mm2)
{
    pc_beads *beads = &work->plan->beads;
    if (first_bead == beads->beads.count)
        return;
    bool is_dot = area_mm2 < MAX_DOT_AREA * work->stepover_mm * work->stepover_mm;
    double flow_ratio = pc_clamp(area_mm2 / laid_mm2(beads, first_bead, work->stepover_mm),
                                 MIN_RATIO, is_dot ? MAX_DOT_RATIO : MAX_RATIO);
    for (size_t i = beads->beads.at[first_bead].first; i < beads->nodes.count; i++)
        beads->nodes.at[i].flow_ratio *= (float)flow_ratio;
}
