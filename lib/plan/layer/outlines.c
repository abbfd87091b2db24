#include "plan/layer/outlines.h"

#include "core/gcode/move.h"
#include "job/post/post.h"
#include "job/stream/marks.h"

#define CLOSED_WITHIN_MM 0.01
#define SAME_Z_MM 1e-6
#define MAX_COORDINATE_MM 1e5
enum { MAX_LAYER_POINTS = 10000000 };

static void refuse(pc_outline_reader *reader, pc_place place, const char *rule, const char *message)
{
    if (!reader->failed)
        pc_fail(reader->program.stream.input.report, place, rule, "%s", message);
    reader->failed = true;
}

static void end_loop(pc_outline_reader *reader)
{
    if (!reader->building || !reader->loop_line || !reader->loops->points.at)
        return;
    pc_shape *loops = reader->loops;
    pc_point first = loops->points.at[pc_ring_start(loops, loops->ends.count)];
    if (pc_distance(first, PC_LAST(&loops->points)) > CLOSED_WITHIN_MM)
        refuse(reader, pc_in_file(reader->program.stream.input.name, reader->loop_line), "outline",
               "the outline that starts here is not closed; it must end at its first point");
    loops->points.count--;
    pc_end_ring(loops, 3);
    reader->has_loops |= loops->ends.count > 0;
    reader->loop_line = 0;
}

static void begin_layer(pc_outline_reader *reader, long number)
{
    const pc_stream *stream = &reader->program.stream;
    end_loop(reader);
    reader->finished = reader->building;
    pc_layer *layer = reader->building = pc_new_layer();
    layer->number = number;
    layer->line = reader->program.line.number;
    layer->z_mm = NAN;
    layer->height_mm = stream->profile.process.layer_height_mm;
    if (reader->profiles_seen != stream->profiles_read) {
        const pc_machine *machine = &stream->profile.machine;
        pc_profile_spec planned = stream->spec;
        planned.has_supports = false;
        pc_put_profile_marks(&layer->profile_marks, &planned);
        pc_release_settings(reader->settings);
        reader->settings = pc_copy_settings(&(pc_layer_settings){
            stream->profile.process, (pc_dialect_id)machine->dialect, machine->max_flow_mm3_s,
            .max_z_mm = machine->max_mm[PC_Z],
            .max_wire_m_min = machine->controller.full_wire_m_min,
            .is_unrolled = stream->spec.space.surface.kind == &pc_cylinder_surface,
            .is_bent = stream->spec.space.surface.kind != NULL, .machine = *machine});
    }
    layer->settings = pc_retain_settings(reader->settings);
    reader->profiles_seen = stream->profiles_read;
    reader->layers_made++;
}

static pc_shape *loops_of_type(const pc_program *program, pc_layer *layer)
{
    const char *const types[] = {PC_SUPPORT_TYPE, PC_INTERFACE_TYPE, PC_FOOTING_TYPE,
                                 PC_OVERHANG_TYPE};
    pc_shape *loops[] = {&layer->support_loops, &layer->interface_loops, &layer->footing_loops,
                         &layer->overhang_loops};
    for (size_t i = 0; program->stream.spec.has_supports && i < PC_COUNT(types); i++)
        if (strcmp(program->type, types[i]) == 0)
            return loops[i];
    return &layer->loops;
}

/* The job may yet be moved by gcode-place, so this is no error. */
static void warn_of_late_bed(pc_outline_reader *reader, const double *low, const double *high,
                             pc_point end)
{
    const pc_stream *stream = &reader->program.stream;
    const pc_machine *machine = &stream->profile.machine;
    bool is_off = low[PC_X] < machine->min_mm[PC_X] || high[PC_X] > machine->max_mm[PC_X] ||
                  low[PC_Y] < machine->min_mm[PC_Y] || high[PC_Y] > machine->max_mm[PC_Y] ||
                  pc_distance(end, (pc_point){0}) > machine->table_radius_mm;
    if (!is_off || reader->has_warned_of_bed || !stream->streamed.name[0] ||
        strcmp(stream->streamed.name, stream->spec.name) == 0)
        return;
    pc_warn(stream->input.report, pc_program_place(&reader->program, 1), "late-profile",
            "the part was placed for '%.200s', and is off the bed of '%.200s'; give -p to "
            "stl-slice, at the start of the pipe",
            stream->streamed.name, stream->spec.name);
    reader->has_warned_of_bed = true;
}

static void add_move(pc_outline_reader *reader, const pc_move *move)
{
    pc_program *program = &reader->program;
    double z_mm = move->to[PC_Z];
    if (fabs(z_mm - move->from[PC_Z]) > SAME_Z_MM) {
        refuse(reader, pc_program_place(program, 1), "outline",
               "an outline must be level; change Z with G0");
        return;
    }
    /* Outlines written by hand need no layer comments: a new Z starts a layer. */
    if (!reader->building ||
        (reader->building->loops.points.count && fabs(z_mm - reader->building->z_mm) > SAME_Z_MM))
        begin_layer(reader, reader->building ? reader->building->number + 1 : 0);
    pc_layer *layer = reader->building;
    layer->z_mm = z_mm;
    if (program->layer_height_mm > 0)
        layer->height_mm = program->layer_height_mm;
    /* A filter drops a rapid that goes nowhere, as between two outlines with one start. */
    if (reader->loops != loops_of_type(program, layer))
        end_loop(reader);
    if (!reader->loop_line) {
        reader->loop_line = program->line.number;
        reader->loops = loops_of_type(program, layer);
        PC_PUSH(&reader->loops->points, (pc_point){move->from[PC_X], move->from[PC_Y]});
    }
    uint32_t chords =
        pc_move_chords(move, program->stream.profile.machine.dynamics.arc_tolerance_mm);
    for (uint32_t i = 1; i < chords; i++) {
        double point[PC_AXES];
        pc_move_point(move, (double)i / chords, point);
        PC_PUSH(&reader->loops->points, (pc_point){point[PC_X], point[PC_Y]});
    }
    PC_PUSH(&reader->loops->points, (pc_point){move->to[PC_X], move->to[PC_Y]});

    double low[3], high[3];
    pc_move_bounds(move, low, high);
    warn_of_late_bed(reader, low, high, PC_LAST(&reader->loops->points));
    if (PC_MIN(low[PC_X], low[PC_Y]) < -MAX_COORDINATE_MM ||
        PC_MAX(high[PC_X], high[PC_Y]) > MAX_COORDINATE_MM ||
        reader->loops->points.count > MAX_LAYER_POINTS)
        refuse(reader, pc_program_place(program, 1), "limit",
               "a layer is limited to 10 million points within 100,000 mm of the origin");
}

static void on_action(void *context, const pc_action *action)
{
    pc_outline_reader *reader = context;
    const pc_move *move = action->move;
    if (pc_joints_of(&reader->program)->kinematics ||
        (action->kind == PC_ACT_TOOL && action->index != PC_TOOL_OFF) ||
        (move && move->to[PC_E] != move->from[PC_E]))
        refuse(reader, pc_program_place(&reader->program, 1), "outline",
               "this is a tool path already; the input must be outlines, as stl-slice writes them");
    else if (move && move->kind == PC_MOVE_RAPID)
        end_loop(reader);
    else if (move && (move->kind == PC_MOVE_ARC || move->to[PC_X] != move->from[PC_X] ||
                      move->to[PC_Y] != move->from[PC_Y]))
        add_move(reader, move);
}

/* The dialect would otherwise fail on the outlines themselves, for a reason that misleads. */
static void check_dialect(void *context)
{
    pc_outline_reader *reader = context;
    pc_stream *stream = &reader->program.stream;
    reader->failed |= !pc_check_post((pc_dialect_id)stream->profile.machine.dialect, PC_TORCH,
                                     pc_in_file(stream->input.name, 0), stream->input.report);
}

void pc_start_outlines(pc_outline_reader *reader, const pc_profile_spec *spec)
{
    pc_input input = reader->program.stream.input;
    *reader = (pc_outline_reader){.program.stream.input = input};
    pc_program_start(&reader->program, &(pc_program_options){.spec = spec,
                                                             .fallback_profile = "waam",
                                                             .sink = on_action,
                                                             .on_profile = check_dialect,
                                                             .context = reader});
    reader->program.stream.is_passed_on = true;
}

static void read_line(pc_outline_reader *reader)
{
    pc_program *program = &reader->program;
    reader->at_end = !pc_program_step(program);
    reader->failed |= program->stream.failed || program->line_is_bad;
    if (reader->at_end) {
        end_loop(reader);
        if (!reader->has_loops)
            refuse(reader, pc_in_file(program->stream.input.name, 1), "empty",
                   "the input holds no outline");
        reader->finished = reader->building;
        reader->building = NULL;
    } else if (program->layers != reader->layers_marked) {
        reader->layers_marked = program->layers;
        begin_layer(reader, program->layer_number);
    } else if (reader->building && isnan(reader->building->z_mm)) {
        reader->building->z_mm = program->layer_z_mm;
    }
}

pc_layer *pc_next_layer(pc_outline_reader *reader)
{
    while (!reader->finished && !reader->at_end && !reader->failed)
        read_line(reader);
    if (reader->failed)
        return NULL;
    pc_layer *layer = reader->finished;
    reader->finished = NULL;
    return layer;
}

void pc_close_outlines(pc_outline_reader *reader)
{
    pc_release_layer(reader->building);
    pc_release_layer(reader->finished);
    pc_release_settings(reader->settings);
    pc_program_close(&reader->program);
}
