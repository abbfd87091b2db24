/* The feed and the fan for each kind of bead, and the least layer time. */
#include "plan/print/route.h"

static double role_feed_mm_min(const pc_process *process, pc_role role)
{
    const pc_filament *filament = &process->filament;
    switch (role) {
    case PC_OUTER_WALL:
    case PC_THIN_WALL:
        return filament->wall_feed_mm_min;
    case PC_OVERHANG_WALL:
        return PC_MIN(filament->overhang_feed_mm_min, filament->wall_feed_mm_min);
    case PC_BRIDGE:
        return filament->bridge_feed_mm_min;
    default:
        return process->feed_mm_min;
    }
}

double pc_print_feed_mm_min(const pc_writer *writer, const pc_node *node)
{
    const pc_process *process = pc_process_of(writer);
    double feed = role_feed_mm_min(process, (pc_role)node->role),
           flow_mm3_mm = pc_point_of(writer, node).flow_mm3_mm,
           max_mm3_min = writer->settings->max_flow_mm3_s * PC_S_PER_MIN;
    if (writer->is_on_bed)
        feed = PC_MIN(feed, process->filament.first_layer_feed_mm_min);
    return feed * flow_mm3_mm > max_mm3_min ? fmax(1, floor(max_mm3_min / flow_mm3_mm)) : feed;
}

/* The time of the moves that a cap on the feed leaves alone, up to `enough_min`; and the length of
   the others. Ramps and retractions are left out, so the layer really takes longer. */
static double uncapped_min(const pc_writer *writer, const pc_nodes *route, double cap_mm_min,
                           double enough_min, double *capped_mm)
{
    double time_min = 0, travel_mm_min = pc_process_of(writer)->filament.travel_feed_mm_min;
    bool has_begun = false;
    for (size_t i = 1; i < route->count && time_min < enough_min; i++) {
        const pc_node *node = &route->at[i];
        double length_mm = pc_distance(node[-1].at, node->at);
        has_begun |= !pc_is_travel(node);
        if (pc_is_travel(node))
            time_min += has_begun ? length_mm / travel_mm_min : 0;
        else if (pc_print_feed_mm_min(writer, node) > cap_mm_min)
            *capped_mm += length_mm;
        else
            time_min += length_mm / pc_print_feed_mm_min(writer, node);
    }
    return time_min;
}

/* The fastest beads are slowed first. The cap starts as if all were, and can then only rise, as
   the beads that are slower anyway drop out. */
double pc_cooling_feed_mm_min(const pc_writer *writer, const pc_nodes *route)
{
    const pc_filament *filament = &pc_process_of(writer)->filament;
    double least_min = filament->min_layer_time_s / PC_S_PER_MIN, cap_mm_min = 0, capped_mm = 0;
    if (uncapped_min(writer, route, INFINITY, least_min, &capped_mm) >= least_min)
        return INFINITY;
    for (;;) {
        capped_mm = 0;
        double left_min = least_min - uncapped_min(writer, route, cap_mm_min, INFINITY, &capped_mm),
               higher_mm_min = floor(capped_mm / left_min);
        if (!(higher_mm_min > cap_mm_min))
            return fmax(cap_mm_min, filament->min_print_feed_mm_min);
        cap_mm_min = higher_mm_min;
    }
}

/* A fan is slow to change its speed, so it is set for a whole bead. */
double pc_bead_fan_pct(const pc_writer *writer, const pc_node *nodes, size_t count)
{
    const pc_filament *filament = &pc_process_of(writer)->filament;
    if (writer->is_on_bed || filament->fan_pct == 0)
        return 0;
    if (nodes[0].role == PC_BRIDGE)
        return filament->bridge_fan_pct;
    for (size_t i = 0; filament->overhang_fan_pct > filament->fan_pct && i < count; i++)
        if (nodes[i].role == PC_OVERHANG_WALL)
            return filament->overhang_fan_pct;
    return filament->fan_pct;
}
