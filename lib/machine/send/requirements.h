/* A job's requirements (tool and travel), gathered line by line and checked against the settings
   that the controller reports. */
#ifndef PC_SEND_REQUIREMENTS_H
#define PC_SEND_REQUIREMENTS_H

#include "machine/link/link.h"

/* A value, and the job's line that has it; 0 if none has. */
typedef struct {
    double value;
    long line;
} pc_line_value;

typedef struct {
    bool names_tool; /* by its profile */
    pc_tool_kind tool_kind;
    long tool_line;               /* the first that switches the tool or a heater on */
    long mist_line;               /* the first M7 that does not look like a laser's */
    long bare_m7_line;            /* the first without an S of its own */
    bool has_m3_or_m4;            /* so far */
    pc_line_value max_level[2];   /* under M3 and M4 */
    pc_line_value min[3], max[3]; /* from the job's own homing until it moves its origin */
    uint8_t homed, endless;       /* a bit for each axis; the second for a turntable's */
    bool has_moved_e;
    bool assumes_e_zero; /* its first move of E is absolute, with no G92 before it */
} pc_requirements;

/* The first for each of a line's actions, and the second when it has run. `line` is the job's own
   number for it. */
void pc_note_action_requirements(pc_requirements *required, const pc_action *action, long line);
void pc_note_line_requirements(pc_requirements *required, const pc_program *program,
                               const pc_target *target, long line);
/* Refuses a job for another kind of tool, and one that soft endstops would cut short. */
bool pc_check_requirements(const pc_requirements *required, const pc_link *link,
                           const char *job_name);
/* Whether a move to there would end at a soft endstop, on a Marlin that has homed. */
bool pc_is_beyond_endstops(const pc_controller_setup *setup, int axis, double at_mm);
/* A pc_tool_kind, or -1. grbl reports only whether it is in laser mode. */
int pc_controller_tool(const pc_link *link);

#endif
