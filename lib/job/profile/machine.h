/* The profile's `machine` section. */
#ifndef PC_PROFILE_MACHINE_H
#define PC_PROFILE_MACHINE_H

#include "core/gcode/interp.h"
#include "core/kinematics/tool_path.h"
#include "core/motion/planner.h"
#include "core/motion/toolhead.h"
#include "firmware/setting_list.h"

#define PC_TOOL_UNIT_NAMES "auto|mm|inch"
typedef enum { PC_TOOLS_AUTO, PC_TOOLS_IN_MM, PC_TOOLS_IN_INCHES } pc_tool_units;

/* The tool stands at offset + Rot(T + t_zero) (R + r_zero, arm_miss). */
typedef struct {
    double offset_x_mm, offset_y_mm, arm_miss_mm, r_zero_mm, t_zero_deg;
} pc_polar_faults;

typedef struct {
    const char *axes;
    int feed; /* pc_joint_feed */
    int negative_radius, magnets;
    double tolerance_mm, resolution_mm;
    double steps_per_deg, max_speed_deg_s, acceleration_deg_s2;
    double ring_mm, inner_ring_mm, scan_z_mm;
    pc_polar_faults faults;
} pc_polar;

#define PC_CHUCK_SIDE_NAMES "left|right"
typedef enum { PC_CHUCK_LEFT, PC_CHUCK_RIGHT } pc_chuck_side; /* of the part: towards -X or +X */

/* At A0, the middle of the part lies at offset + X tilt from the axis. */
typedef struct {
    double offset_y_mm, offset_z_mm, tilt_y_mm_m, tilt_z_mm_m;
} pc_run_out;

/* The axis A, which is parallel to X. */
typedef struct {
    double axis_y_mm, axis_z_mm; /* NAN if unstated, which counts as 0 */
    int reversed;
    double steps_per_deg, max_speed_deg_s, acceleration_deg_s2;
    double torch_offset_mm;                  /* along Y, from the top of the part */
    double chuck_face_mm, chuck_diameter_mm; /* the first is an X, or NAN if that is unknown */
    int chuck_side;                          /* pc_chuck_side */
    pc_run_out run_out;
} pc_rotary;

/* The nozzle is a cylinder that starts at the stick-out above the wire's tip. */
typedef struct {
    double nozzle_diameter_mm, stick_out_mm;
} pc_torch;

/* The nozzle's flank rises from its tip at an angle to the bed. The rest of the head is a disc of
   radius `reach_mm`, that far above the tip; NAN if nobody has measured it. */
typedef struct {
    double flank_deg, underside_mm, reach_mm;
} pc_print_head;

typedef struct {
    int kinematics; /* a row of PC_KINEMATICS */
    pc_polar polar;
    pc_rotary rotary;
    pc_torch torch;
    pc_print_head print_head;
    int tool;    /* pc_tool_kind */
    int dialect; /* pc_dialect_id */
    int baud;
    pc_dynamics dynamics;
    pc_toolhead toolhead;
    pc_retraction retraction; /* G10 and G11, until the program says otherwise */
    fw_tuning controller;
    double min_mm[3], max_mm[3], table_radius_mm;
    double max_flow_mm3_s, min_extrude_temp_c;
    int tool_units; /* pc_tool_units */
    const char *post, *tool_table, *ignore_rules;
} pc_machine;

/* The middle of the bed, or 0 along an axis that has no limits. */
void pc_bed_centre(const pc_machine *machine, double centre_mm[2]);

#endif
