/* Finding a profile by name, and following what it extends. */
#ifndef PC_PROFILE_LOAD_H
#define PC_PROFILE_LOAD_H

#include "job/profile/profile.h"

#define PC_BUILTIN_NAMES                                                                           \
    "waam|fdm|polar|mill|polar-grbl|polar-marlin|polar-reprap|polar-klipper|laser|lathe|ender3|"   \
    "prusa-mk3|klipper"

/* The YAML text of a built-in profile, or NULL. */
const char *pc_builtin_profile(pc_span name);

/* Looks for NAME.yaml, NAME.yml or NAME in the folder of the file `beside`, or here if that is
   NULL, and then in the XDG folder. */
bool pc_find_yaml(pc_buffer *path, const char *name, const char *beside);

/* The profile that the command line or $PIPECAM_PROFILE names, or "". */
const char *pc_asked_profile(const pc_profile_spec *asked);

/* What a file that extends nothing starts from: the built-in values for its kind of process, but
   no travel limits, since those are another machine's. */
bool pc_load_base_profile(pc_profile *profile, int kind, pc_report *report);

/* Looks in the current folder, the XDG folder, then among the built-in profiles. `digest` covers
   the keys and values in the user's files, not their layout; it is 0 if no file was read. */
bool pc_load_profile(pc_profile *profile, uint32_t *digest, const char *name, pc_place place,
                     pc_report *report);
/* The file of a profile that the file `job` names, or the bare name if there is none. */
const char *pc_locate_profile(const char *name, const char *job);
/* As pc_load_profile(), for a name from a stream. The profile's digest must still be the stream's.
 */
bool pc_reload_profile(pc_profile *profile, const pc_profile_spec *spec, pc_place place,
                       pc_report *report);

#endif
