/* From Marlin's serial port to its queue of commands. */
#include "tests/rigs/marlin_parts.h"

static bool ends_line(char byte)
{
    return byte == '\n' || byte == '\r';
}

static bool starts_with(const char *line, const char *code)
{
    return strncmp(line, code, strlen(code)) == 0;
}

/* The emergency parser sees each byte as it arrives, even one that the buffer has no room for. It
   skips a line's number, checks nothing, and acts at the line's end. */
static void parse_urgently(marlin *printer, char byte)
{
    if (ends_line(byte)) {
        if (starts_with(printer->urgent, "M108"))
            printer->waits_for_heat = printer->waits_for_user = false;
        printer->must_kill |= starts_with(printer->urgent, "M112");
        printer->must_stop |= starts_with(printer->urgent, "M410");
        memset(printer->urgent, 0, sizeof printer->urgent);
        printer->urgent_length = 0;
        printer->urgent_is_numbered = false;
        return;
    }
    bool is_first = !printer->urgent_length;
    bool is_skipped =
        (byte == ' ' && printer->urgent_length <= 1) ||
        (is_first && printer->urgent_is_numbered && (pc_is_digit(byte) || byte == '-'));
    if (is_first && byte == 'N' && !printer->urgent_is_numbered)
        printer->urgent_is_numbered = true;
    else if (!is_skipped && printer->urgent_length < sizeof printer->urgent - 1)
        printer->urgent[printer->urgent_length++] = byte;
}

void marlin_receive(marlin *printer, const char *bytes, size_t count)
{
    for (size_t i = 0; i < count && printer->has_emergency_parser; i++)
        parse_urgently(printer, bytes[i]);
    pc_put_bytes(&printer->received, bytes,
                 PC_MIN(count, MARLIN_RECEIVE_BYTES - printer->received.count));
}

/* The buffer is emptied only once the error has been written. Whatever comes after that, be it half
   a line, starts a command. */
bool marlin_is_reporting(marlin *printer)
{
    if (printer->flush_at_s > 0 && printer->machine->now_s >= printer->flush_at_s) {
        printer->flush_at_s = 0;
        printer->received.count = 0;
        pc_put_format(&printer->said, "Resend: %ld\n%s", printer->last_number + 1,
                      printer->omits_ok_after_resend ? "" : "ok\n");
    }
    return printer->flush_at_s > 0;
}

static void ask_again(marlin *printer, const char *why)
{
    pc_put_format(&printer->said, "Error:%s, Last Line: %ld\n", why, printer->last_number);
    printer->flush_at_s = printer->machine->now_s + printer->flush_after_s;
}

static bool passes_checks(marlin *printer, const char *line)
{
    const char *reset = strstr(line, "M110"), *star = strrchr(line, '*');
    const char *digits = reset && strchr(reset, 'N') ? strchr(reset, 'N') : line;
    long number = (int32_t)strtol(digits + 1, NULL, 10), sum = 0;
    for (const char *at = line; star && at < star; at++)
        sum ^= (uint8_t)*at;
    if (!reset && number != printer->last_number + 1) {
        if (!printer->ignores_repeats || labs(2 * (printer->last_number - number) - 1) > 1)
            ask_again(printer, "Line Number is not Last Line Number+1");
        return false;
    }
    if (!star || strtol(star + 1, NULL, 10) != sum) {
        ask_again(printer, star ? "checksum mismatch" : "No Checksum with line number");
        return false;
    }
    printer->last_number = number;
    return true;
}

void marlin_queue_line(marlin *printer)
{
    if (printer->command_count < MARLIN_COMMANDS)
        memcpy(printer->commands[printer->command_count++], printer->line, MARLIN_LINE_BYTES);
}

/* A line without a number is taken unchecked, and with no emergency parser only such a line is
   obeyed ahead of its turn. An M410 is queued after its wait, from a buffer that has gone on being
   filled: a line that came meanwhile takes its place, and so runs twice. */
static void take_line(marlin *printer)
{
    const char *line = printer->line + strspn(printer->line, " ");
    if (*line == 'N' && !passes_checks(printer, line))
        return;
    const char *urgent = printer->has_emergency_parser ? "" : line;
    if (starts_with(urgent, "M108"))
        printer->waits_for_heat = false;
    if (starts_with(urgent, "M112")) {
        marlin_kill(printer, MARLIN_KILLED_BY_M112);
    } else if (starts_with(urgent, "M410")) {
        marlin_begin_stop(printer);
        printer->lines_held_by_stop++;
    } else {
        marlin_queue_line(printer);
    }
}

void marlin_read_lines(marlin *printer)
{
    while (!marlin_is_reporting(printer) && printer->received.count &&
           printer->command_count < MARLIN_COMMANDS && !printer->is_halted) {
        char byte = printer->received.at[0];
        drop_bytes(&printer->received, 1);
        if (ends_line(byte)) {
            printer->line[printer->length] = '\0';
            if (printer->length)
                take_line(printer);
            printer->length = 0;
            printer->in_comment = false;
        } else if (byte == ';' || printer->length == MARLIN_LINE_BYTES - 1) {
            printer->in_comment = true;
        } else if (!printer->in_comment && byte == '\b') {
            printer->length -= printer->length > 0;
        } else if (!printer->in_comment) {
            printer->line[printer->length++] = byte;
        }
    }
}
