/* The nominal surface: a CAD mesh, a scan of a good twin, a fitted shape, or the part's own
   symmetry. */
#ifndef PC_REPAIR_REFERENCE_H
#define PC_REPAIR_REFERENCE_H

#include "plan/repair/scene.h"
#include "plan/repair/shape.h"
#include "plan/repair/wear.h"

typedef struct {
    pc_surface surface;
    bool is_drawing;
    pc_reference_limits limits;  /* if it is not */
    pc_kd_tree edge;             /* points along the edge of a scan of one face, or none */
    double volume_mm3, area_mm2; /* of the whole part; NAN if they are not known */
    pc_shape_fit shape;
    bool may_be_inside_out; /* its scan gave no clue to which side the metal is on */
} pc_reference;

/* A file with faces that close is a drawing. Any other is a scan of a good twin.
   Free the reference whether or not one of these succeeds. */
bool pc_read_reference(pc_reference *reference, const pc_scan_options *options, pc_report *report);

/* These lie in the frame of the scene's scan. */
bool pc_shape_reference(pc_reference *reference, const pc_scan_scene *scene, pc_shape_kind kind,
                        bool flips, pc_report *report);
bool pc_repeat_reference(pc_reference *reference, const pc_scan_scene *scene, int repeats,
                         int threads, pc_report *report);
/* This one is the scan's mirror image, at the pose in `alignment`. */
bool pc_mirror_reference(pc_reference *reference, pc_alignment *alignment,
                         const pc_scan_scene *scene, int threads, pc_report *report);
void pc_flip_normals(pc_surface *surface);
void pc_free_reference(pc_reference *reference);

/* If all sound points face one way, the scan ends without showing the part's sides. Then this
   indexes points along that edge. */
void pc_trace_edge_of_one_face(pc_kd_tree *edge, const pc_wear *wear);
/* Makes outliers of the small regions that lie within `width` of the edge, and returns how many. */
size_t pc_dismiss_edge_regions(pc_wear *wear, const pc_kd_tree *edge, double width);

/* The rest is for the makers of references. A surface through points with outward normals,
   `spacing` being the radius that holds a dozen of them. False if they give none. */
bool pc_mesh_points(pc_reference *reference, const pc_scan_samples *points, double spacing,
                    int threads);
/* The points of a scan that are not outliers, with normals smoothed within each face. */
pc_scan_samples pc_oriented_points(const pc_scan *scan);
/* Indexes points along the edges that have one facet only. */
void pc_find_rim(pc_kd_tree *rim, const pc_mesh *mesh, double spacing);
/* Adds points along a line, `spacing` apart at the most. */
void pc_add_sites_along(pc_kd_tree *sites, pc_vector from, pc_vector to, double spacing);

#endif
