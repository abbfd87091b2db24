#include "math/search/kd_tree.h"

#include "base/quantile.h"

#include <float.h>

enum { LEAF_SITES = 12, VARIANCE_SAMPLES = 64 };
_Static_assert((int)PC_MAX_RANKED <= PC_MAX_NEIGHBOURS,
               "each rank has a place among the neighbours");

void pc_add_site(pc_kd_tree *tree, pc_vector at, size_t tag)
{
    PC_PUSH(&tree->sites, {{(float)at.x, (float)at.y, (float)at.z}, (uint32_t)tag});
}

void pc_partition_sites(pc_site *sites, size_t count, size_t wanted, int axis)
{
    PC_SELECT(sites, count, wanted, .at[axis]);
}

/* By variance rather than extent, which a stray point would decide. */
int pc_longest_axis(const pc_site *sites, size_t count)
{
    double sum[3] = {0}, squares[3] = {0}, taken = 0;
    for (size_t i = 0; i < count; i += 1 + count / VARIANCE_SAMPLES, taken++) {
        for (int axis = 0; axis < 3; axis++) {
            double offset = (double)sites[i].at[axis] - sites[0].at[axis];
            sum[axis] += offset;
            squares[axis] += offset * offset;
        }
    }
    int longest = 0;
    for (int axis = 0; axis < 3; axis++) {
        squares[axis] = squares[axis] * taken - sum[axis] * sum[axis];
        longest = squares[axis] > squares[longest] ? axis : longest;
    }
    return longest;
}

static void build_subtree(pc_kd_tree *tree, size_t first, size_t count)
{
    if (count <= LEAF_SITES)
        return;
    int axis = pc_longest_axis(tree->sites.at + first, count);
    pc_partition_sites(tree->sites.at + first, count, count / 2, axis);
    tree->axes[first + count / 2] = (uint8_t)axis;
    build_subtree(tree, first, count / 2);
    build_subtree(tree, first + count / 2 + 1, count - count / 2 - 1);
}

void pc_build_kd_tree(pc_kd_tree *tree)
{
    free(tree->axes);
    tree->axes = pc_alloc(tree->sites.count + 1, 1);
    build_subtree(tree, 0, tree->sites.count);
}

void pc_free_kd_tree(pc_kd_tree *tree)
{
    PC_FREE(&tree->sites);
    free(tree->axes);
    tree->axes = NULL;
}

typedef struct {
    const pc_kd_tree *tree;
    float at[3], reach_sq;
    size_t wanted;
    pc_neighbours *found;
} search;

static inline float distance_sq_to(const pc_site *site, const float *at)
{
    float x = site->at[0] - at[0], y = site->at[1] - at[1], z = site->at[2] - at[2];
    return x * x + y * y + z * z;
}

static inline void consider(search *state, size_t site)
{
    float distance_sq = distance_sq_to(&state->tree->sites.at[site], state->at);
    if (!(distance_sq < state->reach_sq))
        return;
    pc_neighbours *found = state->found;
    found->count += found->count < state->wanted;
    size_t i = found->count - 1;
    for (; i && found->distance_sq[i - 1] > distance_sq; i--) {
        found->distance_sq[i] = found->distance_sq[i - 1];
        found->site[i] = found->site[i - 1];
    }
    found->distance_sq[i] = distance_sq;
    found->site[i] = (uint32_t)site;
    if (found->count == state->wanted)
        state->reach_sq = found->distance_sq[found->count - 1];
}

static void search_subtree(search *state, size_t first, size_t count)
{
    if (count <= LEAF_SITES) {
        for (size_t i = first; i < first + count; i++)
            consider(state, i);
        return;
    }
    size_t middle = first + count / 2, axis = state->tree->axes[middle];
    float beyond = state->at[axis] - state->tree->sites.at[middle].at[axis];
    size_t starts[] = {first, middle + 1}, counts[] = {count / 2, count - count / 2 - 1};
    search_subtree(state, starts[beyond > 0], counts[beyond > 0]);
    if (beyond * beyond < state->reach_sq) {
        consider(state, middle);
        search_subtree(state, starts[!(beyond > 0)], counts[!(beyond > 0)]);
    }
}

pc_neighbours pc_find_neighbours(const pc_kd_tree *tree, pc_vector at, size_t wanted, double reach)
{
    pc_neighbours found = {0};
    search state = {tree,
                    {(float)at.x, (float)at.y, (float)at.z},
                    (float)PC_MIN(reach * reach, FLT_MAX),
                    wanted,
                    &found};
    search_subtree(&state, 0, tree->sites.count);
    return found;
}

/* All sites within a fixed reach, unsorted, in the order in which search_subtree() meets them. */
typedef struct {
    const pc_kd_tree *tree;
    float at[3], reach_sq;
    int count; /* the search gives up beyond PC_MAX_RANKED */
    uint32_t site[PC_MAX_RANKED + LEAF_SITES + 1];
    float distance_sq[PC_MAX_RANKED + LEAF_SITES + 1];
} gathering;

static inline void gather_sites(gathering *all, size_t first, size_t end)
{
    int count = all->count;
    if (count > PC_MAX_RANKED)
        return;
    const float at[] = {all->at[0], all->at[1], all->at[2]}, reach_sq = all->reach_sq;
    for (const pc_site *sites = all->tree->sites.at; first < end; first++) {
        float distance_sq = distance_sq_to(&sites[first], at);
        all->site[count] = (uint32_t)first;
        all->distance_sq[count] = distance_sq;
        count += distance_sq < reach_sq;
    }
    all->count = count;
}

static void gather_subtree(gathering *all, size_t first, size_t count)
{
    while (count > LEAF_SITES && all->count <= PC_MAX_RANKED) {
        size_t middle = first + count / 2, axis = all->tree->axes[middle];
        float beyond = all->at[axis] - all->tree->sites.at[middle].at[axis];
        size_t starts[] = {first, middle + 1}, counts[] = {count / 2, count - count / 2 - 1};
        bool side = beyond > 0;
        if (beyond * beyond < all->reach_sq) {
            gather_subtree(all, starts[side], counts[side]);
            gather_sites(all, middle, middle + 1);
            side = !side;
        }
        first = starts[side];
        count = counts[side];
    }
    gather_sites(all, first, first + count);
}

pc_neighbours pc_find_nearest(const pc_kd_tree *tree, pc_vector at, size_t wanted, double guess)
{
    gathering all;
    all.tree = tree;
    for (int axis = 0; axis < 3; axis++)
        all.at[axis] = (float)at.at[axis];
    all.count = 0;
    /* On a surface, the second reach holds twice as many. */
    for (int area = 1; area <= 2 && all.count < (int)wanted && guess > 0; area++) {
        all.reach_sq = (float)PC_MIN(area * guess * guess, FLT_MAX);
        all.count = 0;
        gather_subtree(&all, 0, tree->sites.count);
    }
    if (all.count < (int)wanted || all.count > PC_MAX_RANKED)
        return pc_find_neighbours(tree, at, wanted, all.count < (int)wanted ? INFINITY : 2 * guess);
    int ranks[PC_MAX_RANKED];
    pc_neighbours found = {.count = wanted};
    pc_rank_few(all.distance_sq, all.count, ranks);
    for (int i = 0; i < all.count; i++) {
        found.site[ranks[i]] = all.site[i];
        found.distance_sq[ranks[i]] = all.distance_sq[i];
    }
    return found;
}
