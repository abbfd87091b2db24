/* What the steps from a program to its scene share. read.c has their order. */
#ifndef PC_VIEW_READER_H
#define PC_VIEW_READER_H

#include "filter/lint/lint.h"
#include "filter/view/scene.h"
#include "model/stock/mill.h"

enum { PC_OUTLINE_SAMPLES = 512, PC_MAX_NOTED_TOOLS = 100 };

/* What a program's comments say, beyond what pc_program reads. */
typedef struct {
    char type[PC_TYPE_BYTES];
    double filament_mm; /* its diameter, or 0 */
    pc_scene_bed bed;
    pc_mill_tool tools[PC_MAX_NOTED_TOOLS]; /* by number, in the program's units */
} pc_comment_facts;

typedef struct {
    pc_vector at;
    bool is_outer;
} pc_bead_sample;

/* The part that a job builds, of all its layers and without skirts and supports. */
typedef struct {
    pc_vector low, high;
    double lowest_mm; /* of any bead's top */
    PC_ARRAY(pc_bead_sample) samples;
    size_t seen, stride;
} pc_built_shape;

typedef struct {
    size_t first; /* of the points that one action has made */
    float time_s;
} pc_timed_action;

typedef struct {
    pc_linter linter; /* first, since its program's callbacks get its address */
    void (*tell_linter_of_profile)(void *linter);
    bool is_linted;
    pc_scene *scene;
    const pc_view_options *options;
    pc_report *report, noting; /* the caller's, and the one that the input has meanwhile */
    int faults;

    long layers_marked, number, last_number, line;
    double work_z_mm, layer_z_mm, layer_height_mm;
    bool in_layer, has_deposit, has_extrusion, has_work, has_y, is_retracting, too_large, failed;
    int16_t type;
    const pc_feature *feature; /* of that type; may be NULL */
    PC_ARRAY(pc_timed_action) timed;
    pc_comment_facts comments;
    pc_built_shape built;

    pc_mill mill;
    const pc_move *cut; /* the move that the mill is following, and how far it has got */
    double cut_share, section_mm2;
} pc_scene_reader;

static inline const pc_profile *pc_profile_read(const pc_scene_reader *reader)
{
    return &reader->linter.program.stream.profile;
}

/* comments.c */
void pc_read_comment_facts(pc_comment_facts *facts, pc_span line);

/* sizes.c. The first gives a point what is known while the move runs, and the second finishes it.
 */
void pc_size_move(pc_scene_reader *reader, const pc_move *move, pc_scene_point *point);
void pc_size_beads(pc_scene_reader *reader);

/* faults.c */
void pc_start_noting(pc_scene_reader *reader, pc_report *report);
void pc_gather_findings(pc_scene_reader *reader);

/* fit.c */
void pc_sample_bead(pc_built_shape *built, const pc_move *move, const pc_feature *feature);
/* Moves a drawing to where a slicer has put it, if the job shows that. */
void pc_fit_part(pc_mesh *mesh, const pc_scene_reader *reader);
/* Whether much of the work lies within the mesh. */
bool pc_encloses_work(const pc_mesh *mesh, const pc_scene *scene);

/* solids.c. False if one that the user has asked for cannot be drawn. */
bool pc_add_solids(pc_scene_reader *reader);

#endif
