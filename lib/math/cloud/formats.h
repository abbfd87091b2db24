/* The readers behind pc_read_cloud(). */
#ifndef PC_CLOUD_FORMATS_H
#define PC_CLOUD_FORMATS_H

#include "math/mesh/mesh.h"

bool pc_looks_like_pcd(pc_input *input);
bool pc_read_pcd(pc_vectors *cloud, pc_input *input);
bool pc_looks_like_ptx(pc_input *input);
bool pc_read_ptx(pc_vectors *cloud, pc_input *input);

#endif
