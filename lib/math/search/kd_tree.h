/* k-nearest-neighbour search in an implicit k-d tree. A site is one of its points. */
#ifndef PC_SEARCH_KD_TREE_H
#define PC_SEARCH_KD_TREE_H

#include "math/geometry/vector.h"

enum { PC_MAX_NEIGHBOURS = 32 };

/* Single precision, so keep the points near the origin. */
typedef struct {
    float at[3];
    uint32_t tag; /* the caller's */
} pc_site;

typedef struct {
    PC_ARRAY(pc_site) sites; /* add these, then build the tree, which reorders them */
    uint8_t *axes;           /* the splitting axis of the subtree whose median is at this index */
} pc_kd_tree;

typedef struct {
    size_t count;
    uint32_t site[PC_MAX_NEIGHBOURS]; /* the nearest first */
    float distance_sq[PC_MAX_NEIGHBOURS];
} pc_neighbours;

void pc_add_site(pc_kd_tree *tree, pc_vector at, size_t tag);
void pc_build_kd_tree(pc_kd_tree *tree);
void pc_free_kd_tree(pc_kd_tree *tree);
/* Up to `wanted` sites within `reach`. */
pc_neighbours pc_find_neighbours(const pc_kd_tree *tree, pc_vector at, size_t wanted, double reach);
/* The same with no limit of reach. It is faster if `guess` holds those and not twice as many. */
pc_neighbours pc_find_nearest(const pc_kd_tree *tree, pc_vector at, size_t wanted, double guess);

/* Puts the site that is `wanted`-th along `axis` in that place, with no greater one before it. */
void pc_partition_sites(pc_site *sites, size_t count, size_t wanted, int axis);
int pc_longest_axis(const pc_site *sites, size_t count);

#endif
