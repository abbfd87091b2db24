#include "filter/polar/thr.h"

#include <unistd.h>

#include "filter/polar/convert.h"
#include "job/post/codes.h"
#include "job/program/program.h"
#include "job/stream/marks.h"

#define QUARTER_TURN_DEG 90.0
/* Programs that draw tracks overshoot the rim a little, and tables clip that. */
#define RHO_SLACK 0.02
/* Along a spiral the speed changes with the radius, so each piece gets its own time. */
#define MAX_PIECE_DEG 10.0
#define MAX_TURNS 1e5
#define MAX_PIECES 2e7
#define RIM_SLACK_MM 0.01
#define END_SLACK 0.005
enum { HEAD_BYTES = 1 << 16, JOB_DECIMALS = 5, TRACK_DECIMALS = 6 };

static pc_span without_comment(pc_span line)
{
    pc_take_prefix(&line, PC_UTF8_MARK);
    line = pc_trim(pc_take_field(&line, '#'));
    return pc_take_prefix(&(pc_span){line.at, line.end}, "//") ? (pc_span){line.at, line.at} : line;
}

/* Blanks stand between the two, or as a spreadsheet saves them, a semicolon or one comma. */
static bool parse_point(pc_span code, double values[2])
{
    pc_span rest = code, first = pc_take_word(&rest);
    return (pc_parse_real(first, &values[0]) && pc_parse_real(pc_trim(rest), &values[1])) ||
           pc_parse_reals(code, ';', values, 2) || pc_parse_reals(code, ',', values, 2);
}

bool pc_is_track(pc_input *input)
{
    pc_span name = pc_span_of(input->name);
    if (pc_span_length(name) > strlen(".thr") &&
        pc_span_is((pc_span){name.end - strlen(".thr"), name.end}, ".thr"))
        return true;
    pc_input_begin_text(input);
    for (pc_span rest = pc_input_peek(input, HEAD_BYTES); rest.at < rest.end;) {
        for (pc_span lines = pc_take_field(&rest, '\n'); lines.at < lines.end;) {
            pc_span code = without_comment(pc_take_field(&lines, '\r'));
            if (code.at < code.end)
                return parse_point(code, (double[2]){0});
        }
    }
    return false;
}

typedef struct {
    pc_input *input;
    pc_output *job;
    double radius_mm, feed_mm_min;
    double r_mm, t_deg, wound_deg; /* the last is the whole turns before the first point */
    double pieces;
    long points, first_clipped_line;
} track_reader;

static bool put_line_to(track_reader *reader, double r_mm, double t_deg, pc_place place)
{
    double steps =
        reader->points++ ? fmax(1, ceil(fabs(t_deg - reader->t_deg) / MAX_PIECE_DEG)) : 1;
    reader->pieces += steps;
    if (reader->pieces > MAX_PIECES)
        return pc_fail(reader->input->report, place, "limit",
                       "a track may become %.0f million moves, and this one needs more",
                       MAX_PIECES / 1e6);
    pc_buffer *out = &reader->job->text;
    for (long i = 1; i <= (long)steps && pc_output_drain(reader->job); i++) {
        double left = 1 - (double)i / steps;
        pc_put_code(out, PC_POST_LINE);
        pc_put_word(out, 'R', r_mm + left * (reader->r_mm - r_mm), JOB_DECIMALS);
        pc_put_word(out, 'T', t_deg + left * (reader->t_deg - t_deg), JOB_DECIMALS);
        if (reader->points == 1)
            pc_put_word(out, 'F', reader->feed_mm_min, 1);
        pc_put(out, "\n");
    }
    reader->r_mm = r_mm;
    reader->t_deg = t_deg;
    return !reader->job->failed;
}

static bool take_line(track_reader *reader, const pc_line *line)
{
    pc_span code = without_comment(line->text);
    pc_report *report = reader->input->report;
    pc_place place = {reader->input->name, line->number, 1, line->text.at,
                      pc_span_length(line->text)};
    double values[2];
    if (code.at == code.end)
        return true;
    if (!parse_point(code, values))
        return pc_fail(report, place, "track",
                       "a track's line has two numbers, an angle in radians and a radius from 0 to "
                       "1, or starts with #");
    if (fabs(values[1] - 0.5) > 0.5 + RHO_SLACK)
        return pc_fail(report, place, "track",
                       "the radius %g is not from 0 to 1; a track's line has the angle first, and "
                       "the radius as a share of the table's",
                       values[1]);
    if (fabs(values[0]) > MAX_TURNS * PC_TAU)
        return pc_fail(report, place, "limit", "a track's angle may be up to %.0f turns",
                       MAX_TURNS);
    double rho = pc_clamp(values[1], 0, 1), t_deg = QUARTER_TURN_DEG - values[0] / PC_RAD_PER_DEG;
    if (fabs(rho - values[1]) * reader->radius_mm > RIM_SLACK_MM && !reader->first_clipped_line)
        reader->first_clipped_line = line->number;
    if (!reader->points)
        reader->wound_deg = t_deg - remainder(t_deg, PC_FULL_TURN_DEG);
    return put_line_to(reader, rho * reader->radius_mm, t_deg - reader->wound_deg, place);
}

bool pc_track_to_job(pc_input *track, double radius_mm, double feed_mm_min, pc_output *job)
{
    track_reader reader = {track, job, radius_mm, .feed_mm_min = feed_mm_min};
    pc_put_begin_mark(&job->text);
    pc_put_profile_marks(&job->text, &(pc_profile_spec){.space.joints = {PC_KINEMATICS_polar, "RT",
                                                                         .feed = PC_FEED_KEEP}});
    pc_post_line(&job->text, PC_POST_MM);
    pc_post_line(&job->text, PC_POST_ABSOLUTE);
    for (pc_line line; pc_input_line(track, &line);)
        if (!take_line(&reader, &line))
            return false;
    if (track->failed)
        return false;
    if (reader.points < 2)
        return pc_fail(track->report, pc_in_file(track->name, 0), "empty",
                       "a track needs two points or more");
    if (reader.first_clipped_line)
        pc_warn(track->report, pc_in_file(track->name, reader.first_clipped_line), "track",
                "this radius is a little outside 0 to 1; it and any others are clipped to that");
    pc_put_end_mark(&job->text);
    return pc_output_flush(job);
}

typedef struct {
    pc_program program;
    pc_output *track; /* NULL while the job is being measured */
    double radius_mm, farthest_mm;
    double first_mm, r_mm, t_deg;
    long points;
    bool has_more; /* than a path over the table */
} track_writer;

static void take_action(void *context, const pc_action *action)
{
    track_writer *writer = context;
    const pc_move *move = action->move;
    if (action->kind != PC_ACT_MOVE) {
        writer->has_more |=
            action->kind == PC_ACT_DWELL || (action->kind == PC_ACT_TOOL && action->index);
        return;
    }
    writer->has_more |= move->to[PC_E] != move->from[PC_E] ||
                        (writer->points && move->to[PC_Z] != move->from[PC_Z]);
    double r_mm = move->to[PC_X], t_deg = move->to[PC_Y];
    if (move->homes || (move->placed_to & PC_XY_MASK) != PC_XY_MASK ||
        (writer->points && r_mm == writer->r_mm && t_deg == writer->t_deg))
        return;
    writer->first_mm = writer->points++ ? writer->first_mm : r_mm;
    writer->farthest_mm = fmax(writer->farthest_mm, r_mm);
    writer->r_mm = r_mm;
    writer->t_deg = t_deg;
    if (!writer->track)
        return;
    pc_buffer *out = &writer->track->text;
    pc_put_number(out, "", (QUARTER_TURN_DEG - t_deg) * PC_RAD_PER_DEG, TRACK_DECIMALS);
    pc_put_number(out, " ", pc_clamp(r_mm / writer->radius_mm, 0, 1), TRACK_DECIMALS);
    pc_put(out, "\n");
    pc_output_drain(writer->track);
}

static bool follow_job(track_writer *writer, int fd, const char *name, pc_report *report)
{
    pc_report errors = {pc_pass_errors, report};
    writer->program = (pc_program){0};
    writer->points = 0;
    lseek(fd, 0, SEEK_SET);
    pc_input_attach(&writer->program.stream.input, fd, name, &errors);
    pc_program_start(&writer->program,
                     &(pc_program_options){.spec = &(pc_profile_spec){.digest = 0},
                                           .sink = take_action,
                                           .context = writer});
    bool ok = pc_program_run(&writer->program);
    pc_program_close(&writer->program);
    return ok;
}

static bool is_at_an_end(double rho)
{
    return rho < END_SLACK || rho > 1 - END_SLACK;
}

static bool check_track(const track_writer *writer, pc_place place, pc_report *report)
{
    if (writer->points < 2 || writer->farthest_mm == 0)
        return pc_fail(report, place, "empty", "this job has no path over the table");
    if (writer->farthest_mm > writer->radius_mm + RIM_SLACK_MM)
        return pc_fail(report, place, "travel",
                       "this job reaches %.3f mm from the axis, and the track's radius is %g; "
                       "check --center, or give a larger --radius",
                       writer->farthest_mm, writer->radius_mm);
    if (writer->has_more)
        pc_warn(report, place, "track",
                "a track is one line in the sand: Z, E, dwells and the tool's codes are left out, "
                "and travel is drawn too");
    if (!is_at_an_end(writer->first_mm / writer->radius_mm) ||
        !is_at_an_end(writer->r_mm / writer->radius_mm))
        pc_say(report, PC_NOTE, place, "track",
               "this track runs from rho %.3f to %.3f; a Sisyphus table wants each end at the "
               "middle or at the rim",
               writer->first_mm / writer->radius_mm, writer->r_mm / writer->radius_mm);
    return true;
}

bool pc_job_to_track(int fd, const char *name, double radius_mm, pc_output *track,
                     pc_report *report)
{
    track_writer *writer = pc_alloc(1, sizeof *writer);
    bool ok = follow_job(writer, fd, name, report);
    writer->radius_mm = isnan(radius_mm) ? writer->farthest_mm : radius_mm;
    ok = ok && check_track(writer, pc_in_file(name, 0), report);
    if (ok) {
        pc_put_number(&track->text, "# theta rho, from pipecam's cart2cyl; rho 1 was ",
                      writer->radius_mm, 3);
        pc_put(&track->text, " mm\n");
        writer->track = track;
        ok = follow_job(writer, fd, name, report) && !track->failed;
    }
    free(writer);
    return ok;
}
