/* A machine and a process. pipecam-profile(5) describes every key. NAN means "none" or "auto". */
#ifndef PC_PROFILE_PROFILE_H
#define PC_PROFILE_PROFILE_H

#include "base/report.h"
#include "base/text/buffer.h"
#include "core/gcode/interp.h"
#include "core/motion/planner.h"
#include "firmware/setting_list.h"

enum { PC_PROFILE_VERSION = 1, PC_CODE_BYTES = 4096, PC_NAME_BYTES = 1024 };

#define PC_PROCESS_NAMES "waam|fdm|mill"
typedef enum { PC_WAAM, PC_FDM, PC_MILL } pc_process_kind;
#define PC_PATTERN_NAMES "zigzag|contour|spiral"
typedef enum { PC_ZIGZAG, PC_CONTOUR, PC_SPIRAL } pc_pattern;
#define PC_SOURCE_NAMES "mig|plasma|laser"
typedef enum { PC_MIG, PC_PLASMA, PC_LASER_SOURCE } pc_heat_source;
#define PC_TOOL_UNIT_NAMES "auto|mm|inch"
typedef enum { PC_TOOLS_AUTO, PC_TOOLS_IN_MM, PC_TOOLS_IN_INCHES } pc_tool_units;

#define PC_KINEMATICS_NAMES "cartesian|polar"
typedef enum { PC_CARTESIAN, PC_POLAR } pc_kinematics;
#define PC_POLAR_FEED_NAMES "inverse|axis|keep"
typedef enum { PC_FEED_INVERSE, PC_FEED_AXIS, PC_FEED_KEEP } pc_polar_feed;
#define PC_STEEPEST_CONE_DEG 45

/* The tool stands at offset + Rot(T + t_zero) (R + r_zero, arm_miss). */
typedef struct {
    double offset_x_mm, offset_y_mm, arm_miss_mm, r_zero_mm, t_zero_deg;
} pc_polar_faults;

typedef struct {
    char axes[PC_CODE_BYTES];
    int feed; /* pc_polar_feed */
    int negative_radius, magnets;
    double tolerance_mm, resolution_mm;
    double steps_per_deg, max_speed_deg_s, acceleration_deg_s2;
    double ring_mm, inner_ring_mm, scan_z_mm;
    pc_polar_faults faults;
} pc_polar;

/* The nozzle is a cylinder that starts at the stick-out above the wire's tip. */
typedef struct {
    double nozzle_diameter_mm, stick_out_mm;
} pc_torch;

typedef struct {
    int kinematics; /* pc_kinematics */
    pc_polar polar;
    pc_torch torch;
    int tool;    /* pc_tool_kind */
    int dialect; /* pc_dialect_id */
    int baud;
    pc_dynamics dynamics;
    fw_tuning controller;
    double min_mm[3], max_mm[3], table_radius_mm;
    double max_flow_mm3_s, min_extrude_temp_c;
    int tool_units; /* pc_tool_units */
    char tool_table[PC_CODE_BYTES], ignore_rules[PC_CODE_BYTES];
} pc_machine;

typedef struct {
    int source; /* pc_heat_source */
    double wire_diameter_mm, wire_feed_m_min, efficiency, plasma_current_a, laser_power_pct;
    double gas_before_s, gas_after_s, lead_in_mm, crater_s, crater_level_pct;
    double weave_width_mm, weave_period_mm, max_feed_ratio, max_retrace_mm, max_standing_s;
    double resume_overlap_mm, current_a, voltage_v, overhang_deg;
} pc_weld;

/* A size in mm = factor * amperes ^ current * volts ^ voltage * (metres an hour) ^ speed. */
typedef struct {
    double factor, current_power, voltage_power, speed_power;
} pc_bead_law;

typedef struct {
    pc_bead_law width, height;
    double least_current_a, most_current_a, least_voltage_v, most_voltage_v;
    double least_feed_mm_min, most_feed_mm_min;
} pc_bead_model;

typedef struct {
    double interpass_c, margin_pct, longest_wait_s, full_flow_c, least_flow_c, least_flow_pct;
    double ambient_c, preheat_c, absorbed_share, laser_w;
    double conductivity_w_m_k, capacity_j_cm3_k, convection_w_m2_k, emissivity;
    double plate_length_mm, plate_width_mm, plate_thickness_mm;
    double part_volume_mm3, part_area_mm2;
} pc_heat;

typedef struct {
    double diameter_mm, nozzle_temp_c, bed_temp_c, fan_pct;
    double retract_mm, retract_feed_mm_min, retract_after_mm;
    double first_layer_feed_mm_min, wall_feed_mm_min, travel_feed_mm_min, brim_mm;
    int top_layers, bottom_layers;
} pc_filament;

typedef struct {
    double heater_w, block_j_k, nozzle_j_k, coupling_w_k, loss_w_k, fan_loss_w_k;
    double melt_j_cm3_k, melting_mm3_s, bore_mm, land_mm, most_pressure_mpa;
    double reference_c, consistency_pa_sn, flow_index, thinning_per_k, bond_s, hot_for_s;
} pc_hot_end;

typedef struct {
    double pixel_mm, behind_mm, frame_hz, frame_delay_s, bead_level_pct, part_level_pct;
    int bead_is_dark;
} pc_camera;

typedef struct {
    double thermistor_noise_c, encoder_noise_mm, width_noise_mm;
    double soft_feed_pct, hard_feed_pct, soft_gaps_pct, hard_gaps_pct, soft_heat_c, hard_heat_c;
    double soft_shift_mm, hard_shift_mm, longest_pause_s;
    double bond_cost, porosity_cost, shift_cost, width_cost, height_cost;
} pc_quality;

#define PC_TOOL_SHAPE_NAMES "flat|ball|bull"
typedef enum { PC_FLAT_END, PC_BALL_END, PC_BULL_NOSE } pc_tool_shape;

typedef struct {
    char stock[PC_CODE_BYTES];
    int tool_shape, teeth; /* the first is a pc_tool_shape */
    double tool_diameter_mm, corner_radius_mm;
    double mrr_mm3_min, top_feed_mm_min, chip_mm, plunge_mm_min, most_power_w, energy_j_mm3;
    double held_power_w, idle_power_w, overload_w, most_correction_mm;
} pc_cutting;

/* What a watcher may do. */
typedef struct {
    double min_feed_pct, max_feed_pct, min_flow_pct, max_flow_pct, max_trim_c, patience_s;
} pc_watch_limits;

typedef struct {
    int kind;    /* pc_process_kind */
    int pattern; /* pc_pattern */
    int walls;
    double layer_height_mm, bead_width_mm, stepover_mm, stepover_ratio;
    double angle_deg, angle_step_deg, density_pct, feed_mm_min;
    double clearance_mm, allowance_mm, layer_pause_s, obstacle_z_mm, least_width_ratio,
        least_root_ratio;
    pc_weld weld;
    pc_bead_model bead;
    pc_heat heat;
    pc_filament filament;
    pc_hot_end hot_end;
    pc_camera camera;
    pc_quality quality;
    pc_cutting cut;
    pc_watch_limits watch;
    char start_code[PC_CODE_BYTES], end_code[PC_CODE_BYTES];
} pc_process;

typedef struct {
    pc_machine machine;
    pc_process process;
    bool describes_machine; /* false if there is no profile, and so no limit to keep */
} pc_profile;

/* What a stream's coordinates mean. All zeros is Cartesian. */
typedef struct {
    bool is_polar;
    char letters[3];     /* of the radius and the angle */
    int feed;            /* pc_polar_feed */
    double cone_deg;     /* not 0 while the layers are still flattened cones */
    double centre_mm[2]; /* the axis, in the Cartesian job */
} pc_space;

/* A profile by name, and the changes made to it. This is what travels in a stream. */
typedef struct {
    char name[PC_NAME_BYTES]; /* empty for none */
    uint32_t digest;          /* of what the user's files say; 0 for a built-in profile */
    pc_buffer settings;       /* lines of "key=value", applied in order */
    pc_space space;
    pc_buffer obstacles; /* around a repair, as in geom/obstacles.h; only a stream has any */
} pc_recipe;

/* The reference machine with no travel limits: what a program gets that has no profile. */
void pc_default_profile(pc_profile *profile);

/* Settles which profile holds: the one that the command line asks for, then $PIPECAM_PROFILE, then
   the stream's, then `fallback`. `streamed` and `fallback` may be NULL. `used` is how to make the
   result again; errors about the stream's profile are reported at `mark`. */
bool pc_resolve_profile(pc_profile *profile, pc_recipe *used, const pc_recipe *asked,
                        const pc_recipe *streamed, const char *fallback, pc_place mark,
                        pc_report *report);

/* Checks "key=value" and adds it under the key's full name, in place of an earlier value. */
bool pc_add_setting(pc_recipe *recipe, pc_span setting, pc_place place, pc_report *report);

void pc_put_profile(pc_buffer *yaml, const pc_profile *profile);
double pc_stepover_mm(const pc_process *process);

static inline double pc_filament_mm2(const pc_process *process)
{
    return PC_PI / 4 * process->filament.diameter_mm * process->filament.diameter_mm;
}

/* The middle of the table, or 0 along an axis that has no limits. */
void pc_table_centre(const pc_machine *machine, double centre_mm[2]);

#endif
