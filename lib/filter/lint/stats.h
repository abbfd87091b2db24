/* A program's statistics: size, length, time and material, in total and for each layer. */
#ifndef PC_LINT_STATS_H
#define PC_LINT_STATS_H

#include "base/memory.h"
#include "filter/lint/timing.h"
#include "filter/lint/weld_stats.h"

enum { PC_MAX_LISTED_LAYERS = 100000 };

typedef struct {
    long moves, arc_starts;
    double feed_length_mm, rapid_length_mm, time_s;
    double filament_mm, wire_mm;
    double metered_mm, metered_mm3; /* the part of the filament that was given as a volume */
} pc_totals;

typedef struct {
    long number;
    double z_mm;
    pc_totals totals;
} pc_layer_totals;

/* Of a wrapped job. The radius and the speed on the part are those of its working moves. */
typedef struct {
    pc_range a_deg, radius_mm, speed_mm_min;
} pc_turn_stats;

typedef struct {
    pc_totals totals;
    /* `placed` has what the program has set. `guessed` supposes that it starts at the origin. */
    struct {
        double low[3], high[3];
    } placed, guessed;
    pc_estimate estimate;
    pc_move_backlog *backlog; /* may be set by a reader that wants no time before the end */
    pc_weld_stats weld;
    pc_turn_stats turn;

    uint8_t offset_unknown; /* axes that have moved under an unknown offset */
    bool is_unknown;        /* the program has done what cannot be followed */
    bool lists_layers;
    PC_ARRAY(pc_layer_totals) layers;
    double retracted_mm; /* filament that comes back before any more is used */
    double wire_mm_s;    /* what a lit MIG torch feeds now */
} pc_stats;

/* A move, with what several rules want to know about it. */
typedef struct {
    const pc_move *move;   /* Cartesian: of a move of joints, its chord */
    const pc_move *joints; /* such a move as it was given, or NULL */
    pc_move chord;
    double length_mm, low[3], high[3];
    uint8_t placed; /* axes along which `low` and `high` are certain */
} pc_measured;

void pc_measure_move(pc_measured *measured, const pc_move *move, const pc_joint_space *space);

void pc_stats_init(pc_stats *stats, bool lists_layers);
/* Call it at a standstill, once the planner has the machine's kinematics. */
void pc_stats_use_toolhead(pc_stats *stats, const pc_machine *machine);
/* `measured` is needed for a move only. */
void pc_stats_add(pc_stats *stats, const pc_program *program, const pc_action *action,
                  const pc_measured *measured);
void pc_stats_finish(pc_stats *stats);
void pc_stats_free(pc_stats *stats);

/* The box around the path, in machine coordinates; NAN along an axis that is never known. */
void pc_stats_bounds(const pc_stats *stats, double low[3], double high[3]);
/* NAN if the program cannot be followed. */
double pc_stats_time_s(const pc_stats *stats, const pc_totals *totals);
double pc_arc_time_s(const pc_stats *stats);
typedef struct {
    double least, mean, most;
} pc_spread;
/* In kJ/mm. NAN if there is no bead, or the power of one is not known. */
pc_spread pc_heat_input_spread(const pc_stats *stats);
double pc_material_mm3(const pc_totals *totals, const pc_process *process);

#endif
