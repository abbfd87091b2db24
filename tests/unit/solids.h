/* Solids whose volume is known without slicing them. */
#ifndef PC_TESTS_SOLIDS_H
#define PC_TESTS_SOLIDS_H

#include "math/mesh/mesh.h"
#include "tests/unit/test.h"

/* A lumpy ring, tilted at random, whose tube is about `tube_mm` thick. Returns its volume. */
double add_random_ring(pc_mesh *mesh, double radius_mm, double tube_mm);

#endif
