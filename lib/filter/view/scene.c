#include "filter/view/scene.h"

#include <stdio.h>

#include "core/gcode/move.h"
#include "model/stock/mill.h"

#define ARC_TOLERANCE_MM 0.01
#define RADIUS_STEPS_PER_MM 100
#define SAME_Z_MM 1e-4
#define SAME_RADIUS_MM 1e-9 /* what a rotation's rounding leaves */

typedef struct {
    pc_scene *scene;
    const pc_view_options *options;
    pc_program program;
    long layers_marked, number, last_number;
    double work_z_mm;
    bool in_layer, has_deposit, has_work, has_y, too_large, failed;
    pc_mill mill;
    const pc_move *cut; /* the move that the mill is following, and how far it has got */
    double cut_share;
} scene_reader;

static int16_t type_index(pc_scene *scene, const char *name)
{
    size_t i = 0;
    name = *name ? name : "path";
    while (i < scene->type_count && strcmp(scene->types[i], name) != 0)
        i++;
    if (i == PC_MAX_TYPES)
        return PC_MAX_TYPES - 1;
    if (i == scene->type_count)
        snprintf(scene->types[scene->type_count++], PC_TYPE_BYTES, "%s",
                 i + 1 < PC_MAX_TYPES ? name : "others");
    return (int16_t)i;
}

static double height_of(const pc_scene *scene, const double *at)
{
    return scene->shape == PC_ROUND_SHAFT
               ? hypot(at[PC_Y] - scene->axis_mm[0], at[PC_Z] - scene->axis_mm[1])
               : at[PC_Z];
}

/* Comments number the layers. Without them, each new height at which work is level starts one. */
static void follow_layers(scene_reader *reader, const pc_move *move, bool works)
{
    const pc_program *program = &reader->program;
    double z_mm = height_of(reader->scene, move->to),
           rise_mm = z_mm - height_of(reader->scene, move->from);
    bool is_level = works && !pc_move_is_in_place(move) &&
                    fabs(rise_mm) <= (reader->scene->shape == PC_ON_BED ? 0 : SAME_RADIUS_MM);
    if (program->layers != reader->layers_marked) {
        /* What came before the first mark, such as a purge line, belongs to no layer. */
        if (!reader->layers_marked)
            reader->scene->points.count = reader->scene->layers.count = 0;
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

static void push_point(scene_reader *reader, const double *at, pc_scene_point point)
{
    for (int i = 0; i < 3; i++)
        point.at[i] = (float)at[i];
    point.line = (uint32_t)reader->program.line.number;
    reader->too_large |= reader->scene->points.count == PC_MAX_SCENE_POINTS;
    if (!reader->too_large)
        PC_PUSH(&reader->scene->points, point);
}

static void add_line(scene_reader *reader, const pc_move *move)
{
    pc_scene *scene = reader->scene;
    if (pc_move_length(move) == 0)
        return;
    const pc_interp *interp = &reader->program.interp;
    bool works = move->kind != PC_MOVE_RAPID;
    bool is_on = interp->tool_mode && (interp->tool_kind != PC_LASER || interp->level > 0);
    bool deposits = works && (move->to[PC_E] > move->from[PC_E] || is_on);
    reader->has_deposit |= deposits;
    follow_layers(reader, move, reader->has_deposit ? deposits : works);
    if ((double)reader->number < reader->options->layers[0] ||
        (double)reader->number > reader->options->layers[1])
        return;

    if (!reader->in_layer)
        PC_PUSH(&scene->layers,
                {reader->number, scene->points.count,
                 scene->shape == PC_ON_BED ? reader->program.layer_z_mm : (double)NAN});
    if (!reader->in_layer || move->jumps)
        push_point(reader, move->from, (pc_scene_point){.type = PC_NOT_DRAWN});
    reader->in_layer = true;
    if (works && isnan(PC_LAST(&scene->layers).z_mm))
        PC_LAST(&scene->layers).z_mm = reader->work_z_mm;
    pc_scene_point point = {
        .feed_mm_min = (float)move->feed_mm_min, .type = PC_TRAVEL, .deposits = deposits};
    /* The dark stretches of a laser's scan lines would hide the engraving. */
    if (works ? interp->tool_mode && !is_on
              : (move->placed_from & 3) != 3 && move->placed_to != move->placed_from)
        point.type = PC_NOT_DRAWN;
    else if (works)
        point.type = type_index(scene, reader->program.type);
    push_point(reader, move->to, point);
}

static void add_cut(void *context, const pc_cut_piece *piece)
{
    scene_reader *reader = context;
    pc_move stretch = pc_move_between(reader->cut, reader->cut_share, piece->share);
    stretch.feed_mm_min *= piece->contact.section_mm2;
    stretch.jumps &= reader->cut_share == 0;
    reader->cut_share = piece->share;
    for (uint32_t chords = pc_move_chords(&stretch, ARC_TOLERANCE_MM), i = 0;
         i < chords && !reader->too_large; i++) {
        pc_move chord = pc_move_chord(&stretch, i, chords);
        add_line(reader, &chord);
    }
}

static void add_load(scene_reader *reader, const pc_move *move)
{
    pc_move placed = *move;
    bool is_placed =
        (move->placed_to & PC_XYZ_MASK) == PC_XYZ_MASK && !move->homes && pc_move_length(move) > 0;
    reader->failed =
        reader->failed || (is_placed && !pc_prepare_mill(&reader->mill, &reader->program, move));
    reader->cut = &placed;
    reader->cut_share = 0;
    if (!reader->failed && is_placed && pc_place_start(&reader->mill, &placed, move->placed_from))
        pc_mill_along(&reader->mill, &reader->program, &placed, add_cut, reader);
    else
        add_cut(reader, &(pc_cut_piece){.share = 1});
    reader->cut = NULL;
}

static void add_move(void *context, const pc_action *action)
{
    scene_reader *reader = context;
    const pc_joint_space *space = pc_joints_of(&reader->program);
    if (action->kind != PC_ACT_MOVE)
        return;
    reader->has_y |= action->move->placed_to >> PC_Y & 1;
    if (reader->options->colouring == PC_BY_LOAD) {
        add_load(reader, action->move);
        return;
    }
    for (uint32_t chords = pc_tool_chords(space, action->move, ARC_TOLERANCE_MM), i = 0;
         i < chords && !reader->too_large; i++) {
        pc_move chord = pc_tool_chord(space, action->move, i, chords);
        /* Or the last digit of an inverse time would be spread over the colours. */
        chord.feed_mm_min = pc_is_wrapped(space) ? round(chord.feed_mm_min) : chord.feed_mm_min;
        add_line(reader, &chord);
    }
}

static void adopt_profile(void *context)
{
    scene_reader *reader = context;
    reader->program.interp.follows_tip = reader->options->colouring == PC_BY_LOAD;
    pc_set_scene_space(reader->scene, pc_joints_of(&reader->program));
}

void pc_set_scene_space(pc_scene *scene, const pc_joint_space *space)
{
    scene->shape = pc_is_wrapped(space) ? PC_ROUND_SHAFT : PC_ON_BED;
    memcpy(scene->axis_mm, space->centre_mm, sizeof scene->axis_mm);
}

static double value_of(const pc_scene *scene, const pc_scene_point *point, int range)
{
    /* Single precision would make a range of one radius. */
    if (range == PC_HEIGHT && scene->shape != PC_ON_BED)
        return round(pc_scene_height_mm(scene, point) * RADIUS_STEPS_PER_MM) / RADIUS_STEPS_PER_MM;
    return (double)(range == PC_FEED ? point->feed_mm_min : point->at[PC_MIN(range, PC_Z)]);
}

void pc_measure_scene(pc_scene *scene)
{
    for (int i = 0; i < PC_SCENE_RANGES; i++) {
        scene->low[i] = INFINITY;
        scene->high[i] = -INFINITY;
    }
    PC_EACH (point, &scene->points) {
        for (int i = 0; i < PC_SCENE_RANGES && point->type >= 0; i++) {
            double to = value_of(scene, point, i),
                   from = i == PC_FEED ? to : value_of(scene, point - 1, i);
            scene->low[i] = fmin(scene->low[i], fmin(from, to));
            scene->high[i] = fmax(scene->high[i], fmax(from, to));
        }
    }
}

/* Where a program shows what it deposits or cuts, its other moves are travel. */
static void measure_work(scene_reader *reader)
{
    PC_EACH (point, &reader->scene->points) {
        if (point->type >= 0 && reader->has_deposit && !point->deposits)
            point->type = PC_TRAVEL;
        reader->has_work |= point->type >= 0;
    }
    pc_measure_scene(reader->scene);
}

static void keep_back(void *context, const pc_diagnostic *diagnostic)
{
    pc_report *report = context;
    if (diagnostic->severity == PC_ERROR)
        pc_warn(report, diagnostic->place, "stock", "the job's stock is not drawn: %s",
                diagnostic->message);
}

/* A job may name files that only its maker has, so its own stock need not be there. */
static bool add_stock(scene_reader *reader)
{
    const pc_view_options *options = reader->options;
    const pc_profile *profile = &reader->program.stream.profile;
    bool has_stock = *profile->process.cut.stock,
         is_part_alone = !has_stock && *profile->process.cut.part && !reader->scene->is_lathes,
         is_asked = is_part_alone || pc_names_stock(options->spec);
    pc_report *report = reader->program.stream.input.report, lenient = {keep_back, report},
              *reading = is_asked ? report : &lenient;
    if (!(has_stock || is_part_alone) || options->no_stock)
        return true;
    if (!reader->scene->is_lathes)
        return pc_add_stock_to_scene(reader->scene, &reader->mill.stock.blank,
                                     &profile->process.cut, reading) ||
               !is_asked;
    if (options->format != PC_HTML &&
        (options->viewpoint == PC_FROM_AUTO || options->viewpoint == PC_AS_ON_LATHE))
        return pc_add_section_to_scene(reader->scene, profile, reading) || !is_asked;
    return !is_asked || pc_fail(report, (pc_place){0}, "stock",
                                "a lathe's stock is drawn only in --view lathe, as SVG or PNG");
}

bool pc_read_scene(pc_scene *scene, pc_input *input, const pc_view_options *options)
{
    *scene = (pc_scene){.name = input->name};
    scene_reader reader = {scene, options, .program.stream.input = *input, .work_z_mm = NAN};
    pc_program *program = &reader.program;
    pc_program_start(program, &(pc_program_options){.spec = options->spec,
                                                    .extensions.traits = PC_TAKES_M6,
                                                    .sink = add_move,
                                                    .on_profile = adopt_profile,
                                                    .context = &reader});
    while (!reader.too_large && !reader.failed && !program->line_is_bad && pc_program_step(program))
        continue;
    bool ok = !reader.failed && !program->line_is_bad && !program->stream.failed;
    measure_work(&reader);
    scene->is_lathes = !reader.has_y && program->interp.plane == PC_PLANE_ZX;
    const pc_process *process = &program->stream.profile.process;
    if (reader.has_deposit && program->stream.spec.name[0] && process->kind != PC_MILL &&
        !options->thin)
        scene->bead_mm = process->bead_width_mm;
    scene->colouring = options->colouring != PC_BY_AUTO ? (pc_colouring)options->colouring
                       : scene->type_count > 1          ? PC_BY_TYPE
                       : !scene->is_lathes && scene->high[PC_HEIGHT] > scene->low[PC_HEIGHT]
                           ? PC_BY_HEIGHT
                           : PC_BY_FEED;
    if (ok && reader.too_large)
        ok = pc_fail(input->report, pc_program_place(program, 1), "limit",
                     "a picture is limited to %d lines; choose some layers with --layers",
                     PC_MAX_SCENE_POINTS);
    if (ok && !reader.has_work)
        ok = pc_fail(input->report, pc_in_file(input->name, 0), "empty",
                     "there is no work to draw in these layers; the program's last is %ld",
                     reader.last_number);
    if (ok && options->colouring == PC_BY_LOAD)
        ok = pc_check_milled(&reader.mill, pc_in_file(input->name, 0), input->report);
    ok = ok && add_stock(&reader);
    pc_free_stock(&reader.mill.stock);
    pc_program_close(program);
    *input = program->stream.input;
    return ok;
}

void pc_free_scene(pc_scene *scene)
{
    PC_FREE(&scene->points);
    PC_FREE(&scene->layers);
    free(scene->stock.z);
    PC_FREE(&scene->section.stock.points);
    PC_FREE(&scene->section.part.points);
}
