/* The look-ahead planner: how fast each move may be entered.

       speed      ______________
                 /              \______        each move is a trapezoid; at a corner
         _______/       1          2   \       the speed drops to what the junction
        /   0                           \      allows

   The queue holds straight blocks. Invariant: a machine that enters a block at no more than its
   `entry_limit` can keep to every later limit, and stand still at the end of the last block.
   Adding a block only raises these limits. Whoever takes blocks off the front (the step generator,
   or the time estimate) accelerates as hard as it may under them, so there is no forward pass. */
#ifndef PC_MOTION_PLANNER_H
#define PC_MOTION_PLANNER_H

#include "core/kinematics/kinematics.h"

enum { PC_PLANNER_BLOCKS = 64 };

typedef struct {
    double steps_per_mm, max_feed_mm_min, acceleration_mm_s2;
} pc_motor;

typedef struct {
    pc_motor motor[PC_AXES];
    double junction_deviation_mm; /* how far a corner is imagined to be rounded */
    double arc_tolerance_mm;
} pc_dynamics;

/* 1,280 steps/mm and 500 mm/s, and for A 400 steps a degree and 30 rpm: the firmware's defaults,
 * and the profiles' too. */
extern const pc_dynamics PC_REFERENCE_MACHINE;

/* What travels with a block, to take effect when the machine gets there. */
typedef struct {
    uint32_t line;
    float level; /* S */
} pc_tag;

/* Speeds are in mm/s, and kept squared so that planning needs no roots. */
typedef struct {
    int32_t steps[PC_AXES];
    float length_mm, acceleration_mm_s2, cruise_mm_s;
    float programmed_mm_s, fastest_mm_s, corner_limit_sq; /* what an override starts from */
    bool is_rapid;
    float junction_limit_sq; /* from the corner and the two cruise speeds */
    float entry_limit_sq;    /* and from the need to stop in time */
    pc_tag tag;
} pc_plan_block;

typedef struct {
    const pc_kinematics *kinematics;
    pc_dynamics dynamics;
    float feed_scale, flow_scale;        /* the program's, for blocks still to come */
    float feed_override, rapid_override; /* the operator's, for those in the queue too */
    /* Caps on top of the motors' limits, for printing, travel and retraction; 0 for none. */
    float path_acceleration_mm_s2[3];
    float path_speed_mm_s; /* likewise, for any move of the tool */
    pc_tag tag;            /* given to blocks as they are added */

    pc_plan_block blocks[PC_PLANNER_BLOCKS];
    uint32_t taken, added;

    /* The end of the last block, as joints and as motors. Steps are integers, so no error builds
     * up. */
    double position_mm[PC_AXES];
    int64_t position_steps[PC_AXES];
    double extra_e_mm; /* what the flow scale has added so far */
    float direction[PC_AXES], cruise_mm_s;

    /* The move that is being cut into blocks. */
    pc_move move;
    uint32_t chords, chords_done;
} pc_planner;

/* For a Cartesian machine. */
void pc_planner_init(pc_planner *planner, const pc_dynamics *dynamics);
/* For another machine, whose joints stand at the same place. The queue must be empty. */
void pc_planner_configure(pc_planner *planner, const pc_kinematics *kinematics,
                          const pc_dynamics *dynamics);
/* From the joints' position to the motors' steps, and back. */
void pc_joints_to_steps(const pc_planner *planner, const double *position, int64_t *steps);
void pc_steps_to_joints(const pc_planner *planner, const int64_t *steps, double *position);
/* Empties the queue and says where the motors stand. */
void pc_planner_reset(pc_planner *planner, const int64_t *position_steps);

/* Carries out PC_ACT_LIMITS, up to `ceiling` if that is not NULL. */
void pc_planner_limit(pc_planner *planner, const pc_action *action, const pc_dynamics *ceiling);

/* Replans the queue. The machine may then be too fast for a block, but never for a corner. */
void pc_planner_override(pc_planner *planner, float feed, float rapid);

/* Lowers each motor's speed to what pulses and gaps of this length allow. */
void pc_limit_step_rate(pc_dynamics *dynamics, double pulse_us);
/* A pulse is made this much longer than asked, since the interrupt's latency varies: by the 12
   cycles in which the chip enters or leaves another handler. */
#define PC_PULSE_MARGIN_US 0.072

/* Starts on a move. Then call pc_planner_fill(), taking blocks off, until it returns true. */
void pc_planner_begin(pc_planner *planner, const pc_move *move);
bool pc_planner_fill(pc_planner *planner);
/* The fast path of those two, for a straight move where each joint has a motor of its own. The
   queue must have room for a block. */
bool pc_planner_takes_whole(const pc_planner *planner, const pc_move *move);
void pc_planner_add_whole(pc_planner *planner, const pc_move *move);

static inline uint32_t pc_planner_count(const pc_planner *planner)
{
    return planner->added - planner->taken;
}

static inline const pc_plan_block *pc_planner_front(const pc_planner *planner)
{
    return &planner->blocks[planner->taken % PC_PLANNER_BLOCKS];
}

/* The most that the front block may end with. */
static inline float pc_planner_exit_limit_sq(const pc_planner *planner)
{
    const pc_plan_block *next = &planner->blocks[(planner->taken + 1) % PC_PLANNER_BLOCKS];
    return pc_planner_count(planner) > 1 ? next->entry_limit_sq : 0;
}

static inline void pc_planner_take(pc_planner *planner)
{
    planner->taken++;
}

#endif
