/* A worn part on a table, between clamps, as a scanner sees it from one or more sides. All of it is
   one height over X and Y, so the true volume is a plain sum that shares nothing with scan-diff. */
#ifndef TESTS_RIGS_WORKSHOP_H
#define TESTS_RIGS_WORKSHOP_H

#include "math/geometry/shape.h"
#include "math/mesh/mesh.h"

#define PART_NAMES "plate|step|wedge|crown"
typedef enum { PLATE, STEPPED_DIE, WEDGE, CROWN, PART_KINDS } part_kind;
#define DAMAGE_NAMES "hollow|pocket|edge|groove|pits"
typedef enum { HOLLOW, POCKET, WORN_EDGE, GROOVE, PITS, DAMAGE_KINDS } damage_kind;
enum { PROFILE_POINTS = 42, MOST_PITS = 5, MOST_CLAMPS = 2, MOST_MARKERS = 4 };

typedef struct {
    pc_point at;
    double half_length, half_width, angle, depth;
} spot_shape;

typedef struct {
    part_kind part;
    damage_kind damage;
    pc_point profile[PROFILE_POINTS]; /* of the top, as X and Z; the part runs along Y */
    int profile_count;
    double length, width, highest; /* the part starts at X0 Y0 Z0 */
    spot_shape worn[MOST_PITS], markers[MOST_MARKERS];
    int worn_count, marker_count, clamps, views;
    double wall_slope;  /* of a pocket or a groove */
    double table_ratio; /* of its area to the part's; 0 for none */
    double noise_mm, spacing_mm;
    double volume_mm3, worn_share; /* the share is of the top */
    pc_box worn_box;
    uint64_t random;
} workshop;

workshop draw_workshop(uint64_t seed);
void make_drawing(const workshop *shop, pc_mesh *mesh);
void scan_workshop(workshop *shop, pc_vectors *points);
double sound_top_mm(const workshop *shop, double x);
double wear_depth_mm(const workshop *shop, pc_point at);

#endif
