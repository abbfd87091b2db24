/* grbl's settings and its other lines that start with '$'. */
#include <math.h>

#include "tests/rigs/grbl_parts.h"

enum { FLAG = -1, ALL_AXES = 7, LARGEST_WHOLE = 100000 };

static const struct setting {
    int number, count, decimals;
    double value;
} SETTINGS[] = {{0, 1, 0, 10},     {1, 1, 0, 25},    {2, 2, 0, 0},
                {4, 3, FLAG, 0},   {10, 1, 0, 1},    {11, 1, 3, 0.01},
                {12, 1, 3, 0.002}, {13, 1, FLAG, 0}, {20, 3, FLAG, 0},
                {23, 1, 0, 0},     {24, 1, 3, 200},  {25, 1, 3, 3000},
                {26, 1, 0, 250},   {27, 1, 3, 1},    {30, 1, 0, 1000},
                {31, 1, 0, 0},     {32, 1, FLAG, 0}, {100, 3, 3, GRBL_TRUE_STEPS_PER_MM},
                {110, 3, 3, 6000}, {120, 3, 3, 200}, {130, 3, 3, 200}};
#define SETTINGS_END (SETTINGS + PC_COUNT(SETTINGS))

void grbl_load_settings(grbl *mill)
{
    for (const struct setting *row = SETTINGS; row < SETTINGS_END && !mill->has_settings; row++)
        for (int i = 0; i < row->count; i++)
            mill->settings[row->number + i] = row->value;
    mill->has_settings = true;
}

int grbl_set(grbl *mill, int number, double value)
{
    const struct setting *row = SETTINGS;
    while (row < SETTINGS_END && (number < row->number || number >= row->number + row->count))
        row++;
    grbl_load_settings(mill);
    if (value < 0)
        return GRBL_NEGATIVE;
    if (row == SETTINGS_END)
        return GRBL_BAD_STATEMENT;
    if (number == GRBL_SOFT_LIMITS && value >= 1 && !grbl_has(mill, GRBL_HOMING))
        return GRBL_LIMITS_NEED_HOMING;
    mill->settings[number] = row->decimals > 0    ? value
                             : row->decimals == 0 ? fmin(trunc(value), LARGEST_WHOLE)
                                                  : value >= 1;
    if (!grbl_has(mill, GRBL_HOMING))
        mill->settings[GRBL_SOFT_LIMITS] = 0;
    if (number == GRBL_REPORTS_INCHES)
        mill->reports_to_wco = 0;
    return GRBL_OK;
}

static int say_settings(grbl *mill)
{
    if (mill->state == GRBL_RUN)
        return GRBL_NOT_IDLE;
    for (const struct setting *row = SETTINGS; row < SETTINGS_END; row++)
        for (int number = row->number; number < row->number + row->count; number++)
            pc_put_format(&mill->said, "$%d=%.*f\r\n", number, PC_MAX(row->decimals, 0),
                          mill->settings[number]);
    return GRBL_OK;
}

static int store_setting(grbl *mill, const char *text)
{
    double number = 0, value = 0;
    if (!take_decimal(&text, &number))
        return GRBL_BAD_NUMBER;
    if (*text++ != '=')
        return GRBL_BAD_STATEMENT;
    if (!take_decimal(&text, &value))
        return GRBL_BAD_NUMBER;
    if (*text || number < 0 || number >= GRBL_SETTINGS)
        return GRBL_BAD_STATEMENT;
    double before = mill->settings[(int)number];
    int error = grbl_set(mill, (int)number, value);
    mill->is_executing = mill->settings[(int)number] != before;
    if (mill->is_executing)
        grbl_write_eeprom(mill);
    return error;
}

static int begin_homing(grbl *mill)
{
    if (!grbl_has(mill, GRBL_HOMING))
        return GRBL_NO_HOMING;
    mill->state = GRBL_HOME;
    mill->is_executing = true;
    machine_home(mill->machine, ALL_AXES, mill->settings[GRBL_PULL_OFF_MM]);
    return GRBL_OK;
}

bool grbl_run_homing(grbl *mill)
{
    if (mill->machine->blocks.count)
        return false;
    memcpy(mill->origin_mm, mill->machine->home_mm, sizeof mill->origin_mm);
    grbl_machine_position(mill, mill->at_mm);
    if (mill->wants_status)
        grbl_say_status(mill);
    mill->state = GRBL_IDLE;
    return true;
}

/* Leaving check mode is a reset. */
static int toggle_check_mode(grbl *mill)
{
    if (mill->state != GRBL_IDLE && mill->state != GRBL_CHECK)
        return GRBL_NOT_IDLE;
    mill->wants_reset = mill->state == GRBL_CHECK;
    mill->state = GRBL_CHECK;
    pc_put(&mill->said, mill->wants_reset ? "[MSG:Disabled]\r\n" : "[MSG:Enabled]\r\n");
    return GRBL_OK;
}

static int run_at_rest(grbl *mill, const char *text)
{
    if (mill->state != GRBL_IDLE && mill->state != GRBL_ALARM)
        return GRBL_NOT_IDLE;
    if (strcmp(text, "H") == 0)
        return begin_homing(mill);
    if (strcmp(text, "#") == 0)
        grbl_say_offsets(mill);
    else if (strcmp(text, "I") == 0)
        pc_put(&mill->said, "[VER:1.1h.20190830:]\r\n[OPT:V,15,128]\r\n");
    else if (strcmp(text, "N") == 0)
        pc_put(&mill->said, "$N0=\r\n$N1=\r\n");
    else
        return strchr("H#INSR", *text) ? GRBL_BAD_STATEMENT : store_setting(mill, text);
    return GRBL_OK;
}

int grbl_run_system_line(grbl *mill)
{
    const char *text = mill->line + 1;
    if (*text == 'J' && mill->state != GRBL_IDLE && mill->state != GRBL_JOG)
        return GRBL_NOT_IDLE;
    if (*text == 'J')
        return text[1] == '=' ? grbl_begin_block(mill, text + 2, true) : GRBL_BAD_STATEMENT;
    if (!strchr("$GCX", *text))
        return run_at_rest(mill, text);
    if (*text && text[1])
        return GRBL_BAD_STATEMENT;
    if (*text == '$' || *text == 'C')
        return *text == '$' ? say_settings(mill) : toggle_check_mode(mill);
    if (!*text)
        pc_put(&mill->said,
               "[HLP:$$ $# $G $I $N $x=val $Nx=line $J=line $SLP $C $X $H ~ ! ? ctrl-x]\r\n");
    if (*text == 'G')
        grbl_say_modes(mill);
    if (*text == 'X' && mill->state == GRBL_ALARM) {
        pc_put(&mill->said, "[MSG:Caution: Unlocked]\r\n");
        mill->state = GRBL_IDLE;
    }
    return GRBL_OK;
}
