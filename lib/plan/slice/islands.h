/* Finds the islands that start in the air, layer by layer. */
#ifndef PC_SLICE_ISLANDS_H
#define PC_SLICE_ISLANDS_H

#include "job/profile/profile.h"
#include "math/geometry/shape.h"

typedef struct {
    const pc_process *process;
    const pc_layer_surface *surface; /* its `kind` is NULL for planes */

    pc_shape below;
    long count;            /* of floating islands, up to a limit */
    long first_laid_layer; /* the first with anything to lay, or -1 */
    struct {
        long layer;
        pc_vector at;
    } first;
} pc_island_search;

/* Removes the islands that are too thin for any bead. */
void pc_drop_specks(pc_shape *region, const pc_process *process);
/* Takes the next layer's region, which is left empty. `is_footed` skips the test. */
void pc_search_islands(pc_island_search *search, pc_shape *region, long layer, double z_mm,
                       bool is_footed);
void pc_warn_of_islands(const pc_island_search *search, pc_place file, pc_report *report);

#endif
