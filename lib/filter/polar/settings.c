#include "filter/polar/settings.h"

#include <math.h>

typedef enum { DROP, RENAME, WARN, NOTE } remedy;

/* From here on a float holds an angle to 1/32 of a degree, which is 0.05 mm at a radius of 100. */
#define COARSE_FLOAT_DEG 0x1p18
#define LEVEL_INSTEAD "; remove it, and level with gcode-warp --bed-mesh"

/* Of Marlin, Prusa's firmware, RepRapFirmware and Klipper. A rule holds if the line has one of its
   words, or always if it has none. Y stands for the axis that becomes the angle, or ceases to be.
 */
static const struct {
    const char *names, *words;
    remedy remedy;
    const char *text;
} RULES[] = {
    {"M201|M201.1", "Y", DROP, "acceleration"},
    {"M203", "Y", DROP, "top speed"},
    {"M205|M566", "Y", DROP, "jerk"},
    {"M17|M18|M84", "Y", RENAME, NULL},
    {"M204|SET_VELOCITY_LIMIT", "", NOTE,
     "now counts a degree as a millimetre, so it is harsher beyond a radius of 57 mm, and gentler "
     "within"},
    {"G29|G32|G80|BED_MESH_CALIBRATE", "", WARN,
     "would probe a rectangle of radius and angle, and the mesh does not repeat after a "
     "turn" LEVEL_INSTEAD},
    {"M420|M375|BED_MESH_PROFILE", "S1|LOAD|P", WARN,
     "switches on a mesh over radius and angle, which does not repeat after a turn" LEVEL_INSTEAD},
    {"M421|M557|M555", "", WARN,
     "describes a mesh in X and Y, which are no longer the bed's" LEVEL_INSTEAD},
    {"G12|G26|G27|G30|G33|G34|G35|G42|G76|M48|Z_TILT_ADJUST|QUAD_GANTRY_LEVEL|SCREWS_TILT_"
     "CALCULATE",
     "", WARN,
     "goes to places that the controller takes as radius and angle; remove it, unless it was set "
     "up for this machine"},
    {"M125|M600|M601|PAUSE", "", WARN,
     "parks at a place that the controller takes as radius and angle, so the table may unwind all "
     "its turns; make it park along the radius only"},
    {"M211|M564", "S1", WARN,
     "switches the soft endstops on, and they must not hold the angle, which runs on past 360"},
    {"M208", "X|Y", WARN,
     "sets limits of travel, which now hold the radius and the angle; remove it"},
    {"M206|M218|M290|M851|G10|G31|SET_GCODE_OFFSET", "X|Y|X_ADJUST|Y_ADJUST", WARN,
     "shifts X or Y, which now bends the part; remove it, or move the part with --center"},
    {"M852|M556|M579|SET_SKEW|SKEW_PROFILE", "", WARN,
     "skews or scales X and Y, which now mixes the radius with the angle; remove it"},
    {"M92|M350|M425|M593|M906|M907|M913|M914|SET_INPUT_SHAPER", "Y|SHAPER_FREQ_Y|SHAPER_TYPE_Y",
     WARN,
     "sets up the motor of Y, which is now the turntable's; remove it, unless it was written for "
     "this machine"},
    {"PRINT_START|START_PRINT|PRINT_END|END_PRINT|M98", "", WARN,
     "runs a macro that is not converted; its X and Y must be a radius and an angle"},
};
_Static_assert(PC_COUNT(RULES) <= 64, "a bit for each rule");

/* Klipper's words are NAME=VALUE. Others are a letter and a number, and need no blank between. */
static pc_span take_word(pc_span *rest, bool is_named)
{
    if (is_named)
        return pc_take_word(rest);
    const char *start = rest->at = PC_MIN(pc_trim(*rest).at, rest->end);
    while (rest->at < rest->end && (rest->at == start || !pc_is_letter(*rest->at)))
        rest->at++;
    return pc_trim((pc_span){start, rest->at});
}

static bool is_among(pc_span word, const char *words, bool is_named)
{
    pc_span key = is_named ? pc_take_field(&(pc_span){word.at, word.end}, '=')
                           : (pc_span){word.at, word.at + 1};
    return pc_find_choice(words, key) >= 0 || pc_find_choice(words, word) >= 0;
}

static bool has_word(pc_span rest, const char *words, bool is_named)
{
    for (pc_span word; pc_span_length(word = take_word(&rest, is_named));)
        if (is_among(word, words, is_named))
            return true;
    return !*words;
}

/* Writes the line with the word of one letter renamed, or without it if `to` is 0. A code that is
   left with no word would mean something else, so then the line becomes a comment. */
static void put_changed(pc_rewriter *rewriter, pc_span name, pc_span words, char from, char to)
{
    pc_buffer *out = &rewriter->text, kept = {0};
    pc_span comment = {words.end, rewriter->program.line.text.end};
    for (pc_span rest = words, word; pc_span_length(word = take_word(&rest, false));) {
        bool is_changed = pc_upper(*word.at) == from;
        if (is_changed && !to)
            continue;
        pc_put_bytes(&kept, (const char[]){' ', (char)(is_changed ? to : *word.at)}, 2);
        pc_put_span(&kept, (pc_span){word.at + 1, word.end});
    }
    pc_put(out, kept.count ? "" : "; left out: ");
    pc_put_span(out, name);
    pc_put_bytes(out, kept.at, kept.count);
    if (comment.at < comment.end && *comment.at != '*') {
        pc_put(out, " ");
        pc_put_span(out, comment);
    }
    pc_put(out, "\n");
    pc_queue_text(rewriter, PC_WHOLE_LINE);
    PC_FREE(&kept);
}

static bool is_first(pc_settings_check *check, size_t rule)
{
    bool was_warned = check->warned >> rule & 1;
    check->warned |= (uint64_t)1 << rule;
    return !was_warned;
}

/* Our firmware calls the turntable's motor Y. */
static char motor_letter(const pc_joint_space *space)
{
    return (char)(space->kinematics && space->letters[1] != 'T' ? space->letters[1] : 'Y');
}

static bool apply(pc_settings_check *check, pc_rewriter *rewriter, size_t rule, pc_span name,
                  pc_span words)
{
    const pc_program *program = &rewriter->program;
    pc_report *report = program->stream.input.report;
    pc_place place = pc_program_place(program, 1);
    bool is_named = program->block.kind == PC_LINE_MACRO,
         to_joints = rewriter->space.joints.kinematics;
    char from = motor_letter(pc_joints_of(program)), to = motor_letter(&rewriter->space.joints);
    remedy cure = RULES[rule].remedy;
    if (cure == WARN || cure == NOTE) {
        if (to_joints && has_word(words, RULES[rule].words, is_named) && is_first(check, rule))
            pc_say(report, cure == WARN ? PC_WARNING : PC_NOTE, place, "polar-setting", "%.*s %s",
                   PC_QUOTE(name), RULES[rule].text);
        return false;
    }
    if (!has_word(words, (const char[]){from, '\0'}, false) || (cure == RENAME && from == to))
        return false;
    if (cure == DROP && is_first(check, rule))
        pc_warn(
            report, place, "polar-setting",
            "this %s of %c is in %s, and is left out here and from now on; the controller's own "
            "limit for %s holds",
            RULES[rule].text, from, to_joints ? "millimetres" : "degrees",
            to_joints ? "the turntable" : "Y");
    put_changed(rewriter, name, words, from, (char)(cure == RENAME ? to : 0));
    return true;
}

bool pc_convert_setting(pc_settings_check *check, pc_rewriter *rewriter)
{
    const pc_block *block = &rewriter->program.block;
    const pc_code *command = pc_code_in(block, PC_GROUP_COMMAND);
    bool is_named = block->kind == PC_LINE_MACRO;
    if (!is_named && (block->kind != PC_LINE_WORDS || !command || block->computed ||
                      block->groups != 1U << PC_GROUP_COMMAND))
        return false;
    pc_span words = {block->start, block->start};
    while (words.end < rewriter->program.line.text.end && *words.end && !strchr(";(*", *words.end))
        words.end++;
    pc_span name = take_word(&words, is_named);
    for (size_t rule = 0; rule < PC_COUNT(RULES); rule++)
        if (pc_find_choice(RULES[rule].names, name) >= 0)
            return apply(check, rewriter, rule, name, words);
    return false;
}

void pc_note_angle_range(pc_rewriter *rewriter, double low_deg, double high_deg)
{
    static const char *const advice[PC_DIALECTS] = {
        [PC_GRBL] = "switch the soft limits off with $20=0",
        [PC_MARLIN] = "build Marlin without that axis's MIN_ and MAX_SOFTWARE_ENDSTOP",
        [PC_KLIPPER] = "widen that stepper's position_min and position_max",
        [PC_REPRAP] = "widen that axis's limits with M208"};
    const pc_stream *stream = &rewriter->program.stream;
    const char *remedy_text = advice[stream->profile.machine.dialect];
    char letter = rewriter->space.joints.letters[1];
    if (remedy_text && letter != 'T' && (low_deg < 0 || high_deg > PC_FULL_TURN_DEG / 2))
        pc_say(
            stream->input.report, PC_NOTE, pc_in_file(stream->input.name, 0), "polar-setting",
            "%c runs from %.0f to %.0f degrees, and no soft endstop may hold it; if one would, %s",
            letter, floor(low_deg), ceil(high_deg), remedy_text);
    double most_deg = fmax(-low_deg, high_deg);
    if (remedy_text && stream->profile.machine.dialect != PC_KLIPPER && most_deg > COARSE_FLOAT_DEG)
        pc_warn(stream->input.report, pc_in_file(stream->input.name, 0), "polar-setting",
                "after %.0f turns this controller holds the angle only to %.2f degrees; move the "
                "part off the axis, so that its walls do not wind the table up",
                most_deg / PC_FULL_TURN_DEG,
                (double)(nextafterf((float)most_deg, INFINITY) - (float)most_deg));
}
