/* Writes what a planner has planned: points, and travel between them. */
#ifndef PC_POST_PATH_H
#define PC_POST_PATH_H

#include "job/post/codes.h"
#include "math/geometry/shape.h"
#include "math/geometry/vector.h"

/* What a bead is there for. Within an island, beads are laid in this order. */
typedef enum {
    PC_SKIRT,
    PC_BRIM,
    PC_SUPPORT,
    PC_SUPPORT_INTERFACE,
    PC_INNER_WALL,
    PC_OUTER_WALL,
    PC_OVERHANG_WALL, /* a stretch of either */
    PC_THIN_WALL,
    PC_BRIDGE,
    PC_SOLID_FILL,
    PC_SPARSE_FILL
} pc_role;

/* A planned point, and how the tool works on the way to it. */
typedef struct {
    pc_vector at;
    pc_vector direction; /* from the tip up the tool; G-code for three axes has no word for it */
    double feed_mm_min;
    double flow_mm3_mm; /* material for each mm of path */
    pc_role role;
} pc_path_point;

typedef struct {
    pc_buffer *out;
    const pc_post *post;
    double filament_mm2; /* above 0, the flow is written as relative E */

    /* What the machine has been told. */
    pc_vector at;
    double feed_mm_min;
    double unsent_e_mm; /* left over from rounding */
    int role;           /* a pc_role, or -1 */
} pc_path_writer;

/* The machine may stand anywhere. */
void pc_start_path(pc_path_writer *writer, const pc_post *post);
/* Skips a point that equals the last one, to about the stream's three decimals. */
void pc_post_point(pc_path_writer *writer, const pc_path_point *point);
bool pc_is_elsewhere(const pc_path_writer *writer, pc_point to);

/* Rapids along Z, and across. A feed of 0 is full speed. */
void pc_post_lift(pc_path_writer *writer, double z_mm, double feed_mm_min);
void pc_post_traverse(pc_path_writer *writer, pc_point to, double feed_mm_min);
/* Filament alone. */
void pc_post_extrusion(pc_path_writer *writer, double e_mm, double feed_mm_min);

/* A closed outline, for a stream that is still to be planned. */
void pc_post_outline(pc_buffer *out, pc_ring ring, double z_mm);

#endif
