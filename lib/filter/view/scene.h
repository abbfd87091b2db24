/* A program as the straight lines that are to be drawn, with the solids that lie under them. */
#ifndef PC_VIEW_SCENE_H
#define PC_VIEW_SCENE_H

#include "filter/view/chart.h"
#include "filter/view/source.h"
#include "filter/view/view.h"
#include "job/program/program.h"
#include "math/height/raster.h"
#include "plan/turn/shaft.h"

enum { PC_MAX_SCENE_POINTS = 10000000, PC_MAX_TYPES = 24 };

/* How the segment to a point is drawn, unless it is a working move, whose type is from 0 up. */
enum { PC_NOT_DRAWN = -2, PC_TRAVEL = -1 };

/* All but `at` describes the segment that ends here. A dwell or a retraction is one of no length.
 */
typedef struct {
    float at[3], feed_mm_min;
    float level;               /* S; or the rate of removal, when that gives the colour */
    float width_mm, height_mm; /* of a bead; or a cutter's diameter and corner radius; or 0 */
    float time_s;
    uint32_t line;
    int16_t type;
    bool deposits, retracts;
} pc_scene_point;

typedef struct {
    long number;
    size_t first; /* its first point, which is never drawn to */
    double z_mm;
} pc_scene_layer;

#define PC_NO_POINT SIZE_MAX

typedef struct {
    pc_severity severity;
    long line;
    size_t point; /* where the tool is then; PC_NO_POINT outside the layers that are drawn */
    const char *rule;
    char *message;
} pc_scene_finding;

typedef struct {
    const char *name;
    pc_colour colour;
    bool is_see_through; /* the path lies within it */
    pc_mesh mesh;
} pc_solid;

/* The stock before the cut, for a job whose cutters are known. */
typedef struct {
    pc_height_field top; /* without nodes if there is none */
    double bottom_mm;
    bool is_assumed;
} pc_scene_stock;

typedef struct {
    pc_box box;       /* empty if the machine is not known */
    double radius_mm; /* of a round one in the middle of that box; else 0 */
} pc_scene_bed;

typedef enum { PC_ON_BED, PC_ROUND_SHAFT, PC_UNROLLED_SHAFT } pc_scene_shape;
typedef enum { PC_CUTS, PC_WELDS, PC_PRINTS, PC_BURNS } pc_scene_work;
/* What follows X, Y and Z in a scene's ranges. The height is Z, or on a shaft the radius. */
enum { PC_FEED = 3, PC_HEIGHT, PC_LEVEL, PC_WIDTH, PC_SCENE_RANGES };

typedef struct {
    const char *name;
    pc_scene_shape shape;
    pc_scene_work work;
    bool is_lathes; /* it works in the plane of Z and X, and never sets Y */
    bool has_beads, has_layer_marks;
    bool is_faulty;       /* the program cannot be run as it is */
    pc_joint_space space; /* its centre is a shaft's Y and Z */
    PC_ARRAY(pc_scene_point) points;
    PC_ARRAY(pc_scene_layer) layers;
    char types[PC_MAX_TYPES][PC_TYPE_BYTES];
    size_t type_count;
    pc_colouring colouring;
    double low[PC_SCENE_RANGES], high[PC_SCENE_RANGES]; /* of the work */
    PC_ARRAY(pc_scene_finding) findings;
    pc_source source; /* only for a page */
    PC_ARRAY(pc_solid) solids;
    pc_scene_stock stock;
    pc_scene_bed bed;
    pc_shaft_section section; /* a lathe's stock; without points if there is none */
} pc_scene;

/* read.c. Keeps the layers that the options select. True if there is something to draw, even of a
   faulty program. Free the scene whether or not this succeeds. */
bool pc_read_scene(pc_scene *scene, pc_input *input, const pc_view_options *options);

/* scene.c */
void pc_free_scene(pc_scene *scene);
void pc_set_scene_space(pc_scene *scene, const pc_joint_space *space);
/* Sets `low` and `high`. */
void pc_measure_scene(pc_scene *scene);
/* The index in `low` and `high` of what a colouring other than by type shows. */
int pc_coloured_range(pc_colouring colouring);
pc_colour_scale pc_scene_scale(const pc_scene *scene, pc_colouring colouring);
double pc_scene_value(const pc_scene *scene, const pc_scene_point *point, int range);
void pc_colour_types(const pc_scene *scene, pc_colour colours[PC_MAX_TYPES]);
/* For each line up to `*count`, the last point of it, or of the nearest line before it that has
   any; else 0. free() it. */
uint32_t *pc_points_by_line(const pc_scene *scene, size_t *count);

static inline size_t pc_layer_end(const pc_scene *scene, size_t layer)
{
    return layer + 1 < scene->layers.count ? scene->layers.at[layer + 1].first
                                           : scene->points.count;
}

/* shaft.c */
double pc_scene_height_mm(const pc_scene *scene, const pc_scene_point *point);
/* The way in which beads are stacked there. */
pc_vector pc_scene_up(const pc_scene *scene, pc_vector at);
/* Whether most of the work is behind the shaft, for an eye in this direction. */
bool pc_is_mostly_hidden(const pc_scene *scene, pc_vector towards_eye);
/* Y becomes the way round from A0 at the largest radius, and Z the radius. */
void pc_unroll_scene(pc_scene *scene);

/* section.c */
bool pc_add_section_to_scene(pc_scene *scene, const pc_profile *profile, pc_report *report);
/* `values` is the path's box, which gains some of the shaft around it. */
void pc_frame_section(pc_box *values, const pc_shaft_section *section);
void pc_draw_section(pc_canvas *canvas, const pc_shaft_section *section,
                     const pc_viewport *viewport);

/* draw.c. The first says that the usual view would hide most of the work. */
bool pc_is_best_unrolled(const pc_scene *scene);
void pc_draw_scene(const pc_scene *scene, const pc_view_options *options, pc_output *output);
void pc_put_page(const pc_scene *scene, const pc_view_options *options, pc_output *output);

#endif
