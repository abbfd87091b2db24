#include "plan/layer/hatch.h"

/* Keeps an outer line just inside an edge that runs along it. */
#define INSIDE_MM 0.002

/* Where a line meets the boundary. They are stored in the order of the boundary. */
typedef struct {
    pc_point at;
    double along_mm;
    long line;
    size_t ring, edge;
    size_t mate;       /* the other end of its stretch of line */
    size_t beside[2];  /* the crossings before and after it on its ring */
    bool rising, used; /* rising: the boundary heads for higher lines here */
} line_crossing;

typedef struct {
    const pc_shape *region;
    PC_ARRAY(line_crossing) crossings;
    size_t *sorted; /* line by line, and along each */
    pc_point direction, across;
    double first_mm, spacing_mm;
    long lines;
} hatching;

static void place_lines(hatching *grid, const pc_hatch *hatch, bool in_pairs)
{
    double low = INFINITY, high = -INFINITY;
    PC_EACH (point, &grid->region->points) {
        low = PC_MIN(low, pc_dot(*point, grid->across));
        high = PC_MAX(high, pc_dot(*point, grid->across));
    }
    double spacing = hatch->spacing_mm, extent = high - low - 2 * INSIDE_MM;
    if (hatch->max_spacing_mm > 0 && extent > 0) {
        double step = in_pairs ? 2 : 1,
               gaps = fmax(1, step * round((extent / spacing + 1) / step) - 1);
        if (extent / gaps > hatch->max_spacing_mm)
            gaps += step;
        bool one_line = !in_pairs && extent < spacing / 2;
        grid->spacing_mm = one_line ? spacing : extent / gaps;
        grid->first_mm = one_line ? (low + high) / 2 : low + INSIDE_MM;
    } else {
        grid->spacing_mm = spacing;
        grid->first_mm =
            hatch->shift_mm + floor((low - hatch->shift_mm) / (2 * spacing)) * 2 * spacing;
    }
    grid->lines = (long)((high - grid->first_mm) / grid->spacing_mm) + 2;
}

/* In units of lines. */
static double level_of(const hatching *grid, pc_point point)
{
    return (pc_dot(point, grid->across) - grid->first_mm) / grid->spacing_mm;
}

/* The highest line at or below a level. The outer lines bound the range, whatever the rounding. */
static long line_below(const hatching *grid, double level)
{
    return level < 0 ? -1 : PC_MIN((long)level, grid->lines - 1);
}

static void cross_ring(hatching *grid, size_t index)
{
    pc_ring ring = pc_ring_at(grid->region, index);
    size_t first = grid->crossings.count;
    if (!ring.at)
        return;
    double from = level_of(grid, ring.at[0]), start = from;
    long below = line_below(grid, from);
    for (size_t i = 0; i < ring.count; i++) {
        pc_point a = ring.at[i], b = pc_ring_next(ring, i);
        double to = i + 1 < ring.count ? level_of(grid, b) : start;
        long last = line_below(grid, to);
        while (below != last) {
            bool rising = below < last;
            long line = rising ? ++below : below--;
            pc_point at = pc_between(a, b, ((double)line - from) / (to - from));
            size_t self = grid->crossings.count;
            PC_PUSH(&grid->crossings,
                    (line_crossing){at, pc_dot(at, grid->direction), line, index, i,
                                    .beside = {self - 1, self + 1}, .rising = rising});
        }
        from = to;
    }
    if (grid->crossings.count > first) {
        grid->crossings.at[first].beside[0] = grid->crossings.count - 1;
        PC_LAST(&grid->crossings).beside[1] = first;
    }
}

static void pair_crossings(hatching *grid)
{
    line_crossing *all = grid->crossings.at;
    size_t count = grid->crossings.count, *next = pc_alloc((size_t)grid->lines + 1, sizeof *next);
    size_t *sorted = grid->sorted = pc_alloc(count, sizeof *sorted);
    for (size_t i = 0; i < count; i++)
        next[all[i].line + 1]++;
    for (long line = 0; line < grid->lines; line++)
        next[line + 1] += next[line];
    for (size_t i = 0; i < count; i++)
        sorted[next[all[i].line]++] = i;
    free(next);

    /* A line has few crossings, which suits an insertion sort. */
    for (size_t i = 1; i < count; i++) {
        size_t moved = sorted[i], j = i;
        for (; j > 0 && all[sorted[j - 1]].line == all[moved].line &&
               all[sorted[j - 1]].along_mm > all[moved].along_mm;
             j--)
            sorted[j] = sorted[j - 1];
        sorted[j] = moved;
    }
    for (size_t i = 0; i < count; i++)
        all[sorted[i]].mate = sorted[i ^ 1];
}

static hatching cross_region(const pc_shape *region, const pc_hatch *hatch, bool in_pairs)
{
    hatching grid = {.region = region,
                     .direction = hatch->direction,
                     .across = {-hatch->direction.y, hatch->direction.x}};
    if (region->ends.count)
        place_lines(&grid, hatch, in_pairs);
    PC_RESERVE(&grid.crossings, 3 * (size_t)PC_MAX(grid.lines, 0));
    for (size_t i = 0; i < region->ends.count; i++)
        cross_ring(&grid, i);
    pair_crossings(&grid);
    return grid;
}

static void free_hatching(hatching *grid)
{
    PC_FREE(&grid->crossings);
    free(grid->sorted);
}

/* Appends the corners of the boundary up to the neighbouring crossing, and returns that. */
static line_crossing *follow_boundary(const hatching *grid, const line_crossing *from,
                                      bool forwards, pc_shape *out)
{
    line_crossing *to = &grid->crossings.at[from->beside[forwards]];
    pc_ring ring = pc_ring_at(grid->region, from->ring);
    size_t corners =
        (forwards ? to->edge + ring.count - from->edge : from->edge + ring.count - to->edge) %
        ring.count;
    for (size_t i = 0; i < corners; i++)
        PC_PUSH(
            &out->points,
            ring.at[(forwards ? from->edge + 1 + i : from->edge + ring.count - i) % ring.count]);
    return to;
}

/* Whether the boundary leads from this crossing to an unused stretch of the next line up. */
static bool leads_on(const hatching *grid, const line_crossing *crossing)
{
    const line_crossing *next = &grid->crossings.at[crossing->beside[crossing->rising]];
    return !next->used && next->line == crossing->line + 1;
}

void pc_hatch_zigzags(const pc_shape *region, const pc_hatch *hatch, pc_shape *lines)
{
    hatching grid = cross_region(region, hatch, false);
    line_crossing *all = grid.crossings.at;
    for (size_t i = 0; i < grid.crossings.count; i += 2) {
        line_crossing *entry = &all[grid.sorted[i]];
        if (entry->used)
            continue;
        if (!leads_on(&grid, &all[entry->mate]))
            entry = &all[entry->mate];
        for (;;) {
            line_crossing *leave = &all[entry->mate];
            entry->used = leave->used = true;
            PC_PUSH(&lines->points, entry->at);
            PC_PUSH(&lines->points, leave->at);
            if (!leads_on(&grid, leave))
                break;
            entry = follow_boundary(&grid, leave, leave->rising, lines);
        }
        pc_end_ring(lines, 2);
    }
    free_hatching(&grid);
}

void pc_hatch_hairpins(const pc_shape *region, const pc_hatch *hatch, pc_shape *rings)
{
    hatching grid = cross_region(region, hatch, true);
    PC_EACH (start, &grid.crossings) {
        /* The stripes above the even lines are traced, so the boundary is followed into those. */
        for (line_crossing *entry = start; !entry->used;) {
            line_crossing *leave = &grid.crossings.at[entry->mate];
            entry->used = leave->used = true;
            PC_PUSH(&rings->points, entry->at);
            PC_PUSH(&rings->points, leave->at);
            entry = follow_boundary(&grid, leave, leave->rising == (leave->line % 2 == 0), rings);
        }
        pc_end_ring(rings, 3);
    }
    free_hatching(&grid);
}

void pc_hatch_lines(const pc_shape *region, const pc_hatch *hatch, pc_shape *lines)
{
    hatching grid = cross_region(region, hatch, false);
    for (size_t i = 0; i < grid.crossings.count; i++) {
        PC_PUSH(&lines->points, grid.crossings.at[grid.sorted[i]].at);
        if (i % 2)
            pc_end_ring(lines, 2);
    }
    free_hatching(&grid);
}
