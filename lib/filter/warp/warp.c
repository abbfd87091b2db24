/* A move is sampled closely, and of the samples only those are kept that the tolerance needs. */
#include "filter/warp/warp.h"

#include "core/gcode/move.h"
#include "filter/warp/slope.h"
#include "job/stream/marks.h"

#define MAX_SAMPLE_MM 0.5
#define MIN_SAMPLE_MM 0.05
#define MAX_SAMPLES 1e6
#define WARN_BEYOND_MM 5.0
#define LEAST_PIECE_MM 0.02

typedef struct {
    const pc_warp_options *options;
    pc_field field;
    pc_layer_surface surface;
    bool has_warned_edge, has_warned_height;
    pc_points samples; /* the distance along the move, and the new Z there */
    pc_bed_contact contact;
    double bed_mm; /* the mesh's height under the last sample */
    pc_head_clearance head;
    double flat_top_mm, top_mm; /* of what is laid on the surface */
    long layers_before;         /* this job, whose start code is not on the surface */
    long last_layer;            /* after which its end code has begun, or -1 */
} warper;

static pc_point tool_place(const pc_joint_space *joints, const double *point)
{
    double tool[PC_AXES];
    memcpy(tool, point, sizeof tool);
    pc_tool_position(joints, tool);
    return (pc_point){tool[PC_X], tool[PC_Y]};
}

static bool is_on_surface(const pc_rewriter *rewriter)
{
    const warper *work = rewriter->context;
    return work->surface.kind && rewriter->program.layers > work->layers_before;
}

/* The end code leaves the surface. Its heights are kept as they are over the top of the part. */
static double unflattened_z(warper *work, const pc_rewriter *rewriter, pc_vector at, bool lays)
{
    const pc_program *program = &rewriter->program;
    const pc_profile *profile = &program->stream.profile;
    if (program->layers == work->last_layer && isfinite(work->flat_top_mm))
        return fmin(fmax(at.z + work->top_mm - work->flat_top_mm, work->top_mm),
                    profile->machine.max_mm[PC_Z]);
    /* Travel follows the surface too, but that goes on below the bed. There a nozzle rises again,
       to where it would travel over a flat first layer, so that it does not scrape. */
    const pc_process *process = &profile->process;
    double floor_mm = process->layer_height_mm / 4,
           z_mm = at.z + work->surface.kind->unflatten(&work->surface, at).z;
    if (z_mm < floor_mm)
        z_mm = lays || profile->machine.tool != PC_EXTRUDER
                   ? floor_mm
                   : fmin(2 * floor_mm - z_mm, process->layer_height_mm + process->clearance_mm);
    if (lays) {
        work->flat_top_mm = fmax(work->flat_top_mm, at.z);
        work->top_mm = fmax(work->top_mm, z_mm);
    }
    return z_mm;
}

static double warped_z(pc_rewriter *rewriter, const double *point, bool is_working)
{
    warper *work = rewriter->context;
    const pc_program *program = &rewriter->program;
    const pc_joint_space *joints = &rewriter->space.joints;
    pc_point place = joints->kinematics ? tool_place(joints, point)
                                        : (pc_point){point[PC_X], point[PC_Y]},
             centre = {joints->centre_mm[0], joints->centre_mm[1]};
    double z_mm = point[PC_Z];
    if (is_on_surface(rewriter)) {
        z_mm = unflattened_z(work, rewriter, pc_xyz(place.x, place.y, z_mm), is_working);
        pc_check_clearance(&work->head, rewriter, pc_xyz(place.x, place.y, z_mm), is_working);
    }
    double fade_mm = work->options->fade_mm, beyond_mm = 0;
    if (!work->options->bed_mesh || (fade_mm > 0 && z_mm >= fade_mm))
        return z_mm;
    double height_mm = pc_field_height(
        &work->field, work->field.is_in_rings ? pc_minus(place, centre) : place, &beyond_mm);
    if (is_working && beyond_mm > WARN_BEYOND_MM && !work->has_warned_edge) {
        pc_warn(program->stream.input.report, pc_program_place(program, 1), "bed-mesh",
                "X%.1f Y%.1f lies %.0f mm beyond the probed points, so the height of their edge is "
                "used",
                place.x, place.y, beyond_mm);
        work->has_warned_edge = true;
    }
    work->bed_mm = height_mm;
    return z_mm + height_mm * (fade_mm > 0 ? 1 - fmax(z_mm, 0) / fade_mm : 1);
}

/* So that each piece is wholly on the bed, or wholly off it. */
static void split_at_height(pc_points *samples, double z_mm)
{
    for (size_t i = 1; i < samples->count; i++) {
        pc_point a = samples->at[i - 1], b = samples->at[i];
        if ((a.y < z_mm) == (b.y < z_mm))
            continue;
        pc_point at = {pc_between(a, b, (z_mm - a.y) / (b.y - a.y)).x, z_mm};
        if (at.x - a.x < LEAST_PIECE_MM || b.x - at.x < LEAST_PIECE_MM)
            continue;
        PC_PUSH(samples, at);
        memmove(samples->at + i + 1, samples->at + i, (samples->count - 1 - i) * sizeof at);
        samples->at[i++] = at;
    }
}

/* A printer would slow down by itself, but its job's time and the linter should know. */
static double feed_within_z_limit(const pc_rewriter *rewriter, const pc_move *piece)
{
    const pc_move_writer *writer = &rewriter->writer;
    pc_move written = *piece;
    for (int i = PC_X; i <= PC_Z; i++) {
        written.from[i] = pc_rounded(writer, i, piece->from[i]);
        written.to[i] = pc_rounded(writer, i, piece->to[i]);
    }
    double rise_mm = fabs(written.to[PC_Z] - written.from[PC_Z]),
           limit_mm_min =
               rewriter->program.stream.profile.machine.dynamics.motor[PC_Z].max_feed_mm_min;
    if (rewriter->space.joints.kinematics || rise_mm == 0)
        return piece->feed_mm_min;
    return fmin(piece->feed_mm_min,
                fmax(1, floor(limit_mm_min * pc_move_length(&written) / rise_mm)));
}

/* Each piece takes the time and the filament of its fraction of the flat move. Since the warp is a
   shear, that is just the volume which it has to fill. */
static void write_pieces(pc_rewriter *rewriter, const pc_move *move, double length_mm)
{
    warper *work = rewriter->context;
    const pc_points *samples = &work->samples;
    bool may_touch = is_on_surface(rewriter) && rewriter->program.interp.tool_kind == PC_EXTRUDER &&
                     move->to[PC_E] > move->from[PC_E] && !pc_move_is_in_place(move);
    /* A bed mesh raises the bed as much as the path. */
    double contact_mm =
        may_touch ? pc_bed_contact_z_mm(&rewriter->program, &work->surface) + work->bed_mm : 0;
    if (may_touch)
        split_at_height(&work->samples, contact_mm);
    pc_move piece = *move;
    piece.from[PC_Z] = samples->at[0].y;
    for (size_t i = 1; i < samples->count; i++) {
        double fraction = (samples->at[i].x - samples->at[i - 1].x) / length_mm;
        pc_move_point(move, i + 1 < samples->count ? samples->at[i].x / length_mm : 1, piece.to);
        piece.to[PC_Z] = samples->at[i].y;
        piece.sweep_rad = move->kind == PC_MOVE_ARC ? move->sweep_rad * fraction : 0;
        piece.duration_s = move->duration_s * fraction;
        /* An extruder follows the path by itself. Wire comes at its own rate. */
        if (rewriter->program.interp.tool_kind == PC_TORCH && !rewriter->space.joints.kinematics &&
            !pc_move_is_in_place(move))
            piece.feed_mm_min =
                round(move->feed_mm_min * pc_move_length(&piece) / (fraction * length_mm));
        if (may_touch) {
            piece.feed_mm_min = move->feed_mm_min;
            piece.feed_mm_min = feed_within_z_limit(rewriter, &piece);
            pc_mind_bed(&work->contact, rewriter, &piece,
                        fmin(piece.from[PC_Z], piece.to[PC_Z]) < contact_mm);
        }
        pc_write_move(&rewriter->writer, &piece, NULL);
        memcpy(piece.from, piece.to, sizeof piece.from);
    }
}

static void warp_flat_move(pc_rewriter *rewriter, const pc_move *move, bool may_keep)
{
    warper *work = rewriter->context;
    bool is_working =
        move->kind != PC_MOVE_RAPID && (move->to[PC_E] > move->from[PC_E] || move->to[PC_E] == 0);
    double length_mm = fmax(1e-9, pc_tool_length_mm(&rewriter->space.joints, move));
    double step_mm = work->surface.kind
                         ? 2 * MIN_SAMPLE_MM
                         : pc_clamp(work->field.spacing_mm / 8, MIN_SAMPLE_MM, MAX_SAMPLE_MM);
    int count = (rewriter->writer.known & PC_XYZ_MASK) == PC_XYZ_MASK
                    ? 1 + (int)fmin(length_mm / step_mm, MAX_SAMPLES)
                    : 1;
    bool changes = false;
    work->samples.count = 0;
    for (int i = 0; i <= count; i++) {
        double point[PC_AXES];
        pc_move_point(move, (double)i / count, point);
        PC_PUSH(&work->samples,
                (pc_point){length_mm * i / count, warped_z(rewriter, point, is_working)});
        changes |= PC_LAST(&work->samples).y != point[PC_Z];
    }
    if (!changes && may_keep) {
        pc_keep_move(rewriter, move);
        return;
    }
    const pc_layer_surface *surface = &work->surface;
    double up =
        surface->kind
            ? surface->kind->normal(surface, pc_xyz(move->to[PC_X], move->to[PC_Y], move->to[PC_Z]))
                  .z
            : 1;
    work->samples.count = pc_simplify_line((pc_ring){work->samples.at, work->samples.count},
                                           work->options->tolerance_mm * up);
    write_pieces(rewriter, move, length_mm);
}

static void warp_move(pc_rewriter *rewriter, const pc_move *move)
{
    warper *work = rewriter->context;
    double low[3], high[3];
    if (rewriter->failed)
        return;
    pc_move_bounds(move, low, high);
    bool has_faded =
        !work->surface.kind && work->options->fade_mm > 0 && low[PC_Z] >= work->options->fade_mm;
    if (has_faded || !((rewriter->writer.known | move->commanded) >> PC_Z & 1)) {
        if (!has_faded && move->to[PC_E] > move->from[PC_E] && !pc_move_is_in_place(move) &&
            !work->has_warned_height) {
            pc_warn(rewriter->program.stream.input.report, pc_program_place(&rewriter->program, 1),
                    "unknown", "the height is not known here, so this move is not warped");
            work->has_warned_height = true;
        }
        pc_keep_move(rewriter, move);
    } else if (is_on_surface(rewriter) && pc_move_is_in_place(move) &&
               !(move->commanded >> PC_Z & 1)) {
        /* The start code may have left the nozzle off the surface, and a retraction stays there. */
        pc_move still = *move;
        still.from[PC_Z] = still.to[PC_Z] = rewriter->writer.at[PC_Z];
        pc_write_move(&rewriter->writer, &still, NULL);
    } else if (move->kind != PC_MOVE_ARC || move->plane == PC_PLANE_XY) {
        warp_flat_move(rewriter, move, true);
    } else {
        for (uint32_t chords = pc_move_chords(move, work->options->tolerance_mm), i = 0; i < chords;
             i++) {
            pc_move chord = pc_move_chord(move, i, chords);
            warp_flat_move(rewriter, &chord, false);
        }
    }
}

/* A printer probes a little within its travel, so this is near but not exact. */
static void spread_mesh_over_bed(pc_rewriter *rewriter)
{
    pc_field *field = &((warper *)rewriter->context)->field;
    const pc_profile *profile = &rewriter->program.stream.profile;
    const pc_machine *machine = &profile->machine;
    pc_report *report = rewriter->program.stream.input.report;
    pc_place place = pc_in_file(field->file, field->printed_line);
    double area_mm[] = {machine->min_mm[PC_X], machine->min_mm[PC_Y], machine->max_mm[PC_X],
                        machine->max_mm[PC_Y]};
    if (!profile->describes_machine || pc_replaces_xy(PC_KINEMATICS[machine->kinematics]))
        area_mm[0] = NAN;
    if (pc_place_field(field, area_mm, report))
        pc_warn(report, place, "bed-mesh",
                "this mesh does not say where its points are, so it is spread over the profile's "
                "bed, as by --mesh-area %g,%g,%g,%g; give the printer's own first and last point",
                area_mm[0], area_mm[1], area_mm[2], area_mm[3]);
    else
        rewriter->failed = true;
}

static void adopt_profile(pc_rewriter *rewriter)
{
    warper *work = rewriter->context;
    pc_need_unwrapped(rewriter, work->options->bed_mesh ? "--bed-mesh" : "this warp",
                      "recenter corrects a shaft's run-out");
    if (!rewriter->failed && pc_field_needs_area(&work->field))
        spread_mesh_over_bed(rewriter);
    pc_space *space = &rewriter->space;
    const pc_layer_surface *sliced = &space->surface;
    if (sliced->kind && !pc_surfaces_match(sliced, &work->surface)) {
        pc_buffer text = {0};
        sliced->kind->describe(&text, sliced);
        pc_refuse_line(rewriter, "space", "this job was sliced in %s", pc_buffer_text(&text));
        PC_FREE(&text);
    }
    const pc_surface_kind *kind = work->surface.kind;
    if (kind && !sliced->kind && !rewriter->failed)
        pc_refuse_line(rewriter, "space",
                       "this job was not sliced for %ss, or has been bent already, and bending it "
                       "would drive it through the bed; give stl-slice --%s %g too",
                       kind->name, kind->name, work->surface.angle_deg);
    if (kind && !rewriter->failed)
        pc_start_clearance(&work->head, rewriter, &work->surface);
    work->layers_before = rewriter->program.layers;
    work->flat_top_mm = -INFINITY;
    memcpy(work->surface.centre_mm, sliced->centre_mm, sizeof sliced->centre_mm);
    space->surface = (pc_layer_surface){0};
}

static bool note_end_code(pc_rewriter *rewriter)
{
    warper *work = rewriter->context;
    if (work->surface.kind && pc_span_is(rewriter->program.line.text, PC_OWN_CODE_COMMENT))
        work->last_layer = rewriter->program.layers;
    return false;
}

static void note_fan(pc_rewriter *rewriter, const pc_action *action)
{
    pc_bed_contact *contact = &((warper *)rewriter->context)->contact;
    if (action->kind == PC_ACT_FAN)
        *contact = (pc_bed_contact){action->value, false, contact->off_bed_mm};
}

bool pc_warp(const char *path, const pc_profile_spec *spec, const pc_warp_options *options,
             pc_output *output, pc_report *report)
{
    warper work = {options, .surface = options->surface, .last_layer = -1};
    bool ok = !options->bed_mesh ||
              pc_read_field(&work.field, options->bed_mesh, &options->placing, report);
    if (ok && options->fade_mm > 0 && work.field.high_mm > options->fade_mm / 2)
        ok = pc_fail(report, pc_in_file(options->bed_mesh, 0), "bed-mesh",
                     "fading out %g mm within %g would squash the layers; give a higher --fade, or "
                     "0 for none",
                     work.field.high_mm, options->fade_mm);
    pc_rewriter rewriter = {.on_move = warp_move,
                            .on_profile = adopt_profile,
                            .on_event = note_fan,
                            .takes_line = note_end_code,
                            .context = &work,
                            .keeps_lines = true};
    ok = ok && pc_rewrite(&rewriter, path, spec, output, report);
    pc_free_field(&work.field);
    PC_FREE(&work.samples);
    free(work.head.tops);
    return ok;
}
