/* The steps that plan one island of a printed layer; paths.c has their order. */
#ifndef PC_PRINT_ISLAND_H
#define PC_PRINT_ISLAND_H

#include "math/polygon/indexed.h"
#include "plan/print/print.h"

typedef struct {
    pc_layer_plan *plan;
    const pc_process *process;
    double stepover_mm, area_mm2;
    const pc_shape *core; /* where fill may be sparse; NULL if it is solid throughout */
    const pc_shape *outline;
    /* The layer below and its edges; NULL if it is known to carry all of this one. */
    const pc_shape *below_region;
    const pc_segment_grid *below;
    pc_indexed_region indexed_core, indexed_below;
} pc_print_island;

/* flow.c. The area that a region would have if it grew by `by_mm`, without making that shape. */
double pc_grown_area_mm2(const pc_shape *region, double by_mm);
/* Scales the flow of the beads from `first_bead` on so that they lay this area. */
void pc_fit_bead_flow(const pc_print_island *work, size_t first_bead, double area_mm2);

/* walls.c. For a wall that in places faces itself across less than `room_mm`. */
void pc_lay_measured_wall(const pc_print_island *island, const pc_shape *wall, pc_role role,
                          double room_mm);
/* Where the island is too narrow for `wall`, which runs `inset_mm` inside it. */
bool pc_lay_thin_walls(const pc_print_island *work, const pc_shape *island, const pc_shape *wall,
                       double inset_mm);

/* fill.c. `margin_mm` is how far beyond `lines_within` the fill's material should reach. */
bool pc_lay_infill(const pc_print_island *work, const pc_shape *lines_within, bool solid,
                   double margin_mm);
/* What has air within a few layers above or below it is solid, and reaches into the rest. */
bool pc_lay_skin_and_core(const pc_print_island *work, const pc_shape *inside, double margin_mm);

/* strip.c. False, with nothing laid, unless the piece is a narrow strip. */
bool pc_lay_strip(const pc_print_island *work, const pc_shape *piece, pc_role role);

/* overhang.c. Marks the walls from `first_bead` on. False if none of the island is over air. */
bool pc_mark_overhangs(const pc_print_island *work, size_t first_bead, bool covers_hole);
bool pc_has_edge_over_air(const pc_print_island *work, const pc_shape *region);
/* Whether no part of the island in this ring is over the layer below. */
bool pc_is_floating(const pc_print_island *work, pc_ring ring);
/* bridge.c. Lays what is over air, and takes it out of `inside`. */
bool pc_lay_bridges(const pc_print_island *island, pc_shape *inside, double margin_mm);

/* skirt.c. The skirt goes round all the beads so far. */
bool pc_lay_skirt(const pc_print_island *work);
bool pc_lay_brim(const pc_print_island *work, const pc_shape *region);

#endif
