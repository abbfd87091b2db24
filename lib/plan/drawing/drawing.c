#include "plan/drawing/drawing.h"

#include <unistd.h>

#include "base/text/intern.h"
#include "job/post/path.h"
#include "job/profile/profile.h"
#include "job/stream/marks.h"
#include "plan/drawing/lines.h"
#include "plan/drawing/paint.h"

#define SIMPLIFY_MM 0.002
#define OFF_PAGE_MM 1.0
#define LEAST_LIFT_MM 2.0 /* a printer's clearance would not take a pen off the paper */
#define MAX_LAYERS 1e5
#define MAX_PRISM_POINTS 1e8

typedef struct {
    const pc_drawing_options *options;
    pc_profile profile;
    pc_profile_spec used;
    pc_drawing drawing;
    pc_shape shape; /* an area, or lines */
    pc_place file;
    pc_report *report;
} drawing_job;

static bool has_content(const drawing_job *job)
{
    return job->shape.ends.count ||
           pc_fail(job->report, job->file, "empty",
                   "this drawing has no path or shape that shows; convert text to paths, and "
                   "unhide its layers");
}

/* What is built goes to the middle of the bed, as a mesh does. A plot keeps its place on the page,
   and on a turntable the page's middle goes to the axis. */
static void place(drawing_job *job, bool plots)
{
    pc_box box = pc_ring_box((pc_ring){job->shape.points.at, job->shape.points.count});
    pc_point page_mm = job->drawing.page_mm, middle = pc_between(box.low, box.high, 0.5);
    if (page_mm.x > 0 && fmax(fmax(-box.low.x, -box.low.y),
                              fmax(box.high.x - page_mm.x, box.high.y - page_mm.y)) > OFF_PAGE_MM)
        pc_warn(job->report, job->file, "svg-page",
                "the drawing reaches beyond its page of %.1f x %.1f mm, and that part is kept too",
                page_mm.x, page_mm.y);
    if (job->options->keeps_position || (plots && isnan(job->profile.machine.table_radius_mm)))
        return;
    if (plots && page_mm.x > 0)
        middle = pc_along((pc_point){0}, page_mm, 0.5);
    double bed_mm[2];
    pc_bed_centre(&job->profile.machine, bed_mm);
    PC_EACH (point, &job->shape.points)
        *point = pc_along(pc_minus(*point, middle), (pc_point){bed_mm[0], bed_mm[1]}, 1);
}

static bool write_prism(drawing_job *job, pc_output *output)
{
    double height_mm = job->profile.process.layer_height_mm,
           layers = fmax(1, round(job->options->height_mm / height_mm));
    if (layers > MAX_LAYERS || layers * (double)job->shape.points.count > MAX_PRISM_POINTS)
        return pc_fail(
            job->report, job->file, "limit",
            "this would be %.0f layers of %zu points, and the limits are %.0f layers and "
            "%.0f million points; lower --height",
            layers, job->shape.points.count, MAX_LAYERS, MAX_PRISM_POINTS / 1e6);
    pc_buffer *out = &output->text;
    pc_put_begin_mark(out);
    pc_put_profile_marks(out, &job->used);
    pc_post_line(out, PC_POST_MM);
    pc_post_line(out, PC_POST_ABSOLUTE);
    for (long layer = 0; layer < (long)layers && pc_output_drain(output); layer++) {
        double z_mm = (double)(layer + 1) * height_mm;
        pc_put_layer_marks(out, layer, z_mm, height_mm);
        for (size_t i = 0; i < job->shape.ends.count; i++)
            pc_post_outline(out, pc_ring_at(&job->shape, i), z_mm);
    }
    pc_put_end_mark(out);
    return pc_output_flush(output);
}

static bool replace_by_outlines(drawing_job *job, pc_input *input)
{
    if (job->options->power > 0)
        return pc_fail(job->report, job->file, "usage", "--power goes with --plot");
    if (!pc_painted_area(&job->drawing, &job->shape, job->file.file, job->report))
        return false;
    pc_simplify_rings(&job->shape, SIMPLIFY_MM);
    if (!has_content(job))
        return false;
    place(job, false);
    pc_output spool;
    bool ok = pc_output_open_spool(&spool, job->report) && write_prism(job, &spool);
    if (ok) {
        /* The planner's messages give lines of these outlines, and not of the drawing. */
        pc_buffer name = {0};
        pc_put_format(&name, "the outlines of %s", input->name);
        lseek(spool.fd, 0, SEEK_SET);
        const char *kept = pc_intern(pc_buffer_text(&name));
        pc_input_close(input);
        pc_input_attach(input, spool.fd, kept ? kept : job->file.file, job->report);
        input->owns_fd = true;
        spool.owns_fd = false;
        PC_FREE(&name);
    }
    pc_output_close(&spool, false);
    return ok;
}

/* A laser is switched for each line. A pen or a cutter is lifted, and works at Z0. */
static void put_line(const drawing_job *job, pc_path_writer *writer, pc_ring line)
{
    const pc_process *process = &job->profile.process;
    double power = job->options->power;
    bool is_switched = power > 0 && job->profile.machine.tool == PC_LASER;
    pc_path_point point = {pc_xyz(line.at[0].x, line.at[0].y, 0),
                           .feed_mm_min = process->feed_mm_min};
    pc_post_traverse(writer, line.at[0], 0);
    if (is_switched) {
        pc_post_tool(writer->out,
                     job->profile.machine.controller.laser_follows_speed != 0 ? PC_TOOL_M4
                                                                              : PC_TOOL_M3,
                     power, 3);
        writer->at.z = 0;
    }
    line.count = pc_simplify_line(line, SIMPLIFY_MM);
    for (size_t i = 0; i < line.count; i++) {
        point.at = pc_xyz(line.at[i].x, line.at[i].y, 0);
        pc_post_point(writer, &point);
    }
    if (is_switched)
        pc_post_line(writer->out, PC_POST_TOOL_OFF);
    else
        pc_post_lift(writer, fmax(process->clearance_mm, LEAST_LIFT_MM), 0);
}

static bool check_plot(const drawing_job *job)
{
    const pc_machine *machine = &job->profile.machine;
    if (job->options->height_mm > 0)
        return pc_fail(job->report, job->file, "usage",
                       "--height is for filling, and this drawing is plotted, as by --plot or with "
                       "a laser's or a mill's profile");
    if (job->options->power > 0 && machine->tool != PC_LASER && machine->tool != PC_SPINDLE)
        return pc_fail(job->report, job->file, "profile",
                       "--power is for a laser or a spindle; give such a profile, as -p laser");
    if (job->options->power == 0 && machine->tool == PC_LASER)
        pc_say(job->report, PC_NOTE, job->file, "tool",
               "without --power the laser stays off, and Z lifts a pen between lines");
    if (machine->tool == PC_EXTRUDER)
        pc_say(job->report, PC_NOTE, job->file, "tool",
               "this homes the printer and draws at Z0, with the nozzle on the bed; for a pen that "
               "reaches 2 mm below the nozzle, add gcode-place --move 0,0,2");
    return pc_check_post((pc_dialect_id)machine->dialect, PC_LASER, job->file, job->report);
}

static bool plot(drawing_job *job, pc_output *output)
{
    if (!check_plot(job) ||
        !pc_drawn_lines(&job->drawing, &job->shape, job->file.file, job->report) ||
        !has_content(job))
        return false;
    place(job, true);
    pc_join_lines(&job->shape, (pc_point){0});
    const pc_machine *machine = &job->profile.machine;
    double power = job->options->power;
    bool spins = power > 0 && machine->tool == PC_SPINDLE;
    /* A plot's lines have no role, so none is named. */
    pc_path_writer writer = {.out = &output->text, .role = (int)(pc_role){0}};
    pc_start_path(&writer, pc_get_post((pc_dialect_id)machine->dialect));
    pc_put_begin_mark(writer.out);
    pc_put_profile_marks(writer.out, &job->used);
    pc_post_plain_modes(writer.out, writer.post);
    if (machine->tool == PC_EXTRUDER)
        pc_post_line(writer.out, PC_POST_HOME);
    if (power == 0 || spins)
        pc_post_lift(&writer, fmax(job->profile.process.clearance_mm, LEAST_LIFT_MM), 0);
    if (spins)
        pc_post_tool(writer.out, PC_TOOL_M3, power, 3);
    for (size_t i = 0; i < job->shape.ends.count && pc_output_drain(output); i++)
        put_line(job, &writer, pc_ring_at(&job->shape, i));
    if (spins)
        pc_post_line(writer.out, PC_POST_TOOL_OFF);
    pc_put_closing_code(writer.out, writer.post->closing_code);
    pc_put_end_mark(writer.out);
    return !output->failed;
}

static bool is_any_given(const pc_drawing_options *options)
{
    return options->plots || options->keeps_position || options->scale > 0 ||
           options->height_mm > 0 || options->power > 0;
}

pc_drawing_outcome pc_take_drawing(pc_input *input, const pc_profile_spec *spec,
                                   const pc_drawing_options *options, pc_output *output)
{
    drawing_job job = {options, .file = pc_in_file(input->name, 0), .report = input->report};
    if (!pc_looks_like_svg(input))
        return !is_any_given(options) || input->failed ||
                       pc_fail(job.report, job.file, "usage",
                               "--plot, --power, --height, --scale and --keep-position are for an "
                               "SVG drawing, and this is none")
                   ? PC_OUTLINES_FOLLOW
                   : PC_DRAWING_FAILED;
    bool ok = pc_resolve_profile(&job.profile, &job.used, spec, NULL,
                                 options->plots ? NULL : "waam", (pc_place){0}, job.report) &&
              pc_read_svg(&job.drawing, input, options->scale > 0 ? options->scale : 1);
    int tool = job.profile.machine.tool;
    bool plots = options->plots || job.profile.process.kind == PC_MILL ||
                 (tool == PC_LASER && job.profile.process.kind != PC_WAAM);
    ok = ok && (plots ? plot(&job, output) : replace_by_outlines(&job, input));
    pc_free_drawing(&job.drawing);
    pc_free_shape(&job.shape);
    PC_FREE(&job.used.settings);
    return !ok ? PC_DRAWING_FAILED : plots ? PC_DRAWING_PLOTTED : PC_OUTLINES_FOLLOW;
}
