#include "job/post/codes.h"

#include <math.h>

enum { FIRST_FRAME_CODE = 54, WHOLE_FRAME_CODES = 6 };

void pc_put_own_code(pc_buffer *out, const pc_code *code)
{
    pc_put_number(out, (const char[]){code->letter, '\0'}, code->tenths / 10.0, 1);
}

pc_post_code pc_motion_code(const pc_move *move)
{
    return move->kind == PC_MOVE_RAPID ? PC_POST_RAPID
           : move->kind != PC_MOVE_ARC ? PC_POST_LINE
           : move->sweep_rad < 0       ? PC_POST_CLOCKWISE
                                       : PC_POST_COUNTER_CLOCKWISE;
}

void pc_post_line(pc_buffer *out, pc_post_code code)
{
    pc_put_code(out, code);
    pc_put(out, "\n");
}

void pc_post_plain_modes(pc_buffer *out, const pc_post *post)
{
    pc_post_line(out, PC_POST_MM);
    pc_post_line(out, PC_POST_ABSOLUTE);
    if (!post->lacks_feed_modes)
        pc_post_line(out, PC_POST_PER_MINUTE);
}

void pc_post_value(pc_buffer *out, pc_post_code code, char letter, double value, int decimals)
{
    pc_put_code(out, code);
    pc_put_word(out, letter, value, decimals);
    pc_put(out, "\n");
}

void pc_post_word(pc_buffer *out, char letter, double value, int decimals)
{
    pc_put_number(out, (const char[]){letter, '\0'}, value, decimals);
    pc_put(out, "\n");
}

void pc_post_feed(pc_buffer *out, bool is_for_printer, double feed, int decimals)
{
    if (is_for_printer)
        pc_post_value(out, PC_POST_LINE, 'F', feed, decimals);
    else
        pc_post_word(out, 'F', feed, decimals);
}

void pc_post_dwell(pc_buffer *out, const pc_post *post, double seconds)
{
    pc_put_number(out, post->dwell, seconds * post->dwell_units_per_s, post->dwell_decimals);
    pc_put(out, "\n");
}

void pc_post_tool(pc_buffer *out, pc_tool_mode mode, double level, int decimals)
{
    if (mode == PC_TOOL_OFF)
        pc_put_code(out, PC_POST_TOOL_OFF);
    else
        pc_put_number(out, "M", mode, 0);
    if (!isnan(level))
        pc_put_word(out, 'S', level, decimals);
    pc_put(out, "\n");
}

void pc_post_coolant(pc_buffer *out, int coolant)
{
    pc_post_line(out, PC_POST_NO_COOLANT);
    pc_post_start_coolant(out, coolant);
}

void pc_post_start_coolant(pc_buffer *out, int coolant)
{
    if (coolant & PC_COOLANT_MIST)
        pc_post_line(out, PC_POST_MIST);
    if (coolant & PC_COOLANT_FLOOD)
        pc_post_line(out, PC_POST_FLOOD);
}

void pc_post_progress(pc_buffer *out, double percent, double minutes)
{
    pc_put_code(out, PC_POST_PROGRESS);
    pc_put_word(out, 'P', percent, 0);
    pc_put_word(out, 'R', minutes, 0);
    pc_put(out, "\n");
}

void pc_post_user_code(pc_buffer *out, const char *code)
{
    if (*code)
        pc_put_format(out, "%s\n", code);
}

void pc_post_tool_call(pc_buffer *out, int tool, const char *note)
{
    pc_put_format(out, "T%d %s ; %s\n", tool, pc_spelling(PC_POST_CHANGE_TOOL), note);
}

void pc_post_tool_length(pc_buffer *tail, const pc_post *post, int tool)
{
    if (post->has_tool_table)
        pc_put_format(tail, " G43 H%d", tool);
}

void pc_post_plane(pc_buffer *out, pc_plane plane)
{
    pc_post_line(out, (pc_post_code)(PC_POST_PLANE_XY + plane));
}

/* After G59 come G59.1 to G59.3. */
void pc_post_frame(pc_buffer *out, int frame)
{
    int tenths = PC_MAX(0, frame - (WHOLE_FRAME_CODES - 1));
    pc_post_word(out, 'G', FIRST_FRAME_CODE + frame - tenths + tenths / 10.0, 1);
}

/* The code passes through the point that its words name, so they are a relative move of 0. */
void pc_post_go_home(pc_buffer *out, pc_post_code home, const char *letters, unsigned axes)
{
    pc_put_format(out, "%s %s", pc_spelling(PC_POST_RELATIVE), pc_spelling(home));
    for (int i = 0; i < PC_AXES; i++)
        if (axes >> i & 1)
            pc_put_word(out, letters[i], 0, 0);
    pc_put(out, "\n");
    pc_post_line(out, PC_POST_ABSOLUTE);
}
