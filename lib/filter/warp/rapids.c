/* gcode-warp --smooth-rapids. Round a corner, the velocity passes from one leg to the other as
   half a cosine, so the acceleration is half a sine: it starts and ends at 0. */
#include "core/gcode/move.h"
#include "filter/warp/warp.h"
#include "job/rewrite/rewrite.h"
#include "model/stock/mill.h"

#define CLEARANCE_MM 0.5
#define MIN_BLEND_MM 0.3
#define SHRINK_RATIO 0.75
#define STRAIGHT_COSINE 0.9999
#define REVERSING_COSINE (-0.95)
#define MAX_TURN_RAD 0.06 /* between two chords, which a controller then passes at speed */
enum { MAX_CHORDS = 200, CHORDS_TO_CHECK = 24 };

typedef struct {
    const pc_warp_options *options;
    pc_mill mill;
    pc_move held;
    bool holds;
    long joined, corners;
} smoother;

typedef struct {
    pc_vector corner, in, out; /* the last two are unit vectors */
    double reach_mm;
} blend;

static pc_vector point_of(const blend *curve, double fraction)
{
    double sine_term = sin(PC_PI * fraction) / PC_PI;
    return pc_along3(
        pc_along3(curve->corner, curve->in, -curve->reach_mm * (1 - fraction - sine_term)),
        curve->out, curve->reach_mm * (fraction - sine_term));
}

static bool is_clear(const pc_mill *mill, const blend *curve)
{
    for (int i = 0; i < CHORDS_TO_CHECK; i++) {
        double margin_mm = CLEARANCE_MM + mill->stock.grid.cell;
        pc_vector down = pc_xyz(0, 0, -CLEARANCE_MM);
        pc_sweep sweep = {pc_along3(point_of(curve, (double)i / CHORDS_TO_CHECK), down, 1),
                          pc_along3(point_of(curve, (i + 1.0) / CHORDS_TO_CHECK), down, 1),
                          {mill->tool.radius_mm + margin_mm, 0}};
        if (pc_try_sweep(&mill->stock, &sweep).deepest_mm > 0)
            return false;
    }
    return true;
}

static void write_to(pc_rewriter *rewriter, pc_move *move, pc_vector to)
{
    memcpy(move->to, to.at, sizeof to.at);
    pc_write_move(&rewriter->writer, move, NULL);
    memcpy(move->from, to.at, sizeof to.at);
}

static void flush_held(pc_rewriter *rewriter)
{
    smoother *work = rewriter->context;
    if (work->holds)
        pc_write_move(&rewriter->writer, &work->held, NULL);
    work->holds = false;
}

static void write_curve(pc_rewriter *rewriter, const blend *curve)
{
    smoother *work = rewriter->context;
    const pc_motor *motors = rewriter->program.stream.profile.machine.dynamics.motor;
    write_to(rewriter, &work->held, point_of(curve, 0));
    /* A Fanuc stops after each G0, and need not keep to its line. */
    if (rewriter->dialect == PC_FANUC) {
        work->held.kind = PC_MOVE_LINE;
        work->held.feed_mm_min =
            fmin(motors[PC_Z].max_feed_mm_min,
                 fmin(motors[PC_X].max_feed_mm_min, motors[PC_Y].max_feed_mm_min));
    }
    double turn_rad = acos(pc_dot3(curve->in, curve->out)),
           fine = sqrt(PC_PI * curve->reach_mm / (4 * work->options->tolerance_mm));
    int chords = (int)pc_clamp(fmin(ceil(2 * turn_rad / MAX_TURN_RAD), fine), 4, MAX_CHORDS);
    for (int i = 1; i <= chords; i++)
        write_to(rewriter, &work->held, point_of(curve, (double)i / chords));
    work->holds = false;
    work->joined++;
}

static pc_vector delta_of(const pc_move *move)
{
    return pc_xyz(move->to[PC_X] - move->from[PC_X], move->to[PC_Y] - move->from[PC_Y],
                  move->to[PC_Z] - move->from[PC_Z]);
}

static void join(pc_rewriter *rewriter, pc_move *next)
{
    smoother *work = rewriter->context;
    blend curve = {
        pc_xyz(next->from[PC_X], next->from[PC_Y], next->from[PC_Z]),
        pc_unit3(delta_of(&work->held)), pc_unit3(delta_of(next)),
        fmin(work->options->blend_mm, fmin(pc_move_length(&work->held), pc_move_length(next) / 2))};
    double cosine = pc_dot3(curve.in, curve.out);
    if (cosine > STRAIGHT_COSINE || cosine < REVERSING_COSINE)
        return;
    work->corners++;
    while (curve.reach_mm >= MIN_BLEND_MM && !is_clear(&work->mill, &curve))
        curve.reach_mm *= SHRINK_RATIO;
    if (curve.reach_mm < MIN_BLEND_MM)
        return;
    write_curve(rewriter, &curve);
    memcpy(next->from, work->held.to, sizeof curve.corner.at);
}

static void take_move(pc_rewriter *rewriter, const pc_move *move)
{
    smoother *work = rewriter->context;
    pc_move next = *move, placed = *move;
    unsigned known = rewriter->writer.known;
    bool is_placed =
        ((known | move->commanded) & PC_XYZ_MASK) == PC_XYZ_MASK && pc_move_length(move) > 0;
    if (is_placed && !pc_prepare_mill(&work->mill, &rewriter->program, move)) {
        rewriter->failed = true;
        return;
    }
    bool is_idle = is_placed && (known & PC_XYZ_MASK) == PC_XYZ_MASK &&
                   move->kind == PC_MOVE_RAPID && !rewriter->program.interp.cycle.is_running;
    for (int axis = PC_A; axis < PC_AXES; axis++)
        is_idle &= move->to[axis] == move->from[axis];
    if (move->kind == PC_MOVE_RAPID && !is_placed && work->holds && !rewriter->writer.tail.count)
        return; /* it goes nowhere */
    if (is_idle && work->holds)
        join(rewriter, &next);
    flush_held(rewriter);
    if (is_placed && pc_place_start(&work->mill, &placed, known))
        pc_mill_along(&work->mill, &rewriter->program, &placed, NULL, NULL);
    work->holds = is_idle;
    work->held = next;
    if (!is_idle)
        pc_keep_move(rewriter, move);
}

static void adopt_profile(pc_rewriter *rewriter)
{
    rewriter->program.interp.follows_tip = true;
}

bool pc_smooth_rapids(const char *path, const pc_profile_spec *spec, const pc_warp_options *options,
                      pc_output *output, pc_report *report)
{
    smoother work = {.options = options};
    pc_rewriter rewriter = {.on_move = take_move,
                            .before_text = flush_held,
                            .on_profile = adopt_profile,
                            .context = &work,
                            .keeps_lines = true,
                            .keeps_taps = true};
    bool ok = pc_rewrite(&rewriter, path, spec, output, report);
    if (ok && !work.mill.has_cut)
        pc_warn(report, (pc_place){0}, "stock",
                "the job never cuts the stock; if --stock is in the wrong place, the curves may "
                "cut the real one");
    if (ok)
        pc_say(report, PC_NOTE, (pc_place){0}, "rapids",
               "%ld of %ld corners between rapids are joined", work.joined, work.corners);
    pc_free_stock(&work.mill.stock);
    return ok;
}
