/* The profile's `process` section: what all processes share, and a section for each. */
#ifndef PC_PROFILE_PROCESS_H
#define PC_PROFILE_PROCESS_H

#include "base/common.h"
#include "job/profile/cut.h"
#include "job/profile/mill.h"
#include "job/profile/print.h"
#include "job/profile/weld.h"

#define PC_PROCESS_NAMES "waam|fdm|mill"
typedef enum { PC_WAAM, PC_FDM, PC_MILL } pc_process_kind;

#define PC_PATTERN_NAMES "zigzag|contour|spiral"
typedef enum { PC_ZIGZAG, PC_CONTOUR, PC_SPIRAL } pc_pattern;

/* The limits on the overrides of a program under gsend --watch. */
typedef struct {
    double min_feed_pct, max_feed_pct, min_flow_pct, max_flow_pct, max_trim_c, patience_s;
} pc_watch_limits;

typedef struct {
    int kind;     /* pc_process_kind */
    int pattern;  /* pc_pattern */
    int material; /* pc_material */
    int walls;
    double layer_height_mm, bead_width_mm, stepover_mm, stepover_ratio;
    double angle_deg, angle_step_deg, density_pct, feed_mm_min;
    double clearance_mm, allowance_mm, layer_pause_s, obstacle_z_mm, least_width_ratio,
        least_root_ratio;
    pc_weld weld;
    pc_bead_model bead;
    pc_heat heat;
    pc_prices cost;
    pc_filament filament;
    pc_support_settings support;
    pc_hot_end hot_end;
    pc_camera camera;
    pc_quality quality;
    pc_cutting cut;
    pc_milling mill;
    pc_watch_limits watch;
    const char *start_code, *end_code;
} pc_process;

double pc_stepover_mm(const pc_process *process);

static inline double pc_filament_mm2(const pc_process *process)
{
    return PC_PI / 4 * process->filament.diameter_mm * process->filament.diameter_mm;
}

#endif
