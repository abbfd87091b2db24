/* grbl reports each touch in machine coordinates, and a job is in work coordinates. The offset
   between them is the last that the log shows, since the job runs after it. */
#include "core/gcode/action.h"
#include "math/height/printout.h"

/* No board is this far from flat. A touch that is further from Z0 was not on a zeroed surface. */
#define FLAT_WITHIN_MM 2.0
enum { WORK_FRAMES = 6, FIRST_FRAME_CODE = 54, INCH_DECIMALS = 4 };

typedef struct {
    double at[3], a_deg; /* the second is NAN without a fourth axis */
    long line;
} touch;

typedef struct {
    const char *file, *rule;
    pc_report *report;
    PC_ARRAY(touch) touches;
    double inches; /* $13, or NAN */
    bool has_inch_decimals, expects_misses;

    double offset[4]; /* the last is of A */
    bool has_offset;
    long zeroed_line; /* of the last command that changed it */

    /* From the answers to $G and $#. The [PRB:] that ends the second is an old one. */
    int frame;
    double work[WORK_FRAMES][4], shift[4];
    bool lists_offsets;
} grbl_log;

/* X, Y and Z, and A if a fourth number follows in the same field. */
static bool read_position(pc_span line, const char *label, double values[4])
{
    if (!pc_numbers_after(line, label, values, 3))
        return false;
    pc_span rest = pc_after_label(line, label), field = {rest.at, rest.at};
    while (field.end < rest.end && *field.end && strchr("0123456789+-., ", *field.end))
        field.end++;
    for (int i = 0; i < 3; i++)
        pc_take_field(&field, ',');
    double a_deg = 0;
    if (pc_parse_real(pc_trim(pc_take_field(&field, ',')), &a_deg))
        values[3] = a_deg;
    return true;
}

static void take_listed_offset(grbl_log *log, pc_span line)
{
    char label[] = "[G54:";
    for (int i = 0; i < WORK_FRAMES; i++) {
        label[3] = (char)('4' + i);
        read_position(line, label, log->work[i]);
    }
    log->lists_offsets |= read_position(line, "[G92:", log->shift);
    /* grblHAL may have a tool length for each axis. */
    double lengths[3];
    pc_span listed = pc_after_label(line, "[TLO");
    if (!log->lists_offsets || !listed.at)
        return;
    listed = pc_take_field(&listed, ']');
    if (!pc_numbers_after(listed, ":", lengths, 3) &&
        !pc_numbers_after(listed, ":", &lengths[PC_Z], 1))
        return;
    for (int i = 0; i < 4; i++)
        log->offset[i] = log->work[log->frame][i] + log->shift[i] + (i == PC_Z ? lengths[PC_Z] : 0);
    log->has_offset = true;
}

/* Commands that a sender has echoed, and the answer to $G. */
static void take_codes(grbl_log *log, pc_span line, long number)
{
    for (pc_span rest = line; (rest = pc_after_label(rest, "G")).at;) {
        double code = 0;
        const char *end = pc_scan_decimal(rest.at, rest.end, &code);
        if (!end || (end < rest.end && *end == ':'))
            continue;
        int frame = code >= FIRST_FRAME_CODE && code < FIRST_FRAME_CODE + WORK_FRAMES
                        ? (int)code - FIRST_FRAME_CODE
                        : log->frame;
        bool zeroes = !pc_span_has(line, "[G") && (code == 10 || floor(code) == 92 || code == 43.1);
        log->has_offset &= frame == log->frame && !zeroes;
        log->zeroed_line = zeroes ? number : log->zeroed_line;
        log->frame = frame;
    }
}

/* grbl 1.1 gives the offset, and 0.9 both positions. */
static void take_status(grbl_log *log, pc_span line)
{
    double machine[3], work[3];
    log->has_offset |= read_position(line, "WCO:", log->offset);
    if (!pc_numbers_after(line, "MPos:", machine, 3) || !pc_numbers_after(line, "WPos:", work, 3))
        return;
    for (int i = 0; i < 3; i++)
        log->offset[i] = machine[i] - work[i];
    log->has_offset = true;
}

static bool take_touch(grbl_log *log, pc_span line, long number)
{
    pc_span rest = pc_after_label(line, "[PRB:");
    bool is_listed = log->lists_offsets;
    log->lists_offsets = false;
    if (is_listed)
        return true;
    bool ok = pc_span_has(rest, "]");
    pc_span result = pc_take_field(&rest, ']'), values = pc_take_field(&result, ':');
    touch taken = {.line = number};
    for (int i = 0; ok && i < 3; i++) {
        pc_span value = pc_trim(pc_take_field(&values, ','));
        ok = pc_parse_real(value, &taken.at[i]);
        log->has_inch_decimals |= pc_span_length(pc_after_label(value, ".")) == INCH_DECIMALS;
    }
    if (!pc_parse_real(pc_trim(pc_take_field(&values, ',')), &taken.a_deg))
        taken.a_deg = NAN;
    if (!ok)
        return pc_fail(log->report, pc_in_file(log->file, number), log->rule,
                       "this report is damaged; it should be like [PRB:1.000,2.000,-3.000:1]");
    if (!pc_span_is(result, "0"))
        PC_PUSH(&log->touches, taken);
    else if (!log->expects_misses)
        pc_warn(log->report, pc_in_file(log->file, number), log->rule,
                "this probe touched nothing, and is left out");
    return true;
}

static double unit_mm(const grbl_log *log)
{
    if (isnan(log->inches) && log->has_inch_decimals)
        pc_warn(log->report, pc_in_file(log->file, log->touches.at[0].line), log->rule,
                "these are taken as millimetres, but grbl gives inches four decimals like this; "
                "say which by a line $13=0, or $13=1 for inches, in the log");
    return log->inches == 1 ? PC_MM_PER_INCH : 1;
}

/* A machine that is never homed often has its work zero at its own. On any other, that guess would
   drive the tool into the bed. */
static bool assume_no_offset(const grbl_log *log, double unit)
{
    const touch *first = log->touches.at;
    pc_place place = pc_in_file(log->file, first->line);
    PC_EACH (one, &log->touches)
        if (fabs(one->at[PC_Z] * unit) > FLAT_WITHIN_MM)
            return pc_fail(log->report, place, "bed-mesh",
                           "these are machine coordinates, and the log does not show the work "
                           "offset; add the answer to $# at its end, or give --mesh-origin X,Y,Z, "
                           "which is %g,%g,%g if this touch is the work zero",
                           first->at[PC_X] * unit, first->at[PC_Y] * unit, first->at[PC_Z] * unit);
    pc_warn(log->report, place, "bed-mesh",
            "the log does not show the work offset, so it is taken to be 0; give --mesh-origin "
            "X,Y,Z, or add the answer to $# at its end");
    return true;
}

static bool add_points(pc_field *field, const grbl_log *log, const pc_mesh_placing *placing)
{
    double unit = unit_mm(log), origin_mm[3];
    for (int i = 0; i < 3; i++)
        origin_mm[i] = placing->has_origin ? placing->origin_mm[i]
                       : log->has_offset   ? log->offset[i] * unit
                                           : 0;
    if (!placing->has_origin && !log->has_offset && !assume_no_offset(log, unit))
        return false;
    PC_EACH (one, &log->touches) {
        double mm[3];
        for (int i = 0; i < 3; i++)
            mm[i] = one->at[i] * unit - origin_mm[i];
        if (one->line <= log->zeroed_line && fabs(mm[PC_Z]) > FLAT_WITHIN_MM)
            pc_warn(log->report, pc_in_file(log->file, one->line), "bed-mesh",
                    "this touch at Z%.3f came before the zero was set, so it is taken to be on a "
                    "touch plate, and left out",
                    mm[PC_Z]);
        else
            pc_add_touch(field, (pc_field_point){{mm[PC_X], mm[PC_Y]}, mm[PC_Z]});
    }
    return true;
}

static bool read_log(grbl_log *log, pc_span text)
{
    pc_log_lines lines = {.rest = text};
    bool ok = true;
    for (pc_span line; ok && pc_next_log_line(&lines, &line);) {
        take_codes(log, line, lines.number);
        take_listed_offset(log, line);
        take_status(log, line);
        pc_numbers_after(line, "$13=", &log->inches, 1);
        ok = !pc_span_has(line, "[PRB:") || take_touch(log, line, lines.number);
    }
    return ok;
}

static bool read_work_touches(grbl_log *log, pc_span text, bool needs_a, pc_rotary_touches *touches)
{
    bool ok = read_log(log, text);
    double unit = ok && log->touches.count ? unit_mm(log) : 1;
    if (ok && !log->has_offset) {
        memset(log->offset, 0, sizeof log->offset);
        pc_warn(log->report, pc_in_file(log->file, 0), log->rule,
                "the log does not show the work offset, so it is taken to be 0; add the answer to "
                "$# at its end");
    }
    for (size_t i = 0; ok && i < log->touches.count; i++) {
        const touch *one = &log->touches.at[i];
        pc_rotary_touch taken = {.a_deg = one->a_deg - log->offset[3], .line = one->line};
        for (int axis = 0; axis < 3; axis++)
            taken.mm[axis] = (one->at[axis] - log->offset[axis]) * unit;
        PC_PUSH(touches, taken);
        ok = !needs_a || !isnan(one->a_deg) ||
             pc_fail(log->report, pc_in_file(log->file, one->line), log->rule,
                     "this report has no A after its Z; write the touches as a table of x,y,z,a");
    }
    PC_FREE(&log->touches);
    return ok;
}

bool pc_read_rotary_touches(pc_rotary_touches *touches, pc_span text, const char *file,
                            pc_report *report)
{
    return read_work_touches(&(grbl_log){file, "run-out", report, .inches = NAN}, text, true,
                             touches);
}

bool pc_read_switch_touches(pc_rotary_touches *touches, pc_span text, const char *file,
                            bool needs_a, pc_report *report)
{
    return read_work_touches(
        &(grbl_log){file, "scan", report, .inches = NAN, .expects_misses = true}, text, needs_a,
        touches);
}

bool pc_list_grbl_touches(pc_rotary_touches *touches, pc_span text, const char *file,
                          const pc_mesh_placing *placing, pc_report *report)
{
    grbl_log log = {file, "measured", report, .inches = NAN};
    bool ok = read_log(&log, text) &&
              (placing->has_origin || log.has_offset ||
               pc_fail(report, pc_in_file(file, 0), log.rule,
                       "these are machine coordinates, and the log does not show the work offset; "
                       "add the answer to $# at its end, or give --mesh-origin X,Y,Z"));
    double unit = ok && log.touches.count ? unit_mm(&log) : 1;
    PC_EACH (one, &log.touches) {
        pc_rotary_touch taken = {.line = one->line};
        for (int i = 0; i < 3; i++)
            taken.mm[i] = one->at[i] * unit -
                          (placing->has_origin ? placing->origin_mm[i] : log.offset[i] * unit);
        /* An earlier one has set the zero. */
        if (one->line > log.zeroed_line)
            PC_PUSH(touches, taken);
    }
    PC_FREE(&log.touches);
    return ok;
}

bool pc_read_grbl_touches(pc_field *field, pc_span text, const pc_mesh_placing *placing,
                          pc_report *report)
{
    if (!pc_after_label(text, "[PRB:").at)
        return true;
    grbl_log log = {field->file, "bed-mesh", report, .inches = NAN};
    bool ok = read_log(&log, text) && (!log.touches.count || add_points(field, &log, placing)) &&
              (field->points.count || pc_fail(report, pc_in_file(field->file, 0), "bed-mesh",
                                              "this log of grbl's has no touch of the surface"));
    PC_FREE(&log.touches);
    return ok;
}
