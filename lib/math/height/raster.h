/* Values on a grid in the machine's X and Y, and the image operations that shape a patch. */
#ifndef PC_HEIGHT_RASTER_H
#define PC_HEIGHT_RASTER_H

#include "math/mesh/mesh.h"

/* The values are kept apart from it, row by row. NAN is "none". */
typedef struct {
    double x, y, cell; /* the first node, and the way to the next */
    int columns, rows, count;
} pc_raster;

/* Over a box and a margin around it. */
pc_raster pc_lay_raster(pc_vector low, pc_vector high, double margin, double cell);
double *pc_new_image(const pc_raster *grid, double value);
double *pc_copy_image(const pc_raster *grid, const double *image);

static inline pc_vector pc_node_place(const pc_raster *grid, int node, double z)
{
    int row = node / grid->columns;
    return pc_xyz(grid->x + node % grid->columns * grid->cell, grid->y + row * grid->cell, z);
}

static inline double pc_nodes_apart(const pc_raster *grid, int a, int b)
{
    return sqrt(pc_distance3_sq(pc_node_place(grid, a, 0), pc_node_place(grid, b, 0)));
}

/* The nearest node, or -1 beside the grid. */
int pc_node_at(const pc_raster *grid, pc_vector place);
/* Lowers `low` and raises `high` to the facet, at the nodes under it. */
void pc_draw_facet(const pc_raster *grid, const pc_triangle *facet, double *low, double *high);
/* Raises the nearest node and all within a radius to the point's Z. */
void pc_draw_point(const pc_raster *grid, pc_vector point, double radius, double *high);
/* A bilateral filter: a Gaussian of deviation `width` that does not reach over steps much higher
   than `step`, which may be infinite. */
void pc_smooth_image(const pc_raster *grid, double *image, double width, double step);
/* Grey-scale dilation: the highest value within a radius of the node. */
double pc_highest_near(const pc_raster *grid, const double *image, int node, double radius);
/* For each node, the one with the least `image` + `slope` * distance, or -1 if the image is empty.
   Free the result. */
int *pc_find_sources(const pc_raster *grid, const double *image, double slope);
/* The same for the nearest node that has a value: Danielsson's distance transform. */
int *pc_find_nearest_nodes(const pc_raster *grid, const double *image);

#endif
