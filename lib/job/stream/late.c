#include "job/stream/late.h"

#include <math.h>

#include "job/profile/keys.h"
#include "job/profile/load.h"
#include "job/stream/marks.h"

#define LAYER_HEIGHT "process.layer_height_mm="
#define SAME_HEIGHT_MM 1e-4

/* The keys that no later stage reads, as beginnings of their names within `process`. Any other
   key, such as the bead's width, also tells later stages what the job is, and is never late. */
static const char SLICER_KEYS[] =
    "support.threshold_deg|support.longest_bridge_mm|support.z_gap_mm|"
    "support.side_gap_mm|support.interface_layers";
static const char PLANNER_KEYS[] =
    "start_code|end_code|pattern|walls|angle_|density_pct|allowance_mm|layer_pause_s|"
    "least_width_ratio|support.|filament.nozzle_temp_c|filament.bed_temp_c|filament.fan_pct|"
    "filament.retract_after_mm|filament.wall_feed_mm_min|filament.brim_mm|filament.top_layers|"
    "filament.bottom_layers|filament.bridge_|filament.overhang_|filament.min_|filament.seam|"
    "filament.skirt_|filament.max_detour_mm|filament.progress|weld.laser_power_pct|weld.lead_in_mm|"
    "weld.crater_|weld.layers_per_angle|weld.round_pattern|weld.max_retrace_mm|weld.start_at";

static bool is_among(const pc_key *key, const char *prefixes)
{
    pc_span name = pc_span_of(key->name);
    if (!pc_take_prefix(&name, "process."))
        return false;
    for (pc_span rest = pc_span_of(prefixes); rest.at < rest.end;) {
        pc_span prefix = pc_take_field(&rest, '|');
        if (strncmp(name.at, prefix.at, pc_span_length(prefix)) == 0)
            return true;
    }
    return false;
}

static bool differs(const pc_key *key, const pc_profile *a, const pc_profile *b)
{
    const void *first = (const char *)a + key->offset, *second = (const char *)b + key->offset;
    if (key->kind == PC_KEY_TEXT)
        return strcmp(*(const char *const *)first, *(const char *const *)second) != 0;
    return memcmp(first, second, key->kind == PC_KEY_REAL ? sizeof(double) : sizeof(int)) != 0;
}

/* False if its file has gone or changed, which is one reason to name another. */
static bool load_own_profile(const pc_stream *stream, pc_profile *made)
{
    pc_report quiet = {pc_ignore_diagnostic, NULL};
    const pc_buffer *settings = &stream->streamed.settings;
    bool ok = pc_reload_profile(made, &stream->streamed, (pc_place){0}, &quiet);
    for (size_t at = 0; ok && at < settings->count;) {
        pc_span rest = {settings->at + at, settings->at + settings->count},
                value = pc_take_field(&rest, '\n');
        const pc_key *key = pc_find_key(pc_take_field(&value, '='), (pc_place){0}, &quiet);
        ok = key && pc_set_key(made, key, value, (pc_place){0}, &quiet);
        at = (size_t)(rest.at - settings->at);
    }
    return ok;
}

static pc_place place_of(const pc_stream *stream)
{
    return pc_in_file(stream->input.name, stream->profile_line);
}

/* A height that stl-slice was told beats any profile's, there as here. A patch's layers along a
   surface are fitted to it, whatever was asked. */
static bool check_layer_height(const pc_stream *stream)
{
    double wanted_mm = stream->profile.process.layer_height_mm, sliced_mm = stream->sliced_mm;
    int tool = stream->profile.machine.tool;
    if (!(fabs(wanted_mm - sliced_mm) > SAME_HEIGHT_MM) ||
        (tool != PC_TORCH && tool != PC_EXTRUDER))
        return true;
    if (pc_is_setting_given(stream->asked, LAYER_HEIGHT))
        return stream->spec.space.surface.face.cell_mm > 0 ||
               pc_fail(stream->input.report, place_of(stream), "late-profile",
                       "the part is already sliced in layers of %g mm, so a height of %g comes too "
                       "late; give stl-slice --layer-height %g",
                       sliced_mm, wanted_mm, wanted_mm);
    return !*pc_asked_profile(stream->asked) ||
           pc_is_setting_given(&stream->streamed, LAYER_HEIGHT) ||
           pc_fail(stream->input.report, place_of(stream), "late-profile",
                   "the part is already sliced for '%.200s', in layers of %g mm, so '%.200s' with "
                   "its %g comes too late; give -p %.200s to stl-slice, at the start of the pipe",
                   stream->streamed.name, sliced_mm, stream->spec.name, wanted_mm,
                   stream->spec.name);
}

/* A whole profile may come after the planner for the sake of its machine, so that is no error. */
static bool check_keys(const pc_stream *stream, bool is_planned)
{
    pc_profile made;
    const pc_key *ignored = NULL;
    if (!load_own_profile(stream, &made))
        return true;
    for (const pc_key *key = PC_KEYS; key->name; key++) {
        bool is_for_slicer = is_among(key, SLICER_KEYS);
        if (!(is_for_slicer || (is_planned && is_among(key, PLANNER_KEYS))) ||
            !differs(key, &made, &stream->profile))
            continue;
        bool is_set_before = pc_is_setting_given(&stream->streamed, key->name);
        if (pc_is_setting_given(stream->asked, key->name) ||
            (!is_planned && stream->spec.has_supports && !is_set_before))
            return pc_fail(stream->input.report, place_of(stream), "late-profile",
                           "%s comes too late here, since the job is already %s; give it to %s",
                           key->name, is_planned ? "planned" : "sliced",
                           is_for_slicer ? "stl-slice --supports" : "stl-slice or zigzag-path");
        ignored = ignored || is_set_before || !is_planned ? ignored : key;
    }
    if (ignored && pc_input_is_piped(&stream->input))
        pc_say(stream->input.report, PC_NOTE, place_of(stream), "late-profile",
               "the job is already planned for '%.200s', so '%.200s' gives only its machine, and "
               "not %s; to plan for it, give -p to stl-slice",
               stream->streamed.name, stream->spec.name, ignored->name);
    return true;
}

bool pc_check_late_profile(pc_stream *stream, pc_span line)
{
    if (line.at == line.end || *line.at != ';')
        return true;
    if (pc_take_prefix(&line, ";HEIGHT:")) {
        if (!pc_parse_real(pc_trim(line), &stream->sliced_mm))
            stream->sliced_mm = NAN;
        return true;
    }
    if (!pc_take_prefix(&line, ";TYPE:"))
        return true;
    stream->may_be_late = false;
    if (!pc_span_is(pc_trim(line), PC_PART_TYPE))
        return check_keys(stream, true);
    return !(stream->is_passed_on || stream->copy) ||
           (check_layer_height(stream) && check_keys(stream, false));
}
