/* Fills holes in a scan by inverse distance weighting. An unseen column searches both ways along
   four lines, and interpolates the depth of the seen columns at their ends. */
#include "math/cloud/cloud.h"
#include "plan/repair/solid.h"

enum { LINES = 4, MIN_SPANNING_LINES = 2 };
static const int STEPS[LINES][2] = {{1, 0}, {0, 1}, {1, 1}, {1, -1}};

typedef struct {
    double depth, floor;
    double distance; /* infinite if the hole is open this way */
} hole_edge;

static bool is_seen_at(const pc_wear *wear, const pc_transform *to_scan, pc_vector point)
{
    pc_neighbours near = pc_find_neighbours(&wear->scan->tree, pc_transformed(to_scan, point), 1,
                                            wear->scan->radius);
    return near.count && wear->labels[near.site[0]].kind == PC_SOUND;
}

typedef struct {
    const pc_solid *solid;
    const pc_wear *wear;
    pc_transform to_scan;
    pc_vector up;
} bridger;

static hole_edge find_hole_edge(const bridger *work, int index, const int step[2], int sign)
{
    const pc_solid *solid = work->solid;
    double stride = solid->grid.cell * hypot(step[0], step[1]);
    int width = solid->grid.columns;
    for (int i = 1; i * stride < PC_WIDEST_HOLE_MM; i++) {
        int node = pc_node_of(&solid->grid, index % width + sign * i * step[0],
                              index / width + sign * i * step[1]);
        if (node < 0)
            break;
        const pc_column *column = &solid->columns[node];
        if (column->state == PC_FILLED && !column->is_bridged)
            return (hole_edge){column->ceiling - column->floor, column->floor, i * stride};
        if (column->state == PC_NOTHING_MISSING)
            return (hole_edge){0, column->floor - work->wear->tolerance, i * stride};
    }
    return (hole_edge){.distance = INFINITY};
}

static void bridge_column(const bridger *work, int index, pc_column *column, double allowance)
{
    double depth = 0, floor = 0, weights = 0;
    int lines = 0;
    for (int line = 0; line < LINES; line++) {
        hole_edge ends[] = {find_hole_edge(work, index, STEPS[line], 1),
                            find_hole_edge(work, index, STEPS[line], -1)};
        double span = ends[0].distance + ends[1].distance;
        if (span > PC_WIDEST_HOLE_MM)
            continue;
        /* The line whose ends are alike runs along the wear's contour, and counts most. */
        double similarity = 1 / (work->wear->tolerance + fabs(ends[0].depth - ends[1].depth));
        for (int end = 0; end < 2; end++) {
            double weight = similarity / ends[end].distance;
            depth += weight * ends[end].depth;
            floor += weight * ends[end].floor;
            weights += weight;
        }
        lines++;
    }
    if (lines < MIN_SPANNING_LINES || depth / weights < work->wear->rim_depth)
        return;
    floor /= weights;
    double ceiling =
        floor + pc_ray_exit(work->wear->part, pc_column_point(work->solid, column, floor), work->up)
                    .distance;
    /* An edge of the part in the hole would make the guess worthless. */
    if (fabs(ceiling - floor - depth / weights) > depth / weights + work->wear->scan->radius ||
        is_seen_at(work->wear, &work->to_scan, pc_column_point(work->solid, column, ceiling)))
        return;
    *column =
        (pc_column){column->x,           column->y,          ceiling - depth / weights, ceiling,
                    ceiling + allowance, .state = PC_FILLED, .is_bridged = true};
}

void pc_bridge_holes(pc_solid *solid, const pc_wear *wear, double allowance)
{
    bridger work = {solid, wear, pc_inverse(&wear->pose),
                    pc_rotated(&solid->to_part, pc_xyz(0, 0, 1))};
    for (int i = 0; i < solid->grid.count; i++) {
        pc_column *column = &solid->columns[i];
        if (column->state != PC_NOT_SEEN || pc_is_border_node(&solid->grid, i))
            continue;
        bridge_column(&work, i, column, allowance);
        if (column->is_bridged)
            solid->bridged_volume +=
                (column->ceiling - column->floor) * solid->grid.cell * solid->grid.cell;
    }
}
