#include "core/gcode/dialect.h"

#define PRINTER                                                                                    \
    (PC_OPEN_G_CODES | PC_OPEN_M_CODES | PC_M_OWNS_LINE | PC_DWELL_P_IN_MS | PC_RAPID_AT_FEED |    \
     PC_HAS_DEFAULT_FEED | PC_ALLOWS_BAD_ARCS | PC_T_CHANGES_TOOL)
#define SHOP (PC_HAS_EXPRESSIONS | PC_OPEN_M_CODES | PC_END_IGNORES_REST | PC_LACKS_E_AXIS)
#define FANUC                                                                                      \
    (SHOP | PC_OPEN_G_CODES | PC_DWELL_P_IN_MS | PC_DWELLS_BY_X | PC_DWELLS_BY_POINT |             \
     PC_FANUC_CYCLES | PC_FANUC_MACROS | PC_FANUC_WORDS)

// clang-format off
#define TOLERANCE(min_mm, radius_mm) {{min_mm, 0.5, radius_mm}, {min_mm, 0.5, radius_mm}}
/* LinuxCNC's allows for the last digit of a post-processor, which is coarser in inches. */
#define LINUXCNC_TOLERANCE(radius_mm) {{0.028285, 2.8285, radius_mm}, {0.071843, 7.1843, radius_mm}}
// clang-format on

static const pc_dialect DIALECTS[PC_DIALECTS] = {
    {PC_ANY_DIALECT,
     PC_HAS_EXPRESSIONS | PC_HAS_DOLLAR_COMMANDS | PC_OPEN_M_CODES | PC_M_OWNS_LINE |
         PC_G90_SETS_E_MODE | PC_RAPID_OBEYS_OWN_F | PC_DWELLS_BY_X,
     "", 0, .arc_tolerance = {{0.03, 2.8285, 0.03}, {0.071843, 7.1843, 0.03}}},
    {PC_PIPECAM,
     PC_HAS_DOLLAR_COMMANDS | PC_M_OWNS_LINE | PC_G90_SETS_E_MODE | PC_RAPID_OBEYS_OWN_F |
         PC_REFUSES_STRAY_WORDS,
     "ABCDHQUVW@^", 255, TOLERANCE(0.03, 0.03)},
    {PC_GRBL, PC_HAS_DOLLAR_COMMANDS | PC_REFUSES_STRAY_WORDS, "ABCDEHQUVW@^", 79,
     TOLERANCE(0.005, 1e-5)},
    {PC_MARLIN, PRINTER | PC_G90_SETS_E_MODE, "@^", 95, TOLERANCE(0.1, 0.1)},
    {PC_KLIPPER, PRINTER | PC_HAS_MACROS | PC_G91_OVERRIDES_M82 | PC_SKIPS_DWELL_S, "@^", 0,
     TOLERANCE(0.1, 0.1)},
    {PC_REPRAP,
     (PRINTER & ~PC_RAPID_AT_FEED) | PC_RAPID_OBEYS_OWN_F | PC_HAS_MACROS | PC_HAS_BRACES |
         PC_LIMITS_PER_MINUTE,
     "@^", 255, TOLERANCE(0.1, 0.1)},
    {PC_LINUXCNC, SHOP | PC_STARTS_WITH_NO_MOTION | PC_REFUSES_STRAY_WORDS, "", 255,
     LINUXCNC_TOLERANCE(0.00127)},
    /* A Fanuc's tolerance is a parameter of the machine, and Mach3's is not published. */
    {PC_FANUC, FANUC, "@^", 0, TOLERANCE(0.03, 0.03)},
    {PC_FANUC_LATHE, FANUC | PC_LATHE | PC_T_CHANGES_TOOL, "@^", 0, TOLERANCE(0.03, 0.03)},
    {PC_MACH3, SHOP | PC_OPEN_G_CODES | PC_DWELLS_BY_X | PC_POLAR_ABOUT_TOOL, "@^", 255,
     LINUXCNC_TOLERANCE(0.03)},
};

const pc_dialect *pc_get_dialect(pc_dialect_id id)
{
    return &DIALECTS[id];
}
