#include "filter/view/chart.h"

#include "base/text/number.h"

enum {
    TICK_EVERY_PX = 70,
    MIN_PLOT_PX = 240,
    SWATCH_PX = 18,
    KEY_PX = SWATCH_PX + 8,
    BAR_PX = 160
};
enum { LEAST_LEGEND_PX = 100, LABEL_BYTES = PC_NUMBER_BYTES + 4, GAP_PX = 6 };

/* In a font of even widths, the letters of East Asia, of three bytes or more, take two. */
static int letter_px(char byte)
{
    return (byte & 0xC0) == 0x80 ? 0 : (byte & 0xE0) == 0xE0 ? 2 * PC_LETTER_PX : PC_LETTER_PX;
}

static int text_px(const char *text)
{
    int width_px = 0;
    for (; *text; text++)
        width_px += letter_px(*text);
    return width_px;
}

int pc_draw_text(pc_canvas *canvas, pc_point at, double room_px, const char *text)
{
    char *printable = pc_copy_text(text, strlen(text));
    int rows = 0;
    for (char *line = printable, *end = NULL; *line; line = end + (*end == '\n')) {
        end = line + strcspn(line, "\n");
        pc_make_printable(line, (size_t)(end - line));
    }
    for (char *row = printable; *row; rows++) {
        char *end = row, *blank = NULL;
        for (int used_px = 0;
             *end && *end != '\n' &&
             (end == row || (used_px += letter_px(*end)) <= room_px - letter_px(*row));
             end++)
            blank = *end == ' ' && end > row ? end : blank;
        end = blank && *end && *end != '\n' && *end != ' ' ? blank : end;
        char next = *end;
        *end = '\0';
        if (canvas)
            canvas->text(canvas, (pc_point){at.x, at.y + rows * PC_ROW_PX}, PC_LEFT, row);
        *end = next;
        row = end + (next == ' ' || next == '\n');
    }
    free(printable);
    return rows;
}

double pc_round_step(double least)
{
    double power = pow(10, floor(log10(least)));
    return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

static char *format_label(char *text, double value, double step)
{
    *pc_format_short(text, value, (int)pc_clamp(ceil(-log10(step)), 0, PC_MAX_DECIMALS)) = '\0';
    return text;
}

static double tick_step(double low, double high, double ticks)
{
    double step = pc_round_step((high - low) / ticks);
    /* One tick alone shows no scale. */
    return floor(high / step) <= ceil(low / step) ? pc_round_step(step / 2.6) : step;
}

static int widest_label_px(double low, double high, double step)
{
    char text[LABEL_BYTES];
    int widest_px = 0;
    for (int i = 0; i < 4; i++) {
        double tick = i < 2 ? ceil(low / step) + i : floor(high / step) - (i - 2);
        widest_px = PC_MAX(widest_px, text_px(format_label(text, tick * step, step)));
    }
    return widest_px;
}

int pc_axis_px(double low, double high, double height_px)
{
    return PC_MARGIN_PX + GAP_PX +
           widest_label_px(low, high, tick_step(low, high, 2 * height_px / TICK_EVERY_PX));
}

static void draw_ticks(pc_canvas *canvas, const pc_viewport *viewport, bool across, bool numbers)
{
    const pc_box *values = &viewport->values, *pixels = &viewport->pixels;
    double low = across ? values->low.x : values->low.y,
           high = across ? values->high.x : values->high.y;
    double room_px = across ? pixels->high.x - pixels->low.x : 2 * (pixels->high.y - pixels->low.y);
    double step = tick_step(low, high, room_px / TICK_EVERY_PX), first = ceil(low / step),
           free_px = 0;
    for (int i = 0; i < room_px / TICK_EVERY_PX + 4 && (first + i) * step <= high; i++) {
        double value = (first + i) * step;
        pc_point at = pc_to_pixels(viewport, across ? (pc_point){value, values->low.y}
                                                    : (pc_point){values->low.x, value});
        pc_point ends[] = {at, across ? (pc_point){at.x, pixels->low.y}
                                      : (pc_point){pixels->high.x, at.y}};
        canvas->line(canvas, (pc_ring){ends, 2}, (pc_pen){PC_GRID_COLOUR, 1, false});
        char text[LABEL_BYTES];
        double half_px = text_px(format_label(text, value, step)) / 2.0;
        if (numbers && !across)
            canvas->text(canvas, (pc_point){at.x - GAP_PX, at.y + 4}, PC_RIGHT, text);
        if (numbers && across && at.x - half_px >= free_px && at.x + half_px <= canvas->width_px) {
            canvas->text(canvas, (pc_point){at.x, at.y + PC_ROW_PX - 3}, PC_CENTRE, text);
            free_px = at.x + half_px + PC_LETTER_PX;
        }
    }
}

void pc_draw_axes(pc_canvas *canvas, const pc_viewport *viewport, bool numbers_x)
{
    draw_ticks(canvas, viewport, true, numbers_x);
    draw_ticks(canvas, viewport, false, true);
}

void pc_add_legend_entry(pc_chart *chart, const char *name, pc_pen pen)
{
    bool is_new = chart->entry_count < PC_MAX_LEGEND_ENTRIES;
    for (size_t i = 0; i < chart->entry_count; i++)
        is_new &= strcmp(chart->entries[i].name, name) != 0;
    if (is_new)
        chart->entries[chart->entry_count++] = (pc_legend_entry){name, pen};
}

static const char *end_label(char text[LABEL_BYTES], const pc_colour_scale *scale, int end)
{
    size_t used = 0;
    if (scale->is_open[end]) {
        text[used++] = end ? '>' : '<';
        text[used++] = ' ';
    }
    format_label(text + used, end ? scale->high : scale->low,
                 scale->high > scale->low ? (scale->high - scale->low) / 100 : 1e-3);
    return text;
}

/* Its ends have their own values, and round ones stand between. */
static void draw_colour_bar(pc_canvas *canvas, const pc_colour_scale *scale, pc_point top)
{
    enum { BANDS = 40, TICKS = 7, APART_PX = 15 };
    double span = scale->high - scale->low, x = top.x + KEY_PX;
    char text[LABEL_BYTES];
    for (int i = 0; i < BANDS; i++)
        canvas->box(canvas,
                    (pc_box){{top.x, top.y + (double)BAR_PX * i / BANDS},
                             {top.x + SWATCH_PX, top.y + BAR_PX * (i + 1.0) / BANDS}},
                    pc_scale_colour(scale, scale->high - span * (i + 0.5) / BANDS));
    for (int end = 0; end < 2; end++)
        canvas->text(canvas, (pc_point){x, top.y + 4 + (end ? 0 : BAR_PX)}, PC_LEFT,
                     end_label(text, scale, end));
    double step = pc_round_step(span / TICKS);
    for (int i = 0; i <= TICKS; i++) {
        double value = (ceil(scale->low / step) + i) * step,
               down_px = (scale->high - value) / span * BAR_PX;
        if (down_px >= APART_PX && down_px <= BAR_PX - APART_PX)
            canvas->text(canvas, (pc_point){x, top.y + 4 + down_px}, PC_LEFT,
                         format_label(text, value, step));
    }
}

/* Returns where it ends. With no canvas it only measures. */
static double draw_legend(pc_canvas *canvas, const pc_chart *chart, pc_point at)
{
    const pc_colour_scale *scale = &chart->scale;
    char text[LABEL_BYTES];
    at.y += PC_TEXT_PX;
    if (scale->map) {
        at.y += PC_ROW_PX * pc_draw_text(canvas, at, chart->legend_px, scale->title);
        bool has_span = scale->high > scale->low;
        if (canvas && has_span) {
            draw_colour_bar(canvas, scale, (pc_point){at.x, at.y - 4});
        } else if (canvas) {
            canvas->box(canvas, (pc_box){{at.x, at.y - 10}, {at.x + SWATCH_PX, at.y}},
                        pc_scale_colour(scale, scale->low));
            canvas->text(canvas, (pc_point){at.x + KEY_PX, at.y}, PC_LEFT,
                         end_label(text, scale, 0));
        }
        at.y += has_span ? BAR_PX + 1.5 * PC_ROW_PX : PC_ROW_PX;
    }
    for (size_t i = 0; i < chart->entry_count; i++) {
        const pc_legend_entry *entry = &chart->entries[i];
        double inset_px = entry->pen.width_px / 2;
        pc_point ends[] = {{at.x + inset_px, at.y - 4}, {at.x + SWATCH_PX - inset_px, at.y - 4}};
        if (canvas)
            canvas->line(canvas, (pc_ring){ends, 2}, entry->pen);
        at.y += PC_ROW_PX * pc_draw_text(canvas, (pc_point){at.x + KEY_PX, at.y},
                                         chart->legend_px - KEY_PX, entry->name);
    }
    return at.y;
}

static int legend_px(const pc_chart *chart, int width_px)
{
    char text[LABEL_BYTES];
    int wanted_px = chart->scale.map ? text_px(chart->scale.title) : 0, least_px = LEAST_LEGEND_PX;
    for (size_t i = 0; i < chart->entry_count; i++)
        wanted_px = PC_MAX(wanted_px, KEY_PX + text_px(chart->entries[i].name));
    for (int end = 0; end < 2 && chart->scale.map; end++)
        least_px =
            PC_MAX(least_px, KEY_PX + PC_LETTER_PX + text_px(end_label(text, &chart->scale, end)));
    return PC_MAX(least_px, PC_MIN(wanted_px, width_px / 4));
}

static pc_viewport fit_viewport(pc_box values, pc_point corner, double room_px)
{
    pc_point size = pc_minus(values.high, values.low),
             middle = pc_between(values.low, values.high, 0.5);
    double px_per_unit = room_px / (1.04 * fmax(fmax(size.x, size.y), 1e-3));
    double tall_px = ceil(fmax(MIN_PLOT_PX, 1.04 * size.y * px_per_unit));
    pc_point half = {room_px / px_per_unit / 2, tall_px / px_per_unit / 2};
    return (pc_viewport){{pc_minus(middle, half), pc_along(middle, half, 1)},
                         {corner, {corner.x + room_px, corner.y + tall_px}}};
}

void pc_lay_out_chart(pc_chart *chart, pc_box values, int width_px)
{
    enum { LEAST_ROOM_PX = 50 };
    double text_room_px = width_px - 2 * PC_MARGIN_PX;
    int axis_rows = chart->axis_names[0] != NULL;
    pc_point corner = {PC_MARGIN_PX,
                       PC_MARGIN_PX + 2 * GAP_PX +
                           PC_ROW_PX * (axis_rows + pc_draw_text(NULL, (pc_point){0}, text_room_px,
                                                                 chart->heading))};
    chart->legend_px = legend_px(chart, width_px);
    const pc_viewport *viewport = &chart->viewport;
    /* The numbers' width depends on the scale, and the scale a little on their width. */
    for (int pass = 0; pass < 2; pass++) {
        if (pass && axis_rows)
            corner.x = pc_axis_px(viewport->values.low.y, viewport->values.high.y,
                                  viewport->pixels.high.y - corner.y);
        chart->viewport = fit_viewport(
            values, corner, fmax(text_room_px - corner.x - chart->legend_px, LEAST_ROOM_PX));
    }
    chart->footing_y_px = (int)fmax(viewport->pixels.high.y + 2 * PC_ROW_PX * axis_rows,
                                    draw_legend(NULL, chart, corner) - PC_ROW_PX) +
                          PC_ROW_PX;
    chart->height_px =
        chart->footing_y_px +
        PC_ROW_PX *
            (chart->footing ? pc_draw_text(NULL, (pc_point){0}, text_room_px, chart->footing) : 0) -
        GAP_PX;
}

void pc_draw_chart(pc_canvas *canvas, const pc_chart *chart)
{
    const pc_box *plot = &chart->viewport.pixels;
    double text_room_px = canvas->width_px - 2 * PC_MARGIN_PX;
    pc_draw_text(canvas, (pc_point){PC_MARGIN_PX, PC_MARGIN_PX + PC_TEXT_PX / 2.0}, text_room_px,
                 chart->heading);
    if (chart->footing)
        pc_draw_text(canvas, (pc_point){PC_MARGIN_PX, chart->footing_y_px}, text_room_px,
                     chart->footing);
    if (chart->axis_names[0]) {
        pc_draw_axes(canvas, &chart->viewport, true);
        canvas->text(canvas,
                     (pc_point){(plot->low.x + plot->high.x) / 2, plot->high.y + 2 * PC_ROW_PX - 3},
                     PC_CENTRE, chart->axis_names[0]);
        canvas->text(canvas, (pc_point){PC_MARGIN_PX, plot->low.y - 2 * GAP_PX}, PC_LEFT,
                     chart->axis_names[1]);
    }
    draw_legend(canvas, chart,
                (pc_point){canvas->width_px - PC_MARGIN_PX - chart->legend_px, plot->low.y});
}
