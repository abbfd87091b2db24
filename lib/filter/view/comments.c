/* Comments that only a picture needs: the filament's diameter, the bed, Simplify3D's features, and
   the list of tools that Fusion's posts write, as in "(T1 D=6.35 CR=0 - flat end mill)". */
#include <stdio.h>

#include "filter/view/reader.h"

static double leading_number(pc_span text)
{
    text = pc_trim(text);
    pc_span digits = {text.at, text.at};
    while (digits.end < text.end && (pc_is_digit(*digits.end) || *digits.end == '.'))
        digits.end++;
    double value = 0;
    return pc_parse_real(digits, &value) ? value : 0;
}

static void read_tool(pc_comment_facts *facts, pc_span rest)
{
    double number = leading_number(pc_take_word(&rest));
    pc_span diameter = pc_take_word(&rest), corner = pc_take_word(&rest);
    if (number < PC_MAX_NOTED_TOOLS && pc_take_prefix(&diameter, "D=") &&
        pc_take_prefix(&corner, "CR="))
        facts->tools[(int)number] =
            (pc_mill_tool){leading_number(diameter) / 2, leading_number(corner)};
}

/* As "0x0,250x0,250x210,0x210". One of many corners is round. */
static void read_bed(pc_comment_facts *facts, pc_span rest)
{
    enum { MOST_CORNERS = 8 };
    pc_points corners = {0};
    double corner[2];
    while (pc_parse_reals(pc_trim(pc_take_field(&rest, ',')), 'x', corner, 2))
        PC_PUSH(&corners, {corner[0], corner[1]});
    if (corners.count > 2) {
        pc_box box = pc_ring_box((pc_ring){corners.at, corners.count});
        facts->bed =
            (pc_scene_bed){box, corners.count > MOST_CORNERS ? (box.high.x - box.low.x) / 2 : 0};
    }
    PC_FREE(&corners);
}

void pc_read_comment_facts(pc_comment_facts *facts, pc_span line)
{
    if (pc_take_prefix(&line, "(T")) {
        read_tool(facts, line);
    } else if (pc_take_prefix(&line, "; ")) {
        line = pc_trim(line);
        pc_take_prefix(&line, "feature ");
        if (pc_take_prefix(&line, "filament_diameter =") ||
            pc_take_prefix(&line, "filamentDiameters,"))
            facts->filament_mm = leading_number(line);
        else if (pc_take_prefix(&line, "bed_shape =") || pc_take_prefix(&line, "printable_area ="))
            read_bed(facts, line);
        else if (pc_find_feature(line))
            snprintf(facts->type, sizeof facts->type, "%.*s", PC_QUOTE(line));
    }
}
