#include "scan/solid.h"

#include "base/pool.h"
#include "learn/linear.h"

#define LEAST_FACING 0.15 /* the cosine between a floor's normal and the columns */
#define STEEPEST_CEILING 4.0
#define HIGHEST_STEP_RADII 3.0
#define LEAST_SUPPORT                                                                              \
    0.5 /* the cosine between the scan's Z and sound metal that gets an allowance */
#define THINNEST_SHARE 0.05 /* of the tolerance */
#define LEAST_ALLOWANCE_COSINE 0.5
enum {
    FITTED_POINTS = 10,
    MOST_CELLS_ACROSS = 140,
    HALVINGS = 4,
    FEWEST_CLIFFS = 10,
    WITNESSES = 8
};

typedef struct {
    double height, ceiling, radius; /* the ceiling is NAN if it is not needed or there is none */
    bool is_worn, bears;            /* a bead could not stand on a wall */
} floor_point;

typedef struct {
    pc_solid *solid;
    const pc_wear *wear;
    double allowance;
    pc_transform to_scan;
    pc_vector up;
    pc_site_tree floor, worn; /* seen along the columns; the tags index `points` */
    PC_ARRAY(floor_point) points;
} builder;

/* The height there of the plane through the nearest points. */
static double fit_floor(const builder *build, const pc_neighbours *near, pc_vector place)
{
    pc_equations plane = {.count = 3};
    double base = build->points.at[build->floor.sites.at[near->site[0]].tag].height, unknowns[3],
           scale = 1 / build->wear->survey->radius;
    for (size_t i = 0; i < near->count; i++) {
        const pc_site *site = &build->floor.sites.at[near->site[i]];
        /* What lies beyond a step, as over a pocket's unseen wall, is another surface. */
        if (fabs(build->points.at[site->tag].height - base) * scale > HIGHEST_STEP_RADII)
            continue;
        pc_add_equation(
            &plane, (double[]){1, (site->at[0] - place.x) * scale, (site->at[1] - place.y) * scale},
            build->points.at[site->tag].height - base, 1);
    }
    pc_solve_equations(&plane, 0.02, unknowns);
    return base + unknowns[0];
}

static bool is_beside_points(const builder *build, const pc_neighbours *near, pc_vector place,
                             double radius)
{
    pc_vector middle = {0};
    for (size_t i = 0; i < near->count; i++)
        middle = pc_along3(middle, pc_widened(build->floor.sites.at[near->site[i]].at),
                           1 / (double)near->count);
    return near->distance_sq[0] > radius * radius / 16 &&
           pc_distance3_sq(middle, place) > near->distance_sq[near->count - 1] / 4;
}

/* A floor that is carried on a little way under a boss must not have all of that above it missing.
   So a column ends about where its neighbours do, and not where the scan shows sound metal. */
static bool runs_through_metal(const builder *build, const pc_neighbours *near,
                               const pc_column *column, double radius)
{
    double ceilings[FITTED_POINTS];
    size_t count = 0;
    for (size_t i = 0; i < near->count; i++) {
        const floor_point *point = &build->points.at[build->floor.sites.at[near->site[i]].tag];
        ceilings[count] = point->ceiling;
        count += isnan(point->ceiling) ? 0U : 1U;
    }
    double usual = count ? pc_quantile(ceilings, count, 0.5) : column->floor;
    if (column->ceiling > usual + STEEPEST_CEILING * radius)
        return true;
    if (column->ceiling - column->floor < 2 * radius + build->wear->tolerance)
        return false;
    pc_vector end =
        pc_moved(&build->to_scan, pc_column_point(build->solid, column, column->ceiling));
    pc_neighbours there = pc_find_neighbours(&build->wear->survey->tree, end, WITNESSES, radius);
    size_t sound = 0;
    pc_vector middle = {0};
    for (size_t i = 0; i < there.count; i++) {
        sound += build->wear->marks[there.site[i]].kind == PC_SOUND;
        middle = pc_along3(middle, pc_spot_place(build->wear->survey, there.site[i]),
                           1 / (double)there.count);
    }
    return 2 * sound > WITNESSES && sound == there.count &&
           pc_distance3_sq(middle, end) < radius * radius / 8;
}

static pc_column make_column(const builder *build, double x, double y)
{
    pc_column column = {x, y, .state = PC_NOT_SEEN};
    pc_vector place = pc_xyz(x, y, 0);
    const pc_wear *wear = build->wear;
    pc_neighbours near =
        pc_find_neighbours(&build->floor, place, FITTED_POINTS, 8 * wear->survey->radius);
    const floor_point *nearest = &build->points.at[build->floor.sites.at[near.site[0]].tag];
    if (!near.count || near.distance_sq[0] > nearest->radius * nearest->radius)
        return column;
    column.state = PC_NOTHING_MISSING;
    if (!nearest->is_worn &&
        !(nearest->bears && pc_find_neighbours(&build->worn, place, 1, build->allowance).count))
        return column;
    column.is_guessed = is_beside_points(build, &near, place, nearest->radius);
    column.floor = fit_floor(build, &near, place);
    /* On sound metal the allowance stands on the part's own surface, which is sought from below. */
    double start = column.floor - (nearest->is_worn ? 0 : wear->tolerance);
    pc_crossing out =
        pc_way_out(wear->part, pc_column_point(build->solid, &column, start), build->up);
    if (isinf(out.distance) && nearest->is_worn && build->allowance > 0)
        out =
            pc_way_out(wear->part, pc_column_point(build->solid, &column, start -= wear->tolerance),
                       build->up);
    if (isinf(out.distance))
        return column;
    column.ceiling = start + out.distance;
    if (nearest->is_worn ? runs_through_metal(build, &near, &column, nearest->radius)
                         : out.distance > 3 * wear->tolerance)
        return column;
    column.floor = nearest->is_worn ? fmin(column.floor, column.ceiling) : column.ceiling;
    column.top = column.ceiling + build->allowance / fmax(out.cosine, LEAST_ALLOWANCE_COSINE);
    if (column.top - column.floor > THINNEST_SHARE * wear->tolerance)
        column.state = PC_FILLED;
    return column;
}

static void make_columns(void *context, size_t first, size_t end)
{
    const builder *build = context;
    pc_column *columns = build->solid->columns;
    for (size_t i = first; i < end; i++)
        columns[i] = make_column(build, columns[i].x, columns[i].y);
}

/* The last filled column on the way from one to the other. It is never the first itself. */
static pc_column find_rim(const builder *build, const pc_column *inside, const pc_column *outside)
{
    pc_column rim = *inside;
    double share = 1.0 / (2 << HALVINGS);
    for (int i = 1; i <= HALVINGS; i++) {
        double tried = share + 1.0 / (1 << i);
        pc_column column = make_column(build, inside->x + tried * (outside->x - inside->x),
                                       inside->y + tried * (outside->y - inside->y));
        bool holds =
            column.state == PC_FILLED && !(column.is_guessed && outside->state == PC_NOT_SEEN);
        rim = holds ? column : rim;
        share = holds ? tried : share;
    }
    rim.x = inside->x + share * (outside->x - inside->x);
    rim.y = inside->y + share * (outside->y - inside->y);
    return rim;
}

/* A bit of `tops` is set for each corner that is at its column's top, not its floor. */
static void add_facet(pc_solid *solid, const pc_column *a, const pc_column *b, const pc_column *c,
                      unsigned tops)
{
    const pc_column *columns[] = {a, b, c};
    pc_triangle facet;
    for (unsigned i = 0; i < 3; i++) {
        pc_vector at =
            pc_column_point(solid, columns[i], tops >> i & 1 ? columns[i]->top : columns[i]->floor);
        for (int axis = 0; axis < 3; axis++)
            facet.corner[i][axis] = (float)at.at[axis];
    }
    PC_PUSH(&solid->mesh, facet);
}

/* The filled part of a triangle of the grid gets a top, a floor, and a wall where it is cut. */
static void add_prism(const builder *build, const pc_column *const corners[3])
{
    pc_solid *solid = build->solid;
    pc_column outline[4];
    int count = 0, wall = -1;
    for (int i = 0; i < 3; i++) {
        const pc_column *here = corners[i], *next = corners[(i + 1) % 3];
        if (here->state == PC_FILLED)
            outline[count++] = *here;
        if (here->state == PC_FILLED && next->state != PC_FILLED)
            outline[wall = count++] = find_rim(build, here, next);
        else if (here->state != PC_FILLED && next->state == PC_FILLED)
            outline[count++] = find_rim(build, next, here);
    }
    for (int i = 2; i < count; i++) {
        const pc_column *a = outline, *b = &outline[i - 1], *c = &outline[i];
        add_facet(solid, a, b, c, 7);
        add_facet(solid, a, c, b, 0);
        solid->volume += ((b->x - a->x) * (c->y - a->y) - (b->y - a->y) * (c->x - a->x)) / 2 *
                         (a->ceiling + b->ceiling + c->ceiling - a->floor - b->floor - c->floor) /
                         3;
    }
    if (wall >= 0) {
        const pc_column *from = &outline[wall], *to = &outline[(wall + 1) % count];
        add_facet(solid, from, to, to, 4);
        add_facet(solid, from, to, from, 6);
    }
}

static void gather_floor(builder *build, const pc_spot_list *spots)
{
    const pc_wear *wear = build->wear;
    PC_EACH (spot, spots) {
        const pc_mark *mark = &wear->marks[*spot];
        if (pc_dot3(pc_widened(mark->normal), build->up) < LEAST_FACING)
            continue;
        pc_vector at = pc_moved(&build->solid->from_part, mark->at);
        bool is_worn = mark->kind == PC_WORN;
        double ceiling =
            is_worn ? at.z + pc_way_out(wear->part, mark->at, build->up).distance : at.z;
        pc_add_site(&build->floor, pc_xyz(at.x, at.y, 0), build->points.count);
        if (is_worn)
            pc_add_site(&build->worn, pc_xyz(at.x, at.y, 0), 0);
        PC_PUSH(&build->points,
                {at.z, isinf(ceiling) ? NAN : ceiling,
                 fmax(wear->survey->spots[*spot].radius, wear->survey->radius), is_worn,
                 pc_turned(&build->to_scan, pc_widened(mark->normal)).z > LEAST_SUPPORT});
    }
    pc_index_sites(&build->floor);
    pc_index_sites(&build->worn);
}

static void lay_grid(const builder *build)
{
    pc_solid *solid = build->solid;
    double low[] = {INFINITY, INFINITY}, high[] = {-INFINITY, -INFINITY};
    PC_EACH (site, &build->worn.sites) {
        double reach = build->allowance + 2 * build->wear->survey->radius;
        for (int axis = 0; axis < 2; axis++) {
            low[axis] = fmin(low[axis], site->at[axis] - reach);
            high[axis] = fmax(high[axis], site->at[axis] + reach);
        }
    }
    double extent[] = {high[0] - low[0], high[1] - low[1]};
    solid->cell =
        fmax(build->wear->survey->radius / 2, sqrt(extent[0] * extent[1]) / MOST_CELLS_ACROSS);
    for (int axis = 0; axis < 2; axis++)
        solid->sides[axis] = 4 + (int)(extent[axis] / solid->cell);
    solid->columns = pc_alloc((size_t)solid->sides[0] * (size_t)solid->sides[1], sizeof(pc_column));
    for (int row = 0; row < solid->sides[1]; row++)
        for (int i = 0; i < solid->sides[0]; i++)
            solid->columns[row * solid->sides[0] + i] = (pc_column){
                .x = low[0] + (i - 1) * solid->cell, .y = low[1] + (row - 1) * solid->cell};
}

/* The outermost columns stay empty, so that the mesh closes. A guess may bridge a gap between
   points, but not reach out into what is unseen. */
static void trim_columns(pc_solid *solid)
{
    enum { SWEEPS = 2 };
    int width = solid->sides[0], count = width * solid->sides[1];
    for (int i = 0; i < count; i++)
        if (i < width || i >= count - width || (i + 1) % width < 2)
            solid->columns[i].state = PC_NOT_SEEN;
    for (int i = 0; i < SWEEPS * count; i++) {
        pc_column *at = &solid->columns[i / count % 2 ? count - 1 - i % count : i % count];
        if (at->state == PC_FILLED && at->is_guessed &&
            (at[-1].state == PC_NOT_SEEN || at[1].state == PC_NOT_SEEN ||
             at[-width].state == PC_NOT_SEEN || at[width].state == PC_NOT_SEEN))
            at->state = PC_NOT_SEEN;
    }
}

static int count_cliffs(const pc_solid *solid, double least)
{
    int cliffs = 0, width = solid->sides[0];
    for (const pc_column *at = solid->columns; at < solid->columns + width * solid->sides[1];
         at++) {
        for (int i = 0; at->state == PC_FILLED && i < 4; i++) {
            const pc_column *beside = at + (i % 2 ? -1 : 1) * (i / 2 ? width : 1);
            cliffs += beside->state == PC_FILLED && at->ceiling - beside->ceiling > least;
        }
    }
    return cliffs;
}

void pc_make_solid(pc_solid *solid, const pc_wear *wear, const pc_spot_list *spots,
                   pc_vector direction, double allowance)
{
    *solid = (pc_solid){.to_part = pc_frame_at(wear->marks[spots->at[0]].at, direction)};
    solid->from_part = pc_inverse(&solid->to_part);
    builder build = {solid, wear, allowance, pc_inverse(&wear->pose), .up = direction};
    gather_floor(&build, spots);
    if (build.worn.sites.count) {
        lay_grid(&build);
        int width = solid->sides[0], count = width * solid->sides[1];
        pc_run_in_stretches((size_t)count, PC_SPOTS_PER_JOB / 4, make_columns, &build,
                            wear->threads);
        trim_columns(solid);
        solid->is_steep =
            count_cliffs(solid, STEEPEST_CEILING * solid->cell + wear->tolerance) >= FEWEST_CLIFFS;
        for (const pc_column *at = solid->columns; at + width + 1 < solid->columns + count; at++) {
            add_prism(&build, (const pc_column *[]){at, at + 1, at + width + 1});
            add_prism(&build, (const pc_column *[]){at, at + width + 1, at + width});
        }
    }
    pc_free_sites(&build.floor);
    pc_free_sites(&build.worn);
    PC_FREE(&build.points);
}

void pc_free_solid(pc_solid *solid)
{
    free(solid->columns);
    PC_FREE(&solid->mesh);
}

bool pc_solid_holds(const pc_solid *solid, pc_vector point, double slack)
{
    pc_vector at = pc_moved(&solid->from_part, point);
    double x = (at.x - solid->columns->x) / solid->cell,
           y = (at.y - solid->columns->y) / solid->cell;
    if (!(x >= 0 && y >= 0 && x < solid->sides[0] - 1 && y < solid->sides[1] - 1))
        return false;
    double filled = 0, floor = 0, ceiling = 0;
    for (int i = 0; i < 4; i++) {
        int across = (int)x + i % 2, along = (int)y + i / 2;
        const pc_column *column = &solid->columns[along * solid->sides[0] + across];
        double weight =
            column->state == PC_FILLED ? (1 - fabs(x - across)) * (1 - fabs(y - along)) : 0;
        filled += weight;
        floor += weight * column->floor;
        ceiling += weight * column->ceiling;
    }
    return filled > 0.3 && at.z >= floor / filled - slack && at.z <= ceiling / filled + slack;
}
