/* The interpreter: modal state in, blocks in, canonical actions out. The tools and the firmware
   run this same code. */
#ifndef PC_GCODE_INTERP_H
#define PC_GCODE_INTERP_H

#include "gcode/action.h"

#define PC_TOOL_KIND_NAMES "spindle|torch|laser|extruder"
/* On a torch M3, M4 and M7 light plasma, MIG and laser. Elsewhere M7 is mist coolant. */
typedef enum { PC_SPINDLE, PC_TORCH, PC_LASER, PC_EXTRUDER } pc_tool_kind;

typedef enum { PC_FEED_PER_MINUTE, PC_FEED_INVERSE_TIME, PC_FEED_PER_TURN } pc_feed_mode;
enum { PC_WORK_FRAMES = 9, PC_HOMES = 2 };

/* Machine position = programmed position + total. */
typedef struct {
    int active;                           /* 0 is G54 */
    double work[PC_WORK_FRAMES][PC_AXES]; /* G10 */
    double shift[PC_AXES];                /* G92 and G52 */
    double suspended_shift[PC_AXES];      /* what G92.3 brings back */
    double tool_length_mm;                /* G43 */
    double total[PC_AXES];
    double home[PC_HOMES][PC_AXES]; /* G28 and G30, in machine coordinates */
    uint16_t defined;               /* a bit for each work frame that the program has set */
} pc_frames;

/* The words of a canned cycle, in millimetres but as the program gave them. */
typedef struct {
    bool is_running;
    double initial_mm; /* in machine coordinates */
    double r_mm, bottom_mm, peck_mm, dwell_s;
    double aside_mm[2], top_mm; /* G87 */
} pc_cycle;

typedef struct {
    double diameter_mm, length_mm;
} pc_tool_size;
/* False if the size is not known. */
typedef bool pc_tool_finder(void *context, int number, pc_tool_size *size);

typedef struct {
    pc_syntax syntax;
    pc_tool_kind tool_kind;
    pc_action_sink *sink;
    pc_tool_finder *find_tool; /* may be NULL */
    void *context;

    const pc_code *motion, *motion_before_cycle;
    pc_plane plane;
    pc_feed_mode feed_mode;
    bool inches, units_stated, relative, relative_e, absolute_centres, diameter_mode;
    bool follows_tip;   /* G43 is left to the controller, whatever the table says */
    bool may_lack_feed; /* the reader gives one to a move that has none */
    double feed;        /* mm per minute or per turn; 0 if there is none yet */
    double level;       /* S */
    pc_tool_mode tool_mode;
    int coolant, next_tool, tool;
    pc_frames frames;
    pc_cycle cycle;
    bool leaves_to_r; /* G99 */
    int cutter_side;  /* 1 under G41, -1 under G42 */
    double cutter_radius_mm;
    bool lacks_radius, lacks_length; /* the tool's is not known, and is taken as 0 */

    double position[PC_AXES];
    uint8_t unknown;  /* axes that a probe or a macro has left anywhere */
    uint8_t placed;   /* axes that the program has set since it started or homed */
    uint8_t adrift;   /* axes whose offset was set at an unknown place */
    pc_fault warning; /* about the last block, if any */
} pc_interp;

void pc_interp_init(pc_interp *interp, const pc_dialect *dialect, pc_action_sink *sink,
                    void *context);
/* After a fault, part of the block may have taken effect. Run it on a copy to avoid that. */
bool pc_interp_run(pc_interp *interp, const pc_block *block, pc_fault *fault);

/* From now on these axes may be anywhere. */
void pc_lose_position(pc_interp *interp, unsigned axes);

static inline bool pc_e_is_relative(const pc_interp *interp)
{
    return interp->relative_e ||
           (interp->relative && (interp->syntax.dialect->traits & PC_G91_OVERRIDES_M82));
}

/* Where the program believes an axis to be, in millimetres. */
static inline double pc_work_position(const pc_interp *interp, int axis)
{
    return interp->position[axis] - interp->frames.total[axis];
}

#endif
