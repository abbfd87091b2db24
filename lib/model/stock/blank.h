/* The stock before any cut: a box, or a mesh that is taken as solid from its top down. */
#ifndef PC_STOCK_BLANK_H
#define PC_STOCK_BLANK_H

#include "math/mesh/surface.h"

typedef struct {
    pc_vector low, high;
    pc_surface surface; /* without facets for a box */
} pc_blank;

/* `text` is "X0,Y0,Z0,X1,Y1,Z1" or a file. Free its surface whether or not this succeeds. */
bool pc_read_blank(pc_blank *blank, const char *text, pc_report *report);
/* Outside the blank, the Z of its bottom. */
double pc_blank_top_mm(const pc_blank *blank, double x_mm, double y_mm);

#endif
