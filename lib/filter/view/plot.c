/* Plots a CSV file: as a height map if it has x, y and a value, and otherwise as a time series. */
#include "filter/view/chart.h"
#include "filter/view/view.h"

#define LARGEST_VALUE 1e15
enum { PLOT_PX = 110, PLOT_GAP_PX = 30 };

static pc_box range_of(const pc_csv *table, size_t across, size_t up)
{
    pc_box box = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
    for (size_t row = 0; row < table->rows; row++) {
        pc_point at = {pc_cell(table, row, across), pc_cell(table, row, up)};
        box.low = (pc_point){fmin(box.low.x, at.x), fmin(box.low.y, at.y)};
        box.high = (pc_point){fmax(box.high.x, at.x), fmax(box.high.y, at.y)};
    }
    return box;
}

static int ascending(const void *a, const void *b)
{
    return PC_ORDER(*(const double *)a, *(const double *)b);
}

static size_t distinct_values(const pc_csv *table, size_t column)
{
    double *values = pc_alloc(table->rows, sizeof *values);
    for (size_t row = 0; row < table->rows; row++)
        values[row] = pc_cell(table, row, column);
    pc_sort(values, table->rows, sizeof *values, ascending);
    size_t count = 1;
    for (size_t row = 1; row < table->rows; row++)
        count += values[row] != values[row - 1];
    free(values);
    return count;
}

/* A grid's own pitch, or for scattered points, the share of the area that each has. */
static pc_point cell_size(const pc_csv *table, const size_t *columns, pc_point span)
{
    double across = (double)distinct_values(table, columns[0]),
           up = (double)distinct_values(table, columns[1]);
    if (across > 1 && up > 1 && across * up <= 8 * (double)table->rows)
        return (pc_point){span.x / (across - 1), span.y / (up - 1)};
    double side = fmax(sqrt(span.x * span.y / (double)table->rows),
                       fmax(span.x + span.y, 1e-3) / (double)table->rows);
    return (pc_point){side, side};
}

static void draw_map(const pc_csv *table, const size_t *columns, const pc_view_options *options,
                     pc_output *output)
{
    pc_box box = range_of(table, columns[0], columns[1]),
           heights = range_of(table, columns[2], columns[2]);
    pc_point cell = cell_size(table, columns, pc_minus(box.high, box.low));
    double low = heights.low.x, high = heights.high.x;
    bool diverges =
        (low < 0 && high > 0) || pc_span_has(pc_span_of(table->names[columns[2]]), "error");
    if (diverges) {
        high = fmax(fabs(low), fabs(high));
        low = -high;
    }
    pc_colour_map *colour_map = diverges ? pc_diverging_colour : pc_sequential_colour;

    int height_px = 0;
    pc_viewport viewport =
        pc_fit_viewport((pc_box){pc_along(box.low, cell, -0.5), pc_along(box.high, cell, 0.5)},
                        options->width_px, &height_px);
    pc_canvas canvas;
    pc_start_canvas(&canvas, options, output, height_px);
    pc_draw_axes(&canvas, &viewport, true);
    for (size_t row = 0; row < table->rows; row++) {
        pc_point at = {pc_cell(table, row, columns[0]), pc_cell(table, row, columns[1])},
                 half = {cell.x / 2, -cell.y / 2};
        canvas.box(&canvas,
                   (pc_box){pc_to_pixels(&viewport, pc_minus(at, half)),
                            pc_to_pixels(&viewport, pc_along(at, half, 1))},
                   colour_map((pc_cell(table, row, columns[2]) - low) / (high - low)));
    }
    pc_buffer text = {0};
    pc_put_format(&text, "%s: %zu points", basename(table->file), table->rows);
    pc_put_number(&text, ", from ", heights.low.x, 3);
    pc_put_number(&text, " to ", heights.high.x, 3);
    pc_draw_heading(&canvas, pc_buffer_text(&text));
    pc_draw_colour_bar(&canvas, table->names[columns[2]], colour_map, low, high);
    canvas.finish(&canvas);
    PC_FREE(&text);
}

/* Min-max decimation for each column of pixels, so that no spike is lost. */
static void draw_trace(pc_canvas *canvas, const pc_viewport *viewport, const pc_csv *table,
                       size_t column, double start)
{
    pc_points line = {0};
    size_t first_here = 0;
    for (size_t row = 0; row < table->rows; row++) {
        pc_point at = pc_to_pixels(
            viewport, (pc_point){pc_cell(table, row, 0) - start, pc_cell(table, row, column)});
        if (isnan(at.x) || isnan(at.y))
            continue;
        if (!line.count || floor(at.x) != floor(line.at[first_here].x))
            first_here = line.count;
        if (line.count < first_here + 4) {
            PC_PUSH(&line, at);
            continue;
        }
        pc_point *kept = line.at + first_here;
        double low = fmin(fmin(kept[1].y, kept[2].y), kept[3].y),
               high = fmax(fmax(kept[1].y, kept[2].y), kept[3].y);
        kept[1].y = low;
        kept[2].y = high;
        kept[3] = at;
    }
    if (line.count == 1)
        PC_PUSH(&line, line.at[0]);
    canvas->line(canvas, (pc_ring){line.at, line.count},
                 (pc_pen){pc_categorical_colour(column - 1), 1.4, false});
    PC_FREE(&line);
}

static void draw_log(const pc_csv *table, const pc_view_options *options, pc_output *output)
{
    /* Timestamps are plotted as the time since the start. */
    double start = pc_find_column(table, "timestamp|time|t") == 0 ? range_of(table, 0, 0).low.x : 0;
    int plots = (int)table->columns - 1;
    pc_canvas canvas;
    pc_start_canvas(&canvas, options, output,
                    PC_HEADING_PX + plots * (PLOT_PX + PLOT_GAP_PX) + 2 * PC_ROW_PX);
    for (int plot = 0; plot < plots; plot++) {
        pc_box values = range_of(table, 0, (size_t)plot + 1);
        double top_px = PC_HEADING_PX + PC_ROW_PX + plot * (PLOT_PX + PLOT_GAP_PX);
        canvas.text(&canvas, (pc_point){PC_AXIS_PX, top_px - 6}, PC_LEFT, table->names[plot + 1]);
        if (values.low.y > values.high.y)
            continue;
        double spare =
            fmax((values.high.y - values.low.y) / 20, values.high.y > values.low.y ? 1e-6 : 1);
        pc_viewport viewport = {
            {{values.low.x - start, values.low.y - spare},
             {fmax(values.high.x, values.low.x + 1e-3) - start, values.high.y + spare}},
            {{PC_AXIS_PX, top_px}, {options->width_px - 2 * PC_MARGIN_PX, top_px + PLOT_PX}}};
        pc_draw_axes(&canvas, &viewport, plot + 1 == plots);
        draw_trace(&canvas, &viewport, table, (size_t)plot + 1, start);
    }
    pc_buffer text = {0};
    pc_put_format(&text, "%s: %zu rows, against %s", basename(table->file), table->rows,
                  table->names[0]);
    pc_draw_heading(&canvas, pc_buffer_text(&text));
    canvas.finish(&canvas);
    PC_FREE(&text);
}

bool pc_plot_csv(const pc_csv *table, const pc_view_options *options, pc_output *output)
{
    for (size_t i = 0; i < table->cells.count; i++)
        if (fabs(table->cells.at[i]) > LARGEST_VALUE)
            return pc_fail(output->report,
                           pc_in_file(table->file, table->lines.at[i / table->columns]), "limit",
                           "a value in this row is over the limit of %.0e", LARGEST_VALUE);
    bool is_map = table->has_header
                      ? pc_find_column(table, "timestamp|time|t") < 0 && table->columns >= 3 &&
                            pc_find_column(table, "x") >= 0 && pc_find_column(table, "y") >= 0
                      : table->columns == 3;
    if (!is_map) {
        draw_log(table, options, output);
        return true;
    }
    const char *const names[] = {"x", "y",
                                 pc_find_column(table, "error") >= 0 ? "error" : table->names[2]};
    size_t columns[PC_COUNT(names)] = {0, 1, 2};
    if (!pc_need_columns(table, names, strcmp(names[2], "error") == 0 ? 3 : 2, columns,
                         output->report))
        return false;
    draw_map(table, columns, options, output);
    return true;
}
