/* Plots a CSV file: as a height map if it has x, y and a value, and otherwise as a time series. */
#include "base/quantile.h"
#include "filter/view/chart.h"
#include "filter/view/view.h"

#define LARGEST_VALUE 1e15
#define OUTLIER_SHARE 0.002
enum { PLOT_PX = 110, PLOT_GAP_PX = 10, ROW_NUMBERS = -1, LONGEST_AXIS_NAME = 16 };

static double value_at(const pc_csv *table, size_t row, ptrdiff_t column)
{
    return column == ROW_NUMBERS ? (double)row + 1 : pc_cell(table, row, (size_t)column);
}

static pc_box range_of(const pc_csv *table, ptrdiff_t across, size_t up)
{
    pc_box box = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
    for (size_t row = 0; row < table->rows; row++) {
        pc_point at = {value_at(table, row, across), pc_cell(table, row, up)};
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

/* An end is cut off if a few stray values would more than double the range. Values about zero
   keep white for it, and an equal change of colour for an equal step on either side. */
static pc_colour_scale fit_scale(const pc_csv *table, size_t column, double low, double high)
{
    pc_reals values = {0};
    for (size_t row = 0; row < table->rows; row++)
        if (!isnan(pc_cell(table, row, column)))
            PC_PUSH(&values, pc_cell(table, row, column));
    double most_low = pc_quantile(values.at, values.count, OUTLIER_SHARE),
           most_high = pc_take_quantile(&values, 1 - OUTLIER_SHARE), spread = most_high - most_low;
    pc_colour_scale scale = {table->names[column], pc_sequential_colour, .shares = {0, 1},
                             .is_open = {spread > 0 && most_low - low > spread,
                                         spread > 0 && high - most_high > spread}};
    scale.low = scale.is_open[0] ? most_low : low;
    scale.high = scale.is_open[1] ? most_high : high;
    double reach = fmax(-scale.low, scale.high);
    bool is_error = pc_span_has(pc_span_of(table->names[column]), "error");
    if ((scale.low < 0 && scale.high > 0) ||
        (is_error && fmax(scale.low, -scale.high) <= reach / 4)) {
        scale.map = pc_diverging_colour;
        scale.shares[0] = 0.5 + (reach > 0 ? scale.low / reach / 2 : 0);
        scale.shares[1] = 0.5 + (reach > 0 ? scale.high / reach / 2 : 0);
    }
    return scale;
}

static void draw_cells(pc_canvas *canvas, const pc_chart *chart, const pc_csv *table,
                       const size_t *columns, pc_point cell)
{
    for (size_t row = 0; row < table->rows; row++) {
        pc_point at = {pc_cell(table, row, columns[0]), pc_cell(table, row, columns[1])},
                 half = {cell.x / 2, -cell.y / 2};
        double value = pc_cell(table, row, columns[2]);
        if (!isnan(at.x + at.y + value))
            canvas->box(canvas,
                        (pc_box){pc_to_pixels(&chart->viewport, pc_minus(at, half)),
                                 pc_to_pixels(&chart->viewport, pc_along(at, half, 1))},
                        pc_scale_colour(&chart->scale, value));
    }
}

static bool draw_map(const pc_csv *table, const size_t *columns, const pc_view_options *options,
                     pc_output *output)
{
    pc_box box = range_of(table, (ptrdiff_t)columns[0], columns[1]),
           values = range_of(table, ROW_NUMBERS, columns[2]);
    if (box.low.x > box.high.x || box.low.y > box.high.y || values.low.y > values.high.y)
        return pc_fail(
            output->report, pc_in_file(table->file, 0), "empty",
            "a height map needs numbers for x, y and a value, and one of those columns has none");
    pc_point cell = cell_size(table, columns, pc_minus(box.high, box.low));
    pc_buffer heading = {0};
    pc_put_title(&heading, table->file);
    pc_put_format(&heading, "%zu points", table->rows);
    pc_put_number(&heading, ", from ", values.low.y, 3);
    pc_put_number(&heading, " to ", values.high.y, 3);
    pc_chart chart = {pc_buffer_text(&heading), .axis_names = {"X, mm", "Y, mm"},
                      .scale = fit_scale(table, columns[2], values.low.y, values.high.y)};
    for (int i = 0; i < 2 && table->has_header; i++)
        if (strlen(table->names[columns[i]]) <= LONGEST_AXIS_NAME)
            chart.axis_names[i] = table->names[columns[i]];
    pc_lay_out_chart(&chart, (pc_box){pc_along(box.low, cell, -0.5), pc_along(box.high, cell, 0.5)},
                     options->width_px);
    pc_canvas canvas;
    pc_start_canvas(&canvas, options, output, chart.height_px);
    pc_draw_chart(&canvas, &chart);
    draw_cells(&canvas, &chart, table, columns, cell);
    canvas.finish(&canvas);
    PC_FREE(&heading);
    return true;
}

/* Min-max decimation for each column of pixels, so that no spike is lost. */
static void draw_trace(pc_canvas *canvas, const pc_viewport *viewport, const pc_csv *table,
                       ptrdiff_t across, size_t column, double start)
{
    pc_points line = {0};
    size_t first_here = 0;
    for (size_t row = 0; row < table->rows; row++) {
        pc_point at = pc_to_pixels(viewport, (pc_point){value_at(table, row, across) - start,
                                                        pc_cell(table, row, column)});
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
                 (pc_pen){pc_categorical_colour(PC_MAX(column, 1) - 1), 1.4, false});
    PC_FREE(&line);
}

static pc_box framed(pc_box values, double start)
{
    double spare =
        fmax((values.high.y - values.low.y) / 20, values.high.y > values.low.y ? 1e-6 : 1);
    spare = fmax(spare, 1e-9 * fabs(values.high.y));
    double least_span = fmax(1e-3, 1e-9 * fabs(values.low.x));
    return (pc_box){
        {values.low.x - start, values.low.y - spare},
        {fmax(values.high.x, values.low.x + least_span) - start, values.high.y + spare}};
}

/* Returns the picture's height. With no canvas it only measures. */
static int draw_plots(pc_canvas *canvas, const pc_csv *table, ptrdiff_t across, const char *heading,
                      int width_px)
{
    /* Timestamps are plotted as the time since the start. */
    double start = across == 0 && pc_find_column(table, "timestamp|time|t") == 0
                       ? range_of(table, 0, 0).low.x
                       : 0;
    double right_px = width_px - 2 * PC_MARGIN_PX, left_px = PC_MARGIN_PX,
           y_px = PC_MARGIN_PX + PC_TEXT_PX / 2.0;
    size_t first = table->columns > 1, last = 0;
    for (size_t column = first; column < table->columns; column++) {
        pc_box values = framed(range_of(table, across, column), start);
        if (isfinite(values.low.y)) {
            left_px = fmax(left_px, pc_axis_px(values.low.y, values.high.y, PLOT_PX));
            last = column;
        }
    }
    y_px += PLOT_GAP_PX +
            PC_ROW_PX * pc_draw_text(canvas, (pc_point){PC_MARGIN_PX, y_px}, right_px, heading);
    for (size_t column = first; column < table->columns; column++) {
        pc_viewport viewport = {.values = framed(range_of(table, across, column), start)};
        if (!isfinite(viewport.values.low.y))
            continue;
        y_px += PC_ROW_PX * pc_draw_text(canvas, (pc_point){left_px, y_px}, right_px - left_px,
                                         table->names[column]) -
                PC_TEXT_PX;
        viewport.pixels = (pc_box){{left_px, y_px}, {right_px, y_px + PLOT_PX}};
        if (canvas) {
            pc_draw_axes(canvas, &viewport, column == last);
            draw_trace(canvas, &viewport, table, across, column, start);
        }
        y_px += PLOT_PX + PLOT_GAP_PX + PC_TEXT_PX;
    }
    return (int)y_px + PLOT_GAP_PX;
}

static bool has_numbers(const pc_csv *table, size_t column)
{
    return isfinite(range_of(table, ROW_NUMBERS, column).low.y);
}

static void draw_log(const pc_csv *table, const pc_view_options *options, pc_output *output)
{
    ptrdiff_t across = table->columns > 1 && has_numbers(table, 0) ? 0 : ROW_NUMBERS;
    pc_buffer heading = {0};
    pc_put_title(&heading, table->file);
    pc_put_format(&heading, "%zu rows, against %s", table->rows,
                  across == ROW_NUMBERS ? "the row's number" : table->names[0]);
    for (size_t column = 0, listed = 0; column < table->columns; column++)
        if (!has_numbers(table, column))
            pc_put_format(&heading, "%s%s", listed++ ? ", " : "; no numbers in ",
                          table->names[column]);
    pc_canvas canvas;
    pc_start_canvas(&canvas, options, output,
                    draw_plots(NULL, table, across, pc_buffer_text(&heading), options->width_px));
    draw_plots(&canvas, table, across, heading.at, options->width_px);
    canvas.finish(&canvas);
    PC_FREE(&heading);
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
    return draw_map(table, columns, options, output);
}
