/* The machine that a stand-in drives: what truly moves, heats and turns, whatever its firmware
   believes. Blocks run at constant feed. A zeroed one is ready. */
#ifndef PC_TESTS_MACHINE_H
#define PC_TESTS_MACHINE_H

#include "base/memory.h"

enum { AXIS_Z = 2, AXIS_E = 3, XYZ = 3, XYZE = 4 };
enum { NOZZLE, BED, HEATERS };
#define AXIS_LETTERS "XYZE"
#define AMBIENT_C 20.0
#define COLDEST_EXTRUSION_C 170.0

typedef struct {
    double to_mm[XYZE], duration_s;
    /* What a firmware notes on a block, to know it again while it runs. */
    double feed_mm_min, e_origin_mm;
    bool is_rapid, is_lit;
} machine_block;

typedef struct {
    double now_c, target_c;
    bool is_on; /* it has a target; under our own firmware, its pin was high a moment ago */
} machine_heater;

typedef struct true_machine {
    double heating_c_per_s; /* and cooling; 0 stands for 100 */
    double homing_s;
    double home_mm[XYZ]; /* where the switches are */
    bool has_probe;
    double probe_z_mm; /* it touches at this height and below */
    /* If set, it is called after each step. */
    void (*watch)(const struct true_machine *machine, void *context);
    void *watch_context;

    double now_s, at_mm[XYZE];
    bool tool_is_on;
    machine_heater heaters[HEATERS];

    PC_ARRAY(machine_block) blocks; /* the first is running */
    double from_mm[XYZE], done_s;   /* of the first */
    double starts_at_s;             /* nothing moves before this */
} true_machine;

void machine_queue(true_machine *machine, machine_block block);
/* Where it will be when every block has run. */
const double *machine_end_mm(const true_machine *machine);
double machine_queued_s(const true_machine *machine);
/* Queues a block that keeps every axis where it is. */
machine_block *machine_dwell(true_machine *machine, double duration_s);
/* Takes the axes, a bit each, to `pull_off_mm` below their switches. */
void machine_home(true_machine *machine, unsigned axes, double pull_off_mm);
/* Stops dead and forgets the blocks. */
void machine_stop(true_machine *machine);
/* The same, with the tool and the heaters off. */
void machine_switch_off(true_machine *machine);
void machine_heat(true_machine *machine, int heater, double target_c);
bool machine_probe_touches(const true_machine *machine);
/* `pace` is the share of their feed at which blocks run. */
void machine_run(true_machine *machine, double now_s, double pace);

/* Of X, Y and Z, or of E if it moves alone: the length to which a feed applies. */
double feed_length_mm(const double *from_mm, const double *to_mm);

#endif
