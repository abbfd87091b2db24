/* A stand-in for Klipper, as it answers on its pseudo-terminal. It shares no code with gsend. */
#ifndef PC_TESTS_KLIPPER_H
#define PC_TESTS_KLIPPER_H

#include "base/text/buffer.h"
#include "tests/rigs/pieces.h"

enum { KLIPPER_PENDING_LINES = 20, KLIPPER_TRAVEL_MM = 200 };

typedef enum { KLIPPER_OFF, KLIPPER_STARTING, KLIPPER_READY, KLIPPER_SHUTDOWN } klipper_state;

/* What PAUSE saves. */
typedef struct {
    double at_mm[XYZE];     /* as M114 tells it: the end of the last move that was queued */
    double offset_mm[XYZE]; /* of G92: what that is beyond the machine's coordinates */
    bool is_relative, relative_e;
    double feed_mm_min, feed_pct, flow_pct;
} klipper_modes;

/* How far the running command has come. */
typedef struct {
    bool has_begun;
    double check_at_s;
    move_pieces move;
} klipper_handler;

typedef struct {
    bool prevents_cold_extrusion;
    double travel_mm;     /* 0 stands for KLIPPER_TRAVEL_MM */
    const char *fails_at; /* a command at which a heater's fault shuts it down */

    true_machine *machine;
    pc_buffer unread;  /* in the pseudo-terminal, which loses nothing */
    pc_buffer pending; /* read, and waiting for the batch to end */
    pc_buffer batch;   /* whole lines; the first is running */
    pc_buffer said;
    pc_buffer executed; /* every command but those that only ask, a line each */
    bool has_begun;

    /* A restart wipes everything from here on. */
    klipper_state state;
    double restarted_at_s;
    const char *why_shut_down;
    bool is_deaf, must_restart, is_paused;
    klipper_handler handler;
    klipper_modes modes, paused_modes;
    double origin_mm[XYZ];    /* where the machine's zero truly is */
    double target_c[HEATERS]; /* as reported, even after a shutdown */
    unsigned homed_axes;
} klipper;

void klipper_receive(klipper *printer, const char *bytes, size_t count);
/* After the machine has run. */
void klipper_run(klipper *printer);
/* It is ready again, and not homed, after about two seconds. */
void klipper_restart(klipper *printer);
void klipper_free(klipper *printer);

#endif
