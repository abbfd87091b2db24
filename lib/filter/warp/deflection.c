/* Deflection compensation. The part and the tool deflect by a fraction k of the depth truly cut:

       k = e / (a - e)          a: the programmed depth of the first pass
       shift = k * (a + e)      e: the excess that it leaves

   The last pass has a + e to cut, and is shifted into the part by its own deflection.
   With a = 0.5 mm and e = 0.05 mm, k = 0.111 and the shift is 0.061 mm.

   In general a pass that finds e0 too much, and is shifted in by s, has k = (e + s) / (a + e0 - e).
 */
#include "filter/warp/pass.h"
#include "math/search/segment_grid.h"
#include "math/solve/linear.h"

#define SAME_DISTANCE_MM 0.05
#define MAX_OFF_MM 3.0
#define MIN_REACH_MM 5.0
#define MAX_GAP_SPACINGS 3.0
#define KERNEL_REACH_SQ 25.0 /* in widths squared, beyond the nearest reading's */
enum { MAX_READINGS = 100000, WIDTHS_TRIED = 12, MOST_LEFT_OUT = 2000 };

typedef struct {
    double along_mm, error_mm; /* positive where too much is left */
    size_t stretch;
} reading;
typedef PC_ARRAY(reading) reading_list;

#define PLACE_NAMES "z|position|pos"
#define DIAMETER_NAMES "diameter|d|dia|size"
#define RADIUS_NAMES "radius|r"
#define MEASURED_NAMES "measured|actual" /* beside the nominal size */

bool pc_has_lathe_columns(const pc_csv *csv)
{
    return csv->has_header ? pc_find_column(csv, "y") < 0 : pc_count_value_columns(csv) == 2;
}

#define refuse_row(work, row, ...)                                                                 \
    pc_fail((work)->pass->report,                                                                  \
            pc_in_file((work)->taken->file, (work)->taken->has_touches                             \
                                                ? (work)->taken->touches.at[row].line              \
                                                : (work)->taken->csv.lines.at[row]),               \
            "measured", __VA_ARGS__)

typedef struct {
    const pc_pass_point *end; /* of a cut */
    double fraction, off_mm;
} projection;
typedef PC_ARRAY(projection) projection_list;

/* Distances count along a lathe's axis, or in a mill's plane. */
static pc_point in_search_plane(const pc_pass *pass, pc_point place)
{
    return (pc_point){place.x, pc_is_lathe_pass(pass) ? 0 : place.y};
}

/* Edge i is the way to point i + 1. One that does not cut has no length. */
static pc_segment_grid grid_of_cuts(const pc_pass *pass)
{
    pc_segment_grid grid = {0};
    for (size_t i = 1; i < pass->points.count; i++) {
        const pc_pass_point *end = &pass->points.at[i];
        PC_PUSH(&grid.edges, {in_search_plane(pass, end[end->cuts ? -1 : 0].at),
                              in_search_plane(pass, end->at)});
    }
    pc_index_grid(&grid, SAME_DISTANCE_MM);
    return grid;
}

static int by_cut(const void *a, const void *b)
{
    return PC_ORDER(((const projection *)a)->end, ((const projection *)b)->end);
}

/* Lists the cuts within reach and some others, and returns the least distance. */
static double find_cuts(const pc_pass *pass, const pc_segment_grid *cuts, pc_point place,
                        double reach_mm, projection_list *found)
{
    double nearest_mm = INFINITY;
    pc_grid_search search = pc_search_grid(cuts, place, place, reach_mm);
    found->count = 0;
    for (size_t i; pc_next_in_grid(&search, &i);) {
        pc_edge edge = cuts->edges.at[i];
        if (!pass->points.at[i + 1].cuts)
            continue;
        double fraction = pc_project(place, edge.from, edge.to),
               off_mm = pc_distance(place, pc_between(edge.from, edge.to, fraction));
        if (off_mm <= nearest_mm + SAME_DISTANCE_MM)
            PC_PUSH(found, {&pass->points.at[i + 1], fraction, off_mm});
        nearest_mm = PC_MIN(off_mm, nearest_mm);
    }
    return nearest_mm;
}

/* A contour may be cut at several depths, so each run of cuts that comes as near has a projection.
 */
static double project_onto_pass(const pc_pass *pass, const pc_segment_grid *cuts, pc_point place,
                                projection_list *nearest)
{
    double nearest_mm = INFINITY, reach_mm = SAME_DISTANCE_MM;
    while (!(nearest_mm + SAME_DISTANCE_MM <= reach_mm)) {
        reach_mm = isfinite(nearest_mm) ? nearest_mm + SAME_DISTANCE_MM : 4 * reach_mm;
        nearest_mm = find_cuts(pass, cuts, in_search_plane(pass, place), reach_mm, nearest);
    }
    PC_SORT(nearest, by_cut);
    size_t runs = 0;
    const pc_pass_point *last = NULL;
    PC_EACH (one, nearest) {
        if (one->off_mm > nearest_mm + SAME_DISTANCE_MM)
            continue;
        bool starts_run = !last || one->end > last + 1;
        last = one->end;
        runs += starts_run;
        if (starts_run || one->off_mm < nearest->at[runs - 1].off_mm)
            nearest->at[runs - 1] = *one;
    }
    nearest->count = runs;
    return nearest_mm;
}

typedef struct {
    pc_pass *pass;
    const pc_measurements *taken;
    const pc_pass_sizes *sizes;
    int plain_passes;
    size_t rows, columns[3];
    bool has_errors;
    double radius_per_size;
    reading_list readings;
} measurer;

static bool check_sizes(const measurer *work)
{
    const pc_pass *pass = work->pass;
    pc_place file = pc_in_file(work->taken->file, 0);
    if (work->rows < 2 || work->rows > MAX_READINGS)
        return pc_fail(pass->report, file, "measured", "there must be from 2 to %d measurements",
                       MAX_READINGS);
    if (work->taken->has_touches && isnan(work->sizes->stylus_radius_mm))
        return pc_fail(pass->report, file, "tool-size",
                       "these are places of a probe's ball; give its diameter with --stylus");
    return pc_is_lathe_pass(pass) || work->has_errors || !isnan(work->sizes->tool_radius_mm) ||
           pc_fail(pass->report, file, "tool-size",
                   "points of the surface lie a tool's radius from the path; give "
                   "--tool-diameter, or a column error_mm");
}

static bool find_columns(measurer *work)
{
    const pc_csv *csv = &work->taken->csv;
    pc_pass *pass = work->pass;
    if (work->taken->has_touches) {
        work->rows = work->taken->touches.count;
        work->radius_per_size = work->sizes->touches_are_diameters ? 0.5 : 1;
        return check_sizes(work);
    }
    work->rows = csv->rows;
    work->has_errors = csv->has_header ? pc_find_column(csv, PC_ERROR_NAMES) >= 0
                                       : pc_count_value_columns(csv) > 2;
    bool has_radii = pc_find_column(csv, RADIUS_NAMES) >= 0;
    work->radius_per_size = has_radii ? 1 : 0.5;
    if (!check_sizes(work))
        return false;
    if (pc_is_lathe_pass(pass)) {
        work->has_errors = false;
        const char *sizes = has_radii ? RADIUS_NAMES : DIAMETER_NAMES;
        int measured = pc_find_column(csv, MEASURED_NAMES);
        /* "Measured Z" is no size. */
        if (measured >= 0 && measured != pc_find_column(csv, PLACE_NAMES))
            sizes = MEASURED_NAMES;
        if (pc_find_column(csv, sizes) < 0 && pc_find_column(csv, "x") >= 0 &&
            pc_find_column(csv, "y") >= 0)
            return pc_fail(
                pass->report, pc_in_file(work->taken->file, 0), "measured",
                "this has no diameter or radius; if it is a probe's touches, give --stylus");
        return pc_need_columns(csv, (const char *[]){PLACE_NAMES, sizes}, 2, work->columns,
                               pass->report);
    }
    return pc_need_columns(csv, (const char *[]){"x", "y", PC_ERROR_NAMES},
                           work->has_errors ? 3 : 2, work->columns, pass->report);
}

static double lathe_error_mm(const measurer *work, pc_point place, projection at)
{
    const pc_pass_point *end = at.end;
    pc_point way = pc_minus(end->at, end[-1].at);
    return (work->pass->side == PC_TURNS_INSIDE ? -1 : 1) *
               (place.y - pc_between(end[-1].at, end->at, at.fraction).y) -
           work->sizes->left_mm -
           pc_taper_offset_mm(work->pass, work->sizes, way.x != 0 ? way.y / way.x : 0,
                              work->taken->has_touches);
}

static bool add_reading(measurer *work, size_t row, pc_point place, projection at, double off_mm)
{
    pc_pass *pass = work->pass;
    const pc_pass_sizes *sizes = work->sizes;
    const pc_pass_point *end = at.end;
    double error_mm = lathe_error_mm(work, place, at);
    if (!pc_is_lathe_pass(pass)) {
        pc_point on_path = pc_between(end[-1].at, end->at, at.fraction);
        pc_material_side side =
            pc_cross(pc_minus(end->at, end[-1].at), pc_minus(place, on_path)) > 0 ? PC_PART_LEFT
                                                                                  : PC_PART_RIGHT;
        double wall_mm = sizes->tool_radius_mm - sizes->left_mm -
                         (work->taken->has_touches ? sizes->stylus_radius_mm : 0);
        /* With enough left, the wall is on the air's side of the finishing path. */
        bool shows_side = work->has_errors ? off_mm > sizes->left_mm + 10 * SAME_DISTANCE_MM
                                           : wall_mm > sizes->depth_mm / 2;
        if (shows_side && pass->side && side != pass->side)
            return refuse_row(work, row,
                              "this point lies on the other side of the path from the part");
        if (!shows_side && !pass->side && !work->has_errors)
            return refuse_row(work, row,
                              "this is too near the path to show where the part is; give --side");
        pass->side = shows_side ? side : pass->side;
        error_mm = work->has_errors ? pc_cell(&work->taken->csv, row, work->columns[2])
                                    : wall_mm + (side == pass->side ? -off_mm : off_mm);
    }
    if (fabs(error_mm) > MAX_OFF_MM || (sizes->depth_mm > 0 && error_mm > sizes->depth_mm / 2))
        return refuse_row(
            work, row,
            "this is %.3f mm off what the %s pass should leave, too much for deflection; "
            "check --allowance, %sthe units, and radius against diameter",
            error_mm, work->plain_passes == 1 ? "first" : "measured",
            work->taken->has_touches ? "--stylus, " : "");
    PC_PUSH(&work->readings, {end[-1].along_mm + at.fraction * (end->along_mm - end[-1].along_mm),
                              error_mm, end->stretch});
    return true;
}

static pc_point place_in_row(const measurer *work, size_t row)
{
    const pc_measurements *taken = work->taken;
    bool is_lathe = pc_is_lathe_pass(work->pass);
    pc_point place;
    if (taken->has_touches) {
        const double *at = taken->touches.at[row].mm;
        place = is_lathe ? (pc_point){at[PC_Z], at[PC_X]} : (pc_point){at[PC_X], at[PC_Y]};
    } else {
        place = (pc_point){pc_cell(&taken->csv, row, work->columns[0]),
                           pc_cell(&taken->csv, row, work->columns[1])};
    }
    place.y *= is_lathe ? work->radius_per_size : 1;
    return place;
}

static bool take_rows(measurer *work)
{
    projection_list nearest = {0};
    pc_segment_grid cuts = grid_of_cuts(work->pass);
    double radius_mm = work->sizes->tool_radius_mm,
           max_mm = MAX_OFF_MM + (pc_is_lathe_pass(work->pass) ? 0
                                  : isnan(radius_mm)           ? 50
                                                               : radius_mm + work->sizes->left_mm);
    bool ok = true;
    for (size_t row = 0; ok && row < work->rows; row++) {
        pc_point place = place_in_row(work, row);
        double off_mm = project_onto_pass(work->pass, &cuts, place, &nearest);
        if (!(off_mm <= max_mm))
            ok = refuse_row(
                work, row,
                "this place is %.4g mm from the pass; check the origin, the sign and the units",
                off_mm);
        for (size_t i = 0; ok && i < nearest.count; i++)
            ok = add_reading(work, row, place, nearest.at[i], off_mm);
    }
    PC_FREE(&nearest);
    pc_free_grid(&cuts);
    return ok;
}

static int by_position(const void *a, const void *b)
{
    const reading *first = a, *second = b;
    return first->stretch != second->stretch ? PC_ORDER(first->stretch, second->stretch)
                                             : PC_ORDER(first->along_mm, second->along_mm);
}

/* The first reading that is not before this place. */
static const reading *first_from(const reading *first, const reading *end, double along_mm)
{
    while (first < end) {
        const reading *middle = first + (end - first) / 2;
        if (middle->along_mm < along_mm)
            first = middle + 1;
        else
            end = middle;
    }
    return first;
}

static double nearest_reading_mm(const reading *first, const reading *end, const reading *left_out,
                                 double along_mm)
{
    const reading *next = first_from(first, end, along_mm);
    double nearest_mm = INFINITY;
    for (const reading *one = next - (next > first); one < end && one - next < 2; one++)
        nearest_mm =
            one == left_out ? nearest_mm : fmin(nearest_mm, fabs(one->along_mm - along_mm));
    return nearest_mm;
}

/* Local quadratic regression with a Gaussian kernel: it averages the noise and keeps the bow. */
static double smoothed_mm(const reading *first, const reading *end, const reading *left_out,
                          double along_mm, double width_mm)
{
    pc_equations parabola = {.count = 3};
    double unknowns[3],
        nearest = pow(nearest_reading_mm(first, end, left_out, along_mm) / width_mm, 2),
        reach_mm = width_mm * sqrt(nearest + KERNEL_REACH_SQ);
    for (const reading *one = first_from(first, end, along_mm - reach_mm);
         one < end && one->along_mm <= along_mm + reach_mm; one++) {
        double off = (one->along_mm - along_mm) / width_mm;
        if (one != left_out)
            pc_add_equation(&parabola, (double[]){1, off, off * off}, one->error_mm,
                            exp((nearest - off * off) / 2));
    }
    parabola.matrix[4] += 1e-4;
    parabola.matrix[8] += 1e-2;
    pc_solve_equations(&parabola, 0, unknowns);
    return unknowns[0];
}

/* Chooses the kernel's width by leave-one-out cross-validation, on an even sample of many readings.
 */
static double choose_bandwidth_mm(const reading *first, const reading *end, double spacing_mm)
{
    double best_mm = spacing_mm, min_squares = INFINITY;
    ptrdiff_t stride = (end - first - 1) / MOST_LEFT_OUT + 1;
    for (int i = 0; i < WIDTHS_TRIED && end - first > 4; i++) {
        double width_mm = 0.7 * spacing_mm * pow(1.35, i), squares = 0;
        for (ptrdiff_t k = 1; k + 1 < end - first; k += stride) {
            const reading *one = first + k;
            squares +=
                pow(smoothed_mm(first, end, one, one->along_mm, width_mm) - one->error_mm, 2);
        }
        best_mm = squares < min_squares ? width_mm : best_mm;
        min_squares = fmin(min_squares, squares);
    }
    return best_mm;
}

/* What the pass before the last had left, if none was corrected. Each leaves q (a + e0), where
   q = k / (1 + k), so the excess is a geometric series; this finds its ratio by iteration. */
static double earlier_error_mm(double depth_mm, double error_mm, int plain_passes)
{
    enum { ROUNDS = 30 };
    double before_mm = 0;
    for (int round = 0; round < ROUNDS && error_mm > 0; round++) {
        double ratio = error_mm / (depth_mm + before_mm);
        before_mm = 0;
        for (int i = 1; i < plain_passes; i++)
            before_mm = ratio * (depth_mm + before_mm);
    }
    return before_mm;
}

static void correct_point(const measurer *work, pc_pass_point *point, double error_mm)
{
    double depth_mm = work->sizes->depth_mm,
           before_mm = work->plain_passes ? earlier_error_mm(depth_mm, error_mm, work->plain_passes)
                                          : point->error_mm,
           deflection_mm = error_mm - point->outwards_mm;
    point->outwards_mm =
        -deflection_mm *
        (depth_mm > 0 ? (depth_mm + error_mm) / (depth_mm + before_mm - error_mm) : 1);
    point->error_mm = error_mm;
}

static bool correct_stretch(measurer *work, pc_pass_point *point, const reading *first,
                            const reading *end)
{
    pc_pass *pass = work->pass;
    double places = 0, span_mm = end > first ? end[-1].along_mm - first->along_mm : 0;
    for (const reading *one = first, *counted = NULL; one < end; one++) {
        if (counted && one->along_mm - counted->along_mm <= SAME_DISTANCE_MM)
            continue;
        counted = one;
        places++;
    }
    double spacing_mm = places > 1 ? span_mm / (places - 1) : 1,
           width_mm = choose_bandwidth_mm(first, end, spacing_mm),
           reach_mm = fmax(fmax(MIN_REACH_MM, 2 * work->sizes->tool_radius_mm),
                           fmin(spacing_mm, span_mm / 4));
    double lead_mm = pc_is_lathe_pass(pass) ? 0 : pc_longest_lead_mm(work->sizes),
           max_mm = work->sizes->max_mm;
    const reading *next = first;
    for (size_t stretch = point->stretch;
         point <= &PC_LAST(&pass->points) && point->stretch == stretch; point++) {
        while (next < end && next->along_mm < point->along_mm)
            next++;
        double before_mm = next > first ? point->along_mm - next[-1].along_mm : INFINITY,
               after_mm = next < end ? next->along_mm - point->along_mm : INFINITY;
        pc_place place = pc_in_file(pass->name, point->line);
        if (fmin(before_mm, after_mm) > reach_mm + (isinf(before_mm + after_mm) ? lead_mm : 0) &&
            !(before_mm + after_mm <= MAX_GAP_SPACINGS * spacing_mm))
            return pc_fail(pass->report, place, "not-covered",
                           "%s does not cover the pass: nothing is measured within %.3g mm of "
                           "%s%.3f %s%.3f; measure there too",
                           work->taken->file, reach_mm, pc_is_lathe_pass(pass) ? "Z" : "X",
                           point->at.x, pc_is_lathe_pass(pass) ? "radius " : "Y", point->at.y);
        correct_point(work, point,
                      smoothed_mm(first, end, NULL,
                                  pc_clamp(point->along_mm, first->along_mm, end[-1].along_mm),
                                  width_mm));
        if (!(fabs(point->outwards_mm) <= max_mm))
            return pc_fail(pass->report, place, "correction",
                           "the correction here would be %.3f mm, over the limit of %g; check the "
                           "measurements%s, or raise --max-correction",
                           -point->outwards_mm, max_mm,
                           work->sizes->depth_mm > 0
                               ? " and --allowance"
                               : ", give --allowance if they are of a first pass");
    }
    return true;
}

bool pc_find_corrections(pc_pass *pass, const pc_measurements *taken, const pc_pass_sizes *sizes,
                         int plain_passes)
{
    measurer work = {pass, taken, sizes, .plain_passes = plain_passes};
    bool ok = find_columns(&work) && take_rows(&work);
    PC_SORT(&work.readings, by_position);
    const reading *first = work.readings.at, *all_end = first ? first + work.readings.count : NULL;
    for (size_t i = 0, stretch = 0; ok && i < pass->points.count; i++) {
        if (!pass->points.at[i].stretch || pass->points.at[i].stretch == stretch)
            continue;
        stretch = pass->points.at[i].stretch;
        const reading *end = first;
        while (end < all_end && end->stretch == stretch)
            end++;
        ok = correct_stretch(&work, &pass->points.at[i], first, end);
        first = end;
    }
    PC_FREE(&work.readings);
    return ok;
}
