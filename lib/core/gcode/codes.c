#include "core/gcode/codes.h"

enum {
    OURS = 1 << PC_PIPECAM,
    GRBL = 1 << PC_GRBL,
    MARLIN = 1 << PC_MARLIN,
    KLIPPER = 1 << PC_KLIPPER,
    REPRAP = 1 << PC_REPRAP,
    EMC = 1 << PC_LINUXCNC,
    FANUC = 1 << PC_FANUC,
    LATHE = 1 << PC_FANUC_LATHE,
    MACH3 = 1 << PC_MACH3,
    PRINTERS = MARLIN | KLIPPER | REPRAP,
    FANUCS = FANUC | LATHE,
    MILLS = EMC | FANUC | MACH3,
    SHOP = MILLS | LATHE,
    CNC = OURS | GRBL | SHOP,
    ALL = CNC | PRINTERS,
    PROBES = OURS | GRBL | EMC | MARLIN | REPRAP,

    AXES = PC_USES_AXES,
    BARE = PC_BARE_WORDS,
    PRIVATE = PC_PRIVATE,
    WORDS = PC_USES_AXES | PC_BARE_WORDS | PC_ANY_WORDS,
    TEXT = PC_USES_AXES | PC_FREE_TEXT,
};
#define CYCLE_WORDS "PQUWRIJLDK"

// clang-format off
#define CODE(letter, number, group, op, argument, letters, needs, flags, dialects) \
    {letter, (uint16_t)((number) * 10 + 0.5), PC_GROUP_##group, PC_OP_##op, flags, argument, \
     dialects, letters, needs}
#define G(...) CODE('G', __VA_ARGS__)
#define M(...) CODE('M', __VA_ARGS__)

/* Number, group, operation, its argument, the words that it takes, those of which it needs one,
   flags and dialects. The search is linear, so the common codes come first. */
static const pc_code G_CODES[] = {
    /* G1: to an endstop, or from a restore point */
    G(1,    COMMAND,    MACRO,              0, "XYZEABCUVWHRSP", "HR", AXES | PRIVATE, REPRAP),
    G(1,    MOTION,     LINE,               0, "",        "",   0, ALL),
    G(0,    COMMAND,    MACRO,              0, "XYZEABCUVWHRSP", "HR", AXES | PRIVATE, REPRAP),
    G(0,    MOTION,     RAPID,              0, "",        "",   0, ALL),
    G(2,    MOTION,     ARC,               -1, "IJKRP",   "",   0, ALL),
    G(3,    MOTION,     ARC,                1, "IJKRP",   "",   0, ALL),
    G(92,   MOTION,     TURNING_CYCLE,     92, "RI",      "XZUW", PRIVATE, LATHE),
    G(92,   AUXILIARY,  SPINDLE_LIMIT,      0, "S",       "S",  PRIVATE, LATHE),
    G(92,   ONCE,       SHIFT,              0, "XYZEABC", "",   AXES, ALL),
    /* G4: its word is pc_dwell_letter() */
    G(4,    ONCE,       DWELL,              0, "",        "",   0, ALL),
    G(5,    MOTION,     SPLINE,             3, "IJPQ",    "",   0, EMC | MARLIN),
    /* G5: high-speed machining */
    G(5,    AUXILIARY,  IGNORE,             0, "P",       "",   0, FANUCS),
    G(5.1,  MOTION,     SPLINE,             2, "IJ",      "",   0, EMC),
    G(5.1,  AUXILIARY,  IGNORE,             0, "QR",      "",   0, FANUCS),
    G(5.2,  MOTION,     NURBS,              0, "PL",      "",   0, EMC),
    G(5.3,  ONCE,       END_NURBS,          0, "",        "",   0, EMC),
    G(7,    DIAMETER,   SET,                1, "",        "",   0, EMC),
    /* G7.1: cylindrical interpolation */
    G(7.1,  COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, FANUCS),
    G(8,    DIAMETER,   SET,                0, "",        "",   0, EMC),
    G(8,    AUXILIARY,  IGNORE,             0, "P",       "",   0, FANUCS),
    G(9,    AUXILIARY,  NOTHING,            0, "",        "",   0, FANUCS),
    G(10,   ONCE,       SET_OFFSETS,        0, "XYZEABCLPRIJQ", "L",  AXES, CNC | REPRAP),
    G(10,   ONCE,       SET_OFFSETS,        0, "XYZEABCLPR", "",   AXES | PRIVATE, CNC & ~LATHE),
    G(10,   COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS | PRIVATE, LATHE),
    /* G10: a tool's temperatures and offsets */
    G(10,   COMMAND,    IGNORE,             0, "",        "PRXYZ", TEXT, PRINTERS),
    G(10,   COMMAND,    RETRACT,            0, "",        "",   WORDS, PRINTERS),
    G(11,   COMMAND,    RETRACT,            1, "",        "",   WORDS, PRINTERS),
    G(12,   COMMAND,    MACRO,              0, "",        "",   TEXT | PRIVATE, MARLIN),
    /* G12: circular pocket */
    G(12,   COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, FANUC | MACH3),
    /* G12.1: polar interpolation */
    G(12.1, COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, FANUCS),
    G(13,   COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, FANUC | MACH3),
    G(13.1, AUXILIARY,  NOTHING,            0, "",        "",   0, FANUCS),
    G(15,   POLAR,      POLAR,              0, "",        "",   0, FANUC | MACH3),
    G(16,   POLAR,      POLAR,              1, "",        "",   0, FANUC | MACH3),
    G(17,   PLANE,      SET,                0, "",        "",   0, ALL),
    G(18,   PLANE,      SET,                1, "",        "",   0, ALL),
    G(19,   PLANE,      SET,                2, "",        "",   0, ALL),
    G(20,   UNITS,      SET,                1, "",        "",   0, ALL & ~KLIPPER),
    G(21,   UNITS,      SET,                0, "",        "",   0, ALL),
    G(26,   COMMAND,    MACRO,              0, "",        "",   TEXT, MARLIN),
    G(27,   COMMAND,    MACRO,              0, "",        "",   TEXT, MARLIN),
    G(28,   ONCE,       GO_HOME,            0, "XYZABC",  "",   AXES | BARE, CNC & ~OURS),
    G(28,   ONCE,       GO_HOME,            0, "",        "",   WORDS, OURS),
    G(28,   ONCE,       SEEK_HOME,          0, "",        "",   WORDS, PRINTERS),
    /* G28.1: seeks the switches */
    G(28.1, COMMAND,    MACRO,              0, "XYZABC",  "XYZABC", AXES, MACH3),
    G(28.1, COMMAND,    MACRO,              0, "",        "",   AXES | PRIVATE, MACH3),
    G(28.1, ONCE,       SET_HOME,           0, "",        "",   0, OURS | GRBL | EMC),
    G(29,   COMMAND,    MACRO,              0, "",        "",   TEXT, MARLIN | REPRAP),
    G(30,   ONCE,       GO_HOME,            1, "XYZABC",  "",   AXES, CNC),
    G(30,   COMMAND,    MACRO,              0, "",        "",   TEXT, MARLIN | REPRAP),
    G(30.1, ONCE,       SET_HOME,           1, "",        "",   0, OURS | GRBL | EMC),
    G(31,   MOTION,     PROBE,              1, "",        "",   0, FANUCS | MACH3),
    G(31,   COMMAND,    IGNORE,             0, "",        "",   TEXT, REPRAP),
    G(31,   COMMAND,    MACRO,              0, "",        "",   TEXT, MARLIN),
    G(32,   MOTION,     THREAD,             0, "",        "XZUW", 0, LATHE | MACH3),
    G(32,   COMMAND,    MACRO,              0, "",        "",   TEXT, MARLIN | REPRAP),
    G(33,   MOTION,     THREAD,             0, "K",       "K",  0, EMC),
    G(33,   MOTION,     THREAD,             0, "",        "XYZUW", 0, FANUCS),
    G(33,   COMMAND,    MACRO,              0, "",        "",   TEXT, MARLIN),
    G(33.1, MOTION,     RIGID_TAP,          0, "K",       "",   0, EMC),
    G(34,   COMMAND,    MACRO,              0, "",        "",   TEXT, MARLIN),
    G(35,   COMMAND,    MACRO,              0, "",        "",   TEXT, MARLIN),
    G(38.2, MOTION,     PROBE,              0, "",        "",   0, PROBES),
    G(38.3, MOTION,     PROBE,              0, "",        "",   0, PROBES),
    G(38.4, MOTION,     PROBE,              0, "",        "",   0, PROBES),
    G(38.5, MOTION,     PROBE,              0, "",        "",   0, PROBES),
    G(40,   CUTTER,     CUTTER_FROM_WORD,   0, "",        "",   0, CNC),
    /* G41: P is the radius */
    G(40.1, AUXILIARY,  NOTHING,            0, "",        "",   0, FANUCS | MACH3),
    G(41,   CUTTER,     CUTTER_FROM_WORD,   1, "P",       "P",  PRIVATE, MACH3),
    G(41,   CUTTER,     CUTTER_FROM_TABLE,  1, "DH",      "H",  PRIVATE, FANUC), /* older ones use H */
    G(41,   CUTTER,     CUTTER_FROM_TABLE,  1, "D",       "",   0, SHOP),
    G(41.1, CUTTER,     CUTTER_FROM_WORD,   1, "DL",      "",   0, EMC),
    G(42,   CUTTER,     CUTTER_FROM_WORD,  -1, "P",       "P",  PRIVATE, MACH3),
    G(42,   CUTTER,     CUTTER_FROM_TABLE, -1, "DH",      "H",  PRIVATE, FANUC),
    G(42,   CUTTER,     CUTTER_FROM_TABLE, -1, "D",       "",   0, SHOP),
    G(42,   COMMAND,    MACRO,              0, "",        "",   TEXT, MARLIN),
    G(42.1, CUTTER,     CUTTER_FROM_WORD,  -1, "DL",      "",   0, EMC),
    G(43,   LENGTH,     LENGTH_FROM_TABLE,  0, "H",       "",   0, SHOP),
    G(43.1, LENGTH,     LENGTH_FROM_WORDS,  0, "XYZ",     "",   AXES, EMC),
    G(43.1, LENGTH,     LENGTH_FROM_WORDS,  0, "Z",       "",   AXES, OURS | GRBL),
    G(43.2, LENGTH,     LENGTH_FROM_TABLE,  1, "H",       "",   0, EMC),
    /* G43.4: tool centre point control */
    G(43.4, COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, FANUC),
    G(44,   COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, FANUC | MACH3),
    G(49,   LENGTH,     NO_LENGTH,          0, "",        "",   0, CNC),
    G(50,   ONCE,       SHIFT,              0, "XZ",      "XZ", AXES | PRIVATE, LATHE),
    G(50,   AUXILIARY,  SPINDLE_LIMIT,      0, "S",       "S",  0, LATHE),
    G(50,   AUXILIARY,  NOTHING,            0, "",        "",   0, FANUCS | MACH3),
    G(50.1, AUXILIARY,  NOTHING,            0, "XYZ",     "XYZ", AXES, FANUCS),
    G(50.1, AUXILIARY,  NOTHING,            0, "",        "",   0, FANUCS),
    G(51,   COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, FANUC | MACH3), /* scaling */
    G(51.1, COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, FANUC), /* mirroring */
    G(52,   ONCE,       LOCAL_SHIFT,        0, "XYZABC",  "",   AXES, SHOP),
    G(53,   ONCE,       MACHINE_FRAME,      0, "",        "",   0, ALL & ~KLIPPER),
    G(54,   WORK,       SET,                0, "",        "",   0, ALL & ~KLIPPER),
    /* G54.1: P counts further offsets */
    G(54.1, WORK,       SET,                8, "P",       "",   0, FANUCS),
    G(55,   WORK,       SET,                1, "",        "",   0, ALL & ~KLIPPER),
    G(56,   WORK,       SET,                2, "",        "",   0, ALL & ~KLIPPER),
    G(57,   WORK,       SET,                3, "",        "",   0, ALL & ~KLIPPER),
    G(58,   WORK,       SET,                4, "",        "",   0, ALL & ~KLIPPER),
    G(59,   WORK,       SET,                8, "P",       "P",  PRIVATE, MACH3),
    G(59,   WORK,       SET,                5, "",        "",   0, ALL & ~KLIPPER),
    G(59.1, WORK,       SET,                6, "",        "",   0, EMC | MARLIN | REPRAP),
    G(59.2, WORK,       SET,                7, "",        "",   0, EMC | MARLIN | REPRAP),
    G(59.3, WORK,       SET,                8, "",        "",   0, EMC | MARLIN | REPRAP),
    /* G60: saves the position */
    G(60,   COMMAND,    IGNORE,             0, "",        "",   TEXT | PRIVATE, MARLIN | REPRAP),
    G(61,   PATH,       IGNORE,             0, "",        "",   0, CNC),
    G(61,   COMMAND,    MACRO,              0, "",        "",   TEXT, MARLIN), /* goes back to it */
    G(61.1, PATH,       IGNORE,             0, "",        "",   0, EMC),
    G(64,   PATH,       IGNORE,             0, "PQ",      "",   0, SHOP | OURS),
    G(65,   COMMAND,    CALL,               0, "",        "",   WORDS, FANUCS),
    G(66,   COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, FANUCS), /* modal call */
    G(67,   AUXILIARY,  NOTHING,            0, "",        "",   0, FANUCS),
    G(68,   ROTATION,   ROTATE,             1, "XYABR",     "",   AXES, FANUC | REPRAP),
    G(68,   ROTATION,   ROTATE,             1, "XYABRI",  "",   AXES, MACH3),
    G(68.2, COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, FANUC), /* tilted plane */
    G(69,   ROTATION,   ROTATE,             0, "",        "",   0, FANUCS | MACH3 | REPRAP),
    /* G70: a lathe's or a bolt circle's */
    G(69.1, AUXILIARY,  NOTHING,            0, "",        "",   0, FANUCS),
    G(70,   COMMAND,    UNFOLLOWED,         0, "",        CYCLE_WORDS, WORDS, SHOP),
    G(70,   UNITS,      SET,                1, "",        "",   0, FANUCS | MACH3),
    G(71,   COMMAND,    UNFOLLOWED,         0, "",        CYCLE_WORDS, WORDS, SHOP),
    G(71,   UNITS,      SET,                0, "",        "",   0, FANUCS | MACH3),
    G(71.1, COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, EMC),
    G(71.2, COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, EMC),
    G(72,   COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, SHOP),
    G(72.1, COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, EMC),
    G(72.2, COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, EMC),
    G(73,   MOTION,     CYCLE,             73, "RLQ",     "",   0, MILLS),
    G(73,   COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, LATHE),
    G(74,   MOTION,     CYCLE,             74, "RLP",     "",   0, MILLS),
    G(74,   COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, LATHE),
    G(75,   COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, LATHE),
    G(76,   COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS | PRIVATE, FANUCS | MACH3),
    G(76,   MOTION,     THREADING_CYCLE,    0, "PIJKRQHEL", "K",  0, EMC),
    /* G76: a Fanuc mill's fine boring */
    G(76,   COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, EMC),
    G(76,   COMMAND,    MACRO,              0, "",        "",   TEXT, MARLIN),
    G(80,   MOTION,     NO_MOTION,          0, "",        "",   0, CNC),
    /* G80: Prusa's bed levelling */
    G(80,   COMMAND,    MACRO,              0, "",        "",   TEXT, MARLIN),
    G(81,   MOTION,     CYCLE,             81, "RL",      "",   0, MILLS),
    G(82,   MOTION,     CYCLE,             82, "RLP",     "",   0, MILLS),
    G(83,   MOTION,     CYCLE,             83, "RLQ",     "",   0, MILLS),
    /* G84: in pecks, or faster on the way out */
    G(84,   COMMAND,    UNFOLLOWED,         0, "",        "QJ", WORDS | PRIVATE, FANUC),
    G(84,   MOTION,     CYCLE,             84, "RLP",     "",   0, MILLS),
    G(84.2, COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, FANUC),
    G(84.3, COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, FANUC),
    G(85,   MOTION,     CYCLE,             85, "RL",      "",   0, MILLS),
    G(86,   MOTION,     CYCLE,             86, "RLP",     "",   0, MILLS),
    G(87,   MOTION,     CYCLE,             87, "RLIJK",   "",   0, EMC | MACH3),
    /* G87: it shifts as the machine's settings say */
    G(87,   COMMAND,    UNFOLLOWED,         0, "",        "",   WORDS, FANUC),
    G(88,   MOTION,     CYCLE,             88, "RLP",     "",   0, MILLS),
    G(89,   MOTION,     CYCLE,             89, "RLP",     "",   0, MILLS),
    G(90,   MOTION,     TURNING_CYCLE,     90, "RI",      "XZUW", PRIVATE, LATHE),
    G(90,   DISTANCE,   SET,                0, "",        "",   0, ALL),
    G(91,   DISTANCE,   SET,                1, "",        "",   0, ALL),
    G(90.1, CENTRES,    SET,                1, "",        "",   0, EMC | MACH3),
    G(91.1, CENTRES,    SET,                0, "",        "",   0, OURS | GRBL | EMC | MACH3),
    G(92.1, ONCE,       CLEAR_SHIFT,        1, "",        "",   0, CNC | MARLIN),
    G(92.2, ONCE,       CLEAR_SHIFT,        0, "",        "",   0, EMC | MACH3),
    G(92.3, ONCE,       RESTORE_SHIFT,      0, "",        "",   0, EMC | MACH3),
    G(94,   MOTION,     TURNING_CYCLE,     94, "RK",      "XZUW", PRIVATE, LATHE),
    G(94,   FEED_MODE,  SET,                0, "",        "",   0, CNC | REPRAP),
    G(93,   FEED_MODE,  SET,                1, "",        "",   0, CNC | REPRAP),
    G(95,   FEED_MODE,  SET,                2, "",        "",   0, SHOP),
    G(96,   SPEED_MODE, SET,                1, "D",       "",   0, SHOP),
    G(97,   SPEED_MODE, SET,                0, "",        "",   0, SHOP),
    G(98,   RETURN,     SET,                0, "",        "",   0, MILLS),
    G(98,   FEED_MODE,  SET,                0, "",        "",   0, LATHE),
    G(99,   RETURN,     SET,                1, "",        "",   0, MILLS),
    G(99,   FEED_MODE,  SET,                2, "",        "",   0, LATHE),
    G(103,  AUXILIARY,  IGNORE,             0, "P",       "",   0, FANUCS), /* Haas: look-ahead */
    G(113,  AUXILIARY,  NOTHING,            0, "",        "",   0, FANUCS),
    G(154,  WORK,       SET,                8, "P",       "",   0, FANUCS),
    G(187,  AUXILIARY,  IGNORE,             0, "PE",      "",   0, FANUCS), /* Haas: smoothing */
};

static const pc_code M_CODES[] = {
    M(0,    FLOW,       PAUSE,              0, "",        "",   0, CNC),
    M(0,    FLOW,       PAUSE,              0, "",        "",   TEXT, MARLIN | REPRAP),
    M(1,    FLOW,       PAUSE,              1, "",        "",   0, CNC),
    M(1,    FLOW,       PAUSE,              0, "",        "",   TEXT, MARLIN | REPRAP),
    M(2,    FLOW,       END,                0, "",        "",   0, CNC | REPRAP),
    /* M3: I: the laser's power goes with each move */
    M(3,    TOOL,       SET,                3, "IO",      "IO", BARE | PRIVATE, MARLIN),
    M(3,    TOOL,       SET,                3, "",        "",   0, ALL),
    M(4,    TOOL,       SET,                4, "IO",      "IO", BARE | PRIVATE, MARLIN),
    M(4,    TOOL,       SET,                4, "",        "",   0, ALL),
    M(5,    TOOL,       SET,                0, "I",       "I",  BARE | PRIVATE, MARLIN),
    M(5,    TOOL,       SET,                0, "",        "",   0, ALL),
    M(6,    TOOL_CHANGE, SET,                0, "",        "",   0, SHOP),
    M(7,    MIST,       SET,                7, "",        "",   0, CNC | PRINTERS),
    M(8,    FLOOD,      SET,                1, "",        "",   0, CNC | PRINTERS),
    M(9,    FLOOD,      SET,                0, "",        "",   0, CNC | PRINTERS),
    M(17,   COMMAND,    IGNORE,             0, "",        "",   WORDS, PRINTERS | OURS),
    M(18,   COMMAND,    WAIT,               0, "",        "",   WORDS, PRINTERS | OURS),
    M(19,   AUXILIARY,  ORIENT_SPINDLE,     0, "RQP",     "",   PRIVATE, SHOP),
    M(29,   AUXILIARY,  RIGID_MODE,         0, "",        "",   0, FANUCS),
    M(29,   COMMAND,    IGNORE,             0, "",        "",   TEXT, PRINTERS),
    M(30,   FLOW,       END,                0, "",        "",   0, CNC),
    /* M30: deletes a file */
    M(30,   COMMAND,    IGNORE,             0, "",        "",   TEXT, PRINTERS),
    /* M47: runs the program again */
    M(47,   FLOW,       RETURN,             0, "",        "",   PRIVATE, MACH3),
    M(60,   FLOW,       PAUSE,              0, "",        "",   0, EMC),
    M(61,   AUXILIARY,  NAME_TOOL,          0, "Q",       "",   PRIVATE, EMC),
    M(66,   AUXILIARY,  IGNORE,             0, "PELQ",    "",   PRIVATE, EMC),
    M(67,   AUXILIARY,  IGNORE,             0, "EQ",      "Q",  0, EMC),
    M(68,   AUXILIARY,  IGNORE,             0, "EQ",      "Q",  0, EMC),
    M(70,   AUXILIARY,  STATE,             PC_STATE_SAVE, "",        "",   PRIVATE, EMC),
    M(71,   AUXILIARY,  STATE,             PC_STATE_FORGET, "",        "",   PRIVATE, EMC),
    M(72,   AUXILIARY,  STATE,             PC_STATE_RESTORE, "",        "",   PRIVATE, EMC),
    M(73,   AUXILIARY,  STATE,             PC_STATE_SAVE_FOR_RETURN, "",        "",   PRIVATE, EMC),
    M(73,   COMMAND,    IGNORE,             0, "",        "",   WORDS, PRINTERS | OURS),
    M(82,   E_DISTANCE, SET,                0, "",        "",   0, PRINTERS | OURS),
    M(83,   E_DISTANCE, SET,                1, "",        "",   0, PRINTERS | OURS),
    M(84,   COMMAND,    WAIT,               0, "",        "",   WORDS, PRINTERS | OURS),
    M(97,   FLOW,       CALL,              97, "PL",      "",   0, FANUCS),
    M(98,   FLOW,       CALL,               0, "PL",      "",   0, SHOP & ~MACH3),
    M(98,   FLOW,       CALL,               0, "PLQ",     "",   0, MACH3),
    M(98,   COMMAND,    MACRO,              0, "",        "",   TEXT, REPRAP),
    M(99,   FLOW,       RETURN,             0, "P",       "",   0, SHOP),
    M(104,  COMMAND,    HEAT,               0, "",        "",   WORDS, PRINTERS | OURS),
    M(105,  COMMAND,    IGNORE,             0, "",        "",   WORDS, PRINTERS | OURS),
    M(106,  COMMAND,    FAN,                1, "",        "",   WORDS, PRINTERS | OURS),
    M(107,  COMMAND,    FAN,                0, "",        "",   WORDS, PRINTERS | OURS),
    M(109,  COMMAND,    HEAT_AND_WAIT,      0, "",        "",   WORDS, PRINTERS | OURS),
    M(112,  COMMAND,    ABORT,              0, "",        "",   TEXT, PRINTERS),
    M(114,  COMMAND,    IGNORE,             0, "",        "",   WORDS, PRINTERS | OURS),
    M(117,  COMMAND,    IGNORE,             0, "",        "",   TEXT, PRINTERS | OURS),
    M(118,  COMMAND,    IGNORE,             0, "",        "",   TEXT, PRINTERS | OURS),
    M(120,  AUXILIARY,  STATE,             PC_STATE_PUSH, "",        "",   PRIVATE, REPRAP),
    M(121,  AUXILIARY,  STATE,             PC_STATE_POP, "",        "",   PRIVATE, REPRAP),
    M(140,  COMMAND,    HEAT,               1, "",        "",   WORDS, PRINTERS | OURS),
    M(190,  COMMAND,    HEAT_AND_WAIT,      1, "",        "",   WORDS, PRINTERS | OURS),
    M(200,  COMMAND,    VOLUMETRIC,         0, "",        "",   WORDS, MARLIN | REPRAP),
    M(201,  COMMAND,    LIMITS,             1, "",        "",   WORDS, MARLIN | REPRAP | OURS),
    M(203,  COMMAND,    LIMITS,             3, "",        "",   WORDS, MARLIN | REPRAP | OURS),
    M(204,  COMMAND,    LIMITS,             4, "",        "",   WORDS, PRINTERS | OURS),
    M(205,  COMMAND,    LIMITS,             5, "",        "",   WORDS, MARLIN | REPRAP | OURS),
    M(207,  COMMAND,    SET_RETRACTION,     0, "",        "",   WORDS, MARLIN | REPRAP),
    M(208,  COMMAND,    SET_RETRACTION,     1, "",        "",   WORDS | PRIVATE, MARLIN),
    M(220,  COMMAND,    FEED_PCT,           0, "",        "",   WORDS, PRINTERS | OURS),
    M(221,  COMMAND,    FLOW_PCT,           0, "",        "",   WORDS, PRINTERS | OURS),
    M(400,  COMMAND,    WAIT,               0, "",        "",   WORDS, PRINTERS | OURS),
};
// clang-format on

const pc_code *pc_next_meaning(char letter, int tenths, pc_dialect_id dialect, const pc_code *last)
{
    const pc_code *first = letter == 'G' ? G_CODES : M_CODES;
    const pc_code *end = first + (letter == 'G' ? PC_COUNT(G_CODES) : PC_COUNT(M_CODES));
    for (const pc_code *code = last ? last + 1 : first; code < end; code++)
        if (code->tenths == tenths && (dialect == PC_ANY_DIALECT ? !(code->flags & PC_PRIVATE)
                                                                 : code->dialects >> dialect & 1))
            return code;
    return NULL;
}

const pc_code *pc_find_code(char letter, int tenths, pc_dialect_id dialect)
{
    const pc_code *code = NULL;
    do
        code = pc_next_meaning(letter, tenths, dialect, code);
    while (code && *code->needs);
    return code;
}

bool pc_can_resolve(const pc_code *code)
{
    switch (code->op) {
    case PC_OP_SET:
        return code->letter == 'G' && code->group != PC_GROUP_WORK &&
               !(code->group == PC_GROUP_SPEED_MODE && code->argument) &&
               !(code->group == PC_GROUP_FEED_MODE && code->argument > 1);
    case PC_OP_IGNORE:
        return code->group == PC_GROUP_PATH;
    case PC_OP_NOTHING:
    case PC_OP_CYCLE:
    case PC_OP_SPLINE:
    case PC_OP_NURBS:
    case PC_OP_TURNING_CYCLE:
    case PC_OP_NO_MOTION:
    case PC_OP_END_NURBS:
    case PC_OP_SET_OFFSETS:
    case PC_OP_LOCAL_SHIFT:
    case PC_OP_CLEAR_SHIFT:
    case PC_OP_RESTORE_SHIFT:
    case PC_OP_POLAR:
    case PC_OP_ROTATE:
    case PC_OP_LENGTH_FROM_TABLE:
    case PC_OP_LENGTH_FROM_WORDS:
    case PC_OP_NO_LENGTH:
    case PC_OP_CUTTER_FROM_TABLE:
    case PC_OP_CUTTER_FROM_WORD:
    case PC_OP_CALL:
    case PC_OP_RETURN:
        return true;
    default:
        return false;
    }
}
