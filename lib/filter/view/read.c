/* A program becomes a scene. The linter runs it, which gives its findings and each move's time. */
#include <stdio.h>
#include <unistd.h>

#include "core/gcode/move.h"
#include "filter/view/reader.h"

#define ARC_TOLERANCE_MM 0.01
#define SAME_Z_MM 1e-4
#define SAME_RADIUS_MM 1e-9 /* what a rotation's rounding leaves */
#define FARTHEST_MM 1e9
enum { MAX_FAULTS = 50 };

static void follow_type(pc_scene_reader *reader)
{
    pc_scene *scene = reader->scene;
    const char *name = *reader->linter.program.type ? reader->linter.program.type
                       : *reader->comments.type     ? reader->comments.type
                                                    : "path";
    if (scene->type_count && strcmp(scene->types[reader->type], name) == 0)
        return;
    size_t i = 0;
    while (i < scene->type_count && strcmp(scene->types[i], name) != 0)
        i++;
    if (i == scene->type_count && i < PC_MAX_TYPES)
        snprintf(scene->types[scene->type_count++], PC_TYPE_BYTES, "%s",
                 i + 1 < PC_MAX_TYPES ? name : "others");
    reader->type = (int16_t)PC_MIN(i, PC_MAX_TYPES - 1);
    reader->feature = pc_find_feature(pc_span_of(name));
}

static double height_of(const pc_scene *scene, const double *at)
{
    return scene->shape == PC_ROUND_SHAFT ? pc_tool_radius_mm(&scene->space, at) : at[PC_Z];
}

/* What came before the first layer's mark, such as a purge line, belongs to no layer. */
static void forget_start(pc_scene_reader *reader)
{
    pc_scene *scene = reader->scene;
    scene->points.count = scene->layers.count = 0;
    PC_EACH (action, &reader->timed)
        action->first = action == &PC_LAST(&reader->timed) ? 0 : PC_NO_POINT;
    PC_EACH (finding, &scene->findings)
        finding->point = finding->point == PC_NO_POINT ? PC_NO_POINT : 0;
    reader->built.seen = reader->built.samples.count = 0;
    reader->layer_z_mm = 0;
}

/* Comments number the layers. Without them, each new height at which work is level starts one. */
static void follow_layers(pc_scene_reader *reader, const pc_move *move, bool works)
{
    const pc_program *program = &reader->linter.program;
    double z_mm = height_of(reader->scene, move->to),
           rise_mm = z_mm - height_of(reader->scene, move->from);
    bool is_level = works && !pc_move_is_in_place(move) &&
                    fabs(rise_mm) <= (reader->scene->shape == PC_ON_BED ? 0 : SAME_RADIUS_MM);
    if (program->layers != reader->layers_marked) {
        if (!reader->layers_marked)
            forget_start(reader);
        reader->layers_marked = program->layers;
        reader->number = program->layer_number;
        reader->in_layer = false;
    } else if (!program->layers && is_level && fabs(z_mm - reader->work_z_mm) > SAME_Z_MM) {
        reader->number++;
        reader->in_layer = false;
    }
    reader->work_z_mm = is_level ? z_mm : reader->work_z_mm;
    reader->last_number = PC_MAX(reader->last_number, reader->number);
}

static bool is_selected(const pc_scene_reader *reader, double slack)
{
    return (double)reader->number >= reader->options->layers[0] - slack &&
           (double)reader->number <= reader->options->layers[1];
}

static void push_point(pc_scene_reader *reader, pc_scene_point point)
{
    point.line = (uint32_t)reader->line;
    reader->too_large |= reader->scene->points.count == PC_MAX_SCENE_POINTS;
    if (!reader->too_large)
        PC_PUSH(&reader->scene->points, point);
}

static pc_scene_point point_at(const double *at, int16_t type)
{
    pc_scene_point point = {.type = type};
    for (int i = 0; i < 3; i++)
        point.at[i] = (float)pc_clamp(at[i], -FARTHEST_MM, FARTHEST_MM);
    return point;
}

static void add_standstill(pc_scene_reader *reader, bool retracts)
{
    if (!reader->in_layer || !reader->scene->points.count)
        return;
    pc_scene_point point = {.type = PC_NOT_DRAWN, .retracts = retracts};
    memcpy(point.at, PC_LAST(&reader->scene->points).at, sizeof point.at);
    push_point(reader, point);
}

static void add_line(pc_scene_reader *reader, const pc_move *move)
{
    pc_scene *scene = reader->scene;
    const pc_program *program = &reader->linter.program;
    const pc_interp *interp = &program->interp;
    if (pc_move_length(move) == 0)
        return;
    bool works = move->kind != PC_MOVE_RAPID;
    bool is_on = interp->tool_mode && (interp->tool_kind != PC_LASER || interp->level > 0);
    pc_scene_point point = point_at(move->to, PC_TRAVEL);
    point.deposits = works && (move->to[PC_E] > move->from[PC_E] || is_on);
    point.feed_mm_min = (float)fmin(move->feed_mm_min, FARTHEST_MM);
    point.level = (float)pc_clamp(
        reader->cut ? move->feed_mm_min * reader->section_mm2 : interp->level, 0, FARTHEST_MM);
    reader->has_deposit |= point.deposits;
    follow_layers(reader, move, reader->has_deposit ? point.deposits : works);
    /* The dark stretches of a laser's scan lines would hide the engraving. */
    if (works ? interp->tool_mode && !is_on
              : (move->placed_from & 3) != 3 && move->placed_to != move->placed_from) {
        point.type = PC_NOT_DRAWN;
    } else if (works) {
        follow_type(reader);
        point.type = reader->type;
    }
    pc_size_move(reader, move, &point);
    if (point.deposits)
        pc_sample_bead(&reader->built, move, reader->feature);
    if (!is_selected(reader, 0))
        return;

    if (!reader->in_layer)
        PC_PUSH(&scene->layers, {reader->number, scene->points.count,
                                 scene->shape == PC_ON_BED ? program->layer_z_mm : (double)NAN});
    if (!reader->in_layer || move->jumps)
        push_point(reader, point_at(move->from, PC_NOT_DRAWN));
    reader->in_layer = true;
    if (works && isnan(PC_LAST(&scene->layers).z_mm))
        PC_LAST(&scene->layers).z_mm = reader->work_z_mm;
    push_point(reader, point);
}

static void add_cut(void *context, const pc_cut_piece *piece)
{
    pc_scene_reader *reader = context;
    pc_move stretch = pc_move_between(reader->cut, reader->cut_share, piece->share);
    stretch.jumps &= reader->cut_share == 0;
    reader->section_mm2 = piece->contact.section_mm2;
    reader->cut_share = piece->share;
    for (uint32_t chords = pc_move_chords(&stretch, ARC_TOLERANCE_MM), i = 0;
         i < chords && !reader->too_large; i++) {
        pc_move chord = pc_move_chord(&stretch, i, chords);
        add_line(reader, &chord);
    }
}

static void add_load(pc_scene_reader *reader, const pc_move *move)
{
    pc_program *program = &reader->linter.program;
    pc_move placed = *move;
    bool is_placed =
        (move->placed_to & PC_XYZ_MASK) == PC_XYZ_MASK && !move->homes && pc_move_length(move) > 0;
    reader->failed =
        reader->failed || (is_placed && !pc_prepare_mill(&reader->mill, program, move));
    reader->cut = &placed;
    reader->cut_share = 0;
    if (!reader->failed && is_placed && pc_place_start(&reader->mill, &placed, move->placed_from))
        pc_mill_along(&reader->mill, program, &placed, add_cut, reader);
    else
        add_cut(reader, &(pc_cut_piece){.share = 1});
    reader->cut = NULL;
}

static void add_chords(pc_scene_reader *reader, const pc_move *move)
{
    const pc_joint_space *space = &reader->scene->space;
    for (uint32_t chords = pc_tool_chords(space, move, ARC_TOLERANCE_MM), i = 0;
         i < chords && !reader->too_large; i++) {
        pc_move chord = pc_tool_chord(space, move, i, chords);
        /* Or the last digit of an inverse time would be spread over the colours. */
        chord.feed_mm_min = pc_is_wrapped(space) ? round(chord.feed_mm_min) : chord.feed_mm_min;
        add_line(reader, &chord);
    }
}

static void add_move(pc_scene_reader *reader, const pc_move *move)
{
    bool retracts = move->to[PC_E] < move->from[PC_E];
    size_t before = reader->scene->points.count;
    if (retracts && !reader->is_retracting)
        add_standstill(reader, true);
    reader->is_retracting =
        retracts || (reader->is_retracting && move->to[PC_E] == move->from[PC_E]);
    reader->has_y |= move->placed_to >> PC_Y & 1;
    (reader->options->colouring == PC_BY_LOAD ? add_load : add_chords)(reader, move);
    if (reader->scene->points.count == before && move->to[PC_E] != move->from[PC_E])
        add_standstill(reader, false);
}

/* The planner reports a move's time later, by the tag that it had when it took the move. */
static void tag_next_action(pc_scene_reader *reader)
{
    size_t next = reader->scene->points.count;
    if (!reader->timed.count || PC_LAST(&reader->timed).first != next)
        PC_PUSH(&reader->timed, {.first = next});
    reader->linter.stats.estimate.planner.tag.line =
        is_selected(reader, 0) ? (uint32_t)reader->timed.count : 0;
}

static void add_time(void *context, uint32_t tag, double seconds)
{
    pc_scene_reader *reader = context;
    if (tag && tag <= reader->timed.count && seconds > 0)
        reader->timed.at[tag - 1].time_s += (float)fmin(seconds, FARTHEST_MM);
}

static void add_action(void *context, const pc_action *action)
{
    pc_scene_reader *reader = context;
    reader->line = action->line;
    if (action->kind == PC_ACT_MOVE)
        add_move(reader, action->move);
    else if (action->kind == PC_ACT_RETRACT || (action->kind == PC_ACT_DWELL && action->value > 0))
        add_standstill(reader, action->value < 0);
    tag_next_action(reader);
}

static double length_mm(const pc_scene *scene, size_t i)
{
    const pc_scene_point *point = &scene->points.at[i];
    return i ? sqrt(pc_distance3_sq(pc_from_floats(point->at), pc_from_floats(point[-1].at))) : 0;
}

/* An action's time is shared among its points by their lengths. */
static void share_times(const pc_scene_reader *reader)
{
    pc_scene *scene = reader->scene;
    for (size_t k = 0; k + 1 < reader->timed.count; k++) {
        const pc_timed_action *action = &reader->timed.at[k];
        size_t end = PC_MIN(action[1].first, scene->points.count);
        double total_mm = 0;
        for (size_t i = action->first; i < end; i++)
            total_mm += length_mm(scene, i);
        for (size_t i = action->first; i < end; i++)
            scene->points.at[i].time_s =
                action->time_s *
                (float)(total_mm > 0 ? length_mm(scene, i) / total_mm : i + 1 == end);
    }
}

/* A job that the linter refuses whole, as one of unrolled cylinders, can still be drawn. */
static void adopt_profile(void *context)
{
    pc_scene_reader *reader = context;
    pc_program *program = &reader->linter.program;
    bool had_failed = program->stream.failed;
    reader->tell_linter_of_profile(&reader->linter);
    reader->is_linted &= program->stream.failed == had_failed;
    program->stream.failed = had_failed;
    const pc_cutting *cut = &program->stream.profile.process.cut;
    const char *table = program->stream.profile.machine.tool_table;
    program->interp.follows_tip =
        reader->options->colouring == PC_BY_LOAD ||
        ((*cut->stock || cut->tool_diameter_mm > 0) && (!*table || access(table, R_OK) == 0));
    pc_set_scene_space(reader->scene, pc_joints_of(program));
}

static void run_program(pc_scene_reader *reader, const pc_input *input)
{
    pc_linter *linter = &reader->linter;
    pc_program *program = &linter->program;
    const pc_lint_options options = {.spec = reader->options->spec,
                                     .extensions.traits = PC_TAKES_M6,
                                     .sink = add_action,
                                     .context = reader};
    pc_lint_init(linter, &options);
    program->stream.input = *input;
    program->stream.input.report = &reader->noting;
    pc_lint_start(linter, &options);
    reader->tell_linter_of_profile = program->options.on_profile;
    program->options.on_profile = adopt_profile;
    linter->stats.estimate.on_time = add_time;
    linter->stats.estimate.context = reader;
    tag_next_action(reader);
    while (!reader->too_large && !reader->failed && reader->faults < MAX_FAULTS &&
           pc_lint_step(linter)) {
        pc_read_comment_facts(&reader->comments, program->line.text);
        reader->scene->is_faulty |= program->line_is_bad;
        if (reader->options->format == PC_HTML && (is_selected(reader, 1) || program->line_is_bad))
            pc_keep_source_line(&reader->scene->source, &program->line);
    }
    reader->scene->is_faulty |= program->stream.failed;
    program->stream.failed |= reader->faults >= MAX_FAULTS;
    pc_lint_finish(linter);
    share_times(reader);
}

/* With no profile to say so, a tool that is fed at S0 between stretches at more is a laser. */
static bool seems_laser(const pc_scene_reader *reader)
{
    size_t relightings = 0;
    float level = -1;
    PC_EACH (point, &reader->scene->points) {
        relightings += point->deposits && level == 0 && point->level > 0;
        level = point->deposits ? point->level : level;
    }
    return relightings && !reader->linter.program.stream.spec.name[0] &&
           reader->options->colouring != PC_BY_LOAD;
}

static pc_scene_work kind_of_work(const pc_scene_reader *reader)
{
    const pc_profile *profile = pc_profile_read(reader);
    if (reader->has_extrusion)
        return PC_PRINTS;
    if (reader->has_deposit && reader->linter.program.stream.spec.name[0] &&
        profile->process.kind == PC_WAAM)
        return PC_WELDS;
    return profile->machine.tool == PC_LASER || seems_laser(reader) ? PC_BURNS : PC_CUTS;
}

/* Where a program shows what it deposits or cuts, its other moves are travel. */
static void tell_work_from_travel(pc_scene_reader *reader)
{
    pc_scene *scene = reader->scene;
    scene->work = kind_of_work(reader);
    PC_EACH (point, &scene->points) {
        if (point->type >= 0 && reader->has_deposit && !point->deposits)
            point->type = PC_TRAVEL;
        if (point->type >= 0 && scene->work == PC_BURNS && reader->has_deposit && point->level == 0)
            point->type = PC_NOT_DRAWN;
        reader->has_work |= point->type >= 0;
    }
}

static pc_colouring usual_colouring(const pc_scene *scene)
{
    if (scene->work == PC_BURNS && scene->high[PC_LEVEL] > 0)
        return PC_BY_POWER;
    if (scene->type_count > 1 || (scene->type_count && strcmp(scene->types[0], "path") != 0))
        return PC_BY_TYPE;
    return !scene->is_lathes && scene->high[PC_HEIGHT] > scene->low[PC_HEIGHT] ? PC_BY_HEIGHT
                                                                               : PC_BY_FEED;
}

static bool check_scene(pc_scene_reader *reader)
{
    const pc_scene *scene = reader->scene;
    pc_place file = pc_in_file(scene->name, 0);
    if (reader->failed || (scene->is_faulty && !scene->points.count))
        return false;
    if (reader->too_large)
        return pc_fail(reader->report, pc_in_file(scene->name, reader->line), "limit",
                       "a picture is limited to %d lines; choose some layers with --layers",
                       PC_MAX_SCENE_POINTS);
    if (!reader->has_work && !scene->is_faulty)
        return pc_fail(reader->report, file, "empty",
                       "there is no work to draw in these layers; the program's last is %ld",
                       reader->last_number);
    if (scene->colouring == PC_BY_WIDTH && !scene->has_beads)
        return pc_fail(reader->report, file, "profile",
                       "this program lays no beads of a known width; give a weld its profile with "
                       "-p, or choose another colour");
    return scene->colouring != PC_BY_LOAD || pc_check_milled(&reader->mill, file, reader->report);
}

bool pc_read_scene(pc_scene *scene, pc_input *input, const pc_view_options *options)
{
    *scene = (pc_scene){.name = input->name};
    pc_scene_reader *reader = pc_alloc(1, sizeof *reader);
    pc_program *program = &reader->linter.program;
    reader->scene = scene;
    reader->options = options;
    reader->is_linted = true;
    reader->work_z_mm = NAN;
    pc_start_noting(reader, input->report);
    run_program(reader, input);
    tell_work_from_travel(reader);
    pc_size_beads(reader);
    pc_measure_scene(scene);
    pc_gather_findings(reader);
    scene->has_layer_marks = program->layers;
    scene->is_lathes = !reader->has_y && program->interp.plane == PC_PLANE_ZX;
    scene->colouring = options->colouring != PC_BY_AUTO ? (pc_colouring)options->colouring
                                                        : usual_colouring(scene);
    bool ok = check_scene(reader) && pc_add_solids(reader);

    pc_free_stock(&reader->mill.stock);
    PC_FREE(&reader->timed);
    PC_FREE(&reader->built.samples);
    pc_lint_close(&reader->linter);
    *input = program->stream.input;
    input->report = reader->report;
    free(reader);
    return ok;
}
