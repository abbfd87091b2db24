/* The bead's direction is the principal axis of its bright pixels. The picture is then resampled
   along and across it, so that the rest is work on rows and columns. */
#include "machine/monitor/quality/bead_image.h"

#include "math/geometry/shape.h"

#define VIEW_MM 4.0              /* the most that is looked at; a longer bead is seldom straight */
#define LENGTH_SHARE 0.7         /* of the view; the bead's ends lie beyond */
#define MIN_ELONGATION 2.0       /* the variance along a bead, over that across */
#define MAX_STRAY 0.04           /* of the bright pixels may lie beside it */
#define MAX_WIDTH_DEVIATION 0.12 /* of its width */
#define MAX_SLANT 1.06
#define WHOLE_BELOW_PCT 5.0
enum { MAX_SIDE = 200, MIN_BEAD_CELLS = 12, MIN_WIDTH_CELLS = 2, BLUR_CELLS = 2, SLANT_CUTS = 8 };

typedef struct {
    int side;
    double cell_mm, bead_level, part_level;
    float cells[MAX_SIDE][MAX_SIDE];
} view;

/* Crops the central square, and bins its pixels. */
static void crop_view(view *crop, const pc_frame_image *frame, const pc_camera *camera)
{
    int side_px = (int)pc_clamp(VIEW_MM / camera->pixel_mm, PC_MIN_FRAME_PX,
                                PC_MIN(frame->width, frame->height)),
        merged = (side_px + MAX_SIDE - 1) / MAX_SIDE, side = crop->side = side_px / merged;
    crop->cell_mm = camera->pixel_mm * merged;
    crop->bead_level = camera->bead_level_pct / 100 * UINT8_MAX;
    crop->part_level = camera->part_level_pct / 100 * UINT8_MAX;
    const uint8_t *corner = frame->grey.at + (frame->height - side * merged) / 2 * frame->width +
                            (frame->width - side * merged) / 2;
    for (int row = 0; row < side; row++) {
        for (int column = 0; column < side; column++) {
            int sum = 0;
            for (int down = 0; down < merged; down++)
                for (int right = 0; right < merged; right++)
                    sum += corner[(row * merged + down) * frame->width + column * merged + right];
            float mean = (float)sum / (float)(merged * merged);
            crop->cells[row][column] = camera->bead_is_dark ? UINT8_MAX - mean : mean;
        }
    }
}

typedef struct {
    double count, elongation;
    pc_point centre, along;
} blob;

/* Within a circle, since a square would pull the axis towards its corners. */
static blob find_blob(const view *crop)
{
    double middle = (crop->side - 1) / 2.0, count = 0, x = 0, y = 0, xx = 0, xy = 0, yy = 0;
    for (int row = 0; row < crop->side; row++) {
        for (int column = 0; column < crop->side; column++) {
            pc_point at = {column - middle, row - middle};
            if ((double)crop->cells[row][column] < crop->bead_level ||
                pc_dot(at, at) > middle * middle)
                continue;
            count++;
            x += at.x;
            y += at.y;
            xx += at.x * at.x;
            xy += at.x * at.y;
            yy += at.y * at.y;
        }
    }
    if (count < MIN_BEAD_CELLS)
        return (blob){0};
    xx -= x * x / count;
    xy -= x * y / count;
    yy -= y * y / count;
    double angle = atan2(2 * xy, xx - yy) / 2, apart = hypot(2 * xy, xx - yy);
    return (blob){count,
                  (xx + yy + apart) / fmax(xx + yy - apart, 1e-9),
                  {x / count, y / count},
                  {cos(angle), sin(angle)}};
}

static double level_at(const view *crop, pc_point at)
{
    double last = crop->side - 1.001, x = pc_clamp(at.x + (crop->side - 1) / 2.0, 0, last),
           y = pc_clamp(at.y + (crop->side - 1) / 2.0, 0, last);
    int column = (int)x, row = (int)y;
    const float *above = &crop->cells[row][column], *below = &crop->cells[row + 1][column];
    double top = (double)above[0] + (double)(above[1] - above[0]) * (x - column),
           bottom = (double)below[0] + (double)(below[1] - below[0]) * (x - column);
    return top + (bottom - top) * (y - row);
}

typedef struct {
    int reach; /* the profile's middle */
    double cuts, covered, bright, stray, width_sum, width_squares;
    double middles[MAX_SIDE + 1]; /* of the bead in each cut that it covers, from the axis */
    double profile[MAX_SIDE + 1]; /* summed over those cuts, each about the bead's middle */
} sections;

/* A bend takes the bead off the axis, so each cut looks for it near where it was in the last. */
static void add_cut(sections *all, const view *crop, pc_point centre, pc_point across)
{
    bool is_bright[MAX_SIDE + 1] = {0};
    int reach = all->reach, bright = 0, low = -1;
    double expected = reach + (all->covered > 0 ? all->middles[(int)all->covered - 1] : 0);
    for (int i = 0; i <= 2 * reach; i++) {
        bright += is_bright[i] =
            level_at(crop, pc_along(centre, across, i - reach)) >= crop->bead_level;
        low = is_bright[i] && (low < 0 || fabs(i - expected) < fabs(low - expected)) ? i : low;
    }
    all->cuts++;
    if (low < 0)
        return;
    int high = low;
    while (low > 0 && is_bright[low - 1])
        low--;
    while (high < 2 * reach && is_bright[high + 1])
        high++;
    double width = high - low + 1, middle = (low + high) / 2.0 - reach;
    all->bright += bright;
    all->stray += bright - width;
    all->middles[(int)all->covered++] = middle;
    all->width_sum += width;
    all->width_squares += width * width;
    for (int i = 0; i <= 2 * reach; i++)
        all->profile[i] += level_at(crop, pc_along(centre, across, middle + i - reach));
}

/* The factor by which cuts that cross a bend at a slant overstate the width. */
static double slant(const sections *all)
{
    double sum = 0;
    int count = (int)all->covered - SLANT_CUTS;
    for (int i = 0; i < count; i++)
        sum += hypot(1, (all->middles[i + SLANT_CUTS] - all->middles[i]) / SLANT_CUTS);
    return count > 0 ? sum / count : 1;
}

/* How far from the middle the profile first falls below a level, or its reach. */
static double falls_at(const sections *all, int sign, double level)
{
    const double *middle = all->profile + all->reach;
    for (int i = 1; i <= all->reach; i++) {
        double before = middle[sign * (i - 1)] / all->covered,
               here = middle[sign * i] / all->covered;
        if (here < level)
            return i - pc_clamp((level - here) / (before - here), 0, 1);
    }
    return all->reach;
}

/* The edge at half maximum between the bead and its background, so that lighting cancels. */
static double edge_at(const sections *all, const view *crop, int sign)
{
    int beside = PC_MIN((int)falls_at(all, sign, crop->bead_level) + BLUR_CELLS + 1, all->reach);
    return falls_at(all, sign,
                    (all->profile[all->reach] + all->profile[all->reach + sign * beside]) / 2 /
                        all->covered);
}

/* The part's outermost pixel, since a gap may lie between it and a thin bead. */
static double part_ends_at(const sections *all, const view *crop, int sign)
{
    int end = all->reach;
    while (end > 0 && all->profile[all->reach + sign * end] / all->covered < crop->part_level)
        end--;
    return end == all->reach ? (double)INFINITY : end + 0.5;
}

static double ledge_mm(const view *crop, double cells)
{
    return isinf(cells) ? (double)NAN : fmax(cells, 0) * crop->cell_mm;
}

pc_bead_measurement pc_measure_bead(const pc_frame_image *frame, const pc_camera *camera)
{
    view crop;
    crop_view(&crop, frame, camera);
    blob bead = find_blob(&crop);
    pc_bead_measurement measured = {NAN, bead.count == 0 ? 100 : NAN, NAN, NAN, NAN};
    if (bead.elongation < MIN_ELONGATION)
        return measured;
    sections all = {.reach = crop.side / 2 - 1};
    pc_point across = {-bead.along.y, bead.along.x},
             centre = pc_along((pc_point){0}, across, pc_dot(bead.centre, across));
    for (int half = (int)(all.reach * LENGTH_SHARE), i = -half; i <= half; i++)
        add_cut(&all, &crop, pc_along(centre, bead.along, i), across);
    if (all.covered == 0 || all.stray > MAX_STRAY * all.bright)
        return measured;
    double width = all.width_sum / all.covered,
           width_deviation = sqrt(fmax(all.width_squares / all.covered - width * width, 0));
    measured.gaps_pct = 100 * (1 - all.covered / all.cuts);
    if (measured.gaps_pct > WHOLE_BELOW_PCT ||
        width_deviation > fmax(MAX_WIDTH_DEVIATION * width, 0.5) || slant(&all) > MAX_SLANT ||
        width < MIN_WIDTH_CELLS || width > 2 * (all.reach - BLUR_CELLS))
        return measured;
    double edges[2] = {edge_at(&all, &crop, -1), edge_at(&all, &crop, 1)},
           ledges[2] = {part_ends_at(&all, &crop, -1) - edges[0],
                        part_ends_at(&all, &crop, 1) - edges[1]};
    measured.width_mm = (edges[0] + edges[1]) * crop.cell_mm / slant(&all);
    measured.shift_mm = ledge_mm(&crop, fmin(ledges[0], ledges[1]));
    measured.far_edge_mm = ledge_mm(&crop, fmax(ledges[0], ledges[1]));
    measured.edge_reach_mm = (all.reach - fmax(edges[0], edges[1])) * crop.cell_mm;
    return measured;
}
