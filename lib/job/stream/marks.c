#include "job/stream/marks.h"

void pc_put_begin_mark(pc_buffer *out)
{
    pc_put_format(out, PC_MARK "begin %d\n", PC_STREAM_VERSION);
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

void pc_put_torch_mark(pc_buffer *out, pc_tool_mode mode)
{
    if (mode == PC_TOOL_M4 || mode == PC_TOOL_M7)
        pc_put_format(out, PC_MARK "torch %s\n", mode == PC_TOOL_M4 ? "mig" : "laser");
}

void pc_put_closing_code(pc_buffer *out, const char *code)
{
    if (code)
        pc_put_format(out, "%s" PC_CLOSING_MARK "\n", code);
}

void pc_put_profile_marks(pc_buffer *out, const pc_profile_spec *spec)
{
    if (spec->digest)
        pc_put_format(out, PC_MARK "profile %s #%08x\n", spec->name, spec->digest);
    else if (spec->name[0])
        pc_put_format(out, PC_MARK "profile %s\n", spec->name);
    if (!pc_is_cartesian(&spec->space)) {
        pc_put(out, PC_MARK);
        pc_put_space(out, &spec->space);
        pc_put(out, "\n");
    }
    put_lines(out, PC_MARK "set ", &spec->settings);
    put_lines(out, PC_MARK, &spec->obstacles);
    pc_put_torch_mark(out, spec->m3_lights);
    if (spec->is_posted)
        pc_put(out, PC_MARK "posted\n");
    if (spec->has_supports)
        pc_put_format(out, PC_MARK "supports %d\n", PC_SUPPORTS_VERSION);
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

void pc_put_normal_mark(pc_buffer *out, pc_vector normal)
{
    for (int i = 0; i < 3; i++)
        pc_put_number(out, i ? "," : ";" PC_NORMAL_KEY, normal.at[i], 3);
    pc_put(out, "\n");
}

bool pc_parse_normal_mark(pc_span comment, pc_vector *normal)
{
    if (!pc_take_prefix(&comment, PC_NORMAL_KEY))
        return false;
    bool is_whole = pc_parse_reals(pc_trim(comment), ',', normal->at, 3) && normal->z > 0 &&
                    fabs(pc_length3(*normal) - 1) < 0.01;
    *normal = is_whole ? pc_unit3(*normal) : pc_xyz(NAN, NAN, NAN);
    return true;
}
