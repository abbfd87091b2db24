/* A controller synchronises the feed with its spindle only within a tapping cycle or a G33, so
   those stay. */
#include "core/gcode/move.h"
#include "job/rewrite/rewrite.h"

enum { DECIMALS = 4, PITCH_DECIMALS = 6 };

void pc_write_tapping(pc_rewriter *rewriter, const pc_move *move)
{
    const pc_interp *interp = &rewriter->program.interp;
    pc_move_writer *writer = &rewriter->writer;
    pc_buffer *out = &rewriter->output->text;
    if (interp->plane != PC_PLANE_XY || pc_move_turn_deg(move) > 0)
        pc_refuse_line(rewriter, "rewrite",
                       "tapping is kept only along Z, and with no rotary move");
    if (move->kind != PC_MOVE_RAPID && move->to[PC_Z] < move->from[PC_Z]) {
        pc_write_modes(writer);
        if (writer->plane > PC_PLANE_XY)
            pc_post_plane(out, PC_PLANE_XY);
        if (writer->inverse_time)
            pc_post_line(out, PC_POST_PER_MINUTE);
        if (interp->taps_rigidly && !rewriter->wrote_rigid)
            pc_post_value(out, PC_POST_RIGID_MODE, 'S', interp->level, DECIMALS);
        rewriter->wrote_rigid = interp->taps_rigidly;
        pc_put_code(out, interp->retracts_to_r ? PC_POST_RETURN_TO_R : PC_POST_RETURN_TO_START);
        pc_put(out, " ");
        pc_put_own_code(out, interp->motion);
        for (int i = 0; i < 3; i++)
            if (i == PC_Z || ((writer->known | move->placed_to) >> i & 1))
                pc_put_length(out, writer->post, PC_AXIS_LETTERS[i], move->to[i], DECIMALS);
        pc_put_length(out, writer->post, 'R', move->from[PC_Z], DECIMALS);
        if (interp->cycle.dwell_s > 0)
            pc_put_word(out, 'P', interp->cycle.dwell_s * writer->post->dwell_units_per_s, 3);
        pc_put_word(out, 'F', move->feed_mm_min, DECIMALS);
        pc_put(out, "\n");
        writer->plane = writer->plane > PC_PLANE_XY ? PC_PLANE_XY : writer->plane;
        writer->inverse_time = false;
        writer->feed_mm_min = NAN;
        writer->motion = -1;
        rewriter->is_tapping = true;
    }
    memcpy(writer->at, move->to, 3 * sizeof *writer->at);
    writer->known |= move->commanded;
}

void pc_end_tapping(pc_rewriter *rewriter)
{
    if (!rewriter->is_tapping)
        return;
    pc_post_line(&rewriter->output->text, PC_POST_NO_CYCLE);
    rewriter->is_tapping = rewriter->wrote_rigid = false;
}

/* G33.1 comes back by itself to the height at which it began. */
void pc_write_thread(pc_rewriter *rewriter, const pc_move *move)
{
    pc_move_writer *writer = &rewriter->writer, before = *writer;
    if (!rewriter->flattens && !rewriter->keeps_taps)
        pc_refuse_line(rewriter, "rewrite",
                       "a thread is tied to the spindle, so its moves cannot be changed");
    if (move->sync == PC_SYNC_TAP_OUT)
        return;
    pc_move synced = *move;
    synced.feed_mm_min = 0;
    pc_put_word(&writer->tail, writer->post->threads_by_f ? 'F' : 'K', move->pitch_mm,
                PITCH_DECIMALS);
    pc_write_move(writer, &synced,
                  pc_spelling(move->sync == PC_SYNC_TAP_IN ? PC_POST_RIGID_TAP : PC_POST_THREAD));
    writer->tail.count = 0;
    writer->feed_mm_min = NAN;
    if (move->sync == PC_SYNC_TAP_IN) {
        writer->at[PC_Z] = before.at[PC_Z];
        writer->known = (uint8_t)((writer->known & ~(1U << PC_Z)) | (before.known & 1U << PC_Z));
    }
}
