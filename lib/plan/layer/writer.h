/* Takes a part's beads to the post, layer by layer, with the travel between them. */
#ifndef PC_LAYER_WRITER_H
#define PC_LAYER_WRITER_H

#include "math/search/segment_grid.h"
#include "plan/layer/plan.h"

/* How much too high the top of a part is predicted to be, at the nodes of a grid. */
typedef struct {
    int32_t column, row;
    float error_mm;
} pc_height_error;
typedef PC_ARRAY(pc_height_error) pc_height_errors;

typedef struct {
    pc_path_writer path;
    const struct pc_process_planner *planner;
    pc_layer_settings *settings; /* of the part's first layer */
    double z_mm, height_mm;      /* of the layer */
    double built_z_mm;
    pc_height_errors errors;
    pc_points seams;          /* of the layer below */
    pc_segment_grid supports; /* the edges of their beads in the layer below */
    long layers_laid;         /* in this part */
    bool is_on_bed;           /* the layer is the part's first */
    bool is_retracted;
    double fan_pct;
} pc_writer;

/* A process: how it plans a layer, and which moves and events lay that down. */
typedef struct pc_process_planner {
    pc_tool_kind tool;
    /* How many layers under and over a layer its plan looks at. NULL for none. */
    void (*count_neighbours)(const pc_process *process, size_t *below, size_t *above);
    /* It may change only `plan`, as layers are planned side by side. False if a number is not
     * finite. */
    bool (*plan)(pc_layer_plan *plan, const pc_shape *region);
    /* Finishes a plan by the layers below it, so it is called in their order. It may be NULL. */
    void (*finish)(pc_writer *writer, pc_layer_plan *plan);
    void (*begin)(pc_writer *writer);
    /* Lays all the beads, from a place near `from`. */
    void (*lay)(pc_writer *writer, const pc_layer_plan *plan, pc_point from);
    void (*end)(pc_writer *writer);
    /* Gets the tool off the part for a pause. If it is NULL, the tool lifts by its clearance. */
    void (*withdraw)(pc_writer *writer);
} pc_process_planner;

void pc_write_layer(pc_writer *writer, const pc_process_planner *planner, pc_layer_plan *plan);
/* Ends the part, if one has begun. */
void pc_finish_part(pc_writer *writer);

/* The rest is for the processes. First, the user's own lines. */
void pc_write_user_code(pc_writer *writer, const char *code);
void pc_write_dwell(pc_writer *writer, double seconds);
/* Up to `clearance_mm` above all that is built, across, and down to the layer. */
void pc_write_travel(pc_writer *writer, pc_point to, double clearance_mm, double feed_mm_min);

static inline const pc_process *pc_process_of(const pc_writer *writer)
{
    return &writer->settings->process;
}

static inline pc_point pc_writer_position(const pc_writer *writer)
{
    return (pc_point){writer->path.at.x, writer->path.at.y};
}

/* A node of the layer, with an upright tool. The feed is left to the process. */
static inline pc_path_point pc_point_of(const pc_writer *writer, const pc_node *node)
{
    return (pc_path_point){pc_xyz(node->at.x, node->at.y, writer->z_mm), pc_xyz(0, 0, 1),
                           .flow_mm3_mm = pc_stepover_mm(pc_process_of(writer)) *
                                          writer->height_mm * node->flow_ratio,
                           .role = (pc_role)node->role};
}

#endif
