#include "tests/rigs/scanner.h"

#include <stdio.h>

#include "base/random.h"

enum { MOST_HITS = 14, VIEWS = 12, PLACES_PER_VIEW = 25 };

/* The scanner looks along +Z of its own frame. */
typedef struct {
    double x, y;
    float hits[MOST_HITS], slope; /* rising; the first facet's cosine */
    int count;
} ray;

typedef struct {
    ray *rays;
    int side;
    double low[3], high[3], step, size;
} view;

typedef struct {
    pc_vector centre;
    double radius, depth;
} wear_shape;

static pc_transform any_turn(uint64_t *random)
{
    pc_transform turn = pc_rotation(2, 360 * pc_random(random)),
                 tilt = pc_rotation(0, acos(2 * pc_random(random) - 1) / PC_RAD_PER_DEG),
                 spin = pc_rotation(2, 360 * pc_random(random));
    turn = pc_compose(&turn, &tilt);
    return pc_compose(&turn, &spin);
}

pc_transform any_pose(uint64_t *random)
{
    pc_transform pose = any_turn(random);
    for (int axis = 0; axis < 3; axis++)
        pose.m[axis][3] = pc_random_between(random, -300, 300);
    return pose;
}

static void meet_facet(view *eye, const pc_triangle *facet)
{
    pc_vector a = pc_from_floats(facet->corner[0]), b = pc_from_floats(facet->corner[1]),
              c = pc_from_floats(facet->corner[2]);
    pc_vector normal = pc_cross3(pc_minus3(b, a), pc_minus3(c, a));
    int from[2], to[2];
    for (int i = 0; i < 2; i++) {
        from[i] = (int)((fmin(a.at[i], fmin(b.at[i], c.at[i])) - eye->low[i]) / eye->step);
        to[i] = (int)fmin((fmax(a.at[i], fmax(b.at[i], c.at[i])) - eye->low[i]) / eye->step,
                          eye->side - 1);
    }
    for (int row = from[1]; row <= to[1] && normal.z != 0; row++) {
        for (ray *one = &eye->rays[row * eye->side + from[0]];
             one <= &eye->rays[row * eye->side + to[0]]; one++) {
            double u = ((one->x - a.x) * (c.y - a.y) - (one->y - a.y) * (c.x - a.x)) / normal.z,
                   v = ((b.x - a.x) * (one->y - a.y) - (b.y - a.y) * (one->x - a.x)) / normal.z;
            float z = (float)(a.z + u * (b.z - a.z) + v * (c.z - a.z));
            if (u < 0 || v < 0 || u + v > 1 ||
                (one->count == MOST_HITS && z > one->hits[MOST_HITS - 1]))
                continue;
            int i = one->count < MOST_HITS ? one->count++ : MOST_HITS - 1;
            for (; i && one->hits[i - 1] > z; i--)
                one->hits[i] = one->hits[i - 1];
            one->hits[i] = z;
            one->slope = i ? one->slope : (float)(fabs(normal.z) / pc_length3(normal));
        }
    }
}

static void look(view *eye, const pc_mesh *mesh, const pc_transform *turn, uint64_t *random)
{
    pc_mesh turned = {0};
    PC_EACH (facet, mesh)
        PC_PUSH(&turned, *facet);
    pc_transform_mesh(&turned, 0, turn);
    pc_mesh_bounds(&turned, eye->low, eye->high);
    eye->step = fmax(eye->high[0] - eye->low[0], eye->high[1] - eye->low[1]) / eye->side;
    for (int row = 0; row < eye->side; row++) {
        for (int i = 0; i < eye->side; i++) {
            ray *one = &eye->rays[row * eye->side + i];
            *one = (ray){.x = eye->low[0] + (i + pc_random(random)) * eye->step};
            one->y = eye->low[1] + (row + pc_random(random)) * eye->step;
        }
    }
    PC_EACH (facet, &turned)
        meet_facet(eye, facet);
    PC_FREE(&turned);
}

/* Where the ray ends once the wear is there, or NAN. `hidden` gets the freed length that ends on no
   floor in the scanner's sight, while it ends on one in the metal or in none at all. */
static double wear_ray(const ray *one, wear_kind kind, const wear_shape *shape, double *freed,
                       double *hidden)
{
    double aside_sq = pow(one->x - shape->centre.x, 2) + pow(one->y - shape->centre.y, 2),
           end = NAN;
    if (!one->count || kind == NO_WEAR || aside_sq >= shape->radius * shape->radius)
        return one->count ? one->hits[0] : NAN;
    if (kind == DENT) {
        double depth = shape->depth * pow(1 - aside_sq / (shape->radius * shape->radius), 3);
        bool is_odd = one->count < 2 || one->hits[1] - one->hits[0] < 2 * depth ||
                      one->slope < 0.5 || fabs(one->hits[0] - shape->centre.z) > shape->radius;
        *freed += depth;
        *hidden += is_odd ? shape->depth : 0;
        return one->hits[0] + depth;
    }
    double half = sqrt(shape->radius * shape->radius - aside_sq), near = shape->centre.z - half,
           far = shape->centre.z + half;
    for (int i = 0; i + 1 < one->count; i += 2) {
        double length = fmax(0, fmin(one->hits[i + 1], far) - fmax(one->hits[i], near));
        bool is_first = isnan(end) && one->hits[i] >= near;
        *freed += length;
        *hidden += is_first && one->hits[i + 1] > far ? 0 : length;
        if (isnan(end) && !(is_first && one->hits[i + 1] <= far))
            end = is_first ? fmax(one->hits[i], far) : one->hits[i];
    }
    return end;
}

static bool place_wear(const view *eye, test_scan *scan, wear_shape *shape, uint64_t *random)
{
    int count = eye->side * eye->side;
    const ray *aim = NULL;
    do
        aim = &eye->rays[pc_random_below(random, (size_t)count)];
    while (!aim->count);
    double width = eye->size * pc_random_between(random, 0.04, 0.1);
    shape->depth = eye->size * pc_random_between(random, 0.007, 0.025);
    shape->radius =
        scan->kind == DENT ? 1.3 * width : (width * width / shape->depth + shape->depth) / 2;
    shape->centre = pc_xyz(aim->x, aim->y,
                           aim->hits[0] + (scan->kind == DENT ? 0 : shape->depth - shape->radius));
    double freed = 0, hidden = 0;
    for (const ray *one = eye->rays; one < eye->rays + count; one++)
        wear_ray(one, scan->kind, shape, &freed, &hidden);
    scan->volume_mm3 = freed * eye->step * eye->step;
    return scan->kind == NO_WEAR ||
           (hidden < 0.01 * freed && scan->volume_mm3 < 6 * width * width * shape->depth &&
            scan->volume_mm3 > 0.4 * width * width * shape->depth);
}

static void take_points(test_scan *scan, const view *eye, const wear_shape *shape, uint64_t *random)
{
    pc_transform pose = any_pose(random);
    scan->pose = pc_compose(&scan->pose, &pose);
    for (const ray *one = eye->rays; one < eye->rays + eye->side * eye->side; one++) {
        pc_vector point =
            pc_xyz(one->x, one->y, wear_ray(one, scan->kind, shape, &(double){0}, &(double){0}));
        if (isnan(point.z))
            continue;
        bool is_outlier = pc_random(random) < scan->outlier_share;
        for (int axis = 0; axis < 3; axis++)
            point.at[axis] = is_outlier
                                 ? pc_random_between(random, eye->low[axis], eye->high[axis])
                                 : point.at[axis] + scan->noise_mm * pc_random_normal(random);
        PC_PUSH(&scan->points, pc_transformed(&pose, point));
    }
}

static double diagonal(const pc_mesh *mesh)
{
    pc_vector low, high;
    pc_mesh_bounds(mesh, low.at, high.at);
    return sqrt(pc_distance3_sq(low, high));
}

bool make_scan(test_scan *scan, const pc_mesh *mesh)
{
    uint64_t random = scan->seed;
    view eye = {.side = (int)sqrt((double)scan->rays), .size = diagonal(mesh)};
    eye.rays = pc_alloc(scan->rays, sizeof *eye.rays);
    wear_shape shape = {0};
    bool is_placed = false;
    for (int i = 0; !is_placed && i < VIEWS * PLACES_PER_VIEW; i++) {
        if (i % PLACES_PER_VIEW == 0) {
            scan->pose = any_turn(&random);
            look(&eye, mesh, &scan->pose, &random);
        }
        is_placed = place_wear(&eye, scan, &shape, &random);
    }
    if (is_placed)
        take_points(scan, &eye, &shape, &random);
    free(eye.rays);
    return is_placed;
}

static void print_problem(void *context, const pc_diagnostic *diagnostic)
{
    (void)context;
    fprintf(stderr, "%s\n", diagnostic->message);
}

bool read_sized_mesh(pc_mesh *mesh, const char *path, double size_mm, double *scale)
{
    pc_input input;
    pc_report report = {print_problem, NULL};
    bool ok = pc_input_open(&input, path, &report) && pc_read_mesh(mesh, &input);
    pc_input_close(&input);
    pc_transform scaling = pc_scaling(*scale = size_mm / diagonal(mesh));
    pc_transform_mesh(mesh, 0, &scaling);
    return ok;
}

bool save_scan(const test_scan *scan, const char *path)
{
    FILE *file = fopen(path, "w");
    for (size_t i = 0; file && i < scan->points.count; i++)
        fprintf(file, "%.4f %.4f %.4f\n", scan->points.at[i].x, scan->points.at[i].y,
                scan->points.at[i].z);
    return file && fclose(file) == 0;
}
