/* The order of a printed layer: greedy nearest neighbour, one island at a time and its walls first.
   The inner walls that pass a seam are laid from there, just before its outer wall, so that the
   nozzle visits each hole once. */
#include "plan/print/route.h"

#define CELL_MM 2.0
/* In stepovers. A bead with less material than this length is not worth a retraction. */
#define MIN_BEAD 1.0
#define MIN_SPARSE_BEAD 6.0
#define WALL_REACH 2.0 /* from a seam, for each inner wall; a sharp corner takes more than 1 */
#define NONE SIZE_MAX

/* An outer wall that overhangs leans on the inner walls, so it waits for them all. */
typedef enum { WALLS, LATE_WALLS, FILL, STAGES } stage;

typedef struct {
    pc_loop_place start; /* of a wall */
    size_t inner; /* an outer wall starts a list of those to lay before it, innermost first */
    stage stage;
    bool is_led, is_laid; /* it is led if it is in such a list */
} bead_state;

typedef struct {
    size_t bead, node;
} entry;

typedef struct {
    const pc_beads *beads;
    const pc_process *process;
    bead_state *states;
    size_t (*waiting)[STAGES]; /* for each island */
    PC_ARRAY(entry) entries;   /* where a bead may be started */
    pc_segment_grid entry_grid;
    pc_point at;
    pc_nodes oriented;
    void (*lay)(void *context, const pc_nodes *bead);
    void *context;
} print_order;

static const pc_node *nodes_of(const print_order *order, size_t bead)
{
    return order->beads->nodes.at + order->beads->beads.at[bead].first;
}

static void lay_bead(print_order *order, size_t index, pc_loop_place start)
{
    const pc_bead *bead = &order->beads->beads.at[index];
    const pc_node *nodes = nodes_of(order, index);
    pc_nodes *out = &order->oriented;
    size_t first = bead->closed ? PC_MAX(start.node, 1) : 0;
    pc_node seam = nodes[first];
    seam.at = start.at;
    out->count = 0;
    if (bead->closed)
        PC_PUSH(out, seam);
    for (size_t i = first; i < bead->count; i++)
        PC_PUSH(out, nodes[i]);
    for (size_t i = 1; i < first; i++)
        PC_PUSH(out, nodes[i]);
    if (bead->closed)
        PC_PUSH(out, seam);
    else if (start.node)
        pc_reverse_nodes(out->at, out->count);
    order->at = bead->closed ? start.at : nodes[start.node ? 0 : bead->count - 1].at;
    order->lay(order->context, out);
}

static size_t entry_stride(const pc_bead *bead)
{
    return bead->fixed ? bead->count : bead->closed ? 1 : bead->count - 1;
}

/* A skirt is planned outwards and a brim inwards; both are laid towards the part. */
static void lay_skirt_and_brim(print_order *order)
{
    size_t count = order->beads->beads.count;
    for (size_t n = 0; n < 2 * count; n++) {
        size_t index = n < count ? count - 1 - n : n - count;
        const pc_bead *bead = &order->beads->beads.at[index];
        if (bead->rank != (n < count ? PC_SKIRT : PC_BRIM))
            continue;
        const pc_node *nodes = nodes_of(order, index);
        size_t nearest = 0;
        for (size_t i = 0; i < bead->count; i += entry_stride(bead))
            if (pc_distance_sq(nodes[i].at, order->at) <
                pc_distance_sq(nodes[nearest].at, order->at))
                nearest = i;
        lay_bead(order, index, (pc_loop_place){nodes[nearest].at, nearest});
        order->states[index].is_laid = true;
    }
}

static pc_segment_grid grid_of_points(const pc_points *points)
{
    pc_segment_grid grid = {0};
    PC_EACH (point, points)
        PC_PUSH(&grid.edges, (pc_edge){*point, *point});
    pc_index_grid(&grid, CELL_MM);
    return grid;
}

static bool has_seam(const print_order *order, const pc_bead *bead)
{
    return bead->rank == PC_OUTER_WALL && bead->closed &&
           order->process->filament.seam != PC_SEAM_NEAREST;
}

/* `owners` gets the wall of each seam. */
static void place_seams(print_order *order, pc_points *seams, pc_indices *owners)
{
    pc_segment_grid below = grid_of_points(seams);
    seams->count = 0;
    for (size_t i = 0; i < order->beads->beads.count; i++) {
        const pc_bead *bead = &order->beads->beads.at[i];
        order->states[i].inner = NONE;
        if (!has_seam(order, bead))
            continue;
        order->states[i].start = pc_choose_seam(nodes_of(order, i), bead->count,
                                                (pc_seam)order->process->filament.seam, &below);
        PC_PUSH(seams, order->states[i].start.at);
        PC_PUSH(owners, i);
    }
    pc_free_grid(&below);
}

/* Walls are planned from the outside in, so each goes to the head of its seam's list. */
static void chain_inner_walls(print_order *order, const pc_points *seams, const pc_indices *owners)
{
    const pc_bead *beads = order->beads->beads.at;
    pc_segment_grid grid = grid_of_points(seams);
    double reach_mm = WALL_REACH * (order->process->walls - 1) * pc_stepover_mm(order->process);
    for (size_t i = 0, seam = 0; owners->count && i < order->beads->beads.count; i++) {
        bead_state *state = &order->states[i];
        state->is_led = beads[i].rank == PC_INNER_WALL &&
                        pc_find_approach(nodes_of(order, i), beads[i].count, &grid, reach_mm,
                                         &state->start, &seam) &&
                        beads[owners->at[seam]].island == beads[i].island;
        if (!state->is_led)
            continue;
        state->inner = order->states[owners->at[seam]].inner;
        order->states[owners->at[seam]].inner = i;
    }
    pc_free_grid(&grid);
}

static stage stage_of(const print_order *order, size_t index)
{
    const pc_bead *bead = &order->beads->beads.at[index];
    if (bead->rank != PC_OUTER_WALL)
        return bead->rank == PC_INNER_WALL ? WALLS : FILL;
    bool is_late = !has_seam(order, bead);
    for (size_t i = 1; !is_late && i < bead->count; i++)
        is_late = nodes_of(order, index)[i].role == PC_OVERHANG_WALL;
    return is_late ? LATE_WALLS : WALLS;
}

static void add_entry(print_order *order, entry one, pc_point at)
{
    PC_PUSH(&order->entries, one);
    PC_PUSH(&order->entry_grid.edges, (pc_edge){at, at});
}

/* Returns the number of beads that wait for their turn. */
static size_t index_entries(print_order *order)
{
    size_t count = 0;
    for (size_t i = 0; i < order->beads->beads.count; i++) {
        const pc_bead *bead = &order->beads->beads.at[i];
        bead_state *state = &order->states[i];
        if (state->is_laid || state->is_led)
            continue;
        state->stage = stage_of(order, i);
        order->waiting[bead->island][state->stage]++;
        count++;
        if (has_seam(order, bead))
            add_entry(order, (entry){i, state->start.node}, state->start.at);
        else
            for (size_t node = 0; node < bead->count; node += entry_stride(bead))
                add_entry(order, (entry){i, node}, nodes_of(order, i)[node].at);
    }
    pc_index_grid(&order->entry_grid, CELL_MM);
    return count;
}

/* STAGES if the island is done. */
static stage current_stage(const print_order *order, size_t island)
{
    int current = WALLS;
    while (current < STAGES && !order->waiting[island][current])
        current++;
    return (stage)current;
}

/* In the island, or in any if that is NONE. The search widens until it holds one. */
static size_t nearest_entry(const print_order *order, size_t island)
{
    size_t nearest = NONE;
    double least_sq = INFINITY, reach_mm = 0;
    while (least_sq > reach_mm * reach_mm) {
        reach_mm = nearest == NONE ? 2 * reach_mm + CELL_MM : sqrt(least_sq) + CELL_MM / 100;
        pc_grid_search search = pc_search_grid(&order->entry_grid, order->at, order->at, reach_mm);
        for (size_t i; pc_next_in_grid(&search, &i);) {
            size_t bead = order->entries.at[i].bead, its = order->beads->beads.at[bead].island;
            if (order->states[bead].is_laid || (island != NONE && its != island))
                continue;
            double off_sq = pc_distance_sq(order->entry_grid.edges.at[i].from, order->at);
            if (off_sq < least_sq && order->states[bead].stage == current_stage(order, its)) {
                least_sq = off_sq;
                nearest = i;
            }
        }
    }
    return nearest;
}

static bool is_scrap(const print_order *order, size_t index)
{
    const pc_bead *bead = &order->beads->beads.at[index];
    const pc_node *nodes = nodes_of(order, index);
    double lacking_mm = (bead->rank == PC_SPARSE_FILL ? MIN_SPARSE_BEAD : MIN_BEAD) *
                        pc_stepover_mm(order->process);
    for (size_t i = 1; lacking_mm > 0 && i < bead->count; i++)
        lacking_mm -= pc_distance(nodes[i - 1].at, nodes[i].at) * (double)nodes[i].flow_ratio;
    return lacking_mm > 0 && bead->rank != PC_OUTER_WALL;
}

static void lay_with_inner_walls(print_order *order, size_t index, pc_loop_place start)
{
    for (size_t i = order->states[index].inner; i != NONE; i = order->states[i].inner)
        lay_bead(order, i, order->states[i].start);
    lay_bead(order, index, start);
}

void pc_order_print(const pc_layer_plan *plan, pc_point from, pc_points *seams,
                    void (*lay)(void *context, const pc_nodes *bead), void *context)
{
    const pc_beads *beads = &plan->beads;
    print_order order = {beads,
                         &plan->layer->settings->process,
                         pc_alloc(beads->beads.count, sizeof *order.states),
                         pc_alloc(beads->island + 1, sizeof *order.waiting),
                         .at = from,
                         .lay = lay,
                         .context = context};
    pc_indices owners = {0};
    place_seams(&order, seams, &owners);
    chain_inner_walls(&order, seams, &owners);
    lay_skirt_and_brim(&order);
    for (size_t left = index_entries(&order), island = NONE; left > 0; left--) {
        size_t nearest = nearest_entry(&order, island), bead = order.entries.at[nearest].bead;
        pc_loop_place start = {order.entry_grid.edges.at[nearest].from,
                               order.entries.at[nearest].node};
        if (island == NONE || !is_scrap(&order, bead) ||
            pc_distance(order.at, start.at) <= order.process->filament.retract_after_mm)
            lay_with_inner_walls(&order, bead, start);
        island = beads->beads.at[bead].island;
        order.states[bead].is_laid = true;
        order.waiting[island][order.states[bead].stage]--;
        island = current_stage(&order, island) == STAGES ? NONE : island;
    }
    PC_FREE(&owners);
    PC_FREE(&order.entries);
    PC_FREE(&order.oriented);
    pc_free_grid(&order.entry_grid);
    free(order.waiting);
    free(order.states);
}
