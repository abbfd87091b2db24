/* Lines that controllers read in different ways, in a program whose dialect is only a guess
   or that goes to another controller than it was written for. */
#include "job/program/internal.h"

/* An integer P is suspect as seconds from LONG_DWELL_S up, or as milliseconds below
   SHORT_DWELL_MS. */
#define LONG_DWELL_S 50
#define SHORT_DWELL_MS 10
/* An F below this is too slow for mm/min on a mill, so it is probably mm/rev on a lathe. */
#define MAX_FEED_PER_TURN 2
#define LONG_X_DWELL_S 100
enum { M_PUSH = 120 };

typedef enum {
    DWELL,
    REFERENCE,
    RETURN_LEVEL,
    FEED_PER_TURN,
    E_MODE,
    PUSH,
    X_DWELL_UNITS,
    SIDEWAYS_TAP,
    COMPARISON
} ambiguity;

static bool is_new(pc_program *program, ambiguity kind)
{
    bool has_warned = program->ambiguities.warned >> kind & 1;
    program->ambiguities.warned |= 1U << kind;
    return !has_warned;
}

static void warn_once(pc_program *program, ambiguity kind, int column, const char *readings)
{
    if (is_new(program, kind))
        pc_warn(program->stream.input.report, pc_program_place(program, column), "dialect",
                "%s; say which with --dialect", readings);
}

static void check_dwell(pc_program *program, const pc_block *block)
{
    double p = pc_word(block, 'P', 0);
    if ((block->has_point & PC_BIT('P')) || p <= 0 || p != (double)pc_round(p))
        return;
    if (program->dialect.id == PC_ANY_DIALECT && p >= LONG_DWELL_S)
        warn_once(
            program, DWELL, block->column[PC_WORD('P')],
            "this dwell is read in seconds, as by grbl, linuxcnc and mach3, but fanuc and marlin "
            "have milliseconds");
    if ((program->dialect.traits & PC_FANUC_WORDS) && p < SHORT_DWELL_MS)
        warn_once(
            program, DWELL, block->column[PC_WORD('P')],
            "this dwell is read in milliseconds, as by fanuc, but linuxcnc and mach3 have seconds");
}

static void check_cycle(pc_program *program, const pc_block *block)
{
    const pc_interp *interp = &program->interp;
    double r_mm = pc_word(block, 'R', 0) * pc_unit_mm(interp);
    check_dwell(program, block);
    if (program->dialect.id == PC_ANY_DIALECT && !program->ambiguities.has_return_mode &&
        !interp->cycle.is_running && interp->plane == PC_PLANE_XY &&
        r_mm < (interp->relative ? 0 : pc_work_position(interp, PC_Z)))
        warn_once(program, RETURN_LEVEL, block->code_column[PC_GROUP_MOTION],
                  "with no G98 or G99 the tool retracts to R, as on linuxcnc, but on fanuc to the "
                  "initial level");
    program->ambiguities.has_cycle = true;
}

/* G90 undoes M83 on Marlin, but not on Klipper, RepRapFirmware or Prusa's firmware. */
static void check_e_mode(pc_program *program, const pc_block *block)
{
    const pc_code *distance = pc_code_in(block, PC_GROUP_DISTANCE),
                  *own = pc_code_in(block, PC_GROUP_E_DISTANCE);
    pc_ambiguities *ambiguities = &program->ambiguities;
    ambiguities->has_m83 = pc_mode_on_line(block, PC_GROUP_E_DISTANCE, ambiguities->has_m83);
    ambiguities->has_undone_m83 = !own && (distance ? !distance->argument && ambiguities->has_m83
                                                    : ambiguities->has_undone_m83);
    if (ambiguities->has_undone_m83 && (pc_moving_words(&program->interp, block) & PC_BIT('E')))
        warn_once(program, E_MODE, block->column[PC_WORD('E')],
                  "after M83 and G90 this E is read as absolute, as by marlin, but klipper and "
                  "reprapfirmware keep it relative");
}

void pc_check_ambiguities(pc_program *program)
{
    const pc_block *block = &program->block;
    const pc_code *once = pc_code_in(block, PC_GROUP_ONCE),
                  *motion = pc_code_in(block, PC_GROUP_MOTION),
                  *command = pc_code_in(block, PC_GROUP_COMMAND);
    pc_ambiguities *ambiguities = &program->ambiguities;
    if (program->dialect.traits & PC_G90_SETS_E_MODE)
        check_e_mode(program, block);
    ambiguities->has_return_mode |= pc_code_in(block, PC_GROUP_RETURN) != NULL;
    ambiguities->has_g99 = pc_mode_on_line(block, PC_GROUP_RETURN, ambiguities->has_g99);
    if (once && once->op == PC_OP_DWELL)
        check_dwell(program, block);
    if (motion && motion->op == PC_OP_CYCLE)
        check_cycle(program, block);
    if (command && command->op == PC_OP_FOREIGN && block->command_number == M_PUSH)
        warn_once(
            program, PUSH, block->code_column[PC_GROUP_COMMAND],
            "this is read as marlin's, which switches the endstops on, but reprapfirmware saves "
            "its modes");
    if (program->dialect.id != PC_ANY_DIALECT)
        return;
    if (command && command->op == PC_OP_MACRO && command->tenths == 281)
        warn_once(
            program, REFERENCE, block->code_column[PC_GROUP_COMMAND],
            "this is read as mach3 does, which homes these axes, but linuxcnc and grbl store the "
            "position and move");
    if (ambiguities->has_g99 && !ambiguities->has_cycle && program->detected.may_be_lathe &&
        pc_word(block, 'F', MAX_FEED_PER_TURN) < MAX_FEED_PER_TURN &&
        program->interp.feed_mode == PC_FEED_PER_MINUTE)
        warn_once(
            program, FEED_PER_TURN, block->column[PC_WORD('F')],
            "this feed is read by the minute, as on a mill, but after G99 a fanuc-lathe has it by "
            "the turn");
}

bool pc_check_author(pc_program *program)
{
    const pc_dialect *author = program->options.author;
    const pc_block *block = &program->block;
    const pc_code *once = pc_code_in(block, PC_GROUP_ONCE);
    pc_place place = pc_program_place(program, 1);
    if (author->traits & ~program->dialect.traits & PC_LATHE)
        return pc_fail(
            pc_program_report(program), place, "dialect",
            "this is a Fanuc lathe's program, with X as a diameter; put gcode-flatten first");
    bool homes = once && once->op == PC_OP_SET_HOME && once->argument == 0 &&
                 (author->id == PC_MACH3 ||
                  (author->id == PC_ANY_DIALECT && (block->words & PC_AXIS_WORDS)));
    return !homes || pc_fail(pc_program_report(program), place, "dialect",
                             "on Mach3 this homes, but this controller would store the position; "
                             "use G38.2 or $H");
}

void pc_check_quirks(pc_program *program)
{
    const pc_interp *interp = &program->interp;
    pc_report *report = program->stream.input.report;
    const pc_block *block = &program->block;
    const pc_code *once = pc_code_in(block, PC_GROUP_ONCE);
    char letter =
        (char)(once && once->op == PC_OP_DWELL ? pc_dwell_letter(&program->dialect, block) : 0);
    if ((letter == 'X' || letter == 'U') && pc_word(block, letter, 0) >= LONG_X_DWELL_S &&
        !block->computed && !(block->has_point & PC_BIT(letter)) && is_new(program, X_DWELL_UNITS))
        pc_warn(
            report, pc_program_place(program, block->column[PC_WORD(letter)]), "dialect",
            "this dwell is read in seconds, but a Fanuc may be set to read thousandths; write the "
            "seconds with a decimal point");
    if (program->flow.values.was_rounded && is_new(program, COMPARISON))
        pc_warn(report, pc_program_place(program, 1), "dialect",
                "this GE or LE holds only within 1e-6, which LinuxCNC allows since 2.9.0 and other "
                "controllers do not; give it a margin");
    if (pc_is_tapping(interp) && interp->plane != PC_PLANE_XY &&
        program->dialect.id <= PC_LINUXCNC && is_new(program, SIDEWAYS_TAP))
        pc_warn(
            report, pc_program_place(program, 1), "dialect",
            "this taps along the plane's third axis, as documented, but LinuxCNC itself mixes up "
            "the axes of G74 and G84 outside G17; run it there only after gcode-flatten");
}
