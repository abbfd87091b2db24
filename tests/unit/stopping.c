/* Stops, judged by what the machine behind a stand-in truly does. */
#include "tests/unit/builds.h"

#define SAMPLE_MM 0.02
/* Marlin and Klipper cut an arc into chords of 1 mm. */
#define ON_PATH_MM 0.1
#define WORK_Z_MM 1.0
enum { STOPS = 30, ROWS = 8, NEARBY_SAMPLES = 12 };

struct path_sample {
    double x, y;
    bool is_done;
};

typedef struct {
    PC_ARRAY(struct path_sample) samples;
    size_t nearest;
    double at_mm[2], stray_mm, moved_at_s, on_at_s;
    bool needs_tool, must_keep_to_it;
} path_watch;

static void add_line(path_watch *path, pc_buffer *text, double x, double y, int feed_mm_min)
{
    struct path_sample from = PC_LAST(&path->samples);
    int steps = (int)ceil(hypot(x - from.x, y - from.y) / SAMPLE_MM);
    for (int i = 1; i <= steps; i++)
        PC_PUSH(&path->samples,
                {from.x + (x - from.x) * i / steps, from.y + (y - from.y) * i / steps, false});
    pc_put_format(text, "G1 X%g Y%g F%d\n", x, y, feed_mm_min);
}

/* Half a circle of 2 mm up to the next row, bulging to the given side. */
static void add_turn(path_watch *path, pc_buffer *text, int side)
{
    struct path_sample from = PC_LAST(&path->samples);
    int steps = (int)ceil(PC_TAU / SAMPLE_MM);
    for (int i = 1; i <= steps; i++)
        PC_PUSH(&path->samples, {from.x + side * 2 * sin(PC_TAU / 2 * i / steps),
                                 from.y + 2 - 2 * cos(PC_TAU / 2 * i / steps), false});
    pc_put_format(text, "G%d X%g Y%g I0 J2\n", side > 0 ? 3 : 2, from.x, from.y + 4);
}

/* Rows of short lines, and single slow ones for which a move must wait. It never crosses itself. */
static void write_rows(path_watch *path, build kind)
{
    pc_buffer text = {0};
    *path = (path_watch){.needs_tool = kind != KLIPPER};
    PC_PUSH(&path->samples, {10, 10, false});
    pc_put_format(&text, ";pipecam:begin 1\n;pipecam:profile mill\nG21\nG90\n%s%s",
                  kind == KLIPPER ? "" : "M3 S500\n", kind < GRBL ? "M104 S200\nM140 S50\n" : "");
    pc_put(&text, "G1 X10 Y10 Z1 F900\n");
    for (int row = 0; row < ROWS; row++) {
        for (int i = 1; row % 2 == 0 && i <= 40; i++)
            add_line(path, &text, 10 + i * 0.5, 10 + 4 * row + (i % 4 == 2) * 0.4, 900);
        if (row % 2)
            add_line(path, &text, 10, 10 + 4 * row, 200 + 200 * row);
        add_turn(path, &text, row % 2 ? -1 : 1);
    }
    pc_put_format(&text, "M5\n%s;pipecam:end\n", kind < GRBL ? "M104 S0\nM140 S0\n" : "");
    write_job(&text);
    PC_FREE(&text);
}

static double find_nearest(path_watch *path, size_t first, size_t end)
{
    double least_mm = INFINITY;
    for (size_t i = first; i < end; i++) {
        const struct path_sample *sample = &path->samples.at[i];
        double away_mm = hypot(sample->x - path->at_mm[0], sample->y - path->at_mm[1]);
        path->nearest = away_mm < least_mm ? i : path->nearest;
        least_mm = fmin(least_mm, away_mm);
    }
    return least_mm;
}

static void follow_path(const true_machine *machine, void *context)
{
    path_watch *path = context;
    const double *at_mm = machine->at_mm;
    if (machine->tool_is_on || machine->heaters[NOZZLE].is_on || machine->heaters[BED].is_on)
        path->on_at_s = machine->now_s;
    if ((at_mm[0] == path->at_mm[0] && at_mm[1] == path->at_mm[1]) ||
        fabs(at_mm[AXIS_Z] - WORK_Z_MM) > ON_PATH_MM)
        return;
    memcpy(path->at_mm, at_mm, sizeof path->at_mm);
    path->moved_at_s = machine->now_s;
    size_t first = path->nearest - PC_MIN(path->nearest, NEARBY_SAMPLES),
           end = PC_MIN(path->samples.count, path->nearest + NEARBY_SAMPLES);
    double away_mm = find_nearest(path, first, end);
    away_mm = away_mm > ON_PATH_MM ? find_nearest(path, 0, path->samples.count) : away_mm;
    path->stray_mm = path->must_keep_to_it ? fmax(path->stray_mm, away_mm) : path->stray_mm;
    if (away_mm <= ON_PATH_MM && (machine->tool_is_on || !path->needs_tool))
        path->samples.at[path->nearest].is_done = true;
}

static double widest_gap_mm(const path_watch *path)
{
    double gap_mm = 0, widest_mm = 0;
    PC_EACH (sample, &path->samples) {
        gap_mm = sample->is_done ? 0 : gap_mm + SAMPLE_MM;
        widest_mm = fmax(widest_mm, gap_mm);
    }
    return widest_mm;
}

typedef struct {
    double stray_mm, gap_mm, off_s;
    int halts;
} stop_figures;

static void stop_and_resume(build kind, stop_figures *worst)
{
    static host own;
    path_watch path;
    write_rows(&path, kind);
    far_end end = start_build(kind);
    run_command(&end, "G1 X10 Y10 Z1 F3000");
    end.machine.watch = follow_path;
    end.machine.watch_context = &path;
    path.at_mm[0] = path.at_mm[1] = 10;
    path.must_keep_to_it = true;
    double after_s = random_real(0, 14);
    CHECK(!run_until_stopped(&own, &end, false, after_s));
    CHECK(!own.report.errors && strstr(own.report.last, "stopped and its tool is off"));
    double ended_at_s = end.now_s;
    let_pass(&end, 5);
    CHECK(is_all_off(&end) && path.moved_at_s <= ended_at_s);
    worst->off_s = fmax(worst->off_s, fmax(path.on_at_s, path.moved_at_s) - own.due_at_s);
    path.must_keep_to_it = false;
    if (own.link.is_halted) {
        worst->halts++;
        restart_printer(&end);
    }
    check_that(run_until_stopped(&own, &end, true, 1e9), own.report.first_error, __FILE__,
               __LINE__);
    worst->stray_mm = fmax(worst->stray_mm, path.stray_mm);
    worst->gap_mm = fmax(worst->gap_mm, widest_gap_mm(&path));
    PC_FREE(&path.samples);
    far_end_free(&end);
}

TEST(a_stop_keeps_to_the_path_and_a_resume_leaves_no_gap)
{
    for (build kind = 0; kind < BUILDS; kind++) {
        stop_figures worst = {0};
        for (int i = 0; i < STOPS; i++)
            stop_and_resume(kind, &worst);
        FIGURE("%s | %d | %.2f | %.2f | %.1f", BUILD_NAMES[kind], worst.halts, worst.stray_mm,
               worst.gap_mm, worst.off_s);
        CHECK(worst.stray_mm <= ON_PATH_MM && worst.gap_mm <= ON_PATH_MM && worst.off_s < 5);
        /* In a deep planner an arc waits long for its turn. */
        CHECK(worst.halts <= STOPS * (kind == MARLIN_DEEP ? 3 : 1) / 4);
    }
}

/* However long it has waited, the sender's own questions must not stand in the way of the stop. */
TEST(a_printer_that_waits_is_switched_off_at_any_moment)
{
    static const char *const jobs[] = {
        "M104 S200\nM140 S60\nG4 S600\n", "M140 S60\nM109 S250\n",
        "M104 S200\nM190 S100\n",         "M104 S200\nG28\nG28\nG28\n",
        "M104 S200\nG1 X150 F60\nM400\n", "M104 S200\nG1 X150 F60\nM0\nM105\n"};
    static host own;
    for (build kind = 0; kind <= KLIPPER; kind++) {
        for (size_t i = 0; i < 4 * PC_COUNT(jobs); i++) {
            write_text(jobs[i % PC_COUNT(jobs)]);
            far_end end = start_build(kind);
            end.machine.heating_c_per_s = 0.5;
            end.machine.homing_s = 50;
            CHECK(!run_until_stopped(&own, &end, false,
                                     random_real(1, i < PC_COUNT(jobs) ? 130 : 12)));
            check_that(!own.report.errors, own.report.first_error, __FILE__, __LINE__);
            CHECK(is_all_off(&end) && !end.machine.blocks.count && end.now_s - own.due_at_s < 7);
            /* Marlin's wait for heat ends without a restart. */
            CHECK(!own.link.is_halted || kind == KLIPPER ||
                  !strstr(jobs[i % PC_COUNT(jobs)], "9 S"));
            far_end_free(&end);
        }
    }
}

TEST(a_reset_reaches_a_printer_whose_host_has_died)
{
    static const char *const jobs[] = {"M104 S200\nM190 S100\n", "M104 S200\nG4 S600\n"};
    static host own;
    for (build kind = 0; kind <= KLIPPER; kind++) {
        for (size_t i = 0; i < PC_COUNT(jobs); i++) {
            write_text(jobs[i]);
            far_end end = start_build(kind);
            end.machine.heating_c_per_s = 0.5;
            CHECK(!run_until_killed(&own, &end, false, 2));
            let_pass(&end, random_real(0, 5));
            CHECK(connect_host(&own, &end, PC_DETECT, PC_TO_RESET) && pc_link_reset(&own.link));
            CHECK(is_all_off(&end));
            CHECK(pc_link_check_idle(&own.link) == (kind == KLIPPER || i == 0));
            end_host(&own);
            far_end_free(&end);
        }
    }
}

TEST(a_busy_printer_is_not_taken_for_idle_and_a_resume_waits_for_it)
{
    static host own;
    for (build kind = 0; kind <= KLIPPER; kind++) {
        write_text("G90\nM190 S80\nG1 X7 F600\nM140 S0\n");
        far_end end = start_build(kind);
        end.machine.heating_c_per_s = 1;
        CHECK(!run_until_killed(&own, &end, false, 2));
        CHECK(!send_job(&own, &end, PC_DETECT) && strstr(own.report.first_error, "not Idle"));
        end_host(&own);
        CHECK(run_until_killed(&own, &end, true, 1e9));
        CHECK_NEAR(end.machine.at_mm[0], 7, 1e-6);
        far_end_free(&end);
    }
}

static atomic_uint stops_asked;

static void ask_again(const true_machine *machine, void *due_at_s)
{
    stops_asked = 1 + (machine->now_s > *(double *)due_at_s);
}

TEST(a_second_stop_does_not_wait_for_klippers_queue)
{
    static host own;
    write_text("G1 X30 F600\n");
    far_end end = start_build(KLIPPER);
    CHECK(connect_host(&own, &end, PC_DETECT, PC_TO_USE) &&
          pc_link_command(&own.link, "G1 X30 F600"));
    double due_at_s = end.now_s + 0.5;
    end.machine.watch = ask_again;
    end.machine.watch_context = &due_at_s;
    own.link.stops_asked = &stops_asked;
    CHECK(pc_link_stop(&own.link) && own.link.is_halted && end.machine.at_mm[0] < 7);
    end_host(&own);
    far_end_free(&end);
}

TEST(grbl_is_stopped_at_once_while_it_homes)
{
    static host own;
    write_text("$H\nG0 X-5\n");
    far_end end = start_build(GRBL);
    run_command(&end, "$22=1");
    end.machine.homing_s = 40;
    CHECK(!run_until_stopped(&own, &end, false, 20) && !own.report.errors);
    CHECK(!end.machine.blocks.count && end.now_s - own.due_at_s < 1);
    far_end_free(&end);
}
