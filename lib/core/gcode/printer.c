/* A printer's own codes: heaters, fan, limits, volumetric E and firmware retraction. */
#include "core/gcode/internal.h"

#define FULL_FAN 255.0
#define USUAL_FILAMENT_MM 1.75
enum { LIMIT_CODES_FROM = 200 };

static void run_limits(const pc_interp *interp, const pc_block *block, int code)
{
    pc_action action = {.kind = PC_ACT_LIMITS, .index = code};
    /* A turntable on C has its limits under C. Our firmware's R and T are the motors X and Y. */
    const char *joints = interp->syntax.joint_letters;
    char motors[] = "XYZE";
    for (int i = 0; joints[i]; i++)
        motors[i] = (char)(joints[i] == 'R' || joints[i] == 'T' ? motors[i] : joints[i]);
    const char *letters = code == PC_SET_PATH_ACCELERATION ? "PTR"
                          : code == PC_SET_CORNERING       ? "XJ"
                                                           : motors;
    bool per_second = code == PC_SET_MOTOR_SPEED && !pc_has_trait(interp, PC_LIMITS_PER_MINUTE);
    for (int i = 0; letters[i]; i++) {
        double both =
            code == PC_SET_PATH_ACCELERATION && letters[i] != 'R' ? pc_word(block, 'S', 0) : 0;
        action.limits[i] =
            (float)(PC_MAX(0, pc_word(block, letters[i], both)) * (per_second ? PC_S_PER_MIN : 1));
    }
    interp->sink(interp->context, &action);
}

void pc_set_volumetric(pc_interp *interp, double diameter_mm)
{
    /* The printer's count of E stays as it is, though it now stands for another length. */
    double count = pc_stated_position(interp, PC_E),
           area_mm2 = PC_PI / 4 * diameter_mm * diameter_mm;
    interp->e_mm3_per_mm = area_mm2;
    interp->frames.shift[PC_E] +=
        pc_work_position(interp, PC_E) - count / (area_mm2 > 0 ? area_mm2 : 1);
    pc_sum_frames(&interp->frames);
}

/* D switches it on, and D0 off, unless S says which. */
static void run_volumetric(pc_interp *interp, const pc_block *block)
{
    double diameter_mm = pc_word(block, 'D', 0) * pc_unit_mm(interp);
    bool is_on = pc_has(block, 'D') ? diameter_mm > 0 && pc_word(block, 'S', 1) != 0
                                    : pc_word(block, 'S', interp->e_mm3_per_mm) != 0;
    if (diameter_mm > 0 || interp->filament_mm == 0)
        interp->filament_mm = diameter_mm > 0 ? diameter_mm : USUAL_FILAMENT_MM;
    pc_set_volumetric(interp, is_on ? interp->filament_mm : 0);
}

/* Marlin sets unretraction with M208, and RepRapFirmware with R and T of M207. */
static void set_retraction(pc_interp *interp, const pc_block *block, bool is_unretract)
{
    pc_retraction *retraction = &interp->retraction;
    pc_read_length(interp, block, 'S',
                   is_unretract ? &retraction->extra_mm : &retraction->length_mm);
    pc_read_length(interp, block, 'F', &retraction->feed_mm_min[is_unretract]);
    if (is_unretract)
        return;
    pc_read_length(interp, block, 'Z', &retraction->lift_mm);
    pc_read_length(interp, block, 'R', &retraction->extra_mm);
    pc_read_length(interp, block, 'T', &retraction->feed_mm_min[1]);
}

static void retract(pc_interp *interp, bool is_unretract)
{
    pc_retraction *retraction = &interp->retraction;
    double feed_mm_min = retraction->feed_mm_min[is_unretract && retraction->feed_mm_min[1] > 0];
    if (retraction->is_retracted == is_unretract)
        interp->sink(interp->context,
                     &(pc_action){.kind = PC_ACT_RETRACT,
                                  .value = is_unretract
                                               ? retraction->length_mm + retraction->extra_mm
                                               : -retraction->length_mm,
                                  .limits = {(float)feed_mm_min, (float)retraction->lift_mm}});
    retraction->is_retracted = !is_unretract;
}

void pc_run_printer_code(pc_interp *interp, const pc_block *block, const pc_code *code)
{
    double s = pc_word(block, 'S', pc_word(block, 'R', -1));
    switch (code->op) {
    case PC_OP_HEAT:
    case PC_OP_HEAT_AND_WAIT:
        if (s >= 0)
            interp->sink(interp->context, &(pc_action){.kind = PC_ACT_HEAT,
                                                       .index = code->argument,
                                                       .value = s,
                                                       .waits = code->op == PC_OP_HEAT_AND_WAIT});
        break;
    case PC_OP_FAN:
        pc_emit(interp, PC_ACT_FAN, 0,
                code->argument * pc_clamp(pc_word(block, 'S', FULL_FAN) / FULL_FAN, 0, 1));
        break;
    case PC_OP_FEED_PCT:
        if (pc_word(block, 'S', 0) > 0)
            pc_emit(interp, PC_ACT_FEED_SCALE, 0, interp->feed_scale = s / 100);
        break;
    case PC_OP_FLOW_PCT:
        if (pc_word(block, 'S', 0) > 0)
            pc_emit(interp, PC_ACT_FLOW_SCALE, 0, interp->flow_scale = s / 100);
        break;
    case PC_OP_LIMITS:
        run_limits(interp, block, LIMIT_CODES_FROM + code->argument);
        break;
    case PC_OP_VOLUMETRIC:
        run_volumetric(interp, block);
        break;
    case PC_OP_SET_RETRACTION:
        set_retraction(interp, block, code->argument);
        break;
    case PC_OP_RETRACT:
        retract(interp, code->argument);
        break;
    case PC_OP_WAIT:
        pc_emit(interp, PC_ACT_DWELL, 0, 0);
        break;
    default:
        break;
    }
}
