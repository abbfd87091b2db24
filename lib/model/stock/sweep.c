#include "model/stock/sweep.h"

#define SHORTEST_MM 1e-9
enum { BISECTIONS = 16 };

static double rise_mm(const pc_mill_tool *tool, double off_axis_sq)
{
    if (tool->corner_mm == 0)
        return 0;
    double out_mm = sqrt(off_axis_sq) - (tool->radius_mm - tool->corner_mm),
           left_sq = tool->corner_mm * tool->corner_mm - out_mm * out_mm;
    return out_mm <= 0 ? 0 : tool->corner_mm - sqrt(PC_MAX(left_sq, 0));
}

/* The offset ahead of the axis, within `reach_mm`, at which the tool's profile is tangent to the
   path's slope. */
static double touching_offset_mm(const pc_mill_tool *tool, double aside_sq, double reach_mm,
                                 double slope)
{
    if (tool->corner_mm == 0)
        return reach_mm;
    if (tool->corner_mm == tool->radius_mm)
        return reach_mm * slope / sqrt(1 + slope * slope);
    double low = 0, high = reach_mm;
    for (int i = 0; i < BISECTIONS; i++) {
        double ahead = (low + high) / 2, off_axis = sqrt(ahead * ahead + aside_sq),
               out = off_axis - (tool->radius_mm - tool->corner_mm);
        bool is_steeper =
            out > 0 && pow(out * ahead, 2) > pow(slope * off_axis, 2) *
                                                 (tool->corner_mm * tool->corner_mm - out * out);
        *(is_steeper ? &high : &low) = ahead;
    }
    return (low + high) / 2;
}

/* The tool's height over X and Y is convex in the distance travelled, so its minimum is at the one
   stationary point, clamped to the sweep. */
double pc_sweep_floor_mm(const pc_sweep *sweep, double x_mm, double y_mm)
{
    const pc_mill_tool *tool = &sweep->tool;
    pc_vector travel = pc_minus3(sweep->to, sweep->from);
    double x = x_mm - sweep->from.x, y = y_mm - sweep->from.y,
           length_sq = travel.x * travel.x + travel.y * travel.y,
           radius_sq = tool->radius_mm * tool->radius_mm;
    if (length_sq < SHORTEST_MM * SHORTEST_MM)
        return x * x + y * y > radius_sq
                   ? INFINITY
                   : PC_MIN(sweep->from.z, sweep->to.z) + rise_mm(tool, x * x + y * y);
    double length = sqrt(length_sq), along = (x * travel.x + y * travel.y) / length,
           aside = (y * travel.x - x * travel.y) / length;
    double beyond = along - pc_clamp(along, 0, length), reach_sq = radius_sq - aside * aside,
           slope = travel.z / length;
    if (beyond * beyond > reach_sq)
        return INFINITY;
    double offset =
        slope == 0
            ? 0
            : copysign(touching_offset_mm(tool, aside * aside, sqrt(reach_sq), fabs(slope)), slope);
    double travelled = pc_clamp(along - offset, 0, length);
    return sweep->from.z + slope * travelled +
           rise_mm(tool, (along - travelled) * (along - travelled) + aside * aside);
}
