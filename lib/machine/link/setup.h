/* A controller's settings, as far as it reports them. */
#ifndef PC_LINK_SETUP_H
#define PC_LINK_SETUP_H

#include "base/text/span.h"

/* grbl's numbers, and from 200 on our firmware's. */
enum {
    PC_SETTING_INCHES = 13,
    PC_SETTING_HOMING = 22,
    PC_SETTING_LASER_MODE = 32,
    PC_SETTING_STEPS_PER_MM = 100, /* for X; Y and Z follow */
    PC_SETTING_TOOL_KIND = 200,
    PC_SETTING_FULL_PLASMA_A = 203,
    PC_SETTING_FULL_WIRE_M_MIN = 204,
    PC_SETTINGS_KEPT
};

/* What it has not reported is NAN, or -1. */
typedef struct {
    double settings[PC_SETTINGS_KEPT];
    int tool_kind;               /* a pc_tool_kind */
    double min_mm[3], max_mm[3]; /* Marlin's soft endstops, which cut a move short silently */
} pc_controller_setup;

void pc_clear_setup(pc_controller_setup *setup);
/* Takes a line such as "$13=1", sent or received, and ignores any other. */
void pc_note_setting(pc_controller_setup *setup, pc_span line);

#endif
