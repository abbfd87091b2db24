#include "machine/send/preamble.h"

#include <math.h>

#include "core/gcode/move.h"
#include "job/stream/marks.h"

#define SPIN_UP_S 3.0
#define MIN_ARC_MM 0.02
#define MIN_DURATION_S 0.01
#define DESCENT_MM_MIN 300
enum {
    Z_MASK = 1 << PC_Z,
    E_MASK = 1 << PC_E,
    ROTARY_MASK = 1 << PC_A | 1 << PC_B | 1 << PC_C,
    DECIMALS = 5,
};

/* Knows which frame the lines so far have left active. */
typedef struct {
    pc_buffer *out;
    const pc_preamble *preamble;
    int frame;
} writer;

static void put_setting(pc_buffer *out, pc_post_code code, char letter, double value,
                        bool is_needed)
{
    if (is_needed)
        pc_post_value(out, code, letter, value, DECIMALS);
}

static void end_move(pc_buffer *out, double feed)
{
    if (feed > 0)
        pc_put_word(out, 'F', feed, DECIMALS);
    pc_put(out, "\n");
}

static void select_frame(writer *lines, int frame)
{
    if (frame != lines->frame)
        pc_post_frame(lines->out, frame);
    lines->frame = frame;
}

/* The words for a place as the controller counts it in a frame, with or without the job's G92. */
static void put_position(const writer *lines, const double *at, unsigned axes, int frame,
                         bool is_shifted)
{
    const pc_interp *interp = &lines->preamble->state->interp;
    double place[PC_AXES];
    for (int i = 0; i < PC_AXES; i++)
        place[i] = at[i] + interp->frames.work[interp->frames.active][i] -
                   interp->frames.work[frame][i] + (is_shifted ? 0 : pc_g92_shift(interp, i));
    pc_put_axes(lines->out, lines->preamble->state, place, axes);
}

static bool is_home(int reference)
{
    return reference >= PC_WORK_FRAMES && reference < PC_BY_G53;
}

static void put_move_by(writer *lines, int reference, const double *at, unsigned axes,
                        double feed_mm_min)
{
    pc_buffer *out = lines->out;
    const pc_interp *interp = &lines->preamble->state->interp;
    if (is_home(reference)) {
        char letters[PC_AXES + 1];
        pc_get_axis_letters(interp, letters);
        pc_post_go_home(out, reference == PC_WORK_FRAMES ? PC_POST_HOME : PC_POST_SECOND_HOME,
                        letters, axes);
        return;
    }
    if (reference == PC_BY_G53) {
        pc_put_code(out, feed_mm_min > 0 ? PC_POST_MACHINE_LINE : PC_POST_MACHINE_RAPID);
        pc_put_axis_words(out, interp, at, axes);
    } else {
        select_frame(lines, reference);
        pc_put_code(out, feed_mm_min > 0 ? PC_POST_LINE : PC_POST_RAPID);
        put_position(lines, at, axes, reference, false);
    }
    end_move(out, feed_mm_min);
}

/* Axes that have the same reference move together. */
static void put_move(writer *lines, const double *at, unsigned axes, double feed_mm_min)
{
    for (int reference = 0; reference < PC_NOT_MOVED; reference++) {
        unsigned own = 0;
        for (int i = 0; i < PC_AXES; i++)
            own |= lines->preamble->plan->reference[i] == reference ? axes & 1U << i : 0;
        if (own)
            put_move_by(lines, reference, at, own, feed_mm_min);
    }
}

static void put_tool(pc_buffer *out, const pc_job_state *state, const pc_profile *profile)
{
    const pc_interp *interp = &state->interp;
    pc_dialect_id dialect = interp->syntax.dialect->id;
    bool is_torch = interp->tool_kind == PC_TORCH;
    if (interp->coolant & PC_COOLANT_FLOOD)
        pc_post_line(out, PC_POST_FLOOD);
    if (interp->coolant & PC_COOLANT_MIST)
        pc_post_line(out, PC_POST_MIST);
    if (is_torch && interp->coolant)
        pc_post_dwell(out, pc_get_post(dialect), profile->process.weld.gas_before_s);
    if (interp->tool_mode != PC_TOOL_OFF)
        pc_post_tool(out, interp->tool_mode, interp->level, DECIMALS);
    else if (interp->level > 0 && !pc_needs_command(state))
        pc_post_word(out, 'S', interp->level, DECIMALS);
    if (interp->tool_kind == PC_SPINDLE && interp->tool_mode != PC_TOOL_OFF)
        pc_post_dwell(out, pc_get_post(dialect), SPIN_UP_S);
}

static void put_stated_offsets(pc_buffer *out, const pc_interp *interp, const pc_offset_plan *plan)
{
    for (int frame = 0; frame < PC_WORK_FRAMES; frame++) {
        if (!plan->by_l2[frame])
            continue;
        pc_put_code(out, PC_POST_SET_OFFSET);
        pc_put_word(out, 'P', frame + 1, 0);
        pc_put_axis_words(out, interp, interp->frames.work[frame], plan->by_l2[frame]);
        pc_put(out, "\n");
    }
    if (plan->resets.frame)
        pc_post_frame(out, interp->frames.active);
    double length_mm = interp->frames.tool_length_mm;
    put_setting(out, PC_POST_TOOL_LENGTH, 'Z', length_mm, length_mm != 0);
    if (length_mm == 0 && plan->resets.tool_length)
        pc_post_line(out, PC_POST_NO_TOOL_LENGTH);
    if (plan->resets.shift)
        pc_post_line(out, PC_POST_NO_SHIFT);
}

/* The offsets that the job has given by where the tool stood. */
static void put_offsets_in_place(writer *lines)
{
    const pc_preamble *preamble = lines->preamble;
    const pc_offset_plan *plan = preamble->plan;
    const pc_interp *interp = &preamble->state->interp;
    for (int frame = 0; frame < PC_WORK_FRAMES; frame++) {
        if (!plan->by_l20[frame])
            continue;
        pc_put_code(lines->out, PC_POST_SET_OFFSET_HERE);
        pc_put_word(lines->out, 'P', frame + 1, 0);
        put_position(lines, preamble->at, plan->by_l20[frame], frame, false);
        pc_put(lines->out, "\n");
    }
    bool has_e = plan->knows_e || preamble->at[PC_E] != 0 || interp->frames.total[PC_E] != 0;
    for (int i = 1; i <= PC_WORK_FRAMES; i++) {
        int frame = (interp->frames.active + i) % PC_WORK_FRAMES;
        unsigned axes =
            plan->by_g92[frame] | (has_e && frame == interp->frames.active ? E_MASK : 0U);
        if (!axes)
            continue;
        select_frame(lines, frame);
        pc_put_code(lines->out, PC_POST_SET_POSITION);
        put_position(lines, preamble->at, axes, frame, true);
        pc_put(lines->out, "\n");
    }
    select_frame(lines, interp->frames.active);
}

static void put_settings(pc_buffer *out, const pc_job_state *state, const pc_offset_plan *plan)
{
    const pc_interp *interp = &state->interp;
    if (plan->resets.tool && (interp->syntax.dialect->traits & PC_T_CHANGES_TOOL))
        pc_post_word(out, 'T', interp->tool, 0);
    put_setting(out, PC_POST_FEED_SCALE, 'S', 100 * state->feed_scale, state->feed_scale != 1);
    put_setting(out, PC_POST_FLOW_SCALE, 'S', 100 * state->flow_scale, state->flow_scale != 1);
    put_setting(out, PC_POST_HEAT_BED, 'S', state->heater_c[PC_HEATER_BED],
                state->heater_c[PC_HEATER_BED] > 0);
    put_setting(out, PC_POST_HEAT_NOZZLE, 'S', state->heater_c[PC_HEATER_NOZZLE],
                state->heater_c[PC_HEATER_NOZZLE] > 0);
    for (int tool = 0; tool < PC_MAX_NOZZLES; tool++) {
        if (tool == interp->tool || !(state->standby_c[tool] > 0))
            continue;
        pc_put_code(out, PC_POST_HEAT_NOZZLE);
        pc_put_word(out, 'T', tool, 0);
        pc_put_word(out, 'S', state->standby_c[tool], 0);
        pc_put(out, "\n");
    }
}

/* A nozzle that has frozen to the part is heated before it is moved. Only a cutter descends
 * running. */
void pc_put_approach(pc_buffer *out, const pc_preamble *preamble)
{
    const pc_job_state *state = preamble->state;
    const pc_interp *interp = &state->interp;
    const pc_profile *profile = preamble->profile;
    writer lines = {out, preamble, interp->frames.active};
    put_stated_offsets(out, interp, preamble->plan);
    put_settings(out, state, preamble->plan);
    put_setting(out, PC_POST_AWAIT_NOZZLE, 'S', state->heater_c[PC_HEATER_NOZZLE],
                state->heater_c[PC_HEATER_NOZZLE] > 0);
    double above[PC_AXES];
    memcpy(above, preamble->at, sizeof above);
    above[PC_Z] =
        fmax(above[PC_Z], fmin(state->highest_mm + profile->process.clearance_mm,
                               fmin(profile->machine.max_mm[PC_Z], preamble->ceiling_mm)));
    bool is_printer = interp->syntax.dialect->traits & PC_RAPID_AT_FEED,
         cuts = interp->tool_kind == PC_SPINDLE;
    double travel_mm_min = is_printer ? profile->process.filament.travel_feed_mm_min : 0;
    /* Only a mill's home is sure to be high, so another machine goes there as by a bare G28. */
    bool homes = is_home(preamble->plan->reference[PC_Z]);
    unsigned first = homes && !cuts && !(interp->placed & PC_XYZ_MASK) ? PC_XYZ_MASK : Z_MASK;
    put_move(&lines, above, first, travel_mm_min);
    put_setting(out, PC_POST_AWAIT_BED, 'S', state->heater_c[PC_HEATER_BED],
                state->heater_c[PC_HEATER_BED] > 0);
    put_move(&lines, above, PC_ALL_AXES_MASK & ~first, travel_mm_min);
    if (cuts)
        put_tool(out, state, profile);
    bool plunges = cuts && interp->tool_mode != PC_TOOL_OFF;
    put_move(&lines, preamble->at, homes ? 0 : Z_MASK,
             plunges ? fmin(DESCENT_MM_MIN, interp->feed > 0 ? interp->feed : DESCENT_MM_MIN)
                     : travel_mm_min);
    put_offsets_in_place(&lines);
    put_setting(out, PC_POST_FAN, 'S', round(PC_FULL_FAN * state->fan), state->fan > 0);
    if (!cuts)
        put_tool(out, state, profile);
}

unsigned pc_moving_axes(const pc_move *move)
{
    const uint8_t *plane = pc_plane_axes(move->plane);
    unsigned axes = move->kind == PC_MOVE_ARC ? 1U << plane[0] | 1U << plane[1] : 0;
    for (int i = 0; i < PC_AXES; i++)
        axes |= move->to[i] != move->from[i] ? 1U << i : 0;
    return axes;
}

void pc_put_remainder(pc_buffer *out, const pc_preamble *preamble, const pc_move *move,
                      double fraction)
{
    const double *at = preamble->at;
    /* A length says nothing of the time that a turn takes. */
    bool is_timed = move->duration_s > 0 && (pc_moving_axes(move) & ROTARY_MASK) &&
                    pc_may_write_code(preamble->state, 'G', 930);
    if (is_timed)
        pc_post_line(out, PC_POST_INVERSE_TIME);
    bool is_arc = move->kind == PC_MOVE_ARC && (1 - fraction) * pc_move_length(move) > MIN_ARC_MM;
    pc_put_code(out, is_arc ? pc_motion_code(move) : PC_POST_LINE);
    pc_put_axes(out, preamble->state, move->to, pc_moving_axes(move));
    const uint8_t *axes = pc_plane_axes(move->plane);
    for (int i = 0; is_arc && i < 2; i++)
        pc_put_word(out, (char)('I' + axes[i]), move->centre[i] - at[axes[i]], DECIMALS);
    if (is_arc && (1 - fraction) * fabs(move->sweep_rad) > PC_TAU)
        pc_put_word(out, 'P', ceil((1 - fraction) * fabs(move->sweep_rad) / PC_TAU), 0);
    end_move(out, is_timed ? PC_S_PER_MIN / fmax((1 - fraction) * move->duration_s, MIN_DURATION_S)
                           : fmax(move->feed_mm_min, 0.01));
}
