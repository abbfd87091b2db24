/* A software renderer for pictures: shaded facets and beads through a depth buffer, in an
   orthographic view. Lines are drawn over its image, where it says that they can be seen. */
#ifndef PC_VIEW_DEPTH_H
#define PC_VIEW_DEPTH_H

#include "filter/view/chart.h"
#include "math/mesh/mesh.h"

/* Unit vectors: to the picture's right, to its top, and towards the eye. */
typedef struct {
    pc_vector right, up, near;
} pc_view_axes;

typedef struct {
    pc_view_axes axes;
    pc_point corner_mm; /* the top left one, along `right` and `up` */
    pc_box pixels;      /* of the canvas */
    int dots_per_px, columns, rows;
    double dots_per_mm;
    float *nearness;   /* in dots; -INFINITY where nothing is */
    uint32_t *colours; /* 0xAARRGGBB */
} pc_depth_buffer;

void pc_start_depth_buffer(pc_depth_buffer *buffer, const pc_viewport *viewport, pc_view_axes axes);
void pc_free_depth_buffer(pc_depth_buffer *buffer);

void pc_render_mesh(pc_depth_buffer *buffer, const pc_mesh *mesh, pc_colour colour);
/* Tints what has been rendered behind it, and hides nothing. */
void pc_render_veil(pc_depth_buffer *buffer, const pc_mesh *mesh, pc_colour colour);

/* The tool runs along its top. */
typedef struct {
    pc_vector from, to, up;
    double width_mm, height_mm;
} pc_drawn_bead;
void pc_render_bead(pc_depth_buffer *buffer, const pc_drawn_bead *bead, pc_colour colour);

/* What lies within `slack_mm` of a surface counts as on it. */
bool pc_is_seen(const pc_depth_buffer *buffer, pc_vector at, double slack_mm);
void pc_draw_depth_buffer(pc_canvas *canvas, const pc_depth_buffer *buffer);

#endif
