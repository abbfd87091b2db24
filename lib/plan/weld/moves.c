/* The moves and events of a welding job. */
#include "job/stream/marks.h"
#include "model/bead/bead.h"
#include "model/bead/setup.h"
#include "plan/layer/track.h"
#include "plan/weld/weld.h"

/* The S word: a current, a laser's power, or for MIG the wire speed. */
static double source_level(const pc_writer *writer)
{
    const pc_process *process = pc_process_of(writer);
    const pc_weld *weld = &process->weld;
    if (weld->source == PC_MIG)
        return pc_wire_m_min(process, writer->height_mm);
    return weld->source == PC_LASER_SOURCE ? weld->laser_power_pct : weld->plasma_current_a;
}

static pc_tool_mode source_code(const pc_writer *writer)
{
    static const pc_tool_mode modes[] = {[PC_MIG] = PC_TOOL_M4,
                                         [PC_PLASMA] = PC_TOOL_M3,
                                         [PC_LASER_SOURCE] = PC_TOOL_M7,
                                         [PC_TIG] = PC_TOOL_M3};
    return modes[pc_process_of(writer)->weld.source];
}

static void put_arc(pc_writer *writer, double level)
{
    pc_post_tool(writer->path.out, pc_torch_code(writer->path.post, source_code(writer)), level, 3);
}

static void begin(pc_writer *writer)
{
    if (!writer->path.post->has_torch_codes)
        pc_put_torch_mark(writer->path.out, source_code(writer));
    pc_write_user_code(writer, pc_process_of(writer)->start_code);
    pc_put_weld_setup(writer->path.out, pc_process_of(writer), writer->height_mm);
    pc_post_plain_modes(writer->path.out, writer->path.post);
}

/* The wire runs at one speed, so a stretch that needs less metal is welded faster. */
static void weld_to(pc_writer *writer, const pc_node *node, double flow_ratio)
{
    pc_path_point point = pc_point_of(writer, node);
    point.feed_mm_min = round(pc_process_of(writer)->feed_mm_min / flow_ratio * 10) / 10;
    point.flow_mm3_mm = pc_stepover_mm(pc_process_of(writer)) * writer->height_mm * flow_ratio;
    pc_post_point(&writer->path, &point);
}

/* From side to side of the track, at a feed that keeps the travel speed along it. */
static void weave_along(pc_writer *writer, const pc_track *track)
{
    const pc_weld *weld = &pc_process_of(writer)->weld;
    long swings = lround(fmax(1, 2 * track->length_mm / weld->weave_period_mm));
    double step_mm = track->length_mm / (double)swings;
    for (long i = 0; i <= swings; i++) {
        double at_mm = fmin(((double)i + 0.5) * step_mm, track->length_mm);
        pc_node node = pc_track_node(track, at_mm);
        pc_point tangent =
            pc_minus(pc_track_node(track, fmin(at_mm + step_mm / 2, track->length_mm)).at,
                     pc_track_node(track, at_mm - step_mm / 2).at);
        double tangent_mm = sqrt(pc_dot(tangent, tangent));
        if (i < swings && tangent_mm > 0)
            node.at = pc_along(node.at, (pc_point){-tangent.y, tangent.x},
                               (i % 2 ? -0.5 : 0.5) * weld->weave_width_mm / tangent_mm);
        double advance_mm = i == 0 || i == swings ? step_mm / 2 : step_mm;
        weld_to(writer, &node,
                (double)node.flow_ratio * advance_mm /
                    pc_distance(pc_writer_position(writer), node.at));
    }
}

static void strike(pc_writer *writer, pc_point at)
{
    const pc_process *process = pc_process_of(writer);
    pc_write_travel(writer, at, process->clearance_mm, 0);
    pc_post_line(writer->path.out, PC_POST_FLOOD);
    pc_write_dwell(writer, process->weld.gas_before_s);
    put_arc(writer, source_level(writer));
}

static void lay(void *context, const pc_nodes *bead)
{
    pc_writer *writer = context;
    const pc_weld *weld = &pc_process_of(writer)->weld;
    pc_track track = pc_measure_track(bead->at, bead->count);
    strike(writer, bead->at[0].at);
    if (weld->weave_width_mm > 0)
        weave_along(writer, &track);
    for (size_t i = 1; weld->weave_width_mm == 0 && i < bead->count; i++)
        weld_to(writer, &bead->at[i], (double)bead->at[i].flow_ratio);
    free(track.along_mm);

    /* A source that must keep its level fills the crater with the same metal in less time. */
    if (weld->wire_control == PC_WIRE_CONSTANT) {
        pc_write_dwell(writer, weld->crater_s * weld->crater_level_pct / 100);
    } else if (weld->crater_s > 0) {
        put_arc(writer, source_level(writer) * weld->crater_level_pct / 100);
        pc_write_dwell(writer, weld->crater_s);
    }
    pc_post_line(writer->path.out, PC_POST_TOOL_OFF);
    pc_write_dwell(writer, weld->gas_after_s);
    pc_post_line(writer->path.out, PC_POST_NO_COOLANT);
}

static void end(pc_writer *writer)
{
    pc_post_lift(&writer->path, writer->built_z_mm + pc_process_of(writer)->clearance_mm, 0);
    if (writer->settings->is_bent && *pc_process_of(writer)->end_code)
        pc_put(writer->path.out, PC_OWN_CODE_COMMENT "\n");
    pc_write_user_code(writer, pc_process_of(writer)->end_code);
}

static void lay_layer(pc_writer *writer, const pc_layer_plan *plan, pc_point from)
{
    pc_order_beads(&plan->beads, from, lay, writer);
}

static void level(pc_writer *writer, pc_layer_plan *plan)
{
    pc_level_weld(&writer->errors, plan);
}

const pc_process_planner PC_WELD_PLANNER = {PC_TORCH, NULL,      pc_plan_weld, level,
                                            begin,    lay_layer, end,          NULL};
