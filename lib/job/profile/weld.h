/* The profile's sections on welding: the source, the bead model, the heat model and prices. */
#ifndef PC_PROFILE_WELD_H
#define PC_PROFILE_WELD_H

#define PC_SOURCE_NAMES "mig|plasma|laser|tig"
typedef enum { PC_MIG, PC_PLASMA, PC_LASER_SOURCE, PC_TIG } pc_heat_source;

#define PC_WIRE_CONTROL_NAMES "program|constant"
typedef enum { PC_WIRE_BY_PROGRAM, PC_WIRE_CONSTANT } pc_wire_control;

#define PC_ROUND_PATTERN_NAMES "helix|rings|lengthwise"
typedef enum { PC_HELIX, PC_RINGS, PC_LENGTHWISE } pc_round_pattern;

#define PC_START_NAMES "anywhere|rim"
typedef enum { PC_START_ANYWHERE, PC_START_AT_RIM } pc_bead_start;

#define PC_MATERIAL_NAMES "mild-steel|stainless-steel|aluminium|tool-steel|nickel-alloy"
typedef enum {
    PC_MILD_STEEL,
    PC_STAINLESS_STEEL,
    PC_ALUMINIUM,
    PC_TOOL_STEEL,
    PC_NICKEL_ALLOY,
    PC_MATERIALS
} pc_material;

#define PC_GAS_NAMES "ar-18co2|ar-2co2|argon|ar-he|co2"
typedef enum { PC_AR_18CO2, PC_AR_2CO2, PC_ARGON, PC_AR_HE, PC_CO2 } pc_gas;

/* The limits of the melting rate's constants. */
#define PC_LEAST_ARC_MELTING 0.001
#define PC_MOST_ARC_MELTING 100
#define PC_MOST_JOULE_MELTING 1

typedef struct {
    int source; /* pc_heat_source */
    int layers_per_angle;
    int round_pattern; /* pc_round_pattern */
    int wire_control;  /* pc_wire_control */
    int gas;           /* pc_gas */
    int start_at;      /* pc_bead_start */
    double wire_diameter_mm, wire_feed_m_min, efficiency, plasma_current_a, laser_power_pct;
    double gas_before_s, gas_after_s, lead_in_mm, crater_s, crater_level_pct;
    double weave_width_mm, weave_period_mm, max_feed_ratio, max_retrace_mm, max_standing_s;
    double resume_overlap_mm, current_a, voltage_v, overhang_deg, max_slope_deg;
    double taper_from_mm, taper_to_mm, taper_rise_mm; /* of a shaft: two X, and a radius */
    double density_g_cm3, gas_flow_l_min;
    double arc_melting_mm3_a_s, joule_melting_mm5_a2_s, voltage_offset_v;
} pc_weld;

/* A power law: size_mm = factor * I^current_power * U^voltage_power * v^speed_power * w^wire_power,
 * with I in amperes, U in volts, the travel speed v in m/h and the wire speed w in m/min. */
typedef struct {
    double factor, current_power, voltage_power, speed_power, wire_power;
} pc_bead_law;

#define PC_WIRE_FROM_NAMES "melting-rate|bead-size"
typedef enum { PC_FROM_MELTING_RATE, PC_FROM_BEAD_SIZE } pc_wire_from;

typedef struct {
    pc_bead_law width, height;
    double least_current_a, most_current_a, least_voltage_v, most_voltage_v;
    double least_feed_mm_min, most_feed_mm_min;
    int wire_from; /* pc_wire_from: what tells the wire speed at a current */
} pc_bead_model;

typedef struct {
    double interpass_c, margin_pct, longest_wait_s, full_flow_c, least_flow_c, least_flow_pct;
    double ambient_c, preheat_c, absorbed_share, laser_w;
    double conductivity_w_m_k, capacity_j_cm3_k, convection_w_m2_k, emissivity;
    double plate_length_mm, plate_width_mm, plate_thickness_mm;
    double part_volume_mm3, part_area_mm2;
    double least_interpass_c, least_input_kj_mm, most_input_kj_mm;
} pc_heat;

/* In the user's own currency. */
typedef struct {
    double wire_per_kg, gas_per_m3, machine_per_h, energy_per_kwh;
} pc_prices;

#endif
