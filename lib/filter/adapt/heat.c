/* adapt-feed --heat. Predicts the temperature ahead of the arc, from the layers below and from this
   layer's own heat. Where it is hot, wire feed and travel slow down together, which lowers the
   power and keeps the bead's cross-section. Before a layer it waits for the interpass temperature.
 */
#include "filter/adapt/adapt.h"

#include "core/gcode/move.h"
#include "model/bead/source.h"
#include "model/heat/flow_factor.h"
#include "model/heat/input.h"
#include "model/heat/part.h"

#define SOURCE_SPACING_MM 4.0
#define WAIT_STEP_S 0.5
#define OVER_LEAST_K 3.0     /* more than a part cools in one such step */
#define STRIDE_PER_WAIT 0.02 /* longer time steps than this would add over 1% to a wait */
#define MAX_SOURCES_PER_MOVE 1e5

typedef struct {
    const pc_adapt_job *job;
    pc_hot_part part;
    pc_net net;
    pc_input_meter meter;
    int flow_pct, written_flow_pct, least_flow_pct;
    double struck_level, waited_s, longest_wait_s;
    double turned_deg; /* by A, since the arc was struck */
    long cold_layers, short_waits;
    bool has_welded, owes_wait, has_warned_of_unbroken_arc, has_warned_of_input,
        has_warned_of_power, has_warned_of_helix;
} heat_adapter;

/* The rewriter's positions are in the output's frame, and a shaft's axis is in the machine's. */
static void find_joints(const pc_rewriter *rewriter, const double *at, double joints[PC_AXES])
{
    for (int i = 0; i < PC_AXES; i++)
        joints[i] = at[i] + (pc_is_wrapped(&rewriter->space.joints) ? rewriter->live_offset[i] : 0);
}

static pc_vector place_on_part(pc_rewriter *rewriter, const double *at)
{
    double joints[PC_AXES];
    find_joints(rewriter, at, joints);
    return pc_place_on_part(&((heat_adapter *)rewriter->context)->part, &rewriter->space.joints,
                            joints);
}

/* What rises from layer to layer. */
static double layer_level_mm(const pc_rewriter *rewriter)
{
    const pc_joint_space *space = &rewriter->space.joints;
    double joints[PC_AXES];
    find_joints(rewriter, rewriter->writer.at, joints);
    return pc_is_wrapped(space) ? pc_tool_radius_mm(space, joints) : joints[PC_Z];
}

static double length_on_part_mm(const pc_rewriter *rewriter, const pc_move *move)
{
    pc_joint_space space = rewriter->space.joints;
    for (int i = 0; i < 2; i++)
        space.centre_mm[i] -= rewriter->live_offset[PC_Y + i];
    return pc_tool_length_mm(&space, move);
}

static double with_margin_c(const pc_heat *heat, double temp_c)
{
    double heating_k = fmax(temp_c - fmax(heat->preheat_c, heat->ambient_c), 0);
    return temp_c + heating_k * heat->margin_pct / 100;
}

static bool is_too_hot(const pc_heat *heat, double temp_c)
{
    return with_margin_c(heat, temp_c) > heat->interpass_c;
}

/* How much the part has still to cool. The margin gives way to the least interpass temperature. The
   limit itself never does. */
static double excess_k(pc_hot_part *part)
{
    const pc_heat *heat = &part->process.heat;
    double hottest_c = pc_hottest_c(part);
    return fmax(hottest_c - heat->interpass_c,
                fmin(with_margin_c(heat, hottest_c) - heat->interpass_c,
                     pc_top_c(part) - heat->least_interpass_c - OVER_LEAST_K));
}

/* Returns the wait. Its steps lengthen as it goes on, but cover at most half of the time that the
   present rate of cooling still needs, so that the last ones are the shortest. */
static double cool_part_s(pc_hot_part *part)
{
    double wait_s = 0, step_s = WAIT_STEP_S, left_k = excess_k(part);
    while (left_k > 0 && wait_s <= part->process.heat.longest_wait_s) {
        double before_k = left_k;
        pc_rest_part(part, step_s);
        wait_s += step_s;
        left_k = excess_k(part);
        double needed_s = before_k > left_k ? step_s * left_k / (before_k - left_k) : INFINITY,
               stride_s = fmin(STRIDE_PER_WAIT * wait_s, needed_s / 2);
        step_s = WAIT_STEP_S * fmax(floor(stride_s / WAIT_STEP_S), 1);
    }
    return wait_s;
}

/* The output was flushed where the wait belongs, so that is the start of what it holds now. */
static void insert_wait(pc_rewriter *rewriter, double wait_s)
{
    heat_adapter *work = rewriter->context;
    pc_buffer *out = &rewriter->output->text, since = *out;
    *out = (pc_buffer){0};
    pc_put_number(out, ";cool to ", work->part.process.heat.interpass_c, 0);
    pc_put(out, " C\n");
    pc_post_dwell(out, rewriter->writer.post, wait_s);
    pc_put_bytes(out, since.at, since.count);
    PC_FREE(&since);
}

static void wait_to_cool(pc_rewriter *rewriter)
{
    heat_adapter *work = rewriter->context;
    const pc_heat *heat = &work->part.process.heat;
    double wait_s = cool_part_s(&work->part);
    if (wait_s > heat->longest_wait_s)
        pc_refuse_line(rewriter, "heat",
                       "the part would not cool to %g C within %g s; check the plate and the "
                       "cooling in process.heat",
                       heat->interpass_c, heat->longest_wait_s);
    if (wait_s > 0)
        insert_wait(rewriter, wait_s);
    work->short_waits += is_too_hot(heat, pc_hottest_c(&work->part));
    work->waited_s += wait_s;
    work->longest_wait_s = fmax(work->longest_wait_s, wait_s);
}

/* No dwell can warm a part, so this can only be said. */
static void check_warm_enough(pc_rewriter *rewriter)
{
    heat_adapter *work = rewriter->context;
    const pc_program *program = &rewriter->program;
    double least_c = work->part.process.heat.least_interpass_c, top_c = pc_top_c(&work->part);
    if (!(top_c < least_c) || (work->has_welded && work->cold_layers++))
        return;
    pc_warn(program->stream.input.report, pc_program_place(program, 1), "interpass",
            "this layer starts at about %.0f C, below the least_interpass_c of %g; %s", top_c,
            least_c,
            work->has_welded ? "shorten the job's pauses, preheat more, or keep the part heated"
                             : "preheat the part, and set preheat_c");
}

/* The wait is worked out at the strike, once all of the job's own pauses before it are known. */
static void strike(pc_rewriter *rewriter)
{
    heat_adapter *work = rewriter->context;
    work->part.process = pc_layer_process(rewriter);
    if (work->owes_wait)
        wait_to_cool(rewriter);
    if (work->owes_wait || !work->has_welded)
        check_warm_enough(rewriter);
    work->owes_wait = false;
    work->has_welded = true;
}

/* The wait goes under a layer's comment, or without comments before the first strike up there. */
static void before_text(pc_rewriter *rewriter)
{
    heat_adapter *work = rewriter->context;
    const pc_program *program = &rewriter->program;
    const pc_block *block = &program->block;
    bool may_strike = block->kind == PC_LINE_WORDS &&
                      (pc_code_in(block, PC_GROUP_TOOL) || pc_code_in(block, PC_GROUP_MIST));
    if (program->interp.tool_mode == PC_TOOL_OFF && (program->layers || may_strike) &&
        pc_leaves_layer(&work->part, program->layers, layer_level_mm(rewriter), 0.25)) {
        pc_finish_hot_layer(&work->part);
        work->owes_wait = true;
        rewriter->failed |= !pc_output_flush(rewriter->output);
    }
}

static void next_layer_with_arc_on(pc_rewriter *rewriter)
{
    heat_adapter *work = rewriter->context;
    const pc_program *program = &rewriter->program;
    const pc_heat *heat = &work->part.process.heat;
    if (is_too_hot(heat, pc_top_c(&work->part)) && !work->has_warned_of_unbroken_arc) {
        pc_warn(program->stream.input.report, pc_program_place(program, 1), "heat",
                "the part is above %g C here, but the arc burns on from layer to layer, so there "
                "is no place to wait",
                heat->interpass_c);
        work->has_warned_of_unbroken_arc = true;
    }
    pc_finish_hot_layer(&work->part);
}

/* Only in MIG is S the wire speed. Elsewhere the deposition rate is unchanged, and so is the feed.
 */
static double feed_factor(const pc_rewriter *rewriter, int flow_pct)
{
    return rewriter->program.interp.tool_mode == PC_TOOL_M4 ? flow_pct / 100.0 : 1;
}

static pc_source_output source_at_flow(const pc_rewriter *rewriter, int flow_pct)
{
    const heat_adapter *work = rewriter->context;
    const pc_interp *interp = &rewriter->program.interp;
    return pc_stated_source(&work->part.process, interp->tool_mode, interp->level * flow_pct / 100,
                            work->struck_level);
}

/* `speed_mm_min` is the program's own, along the bead. */
static double input_at_flow_kj_mm(const pc_rewriter *rewriter, int flow_pct, double speed_mm_min)
{
    return pc_heat_input_kj_mm(source_at_flow(rewriter, flow_pct),
                               speed_mm_min * feed_factor(rewriter, flow_pct));
}

/* The flow nearest to the one wanted that keeps the heat input in its window, or nearest to that.
 */
static int keep_in_window(const pc_rewriter *rewriter, int wanted_pct, double speed_mm_min)
{
    const pc_heat *heat = &((const heat_adapter *)rewriter->context)->part.process.heat;
    int best_pct = wanted_pct;
    double best_kj_mm = INFINITY;
    for (int i = 0; best_kj_mm > 0 && i <= 2 * (100 - heat->least_flow_pct) + 1; i++) {
        int pct = wanted_pct + (i % 2 ? (i + 1) / 2 : -i / 2);
        if (pct != wanted_pct && (pct > 100 || pct < heat->least_flow_pct))
            continue;
        double beyond_kj_mm =
            fabs(pc_beyond_window_kj_mm(heat, input_at_flow_kj_mm(rewriter, pct, speed_mm_min)));
        best_pct = beyond_kj_mm < best_kj_mm ? pct : best_pct;
        best_kj_mm = fmin(best_kj_mm, beyond_kj_mm);
    }
    return best_pct;
}

/* With no S the wire is set at the source, and slowing down would only pile it up. */
static int choose_flow_pct(pc_rewriter *rewriter, pc_vector at, double speed_mm_min)
{
    heat_adapter *work = rewriter->context;
    const pc_process *process = &work->part.process;
    if (process->weld.wire_control == PC_WIRE_CONSTANT || !(rewriter->program.interp.level > 0))
        return 100;
    work->flow_pct =
        pc_choose_flow_pct(&process->heat, &work->net, pc_ahead_c(&work->part, at), work->flow_pct);
    return keep_in_window(rewriter, work->flow_pct, speed_mm_min);
}

static bool states_level(const pc_rewriter *rewriter)
{
    const pc_block *block = &rewriter->program.block;
    return block->kind == PC_LINE_WORDS && (pc_free_words(block) & PC_BIT('S'));
}

/* An S on the line of the move must come before the new one, or it would undo that. */
static void write_flow(pc_rewriter *rewriter, int flow_pct)
{
    heat_adapter *work = rewriter->context;
    const pc_interp *interp = &rewriter->program.interp;
    if (states_level(rewriter))
        pc_write_tail(&rewriter->writer);
    pc_post_tool(&rewriter->output->text, pc_tool_code(interp, interp->tool_mode),
                 interp->level * flow_pct / 100, 3);
    work->written_flow_pct = flow_pct;
    work->least_flow_pct = PC_MIN(work->least_flow_pct, flow_pct);
}

static void check_input(pc_rewriter *rewriter, double input_kj_mm)
{
    heat_adapter *work = rewriter->context;
    const pc_program *program = &rewriter->program;
    const pc_heat *heat = &work->part.process.heat;
    if (work->has_warned_of_input || pc_beyond_window_kj_mm(heat, input_kj_mm) == 0)
        return;
    pc_buffer text = {0};
    pc_put_beyond_window(&text, heat, input_kj_mm);
    pc_warn(program->stream.input.report, pc_program_place(program, 1), "heat-input",
            "no flow that is allowed keeps this bead in its window: its heat input is %s",
            pc_buffer_text(&text));
    PC_FREE(&text);
    work->has_warned_of_input = true;
}

static void add_heat(pc_rewriter *rewriter, pc_vector at, double length_mm, double seconds)
{
    heat_adapter *work = rewriter->context;
    const pc_interp *interp = &rewriter->program.interp;
    double level = interp->level * work->written_flow_pct / 100,
           power_w = source_at_flow(rewriter, work->written_flow_pct).power_w;
    if (isnan(power_w) && !work->has_warned_of_power) {
        pc_warn(rewriter->program.stream.input.report, pc_program_place(&rewriter->program, 1),
                "heat",
                "this bead has no S, so its heat is not known and is left out; give the "
                "source's current_a and voltage_v with --set");
        work->has_warned_of_power = true;
    }
    pc_weld_on_part(&work->part,
                    &(pc_bead_piece){at, length_mm, seconds, isnan(power_w) ? 0 : power_w,
                                     interp->tool_mode == PC_TOOL_M4 ? level : 0,
                                     rewriter->program.layers});
}

static double time_of(const pc_rewriter *rewriter, const pc_move *move)
{
    const pc_joint_space *space = &rewriter->space.joints;
    const pc_machine *machine = &rewriter->program.stream.profile.machine;
    if (pc_is_wrapped(space) && move->kind != PC_MOVE_RAPID)
        return pc_joint_duration_s(space, move);
    double feed_mm_min = move->feed_mm_min,
           turn_s =
               pc_is_wrapped(space) ? pc_move_turn_deg(move) / machine->rotary.max_speed_deg_s : 0;
    for (int i = 0; move->kind == PC_MOVE_RAPID && i < 3; i++)
        feed_mm_min = fmax(feed_mm_min, machine->dynamics.motor[i].max_feed_mm_min);
    return move->duration_s > 0
               ? move->duration_s
               : fmax(pc_move_length(move) / fmax(feed_mm_min, 1e-3) * PC_S_PER_MIN, turn_s);
}

static void write_part(pc_rewriter *rewriter, const pc_move *move, double from, double to)
{
    const heat_adapter *work = rewriter->context;
    double factor = feed_factor(rewriter, work->written_flow_pct);
    /* A line that is kept as it is would bring its own S back. */
    if (from == 0 && to == 1 && factor == 1 && work->written_flow_pct != 100 &&
        states_level(rewriter))
        pc_write_move(&rewriter->writer, move, NULL);
    else
        pc_write_at_factor(rewriter, move, from, to, factor);
}

/* After a turn the arc runs onto its own heat, and cannot wait for that to go. */
static void check_helix(pc_rewriter *rewriter, const pc_move *move)
{
    heat_adapter *work = rewriter->context;
    const pc_program *program = &rewriter->program;
    work->turned_deg += move->to[PC_A] - move->from[PC_A];
    if (!pc_is_wrapped(&rewriter->space.joints) || fabs(work->turned_deg) < 2 * PC_FULL_TURN_DEG ||
        work->has_warned_of_helix)
        return;
    double limit_c = work->part.process.heat.interpass_c;
    work->has_warned_of_helix = pc_top_c(&work->part) > limit_c;
    if (work->has_warned_of_helix)
        pc_warn(program->stream.input.report, pc_program_place(program, 1), "heat",
                "the shaft is above %g C from here on, and a helix has no place to wait; if the "
                "metal needs that limit, cool the shaft or weld a shorter length at a time",
                limit_c);
}

static void weld_along(pc_rewriter *rewriter, const pc_move *move)
{
    heat_adapter *work = rewriter->context;
    double length_mm = length_on_part_mm(rewriter, move), seconds = time_of(rewriter, move),
           written = 0, advance_mm = length_mm * pc_advance_share(&work->part.process.weld),
           speed_mm_min = advance_mm / seconds * PC_S_PER_MIN, heat_kj = 0;
    int pieces = (int)pc_clamp(ceil(length_mm / SOURCE_SPACING_MM), 1, MAX_SOURCES_PER_MOVE);
    for (int i = 0; i < pieces; i++) {
        double point[PC_AXES];
        pc_move_point(move, (i + 0.5) / pieces, point);
        pc_vector at = place_on_part(rewriter, point);
        if (pc_leaves_layer(&work->part, rewriter->program.layers, at.z, 1))
            next_layer_with_arc_on(rewriter);
        int flow_pct = choose_flow_pct(rewriter, at, speed_mm_min);
        if (flow_pct != work->written_flow_pct) {
            if (i)
                write_part(rewriter, move, written, (double)i / pieces);
            written = (double)i / pieces;
            write_flow(rewriter, flow_pct);
        }
        add_heat(rewriter, at, length_mm / pieces,
                 seconds / pieces / feed_factor(rewriter, flow_pct));
        heat_kj += input_at_flow_kj_mm(rewriter, flow_pct, speed_mm_min) * advance_mm / pieces;
    }
    write_part(rewriter, move, written, 1);
    check_helix(rewriter, move);
    if (advance_mm > 0)
        check_input(rewriter,
                    pc_meter_move(&work->meter, &work->part.process, heat_kj, advance_mm));
}

static void take_move(pc_rewriter *rewriter, const pc_move *move)
{
    heat_adapter *work = rewriter->context;
    if (move->to[PC_E] != move->from[PC_E])
        pc_refuse_line(rewriter, "profile", "--heat is for welding, and this line extrudes");
    if (rewriter->program.interp.tool_mode != PC_TOOL_OFF && move->kind != PC_MOVE_RAPID) {
        weld_along(rewriter, move);
    } else {
        pc_rest_part(&work->part, time_of(rewriter, move));
        pc_keep_move(rewriter, move);
    }
}

static void take_event(pc_rewriter *rewriter, const pc_action *action)
{
    heat_adapter *work = rewriter->context;
    const double *at = rewriter->writer.at;
    if (action->kind == PC_ACT_TOOL && action->index != PC_TOOL_OFF && action->is_implied &&
        rewriter->program.states.has_restored)
        work->written_flow_pct = 100;
    if (action->kind == PC_ACT_TOOL && action->waits) {
        work->struck_level = action->value;
        work->turned_deg = 0;
    }
    if (action->kind == PC_ACT_TOOL && action->index != PC_TOOL_OFF)
        strike(rewriter);
    else if (action->kind == PC_ACT_TOOL)
        check_input(rewriter, pc_meter_bead_end(&work->meter));
    if (action->kind == PC_ACT_DWELL && rewriter->program.interp.tool_mode != PC_TOOL_OFF)
        add_heat(rewriter, place_on_part(rewriter, at), 0, action->value);
    else if (action->kind == PC_ACT_DWELL)
        pc_rest_part(&work->part, action->value);
}

/* An S word undoes the flow that was written, even if it only repeats the program's level. */
static bool note_level(pc_rewriter *rewriter)
{
    heat_adapter *work = rewriter->context;
    if (states_level(rewriter))
        work->written_flow_pct = 100;
    return false;
}

static void adopt_profile(pc_rewriter *rewriter)
{
    heat_adapter *work = rewriter->context;
    const pc_heat *heat = &work->part.process.heat;
    pc_need_weld_job(rewriter, "--heat");
    work->part.process = pc_layer_process(rewriter);
    pc_free_net(&work->net);
    rewriter->failed = rewriter->failed || !pc_check_heat_limits(heat, work->job->report) ||
                       !pc_choose_flow_net(&work->net, heat, work->job->network, work->job->report);
}

static void summarise(const heat_adapter *work)
{
    pc_report *report = work->job->report;
    if (!work->has_welded) {
        pc_warn(
            report, (pc_place){0}, "heat",
            "the job lights no arc, so nothing has changed; for M7 to be a laser, give -p waam");
        return;
    }
    pc_say(report, PC_NOTE, (pc_place){0}, "heat",
           "the waits come to %.0f s, the longest %.0f s; the least flow is %d%%", work->waited_s,
           work->longest_wait_s, work->least_flow_pct);
    if (work->short_waits)
        pc_say(report, PC_NOTE, (pc_place){0}, "interpass",
               "%ld of the waits leave out some of margin_pct, for the sake of least_interpass_c; "
               "check those with a pyrometer",
               work->short_waits);
    if (work->cold_layers > 1)
        pc_say(report, PC_NOTE, (pc_place){0}, "interpass",
               "%ld layers after the first start below least_interpass_c", work->cold_layers);
}

bool pc_adapt_to_heat(const pc_adapt_job *job)
{
    heat_adapter *work = pc_alloc(1, sizeof *work);
    work->job = job;
    pc_start_hot_part(&work->part);
    work->flow_pct = work->written_flow_pct = work->least_flow_pct = 100;
    pc_rewriter rewriter = {.on_move = take_move,
                            .before_text = before_text,
                            .on_profile = adopt_profile,
                            .on_event = take_event,
                            .takes_line = note_level,
                            .context = work,
                            .keeps_lines = true};
    bool ok = pc_rewrite(&rewriter, job->path, job->spec, job->output, job->report);
    if (ok)
        summarise(work);
    pc_free_net(&work->net);
    pc_free_hot_part(&work->part);
    free(work);
    return ok;
}
