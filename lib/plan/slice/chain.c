#include "plan/slice/chain.h"

#include "math/polygon/region.h"

#define HASH_MULTIPLIER 0x9E3779B97F4A7C15ULL

typedef struct {
    uint64_t key;     /* 0 in an empty slot */
    uint32_t leaving; /* one more than the index of an unused cut that starts here, or 0 */
    int32_t surplus;  /* cuts that start here, less those that end here */
} cut_vertex;

typedef struct {
    uint32_t from, to, next_leaving;
} cut_link;

typedef struct {
    const pc_cuts *cuts;
    cut_vertex *vertices;
    cut_link *links;
    int bits;
} cut_graph;

/* The flipped bit keeps every key from 0, as no coordinate is INT32_MIN. */
static inline uint32_t vertex_at(cut_graph *graph, const int32_t point[2])
{
    uint64_t key = ((uint64_t)(uint32_t)point[0] << 32 | (uint32_t)point[1]) ^ 1ULL << 63;
    uint32_t slot = (uint32_t)(key * HASH_MULTIPLIER >> (64 - graph->bits));
    /* One branch, since an empty slot and the right one are as likely as each other. */
    while (PC_MIN(graph->vertices[slot].key, graph->vertices[slot].key ^ key))
        slot = (slot + 1) & ((1U << graph->bits) - 1);
    graph->vertices[slot].key = key;
    return slot;
}

static pc_point in_mm(const int32_t point[2])
{
    return (pc_point){point[0] * PC_GRID_MM, point[1] * PC_GRID_MM};
}

/* Follows unused cuts until there is none. Where several leave a vertex any will do, since the
   winding number does not depend on how they are paired. */
static void follow(cut_graph *graph, uint32_t vertex, pc_shape *out, bool open)
{
    const pc_cut *cut = NULL;
    for (uint32_t next; (next = graph->vertices[vertex].leaving);) {
        cut = &graph->cuts->at[next - 1];
        PC_PUSH(&out->points, in_mm(cut->from));
        graph->vertices[vertex].leaving = graph->links[next - 1].next_leaving;
        vertex = graph->links[next - 1].to;
    }
    if (open && cut)
        PC_PUSH(&out->points, in_mm(cut->to));
    pc_end_ring(out, open ? 2 : 3);
}

void pc_chain_cuts(const pc_cuts *cuts, pc_shape *loops, pc_repairs *repairs)
{
    cut_graph graph = {.cuts = cuts, .bits = 4};
    while ((size_t)1 << graph.bits <= 3 * cuts->count)
        graph.bits++;
    graph.vertices = pc_alloc((size_t)1 << graph.bits, sizeof *graph.vertices);
    graph.links = pc_alloc(cuts->count, sizeof *graph.links);
    for (uint32_t i = 0; i < cuts->count; i++) {
        uint32_t from = vertex_at(&graph, cuts->at[i].from), to = vertex_at(&graph, cuts->at[i].to);
        graph.links[i] = (cut_link){from, to, graph.vertices[from].leaving};
        graph.vertices[from].leaving = i + 1;
        graph.vertices[from].surplus++;
        graph.vertices[to].surplus--;
    }

    /* Once the open chains are out, what is left can only be loops. */
    pc_shape chains = {0};
    for (size_t i = 0; i < cuts->count; i++)
        for (cut_vertex *start = &graph.vertices[graph.links[i].from]; start->surplus > 0;
             start->surplus--)
            follow(&graph, graph.links[i].from, &chains, true);
    for (size_t i = 0; i < cuts->count; i++)
        if (graph.vertices[graph.links[i].from].leaving)
            follow(&graph, graph.links[i].from, loops, false);
    free(graph.vertices);
    free(graph.links);

    if (chains.ends.count)
        pc_repair_chains(&chains, loops, repairs);
    pc_free_shape(&chains);
}
