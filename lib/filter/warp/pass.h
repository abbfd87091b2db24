/* A finishing pass on a lathe or round a contour, and how far each of its points is to be shifted
   towards the air. A lathe's plane is its Z and its radius. */
#ifndef PC_WARP_PASS_H
#define PC_WARP_PASS_H

#include "base/csv/csv.h"
#include "filter/warp/warp.h"
#include "math/geometry/shape.h"

typedef struct {
    pc_point at;
    double other_mm; /* the third axis */
    long line;
    bool cuts;      /* the way to this point is along the part */
    bool is_placed; /* the program has set both axes */
    bool has_x;
    double along_mm; /* of the cuts so far */
    size_t stretch;  /* of cuts in a row that it ends or starts, counted from 1; or 0 */
    double outwards_mm;
    pc_point shift;
} pc_pass_point;

typedef struct {
    PC_ARRAY(pc_pass_point) points;
    pc_material_side side;
    const char *name;
    pc_report *report;
} pc_pass;

static inline bool pc_is_lathe_pass(const pc_pass *pass)
{
    return pass->side >= PC_TURNS_OUTSIDE;
}

/* Whether it has a lathe's columns. */
bool pc_has_lathe_columns(const pc_csv *csv);
/* Sets each `outwards_mm`, and a mill's side if it is not known. `tool_radius_mm` may be NAN. */
bool pc_find_corrections(pc_pass *pass, const pc_csv *csv, double allowance_mm,
                         double tool_radius_mm, double max_mm);

#endif
