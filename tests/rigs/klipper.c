/* How Klipper reads lines, shuts down and restarts. */
#include "tests/rigs/klipper_parts.h"

#define OFF_S 1.0
#define RESTART_S 1.9

void klipper_receive(klipper *printer, const char *bytes, size_t count)
{
    pc_put_bytes(&printer->unread, bytes, count);
}

static void become_ready(klipper *printer)
{
    printer->has_begun = true;
    printer->state = KLIPPER_READY;
    printer->travel_mm = printer->travel_mm > 0 ? printer->travel_mm : KLIPPER_TRAVEL_MM;
    printer->modes = (klipper_modes){.feed_mm_min = 1500, .feed_pct = 100, .flow_pct = 100};
    memcpy(printer->origin_mm, printer->machine->at_mm, sizeof printer->origin_mm);
    pc_put(&printer->said, "// Klipper state: Ready\n");
}

void klipper_restart(klipper *printer)
{
    size_t kept = offsetof(klipper, state);
    memset((char *)printer + kept, 0, sizeof *printer - kept);
    printer->pending.count = printer->batch.count = 0;
    printer->restarted_at_s = printer->machine->now_s;
    machine_switch_off(printer->machine);
    pc_put(&printer->said, "// Klipper state: Disconnect\n");
}

void klipper_shut_down(klipper *printer, const char *why)
{
    if (printer->state == KLIPPER_SHUTDOWN)
        return;
    printer->state = KLIPPER_SHUTDOWN;
    printer->why_shut_down = why;
    machine_switch_off(printer->machine);
    pc_put(&printer->said, "// Klipper state: Shutdown\n");
}

static const char *skip_number(const char *line)
{
    line += strspn(line, " \t");
    line +=
        pc_upper(*line) == 'N' && !pc_is_letter(line[1]) ? 1 + strspn(line + 1, "-0123456789") : 0;
    return line + strspn(line, " \t");
}

/* A checksum right behind it hides it. */
static bool is_urgent_m112(const char *line)
{
    line = skip_number(line);
    return pc_upper(*line) == 'M' && strncmp(line + 1, "112", 3) == 0 && strchr(" \t\r\n", line[4]);
}

static size_t count_lines(const pc_buffer *text)
{
    size_t count = 0;
    PC_EACH (byte, text)
        count += *byte == '\n';
    return count;
}

static size_t whole_lines_bytes(const pc_buffer *text)
{
    size_t count = text->count;
    while (count && text->at[count - 1] != '\n')
        count--;
    return count;
}

/* M112 is obeyed out of order only while few lines are pending. With more, nothing is even read
   until all of them have run. */
static void read_input(klipper *printer)
{
    size_t count = whole_lines_bytes(&printer->unread);
    if (!count)
        return;
    const char *lines = pc_buffer_text(&printer->unread);
    pc_put_bytes(&printer->pending, lines, count);
    bool has_few = count_lines(&printer->pending) < KLIPPER_PENDING_LINES;
    for (size_t i = 0; i < count && has_few; i++)
        if ((i == 0 || lines[i - 1] == '\n') && is_urgent_m112(lines + i))
            klipper_shut_down(printer, KLIPPER_STOPPED_BY_M112);
    printer->is_deaf = !has_few;
    drop_bytes(&printer->unread, count);
}

/* Line numbers and checksums are passed over unchecked. */
static void parse_command(const char *line, klipper_command *command)
{
    line = skip_number(line);
    size_t length = PC_MIN(strcspn(line, ";*\r\n"), KLIPPER_LINE_BYTES - 1);
    while (length && pc_is_blank(line[length - 1]))
        length--;
    for (size_t i = 0; i < length; i++)
        command->text[i] = pc_upper(line[i]);
    size_t name_length = strspn(command->text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ_");
    name_length += strspn(command->text + name_length, "0123456789.");
    memcpy(command->name, command->text, name_length);
    command->words = command->text + name_length;
}

static bool run_first_line(klipper *printer)
{
    klipper_command command = {0};
    const char *line = pc_buffer_text(&printer->batch);
    parse_command(line, &command);
    if (printer->fails_at && strcmp(command.text, printer->fails_at) == 0)
        klipper_shut_down(printer, "Heater extruder not heating at expected rate");
    klipper_outcome outcome = klipper_run_command(printer, &command);
    if (outcome == KLIPPER_WAITS)
        return false;
    if (outcome == KLIPPER_DONE && *command.name && !klipper_is(&command, "M110 M114 M400 STATUS"))
        pc_put_format(&printer->executed, "%s\n", command.text);
    if (outcome != KLIPPER_ANSWERED)
        pc_put(&printer->said, "ok\n");
    size_t length = 0;
    while (line[length] != '\n')
        length++;
    drop_bytes(&printer->batch, length + 1);
    printer->handler = (klipper_handler){0};
    return true;
}

static bool has_line(klipper *printer)
{
    if (!printer->batch.count) {
        pc_put_bytes(&printer->batch, printer->pending.at, printer->pending.count);
        printer->pending.count = 0;
    }
    return printer->batch.count > 0;
}

void klipper_run(klipper *printer)
{
    double since_s = printer->machine->now_s - printer->restarted_at_s;
    if (printer->state == KLIPPER_OFF && since_s >= OFF_S)
        printer->state = KLIPPER_STARTING;
    if (!printer->has_begun || (printer->state == KLIPPER_STARTING && since_s >= RESTART_S))
        become_ready(printer);
    if (printer->state == KLIPPER_OFF)
        return;
    if (!printer->is_deaf)
        read_input(printer);
    while (has_line(printer))
        if (!run_first_line(printer))
            return;
    printer->is_deaf = false;
    if (printer->must_restart)
        klipper_restart(printer);
}

void klipper_free(klipper *printer)
{
    PC_FREE(&printer->unread);
    PC_FREE(&printer->pending);
    PC_FREE(&printer->batch);
    PC_FREE(&printer->said);
    PC_FREE(&printer->executed);
}
