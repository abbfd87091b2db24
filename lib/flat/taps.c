/* A controller ties a tap's feed to its spindle only within the cycle, so that must stay one. */
#include "flat/rewrite.h"

bool pc_is_tapping(const pc_interp *interp)
{
    return interp->cycle.is_running && interp->motion && interp->motion->op == PC_OP_CYCLE &&
           (interp->motion->argument == 74 || interp->motion->argument == 84);
}

void pc_write_tapping(pc_rewriter *rewriter, const pc_move *move)
{
    const pc_interp *interp = &rewriter->program.interp;
    pc_words *words = &rewriter->words;
    pc_buffer *out = &rewriter->output->text;
    if (interp->plane != PC_PLANE_XY)
        pc_refuse_line(rewriter, "rewrite", "tapping is kept only along Z");
    if (move->kind != PC_MOVE_RAPID && move->to[PC_Z] < move->from[PC_Z]) {
        pc_write_modes(words);
        pc_put(out, words->plane > PC_PLANE_XY ? "G17\n" : "");
        pc_put(out, words->inverse_time ? "G94\n" : "");
        pc_put_format(out, "G%d G%d", interp->leaves_to_r ? 99 : 98, interp->motion->argument);
        for (int i = 0; i < 3; i++)
            if (i == PC_Z || ((words->known | move->placed_to) >> i & 1))
                pc_put_number(out, (const char[]){' ', PC_AXIS_LETTERS[i], '\0'}, move->to[i], 4);
        pc_put_number(out, " R", move->from[PC_Z], 4);
        if (interp->cycle.dwell_s > 0)
            pc_put_number(out, " P",
                          interp->cycle.dwell_s * (rewriter->dialect == PC_FANUC ? 1000 : 1), 3);
        pc_put_number(out, " F", move->feed_mm_min, 4);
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
    if (rewriter->is_tapping)
        pc_put(&rewriter->output->text, "G80\n");
    rewriter->is_tapping = false;
}
