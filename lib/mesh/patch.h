/* A repair patch: a binary STL whose header tells a slicer about the part around it. */
#ifndef PC_MESH_PATCH_H
#define PC_MESH_PATCH_H

#include "mesh/mesh.h"

typedef struct {
    bool is_patch;
    bool is_covered; /* sound metal lies above some of it */
    double top_mm;   /* the highest Z of the part */
} pc_patch_mark;

void pc_put_patch(pc_buffer *out, const pc_mesh *mesh, const pc_patch_mark *mark);
/* Adds what the input's header says, if it is a patch's, to `mark`. Reads nothing. */
bool pc_peek_patch(pc_input *input, pc_patch_mark *mark);

#endif
