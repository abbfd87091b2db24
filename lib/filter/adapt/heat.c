/* adapt-feed --heat. Predicts the temperature ahead of the arc, from the layers below and from this
   layer's own heat. Where it is hot, wire feed and travel slow down together, which lowers the
   power and keeps the bead's cross-section. */
#include "filter/adapt/adapt.h"

#include "core/gcode/move.h"
#include "job/stream/marks.h"
#include "model/bead/bead.h"
#include "model/heat/flow_factor.h"
#include "model/heat/heat.h"

#define SOURCE_SPACING_MM 4.0
#define POOL_AGE_S 2.0 /* younger heat is the melt pool itself */
#define WAIT_STEP_S 0.5
#define COOLING_STEP_S 1.0
#define MAX_SOURCES_PER_MOVE 1e5

typedef struct {
    const pc_adapt_job *job;
    pc_process process;
    pc_net net;
    pc_heat_chain chain;
    pc_heat_trail trail;
    double now_s, cooled_to_s;

    /* The layer that is being laid. */
    pc_heat_layer layer;
    double length_mm, z_mm, low[2], high[2];
    long layer_mark;

    int flow_pct, written_flow_pct, least_flow_pct;
    double waited_s, longest_wait_s;
    bool has_welded, has_warned_of_unbroken_arc;
} heat_adapter;

static void advance_time(heat_adapter *work, double seconds, bool must_catch_up)
{
    work->now_s += seconds;
    if (must_catch_up || work->now_s >= work->cooled_to_s + COOLING_STEP_S) {
        pc_cool_chain(&work->chain, work->now_s - work->cooled_to_s);
        work->cooled_to_s = work->now_s;
    }
}

static void add_heat(pc_rewriter *rewriter, pc_vector at, double length_mm, double seconds)
{
    heat_adapter *work = rewriter->context;
    const pc_interp *interp = &rewriter->program.interp;
    const pc_process *process = &work->process;
    double level = interp->level * work->written_flow_pct / 100,
           heat_j = pc_source_power_w(&process->weld, &process->heat, interp->tool_mode, level) *
                    seconds;
    for (int i = 0; i < 2; i++) {
        work->low[i] = work->layer.heat_j > 0 ? fmin(work->low[i], at.at[i]) : at.at[i];
        work->high[i] = work->layer.heat_j > 0 ? fmax(work->high[i], at.at[i]) : at.at[i];
    }
    work->z_mm = work->layer.heat_j > 0 ? work->z_mm : at.z;
    work->layer.heat_j += heat_j;
    work->layer.crater_j = length_mm > 0 ? 0 : work->layer.crater_j + heat_j;
    work->layer.volume_mm3 += interp->tool_mode == PC_TOOL_M4
                                  ? pc_metal_mm3_s(&process->weld, level) * seconds
                                  : pc_stepover_mm(process) * process->layer_height_mm * length_mm;
    work->layer.height_mm = process->layer_height_mm;
    work->length_mm += length_mm;
    work->has_welded = true;
    pc_add_point_source(&work->trail, (pc_point_source){at, work->now_s + seconds / 2, heat_j, 0});
    advance_time(work, seconds, false);
}

/* Adjacent or facing beads shield each other, so the bounding box limits the cooling perimeter. */
static void finish_layer(heat_adapter *work)
{
    pc_heat_layer *layer = &work->layer;
    double width_mm = work->process.bead_width_mm;
    advance_time(work, 0, true);
    layer->volume_mm3 = fmax(layer->volume_mm3, width_mm * width_mm * layer->height_mm);
    layer->outline_mm = 4 * width_mm + 2 * fmin(work->length_mm, work->high[0] - work->low[0] +
                                                                     work->high[1] - work->low[1]);
    pc_stack_layer(&work->chain, layer);
    *layer = (pc_heat_layer){0};
    work->length_mm = 0;
    work->trail.count = 0;
}

static bool is_too_hot(const heat_adapter *work, double rise_k)
{
    const pc_heat *heat = &work->process.heat;
    double known_k = fmax(heat->preheat_c - heat->ambient_c, 0);
    return heat->ambient_c + rise_k + fmax(rise_k - known_k, 0) * heat->margin_pct / 100 >
           heat->interpass_c;
}

static void wait_to_cool(pc_rewriter *rewriter)
{
    heat_adapter *work = rewriter->context;
    const pc_heat *heat = &work->process.heat;
    double wait_s = 0;
    for (; is_too_hot(work, pc_peak_rise_k(&work->chain)) && wait_s <= heat->longest_wait_s;
         wait_s += WAIT_STEP_S)
        advance_time(work, WAIT_STEP_S, true);
    if (wait_s > heat->longest_wait_s)
        pc_refuse_line(rewriter, "heat",
                       "the part would not cool to %g C within %g s; check the plate and the "
                       "cooling in process.heat",
                       heat->interpass_c, heat->longest_wait_s);
    if (wait_s > 0) {
        pc_put_number(&rewriter->output->text, ";cool to ", heat->interpass_c, 0);
        pc_put(&rewriter->output->text, " C\n");
        pc_post_dwell(&rewriter->output->text, rewriter->writer.post, wait_s);
    }
    work->waited_s += wait_s;
    work->longest_wait_s = fmax(work->longest_wait_s, wait_s);
}

static bool is_in_next_layer(const pc_rewriter *rewriter, double z_mm, double rise_share)
{
    const heat_adapter *work = rewriter->context;
    const pc_program *program = &rewriter->program;
    return work->layer.heat_j > 0 &&
           (program->layers ? program->layers != work->layer_mark
                            : z_mm - work->z_mm > rise_share * work->process.layer_height_mm);
}

/* The wait goes before a layer's comment, or without comments before the first strike up there. */
static void before_text(pc_rewriter *rewriter)
{
    const pc_program *program = &rewriter->program;
    const pc_block *block = &program->block;
    bool may_strike = block->kind == PC_LINE_WORDS &&
                      (pc_code_in(block, PC_GROUP_TOOL) || pc_code_in(block, PC_GROUP_MIST));
    if (program->interp.tool_mode == PC_TOOL_OFF && (program->layers || may_strike) &&
        is_in_next_layer(rewriter, rewriter->writer.at[PC_Z], 0.25)) {
        finish_layer(rewriter->context);
        wait_to_cool(rewriter);
    }
}

static void next_layer_with_arc_on(pc_rewriter *rewriter)
{
    heat_adapter *work = rewriter->context;
    const pc_program *program = &rewriter->program;
    if (is_too_hot(work, pc_top_rise_k(&work->chain)) && !work->has_warned_of_unbroken_arc) {
        pc_warn(program->stream.input.report, pc_program_place(program, 1), "heat",
                "the part is above %g C here, but the arc burns on from layer to layer, so there "
                "is no place to wait",
                work->process.heat.interpass_c);
        work->has_warned_of_unbroken_arc = true;
    }
    finish_layer(work);
}

static void write_flow(pc_rewriter *rewriter)
{
    heat_adapter *work = rewriter->context;
    const pc_interp *interp = &rewriter->program.interp;
    pc_post_tool(&rewriter->output->text, interp->tool_mode, interp->level * work->flow_pct / 100,
                 3);
    work->written_flow_pct = work->flow_pct;
    work->least_flow_pct = PC_MIN(work->least_flow_pct, work->flow_pct);
}

static double time_of(const pc_rewriter *rewriter, const pc_move *move)
{
    double feed_mm_min = move->feed_mm_min;
    for (int i = 0; move->kind == PC_MOVE_RAPID && i < 3; i++)
        feed_mm_min =
            fmax(feed_mm_min,
                 rewriter->program.stream.profile.machine.dynamics.motor[i].max_feed_mm_min);
    return move->duration_s > 0 ? move->duration_s
                                : pc_move_length(move) / fmax(feed_mm_min, 1e-3) * PC_S_PER_MIN;
}

static void weld_along(pc_rewriter *rewriter, const pc_move *move)
{
    heat_adapter *work = rewriter->context;
    const pc_heat *heat = &work->process.heat;
    /* Only in MIG is S the wire speed. Elsewhere the deposition rate is unchanged, and so is the
       feed. */
    bool keeps_feed_factor = rewriter->program.interp.tool_mode != PC_TOOL_M4;
    double length_mm = pc_move_length(move), written = 0,
           feed_factor = keeps_feed_factor ? 1 : work->written_flow_pct / 100.0;
    int pieces = (int)pc_clamp(ceil(length_mm / SOURCE_SPACING_MM), 1, MAX_SOURCES_PER_MOVE);
    for (int i = 0; i < pieces; i++) {
        double point[PC_AXES];
        pc_move_point(move, (i + 0.5) / pieces, point);
        pc_vector at = pc_xyz(point[PC_X], point[PC_Y], point[PC_Z]);
        if (is_in_next_layer(rewriter, at.z, 1))
            next_layer_with_arc_on(rewriter);
        work->layer_mark = rewriter->program.layers;
        double temp_c = heat->ambient_c + pc_top_rise_k(&work->chain) +
                        pc_trail_rise_k(&work->trail, at, work->now_s, POOL_AGE_S);
        work->flow_pct = pc_choose_flow_pct(heat, &work->net, temp_c, work->flow_pct);
        if (work->flow_pct != work->written_flow_pct) {
            if (i)
                pc_write_at_factor(rewriter, move, written, (double)i / pieces, feed_factor);
            written = (double)i / pieces;
            write_flow(rewriter);
            feed_factor = keeps_feed_factor ? 1 : work->flow_pct / 100.0;
        }
        add_heat(rewriter, at, length_mm / pieces, time_of(rewriter, move) / pieces / feed_factor);
    }
    pc_write_at_factor(rewriter, move, written, 1, feed_factor);
}

static void take_move(pc_rewriter *rewriter, const pc_move *move)
{
    heat_adapter *work = rewriter->context;
    if (move->to[PC_E] != move->from[PC_E])
        pc_refuse_line(rewriter, "profile", "--heat is for welding, and this line extrudes");
    if (rewriter->program.interp.tool_mode != PC_TOOL_OFF && move->kind != PC_MOVE_RAPID) {
        weld_along(rewriter, move);
    } else {
        advance_time(work, time_of(rewriter, move), false);
        pc_keep_move(rewriter, move);
    }
}

static void take_event(pc_rewriter *rewriter, const pc_action *action)
{
    heat_adapter *work = rewriter->context;
    const double *at = rewriter->writer.at;
    if (action->kind == PC_ACT_TOOL && pc_has(&rewriter->program.block, 'S'))
        work->written_flow_pct = 100;
    if (action->kind == PC_ACT_TOOL && action->index != PC_TOOL_OFF)
        work->process = pc_layer_process(rewriter);
    if (action->kind == PC_ACT_DWELL && rewriter->program.interp.tool_mode != PC_TOOL_OFF)
        add_heat(rewriter, pc_xyz(at[PC_X], at[PC_Y], at[PC_Z]), 0, action->value);
    else if (action->kind == PC_ACT_DWELL)
        advance_time(work, action->value, false);
}

static void adopt_profile(pc_rewriter *rewriter)
{
    heat_adapter *work = rewriter->context;
    pc_need_weld_job(rewriter, "--heat");
    work->process = pc_layer_process(rewriter);
    pc_free_net(&work->net);
    rewriter->failed =
        rewriter->failed ||
        !pc_choose_flow_net(&work->net, &work->process.heat, work->job->network, work->job->report);
}

bool pc_adapt_to_heat(const pc_adapt_job *job)
{
    heat_adapter *work = pc_alloc(1, sizeof *work);
    work->job = job;
    work->chain.metal = work->trail.metal = &work->process.heat;
    work->flow_pct = work->written_flow_pct = work->least_flow_pct = 100;
    pc_rewriter rewriter = {.on_move = take_move,
                            .before_text = before_text,
                            .on_profile = adopt_profile,
                            .on_event = take_event,
                            .context = work,
                            .keeps_lines = true};
    bool ok = pc_rewrite(&rewriter, job->path, job->spec, job->output, job->report);
    if (ok && !work->has_welded)
        pc_warn(
            job->report, (pc_place){0}, "heat",
            "the job lights no arc, so nothing has changed; for M7 to be a laser, give -p waam");
    else if (ok)
        pc_say(job->report, PC_NOTE, (pc_place){0}, "heat",
               "the waits come to %.0f s, the longest %.0f s; the least flow is %d%%",
               work->waited_s, work->longest_wait_s, work->least_flow_pct);
    pc_free_net(&work->net);
    PC_FREE(&work->chain.nodes);
    free(work);
    return ok;
}
