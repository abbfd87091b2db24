/* A measured map of height errors over the bed, with its holes and its extent. */
#ifndef PC_ADAPT_MAP_H
#define PC_ADAPT_MAP_H

#include "math/search/kd_tree.h"
#include "model/bead/depth.h"

typedef struct {
    const char *name;
    pc_field field;
    bool is_absolute; /* it has heights, not errors */
    bool is_unnamed;  /* it has no header to say which */
    pc_kd_tree measured;
    double reach_mm, margin_mm; /* from the nearest point; beyond the outermost */
} pc_height_map;

typedef enum { PC_MAPPED, PC_IN_A_HOLE, PC_OFF_THE_MAP } pc_coverage;

/* Free the map whether or not these succeed. */
bool pc_read_height_map(pc_height_map *map, const char *path, pc_report *report);
/* For a layer that is to be laid on `base_mm`. If `filter` is not NULL the map is a raw one, and is
   denoised by that network, or by a Gaussian if it has no spec. */
bool pc_prepare_height_map(pc_height_map *map, double base_mm, double layer_height_mm,
                           double bead_width_mm, pc_net *filter, pc_report *report);
void pc_free_height_map(pc_height_map *map);

pc_coverage pc_map_error(pc_height_map *map, pc_point place, double *error_mm);
/* 1 where the map is level, and near 0 on a flank. */
double pc_map_flatness(pc_height_map *map, pc_point place);

#endif
