/* What a rewritten program says of each line, beside its moves. A line that means the same there
   is copied. Of any other, the words that are not used up are stated afresh. */
#include "flat/rewrite.h"
#include "stream/marks.h"

#define WORDS_OF_MOVES                                                                             \
    (PC_BIT('X') | PC_BIT('Y') | PC_BIT('Z') | PC_BIT('E') | PC_BIT('A') | PC_BIT('B') |           \
     PC_BIT('C') | PC_BIT('@') | PC_BIT('^') | PC_BIT('I') | PC_BIT('J') | PC_BIT('K'))
enum { DECIMALS = 5, FIRST_WORK_CODE = 54, L_SET_POSITION = 20 };

/* Whether a code is of the same effect in a program that is absolute and in millimetres. */
static bool stays(const pc_rewriter *rewriter, const pc_code *code)
{
    switch (code->group) {
    case PC_GROUP_FEED_MODE:
    case PC_GROUP_UNITS:
    case PC_GROUP_PLANE:
    case PC_GROUP_DISTANCE:
        return code->argument == 0;
    case PC_GROUP_TOOL_CHANGE:
    case PC_GROUP_TOOL:
    case PC_GROUP_MIST:
    case PC_GROUP_FLOOD:
    case PC_GROUP_E_DISTANCE:
        return true;
    case PC_GROUP_WORK:
        return !rewriter->program.interp.frames.defined;
    case PC_GROUP_LENGTH:
        return code->op == PC_OP_NO_LENGTH && rewriter->keeps_length;
    case PC_GROUP_COMMAND:
    case PC_GROUP_FLOW:
        return code->op != PC_OP_CALL && code->op != PC_OP_RETURN;
    case PC_GROUP_ONCE:
        return code->op == PC_OP_DWELL || code->op == PC_OP_SEEK_HOME || code->op == PC_OP_SET_HOME;
    default:
        return false;
    }
}

static bool has_move(const pc_block *block)
{
    return (block->words & WORDS_OF_MOVES) && !(block->flags & PC_USES_AXES);
}

static bool only_resets_e(const pc_block *block)
{
    const pc_code *once = pc_code_in(block, PC_GROUP_ONCE);
    return once && once->op == PC_OP_SHIFT && (block->words & WORDS_OF_MOVES) == PC_BIT('E');
}

/* "G1 F1200" */
static bool only_sets_feed(const pc_rewriter *rewriter, const pc_block *block)
{
    const pc_interp *interp = &rewriter->program.interp;
    const pc_code *motion = pc_code_in(block, PC_GROUP_MOTION);
    return rewriter->keeps_lines && !rewriter->remaps_xy &&
           (block->words & ~PC_BIT('N')) == PC_BIT('F') && !block->computed &&
           !(block->groups & ~(1U << PC_GROUP_MOTION)) && (!motion || motion->op <= PC_OP_LINE) &&
           !interp->inches && interp->feed_mode == PC_FEED_PER_MINUTE &&
           !rewriter->words.inverse_time && !rewriter->program.cutter.is_aside;
}

static bool homes_by_other_letters(const pc_rewriter *rewriter, const pc_block *block)
{
    const pc_code *once = pc_code_in(block, PC_GROUP_ONCE);
    return once && once->op == PC_OP_SEEK_HOME &&
           ((block->words | block->bare) & (PC_BIT('X') | PC_BIT('Y'))) &&
           strcmp(rewriter->space.letters, rewriter->program.stream.recipe.space.letters) != 0;
}

static bool can_copy(const pc_rewriter *rewriter, const pc_block *block)
{
    if (block->kind != PC_LINE_WORDS)
        return block->kind != PC_LINE_PERCENT && block->kind != PC_LINE_NUMBER;
    if (only_sets_feed(rewriter, block))
        return true;
    if (block->computed || has_move(block) || homes_by_other_letters(rewriter, block) ||
        (pc_has(block, 'F') && !(block->flags & PC_BARE_WORDS)))
        return false;
    for (int group = 0; group < PC_GROUPS; group++) {
        const pc_code *code = pc_code_in(block, (pc_group)group);
        if (code && code->op == PC_OP_DWELL && rewriter->dialect != rewriter->program.dialect.id)
            return false;
        if (code && !stays(rewriter, code) &&
            !(group == PC_GROUP_ONCE && only_resets_e(block) && !rewriter->program.interp.inches))
            return false;
    }
    return true;
}

static void put_code(pc_rewriter *rewriter, const pc_block *block, pc_group group)
{
    const pc_code *code = block->code[group];
    pc_buffer *text = &rewriter->text;
    double number = code->tenths / 10.0;
    if (code->op == PC_OP_FOREIGN) {
        pc_span word = {rewriter->program.line.text.at + block->code_column[group],
                        rewriter->program.line.text.end};
        if (!pc_scan_decimal(pc_trim(word).at, word.end, &number))
            pc_refuse_line(rewriter, "rewrite",
                           "the number of this M-code is computed; write it out");
    }
    pc_put_number(text, (const char[]){' ', code->letter, '\0'}, number, 1);
}

static void put_words(pc_rewriter *rewriter, const pc_block *block, const char *letters)
{
    for (; *letters; letters++) {
        bool is_axis = (*letters == 'X' || *letters == 'Y') && pc_code_in(block, PC_GROUP_ONCE);
        const char prefix[] = {' ', (char)(is_axis ? rewriter->letters[*letters - 'X'] : *letters),
                               '\0'};
        if (pc_has(block, *letters))
            pc_put_number(&rewriter->text, prefix, pc_word(block, *letters, 0), DECIMALS);
        else if (block->bare & PC_BIT(*letters))
            pc_put(&rewriter->text, prefix);
    }
}

static void post_line(pc_rewriter *rewriter)
{
    pc_buffer *text = &rewriter->text;
    if (!text->count)
        return;
    memmove(text->at, text->at + 1, text->count - 1);
    PC_LAST(text) = '\n';
    pc_post_text(rewriter, PC_WHOLE_LINE);
}

static void put_comment(pc_rewriter *rewriter, const pc_block *block)
{
    if (!block->comment)
        return;
    pc_put(&rewriter->text, " ;");
    for (const char *at = block->comment; at < block->comment_end; at++)
        PC_PUSH(&rewriter->text, *at ? *at : ' ');
}

static void restate_command(pc_rewriter *rewriter, const pc_block *block, pc_group group)
{
    const pc_code *code = block->code[group];
    if (code->op == PC_OP_DWELL) {
        bool in_ms = rewriter->program.dialect.traits & PC_DWELL_P_IN_MS;
        pc_put_dwell_line(&rewriter->text, rewriter->dialect,
                          pc_has(block, 'P')
                              ? pc_word(block, 'P', 0) / (in_ms ? 1000 : 1)
                              : pc_word(block, code->flags & PC_USES_AXES ? 'X' : 'S', 0));
        pc_post_text(rewriter, PC_WHOLE_LINE);
    } else if (code->flags & PC_FREE_TEXT) {
        pc_put(&rewriter->text, " ");
        pc_put_span(&rewriter->text,
                    (pc_span){rewriter->program.line.text.at + block->code_column[group] - 1,
                              rewriter->program.line.text.end});
    } else {
        put_code(rewriter, block, group);
        put_words(rewriter, block,
                  code->flags & PC_BARE_WORDS ? "ABCDEFHIJKLOPQRSTUVWXYZ"
                  : code->op == PC_OP_FOREIGN ? (has_move(block) ? "PQ" : "DHLPQR")
                                              : "");
    }
    post_line(rewriter);
}

static void restate(pc_rewriter *rewriter, const pc_block *block)
{
    const pc_code *once = pc_code_in(block, PC_GROUP_ONCE),
                  *command = pc_code_in(block, PC_GROUP_COMMAND);
    if (command && command->op == PC_OP_CALL)
        return;
    bool owns_words =
        (block->flags & PC_BARE_WORDS) || (once && once->op == PC_OP_DWELL && !pc_has(block, 'P'));
    bool level_rides =
        has_move(block) && !pc_code_in(block, PC_GROUP_TOOL) && !pc_code_in(block, PC_GROUP_MIST);
    put_words(rewriter, block, owns_words ? "" : "T");
    for (int group = 0; group < PC_GROUP_ONCE; group++)
        if (pc_code_in(block, (pc_group)group) && group != PC_GROUP_COMMAND &&
            stays(rewriter, block->code[group]))
            put_code(rewriter, block, (pc_group)group);
    put_words(rewriter, block, owns_words || level_rides ? "" : "S");
    if (!has_move(block))
        put_comment(rewriter, block);
    post_line(rewriter);
    if (command)
        restate_command(rewriter, block, PC_GROUP_COMMAND);
    if (once && stays(rewriter, once))
        restate_command(rewriter, block, PC_GROUP_ONCE);

    put_words(rewriter, block, level_rides ? "S" : "");
    if (has_move(block) && !rewriter->drops_move_comments)
        put_comment(rewriter, block);
    pc_post_text(rewriter, PC_TAIL);
}

static bool folds_offsets(const pc_rewriter *rewriter)
{
    bool folds = false;
    for (int i = 0; i < 3; i++)
        folds |= rewriter->program.interp.frames.total[i] != rewriter->kept[i];
    return folds;
}

static void check_meaning(pc_rewriter *rewriter, const pc_block *block)
{
    const pc_interp *interp = &rewriter->program.interp;
    const pc_code *command = pc_code_in(block, PC_GROUP_COMMAND),
                  *speed = pc_code_in(block, PC_GROUP_SPEED_MODE);
    pc_span code = {block->start,
                    block->comment ? block->comment : rewriter->program.line.text.end};
    if (block->kind == PC_LINE_MACRO && block->computed)
        pc_refuse_line(
            rewriter, "rewrite",
            "this line uses a value that only the machine knows, so it cannot be resolved");
    if (command && (command->flags & PC_FREE_TEXT) && command->op != PC_OP_IGNORE &&
        interp->syntax.evaluator && pc_span_has(code, "#"))
        pc_refuse_line(rewriter, "rewrite",
                       "this code is not known here, and its parameters would be gone");
    if (command && command->op == PC_OP_MACRO && command->letter == 'G' &&
        (interp->inches || interp->relative || folds_offsets(rewriter)))
        pc_refuse_line(rewriter, "rewrite",
                       "this code is not known here, and would mean something else without the "
                       "inches, G91 or offsets now in force");
    if (command && command->op == PC_OP_MACRO && rewriter->remaps_xy &&
        (pc_span_has(code, " X") || pc_span_has(code, " Y")))
        pc_refuse_line(rewriter, "rewrite",
                       "this code is not known here, so its X and Y cannot be converted");
    if (speed && speed->tenths == 960)
        pc_refuse_line(rewriter, "rewrite",
                       "constant surface speed, G96, cannot be resolved; use G97");
}

/* What the reader learns from the codes that stay. */
static void follow_modes(pc_rewriter *rewriter, const pc_block *block)
{
    pc_words *words = &rewriter->words;
    for (int group = 0; group < PC_GROUPS && block->groups >> group; group++) {
        const pc_code *code = pc_code_in(block, (pc_group)group);
        if (!code || !stays(rewriter, code))
            continue;
        words->said_mm |= group == PC_GROUP_UNITS;
        words->said_absolute |= group == PC_GROUP_DISTANCE;
        words->plane =
            group == PC_GROUP_PLANE || code->op == PC_OP_END ? PC_PLANE_XY : words->plane;
        if (group == PC_GROUP_DISTANCE || group == PC_GROUP_E_DISTANCE)
            words->said_e_relative = group == PC_GROUP_E_DISTANCE ? code->argument : -1;
        if (group == PC_GROUP_FEED_MODE || code->op == PC_OP_END) {
            words->feed_mm_min = NAN;
            words->inverse_time = false;
        }
        /* The same numbers now stand for another place. */
        bool changes_frame = group == PC_GROUP_WORK && code->argument != rewriter->frame;
        words->known &= (uint8_t)(changes_frame || group == PC_GROUP_TOOL_CHANGE ? 0
                                  : group == PC_GROUP_LENGTH                     ? ~(1U << PC_Z)
                                                                                 : ~0U);
        rewriter->frame = changes_frame           ? (uint8_t)code->argument
                          : code->op == PC_OP_END ? 0
                                                  : rewriter->frame;
        rewriter->keeps_length &= group != PC_GROUP_LENGTH;
        rewriter->saw_end |= code->op == PC_OP_END;
    }
}

/* An offset that is set where the position is not known must be set by the controller. */
static void keep_offsets(pc_rewriter *rewriter, const pc_block *block, const pc_code *code)
{
    const pc_interp *interp = &rewriter->program.interp;
    bool sets_frame = code->op == PC_OP_SET_OFFSETS && pc_word(block, 'L', 0) == L_SET_POSITION;
    bool has_axes = block->words & WORDS_OF_MOVES;
    if (code->op != PC_OP_SHIFT && !sets_frame)
        return;
    for (int i = 0; i < PC_AXES; i++) {
        char letter = PC_AXIS_LETTERS[i];
        bool is_named = has_axes ? pc_has(block, letter) : i <= PC_E;
        if (!is_named || (i != PC_E && (rewriter->words.known >> i & 1)))
            continue;
        /* The table's axes cannot be given a Cartesian zero, so the program's numbers are taken as
         * they are. */
        if (i <= PC_Y && rewriter->remaps_xy) {
            rewriter->kept[i] = interp->frames.total[i];
            continue;
        }
        int frame = (int)pc_word(block, 'P', 0);
        if (sets_frame && frame != 0 && frame != interp->frames.active + 1)
            pc_refuse_line(rewriter, "rewrite",
                           "this sets another frame at a place that is not known here");
        if (!rewriter->text.count) {
            pc_write_modes(&rewriter->words);
            pc_put_format(&rewriter->text, sets_frame ? " G10 L20 P%d" : " G92",
                          rewriter->frame + 1);
        }
        double value = pc_work_position(interp, i);
        pc_put_number(&rewriter->text, (const char[]){' ', rewriter->letters[i], '\0'}, value,
                      DECIMALS);
        rewriter->kept[i] = interp->frames.total[i];
        rewriter->words.at[i] = value;
        rewriter->words.known |= (uint8_t)(1U << i);
        rewriter->unmoved &= (uint8_t) ~(1U << i);
    }
    post_line(rewriter);
}

static void check_frames(pc_rewriter *rewriter, const pc_block *block, const pc_code *once)
{
    const pc_program *program = &rewriter->program;
    const pc_frames *frames = &program->interp.frames;
    if (once && once->op == PC_OP_SET_OFFSETS && pc_word(block, 'L', 0) != L_SET_POSITION &&
        !rewriter->told_of_frames) {
        pc_warn(program->stream.input.report, pc_program_place(program, 1), "offsets",
                "work offsets that the program sets are added to the moves; run the result with "
                "G54 at zero");
        rewriter->told_of_frames = true;
    }
    bool is_machines =
        frames->active != rewriter->frame && !(frames->defined >> frames->active & 1);
    if (has_move(block) && (is_machines || (rewriter->told_of_frames && rewriter->frame != 0)))
        pc_refuse_line(rewriter, "rewrite",
                       "the program sets some work offsets and leaves G%d to the machine; set that "
                       "with G10 L2 too",
                       FIRST_WORK_CODE + (is_machines ? frames->active : rewriter->frame));
    if (once && once->op == PC_OP_CLEAR_SHIFT &&
        (rewriter->kept[PC_X] != 0 || rewriter->kept[PC_Y] != 0 || rewriter->kept[PC_Z] != 0)) {
        pc_put(&rewriter->text, " G92.1");
        post_line(rewriter);
        memset(rewriter->kept, 0, sizeof rewriter->kept);
        rewriter->words.known = 0;
    }
}

static void check_tool(pc_rewriter *rewriter)
{
    const pc_program *program = &rewriter->program;
    const pc_interp *interp = &program->interp;
    bool has_table = program->stream.profile.machine.tool_table[0];
    if ((interp->cutter_side && interp->lacks_radius) ||
        (!interp->follows_tip && interp->lacks_length && has_table))
        pc_refuse_line(rewriter, "tool-table",
                       has_table ? "the tool table lacks the tool that this line uses"
                                 : "the cutter's diameter is needed here; give --tool-table");
}

/* Without a table the length is the controller's to add. This must be said before the line's move.
 */
static void keep_tool_length(pc_rewriter *rewriter, const pc_block *block)
{
    const pc_program *program = &rewriter->program;
    const pc_code *length = pc_code_in(block, PC_GROUP_LENGTH);
    if (!length || length->op != PC_OP_LENGTH_FROM_TABLE ||
        (program->stream.profile.machine.tool_table[0] && !program->interp.follows_tip))
        return;
    if (!rewriter->keeps_length && !program->interp.follows_tip)
        pc_warn(program->stream.input.report, pc_program_place(program, 1), "tool-table",
                "G43 stays, since the tool's length is not known; --tool-table resolves it");
    put_code(rewriter, block, PC_GROUP_LENGTH);
    put_words(rewriter, block, "H");
    post_line(rewriter);
    rewriter->keeps_length = true;
    rewriter->words.known &= (uint8_t) ~(1U << PC_Z);
}

/* A macro's own moves expect feeds per minute. */
static void leave_inverse_time(pc_rewriter *rewriter, const pc_block *block)
{
    const pc_code *command = pc_code_in(block, PC_GROUP_COMMAND);
    if (!rewriter->words.inverse_time ||
        (block->kind != PC_LINE_MACRO && !(command && command->op == PC_OP_MACRO)))
        return;
    pc_put(&rewriter->text, "G94\n");
    pc_post_text(rewriter, PC_WHOLE_LINE);
    rewriter->words.inverse_time = false;
}

void pc_restate_before(pc_rewriter *rewriter)
{
    const pc_block *block = &rewriter->program.block;
    const pc_line *line = &rewriter->program.line;
    if (block->groups == 1U << PC_GROUP_MOTION && block->kind == PC_LINE_WORDS && !block->comment &&
        !(block->words & (PC_BIT('S') | PC_BIT('T'))) && has_move(block))
        return;
    check_meaning(rewriter, block);
    leave_inverse_time(rewriter, block);
    if (only_sets_feed(rewriter, block)) {
        rewriter->words.feed_mm_min = pc_word(block, 'F', 0);
        rewriter->words.motion =
            block->groups ? block->code[PC_GROUP_MOTION]->tenths / 10 : rewriter->words.motion;
    }
    rewriter->saw_percent |= block->kind == PC_LINE_PERCENT;
    if (can_copy(rewriter, block)) {
        /* A line with a slash has been run, so it must not be optional any more. */
        pc_put_span(&rewriter->text,
                    (pc_span){block->optional ? block->start : line->text.at, line->text.end});
        pc_put(&rewriter->text, line->ending_bytes == 2 ? "\r\n" : "\n");
        for (size_t i = 0; i < rewriter->text.count; i++)
            rewriter->text.at[i] = (char)(rewriter->text.at[i] ? rewriter->text.at[i] : ' ');
        pc_post_text(rewriter, PC_WHOLE_LINE);
        rewriter->was_copied = true;
    } else if (block->kind != PC_LINE_PERCENT) {
        restate(rewriter, block);
        keep_tool_length(rewriter, block);
    }
    const pc_code *flow = pc_code_in(block, PC_GROUP_FLOW);
    if (!flow || flow->op != PC_OP_END)
        follow_modes(rewriter, block);
}

void pc_restate_after(pc_rewriter *rewriter)
{
    const pc_program *program = &rewriter->program;
    const pc_block *block = &program->block;
    const pc_code *once = pc_code_in(block, PC_GROUP_ONCE),
                  *flow = pc_code_in(block, PC_GROUP_FLOW);
    bool was_copied = rewriter->was_copied;
    rewriter->was_copied = false;
    if (program->flow.is_unknown)
        pc_refuse_line(rewriter, "rewrite",
                       "this line cannot be resolved; put its subprogram into the input");
    check_tool(rewriter);
    check_frames(rewriter, block, once);
    if (once && !was_copied)
        keep_offsets(rewriter, block, once);
    if (flow && !was_copied && stays(rewriter, flow))
        restate_command(rewriter, block, PC_GROUP_FLOW);
    if (flow && flow->op == PC_OP_END)
        follow_modes(rewriter, block);
}
