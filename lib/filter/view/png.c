/* The PNG canvas. Lines are anti-aliased: a pixel's coverage follows from its distance to the
   line. */
#include <png.h>

#include "filter/view/canvas.h"

enum { CHANNELS = 3, FULL = 255 };

static void blend(pc_canvas *canvas, long x, long y, pc_colour colour, double coverage)
{
    uint8_t *pixel = canvas->pixels + (y * canvas->width_px + x) * CHANNELS;
    for (int i = 0; i < CHANNELS; i++) {
        int wanted = (int)(colour >> 8 * (CHANNELS - 1 - i) & FULL);
        pixel[i] = (uint8_t)pc_round(pixel[i] + (wanted - pixel[i]) * coverage);
    }
}

static long pixel_at(double place_px, int size_px)
{
    return (long)pc_clamp(place_px, 0, size_px - 1);
}

static void draw_segment(pc_canvas *canvas, pc_point a, pc_point b, pc_pen pen)
{
    double reach_px = fmax(pen.width_px, 1) / 2 + 0.5, strength = fmin(pen.width_px, 1),
           rise = b.y - a.y;
    long last_y = pixel_at(fmax(a.y, b.y) + reach_px, canvas->height_px);
    for (long y = pixel_at(fmin(a.y, b.y) - reach_px, canvas->height_px); y <= last_y; y++) {
        double middle = (double)y + 0.5, ends[2] = {a.x, b.x};
        for (int i = 0; i < 2 && rise != 0; i++)
            ends[i] = a.x + (b.x - a.x) *
                                pc_clamp((middle + (i ? reach_px : -reach_px) - a.y) / rise, 0, 1);
        long last_x = pixel_at(fmax(ends[0], ends[1]) + reach_px, canvas->width_px);
        for (long x = pixel_at(fmin(ends[0], ends[1]) - reach_px, canvas->width_px); x <= last_x;
             x++) {
            pc_point centre = {(double)x + 0.5, middle};
            double coverage =
                reach_px - pc_distance(centre, pc_between(a, b, pc_project(centre, a, b)));
            if (coverage > 0)
                blend(canvas, x, y, pen.colour, PC_MIN(coverage, 1) * strength);
        }
    }
}

/* Dashes run on from one segment to the next, so that a curve of short ones has them too. */
static void png_line(pc_canvas *canvas, pc_ring points, pc_pen pen)
{
    const double period_px = 2 * PC_DASH_PX;
    double phase_px = 0;
    for (size_t i = 1; i < points.count; i++) {
        pc_point a = points.at[i - 1], b = points.at[i];
        double length_px = pc_distance(a, b);
        if (!pen.dashed)
            draw_segment(canvas, a, b, pen);
        for (int k = 0; pen.dashed && k < canvas->width_px && k * period_px - phase_px < length_px;
             k++) {
            double from_px = fmax(k * period_px - phase_px, 0),
                   to_px = fmin(k * period_px - phase_px + PC_DASH_PX, length_px);
            if (to_px > from_px)
                draw_segment(canvas, pc_between(a, b, from_px / length_px),
                             pc_between(a, b, to_px / length_px), pen);
        }
        phase_px = fmod(phase_px + length_px, period_px);
    }
}

static void png_box(pc_canvas *canvas, pc_box box, pc_colour colour)
{
    long last_x = pixel_at(fmax(box.high.x - 0.5, box.low.x + 0.5), canvas->width_px),
         last_y = pixel_at(fmax(box.high.y - 0.5, box.low.y + 0.5), canvas->height_px);
    for (long y = pixel_at(box.low.y + 0.5, canvas->height_px); y <= last_y; y++)
        for (long x = pixel_at(box.low.x + 0.5, canvas->width_px); x <= last_x; x++)
            blend(canvas, x, y, colour, 1);
}

static void png_paste(pc_canvas *canvas, pc_point top_left, const pc_image *image)
{
    const uint8_t *pixel = image->pixels;
    for (long y = (long)top_left.y; y < (long)top_left.y + image->height_px; y++)
        for (long x = (long)top_left.x; x < (long)top_left.x + image->width_px;
             x++, pixel += CHANNELS + 1)
            if (pixel[CHANNELS] && x < canvas->width_px && y < canvas->height_px)
                blend(canvas, x, y, (pc_colour)(pixel[0] << 16 | pixel[1] << 8 | pixel[2]),
                      (double)pixel[CHANNELS] / FULL);
}

void pc_put_png(pc_buffer *out, pc_canvas *canvas, const pc_image *image, bool has_opacity)
{
    png_image png = {.version = PNG_IMAGE_VERSION,
                     .width = (png_uint_32)image->width_px,
                     .height = (png_uint_32)image->height_px,
                     .format = has_opacity ? PNG_FORMAT_RGBA : PNG_FORMAT_RGB};
    pc_output *output = canvas->output;
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(png);
    PC_RESERVE(out, out->count + size);
    if (png_image_write_to_memory(&png, out->at + out->count, &size, 0, image->pixels, 0, NULL))
        out->count += size;
    else
        output->failed = !pc_fail(output->report, pc_in_file(output->name, 0), "io",
                                  "cannot make the PNG: %s", png.message);
}

static void png_finish(pc_canvas *canvas)
{
    pc_put_png(&canvas->output->text, canvas,
               &(pc_image){canvas->width_px, canvas->height_px, canvas->pixels}, false);
    free(canvas->pixels);
}

void pc_start_png(pc_canvas *canvas, pc_output *output, int width_px, int height_px)
{
    size_t pixels = (size_t)width_px * (size_t)height_px;
    *canvas = (pc_canvas){png_line,
                          png_box,
                          pc_stroke_text,
                          png_paste,
                          png_finish,
                          output,
                          width_px,
                          height_px,
                          .pixels = memset(pc_alloc(pixels, CHANNELS), FULL, pixels * CHANNELS)};
}
