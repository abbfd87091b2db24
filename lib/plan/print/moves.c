/* The moves and events of a filament print. */
#include "math/polygon/region.h"
#include "plan/print/route.h"

#define PAUSE_LIFT_MM 2 /* a nozzle that waits any nearer melts the part */

void pc_set_retracted(pc_writer *writer, bool is_retracted)
{
    const pc_filament *filament = &pc_process_of(writer)->filament;
    if (writer->is_retracted == is_retracted || filament->retract_mm <= 0)
        return;
    pc_post_extrusion(&writer->path, is_retracted ? -filament->retract_mm : filament->retract_mm,
                      filament->retract_feed_mm_min);
    writer->is_retracted = is_retracted;
}

typedef struct {
    const pc_writer *writer;
    pc_travel_planner travel;
    pc_nodes nodes; /* the first is where the nozzle stands */
} layer_route;

static void add_to_route(void *context, const pc_nodes *bead)
{
    layer_route *route = context;
    /* A skirt could run into what already stands on the bed. */
    if (bead->at[0].role == PC_SKIRT && isfinite(route->writer->built_z_mm))
        return;
    pc_plan_travel(&route->travel, PC_LAST(&route->nodes).at, bead->at[0].at, &route->nodes);
    PC_RESERVE(&route->nodes, route->nodes.count + bead->count);
    memcpy(route->nodes.at + route->nodes.count, bead->at + 1,
           (bead->count - 1) * sizeof *bead->at);
    route->nodes.count += bead->count - 1;
}

/* E must be for a move's length as it is written, or a short one would outrun the hot end. */
static void round_to_grid(pc_nodes *route)
{
    for (pc_node *node = route->at + 1; node < route->at + route->count; node++)
        node->at = (pc_point){(double)pc_round(node->at.x * (1 / PC_GRID_MM)) * PC_GRID_MM,
                              (double)pc_round(node->at.y * (1 / PC_GRID_MM)) * PC_GRID_MM};
}

static void set_fan(pc_writer *writer, double fan_pct)
{
    if (writer->fan_pct != fan_pct)
        pc_post_value(writer->path.out, PC_POST_FAN, 'S', fan_pct * PC_FULL_FAN / 100, 0);
    writer->fan_pct = fan_pct;
}

static void travel(pc_writer *writer, const pc_node *nodes, size_t count)
{
    const pc_process *process = pc_process_of(writer);
    double length_mm = pc_distance(pc_writer_position(writer), nodes[0].at),
           feed_mm_min = process->filament.travel_feed_mm_min;
    for (size_t i = 1; i < count; i++)
        length_mm += pc_distance(nodes[i - 1].at, nodes[i].at);
    bool is_far = length_mm > process->filament.retract_after_mm;
    double clearance_mm = is_far ? process->clearance_mm : 0;
    if (is_far)
        pc_set_retracted(writer, true);
    for (size_t i = 0; i + 1 < count; i++) {
        pc_post_lift(&writer->path, fmax(writer->built_z_mm, writer->z_mm) + clearance_mm,
                     feed_mm_min);
        if (pc_is_elsewhere(&writer->path, nodes[i].at))
            pc_post_traverse(&writer->path, nodes[i].at, feed_mm_min);
    }
    pc_write_travel(writer, nodes[count - 1].at, clearance_mm, feed_mm_min);
    pc_set_retracted(writer, false);
}

static void extrude(pc_writer *writer, const pc_node *nodes, size_t count, double cap_mm_min)
{
    double feed_mm_min = 0;
    for (const pc_node *node = nodes; node < nodes + count; node++) {
        pc_path_point point = pc_point_of(writer, node);
        if (node == nodes || node->role != node[-1].role || node->flow_ratio != node[-1].flow_ratio)
            feed_mm_min = fmin(pc_print_feed_mm_min(writer, node), cap_mm_min);
        point.feed_mm_min = feed_mm_min;
        pc_post_point(&writer->path, &point);
    }
}

static const pc_node *end_of_run(const pc_node *node, const pc_node *end, bool is_travel)
{
    while (node < end && pc_is_travel(node) == is_travel)
        node++;
    return node;
}

static void lay_layer(pc_writer *writer, const pc_layer_plan *plan, pc_point from)
{
    layer_route route = {writer, .travel = {.plan = plan}};
    PC_PUSH(&route.nodes, (pc_node){.at = pc_writer_position(writer)});
    pc_order_print(plan, from, &writer->seams, add_to_route, &route);
    round_to_grid(&route.nodes);
    double cap_mm_min = pc_cooling_feed_mm_min(writer, &route.nodes);
    for (const pc_node *way = route.nodes.at + 1, *end = route.nodes.at + route.nodes.count;
         way < end;) {
        const pc_node *bead = end_of_run(way, end, true), *next = end_of_run(bead, end, false);
        set_fan(writer, pc_bead_fan_pct(writer, bead, (size_t)(next - bead)));
        travel(writer, way, (size_t)(bead - way));
        extrude(writer, bead, (size_t)(next - bead), cap_mm_min);
        way = next;
    }
    PC_FREE(&route.nodes);
    pc_free_travel_planner(&route.travel);
}

static void withdraw(pc_writer *writer)
{
    const pc_process *process = pc_process_of(writer);
    double lifted_mm = writer->built_z_mm + fmax(process->clearance_mm, PAUSE_LIFT_MM);
    pc_set_retracted(writer, true);
    pc_post_lift(&writer->path,
                 fmax(fmin(lifted_mm, writer->settings->max_z_mm), writer->built_z_mm),
                 process->filament.travel_feed_mm_min);
}

const pc_process_planner PC_PRINT_PLANNER = {PC_EXTRUDER,    pc_count_print_neighbours,
                                             pc_plan_print,  pc_anchor_supports,
                                             pc_begin_print, lay_layer,
                                             pc_end_print,   withdraw};
