#include "job/stream/marks.h"

#include <math.h>

void pc_put_begin_mark(pc_buffer *out)
{
    pc_put_format(out, PC_MARK "begin %d\n", PC_STREAM_VERSION);
}

bool pc_parse_axes(pc_span text, char letters[3])
{
    if (pc_span_length(text) != 2)
        return false;
    letters[0] = pc_upper(text.at[0]);
    letters[1] = pc_upper(text.at[1]);
    letters[2] = '\0';
    return pc_is_letter(letters[0]) && pc_is_letter(letters[1]) && letters[0] != letters[1] &&
           strchr(PC_POLAR_LETTERS, letters[0]) && strchr(PC_POLAR_LETTERS, letters[1]);
}

bool pc_parse_space(pc_space *space, bool is_polar, pc_span fields)
{
    *space = (pc_space){.is_polar = is_polar};
    for (pc_span field = pc_take_word(&fields); field.at < field.end;
         field = pc_take_word(&fields)) {
        bool ok = false;
        if (pc_take_prefix(&field, "center="))
            ok = pc_parse_reals(field, ',', space->centre_mm, 2) &&
                 fabs(space->centre_mm[0]) + fabs(space->centre_mm[1]) < PC_LARGEST_VALUE;
        else if (!is_polar)
            ok = pc_take_prefix(&field, "angle=") && pc_parse_real(field, &space->cone_deg);
        else if (pc_take_prefix(&field, "feed="))
            ok = (space->feed = pc_find_choice(PC_POLAR_FEED_NAMES, field)) >= 0;
        else
            ok = pc_take_prefix(&field, "axes=") && pc_parse_axes(field, space->letters);
        if (!ok)
            return false;
    }
    return is_polar ? space->letters[0] : space->cone_deg != 0;
}

static void put_space_mark(pc_buffer *out, const pc_space *space)
{
    if (space->is_polar)
        pc_put_format(out, PC_MARK "polar axes=%s feed=%.*s", space->letters,
                      PC_QUOTE(pc_choice_name(PC_POLAR_FEED_NAMES, space->feed)));
    else if (space->cone_deg != 0)
        pc_put_number(out, PC_MARK "cone angle=", space->cone_deg, 6);
    else
        return;
    pc_put_number(out, " center=", space->centre_mm[0], 6);
    pc_put_number(out, ",", space->centre_mm[1], 6);
    pc_put(out, "\n");
}

static void put_lines(pc_buffer *out, const char *prefix, const pc_buffer *lines)
{
    if (!lines->count)
        return;
    for (pc_span rest = {lines->at, lines->at + lines->count}; rest.at < rest.end;) {
        pc_put(out, prefix);
        pc_put_span(out, pc_take_field(&rest, '\n'));
        pc_put(out, "\n");
    }
}

void pc_put_profile_marks(pc_buffer *out, const pc_recipe *recipe)
{
    if (recipe->digest)
        pc_put_format(out, PC_MARK "profile %s #%08x\n", recipe->name, recipe->digest);
    else if (recipe->name[0])
        pc_put_format(out, PC_MARK "profile %s\n", recipe->name);
    put_space_mark(out, &recipe->space);
    put_lines(out, PC_MARK "set ", &recipe->settings);
    put_lines(out, PC_MARK, &recipe->obstacles);
}

void pc_put_end_mark(pc_buffer *out)
{
    pc_put(out, PC_MARK "end\n");
}

void pc_put_layer_marks(pc_buffer *out, long layer, double z_mm, double height_mm)
{
    pc_put_number(out, ";LAYER:", (double)layer, 0);
    pc_put_number(out, "\n;Z:", z_mm, 4);
    pc_put_number(out, "\n;HEIGHT:", height_mm, 6);
    pc_put(out, "\n");
}

void pc_put_dwell_line(pc_buffer *out, pc_dialect_id dialect, double seconds)
{
    if (pc_get_dialect(dialect)->traits & PC_DWELL_P_IN_MS)
        pc_put_number(out, "G4 P", seconds * 1000, 0);
    else
        pc_put_number(out, "G4 P", seconds, 3);
    pc_put(out, "\n");
}
