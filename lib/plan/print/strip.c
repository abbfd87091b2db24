/* A strip that is too narrow for a zigzag gets one line down its middle. The strip's ends split its
   outline into two sides, and the line runs half way between like places on them. That is far
   cheaper than a medial axis, and gives up on a strip that forks. */
#include "plan/layer/track.h"
#include "plan/print/island.h"

/* In stepovers. */
#define MAX_SOLID_WIDTH 0.4 /* on average; one line must cover it */
#define MAX_SPARSE_WIDTH 0.8
#define MAX_ACROSS 2.0 /* like places may be a little way along from each other */
#define SAMPLE_EVERY 2.0
#define TOLERANCE 0.05

static size_t farthest_from(pc_ring ring, pc_point point)
{
    size_t farthest = 0;
    for (size_t i = 1; i < ring.count; i++)
        if (pc_distance_sq(ring.at[i], point) > pc_distance_sq(ring.at[farthest], point))
            farthest = i;
    return farthest;
}

static bool find_middle(const pc_track *outline, double side_mm, double stepover_mm, pc_shape *line)
{
    int samples = 2 + (int)(side_mm / (SAMPLE_EVERY * stepover_mm));
    for (int i = 0; i <= samples; i++) {
        double share = (double)i / samples;
        pc_point left = pc_track_node(outline, share * side_mm).at,
                 right = pc_track_node(outline,
                                       outline->length_mm - share * (outline->length_mm - side_mm))
                             .at;
        if (pc_distance(left, right) > MAX_ACROSS * stepover_mm)
            return false;
        PC_PUSH(&line->points, pc_between(left, right, 0.5));
    }
    line->points.count =
        pc_simplify_line((pc_ring){line->points.at, line->points.count}, TOLERANCE * stepover_mm);
    pc_end_ring(line, 2);
    return true;
}

bool pc_lay_strip(const pc_print_island *work, const pc_shape *piece, pc_role role)
{
    pc_ring ring = pc_ring_at(piece, 0);
    double max_width = role == PC_SPARSE_FILL ? MAX_SPARSE_WIDTH : MAX_SOLID_WIDTH;
    if (piece->ends.count > 1 ||
        2 * pc_ring_area(ring) > max_width * work->stepover_mm * pc_ring_length(ring))
        return false;
    size_t first = farthest_from(ring, ring.at[0]), last = farthest_from(ring, ring.at[first]);
    pc_nodes nodes = {0};
    for (size_t i = 0; i <= ring.count; i++)
        PC_PUSH(&nodes, (pc_node){.at = ring.at[(first + i) % ring.count]});
    pc_track outline = pc_measure_track(nodes.at, nodes.count);
    pc_shape line = {0};
    bool is_strip =
        find_middle(&outline, outline.along_mm[(last + ring.count - first) % ring.count],
                    work->stepover_mm, &line);
    pc_add_lines(&work->plan->beads, &line, role, false, 1);
    pc_free_shape(&line);
    free(outline.along_mm);
    PC_FREE(&nodes);
    return is_strip;
}
