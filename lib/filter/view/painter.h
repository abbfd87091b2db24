/* What the parts of a program's picture share. draw.c has their order. */
#ifndef PC_VIEW_PAINTER_H
#define PC_VIEW_PAINTER_H

#include "filter/view/depth.h"
#include "filter/view/scene.h"

typedef struct {
    const pc_scene *scene;
    const pc_view_options *options;
    pc_viewpoint viewpoint;
    pc_view_axes axes;
    pc_colour type_colours[PC_MAX_TYPES];
    PC_ARRAY(pc_solid) solids;             /* the scene's, and those made for the picture */
    bool has_flat_beads, has_shaded_beads; /* the first are strokes */
    pc_chart chart;
    pc_canvas canvas;
    pc_depth_buffer depth; /* without dots if nothing can hide a line */
    pc_points line;
} pc_painter;

static inline pc_point pc_projected(const pc_painter *paint, pc_vector at)
{
    return (pc_point){pc_dot3(paint->axes.right, at), pc_dot3(paint->axes.up, at)};
}

static inline pc_point pc_pixel_of(const pc_painter *paint, pc_vector at)
{
    return pc_to_pixels(&paint->chart.viewport, pc_projected(paint, at));
}

static inline double pc_px_per_mm(const pc_painter *paint)
{
    const pc_viewport *viewport = &paint->chart.viewport;
    return (viewport->pixels.high.x - viewport->pixels.low.x) /
           (viewport->values.high.x - viewport->values.low.x);
}

/* strokes.c */
pc_colour pc_path_colour(const pc_painter *paint, const pc_scene_point *point);
/* A printer's way to its parking place would dwarf the part, so such travel is left out. */
bool pc_is_far_travel(const pc_scene *scene, const pc_scene_point *point);
/* The path's lines, travel and flat beads, less what the depth buffer hides. */
void pc_stroke_path(pc_painter *paint);

/* captions.c */
void pc_put_heading(pc_buffer *text, const pc_painter *paint);
void pc_put_faults(pc_buffer *text, const pc_scene *scene);
void pc_mark_faults(pc_painter *paint);
void pc_list_legend(pc_painter *paint);

#endif
