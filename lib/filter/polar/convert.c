/* cart2cyl: converts a job between Cartesian and polar coordinates. */
#include "filter/polar/convert.h"

#include <unistd.h>

#include "filter/polar/remap.h"
#include "filter/polar/settings.h"
#include "filter/polar/thr.h"
#include "job/stream/marks.h"

typedef struct {
    const pc_convert_options *options;
    pc_remap remap;
    pc_settings_check settings;
    bool is_from_track;
    double low_deg, high_deg; /* of the angle so far */
    double table_radius_mm;
} converter;

bool pc_polar_letters(const pc_polar *polar, char letters[3], pc_place place, pc_report *report)
{
    return pc_parse_axes(pc_span_of(polar->axes[0] ? polar->axes : "RT"), letters) ||
           pc_fail(report, place, "profile",
                   "the axes must be two letters of " PC_JOINT_LETTERS ", as in RT or XC");
}

static void convert_move(pc_rewriter *rewriter, const pc_move *move)
{
    converter *work = rewriter->context;
    pc_remap_move(&work->remap, rewriter, move);
    work->low_deg = PC_MIN(work->low_deg, work->remap.pose.t_deg);
    work->high_deg = PC_MAX(work->high_deg, work->remap.pose.t_deg);
}

static bool convert_setting(pc_rewriter *rewriter)
{
    converter *work = rewriter->context;
    return !rewriter->has_move && !work->options->writes_track &&
           pc_convert_setting(&work->settings, rewriter);
}

static void note_range(pc_rewriter *rewriter)
{
    const converter *work = rewriter->context;
    if (rewriter->space.joints.kinematics && !work->options->writes_track)
        pc_note_angle_range(rewriter, work->low_deg, work->high_deg);
}

static void adopt_profile(pc_rewriter *rewriter)
{
    converter *work = rewriter->context;
    const pc_machine *machine = &rewriter->program.stream.profile.machine;
    const double *asked_mm = work->options->centre_mm;
    pc_joint_space *space = &rewriter->space.joints;
    work->remap.tolerance_mm = machine->polar.tolerance_mm;
    work->remap.draws_travel = work->options->writes_track;
    rewriter->failed |=
        !pc_check_unflattened(&rewriter->space, "this", pc_program_place(&rewriter->program, 1),
                              rewriter->program.stream.input.report);
    pc_need_unwrapped(rewriter, "cart2cyl", "leave it out");
    bool is_polar = space->kinematics;
    work->table_radius_mm = machine->table_radius_mm;
    if (is_polar != work->options->inverse && !work->is_from_track && !work->options->writes_track)
        pc_refuse_line(rewriter, "space",
                       space->kinematics
                           ? "this job is polar already; --inverse turns it back"
                           : "this job has no polar mark; if it is polar, say how with --axes");
    if (work->is_from_track)
        pc_bed_centre(machine, space->centre_mm);
    if (work->options->inverse) {
        const double *centre_mm = isnan(asked_mm[0]) ? space->centre_mm : asked_mm;
        work->remap.out_centre = (pc_point){centre_mm[0], centre_mm[1]};
        *space = (pc_joint_space){0};
        return;
    }
    *space = (pc_joint_space){PC_KINEMATICS_polar, .feed = machine->polar.feed,
                              .centre_mm = {asked_mm[0], asked_mm[1]}};
    if (space->feed == PC_FEED_INVERSE &&
        pc_get_post((pc_dialect_id)machine->dialect)->lacks_feed_modes)
        space->feed = PC_FEED_AXIS;
    if (isnan(asked_mm[0]))
        pc_bed_centre(machine, space->centre_mm);
    rewriter->failed =
        rewriter->failed ||
        !pc_polar_letters(&machine->polar, space->letters, pc_program_place(&rewriter->program, 1),
                          rewriter->program.stream.input.report);
    if (!is_polar)
        work->remap.faults = (pc_polar_faults){.offset_x_mm = space->centre_mm[0],
                                               .offset_y_mm = space->centre_mm[1]};
}

static bool rewrite(converter *work, pc_input *input, const pc_profile_spec *spec,
                    pc_output *output)
{
    pc_rewriter rewriter = {
        .on_move = convert_move,
        .on_profile = adopt_profile,
        .takes_line = convert_setting,
        .on_end = note_range,
        .context = work,
        .remaps_xy = true,
    };
    return pc_rewrite_input(&rewriter, input, spec, output);
}

/* Replaces the input by a job that draws the same. */
static bool read_track(const converter *work, pc_input *input, const pc_profile_spec *spec,
                       pc_output *spool)
{
    pc_report *report = input->report;
    const char *name = input->name;
    pc_profile profile;
    pc_profile_spec used = {0};
    bool ok = pc_resolve_profile(&profile, &used, spec, NULL, NULL, (pc_place){0}, report);
    PC_FREE(&used.settings);
    double radius_mm = work->options->radius_mm;
    if (ok && radius_mm == 0)
        radius_mm = profile.machine.table_radius_mm;
    if (ok && isnan(radius_mm))
        return pc_fail(report, pc_in_file(name, 0), "track",
                       "a track has no size; give --radius, or a profile with table_radius_mm");
    if (!ok || !pc_output_open_spool(spool, report) ||
        !pc_track_to_job(input, radius_mm, profile.process.feed_mm_min, spool))
        return false;
    pc_input_close(input);
    lseek(spool->fd, 0, SEEK_SET);
    pc_input_attach(input, spool->fd, name, report);
    return true;
}

static bool write_track(converter *work, pc_input *input, const pc_profile_spec *spec,
                        pc_output *output)
{
    pc_output spool;
    double asked_mm = work->options->radius_mm;
    bool ok =
        pc_output_open_spool(&spool, input->report) && rewrite(work, input, spec, &spool) &&
        pc_output_flush(&spool) &&
        pc_job_to_track(spool.fd, input->name, asked_mm > 0 ? asked_mm : work->table_radius_mm,
                        output, input->report);
    pc_output_close(&spool, false);
    return ok;
}

bool pc_convert(const char *path, const pc_profile_spec *spec, const pc_convert_options *options,
                pc_output *output, pc_report *report)
{
    converter work = {.options = options};
    pc_input input;
    pc_output spool = {0};
    bool ok = pc_input_open(&input, path, report);
    work.is_from_track = ok && pc_is_track(&input);
    if (ok && options->radius_mm > 0 && !work.is_from_track && !options->writes_track)
        ok = pc_fail(report, pc_in_file(input.name, 0), "track",
                     "--radius is for a .thr track, and this is none; to write one, give --thr");
    ok = ok && (!work.is_from_track || read_track(&work, &input, spec, &spool)) &&
         (options->writes_track ? write_track : rewrite)(&work, &input, spec, output);
    pc_input_close(&input);
    if (spool.report)
        pc_output_close(&spool, false);
    return ok;
}
