/* standin marlin|marlin-plain|marlin-advanced|klipper|grbl|pipecam LINK [COMMAND]: a controller
   behind a pseudo-terminal, on a line of 115,200 baud with 4 ms of latency each way. marlin-plain
   has no emergency parser, and marlin-advanced is that with ADVANCED_OK. Marlin and Klipper fail at
   COMMAND. SIGUSR1 is a power cycle. After any other signal it writes what a stand-in has executed,
   and then a line about the moves that crossed the line: their count, bytes and seconds.

   PIPECAM_PROFILE our own firmware's machine
   STANDIN_PROBE_Z the height at which its probe touches
   STANDIN_SPEED   simulated seconds for each real one; 1 unless set
   STANDIN_TRACE   a file for what the machine truly does, by the wall clock; see motion_trace.h */
#include <math.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "app/options/signals.h"
#include "base/clock.h"
#include "machine/sim/serve.h"
#include "tests/rigs/far_end.h"
#include "tests/rigs/motion_trace.h"

#define BAUD 115200
#define LATENCY_S 0.004
#define HOMING_S 6.0
#define HEATING_C_PER_REAL_S 100.0
#define LONGEST_RUN_S 0.5

static void print_diagnostic(void *context, const pc_diagnostic *diagnostic)
{
    (void)context;
    fprintf(stderr, "standin: %s\n", diagnostic->message);
}

typedef struct {
    long moves, bytes, line_bytes;
    double first_s, last_s;
    bool is_move;
} tally;

/* Only lines with an X count, so polls and signs of life are no use of the line. */
static void count_byte(tally *seen, const wire *line, char byte)
{
    seen->line_bytes += byte != FW_ASK_STATUS && byte >= '\n';
    seen->is_move |= byte == 'X';
    if (byte != '\n')
        return;
    if (seen->is_move) {
        seen->first_s = seen->moves++ ? seen->first_s
                                      : line->free_at_s - (double)seen->line_bytes * line->byte_s;
        seen->last_s = line->free_at_s;
        seen->bytes += seen->line_bytes;
    }
    seen->line_bytes = 0;
    seen->is_move = false;
}

static volatile sig_atomic_t wants_power_cycle;

static void ask_for_power_cycle(int number)
{
    (void)number;
    wants_power_cycle = 1;
}

static bool build_board(far_end *end)
{
    pc_profile profile;
    pc_profile_spec used = {0};
    bool ok = pc_resolve_profile(&profile, &used, &(pc_profile_spec){0}, NULL, NULL, (pc_place){0},
                                 &(pc_report){print_diagnostic, NULL});
    PC_FREE(&used.settings);
    if (!ok)
        return false;
    end->board = fw_host_open(&profile);
    pc_sim_machine *machine = &end->board->machine;
    const char *probe_z = getenv("STANDIN_PROBE_Z");
    if (probe_z)
        machine->probe_z_steps = lround(strtod(probe_z, NULL) * machine->axes[PC_Z].steps_per_mm);
    return true;
}

/* Each in its default configuration. The machine starts at zero, where a printer's switches are. */
static bool build_controller(far_end *end, const char *name, const char *fails_at)
{
    end->machine.homing_s = HOMING_S;
    if (strcmp(name, "pipecam") == 0)
        return build_board(end);
    if (strcmp(name, "grbl") == 0) {
        end->kind = FAR_END_GRBL;
        end->machine = (true_machine){
            .homing_s = HOMING_S, .home_mm = {100, 100, 20}, .has_probe = true, .probe_z_mm = -5};
    } else if (strcmp(name, "klipper") == 0) {
        end->kind = FAR_END_KLIPPER;
        end->klipper = (klipper){.prevents_cold_extrusion = true, .fails_at = fails_at};
    } else {
        end->printer = (marlin){.ignores_repeats = true,
                                .has_emergency_parser = strcmp(name, "marlin") == 0,
                                .has_advanced_ok = strcmp(name, "marlin-advanced") == 0,
                                .prevents_cold_extrusion = true,
                                .fails_at = fails_at};
        return end->printer.has_emergency_parser || end->printer.has_advanced_ok ||
               strcmp(name, "marlin-plain") == 0;
    }
    return true;
}

static bool open_trace(far_end *end, motion_trace *trace)
{
    const char *path = getenv("STANDIN_TRACE");
    if (!path)
        return true;
    trace->file = fopen(path, "w");
    if (!trace->file)
        perror(path);
    end->machine.watch = trace_motion;
    end->machine.watch_context = trace;
    return trace->file != NULL;
}

static double wall_clock_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void pass_bytes(far_end *end, const pc_server *server, tally *seen)
{
    char bytes[FW_RECEIVE_BYTES];
    for (ssize_t got = read(server->in, bytes, sizeof bytes), i = 0; i < got; i++) {
        wire_put(&end->down, end->now_s, bytes + i, 1);
        count_byte(seen, &end->down, bytes[i]);
    }
    size_t count = wire_take(&end->up, end->now_s, bytes, sizeof bytes);
    if (count && write(server->out, bytes, count) < 0)
        return; /* nobody reads */
}

static void serve(far_end *end, const pc_server *server, motion_trace *trace)
{
    tally seen = {0};
    trace->began_at_s = wall_clock_s();
    for (double started_s = pc_now_s(); !*server->stop; usleep(200)) {
        /* A computer that cannot keep up with the speed still serves the port. */
        double until_s = fmin((pc_now_s() - started_s) * trace->speed, end->now_s + LONGEST_RUN_S);
        while (end->now_s < until_s)
            far_end_step(end);
        if (wants_power_cycle) {
            wants_power_cycle = 0;
            far_end_power_cycle(end);
        }
        pass_bytes(end, server, &seen);
    }
    printf("%s%ld %ld %.4f\n", far_end_executed(end), seen.moves, seen.bytes,
           seen.last_s - seen.first_s);
}

int main(int argc, char **argv)
{
    const char *speed = getenv("STANDIN_SPEED");
    motion_trace trace = {.speed = speed ? strtod(speed, NULL) : 1};
    far_end end = {.down = serial_wire(BAUD, LATENCY_S, 0, 0),
                   .up = serial_wire(BAUD, LATENCY_S, 0, 0)};
    if (argc < 3 || !(trace.speed > 0) || !build_controller(&end, argv[1], argv[3])) {
        fputs("usage: [STANDIN_SPEED=FACTOR] [STANDIN_TRACE=FILE] "
              "standin marlin|marlin-plain|marlin-advanced|klipper|grbl|pipecam LINK [COMMAND]\n",
              stderr);
        return 2;
    }
    end.machine.heating_c_per_s = HEATING_C_PER_REAL_S / trace.speed;
    pc_server server;
    pc_server_init(&server, NULL, pc_catch_stop_signals());
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = ask_for_power_cycle}, NULL);
    bool is_open = open_trace(&end, &trace) &&
                   pc_server_open_pty(&server, argv[2], &(pc_report){print_diagnostic, NULL});
    if (is_open) {
        serve(&end, &server, &trace);
        pc_server_close(&server);
    }
    if (trace.file)
        fclose(trace.file);
    far_end_free(&end);
    return !is_open;
}
