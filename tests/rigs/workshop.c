#include "tests/rigs/workshop.h"

#include "base/random.h"

#define MOST_WORN_SHARE 0.6
#define LEAST_PIT_RADIUS_MM 5.0
#define CLAMP_LAP_MM 8.0
#define CLAMP_HALF_WIDTH_MM 10.0
#define CLAMP_LENGTH_MM 45.0
#define STRAP_MM 12.0
#define BOLT_MM 20.0
#define MARCH_MM 0.4
#define OUTLIER_SHARE 0.002
#define SUM_CELL_MM 0.2
enum { HALVINGS = 12 };

static double between(workshop *shop, double low, double high)
{
    return pc_random_between(&shop->random, low, high);
}

double sound_top_mm(const workshop *shop, double x)
{
    const pc_point *from = shop->profile;
    while (from + 2 < shop->profile + shop->profile_count && from[1].x <= x)
        from++;
    return from->y + (from[1].y - from->y) * (x - from->x) / (from[1].x - from->x);
}

static pc_point within(const spot_shape *shape, pc_point at)
{
    pc_point offset = pc_minus(at, shape->at), way = {cos(shape->angle), sin(shape->angle)};
    return (pc_point){pc_dot(offset, way), pc_cross(way, offset)};
}

static double depth_in(const workshop *shop, const spot_shape *shape, pc_point at)
{
    pc_point own = within(shape, at);
    double from_wall = fmin(shape->half_length - fabs(own.x), shape->half_width - fabs(own.y));
    if (shop->damage == POCKET)
        return fmin(from_wall * shop->wall_slope,
                    shape->depth * (own.x > shape->half_length / 3 ? 1 : 0.7));
    if (shop->damage == GROOVE)
        return fmin(from_wall, shape->half_width) * shop->wall_slope;
    if (shop->damage == WORN_EDGE)
        return shape->depth * (1 - at.y / shape->half_width);
    return shape->depth *
           (1 - pow(own.x / shape->half_length, 2) - pow(own.y / shape->half_width, 2));
}

double wear_depth_mm(const workshop *shop, pc_point at)
{
    double depth = 0;
    for (int i = 0; i < shop->worn_count; i++)
        depth = fmax(depth, depth_in(shop, &shop->worn[i], at));
    return depth;
}

/* A strap laps over one end of the part, and a bolt stands on it. */
static double clamp_mm(const workshop *shop, int end, pc_point at)
{
    double out = end ? at.x - shop->length : -at.x, aside = fabs(at.y - 0.8 * shop->width),
           strap_mm =
               sound_top_mm(shop, end ? shop->length - CLAMP_LAP_MM : CLAMP_LAP_MM) + STRAP_MM;
    if (aside > CLAMP_HALF_WIDTH_MM || out < -CLAMP_LAP_MM || out > CLAMP_LENGTH_MM)
        return -INFINITY;
    return strap_mm + (hypot(out - CLAMP_LENGTH_MM / 2, aside) < 6 ? BOLT_MM : 0);
}

static double height_mm(const workshop *shop, pc_point at)
{
    double height = 0;
    if (at.x >= 0 && at.x <= shop->length && at.y >= 0 && at.y <= shop->width)
        height = sound_top_mm(shop, at.x) - wear_depth_mm(shop, at);
    for (int end = 0; end < shop->clamps; end++)
        height = fmax(height, clamp_mm(shop, end, at));
    return height;
}

static void draw_part(workshop *shop)
{
    double length = shop->length = between(shop, 80, 180), low = between(shop, 20, 45),
           rise = between(shop, 6, 18), step = length * between(shop, 0.2, 0.35);
    shop->width = length * between(shop, 0.5, 0.95);
    shop->highest = shop->part == PLATE ? low : low + rise;
    pc_point *at = shop->profile;
    *at++ = (pc_point){0, low};
    if (shop->part == STEPPED_DIE) {
        *at++ = (pc_point){step, low};
        *at++ = (pc_point){step + rise / 6, low + rise};
    }
    for (int i = 1; shop->part == CROWN && i < PROFILE_POINTS - 1; i++) {
        double share = i / (PROFILE_POINTS - 1.0);
        *at++ = (pc_point){length * share, low + 4 * rise * share * (1 - share)};
    }
    *at++ = (pc_point){length, shop->part == CROWN ? low : shop->highest};
    shop->profile_count = (int)(at - shop->profile);
}

static spot_shape draw_spot(workshop *shop)
{
    double size = shop->damage == PITS ? between(shop, 0.08, 0.2) : between(shop, 0.3, 0.9);
    spot_shape shape = {.half_length = size * shop->length / 2,
                        .half_width = size * shop->width / 2};
    shape.half_length = fmax(shape.half_length, LEAST_PIT_RADIUS_MM);
    shape.half_width = fmax(shape.half_width, LEAST_PIT_RADIUS_MM);
    shape.at.x = shop->length * (0.5 + (0.95 - size) * between(shop, -0.5, 0.5));
    shape.at.y = shop->width * (0.5 + (0.95 - size) * between(shop, -0.5, 0.5));
    shape.depth = fmin(between(shop, 3, 10), shop->damage == PITS ? shape.half_width / 1.5 : 10);
    if (shop->damage == WORN_EDGE)
        shape.half_width = shop->width * between(shop, 0.1, 0.6);
    if (shop->damage == GROOVE) {
        shape.angle = between(shop, 0, PC_PI);
        shape.half_width = between(shop, 8, 15) / shop->wall_slope;
        shape.half_length = between(shop, 0, 1) < 0.5 ? 1000 : 0.3 * shop->width;
    }
    return shape;
}

/* False if a clamp would hide some of the wear, or there is too much of it. */
static bool sum_wear(workshop *shop)
{
    shop->volume_mm3 = shop->worn_share = 0;
    shop->worn_box = (pc_box){{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
    int columns = (int)(shop->length / SUM_CELL_MM), rows = (int)(shop->width / SUM_CELL_MM);
    for (int row = 0; row < rows; row++) {
        for (int column = 0; column < columns; column++) {
            pc_point at = {(column + 0.5) * shop->length / columns,
                           (row + 0.5) * shop->width / rows};
            double depth = wear_depth_mm(shop, at);
            shop->volume_mm3 += depth * shop->length * shop->width / (columns * rows);
            shop->worn_share += depth > 0 ? 1.0 / (columns * rows) : 0;
            if (depth > 0)
                shop->worn_box = (pc_box){
                    {fmin(shop->worn_box.low.x, at.x), fmin(shop->worn_box.low.y, at.y)},
                    {fmax(shop->worn_box.high.x, at.x), fmax(shop->worn_box.high.y, at.y)}};
            for (int end = 0; depth > 0 && end < shop->clamps; end++)
                if (clamp_mm(shop, end, at) > 0)
                    return false;
        }
    }
    return shop->worn_share <= MOST_WORN_SHARE;
}

workshop draw_workshop(uint64_t seed)
{
    workshop shop = {(part_kind)(seed % PART_KINDS), (damage_kind)(seed % DAMAGE_KINDS),
                     .random = seed};
    draw_part(&shop);
    shop.table_ratio = between(&shop, 0, 1) < 0.25 ? 0 : between(&shop, 2, 20);
    shop.clamps = shop.table_ratio > 0 ? (int)between(&shop, 0, MOST_CLAMPS + 1) : 0;
    shop.views = (int)between(&shop, shop.damage == GROOVE ? 3 : 1, 6);
    shop.noise_mm = between(&shop, 0.05, 0.25);
    shop.spacing_mm = between(&shop, 0.6, 1.0) * sqrt(shop.views);
    shop.wall_slope = shop.damage == GROOVE ? 1 / tan(between(&shop, 45, 90) / 2 * PC_RAD_PER_DEG)
                                            : between(&shop, 0.5, 2);
    shop.worn_count = shop.damage == PITS ? (int)between(&shop, 2, MOST_PITS + 1) : 1;
    do
        for (int i = 0; i < shop.worn_count; i++)
            shop.worn[i] = draw_spot(&shop);
    while (!sum_wear(&shop));
    /* A marker sticks only where the surface is broad. */
    bool is_broad = shop.damage != GROOVE && shop.damage != PITS;
    shop.marker_count = is_broad ? (int)between(&shop, 0, MOST_MARKERS + 1) : 0;
    for (int i = 0; i < shop.marker_count; i++) {
        shop.markers[i].at.x = shop.length * between(&shop, 0.15, 0.85);
        shop.markers[i].at.y = shop.width * between(&shop, 0.2, 0.8);
        shop.markers[i].half_width = between(&shop, 3, 6);
    }
    return shop;
}

static void add_quad(pc_mesh *mesh, const pc_vector corners[4])
{
    for (int half = 0; half < 2; half++) {
        pc_triangle facet;
        for (int i = 0; i < 9; i++)
            facet.corner[i / 3][i % 3] = (float)corners[i < 3 ? 0 : i / 3 + half].at[i % 3];
        PC_PUSH(mesh, facet);
    }
}

void make_drawing(const workshop *shop, pc_mesh *mesh)
{
    double far = shop->width;
    for (int i = 0; i + 1 < shop->profile_count; i++) {
        pc_point a = shop->profile[i], b = shop->profile[i + 1];
        pc_vector box[8];
        for (int k = 0; k < 8; k++) {
            pc_point own = k & 1 ? b : a;
            box[k] = pc_xyz(own.x, k & 2 ? far : 0, k & 4 ? own.y : 0);
        }
        static const int faces[6][4] = {{0, 2, 3, 1}, {4, 5, 7, 6}, {0, 1, 5, 4},
                                        {2, 6, 7, 3}, {0, 4, 6, 2}, {1, 3, 7, 5}};
        for (int k = 0; k < 6; k++)
            if (k < 4 || i == (k == 4 ? 0 : shop->profile_count - 2))
                add_quad(mesh, (pc_vector[]){box[faces[k][0]], box[faces[k][1]], box[faces[k][2]],
                                             box[faces[k][3]]});
    }
}

static bool is_in_air(const workshop *shop, pc_vector point)
{
    return point.z > height_mm(shop, (pc_point){point.x, point.y});
}

/* Where the ray that would meet the table at `end` meets anything. */
static pc_vector follow_ray(const workshop *shop, pc_vector end, pc_vector back)
{
    double clear = (shop->highest + STRAP_MM + BOLT_MM + 1) / back.z, step = MARCH_MM;
    if (end.y < -clear || end.y > shop->width + clear || end.x < -clear - CLAMP_LENGTH_MM ||
        end.x > shop->length + clear + CLAMP_LENGTH_MM)
        return end;
    while (is_in_air(shop, pc_along3(end, back, clear - step)))
        clear -= step;
    for (int i = 0; i < HALVINGS; i++) {
        step /= 2;
        clear -= is_in_air(shop, pc_along3(end, back, clear - step)) ? step : 0;
    }
    return pc_along3(end, back, clear);
}

static bool is_seen(const workshop *shop, pc_vector point, double table_margin)
{
    pc_point at = {point.x, point.y};
    for (int i = 0; i < shop->marker_count; i++)
        if (pc_distance(at, shop->markers[i].at) < shop->markers[i].half_width)
            return false;
    return point.z > 0.01 || (shop->table_ratio > 0 &&
                              fabs(at.x - shop->length / 2) < shop->length / 2 + table_margin &&
                              fabs(at.y - shop->width / 2) < shop->width / 2 + table_margin);
}

/* The first view is from above and the others from the sides. Each thins out away from its middle.
 */
void scan_workshop(workshop *shop, pc_vectors *points)
{
    double sum = shop->length + shop->width,
           margin =
               (sqrt(sum * sum + 4 * shop->length * shop->width * fmax(shop->table_ratio - 1, 0)) -
                sum) /
               4,
           reach = fmax(margin, CLAMP_LENGTH_MM + 2 * shop->highest),
           spin = between(shop, 0, PC_TAU);
    for (int view = 0; view < shop->views; view++) {
        double tilt = (view ? between(shop, 30, 50) : between(shop, 0, 10)) * PC_RAD_PER_DEG,
               round = spin + PC_TAU * view / fmax(shop->views - 1, 1);
        pc_vector back = pc_xyz(sin(tilt) * cos(round), sin(tilt) * sin(round), cos(tilt));
        pc_point middle = {between(shop, 0, shop->length), between(shop, 0, shop->width)};
        double area = (shop->length + 2 * reach) * (shop->width + 2 * reach);
        for (int ray = 0; ray < area / pow(shop->spacing_mm, 2); ray++) {
            pc_point end = {between(shop, -reach, shop->length + reach),
                            between(shop, -reach, shop->width + reach)};
            if (between(shop, 0, 1) >
                0.35 + 0.65 * exp(-pc_distance_sq(end, middle) / pow(sum / 2, 2)))
                continue;
            pc_vector point = follow_ray(shop, pc_xyz(end.x, end.y, 0), back);
            if (!is_seen(shop, point, margin))
                continue;
            double error_mm = shop->noise_mm * pc_random_normal(&shop->random);
            PC_PUSH(points,
                    pc_along3(point, back,
                              between(shop, 0, 1) < OUTLIER_SHARE ? 100 * error_mm : error_mm));
        }
    }
}
