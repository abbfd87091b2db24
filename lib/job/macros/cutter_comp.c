/* At an outside corner the tool rolls round on an arc. At an inside corner both moves are cut back
   to where they cross; one that would be cut back past its other end would gouge the part. */
#include "job/macros/cutter_comp.h"

#include <string.h>

#include "core/gcode/move.h"

/* A slighter bend needs no joining. It is LinuxCNC's figure, so the two cut the same path. */
#define STRAIGHT_WITHIN_RAD 0.05

/* A lathe controls the corner of the square round its tool's nose, not the nose's centre. Of the
   tip's directions, 1 to 4 are the corners and 5 to 8 the sides. */
static pc_point tip_offset(const pc_move *move)
{
    static const int8_t z_and_x[][2] = {{0, 0}, {1, -1}, {-1, -1}, {-1, 1}, {1, 1},
                                        {1, 0}, {0, -1}, {-1, 0},  {0, 1}};
    return pc_along((pc_point){0}, (pc_point){z_and_x[move->tip][0], z_and_x[move->tip][1]},
                    fabs(move->offset_mm));
}

static void emit_move(pc_cutter *cutter, pc_action action, pc_move *move)
{
    const uint8_t *axis = pc_plane_axes(move->plane);
    if (!isfinite(pc_move_length(move))) {
        cutter->error = "the move before this one is too small to have a direction, so the cutter "
                        "cannot follow it";
        return;
    }
    move->commanded |= (uint8_t)((1U << axis[0] | 1U << axis[1]) & move->placed_to);
    move->duration_s = 0;
    memcpy(cutter->at, move->to, sizeof cutter->at);
    pc_move controlled = *move;
    pc_put_in_plane(move, controlled.from,
                    pc_along(pc_in_plane(move, move->from), cutter->to_tip, 1));
    cutter->to_tip = tip_offset(move);
    pc_put_in_plane(move, controlled.to, pc_along(pc_in_plane(move, move->to), cutter->to_tip, 1));
    if (move->kind == PC_MOVE_ARC) {
        controlled.centre[0] += cutter->to_tip.x;
        controlled.centre[1] += cutter->to_tip.y;
    }
    action.move = &controlled;
    cutter->sink(cutter->context, &action);
}

static void release(pc_cutter *cutter)
{
    PC_EACH (held, &cutter->held) {
        pc_move *move = &held->move;
        if (held->action.kind != PC_ACT_MOVE) {
            held->action.text = held->text;
            cutter->sink(cutter->context, &held->action);
            free(held->text);
            continue;
        }
        if (held != cutter->held.at) {
            pc_put_in_plane(move, move->from, pc_in_plane(move, cutter->at));
            pc_put_in_plane(move, move->to, pc_in_plane(move, cutter->at));
        }
        emit_move(cutter, held->action, move);
    }
    cutter->held.count = 0;
}

static void check_gouge(pc_cutter *cutter, const pc_move *move, pc_point tangent)
{
    pc_point direction = pc_minus(pc_in_plane(move, move->to), pc_in_plane(move, move->from));
    bool is_reversed =
        move->kind == PC_MOVE_ARC
            ? move->sweep_rad * pc_cross(pc_minus(cutter->corner, pc_centre_of(move)), tangent) <
                  -PC_TINY_MM
            : pc_dot(direction, tangent) < -PC_TINY_MM;
    if (is_reversed)
        cutter->error =
            "the cutter would gouge the part: it is too large for the corner before this move";
}

void pc_cutter_flush(pc_cutter *cutter)
{
    if (!cutter->held.count)
        return;
    check_gouge(cutter, &cutter->held.at[0].move, cutter->tangent);
    release(cutter);
}

static void add_corner_arc(pc_cutter *cutter, const pc_action *action, const pc_move *next,
                           double bend_rad)
{
    pc_move roll = *next;
    memcpy(roll.from, cutter->at, sizeof roll.from);
    memcpy(roll.to, next->from, sizeof roll.to);
    roll.kind = next->kind == PC_MOVE_RAPID ? PC_MOVE_RAPID : PC_MOVE_ARC;
    roll.centre[0] = cutter->corner.x;
    roll.centre[1] = cutter->corner.y;
    roll.sweep_rad =
        bend_rad * next->offset_mm < 0 ? bend_rad : bend_rad - copysign(PC_TAU, next->offset_mm);
    roll.commanded = 0;
    emit_move(cutter, *action, &roll);
}

/* Above 0 where the move curves towards the tool's side. */
static double curvature_per_mm(const pc_move *move, pc_point point)
{
    return move->kind != PC_MOVE_ARC ? 0
                                     : copysign(1 / pc_distance(point, pc_centre_of(move)),
                                                move->sweep_rad * move->offset_mm);
}

static void join(pc_cutter *cutter, const pc_action *action, pc_move *next, pc_point tangent)
{
    pc_move *last = &cutter->held.at[0].move;
    double bend_rad = pc_angle_between(cutter->tangent, tangent);
    /* Where the path turns right back, the tool is inside if the two moves spread apart round it.
     */
    bool is_cusp = fabs(bend_rad) >= PC_PI - STRAIGHT_WITHIN_RAD;
    bool is_inside =
        is_cusp ? curvature_per_mm(last, cutter->corner) + curvature_per_mm(next, cutter->corner) <
                      -PC_TINY_MM
                : bend_rad * next->offset_mm > 0;
    pc_point near = pc_along(cutter->corner, cutter->tangent, is_cusp ? -fabs(next->offset_mm) : 0);
    pc_point junction = pc_in_plane(last, last->to);
    if (fabs(bend_rad) > STRAIGHT_WITHIN_RAD && !is_inside) {
        pc_cutter_flush(cutter);
        add_corner_arc(cutter, action, next, bend_rad);
        return;
    }
    if (fabs(bend_rad) > STRAIGHT_WITHIN_RAD &&
        !pc_intersect_loci(pc_locus_at(last, last->to, cutter->tangent),
                           pc_locus_at(next, next->from, tangent), near, &junction))
        cutter->error = "the cutter would gouge the part: it does not fit into the corner where "
                        "this move starts";
    pc_shift_end(last, last->to, junction);
    pc_shift_end(next, next->from, junction);
    pc_cutter_flush(cutter);
}

/* The first move starts where the tool is. An arc keeps its end and its direction there. */
static void lead_in(pc_cutter *cutter, pc_move *move, pc_point start, double length_mm)
{
    pc_point end = pc_in_plane(move, move->to), chord = pc_minus(start, end),
             inward = pc_minus(pc_centre_of(move), end);
    pc_put_in_plane(move, move->from, start);
    if (length_mm < fabs(move->offset_mm) - PC_TINY_MM ||
        (move->kind == PC_MOVE_ARC && pc_dot(chord, inward) < PC_TINY_MM)) {
        cutter->error = "the first move under G41 or G42 must be longer than the cutter's radius";
    } else if (move->kind == PC_MOVE_ARC && move->tip) {
        cutter->error = "with a lathe tool, the first move under G41 or G42 must be straight";
    } else if (move->kind == PC_MOVE_ARC) {
        pc_point centre = pc_along(end, inward, pc_dot(chord, chord) / (2 * pc_dot(chord, inward)));
        move->centre[0] = centre.x;
        move->centre[1] = centre.y;
        pc_arc_from_centre(move, move->sweep_rad < 0 ? -1 : 1, NULL);
    }
}

static void take_compensated(pc_cutter *cutter, const pc_action *action)
{
    pc_move move = *action->move;
    pc_point start = pc_in_plane(&move, move.from), corner = pc_in_plane(&move, move.to);
    pc_point first_tangent = pc_tangent_at(&move, move.from),
             last_tangent = pc_tangent_at(&move, move.to);
    if (move.kind == PC_MOVE_ARC && move.offset_mm * move.sweep_rad > 0 &&
        fabs(move.offset_mm) >= pc_arc_radius(&move, move.to) - PC_TINY_MM) {
        cutter->error = "the cutter would gouge the part: its radius is not less than this arc's";
        return;
    }
    pc_put_in_plane(&move, move.from,
                    pc_along(start, pc_left_normal(first_tangent), move.offset_mm));
    pc_put_in_plane(&move, move.to, pc_along(corner, pc_left_normal(last_tangent), move.offset_mm));
    if (cutter->held.count)
        join(cutter, action, &move, first_tangent);
    else
        lead_in(cutter, &move, cutter->is_offset ? pc_in_plane(&move, cutter->at) : start,
                pc_distance(start, corner));
    cutter->corner = corner;
    cutter->tangent = last_tangent;
    cutter->is_offset = true;
    PC_PUSH(&cutter->held, {*action, move, NULL});
}

static void lead_out(pc_cutter *cutter, const pc_action *action)
{
    pc_move move = *action->move;
    if (move.kind == PC_MOVE_ARC)
        cutter->error = "the first move after G40 must be straight";
    pc_put_in_plane(&move, move.from, pc_in_plane(&move, cutter->at));
    cutter->is_offset = false;
    emit_move(cutter, *action, &move);
}

void pc_cutter_take(pc_cutter *cutter, const pc_action *action)
{
    const pc_move *move = action->kind == PC_ACT_MOVE ? action->move : NULL;
    if (move && cutter->held.count &&
        (move->offset_mm != cutter->held.at[0].move.offset_mm ||
         move->plane != cutter->held.at[0].move.plane))
        pc_cutter_flush(cutter);
    if (move && move->offset_mm != 0 && pc_moves_in_plane(move)) {
        take_compensated(cutter, action);
    } else if (cutter->held.count == PC_MAX_HELD_ACTIONS) {
        cutter->error =
            "under G41 or G42, at most 1000 lines may stand between two moves in the plane";
    } else if (cutter->held.count) {
        pc_hold_action(&cutter->held, action);
    } else if (move && cutter->is_offset) {
        lead_out(cutter, action);
    } else {
        cutter->sink(cutter->context, action);
    }
}

void pc_cutter_free(pc_cutter *cutter)
{
    pc_free_held(&cutter->held);
}
