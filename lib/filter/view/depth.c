#include "filter/view/depth.h"

#define LEAST_RADIUS_DOTS 0.75
#define VEIL_SHARE 0.35
#define AMBIENT 0.48
#define EDGE_PX 6.0 /* a step in depth of this much gets a dark rim */
enum { OPAQUE = 255, MOST_OVERSAMPLED_PX = 2400 };

void pc_start_depth_buffer(pc_depth_buffer *buffer, const pc_viewport *viewport, pc_view_axes axes)
{
    pc_point size = pc_minus(viewport->pixels.high, viewport->pixels.low);
    int dots = size.x <= MOST_OVERSAMPLED_PX ? 2 : 1;
    *buffer = (pc_depth_buffer){axes,
                                {viewport->values.low.x, viewport->values.high.y},
                                viewport->pixels,
                                dots,
                                dots * (int)size.x,
                                dots * (int)size.y,
                                .dots_per_mm = dots * size.x /
                                               (viewport->values.high.x - viewport->values.low.x)};
    size_t count = (size_t)buffer->columns * (size_t)buffer->rows;
    buffer->nearness = pc_alloc(count, sizeof *buffer->nearness);
    buffer->colours = pc_alloc(count, sizeof *buffer->colours);
    for (size_t i = 0; i < count; i++)
        buffer->nearness[i] = -INFINITY;
}

void pc_free_depth_buffer(pc_depth_buffer *buffer)
{
    free(buffer->nearness);
    free(buffer->colours);
}

/* As the buffer has it: x to the right, y down and z towards the eye. */
static pc_vector turned(const pc_depth_buffer *buffer, pc_vector way)
{
    return pc_xyz(pc_dot3(way, buffer->axes.right), -pc_dot3(way, buffer->axes.up),
                  pc_dot3(way, buffer->axes.near));
}

static pc_vector in_dots(const pc_depth_buffer *buffer, pc_vector at)
{
    return pc_scaled3(
        pc_minus3(turned(buffer, at), pc_xyz(buffer->corner_mm.x, -buffer->corner_mm.y, 0)),
        buffer->dots_per_mm);
}

/* Blinn-Phong, with the light over the viewer's left shoulder. The page's shaders do the same. */
static uint32_t shaded(pc_colour colour, pc_vector normal, double gloss)
{
    static const pc_vector light = {{-0.36, -0.58, 0.73}}, halfway = {{-0.19, -0.31, 0.93}};
    double diffuse = AMBIENT + 0.46 * PC_MAX(0, pc_dot3(normal, light)) + 0.12 * normal.z,
           shine = PC_MAX(0, pc_dot3(normal, halfway));
    for (int i = 0; i < 5; i++)
        shine *= shine;
    uint32_t result = OPAQUE;
    for (int shift = 16; shift >= 0; shift -= 8)
        result = result << 8 |
                 (uint32_t)pc_clamp((colour >> shift & OPAQUE) * diffuse + OPAQUE * gloss * shine,
                                    0, OPAQUE);
    return result;
}

static int first_dot(double place, int count)
{
    return (int)pc_clamp(ceil(place - 0.5), 0, count);
}

static void render_facet(pc_depth_buffer *buffer, const pc_triangle *facet, pc_colour colour)
{
    pc_vector at[3];
    for (int i = 0; i < 3; i++)
        at[i] = in_dots(buffer, pc_from_floats(facet->corner[i]));
    pc_vector normal = pc_cross3(pc_minus3(at[1], at[0]), pc_minus3(at[2], at[0]));
    if (!(fabs(normal.z) > 0))
        return;
    normal = pc_scaled3(pc_unit3(normal), copysign(1, normal.z));
    uint32_t lit = shaded(colour, normal, 0.05);
    int end_row = first_dot(fmax(at[0].y, fmax(at[1].y, at[2].y)), buffer->rows);
    for (int row = first_dot(fmin(at[0].y, fmin(at[1].y, at[2].y)), buffer->rows); row < end_row;
         row++) {
        double y = row + 0.5, left = INFINITY, right = -INFINITY;
        for (int i = 0; i < 3; i++) {
            pc_vector a = at[i], b = at[(i + 1) % 3];
            if ((a.y <= y) == (b.y <= y))
                continue;
            double x = a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y);
            left = PC_MIN(left, x);
            right = PC_MAX(right, x);
        }
        for (int column = first_dot(left, buffer->columns), end = first_dot(right, buffer->columns);
             column < end; column++) {
            size_t dot = (size_t)row * (size_t)buffer->columns + (size_t)column;
            float near =
                (float)(at[0].z - (normal.x * (column + 0.5 - at[0].x) + normal.y * (y - at[0].y)) /
                                      normal.z);
            if (near > buffer->nearness[dot]) {
                buffer->nearness[dot] = near;
                buffer->colours[dot] = lit;
            }
        }
    }
}

void pc_render_mesh(pc_depth_buffer *buffer, const pc_mesh *mesh, pc_colour colour)
{
    PC_EACH (facet, mesh)
        render_facet(buffer, facet, colour);
}

void pc_render_veil(pc_depth_buffer *buffer, const pc_mesh *mesh, pc_colour colour)
{
    size_t count = (size_t)buffer->columns * (size_t)buffer->rows;
    pc_depth_buffer veil = *buffer;
    veil.nearness = memcpy(pc_alloc(count, sizeof(float)), buffer->nearness, count * sizeof(float));
    veil.colours = pc_alloc(count, sizeof *veil.colours);
    pc_render_mesh(&veil, mesh, colour);
    for (size_t dot = 0; dot < count; dot++) {
        uint32_t behind = buffer->colours[dot];
        if (veil.colours[dot] && behind)
            buffer->colours[dot] =
                (behind & ~0xFFFFFFU) | pc_mix_colours(behind, veil.colours[dot], VEIL_SHARE);
        else if (veil.colours[dot])
            buffer->colours[dot] =
                (uint32_t)(1.5 * VEIL_SHARE * OPAQUE) << 24 | (veil.colours[dot] & 0xFFFFFF);
    }
    pc_free_depth_buffer(&veil);
}

/* A bead is an ellipsoid swept along a line. Stretched along `up` it is a capsule of radius 1,
   which each dot's ray is tested against. */
typedef struct {
    pc_vector start, up;
    double per_radius, stretch;
    pc_vector along,
        ray; /* in the capsule's space: to its other end, and one dot towards the eye */
} capsule;

static pc_vector stretched(const capsule *shape, pc_vector way)
{
    return pc_scaled3(pc_along3(way, shape->up, shape->stretch * pc_dot3(way, shape->up)),
                      shape->per_radius);
}

/* The greater root of |from + t ray| = 1, or NAN. */
static double leave_unit_ball(pc_vector from, pc_vector ray)
{
    double a = pc_dot3(ray, ray), b = pc_dot3(from, ray),
           under = b * b - a * (pc_dot3(from, from) - 1);
    return under >= 0 && a > 1e-12 ? (sqrt(under) - b) / a : (double)NAN;
}

static void render_capsule_dot(pc_depth_buffer *buffer, const capsule *shape, int column, int row,
                               pc_colour colour)
{
    pc_vector from =
        stretched(shape, pc_xyz(column + 0.5 - shape->start.x, row + 0.5 - shape->start.y, 0));
    double length_sq = PC_MAX(pc_dot3(shape->along, shape->along), 1e-12),
           from_share = pc_dot3(from, shape->along) / length_sq,
           ray_share = pc_dot3(shape->ray, shape->along) / length_sq;
    double near = leave_unit_ball(pc_along3(from, shape->along, -from_share),
                                  pc_along3(shape->ray, shape->along, -ray_share)),
           share = isnan(near) ? ray_share > 0 : from_share + near * ray_share;
    if (share <= 0 || share >= 1) {
        share = share > 0;
        near = leave_unit_ball(pc_along3(from, shape->along, -share), shape->ray);
    }
    size_t dot = (size_t)row * (size_t)buffer->columns + (size_t)column;
    if (!((float)(shape->start.z + near) > buffer->nearness[dot]))
        return;
    buffer->nearness[dot] = (float)(shape->start.z + near);
    /* The normal is that of a round bead, which sets flat ones apart better than their own. */
    pc_vector out = pc_along3(pc_along3(from, shape->ray, near), shape->along, -share);
    buffer->colours[dot] = shaded(colour, pc_unit3(out), 0.2);
}

void pc_render_bead(pc_depth_buffer *buffer, const pc_drawn_bead *bead, pc_colour colour)
{
    double radius = fmax(bead->width_mm / 2 * buffer->dots_per_mm, LEAST_RADIUS_DOTS),
           half_height = fmax(bead->height_mm / 2 * buffer->dots_per_mm, LEAST_RADIUS_DOTS),
           reach = fmax(radius, half_height);
    pc_vector a = in_dots(buffer, pc_along3(bead->from, bead->up, -bead->height_mm / 2)),
              b = in_dots(buffer, pc_along3(bead->to, bead->up, -bead->height_mm / 2));
    capsule shape = {a, turned(buffer, bead->up), 1 / radius, .stretch = radius / half_height - 1};
    shape.along = stretched(&shape, pc_minus3(b, a));
    double nearest = fmax(a.z, b.z) + reach;
    shape.ray = stretched(&shape, pc_xyz(0, 0, 1));
    int end_row = first_dot(fmax(a.y, b.y) + reach, buffer->rows);
    for (int row = first_dot(fmin(a.y, b.y) - reach, buffer->rows); row < end_row; row++) {
        double ends[2] = {a.x, b.x};
        for (int i = 0; i < 2 && b.y != a.y; i++)
            ends[i] =
                a.x + (b.x - a.x) *
                          pc_clamp((row + 0.5 + (i ? reach : -reach) - a.y) / (b.y - a.y), 0, 1);
        int end = first_dot(PC_MAX(ends[0], ends[1]) + reach, buffer->columns);
        for (int column = first_dot(PC_MIN(ends[0], ends[1]) - reach, buffer->columns);
             column < end; column++)
            if ((double)buffer->nearness[(size_t)row * (size_t)buffer->columns + (size_t)column] <
                nearest)
                render_capsule_dot(buffer, &shape, column, row, colour);
    }
}

/* Of the four dots around it the farthest counts, or a steep face would hide a line that is on it.
 */
bool pc_is_seen(const pc_depth_buffer *buffer, pc_vector at, double slack_mm)
{
    pc_vector dot = pc_minus3(in_dots(buffer, at), pc_xyz(0.5, 0.5, 0));
    if (!(dot.x >= 0 && dot.y >= 0 && dot.x < buffer->columns - 1 && dot.y < buffer->rows - 1))
        return true;
    const float *above = buffer->nearness + (size_t)dot.y * (size_t)buffer->columns + (size_t)dot.x,
                *below = above + buffer->columns;
    return dot.z + slack_mm * buffer->dots_per_mm >=
           (double)PC_MIN(PC_MIN(above[0], above[1]), PC_MIN(below[0], below[1]));
}

/* Faces that look the same way have the same shade, so one behind another's edge is darkened. */
static double edge_shade(const pc_depth_buffer *buffer, int column, int row)
{
    const float *here = buffer->nearness + (size_t)row * (size_t)buffer->columns + (size_t)column;
    int reach = buffer->dots_per_px;
    if (column < reach || row < reach || column + reach >= buffer->columns ||
        row + reach >= buffer->rows || isinf(*here))
        return 1;
    for (int way = 0; way < 2; way++) {
        ptrdiff_t step = way ? (ptrdiff_t)reach * buffer->columns : reach;
        double bend = (double)(here[step] + here[-step] - 2 * *here);
        if (isinf(bend) || bend > EDGE_PX * reach)
            return 0.72;
    }
    return 1;
}

static void average_dots(const pc_depth_buffer *buffer, int x, int y, uint8_t pixel[4])
{
    int dots = buffer->dots_per_px;
    double sums[4] = {0};
    for (int i = 0; i < dots * dots; i++) {
        int column = x * dots + i % dots, row = y * dots + i / dots;
        uint32_t colour = buffer->colours[(size_t)row * (size_t)buffer->columns + (size_t)column];
        double weight = colour ? (colour >> 24) * edge_shade(buffer, column, row) : 0;
        for (int k = 0; k < 3; k++)
            sums[k] += weight * (colour >> (16 - 8 * k) & OPAQUE);
        sums[3] += colour >> 24;
    }
    for (int k = 0; k < 4 && sums[3] > 0; k++)
        pixel[k] = (uint8_t)pc_round(sums[k] / (k < 3 ? sums[3] : dots * dots));
}

void pc_draw_depth_buffer(pc_canvas *canvas, const pc_depth_buffer *buffer)
{
    pc_image image = {buffer->columns / buffer->dots_per_px,
                      .height_px = buffer->rows / buffer->dots_per_px};
    image.pixels = pc_alloc((size_t)image.width_px * (size_t)image.height_px, 4);
    uint8_t *pixel = image.pixels;
    for (int y = 0; y < image.height_px; y++)
        for (int x = 0; x < image.width_px; x++, pixel += 4)
            average_dots(buffer, x, y, pixel);
    canvas->image(canvas, buffer->pixels.low, &image);
    free(image.pixels);
}
