/* A controller ties the feed to its spindle only within a tapping cycle or a G33, so those stay. */
#include "core/gcode/move.h"
#include "job/rewrite/rewrite.h"

enum { DECIMALS = 4, PITCH_DECIMALS = 6 };

void pc_write_tapping(pc_rewriter *rewriter, const pc_move *move)
{
    const pc_interp *interp = &rewriter->program.interp;
    pc_words *words = &rewriter->words;
    pc_buffer *out = &rewriter->output->text;
    if (interp->plane != PC_PLANE_XY || pc_move_turn_deg(move) > 0)
        pc_refuse_line(rewriter, "rewrite",
                       "tapping is kept only along Z, and with no rotary move");
    if (move->kind != PC_MOVE_RAPID && move->to[PC_Z] < move->from[PC_Z]) {
        pc_write_modes(words);
        pc_put(out, words->plane > PC_PLANE_XY ? "G17\n" : "");
        pc_put(out, words->inverse_time ? "G94\n" : "");
        if (interp->taps_rigidly && !rewriter->said_rigid) {
            pc_put_number(out, "M29 S", interp->level, DECIMALS);
            pc_put(out, "\n");
        }
        rewriter->said_rigid = interp->taps_rigidly;
        pc_put_format(out, "G%d G%d", interp->leaves_to_r ? 99 : 98, interp->motion->argument);
        for (int i = 0; i < 3; i++)
            if (i == PC_Z || ((words->known | move->placed_to) >> i & 1))
                pc_put_coordinate(words, PC_AXIS_LETTERS[i], move->to[i], DECIMALS);
        pc_put_coordinate(words, 'R', move->from[PC_Z], DECIMALS);
        if (interp->cycle.dwell_s > 0)
            pc_put_number(out, " P",
                          interp->cycle.dwell_s * (rewriter->dialect == PC_FANUC ? 1000 : 1), 3);
        pc_put_number(out, " F", move->feed_mm_min, DECIMALS);
        pc_put(out, "\n");
        words->plane = words->plane > PC_PLANE_XY ? PC_PLANE_XY : words->plane;
        words->inverse_time = false;
        words->feed_mm_min = NAN;
        words->motion = -1;
        rewriter->is_tapping = true;
    }
    memcpy(words->at, move->to, 3 * sizeof *words->at);
    words->known |= move->aimed;
}

void pc_end_tapping(pc_rewriter *rewriter)
{
    if (!rewriter->is_tapping)
        return;
    pc_put(&rewriter->output->text, "G80\n");
    rewriter->is_tapping = rewriter->said_rigid = false;
}

/* G33.1 comes back by itself to the height at which it began. */
void pc_write_thread(pc_rewriter *rewriter, const pc_move *move)
{
    pc_words *words = &rewriter->words, before = *words;
    if (!rewriter->flattens && !rewriter->keeps_taps)
        pc_refuse_line(rewriter, "rewrite",
                       "a thread is tied to the spindle, so its moves cannot be changed");
    if (move->sync == PC_SYNC_TAP_OUT)
        return;
    pc_move tied = *move;
    tied.feed_mm_min = 0;
    pc_put_number(&words->tail, rewriter->dialect == PC_FANUC ? " F" : " K", move->pitch_mm,
                  PITCH_DECIMALS);
    pc_write_move(words, &tied, move->sync == PC_SYNC_TAP_IN ? "G33.1" : "G33");
    words->tail.count = 0;
    words->feed_mm_min = NAN;
    if (move->sync == PC_SYNC_TAP_IN) {
        words->at[PC_Z] = before.at[PC_Z];
        words->known = (uint8_t)((words->known & ~(1U << PC_Z)) | (before.known & 1U << PC_Z));
    }
}
