#include "machine/send/position.h"

#include <math.h>

#include "machine/link/protocol.h"
#include "machine/send/needs.h"

/* Beyond one step. Controllers add relative moves up in single precision. */
#define SLACK_MM 0.1
#define SINGLE_PRECISION 1e-6

void pc_get_work_position(const pc_link *link, double at_mm[3])
{
    for (int i = 0; i < 3; i++)
        at_mm[i] = link->status.machine_mm[i] - link->status.offset_mm[i];
}

static double slack_mm(const pc_link *link, int axis)
{
    double steps_per_mm = link->setup.settings[PC_SETTING_STEPS_PER_MM + axis];
    return SLACK_MM + (steps_per_mm > 0 ? 1 / steps_per_mm : 0) +
           SINGLE_PRECISION * fabs(link->status.machine_mm[axis]);
}

bool pc_check_position(pc_link *link, const pc_position_check *check)
{
    double at_mm[3];
    pc_get_work_position(link, at_mm);
    for (int i = 0; i < 3; i++) {
        double wanted_mm = pc_expected_mm(&check->last.target, check->start_mm, i);
        if (!(fabs(at_mm[i] - wanted_mm) > slack_mm(link, i)))
            continue;
        char axis = (link->is_polar ? "RTZ" : "XYZ")[i];
        link->errors++;
        pc_link_fail(link, check->last.source_line, "position",
                     "after this line the job is at %c%.3f, but the controller at %c%.3f; %s", axis,
                     wanted_mm, axis, at_mm[i],
                     pc_is_beyond_endstops(&link->setup, i, wanted_mm)
                         ? "its soft endstop has cut the move short, so place the job within its "
                           "travel"
                         : "it has cut a move short or passed one over, so check the part, the "
                           "travel and the cable");
        return false;
    }
    return true;
}

unsigned pc_axes_beyond_endstops(const pc_link *link, const pc_position_check *check)
{
    unsigned axes = 0;
    for (int i = 0; i < 3; i++)
        if (pc_is_beyond_endstops(&link->setup, i,
                                  pc_expected_mm(&check->last.target, check->start_mm, i)))
            axes |= 1U << i;
    return axes & ~(unsigned)check->unhomed;
}

/* Over the axes that are known at both ends, of which one must move. */
static bool passes_through(const pc_link *link, const double *from_mm, const double *to_mm,
                           const double *at_mm)
{
    double along = 0, length_sq = 0;
    for (int i = 0; i < 3; i++) {
        double way_mm = to_mm[i] - from_mm[i];
        along += isnan(way_mm) ? 0 : way_mm * (at_mm[i] - from_mm[i]);
        length_sq += isnan(way_mm) ? 0 : way_mm * way_mm;
    }
    if (length_sq == 0)
        return false;
    double share = pc_clamp(along / length_sq, 0, 1);
    for (int i = 0; i < 3; i++)
        if (fabs(from_mm[i] + share * (to_mm[i] - from_mm[i]) - at_mm[i]) > slack_mm(link, i))
            return false;
    return true;
}

void pc_place_late_alarm(pc_link *link, const pc_position_check *check, const double at_mm[3])
{
    const pc_late_alarm *alarm = &link->late_alarm;
    long first = 0, last = 0, first_through = 0, last_through = 0;
    for (size_t index = alarm->first; index < alarm->end; index++) {
        const pc_sent_line *line = &pc_link_line(link, index)->about;
        if (!line->source_line)
            continue;
        double from_mm[3], to_mm[3];
        for (int i = 0; i < 3; i++) {
            to_mm[i] = pc_expected_mm(&line->target, check->start_mm, i);
            from_mm[i] = to_mm[i] - line->target.way_mm[i];
        }
        first = first ? first : line->source_line;
        last = line->source_line;
        if (line->target.is_curved || !passes_through(link, from_mm, to_mm, at_mm))
            continue;
        first_through = first_through ? first_through : line->source_line;
        last_through = line->source_line;
    }
    pc_link_report_alarm(link, alarm->number, first_through ? first_through : first,
                         first_through ? last_through : last);
}
