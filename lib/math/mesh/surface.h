/* Closest-point, signed-distance and ray queries on a mesh, through a bounding volume hierarchy
   (BVH). */
#ifndef PC_MESH_SURFACE_H
#define PC_MESH_SURFACE_H

#include "math/mesh/mesh.h"

typedef struct {
    float low[3], high[3];
    uint32_t first, count; /* its facets; or if `count` is 0, the first of its two children */
} pc_bvh_node;

typedef struct {
    pc_mesh mesh; /* in the order of the BVH's leaves */
    pc_vector *normals;
    double *cumulative_area; /* through each facet */
    double area, size;       /* the size is the diagonal of the box around it */
    pc_vector low, high;
    PC_ARRAY(pc_bvh_node) boxes;
    PC_ARRAY(struct pc_wide_node) wide_nodes; /* the same tree, as closest.c searches it */
    PC_ARRAY(struct pc_wide_leaf) wide_leaves;
} pc_surface;

typedef struct {
    pc_vector at, normal; /* the normal is the facet's */
    double height;        /* signed distance of the query point; negative inside */
    uint32_t facet;
} pc_surface_point;

/* Makes the facets of each shell agree with most of it, and turns a mesh that is inside out.
   Returns how many disagreed. */
size_t pc_orient_mesh(pc_mesh *mesh);

/* Takes over the mesh, less the facets without area. Free it whether or not any are left. */
bool pc_make_surface(pc_surface *surface, pc_mesh *mesh);
void pc_free_surface(pc_surface *surface);

/* The last step of pc_make_surface(). */
void pc_widen_bvh(pc_surface *surface);

/* If none is within `reach`, it gives some point that is farther than that. */
pc_surface_point pc_closest_point_within(const pc_surface *surface, pc_vector point, uint32_t guess,
                                         double reach);
/* A `guess` at the result's facet makes it faster. */
static inline pc_surface_point pc_closest_point(const pc_surface *surface, pc_vector point,
                                                uint32_t guess)
{
    return pc_closest_point_within(surface, point, guess, INFINITY);
}
/* Area-weighted sampling: a random point in the facet at `share` of the cumulative area. */
pc_surface_point pc_sample_surface(const pc_surface *surface, double share, uint64_t *random);

typedef struct {
    double distance; /* infinite if there is none */
    double cosine;   /* between the ray and the facet's normal: positive where it leaves */
} pc_ray_hit;

pc_ray_hit pc_cast_ray(const pc_surface *surface, pc_vector from, pc_vector direction);
/* Where a ray leaves the solid, past the inner faces of overlapping bodies. No hit if it starts
   outside. */
pc_ray_hit pc_ray_exit(const pc_surface *surface, pc_vector from, pc_vector direction);

#endif
