/* Iterative learning control, for --memory. Feedback alone leaves each layer wrong by the error
   that it adds itself. That bias is learnt from layer to layer:
       bias = constant + f(distance from the bead's start) + g(distance to its end) + local(x, y)
   f and g are linear splines, since starts and ends move between layers. The local term is the mean
   residual of the nearest segments below. */
#include <errno.h>
#include <unistd.h>

#include "base/text/output.h"
#include "core/gcode/block.h"
#include "filter/adapt/level.h"
#include "math/solve/linear.h"

#define HEADING "pipecam memory"
#define LEARNING_GAIN 0.4
#define LOCAL_GAIN 0.7
#define NEIGHBOUR_RADIUS_MM 1.5
#define END_REACH_MM 12.0
#define END_SHARPNESS 2.0
#define RIDGE 0.01
enum { VERSION = 1, NEIGHBOURS = 6 };

static const double KNOTS_MM[] = {0, 1, 2, 3, 4, 5, 6.5, 8, 10, 12, 15, 20, 30, 45, 70};
enum { HATS = PC_COUNT(KNOTS_MM) - 1, UNKNOWNS = 1 + 2 * HATS };
static const char *const NAMES[] = {"x", "y", "z", "from_start", "to_end", "bias", "expected"};
enum { X, Y, Z, FROM_START, TO_END, BIAS, EXPECTED, COLUMNS };

static void spline_basis(double from_start_mm, double to_end_mm, double row[UNKNOWNS])
{
    row[0] = 1;
    for (int i = 0; i < 2 * HATS; i++) {
        int knot = i % HATS;
        double off_mm = (i < HATS ? from_start_mm : to_end_mm) - KNOTS_MM[knot];
        row[1 + i] = fmax(
            0, 1 - off_mm / (KNOTS_MM[off_mm < 0 && knot ? knot - 1 : knot + 1] - KNOTS_MM[knot]));
    }
}

static double spline_at(double from_start_mm, double to_end_mm, const double *unknowns)
{
    double row[UNKNOWNS], sum = 0;
    spline_basis(from_start_mm, to_end_mm, row);
    for (int i = 0; i < UNKNOWNS; i++)
        sum += row[i] * unknowns[i];
    return sum;
}

/* For the neighbour search: near a bead's end, the distance to it; elsewhere, X and Y. */
static pc_vector feature_vector(const pc_bead_segment *segment)
{
    double off_mm = fmin(segment->from_start_mm, segment->to_end_mm);
    return off_mm < END_REACH_MM ? pc_xyz(END_SHARPNESS * off_mm, 0,
                                          segment->from_start_mm < segment->to_end_mm ? 100 : -100)
                                 : pc_xyz(segment->at.x, segment->at.y, 0);
}

static void learn(pc_bead_segments *segments, pc_bead_segments *below, pc_height_map *map,
                  double height_mm)
{
    pc_equations system = {.count = UNKNOWNS};
    pc_kd_tree places = {0};
    double row[UNKNOWNS], unknowns[UNKNOWNS];
    PC_EACH (segment, below) {
        if (pc_map_error(map, segment->at, &segment->error_mm) != PC_MAPPED)
            continue;
        segment->bias_mm += LEARNING_GAIN * pc_clamp(segment->error_mm - segment->expected_mm,
                                                     -height_mm, height_mm);
        spline_basis(segment->from_start_mm, segment->to_end_mm, row);
        pc_add_equation(&system, row, segment->bias_mm, pc_map_flatness(map, segment->at));
        pc_add_site(&places, feature_vector(segment), (size_t)(segment - below->at));
    }
    pc_solve_equations(&system, RIDGE, unknowns);
    pc_build_kd_tree(&places);
    PC_EACH (segment, segments) {
        segment->bias_mm = spline_at(segment->from_start_mm, segment->to_end_mm, unknowns);
        pc_neighbours near =
            pc_find_neighbours(&places, feature_vector(segment), NEIGHBOURS, NEIGHBOUR_RADIUS_MM);
        for (size_t i = 0; i < near.count; i++) {
            const pc_bead_segment *old = &below->at[places.sites.at[near.site[i]].tag];
            segment->bias_mm +=
                LOCAL_GAIN *
                (old->bias_mm - spline_at(old->from_start_mm, old->to_end_mm, unknowns)) /
                (double)near.count;
        }
        segment->bias_mm = pc_clamp(segment->bias_mm, -height_mm, 2 * height_mm);
    }
    pc_free_kd_tree(&places);
}

static bool read_memory(pc_csv *csv, pc_input *input, size_t *columns)
{
    pc_line line;
    double version = 0;
    if (!pc_input_line(input, &line) || !pc_take_prefix(&line.text, HEADING) ||
        !pc_parse_real(pc_take_word(&line.text), &version) || version != VERSION)
        return !input->failed && pc_fail(input->report, pc_in_file(input->name, 1), "memory",
                                         "this is not a --memory file of this version of "
                                         "adapt-feed, so it is left alone; name another file");
    return pc_read_csv(csv, input) && pc_need_columns(csv, NAMES, COLUMNS, columns, input->report);
}

bool pc_load_bias(pc_bead_segments *segments, const char *path, pc_height_map *map, double z_mm,
                  double layer_height_mm, pc_report *report)
{
    if (access(path, F_OK) != 0 && errno == ENOENT)
        return true;
    pc_input input;
    pc_csv csv = {0};
    pc_bead_segments below = {0};
    size_t columns[COLUMNS] = {0};
    bool ok = pc_input_open(&input, path, report) &&
              (!pc_span_length(pc_input_peek(&input, 1)) || read_memory(&csv, &input, columns));
    for (size_t row = 0; ok && row < csv.rows; row++) {
        double cells[COLUMNS];
        for (int i = 0; i < COLUMNS; i++)
            cells[i] =
                pc_clamp(pc_cell(&csv, row, columns[i]), -PC_LARGEST_VALUE, PC_LARGEST_VALUE);
        if (fabs(z_mm - layer_height_mm - cells[Z]) < layer_height_mm / 2)
            PC_PUSH(&below, {{cells[X], cells[Y]},
                             .from_start_mm = fabs(cells[FROM_START]),
                             .to_end_mm = fabs(cells[TO_END]),
                             .bias_mm = cells[BIAS],
                             .expected_mm = cells[EXPECTED]});
    }
    if (below.count)
        learn(segments, &below, map, layer_height_mm);
    else if (ok && csv.rows)
        pc_say(report, PC_NOTE, pc_in_file(path, 0), "memory",
               "this is not from the layer below, so learning starts afresh");
    PC_FREE(&below);
    pc_free_csv(&csv);
    pc_input_close(&input);
    return ok;
}

bool pc_save_bias(const pc_bead_segments *segments, const char *path, double z_mm,
                  pc_report *report)
{
    pc_output output;
    bool ok = pc_output_open(&output, path, report);
    pc_put_format(&output.text, HEADING " %d\n", VERSION);
    for (int i = 0; i < COLUMNS; i++)
        pc_put_format(&output.text, "%s_mm%c", NAMES[i], i + 1 < COLUMNS ? ',' : '\n');
    PC_EACH (segment, segments) {
        double cells[] = {segment->at.x,          segment->at.y,      z_mm,
                          segment->from_start_mm, segment->to_end_mm, segment->bias_mm,
                          segment->expected_mm};
        if (isnan(segment->expected_mm))
            continue;
        for (int i = 0; i < COLUMNS; i++)
            pc_put_number(&output.text, i ? "," : "", cells[i], 3);
        pc_put(&output.text, "\n");
        ok = ok && pc_output_drain(&output);
    }
    return pc_output_close(&output, ok) && ok;
}
