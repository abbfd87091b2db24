#include "math/polygon/arrangement.h"

#include <string.h>

#include "base/sort.h"

#define HASH_MULTIPLIER 0x9E3779B97F4A7C15ULL

static void add_arc(pc_arrangement *plane, uint32_t first, uint32_t last, bool is_second)
{
    const pc_fixed *points = plane->points;
    uint64_t shoelace = 0, leftmost = pc_fixed_key(points[last]);
    for (uint32_t i = first; i < last; i++) {
        shoelace += (uint64_t)pc_side((pc_fixed){0}, points[i], points[i + 1]);
        leftmost = PC_MIN(leftmost, pc_fixed_key(points[i]));
    }
    PC_PUSH(&plane->arcs, {first, last, {{!is_second, is_second}}, PC_NO_HALF, shoelace, leftmost});
}

/* The tip of a spike ends an arc too, so that the way out and the way back cancel. */
static void cut_into_arcs(pc_arrangement *plane, uint32_t first, uint32_t last, bool is_second,
                          const bool *is_node)
{
    for (uint32_t i = first + 1; i < last; i++) {
        if (is_node[i] ||
            (i == first + 1 && pc_same_fixed(plane->points[first], plane->points[i + 1]))) {
            add_arc(plane, first, i, is_second);
            first = i;
        }
    }
    add_arc(plane, first, last, is_second);
}

static pc_fixed start_of(const pc_arrangement *plane, uint32_t half)
{
    const pc_ring_arc *arc = &plane->arcs.at[half / 2];
    return plane->points[half % 2 ? arc->last : arc->first];
}

static pc_fixed second_point_of(const pc_arrangement *plane, uint32_t half)
{
    const pc_ring_arc *arc = &plane->arcs.at[half / 2];
    return plane->points[half % 2 ? arc->last - 1 : arc->first + 1];
}

/* Positive if b comes after a, going counter-clockwise about the centre from straight down. */
static int64_t compare_angles(pc_fixed centre, pc_fixed a, pc_fixed b)
{
    int sides = (pc_fixed_key(b) < pc_fixed_key(centre)) - (pc_fixed_key(a) < pc_fixed_key(centre));
    return sides ? sides : pc_side(centre, a, b);
}

/* A hash table of the points where arcs end. Each slot heads the list of halves that leave one. */
typedef struct {
    uint32_t *heads;
    int bits;
} node_table;

/* Puts the half in its node's list, by falling angle. If another already leaves that way, it
   returns that instead. */
static uint32_t link_half(pc_arrangement *plane, const node_table *table, uint32_t half)
{
    pc_fixed start = start_of(plane, half), towards = second_point_of(plane, half);
    uint32_t slot = (uint32_t)(pc_fixed_key(start) * HASH_MULTIPLIER >> (64 - table->bits));
    while (table->heads[slot] != PC_NO_HALF &&
           !pc_same_fixed(start_of(plane, table->heads[slot]), start))
        slot = (slot + 1) & ((1U << table->bits) - 1);
    uint32_t *link = &table->heads[slot];
    plane->rings_meet |= half % 2 == 0 && *link != PC_NO_HALF;
    for (; *link != PC_NO_HALF; link = &plane->halves[*link].clockwise) {
        int64_t order = compare_angles(start, second_point_of(plane, *link), towards);
        if (order == 0)
            return *link;
        if (order > 0)
            break;
    }
    plane->halves[half].clockwise = *link;
    *link = half;
    return PC_NO_HALF;
}

static void link_arcs(pc_arrangement *plane)
{
    node_table table = {.bits = 2};
    while ((size_t)1 << table.bits < 2 * plane->arcs.count)
        table.bits++;
    size_t slots = (size_t)1 << table.bits;
    table.heads = memset(pc_alloc(slots, sizeof(uint32_t)), 0xFF, slots * sizeof(uint32_t));
    for (uint32_t k = 0; k < plane->arcs.count; k++) {
        pc_ring_arc *arc = &plane->arcs.at[k];
        plane->halves[2 * (size_t)k].face = plane->halves[2 * (size_t)k + 1].face = PC_NO_HALF;
        arc->same_as = link_half(plane, &table, 2 * k);
        if (arc->same_as == PC_NO_HALF)
            link_half(plane, &table, 2 * k + 1);
        for (int i = 0; arc->same_as != PC_NO_HALF && i < 2; i++)
            plane->arcs.at[arc->same_as / 2].step.of[i] +=
                arc->same_as % 2 ? -arc->step.of[i] : arc->step.of[i];
    }
    for (size_t slot = 0; slot < slots; slot++) {
        uint32_t *link = &table.heads[slot];
        while (*link != PC_NO_HALF)
            link = &plane->halves[*link].clockwise;
        *link = table.heads[slot];
    }
    free(table.heads);
}

/* Each connected set of arcs has one boundary that encloses no area: its outside. Those are listed
   by their leftmost points. */
static void trace_faces(pc_arrangement *plane, pc_keyed_list *outsides)
{
    pc_half_arc *halves = plane->halves;
    for (uint32_t start = 0; start < 2 * plane->arcs.count; start++) {
        if (halves[start].face != PC_NO_HALF || plane->arcs.at[start / 2].same_as != PC_NO_HALF)
            continue;
        uint32_t face = (uint32_t)plane->faces.count;
        uint64_t twice_area = 0, leftmost = UINT64_MAX;
        for (uint32_t half = start; halves[half].face != face; half = halves[half ^ 1].clockwise) {
            halves[half].face = face;
            twice_area += pc_half_shoelace(plane, half);
            leftmost = PC_MIN(leftmost, plane->arcs.at[half / 2].leftmost);
        }
        PC_PUSH(&plane->faces, {.half = start, .joined = face});
        if ((int64_t)twice_area <= 0)
            PC_PUSH(outsides, {leftmost, face});
    }
    pc_sort_keyed(outsides);
}

/* The face on the +X side of an edge that is not level. */
static uint32_t face_beyond(const pc_arrangement *plane, uint32_t edge)
{
    uint32_t low = 0, high = (uint32_t)plane->arcs.count - 1;
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        if (plane->arcs.at[middle].last <= edge)
            low = middle + 1;
        else
            high = middle;
    }
    uint32_t same_as = plane->arcs.at[low].same_as,
             half = same_as == PC_NO_HALF ? 2 * low : same_as;
    return plane->halves[half ^ (plane->points[edge + 1].y > plane->points[edge].y)].face;
}

/* From one face whose windings are known to all that are connected with it. */
static void spread_windings(pc_arrangement *plane, uint32_t known, pc_fixed_indices *pending)
{
    plane->faces.at[known].is_wound = true;
    PC_PUSH(pending, known);
    while (pending->count) {
        const pc_arrangement_face *face = &plane->faces.at[pending->at[--pending->count]];
        uint32_t half = face->half;
        do {
            pc_arrangement_face *across = &plane->faces.at[plane->halves[half ^ 1].face];
            if (!across->is_wound) {
                pc_windings step = plane->arcs.at[half / 2].step;
                for (int i = 0; i < 2; i++)
                    across->windings.of[i] =
                        face->windings.of[i] + (half % 2 ? step.of[i] : -step.of[i]);
                across->is_wound = true;
                PC_PUSH(pending, plane->halves[half ^ 1].face);
            }
            half = plane->halves[half ^ 1].clockwise;
        } while (half != face->half);
    }
}

/* From left to right, so whatever a ray to the left meets is already done. */
static void wind_faces(pc_arrangement *plane, const pc_keyed_list *outsides,
                       const pc_chain_tree *tree)
{
    pc_fixed_indices pending = {0};
    PC_EACH (outside, outsides) {
        uint32_t edge = outside == outsides->at
                            ? PC_NO_EDGE
                            : pc_edge_left_of(tree, pc_fixed_of_key(outside->key));
        pc_arrangement_face *face = &plane->faces.at[outside->value];
        if (edge != PC_NO_EDGE) {
            face->joined = face_beyond(plane, edge);
            face->windings = plane->faces.at[face->joined].windings;
        }
        spread_windings(plane, (uint32_t)outside->value, &pending);
    }
    PC_FREE(&pending);
}

void pc_arrange(pc_arrangement *plane, const pc_fixed_rings *rings, size_t second_operand,
                const pc_chain_tree *tree, const bool *is_node)
{
    *plane = (pc_arrangement){.points = rings->points.at};
    for (size_t i = 0; i < rings->ends.count; i++)
        cut_into_arcs(plane, i ? rings->ends.at[i - 1] : 0, rings->ends.at[i] - 1,
                      i >= second_operand, is_node);
    plane->halves = pc_alloc(2 * plane->arcs.count, sizeof *plane->halves);
    link_arcs(plane);
    pc_keyed_list outsides = {0};
    trace_faces(plane, &outsides);
    wind_faces(plane, &outsides, tree);
    PC_FREE(&outsides);
}

void pc_free_arrangement(pc_arrangement *plane)
{
    PC_FREE(&plane->arcs);
    PC_FREE(&plane->faces);
    free(plane->halves);
}

uint32_t pc_face_root(pc_arrangement *plane, uint32_t face)
{
    pc_arrangement_face *faces = plane->faces.at;
    while (faces[face].joined != face)
        face = faces[face].joined = faces[faces[face].joined].joined;
    return face;
}
