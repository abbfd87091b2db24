/* Denoises a raw depth map, with a U-Net or a Gaussian filter. The result is the height error in
   layer heights, clipped to [-1, 1]. */
#ifndef PC_BEAD_DEPTH_H
#define PC_BEAD_DEPTH_H

#include "math/height/probed.h"
#include "math/height/raster.h"
#include "math/network/network.h"

extern const pc_net_spec PC_DEPTH_NET;
enum { PC_DEPTH_TILE = 32, PC_DEPTH_TILE_CELLS = PC_DEPTH_TILE * PC_DEPTH_TILE };

/* The median nearest-neighbour distance. */
double pc_point_spacing_mm(const pc_field_point *points, size_t count);
/* Each node gets the mean of the points nearest to it, or NAN. False beyond 4 million nodes. */
bool pc_grid_points(pc_height_field *raster, const pc_field_point *points, size_t count,
                    double cell_mm);
/* The values of the tile whose first cell is this one, times `scale`. */
void pc_cut_tile(const pc_height_field *raster, int column, int row, double scale, double *tile);

/* The network's two channels: the reading, and whether there is one. */
void pc_depth_input(const double *tile, double *input);
/* The baseline: a Gaussian mean of the valid readings nearby (normalised convolution). */
void pc_smooth_depth(const double *input, double *result);

/* Replaces the field's points, whose heights are errors, before it is joined. False unless they are
   a grid. */
bool pc_clean_depth(pc_field *field, double layer_height_mm, pc_net *net);

#endif
