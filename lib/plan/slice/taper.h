/* The taper of a sleeve's bore, which is that of the shaft that it is welded on. */
#ifndef PC_SLICE_TAPER_H
#define PC_SLICE_TAPER_H

#include "job/profile/profile.h"
#include "math/mesh/mesh.h"

/* For a mesh about the X axis. It adds nothing unless the bore has one straight taper, and is
   parallel beyond that: a step could as well be the underside of a flange. */
bool pc_add_taper_settings(pc_profile_spec *spec, const pc_mesh *mesh, const pc_process *process,
                           pc_report *report);

#endif
