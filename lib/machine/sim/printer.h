/* A simulated print: injected faults, the external sensors, and the ground truth of the result. */
#ifndef PC_SIM_PRINTER_H
#define PC_SIM_PRINTER_H

#include "base/text/output.h"
#include "machine/sim/board.h"
#include "machine/sim/camera.h"

typedef enum {
    PC_SIM_SLIP,
    PC_SIM_CLOG,
    PC_SIM_OVERSIZE,
    PC_SIM_SHIFT,
    PC_SIM_PRINT_FAULTS
} pc_sim_print_fault;
enum { PC_SIM_FRAMES, PC_SIM_SENSORS, PC_SIM_TRUTH, PC_SIM_PRINT_FILES };
enum { PC_SIM_DELAY_TICKS = 32 };

typedef struct {
    bool is_wanted;
    struct pc_sim_onset {
        double size, at_s; /* in percent, but a shift in mm */
    } faults[PC_SIM_PRINT_FAULTS];
    const char *paths[PC_SIM_PRINT_FILES];

    fw_board *board;
    pc_camera camera_settings;
    double height_mm, filament_mm2;
    pc_sim_extruder extruder;
    pc_sim_camera camera;
    pc_output files[PC_SIM_PRINT_FILES];
    long ticks, layer, shifted_layer;
    double clock_s, target_c, layer_z_mm, shift_mm, knock_m_s2, smooth_mm2;
    pc_vector at, speed_mm_s;
    uint32_t line, first_sample;
    float flows[3], flow; /* the recent overrides, and that of the running move */
    bool was_retracting;
    double encoder_mm[PC_SIM_DELAY_TICKS];
    double frame_due_s, frame_ready_s;
    pc_buffer frame;
    struct {
        double asked_mm, fed_mm, path_mm, laid_mm, out_mm3, yield_mm, supplied_mm, melt_c,
            pressure_mpa;
    } total, before; /* the last three are weighted by `laid_mm` */
    uint64_t random;
} pc_sim_printer;

bool pc_wants_printer(const pc_sim_printer *printer);
/* End it whether or not this succeeds. */
bool pc_start_printer(pc_sim_printer *printer, fw_board *board, const pc_process *process,
                      uint64_t seed, pc_report *report);
bool pc_end_printer(pc_sim_printer *printer);

#endif
