/* The closest point of a surface. An 8-way BVH is searched in single precision, eight boxes or
   facets at a time. Only the facets that come within its rounding of the nearest are then measured
   in double precision, so the result is that of a search in doubles. */
#include "base/lanes.h"
#include "math/mesh/surface.h"

/* Facets that meet at the nearest point are equally near, but for rounding. */
#define TIE_SHARE 1e-7
/* Of the distance from the surface's middle: more than the rounding of a dozen float operations. */
#define ROUNDING_SHARE 2e-6
#define SHORTEST_SIDE_SQ 1e-24 /* keeps products within the range of a float */
#define NOWHERE 1e18F          /* where an empty lane lies; its square is still a float */
/* A node has three levels of a balanced binary tree, and leaves seven children waiting. */
enum { BINARY_LEVELS = 3, MAX_WAITING = 11 * PC_LANES, MAX_FINALISTS = 4 * PC_LANES };

/* Coordinates count from the surface's middle. */
struct pc_wide_node {
    pc_lanes low[3], high[3];
    int32_t child[PC_LANES]; /* a node, or the complement of a leaf's index */
};

/* Each facet in a frame of its own, in which its corners are (0, 0), (base, 0) and `apex`. */
struct pc_wide_leaf {
    pc_lanes frame[3][4]; /* the rows u, v and normal of an affine map */
    pc_lanes base, apex[2];
    pc_lanes per_side_sq[2]; /* of the sides to the apex from those two corners */
    uint32_t first, count;
};

static pc_vector middle_of(const pc_surface *surface)
{
    return pc_scaled3(pc_along3(surface->low, surface->high, 1), 0.5);
}

static void set_facet(struct pc_wide_leaf *leaf, uint32_t lane, const pc_surface *surface)
{
    const pc_triangle *facet = &surface->mesh.at[leaf->first + lane];
    pc_vector from = pc_from_floats(facet->corner[0]),
              normal = surface->normals[leaf->first + lane],
              base = pc_minus3(pc_from_floats(facet->corner[1]), from),
              apex = pc_minus3(pc_from_floats(facet->corner[2]), from), u = pc_unit3(base);
    const pc_vector axes[] = {u, pc_cross3(normal, u), normal};
    for (int row = 0; row < 3; row++) {
        for (int axis = 0; axis < 3; axis++)
            leaf->frame[row][axis][lane] = (float)axes[row].at[axis];
        leaf->frame[row][3][lane] = (float)pc_dot3(axes[row], pc_minus3(middle_of(surface), from));
    }
    leaf->base[lane] = (float)pc_length3(base);
    for (int i = 0; i < 2; i++) {
        leaf->apex[i][lane] = (float)pc_dot3(axes[i], apex);
        double side_sq = pc_distance3_sq(apex, i ? base : (pc_vector){0});
        leaf->per_side_sq[i][lane] = (float)(1 / PC_MAX(side_sq, SHORTEST_SIDE_SQ));
    }
}

static int32_t add_leaf(pc_surface *surface, uint32_t first, uint32_t count)
{
    PC_PUSH(&surface->wide_leaves, {.first = first, .count = count});
    struct pc_wide_leaf *leaf = &PC_LAST(&surface->wide_leaves);
    for (uint32_t lane = 0; lane < PC_LANES; lane++) {
        if (lane < count)
            set_facet(leaf, lane, surface);
        else
            leaf->frame[2][3][lane] = NOWHERE;
    }
    return ~(int32_t)(surface->wide_leaves.count - 1);
}

/* A subtree of the binary BVH, which halves its facets at each level. */
typedef struct {
    uint32_t box, first, count;
} subtree;

/* How many levels a node takes. The root takes the odd ones, so that the others are full. */
static int levels_to_take(uint32_t facets)
{
    int levels = 0;
    for (; facets > PC_LANES; facets -= facets / 2)
        levels++;
    return levels ? (levels - 1) % BINARY_LEVELS + 1 : 0;
}

static int32_t add_node(pc_surface *surface, subtree whole);

static void add_children(pc_surface *surface, size_t node, int *lanes, subtree part, int levels)
{
    const pc_bvh_node *box = &surface->boxes.at[part.box];
    if (levels && part.count > PC_LANES) {
        uint32_t half = part.count / 2;
        add_children(surface, node, lanes, (subtree){box->first, part.first, half}, levels - 1);
        add_children(surface, node, lanes,
                     (subtree){box->first + 1, part.first + half, part.count - half}, levels - 1);
        return;
    }
    int32_t child =
        part.count > PC_LANES ? add_node(surface, part) : add_leaf(surface, part.first, part.count);
    struct pc_wide_node *own = &surface->wide_nodes.at[node];
    for (int axis = 0; axis < 3; axis++) {
        own->low[axis][*lanes] = (float)(box->low[axis] - middle_of(surface).at[axis]);
        own->high[axis][*lanes] = (float)(box->high[axis] - middle_of(surface).at[axis]);
    }
    own->child[(*lanes)++] = child;
}

static int32_t add_node(pc_surface *surface, subtree whole)
{
    size_t node = surface->wide_nodes.count;
    int lanes = 0;
    PC_PUSH(&surface->wide_nodes, {.child = {0}});
    add_children(surface, node, &lanes, whole, levels_to_take(whole.count));
    /* A distance that is not a number is never within reach. */
    for (; lanes < PC_LANES; lanes++)
        surface->wide_nodes.at[node].high[0][lanes] = NAN;
    return (int32_t)node;
}

void pc_widen_bvh(pc_surface *surface)
{
    add_node(surface, (subtree){0, 0, (uint32_t)surface->mesh.count});
}

typedef struct {
    const pc_surface *surface;
    pc_vector point;
    pc_surface_point closest;
    double distance_sq, plane_distance;
} exact_search;

static void try_facet(exact_search *search, uint32_t index)
{
    const pc_triangle *facet = &search->surface->mesh.at[index];
    pc_vector normal = search->surface->normals[index], point = search->point;
    double plane_distance = pc_dot3(normal, pc_minus3(point, pc_from_floats(facet->corner[0])));
    double worst_sq = search->distance_sq * (1 + TIE_SHARE), distance_sq = INFINITY;
    if (plane_distance * plane_distance > worst_sq)
        return;
    pc_vector at = pc_along3(point, normal, -plane_distance);
    bool is_over_facet = true;
    for (int i = 0; i < 3; i++) {
        pc_vector from = pc_from_floats(facet->corner[i]), offset = pc_minus3(point, from),
                  side = pc_minus3(pc_from_floats(facet->corner[i == 2 ? 0 : i + 1]), from);
        if (pc_dot3(pc_cross3(side, offset), normal) >= 0)
            continue;
        is_over_facet = false;
        pc_vector on_side =
            pc_along3(from, side, pc_clamp(pc_dot3(offset, side) / pc_dot3(side, side), 0, 1));
        if (pc_distance3_sq(on_side, point) < distance_sq)
            distance_sq = pc_distance3_sq(at = on_side, point);
    }
    distance_sq = is_over_facet ? plane_distance * plane_distance : distance_sq;
    /* At an edge, the facet that faces the point most squarely tells the side. */
    bool ties = distance_sq > search->distance_sq * (1 - TIE_SHARE);
    if (distance_sq > worst_sq || (ties && fabs(plane_distance) <= fabs(search->plane_distance)))
        return;
    search->closest = (pc_surface_point){at, normal, .facet = index};
    search->distance_sq = distance_sq;
    search->plane_distance = plane_distance;
}

typedef struct {
    float distance_sq;
    int32_t index; /* a child as in pc_wide_node, or a facet */
} contender;

typedef struct {
    float at[3], slack, reach_sq;
    contender waiting[MAX_WAITING + 1], finalists[MAX_FINALISTS + PC_LANES];
    int waiting_count, finalist_count;
} rough_search;

static PC_INLINE float reach_sq_beyond(const rough_search *rough, float distance_sq)
{
    float reach = sqrtf(distance_sq) + rough->slack;
    return reach * reach;
}

/* The nearest child comes out first. */
static PC_INLINE void open_node(rough_search *rough, const struct pc_wide_node *node)
{
    pc_lanes distance_sq = {0};
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        float at = rough->at[axis];
        for (int lane = 0; lane < PC_LANES; lane++) {
            float within = PC_MAX(at, node->low[axis][lane]),
                  beyond = at - PC_MIN(within, node->high[axis][lane]);
            distance_sq[lane] += beyond * beyond;
        }
    }
    contender *first = rough->waiting + rough->waiting_count, *end = first;
#pragma GCC unroll 8
    for (int lane = 0; lane < PC_LANES; lane++) {
        *end = (contender){distance_sq[lane], node->child[lane]};
        end += distance_sq[lane] <= rough->reach_sq;
    }
    rough->waiting_count = (int)(end - rough->waiting);
    if (end - first < 2)
        return;
    contender *nearest = end - 1, last = *nearest;
    for (contender *one = first; one < end - 1; one++)
        nearest = one->distance_sq < nearest->distance_sq ? one : nearest;
    end[-1] = *nearest;
    *nearest = last;
}

/* From (u, v) to the segment from the origin to (x, y), squared. */
static PC_INLINE float segment_distance_sq(float u, float v, float x, float y, float per_length_sq)
{
    float share = 1 - pc_positive_part(1 - pc_positive_part((u * x + v * y) * per_length_sq));
    return (u - share * x) * (u - share * x) + (v - share * y) * (v - share * y);
}

static PC_INLINE void measure_facets(const struct pc_wide_leaf *restrict leaf,
                                     const float *restrict at, float *restrict distance_sq)
{
    for (int lane = 0; lane < PC_LANES; lane++) {
        float own[3];
#pragma GCC unroll 3
        for (int row = 0; row < 3; row++)
            own[row] = leaf->frame[row][0][lane] * at[0] + leaf->frame[row][1][lane] * at[1] +
                       leaf->frame[row][2][lane] * at[2] + leaf->frame[row][3][lane];
        float u = own[0], v = own[1], base = leaf->base[lane], x = leaf->apex[0][lane],
              y = leaf->apex[1][lane], within = pc_positive_part(u),
              beyond = u - PC_MIN(within, base);
        float to_base = beyond * beyond + v * v,
              to_left = segment_distance_sq(u, v, x, y, leaf->per_side_sq[0][lane]),
              to_right = segment_distance_sq(u - base, v, x - base, y, leaf->per_side_sq[1][lane]),
              to_sides = PC_MIN(to_left, to_right), to_rim = PC_MIN(to_base, to_sides);
        int is_over = (v > 0) & (u * y > v * x) & ((u - base) * y < v * (x - base));
        distance_sq[lane] = own[2] * own[2] + to_rim * (float)(1 - is_over);
    }
}

static PC_INLINE void open_leaf(rough_search *rough, const struct pc_wide_leaf *leaf)
{
    pc_lanes distance_sq;
    measure_facets(leaf, rough->at, distance_sq);
    float least_sq = INFINITY;
#pragma GCC unroll 8
    for (int lane = 0; lane < PC_LANES; lane++)
        least_sq = PC_MIN(distance_sq[lane], least_sq);
    if (least_sq > rough->reach_sq)
        return;
    float reach_sq = reach_sq_beyond(rough, least_sq);
    rough->reach_sq = PC_MIN(reach_sq, rough->reach_sq);
    for (uint32_t lane = 0; lane < leaf->count; lane++) {
        rough->finalists[rough->finalist_count] =
            (contender){distance_sq[lane], (int32_t)(leaf->first + lane)};
        rough->finalist_count += distance_sq[lane] <= rough->reach_sq;
    }
}

/* Returns early if there are too many finalists to go on. */
PC_VECTORISED static void find_finalists(rough_search *rough, const pc_surface *surface)
{
    while (rough->waiting_count && rough->finalist_count < MAX_FINALISTS) {
        contender next = rough->waiting[--rough->waiting_count];
        if (next.distance_sq > rough->reach_sq)
            continue;
        if (next.index >= 0)
            open_node(rough, &surface->wide_nodes.at[next.index]);
        else
            open_leaf(rough, &surface->wide_leaves.at[~next.index]);
    }
}

pc_surface_point pc_closest_point_within(const pc_surface *surface, pc_vector point, uint32_t guess,
                                         double reach)
{
    exact_search exact = {surface, point, .closest.facet = guess, .distance_sq = INFINITY};
    try_facet(&exact, guess);
    pc_vector own = pc_minus3(point, middle_of(surface));
    rough_search rough;
    for (int axis = 0; axis < 3; axis++)
        rough.at[axis] = (float)own.at[axis];
    rough.slack =
        (float)(ROUNDING_SHARE * (surface->size + fabs(own.x) + fabs(own.y) + fabs(own.z)));
    rough.reach_sq = reach_sq_beyond(&rough, (float)PC_MIN(exact.distance_sq, reach * reach));
    rough.waiting[0] = (contender){0, 0};
    for (rough.waiting_count = 1; rough.waiting_count;) {
        rough.finalist_count = 0;
        find_finalists(&rough, surface);
        for (const contender *one = rough.finalists; one < rough.finalists + rough.finalist_count;
             one++)
            if (one->distance_sq <= rough.reach_sq && (uint32_t)one->index != guess)
                try_facet(&exact, (uint32_t)one->index);
    }
    exact.closest.height = copysign(sqrt(exact.distance_sq), exact.plane_distance);
    return exact.closest;
}
