/* Spells codes and words, and keeps no state. */
#ifndef PC_POST_CODES_H
#define PC_POST_CODES_H

#include "base/text/buffer.h"
#include "job/post/post.h"

// clang-format off
#define PC_POST_CODES(X) \
    X(RAPID, "G0") X(LINE, "G1") X(CLOCKWISE, "G2") X(COUNTER_CLOCKWISE, "G3") \
    X(MACHINE_RAPID, "G53 G0") X(MACHINE_LINE, "G53 G1") X(THREAD, "G33") X(RIGID_TAP, "G33.1") \
    X(PLANE_XY, "G17") X(PLANE_ZX, "G18") X(PLANE_YZ, "G19") X(INCHES, "G20") X(MM, "G21") \
    X(ABSOLUTE, "G90") X(RELATIVE, "G91") X(ABSOLUTE_E, "M82") X(RELATIVE_E, "M83") \
    X(INVERSE_TIME, "G93") X(PER_MINUTE, "G94") X(PER_TURN, "G95") X(SURFACE_SPEED, "G96") \
    X(RETURN_TO_START, "G98") X(RETURN_TO_R, "G99") X(NO_CYCLE, "G80") X(RIGID_MODE, "M29") \
    X(HOME, "G28") X(SECOND_HOME, "G30") X(SET_POSITION, "G92") X(NO_SHIFT, "G92.1") \
    X(SET_OFFSET, "G10 L2") X(SET_OFFSET_HERE, "G10 L20") X(TOOL_LENGTH, "G43.1") \
    X(NO_TOOL_LENGTH, "G49") X(PAUSE, "M0") X(END, "M2") X(TOOL_OFF, "M5") X(MIST, "M7") \
    X(FLOOD, "M8") X(NO_COOLANT, "M9") X(HEAT_NOZZLE, "M104") X(AWAIT_NOZZLE, "M109") \
    X(HEAT_BED, "M140") X(AWAIT_BED, "M190") X(FAN, "M106") X(NO_FAN, "M107") \
    X(CHANGE_TOOL, "M6") X(FEED_SCALE, "M220") X(FLOW_SCALE, "M221") \
    X(PROBE, "G38.2") X(PROBE_OR_MISS, "G38.3") X(PROBE_BED, "G30") X(REPORT_POSITION, "M114") \
    X(NO_COMPENSATION, "G40") X(RETRACT, "G10") X(UNRETRACT, "G11") X(PROGRESS, "M73")
// clang-format on

#define PC_POST_CODE_ID(name, text) PC_POST_##name,
#define PC_POST_CODE_TEXT(name, text) text,
typedef enum { PC_POST_CODES(PC_POST_CODE_ID) } pc_post_code;

/* These write a part of a line. They are inline because every move goes through them. */
static inline const char *pc_spelling(pc_post_code code)
{
    static const char *const spellings[] = {PC_POST_CODES(PC_POST_CODE_TEXT)};
    return spellings[code];
}

static inline void pc_put_code(pc_buffer *out, pc_post_code code)
{
    pc_put(out, pc_spelling(code));
}

/* A blank, a letter and a number. */
static inline void pc_put_word(pc_buffer *out, char letter, double value, int decimals)
{
    PC_RESERVE(out, out->count + 2 + PC_NUMBER_BYTES);
    char *start = out->at, *word = start + out->count;
    word[0] = ' ';
    word[1] = letter;
    out->count = (size_t)(pc_format_short(word + 2, value, decimals) - start);
}

/* The same for a length or an angle. */
static inline void pc_put_length(pc_buffer *out, const pc_post *post, char letter, double value,
                                 int decimals)
{
    size_t start = out->count;
    pc_put_word(out, letter, value, decimals);
    if (post->needs_points && !memchr(out->at + start, '.', out->count - start))
        pc_put(out, ".");
}

/* A code that the program itself has used. */
void pc_put_own_code(pc_buffer *out, const pc_code *code);
pc_post_code pc_motion_code(const pc_move *move);

/* These write whole lines. */
void pc_post_line(pc_buffer *out, pc_post_code code);
/* Millimetres, absolute, and feed per minute. */
void pc_post_plain_modes(pc_buffer *out, const pc_post *post);
/* With one word. */
void pc_post_value(pc_buffer *out, pc_post_code code, char letter, double value, int decimals);
/* A word without a code. */
void pc_post_word(pc_buffer *out, char letter, double value, int decimals);
/* A printer takes no word without a code. */
void pc_post_feed(pc_buffer *out, bool is_for_printer, double feed, int decimals);
void pc_post_dwell(pc_buffer *out, const pc_post *post, double seconds);
/* A level of NAN leaves S as it is. */
void pc_post_tool(pc_buffer *out, pc_tool_mode mode, double level, int decimals);
/* Leaves on just these PC_COOLANT_ bits. */
void pc_post_coolant(pc_buffer *out, int coolant);
/* Turns them on, where all are off. */
void pc_post_start_coolant(pc_buffer *out, int coolant);
/* The S of a fan at full speed. */
enum { PC_FULL_FAN = 255 };
/* With the minutes that remain. */
void pc_post_progress(pc_buffer *out, double percent, double minutes);
/* A profile's start or end code, if it has any. */
void pc_post_user_code(pc_buffer *out, const char *code);
/* The note names the tool for the operator. */
void pc_post_tool_call(pc_buffer *out, int tool, const char *note);
/* For the end of the next move along Z, if the controller keeps the tools' lengths. */
void pc_post_tool_length(pc_buffer *tail, const pc_post *post, int tool);
void pc_post_plane(pc_buffer *out, pc_plane plane);
/* 0 is G54. */
void pc_post_frame(pc_buffer *out, int frame);
/* Straight to the place of G28 or G30, along these axes, which `letters` names. */
void pc_post_go_home(pc_buffer *out, pc_post_code home, const char *letters, unsigned axes);

#endif
