#include "job/post/post.h"

#define SECONDS "G4 P", 1, 3
#define MILLISECONDS "G4 P", 1000, 0

static const pc_post POSTS[PC_DIALECTS] = {
    [PC_ANY_DIALECT] = {SECONDS, .pitch_letter = 'K'},
    [PC_PIPECAM] = {SECONDS, .pitch_letter = 'K'},
    [PC_GRBL] = {SECONDS, .pitch_letter = 'K'},
    [PC_MARLIN] = {MILLISECONDS, .pitch_letter = 'K'},
    [PC_KLIPPER] = {MILLISECONDS, .pitch_letter = 'K'},
    [PC_REPRAP] = {MILLISECONDS, .pitch_letter = 'K'},
    [PC_LINUXCNC] = {SECONDS, .pitch_letter = 'K'},
    [PC_FANUC] = {MILLISECONDS, .needs_points = true, .pitch_letter = 'F'},
    [PC_FANUC_LATHE] = {MILLISECONDS, .needs_points = true, .pitch_letter = 'K'},
    [PC_MACH3] = {SECONDS, .pitch_letter = 'K'},
};

/* Printers count P in milliseconds and ours in seconds, but S means the same to both. */
static const pc_post ANY_PRINTER = {"G4 S", 1, 3, .pitch_letter = 'K'};

const pc_post *pc_get_post(pc_dialect_id dialect)
{
    return &POSTS[dialect];
}

const pc_post *pc_choose_post(pc_dialect_id dialect, pc_tool_kind tool)
{
    return dialect == PC_ANY_DIALECT && tool == PC_EXTRUDER ? &ANY_PRINTER : &POSTS[dialect];
}
