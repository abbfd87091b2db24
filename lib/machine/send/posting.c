#include "machine/send/posting.h"

#include <math.h>

#include "job/post/codes.h"
#include "job/post/tool.h"
#include "job/profile/load.h"
#include "machine/send/wire_line.h"

enum { FEED_DECIMALS = 3 };

/* A line that cannot be parsed here, such as an O-word, is the controller's business. */
static bool parse(pc_span text, pc_dialect_id dialect, pc_block *block)
{
    return pc_parse_block(&(pc_syntax){.dialect = pc_get_dialect(dialect)}, text.at, text.end,
                          block, &(pc_fault){0});
}

static bool switches_spindle(const pc_posting *posting, pc_template_id id, bool is_on)
{
    const pc_post_definition *post = &posting->post;
    pc_buffer text = {0};
    bool does = false;
    pc_put_template(&text, &post->templates[id], &(pc_variables){.name = "", .blend = ""});
    for (pc_span rest = pc_span_of(pc_buffer_text(&text)); rest.at < rest.end;) {
        pc_block block;
        const pc_code *code =
            parse(pc_take_field(&rest, '\n'), (pc_dialect_id)post->dialect, &block)
                ? pc_code_in(&block, PC_GROUP_TOOL)
                : NULL;
        does |= code && (code->argument != 0) == is_on;
    }
    PC_FREE(&text);
    return does;
}

bool pc_load_posting(pc_posting *posting, const pc_stream *stream, pc_report *report)
{
    const char *name = stream->profile.machine.post;
    posting->is_loaded = *name && !stream->spec.is_posted;
    return !posting->is_loaded ||
           pc_load_post(&posting->post, name,
                        pc_locate_profile(stream->spec.name, stream->input.name), NULL, report);
}

bool pc_choose_posting(pc_posting *posting, const pc_stream *stream, pc_dialect_id controller,
                       pc_report *report)
{
    const pc_post_definition *post = &posting->post;
    const pc_machine *machine = &stream->profile.machine;
    pc_place place = pc_in_file(stream->input.name, 0);
    pc_span has = pc_choice_name(PC_DIALECT_NAMES, (int)controller);
    pc_dialect_id wanted =
        (pc_dialect_id)(stream->spec.is_posted ? machine->dialect : post->dialect);
    bool fits = wanted == controller || (pc_is_printer(wanted) && pc_is_printer(controller));
    if (stream->spec.is_posted && machine->tool == PC_TORCH && !fits)
        return pc_fail(report, place, "post",
                       "this weld was posted for another controller than %.*s, whose M3 and S "
                       "mean other things; send the job that it was made from",
                       PC_QUOTE(has));
    if (!posting->is_loaded)
        return true;
    posting->is_active = fits && post->language == PC_WRITES_GCODE;
    if (!posting->is_active && controller == PC_PIPECAM) {
        pc_say(report, PC_NOTE, place, "post",
               "the post %s is not for the pipecam firmware, which gets the job as it is",
               post->name);
        return true;
    }
    if (!posting->is_active)
        return pc_fail(report, place, "post",
                       "the profile's post, %s, is not for %.*s; name another with --set post=NAME",
                       post->name, PC_QUOTE(has));
    return machine->tool != PC_TORCH ||
           (switches_spindle(posting, PC_CODE_ARC_ON, true) &&
            switches_spindle(posting, PC_CODE_ARC_OFF, false)) ||
           pc_fail(report, pc_in_file(post->name, 0), "post",
                   "a hold, a stop or an alarm switches only the spindle's output off; let that "
                   "enable the torch, with M3 in code.arc_on and M5 in code.arc_off");
}

void pc_restart_posting(pc_posting *posting, pc_report *report)
{
    pc_free_events(&posting->events);
    pc_start_events(&posting->events, &posting->post, "job", &posting->text, report);
    posting->has_started = posting->has_ended = posting->owes_feed = false;
}

void pc_free_posting(pc_posting *posting)
{
    pc_free_events(&posting->events);
    pc_free_post(&posting->post);
    PC_FREE(&posting->text);
}

/* Takes the next line from `rest`, as the wire takes it. */
static const char *take_wire_line(pc_span *rest, pc_buffer *wire)
{
    pc_span whole = pc_take_field(rest, '\n'), line = pc_trim(pc_take_field(&whole, ';'));
    wire->count = 0;
    for (; line.at < line.end; line.at++)
        if (pc_is_safe_on_wire(*line.at))
            PC_PUSH(wire, *line.at);
    return pc_buffer_text(wire);
}

static bool may_move(const pc_block *block)
{
    const pc_code *once = pc_code_in(block, PC_GROUP_ONCE),
                  *command = pc_code_in(block, PC_GROUP_COMMAND);
    return block->kind == PC_LINE_DOLLAR || block->kind == PC_LINE_MACRO ||
           (block->words & PC_AXIS_WORDS & ~block->owned) || (once && once->op != PC_OP_DWELL) ||
           (command && command->op == PC_OP_MACRO);
}

/* Queues `text` under the number of `line`, and tells the link what may keep it waiting. */
static void queue_text(pc_posting *posting, pc_outbox *box, const pc_job_line *line,
                       const pc_program *program, bool skips_moves)
{
    const pc_dialect *controller = pc_get_dialect(program->dialect.id);
    pc_buffer wire = {0};
    for (pc_span rest = pc_span_of(pc_buffer_text(&posting->text)); rest.at < rest.end;) {
        pc_span text = pc_span_of(take_wire_line(&rest, &wire));
        pc_block block;
        bool is_known = parse(text, controller->id, &block);
        if (text.at == text.end || (skips_moves && is_known && may_move(&block)))
            continue;
        pc_queue_added(box, line, text);
        pc_job_line *added = &PC_LAST(&box->lines);
        const pc_code *once = is_known ? pc_code_in(&block, PC_GROUP_ONCE) : NULL;
        added->is_blocking = is_known && pc_is_blocking(&block);
        added->about.dwell_s =
            (float)(once && once->op == PC_OP_DWELL
                        ? pc_dwell_s(controller, &block, pc_dwell_letter(controller, &block))
                    : *posting->post.io.arc_ok_input ? posting->post.io.arc_timeout_s
                                                     : 0);
    }
    posting->text.count = 0;
    PC_FREE(&wire);
}

bool pc_posts_tool(const pc_posting *posting, const pc_program *program)
{
    const pc_dialect *author = program->options.author;
    return posting->is_active && pc_post_drives_tool(&posting->post, program->interp.tool_kind,
                                                     author ? author->id : PC_ANY_DIALECT);
}

/* A printer neither darkens a laser in a rapid, nor by default takes an S beyond a byte. */
static bool check_unposted(pc_posting *posting, const pc_job_line *line, const pc_program *program,
                           pc_place place)
{
    const pc_interp *interp = &program->interp;
    const pc_dialect *author = program->options.author;
    if (!interp->tool_mode || !pc_is_printer(program->dialect.id) ||
        (author && pc_is_printer(author->id)))
        return true;
    if (interp->level > UINT8_MAX && program->dialect.id == PC_MARLIN &&
        !posting->has_warned_level) {
        pc_warn(posting->events.report, place, "post",
                "Marlin takes S only up to 255, unless it was built for RPM; --set post=marlin "
                "scales it");
        posting->has_warned_level = true;
    }
    bool is_lit_rapid = interp->tool_kind == PC_LASER && interp->level > 0 && line->about.moves &&
                        interp->motion && interp->motion->op == PC_OP_RAPID;
    return !is_lit_rapid ||
           pc_fail(posting->events.report, place, "post",
                   "this controller would keep the beam on in this rapid; add --set post=marlin");
}

bool pc_queue_posted(pc_posting *posting, pc_outbox *box, const pc_job_line *line,
                     const pc_program *program, pc_place place)
{
    if (!posting->is_active)
        return check_unposted(posting, line, program, place);
    if (program->block.kind == PC_LINE_BLANK)
        return true;
    pc_event_writer *events = &posting->events;
    pc_job_line before = *line;
    before.about.target = box->target;
    events->place = place;
    if (!posting->has_started) {
        pc_put_event(events, PC_CODE_START);
        queue_text(posting, box, &before, program, posting->is_resumed);
        posting->has_started = true;
    }
    if (!pc_posts_tool(posting, program))
        return true;
    /* M2 switches the torch off itself, after any move on its line. */
    if (!(line->ends_program && line->about.moves) && !pc_post_tool_state(events, program))
        return false;
    if (line->about.moves || line->about.dwell_s > 0)
        pc_post_set_point(events, line->about.moves);
    queue_text(posting, box, &before, program, false);
    return true;
}

void pc_put_posted_feed(pc_posting *posting, pc_buffer *text, const pc_job_line *line,
                        const pc_program *program)
{
    const pc_interp *interp = &program->interp;
    const pc_dialect *author = program->options.author;
    if (!posting->is_active || !line->about.moves || !interp->motion ||
        (program->block.flags & PC_USES_AXES) || !pc_is_printer(program->dialect.id) ||
        (author && pc_is_printer(author->id)))
        return;
    bool has_feed = pc_has(&program->block, 'F'),
         is_rapid = interp->motion->op == PC_OP_RAPID && !has_feed;
    if (!has_feed && (is_rapid || posting->owes_feed) && !strchr(pc_buffer_text(text), '\n'))
        pc_put_word(text, 'F',
                    (is_rapid ? posting->post.motion.rapid_mm_min : interp->feed) /
                        pc_unit_mm(interp),
                    FEED_DECIMALS);
    posting->owes_feed = is_rapid;
}

/* The end code may move, so the job's own end is checked before it. */
bool pc_queue_post_end(pc_posting *posting, pc_outbox *box, const pc_job_line *line,
                       const pc_program *program)
{
    if (!posting->is_active || !posting->has_started || posting->has_ended)
        return false;
    pc_job_line after = *line;
    after.about.target = (pc_target){0};
    size_t first = box->lines.count;
    pc_post_all_off(&posting->events);
    pc_put_event(&posting->events, PC_CODE_END);
    queue_text(posting, box, &after, program, false);
    if (box->lines.count > first)
        box->lines.at[first].ends_program = true;
    return posting->has_ended = true;
}

bool pc_switch_post_off(pc_posting *posting, pc_link *link)
{
    if (!posting->is_active || !posting->events.source)
        return true;
    pc_buffer wire = {0};
    long errors = link->errors;
    bool ok = true;
    posting->text.count = 0;
    pc_put_event(&posting->events, PC_CODE_ARC_OFF);
    pc_put_event(&posting->events, PC_CODE_GAS_OFF);
    link->tolerant = true;
    for (pc_span rest = pc_span_of(pc_buffer_text(&posting->text)); ok && rest.at < rest.end;) {
        const char *line = take_wire_line(&rest, &wire);
        if (*line && pc_find_choice("M5|M05|M9|M09", pc_span_of(line)) < 0)
            ok = !link->is_halted && pc_link_command(link, line) && link->errors == errors;
    }
    link->tolerant = false;
    PC_FREE(&wire);
    return ok;
}
