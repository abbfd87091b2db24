/* Finds the peaks in an analogue sensor's readings, by fitting Gaussians. */
#include "filter/polar/scan.h"
#include "math/solve/least_squares.h"

/* A peak is the readings within this of its middle, and two are at least twice that apart. */
#define WINDOW_MM 2.0
#define PEAK_THRESHOLD 0.3
#define MIN_SIGNAL_TO_NOISE 8.0
#define MAD_TO_SIGMA 1.4826
enum { CENTRING_ROUNDS = 4, MIN_READINGS = 12, MAX_PEAKS = 1000 };
enum { PEAK_X, PEAK_Y, PEAK_HEIGHT, PEAK_WIDTH, PEAK_FLOOR, PEAK_UNKNOWNS };

typedef struct {
    pc_point at;
    double signal, weight;
} reading;
typedef PC_ARRAY(reading) readings;

static int strongest_first(const void *a, const void *b)
{
    return PC_ORDER(((const reading *)b)->signal, ((const reading *)a)->signal);
}

/* Leaves the readings above their median, with the magnets' side up, and returns the noise. */
static double remove_baseline(readings *all)
{
    PC_SORT(all, strongest_first);
    double median = all->at[all->count / 2].signal;
    double sign = all->at[0].signal - median >= median - PC_LAST(all).signal ? 1 : -1;
    PC_EACH (one, all)
        one->signal = sign * (one->signal - median);
    PC_SORT(all, strongest_first);
    return -MAD_TO_SIGMA * all->at[all->count * 3 / 4].signal;
}

static void peak_residuals(void *context, const double *peak, double *residuals)
{
    PC_EACH (one, (readings *)context) {
        double spread = pc_distance_sq(one->at, (pc_point){peak[PEAK_X], peak[PEAK_Y]}) /
                        (peak[PEAK_WIDTH] * peak[PEAK_WIDTH]);
        *residuals++ =
            one->weight * (peak[PEAK_HEIGHT] * exp(-spread) + peak[PEAK_FLOOR] - one->signal);
    }
}

/* A magnet's field is not a Gaussian, but both are radially symmetric, so in a window centred on
   the peak the misfit does not bias the centre. */
static bool centre_peak(const readings *all, const reading *top, pc_point *middle)
{
    readings around = {0}, near = {0};
    PC_EACH (one, all)
        if (pc_distance_sq(one->at, top->at) < 4 * WINDOW_MM * WINDOW_MM)
            PC_PUSH(&around, *one);
    pc_fit fit = {peak_residuals, &near, .unknown_count = PEAK_UNKNOWNS,
                  .unknowns = {top->at.x, top->at.y, 1, WINDOW_MM / 2}};
    bool ok = true;
    for (int round = 0; ok && round < CENTRING_ROUNDS; round++) {
        *middle = (pc_point){fit.unknowns[PEAK_X], fit.unknowns[PEAK_Y]};
        near.count = 0;
        PC_EACH (one, &around) {
            double weight = 1 - pc_distance_sq(one->at, *middle) / (WINDOW_MM * WINDOW_MM);
            if (weight > 0)
                PC_PUSH(&near, {one->at, one->signal / top->signal, weight});
        }
        fit.count = (int)near.count;
        ok = near.count >= MIN_READINGS && pc_least_squares(&fit);
    }
    *middle = (pc_point){fit.unknowns[PEAK_X], fit.unknowns[PEAK_Y]};
    PC_FREE(&around);
    PC_FREE(&near);
    return ok && fit.unknowns[PEAK_HEIGHT] > 0 && pc_distance(*middle, top->at) < WINDOW_MM &&
           hypot(fit.deviations[PEAK_X], fit.deviations[PEAK_Y]) < WINDOW_MM / 10;
}

static void find_peaks(readings *all, bool is_far_side, pc_peaks *peaks)
{
    double noise = all->count ? remove_baseline(all) : 0;
    /* The tenth strongest sets the scale, so that a few spikes do not. */
    double threshold = all->count > MIN_READINGS
                           ? fmax(PEAK_THRESHOLD * all->at[9].signal, MIN_SIGNAL_TO_NOISE * noise)
                           : (double)INFINITY;
    pc_points tops = {0};
    for (size_t i = 0; i < all->count && all->at[i].signal > threshold && tops.count < MAX_PEAKS;
         i++) {
        bool is_new = true;
        PC_EACH (top, &tops)
            is_new &= pc_distance_sq(*top, all->at[i].at) > 4 * WINDOW_MM * WINDOW_MM;
        pc_point middle;
        if (is_new)
            PC_PUSH(&tops, all->at[i].at);
        if (is_new && centre_peak(all, &all->at[i], &middle))
            PC_PUSH(peaks, {.at = pc_joints_for(&(pc_polar_faults){0}, middle, is_far_side)});
    }
    PC_FREE(&tops);
}

bool pc_find_peaks(const pc_csv *scan, pc_peaks *peaks, pc_report *report)
{
    static const char *const names[] = {"r|radius|x_pos|x", "t|angle|theta|y_pos|y",
                                        "hall|field|signal|value"};
    size_t columns[PC_COUNT(names)];
    if (!pc_need_columns(scan, names, PC_COUNT(names), columns, report))
        return false;
    /* From beyond the axis, a faulty arm finds each magnet in another place. */
    readings sides[2] = {{0}};
    for (size_t row = 0; row < scan->rows; row++) {
        double r_mm = pc_cell(scan, row, columns[0]);
        PC_PUSH(&sides[r_mm < 0],
                {pc_true_position(&(pc_polar_faults){0}, r_mm, pc_cell(scan, row, columns[1])),
                 pc_cell(scan, row, columns[2]), 1});
    }
    for (int side = 0; side < 2; side++) {
        find_peaks(&sides[side], side, peaks);
        PC_FREE(&sides[side]);
    }
    return true;
}
