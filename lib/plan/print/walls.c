/* Walls where there is little room: their width, gap fill, and thin walls. */
#include "math/polygon/region.h"
#include "math/search/segment_grid.h"
#include "plan/print/island.h"

/* In stepovers. */
#define MIN_THIN_WALL 0.15
#define MEASURE_EVERY 4.0
#define MIN_GAP_BEAD 0.45
#define MIN_GAP_AREA 1.0 /* squared */
#define RATIO_STEP 0.1

typedef struct {
    pc_segment_grid wall;
    double stepover_mm, room_mm;
    pc_role role;
    pc_beads gaps;
} wall_measure;

static float rounded_ratio(double flow_ratio)
{
    return (float)((double)pc_round(flow_ratio / RATIO_STEP) * RATIO_STEP);
}

/* Half-way from a point of the wall to the side that it faces. */
static pc_point middle_of_gap(const wall_measure *work, pc_point at, pc_point inward)
{
    return pc_along(at, inward,
                    fmin(1, pc_first_exit(&work->wall, at, pc_along(at, inward, 1))) / 2);
}

static void lay_gap(wall_measure *work, pc_edge piece, pc_point inward, double flow_ratio)
{
    pc_nodes *nodes = &work->gaps.nodes;
    pc_node node = {middle_of_gap(work, pc_between(piece.from, piece.to, 0.01), inward),
                    rounded_ratio(flow_ratio), PC_THIN_WALL, false};
    if (nodes->count && pc_distance(PC_LAST(nodes).at, node.at) > work->stepover_mm)
        pc_end_bead(&work->gaps, PC_THIN_WALL, false, false);
    if (!pc_open_nodes(&work->gaps))
        PC_PUSH(nodes, node);
    node.at = middle_of_gap(work, pc_between(piece.from, piece.to, 0.99), inward);
    PC_PUSH(nodes, node);
}

/* A narrow gap is shared by the wall's two sides. A wider one gets a bead of its own, which the
   side that faces up or right lays out. */
static void measure_edge(wall_measure *work, pc_point from, pc_point to, pc_beads *beads)
{
    pc_point delta = pc_minus(to, from);
    double length_mm = pc_distance(from, to);
    pc_point inward = {-delta.y / length_mm * work->room_mm, delta.x / length_mm * work->room_mm};
    for (int pieces = 1 + (int)(length_mm / (MEASURE_EVERY * work->stepover_mm)), k = 0; k < pieces;
         k++) {
        pc_edge piece = {pc_along(from, delta, (double)k / pieces),
                         pc_along(from, delta, (k + 1.0) / pieces)};
        pc_point middle = pc_between(piece.from, piece.to, 0.5);
        double across = pc_first_exit(&work->wall, middle, pc_along(middle, inward, 1));
        double gap = across > 1 ? 0 : across * work->room_mm / work->stepover_mm - 1;
        bool has_bead = gap > MIN_GAP_BEAD;
        float flow_ratio = has_bead ? 1 : rounded_ratio(1 + gap / 2);
        beads->nodes.count -= k > 0 && PC_LAST(&beads->nodes).flow_ratio == flow_ratio;
        PC_PUSH(&beads->nodes, (pc_node){piece.to, flow_ratio, (uint8_t)work->role, false});
        if (has_bead && inward.y + 0.1 * inward.x > 0)
            lay_gap(work, piece, inward, gap);
        else
            pc_end_bead(&work->gaps, PC_THIN_WALL, false, false);
    }
}

void pc_lay_measured_wall(const pc_print_island *island, const pc_shape *wall, pc_role role,
                          double room_mm)
{
    pc_beads *beads = &island->plan->beads;
    wall_measure work = {pc_grid_of_rings(wall, 2 * island->stepover_mm), island->stepover_mm,
                         room_mm, .role = role};
    for (size_t r = 0; r < wall->ends.count; r++) {
        pc_ring ring = pc_ring_at(wall, r);
        PC_PUSH(&beads->nodes, (pc_node){ring.at[0], 1, (uint8_t)role, false});
        for (size_t i = 0; i < ring.count; i++)
            if (!pc_same_point(ring.at[i], pc_ring_next(ring, i)))
                measure_edge(&work, ring.at[i], pc_ring_next(ring, i), beads);
        pc_end_bead(beads, role, true, false);
        pc_end_bead(&work.gaps, PC_THIN_WALL, false, false);
    }
    pc_move_beads(beads, &work.gaps);
    pc_free_grid(&work.wall);
}

bool pc_lay_thin_walls(const pc_print_island *work, const pc_shape *island, const pc_shape *wall,
                       double inset_mm)
{
    double stepover_mm = work->stepover_mm,
           min_area_mm2 = wall->ends.count ? MIN_GAP_AREA * stepover_mm * stepover_mm : 0;
    if (work->area_mm2 - pc_grown_area_mm2(wall, inset_mm) <= min_area_mm2)
        return true;
    pc_beads *beads = &work->plan->beads;
    pc_shape uncovered = {0}, piece = {0};
    bool ok =
        pc_offset(wall, inset_mm * 1.1, &uncovered) && pc_subtract(island, &uncovered, &uncovered);
    for (size_t next = 0; ok && pc_next_island(&uncovered, &next, &piece);) {
        pc_shape lines = {0}, rings = {0};
        size_t first = beads->beads.count;
        ok = pc_find_thin_walls(&piece, stepover_mm, MIN_THIN_WALL * stepover_mm, min_area_mm2,
                                &lines, &rings, &work->plan->dropped_mm2);
        pc_add_lines(beads, &lines, PC_THIN_WALL, false, 1);
        pc_add_lines(beads, &rings, PC_THIN_WALL, true, 1);
        pc_fit_bead_flow(work, first, pc_shape_area(&piece));
        pc_free_shape(&lines);
        pc_free_shape(&rings);
    }
    pc_free_shape(&uncovered);
    pc_free_shape(&piece);
    return ok;
}
