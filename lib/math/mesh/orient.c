/* Consistent winding, by flood fill over shared edges. Two facets agree if they run along their
   shared edge in opposite directions. */
#include "math/mesh/surface.h"

#define NO_FACET UINT32_MAX

typedef struct {
    uint64_t key;   /* a hash of its two ends */
    uint32_t place; /* 3 * facet + side */
    bool ascends;
} edge;

typedef struct {
    uint32_t facet;
    bool disagrees;
} neighbour;

static uint64_t hash_corner(const float *corner)
{
    uint64_t hash = 0;
    for (int axis = 0; axis < 3; axis++) {
        uint32_t bits;
        memcpy(&bits, &(float){corner[axis] + 0.0F}, sizeof bits); /* -0 is 0 */
        hash = (hash ^ bits) * 0x9E3779B97F4A7C15U;
        hash ^= hash >> 29;
    }
    return hash;
}

static int by_key(const void *a, const void *b)
{
    return PC_ORDER(((const edge *)a)->key, ((const edge *)b)->key);
}

static neighbour *find_neighbours(const pc_mesh *mesh)
{
    size_t count = 3 * mesh->count;
    edge *edges = pc_alloc(count, sizeof *edges);
    neighbour *across = pc_alloc(count, sizeof *across);
    for (size_t i = 0; i < count; i++) {
        uint64_t from = hash_corner(mesh->at[i / 3].corner[i % 3]),
                 to = hash_corner(mesh->at[i / 3].corner[(i + 1) % 3]);
        edges[i] = (edge){PC_MIN(from, to) * 31 + PC_MAX(from, to), (uint32_t)i, from < to};
        across[i].facet = NO_FACET;
    }
    pc_sort(edges, count, sizeof *edges, by_key);
    for (size_t i = 0, end = 0; i < count; i = end) {
        while (end < count && edges[end].key == edges[i].key)
            end++;
        for (size_t k = 0; end == i + 2 && k < 2; k++)
            across[edges[i + k].place] =
                (neighbour){edges[i + 1 - k].place / 3, edges[i].ascends == edges[i + 1].ascends};
    }
    free(edges);
    return across;
}

static void flip(pc_triangle *facet)
{
    pc_triangle was = *facet;
    memcpy(facet->corner[0], was.corner[1], sizeof was.corner[0]);
    memcpy(facet->corner[1], was.corner[0], sizeof was.corner[0]);
}

size_t pc_orient_mesh(pc_mesh *mesh)
{
    neighbour *across = find_neighbours(mesh);
    int *sides = pc_alloc(mesh->count, sizeof *sides); /* 1 like the shell's first facet, or -1 */
    uint32_t *shell = pc_alloc(mesh->count, sizeof *shell);
    size_t flipped = 0;
    for (size_t first = 0; first < mesh->count; first++) {
        if (sides[first])
            continue;
        size_t count = 1;
        long votes = 0;
        shell[0] = (uint32_t)first;
        sides[first] = 1;
        for (size_t i = 0; i < 3 * count; i++) {
            neighbour next = across[3 * (size_t)shell[i / 3] + i % 3];
            votes += sides[shell[i / 3]];
            if (next.facet == NO_FACET || sides[next.facet])
                continue;
            sides[next.facet] = next.disagrees ? -sides[shell[i / 3]] : sides[shell[i / 3]];
            shell[count++] = next.facet;
        }
        for (size_t i = 0; i < count; i++) {
            if ((sides[shell[i]] > 0) != (votes >= 0)) {
                flip(&mesh->at[shell[i]]);
                flipped++;
            }
        }
    }
    if (pc_mesh_volume(mesh, 0) < 0)
        PC_EACH (facet, mesh)
            flip(facet);
    free(across);
    free(sides);
    free(shell);
    return flipped;
}
