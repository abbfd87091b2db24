/* The G and M codes: what each means, to which controllers, which words it takes, and which
   exclude one another. */
#ifndef PC_GCODE_CODES_H
#define PC_GCODE_CODES_H

#include "core/gcode/dialect.h"

/* Words are indexed from '@', which takes in LinuxCNC's polar words '@' and '^'. Fanuc's ",R" and
   ",C" have the two places after 'Z'. */
#define PC_WORD(letter) ((letter) - '@')
#define PC_BIT(letter) (1U << PC_WORD(letter))
#define PC_ROUND_WORD '['
#define PC_CHAMFER_WORD '\\'
enum { PC_WORDS = PC_WORD('^') + 1 };

/* A line holds at most one code of each group. These are the modal groups, in the order of
   execution. */
typedef enum {
    PC_GROUP_FEED_MODE,
    PC_GROUP_UNITS,
    PC_GROUP_TOOL_CHANGE,
    PC_GROUP_SPEED_MODE,
    PC_GROUP_TOOL,
    PC_GROUP_MIST,
    PC_GROUP_FLOOD,
    PC_GROUP_COMMAND,
    PC_GROUP_PLANE,
    PC_GROUP_DIAMETER,
    PC_GROUP_CUTTER,
    PC_GROUP_LENGTH,
    PC_GROUP_WORK,
    PC_GROUP_PATH,
    PC_GROUP_DISTANCE,
    PC_GROUP_E_DISTANCE,
    PC_GROUP_CENTRES,
    PC_GROUP_RETURN,
    PC_GROUP_POLAR,
    PC_GROUP_ROTATION,
    PC_GROUP_ONCE,
    PC_GROUP_MOTION,
    PC_GROUP_FLOW,
    PC_GROUPS,
    PC_GROUP_AUXILIARY, /* these exclude nothing, so a line has a list of them */
} pc_group;

typedef enum {
    PC_OP_IGNORE,     /* known, and of no effect on the path */
    PC_OP_NOTHING,    /* cancels a mode that is never on here */
    PC_OP_FOREIGN,    /* not known; assumed to move nothing */
    PC_OP_MACRO,      /* moves the machine to somewhere unknown, and leaves the modes alone */
    PC_OP_UNKNOWN,    /* a G-code that is not listed */
    PC_OP_UNFOLLOWED, /* known to change what later words mean, in a way that is not run here */
    PC_OP_SET,        /* a mode whose group and argument say it all */
    PC_OP_RAPID,
    PC_OP_LINE,
    PC_OP_ARC,
    PC_OP_PROBE,  /* the argument is 1 if it holds for its own line only */
    PC_OP_CYCLE,  /* the argument is its number */
    PC_OP_SPLINE, /* the argument is its degree */
    PC_OP_NURBS,
    PC_OP_THREAD,
    PC_OP_RIGID_TAP,
    PC_OP_THREADING_CYCLE,
    PC_OP_TURNING_CYCLE, /* the argument is its number */
    PC_OP_NO_MOTION,
    PC_OP_END_NURBS,
    PC_OP_DWELL,
    PC_OP_SET_OFFSETS,
    PC_OP_GO_HOME,
    PC_OP_SET_HOME,
    PC_OP_SEEK_HOME,
    PC_OP_MACHINE_FRAME,
    PC_OP_LOCAL_SHIFT,
    PC_OP_SHIFT,
    PC_OP_CLEAR_SHIFT,
    PC_OP_RESTORE_SHIFT,
    PC_OP_POLAR,
    PC_OP_ROTATE,
    PC_OP_LENGTH_FROM_TABLE, /* the argument is 1 if it adds to the length in force */
    PC_OP_LENGTH_FROM_WORDS,
    PC_OP_NO_LENGTH,
    PC_OP_CUTTER_FROM_TABLE, /* the argument is the side */
    PC_OP_CUTTER_FROM_WORD,
    PC_OP_CALL,
    PC_OP_RETURN,
    PC_OP_STATE, /* the argument is a pc_state_verb */
    PC_OP_NAME_TOOL,
    PC_OP_ORIENT_SPINDLE,
    PC_OP_RIGID_MODE,
    PC_OP_SPINDLE_LIMIT,
    PC_OP_HEAT,
    PC_OP_HEAT_AND_WAIT,
    PC_OP_FAN,
    PC_OP_FEED_PCT,
    PC_OP_FLOW_PCT,
    PC_OP_LIMITS,
    PC_OP_VOLUMETRIC,
    PC_OP_SET_RETRACTION, /* the argument is 1 for unretraction */
    PC_OP_RETRACT,        /* likewise */
    PC_OP_WAIT,
    PC_OP_PAUSE,
    PC_OP_END,
    PC_OP_ABORT,
} pc_op;

typedef enum {
    PC_STATE_SAVE,
    PC_STATE_FORGET,
    PC_STATE_RESTORE,
    PC_STATE_SAVE_FOR_RETURN,
    PC_STATE_PUSH,
    PC_STATE_POP,
} pc_state_verb;

enum {
    PC_USES_AXES = 1 << 0,  /* the line's axis words are this code's, so there is no move */
    PC_BARE_WORDS = 1 << 1, /* letters may come without numbers */
    PC_FREE_TEXT = 1 << 2,  /* the rest of the line is not G-code */
    PC_PRIVATE = 1 << 3,    /* the number means too many things to be taken in another dialect */
    PC_ANY_WORDS = 1 << 4,  /* it takes all that no other code on its line does */
};

typedef struct {
    char letter;
    uint16_t tenths; /* G38.2 is 382 */
    uint8_t group, op, flags;
    int8_t argument;
    uint16_t dialects;   /* a bit for each pc_dialect_id that has it */
    const char *letters; /* of the words that it takes; a motion takes the axes too */
    const char *needs;   /* the row applies only with one of these words; "" for always */
} pc_code;

/* The dialect's own meaning of a code that has no words beside it, or NULL. PC_ANY_DIALECT takes
   the first meaning listed. */
const pc_code *pc_find_code(char letter, int tenths, pc_dialect_id dialect);
/* The meanings in turn, whatever they need: the first, or the one after `last`. */
const pc_code *pc_next_meaning(char letter, int tenths, pc_dialect_id dialect, const pc_code *last);
/* Whether gcode-flatten resolves it into plain moves. */
bool pc_can_resolve(const pc_code *code);

static inline uint32_t pc_letter_bits(const char *letters)
{
    uint32_t bits = 0;
    for (; *letters; letters++)
        bits |= PC_BIT(*letters);
    return bits;
}

#endif
