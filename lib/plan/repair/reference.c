/* A reference from a file: a drawing, or a scan of a good twin. */
#include "plan/repair/reference.h"

#include "math/cloud/cloud.h"

#define SMALLEST_LIKELY_MM 2.0
#define LARGEST_PART_MM 1e6
#define RIM_SPACING_SHARE 0.002 /* of the part's size */

typedef struct {
    float ends[2][3];
} edge;

static int by_ends(const void *a, const void *b)
{
    for (int i = 0; i < 6; i++) {
        float first = ((const edge *)a)->ends[i / 3][i % 3],
              second = ((const edge *)b)->ends[i / 3][i % 3];
        if (first != second)
            return PC_ORDER(first, second);
    }
    return 0;
}

void pc_add_sites_along(pc_kd_tree *sites, pc_vector from, pc_vector to, double spacing)
{
    int steps = 1 + (int)fmin(sqrt(pc_distance3_sq(from, to)) / spacing, 1e4);
    for (int i = 0; i < steps; i++)
        pc_add_site(sites, pc_along3(from, pc_minus3(to, from), (i + 0.5) / steps), 0);
}

void pc_find_rim(pc_kd_tree *rim, const pc_mesh *mesh, double spacing)
{
    PC_ARRAY(edge) edges = {0};
    PC_EACH (facet, mesh) {
        for (int i = 0; i < 3; i++) {
            edge ways[2];
            for (int end = 0; end < 4; end++)
                memcpy(ways[end / 2].ends[end % 2], facet->corner[(i + (end + end / 2) % 2) % 3],
                       sizeof facet->corner[0]);
            PC_PUSH(&edges, ways[by_ends(&ways[0], &ways[1]) > 0]);
        }
    }
    PC_SORT(&edges, by_ends);
    for (size_t i = 0; i < edges.count; i++) {
        const edge *one = &edges.at[i];
        if ((!i || by_ends(one - 1, one)) && (i + 1 == edges.count || by_ends(one, one + 1)))
            pc_add_sites_along(rim, pc_from_floats(one->ends[0]), pc_from_floats(one->ends[1]),
                               spacing);
    }
    PC_FREE(&edges);
    pc_build_kd_tree(rim);
}

static bool take_mesh(pc_reference *reference, pc_mesh *mesh, double scale, pc_place file,
                      pc_report *report)
{
    pc_transform scaling = pc_scaling(scale);
    pc_transform_mesh(mesh, 0, &scaling);
    double low[3], high[3];
    pc_mesh_bounds(mesh, low, high);
    for (int axis = 0; axis < 3; axis++)
        if (!(fmax(-low[axis], high[axis]) <= LARGEST_PART_MM))
            return pc_fail(report, file, "limit", "the part must lie within %.0f mm of its origin",
                           LARGEST_PART_MM);
    pc_vector as_given = pc_vector_area(mesh);
    size_t flipped = pc_orient_mesh(mesh);
    pc_vector opening = pc_vector_area(mesh);
    if (flipped)
        pc_say(report, PC_NOTE, file, "mended", "%zu flipped facets were reoriented", flipped);
    pc_surface *surface = &reference->surface;
    bool ok = pc_make_surface(surface, mesh) ||
              pc_fail(report, file, "empty", "no triangle of the mesh has an area");
    reference->is_drawing = pc_length3(opening) <= PC_MIN_SCAN_OPENING * surface->area;
    /* An open mesh has no volume to tell its inside by, so its facets are believed. */
    if (!reference->is_drawing && pc_dot3(as_given, opening) < 0)
        pc_flip_normals(surface);
    if (ok && surface->size < SMALLEST_LIKELY_MM)
        pc_warn(report, file, "units",
                "the part is %.3g mm across; if it is drawn in metres, use --scale 1000, with "
                "--scan-scale 1 for a scan in mm",
                surface->size);
    if (reference->is_drawing) {
        reference->volume_mm3 = pc_mesh_volume(&surface->mesh, 0);
        reference->area_mm2 = surface->area;
    } else if (ok) {
        reference->limits.rim_spacing = RIM_SPACING_SHARE * surface->size;
        pc_find_rim(&reference->limits.rim, &surface->mesh, reference->limits.rim_spacing);
    }
    return ok;
}

static bool take_twin(pc_reference *reference, pc_cloud *cloud, const pc_scan_options *options,
                      pc_place file, pc_report *report)
{
    pc_scan_scene twin;
    bool ok = pc_sort_scan_scene(&twin, cloud, file.file, options, report);
    pc_scan_samples points = ok ? pc_oriented_points(&twin.scan) : (pc_scan_samples){0};
    PC_EACH (point, &points)
        point->at = pc_along3(point->at, twin.scan.origin, 1);
    ok = ok && (pc_length3(twin.scan.origin) < LARGEST_PART_MM / 100 ||
                pc_fail(report, file, "limit", "a twin must lie within %.0f mm of its origin",
                        LARGEST_PART_MM / 100));
    ok = ok && (pc_mesh_points(reference, &points, twin.scan.radius, options->threads) ||
                pc_fail(report, file, "scan", "the points do not form a surface"));
    reference->may_be_inside_out = !twin.scan.is_oriented;
    PC_FREE(&points);
    pc_free_scan_scene(&twin);
    return ok;
}

bool pc_read_reference(pc_reference *reference, const pc_scan_options *options, pc_report *report)
{
    *reference = (pc_reference){.volume_mm3 = NAN, .area_mm2 = NAN};
    pc_input input;
    pc_mesh mesh = {0};
    pc_cloud cloud = {0};
    bool ok = pc_input_open(&input, options->path, report) &&
              pc_read_mesh_or_cloud(&mesh, &cloud, &input);
    pc_place file = pc_in_file(input.name, 0);
    pc_input_close(&input);
    ok = ok && (mesh.count ? take_mesh(reference, &mesh, options->scale, file, report)
                           : take_twin(reference, &cloud, options, file, report));
    PC_FREE(&mesh);
    pc_free_cloud(&cloud);
    return ok;
}

void pc_flip_normals(pc_surface *surface)
{
    for (size_t i = 0; i < surface->mesh.count; i++) {
        pc_triangle *facet = &surface->mesh.at[i], was = *facet;
        memcpy(facet->corner[0], was.corner[2], sizeof was.corner[0]);
        memcpy(facet->corner[2], was.corner[0], sizeof was.corner[0]);
        surface->normals[i] = pc_scaled3(surface->normals[i], -1);
    }
}

void pc_free_reference(pc_reference *reference)
{
    pc_free_surface(&reference->surface);
    pc_free_kd_tree(&reference->limits.rim);
    pc_free_kd_tree(&reference->edge);
}
