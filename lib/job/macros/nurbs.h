/* LinuxCNC's G5.2 and G5.3: a NURBS curve in X and Y, with one control point per line, evaluated
   by de Boor's algorithm. */
#ifndef PC_MACROS_NURBS_H
#define PC_MACROS_NURBS_H

#include "base/memory.h"
#include "core/gcode/interp.h"

typedef struct {
    double x, y, weight;
} pc_control_point;

typedef struct {
    PC_ARRAY(pc_control_point) points; /* in machine coordinates; the first is the start */
    int order;
    pc_move whole;
} pc_nurbs;

/* After the interpreter has had the block. */
bool pc_run_nurbs(pc_nurbs *nurbs, pc_interp *interp, const pc_block *block, pc_fault *fault);

#endif
