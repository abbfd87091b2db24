/* Beads down the middle of what is too thin for two walls. */
#include "math/polygon/region.h"
#include "plan/weld/island.h"

/* In bead widths squared: a corner that the melt fills by itself. */
#define MIN_RIB_AREA 0.1
/* In bead widths. */
#define LONGEST_JOG 0.3
#define STUB_RADIUS 0.7
/* In bead widths: a mean thickness, and a distance from the wall's centre line. */
#define FRINGE_THICKNESS 0.17
#define FRINGE_REACH 1.5
/* Perimeter over the bounding box's diagonal. That is 2 for a strip, and 2.83 for a square. */
#define FRINGE_RAGGEDNESS 2.9

/* What lies beyond the beads along the outline. A stepover wider than the bead leaves gaps on
   purpose. */
static bool find_ribs(const pc_weld_island *island, const pc_shape *walled, pc_shape *ribs)
{
    pc_beads edge = {0};
    pc_shape lines = {0};
    pc_add_lines(&edge, &island->hole_rings, PC_OUTER_WALL, true, 1);
    pc_add_lines(&edge, walled, PC_OUTER_WALL, true, 1);
    pc_bead_lines(&edge, &lines);
    bool ok = pc_subtract_swath(island->shape, &lines, fmax(island->width_mm, island->stepover_mm),
                                ribs) &&
              (!walled->ends.count || pc_subtract(ribs, walled, ribs));
    pc_free_beads(&edge);
    pc_free_shape(&lines);
    return ok;
}

/* The spikes of a noisy outline join into a fringe along the wall, whose medial axis is a tangle.
   The wall's share of the area covers it. `wall` is indexed when it is first needed. */
static bool is_fringe(const pc_shape *rib, const pc_shape *walled, double width_mm,
                      pc_segment_grid *wall)
{
    double reach_mm = FRINGE_REACH * width_mm, perimeter_mm = pc_shape_length(rib);
    pc_box box = pc_ring_box(pc_ring_at(rib, 0));
    if (!walled->ends.count || perimeter_mm < FRINGE_RAGGEDNESS * pc_distance(box.low, box.high) ||
        2 * pc_shape_area(rib) > FRINGE_THICKNESS * width_mm * perimeter_mm)
        return false;
    if (!wall->edges.count)
        *wall = pc_grid_of_rings(walled, width_mm);
    PC_EACH (point, &rib->points)
        if (pc_distance_to_edges(wall, *point, reach_mm, NULL) >= reach_mm)
            return false;
    return true;
}

/* A bead at a stub's centroid all but covers it, so the wall need only reach out to there. */
static bool visit_stub(pc_ring rib, double width_mm, pc_shape *lines)
{
    pc_point centroid = pc_ring_centroid(rib);
    for (size_t i = 0; i < rib.count; i++)
        if (pc_distance(rib.at[i], centroid) > STUB_RADIUS * width_mm)
            return false;
    if (!pc_winding(rib, centroid))
        return false;
    PC_PUSH(&lines->points, centroid);
    PC_PUSH(&lines->points, (pc_point){centroid.x + 10 * PC_GRID_MM, centroid.y});
    pc_end_ring(lines, 2);
    return true;
}

/* A medial axis ends with a jog towards a corner. This puts its last point straight ahead. */
static void straighten_end(pc_point *end, ptrdiff_t inwards, double width_mm)
{
    pc_point way = pc_minus(end[inwards], end[2 * inwards]), jog = pc_minus(*end, end[inwards]);
    if (pc_dot(jog, jog) < pow(LONGEST_JOG * width_mm, 2) &&
        pc_dot(way, way) > 4 * pc_dot(jog, jog))
        *end = pc_along(end[inwards], way, fmax(pc_dot(jog, way) / pc_dot(way, way), 0));
}

bool pc_lay_ribs(pc_weld_island *island, const pc_walled_areas *areas, double *dropped_mm2)
{
    bool is_all_thin = !island->beads.beads.count;
    double width_mm = island->width_mm;
    pc_shape ribs = {0}, rib = {0}, lines = {0}, rings = {0};
    pc_segment_grid wall = {0};
    bool ok = find_ribs(island, &areas->outer_wall, &ribs);
    for (size_t next = 0; ok && pc_next_island(&ribs, &next, &rib);)
        if (is_all_thin || (pc_shape_area(&rib) >= MIN_RIB_AREA * width_mm * width_mm &&
                            !is_fringe(&rib, &areas->outer_wall, width_mm, &wall) &&
                            !visit_stub(pc_ring_at(&rib, 0), width_mm, &lines)))
            ok = pc_find_thin_walls(&rib, width_mm, PC_MIN_THIN_WALL * width_mm, 0, &lines, &rings,
                                    dropped_mm2);
    for (size_t i = 0; i < lines.ends.count; i++) {
        pc_ring line = pc_ring_at(&lines, i);
        for (size_t end = 0; line.count > 2 && end < 2; end++)
            straighten_end(line.at + end * (line.count - 1), end ? -1 : 1, width_mm);
    }
    pc_add_lines(&island->beads, &rings, PC_THIN_WALL, true, 1);
    pc_add_strokes(&island->beads, &lines, PC_THIN_WALL);
    pc_free_grid(&wall);
    pc_free_shape(&ribs);
    pc_free_shape(&rib);
    pc_free_shape(&lines);
    pc_free_shape(&rings);
    return ok;
}
