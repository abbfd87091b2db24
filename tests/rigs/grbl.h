/* A stand-in for grbl 1.1h. It shares no code with gsend or with our own firmware. */
#ifndef PC_TESTS_GRBL_H
#define PC_TESTS_GRBL_H

#include "base/text/buffer.h"
#include "tests/rigs/pieces.h"

enum { GRBL_RECEIVE_BYTES = 128, GRBL_LINE_BYTES = 80, GRBL_BLOCKS = 15, GRBL_SYSTEMS = 6 };
/* The machine's own, whatever $100 says. */
#define GRBL_TRUE_STEPS_PER_MM 80.0

/* The numbers of the settings that have an effect. */
enum {
    GRBL_REPORT_MASK = 10,
    GRBL_ARC_TOLERANCE_MM = 12,
    GRBL_REPORTS_INCHES = 13,
    GRBL_SOFT_LIMITS = 20,
    GRBL_HARD_LIMITS = 21,
    GRBL_HOMING = 22,
    GRBL_PULL_OFF_MM = 27,
    GRBL_LASER_MODE = 32,
    GRBL_STEPS_PER_MM = 100,
    GRBL_FASTEST_MM_MIN = 110,
    GRBL_ACCELERATION_MM_S2 = 120,
    GRBL_TRAVEL_MM = 130,
    GRBL_SETTINGS = 133
};

typedef enum {
    GRBL_IDLE,
    GRBL_RUN,
    GRBL_HOLD,
    GRBL_JOG,
    GRBL_HOME,
    GRBL_ALARM,
    GRBL_CHECK
} grbl_state;

/* A line has at most one code of each group. */
typedef enum {
    GRBL_MOTION,
    GRBL_SYSTEM,
    GRBL_PLANE,
    GRBL_UNITS,
    GRBL_DISTANCE,
    GRBL_FEED_MODE,
    GRBL_SPINDLE,
    GRBL_COOLANT,
    GRBL_NON_MODAL,
    GRBL_FLOW,
    GRBL_WITHOUT_EFFECT,
    GRBL_GROUPS
} grbl_group;

typedef struct {
    int codes[GRBL_GROUPS]; /* in tenths, so G38.2 is 382; -1 for none */
    double feed_mm_min, speed_rpm, tool;
} grbl_modes;

/* A line that has passed the checks, and how far it has come. */
typedef struct {
    grbl_modes modes;
    bool is_jog, has_paused;
    double dwell_s;
    int system;            /* that G10 sets */
    double offset_mm[XYZ]; /* that G10 or G92 sets */
    move_pieces move;      /* in machine coordinates; of no pieces if nothing moves */
    size_t stage;
} grbl_block;

typedef struct {
    bool omits_offset; /* from its reports, as grblHAL does under $10=0 */
    true_machine *machine;
    pc_buffer received, said;
    pc_buffer executed; /* every line of G-code that has run, without its blanks */

    /* These outlast a power cycle. */
    bool has_settings;
    double settings[GRBL_SETTINGS], systems_mm[GRBL_SYSTEMS][XYZ];

    /* These outlast a reset. */
    bool has_begun;
    double step_s;
    grbl_state state;
    double origin_mm[XYZ]; /* where the machine's zero truly is */
    unsigned closed_switches;

    /* A reset wipes everything from here on. */
    char line[GRBL_LINE_BYTES];
    size_t length;
    char comment_end;
    bool overflows, is_executing;
    grbl_block block;
    grbl_modes modes;
    double at_mm[XYZE], g92_mm[XYZ], probed_mm[XYZ];
    bool is_probing, probe_touched;

    bool wants_status, wants_reset, is_critical, has_asked_for_reset, is_braking;
    int alarm_at_rest, flagged_byte;
    double flagged_at_s, stalled_until_s, storing_until_s, braked_share;
    int feed_pct, rapid_pct, spindle_pct, reports_to_wco, reports_to_overrides;
} grbl;

/* As `$number=value` does, and also before the first step. Returns grbl's error, or 0. */
int grbl_set(grbl *mill, int number, double value);
void grbl_receive(grbl *mill, const char *bytes, size_t count);
/* For machine_run(): overrides and a hold change the speed of blocks that are queued already. */
double grbl_pace(const grbl *mill);
/* After the machine has run for `step_s`. */
void grbl_run(grbl *mill, double step_s);
void grbl_power_cycle(grbl *mill);
void grbl_free(grbl *mill);

#endif
