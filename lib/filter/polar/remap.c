/* Where to split. Each piece is made as long as it can be while the tool, driven evenly between its
   ends, stays within the tolerance of the wanted path. Points are seen from the true axis. */
#include "filter/polar/remap.h"

#include "core/gcode/move.h"

#define TRAVEL_TOLERANCE_MM 0.5
/* The error is measured at three points only, and its peak may lie between them. */
#define ERROR_MARGIN 0.96
#define STEP_MARGIN 0.985
/* The cosine of the widest turn in one piece, 45 degrees. */
#define MIN_TURN_COSINE 0.7071
#define MAX_PIECES 5e6
#define QUARTER_TURN_RAD (PC_PI / 2)

typedef struct {
    pc_remap *remap;
    pc_remapped whole;
    pc_path path;
    double tolerance_mm, flat_mm; /* the second is the path's length over the bed */
    double dead_mm;               /* nearer to the axis the tool cannot come */
    bool to_joints, is_plain;     /* plain: Cartesian out, and no faults that bend a line */
} splitter;

static pc_point unit(pc_point delta)
{
    return pc_along((pc_point){0}, delta, 1 / sqrt(pc_dot(delta, delta)));
}

static pc_point point_at(const splitter *work, double fraction)
{
    pc_point velocity;
    return pc_path_at(&work->path, fraction, &velocity);
}

/* Its angle is left to unwrap_angle(), which costs more and is needed only for the pose that is
 * kept. */
static pc_pose pose_for(const splitter *work, pc_point point)
{
    const pc_remap *remap = work->remap;
    double distance_sq = pc_dot(point, point),
           miss_mm = work->dead_mm > 0 ? remap->faults.arm_miss_mm : 0;
    double near_mm = work->is_plain ? 0 : remap->tolerance_mm / 2;
    if (distance_sq <= (work->dead_mm > 0 ? 0 : near_mm * near_mm)) {
        double along_mm = sqrt(work->dead_mm * work->dead_mm - miss_mm * miss_mm);
        return (pc_pose){along_mm - remap->faults.r_zero_mm, 0, remap->pose.heading,
                         work->dead_mm == 0};
    }
    double along_mm =
        remap->side * sqrt(fmax(distance_sq, work->dead_mm * work->dead_mm) - miss_mm * miss_mm);
    return (pc_pose){along_mm - remap->faults.r_zero_mm, 0,
                     unit(pc_times(point, (pc_point){along_mm, -miss_mm})), false};
}

static pc_pose unwrap_angle(const splitter *work, pc_pose pose)
{
    double was_deg = work->remap->pose.t_deg,
           t_deg = atan2(pose.heading.y, pose.heading.x) / PC_RAD_PER_DEG;
    pose.t_deg = t_deg + PC_FULL_TURN_DEG * (double)pc_round((was_deg - t_deg) / PC_FULL_TURN_DEG);
    return pose;
}

static double error_of(const splitter *work, const pc_pose *end, double from, double to)
{
    const pc_remap *remap = work->remap;
    const pc_pose *start = &remap->pose;
    if (!work->is_plain && pc_dot(start->heading, end->heading) < MIN_TURN_COSINE)
        return 4 * work->tolerance_mm;
    pc_point middle = unit(pc_along(start->heading, end->heading, 1));
    double worst_sq = 0;
    for (int i = 1; i <= 3; i++) {
        double fraction = i / 4.0, r_mm = start->r_mm + fraction * (end->r_mm - start->r_mm);
        pc_point heading =
                     i == 2 ? middle : unit(pc_along(middle, (i == 1 ? start : end)->heading, 1)),
                 driven;
        if (!work->to_joints) {
            driven = pc_between(pc_along((pc_point){0}, start->heading, start->r_mm),
                                pc_along((pc_point){0}, end->heading, end->r_mm), fraction);
            r_mm = sqrt(pc_dot(driven, driven));
            heading = r_mm > 0 ? unit(driven) : start->heading;
        }
        driven = pc_times(heading,
                          (pc_point){r_mm + remap->faults.r_zero_mm, remap->faults.arm_miss_mm});
        double nearest =
            pc_path_nearest(&work->path, driven, from + fraction * (to - from), from, to);
        double off_sq = pc_distance_sq(driven, point_at(work, nearest));
        worst_sq = PC_MAX(worst_sq, off_sq);
    }
    return sqrt(worst_sq);
}

/* From the axis, the turntable is turned first. An arm that passes through may save half a turn. */
static void turn_towards(splitter *work, double at, pc_point towards)
{
    pc_remap *remap = work->remap;
    pc_pose pose = pose_for(work, towards);
    if (pose.on_axis)
        return;
    if (work->to_joints && remap->rewriter->program.stream.profile.machine.polar.negative_radius &&
        pc_dot(pose.heading, remap->pose.heading) < 0) {
        remap->side = -remap->side;
        pose = pose_for(work, towards);
    }
    pose.r_mm = remap->pose.r_mm;
    pose = unwrap_angle(work, pose);
    pc_write_turn(remap, &work->whole, at, &pose);
}

static void follow(splitter *work, double from, double end)
{
    pc_remap *remap = work->remap;
    double wanted_mm = ERROR_MARGIN * work->tolerance_mm,
           min_step = remap->tolerance_mm / 4 / work->flat_mm;
    double max_step =
        work->path.is_line ? 1 : fmin(1, QUARTER_TURN_RAD / fabs(work->path.sweep_rad));
    for (double step = max_step; from < end && !remap->rewriter->failed;) {
        double to = from + step * 1.02 >= end ? end : from + step;
        if (remap->pose.on_axis && !work->is_plain) {
            double ahead =
                work->path.is_line ? end : fmin(to, from + 4 * remap->tolerance_mm / work->flat_mm);
            turn_towards(work, from, point_at(work, ahead));
        }
        pc_pose pose = pose_for(work, point_at(work, to));
        double error_mm = error_of(work, &pose, from, to);
        /* The error grows with the square of the length. */
        double scale = STEP_MARGIN * sqrt(wanted_mm / PC_MAX(error_mm, wanted_mm / 16));
        step = fmin(max_step, (to - from) * (error_mm > wanted_mm ? fmin(scale, 0.97) : scale));
        if (error_mm > wanted_mm && to - from > min_step)
            continue;
        step = fmax(step, min_step);
        pose = unwrap_angle(work, pose);
        pc_write_piece(remap, &work->whole, from, to, &pose);
        from = to;
    }
}

static double distance_at(const splitter *work, double fraction)
{
    pc_point point = point_at(work, fraction);
    return sqrt(pc_dot(point, point));
}

/* Where the path crosses the rim of the dead zone, by bisection between a fraction outside it and
   one inside. */
static double find_boundary(const splitter *work, double outside, double inside)
{
    enum { HALVINGS = 40 };
    for (int i = 0; i < HALVINGS && distance_at(work, outside) > work->dead_mm; i++)
        *(distance_at(work, (outside + inside) / 2) > work->dead_mm ? &outside : &inside) =
            (outside + inside) / 2;
    return outside;
}

static void report_unreachable(splitter *work, double fraction)
{
    pc_remap *remap = work->remap;
    pc_point point =
        pc_times(point_at(work, fraction), pc_heading(remap->faults.t_zero_deg * PC_RAD_PER_DEG));
    if (!remap->skirts)
        pc_refuse_line(remap->rewriter, "unreachable",
                       "X%.3f Y%.3f lies %.3f mm from the axis, and the tool cannot come nearer "
                       "than %.3f; move the part, or give --skirt to go round",
                       point.x + remap->faults.offset_x_mm, point.y + remap->faults.offset_y_mm,
                       distance_at(work, fraction), work->dead_mm);
    if (!remap->detours++)
        remap->first_detour_line = remap->rewriter->program.line.number;
}

/* For a stretch that comes near the axis at most once. */
static void follow_past_axis(splitter *work, double from, double end)
{
    pc_remap *remap = work->remap;
    double nearest = pc_path_nearest(&work->path, (pc_point){0}, (from + end) / 2, from, end);
    for (int i = 0;
         i < 3 && !work->path.is_line && distance_at(work, nearest) < work->flat_mm * (end - from);
         i++)
        nearest = pc_path_nearest(&work->path, (pc_point){0}, nearest, from, end);
    double distance_mm = distance_at(work, nearest);
    if (work->is_plain || distance_mm > fmax(work->dead_mm, remap->tolerance_mm / 2) ||
        (work->dead_mm == 0 && (nearest == from || nearest == end))) {
        follow(work, from, end);
    } else if (work->dead_mm == 0) {
        follow(work, from, nearest);
        follow(work, nearest, end);
    } else {
        if (work->whole.is_working && work->dead_mm - distance_mm > remap->tolerance_mm)
            report_unreachable(work, nearest);
        double enters = find_boundary(work, from, nearest),
               leaves = find_boundary(work, end, nearest);
        follow(work, from, enters);
        pc_pose pose = unwrap_angle(work, pose_for(work, point_at(work, leaves)));
        pc_write_piece(remap, &work->whole, enters, leaves, &pose);
        follow(work, leaves, end);
    }
}

/* The controller does not know where the tool is, so no path can be promised on the way there. */
static void position_tool(splitter *work, const pc_move *move, bool is_polar)
{
    pc_remap *remap = work->remap;
    pc_rewriter *rewriter = remap->rewriter;
    bool is_direct = (move->commanded & 3) == 3 && move->kind != PC_MOVE_ARC &&
                     move->to[PC_E] <= move->from[PC_E] &&
                     (!work->whole.is_working || rewriter->program.interp.tool_mode == PC_TOOL_OFF);
    if (!is_direct && !is_polar && (move->placed_from & 3) != 3 && !remap->has_warned_guess) {
        pc_warn(rewriter->program.stream.input.report, pc_program_place(&rewriter->program, 1),
                "start", "where this move starts is not known, and is taken as X%g Y%g",
                move->from[PC_X], move->from[PC_Y]);
        remap->has_warned_guess = true;
    }
    /* If it is taken to start at its end, the way there must carry its Z and its filament. */
    is_direct |= work->flat_mm == 0;
    if (is_polar || (rewriter->homed >> PC_Y & 1))
        remap->pose = (pc_pose){.t_deg = is_polar ? (is_direct ? move->to : move->from)[PC_Y] : 0};
    rewriter->homed = 0;
    remap->pose.heading = pc_heading(remap->pose.t_deg * PC_RAD_PER_DEG);
    remap->side = 1;
    rewriter->writer.known &= (uint8_t)~3U;
    remap->is_placed = false;
    pc_pose pose = unwrap_angle(work, pose_for(work, point_at(work, is_direct)));
    pc_remapped travel = work->whole;
    travel.is_working &= is_direct;
    if (travel.is_working && distance_at(work, 1) < work->dead_mm - remap->tolerance_mm)
        report_unreachable(work, 1);
    pc_write_piece(remap, &travel, 0, is_direct, &pose);
    remap->is_placed = true;
    work->flat_mm = is_direct ? 0 : work->flat_mm;
}

static splitter start_splitter(pc_remap *remap, const pc_move *move)
{
    const pc_program *program = &remap->rewriter->program;
    const pc_joint_space *space = pc_joints_of(program);
    const pc_polar_faults *faults = &remap->faults;
    splitter work = {remap,
                     {.move = move},
                     pc_path_of(move, space->kinematics,
                                (pc_point){faults->offset_x_mm, faults->offset_y_mm},
                                faults->t_zero_deg * PC_RAD_PER_DEG),
                     .to_joints = remap->rewriter->space.joints.kinematics};
    pc_remapped *whole = &work.whole;
    whole->length_mm = pc_tool_length_mm(space, move);
    double rise_mm = move->to[PC_Z] - move->from[PC_Z],
           e_mm = fabs(move->to[PC_E] - move->from[PC_E]);
    work.flat_mm = pc_move_is_in_place(move)
                       ? 0
                       : sqrt(fmax(0, whole->length_mm * whole->length_mm - rise_mm * rise_mm));
    whole->duration_s =
        space->kinematics ? pc_joint_duration_s(space, move)
        : move->duration_s > 0 || move->feed_mm_min <= 0
            ? move->duration_s
            : (whole->length_mm > 0 ? whole->length_mm : e_mm) / move->feed_mm_min * PC_S_PER_MIN;
    remap->has_extruded |= e_mm > 0;
    whole->is_working = move->kind != PC_MOVE_RAPID && (e_mm > 0 || !remap->has_extruded ||
                                                        program->interp.tool_mode != PC_TOOL_OFF);
    work.tolerance_mm = whole->is_working || remap->draws_travel
                            ? remap->tolerance_mm
                            : fmax(remap->tolerance_mm, TRAVEL_TOLERANCE_MM);
    bool passes_zero = work.to_joints && program->stream.profile.machine.polar.negative_radius;
    double short_mm = passes_zero ? 0 : fmax(faults->r_zero_mm, 0);
    work.dead_mm = sqrt(faults->arm_miss_mm * faults->arm_miss_mm + short_mm * short_mm);
    work.dead_mm = work.dead_mm > remap->tolerance_mm / 4 ? work.dead_mm : 0;
    work.is_plain = !work.to_joints && faults->arm_miss_mm == 0 && faults->r_zero_mm == 0;
    return work;
}

static void remap_flat_move(pc_remap *remap, const pc_move *move)
{
    pc_rewriter *rewriter = remap->rewriter;
    splitter work = start_splitter(remap, move);
    bool is_placed = remap->is_placed && (rewriter->writer.known & 3) == 3;
    if (!is_placed && (work.flat_mm > 0 || (move->commanded & 3))) {
        position_tool(&work, move, rewriter->program.stream.spec.space.joints.kinematics);
        if (work.flat_mm == 0)
            return;
    }
    remap->is_placed &= is_placed || work.flat_mm > 0;
    double quarters =
        work.path.is_line ? 1 : ceil(fabs(work.path.sweep_rad) / QUARTER_TURN_RAD + 1e-9);
    if (quarters + sqrt(work.flat_mm / remap->tolerance_mm) > MAX_PIECES) {
        pc_refuse_line(rewriter, "limit",
                       "this move would become over %.0f pieces, which is the limit", MAX_PIECES);
        return;
    }
    if (work.flat_mm == 0)
        pc_write_piece(remap, &work.whole, 0, 1, &remap->pose);
    for (int i = 0; i < (int)quarters && work.flat_mm > 0; i++)
        follow_past_axis(&work, i / quarters, (i + 1) / quarters);
    pc_end_pieces(remap);
}

void pc_remap_move(pc_remap *remap, pc_rewriter *rewriter, const pc_move *move)
{
    remap->rewriter = rewriter;
    if (move->kind != PC_MOVE_ARC || move->plane == PC_PLANE_XY) {
        remap_flat_move(remap, move);
        return;
    }
    for (uint32_t chords = pc_move_chords(move, remap->tolerance_mm / 8), i = 0; i < chords; i++) {
        pc_move chord = pc_move_chord(move, i, chords);
        remap_flat_move(remap, &chord);
    }
}
