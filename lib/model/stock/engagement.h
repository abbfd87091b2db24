/* Cutter-workpiece engagement: the cut's cross-section, its arc and its chip thickness. */
#ifndef PC_STOCK_ENGAGEMENT_H
#define PC_STOCK_ENGAGEMENT_H

#include "model/stock/stock.h"

typedef struct {
    double section_mm2; /* volume removed per millimetre of travel */
    double arc_rad;     /* around its axis */
    double chip_share;  /* the thickest chip, over the feed per tooth */
    bool tip_cuts;
} pc_engagement;

/* `heading` is a unit vector. The path up to `tip` must be uncut yet, or cut as a straight line. */
pc_engagement pc_find_engagement(const pc_stock *stock, const pc_mill_tool *tool, pc_vector tip,
                                 pc_vector heading);

#endif
