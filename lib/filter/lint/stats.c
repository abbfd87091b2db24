#include "filter/lint/stats.h"

#include <math.h>

#include "core/gcode/move.h"
#include "core/motion/klipper.h"

#define MM_S_PER_M_MIN (1000.0 / PC_S_PER_MIN)

static void measure_joints(pc_measured *measured, const pc_move *move, const pc_joint_space *space)
{
    pc_tool_bounds(space, move, measured->low, measured->high);
    measured->chord = pc_tool_chord(space, move, 0, 1);
    measured->move = &measured->chord;
    measured->joints = move;
    measured->length_mm = pc_tool_length_mm(space, move);
    /* Where the part turns, each of the two axes across it needs the other. */
    unsigned across = (unsigned)PC_XY_MASK << PC_KINEMATICS[space->kinematics]->across,
             placed = move->kind == PC_MOVE_PROBE ? 0 : move->placed_to & PC_XYZ_MASK;
    measured->placed = (uint8_t)((placed & across) == across ? placed : placed & ~across);
}

void pc_measure_move(pc_measured *measured, const pc_move *move, const pc_joint_space *space)
{
    if (space->kinematics) {
        measure_joints(measured, move, space);
        return;
    }
    measured->joints = NULL;
    measured->move = move;
    measured->length_mm = pc_move_length(move);
    measured->placed = move->kind == PC_MOVE_PROBE ? 0 : move->placed_to & PC_XYZ_MASK;
    if (move->kind == PC_MOVE_ARC && !move->jumps) {
        pc_move_bounds(move, measured->low, measured->high);
        return;
    }
    /* The start of a line is the end of the move before it, and was checked there. */
#pragma GCC unroll 3
    for (int i = 0; i < 3; i++)
        measured->low[i] = measured->high[i] = move->to[i];
}

/* The planner's tag holds the layer's place in the list, counted from 1. */
static void add_layer_time(void *context, uint32_t layer, double seconds)
{
    pc_stats *stats = context;
    if (layer)
        stats->layers.at[layer - 1].totals.time_s += seconds;
}

void pc_stats_init(pc_stats *stats, bool lists_layers)
{
    *stats = (pc_stats){.lists_layers = lists_layers};
    for (int i = 0; i < 3; i++) {
        stats->placed.low[i] = stats->guessed.low[i] = INFINITY;
        stats->placed.high[i] = stats->guessed.high[i] = -INFINITY;
    }
    stats->turn = (pc_turn_stats){{NAN, NAN}, {NAN, NAN}, {NAN, NAN}};
    pc_weld_stats_init(&stats->weld);
    pc_estimate_init(&stats->estimate, &PC_REFERENCE_MACHINE);
    stats->estimate.on_time = lists_layers ? add_layer_time : NULL;
    stats->estimate.context = stats;
}

void pc_stats_use_toolhead(pc_stats *stats, const pc_machine *machine)
{
    pc_estimate *estimate = &stats->estimate;
    /* The model of Klipper knows no joints, since Klipper takes only Cartesian programs. */
    bool is_klipper = machine->toolhead.planner == PC_KLIPPER_PLANNER &&
                      !pc_takes_joints(estimate->planner.kinematics);
    free(estimate->klipper);
    pc_estimate_use_toolhead(estimate, &machine->toolhead, &machine->dynamics,
                             is_klipper ? pc_alloc(1, sizeof(pc_klipper)) : NULL);
}

static pc_layer_totals *current_layer(pc_stats *stats, const pc_program *program)
{
    bool listed = program->layers > 0 && program->layers <= PC_MAX_LISTED_LAYERS;
    stats->estimate.planner.tag.line = listed ? (uint32_t)program->layers : 0;
    if (!listed)
        return NULL;
    while ((long)stats->layers.count < program->layers) {
        long behind = program->layers - 1 - (long)stats->layers.count;
        PC_PUSH(&stats->layers, {.number = program->layer_number - behind, .z_mm = NAN});
    }
    pc_layer_totals *layer = &PC_LAST(&stats->layers);
    if (!isnan(program->layer_z_mm))
        layer->z_mm = program->layer_z_mm;
    return layer;
}

static inline void add_totals(pc_totals *totals, const pc_stats *stats, const pc_program *program,
                              const pc_action *action, const pc_measured *measured)
{
    totals->wire_mm += stats->wire_mm_s * stats->weld.seconds;
    if (action->kind == PC_ACT_MOVE) {
        const pc_move *move = measured->move;
        totals->moves++;
        *(move->kind == PC_MOVE_RAPID ? &totals->rapid_length_mm : &totals->feed_length_mm) +=
            measured->length_mm;
        double used_mm = PC_MAX(0, move->to[PC_E] - move->from[PC_E] - stats->retracted_mm);
        totals->filament_mm += used_mm;
        totals->metered_mm += program->interp.e_mm3_per_mm > 0 ? used_mm : 0;
        totals->metered_mm3 += used_mm * program->interp.e_mm3_per_mm;
    } else if (action->kind == PC_ACT_TOOL) {
        totals->arc_starts +=
            program->interp.tool_kind == PC_TORCH && action->waits && action->index != PC_TOOL_OFF;
    }
}

static void add_bounds(pc_stats *stats, const pc_measured *measured, uint8_t unknown)
{
#pragma GCC unroll 3
    for (int i = 0; i < 3; i++) {
        if (measured->placed >> i & 1) {
            stats->placed.low[i] = PC_MIN(stats->placed.low[i], measured->low[i]);
            stats->placed.high[i] = PC_MAX(stats->placed.high[i], measured->high[i]);
        } else if (!(unknown >> i & 1) && measured->move->kind != PC_MOVE_PROBE) {
            double from = measured->move->from[i];
            stats->guessed.low[i] = fmin(stats->guessed.low[i], fmin(from, measured->low[i]));
            stats->guessed.high[i] = fmax(stats->guessed.high[i], fmax(from, measured->high[i]));
        }
    }
}

static void add_turn(pc_stats *stats, const pc_program *program, const pc_measured *measured)
{
    const pc_joint_space *space = pc_joints_of(program);
    const pc_move *move = measured->joints;
    pc_turn_stats *turn = &stats->turn;
    pc_widen_range(&turn->a_deg, move->to[PC_A]);
    double seconds = pc_joint_duration_s(space, move);
    bool works = move->kind != PC_MOVE_RAPID && seconds > 0 && measured->length_mm > 0 &&
                 (program->interp.tool_mode != PC_TOOL_OFF || move->to[PC_E] > move->from[PC_E]);
    if (!works)
        return;
    pc_widen_range(&turn->radius_mm, pc_tool_radius_mm(space, move->to));
    pc_widen_range(&turn->speed_mm_min, measured->length_mm / seconds * PC_S_PER_MIN *
                                            (double)stats->estimate.planner.feed_scale);
}

/* A weld's figures and a layer's need the time as it passes. */
static void add_to_estimate(pc_stats *stats, const pc_program *program, const pc_action *action)
{
    if (stats->backlog && action->kind == PC_ACT_MOVE && !stats->lists_layers &&
        !stats->estimate.klipper && program->interp.tool_kind != PC_TORCH) {
        pc_defer_move(stats->backlog, action->move);
        return;
    }
    pc_settle_moves(stats->backlog);
    pc_estimate_action(&stats->estimate, action);
}

void pc_stats_add(pc_stats *stats, const pc_program *program, const pc_action *action,
                  const pc_measured *measured)
{
    pc_layer_totals *layer = stats->lists_layers ? current_layer(stats, program) : NULL;
    stats->is_unknown = program->interp.is_unfollowed;
    add_to_estimate(stats, program, action);
    if (program->interp.tool_kind == PC_TORCH)
        pc_weld_stats_add(&stats->weld, program, action,
                          action->kind == PC_ACT_MOVE ? measured->length_mm : 0, &stats->estimate);
    add_totals(&stats->totals, stats, program, action, measured);
    if (layer)
        add_totals(&layer->totals, stats, program, action, measured);
    if (action->kind == PC_ACT_MOVE) {
        const pc_move *move = action->move;
        stats->retracted_mm = PC_MAX(0, stats->retracted_mm - (move->to[PC_E] - move->from[PC_E]));
        add_bounds(stats, measured, program->interp.unknown);
        if (pc_is_wrapped(pc_joints_of(program)))
            add_turn(stats, program, measured);
        stats->offset_unknown |= program->interp.offset_unknown & move->commanded;
        if (layer && isnan(layer->z_mm) && move->to[PC_E] > move->from[PC_E] &&
            !pc_move_is_in_place(move))
            layer->z_mm = move->to[PC_Z];
    }
    if (action->kind == PC_ACT_TOOL)
        stats->wire_mm_s = program->interp.tool_kind == PC_TORCH && action->index == PC_TOOL_M4
                               ? action->value * MM_S_PER_M_MIN
                               : 0;
}

void pc_stats_finish(pc_stats *stats)
{
    pc_estimate_stop(&stats->estimate);
    pc_weld_stats_finish(&stats->weld, &stats->estimate);
    stats->totals.time_s = stats->estimate.time_s;
}

void pc_stats_free(pc_stats *stats)
{
    PC_FREE(&stats->layers);
    free(stats->estimate.klipper);
    stats->estimate.klipper = NULL;
}

void pc_stats_bounds(const pc_stats *stats, double low[3], double high[3])
{
    for (int i = 0; i < 3; i++) {
        bool placed = stats->placed.low[i] <= stats->placed.high[i];
        low[i] = placed ? stats->placed.low[i] : stats->guessed.low[i];
        high[i] = placed ? stats->placed.high[i] : stats->guessed.high[i];
        if (low[i] > high[i] || stats->is_unknown || (stats->offset_unknown >> i & 1))
            low[i] = high[i] = NAN;
    }
}

double pc_stats_time_s(const pc_stats *stats, const pc_totals *totals)
{
    return stats->is_unknown ? (double)NAN : totals->time_s;
}

double pc_arc_time_s(const pc_stats *stats)
{
    return stats->is_unknown ? (double)NAN : stats->weld.totals.arc_s;
}

pc_spread pc_heat_input_spread(const pc_stats *stats)
{
    const pc_weld_stats *weld = &stats->weld;
    double mean_kj_mm = weld->totals.heat_kj / weld->totals.bead_mm;
    if (stats->is_unknown || isnan(mean_kj_mm))
        return (pc_spread){NAN, NAN, NAN};
    /* The mean also has the ends of beads that are too short for a stretch. */
    return (pc_spread){fmin(weld->input_kj_mm.least, mean_kj_mm), mean_kj_mm,
                       fmax(weld->input_kj_mm.most, mean_kj_mm)};
}

double pc_material_mm3(const pc_totals *totals, const pc_process *process)
{
    return totals->metered_mm3 +
           PC_PI / 4 *
               ((totals->filament_mm - totals->metered_mm) * pow(process->filament.diameter_mm, 2) +
                totals->wire_mm * pow(process->weld.wire_diameter_mm, 2));
}
