/* Wears a mesh and scans it from one side. It shares no geometry with scan-diff: parallel rays are
   met with each facet in turn, and the true volume is the length of ray that the wear has freed. */
#ifndef PC_TESTS_SCANNER_H
#define PC_TESTS_SCANNER_H

#include "math/mesh/mesh.h"

#define WEAR_KIND_NAMES "none|gouge|dent"
/* A gouge is what a ball takes out of the part, edges and all. A dent is a bell that fades out. */
typedef enum { NO_WEAR, GOUGE, DENT } wear_kind;

typedef struct {
    wear_kind kind;
    size_t rays; /* of which some miss */
    double noise_mm, outlier_share;
    uint64_t seed;

    pc_vectors points;
    pc_transform pose; /* from the mesh to the points */
    double volume_mm3;
} test_scan;

/* The wear is put where the scanner sees all of its floor. False if there is no such place. */
bool make_scan(test_scan *scan, const pc_mesh *mesh);
/* Scaled so that the box around it has this diagonal. */
bool read_sized_mesh(pc_mesh *mesh, const char *path, double size_mm, double *scale);
/* Any turn, and a shift of up to 300 mm along each axis. */
pc_transform any_pose(uint64_t *random);
bool save_scan(const test_scan *scan, const char *path);

#endif
