/* stl-slice: mesh -> closed outlines per layer. */
#include <math.h>

#include "app/options/tool.h"
#include "base/pool.h"
#include "math/mesh/patch.h"
#include "plan/slice/axis.h"
#include "plan/slice/face.h"
#include "plan/slice/floor.h"
#include "plan/slice/settings.h"
#include "plan/slice/taper.h"

typedef struct {
    double scale, cone_deg;
    int cylinder_axis; /* or -1 */
    pc_transform rotation;
    double layers[2];
    pc_slice_options slice;
    const char *face;
    bool supports;
} slice_settings;

static bool parse_rotation(void *field, pc_span text)
{
    double degrees = 0;
    int axis = pc_find_choice("x|y|z", pc_take_field(&text, ':'));
    if (axis < 0 || !pc_parse_real(text, &degrees))
        return false;
    pc_transform turn = pc_rotation(axis, degrees);
    *(pc_transform *)field = pc_compose(field, &turn);
    return true;
}

#define AT(field) offsetof(slice_settings, field)
static const pc_option OPTIONS[] = {
    {"layer-height", "H", "layer height in mm", PC_OPT_KEY, .key = "process.layer_height_mm"},
    {"scale", "S", "multiply the mesh's size; 25.4 for inches", PC_OPT_REAL, AT(scale), .low = 1e-9,
     .high = 1e9},
    {"rotate", "AXIS:DEG", "turn the part about x, y or z; may be repeated", PC_OPT_CUSTOM,
     AT(rotation), .parse = parse_rotation},
    {"center", "X,Y", "put the part here, not in the middle of the bed", PC_OPT_CUSTOM,
     AT(slice.centre_mm), .parse = pc_parse_pair},
    {"keep-position", NULL, "leave the part at its own coordinates, as a patch always is",
     PC_OPT_FLAG, .offset = AT(slice.keep_position)},
    {"layers", "A:B", "write only the layers A to B, counted from 0", PC_OPT_CUSTOM, AT(layers),
     .parse = pc_parse_range},
    {"supports", NULL, "add break-away supports under a print's overhangs", PC_OPT_FLAG,
     .offset = AT(supports)},
    {"cone", "DEG", "cut cones about the bed's axis, for gcode-warp --cone", PC_OPT_REAL,
     AT(cone_deg), .low = -PC_STEEPEST_SURFACE_DEG, .high = PC_STEEPEST_SURFACE_DEG},
    {"cylinder", "AXIS",
     "cut cylinders about x, y or z, or a patch's own axis, for gcode-warp --wrap", PC_OPT_CHOICE,
     AT(cylinder_axis), .choices = "x|y|z"},
    {"core", "D", "start those on a shaft of this diameter, not at the mesh's bore", PC_OPT_REAL,
     AT(slice.core_mm), .low = 0.01, .high = 1e4},
    {"surface", "FILE", "cut layers along this mesh, scan or table, for gcode-warp --surface",
     PC_OPT_TEXT, .offset = AT(face), .file = PC_READS},
    {"jobs", "N", "threads to use; one per core by default", PC_OPT_WHOLE, AT(slice.threads), 'j',
     .low = 1, .high = PC_MAX_THREADS},
    {0},
};

static const pc_command COMMAND = {
    "stl-slice",
    "[MESH...]",
    "Cut a mesh into closed outlines, layer by layer.",
    "stl-slice part.stl --scale 25.4 | zigzag-path | gcode-lint | gsend -d sim",
    OPTIONS,
    .most_operands = SIZE_MAX};

static bool read_meshes(pc_tool *tool, pc_mesh *mesh, pc_patch_header *patch,
                        pc_slice_options *options)
{
    size_t files = tool->arguments.operands.count;
    bool ok = true;
    for (size_t i = 0; ok && i < PC_MAX(files, 1); i++) {
        pc_input input;
        ok = pc_input_open(&input, files ? tool->arguments.operands.at[i] : NULL, &tool->report) &&
             pc_peek_patch(&input, patch) &&
             pc_read_mesh_to_slice(mesh, options->negatives, &input);
        options->name = files > 1 ? NULL : input.name;
        pc_input_close(&input);
    }
    return ok;
}

static bool is_moved(const slice_settings *settings)
{
    pc_transform unturned = pc_scaling(1);
    bool moved = settings->scale != 1 || settings->cone_deg != 0;
    for (int i = 0; i < 9; i++)
        moved |= settings->rotation.m[i / 3][i % 3] != unturned.m[i / 3][i % 3];
    return moved || !isnan(settings->slice.centre_mm[0]);
}

/* A patch keeps its position, and the part under it is an obstacle. */
static bool apply_patch_settings(pc_tool *tool, slice_settings *settings,
                                 const pc_patch_header *patch)
{
    pc_place file = pc_in_file(settings->slice.name, 0);
    bool is_round = settings->cylinder_axis >= 0;
    if (is_round && !pc_check_round_patch(patch, file, &tool->report))
        return false;
    if (!is_round && patch->is_covered)
        return pc_fail(
            &tool->report, file, "patch",
            "sound metal lies above this patch, so the torch would run into it; %s",
            patch->has_axis
                ? "weld it on a rotary axis with --cylinder x, or turn the wear to face +Z"
                : "turn "
                  "the part so that the wear faces +Z, and give scan-diff --touch or --matrix");
    if (is_moved(settings))
        return pc_fail(
            &tool->report, file, "patch",
            "a patch fits only as it was scanned; leave out --scale, --rotate and --cone");
    if (patch->coat_mm > 0 && !is_round && !settings->face)
        pc_say(&tool->report, PC_NOTE, file, "patch",
               "this is a coat, and in flat layers it has steps wherever its face slopes; give "
               "--surface, and the file that it was made from");
    settings->slice.keep_position = true;
    settings->slice.ends_at_top = patch->version > 1;
    return pc_add_patch_settings(&tool->arguments.spec, patch, &settings->slice.profile->process,
                                 is_round, file, &tool->report);
}

/* A layer height that the user has set is kept. */
static bool fit_layers_to_floor(pc_tool *tool, const slice_settings *settings, const pc_mesh *mesh,
                                pc_profile *profile, pc_profile_spec *spec)
{
    pc_profile_spec *given = &tool->arguments.spec, placed = *spec;
    bool is_round = settings->cylinder_axis >= 0;
    double height_mm = profile->process.layer_height_mm,
           fitted_mm = pc_height_from_floor_mm(mesh, is_round, height_mm);
    if (fitted_mm == height_mm || pc_is_setting_given(given, "process.layer_height_mm="))
        return true;
    pc_say(&tool->report, PC_NOTE, pc_in_file(settings->slice.name, 0), "patch",
           "the wear is even, so the layers are %.2f mm high, to reach from its floor to the "
           "allowance; --layer-height %g keeps the profile's",
           fitted_mm, height_mm);
    PC_FREE(&spec->settings);
    bool ok =
        pc_change_layer_height(given, &profile->process, fitted_mm, is_round, &tool->report) &&
        pc_tool_profile(tool, "waam", profile, spec);
    spec->obstacles = placed.obstacles;
    spec->space = placed.space;
    return ok;
}

static bool follow_face(pc_tool *tool, slice_settings *settings, pc_mesh *mesh,
                        const pc_patch_header *patch, pc_profile *profile, pc_profile_spec *spec)
{
    pc_face_layers layers;
    if (!pc_flatten_on_face(&layers, mesh, patch, settings->face, &settings->slice, &tool->report))
        return false;
    PC_FREE(&spec->settings);
    bool ok =
        pc_add_face_settings(&tool->arguments.spec, &layers, &profile->process, &tool->report) &&
        pc_tool_profile(tool, "waam", profile, spec);
    spec->obstacles = patch->obstacles;
    spec->space.surface = layers.surface;
    return ok;
}

static bool can_support(pc_tool *tool, const pc_profile *profile, const pc_patch_header *patch)
{
    if (profile->process.kind != PC_FDM)
        return pc_fail(&tool->report, (pc_place){0}, "support",
                       "only a print's supports can be broken off; give stl-slice a printer's "
                       "profile, such as -p fdm");
    return !patch->version ||
           pc_fail(&tool->report, (pc_place){0}, "support",
                   "a patch lies on its part, which supports would run into; leave out --supports");
}

static pc_exit_status run(pc_tool *tool, void *argument)
{
    slice_settings *settings = argument;
    pc_slice_options *options = &settings->slice;
    if (options->keep_position && !isnan(options->centre_mm[0]))
        return pc_usage_error(tool, "--center and --keep-position contradict each other; give one");
    if (settings->cylinder_axis >= 0 && (settings->cone_deg != 0 || !isnan(options->centre_mm[0])))
        return pc_usage_error(
            tool, "--cylinder keeps the part on its axis; leave out --cone and --center");
    if (settings->cylinder_axis < 0 && options->core_mm > 0)
        return pc_usage_error(tool, "--core goes with --cylinder");
    if (settings->face &&
        (settings->cylinder_axis >= 0 || settings->cone_deg != 0 || !isnan(options->centre_mm[0])))
        return pc_usage_error(
            tool,
            "--surface keeps the part on its face; leave out --cone, --cylinder and --center");
    if (settings->supports &&
        (settings->cylinder_axis >= 0 || settings->cone_deg != 0 || settings->face))
        return pc_usage_error(
            tool, "--supports needs flat layers; leave out --cone, --cylinder and --surface");

    pc_profile profile;
    pc_profile_spec spec;
    pc_mesh mesh = {0};
    pc_negatives negatives = {0};
    options->negatives = &negatives;
    pc_patch_header patch = {0};
    bool ok =
        pc_tool_profile(tool, "waam", &profile, &spec) && read_meshes(tool, &mesh, &patch, options);
    options->profile = &profile;
    if (ok && patch.version && !options->keep_position && !settings->face && is_moved(settings)) {
        pc_warn(&tool->report, pc_in_file(options->name, 0), "patch",
                "this patch is moved from its place, so the job suits a bare plate and would run "
                "into the part; for a repair, leave out --center, --scale, --rotate and --cone");
    } else if (ok && patch.version) {
        PC_FREE(&spec.settings);
        ok = apply_patch_settings(tool, settings, &patch) &&
             pc_tool_profile(tool, "waam", &profile, &spec);
        spec.obstacles = settings->cylinder_axis < 0 ? patch.obstacles : patch.round_obstacles;
    }
    ok = ok && (!settings->supports || can_support(tool, &profile, &patch));
    if (ok) {
        spec.has_supports = settings->supports;
        pc_transform scaling = pc_scaling(settings->scale),
                     both = pc_compose(&scaling, &settings->rotation);
        pc_transform_mesh(&mesh, 0, &both);
        options->spec = &spec;
        options->first_layer = (long)settings->layers[0];
        options->last_layer = (long)settings->layers[1];
        if (settings->cone_deg != 0) {
            pc_layer_surface *surface = &spec.space.surface;
            *surface = pc_sloped_surface(&pc_cone_surface, settings->cone_deg);
            pc_bed_centre(&profile.machine, surface->centre_mm);
            ok = pc_flatten_mesh(&mesh, options, surface, &tool->report);
        }
        if (settings->cylinder_axis >= 0) {
            spec.space.surface =
                pc_lay_along_x(&mesh, settings->cylinder_axis, is_moved(settings) ? NULL : &patch);
            options->cylinder = &spec.space.surface;
            if (!patch.version && options->core_mm == 0)
                ok = pc_add_taper_settings(&spec, &mesh, &profile.process, &tool->report);
        }
        if (settings->face)
            ok = follow_face(tool, settings, &mesh, &patch, &profile, &spec);
        else if (ok && options->ends_at_top)
            ok = fit_layers_to_floor(tool, settings, &mesh, &profile, &spec);
        ok = ok && pc_slice(&mesh, options, &tool->output, &tool->report);
    }
    PC_FREE(&mesh);
    pc_free_negatives(&negatives);
    pc_free_patch_header(&patch);
    PC_FREE(&spec.settings);
    return ok ? PC_EXIT_DONE : PC_EXIT_INPUT;
}

int main(int argc, char **argv)
{
    slice_settings settings = {
        1, 0, -1, pc_scaling(1), {0, PC_LARGEST_VALUE}, .slice = {.centre_mm = {NAN, NAN}}};
    return pc_tool_main(&COMMAND, argc, argv, &settings, run);
}
