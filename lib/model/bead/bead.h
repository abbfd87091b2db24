/* A weld bead's width and height as power laws of current, voltage and speed, and their inverse. */
#ifndef PC_BEAD_BEAD_H
#define PC_BEAD_BEAD_H

#include "base/report.h"
#include "job/profile/process.h"

#define PC_M_H_PER_MM_MIN 0.06

double pc_bead_size_mm(const pc_bead_law *law, double current_a, double voltage_v,
                       double feed_mm_min);
/* If the process names a current, this sets the feed that gives the height, and either the voltage
   that gives the width or the width that the voltage gives. It warns unless `*has_warned`. */
bool pc_plan_bead(pc_process *process, double height_mm, bool *has_warned, pc_place place,
                  pc_report *report);

/* The deposition rate at a wire speed. */
double pc_metal_mm3_s(const pc_weld *weld, double wire_m_min);

#endif
