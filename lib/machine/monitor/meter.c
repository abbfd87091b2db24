#include "machine/monitor/meter.h"

#include <fcntl.h>
#include <math.h>
#include <sys/stat.h>

enum { READ_BYTES = 4096, LONGEST_LINE_BYTES = 256 };

bool pc_open_meter(pc_meter *meter, const char *device, const pc_profile *profile,
                   pc_report *report)
{
    struct stat about;
    *meter = (pc_meter){.port = {.name = device, .fd = -1}, .report = report};
    if (strcmp(device, PC_SIM_DEVICE) == 0)
        return pc_fail(report, (pc_place){0}, "link",
                       "the simulator's power comes with its telemetry; leave out --meter");
    if (stat(device, &about) == 0 && S_ISFIFO(about.st_mode) &&
        (meter->port.fd = open(device, O_RDWR | O_NONBLOCK | O_CLOEXEC)) >= 0) {
        meter->port.kind = &PC_FD_PORT;
        return true;
    }
    return pc_port_open(&meter->port, device, profile, report);
}

void pc_close_meter(pc_meter *meter)
{
    pc_port_close(&meter->port);
    PC_FREE(&meter->partial_line);
}

/* After "950", "1,200" may mean 1200 W. Read as 1.2 W, it would make an overload look like air. */
static bool is_ambiguous(pc_meter *meter, pc_span watts)
{
    bool has_comma = pc_span_has(watts, ","), may_group = pc_may_group_thousands(watts, ',');
    meter->has_sent_no_comma |= !has_comma;
    meter->has_decimal_comma |= has_comma && !may_group;
    if (!may_group || !meter->has_sent_no_comma || meter->has_decimal_comma)
        return false;
    if (!meter->has_warned)
        pc_warn(meter->report, pc_in_file(meter->port.name, 0), "ambiguous",
                "'%.*s' is ambiguous, and is no reading; let the meter send no thousands separator",
                PC_QUOTE(watts));
    meter->has_warned = true;
    return true;
}

/* The first number that has no other unit than watts, and is no part of a name such as "P1". */
static double reading_in(pc_meter *meter, pc_span line)
{
    for (const char *at = line.at; at < line.end; at++) {
        if (at > line.at && (pc_is_letter(at[-1]) || pc_is_digit(at[-1])))
            continue;
        const char *end = at;
        while (end < line.end && *end && strchr("0123456789+-.,eE", *end))
            end++;
        end -= end > at && end[-1] == ',';
        double value = 0;
        pc_span unit = pc_trim((pc_span){end, line.end});
        bool is_kilo = pc_take_prefix(&unit, "kW"), is_power = is_kilo || unit.at == unit.end ||
                                                               !pc_is_letter(*unit.at) ||
                                                               pc_upper(*unit.at) == 'W';
        if (end > at && is_power && pc_parse_real((pc_span){at, end}, &value) &&
            fabs(value) < PC_LARGEST_VALUE)
            return is_kilo ? value * 1000 : is_ambiguous(meter, (pc_span){at, end}) ? NAN : value;
        at = end > at ? end - 1 : at;
    }
    return NAN;
}

double pc_read_meter(pc_meter *meter)
{
    char bytes[READ_BYTES];
    ssize_t got = meter->port.kind->read(&meter->port, bytes, sizeof bytes, 0);
    double newest = NAN;
    for (ssize_t i = 0; i < got; i++) {
        if (bytes[i] != '\n' && bytes[i] != '\r') {
            if (meter->partial_line.count < LONGEST_LINE_BYTES)
                PC_PUSH(&meter->partial_line, bytes[i]);
            continue;
        }
        double reading = reading_in(meter, pc_span_of(pc_buffer_text(&meter->partial_line)));
        newest = isnan(reading) ? newest : reading;
        meter->partial_line.count = 0;
    }
    return newest;
}
