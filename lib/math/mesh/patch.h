/* A repair patch: a binary STL that tells a slicer about the part around it. Its header reads

       pipecam patch 2 open|covered top Z notes BYTES CRC

   The notes are text in the facets' two spare bytes, so that any program still reads the mesh. They
   may start with a line "part VOLUME AREA"; the rest is as in math/height/obstacles.h. Version 1
   ends after the Z. */
#ifndef PC_MESH_PATCH_H
#define PC_MESH_PATCH_H

#include "base/text/buffer.h"
#include "math/mesh/mesh.h"

enum { PC_PATCH_VERSION = 2 };

typedef struct {
    int version;                           /* 0 if there is no patch */
    bool is_covered;                       /* sound metal lies above some of it */
    double top_mm;                         /* the highest Z of the part and its fixtures */
    double part_volume_mm3, part_area_mm2; /* 0 if they are not known */
    pc_buffer obstacles;
} pc_patch_header;

/* How many bytes of obstacles a patch of this mesh can carry. */
size_t pc_room_for_obstacles(const pc_mesh *mesh);
void pc_put_patch(pc_buffer *out, const pc_mesh *mesh, const pc_patch_header *header);
/* Adds what the input says, if it is a patch, to `header`. Reads nothing. Free `obstacles`. */
bool pc_peek_patch(pc_input *input, pc_patch_header *header);

#endif
