#include "machine/send/replay.h"

/* Of Marlin, Prusa's firmware, Klipper, RepRapFirmware and grbl. */
static const struct {
    pc_replay_kind kind;
    const char *names;
} COMMANDS[] = {
    /* Reports, displays, checks, pauses and the marks of objects. */
    {PC_SKIP_LINE,
     "$I|$G|$$|$#|?|M25|M27|M31|M74|M75|M76|M77|M114|M115|M116|M119|M155|M226|M240|M300|M486|M500|"
     "M503|"
     "M555|M600|M601|M862|M862.1|M862.2|M862.3|M862.4|M862.5|M862.6|PAUSE|RESPOND|"
     "EXCLUDE_OBJECT_DEFINE|EXCLUDE_OBJECT_START|EXCLUDE_OBJECT_END|SET_PRINT_STATS_INFO|"
     "SET_DISPLAY_TEXT|TEMPERATURE_WAIT|TIMELAPSE_TAKE_FRAME"},
    /* Homing, levelling and wiping would run into the part. The machine must still have the result.
     */
    {PC_SKIP_LINE, "$H|$X|G12|G26|G27|G29|G30|G32|G34|G35|G80|BED_MESH_CALIBRATE|QUAD_GANTRY_LEVEL|"
                   "Z_TILT_ADJUST"},
    {PC_REPLAY,
     "M141|M142|M150|M191|M200|M207|M208|M209|M211|M301|M302|M304|M355|M412|M413|M420|M566|"
     "M569|M572|M591|M593|M900|M906|M907|BED_MESH_CLEAR|BED_MESH_PROFILE|SET_FAN_SPEED|"
     "SET_HEATER_TEMPERATURE|SET_INPUT_SHAPER|SET_PRESSURE_ADVANCE|SET_RETRACTION|"
     "SET_VELOCITY_LIMIT"},
    {PC_REPLAY_OFFSET, "M92|M206|M218|M579|M851|M852|SET_GCODE_OFFSET"},
    {PC_RELATIVE_OFFSET, "M290|M428|SET_KINEMATIC_POSITION"},
};

/* "M206" of "M206X5", or the first word of a macro. */
static pc_span command_name(const pc_program *program)
{
    const pc_block *block = &program->block;
    pc_span rest = {block->start, program->line.text.end};
    if (block->kind != PC_LINE_WORDS) {
        pc_span code = pc_take_field(&rest, ';');
        return pc_take_word(&code);
    }
    if (!pc_code_in(block, PC_GROUP_COMMAND))
        return pc_span_of("");
    const char *at = program->line.text.at + block->code_column[PC_GROUP_COMMAND] - 1,
               *end = at + 1;
    while (end < rest.end && (pc_is_digit(*end) || *end == '.'))
        end++;
    return (pc_span){at, end};
}

static pc_replay_kind listed_kind(const pc_program *program, pc_replay_kind otherwise)
{
    pc_span name = command_name(program);
    for (size_t i = 0; name.at < name.end && i < PC_COUNT(COMMANDS); i++)
        if (pc_find_choice(COMMANDS[i].names, name) >= 0)
            return COMMANDS[i].kind;
    return otherwise;
}

pc_replay_kind pc_classify_line(const pc_reader *reader)
{
    const pc_program *program = &reader->linter.program;
    const pc_block *block = &program->block;
    const pc_code *command = pc_code_in(block, PC_GROUP_COMMAND);
    bool is_unknown = reader->runs_macro || block->kind == PC_LINE_DOLLAR ||
                      block->kind == PC_LINE_MACRO || (command && command->op == PC_OP_FOREIGN);
    pc_replay_kind kind = reader->sets_other ? PC_REPLAY
                          : is_unknown       ? PC_UNKNOWN_EFFECT
                                             : PC_SKIP_LINE;
    if (command || is_unknown)
        kind = block->kind == PC_LINE_STATEMENT ? kind : listed_kind(program, kind);
    if (kind != PC_REPLAY_OFFSET)
        return kind == PC_REPLAY && reader->moves ? PC_UNKNOWN_EFFECT : kind;
    /* It would be sent again under G21, and before the tool is clear of the part. */
    pc_span text = program->line.text, code = pc_take_field(&text, ';');
    return reader->moves || program->interp.inches || pc_span_has(code, "_ADJUST") ||
                   pc_span_has(code, "MOVE=1")
               ? PC_RELATIVE_OFFSET
               : kind;
}
