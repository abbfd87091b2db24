#include "filter/view/chart.h"

#include <stdio.h>

#include "base/text/number.h"

enum { TICK_EVERY_PX = 70, MIN_PLOT_PX = 240, SWATCH_PX = 18, KEY_LETTERS = 14 };

pc_viewport pc_fit_viewport(pc_box values, int width_px, int *height_px)
{
    pc_point size = pc_minus(values.high, values.low),
             middle = pc_between(values.low, values.high, 0.5);
    double room_px = width_px - PC_AXIS_PX - PC_LEGEND_PX - PC_MARGIN_PX;
    double px_per_unit = room_px / (1.04 * fmax(fmax(size.x, size.y), 1e-3));
    double tall_px = ceil(fmax(MIN_PLOT_PX, 1.04 * size.y * px_per_unit));
    pc_point half = {room_px / px_per_unit / 2, tall_px / px_per_unit / 2};
    *height_px = (int)tall_px + PC_HEADING_PX + PC_ROW_PX + PC_MARGIN_PX;
    return (pc_viewport){
        {pc_minus(middle, half), pc_along(middle, half, 1)},
        {{PC_AXIS_PX, PC_HEADING_PX}, {PC_AXIS_PX + room_px, PC_HEADING_PX + tall_px}}};
}

/* 1, 2 or 5 times a power of ten. */
static double round_step(double least)
{
    double power = pow(10, floor(log10(least)));
    return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

static void draw_number(pc_canvas *canvas, pc_point at, pc_anchor anchor, double value, double step)
{
    char text[PC_NUMBER_BYTES];
    *pc_format_short(text, value, (int)pc_clamp(ceil(-log10(step)), 0, PC_MAX_DECIMALS)) = '\0';
    canvas->text(canvas, at, anchor, text);
}

static void draw_ticks(pc_canvas *canvas, const pc_viewport *viewport, bool across, bool numbers)
{
    const pc_box *values = &viewport->values, *pixels = &viewport->pixels;
    double low = across ? values->low.x : values->low.y,
           high = across ? values->high.x : values->high.y;
    double room_px = across ? pixels->high.x - pixels->low.x : 2 * (pixels->high.y - pixels->low.y);
    double step = round_step((high - low) * TICK_EVERY_PX / room_px);
    /* One tick alone shows no scale. */
    if (floor(high / step) <= ceil(low / step))
        step = round_step(step / 2.6);
    double first = ceil(low / step);
    for (int i = 0; i < room_px / TICK_EVERY_PX + 4 && (first + i) * step <= high; i++) {
        double value = (first + i) * step;
        pc_point at = pc_to_pixels(viewport, across ? (pc_point){value, values->low.y}
                                                    : (pc_point){values->low.x, value});
        pc_point ends[] = {at, across ? (pc_point){at.x, pixels->low.y}
                                      : (pc_point){pixels->high.x, at.y}};
        canvas->line(canvas, (pc_ring){ends, 2}, (pc_pen){PC_GRID_COLOUR, 1, false});
        if (numbers)
            draw_number(canvas,
                        across ? (pc_point){at.x, at.y + PC_ROW_PX - 3}
                               : (pc_point){at.x - 6, at.y + 4},
                        across ? PC_CENTRE : PC_RIGHT, value, step);
    }
}

void pc_draw_axes(pc_canvas *canvas, const pc_viewport *viewport, bool numbers_x)
{
    draw_ticks(canvas, viewport, true, numbers_x);
    draw_ticks(canvas, viewport, false, true);
}

void pc_draw_heading(pc_canvas *canvas, const char *text)
{
    canvas->text(canvas, (pc_point){PC_MARGIN_PX, PC_MARGIN_PX + PC_TEXT_PX / 2.0}, PC_LEFT, text);
}

pc_colour pc_mix_colours(pc_colour from, pc_colour to, double share)
{
    pc_colour mixed = 0;
    for (int shift = 0; shift < 24; shift += 8) {
        double a = from >> shift & 0xFF, b = to >> shift & 0xFF;
        mixed |= (pc_colour)pc_round(a + (b - a) * share) << shift;
    }
    return mixed;
}

static pc_colour interpolate_colours(const pc_colour *stops, size_t count, double share)
{
    double place = (isnan(share) ? 0.5 : pc_clamp(share, 0, 1)) * (double)(count - 1);
    size_t below = PC_MIN((size_t)place, count - 2);
    return pc_mix_colours(stops[below], stops[below + 1], place - (double)below);
}

pc_colour pc_sequential_colour(double share)
{
    static const pc_colour stops[] = {0x3B2A80, 0x2C6FB0, 0x1FA38C, 0x7CC94A, 0xF0C020};
    return interpolate_colours(stops, PC_COUNT(stops), share);
}

pc_colour pc_diverging_colour(double share)
{
    static const pc_colour stops[] = {0x1F4E9E, 0x7FB2DE, 0xF2F0EC, 0xF0A070, 0xB0202A};
    return interpolate_colours(stops, PC_COUNT(stops), share);
}

pc_colour pc_categorical_colour(size_t index)
{
    static const pc_colour colours[] = {0x2B7BBA, 0xE8912D, 0x2E9E6B, 0xCC4A4A, 0x8E6BBF,
                                        0x45B8CC, 0xC970A8, 0x9C7A4D, 0xA8B030, 0x6B7C8C};
    return colours[index % PC_COUNT(colours)];
}

static pc_point legend_row(const pc_canvas *canvas, double row)
{
    return (pc_point){canvas->width_px - PC_LEGEND_PX,
                      PC_HEADING_PX + PC_TEXT_PX + row * PC_ROW_PX};
}

void pc_draw_colour_bar(pc_canvas *canvas, const char *title, pc_colour_map *colour_map, double low,
                        double high)
{
    enum { BANDS = 35, NUMBERS = 5, BAR_ROWS = PC_COLOUR_BAR_ROWS - 2 };
    canvas->text(canvas, legend_row(canvas, 0), PC_LEFT, title);
    for (int i = 0; i < BANDS; i++) {
        pc_point top = legend_row(canvas, 0.7 + (double)BAR_ROWS * i / BANDS),
                 bottom = legend_row(canvas, 0.7 + BAR_ROWS * (i + 1.0) / BANDS);
        canvas->box(canvas, (pc_box){top, {top.x + SWATCH_PX, bottom.y}},
                    colour_map(1 - (i + 0.5) / BANDS));
    }
    for (int i = 0; i < NUMBERS; i++) {
        double share = (double)i / (NUMBERS - 1);
        pc_point at = legend_row(canvas, 0.9 + BAR_ROWS * (1 - share));
        if (high > low || i == NUMBERS / 2)
            draw_number(canvas, (pc_point){at.x + SWATCH_PX + 6, at.y}, PC_LEFT,
                        low + (high - low) * share, high > low ? (high - low) / 100 : 1e-3);
    }
}

void pc_draw_legend_entry(pc_canvas *canvas, int row, const char *name, pc_pen pen)
{
    pc_point at = legend_row(canvas, row),
             ends[] = {{at.x, at.y - 4}, {at.x + SWATCH_PX, at.y - 4}};
    char shortened[KEY_LETTERS + 1];
    snprintf(shortened, sizeof shortened, "%.*s", KEY_LETTERS, name);
    canvas->line(canvas, (pc_ring){ends, 2}, pen);
    canvas->text(canvas, (pc_point){at.x + SWATCH_PX + 8, at.y}, PC_LEFT, shortened);
}
