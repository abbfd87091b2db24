/* Marlin's main loop. */
#include "tests/rigs/marlin_parts.h"

static void boot(marlin *printer)
{
    printer->has_begun = printer->has_soft_endstops = true;
    printer->planner_blocks = printer->planner_blocks ? printer->planner_blocks : MARLIN_BLOCKS;
    printer->travel_mm = printer->travel_mm > 0 ? printer->travel_mm : MARLIN_TRAVEL_MM;
    printer->feed_mm_min = 1500;
    printer->feed_pct = printer->flow_pct = 100;
    printer->keepalive_s = 2;
    memcpy(printer->origin_mm, printer->machine->at_mm, sizeof printer->origin_mm);
    pc_put(&printer->said, "start\necho:Marlin stand-in\n");
}

void marlin_restart(marlin *printer)
{
    size_t kept = offsetof(marlin, has_begun);
    memset((char *)printer + kept, 0, sizeof *printer - kept);
    printer->received.count = printer->said.count = 0;
    machine_switch_off(printer->machine);
}

void marlin_kill(marlin *printer, const char *why)
{
    pc_put_format(&printer->said, "%s\nError:Printer halted. kill() called!\n", why);
    printer->is_halted = true;
    machine_switch_off(printer->machine);
}

/* Without its number and checksum. */
static void bare_command(const char *line, char *command)
{
    line += strspn(line, " ");
    line += *line == 'N' ? 1 + strspn(line + 1, "-0123456789 ") : 0;
    size_t length = strcspn(line, "*");
    while (length && line[length - 1] == ' ')
        length--;
    memcpy(command, line, length);
    command[length] = '\0';
}

static marlin_outcome dispatch(marlin *printer, const char *command)
{
    if (!*command || !pc_is_digit(command[1]))
        return MARLIN_UNKNOWN;
    char *words = NULL;
    long code = strtol(command + 1, &words, 10);
    if (*command == 'T' && code > 0)
        pc_put_format(&printer->said, "echo:T%ld Invalid extruder\n", code);
    return *command == 'G'   ? marlin_run_g_code(printer, code, words)
           : *command == 'M' ? marlin_run_m_code(printer, code, words)
           : *command == 'T' ? MARLIN_DONE
                             : MARLIN_UNKNOWN;
}

static bool only_asks(const char *command)
{
    char code[sizeof "M105"] = "";
    memcpy(code, command, strnlen(command, sizeof code - 1));
    return is_among(code, "M105 M110 M113 M114 M115 M155 M400") ||
           is_among(command, "M211 M220 M221") || (*command == 'T' && strcmp(command, "T0") != 0);
}

static void say_ok(marlin *printer, const char *line)
{
    pc_put(&printer->said, "ok");
    if (printer->has_advanced_ok && *line == 'N')
        pc_put_format(&printer->said, " N%ld", strtol(line + 1, NULL, 10));
    if (printer->has_advanced_ok)
        pc_put_format(&printer->said, " P%zu B%zu", marlin_free_blocks(printer),
                      MARLIN_COMMANDS - printer->command_count);
    pc_put(&printer->said, "\n");
}

/* A command keeps its place in the queue until it has been answered. */
static bool run_first_command(marlin *printer)
{
    char command[MARLIN_LINE_BYTES];
    bare_command(printer->commands[0], command);
    if (printer->fails_at && strcmp(command, printer->fails_at) == 0) {
        marlin_kill(printer, "Error:Thermal Runaway, \033[2Jsystem stopped! Heater_ID: 0");
        return false;
    }
    marlin_outcome outcome = dispatch(printer, command);
    if (outcome == MARLIN_WAITS)
        return false;
    if (outcome == MARLIN_UNKNOWN)
        pc_put_format(&printer->said, "echo:Unknown command: \"%s\"\n", command);
    else if (!only_asks(command))
        pc_put_format(&printer->executed, "%s\n", command);
    if (outcome != MARLIN_ANSWERED)
        say_ok(printer, printer->commands[0]);
    memmove(printer->commands, printer->commands + 1, --printer->command_count * MARLIN_LINE_BYTES);
    printer->handler = (marlin_handler){0};
    printer->busy_at_s = printer->machine->now_s;
    return true;
}

/* The task that obeys the emergency parser is also the one that waits out its M410, so an M112 or
   a second M410 is late by up to that second, and comes after the handler has gone on. */
static void attend_to_stops(marlin *printer)
{
    bool was_stopping = printer->is_stopping;
    if (printer->is_stopping && printer->machine->now_s >= printer->stop_ends_s)
        marlin_end_stop(printer);
    if (printer->is_stopping)
        return;
    for (; printer->lines_held_by_stop; printer->lines_held_by_stop--)
        marlin_queue_line(printer);
    if (was_stopping && !printer->must_kill)
        return;
    if (printer->must_kill)
        marlin_kill(printer, MARLIN_KILLED_BY_M112);
    else if (printer->must_stop)
        marlin_begin_stop(printer);
    printer->must_stop = false;
}

static void say_signs_of_life(marlin *printer)
{
    double now_s = printer->machine->now_s;
    if (!printer->command_count || printer->omits_keepalives || printer->keepalive_s <= 0) {
        printer->busy_at_s = now_s;
    } else if (now_s - printer->busy_at_s >= printer->keepalive_s) {
        pc_put_format(&printer->said, "echo:busy: %s\n",
                      printer->waits_for_user ? "paused for user" : "processing");
        printer->busy_at_s = now_s;
    }
    if (printer->report_every_s > 0 && now_s - printer->reported_at_s >= printer->report_every_s) {
        marlin_say_temperatures(printer);
        pc_put(&printer->said, "\n");
        printer->reported_at_s = now_s;
    }
}

void marlin_run(marlin *printer)
{
    if (!printer->has_begun)
        boot(printer);
    if (!printer->is_halted)
        attend_to_stops(printer);
    do
        marlin_read_lines(printer);
    while (printer->command_count && !printer->is_halted && !printer->is_stopping &&
           !marlin_is_reporting(printer) && run_first_command(printer));
    if (!printer->is_halted)
        say_signs_of_life(printer);
}

void marlin_free(marlin *printer)
{
    PC_FREE(&printer->received);
    PC_FREE(&printer->said);
    PC_FREE(&printer->executed);
}
