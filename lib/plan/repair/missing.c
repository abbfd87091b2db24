/* Greedy cover: each solid looks along the dominant normal of the region's remaining points. One
   will do for a dent or a lost edge; a shaft that is worn all round needs several. */
#include "plan/repair/missing.h"

#define WELL_FACING 0.64 /* the cosine of 50 degrees */
#define BARELY_FACING 0.15
#define ONE_FACE_COSINE 0.75
#define OPEN_SHARE 0.85
#define MIN_SOLID_SHARE 0.02 /* of the region's volume */
enum {
    MAX_SOLIDS_PER_REGION = 12,
    TRIED_DIRECTIONS = 24,
    MIN_POINTS = 6,
    NORMAL_SAMPLES = 200,
    STEPS_PER_COLUMN = 4
};
#define TILT 0.7
enum { TILTS = 4, SURFACE_SAMPLES = 4000, MIN_HIDDEN_COLUMNS = 6, MAX_STEPS_UP = 2000 };

/* Adds the sound points within `reach` of the worn ones. `sources` says which worn one reached each
   surfel, and is left zeroed. */
static void add_surroundings(const pc_wear *wear, pc_surfel_list *surfels, uint32_t *sources,
                             double reach)
{
    PC_EACH (surfel, surfels)
        sources[*surfel] = *surfel + 1;
    for (size_t i = 0; i < surfels->count; i++) {
        uint32_t here = surfels->at[i];
        const pc_surfel *surfel = &wear->scan->surfels[here];
        for (int k = 0; k < PC_SURFEL_NEIGHBOURS; k++) {
            uint32_t next = surfel->neighbours[k];
            if (sources[next] || wear->labels[next].kind != PC_SOUND ||
                pc_distance3_sq(wear->labels[next].at, wear->labels[sources[here] - 1].at) >
                    pow(reach + 2 * surfel->radius, 2))
                continue;
            sources[next] = sources[here];
            PC_PUSH(surfels, next);
        }
    }
    PC_EACH (surfel, surfels)
        sources[*surfel] = 0;
}

/* The sum of the normals that are near `direction`, the deep ones counting most. */
static pc_vector gather_normals(const pc_wear *wear, const pc_surfel_list *surfels,
                                pc_vector direction, double least_cosine)
{
    pc_vector sum = {0};
    PC_EACH (surfel, surfels) {
        const pc_point_label *label = &wear->labels[*surfel];
        if (pc_dot3(pc_from_floats(label->normal), direction) >= least_cosine)
            sum = pc_along3(sum, pc_from_floats(label->normal),
                            -label->smooth * pow(wear->scan->surfels[*surfel].radius, 2));
    }
    return sum;
}

static void drop_facing(const pc_wear *wear, pc_surfel_list *left, pc_vector direction,
                        double cosine)
{
    size_t kept = 0;
    PC_EACH (surfel, left)
        if (pc_dot3(pc_from_floats(wear->labels[*surfel].normal), direction) < cosine)
            left->at[kept++] = *surfel;
    left->count = kept;
}

/* In the root of a groove, a normal may point anywhere. */
static void drop_creases(const pc_wear *wear, pc_surfel_list *left)
{
    size_t kept = 0;
    PC_EACH (surfel, left)
        if (pc_is_planar(wear->scan, &wear->scan->surfels[*surfel]))
            left->at[kept++] = *surfel;
    left->count = kept;
}

/* The direction in which a region opens: its vector area. That is the middle of a groove, which
   neither wall faces well. False if much of the region cannot be seen from there. */
static bool find_opening(const pc_wear *wear, const pc_surfel_list *surfels, pc_vector *direction)
{
    pc_vector sum = {0};
    PC_EACH (surfel, surfels)
        sum = pc_along3(sum, pc_from_floats(wear->labels[*surfel].normal),
                        pc_surfel_area(&wear->scan->surfels[*surfel]));
    /* Wear within one face opens straight through it, however unevenly its walls were scanned. */
    pc_vector face = {0};
    double samples = 0;
    for (size_t i = 0; i < surfels->count; i += 1 + surfels->count / NORMAL_SAMPLES, samples++)
        face = pc_along3(
            face, pc_closest_point(wear->part, wear->labels[surfels->at[i]].at, 0).normal, 1);
    bool is_in_one_face = (wear->limits && wear->limits->is_one_face) ||
                          (pc_length3(face) > ONE_FACE_COSINE * samples && pc_dot3(face, sum) > 0);
    *direction = pc_unit3(is_in_one_face ? face : sum);
    size_t seen = 0;
    PC_EACH (surfel, surfels)
        seen += pc_dot3(pc_from_floats(wear->labels[*surfel].normal), *direction) > BARELY_FACING;
    return (double)seen > OPEN_SHARE * (double)surfels->count;
}

/* Removes the points that face the result well. */
static pc_vector take_direction(const pc_wear *wear, pc_surfel_list *left)
{
    pc_vector best = {0};
    for (size_t i = 0; i < left->count; i += 1 + left->count / TRIED_DIRECTIONS) {
        pc_vector sum = gather_normals(wear, left, pc_from_floats(wear->labels[left->at[i]].normal),
                                       WELL_FACING);
        best = pc_dot3(sum, sum) > pc_dot3(best, best) ? sum : best;
    }
    for (int i = 0; i < 3; i++)
        best = pc_unit3(gather_normals(wear, left, pc_unit3(best), 0.3));
    drop_facing(wear, left, best, WELL_FACING);
    return best;
}

static bool is_missing(const pc_missing *missing, pc_vector point, double slack)
{
    for (size_t i = 0; i < missing->solids.count; i++)
        if (pc_solid_holds(&missing->solids.at[i], point, slack))
            return true;
    return false;
}

/* Whether the point lies behind the nearest scanned surface. */
static bool is_in_seen_metal(const pc_wear *wear, const pc_transform *to_scan, pc_vector point,
                             bool only_surely)
{
    pc_neighbours near =
        pc_find_neighbours(&wear->scan->tree, pc_transformed(to_scan, point), 1, INFINITY);
    const pc_point_label *label = &wear->labels[near.site[0]];
    double over = pc_dot3(pc_from_floats(label->normal), pc_minus3(point, label->at));
    const pc_surfel *surfel = &wear->scan->surfels[near.site[0]];
    over += only_surely ? wear->tolerance : 0;
    if (label->kind == PC_WORN && !only_surely)
        return over < 0 ||
               (!pc_is_planar(wear->scan, surfel) && over * over < near.distance_sq[0] / 2);
    return label->kind != PC_OUTLIER && over < 0 &&
           near.distance_sq[0] - over * over < surfel->radius * surfel->radius;
}

/* The share of a solid that the others do not hold yet. Without the slack, noise in two
   views of one floor would add up. A view that grazes a wall runs into it, and is worth nothing. */
static double added_share(const pc_missing *missing, const pc_solid *solid, const pc_wear *wear)
{
    double all = 0, added = 0, in_metal = 0, share = 0;
    pc_transform to_scan = pc_inverse(&wear->pose);
    bool is_first = solid->is_first;
    EACH_COLUMN (column, solid) {
        double thickness = column->ceiling - column->floor;
        for (int i = 0; column->state == PC_FILLED && i < (is_first ? 1 : STEPS_PER_COLUMN); i++) {
            share = fmod(share + 0.618034, 1);
            all += thickness;
            pc_vector point = pc_column_point(solid, column, column->floor + share * thickness);
            if (!is_missing(missing, point, wear->tolerance))
                *(is_in_seen_metal(wear, &to_scan, point, is_first) ? &in_metal : &added) +=
                    thickness;
        }
    }
    if (is_first)
        return added > all / 2 ? (added + in_metal) / all : 0;
    return added > 2 * in_metal ? added / all : 0;
}

typedef struct {
    pc_missing *missing;
    const pc_wear *wear;
    const pc_surfel_list *surfels;
    size_t first; /* its first solid */
    double allowance, volume;
} region;

static void try_direction(region *worn, pc_vector direction, double least_share)
{
    pc_solid solid;
    pc_make_solid(&solid, worn->wear, worn->surfels, direction, worn->allowance);
    solid.is_first = worn->first == worn->missing->solids.count;
    double added = solid.volume * added_share(worn->missing, &solid, worn->wear);
    if (added > least_share * worn->volume) {
        worn->volume += added;
        worn->missing->bridged_volume += solid.bridged_volume * added / solid.volume;
        PC_PUSH(&worn->missing->solids, solid);
    } else {
        pc_free_solid(&solid);
    }
}

static void cover_region(pc_missing *missing, const pc_wear *wear, pc_surfel_list *surfels,
                         uint32_t *sources, double allowance)
{
    pc_surfel_list left = {0};
    PC_EACH (surfel, surfels)
        PC_PUSH(&left, *surfel);
    add_surroundings(wear, surfels, sources, allowance);
    region worn = {missing, wear, surfels, missing->solids.count, allowance, 0};
    size_t few = PC_MAX(MIN_POINTS, left.count / 50);
    pc_vector opening;
    if (find_opening(wear, &left, &opening)) {
        try_direction(&worn, opening, MIN_SOLID_SHARE);
        drop_facing(wear, &left, opening, 2 * BARELY_FACING);
        drop_creases(wear, &left);
    }
    for (int i = 0; i < MAX_SOLIDS_PER_REGION && left.count >= few; i++)
        try_direction(&worn, take_direction(wear, &left), MIN_SOLID_SHARE);
    /* A lost corner may have reached out sideways, beyond its own floor. */
    bool is_one = missing->solids.count == worn.first + 1;
    for (int i = 0; is_one && missing->solids.at[worn.first].is_steep && i < TILTS; i++)
        try_direction(&worn,
                      pc_rotated(&missing->solids.at[worn.first].to_part,
                                 pc_unit3(pc_xyz(TILT * cos(PC_TAU * i / TILTS),
                                                 TILT * sin(PC_TAU * i / TILTS), 1))),
                      MIN_SOLID_SHARE);
    missing->volume += worn.volume;
    PC_FREE(&left);
}

static bool is_deep_and_not_missing(const pc_missing *missing, const pc_wear *wear, pc_vector point)
{
    if (is_missing(missing, point, wear->tolerance))
        return false;
    pc_surface_point closest = pc_closest_point(wear->part, point, 0);
    return closest.height < -wear->tolerance && pc_is_known_at(wear, point, &closest);
}

static bool is_by_seen_surface(const pc_wear *wear, pc_vector point, pc_vector up)
{
    pc_transform to_scan = pc_inverse(&wear->pose);
    if (pc_find_neighbours(&wear->scan->tree, pc_transformed(&to_scan, point), 1,
                           wear->scan->radius)
            .count)
        return true;
    pc_ray_hit out = pc_ray_exit(wear->part, point, up);
    return isinf(out.distance) ||
           pc_find_neighbours(&wear->scan->tree,
                              pc_transformed(&to_scan, pc_along3(point, up, out.distance)), 1,
                              wear->scan->radius)
               .count;
}

/* A thick column beside one that is not seen, where the part goes on. */
static void find_hidden_wear(pc_missing *missing, const pc_wear *wear)
{
    int hidden = 0;
    PC_EACH (solid, &missing->solids) {
        EACH_COLUMN (column, solid) {
            if (column->state != PC_FILLED || column->ceiling - column->floor < 3 * wear->tolerance)
                continue;
            for (int i = 0; i < 4; i++) {
                const pc_column *beside = column + pc_neighbour_offset(&solid->grid, i);
                pc_vector point =
                    pc_column_point(solid, beside, (column->floor + column->ceiling) / 2);
                if (beside->state != PC_NOT_SEEN ||
                    !is_deep_and_not_missing(missing, wear, point) ||
                    is_by_seen_surface(wear, point, pc_rotated(&solid->to_part, pc_xyz(0, 0, 1))))
                    continue;
                hidden++;
                missing->hidden_width += solid->grid.cell;
                missing->hidden_depth +=
                    (column->ceiling - column->floor - missing->hidden_depth) / hidden;
            }
        }
    }
    missing->runs_out_of_sight = hidden >= MIN_HIDDEN_COLUMNS;
}

/* Whether a torch that comes down to this point of the missing material meets sound metal. */
static bool is_covered(const pc_missing *missing, const pc_wear *wear, pc_vector point,
                       pc_vector up, double step)
{
    pc_ray_hit out = pc_ray_exit(wear->part, point, up);
    if (isinf(out.distance))
        return false;
    int in_metal = 0, steps = (int)fmin(out.distance / step, MAX_STEPS_UP);
    for (int i = 1; i <= steps && in_metal < 2; i++)
        in_metal += is_deep_and_not_missing(missing, wear, pc_along3(point, up, i * step));
    return in_metal == 2 ||
           isfinite(
               pc_cast_ray(wear->part, pc_along3(point, up, out.distance + wear->tolerance), up)
                   .distance);
}

static double covered_share(const pc_missing *missing, const pc_wear *wear)
{
    enum { COLUMNS_PER_SOLID = 1000 };
    pc_vector up = pc_rotated(&wear->pose, pc_xyz(0, 0, 1));
    double all = 0, covered = 0;
    PC_EACH (solid, &missing->solids) {
        int count = solid->grid.count, stride = 1 + count / COLUMNS_PER_SOLID;
        for (int i = 0; i < count; i += stride) {
            const pc_column *column = &solid->columns[i];
            if (column->state != PC_FILLED)
                continue;
            double volume =
                (column->ceiling - column->floor) * solid->grid.cell * solid->grid.cell * stride;
            all += volume;
            covered += volume * is_covered(missing, wear,
                                           pc_column_point(solid, column,
                                                           (column->floor + column->ceiling) / 2),
                                           up, solid->grid.cell);
        }
    }
    return all > 0 ? covered / all : 0;
}

static void classify_surface(pc_missing *missing, const pc_wear *wear)
{
    pc_transform to_scan = pc_inverse(&wear->pose);
    uint64_t random = 0;
    for (int i = 0; i < SURFACE_SAMPLES; i++) {
        pc_surface_point sample =
            pc_sample_surface(wear->part, (i + 0.5) / SURFACE_SAMPLES, &random);
        pc_neighbours near =
            pc_find_neighbours(&wear->scan->tree, pc_transformed(&to_scan, sample.at), 1,
                               1.5 * wear->scan->radius + wear->tolerance);
        const pc_point_label *label = &wear->labels[near.site[0]];
        bool is_seen = near.count && label->kind != PC_OUTLIER &&
                       pc_dot3(pc_from_floats(label->normal), sample.normal) > 0;
        *(is_missing(missing, sample.at, wear->rim_depth) ? &missing->worn_share
          : is_seen                                       ? &missing->sound_share
                    : &missing->unseen_share) += 1.0 / SURFACE_SAMPLES;
    }
}

void pc_find_missing(pc_missing *missing, const pc_wear *wear, double allowance)
{
    *missing = (pc_missing){0};
    pc_surfel_list *regions = pc_alloc(wear->regions + 1, sizeof *regions);
    uint32_t *sources = pc_alloc(wear->scan->count, sizeof *sources);
    for (uint32_t i = 0; i < wear->scan->count; i++) {
        if (wear->labels[i].region) {
            PC_PUSH(&regions[wear->labels[i].region], i);
            missing->deepest = fmax(missing->deepest, -wear->labels[i].smooth);
        }
    }
    for (uint32_t i = 1; i <= wear->regions; i++) {
        cover_region(missing, wear, &regions[i], sources, allowance);
        PC_FREE(&regions[i]);
    }
    free(regions);
    free(sources);
    find_hidden_wear(missing, wear);
    missing->covered_share = covered_share(missing, wear);
    classify_surface(missing, wear);
}

void pc_gather_solids(pc_mesh *mesh, const pc_missing *missing, const pc_transform *transform)
{
    PC_EACH (solid, &missing->solids)
        PC_EACH (facet, &solid->mesh)
            PC_PUSH(mesh, *facet);
    pc_transform_mesh(mesh, 0, transform);
}

void pc_free_missing(pc_missing *missing)
{
    PC_EACH (solid, &missing->solids)
        pc_free_solid(solid);
    PC_FREE(&missing->solids);
}
