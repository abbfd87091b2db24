#include "job/rewrite/rewrite.h"

#include "core/gcode/move.h"
#include "job/stream/marks.h"

/* Positions are written to this. */
#define SAME_PLACE_MM 1e-4
enum { FIRST_HOME_CODE = 28 };

void pc_refuse_line(pc_rewriter *rewriter, const char *rule, const char *format, ...)
{
    const pc_program *program = &rewriter->program;
    va_list arguments;
    va_start(arguments, format);
    if (!rewriter->failed)
        pc_vsay(program->stream.input.report, PC_ERROR, pc_program_place(program, 1), rule, format,
                arguments);
    va_end(arguments);
    rewriter->failed = true;
}

void pc_need_unwrapped(pc_rewriter *rewriter, const char *stage, const char *advice)
{
    const pc_program *program = &rewriter->program;
    rewriter->failed = rewriter->failed || !pc_check_unwrapped(&rewriter->space, stage, advice,
                                                               pc_program_place(program, 1),
                                                               program->stream.input.report);
}

void pc_queue_text(pc_rewriter *rewriter, int kind)
{
    if (rewriter->text.count)
        pc_program_queue(&rewriter->program, &(pc_action){.kind = PC_ACT_TEXT,
                                                          .index = kind,
                                                          .text = pc_buffer_text(&rewriter->text)});
    rewriter->text.count = 0;
}

void pc_queue_words(pc_rewriter *rewriter)
{
    pc_buffer *text = &rewriter->text;
    if (!text->count)
        return;
    memmove(text->at, text->at + 1, text->count - 1);
    PC_LAST(text) = '\n';
    pc_queue_text(rewriter, PC_WHOLE_LINE);
}

static pc_buffer *begin_text(pc_rewriter *rewriter)
{
    if (rewriter->before_text)
        rewriter->before_text(rewriter);
    if (!pc_is_tapping(&rewriter->program.interp) ||
        pc_code_in(&rewriter->program.block, PC_GROUP_MOTION))
        pc_end_tapping(rewriter);
    pc_write_tail(&rewriter->writer);
    return &rewriter->output->text;
}

/* Only the machine knows where its home is, so the code stays. */
static void write_homing(pc_rewriter *rewriter, const pc_move *move)
{
    pc_move_writer *writer = &rewriter->writer;
    const pc_code *code = pc_code_in(&rewriter->program.block, PC_GROUP_ONCE);
    pc_buffer *out = begin_text(rewriter);
    bool names_axes = move->commanded != (PC_ALL_AXES_MASK & ~(1U << PC_E));
    if (code && code->op == PC_OP_GO_HOME) {
        pc_write_modes(writer);
        pc_post_code home = move->homes == FIRST_HOME_CODE ? PC_POST_HOME : PC_POST_SECOND_HOME;
        if (names_axes)
            pc_post_go_home(out, home, writer->letters, move->commanded);
        else
            pc_post_line(out, home);
        writer->wrote_e_relative = -1;
    }
    for (int i = 0; code && code->op == PC_OP_SEEK_HOME && i < PC_AXES; i++)
        rewriter->live_offset[i] = move->commanded >> i & 1 ? 0 : rewriter->live_offset[i];
    for (int i = 0; i < PC_AXES; i++)
        if ((move->commanded & rewriter->program.interp.syntax.endless_joints) >> i & 1)
            rewriter->live_offset[i] = rewriter->program.interp.frames.total[i];
    rewriter->homed |= move->commanded;
    writer->known &= (uint8_t)~move->commanded;
    rewriter->unmoved &= (uint8_t)~move->commanded;
}

/* A probe, and G53 in a frame that only the machine knows, leave their axes unknown. */
static void write_special(pc_rewriter *rewriter, pc_move *move, const pc_move *original)
{
    pc_move_writer *writer = &rewriter->writer;
    pc_buffer code = {0};
    uint8_t lost = move->commanded;
    begin_text(rewriter);
    for (int i = 0; i < 2 && rewriter->remaps_xy; i++) {
        if (move->from[i] != move->to[i] || (move->commanded >> i & 1))
            pc_refuse_line(rewriter, "rewrite",
                           "a probe or a G53 move can be remapped along Z only");
        move->from[i] = move->to[i] = writer->at[i];
    }
    /* The other axes must stay where the filter has put them, and so get no word. */
    for (int i = 0; i < PC_AXES; i++) {
        bool is_known = i != PC_E && (writer->known >> i & 1);
        if (is_known && move->from[i] == move->to[i] && !(move->commanded >> i & 1))
            move->from[i] = move->to[i] = writer->at[i];
        else if (is_known && i <= PC_Y && move->kind == PC_MOVE_PROBE &&
                 fabs(writer->at[i] - pc_rounded(writer, i, move->from[i])) > SAME_PLACE_MM)
            pc_refuse_line(rewriter, "rewrite", "a probe can be shifted along Z only");
    }
    if (move->kind == PC_MOVE_PROBE) {
        pc_put_own_code(&code, rewriter->program.interp.motion);
        for (int i = 0; i < PC_AXES; i++)
            lost |= (uint8_t)((unsigned)(move->to[i] != move->from[i]) << i);
    } else {
        pc_put_code(&code,
                    move->kind == PC_MOVE_RAPID ? PC_POST_MACHINE_RAPID : PC_POST_MACHINE_LINE);
        for (int i = 0; i < PC_AXES; i++)
            move->to[i] = move->commanded >> i & 1 ? original->to[i] : move->to[i];
        writer->known &= (uint8_t)~lost;
    }
    pc_write_move(writer, move, pc_buffer_text(&code));
    PC_FREE(&code);
    writer->known &= (uint8_t)~lost;
}

/* A relative move from the unknown start position can be made absolute only by assuming that
   start. */
static void assume_start(pc_rewriter *rewriter, const pc_move *move)
{
    pc_move_writer *writer = &rewriter->writer;
    const uint8_t *axis = pc_plane_axes(move->plane);
    /* Once it is rotated, a cut along X needs Y too. */
    bool needs_xy = rewriter->on_placing && !pc_move_is_in_place(move) &&
                    (move->kind != PC_MOVE_RAPID || !(move->commanded & PC_XY_MASK));
    for (int i = 0; i < PC_AXES; i++) {
        bool sweeps = (move->kind == PC_MOVE_ARC && (i == axis[0] || i == axis[1])) ||
                      (move->needs_start >> i & 1) ||
                      (needs_xy && i <= PC_Y && !(move->commanded >> i & 1));
        bool moves = sweeps || move->to[i] != move->from[i] || (move->commanded >> i & 1);
        if (i == PC_E || !moves || !(rewriter->unmoved >> i & 1))
            continue;
        rewriter->unmoved &= (uint8_t) ~(1U << i);
        if ((move->commanded >> i & 1) && !sweeps)
            continue;
        if (!rewriter->has_warned_start && !(rewriter->remaps_xy && i <= PC_Y))
            pc_warn(rewriter->program.stream.input.report, pc_program_place(&rewriter->program, 1),
                    "start",
                    "this move is relative to the start position; the result takes that as the "
                    "origin, so zero the machine there");
        rewriter->has_warned_start = true;
        writer->known |= (uint8_t)(1U << i);
        writer->at[i] = move->from[i];
    }
}

static void take_move(pc_rewriter *rewriter, const pc_move *original)
{
    const pc_interp *interp = &rewriter->program.interp;
    pc_move_writer *writer = &rewriter->writer;
    pc_move move = *original;
    rewriter->live_offset[PC_E] = interp->frames.total[PC_E];
    for (int i = 0; i < PC_AXES; i++) {
        move.from[i] -= rewriter->live_offset[i];
        move.to[i] -= rewriter->live_offset[i];
    }
    for (int i = 0; move.kind == PC_MOVE_ARC && i < 2; i++)
        move.centre[i] -= rewriter->live_offset[pc_plane_axes(move.plane)[i]];
    writer->e_per_mm = interp->e_mm3_per_mm;
    writer->e_is_relative = pc_e_is_relative(interp);
    writer->omits_feed =
        interp->feed == 0 && (interp->syntax.dialect->traits & PC_HAS_DEFAULT_FEED);
    /* Inverse time is needed only where a rotary axis turns. */
    if (!interp->syntax.endless_joints && move.from[PC_A] == move.to[PC_A] &&
        move.from[PC_B] == move.to[PC_B] && move.from[PC_C] == move.to[PC_C] &&
        move.feed_mm_min > 0)
        move.duration_s = 0;

    if (!pc_is_tapping(interp))
        pc_end_tapping(rewriter);
    if (move.homes) {
        write_homing(rewriter, &move);
        return;
    }
    if (interp->surface_mm > 0)
        pc_follow_surface_speed(rewriter, &move);
    if (rewriter->unmoved)
        assume_start(rewriter, &move);
    if (move.needs_start & ~writer->known) {
        pc_refuse_line(
            rewriter, "rewrite",
            "this depends on where the machine stands, which is not known here; put a G0 to "
            "its start before it");
    } else if (pc_is_tapping(interp) && !rewriter->keeps_taps &&
               (interp->taps_rigidly || !interp->tool_mode)) {
        pc_refuse_line(rewriter, "rewrite",
                       "a rigid tap needs its cycle, and cannot be written as moves");
    } else if (rewriter->on_placing && !(move.in_machine_frame && !interp->frames.defined)) {
        rewriter->on_placing(rewriter, &move);
    } else if (move.sync) {
        begin_text(rewriter);
        pc_write_thread(rewriter, &move);
    } else if (move.kind == PC_MOVE_PROBE || (move.in_machine_frame && !interp->frames.defined)) {
        write_special(rewriter, &move, original);
    } else {
        rewriter->on_move(rewriter, &move);
    }
}

void pc_write_placed(pc_rewriter *rewriter, const pc_move *move)
{
    pc_move probe = *move;
    if (move->sync) {
        begin_text(rewriter);
        pc_write_thread(rewriter, move);
    } else if (move->kind == PC_MOVE_PROBE) {
        write_special(rewriter, &probe, move);
    } else if (pc_is_tapping(&rewriter->program.interp)) {
        pc_write_tapping(rewriter, move);
    } else {
        pc_write_move(&rewriter->writer, move, NULL);
    }
}

/* Whether the input line, copied unchanged, gives exactly this move in the output's modal state. */
static bool can_copy_move(const pc_rewriter *rewriter, const pc_move *move)
{
    const pc_block *block = &rewriter->program.block;
    const pc_interp *interp = &rewriter->program.interp;
    const pc_move_writer *writer = &rewriter->writer;
    bool is_plain = block->kind == PC_LINE_WORDS && !(block->groups & ~(1U << PC_GROUP_MOTION)) &&
                    !block->auxiliaries && !block->computed && interp->motion &&
                    interp->motion->op <= PC_OP_ARC && !interp->g16.is_on &&
                    interp->frames.total_deg == 0 && !pc_comment_has_parameters(rewriter) &&
                    !block->optional && !pc_has(block, 'T') && !interp->inches &&
                    !interp->relative && !interp->diameter_mode && !interp->absolute_centres &&
                    !interp->cycle.is_running && !pc_program_alters_moves(&rewriter->program) &&
                    interp->feed_mode != PC_FEED_PER_TURN;
    bool has_modes = (block->groups || writer->motion == (int)pc_motion_code(move)) &&
                     (pc_has(block, 'F') || move->feed_mm_min == 0 || writer->omits_feed ||
                      writer->feed_mm_min == move->feed_mm_min) &&
                     (interp->feed_mode == PC_FEED_INVERSE_TIME) == (move->duration_s > 0);
    for (int i = 0; i < PC_AXES; i++)
        is_plain &= interp->frames.total[i] == rewriter->live_offset[i] &&
                    (i == PC_E || !(writer->known >> i & 1) ||
                     fabs(writer->at[i] - move->from[i]) < SAME_PLACE_MM);
    return is_plain && has_modes;
}

void pc_keep_move(pc_rewriter *rewriter, const pc_move *move)
{
    const pc_line *line = &rewriter->program.line;
    if (rewriter->keeps_taps && pc_is_tapping(&rewriter->program.interp))
        pc_write_tapping(rewriter, move);
    else if (can_copy_move(rewriter, move))
        pc_copy_move(&rewriter->writer, move, line->text, line->ending_bytes == 2 ? "\r\n" : "\n",
                     pc_has(&rewriter->program.block, 'F'));
    else
        pc_write_move(&rewriter->writer, move, NULL);
}

void pc_write_at_factor(pc_rewriter *rewriter, const pc_move *move, double from, double to,
                        double factor)
{
    if (from == 0 && to == 1 && factor == 1) {
        pc_keep_move(rewriter, move);
        return;
    }
    pc_move piece = pc_move_between(move, from, to);
    piece.duration_s /= factor;
    piece.feed_mm_min =
        factor == 1 ? move->feed_mm_min : fmax(0.1, round(move->feed_mm_min * factor * 10) / 10);
    pc_write_move(&rewriter->writer, &piece, NULL);
}

/* What a cycle or a restored state has switched. */
static void write_implied(pc_rewriter *rewriter, const pc_action *action)
{
    pc_buffer *out = begin_text(rewriter);
    if (action->kind == PC_ACT_DWELL) {
        pc_post_dwell(out, rewriter->writer.post, action->value);
    } else if (action->kind == PC_ACT_COOLANT) {
        pc_post_coolant(out, action->index);
    } else if (action->kind == PC_ACT_PAUSE) {
        pc_post_line(out, PC_POST_PAUSE);
    } else {
        bool has_level = rewriter->program.states.has_restored && action->index;
        pc_post_tool(out, pc_tool_code(&rewriter->program.interp, (pc_tool_mode)action->index),
                     has_level ? action->value : (double)NAN, 4);
    }
}

static void take_action(void *context, const pc_action *action)
{
    pc_rewriter *rewriter = context;
    if (rewriter->failed)
        return;
    if (rewriter->before_action)
        rewriter->before_action(rewriter, action->line);
    if (rewriter->on_event && action->kind != PC_ACT_MOVE && action->kind != PC_ACT_TEXT)
        rewriter->on_event(rewriter, action);
    if (action->kind == PC_ACT_MOVE) {
        take_move(rewriter, action->move);
    } else if (action->kind == PC_ACT_TEXT) {
        pc_buffer *out = begin_text(rewriter);
        pc_put(action->index == PC_TAIL ? &rewriter->writer.tail : out, action->text);
    } else if (action->kind == PC_ACT_MACRO) {
        uint8_t still = (uint8_t)(action->index == PC_XYZ_MASK ? 0 : ~action->index);
        begin_text(rewriter);
        rewriter->writer.known &= still;
        rewriter->unmoved &= still;
        rewriter->writer.feed_mm_min = NAN;
        rewriter->writer.motion = -1;
    } else if (action->is_implied &&
               !(rewriter->keeps_taps && pc_is_tapping(&rewriter->program.interp))) {
        write_implied(rewriter, action);
    }
}

static void take_block(void *context)
{
    pc_rewriter *rewriter = context;
    rewriter->has_move = rewriter->program.block.kind == PC_LINE_WORDS &&
                         pc_moving_words(&rewriter->program.interp, &rewriter->program.block);
    if (!rewriter->takes_line || !rewriter->takes_line(rewriter))
        pc_restate_before(rewriter);
}

/* Such a lathe has no way to say G90 or a radius, so only a plain program can be written for it. */
static void leave_lathe(pc_rewriter *rewriter)
{
    const pc_program *program = &rewriter->program;
    if (rewriter->flattens)
        pc_warn(program->stream.input.report,
                pc_in_file(program->stream.input.name, program->line.number), "dialect",
                "this is a Fanuc lathe's program; the result has X as a radius, and a mill's "
                "codes, so do not run it on that lathe");
    else
        pc_refuse_line(rewriter, "dialect",
                       "this is a Fanuc lathe's program; put gcode-flatten first");
}

static void take_profile(void *context)
{
    pc_rewriter *rewriter = context;
    const pc_program *program = &rewriter->program;
    pc_buffer *out = begin_text(rewriter);
    rewriter->program.interp.follows_tip |= rewriter->on_placing != NULL;
    rewriter->space = program->stream.spec.space;
    if (rewriter->on_profile)
        rewriter->on_profile(rewriter);
    pc_profile_spec spec = program->stream.spec;
    spec.space = rewriter->space;
    rewriter->writer.letters = memcpy(rewriter->letters, PC_AXIS_LETTERS, sizeof rewriter->letters);
    if (spec.space.joints.letters[0])
        memcpy(rewriter->letters, spec.space.joints.letters, 2);
    pc_put_profile_marks(out, &spec);
    pc_put_bytes(out, rewriter->text.at, rewriter->text.count);
    rewriter->text.count = 0;

    /* Rewriting removes the signs by which a Fanuc program is detected, and its dwell units depend
       on them. */
    bool is_fanuc = program->dialect.traits & PC_FANUC_WORDS,
         is_named = program->interp.syntax.strict;
    rewriter->dialect = is_fanuc && rewriter->flattens ? PC_ANY_DIALECT : program->dialect.id;
    rewriter->writer.post = pc_get_post(rewriter->dialect);
    rewriter->writer.is_for_printer = program->dialect.traits & PC_HAS_DEFAULT_FEED;
    if (is_fanuc && is_named == rewriter->flattens)
        pc_put_format(out, PC_MARK "set machine.dialect=%.*s\n",
                      PC_QUOTE(pc_choice_name(PC_DIALECT_NAMES, (int)rewriter->dialect)));
    bool is_lathe = program->dialect.traits & PC_LATHE;
    if (is_fanuc && rewriter->flattens)
        pc_put(out, is_lathe ? PC_PLAIN_NOTE ", and X is a radius\n" : PC_PLAIN_NOTE "\n");
    if (is_lathe)
        leave_lathe(rewriter);
}

bool pc_rewrite(pc_rewriter *rewriter, const char *path, const pc_profile_spec *spec,
                pc_output *output, pc_report *report)
{
    pc_input input;
    bool ok =
        pc_input_open(&input, path, report) && pc_rewrite_input(rewriter, &input, spec, output);
    pc_input_close(&input);
    return ok;
}

bool pc_rewrite_input(pc_rewriter *rewriter, pc_input *input, const pc_profile_spec *spec,
                      pc_output *output)
{
    pc_program *program = &rewriter->program;
    double chord_mm = rewriter->writer.chord_mm;
    pc_move_writer_init(&rewriter->writer, &output->text);
    rewriter->writer.chord_mm = chord_mm;
    rewriter->output = output;
    rewriter->unmoved = rewriter->starts_anywhere ? 0 : PC_ALL_AXES_MASK & ~(1U << PC_E);
    program->stream.input = *input;
    pc_program_start(program,
                     &(pc_program_options){.spec = spec,
                                           .extensions = rewriter->extensions,
                                           .rewrites = true,
                                           .keeps_compensation = rewriter->on_placing != NULL,
                                           .sink = take_action,
                                           .on_block = take_block,
                                           .on_profile = take_profile,
                                           .context = rewriter});
    program->stream.is_passed_on = true;
    pc_put_begin_mark(&output->text);
    while (!rewriter->failed && pc_program_step(program)) {
        rewriter->failed |= program->line_is_bad || !pc_output_drain(output);
        if (!rewriter->failed)
            pc_restate_after(rewriter);
    }
    bool ok = !rewriter->failed && !program->stream.failed;
    if (ok) {
        if (rewriter->on_end)
            rewriter->on_end(rewriter);
        pc_end_tapping(rewriter);
        /* A closing % ends a program as M2 does. */
        begin_text(rewriter);
        if (rewriter->saw_percent && !rewriter->saw_end)
            pc_post_line(&output->text, PC_POST_END);
        if (rewriter->writer.inverse_time || rewriter->writer.per_turn)
            pc_post_line(&output->text, PC_POST_PER_MINUTE);
        ok = !rewriter->failed;
    }
    if (ok) {
        pc_put_closing_code(&output->text, program->stream.closing_code);
        pc_put_end_mark(&output->text);
    }
    pc_program_close(program);
    *input = program->stream.input;
    PC_FREE(&rewriter->text);
    PC_FREE(&rewriter->writer.tail);
    return ok;
}
