/* Rules about the tool: collisions, extrusion, the spindle, the arc, its gas, and the heaters. */
#include <math.h>

#include "core/gcode/move.h"
#include "filter/lint/rules.h"

#define TORCH_CELL_MM 1.0
#define EXTRUDER_CELL_MM 0.5
/* On less filament than this, the rounding of E dominates the computed flow. */
#define MIN_CHECKED_E_MM 0.002
#define FLOW_SLACK 1.02

static void check_collision(pc_linter *linter, const pc_move *move, bool deposits)
{
    pc_deposit *deposit = &linter->state.deposit;
    bool is_torch = linter->program.interp.tool_kind == PC_TORCH;
    double point[PC_AXES], top_mm = 0;
    pc_check_torch_clearance(linter, move);
    if ((move->placed_from & move->placed_to & PC_XYZ_MASK) != PC_XYZ_MASK)
        return;
    if (deposits) {
        deposit->cell_mm = is_torch ? TORCH_CELL_MM : EXTRUDER_CELL_MM;
        pc_deposit_add(deposit, move);
        if (is_torch)
            pc_check_overhang(&linter->state.overhangs, &linter->program,
                              &linter->stats.weld.process, move, linter->line);
    } else if (pc_deposit_hit(deposit, move, PC_COLLISION_DEPTH_MM, point, &top_mm)) {
        /* A printer may have purged in the air, so there it is only likely. */
        pc_lint_say(linter, is_torch ? PC_ERROR : PC_WARNING, 0, "collision",
                    "this move passes X%.1f Y%.1f at Z%.2f, where material stands to Z%.2f; lift "
                    "first",
                    point[PC_X], point[PC_Y], point[PC_Z], top_mm);
    }
}

static void check_extrusion(pc_linter *linter, const pc_measured *measured, double e_mm)
{
    const pc_profile *profile = &linter->program.stream.profile;
    pc_process_state *state = &linter->state;
    double min_c = profile->machine.min_extrude_temp_c;
    if (!state->nozzle_is_unknown && state->nozzle_c < min_c) {
        pc_lint_say(linter, PC_ERROR, 'E', "cold-extrusion",
                    "this extrudes with the nozzle set to %g C, and it needs %g; heat it with M109",
                    state->nozzle_c, min_c);
    } else if (!state->nozzle_is_unknown && !state->nozzle_was_awaited && min_c > 0) {
        pc_lint_say(linter, PC_WARNING, 'E', "cold-extrusion",
                    "this extrudes before the nozzle has had time to heat; wait with M109");
        state->nozzle_was_awaited = true;
    }

    const pc_move *move = measured->move;
    if (isnan(profile->machine.max_flow_mm3_s) || pc_move_is_in_place(move) || move->jumps ||
        e_mm < MIN_CHECKED_E_MM)
        return;
    double seconds = move->duration_s > 0 ? move->duration_s
                                          : measured->length_mm / move->feed_mm_min * PC_S_PER_MIN;
    const pc_planner *planner = &linter->stats.estimate.planner;
    double flow_mm3_s = pc_material_mm3(&(pc_totals){.filament_mm = e_mm}, &profile->process) *
                        (double)(planner->feed_scale * planner->flow_scale) / seconds;
    if (flow_mm3_s > profile->machine.max_flow_mm3_s * FLOW_SLACK)
        pc_lint_say(linter, PC_WARNING, 'E', "flow",
                    "this needs %.1f mm3/s, and the hot end melts %g; lower the feed", flow_mm3_s,
                    profile->machine.max_flow_mm3_s);
}

static void check_spindle(pc_linter *linter, const pc_move *move)
{
    const pc_interp *interp = &linter->program.interp;
    bool lifts =
        pc_move_is_in_place(move) && move->to[PC_Z] >= move->from[PC_Z] &&
        (!pc_is_wrapped(pc_joints_of(&linter->program)) || move->to[PC_A] == move->from[PC_A]);
    if ((linter->state.tool_on_line && linter->state.level > 0) || lifts ||
        move->kind == PC_MOVE_RAPID || move->kind == PC_MOVE_PROBE)
        return;
    /* Stock lies below Z0 by custom only, so above it this may be a move through the air. */
    bool in_stock = move->to[PC_Z] < interp->frames.total[PC_Z];
    pc_lint_say(linter, in_stock ? PC_ERROR : PC_WARNING, 0, "spindle-stopped",
                "this cuts with the spindle stopped; start it with M3 and an S above zero");
}

void pc_check_tool_move(pc_linter *linter, const pc_measured *measured)
{
    const pc_interp *interp = &linter->program.interp;
    const pc_joint_space *space = pc_joints_of(&linter->program);
    const pc_move *move = measured->move;
    double e_mm = move->to[PC_E] - move->from[PC_E];
    bool lit =
        linter->state.tool_on_line && (interp->tool_kind == PC_TORCH ||
                                       (interp->tool_kind == PC_LASER && linter->state.level > 0));
    if (measured->length_mm > 0)
        linter->state.standing_s = 0;
    /* A controller in laser mode blanks the beam during a rapid. Nothing does that for an arc. */
    bool is_blanked = interp->tool_kind == PC_LASER &&
                      linter->program.stream.profile.machine.controller.laser_follows_speed != 0;
    if (lit && !is_blanked && move->kind == PC_MOVE_RAPID && measured->length_mm > 0)
        pc_lint_say(linter, interp->tool_kind == PC_TORCH ? PC_ERROR : PC_WARNING, 0, "lit-rapid",
                    "this rapid runs with the tool lit since line %ld; put M5 before it",
                    linter->state.tool_on_line);
    if (e_mm > 0 && linter->has_machine)
        check_extrusion(linter, measured, e_mm);
    if (interp->tool_kind == PC_SPINDLE && linter->program.stream.spec.name[0])
        check_spindle(linter, pc_is_wrapped(space) ? measured->joints : move);

    bool deposits = interp->tool_kind == PC_TORCH ? lit : e_mm > 0 && !pc_move_is_in_place(move);
    if (pc_is_wrapped(space)) {
        pc_check_shaft_move(linter, measured->joints, deposits);
        return;
    }
    if (!deposits && !linter->state.deposit.cells && !linter->state.obstacles.count)
        return;
    uint32_t chords =
        measured->joints ? pc_tool_chords(space, measured->joints, EXTRUDER_CELL_MM) : 1;
    if (chords == 1)
        check_collision(linter, move, deposits);
    for (uint32_t i = 0; chords > 1 && i < chords; i++) {
        pc_move chord = pc_tool_chord(space, measured->joints, i, chords);
        check_collision(linter, &chord, deposits);
    }
}

static void check_standing(pc_linter *linter, const pc_action *action)
{
    pc_process_state *state = &linter->state;
    double max_s = linter->program.stream.profile.process.weld.max_standing_s;
    if (action->kind == PC_ACT_DWELL) {
        state->standing_s += action->value;
        if (state->standing_s > max_s)
            pc_lint_say(linter, PC_ERROR, 'P', "standing-arc",
                        "the arc burns on one spot for %g s, and %g s is allowed; put M5 first",
                        state->standing_s, max_s);
    } else if (action->kind == PC_ACT_PAUSE || action->kind == PC_ACT_HOME ||
               action->kind == PC_ACT_TOOL_CHANGE ||
               (action->kind == PC_ACT_HEAT && action->waits)) {
        pc_lint_say(linter, PC_ERROR, 0, "standing-arc",
                    "the machine waits here with the arc lit since line %ld; put M5 first",
                    state->tool_on_line);
    }
}

/* A line's tool is switched before its gas, so "M4 M8" strikes without any. */
static void check_gas(pc_linter *linter, const pc_action *action)
{
    pc_process_state *state = &linter->state;
    bool lacked_gas = state->arc_burns && !state->gas_flows;
    if (action->kind == PC_ACT_TOOL)
        state->arc_burns = action->index == PC_TOOL_M3 || action->index == PC_TOOL_M4;
    if (action->kind == PC_ACT_COOLANT)
        state->gas_flows = action->index & PC_COOLANT_FLOOD;
    if (lacked_gas || !state->arc_burns || state->gas_flows)
        return;
    if (action->kind == PC_ACT_COOLANT)
        pc_lint_say(linter, PC_WARNING, 0, "no-gas",
                    "this shuts the gas off with the arc lit since line %ld; put M5 first",
                    state->tool_on_line);
    else
        pc_lint_say(linter, PC_WARNING, 0, "no-gas",
                    "this strikes an arc with no gas; put M8 on a line before it, or ignore this "
                    "rule for gasless wire or a source with its own valve");
}

static void follow_heat(pc_linter *linter, const pc_action *action)
{
    pc_process_state *state = &linter->state;
    state->heater_on_line[action->index] = action->value > 0 ? linter->line : 0;
    if (action->index != PC_HEATER_NOZZLE)
        return;
    bool was_cool = state->nozzle_c <= 0 ||
                    state->nozzle_c < linter->program.stream.profile.machine.min_extrude_temp_c;
    state->nozzle_was_awaited =
        action->waits || state->nozzle_is_unknown || (state->nozzle_was_awaited && !was_cool);
    state->nozzle_is_unknown = false;
    state->nozzle_c = action->value;
}

void pc_check_tool_event(pc_linter *linter, const pc_action *action)
{
    pc_process_state *state = &linter->state;
    const pc_interp *interp = &linter->program.interp;
    if (interp->tool_kind == PC_TORCH && state->tool_on_line)
        check_standing(linter, action);
    if (interp->tool_kind == PC_TORCH)
        check_gas(linter, action);
    if (action->kind == PC_ACT_TOOL && action->waits) {
        state->tool_on_line = action->index == PC_TOOL_OFF ? 0 : linter->line;
        state->standing_s = 0;
    }
    if (action->kind == PC_ACT_TOOL)
        state->level = action->value;
    if (pc_needs_standstill(action))
        state->shaft.turn_deg_s = 0;
    if (action->kind == PC_ACT_HEAT)
        follow_heat(linter, action);
    if (action->kind == PC_ACT_MACRO ||
        (action->kind == PC_ACT_TOOL_CHANGE && (interp->syntax.dialect->traits & PC_HAS_MACROS))) {
        state->nozzle_is_unknown = true;
        memset(state->heater_on_line, 0, sizeof state->heater_on_line);
    }
    /* The operator may have taken the part away. */
    if (action->kind == PC_ACT_PAUSE || action->kind == PC_ACT_END)
        pc_deposit_clear(&state->deposit);
}

void pc_check_tool_at_end(pc_linter *linter)
{
    const pc_process_state *state = &linter->state;
    const char *file = linter->program.stream.input.name;
    pc_report *report = &linter->findings.report;
    const pc_interp *interp = &linter->program.interp;
    /* Laser programs commonly end at zero power. */
    bool is_at_zero_power = interp->tool_kind != PC_TORCH && linter->state.level == 0;
    if (state->tool_on_line)
        pc_say(report, is_at_zero_power ? PC_WARNING : PC_ERROR,
               pc_in_file(file, state->tool_on_line), "tool-on",
               "the tool is switched on here and never off; end with M5 or M2");
    for (int i = 0; i < PC_HEATERS; i++)
        if (state->heater_on_line[i])
            pc_warn(report, pc_in_file(file, state->heater_on_line[i]), "heater-on",
                    "this heater is never switched off; end with %s S0",
                    i == PC_HEATER_NOZZLE ? "M104" : "M140");
}
