/* Accounts for every word of a line. A code takes those that its row in codes.c names, and the
   mode of motion takes the axes. F, S, T and N stand alone. Whatever is left is stray. */
#include "core/gcode/internal.h"
#include "core/gcode/move.h"

#define CENTRE_WORDS (PC_BIT('I') | PC_BIT('J') | PC_BIT('K'))
#define EXTRA_AXIS_WORDS (PC_BIT('U') | PC_BIT('V') | PC_BIT('W'))
#define LONE_WORDS (PC_BIT('F') | PC_BIT('S') | PC_BIT('T') | PC_BIT('N'))

const pc_code *pc_motion_of(const pc_interp *interp, const pc_block *block)
{
    const pc_code *stated = pc_code_in(block, PC_GROUP_MOTION);
    if (!stated || stated->op != PC_OP_NO_MOTION)
        return stated ? stated : interp->motion;
    /* On a Fanuc, G80 brings back the G0 or G1 from before the cycle. */
    return !pc_has_trait(interp, PC_FANUC_CYCLES) ? NULL
           : interp->cycle.is_running             ? interp->motion_before_cycle
                                                  : interp->motion;
}

uint32_t pc_axis_words(const pc_interp *interp)
{
    return (PC_AXIS_WORDS & ~(pc_has_trait(interp, PC_LACKS_E_AXIS) ? PC_BIT('E') : 0)) |
           (pc_has_trait(interp, PC_LATHE) ? PC_BIT('U') | PC_BIT('W') : 0);
}

uint32_t pc_moving_words(const pc_interp *interp, const pc_block *block)
{
    if (block->flags & PC_USES_AXES)
        return 0;
    const pc_code *motion = pc_motion_of(interp, block);
    uint32_t words = pc_axis_words(interp);
    if (motion && motion->op > PC_OP_LINE)
        words |= motion->op == PC_OP_ARC     ? CENTRE_WORDS
                 : motion->op == PC_OP_CYCLE ? PC_BIT('R')
                 : motion->op == PC_OP_NURBS ? PC_BIT('P') | PC_BIT('L')
                                             : 0;
    return block->words & ~block->owned & words;
}

static uint32_t zero_words(const pc_block *block, const char *letters)
{
    uint32_t words = 0;
    for (; *letters; letters++)
        words |= pc_word(block, *letters, 1) == 0 ? PC_BIT(*letters) : 0;
    return words;
}

/* Post-processors fill in a zero for what does not apply, as K0 on an arc in X and Y. */
static uint32_t words_of_motion(const pc_interp *interp, const pc_block *block,
                                const pc_code *motion)
{
    uint32_t words = pc_letter_bits(motion->letters);
    bool is_fanuc = pc_has_trait(interp, PC_FANUC_WORDS);
    if (motion->op == PC_OP_ARC) {
        const pc_code *plane = pc_code_in(block, PC_GROUP_PLANE);
        int normal = pc_plane_axes(plane ? (pc_plane)plane->argument : interp->plane)[2];
        words = (words & ~PC_BIT('I' + normal)) | zero_words(block, "IJK") | PC_CORNER_WORDS;
    } else if (motion->op == PC_OP_LINE) {
        words |= PC_CORNER_WORDS | (is_fanuc ? PC_BIT('R') : 0);
    } else if (motion->op == PC_OP_CYCLE) {
        bool pecks = motion->argument == 73 || motion->argument == 83;
        words |= zero_words(block, "PQ") | pc_letter_bits(!is_fanuc ? "" : pecks ? "KPIJ" : "K");
    }
    return words;
}

static uint32_t unclaimed_words(const pc_interp *interp, const pc_block *block)
{
    uint32_t moving = pc_moving_words(interp, block),
             left = (block->words | block->bare) &
                    ~(block->owned | LONE_WORDS | (moving & ~CENTRE_WORDS));
    if (!left)
        return 0;
    const pc_code *motion = pc_motion_of(interp, block);
    if (moving && motion)
        left &= ~words_of_motion(interp, block, motion);
    return pc_has_trait(interp, PC_FANUC_WORDS) && !interp->cutter_side ? left & ~PC_BIT('D')
                                                                        : left;
}

uint32_t pc_stray_words(const pc_interp *interp, const pc_block *block)
{
    return block->kind == PC_LINE_WORDS ? unclaimed_words(interp, block) : 0;
}

bool pc_check_words(pc_interp *interp, const pc_block *block, pc_fault *fault)
{
    uint32_t stray = unclaimed_words(interp, block);
    const pc_code *stated = pc_code_in(block, PC_GROUP_MOTION);
    if (!stray || (interp->motion_is_unknown && !stated && !interp->syntax.rewrites))
        return true;
    if ((stray & EXTRA_AXIS_WORDS) && !(block->flags & PC_USES_AXES))
        return pc_refuse(fault, PC_FAULT_EXTRA_AXIS, pc_column_of(block, stray & EXTRA_AXIS_WORDS));
    if ((stray & block->words & PC_BIT('R')) && stated && stated->op <= PC_OP_LINE &&
        (pc_has(block, 'T') || interp->syntax.dialect->id == PC_PIPECAM))
        return pc_refuse(fault, PC_FAULT_JOINT_WORD, block->column[PC_WORD('R')]);
    /* They may be the arguments of an M-code that is not known here. */
    if (pc_find_auxiliary(block, PC_OP_FOREIGN) &&
        !(stray & (PC_CORNER_WORDS | PC_BIT('@') | PC_BIT('^'))))
        return true;
    /* A printer ignores a word that it has no use for, so there a filter can pass it on. */
    if (pc_has_trait(interp, PC_REFUSES_STRAY_WORDS) ||
        (interp->syntax.rewrites &&
         (!pc_has_trait(interp, PC_HAS_DEFAULT_FEED) || (stray & PC_CORNER_WORDS))))
        return pc_refuse(fault, PC_FAULT_STRAY_WORD, pc_column_of(block, stray));
    interp->warning = (pc_fault){PC_FAULT_STRAY_WORD, pc_column_of(block, stray)};
    return true;
}
