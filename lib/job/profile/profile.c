#include "job/profile/profile.h"

#include <math.h>
#include <stdio.h>

#include "base/text/claims.h"
#include "job/profile/keys.h"
#include "job/profile/load.h"

static pc_span settings_of(const pc_profile_spec *spec)
{
    const pc_buffer *lines = &spec->settings;
    return lines->count ? (pc_span){lines->at, lines->at + lines->count} : pc_span_of("");
}

static const pc_key *apply_setting(pc_profile *profile, pc_span *setting, pc_place place,
                                   pc_report *report)
{
    if (!pc_span_has(*setting, "=")) {
        pc_fail(report, place, "profile", "'%.*s' is not of the form key=value",
                PC_QUOTE(*setting));
        return NULL;
    }
    const pc_key *key = pc_find_key(pc_trim(pc_take_field(setting, '=')), place, report);
    return key && pc_set_key(profile, key, *setting, place, report) ? key : NULL;
}

bool pc_add_setting(pc_profile_spec *spec, pc_span setting, pc_place place, pc_report *report)
{
    const pc_key *key = apply_setting(NULL, &setting, place, report);
    if (!key)
        return false;

    pc_buffer kept = {0};
    for (pc_span rest = settings_of(spec); rest.at < rest.end;) {
        pc_span line = pc_take_field(&rest, '\n'), value = line;
        if (!pc_span_is(pc_take_field(&value, '='), key->name))
            pc_put_span(&kept, (pc_span){line.at, rest.at});
    }
    pc_put_format(&kept, "%s=", key->name);
    /* A setting travels in a comment, which a line end would turn into G-code. */
    for (setting = pc_trim(setting); setting.at < setting.end; setting.at++) {
        if (*setting.at == '\n' || *setting.at == '\r')
            pc_put(&kept, "\\n");
        else
            pc_put_bytes(&kept, setting.at, 1);
    }
    pc_put(&kept, "\n");
    PC_FREE(&spec->settings);
    spec->settings = kept;
    return true;
}

bool pc_is_setting_given(const pc_profile_spec *spec, const char *key)
{
    return spec->settings.count && pc_span_has(settings_of(spec), key);
}

bool pc_add_number_setting(pc_profile_spec *spec, const char *key, double value, pc_place place,
                           pc_report *report)
{
    enum { DECIMALS = 4 };
    pc_buffer setting = {0};
    pc_put_number(&setting, key, value, DECIMALS);
    bool ok = pc_add_setting(spec, pc_span_of(pc_buffer_text(&setting)), place, report);
    PC_FREE(&setting);
    return ok;
}

/* The settings that a patch or a bore makes describe the part, so they hold under any profile. */
static bool is_about_part(pc_span setting, const pc_profile_spec *source)
{
    if (pc_span_has(setting, "process.weld.taper_"))
        return true;
    return pc_span_has(settings_of(source), "process.obstacle_z_mm=") &&
           pc_find_choice(
               "process.obstacle_z_mm|process.allowance_mm|process.least_width_ratio|"
               "process.least_root_ratio|process.heat.part_volume_mm3|process.heat.part_area_mm2",
               pc_take_field(&setting, '=')) >= 0;
}

static bool take_settings(pc_profile *profile, pc_profile_spec *used, const pc_profile_spec *source,
                          bool takes_all, pc_report *report)
{
    for (pc_span rest = settings_of(source); rest.at < rest.end;) {
        pc_span setting = pc_take_field(&rest, '\n');
        if (!takes_all && !is_about_part(setting, source))
            continue;
        if (!pc_add_setting(used, setting, (pc_place){0}, report) ||
            !apply_setting(profile, &setting, (pc_place){0}, report))
            return false;
    }
    return true;
}

static bool check_travel_limits(const pc_profile *profile, const char *name, pc_report *report)
{
    for (int axis = 0; axis < 3; axis++)
        if (profile->machine.min_mm[axis] >= profile->machine.max_mm[axis])
            return pc_fail(report, pc_in_file(*name ? name : NULL, 0), "profile",
                           "machine.%c.min_mm must be below its max_mm", "xyz"[axis]);
    return true;
}

static bool sets_limits(const pc_profile_spec *spec)
{
    pc_span rest = {spec->settings.at, spec->settings.at};
    rest.end = spec->settings.count ? rest.at + spec->settings.count : rest.end;
    while (rest.at < rest.end) {
        pc_span setting = pc_take_field(&rest, '\n'), key = pc_take_field(&setting, '=');
        if (pc_take_prefix(&key, "machine.") && !pc_take_prefix(&key, "polar.faults.") &&
            !pc_take_prefix(&key, "rotary.run_out.") &&
            pc_find_choice(
                "dialect|post|baud|ignore_rules|tool_table|tool_units|polar.axes|polar.feed|"
                "polar.tolerance_mm|rotary.torch_offset_mm|torch.nozzle_diameter_mm|torch.stick_"
                "out_mm",
                key) < 0)
            return true;
    }
    return false;
}

/* These files are read only when they are needed, and perhaps by another stage. */
static bool claim_named_files(const pc_profile *profile, pc_report *report)
{
    const pc_cutting *cut = &profile->process.cut;
    const char *const files[][2] = {{profile->machine.tool_table, "the tool table"},
                                    {cut->stock, "the stock"},
                                    {cut->stock_matrix, "the stock's matrix"},
                                    {cut->part, "the part"},
                                    {cut->part_pose, "the part's pose"}};
    for (size_t i = 0; i < PC_COUNT(files); i++)
        if (*files[i][0] && !pc_claim_file(files[i][0], PC_READS, files[i][1], report))
            return false;
    return true;
}

bool pc_resolve_profile(pc_profile *profile, pc_profile_spec *used, const pc_profile_spec *asked,
                        const pc_profile_spec *streamed, const char *fallback, pc_place mark,
                        pc_report *report)
{
    static const pc_profile_spec nothing;
    streamed = streamed ? streamed : &nothing;
    const char *name = pc_asked_profile(asked);
    bool from_stream = !*name && streamed->name[0];
    if (!*name)
        name = from_stream ? streamed->name : fallback ? fallback : "";
    if (strlen(name) >= sizeof used->name || strpbrk(name, "\r\n"))
        return pc_fail(report, (pc_place){0}, "profile",
                       "a profile's name must be one line of under %d bytes", PC_NAME_BYTES);
    snprintf(used->name, sizeof used->name, "%s", name);
    used->digest = from_stream ? streamed->digest : 0;
    used->settings.count = used->obstacles.count = 0;
    used->m3_lights = streamed->m3_lights;
    used->is_posted = streamed->is_posted;
    used->has_supports = streamed->has_supports;
    pc_put_bytes(&used->obstacles, streamed->obstacles.at, streamed->obstacles.count);

    pc_default_profile(profile);
    if (from_stream
            ? !pc_reload_profile(profile, streamed, mark, report)
            : *name && !pc_load_profile(profile, &used->digest, name, (pc_place){0}, report))
        return false;
    /* The stream's changes were made to the stream's profile, and suit no other. */
    bool same = !streamed->name[0] || strcmp(name, streamed->name) == 0;
    bool ok = take_settings(profile, used, streamed, same, report) &&
              take_settings(profile, used, asked, true, report) &&
              check_travel_limits(profile, name, report) && claim_named_files(profile, report);
    bool has_own_space = !pc_is_cartesian(&streamed->space) || pc_is_cartesian(&asked->space);
    used->space = has_own_space ? streamed->space : asked->space;
    if (!has_own_space && profile->machine.polar.feed == PC_FEED_AXIS)
        used->space.joints.feed = PC_FEED_AXIS;
    profile->describes_machine = *name || sets_limits(used);
    return ok;
}

double pc_stepover_mm(const pc_process *process)
{
    return isnan(process->stepover_mm) ? process->stepover_ratio * process->bead_width_mm
                                       : process->stepover_mm;
}

void pc_bed_centre(const pc_machine *machine, double centre_mm[2])
{
    for (int axis = 0; axis < 2; axis++) {
        double middle = (machine->min_mm[axis] + machine->max_mm[axis]) / 2;
        centre_mm[axis] = isnan(middle) ? 0 : middle;
    }
}
