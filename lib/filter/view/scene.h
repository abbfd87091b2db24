/* A program as the straight lines that are to be drawn. */
#ifndef PC_VIEW_SCENE_H
#define PC_VIEW_SCENE_H

#include "filter/view/chart.h"
#include "filter/view/view.h"
#include "job/program/program.h"
#include "model/stock/blank.h"
#include "plan/turn/shaft.h"

enum { PC_MAX_SCENE_POINTS = 10000000, PC_MAX_TYPES = 24 };

/* How the segment to a point is drawn, unless it is a working move, whose type is from 0 up. */
enum { PC_NOT_DRAWN = -2, PC_TRAVEL = -1 };

typedef struct {
    float at[3], feed_mm_min; /* or the rate of removal, when that gives the colour */
    int16_t type;
    bool deposits;
    uint32_t line;
} pc_scene_point;

typedef struct {
    long number;
    size_t first; /* its first point, which is never drawn to */
    double z_mm;
} pc_scene_layer;

typedef enum { PC_ON_BED, PC_ROUND_SHAFT, PC_UNROLLED_SHAFT } pc_scene_shape;
/* What follows X, Y and Z in a scene's ranges. The height is Z, or on a shaft the radius. */
enum { PC_FEED = 3, PC_HEIGHT, PC_SCENE_RANGES };

typedef struct {
    const char *name;
    pc_scene_shape shape;
    bool is_lathes;    /* it works in the plane of Z and X, and never sets Y */
    double axis_mm[2]; /* a shaft's Y and Z */
    PC_ARRAY(pc_scene_point) points;
    PC_ARRAY(pc_scene_layer) layers;
    char types[PC_MAX_TYPES][PC_TYPE_BYTES];
    size_t type_count;
    double bead_mm; /* 0 unless the program lays beads of a known width */
    pc_colouring colouring;
    double low[PC_SCENE_RANGES], high[PC_SCENE_RANGES]; /* of the work */
    pc_height_field stock;                              /* without nodes if there is none */
    pc_vector stock_low, stock_high;
    pc_shaft_section section; /* a lathe's stock; without points if there is none */
} pc_scene;

/* Keeps the layers that the options select. Free the scene whether or not this succeeds. */
bool pc_read_scene(pc_scene *scene, pc_input *input, const pc_view_options *options);
void pc_free_scene(pc_scene *scene);

void pc_set_scene_space(pc_scene *scene, const pc_joint_space *space);
/* Sets `low` and `high`. */
void pc_measure_scene(pc_scene *scene);
double pc_scene_height_mm(const pc_scene *scene, const pc_scene_point *point);
/* `towards_eye` is the Y and Z of that direction. */
bool pc_is_behind_shaft(const pc_scene *scene, const pc_scene_point *point, pc_point towards_eye);
/* Whether the default view has most of the work behind the shaft. */
bool pc_is_mostly_hidden(const pc_scene *scene);
/* Y becomes the way round from A0 at the largest radius, and Z the radius. */
void pc_unroll_scene(pc_scene *scene);

static inline size_t pc_layer_end(const pc_scene *scene, size_t layer)
{
    return layer + 1 < scene->layers.count ? scene->layers.at[layer + 1].first
                                           : scene->points.count;
}

/* Reads the blank, unless that has been done. */
bool pc_add_stock_to_scene(pc_scene *scene, pc_blank *blank, const pc_cutting *cut,
                           pc_report *report);
/* `axes` point to the picture's right and to its top. */
void pc_draw_stock(pc_canvas *canvas, const pc_scene *scene, const pc_viewport *viewport,
                   const pc_vector axes[2]);
bool pc_add_section_to_scene(pc_scene *scene, const pc_profile *profile, pc_report *report);
/* `values` is the path's box, which gains some of the shaft around it. */
void pc_frame_section(pc_box *values, const pc_shaft_section *section);
void pc_draw_section(pc_canvas *canvas, const pc_shaft_section *section,
                     const pc_viewport *viewport);
/* From this row on. */
void pc_draw_section_legend(pc_canvas *canvas, const pc_shaft_section *section, int row);
void pc_draw_scene(const pc_scene *scene, const pc_view_options *options, pc_output *output);
void pc_put_page(const pc_scene *scene, const pc_view_options *options, pc_output *output);

#endif
