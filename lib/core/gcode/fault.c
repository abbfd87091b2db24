#include "core/gcode/fault.h"

const pc_fault_text *pc_describe_fault(pc_fault_kind kind)
{
#define ROW(name, number, rule, message) {number, rule, message},
    static const pc_fault_text texts[] = {{0, "", ""}, PC_FAULTS(ROW)};
    return &texts[kind];
}
