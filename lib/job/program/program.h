/* A job as the interpreter sees it. Every tool that reads G-code reads it through this. */
#ifndef PC_PROGRAM_PROGRAM_H
#define PC_PROGRAM_PROGRAM_H

#include "job/macros/control_flow.h"
#include "job/macros/corner.h"
#include "job/macros/cutter_comp.h"
#include "job/macros/named_commands.h"
#include "job/macros/nurbs.h"
#include "job/macros/tool_table.h"
#include "job/program/detect.h"

enum { PC_TYPE_BYTES = 32 };

typedef struct {
    const pc_profile_spec *spec;
    const char *fallback_profile;
    pc_dialect_id controller; /* overrides the profile's dialect, unless it is PC_ANY_DIALECT */
    /* If it is going to another controller than it was written for: its dwells, E and end keep the
       meaning that they had there. */
    const pc_dialect *author;
    pc_extensions extensions;
    bool
        rewrites; /* the reader writes the program again, so it must refuse what it cannot follow */
    bool keeps_compensation; /* G41 and G42 are left to the controller, and offset no move */
    pc_action_sink *sink;
    /* Called when a line has been parsed, before it runs. */
    void (*on_block)(void *context);
    /* Called before the first line, and again if a joined job brings another profile. */
    void (*on_profile)(void *context);
    void *context;
} pc_program_options;

typedef struct {
    int number;
    pc_tool_size size;
} pc_set_tool;
typedef PC_ARRAY(pc_set_tool) pc_set_tools;

/* What ambiguity.c remembers from line to line. */
typedef struct {
    unsigned warned;
    bool has_return_mode, has_g99, has_cycle, has_m83, has_undone_m83;
} pc_ambiguities;

typedef struct {
    pc_stream stream; /* open stream.input, then call pc_program_start() */
    pc_interp interp;
    pc_line line;
    pc_block block;
    pc_named_command named; /* of a PC_LINE_MACRO */
    bool line_is_bad;       /* its error has been reported; reading may go on */

    /* From the comments that slicers write. */
    long layers;                        /* begun so far */
    long layer_number;                  /* as the stream numbers it */
    double layer_z_mm, layer_height_mm; /* NAN until the layer states them */
    char type[PC_TYPE_BYTES];

    pc_program_options options;
    pc_detected detected;
    pc_dialect dialect;
    pc_control_flow flow;
    pc_states states;
    pc_nurbs nurbs;
    pc_corners corners; /* actions go from the interpreter through these two to the sink */
    pc_cutter cutter;
    pc_tool_table tools;
    pc_set_tools set_tools; /* by G10 */
    pc_ambiguities ambiguities;
    long actions;     /* of this line */
    bool has_stopped; /* an error has left no way to go on */
    bool is_dry, has_run_dry;
    bool has_moved, has_ended, has_warned_end, has_warned_units;
    long ended_in_job; /* the stream's `jobs` then */
    unsigned profiles_seen;
    bool has_code;
} pc_program;

void pc_program_start(pc_program *program, const pc_program_options *options);
/* Runs one line: a line in a loop comes again, and one that is skipped never comes. False at the
   end, or when `stream.failed`. */
bool pc_program_step(pc_program *program);
/* Runs to the end or to the first bad line; true if there was none. */
bool pc_program_run(pc_program *program);
void pc_program_close(pc_program *program);

/* After a change of `options.controller` or `options.author`. */
void pc_program_adopt_dialect(pc_program *program);
/* Hands the sink an action of the caller's own, in its turn. */
void pc_program_queue(pc_program *program, const pc_action *action);

/* Whether the moves that reach the sink now may be other than the current line states. */
static inline bool pc_program_alters_moves(const pc_program *program)
{
    return program->cutter.is_offset || program->corners.has_cut || program->corners.held.count;
}

/* The current line, for a diagnostic. */
pc_place pc_program_place(const pc_program *program, int column);

/* As the layer states it, or else as the profile has it. */
static inline double pc_layer_height_mm(const pc_program *program)
{
    return program->layer_height_mm > 0 ? program->layer_height_mm
                                        : program->stream.profile.process.layer_height_mm;
}

static inline const pc_joint_space *pc_joints_of(const pc_program *program)
{
    return &program->stream.spec.space.joints;
}

#endif
