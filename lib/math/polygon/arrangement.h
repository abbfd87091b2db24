/* The faces into which snapped rings cut the plane, and how often the rings wind around each.

   An arc is a stretch of a ring from one place where rings meet to the next. Arc k has two halves:
   2k runs along it, and 2k + 1 runs back. Each half has a face on its left. */
#ifndef PC_POLYGON_ARRANGEMENT_H
#define PC_POLYGON_ARRANGEMENT_H

#include "math/polygon/chains.h"

#define PC_NO_HALF UINT32_MAX

/* One count for each of the two operands. */
typedef struct {
    int32_t of[2];
} pc_windings;

typedef struct {
    uint32_t first, last; /* points */
    pc_windings step;     /* the windings on its left, less those on its right */
    uint32_t same_as;     /* PC_NO_HALF, or the earlier half that stands for this arc */
    uint64_t shoelace;    /* its share of twice a ring's area, modulo 2^64 */
    uint64_t leftmost;    /* the least pc_fixed_key() of its points */
} pc_ring_arc;

typedef struct {
    uint32_t clockwise; /* the next half that leaves the same point */
    uint32_t face;
} pc_half_arc;

/* A face with holes has one of these for each of its boundaries. */
typedef struct {
    uint32_t half;
    uint32_t joined; /* towards the root of its set, for pc_face_root() */
    pc_windings windings;
    bool is_wound;
} pc_arrangement_face;

typedef struct {
    const pc_fixed *points;
    PC_ARRAY(pc_ring_arc) arcs;
    pc_half_arc *halves;
    PC_ARRAY(pc_arrangement_face) faces;
    bool rings_meet;
} pc_arrangement;

/* Rings from `second_operand` on count for the second winding. `is_node` is pc_snap_round()'s. The
   boundaries of one face come joined in one set. */
void pc_arrange(pc_arrangement *plane, const pc_fixed_rings *rings, size_t second_operand,
                const pc_chain_tree *tree, const bool *is_node);
void pc_free_arrangement(pc_arrangement *plane);
uint32_t pc_face_root(pc_arrangement *plane, uint32_t face);

static inline uint64_t pc_half_shoelace(const pc_arrangement *plane, uint32_t half)
{
    uint64_t shoelace = plane->arcs.at[half / 2].shoelace;
    return half % 2 ? -shoelace : shoelace;
}

#endif
