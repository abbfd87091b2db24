/* Constant surface speed, G96, stays a code: only the controller can follow the radius smoothly.
   It is written as LinuxCNC has it, in m/min and with its limit as D. */
#include "job/rewrite/rewrite.h"

#define M_PER_FOOT 0.3048
enum { DECIMALS = 4 };

bool pc_sets_surface_speed(const pc_rewriter *rewriter)
{
    const pc_block *block = &rewriter->program.block;
    const pc_code *mode = pc_code_in(block, PC_GROUP_SPEED_MODE);
    return mode ? mode->argument
                : rewriter->program.interp.surface_mm > 0 &&
                      ((block->words & ~block->owned & PC_BIT('S')) ||
                       pc_find_auxiliary(block, PC_OP_SPINDLE_LIMIT));
}

void pc_put_surface_speed(pc_rewriter *rewriter)
{
    const pc_block *block = &rewriter->program.block;
    const pc_interp *interp = &rewriter->program.interp;
    bool limits = pc_find_auxiliary(block, PC_OP_SPINDLE_LIMIT),
         inches = pc_mode_on_line(block, PC_GROUP_UNITS, interp->inches);
    double max_rpm = pc_word(block, limits ? 'S' : 'D', interp->max_rpm),
           speed = limits ? interp->level : pc_word(block, 'S', interp->level);
    if (!rewriter->flattens)
        pc_refuse_line(rewriter, "rewrite",
                       "moves cannot be changed under constant surface speed, G96; use G97");
    pc_write_modes(&rewriter->writer);
    pc_put_format(&rewriter->text, " %s", pc_spelling(PC_POST_SURFACE_SPEED));
    pc_put_word(&rewriter->text, 'S', speed * (inches ? M_PER_FOOT : 1), DECIMALS);
    if (max_rpm > 0)
        pc_put_word(&rewriter->text, 'D', max_rpm, DECIMALS);
}

void pc_follow_surface_speed(pc_rewriter *rewriter, pc_move *move)
{
    const pc_interp *interp = &rewriter->program.interp;
    if (interp->frames.total[PC_X] != rewriter->live_offset[PC_X])
        pc_refuse_line(
            rewriter, "rewrite",
            "under G96 the spindle goes by X, so no offset can be added to that; use G97");
    if (interp->feed_mode == PC_FEED_PER_TURN && move->kind != PC_MOVE_RAPID && !move->sync)
        move->pitch_mm = interp->feed;
}
