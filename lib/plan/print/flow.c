/* The flow of a bead follows the room that it has. */
#include "plan/print/island.h"

#define MAX_DOT_AREA 4.0 /* in stepovers squared */
#define MIN_RATIO 0.3
#define MAX_RATIO 2.0
#define MAX_DOT_RATIO 1.5
#define MAX_DOT_GROWTH 50.0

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

static bool stays_inside(const pc_print_island *work, size_t first, pc_point middle, double growth)
{
    const pc_nodes *nodes = &work->plan->beads.nodes;
    for (size_t i = first; i < nodes->count; i++) {
        int winding = 0;
        for (size_t r = 0; r < work->outline->ends.count; r++)
            winding += pc_winding(pc_ring_at(work->outline, r),
                                  pc_between(middle, nodes->at[i].at, growth));
        if (!winding)
            return false;
    }
    return true;
}

/* A dot's path has hardly any length, and all its material would come out in one blob. So the path
   is enlarged about its middle, until the flow is that of an ordinary bead. */
static void spread_dot(const pc_print_island *work, size_t first, double flow_ratio)
{
    pc_beads *beads = &work->plan->beads;
    pc_point middle = {0};
    double most = 0;
    for (size_t i = first; i < beads->nodes.count; i++) {
        middle = pc_along(middle, beads->nodes.at[i].at, 1 / (double)(beads->nodes.count - first));
        most = fmax(most, flow_ratio * (double)beads->nodes.at[i].flow_ratio);
    }
    double growth = fmin(most / MAX_DOT_RATIO, MAX_DOT_GROWTH);
    while (growth > 1 && !stays_inside(work, first, middle, growth))
        growth /= M_SQRT2;
    for (size_t i = first; growth > 1 && i < beads->nodes.count; i++)
        beads->nodes.at[i].at = pc_between(middle, beads->nodes.at[i].at, growth);
}

void pc_fit_bead_flow(const pc_print_island *work, size_t first_bead, double area_mm2)
{
    pc_beads *beads = &work->plan->beads;
    if (first_bead == beads->beads.count)
        return;
    size_t first = beads->beads.at[first_bead].first;
    double flow_ratio = area_mm2 / laid_mm2(beads, first_bead, work->stepover_mm);
    if (area_mm2 < MAX_DOT_AREA * work->stepover_mm * work->stepover_mm) {
        spread_dot(work, first, flow_ratio);
        flow_ratio = area_mm2 / laid_mm2(beads, first_bead, work->stepover_mm);
    }
    for (size_t i = first; i < beads->nodes.count; i++)
        beads->nodes.at[i].flow_ratio *= (float)pc_clamp(flow_ratio, MIN_RATIO, MAX_RATIO);
}
