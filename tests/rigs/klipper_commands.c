/* The commands that Klipper knows. M0, M108, M410 and those for a spindle are not among them. */
#include <math.h>

#include "tests/rigs/klipper_parts.h"

#define HEAT_WINDOW_C 1.0
#define RESTART_DWELL_S 0.5
/* The only ones that it takes when it is not ready. */
#define ALWAYS_KNOWN "M105 M110 M112 M115 STATUS RESTART FIRMWARE_RESTART"

klipper_outcome klipper_fail(klipper *printer, const char *why)
{
    pc_put_format(&printer->said, "!! %s\n", why);
    return KLIPPER_FAILED;
}

static klipper_outcome say_not_ready(klipper *printer, const klipper_command *command)
{
    const char *why = printer->why_shut_down ? printer->why_shut_down : "Printer is not ready";
    pc_put_format(&printer->said, "// %s\n", why);
    pc_put(&printer->said,
           printer->why_shut_down
               ? "// Once the underlying issue is corrected, use the\n"
                 "// \"FIRMWARE_RESTART\" command to reset the firmware, reload the\n"
                 "// config, and restart the host software.\n// Printer is shutdown\n"
               : "// The klippy host software is attempting to connect.  Please\n"
                 "// retry in a few moments.\n");
    if (klipper_is(command, "STATUS"))
        pc_put(&printer->said, "// Klipper state: Not ready\n");
    return klipper_fail(printer, why);
}

static void say_temperatures(klipper *printer, const char *before)
{
    const machine_heater *heaters = printer->machine->heaters;
    if (printer->state == KLIPPER_STARTING)
        pc_put_format(&printer->said, "%sT:0\n", before);
    else
        pc_put_format(&printer->said, "%sB:%.1f /%.1f T0:%.1f /%.1f\n", before, heaters[BED].now_c,
                      printer->target_c[BED], heaters[NOZZLE].now_c, printer->target_c[NOZZLE]);
}

static klipper_outcome tell(klipper *printer, const klipper_command *command)
{
    const double *at_mm = printer->modes.at_mm;
    if (klipper_is(command, "M105"))
        say_temperatures(printer, "ok ");
    else if (klipper_is(command, "M115"))
        pc_put(&printer->said, "ok FIRMWARE_NAME:Klipper FIRMWARE_VERSION:stand-in\n");
    else if (klipper_is(command, "M114"))
        pc_put_format(&printer->said, "X:%.3f Y:%.3f Z:%.3f E:%.3f\nok\n", at_mm[0], at_mm[1],
                      at_mm[2], at_mm[3]);
    else if (printer->state == KLIPPER_READY)
        pc_put(&printer->said, "// Klipper state: Ready\nok\n");
    else
        return say_not_ready(printer, command);
    return KLIPPER_ANSWERED;
}

static void set_target(klipper *printer, int heater, double target_c)
{
    printer->target_c[heater] = target_c;
    machine_heat(printer->machine, heater, target_c);
}

/* The wait looks up once a second, waits for cooling too, and only a shutdown cuts it short. */
static klipper_outcome heat(klipper *printer, const klipper_command *command)
{
    klipper_handler *handler = &printer->handler;
    int heater = klipper_is(command, "M104 M109") ? NOZZLE : BED;
    double target_c = word_or(command->words, 'S', 0);
    if (!handler->has_begun)
        set_target(printer, heater, target_c);
    handler->has_begun = true;
    if (printer->machine->now_s < handler->check_at_s)
        return KLIPPER_WAITS;
    if (klipper_is(command, "M104 M140") || target_c == 0 || printer->state != KLIPPER_READY ||
        fabs(printer->machine->heaters[heater].now_c - target_c) < HEAT_WINDOW_C)
        return KLIPPER_DONE;
    say_temperatures(printer, "");
    handler->check_at_s = printer->machine->now_s + 1;
    return KLIPPER_WAITS;
}

static klipper_outcome set_factor(klipper *printer, const klipper_command *command)
{
    double pct = word_or(command->words, 'S', 100);
    if (pct <= 0) {
        pc_put_format(&printer->said, "!! Error on '%s': S must be above 0.0\n", command->text);
        return KLIPPER_FAILED;
    }
    *(klipper_is(command, "M220") ? &printer->modes.feed_pct : &printer->modes.flow_pct) = pct;
    return KLIPPER_DONE;
}

static klipper_outcome run_at_once(klipper *printer, const klipper_command *command)
{
    if (klipper_is(command, "G20"))
        return klipper_fail(printer, "Machine does not support G20 (inches) command");
    if (klipper_is(command, "G90 G91"))
        printer->modes.is_relative = klipper_is(command, "G91");
    if (klipper_is(command, "M82 M83"))
        printer->modes.relative_e = klipper_is(command, "M83");
    if (klipper_is(command, "M18 M84"))
        printer->homed_axes = 0;
    if (klipper_is(command, "M112"))
        klipper_shut_down(printer, KLIPPER_STOPPED_BY_M112);
    for (int i = 0; i < HEATERS && klipper_is(command, "TURN_OFF_HEATERS"); i++)
        set_target(printer, i, 0);
    return KLIPPER_DONE;
}

/* It only asks the host to pause. Moves that are queued, or sent later, still run. */
static klipper_outcome pause_print(klipper *printer, const klipper_command *command)
{
    bool pauses = klipper_is(command, "PAUSE");
    if (pauses && !printer->is_paused)
        printer->paused_modes = printer->modes;
    if (pauses)
        pc_put(&printer->said,
               printer->is_paused ? "// Print already paused\n" : "// action:paused\n");
    if (klipper_is(command, "CANCEL_PRINT"))
        pc_put(&printer->said, "// action:cancel\n");
    printer->is_paused = pauses;
    return KLIPPER_DONE;
}

static klipper_outcome wait_for_rest(klipper *printer, const klipper_command *command)
{
    (void)command;
    return klipper_done_if(!printer->machine->blocks.count);
}

/* Queued moves run first, and so do the lines that have been read. */
static klipper_outcome restart(klipper *printer, const klipper_command *command)
{
    if (!printer->handler.has_begun && printer->state == KLIPPER_READY)
        machine_dwell(printer->machine, RESTART_DWELL_S);
    printer->handler.has_begun = printer->must_restart = true;
    return wait_for_rest(printer, command);
}

klipper_outcome klipper_run_command(klipper *printer, const klipper_command *command)
{
    static const struct {
        const char *names;
        klipper_action *run;
    } COMMANDS[] = {
        {"G0 G1 G2 G3", klipper_move},
        {"G4", klipper_dwell},
        {"G28", klipper_home},
        {"G92", klipper_set_position},
        {"M400", wait_for_rest},
        {"M104 M109 M140 M190", heat},
        {"M220 M221", set_factor},
        {"M105 M114 M115 STATUS", tell},
        {"PAUSE CLEAR_PAUSE CANCEL_PRINT", pause_print},
        {"RESUME", klipper_resume},
        {"RESTART FIRMWARE_RESTART", restart},
        {"G17 G20 G21 G90 G91 M18 M82 M83 M84 M106 M107 M110 M112 M204 TURN_OFF_HEATERS",
         run_at_once},
    };
    if (printer->state != KLIPPER_READY && !printer->handler.has_begun &&
        !klipper_is(command, ALWAYS_KNOWN))
        return say_not_ready(printer, command);
    if (!*command->name)
        return KLIPPER_DONE;
    for (size_t i = 0; i < PC_COUNT(COMMANDS); i++)
        if (klipper_is(command, COMMANDS[i].names))
            return COMMANDS[i].run(printer, command);
    pc_put_format(&printer->said, "// Unknown command:\"%s\"\n", command->name);
    return KLIPPER_FAILED;
}
