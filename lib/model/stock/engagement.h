/* How a moving tool meets the stock. */
#ifndef PC_STOCK_ENGAGEMENT_H
#define PC_STOCK_ENGAGEMENT_H

#include "model/stock/stock.h"

typedef struct {
    double section_mm2; /* the volume that it removes for each millimetre of its way */
    double arc_rad;     /* around its axis */
    double chip_share;  /* the thickest chip, over the feed per tooth */
    bool tip_cuts;
} pc_engagement;

/* `heading` is a unit vector. The way that led here must not have been cut yet, or only a straight
   one up to this place. */
pc_engagement pc_find_engagement(const pc_stock *stock, const pc_mill_tool *tool, pc_vector tip,
                                 pc_vector heading);

#endif
