/* A scene as the page gets it: its facts as JSON, and its bulk as columns of whole numbers.

   A column holds each value's change from the one before, as a zigzag varint. The columns follow
   one another in one zlib stream, and the facts say where each lies. page/unpack.js reads them. */
#ifndef PC_VIEW_PACK_H
#define PC_VIEW_PACK_H

#include "base/text/json.h"
#include "filter/view/scene.h"

#define PC_PACKED_PER_MM 1000.0

typedef struct {
    pc_buffer bytes;
    int64_t last;
    size_t count;
} pc_column;

typedef struct {
    pc_buffer bytes;
    cJSON *places; /* for each column's name: its offset, its length and its count */
} pc_packed;

void pc_put_change(pc_column *column, int64_t change);
void pc_put_in_column(pc_column *column, int64_t value);
/* Moves the column's bytes to the end of the others. */
void pc_end_column(pc_packed *packed, pc_column *column, const char *name);

static inline int64_t pc_packed_length(double mm)
{
    return pc_round(mm * PC_PACKED_PER_MM);
}

/* pack.c. Appends the zlib stream, and returns the facts. */
cJSON *pc_pack_scene(pc_buffer *stream, const pc_scene *scene, const pc_view_options *options);
/* pack_text.c */
void pc_pack_source(pc_packed *packed, const pc_scene *scene);
/* pack_mesh.c. Its columns' names start with `name`, and `facts` gains their unit. */
void pc_pack_mesh(pc_packed *packed, cJSON *facts, const pc_mesh *mesh, const char *name);

#endif
