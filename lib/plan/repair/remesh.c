/* A mesh through oriented points, by surface nets on Hoppe's signed distance. It stays open where
   there are no points. */
#include "base/pool.h"
#include "plan/repair/reference.h"

#define CELL_PER_SPACING 0.7
#define WIDEST_GAP_SPACINGS 0.8
enum { FITTED_POINTS = 8, KEY_BITS = 20, KEY_OFFSET = 1 << (KEY_BITS - 1) };

/* A corner of the grid, and the cell that it is the lowest corner of. */
typedef struct {
    uint64_t key;
    float distance; /* NAN where it is not known */
    float vertex[3];
    bool has_vertex;
} node;

typedef struct {
    const pc_scan_samples *points;
    pc_kd_tree tree;
    double spacing, cell;
    PC_ARRAY(node) nodes;
} mesher;

static uint64_t step_along(int axis)
{
    return (uint64_t)1 << (KEY_BITS * axis);
}

static uint64_t corner_key(uint64_t key, int corner)
{
    for (int axis = 0; axis < 3; axis++)
        key += corner >> axis & 1 ? step_along(axis) : 0;
    return key;
}

static pc_vector place_of(const mesher *work, uint64_t key)
{
    pc_vector place;
    for (int axis = 0; axis < 3; axis++)
        place.at[axis] =
            ((double)(key >> (KEY_BITS * axis) & (2 * KEY_OFFSET - 1)) - KEY_OFFSET) * work->cell;
    return place;
}

static int by_key(const void *a, const void *b)
{
    return PC_ORDER(((const node *)a)->key, ((const node *)b)->key);
}

static const node *node_at(const mesher *work, uint64_t key)
{
    return bsearch(&(node){.key = key}, work->nodes.at, work->nodes.count, sizeof(node), by_key);
}

static void drop_repeats(mesher *work)
{
    PC_SORT(&work->nodes, by_key);
    size_t kept = 0;
    PC_EACH (one, &work->nodes)
        if (!kept || one->key != work->nodes.at[kept - 1].key)
            work->nodes.at[kept++] = *one;
    work->nodes.count = kept;
}

/* The corners of each point's cell and of the cells around it. */
static void make_nodes(mesher *work)
{
    PC_EACH (point, work->points) {
        uint64_t key = 0;
        for (int axis = 0; axis < 3; axis++)
            key +=
                step_along(axis) * (uint64_t)pc_clamp(point->at.at[axis] / work->cell + KEY_OFFSET,
                                                      2, 2 * KEY_OFFSET - 4);
        PC_PUSH(&work->nodes, {.key = key});
    }
    for (int axis = 0; axis < 3; axis++) {
        drop_repeats(work);
        for (size_t i = 0, count = work->nodes.count; i < count; i++) {
            PC_PUSH(&work->nodes, {.key = work->nodes.at[i].key - step_along(axis)});
            PC_PUSH(&work->nodes, {.key = work->nodes.at[i].key + step_along(axis)});
            PC_PUSH(&work->nodes, {.key = work->nodes.at[i].key + 2 * step_along(axis)});
        }
    }
    drop_repeats(work);
}

/* From the planes of the nearest points, less those that face the other way, as across a thin
   wall. */
static double signed_distance(const mesher *work, pc_vector place, pc_vector *normal)
{
    pc_neighbours near = pc_find_neighbours(&work->tree, place, FITTED_POINTS, 3 * work->spacing);
    double sum = 0, weights = 0, least_aside_sq = INFINITY;
    *normal = (pc_vector){0};
    for (size_t i = 0; i < near.count; i++) {
        const pc_scan_sample *point = &work->points->at[work->tree.sites.at[near.site[i]].tag];
        if (pc_dot3(point->normal, *normal) < 0)
            continue;
        double over = pc_dot3(point->normal, pc_minus3(place, point->at)),
               weight = exp((near.distance_sq[0] - near.distance_sq[i]) / pow(work->cell, 2));
        least_aside_sq = fmin(least_aside_sq, near.distance_sq[i] - over * over);
        *normal = pc_along3(*normal, point->normal, weight);
        sum += weight * over;
        weights += weight;
    }
    *normal = pc_unit3(*normal);
    return least_aside_sq < pow(WIDEST_GAP_SPACINGS * work->spacing, 2) ? sum / weights : NAN;
}

static void measure_nodes(void *context, size_t first, size_t end)
{
    const mesher *work = context;
    pc_vector normal;
    for (node *one = work->nodes.at + first; one < work->nodes.at + end; one++)
        one->distance = (float)signed_distance(work, place_of(work, one->key), &normal);
}

/* A cell's vertex is the mean of the places where its edges cross the surface. */
static void place_vertices(void *context, size_t first, size_t end)
{
    const mesher *work = context;
    for (node *one = work->nodes.at + first; one < work->nodes.at + end; one++) {
        double distances[8], crossings = 0;
        for (int corner = 0; corner < 8; corner++) {
            const node *other = node_at(work, corner_key(one->key, corner));
            distances[corner] = other ? other->distance : NAN;
        }
        pc_vector sum = {0}, normal;
        for (int edge = 0; edge < 24; edge++) {
            int from = edge / 3, axis = edge % 3, to = from | 1 << axis;
            if (to == from || isnan(distances[from] + distances[to]) ||
                (distances[from] < 0) == (distances[to] < 0))
                continue;
            pc_vector at = place_of(work, corner_key(one->key, from));
            at.at[axis] += work->cell * distances[from] / (distances[from] - distances[to]);
            sum = pc_along3(sum, at, 1);
            crossings++;
        }
        one->has_vertex = crossings > 0;
        if (!one->has_vertex)
            continue;
        sum = pc_scaled3(sum, 1 / crossings);
        double off = signed_distance(work, sum, &normal);
        sum = pc_along3(sum, normal, fabs(off) < work->cell / 2 ? -off : 0);
        for (int axis = 0; axis < 3; axis++)
            one->vertex[axis] = (float)sum.at[axis];
    }
}

/* An edge that crosses the surface gets a quadrilateral through the four cells around it. */
static void add_quad(pc_mesh *mesh, const mesher *work, const node *from, int axis)
{
    const node *to = node_at(work, from->key + step_along(axis));
    if (!to || isnan(from->distance + to->distance) || (from->distance < 0) == (to->distance < 0) ||
        fabsf(from->distance - to->distance) > 2 * work->cell)
        return;
    uint64_t u = step_along((axis + 1) % 3), v = step_along((axis + 2) % 3);
    const node *around[] = {node_at(work, from->key - u - v), node_at(work, from->key - v), from,
                            node_at(work, from->key - u)};
    for (int i = 0; i < 4; i++)
        if (!around[i] || !around[i]->has_vertex)
            return;
    for (int half = 0; half < 2; half++) {
        pc_triangle facet;
        for (int i = 0; i < 3; i++)
            memcpy(facet.corner[from->distance < 0 ? i : 2 - i], around[i ? i + half : 0]->vertex,
                   sizeof facet.corner[0]);
        PC_PUSH(mesh, facet);
    }
}

bool pc_mesh_points(pc_reference *reference, const pc_scan_samples *points, double spacing,
                    int threads)
{
    mesher work = {points, .spacing = spacing, .cell = CELL_PER_SPACING * spacing};
    for (size_t i = 0; i < points->count; i++)
        pc_add_site(&work.tree, points->at[i].at, i);
    pc_build_kd_tree(&work.tree);
    make_nodes(&work);
    pc_parallel_for(work.nodes.count, PC_SURFELS_PER_JOB, measure_nodes, &work, threads);
    pc_parallel_for(work.nodes.count, PC_SURFELS_PER_JOB, place_vertices, &work, threads);
    pc_mesh mesh = {0};
    PC_EACH (one, &work.nodes)
        for (int axis = 0; axis < 3; axis++)
            add_quad(&mesh, &work, one, axis);
    pc_free_kd_tree(&work.tree);
    PC_FREE(&work.nodes);
    reference->limits.rim_spacing = work.cell;
    reference->limits.has_rounded_edges = true;
    pc_find_rim(&reference->limits.rim, &mesh, work.cell);
    return pc_make_surface(&reference->surface, &mesh);
}

pc_scan_samples pc_oriented_points(const pc_scan *scan)
{
    pc_scan_samples points = {0};
    for (size_t i = 0; i < scan->count; i++)
        if (!scan->surfels[i].is_outlier)
            PC_PUSH(&points, {pc_surfel_position(scan, i), pc_smooth_normal(scan, i), false});
    return points;
}
