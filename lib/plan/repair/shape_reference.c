/* A fitted shape as a reference: it reaches as far as the scanned face does. */
#include "base/quantile.h"
#include "plan/repair/reference.h"

#define SOUND_SIGMAS 3.0
#define SIMILAR_COSINE 0.9
#define MIN_FACING 0.3 /* the walls of a 45 degree groove have 0.38 */
#define CHORD_ERROR_MM 0.002
enum { MIN_SIDES = 360, MAX_SIDES = 7200, SECTORS = 72, MIN_SIMILAR_NEIGHBOURS = 9 };

static bool is_on_shape(const pc_shape_fit *shape, const pc_scan *scan, size_t surfel)
{
    pc_vector normal;
    double over = pc_shape_distance(shape, pc_surfel_position(scan, surfel), &normal);
    return fabs(over) < SOUND_SIGMAS * fmax(shape->sigma, scan->noise) + 1e-4 * scan->size &&
           fabs(pc_dot3(normal, pc_surfel_normal(scan, surfel))) > SIMILAR_COSINE;
}

/* The sound points, and the wear that can be reached from them without going down a wall. */
static pc_vectors find_face(const pc_shape_fit *shape, const pc_scan *scan)
{
    PC_ARRAY(uint32_t) queue = {0};
    bool *is_taken = pc_alloc(scan->count, sizeof *is_taken);
    for (uint32_t i = 0; i < scan->count; i++) {
        if (scan->surfels[i].is_outlier || !is_on_shape(shape, scan, i))
            continue;
        int similar = 0;
        for (int k = 0; k < PC_SURFEL_NEIGHBOURS; k++)
            similar += is_on_shape(shape, scan, scan->surfels[i].neighbours[k]);
        is_taken[i] = similar >= MIN_SIMILAR_NEIGHBOURS;
        if (is_taken[i])
            PC_PUSH(&queue, i);
    }
    pc_vectors face = {0};
    for (size_t i = 0; i < queue.count; i++) {
        PC_PUSH(&face, pc_surfel_position(scan, queue.at[i]));
        for (int k = 0; k < PC_SURFEL_NEIGHBOURS; k++) {
            uint32_t next = scan->surfels[queue.at[i]].neighbours[k];
            pc_vector normal;
            if (is_taken[next] || scan->surfels[next].is_outlier ||
                (pc_shape_distance(shape, pc_surfel_position(scan, next), &normal) > 0 &&
                 !is_on_shape(shape, scan, next)) ||
                fabs(pc_dot3(normal, pc_surfel_normal(scan, next))) < MIN_FACING)
                continue;
            is_taken[next] = true;
            PC_PUSH(&queue, next);
        }
    }
    free(is_taken);
    PC_FREE(&queue);
    return face;
}

static void add_facet(pc_mesh *mesh, const pc_vector corners[3], double side)
{
    pc_triangle facet;
    for (int i = 0; i < 9; i++)
        facet.corner[side > 0 ? i / 3 : 2 - i / 3][i % 3] = (float)corners[i / 3].at[i % 3];
    PC_PUSH(mesh, facet);
}

static void mesh_plane(pc_reference *reference, pc_mesh *mesh, const pc_vectors *face,
                       const pc_scan_scene *scene)
{
    pc_plane3 *plane = &reference->shape.base;
    plane->normal = pc_scaled3(plane->normal, reference->shape.side);
    reference->shape.side = 1;
    pc_points hull = {0};
    PC_EACH (point, face)
        PC_PUSH(&hull, pc_to_plane(plane, *point));
    double area = pc_convex_hull(&hull), length = 0;
    pc_vector middle = {0};
    PC_EACH (corner, &hull)
        middle = pc_along3(middle, pc_from_plane(plane, *corner), 1 / (double)hull.count);
    for (size_t i = 0; i < hull.count; i++) {
        pc_vector from = pc_from_plane(plane, hull.at[i]),
                  to = pc_from_plane(plane, hull.at[(i + 1) % hull.count]);
        add_facet(mesh, (pc_vector[]){middle, from, to}, 1);
        pc_add_sites_along(&reference->edge, from, to, scene->scan.radius);
        length += sqrt(pc_distance3_sq(from, to));
    }
    plane->at = middle;
    if (scene->has_bed) {
        double thickness = pc_plane_distance(&scene->bed, middle);
        reference->volume_mm3 = area * thickness;
        reference->area_mm2 = 2 * area + length * thickness;
    }
    PC_FREE(&hull);
}

static double radius_at(const pc_shape_fit *shape, double along)
{
    return fmax(0, shape->radius + along * tan(shape->half_angle));
}

static pc_vector place_on(const pc_shape_fit *shape, double along, double angle)
{
    double radius = radius_at(shape, along);
    return pc_along3(
        pc_from_plane(&shape->base, (pc_point){radius * cos(angle), radius * sin(angle)}),
        shape->base.normal, along);
}

/* The scan's edge is both ends, and the two sides of each stretch of the round that is not seen. */
static void trace_edge(pc_reference *reference, const pc_vectors *face, double spacing)
{
    const pc_shape_fit *shape = &reference->shape;
    double first[SECTORS], last[SECTORS];
    for (int i = 0; i < SECTORS; i++)
        first[i] = last[i] = NAN;
    PC_EACH (point, face) {
        pc_point at = pc_to_plane(&shape->base, *point);
        double angle = atan2(at.y, at.x) + PC_TAU;
        int sector = (int)(angle / PC_TAU * SECTORS) % SECTORS;
        first[sector] = fmin(first[sector], angle);
        last[sector] = fmax(last[sector], angle);
    }
    for (int i = 0; i < SECTORS; i++) {
        int next = (i + 1) % SECTORS;
        double angle = isnan(first[i]) ? first[next] : isnan(first[next]) ? last[i] : NAN;
        if (!isnan(angle))
            pc_add_sites_along(&reference->edge, place_on(shape, shape->low, angle),
                               place_on(shape, shape->high, angle), spacing);
        for (int end = 0; end < 2; end++)
            pc_add_sites_along(
                &reference->edge,
                place_on(shape, end ? shape->high : shape->low, PC_TAU * i / SECTORS),
                place_on(shape, end ? shape->high : shape->low, PC_TAU * next / SECTORS), spacing);
    }
}

static void mesh_round(pc_reference *reference, pc_mesh *mesh, const pc_vectors *face,
                       const pc_scan_scene *scene)
{
    pc_shape_fit *shape = &reference->shape;
    if (shape->half_angle < 0) {
        shape->half_angle = -shape->half_angle;
        shape->base.normal = pc_scaled3(shape->base.normal, -1);
    }
    double low = INFINITY, high = -INFINITY;
    PC_EACH (point, face) {
        low = fmin(low, pc_plane_distance(&shape->base, *point));
        high = fmax(high, pc_plane_distance(&shape->base, *point));
    }
    shape->radius = radius_at(shape, (low + high) / 2);
    shape->base.at = pc_along3(shape->base.at, shape->base.normal, (low + high) / 2);
    shape->low = -(shape->high = (high - low) / 2);
    double small = radius_at(shape, shape->low), large = radius_at(shape, shape->high);
    int sides = (int)pc_clamp(PC_PI * sqrt(large / (2 * CHORD_ERROR_MM)), MIN_SIDES, MAX_SIDES);
    for (int i = 0; i < sides; i++) {
        double from = PC_TAU * i / sides, to = PC_TAU * ((i + 1) % sides) / sides;
        pc_vector corners[] = {place_on(shape, shape->low, from), place_on(shape, shape->low, to),
                               place_on(shape, shape->high, to), place_on(shape, shape->high, from),
                               place_on(shape, shape->low, from)};
        add_facet(mesh, corners, shape->side);
        add_facet(mesh, corners + 2, shape->side);
    }
    trace_edge(reference, face, scene->scan.radius);
    if (shape->side > 0) {
        reference->volume_mm3 =
            PC_PI / 3 * (high - low) * (small * (small + large) + large * large);
        reference->area_mm2 = PC_PI * ((small + large) * hypot(high - low, large - small) +
                                       small * small + large * large);
    }
}

bool pc_shape_reference(pc_reference *reference, const pc_scan_scene *scene, pc_shape_kind kind,
                        bool flips, pc_report *report)
{
    *reference = (pc_reference){.volume_mm3 = NAN, .area_mm2 = NAN};
    const pc_scan *scan = &scene->scan;
    pc_shape_fit *shape = &reference->shape;
    bool ok = pc_fit_shape(shape, scan, scene->has_bed ? &scene->bed : NULL, kind,
                           !scan->is_oriented ? 0
                           : flips            ? -1
                                              : 1);
    shape->side *= flips && !scan->is_oriented ? -1 : 1;
    reference->may_be_inside_out = !scan->is_oriented && !flips;
    pc_vectors face = ok ? find_face(shape, scan) : (pc_vectors){0};
    pc_mesh mesh = {0};
    if (face.count >= PC_MIN_SCAN_POINTS / 2)
        (kind == PC_PLANE ? mesh_plane : mesh_round)(reference, &mesh, &face, scene);
    PC_FREE(&face);
    pc_build_kd_tree(&reference->edge);
    reference->limits = (pc_reference_limits){.rim_spacing = scan->radius, .is_one_face = true};
    pc_find_rim(&reference->limits.rim, &mesh, scan->radius);
    return pc_make_surface(&reference->surface, &mesh) ||
           pc_fail(report, pc_in_file(scene->name, 0), "shape",
                   "no %.*s is found in the scan; try another --shape, or --crop to the worn face",
                   PC_QUOTE(pc_choice_name(PC_SHAPE_NAMES, kind)));
}
