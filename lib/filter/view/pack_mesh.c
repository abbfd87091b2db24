/* A mesh as shared vertices on a grid. One with too many facets is simplified by vertex clustering:
   the grid gets coarser until enough facets have collapsed. */
#include <stdio.h>

#include "filter/view/pack.h"

#define FINEST_CELLS 20000.0
#define COARSENING 1.5
#define FIRST_COARSE_CELLS 700.0
enum { MOST_FACETS = 300000, SLOT_BITS = 21, AXIS_BITS = 20 };

typedef struct {
    uint64_t key; /* 0 while it is free */
    uint32_t vertex;
} slot;

typedef struct {
    slot *slots; /* a hash table with linear probing, never half full */
    pc_column axes[3], corners;
} clustered;

static uint32_t vertex_of(clustered *mesh, uint64_t key)
{
    size_t i = (size_t)(key * 0x9E3779B97F4A7C15U >> (64 - SLOT_BITS));
    while (mesh->slots[i].key && mesh->slots[i].key != key)
        i = (i + 1) % (1U << SLOT_BITS);
    if (!mesh->slots[i].key) {
        mesh->slots[i] = (slot){key, (uint32_t)mesh->axes[0].count};
        for (int axis = 0; axis < 3; axis++)
            pc_put_in_column(&mesh->axes[axis],
                             (int64_t)(key >> AXIS_BITS * (2 - axis) & ((1U << AXIS_BITS) - 1)));
    }
    return mesh->slots[i].vertex;
}

/* False if it collapses. */
static bool find_keys(const pc_triangle *facet, const double *low, double cell_mm, uint64_t keys[3])
{
    for (int i = 0; i < 3; i++) {
        keys[i] = 1;
        for (int axis = 0; axis < 3; axis++)
            keys[i] = keys[i] << AXIS_BITS |
                      (uint64_t)pc_round(((double)facet->corner[i][axis] - low[axis]) / cell_mm);
    }
    return keys[0] != keys[1] && keys[1] != keys[2] && keys[2] != keys[0];
}

static size_t count_kept(const pc_mesh *mesh, const double *low, double cell_mm)
{
    size_t count = 0;
    uint64_t keys[3];
    PC_EACH (facet, mesh)
        count += find_keys(facet, low, cell_mm, keys);
    return count;
}

void pc_pack_mesh(pc_packed *packed, cJSON *facts, const pc_mesh *mesh, const char *name)
{
    double low[3], high[3];
    pc_mesh_bounds(mesh, low, high);
    double size_mm = fmax(fmax(high[0] - low[0], high[1] - low[1]), fmax(high[2] - low[2], 1e-3)),
           cell_mm = size_mm / FINEST_CELLS;
    while (count_kept(mesh, low, cell_mm) > MOST_FACETS)
        cell_mm = fmax(COARSENING * cell_mm, size_mm / FIRST_COARSE_CELLS);
    clustered kept = {.slots = pc_alloc(1U << SLOT_BITS, sizeof *kept.slots)};
    PC_EACH (facet, mesh) {
        uint64_t keys[3];
        bool is_kept = find_keys(facet, low, cell_mm, keys);
        for (int i = 0; is_kept && i < 3; i++)
            pc_put_in_column(&kept.corners, vertex_of(&kept, keys[i]));
    }
    free(kept.slots);
    pc_json_add_list(facts, "low", low, 3);
    pc_json_add_list(facts, "high", high, 3);
    cJSON_AddNumberToObject(facts, "cell", cell_mm);
    for (int i = 0; i < 4; i++) {
        char column[2 * PC_TYPE_BYTES];
        snprintf(column, sizeof column, "%s%c", name, "xyzc"[i]);
        pc_end_column(packed, i < 3 ? &kept.axes[i] : &kept.corners, column);
    }
}
