/* The profile's sections on filament printing, and on monitoring a print. */
#ifndef PC_PROFILE_PRINT_H
#define PC_PROFILE_PRINT_H

#define PC_SEAM_NAMES "aligned|rear|nearest"
typedef enum { PC_SEAM_ALIGNED, PC_SEAM_REAR, PC_SEAM_NEAREST } pc_seam;

typedef struct {
    double diameter_mm, nozzle_temp_c, bed_temp_c, fan_pct;
    double retract_mm, retract_feed_mm_min, retract_after_mm;
    double first_layer_feed_mm_min, wall_feed_mm_min, travel_feed_mm_min, brim_mm;
    int top_layers, bottom_layers;
    double bridge_feed_mm_min, bridge_flow_pct, bridge_fan_pct;
    double overhang_feed_mm_min, overhang_fan_pct;
    double min_layer_time_s, min_print_feed_mm_min;
    double skirt_distance_mm, skirt_filament_mm, max_detour_mm;
    int skirt_loops;
    int seam; /* pc_seam */
    int progress;
} pc_filament;

typedef struct {
    double threshold_deg; /* from the vertical */
    double longest_bridge_mm, z_gap_mm, side_gap_mm, line_spacing_mm, interface_spacing_mm;
    int interface_layers;
} pc_support_settings;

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

#endif
