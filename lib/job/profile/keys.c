#include "job/profile/keys.h"

#include <math.h>

#include "job/profile/presets.h"

#define AT(field) offsetof(pc_profile, field)
// clang-format off
#define REAL(field, initial, low, high)  {#field, PC_KEY_REAL, AT(field), initial, low, high, NULL}
#define REAL_OR(word, field, low, high)  {#field, PC_KEY_REAL, AT(field), NAN, low, high, word}
#define WHOLE(field, initial, low, high) {#field, PC_KEY_WHOLE, AT(field), initial, low, high, NULL}
#define CHOICE(field, names)             {#field, PC_KEY_CHOICE, AT(field), 0, 0, 0, names}
#define TEXT(field)                      {#field, PC_KEY_TEXT, AT(field), 0, 0, 0, NULL}
/* These start as PC_REFERENCE_MACHINE. */
#define DYNAMIC(name, field, low, high) \
    {"machine." name, PC_KEY_REAL, AT(machine.dynamics.field), 0, low, high, NULL}
#define MOTOR(axis, i) \
    DYNAMIC(axis ".steps_per_mm",       motor[i].steps_per_mm,       0.01, 1e5), \
    DYNAMIC(axis ".max_feed_mm_min",    motor[i].max_feed_mm_min,    0.1, 1e6), \
    DYNAMIC(axis ".acceleration_mm_s2", motor[i].acceleration_mm_s2, 0.1, 1e6)
#define AXIS(axis, i) MOTOR(axis, i), \
    {"machine." axis ".min_mm", PC_KEY_REAL, AT(machine.min_mm[i]), NAN, -1e6, 1e6, "none"}, \
    {"machine." axis ".max_mm", PC_KEY_REAL, AT(machine.max_mm[i]), NAN, -1e6, 1e6, "none"}
#define RETRACTION(name, field, high) \
    {"machine.retraction." name, PC_KEY_REAL, AT(machine.retraction.field), 0, 0, high, NULL}
#define SETTING(number, name, initial, low, high, decimals) REAL(machine.controller.name, initial, low, high),

/* A new key must not share a suffix with an older one, whose short name would stop working.
   The exception is the schema's yielding section. */
const pc_key PC_KEYS[] = {
    CHOICE(machine.tool,    PC_TOOL_KIND_NAMES),
    CHOICE(machine.kinematics, PC_KINEMATICS_NAMES),
    CHOICE(machine.dialect, PC_DIALECT_NAMES),
    WHOLE(machine.baud, 115200, 300, 12e6),
    DYNAMIC("junction_deviation_mm", junction_deviation_mm, 0, 10),
    DYNAMIC("arc_tolerance_mm",      arc_tolerance_mm,      1e-4, 1),
    REAL_OR("none", machine.table_radius_mm,    1, 1e6),
    REAL_OR("none", machine.max_flow_mm3_s,     0.1, 1e5),
    REAL_OR("none", machine.min_extrude_temp_c, 0, 600),
    TEXT(machine.post),
    TEXT(machine.tool_table),
    CHOICE(machine.tool_units, PC_TOOL_UNIT_NAMES),
    TEXT(machine.ignore_rules),
    AXIS("x", PC_X), AXIS("y", PC_Y), AXIS("z", PC_Z), MOTOR("e", PC_E),

    CHOICE(machine.toolhead.planner, PC_PLANNER_NAMES),
    REAL_OR("none", machine.toolhead.max_velocity_mm_s,    0.1, 1e5),
    REAL_OR("none", machine.toolhead.max_accel_mm_s2,      0.1, 1e6),
    REAL_OR("none", machine.toolhead.travel_accel_mm_s2,   0.1, 1e6),
    REAL_OR("none", machine.toolhead.retract_accel_mm_s2,  0.1, 1e6),
    REAL(machine.toolhead.square_corner_mm_s,   5,   0, 1e4),
    REAL(machine.toolhead.min_cruise_ratio,     0.5, 0, 0.999),
    REAL_OR("none", machine.toolhead.accel_to_decel_mm_s2, 0.1, 1e6),
    REAL(machine.toolhead.extruder_corner_mm_s, 1,   0, 1e4),
    REAL(machine.toolhead.arc_segment_mm,       1,   0.001, 100),

    RETRACTION("back_mm",        length_mm,      1000),
    RETRACTION("back_mm_min",    feed_mm_min[0], 1e6),
    RETRACTION("forward_mm_min", feed_mm_min[1], 1e6),
    {"machine.retraction.prime_mm", PC_KEY_REAL, AT(machine.retraction.extra_mm), 0, -1000, 1000, NULL},
    RETRACTION("hop_mm",         lift_mm,        1000),

    REAL(machine.torch.nozzle_diameter_mm, 18, 0, 75),
    REAL(machine.torch.stick_out_mm,       15, 0, 1000),

    REAL(machine.print_head.flank_deg,               45, 0, 90),
    REAL_OR("auto", machine.print_head.underside_mm, 0, 1000),
    REAL(machine.print_head.reach_mm,                15, 1, 1000),

    TEXT(machine.polar.axes),
    CHOICE(machine.polar.feed,            PC_JOINT_FEED_NAMES),
    CHOICE(machine.polar.negative_radius, "no|yes"),
    REAL(machine.polar.tolerance_mm,  0.01, 0.001, 10),
    REAL(machine.polar.resolution_mm, 0.05, 1e-4, 100),
    REAL(machine.polar.steps_per_deg, 400,  0.01, 1e5),
    REAL_OR("none", machine.polar.max_speed_deg_s,     0.01, 1e4),
    REAL_OR("none", machine.polar.acceleration_deg_s2, 0.1, 1e6),
    WHOLE(machine.polar.magnets,      16,   4, 360),
    REAL(machine.polar.ring_mm,       100,  10, 1e4),
    {"machine.polar.inner_ring_mm", PC_KEY_REAL, AT(machine.polar.inner_ring_mm), 30, 10, 1e4, "none"},
    REAL(machine.polar.scan_z_mm,     1,    -1e3, 1e3),
    REAL(machine.polar.faults.offset_x_mm, 0, -1e5, 1e5),
    REAL(machine.polar.faults.offset_y_mm, 0, -1e5, 1e5),
    REAL(machine.polar.faults.arm_miss_mm, 0, -100, 100),
    REAL(machine.polar.faults.r_zero_mm,   0, -100, 100),
    REAL(machine.polar.faults.t_zero_deg,  0, -360, 360),

    REAL_OR("auto", machine.rotary.axis_y_mm, -1e5, 1e5),
    REAL_OR("auto", machine.rotary.axis_z_mm, -1e5, 1e5),
    CHOICE(machine.rotary.reversed, "false|true"),
    REAL(machine.rotary.steps_per_deg,       400, 0.01, 1e5),
    REAL(machine.rotary.max_speed_deg_s,     180, 0.01, 1e4),
    REAL(machine.rotary.acceleration_deg_s2, 720, 0.1, 1e6),
    REAL(machine.rotary.torch_offset_mm,     0,   -1e3, 1e3),
    REAL_OR("none", machine.rotary.chuck_face_mm, -1e6, 1e6),
    REAL(machine.rotary.chuck_diameter_mm,   160, 1, 1e4),
    CHOICE(machine.rotary.chuck_side, PC_CHUCK_SIDE_NAMES),
    REAL(machine.rotary.run_out.offset_y_mm, 0, -1e4, 1e4),
    REAL(machine.rotary.run_out.offset_z_mm, 0, -1e4, 1e4),
    REAL(machine.rotary.run_out.tilt_y_mm_m, 0, -50, 50),
    REAL(machine.rotary.run_out.tilt_z_mm_m, 0, -50, 50),

    FW_SETTING_LIST(SETTING)

    CHOICE(process.kind,    PC_PROCESS_NAMES),
    CHOICE(process.material, PC_MATERIAL_NAMES),
    CHOICE(process.pattern, PC_PATTERN_NAMES),
    REAL(process.layer_height_mm, 2,     0.005, 100),
    REAL(process.bead_width_mm,   6,     0.05, 200),
    REAL_OR("auto", process.stepover_mm, 0.025, 400),
    REAL(process.stepover_ratio,  0.738, 0.5, 2),
    WHOLE(process.walls,          1,     0, 1000),
    REAL(process.angle_deg,       45,    -360, 360),
    REAL(process.angle_step_deg,  90,    -360, 360),
    REAL(process.density_pct,     100,   0, 100),
    REAL(process.feed_mm_min,     600,   1, 1e6),
    REAL(process.clearance_mm,    5,     0, 1000),
    REAL(process.allowance_mm,    0,     -100, 100),
    REAL(process.layer_pause_s,   0,     0, 86400),
    REAL_OR("none", process.obstacle_z_mm, -1e6, 1e6),
    REAL(process.least_width_ratio, 0,   0, 2),
    REAL_OR("none", process.least_root_ratio, 0, 1000),
    TEXT(process.start_code),
    TEXT(process.end_code),

    CHOICE(process.weld.source, PC_SOURCE_NAMES),
    CHOICE(process.weld.wire_control, PC_WIRE_CONTROL_NAMES),
    REAL(process.weld.wire_diameter_mm, 1.2,   0.1, 10),
    REAL(process.weld.density_g_cm3,    7.85,  1, 25),
    REAL_OR("auto", process.weld.wire_feed_m_min, 0.01, 100),
    REAL(process.weld.efficiency,       0.925, 0.1, 1),
    REAL(process.weld.plasma_current_a, 150,   1, 2000),
    REAL(process.weld.laser_power_pct,  80,    0.1, 100),
    CHOICE(process.weld.gas, PC_GAS_NAMES),
    REAL(process.weld.gas_flow_l_min,   15,    0, 200),
    REAL(process.weld.gas_before_s,     0.5,   0, 60),
    REAL(process.weld.gas_after_s,      2,     0, 600),
    REAL(process.weld.lead_in_mm,       3,     0, 100),
    REAL(process.weld.crater_s,         0.4,   0, 10),
    REAL(process.weld.crater_level_pct, 60,    1, 100),
    REAL(process.weld.weave_width_mm,   0,     0, 100),
    REAL(process.weld.weave_period_mm,  4,     0.1, 100),
    WHOLE(process.weld.layers_per_angle, 2,    1, 1000),
    CHOICE(process.weld.round_pattern, PC_ROUND_PATTERN_NAMES),
    REAL(process.weld.max_feed_ratio,   2,     1, 10),
    REAL_OR("auto", process.weld.max_retrace_mm, 0, 1e6),
    REAL(process.weld.max_standing_s,   2,     0, 600),
    REAL(process.weld.resume_overlap_mm, 1,   0, 100),
    REAL_OR("none", process.weld.current_a, 1, 2000),
    REAL_OR("auto", process.weld.voltage_v, 1, 100),
    REAL(process.weld.voltage_offset_v, 0,     -10, 10),
    REAL(process.weld.arc_melting_mm3_a_s,    0.246,   PC_LEAST_ARC_MELTING, PC_MOST_ARC_MELTING),
    REAL(process.weld.joule_melting_mm5_a2_s, 0.00153, 0, PC_MOST_JOULE_MELTING),
    REAL(process.weld.overhang_deg,     30,    0, 60),
    REAL(process.weld.taper_from_mm,    0,     -1e6, 1e6),
    REAL(process.weld.taper_to_mm,      0,     -1e6, 1e6),
    REAL(process.weld.taper_rise_mm,    0,     0, 1e6),
    CHOICE(process.weld.start_at, PC_START_NAMES),
    REAL(process.weld.max_slope_deg,    35,    1, PC_STEEPEST_FACE_DEG),

    /* Fitted to measured beads; pipecam-profile(5) says which, and how. */
    REAL(process.bead.width.factor,         0.351,  1e-12, 1e12),
    REAL(process.bead.width.current_power,  0.584,  -10, 10),
    REAL(process.bead.width.voltage_power,  0.608,  -10, 10),
    REAL(process.bead.width.speed_power,    -0.57,  -10, 10),
    REAL(process.bead.width.wire_power,     0,      -10, 10),
    REAL(process.bead.height.factor,        7.37,   1e-12, 1e12),
    REAL(process.bead.height.current_power, 0.295,  -10, 10),
    REAL(process.bead.height.voltage_power, -0.483, -10, 10),
    REAL(process.bead.height.speed_power,   -0.34,  -10, -0.05),
    REAL(process.bead.height.wire_power,    0,      -10, 10),
    CHOICE(process.bead.wire_from, PC_WIRE_FROM_NAMES),
    REAL(process.bead.least_current_a,      100,  1, 2000),
    REAL(process.bead.most_current_a,       280,  1, 2000),
    REAL(process.bead.least_voltage_v,      16,   1, 100),
    REAL(process.bead.most_voltage_v,       30,   1, 100),
    REAL(process.bead.least_feed_mm_min,    200,  1, 1e6),
    REAL(process.bead.most_feed_mm_min,     1500, 1, 1e6),

    REAL(process.heat.interpass_c,        250,  0, 1500),
    REAL_OR("none", process.heat.least_interpass_c, 0, 1500),
    REAL_OR("none", process.heat.least_input_kj_mm, 0.001, 100),
    REAL_OR("none", process.heat.most_input_kj_mm,  0.001, 100),
    REAL(process.heat.margin_pct,         60,   0, 200),
    REAL(process.heat.longest_wait_s,     3600, 1, 86400),
    REAL(process.heat.full_flow_c,        200,  0, 1500),
    REAL(process.heat.least_flow_c,       400,  0, 1500),
    REAL(process.heat.least_flow_pct,     85,   50, 100),
    REAL(process.heat.ambient_c,          20,   -50, 500),
    REAL_OR("none", process.heat.preheat_c,     -50, 1000),
    REAL(process.heat.absorbed_share,     0.8,  0.05, 1),
    REAL(process.heat.laser_w,            3000, 1, 1e5),
    REAL(process.heat.conductivity_w_m_k, 42,   1, 500),
    REAL(process.heat.capacity_j_cm3_k,   4.2,  0.5, 10),
    REAL(process.heat.convection_w_m2_k,  15,   0, 1e4),
    REAL(process.heat.emissivity,         0.6,  0, 1),
    REAL(process.heat.plate_length_mm,    300,  10, 1e4),
    REAL(process.heat.plate_width_mm,     200,  10, 1e4),
    REAL(process.heat.plate_thickness_mm, 12,   1, 1000),
    REAL_OR("none", process.heat.part_volume_mm3, 1, 1e18),
    REAL_OR("none", process.heat.part_area_mm2,   1, 1e18),

    REAL_OR("none", process.cost.wire_per_kg,    0, 1e9),
    REAL_OR("none", process.cost.gas_per_m3,     0, 1e9),
    REAL_OR("none", process.cost.machine_per_h,  0, 1e9),
    REAL_OR("none", process.cost.energy_per_kwh, 0, 1e9),

    REAL(process.filament.diameter_mm,             1.75, 0.1, 10),
    REAL(process.filament.nozzle_temp_c,           205,  0, 600),
    REAL(process.filament.bed_temp_c,              60,   0, 250),
    REAL(process.filament.fan_pct,                 100,  0, 100),
    REAL(process.filament.retract_mm,              0.8,  0, 50),
    REAL(process.filament.retract_feed_mm_min,     2100, 1, 1e5),
    REAL(process.filament.retract_after_mm,        1.5,  0, 1e6),
    REAL(process.filament.first_layer_feed_mm_min, 1200, 1, 1e6),
    REAL(process.filament.wall_feed_mm_min,        2100, 1, 1e6),
    REAL(process.filament.travel_feed_mm_min,      9000, 1, 1e6),
    REAL(process.filament.brim_mm,                 0,    0, 100),
    WHOLE(process.filament.top_layers,             5,    0, 100),
    WHOLE(process.filament.bottom_layers,          4,    0, 100),
    REAL(process.filament.bridge_feed_mm_min,      1500, 1, 1e6),
    REAL(process.filament.bridge_flow_pct,         100,  30, 300),
    REAL(process.filament.bridge_fan_pct,          100,  0, 100),
    REAL(process.filament.overhang_feed_mm_min,    1200, 1, 1e6),
    REAL(process.filament.overhang_fan_pct,        100,  0, 100),
    REAL(process.filament.min_layer_time_s,        5,    0, 3600),
    REAL(process.filament.min_print_feed_mm_min,   600,  1, 1e6),
    CHOICE(process.filament.seam,                  PC_SEAM_NAMES),
    WHOLE(process.filament.skirt_loops,            1,    0, 100),
    REAL(process.filament.skirt_distance_mm,       3,    0, 1000),
    REAL(process.filament.skirt_filament_mm,       4,    0, 1000),
    REAL(process.filament.max_detour_mm,           100,  0, 1e6),
    CHOICE(process.filament.progress,              "no|yes"),

    REAL(process.support.threshold_deg,        50,  0, 65),
    REAL(process.support.longest_bridge_mm,    10,  0, 1000),
    REAL(process.support.z_gap_mm,             0.2, 0, 10),
    REAL(process.support.side_gap_mm,          0.4, 0, 10),
    WHOLE(process.support.interface_layers,    2,   0, 20),
    REAL(process.support.line_spacing_mm,      2.5, 0.1, 100),
    REAL(process.support.interface_spacing_mm, 0.6, 0.1, 100),

    REAL(process.hot_end.heater_w,           40,    1, 2000),
    REAL(process.hot_end.block_j_k,          4,     0.05, 1000),
    REAL(process.hot_end.nozzle_j_k,         8,     0.05, 1000),
    REAL(process.hot_end.coupling_w_k,       0.8,   0.01, 100),
    REAL(process.hot_end.loss_w_k,           0.07,  0.001, 10),
    REAL(process.hot_end.fan_loss_w_k,       0.025, 0, 10),
    REAL(process.hot_end.melt_j_cm3_k,       2.23,  0.5, 10),
    REAL(process.hot_end.melting_mm3_s,      29,    1, 1e4),
    REAL(process.hot_end.bore_mm,            0.4,   0.05, 10),
    REAL(process.hot_end.land_mm,            1.2,   0.05, 50),
    REAL(process.hot_end.most_pressure_mpa,  10,    0.1, 200),
    REAL(process.hot_end.reference_c,        205,   50, 600),
    REAL(process.hot_end.consistency_pa_sn,  4500,  1, 1e6),
    REAL(process.hot_end.flow_index,         0.6,   0.1, 1),
    REAL(process.hot_end.thinning_per_k,     0.025, 0.001, 0.2),
    REAL(process.hot_end.bond_s,             0.4,   0.001, 1000),
    REAL(process.hot_end.hot_for_s,          1,     0.01, 1000),

    REAL_OR("none", process.camera.pixel_mm, 0.001, 1),
    REAL(process.camera.behind_mm,     0,   0, 10),
    REAL(process.camera.frame_hz,      5,   0.1, 60),
    REAL(process.camera.frame_delay_s, 0.2, 0, 2),
    REAL(process.camera.bead_level_pct, 60, 2, 99),
    REAL(process.camera.part_level_pct, 25, 1, 98),
    CHOICE(process.camera.bead_is_dark, "no|yes"),

    REAL(process.quality.thermistor_noise_c, 0.04,  0.01, 10),
    REAL(process.quality.encoder_noise_mm,   0.003, 1e-4, 10),
    REAL(process.quality.width_noise_mm,     0.018, 0.001, 1),
    REAL(process.quality.soft_feed_pct,      20,    1, 100),
    REAL(process.quality.hard_feed_pct,      60,    1, 95),
    REAL(process.quality.soft_gaps_pct,      15,    1, 100),
    REAL(process.quality.hard_gaps_pct,      60,    1, 95),
    REAL(process.quality.soft_heat_c,        10,    1, 100),
    REAL(process.quality.hard_heat_c,        25,    2, 100),
    REAL(process.quality.soft_shift_mm,      0.25,  0.01, 100),
    REAL(process.quality.hard_shift_mm,      0.35,  0.01, 100),
    REAL(process.quality.longest_pause_s,    1800,  1, 1e6),
    REAL(process.quality.bond_cost,          1,     0, 1000),
    REAL(process.quality.porosity_cost,      5,     0, 1000),
    REAL(process.quality.shift_cost,         2,     0, 1000),
    REAL(process.quality.width_cost,         5,     0, 1000),
    REAL(process.quality.height_cost,        5,     0, 1000),

    TEXT(process.cut.stock),
    TEXT(process.cut.stock_matrix),
    REAL(process.cut.stock_margin_mm,    3,   0, 100),
    TEXT(process.cut.part),
    TEXT(process.cut.part_pose),
    REAL_OR("auto", process.cut.lathe_z0_mm,      -1e5, 1e5),
    REAL_OR("none", process.cut.tool_diameter_mm, 0.01, 1000),
    CHOICE(process.cut.tool_shape, PC_TOOL_SHAPE_NAMES),
    REAL(process.cut.corner_radius_mm,   0,   0, 500),
    WHOLE(process.cut.teeth,             2,   1, 200),
    REAL_OR("auto", process.cut.mrr_mm3_min,     0.001, 1e9),
    REAL_OR("auto", process.cut.top_feed_mm_min, 1, 1e6),
    REAL_OR("auto", process.cut.chip_mm,         1e-4, 10),
    REAL_OR("auto", process.cut.plunge_mm_min,   1, 1e6),
    REAL_OR("none", process.cut.most_power_w,    1, 1e6),
    REAL(process.cut.energy_j_mm3,       2.5, 0.001, 100),
    REAL_OR("none", process.cut.held_power_w,    1, 1e6),
    REAL_OR("auto", process.cut.idle_power_w,    0, 1e6),
    REAL_OR("auto", process.cut.overload_w,      1, 1e6),
    REAL(process.cut.most_correction_mm, 0.3, 0.001, 10),

    TEXT(process.mill.tools),
    REAL_OR("auto", process.mill.flute_length_mm,    0.1, 1000),
    REAL_OR("auto", process.mill.shank_diameter_mm,  0.1, 1000),
    REAL_OR("auto", process.mill.tool_stick_mm,      0.1, 1000),
    REAL_OR("auto", process.mill.holder_diameter_mm, 0.1, 1000),
    REAL(process.mill.spindle_rpm,      PC_USUAL_MILL_RPM, 1, 2e5),
    CHOICE(process.mill.coolant, PC_COOLANT_NAMES),
    REAL_OR("auto", process.mill.finish_feed_mm_min, 1, 1e6),
    REAL_OR("auto", process.mill.stepdown_mm,        0.01, 1000),
    REAL(process.mill.engagement_pct,   40,   5, 80),
    REAL(process.mill.ramp_deg,         3,    0.5, 45),
    REAL(process.mill.skin_mm,          0.25, 0.05, 10),
    REAL_OR("auto", process.mill.finish_stepover_mm, 0.01, 1000),
    REAL_OR("auto", process.mill.scallop_mm,         0.0005, 10),
    REAL(process.mill.leave_mm,         0,    0, 100),
    REAL_OR("auto", process.mill.least_proud_mm,     0.005, 100),
    REAL(process.mill.weld_overhang_mm, 0,    0, 100),
    REAL_OR("auto", process.mill.lowest_z_mm,        -1e6, 1e6),
    REAL(process.mill.holder_gap_mm,    1,    0.1, 100),
    REAL(process.mill.link_gap_mm,      1,    0.1, 100),
    CHOICE(process.mill.whole_faces, "no|yes"),
    CHOICE(process.mill.lines_only,  "no|yes"),

    REAL(process.watch.min_feed_pct, 30,  10,  100),
    REAL(process.watch.max_feed_pct, 150, 100, 200),
    REAL(process.watch.min_flow_pct, 70,  10,  100),
    REAL(process.watch.max_flow_pct, 130, 100, 200),
    REAL(process.watch.max_trim_c,   15,  0,   100),
    REAL(process.watch.patience_s,   2,   0.1, 600),
    {0},
};

#define WELD PC_FOR_WELDING
#define PRINT PC_FOR_PRINTING
#define CUT PC_FOR_CUTTING
#define LASER PC_FOR_LASER
const pc_key_scope PC_KEY_SCOPES[] = {
    {"machine.", "e.|max_flow_mm3_s|min_extrude_temp_c", PRINT},
    {"machine.", "print_head.",                          PRINT},
    {"machine.", "toolhead.|retraction.",                PC_FOR_KLIPPER},
    {"machine.", "tool_table|tool_units",                CUT},
    {"machine.", "torch.",                               WELD},
    {"machine.", "polar.",                               PC_FOR_TURNTABLE},
    {"machine.", "rotary.",                              PC_FOR_CHUCK},
    {"machine.controller.", "full_spindle_rpm|least_spindle_rpm",              CUT | LASER},
    {"machine.controller.", "laser_follows_speed",                             WELD | LASER},
    {"machine.controller.", "arc_|loop_|stuck_|current_|voltage_|live_v",      WELD},
    {"machine.controller.", "full_plasma_a|full_wire_m_min|inch_m_min",        WELD},
    {"machine.controller.", "relight_s|starved_s",                             WELD},
    {"machine.controller.", "heaters|nozzle_|bed_|thermistor_|encoder_",       PRINT},
    {"machine.controller.", "x_|y_|z_|e_|a_|hold_current|sense_ohm|quiet_",    PC_FOR_TMC2209},
    {"machine.controller.", "max_racking_mm|squaring_mm",                      PC_FOR_SECOND_MOTOR},
    {"machine.controller.", "auxiliary_span",                                  WELD | CUT},
    {"process.", "pattern|layer_|bead_width_mm|stepover_|walls|angle_",        WELD | PRINT},
    {"process.", "density_pct|allowance_mm|obstacle_z_mm|least_",              WELD | PRINT},
    {"process.", "heat.ambient_c|watch.min_flow_pct|watch.max_flow_pct",       WELD | PRINT},
    {"process.", "weld.max_standing_s",                                        WELD | LASER},
    {"process.", "material|weld.|bead.|heat.|cost.",                           WELD},
    {"process.", "filament.|hot_end.|camera.|quality.|watch.max_trim_c",       PRINT},
    {"process.", "support.",                                                   PRINT},
    {"process.", "cut.|mill.",                                                  CUT},
    {0},
};
// clang-format on
_Static_assert(PC_COUNT(PC_KEYS) <= PC_MAX_KEYS, "raise PC_MAX_KEYS");

const pc_schema PC_PROFILE_SCHEMA = {PC_KEYS, "profile",        "-p", "pipecam-profile(5)",
                                     "waam",  "machine.rotary."};

void pc_default_profile(pc_profile *profile)
{
    memset(profile, 0, sizeof *profile);
    pc_set_initial_values(profile, &PC_PROFILE_SCHEMA);
    profile->machine.dynamics = PC_REFERENCE_MACHINE;
    profile->origin = "";
}

const pc_key *pc_find_key(pc_span name, pc_place place, pc_report *report)
{
    return pc_find_key_in(&PC_PROFILE_SCHEMA, name, place, report);
}

bool pc_set_key(pc_profile *profile, const pc_key *key, pc_span value, pc_place place,
                pc_report *report)
{
    if (!pc_set_value(profile, &PC_PROFILE_SCHEMA, key, value, place, report))
        return false;
    if (profile)
        pc_follow_presets(profile, key->offset);
    return true;
}
