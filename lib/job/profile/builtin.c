/* The built-in profiles. The assembler reads them from their YAML files. */
#include "base/embed.h"
#include "job/profile/load.h"

PC_EMBED(pc_builtin_waam, "lib/job/profile/builtin/waam.yaml");
PC_EMBED(pc_builtin_fdm, "lib/job/profile/builtin/fdm.yaml");
PC_EMBED(pc_builtin_polar, "lib/job/profile/builtin/polar.yaml");
PC_EMBED(pc_builtin_mill, "lib/job/profile/builtin/mill.yaml");
PC_EMBED(pc_builtin_polar_grbl, "lib/job/profile/builtin/polar-grbl.yaml");
PC_EMBED(pc_builtin_polar_marlin, "lib/job/profile/builtin/polar-marlin.yaml");
PC_EMBED(pc_builtin_polar_reprap, "lib/job/profile/builtin/polar-reprap.yaml");
PC_EMBED(pc_builtin_polar_klipper, "lib/job/profile/builtin/polar-klipper.yaml");
PC_EMBED(pc_builtin_laser, "lib/job/profile/builtin/laser.yaml");
PC_EMBED(pc_builtin_lathe, "lib/job/profile/builtin/lathe.yaml");
PC_EMBED(pc_builtin_ender3, "lib/job/profile/builtin/ender3.yaml");
PC_EMBED(pc_builtin_prusa_mk3, "lib/job/profile/builtin/prusa-mk3.yaml");
PC_EMBED(pc_builtin_klipper, "lib/job/profile/builtin/klipper.yaml");

const char *pc_builtin_profile(pc_span name)
{
    const char *const texts[] = {
        pc_builtin_waam,         pc_builtin_fdm,           pc_builtin_polar,
        pc_builtin_mill,         pc_builtin_polar_grbl,    pc_builtin_polar_marlin,
        pc_builtin_polar_reprap, pc_builtin_polar_klipper, pc_builtin_laser,
        pc_builtin_lathe,        pc_builtin_ender3,        pc_builtin_prusa_mk3,
        pc_builtin_klipper};
    int index = pc_find_choice(PC_BUILTIN_NAMES, name);
    return index < 0 ? NULL : texts[index];
}
