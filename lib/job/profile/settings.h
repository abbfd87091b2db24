/* A profile as the firmware's settings, and back. */
#ifndef PC_PROFILE_SETTINGS_H
#define PC_PROFILE_SETTINGS_H

#include "firmware/core/settings.h"
#include "job/profile/profile.h"

fw_settings pc_settings_of(const pc_profile *profile);
/* Changes what the settings say, and leaves the rest of the profile. */
void pc_adopt_settings(pc_profile *profile, const fw_settings *settings);

#endif
