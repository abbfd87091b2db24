/* Faults at random moments, and a long day's work. Times are taken at the simulated machine. */
#include "firmware/core/internal.h"
#include "tests/unit/rig.h"

#define MOMENTS SAMPLE(1000)
enum { TICKS_PER_MS = FW_SERVICE_HZ / 1000 };

typedef struct {
    const char *name;
    int fault; /* a pc_sim_fault, or one of the following */
    int alarm;
    double unseen_ms; /* for how long the settings say that it is no fault yet */
    double most_ms;
} hazard;
enum { SILENT_HOST = PC_SIM_FAULTS, UNPLUGGED_HOST, STARVED_QUEUE, RESET };

/* Random lines and arcs with the arc lit, in a session. Without `ends`, nothing follows them. */
static rig start_bead(bool ends)
{
    rig bench = start_machine("waam", "hard_limits=1 lost_host_s=0.5");
    unsigned number = 0;
    tell_checked(&bench, number++, "$L=1");
    tell_checked(&bench, number++, "M8 M4 S5");
    for (int i = ends ? 40 : random_whole(1, 3); i > 0; i--) {
        char move[PC_NAME_BYTES];
        snprintf(move, sizeof move,
                 random_whole(0, 3) ? "G91 G1 X%.2f Y%.2f F%d" : "G2 I%.2f J%.2f F%d",
                 random_real(0.5, 1.5), random_real(-1, 1), random_whole(600, 1800));
        tell_checked(&bench, number++, move);
    }
    while (!x_steps(&bench))
        run_for(&bench, 0.001);
    return bench;
}

static void tick(rig *bench, bool host_lives)
{
    fw_host_tick(bench->board);
    if (bench->board->now / (FW_HOST_TIMER_HZ / FW_SERVICE_HZ) % TICKS_PER_MS == 0)
        fw_host_receive(bench->board, (const char[]){(char)FW_HEARTBEAT}, host_lives);
}

static void bring(rig *bench, const hazard *what)
{
    pc_sim_machine *machine = &bench->board->machine;
    fw_controller *controller = &bench->board->controller;
    for (int i = what->fault == STARVED_QUEUE ? 0 : random_whole(0, 4000); i > 0; i--)
        tick(bench, true);
    fw_receive(controller, FW_HEARTBEAT);
    CHECK(is_lit(bench));
    if (what->fault < PC_SIM_FAULTS)
        machine->faults = 1U << what->fault;
    machine->servo_hz = what->fault == PC_SIM_JAM ? 40 : 0;
    for (int i = 0; i < 3; i++)
        machine->axes[i].at = machine->axes[i].commanded = (double)machine->steps[i];
    while (what->fault == PC_SIM_JAM && !machine->drive_fault)
        tick(bench, true);
    while (what->fault == STARVED_QUEUE &&
           (bench->board->stepping || !fw_is_at_rest(controller) || controller->pending.task))
        tick(bench, true);
    /* The arc's own signals take a moment to cross their thresholds. */
    while ((what->fault == PC_SIM_ARC_LOST && controller->arc.current_a > 20) ||
           (what->fault == PC_SIM_WIRE_STUCK && controller->arc.voltage_v > 8))
        tick(bench, true);
    if (what->fault == UNPLUGGED_HOST)
        fw_lose_host(controller);
    if (what->fault == RESET)
        tell(bench, "%c%c", FW_RESET, FW_RESET);
}

static void check_hazard(const hazard *what)
{
    double worst_ms = -INFINITY;
    for (int moment = 0; moment < MOMENTS; moment++) {
        rig bench = start_bead(what->fault != STARVED_QUEUE);
        const fw_outputs *outputs = &bench.board->machine.outputs;
        bring(&bench, what);
        int ticks = 0;
        for (; is_lit(&bench) && ticks < FW_SERVICE_HZ; ticks++)
            tick(&bench, what->fault != SILENT_HOST && what->fault != UNPLUGGED_HOST);
        worst_ms = worse_of(worst_ms, (double)ticks / TICKS_PER_MS - what->unseen_ms);
        CHECK(worst_ms <= what->most_ms && outputs->set_point == 0 && !outputs->wire_forward &&
              !outputs->gas);
        bench.board->machine.faults &= ~(1U << PC_SIM_STALL);
        run_for(&bench, 0.1);
        CHECK(bench.board->controller.alarm == what->alarm || what->fault == RESET ||
              (what->fault == PC_SIM_STALL && bench.board->controller.alarm == FW_ALARM_STARVED));
        CHECK(!is_lit(&bench) && !bench.board->stepping);
        end_rig(&bench);
    }
    FIGURE("%s | %g | %.1f", what->name, what->unseen_ms, worst_ms);
}

TEST(inputs_put_the_tool_out_within_a_millisecond)
{
    check_hazard(&(hazard){"emergency stop", PC_SIM_ESTOP, FW_ALARM_EMERGENCY_STOP, 0, 1});
    check_hazard(&(hazard){"limit switch", PC_SIM_LIMIT, FW_ALARM_HARD_LIMIT, 0, 1});
    check_hazard(&(hazard){"drive fault", PC_SIM_JAM, FW_ALARM_DRIVE_FAULT, 0, 1});
    check_hazard(&(hazard){"arc lost", PC_SIM_ARC_LOST, FW_ALARM_ARC_LOST, 100, 1});
    check_hazard(&(hazard){"wire stuck", PC_SIM_WIRE_STUCK, FW_ALARM_WIRE_STUCK, 250, 1});
}

TEST(failing_hosts_and_software_put_the_tool_out_in_time)
{
    check_hazard(&(hazard){"reset", RESET, FW_ALARM_RESET_IN_MOTION, 0, 1});
    check_hazard(&(hazard){"starved queue", STARVED_QUEUE, FW_ALARM_STARVED, 100, 1});
    check_hazard(&(hazard){"host unplugged", UNPLUGGED_HOST, FW_ALARM_LOST_HOST, 0, 1});
    check_hazard(&(hazard){"host silent", SILENT_HOST, FW_ALARM_LOST_HOST, 500, 1});
    check_hazard(&(hazard){"main loop stalled", PC_SIM_STALL, FW_ALARM_WATCHDOG, 0, 500});
    check_hazard(&(hazard){"interrupts stalled too", PC_SIM_FREEZE, FW_ALARM_WATCHDOG, 0, 500});
}

TEST(a_lost_host_costs_no_step_and_its_alarm_needs_a_reset)
{
    rig bench = start_machine("waam", "silent_host_s=0.4");
    tell(&bench, "G0 X400\n");
    run_for(&bench, 0.41);
    double speed_mm_s = (double)pc_stepper_speed_mm_s(&bench.board->controller.stepper),
           at_mm = true_mm(&bench, PC_X);
    run_to_rest(&bench);
    CHECK(speed_mm_s > 350 && true_mm(&bench, PC_X) - at_mm > speed_mm_s * speed_mm_s / 2000);
    tell(&bench, "$X\n~$H\nG0 X0\n");
    CHECK(heard(&bench, "Reset to continue]\r\nerror:9\r\nerror:5\r\nerror:9"));
    reset_rig(&bench);
    tell(&bench, "$X\n$209=0\nG0 X0\n");
    run_to_rest(&bench);
    CHECK(x_steps(&bench) == 0);
    end_rig(&bench);
}

/* What leaves the board is limited to what a UART at 115,200 baud can carry. */
typedef struct {
    fw_board *board;
    pc_buffer line;
    double owed_bytes;
    long samples, lost, answers, holds, overrides;
} uart;

static void take_line(uart *link)
{
    const char *line = pc_buffer_text(&link->line);
    if (strncmp(line, "[T:", 3) == 0) {
        long number = strtol(line + 3, NULL, 10);
        link->lost += number - link->samples;
        link->samples = number + 1;
    }
    link->answers += strncmp(line, "ok", 2) == 0;
    if (strncmp(line, "error", 5) == 0 || strncmp(line, "ALARM", 5) == 0)
        fail_test(line, __FILE__, __LINE__);
    link->line.count = 0;
}

static void pass_millisecond(uart *link, bool meddles)
{
    char bytes[16];
    fw_host_advance(link->board);
    link->owed_bytes += 11.52;
    size_t count = fw_host_take(link->board, bytes, (size_t)link->owed_bytes);
    link->owed_bytes -= floor(link->owed_bytes);
    for (size_t i = 0; i < count; i++) {
        PC_PUSH(&link->line, bytes[i]);
        if (bytes[i] == '\n')
            take_line(link);
    }
    int dice = random_whole(0, 20000);
    uint8_t byte = dice < 100 ? FW_ASK_STATUS : dice < 130 ? FW_RESUME : 0;
    if (meddles && dice >= 130 && dice < 132)
        byte = FW_HOLD;
    if (meddles && dice >= 132 && dice < 142)
        byte = (uint8_t)random_whole(FW_FEED_OVERRIDE, FW_FLOW_OVERRIDE + FW_DOWN_1);
    link->holds += byte == FW_HOLD;
    link->overrides += byte >= FW_FEED_OVERRIDE;
    if (byte)
        fw_receive(&link->board->controller, byte);
}

TEST(a_long_shift_loses_no_step_and_no_sample)
{
    rig bench = start_machine("waam", "arc_loop=1");
    uart link = {.board = bench.board};
    double at[2] = {0}, hours = FULL_SIZE ? 8 : 0.2;
    long lines = 0, steps_off = 0;
    while (fw_host_now_s(bench.board) < hours * 3600 || lines % 50) {
        char text[PC_NAME_BYTES];
        for (int i = 0; i < 2; i++)
            at[i] = round(pc_clamp(at[i] + random_real(-8, 8), -200, 200) * 1000) / 1000;
        int place = (int)(lines++ % 50);
        int length = snprintf(text, sizeof text,
                              place == 0  ? "$T=1\nM5 G0 X%.3f Y%.3f\n"
                              : place % 7 ? "M4 S5 G1 X%.3f Y%.3f F600\n"
                                          : "G0 X%.3f Y%.3f M5\n",
                              at[0], at[1]);
        while (fw_receiver_room(&bench.board->controller.receiver) <
               (size_t)length + sizeof "M5 G4 P0\n")
            pass_millisecond(&link, true);
        fw_host_receive(bench.board, text, (size_t)length);
    }
    fw_host_receive(bench.board, "M5 G4 P0\n", strlen("M5 G4 P0\n"));
    while (link.answers < lines + lines / 50 + 1)
        pass_millisecond(&link, false);
    for (int i = 0; i < 2; i++)
        steps_off += labs(bench.board->machine.steps[i] - llround(at[i] * STEPS_PER_MM));
    FIGURE("%.2f | %ld | %ld | %ld | %ld | %ld | %ld", fw_host_now_s(bench.board) / 3600, lines,
           link.holds, link.overrides, steps_off, link.samples, link.lost);
    CHECK(steps_off == 0 && link.lost == 0 && link.holds > 0);
    CHECK_NEAR((double)link.samples, fw_host_now_s(bench.board) * FW_TELEMETRY_HZ, 5);
    PC_FREE(&link.line);
    end_rig(&bench);
}

TEST(an_alarm_that_comes_as_a_line_is_taken_is_told_before_the_refusal)
{
    rig bench = start_machine("waam", "");
    fw_controller *controller = &bench.board->controller;
    run_for(&bench, 0.1);
    for (const char *byte = "G0 X1\n"; *byte; byte++)
        fw_receive(controller, (uint8_t)*byte);
    fw_raise_alarm(controller, FW_ALARM_STARVED);
    fw_poll_lines(controller);
    run_for(&bench, 0.1);
    const char *alarm = strstr(pc_buffer_text(&bench.heard), "ALARM:25");
    const char *refusal = strstr(pc_buffer_text(&bench.heard), "error:9");
    CHECK(alarm && refusal && alarm < refusal && !strstr(refusal + 1, "error"));
    end_rig(&bench);
}
