/* Lines that are sent ahead of the answers of a Marlin with ADVANCED_OK, judged by what its
   stand-in runs and by where the machine goes. */
#include "tests/unit/builds.h"

#define STEP_MM 0.125
#define START_MM 10.0
/* The sender trusts the link well before this. */
#define TRUSTED_AT_MM (START_MM + 220 * STEP_MM)
enum { MOVES = 500, FAST = 6000, SLOW = 300 };

/* A saw, on which a move that is skipped or early leaves the path. */
static double saw_mm(double x_mm)
{
    return START_MM + fabs(fmod(x_mm - START_MM + STEP_MM, 2 * STEP_MM) - STEP_MM);
}

/* Every 100 moves, `slow_moves` of them fill the planner. */
static void write_saw(pc_buffer *text, const char *start, int moves, int slow_moves)
{
    pc_put_format(text, "M104 S200\n%s", start);
    for (int i = 1; i <= moves; i++) {
        double x_mm = START_MM + i * STEP_MM;
        pc_put_format(text, "G1 X%g Y%g", x_mm, saw_mm(x_mm));
        if (i == 1 || i % 100 == 0 || i % 100 == 100 - slow_moves)
            pc_put_format(text, " F%d", i > 1 && i % 100 ? SLOW : FAST);
        pc_put(text, "\n");
    }
    pc_put(text, "M5\nM104 S0\n");
    write_job(text);
    pc_buffer_text(text);
}

static far_end start_printer(build kind)
{
    far_end end = start_build(kind);
    end.printer.has_advanced_ok = true;
    PC_FREE(&end.down.flying);
    PC_FREE(&end.up.flying);
    end.down = serial_wire(115200, 0.004, 0, (uint64_t)random_whole(1, 1 << 30));
    end.up = serial_wire(115200, 0.004, 0, (uint64_t)random_whole(1, 1 << 30));
    run_command(&end, "G1 X10 Y10 F6000");
    return end;
}

static const char *executed_job(far_end *end)
{
    const char *start = strstr(far_end_executed(end), "M104 S200");
    return start ? start : "";
}

static void claim_motion_modes(pc_buffer *said)
{
    char *modes = strstr(pc_buffer_text(said), "MOTION_MODES:0");
    if (modes)
        modes[strlen("MOTION_MODES:")] = '1';
}

/* The simulated seconds that a job takes, which must run each line once. */
static double seconds_for(far_end *end, const char *start)
{
    static host own;
    pc_buffer text = {0};
    write_saw(&text, start, 3 * MOVES, 0);
    CHECK(send_job(&own, end, PC_DETECT));
    CHECK_TEXT(executed_job(end), text.at);
    end_host(&own);
    far_end_free(end);
    PC_FREE(&text);
    return own.sender.machine_time_s;
}

TEST(short_moves_go_ahead_unless_a_tool_is_on_or_any_word_would_move)
{
    far_end end = start_printer(MARLIN_PLAIN);
    end.printer.has_advanced_ok = false;
    double one_by_one_s = seconds_for(&end, "");
    for (build kind = MARLIN; kind <= MARLIN_DEEP; kind++) {
        end = start_printer(kind);
        double seconds = seconds_for(&end, "");
        FIGURE("%s | %.0f | %.0f", BUILD_NAMES[kind], 3 * MOVES / seconds,
               3 * MOVES / one_by_one_s);
        CHECK(seconds < one_by_one_s / 2);
    }
    end = start_printer(MARLIN);
    CHECK(seconds_for(&end, "M3 S9\n") >= one_by_one_s);
    end = start_printer(MARLIN);
    end.tamper = claim_motion_modes;
    CHECK(seconds_for(&end, "") >= one_by_one_s);
}

static void become_noisy(const true_machine *machine, void *context)
{
    far_end *end = context;
    end->down.fault_chance = end->up.fault_chance =
        machine->at_mm[0] > TRUSTED_AT_MM && end->machine.heaters[NOZZLE].target_c > 0 ? 1e-3 : 0;
}

typedef struct {
    int once, stopped, misread, wrong;
} outcomes;

/* Two faults in one line may cancel in Marlin's checksum of 8 bits, however lines are sent. */
static bool differs_in_one_line(pc_span got, pc_span wanted)
{
    int differing = 0;
    while (got.at < got.end || wanted.at < wanted.end)
        differing += !pc_spans_match(pc_take_field(&got, '\n'), pc_take_field(&wanted, '\n'));
    return differing == 1;
}

static void send_through_noise(outcomes *count, const pc_buffer *text, int seed, double flush_s,
                               bool goes_ahead)
{
    static host own;
    far_end end = start_printer((build)(seed % (MARLIN_DEEP + 1)));
    end.printer.has_advanced_ok = goes_ahead;
    end.printer.flush_after_s = flush_s;
    end.printer.omits_ok_after_resend = seed % 3 == 1;
    end.printer.ignores_repeats = seed % 5 > 1;
    end.machine.watch = become_noisy;
    end.machine.watch_context = &end;
    bool finished = send_job(&own, &end, PC_DETECT);
    let_pass(&end, 1);
    CHECK(is_all_off(&end));
    if (finished && strcmp(executed_job(&end), text->at) == 0)
        count->once++;
    else if (finished && differs_in_one_line(pc_span_of(executed_job(&end)), pc_span_of(text->at)))
        count->misread++;
    else if (!finished && strstr(own.report.first_error, "check the cable"))
        count->stopped++;
    else
        count->wrong++;
    end_host(&own);
    far_end_free(&end);
}

/* The worst case: the link is clean until it is trusted, and lines are then always on their way. */
TEST(damage_that_meets_lines_sent_ahead_is_mended_or_stops_the_job)
{
    static const struct {
        const char *name;
        double longest_flush_s;
        bool goes_ahead;
    } cases[] = {{"ahead | within 1 ms", 0, true},
                 {"ahead | after 0 to 8 ms", 0.008, true},
                 {"one by one | after 0 to 8 ms", 0.008, false}};
    int jobs = FULL_SIZE ? 1000 : SAMPLE(40);
    pc_buffer text = {0};
    write_saw(&text, "", MOVES, 0);
    for (size_t i = 0; i < PC_COUNT(cases); i++) {
        outcomes count = {0};
        for (int seed = 0; seed < jobs; seed++)
            send_through_noise(&count, &text, seed, random_real(0, cases[i].longest_flush_s),
                               cases[i].goes_ahead);
        FIGURE("%s | %d | %d | %d | %d | %d", cases[i].name, jobs, count.once, count.stopped,
               count.misread, count.wrong);
        CHECK(count.wrong == 0 && count.once >= jobs - 2 - jobs / 30);
    }
    PC_FREE(&text);
}

static long spoilt_line;

/* Does to one line on its way what a flush at the worst moment does. */
static void cut_at_code(const true_machine *machine, void *context)
{
    wire *down = &((far_end *)context)->down;
    for (size_t i = down->taken + 1;
         machine->at_mm[0] > TRUSTED_AT_MM && i + 6 < down->flying.count; i++) {
        struct flying_byte *at = &down->flying.at[i];
        if (!spoilt_line && at[-1].byte == '\n' && at[6].byte == 'G')
            for (; at->byte != 'G'; at++, spoilt_line++)
                at->byte = ' ';
    }
}

TEST(a_move_that_has_lost_its_number_stops_the_job)
{
    static host own;
    pc_buffer text = {0};
    write_saw(&text, "", MOVES, 0);
    far_end end = start_printer(MARLIN);
    end.machine.watch = cut_at_code;
    end.machine.watch_context = &end;
    CHECK(!send_job(&own, &end, PC_DETECT) && strstr(own.report.first_error, "out of turn"));
    CHECK(is_all_off(&end) && end.machine.at_mm[0] < TRUSTED_AT_MM + 2);
    end_host(&own);
    far_end_free(&end);
    PC_FREE(&text);
}

static int spoiling, answers_left;

/* From some answer on, each 7th is lost, or misnumbered, or comes again, or overstates the room. */
static void spoil_answers(pc_buffer *said)
{
    char *ok = strstr(pc_buffer_text(said), "ok N"), again[64];
    if (!ok || --answers_left > 0)
        return;
    answers_left = 7;
    size_t length = strcspn(ok, "\n");
    snprintf(again, sizeof again, "%.*s\n", (int)length, ok);
    if (spoiling == 0)
        memset(ok, '\n', length);
    else if (spoiling == 1)
        ok[strlen("ok N1000")] = (char)('0' + random_whole(0, 9));
    else if (spoiling == 2)
        pc_put(said, again);
    else
        strchr(ok, 'P')[1] = ok[length - 1] = '9';
}

TEST(lost_late_and_wrong_answers_repeat_and_skip_no_line)
{
    static host own;
    pc_buffer text = {0};
    write_saw(&text, "", MOVES, 30);
    for (int i = 0; i < SAMPLE(40); i++) {
        far_end end = start_printer((build)(i / 4 % (MARLIN_DEEP + 1)));
        spoiling = i % 4;
        answers_left = random_whole(220, 300);
        end.tamper = spoil_answers;
        check_that(send_job(&own, &end, PC_DETECT), own.report.first_error, __FILE__, __LINE__);
        CHECK_TEXT(executed_job(&end), text.at);
        end_host(&own);
        far_end_free(&end);
    }
    PC_FREE(&text);
}

typedef struct {
    double x_mm, off_mm, moved_at_s;
    size_t most_queued; /* commands that wait in Marlin's queue */
} saw_watch;

static void follow_saw(const true_machine *machine, void *context)
{
    saw_watch *saw = context;
    const far_end *end = (const far_end *)((const char *)machine - offsetof(far_end, machine));
    size_t moves = 0;
    for (size_t i = 0; i < end->printer.command_count; i++)
        moves += strchr(end->printer.commands[i], 'X') != NULL;
    saw->most_queued = PC_MAX(saw->most_queued, moves);
    if (machine->at_mm[0] == saw->x_mm)
        return;
    saw->x_mm = machine->at_mm[0];
    saw->moved_at_s = machine->now_s;
    saw->off_mm = fmax(saw->off_mm, fabs(machine->at_mm[1] - saw_mm(saw->x_mm)));
}

typedef struct {
    double off_mm, rest_s;
    int halts;
} stop_figures;

static void stop_and_resume(build kind, bool goes_ahead, stop_figures *worst)
{
    static host own;
    far_end end = start_printer(kind);
    saw_watch saw = {.x_mm = START_MM};
    end.printer.has_advanced_ok = goes_ahead;
    end.machine.watch = follow_saw;
    end.machine.watch_context = &saw;
    CHECK(!run_until_stopped(&own, &end, false, random_real(3.5, 7)));
    let_pass(&end, 2);
    CHECK(!own.report.errors && is_all_off(&end) && saw.most_queued <= 1);
    worst->off_mm = fmax(worst->off_mm, saw.off_mm);
    worst->rest_s = fmax(worst->rest_s, saw.moved_at_s - own.due_at_s);
    worst->halts += own.link.is_halted;
    if (!own.link.is_halted)
        check_that(run_until_stopped(&own, &end, true, 1e9), own.report.first_error, __FILE__,
                   __LINE__);
    CHECK_NEAR(end.machine.at_mm[0], START_MM + 2 * MOVES * STEP_MM, 1e-6);
    far_end_free(&end);
}

TEST(a_stop_among_lines_sent_ahead_keeps_to_the_path)
{
    int stops = FULL_SIZE ? 200 : SAMPLE(10);
    pc_buffer text = {0};
    write_saw(&text, "", 2 * MOVES, 25);
    for (build kind = MARLIN; kind <= MARLIN_DEEP; kind++) {
        stop_figures ahead = {0}, single = {0};
        for (int i = 0; i < stops; i++) {
            stop_and_resume(kind, true, &ahead);
            stop_and_resume(kind, false, &single);
        }
        FIGURE("%s | %d | %d | %.3f | %.2f | %.2f", BUILD_NAMES[kind], stops, ahead.halts,
               ahead.off_mm, ahead.rest_s, single.rest_s);
        CHECK(ahead.halts == 0 && ahead.off_mm <= STEP_MM && ahead.rest_s < 2);
    }
    PC_FREE(&text);
}

/* Holds for a second in every two, and sees that no line goes out meanwhile. */
static bool hold_in_turns(pc_sender *sender)
{
    static size_t held_at;
    pc_link *link = sender->link;
    bool holds = fmod(pc_link_now_s(link), 2) < 1;
    if (holds && link->marlin.is_held)
        CHECK((size_t)sender->last_line == held_at);
    held_at = (size_t)sender->last_line;
    pc_link_realtime(link, holds ? PC_HOLD : PC_RESUME);
    return true;
}

/* A resumed job first moves to where it stopped, which may read like the line that ended there.
   Only that move is followed by the modes. */
static int times_run(const char *executed, const char *line)
{
    int times = 0;
    for (const char *at = strstr(executed, line); at; at = strstr(at + 1, line))
        times += strncmp(at + strlen(line), "G21\n", 4) != 0;
    return times;
}

TEST(a_hold_and_a_hosts_death_among_lines_sent_ahead_lose_no_line)
{
    static host own;
    pc_buffer text = {0};
    write_saw(&text, "", 2 * MOVES, 0);
    far_end end = start_printer(MARLIN_PLAIN);
    CHECK(connect_host(&own, &end, PC_DETECT, PC_TO_USE) &&
          pc_job_prepare(&own.job, own.link.dialect, false));
    own.sender.on_wait = hold_in_turns;
    own.sender.has_operator = true;
    CHECK(pc_send_job(&own.sender));
    CHECK_TEXT(executed_job(&end), text.at);
    end_host(&own);
    far_end_free(&end);
    for (int i = 0; i < SAMPLE(20); i++) {
        end = start_printer((build)(i % (MARLIN_DEEP + 1)));
        CHECK(!run_until_killed(&own, &end, false, random_real(2, 4)));
        let_pass(&end, 3);
        check_that(run_until_killed(&own, &end, true, 1e9), own.report.first_error, __FILE__,
                   __LINE__);
        for (pc_span rest = pc_span_of(strstr(text.at, "G1 X10.25")); pc_span_has(rest, "G1 ");) {
            char line[64];
            pc_span move = pc_take_field(&rest, '\n');
            snprintf(line, sizeof line, "\n%.*s\n", PC_QUOTE(move));
            check_that(times_run(executed_job(&end), line) == 1, line, __FILE__, __LINE__);
        }
        far_end_free(&end);
    }
    PC_FREE(&text);
}
