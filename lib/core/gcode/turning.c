/* Spindle-synchronised moves, and a lathe's cycles: G32, G33, G33.1, LinuxCNC's G76, and Fanuc's
   G90, G92 and G94. X is a radius here, in machine coordinates. */
#include <math.h>

#include "core/gcode/internal.h"
#include "core/gcode/move.h"

enum { MAX_PASSES = 10000, TAPERS_IN = 1, TAPERS_OUT = 2, XZ = 1 << PC_X | 1 << PC_Z };

static void sync_to_spindle(const pc_interp *interp, pc_move *move, pc_sync sync, double pitch_mm)
{
    move->sync = (uint8_t)sync;
    move->pitch_mm = pitch_mm;
    move->feed_mm_min = pitch_mm * pc_mean_rpm(interp, move);
}

static bool check_pitch(const pc_interp *interp, double pitch_mm, int column, pc_fault *fault)
{
    if (pitch_mm <= 0)
        return pc_refuse(fault, PC_FAULT_MISSING_WORD, column);
    return interp->level > 0 || pc_refuse(fault, PC_FAULT_NO_SPINDLE, column);
}

/* LinuxCNC has the pitch in K, and the others in F. */
static bool run_thread(pc_interp *interp, const pc_block *block, int column, pc_fault *fault)
{
    double pitch_mm =
        *interp->motion->letters ? pc_word(block, 'K', 0) * pc_unit_mm(interp) : interp->feed;
    pc_move move;
    pc_begin_move(interp, &move, PC_MOVE_LINE);
    if (!check_pitch(interp, pitch_mm, column, fault) ||
        !pc_set_target(interp, block, pc_moving_words(interp, block), &move, fault))
        return false;
    bool taps = interp->motion->op == PC_OP_RIGID_TAP;
    /* A tap is brought over its hole first. */
    if (taps && (move.to[PC_X] != move.from[PC_X] || move.to[PC_Y] != move.from[PC_Y])) {
        pc_move over = move;
        over.kind = PC_MOVE_RAPID;
        over.to[PC_Z] = over.from[PC_Z];
        over.commanded &= (uint8_t) ~(1U << PC_Z);
        pc_finish_move(interp, &over);
        move.from[PC_X] = move.to[PC_X];
        move.from[PC_Y] = move.to[PC_Y];
    }
    sync_to_spindle(interp, &move, taps ? PC_SYNC_TAP_IN : PC_SYNC_THREAD, pitch_mm);
    pc_finish_move(interp, &move);
    if (taps) {
        pc_move back;
        pc_begin_move(interp, &back, PC_MOVE_LINE);
        back.to[PC_Z] = move.from[PC_Z];
        sync_to_spindle(interp, &back, PC_SYNC_TAP_OUT, pitch_mm);
        pc_finish_move(interp, &back);
    }
    return true;
}

/* `pitch_mm` above 0 cuts a thread, below 0 is a feed move, and 0 is a rapid. */
static void go(pc_interp *interp, double x_mm, double z_mm, double pitch_mm)
{
    pc_move move;
    pc_begin_move(interp, &move, pitch_mm == 0 ? PC_MOVE_RAPID : PC_MOVE_LINE);
    move.to[PC_X] = x_mm;
    move.to[PC_Z] = z_mm;
    move.needs_start = XZ;
    if (pitch_mm > 0)
        sync_to_spindle(interp, &move, PC_SYNC_THREAD, pitch_mm);
    else if (pitch_mm < 0)
        move.feed_mm_min =
            interp->feed * (interp->feed_mode == PC_FEED_PER_TURN ? pc_mean_rpm(interp, &move) : 1);
    if (pc_move_length(&move) > 0)
        pc_finish_move(interp, &move);
}

typedef struct {
    double drive_x_mm, start_z_mm, end_z_mm;
    double inwards;                   /* the sign of X towards the thread's root */
    double peak_mm, height_mm;        /* from the drive line to the crest, and on to the root */
    double pitch_mm, slide_per_depth; /* along Z, for the infeed down one flank */
    double taper_mm;                  /* along Z, signed as the start lies from the end */
    int tapers;
} thread;

/* `cut_mm` is the depth below the crest. */
static void cut_pass(pc_interp *interp, const thread *job, double cut_mm)
{
    double x_mm = job->drive_x_mm + job->inwards * (job->peak_mm + cut_mm),
           clear_mm = x_mm - job->inwards * (job->peak_mm + job->height_mm),
           crest_mm = x_mm - job->inwards * job->height_mm;
    double start_mm = job->start_z_mm - cut_mm * job->slide_per_depth,
           end_mm = job->end_z_mm + (job->height_mm - cut_mm) * job->slide_per_depth;
    /* On a taper the pitch is along the slope. */
    double sloped_mm =
        job->tapers ? job->pitch_mm * hypot(job->taper_mm, job->height_mm) / fabs(job->taper_mm)
                    : 0;
    go(interp, clear_mm, start_mm, 0);
    if (job->tapers & TAPERS_IN) {
        go(interp, crest_mm, start_mm, sloped_mm);
        go(interp, x_mm, start_mm - job->taper_mm, sloped_mm);
    } else {
        go(interp, x_mm, start_mm, 0);
    }
    go(interp, x_mm, end_mm + (job->tapers & TAPERS_OUT ? job->taper_mm : 0), job->pitch_mm);
    if (job->tapers & TAPERS_OUT)
        go(interp, crest_mm, end_mm, sloped_mm);
    go(interp, clear_mm, end_mm, 0);
}

/* Pass n cuts to J n^(1/R) below the crest. H spring passes follow at the full depth, K. */
static bool run_threading_cycle(pc_interp *interp, const pc_block *block, int column,
                                pc_fault *fault)
{
    double unit_mm = pc_unit_mm(interp), across_mm = unit_mm / (interp->diameter_mode ? 2 : 1);
    double first_mm = pc_word(block, 'J', 0) * across_mm,
           degression = fmax(1, pc_word(block, 'R', 1));
    int spring_passes = 0, tapers = 0;
    pc_move last;
    pc_begin_move(interp, &last, PC_MOVE_RAPID);
    if (!pc_set_target(interp, block, pc_moving_words(interp, block) & ~PC_BIT('E'), &last,
                       fault) ||
        !pc_whole_word(block, 'H', MAX_PASSES, &spring_passes, fault) ||
        !pc_whole_word(block, 'L', TAPERS_IN | TAPERS_OUT, &tapers, fault))
        return false;
    double direction = last.to[PC_Z] > last.from[PC_Z] ? -1 : 1;
    thread job = {last.from[PC_X],
                  last.from[PC_Z],
                  last.to[PC_Z],
                  .inwards = pc_word(block, 'I', 0) > 0 ? 1 : -1,
                  .peak_mm = fabs(pc_word(block, 'I', 0)) * across_mm,
                  .height_mm = pc_word(block, 'K', 0) * across_mm,
                  .pitch_mm = pc_word(block, 'P', 0) * unit_mm,
                  .slide_per_depth = direction * tan(pc_word(block, 'Q', 0) * PC_RAD_PER_DEG),
                  .taper_mm = direction * fmax(0, pc_word(block, 'E', 0)) * unit_mm};
    job.tapers = job.taper_mm != 0 ? tapers : 0;
    if (job.peak_mm == 0 || first_mm <= 0 || job.height_mm <= first_mm || job.pitch_mm <= 0)
        return pc_refuse(fault, PC_FAULT_THREAD_WORDS, column);
    if (pow(job.height_mm / first_mm, degression) > MAX_PASSES)
        return pc_refuse(fault, PC_FAULT_THREAD_PASSES, column);
    if (!check_pitch(interp, job.pitch_mm, column, fault))
        return false;

    for (int pass = 1; first_mm * pow(pass, 1 / degression) < job.height_mm - 1e-9; pass++)
        cut_pass(interp, &job, first_mm * pow(pass, 1 / degression));
    for (int i = 0; i <= spring_passes; i++)
        cut_pass(interp, &job, job.height_mm);
    last.from[PC_X] = interp->position[PC_X];
    last.from[PC_Z] = interp->position[PC_Z];
    pc_finish_move(interp, &last);
    return true;
}

/* Round a rectangle from where the tool stands: in at rapid, along the cut, out, and back at rapid.
   G94 faces; G90 turns, and G92 threads. R tapers the cut by moving its start. */
static bool run_box_cycle(pc_interp *interp, const pc_block *block, int column, pc_fault *fault)
{
    pc_cycle *cycle = &interp->cycle;
    int number = (uint8_t)interp->motion->argument;
    uint32_t words = pc_moving_words(interp, block);
    pc_move diagonal;
    pc_begin_move(interp, &diagonal, PC_MOVE_LINE);
    if (words & ~pc_letter_bits("XZUW"))
        return pc_refuse(fault, PC_FAULT_STRAY_WORD,
                         pc_column_of(block, words & ~pc_letter_bits("XZUW")));
    if (!pc_set_target(interp, block, words, &diagonal, fault) ||
        !pc_set_feed(interp, block, &diagonal, column, fault) ||
        (number == 92 && !check_pitch(interp, interp->feed, column, fault)))
        return false;
    double start_x_mm = interp->position[PC_X], start_z_mm = interp->position[PC_Z];
    if (!cycle->is_running)
        *cycle = (pc_cycle){true, .corner = {start_x_mm, start_z_mm}};
    if (words & (PC_BIT('X') | PC_BIT('U')))
        cycle->corner[0] = diagonal.to[PC_X];
    if (words & (PC_BIT('Z') | PC_BIT('W')))
        cycle->corner[1] = diagonal.to[PC_Z];
    pc_read_length(interp, block, number == 94 ? 'K' : 'I', &cycle->taper_mm);
    pc_read_length(interp, block, 'R', &cycle->taper_mm);

    double x_mm = cycle->corner[0], z_mm = cycle->corner[1];
    bool faces = number == 94;
    go(interp, faces ? start_x_mm : x_mm + cycle->taper_mm,
       faces ? z_mm + cycle->taper_mm : start_z_mm, 0);
    go(interp, x_mm, z_mm, number == 92 ? interp->feed : -1);
    go(interp, faces ? x_mm : start_x_mm, faces ? start_z_mm : z_mm, number == 92 ? 0 : -1);
    go(interp, start_x_mm, start_z_mm, 0);
    return true;
}

bool pc_run_turning(pc_interp *interp, const pc_block *block, int column, pc_fault *fault)
{
    if (interp->motion->op != PC_OP_THREADING_CYCLE && interp->motion->op != PC_OP_TURNING_CYCLE)
        return run_thread(interp, block, column, fault);
    if (interp->frames.total_deg != 0)
        return pc_refuse(fault, PC_FAULT_IN_ROTATION, column);
    if (interp->unknown & XZ)
        return pc_cannot_follow(interp, column, fault);
    return (interp->motion->op == PC_OP_TURNING_CYCLE ? run_box_cycle : run_threading_cycle)(
        interp, block, column, fault);
}
