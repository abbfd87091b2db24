/* Guesses a program's dialect and its joints from signs in its first lines. */
#ifndef PC_PROGRAM_DETECT_H
#define PC_PROGRAM_DETECT_H

#include "base/text/span.h"
#include "core/gcode/dialect.h"
#include "core/kinematics/tool_path.h"

/* How much of a program's start decides its dialect, whether it comes from a file or a pipe. */
enum { PC_DETECT_BYTES = 1 << 16 };
/* gcode-flatten writes this into a Fanuc's program, which must then not be read as one again. */
#define PC_PLAIN_NOTE ";No longer for a Fanuc: dwells are in seconds"

typedef struct {
    pc_dialect_id dialect; /* PC_ANY_DIALECT if the text gives no sign of its controller */
    bool may_be_lathe;     /* if it is for a Fanuc, then for a lathe */
    bool is_bambu, is_flattened;
} pc_detected;

pc_detected pc_detect_dialect(pc_span text);
/* The dialect in which to read it, if `named` is what the user or the profile says. */
pc_dialect pc_choose_dialect(const pc_detected *detected, pc_dialect_id named);
/* Whether its first G0 or G1 in the plane of the bed uses R and T. */
pc_joint_space pc_detect_joints(pc_span text);
/* PC_BIT of each letter that has a value in those lines. */
uint32_t pc_named_letters(pc_span text);

#endif
