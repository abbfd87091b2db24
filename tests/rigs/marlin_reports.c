/* What Marlin tells about itself. */
#include <math.h>

#include "tests/rigs/marlin_parts.h"

enum { FULL_POWER = 127 };

void marlin_say_position(marlin *printer, const double *counted_mm)
{
    static const double STEPS_PER_MM[XYZ] = {80, 80, 400};
    for (int i = 0; i < XYZE; i++)
        pc_put_format(&printer->said, "%c:%.2f ", AXIS_LETTERS[i], printer->at[i]);
    pc_put(&printer->said, "Count");
    for (int i = 0; i < XYZ; i++)
        pc_put_format(&printer->said, " %c:%ld", AXIS_LETTERS[i],
                      lround((counted_mm[i] - printer->origin_mm[i]) * STEPS_PER_MM[i]));
    pc_put(&printer->said, "\n");
}

static int power_of(const machine_heater *heater)
{
    return !heater->is_on ? 0 : heater->now_c < heater->target_c ? FULL_POWER : FULL_POWER / 2 + 1;
}

void marlin_say_temperatures(marlin *printer)
{
    const machine_heater *nozzle = &printer->machine->heaters[NOZZLE];
    const machine_heater *bed = &printer->machine->heaters[BED];
    pc_put_format(&printer->said, " T:%.2f /%.2f B:%.2f /%.2f @:%d B@:%d", nozzle->now_c,
                  nozzle->target_c, bed->now_c, bed->target_c, power_of(nozzle), power_of(bed));
}

static void say_each_capability(marlin *printer, const char *list)
{
    for (pc_span rest = pc_span_of(list); rest.at < rest.end;) {
        pc_span capability = pc_take_word(&rest);
        pc_put_format(&printer->said, "Cap:%.*s\n", PC_QUOTE(capability));
    }
}

void marlin_say_capabilities(marlin *printer)
{
    pc_put(&printer->said, "FIRMWARE_NAME:Marlin stand-in PROTOCOL_VERSION:1.0 EXTRUDER_COUNT:1\n");
    say_each_capability(printer, "SERIAL_XON_XOFF:0 BINARY_FILE_TRANSFER:0 EEPROM:0 VOLUMETRIC:1 "
                                 "AUTOREPORT_POS:0 AUTOREPORT_TEMP:1 PROGRESS:0 PRINT_JOB:1 "
                                 "AUTOLEVEL:0 RUNOUT:0 Z_PROBE:0 SPINDLE:1");
    pc_put_format(&printer->said, "Cap:EMERGENCY_PARSER:%d\n", printer->has_emergency_parser);
    say_each_capability(printer, "HOST_ACTION_COMMANDS:0 PROMPT_SUPPORT:0 SDCARD:0 "
                                 "THERMAL_PROTECTION:1 MOTION_MODES:0 ARCS:1 MEATPACK:0");
}

void marlin_say_endstops(marlin *printer)
{
    const double *low_mm = printer->offset_mm, travel_mm = printer->travel_mm;
    pc_put_format(&printer->said,
                  "  M211 S%s\n  Min:  X%.2f Y%.2f Z%.2f   Max:  X%.2f Y%.2f Z%.2f\n",
                  printer->has_soft_endstops ? "1 ; ON" : "0 ; OFF", low_mm[0], low_mm[1],
                  low_mm[2], low_mm[0] + travel_mm, low_mm[1] + travel_mm, low_mm[2] + travel_mm);
}
