/* Alarms and busy states: reporting them, and clearing them. */
#include <math.h>

#include "firmware/protocol.h"
#include "machine/link/protocol.h"

/* grblHAL's 10 and 11 mean what ours do. */
enum { LAST_SHARED_ALARM = FW_ALARM_NOT_HOMED };

static const char *describe(const pc_link *link, int number)
{
    return fw_describe_alarm(link->dialect == PC_PIPECAM || number <= LAST_SHARED_ALARM ? number
                                                                                        : 0);
}

static bool has_homing(const pc_link *link)
{
    return fmod(link->setup.settings[PC_SETTING_HOMING], 2) == 1;
}

/* grbl does not say which alarm it is in. It starts at 0, where homing never leaves it. */
static bool needs_homing(const pc_link *link)
{
    const double *at_mm = link->status.machine_mm;
    return link->status.alarm == FW_ALARM_NOT_HOMED ||
           (link->dialect == PC_GRBL && has_homing(link) && at_mm[PC_X] == 0 && at_mm[PC_Y] == 0 &&
            at_mm[PC_Z] == 0);
}

/* Whether steps may have been lost on a machine that can home. */
static bool has_lost_position(const pc_link *link, int number)
{
    return has_homing(link) &&
           (number == FW_ALARM_HARD_LIMIT || number == FW_ALARM_RESET_IN_MOTION ||
            (number >= FW_ALARM_HOMING_RESET && number <= FW_ALARM_HOMING_MISSED));
}

static const char *recovery_advice(const pc_link *link, int number)
{
    if (link->is_halted && link->dialect != PC_KLIPPER)
        return "switch it off and on, and home it";
    if (link->is_halted)
        return "run gsend --reset, and home it";
    if (!needs_homing(link) && !has_lost_position(link, number))
        return "run gsend --reset";
    return "home it with gsend --unlock -c '$H', or do without by gsend --unlock";
}

void pc_link_report_alarm(pc_link *link, int number, long first_line, long last_line)
{
    pc_buffer where = {0};
    if (last_line > first_line)
        pc_put_format(&where, " between this line and line %ld", last_line);
    else if (first_line)
        pc_put(&where, " in this line");
    link->late_alarm.is_pending = link->failed = false;
    pc_link_fail(link, first_line, "alarm",
                 "the machine has stopped%s: %s (alarm %d); put that right, then %s",
                 pc_buffer_text(&where), describe(link, number), number,
                 recovery_advice(link, number));
    PC_FREE(&where);
}

/* The parser runs ahead of the motors. These alarms belong to the line being parsed, and all others
   to the line being executed. */
static bool is_parser_alarm(int number)
{
    return number == FW_ALARM_SOFT_LIMIT || number == FW_ALARM_BAD_LINE ||
           (number >= FW_ALARM_PROBE_AT_START && number <= FW_ALARM_HOMING_MISSED);
}

void pc_link_take_alarm(pc_link *link, int number)
{
    link->status.state = PC_STATE_ALARM;
    link->status.alarm = number;
    if (link->tolerant || link->failed)
        return;
    link->errors++;
    bool reads = link->answered < link->written;
    if (link->defers_alarms && !(reads && is_parser_alarm(number))) {
        link->late_alarm =
            (pc_late_alarm){true, number, pc_link_executing(link), link->answered + reads};
        link->failed = true;
        return;
    }
    pc_link_report_alarm(link, number,
                         reads ? pc_link_line(link, link->answered)->about.source_line : 0, 0);
}

bool pc_link_may_be_silent(const pc_link *link)
{
    return link->needs_reset || link->is_halted || pc_grbl_is_homing(link);
}

bool pc_link_check_idle(pc_link *link)
{
    pc_state state = link->status.state;
    pc_place place = pc_in_file(link->port.name, 0);
    if (state == PC_STATE_IDLE || state == PC_STATE_CHECK)
        return true;
    if (state != PC_STATE_ALARM)
        return pc_fail(link->report, place, "controller",
                       "the machine is in its %.*s state, not Idle; let it finish, or stop it with "
                       "gsend --reset",
                       PC_QUOTE(pc_choice_name(PC_STATE_NAMES, (int)state)));
    if (needs_homing(link))
        return pc_fail(link->report, place, "controller",
                       "the machine is in its Alarm state: it must be homed first; home it with "
                       "gsend -c '$H', or do without by gsend --unlock");
    int number = link->status.alarm;
    const char *cause = number ? describe(link, number) : link->alarm_text;
    return pc_fail(link->report, place, "controller",
                   "the machine is in its Alarm state%s%s; put the cause right, then %s",
                   *cause ? ": " : "", cause, recovery_advice(link, number));
}

bool pc_link_check_ready(pc_link *link)
{
    return pc_link_check_idle(link) &&
           (link->status.state != PC_STATE_CHECK ||
            pc_fail(link->report, pc_in_file(link->port.name, 0), "controller",
                    "the controller is in check mode, and would move nothing; leave that with "
                    "gsend --reset"));
}

bool pc_link_unlock(pc_link *link)
{
    if (link->status.state != PC_STATE_ALARM)
        return true;
    link->protocol->unlock(link);
    return pc_link_identify(link);
}

bool pc_link_reset(pc_link *link)
{
    if (!pc_link_stop(link)) {
        pc_link_fail(link, 0, "link",
                     "the controller does not confirm the reset; switch it off and on");
        return false;
    }
    if (!link->is_identified && !pc_link_identify(link))
        return false;
    if (link->status.state != PC_STATE_ALARM || needs_homing(link))
        return true;
    if (link->dialect == PC_GRBL && has_homing(link))
        pc_warn(link->report, pc_in_file(link->port.name, 0), "alarm",
                "if a switch or a reset stopped the machine, it has lost its place; home it with "
                "gsend -c '$H'");
    return pc_link_unlock(link);
}
