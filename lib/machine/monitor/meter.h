/* An external power meter that sends one reading per line, such as "P=1234,5 W". */
#ifndef PC_MONITOR_METER_H
#define PC_MONITOR_METER_H

#include "machine/link/port.h"

typedef struct {
    pc_port port;
    pc_buffer partial_line;
    pc_report *report;
    bool has_sent_no_comma, has_decimal_comma, has_warned;
} pc_meter;

/* A serial port, tcp://HOST:PORT or a named pipe. Close it whether or not this succeeds. */
bool pc_open_meter(pc_meter *meter, const char *device, const pc_profile *profile,
                   pc_report *report);
void pc_close_meter(pc_meter *meter);
/* The newest reading since the last call, or NAN. It never waits. A unit of kW gives watts. */
double pc_read_meter(pc_meter *meter);

#endif
