/* Delaunay triangulation by divide and conquer (Guibas and Stolfi, 1985), with exact tests. Edge k
   has the halves 2k and 2k + 1, which leave its two ends. */
#include "base/sort.h"
#include "math/polygon/chains.h"
#include "math/polygon/region.h"

/* Points along a straight side of the hull, once rounded, make triangles of this many steps. */
enum { FLAT_STEPS = 3 };
#define REMOVED UINT32_MAX

typedef struct {
    uint32_t from;
    uint32_t left, right; /* the next halves around `from`: counter-clockwise and clockwise */
} half_edge;

typedef struct {
    pc_fixed *sites;
    PC_ARRAY(half_edge) halves;
    pc_fixed_indices spare; /* halves of removed edges */
} triangulation;

/* The hull's halves that leave its leftmost site counter-clockwise, and its rightmost clockwise. */
typedef struct {
    uint32_t leftmost, rightmost;
} hull_ends;

static pc_fixed from_of(const triangulation *mesh, uint32_t half)
{
    return mesh->sites[mesh->halves.at[half].from];
}

static pc_fixed to_of(const triangulation *mesh, uint32_t half)
{
    return from_of(mesh, half ^ 1);
}

/* The next half around the face on this one's left. */
static uint32_t next_of(const triangulation *mesh, uint32_t half)
{
    return mesh->halves.at[half ^ 1].right;
}

static int64_t side_of(const triangulation *mesh, uint32_t half, pc_fixed point)
{
    return pc_side(from_of(mesh, half), to_of(mesh, half), point);
}

/* Whether d lies within the circle through a, b and c, which run counter-clockwise. */
static bool in_circle(pc_fixed a, pc_fixed b, pc_fixed c, pc_fixed d)
{
    int64_t ax = a.x - d.x, ay = a.y - d.y, bx = b.x - d.x, by = b.y - d.y, cx = c.x - d.x,
            cy = c.y - d.y;
    return (__int128)(ax * ax + ay * ay) * (bx * cy - by * cx) +
               (__int128)(bx * bx + by * by) * (cx * ay - cy * ax) +
               (__int128)(cx * cx + cy * cy) * (ax * by - ay * bx) >
           0;
}

static uint32_t add_edge(triangulation *mesh, uint32_t from, uint32_t to)
{
    uint32_t half = (uint32_t)mesh->halves.count;
    if (mesh->spare.count) {
        half = mesh->spare.at[--mesh->spare.count];
    } else {
        mesh->halves.count += 2;
        PC_RESERVE(&mesh->halves, mesh->halves.count);
    }
    mesh->halves.at[half] = (half_edge){from, half, half};
    mesh->halves.at[half ^ 1] = (half_edge){to, half ^ 1, half ^ 1};
    return half;
}

/* Puts a lone half just counter-clockwise of another that leaves the same site. */
static void attach(triangulation *mesh, uint32_t half, uint32_t beside)
{
    half_edge *halves = mesh->halves.at;
    halves[half].right = beside;
    halves[half].left = halves[beside].left;
    halves[halves[beside].left].right = half;
    halves[beside].left = half;
}

/* A new half from the end of a to the start of b, with the same face on its left as both. */
static uint32_t connect_halves(triangulation *mesh, uint32_t a, uint32_t b)
{
    uint32_t half = add_edge(mesh, mesh->halves.at[a ^ 1].from, mesh->halves.at[b].from);
    attach(mesh, half, next_of(mesh, a));
    attach(mesh, half ^ 1, b);
    return half;
}

static void remove_edge(triangulation *mesh, uint32_t half)
{
    half_edge *halves = mesh->halves.at;
    for (uint32_t end = 0; end < 2; end++) {
        half_edge *gone = &halves[half ^ end];
        halves[gone->left].right = gone->right;
        halves[gone->right].left = gone->left;
        gone->from = REMOVED;
    }
    PC_PUSH(&mesh->spare, half);
}

static hull_ends join_few(triangulation *mesh, uint32_t first, uint32_t count)
{
    uint32_t a = add_edge(mesh, first, first + 1);
    if (count == 2)
        return (hull_ends){a, a ^ 1};
    uint32_t b = add_edge(mesh, first + 1, first + 2);
    attach(mesh, b, a ^ 1);
    int64_t side = side_of(mesh, a, mesh->sites[first + 2]);
    uint32_t c = side ? connect_halves(mesh, b, a) : 0;
    return side < 0 ? (hull_ends){c ^ 1, c} : (hull_ends){a, b ^ 1};
}

/* The half from one end of the base to the site that may make the next triangle above it, or
   REMOVED. Edges that such a triangle would cross are removed. The base runs from right to left. */
static uint32_t find_candidate(triangulation *mesh, uint32_t base, bool on_left)
{
    const half_edge *halves = mesh->halves.at;
    uint32_t half = on_left ? halves[base ^ 1].left : halves[base].right;
    if (side_of(mesh, base, to_of(mesh, half)) >= 0)
        return REMOVED;
    for (;;) {
        uint32_t next = on_left ? halves[half].left : halves[half].right;
        if (!in_circle(to_of(mesh, base), from_of(mesh, base), to_of(mesh, half),
                       to_of(mesh, next)))
            return side_of(mesh, base, to_of(mesh, half)) < 0 ? half : REMOVED;
        remove_edge(mesh, half);
        half = next;
    }
}

/* Finds the lower tangent of two triangulations side by side, and zips them up from there. */
static hull_ends merge(triangulation *mesh, hull_ends left, hull_ends right)
{
    uint32_t from_left = left.rightmost, from_right = right.leftmost;
    for (;;) {
        if (side_of(mesh, from_left, from_of(mesh, from_right)) > 0)
            from_left = next_of(mesh, from_left);
        else if (side_of(mesh, from_right, from_of(mesh, from_left)) < 0)
            from_right = mesh->halves.at[from_right ^ 1].left;
        else
            break;
    }
    uint32_t base = connect_halves(mesh, from_right ^ 1, from_left);
    const half_edge *halves = mesh->halves.at;
    hull_ends ends = {
        halves[from_left].from == halves[left.leftmost].from ? base ^ 1 : left.leftmost,
        halves[from_right].from == halves[right.rightmost].from ? base : right.rightmost};
    for (;;) {
        uint32_t a = find_candidate(mesh, base, true), b = find_candidate(mesh, base, false);
        if (a == REMOVED && b == REMOVED)
            return ends;
        bool takes_right =
            a == REMOVED || (b != REMOVED && in_circle(to_of(mesh, a), from_of(mesh, a),
                                                       from_of(mesh, b), to_of(mesh, b)));
        base =
            takes_right ? connect_halves(mesh, b, base ^ 1) : connect_halves(mesh, base ^ 1, a ^ 1);
    }
}

/* Of two or more distinct sites, sorted from left to right. */
static void triangulate_sites(triangulation *mesh, uint32_t count)
{
    size_t parts = count / 2;
    hull_ends *hulls = pc_alloc(parts, sizeof *hulls);
    for (uint32_t i = 0; i < parts; i++)
        hulls[i] = join_few(mesh, 2 * i, i + 1 < parts ? 2 : count - 2 * i);
    for (size_t stride = 1; stride < parts; stride *= 2)
        for (size_t i = 0; i + stride < parts; i += 2 * stride)
            hulls[i] = merge(mesh, hulls[i], hulls[i + stride]);
    free(hulls);
}

/* Lists the points from left to right, without those that fall on an earlier one's grid point. */
static pc_keyed_list sort_sites(const pc_points *points, double steps_per_mm)
{
    pc_keyed_list order = {0};
    PC_RESERVE(&order, points->count);
    for (size_t i = 0; i < points->count; i++)
        order.at[order.count++] =
            (pc_keyed){pc_fixed_key(pc_to_fixed(points->at[i], steps_per_mm)), i};
    pc_sort_keyed(&order);
    size_t kept = 0;
    PC_EACH (site, &order)
        if (!kept || site->key != order.at[kept - 1].key)
            order.at[kept++] = *site;
    order.count = kept;
    return order;
}

/* Material is on an edge's left, so on the +X side of one that runs down. */
static bool holds_centroid(const pc_chain_tree *region, pc_fixed a, pc_fixed b, pc_fixed c)
{
    uint32_t edge =
        pc_edge_left_of(region, (pc_fixed){(a.x + b.x + c.x) / 3, (a.y + b.y + c.y) / 3});
    return edge != PC_NO_EDGE && region->points[edge + 1].y < region->points[edge].y;
}

static void list_triangles(const triangulation *mesh, const pc_chain_tree *region,
                           pc_fixed_indices *corners)
{
    for (uint32_t first = 0; first < mesh->halves.count; first++) {
        if (mesh->halves.at[first].from == REMOVED)
            continue;
        uint32_t second = next_of(mesh, first), third = next_of(mesh, second);
        if (second < first || third < first || next_of(mesh, third) != first)
            continue;
        pc_fixed a = from_of(mesh, first), b = from_of(mesh, second), c = from_of(mesh, third);
        if (pc_side(a, b, c) <= 0 || pc_is_flat(a, b, c, FLAT_STEPS) ||
            (region && !holds_centroid(region, a, b, c)))
            continue;
        PC_PUSH(corners, mesh->halves.at[first].from);
        PC_PUSH(corners, mesh->halves.at[second].from);
        PC_PUSH(corners, mesh->halves.at[third].from);
    }
}

bool pc_triangulate(const pc_shape *points, const pc_shape *region, pc_points *corners)
{
    double reach_mm = fmax(pc_reach_mm(points), region ? pc_reach_mm(region) : 0);
    if (!isfinite(reach_mm))
        return false;
    pc_fixed_rings rings = {.steps_per_mm = pc_steps_per_mm(reach_mm)};
    pc_keyed_list order = sort_sites(&points->points, rings.steps_per_mm);
    triangulation mesh = {.sites = pc_alloc(order.count, sizeof(pc_fixed))};
    for (size_t i = 0; i < order.count; i++)
        mesh.sites[i] = pc_fixed_of_key(order.at[i].key);
    PC_RESERVE(&mesh.halves, 6 * order.count);
    if (order.count >= 3)
        triangulate_sites(&mesh, (uint32_t)order.count);

    if (region)
        pc_add_fixed_shape(&rings, region);
    pc_chain_tree tree;
    pc_build_chain_tree(&tree, &rings);
    pc_fixed_indices sites = {0};
    list_triangles(&mesh, region ? &tree : NULL, &sites);
    PC_EACH (site, &sites)
        PC_PUSH(corners, points->points.at[order.at[*site].value]);

    PC_FREE(&sites);
    pc_free_chain_tree(&tree);
    pc_free_fixed_rings(&rings);
    free(mesh.sites);
    PC_FREE(&mesh.halves);
    PC_FREE(&mesh.spare);
    PC_FREE(&order);
    return true;
}
