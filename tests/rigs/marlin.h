/* A stand-in for Marlin 2.1, after the behaviour of its command queue and planner. It shares no
   code with gsend. */
#ifndef PC_TESTS_MARLIN_H
#define PC_TESTS_MARLIN_H

#include "base/text/buffer.h"
#include "tests/rigs/pieces.h"

enum {
    MARLIN_LINE_BYTES = 96,
    MARLIN_COMMANDS = 4,
    MARLIN_BLOCKS = 16,
    MARLIN_RECEIVE_BYTES = 128,
    MARLIN_TRAVEL_MM = 200
};

/* How far the first command of the queue has come. */
typedef struct {
    bool has_begun;
    double until_s, report_at_s;
    move_pieces move;
} marlin_handler;

typedef struct {
    /* How it was built. */
    bool omits_ok_after_resend, ignores_repeats; /* as some versions do */
    bool has_emergency_parser, has_advanced_ok, omits_keepalives, prevents_cold_extrusion;
    size_t planner_blocks; /* 16, 32 or 64; 0 stands for MARLIN_BLOCKS */
    double travel_mm;      /* of the soft endstops; 0 stands for MARLIN_TRAVEL_MM */
    double residency_s;    /* how long M109 and M190 go on at their temperature */
    double flush_after_s;  /* for how long the report of a bad line holds up its main loop */
    const char *fails_at;  /* a command that it answers with a thermal runaway */

    true_machine *machine;
    pc_buffer received, said;
    pc_buffer executed; /* every command but those that only ask, a line each */

    /* A restart wipes everything from here on. */
    bool has_begun, is_halted;
    char line[MARLIN_LINE_BYTES], commands[MARLIN_COMMANDS][MARLIN_LINE_BYTES];
    size_t length, command_count;
    bool in_comment;
    long last_number;
    double flush_at_s; /* 0 unless it is reporting a bad line */
    marlin_handler handler;

    char urgent[5]; /* the start of the line that is arriving, for the emergency parser */
    size_t urgent_length;
    bool urgent_is_numbered, must_kill, must_stop;
    bool is_stopping, waits_for_heat, waits_for_user, is_homing;
    double stop_ends_s;
    int lines_held_by_stop;

    double at[XYZE];        /* in mm, as M114 tells it: the end of the last move that was queued */
    double offset_mm[XYZE]; /* of G92: what `at` is beyond the machine's coordinates */
    double origin_mm[XYZE]; /* where the zero of those truly is */
    unsigned homed_axes;
    bool is_relative, relative_e, has_soft_endstops;
    double feed_mm_min, feed_pct, flow_pct;
    double keepalive_s, busy_at_s, report_every_s, reported_at_s;
} marlin;

void marlin_receive(marlin *printer, const char *bytes, size_t count);
/* After the machine has run. */
void marlin_run(marlin *printer);
/* The reset button, which alone ends the silence after kill(). */
void marlin_restart(marlin *printer);
void marlin_free(marlin *printer);

#endif
