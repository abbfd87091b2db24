#include "machine/link/setup.h"

#include <math.h>

void pc_clear_setup(pc_controller_setup *setup)
{
    for (int i = 0; i < PC_SETTINGS_KEPT; i++)
        setup->settings[i] = NAN;
    for (int i = 0; i < 3; i++)
        setup->min_mm[i] = setup->max_mm[i] = NAN;
    setup->tool_kind = -1;
}

void pc_note_setting(pc_controller_setup *setup, pc_span line)
{
    double number = 0, value = 0;
    if (pc_take_prefix(&line, "$") && pc_parse_real(pc_trim(pc_take_field(&line, '=')), &number) &&
        number >= 0 && number < PC_SETTINGS_KEPT && pc_parse_real(pc_take_word(&line), &value))
        setup->settings[(int)number] = value;
}
