#include "machine/send/touches.h"

#include <math.h>

#include "job/post/post.h"

/* A printer reports two decimals. */
#define SAME_PLACE_MM 0.011
enum { REPORT_POSITION = 114 };

bool pc_asks_position(const pc_program *program)
{
    const pc_code *command = pc_code_in(&program->block, PC_GROUP_COMMAND);
    return pc_is_printer(program->dialect.id) && command && command->letter == 'M' &&
           program->block.command_number == REPORT_POSITION;
}

/* "X:103.00 Y:21.37 Z:1.00 E:0.00 Count ...". A probe that has reached its target touched nothing.
 */
static void log_position(pc_touch_log *log, const char *reply)
{
    const pc_target *target = &pc_link_line(log->link, log->link->answered)->about.target;
    double values[3];
    bool has_missed = true;
    for (int i = 0; i < 3; i++) {
        const char *letters =
                       i <= PC_Y && *log->joint_letters ? log->joint_letters : PC_AXIS_LETTERS,
                   *at = strstr(reply, (const char[]){letters[i], ':', '\0'});
        if (!at || !pc_scan_decimal(at + 2, at + strlen(at), &values[i]))
            return;
        has_missed &= fabs(values[i] - target->at_mm[i]) < SAME_PLACE_MM;
    }
    if (has_missed)
        return;
    if (!log->table.count)
        pc_put(&log->table, "x,y,z\n");
    for (int i = 0; i < 3; i++)
        pc_put_number(&log->table, i ? "," : "", values[i], 4);
    pc_put(&log->table, "\n");
}

/* "[PRB:1.000,2.000,-3.000,90.000:1]". A is in degrees, whatever the unit of the others. */
static void log_report(pc_touch_log *log, pc_span rest)
{
    const pc_status *start = &log->start;
    pc_buffer *table = &log->table;
    pc_span numbers = pc_take_field(&rest, ':');
    double values[4];
    int count = start->has_rotary ? 4 : 3;
    for (int i = 0; i < count; i++)
        if (!pc_parse_real(pc_take_field(&numbers, ','), &values[i]))
            return;
    if (!pc_span_is(rest, "1]"))
        return;
    if (!table->count)
        pc_put(table, start->has_rotary ? "x,y,z,a\n" : "x,y,z\n");
    for (int i = 0; i < 3; i++)
        pc_put_number(table, i ? "," : "", values[i] * start->unit_mm - start->offset_mm[i], 4);
    if (start->has_rotary)
        pc_put_number(table, ",", values[3] - start->offset_mm[PC_A], 4);
    pc_put(table, "\n");
}

void pc_log_touch(void *context, const char *reply)
{
    pc_touch_log *log = context;
    pc_span rest = pc_span_of(reply);
    if (pc_take_prefix(&rest, "[PRB:"))
        log_report(log, rest);
    else if (pc_take_prefix(&rest, "X:") && log->link->answered < log->link->written)
        log_position(log, reply);
}
