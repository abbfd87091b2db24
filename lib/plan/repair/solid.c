#include "plan/repair/solid.h"

#include "base/pool.h"
#include "math/solve/linear.h"

#define MIN_FACING 0.15 /* the cosine between a floor's normal and the columns */
#define MIN_ROOF_FACING 0.3
#define STEEPEST_CEILING 4.0
#define HIGHEST_STEP_RADII 3.0
#define MIN_SUPPORT                                                                                \
    0.5 /* the cosine between the scan's Z and sound metal that gets an allowance                  \
         */
#define THINNEST_SHARE 0.05 /* of the tolerance */
#define MIN_ALLOWANCE_COSINE 0.5
enum {
    FITTED_POINTS = 10,
    MAX_CELLS_ACROSS = 140,
    BISECTIONS = 4,
    MIN_CLIFFS = 10,
    RIM_POINTS = 6,
    MIN_ROOF_POINTS = 3,
    CHECKED_NEIGHBOURS = 8
};

typedef struct {
    double height, ceiling, radius; /* the ceiling is NAN if it is not needed or there is none */
    bool is_worn, supports;         /* a bead could not stand on a wall */
} floor_point;

typedef struct {
    pc_solid *solid;
    const pc_wear *wear;
    double allowance;
    pc_transform to_scan;
    pc_vector up;
    pc_kd_tree floor, worn, roof; /* seen along the columns; the tags index `points` */
    PC_ARRAY(floor_point) points;
} builder;

static const floor_point *point_of(const builder *build, const pc_neighbours *near, size_t rank)
{
    return &build->points.at[build->floor.sites.at[near->site[rank]].tag];
}

/* The height there of the plane through the nearest points. */
static double fit_floor(const builder *build, const pc_neighbours *near, pc_vector place)
{
    pc_equations plane = {.count = 3};
    double base = point_of(build, near, 0)->height, unknowns[3],
           scale = 1 / build->wear->scan->radius;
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
        middle = pc_along3(middle, pc_from_floats(build->floor.sites.at[near->site[i]].at),
                           1 / (double)near->count);
    return near->distance_sq[0] > radius * radius / 16 &&
           pc_distance3_sq(middle, place) > near->distance_sq[near->count - 1] / 4;
}

/* A floor extrapolated a little way under a boss must not count the boss as missing. So a column
   must end about where its neighbours do, and not where the scan shows sound metal. */
static bool runs_through_metal(const builder *build, const pc_neighbours *near,
                               const pc_column *column, double radius)
{
    double ceilings[FITTED_POINTS];
    size_t count = 0;
    for (size_t i = 0; i < near->count; i++) {
        const floor_point *point = point_of(build, near, i);
        ceilings[count] = point->ceiling;
        count += isnan(point->ceiling) ? 0U : 1U;
    }
    double usual = count ? pc_quantile(ceilings, count, 0.5) : column->floor;
    if (column->ceiling > usual + STEEPEST_CEILING * radius)
        return true;
    if (column->ceiling - column->floor < 2 * radius + build->wear->tolerance)
        return false;
    pc_vector end =
        pc_transformed(&build->to_scan, pc_column_point(build->solid, column, column->ceiling));
    pc_neighbours there =
        pc_find_neighbours(&build->wear->scan->tree, end, CHECKED_NEIGHBOURS, radius);
    size_t sound = 0;
    pc_vector middle = {0};
    for (size_t i = 0; i < there.count; i++) {
        sound += build->wear->labels[there.site[i]].kind == PC_SOUND;
        middle = pc_along3(middle, pc_surfel_position(build->wear->scan, there.site[i]),
                           1 / (double)there.count);
    }
    return 2 * sound > CHECKED_NEIGHBOURS && sound == there.count &&
           pc_distance3_sq(middle, end) < radius * radius / 8;
}

/* Where a column that starts in one wall of a groove enters the other, or infinity. */
static double roof_height(const builder *build, const pc_column *column, double radius)
{
    pc_neighbours near =
        pc_find_neighbours(&build->roof, pc_xyz(column->x, column->y, 0), FITTED_POINTS, radius);
    for (size_t i = 0; near.count >= MIN_ROOF_POINTS && i < near.count; i++) {
        double height = build->points.at[build->roof.sites.at[near.site[i]].tag].height;
        if (height > column->floor - radius && height < column->ceiling + radius)
            return height;
    }
    return INFINITY;
}

/* Whether wear is among the nearest points; the fit smooths its rim outwards, and that holds volume
   too. Then it drops the sound points of a face far below, such as the root beside a stump. */
static bool is_by_wear(const builder *build, pc_neighbours *near)
{
    size_t rank = 0, kept = 0;
    while (rank < near->count && !point_of(build, near, rank)->is_worn)
        rank++;
    if (rank >= PC_MIN(near->count, RIM_POINTS))
        return false;
    const floor_point *worn = point_of(build, near, rank);
    for (size_t i = 0; i < near->count; i++) {
        const floor_point *point = point_of(build, near, i);
        if (!point->is_worn && point->height < worn->height - build->wear->tolerance &&
            point->height < worn->ceiling - 2 * worn->radius)
            continue;
        near->site[kept] = near->site[i];
        near->distance_sq[kept++] = near->distance_sq[i];
    }
    near->count = kept;
    return true;
}

static pc_column make_column(const builder *build, double x, double y)
{
    pc_column column = {x, y, .state = PC_NOT_SEEN};
    pc_vector place = pc_xyz(x, y, 0);
    const pc_wear *wear = build->wear;
    pc_neighbours near =
        pc_find_neighbours(&build->floor, place, FITTED_POINTS, 8 * wear->scan->radius);
    const floor_point *nearest = point_of(build, &near, 0);
    if (!near.count || near.distance_sq[0] > nearest->radius * nearest->radius)
        return column;
    column.state = PC_NOTHING_MISSING;
    column.floor = column.ceiling = nearest->height;
    bool is_worn = is_by_wear(build, &near);
    if (!is_worn &&
        !(nearest->supports && pc_find_neighbours(&build->worn, place, 1, build->allowance).count))
        return column;
    column.is_extrapolated = is_beside_points(build, &near, place, nearest->radius);
    column.floor = fit_floor(build, &near, place);
    /* On sound metal the allowance stands on the part's own surface, which is sought from below. */
    double start = column.floor - (is_worn ? 0 : wear->tolerance);
    pc_ray_hit out =
        pc_ray_exit(wear->part, pc_column_point(build->solid, &column, start), build->up);
    if (isinf(out.distance) && is_worn && build->allowance > 0)
        out = pc_ray_exit(wear->part,
                          pc_column_point(build->solid, &column, start -= wear->tolerance),
                          build->up);
    if (isinf(out.distance))
        return column;
    column.ceiling = start + out.distance;
    double roof = is_worn ? roof_height(build, &column, nearest->radius) : INFINITY;
    if (roof < column.ceiling - build->wear->tolerance) {
        column.top = column.ceiling = roof;
        column.state = roof - column.floor > wear->tolerance ? PC_FILLED : PC_NOTHING_MISSING;
        return column;
    }
    if (is_worn ? runs_through_metal(build, &near, &column, nearest->radius)
                : out.distance > 3 * wear->tolerance)
        return column;
    column.floor = is_worn ? fmin(column.floor, column.ceiling) : column.ceiling;
    column.cosine = (float)out.cosine;
    column.top = column.ceiling + build->allowance / fmax(out.cosine, MIN_ALLOWANCE_COSINE);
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
static pc_column find_rim(const void *context, const pc_column *inside, const pc_column *outside)
{
    const builder *build = context;
    pc_column rim = *inside;
    double share = inside->is_bridged ? 0.5 : 1.0 / (2 << BISECTIONS);
    for (int i = 1; !inside->is_bridged && i <= BISECTIONS; i++) {
        double tried = share + 1.0 / (1 << i);
        pc_column column = make_column(build, inside->x + tried * (outside->x - inside->x),
                                       inside->y + tried * (outside->y - inside->y));
        bool holds =
            column.state == PC_FILLED && !(column.is_extrapolated && outside->state == PC_NOT_SEEN);
        rim = holds ? column : rim;
        share = holds ? tried : share;
    }
    rim.x = inside->x + share * (outside->x - inside->x);
    rim.y = inside->y + share * (outside->y - inside->y);
    return rim;
}

/* The normal of a worn point in a crease is unreliable, so its neighbours' normals count too. */
static double facing_of(const builder *build, uint32_t surfel)
{
    const pc_wear *wear = build->wear;
    const pc_surfel *own = &wear->scan->surfels[surfel];
    double facing = pc_dot3(pc_from_floats(wear->labels[surfel].normal), build->up), around = 0;
    if (wear->labels[surfel].kind != PC_WORN || pc_is_planar(wear->scan, own))
        return facing;
    for (int k = 0; k < PC_SURFEL_NEIGHBOURS; k++)
        around += pc_dot3(pc_from_floats(wear->labels[own->neighbours[k]].normal), build->up);
    return fmax(facing, around / PC_SURFEL_NEIGHBOURS);
}

static void gather_floor(builder *build, const pc_surfel_list *surfels)
{
    const pc_wear *wear = build->wear;
    PC_EACH (surfel, surfels) {
        const pc_point_label *label = &wear->labels[*surfel];
        pc_vector at = pc_transformed(&build->solid->from_part, label->at);
        bool is_worn = label->kind == PC_WORN;
        double facing = facing_of(build, *surfel);
        if (is_worn && facing < -MIN_ROOF_FACING) {
            pc_add_site(&build->roof, pc_xyz(at.x, at.y, 0), build->points.count);
            PC_PUSH(&build->points, {.height = at.z});
        }
        if (facing < MIN_FACING)
            continue;
        double ceiling =
            is_worn ? at.z + pc_ray_exit(wear->part, label->at, build->up).distance : at.z;
        pc_add_site(&build->floor, pc_xyz(at.x, at.y, 0), build->points.count);
        if (is_worn)
            pc_add_site(&build->worn, pc_xyz(at.x, at.y, 0), 0);
        PC_PUSH(&build->points,
                {at.z, isinf(ceiling) ? NAN : ceiling,
                 fmax(wear->scan->surfels[*surfel].radius, wear->scan->radius), is_worn,
                 pc_rotated(&build->to_scan, pc_from_floats(label->normal)).z > MIN_SUPPORT});
    }
    pc_build_kd_tree(&build->floor);
    pc_build_kd_tree(&build->worn);
    pc_build_kd_tree(&build->roof);
}

static void make_grid(const builder *build)
{
    pc_solid *solid = build->solid;
    double low[] = {INFINITY, INFINITY}, high[] = {-INFINITY, -INFINITY};
    PC_EACH (site, &build->worn.sites) {
        double reach = build->allowance + 2 * build->wear->scan->radius;
        for (int axis = 0; axis < 2; axis++) {
            low[axis] = fmin(low[axis], site->at[axis] - reach);
            high[axis] = fmax(high[axis], site->at[axis] + reach);
        }
    }
    double extent[] = {high[0] - low[0], high[1] - low[1]};
    double cell =
        fmax(build->wear->scan->radius / 2, sqrt(extent[0] * extent[1]) / MAX_CELLS_ACROSS);
    pc_raster *grid = &solid->grid;
    *grid = pc_raster_at(low[0] - cell, low[1] - cell, cell, 4 + (int)(extent[0] / cell),
                         4 + (int)(extent[1] / cell));
    solid->columns = pc_alloc((size_t)grid->count, sizeof(pc_column));
    for (int row = 0; row < grid->rows; row++)
        for (int i = 0; i < grid->columns; i++)
            solid->columns[row * grid->columns + i] =
                (pc_column){.x = low[0] + (i - 1) * cell, .y = low[1] + (row - 1) * cell};
}

/* The border columns stay empty, so that the mesh closes. An extrapolated column may bridge a gap
   between points, but not extend into what is unseen. */
static void trim_columns(pc_solid *solid)
{
    enum { SWEEPS = 2 };
    int width = solid->grid.columns, count = solid->grid.count;
    for (int i = 0; i < count; i++)
        if (pc_is_border_node(&solid->grid, i))
            solid->columns[i].state = PC_NOT_SEEN;
    for (int i = 0; i < SWEEPS * count; i++) {
        pc_column *at = &solid->columns[i / count % 2 ? count - 1 - i % count : i % count];
        if (at->state == PC_FILLED && at->is_extrapolated &&
            (at[-1].state == PC_NOT_SEEN || at[1].state == PC_NOT_SEEN ||
             at[-width].state == PC_NOT_SEEN || at[width].state == PC_NOT_SEEN))
            at->state = PC_NOT_SEEN;
    }
}

/* A cliff is a jump in the ceiling, or a thick column where the floor meets the part's surface.
   Then the part may have reached out beyond that floor. */
static int count_cliffs(const pc_solid *solid, const pc_wear *wear)
{
    int cliffs = 0;
    double least = STEEPEST_CEILING * solid->grid.cell + wear->tolerance;
    EACH_COLUMN (at, solid) {
        for (int i = 0; at->state == PC_FILLED && i < 4; i++) {
            const pc_column *beside = at + pc_neighbour_offset(&solid->grid, i);
            if (beside->state == PC_FILLED)
                cliffs += at->ceiling - beside->ceiling > least;
            else if (at->ceiling - at->floor > least)
                cliffs += pc_closest_point(wear->part, pc_column_point(solid, beside, at->floor), 0)
                              .height > -wear->tolerance;
        }
    }
    return cliffs;
}

/* One column alone may have slipped into a wall, so its neighbours must be as deep. */
static void find_deepest(pc_solid *solid)
{
    EACH_COLUMN (at, solid) {
        double depth = at->state == PC_FILLED ? (at->ceiling - at->floor) * at->cosine : 0;
        for (int i = 0; depth > solid->deepest && i < 4; i++) {
            const pc_column *beside = at + pc_neighbour_offset(&solid->grid, i);
            depth = beside->state == PC_FILLED ? fmin(depth, beside->ceiling - beside->floor) : 0;
        }
        if (depth > solid->deepest) {
            solid->deepest = depth;
            solid->deepest_at = pc_column_point(solid, at, at->floor);
        }
    }
}

void pc_make_solid(pc_solid *solid, const pc_wear *wear, const pc_surfel_list *surfels,
                   pc_vector direction, double allowance)
{
    *solid = (pc_solid){.to_part = pc_frame_at(wear->labels[surfels->at[0]].at, direction)};
    solid->from_part = pc_inverse(&solid->to_part);
    builder build = {solid, wear, allowance, pc_inverse(&wear->pose), .up = direction};
    gather_floor(&build, surfels);
    if (build.worn.sites.count) {
        make_grid(&build);
        pc_parallel_for((size_t)solid->grid.count, PC_SURFELS_PER_JOB / 4, make_columns, &build,
                        wear->threads);
        trim_columns(solid);
        pc_bridge_holes(solid, wear, allowance);
        find_deepest(solid);
        solid->is_steep = count_cliffs(solid, wear) >= MIN_CLIFFS;
        pc_mesh_columns(solid, find_rim, &build);
    }
    pc_free_kd_tree(&build.floor);
    pc_free_kd_tree(&build.worn);
    pc_free_kd_tree(&build.roof);
    PC_FREE(&build.points);
}

void pc_free_solid(pc_solid *solid)
{
    free(solid->columns);
    PC_FREE(&solid->mesh);
}

bool pc_solid_holds(const pc_solid *solid, pc_vector point, double slack)
{
    pc_vector at = pc_transformed(&solid->from_part, point);
    pc_raster_cell cell;
    if (!pc_find_cell(&solid->grid, at.x, at.y, &cell))
        return false;
    double filled[4], floors[4], ceilings[4];
    for (int i = 0; i < 4; i++) {
        const pc_column *column = &solid->columns[cell.nodes[i]];
        filled[i] = column->state == PC_FILLED;
        floors[i] = filled[i] * column->floor;
        ceilings[i] = filled[i] * column->ceiling;
    }
    double weight = pc_bilinear(&cell, filled);
    return weight > 0.3 && at.z >= pc_bilinear(&cell, floors) / weight - slack &&
           at.z <= pc_bilinear(&cell, ceilings) / weight + slack;
}
