/* recenter: compensates for a polar machine's faults, and can centre a job on its axis. A wrapped
   job is handed to filter/rotary. */
#include <unistd.h>

#include "core/gcode/move.h"
#include "filter/polar/convert.h"
#include "filter/polar/remap.h"
#include "filter/rotary/run_out.h"
#include "math/polygon/region.h"

#define OUTLINE_TOLERANCE_MM 0.002
enum { POINTS_BETWEEN_HULLS = 1 << 15 };

/* Finds the smallest circle around a job's work, keeping only the hull of what it has seen. */
typedef struct {
    pc_program program;
    pc_points points;
    size_t hull_points;
    int rank; /* of the points: feed moves count until the job shows what it deposits, and where its
                 layers begin */
    bool failed;
} job_outline;

static void add_to_outline(void *context, const pc_action *action)
{
    job_outline *outline = context;
    const pc_program *program = &outline->program;
    const pc_joint_space *space = pc_joints_of(program);
    const pc_move *move = action->move;
    if (action->kind != PC_ACT_MOVE || move->kind == PC_MOVE_RAPID || move->kind == PC_MOVE_PROBE ||
        pc_move_is_in_place(move))
        return;
    int rank = move->to[PC_E] > move->from[PC_E] || program->interp.tool_mode != PC_TOOL_OFF
                   ? 1 + (program->layers > 0)
                   : 0;
    if (rank < outline->rank)
        return;
    outline->points.count = rank > outline->rank ? 0 : outline->points.count;
    outline->rank = rank;
    for (uint32_t chords = pc_tool_chords(space, move, OUTLINE_TOLERANCE_MM), i = 0; i < chords;
         i++) {
        pc_move chord = pc_tool_chord(space, move, i, chords);
        if (i == 0 && (move->placed_from & 3) == 3)
            PC_PUSH(&outline->points, (pc_point){chord.from[PC_X] - space->centre_mm[0],
                                                 chord.from[PC_Y] - space->centre_mm[1]});
        PC_PUSH(&outline->points, (pc_point){chord.to[PC_X] - space->centre_mm[0],
                                             chord.to[PC_Y] - space->centre_mm[1]});
    }
    if (outline->points.count > 2 * outline->hull_points + POINTS_BETWEEN_HULLS) {
        outline->failed |= !pc_keep_hull(&outline->points);
        outline->hull_points = outline->points.count;
    }
}

void pc_pass_errors(void *report, const pc_diagnostic *diagnostic)
{
    if (diagnostic->severity == PC_ERROR)
        ((pc_report *)report)->deliver(((pc_report *)report)->context, diagnostic);
}

static bool find_middle(int fd, const char *name, const pc_profile_spec *spec, pc_point *middle,
                        pc_report *report)
{
    job_outline *outline = pc_alloc(1, sizeof *outline);
    pc_report errors = {pc_pass_errors, report};
    pc_input_attach(&outline->program.stream.input, fd, name, &errors);
    pc_program_start(
        &outline->program,
        &(pc_program_options){.spec = spec, .sink = add_to_outline, .context = outline});
    bool ok = pc_program_run(&outline->program) &&
              ((outline->points.count && !outline->failed &&
                pc_find_enclosing_centre(&outline->points, middle)) ||
               pc_fail(report, pc_in_file(name, 0), "empty", "this job has no work to be centred"));
    pc_program_close(&outline->program);
    PC_FREE(&outline->points);
    free(outline);
    return ok;
}

typedef struct {
    const pc_recenter_options *options;
    pc_point middle;
    pc_remap remap;
    bool only_shifts;
    pc_run_out_follower follower;
} corrector;

static void correct_move(pc_rewriter *rewriter, const pc_move *move)
{
    corrector *work = rewriter->context;
    if (pc_is_wrapped(&rewriter->space.joints)) {
        pc_follow_run_out(&work->follower, rewriter, move);
        return;
    }
    if (!work->only_shifts) {
        pc_remap_move(&work->remap, rewriter, move);
        return;
    }
    const double shift_mm[PC_AXES] = {work->remap.faults.offset_x_mm,
                                      work->remap.faults.offset_y_mm};
    if (shift_mm[PC_X] == 0 && shift_mm[PC_Y] == 0) {
        pc_keep_move(rewriter, move);
        return;
    }
    pc_move moved = *move;
    for (int i = 0; i < 2; i++) {
        moved.from[i] -= shift_mm[i];
        moved.to[i] -= shift_mm[i];
        moved.centre[i] = move->kind == PC_MOVE_ARC
                              ? move->centre[i] - shift_mm[pc_plane_axes(move->plane)[i]]
                              : 0;
    }
    pc_write_move(&rewriter->writer, &moved, NULL);
}

void pc_put_faults_as_corrected(pc_buffer *out, const pc_polar_faults *faults)
{
    static const char *const keys[] = {"offset_x_mm", "offset_y_mm", "arm_miss_mm", "r_zero_mm",
                                       "t_zero_deg"};
    const double values[] = {faults->offset_x_mm, faults->offset_y_mm, faults->arm_miss_mm,
                             faults->r_zero_mm, faults->t_zero_deg};
    for (size_t i = 0; i < PC_COUNT(keys); i++)
        if (values[i] != 0)
            pc_put_format(out, ";pipecam:set machine.polar.faults.%s=0\n", keys[i]);
}

static void adopt_faults(pc_rewriter *rewriter)
{
    corrector *work = rewriter->context;
    const pc_polar_faults *stated = &rewriter->program.stream.profile.machine.polar.faults;
    pc_polar_faults *faults = &work->remap.faults;
    *faults = *stated;
    /* The job's middle goes to the axis itself, wherever that lies. */
    if (work->options->centres_job) {
        faults->offset_x_mm = work->middle.x;
        faults->offset_y_mm = work->middle.y;
    }
    bool bends = faults->arm_miss_mm != 0 || faults->r_zero_mm != 0 || faults->t_zero_deg != 0;
    bool shifts = faults->offset_x_mm != 0 || faults->offset_y_mm != 0;
    work->only_shifts = !bends && (!rewriter->space.joints.kinematics || !shifts);
    rewriter->remaps_xy = !work->only_shifts;
    rewriter->failed |=
        !pc_check_unflattened(&rewriter->space, "this", pc_program_place(&rewriter->program, 1),
                              rewriter->program.stream.input.report);
    /* So that a second recenter does not correct them again. */
    pc_put_faults_as_corrected(&rewriter->text, stated);
}

static void adopt_profile(pc_rewriter *rewriter)
{
    corrector *work = rewriter->context;
    if (!pc_is_wrapped(&rewriter->space.joints))
        adopt_faults(rewriter);
    else if (work->options->is_for_turntable)
        pc_refuse_line(rewriter, "space",
                       "this job turns a part in a chuck, and --offset, --auto and --skirt are for "
                       "a turntable; leave them out");
    else
        pc_adopt_run_out(&work->follower, rewriter);
}

static bool correct(pc_rewriter *rewriter, pc_input *input, const pc_profile_spec *spec,
                    pc_output *output)
{
    corrector *work = rewriter->context;
    pc_report *report = input->report;
    const char *name = input->name;
    bool ok = pc_rewrite_input(rewriter, input, spec, output);
    if (ok && work->remap.detours)
        pc_warn(report, pc_in_file(name, work->remap.first_detour_line), "unreachable",
                "%ld moves, from this one on, come too near the axis and go round it instead",
                work->remap.detours);
    return ok;
}

bool pc_recenter(const char *path, const pc_profile_spec *spec, const pc_recenter_options *options,
                 pc_output *output, pc_report *report)
{
    corrector work = {options,
                      .remap = {.tolerance_mm = options->tolerance_mm, .skirts = options->skirts},
                      .follower.tolerance_mm = options->tolerance_mm};
    pc_rewriter rewriter = {.on_move = correct_move,
                            .on_profile = adopt_profile,
                            .context = &work,
                            .keeps_lines = true};
    pc_input input;
    pc_output spool = {0};
    bool ok = pc_input_open(&input, path, report);
    if (ok && options->centres_job) {
        ok = pc_spool_input(&spool, &input) &&
             find_middle(spool.fd, input.name, spec, &work.middle, report);
        pc_input_close(&input);
        lseek(spool.fd, 0, SEEK_SET);
        pc_input_attach(&input, spool.fd, input.name, report);
    }
    ok = ok && correct(&rewriter, &input, spec, output);
    pc_input_close(&input);
    if (spool.report)
        pc_output_close(&spool, false);
    return ok;
}
