/* grbl's states, and what changes them out of turn: real-time bytes, switches and alarms. */
#include "tests/rigs/grbl_parts.h"

#define ALARM_STALL_S 0.5
#define EEPROM_WRITE_S 0.007
#define BEYOND_TRAVEL_MM 2.0
#define MAIN_LOOP_S 0.005
enum { RESET = 0x18, FIRST_EXTENDED = 0x80, JOG_CANCEL = 0x85 };
enum { FEED_100 = 0x90, RAPID_100 = 0x95, RAPID_25 = 0x97, SPINDLE_100 = 0x99, STEP_BYTES = 5 };

/* Only an alarm, the position and what is stored outlast a reset. A line that it cut short is
   still answered "ok". */
static void start_again(grbl *mill)
{
    if (mill->is_executing)
        pc_put(&mill->said, "ok\r\n");
    size_t kept = offsetof(grbl, line);
    memset((char *)mill + kept, 0, sizeof *mill - kept);
    mill->received.count = 0;
    mill->modes = (grbl_modes){.codes = {G0, G54, G17, G21, G90, G94, M5, M9}};
    mill->feed_pct = mill->rapid_pct = mill->spindle_pct = 100;
    grbl_machine_position(mill, mill->at_mm);
    pc_put(&mill->said, "\r\nGrbl 1.1h ['$' for help]\r\n");
    if (grbl_has(mill, GRBL_HARD_LIMITS) && mill->closed_switches) {
        mill->state = GRBL_ALARM;
        pc_put(&mill->said, "[MSG:Check Limits]\r\n");
    }
    if (mill->state == GRBL_ALARM)
        pc_put(&mill->said, "[MSG:'$H'|'$X' to unlock]\r\n");
    else
        mill->state = GRBL_IDLE;
}

static void boot(grbl *mill)
{
    grbl_load_settings(mill);
    mill->has_begun = true;
    mill->is_executing = false;
    mill->state = grbl_has(mill, GRBL_HOMING) ? GRBL_ALARM : GRBL_IDLE;
    memcpy(mill->origin_mm, mill->machine->at_mm, sizeof mill->origin_mm);
    start_again(mill);
}

void grbl_power_cycle(grbl *mill)
{
    machine_switch_off(mill->machine);
    mill->said.count = 0;
    boot(mill);
}

/* grbl does nothing for half a second after the message. A probe's alarm leaves the spindle on. */
void grbl_raise_alarm(grbl *mill, int alarm)
{
    pc_put_format(&mill->said, "ALARM:%d\r\n", alarm);
    mill->state = GRBL_ALARM;
    mill->is_braking = false;
    mill->is_critical = alarm <= GRBL_ALARM_SOFT_LIMIT;
    mill->stalled_until_s = mill->machine->now_s + ALARM_STALL_S;
    machine_stop(mill->machine);
    mill->machine->tool_is_on &= !mill->is_critical;
}

static bool is_stalled(const grbl *mill)
{
    return mill->machine->now_s < mill->stalled_until_s;
}

/* Interrupts are off meanwhile, so whatever is streamed behind such a line is damaged. */
void grbl_write_eeprom(grbl *mill)
{
    mill->stalled_until_s = mill->storing_until_s = mill->machine->now_s + EEPROM_WRITE_S;
}

/* One that comes between a limit's alarm and the request for it is lost. */
void grbl_reset(grbl *mill)
{
    if (mill->is_critical && !mill->has_asked_for_reset)
        return;
    if (mill->state == GRBL_HOME)
        grbl_raise_alarm(mill, GRBL_ALARM_RESET_IN_HOMING);
    else if (mill->state == GRBL_RUN || mill->state == GRBL_JOG || mill->is_braking)
        grbl_raise_alarm(mill, GRBL_ALARM_RESET_IN_MOTION);
    machine_switch_off(mill->machine);
    mill->wants_reset = true;
    if (!is_stalled(mill))
        start_again(mill);
}

/* It cancels a jog. */
void grbl_hold(grbl *mill)
{
    if (mill->state == GRBL_RUN || mill->state == GRBL_JOG)
        mill->is_braking = true;
    if (mill->state == GRBL_RUN || mill->state == GRBL_IDLE)
        mill->state = GRBL_HOLD;
}

/* It is ignored while the hold is still braking. */
static void start_cycle(grbl *mill)
{
    if (mill->state != GRBL_HOLD || mill->is_braking)
        return;
    if (grbl_has(mill, GRBL_LASER_MODE) && mill->modes.codes[GRBL_SPINDLE] != M5)
        pc_put(&mill->said, "[MSG:Restoring spindle]\r\n");
    mill->state = mill->machine->blocks.count ? GRBL_RUN : GRBL_IDLE;
    mill->braked_share = 0;
}

static void set_override(grbl *mill, int *pct, int wanted_pct)
{
    wanted_pct = PC_MAX(10, PC_MIN(wanted_pct, 200));
    mill->reports_to_overrides *= wanted_pct == *pct;
    *pct = wanted_pct;
}

static void step_override(grbl *mill, int *pct, int step)
{
    static const int CHANGES_PCT[STEP_BYTES] = {0, 10, -10, 1, -1};
    if (step >= 0 && step < STEP_BYTES)
        set_override(mill, pct, step ? *pct + CHANGES_PCT[step] : 100);
}

/* Each sets a flag, so the same byte twice before the main loop looks counts once. */
static void take_extended_byte(grbl *mill, int byte)
{
    if (byte == mill->flagged_byte && mill->machine->now_s - mill->flagged_at_s < MAIN_LOOP_S)
        return;
    mill->flagged_byte = byte;
    mill->flagged_at_s = mill->machine->now_s;
    if (byte == JOG_CANCEL && mill->state == GRBL_JOG)
        grbl_hold(mill);
    if (byte >= RAPID_100 && byte <= RAPID_25)
        set_override(mill, &mill->rapid_pct, 100 >> (byte - RAPID_100));
    step_override(mill, &mill->feed_pct, byte - FEED_100);
    step_override(mill, &mill->spindle_pct, byte - SPINDLE_100);
}

void grbl_receive(grbl *mill, const char *bytes, size_t count)
{
    if (!mill->has_begun)
        boot(mill);
    if (mill->machine->now_s < mill->storing_until_s)
        return;
    for (const char *byte = bytes; byte < bytes + count; byte++) {
        if (*byte == RESET)
            grbl_reset(mill);
        else if (*byte == '?')
            mill->wants_status = true;
        else if (*byte == '!')
            grbl_hold(mill);
        else if (*byte == '~')
            start_cycle(mill);
        else if ((uint8_t)*byte >= FIRST_EXTENDED)
            take_extended_byte(mill, (uint8_t)*byte);
        else if (mill->received.count < GRBL_RECEIVE_BYTES)
            pc_put_bytes(&mill->received, byte, 1);
    }
}

double grbl_pace(const grbl *mill)
{
    const true_machine *machine = mill->machine;
    if (!machine->blocks.count || mill->state == GRBL_HOME)
        return 1;
    if (mill->state == GRBL_HOLD && !mill->is_braking)
        return 0;
    bool has_override = mill->state != GRBL_JOG && !mill->is_probing;
    int pct = machine->blocks.at[0].is_rapid ? mill->rapid_pct
              : has_override                 ? mill->feed_pct
                                             : 100;
    return pct / 100.0 * (1 - mill->braked_share);
}

static void brake(grbl *mill)
{
    true_machine *machine = mill->machine;
    if (machine->blocks.count)
        mill->braked_share += mill->step_s * mill->settings[GRBL_ACCELERATION_MM_S2] *
                              PC_S_PER_MIN / machine->blocks.at[0].feed_mm_min;
    if (machine->blocks.count && mill->braked_share < 1)
        return;
    mill->is_braking = false;
    mill->braked_share = 0;
    if (mill->state == GRBL_JOG) {
        machine_stop(machine);
        grbl_machine_position(mill, mill->at_mm);
    }
    if (mill->alarm_at_rest)
        grbl_raise_alarm(mill, mill->alarm_at_rest);
}

/* There is one at each end of each axis, and any change of theirs is an alarm, even to open. */
static void watch_switches(grbl *mill)
{
    unsigned closed = 0;
    for (int i = 0; i < XYZ; i++) {
        double inside_mm = mill->machine->home_mm[i] - mill->machine->at_mm[i];
        if (inside_mm < 0 || inside_mm > mill->settings[GRBL_TRAVEL_MM + i] + BEYOND_TRAVEL_MM)
            closed |= 1U << i;
    }
    if (closed != mill->closed_switches && grbl_has(mill, GRBL_HARD_LIMITS) &&
        mill->state != GRBL_ALARM && mill->state != GRBL_HOME)
        grbl_raise_alarm(mill, GRBL_ALARM_HARD_LIMIT);
    mill->closed_switches = closed;
}

/* A spindle turns through a hold. A laser is dark in one, and with M4 whenever it stands. */
static void drive_tool(grbl *mill)
{
    true_machine *machine = mill->machine;
    const int *codes = mill->modes.codes;
    bool is_laser = grbl_has(mill, GRBL_LASER_MODE);
    if (mill->state == GRBL_CHECK || (is_laser && mill->state == GRBL_HOLD && !mill->is_braking))
        machine->tool_is_on = false;
    else if (is_laser && machine->blocks.count)
        machine->tool_is_on = machine->blocks.at[0].is_lit;
    else
        machine->tool_is_on =
            grbl_wants_tool(mill, codes[GRBL_MOTION]) && !(is_laser && codes[GRBL_SPINDLE] == M4);
}

/* After a limit it answers nothing, not even '?', until it is reset. */
static bool is_responsive(grbl *mill)
{
    if (is_stalled(mill))
        return false;
    if (mill->wants_reset)
        start_again(mill);
    if (mill->is_critical && !mill->has_asked_for_reset)
        pc_put(&mill->said, "[MSG:Reset to continue]\r\n");
    mill->has_asked_for_reset = mill->is_critical;
    return !mill->is_critical;
}

void grbl_run(grbl *mill, double step_s)
{
    if (!mill->has_begun)
        boot(mill);
    mill->step_s = step_s;
    watch_switches(mill);
    if (mill->is_braking)
        brake(mill);
    if (!is_responsive(mill))
        return;
    if ((mill->state == GRBL_RUN || mill->state == GRBL_JOG) && !mill->machine->blocks.count)
        mill->state = GRBL_IDLE;
    /* The homing loop does not look at '?', which is answered when it has ended. */
    if (mill->wants_status && mill->state != GRBL_HOME)
        grbl_say_status(mill);
    grbl_run_lines(mill);
    if (!mill->is_critical)
        drive_tool(mill);
}

void grbl_free(grbl *mill)
{
    PC_FREE(&mill->received);
    PC_FREE(&mill->said);
    PC_FREE(&mill->executed);
}
