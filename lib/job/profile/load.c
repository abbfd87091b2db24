#include "job/profile/load.h"

#include <math.h>
#include <sys/stat.h>

#include "base/text/claims.h"
#include "base/text/intern.h"
#include "job/profile/import.h"
#include "job/profile/keys.h"
#include "job/profile/presets.h"
#include "job/profile/yaml.h"

#define FNV_START 2166136261U
#define FNV_PRIME 16777619U
enum { DEEPEST_EXTEND = 8 };

typedef struct {
    pc_profile *profile;
    uint32_t digest;
    pc_report *report;
    int depth;
} profile_loader;

static bool load_named(profile_loader *loader, const char *name, const char *beside,
                       pc_place place);

static void add_to_digest(profile_loader *loader, const char *key, const char *value)
{
    pc_buffer entry = {0};
    double number = 0;
    if (pc_parse_real(pc_trim(pc_span_of(value)), &number))
        pc_put_format(&entry, "%s=%.12g", key, number);
    else
        pc_put_format(&entry, "%s=%s", key, value);
    uint32_t hash = FNV_START;
    PC_EACH (byte, &entry)
        hash = (hash ^ (uint8_t)pc_upper(*byte)) * FNV_PRIME;
    PC_FREE(&entry);
    /* A sum, so that the order of the key table may change between releases. */
    loader->digest += hash * (uint32_t)(2 * loader->depth + 1);
}

static bool load_source(profile_loader *loader, pc_input *input, bool is_file);

static bool load_builtin(profile_loader *loader, const char *name)
{
    pc_input input;
    pc_input_from_bytes(&input, pc_span_of(pc_builtin_profile(pc_span_of(name))), name,
                        loader->report);
    return load_source(loader, &input, false);
}

bool pc_load_base_profile(pc_profile *profile, int kind, pc_report *report)
{
    static const char *const names[] = {[PC_WAAM] = "waam", [PC_FDM] = "fdm", [PC_MILL] = "mill"};
    pc_default_profile(profile);
    bool ok = load_builtin(&(profile_loader){.profile = profile, .report = report}, names[kind]);
    for (int axis = 0; axis < 3; axis++)
        profile->machine.min_mm[axis] = profile->machine.max_mm[axis] = NAN;
    return ok;
}

/* NULL if the file does not give the key. */
static const char *value_in(const pc_yaml *yaml, const char *key)
{
    return yaml->values
        .of_key[pc_find_key(pc_span_of(key), (pc_place){0}, &(pc_report){0}) - PC_KEYS];
}

/* A kind that is not valid is reported later, with its line. */
static bool load_base(profile_loader *loader, const pc_yaml *yaml)
{
    const char *name = value_in(yaml, "process.kind");
    int kind = name ? pc_find_choice(PC_PROCESS_NAMES, pc_span_of(name)) : -1;
    return pc_load_base_profile(loader->profile, kind < 0 ? PC_WAAM : kind, loader->report);
}

/* What a file means beyond its keys. A bead law that comes with no melting rate was fitted to
   another wire than the built-in rate's, so its own beads tell how much melts. */
static void draw_conclusions(pc_profile *profile, const pc_yaml *yaml)
{
    if (value_in(yaml, "bead.height.factor") && !value_in(yaml, "bead.wire_from") &&
        !value_in(yaml, "weld.arc_melting_mm3_a_s"))
        profile->process.bead.wire_from = PC_FROM_BEAD_SIZE;
    if (value_in(yaml, "heat.conductivity_w_m_k") && value_in(yaml, "heat.capacity_j_cm3_k") &&
        value_in(yaml, "heat.emissivity"))
        pc_release_printed_presets(profile);
}

static bool apply_yaml(profile_loader *loader, const pc_yaml *yaml, const char *file, bool is_file)
{
    const pc_yaml_values *values = &yaml->values;
    if (!pc_check_version(yaml, PC_PROFILE_VERSION, file, loader->report))
        return false;
    if (values->extend) {
        loader->depth++;
        bool ok = is_file ? load_named(loader, values->extend, file,
                                       pc_in_file(file, pc_line_of_key(yaml, "extend")))
                          : load_builtin(loader, values->extend);
        loader->depth--;
        if (!ok)
            return false;
    } else if (is_file && !load_base(loader, yaml)) {
        return false;
    }

    if (is_file)
        add_to_digest(loader, "extend", values->extend ? values->extend : "");
    for (size_t i = 0; PC_KEYS[i].name; i++) {
        if (!values->of_key[i])
            continue;
        pc_place place = pc_in_file(file, is_file ? pc_line_of_key(yaml, PC_KEYS[i].name) : 0);
        pc_span value = pc_span_of(values->of_key[i]);
        if (!pc_check_key_comma(&PC_KEYS[i], value, place, loader->report) ||
            !pc_set_key(loader->profile, &PC_KEYS[i], value, place, loader->report))
            return false;
        if (is_file)
            add_to_digest(loader, PC_KEYS[i].name, values->of_key[i]);
    }
    if (is_file)
        draw_conclusions(loader->profile, yaml);
    return true;
}

static bool load_source(profile_loader *loader, pc_input *input, bool is_file)
{
    pc_yaml yaml;
    bool ok = pc_read_yaml(&yaml, &PC_PROFILE_SCHEMA, input) &&
              apply_yaml(loader, &yaml, input->name, is_file);
    pc_free_yaml(&yaml);
    pc_input_close(input);
    return ok;
}

static bool load_imported(profile_loader *loader, pc_importer *importer, pc_input *input)
{
    pc_import import = {.profile = loader->profile, .report = loader->report};
    bool ok = pc_import_profile(&import, importer, input);
    for (char *key = pc_buffer_text(&import.taken), *end; (end = strchr(key, '\n'));
         key = end + 1) {
        char *equals = strchr(key, '=');
        *equals = *end = '\0';
        add_to_digest(loader, key, equals + 1);
    }
    PC_FREE(&import.taken);
    return ok;
}

/* The file is read twice: first only as far as it takes to tell what it is. */
static bool load_file(profile_loader *loader, const char *path)
{
    pc_input input;
    bool ok = pc_input_open(&input, path, loader->report);
    pc_importer *importer = ok ? pc_detect_importer(&input) : NULL;
    ok = ok && !input.failed;
    pc_input_close(&input);
    /* A profile that is written anew may replace its YAML, but never a controller's own file. */
    ok = ok &&
         (!importer || pc_claim_file(path, PC_READS, "the controller's settings", loader->report));
    ok = ok && pc_input_open(&input, path, loader->report) &&
         (importer ? load_imported(loader, importer, &input) : load_source(loader, &input, true));
    pc_input_close(&input);
    return ok;
}

/* Tries NAME.yaml, NAME.yml and NAME in a folder. A file may extend a profile of its own name. */
static bool find_in(pc_buffer *path, pc_span folder, const char *name, const char *beside)
{
    static const char *const suffixes[] = {".yaml", ".yml", ""};
    /* A program or a log that happens to be called "mill" is not a profile. */
    size_t count = PC_COUNT(suffixes) - (pc_builtin_profile(pc_span_of(name)) != NULL);
    for (size_t i = 0; i < count; i++) {
        path->count = 0;
        pc_put_span(path, folder);
        pc_put_format(path, "%s%s", name, suffixes[i]);
        struct stat found, self;
        if (stat(pc_buffer_text(path), &found) != 0 || !S_ISREG(found.st_mode))
            continue;
        if (!beside || stat(beside, &self) != 0 || self.st_ino != found.st_ino ||
            self.st_dev != found.st_dev)
            return true;
    }
    return false;
}

bool pc_find_yaml(pc_buffer *path, const char *name, const char *beside)
{
    const char *slash = beside && name[0] != '/' ? strrchr(beside, '/') : NULL;
    if (find_in(path, slash ? (pc_span){beside, slash + 1} : pc_span_of(""), name, beside))
        return true;

    const char *config = getenv("XDG_CONFIG_HOME"), *home = getenv("HOME");
    pc_buffer folder = {0};
    if (config && *config)
        pc_put_format(&folder, "%s/pipecam/", config);
    else
        pc_put_format(&folder, "%s/.config/pipecam/", home ? home : "");
    bool found = find_in(path, pc_span_of(pc_buffer_text(&folder)), name, beside);
    PC_FREE(&folder);
    return found;
}

static bool load_named(profile_loader *loader, const char *name, const char *beside, pc_place place)
{
    if (loader->depth > DEEPEST_EXTEND)
        return pc_fail(loader->report, place, "limit",
                       "profiles extend one another more than %d deep; is there a loop?",
                       DEEPEST_EXTEND);
    pc_buffer path = {0};
    bool ok;
    if (pc_find_yaml(&path, name, beside)) {
        if (!beside)
            pc_claim_own_profile(path.at);
        ok = load_file(loader, path.at);
    } else if (pc_builtin_profile(pc_span_of(name))) {
        ok = load_builtin(loader, name);
    } else {
        ok = pc_fail(loader->report, place, "profile",
                     "cannot find the profile '%.200s' here, in ~/.config/pipecam or built in "
                     "(" PC_BUILTIN_NAMES "); name its file with -p",
                     name);
    }
    PC_FREE(&path);
    return ok;
}

const char *pc_asked_profile(const pc_profile_spec *asked)
{
    const char *name = asked->name[0] ? asked->name : getenv("PIPECAM_PROFILE");
    return name ? name : "";
}

bool pc_load_profile(pc_profile *profile, uint32_t *digest, const char *name, pc_place place,
                     pc_report *report)
{
    pc_default_profile(profile);
    profile_loader loader = {.profile = profile, .report = report};
    bool ok = load_named(&loader, name, NULL, place);
    *digest = loader.digest;
    return ok;
}

/* A job may be opened from another folder, or have moved to another computer with its profile. */
const char *pc_locate_profile(const char *name, const char *job)
{
    const char *slash = strrchr(name, '/'), *bare = slash ? slash + 1 : name;
    pc_buffer path = {0};
    bool is_found = pc_find_yaml(&path, name, NULL) || pc_find_yaml(&path, bare, NULL) ||
                    (job && (pc_find_yaml(&path, name, job) || pc_find_yaml(&path, bare, job)));
    const char *file = is_found ? pc_intern(path.at) : bare;
    PC_FREE(&path);
    return file;
}

bool pc_reload_profile(pc_profile *profile, const pc_profile_spec *spec, pc_place place,
                       pc_report *report)
{
    const char *name = spec->name;
    if (!spec->digest && pc_builtin_profile(pc_span_of(name))) {
        pc_default_profile(profile);
        return load_builtin(&(profile_loader){.profile = profile, .report = report}, name);
    }
    name = pc_locate_profile(name, place.file);
    uint32_t digest = 0;
    if (!pc_load_profile(profile, &digest, name, place, report))
        return false;
    return !spec->digest || digest == spec->digest ||
           pc_fail(report, place, "profile",
                   "the profile '%.200s' is not what it was when this job was made; make the job "
                   "again, or name a profile with -p",
                   name);
}
