/* Scans as they come: PLY, PCD, tables of x, y and z, and meshes. */
#ifndef PC_SCAN_CLOUD_H
#define PC_SCAN_CLOUD_H

#include "mesh/mesh.h"

/* The format is told by the content. A mesh gives `mesh_points` points, spread evenly over it.
   Points that are not a number, as scanners mark a miss, are left out. */
bool pc_read_cloud(pc_vectors *cloud, pc_input *input, size_t mesh_points);

/* For pc_read_cloud(). */
bool pc_looks_like_pcd(pc_input *input);
bool pc_read_pcd(pc_vectors *cloud, pc_input *input);

#endif
