#include "plan/drawing/lines.h"

#include <string.h>

#include "math/search/crossings.h"
#include "math/search/kd_tree.h"

#define SAME_LINE_STEPS_PER_MM 200.0
#define CLIP_CELL_MM 1.0

/* Each piece between two crossings is tested at its middle, so a touch does no harm. */
static void clip_segment(const pc_segment_grid *grid, pc_point a, pc_point b,
                         pc_crossings *crossings, pc_shape *result)
{
    pc_find_crossings(grid, a, b, crossings);
    double from = 0;
    for (size_t i = 0; i <= crossings->count; i++) {
        double to = i < crossings->count ? crossings->at[i].fraction : 1;
        if (to <= from)
            continue;
        if (!pc_is_inside(grid, pc_between(a, b, (from + to) / 2), NULL)) {
            pc_end_ring(result, 2);
        } else {
            if (result->points.count == pc_ring_start(result, result->ends.count))
                PC_PUSH(&result->points, pc_between(a, b, from));
            PC_PUSH(&result->points, to == 1 ? b : pc_between(a, b, to));
        }
        from = to;
    }
}

void pc_clip_lines(const pc_shape *lines, const pc_shape *region, pc_shape *result)
{
    if (!region->ends.count)
        return;
    pc_segment_grid grid = pc_grid_of_rings(region, CLIP_CELL_MM);
    pc_crossings crossings = {0};
    for (size_t i = 0; i < lines->ends.count; i++) {
        pc_ring line = pc_ring_at(lines, i);
        for (size_t k = 1; k < line.count; k++)
            clip_segment(&grid, line.at[k - 1], line.at[k], &crossings, result);
        pc_end_ring(result, 2);
    }
    PC_FREE(&crossings);
    pc_free_grid(&grid);
}

/* The same for a line in either direction, and for a closed one from any start. */
typedef struct {
    int64_t key[7];
    size_t line;
} fingerprint;

static fingerprint fingerprint_of(pc_ring line, size_t index)
{
    pc_box box = pc_ring_box(line);
    pc_point sum = {0};
    double length_mm = pc_line_length(line), twist_mm = 0;
    for (size_t i = 1; i < line.count; i++) {
        pc_point step = pc_minus(line.at[i], line.at[i - 1]);
        double step_mm = hypot(step.x, step.y);
        sum = pc_along(sum, pc_between(line.at[i - 1], line.at[i], 0.5), step_mm / length_mm);
        twist_mm += step_mm > 0 ? step.x * step.y / step_mm : 0;
    }
    const double values[] = {box.low.x, box.low.y, box.high.x,          box.high.y,
                             sum.x,     sum.y,     length_mm + twist_mm};
    fingerprint print = {.line = index};
    for (size_t i = 0; i < PC_COUNT(values); i++)
        print.key[i] = length_mm > 0 ? pc_round(values[i] * SAME_LINE_STEPS_PER_MM) : 0;
    return print;
}

static int by_fingerprint(const void *first, const void *second)
{
    const fingerprint *a = first, *b = second;
    for (size_t i = 0; i < PC_COUNT(a->key); i++)
        if (a->key[i] != b->key[i])
            return PC_ORDER(a->key[i], b->key[i]);
    return PC_ORDER(a->line, b->line);
}

static bool runs_along(pc_ring line, pc_ring other)
{
    enum { SAMPLES = 8 };
    for (size_t i = 0; i < line.count; i += 1 + line.count / SAMPLES) {
        bool is_near = false;
        for (size_t k = 1; k < other.count && !is_near; k++) {
            pc_point a = other.at[k - 1], b = other.at[k];
            is_near = pc_distance(line.at[i], pc_between(a, b, pc_project(line.at[i], a, b))) <
                      PC_JOIN_MM;
        }
        if (!is_near)
            return false;
    }
    return true;
}

static void mark_repeats(const pc_shape *lines, bool *is_done)
{
    PC_ARRAY(fingerprint) prints = {0};
    for (size_t i = 0; i < lines->ends.count; i++)
        PC_PUSH(&prints, fingerprint_of(pc_ring_at(lines, i), i));
    PC_SORT(&prints, by_fingerprint);
    for (size_t i = 1; i < prints.count; i++) {
        const fingerprint *one = &prints.at[i];
        is_done[one->line] =
            memcmp(one->key, one[-1].key, sizeof one->key) == 0 &&
            runs_along(pc_ring_at(lines, one->line), pc_ring_at(lines, one[-1].line));
    }
    PC_FREE(&prints);
}

/* The lines' ends in a k-d tree, from which they can be removed: each subtree counts those that it
   has left. An end's tag is twice its line, and one more for the last point. */
typedef struct {
    pc_kd_tree tree;
    uint32_t *left, *site_of;
    bool *is_done;
    pc_point from;
    size_t nearest;
    double nearest_sq;
} end_index;

static uint32_t count_ends(end_index *index, size_t low, size_t high)
{
    if (low == high)
        return 0;
    size_t middle = low + (high - low) / 2;
    pc_site *sites = index->tree.sites.at;
    int axis = pc_longest_axis(sites + low, high - low);
    pc_partition_sites(sites + low, high - low, middle - low, axis);
    index->tree.axes[middle] = (uint8_t)axis;
    index->site_of[sites[middle].tag] = (uint32_t)middle;
    return index->left[middle] =
               1 + count_ends(index, low, middle) + count_ends(index, middle + 1, high);
}

static void remove_end(end_index *index, size_t tag)
{
    size_t site = index->site_of[tag];
    for (size_t low = 0, high = index->tree.sites.count, middle = SIZE_MAX; middle != site;) {
        middle = low + (high - low) / 2;
        index->left[middle]--;
        low = site > middle ? middle + 1 : low;
        high = site < middle ? middle : high;
    }
}

static void find_nearest(end_index *index, size_t low, size_t high)
{
    size_t middle = low + (high - low) / 2;
    if (low == high || !index->left[middle])
        return;
    const pc_site *site = &index->tree.sites.at[middle];
    pc_point off = pc_minus(index->from, (pc_point){(double)site->at[0], (double)site->at[1]});
    if (!index->is_done[site->tag / 2] && pc_dot(off, off) < index->nearest_sq) {
        index->nearest = site->tag;
        index->nearest_sq = pc_dot(off, off);
    }
    double beyond = index->tree.axes[middle] ? off.y : off.x;
    find_nearest(index, beyond < 0 ? low : middle + 1, beyond < 0 ? middle : high);
    if (beyond * beyond < index->nearest_sq)
        find_nearest(index, beyond < 0 ? middle + 1 : low, beyond < 0 ? high : middle);
}

static end_index index_ends(const pc_shape *lines)
{
    size_t count = lines->ends.count;
    end_index index = {.left = pc_alloc(2 * count, sizeof *index.left),
                       .site_of = pc_alloc(2 * count, sizeof *index.site_of),
                       .is_done = pc_alloc(count, sizeof *index.is_done)};
    mark_repeats(lines, index.is_done);
    for (size_t tag = 0; tag < 2 * count; tag++) {
        pc_ring line = pc_ring_at(lines, tag / 2);
        pc_point end = line.at[tag % 2 ? line.count - 1 : 0];
        if (!index.is_done[tag / 2])
            pc_add_site(&index.tree, pc_xyz(end.x, end.y, 0), tag);
    }
    index.tree.axes = pc_alloc(index.tree.sites.count, sizeof *index.tree.axes);
    count_ends(&index, 0, index.tree.sites.count);
    return index;
}

static pc_ring open_line(const pc_shape *lines)
{
    size_t start = pc_ring_start(lines, lines->ends.count);
    return (pc_ring){lines->points.at ? lines->points.at + start : NULL,
                     lines->points.count - start};
}

void pc_join_lines(pc_shape *lines, pc_point start)
{
    end_index index = index_ends(lines);
    pc_shape joined = {0};
    index.from = start;
    for (size_t left = index.tree.sites.count / 2; left > 0; left--) {
        index.nearest_sq = INFINITY;
        find_nearest(&index, 0, index.tree.sites.count);
        pc_ring line = pc_ring_at(lines, index.nearest / 2);
        bool is_closed = pc_is_closed_line(line), runs_back = index.nearest % 2 && !is_closed;
        bool goes_on = open_line(&joined).count && index.nearest_sq < PC_JOIN_MM * PC_JOIN_MM &&
                       !is_closed && !pc_is_closed_line(open_line(&joined));
        if (!goes_on)
            pc_end_ring(&joined, 2);
        for (size_t i = goes_on; i < line.count; i++)
            PC_PUSH(&joined.points, line.at[runs_back ? line.count - 1 - i : i]);
        index.from = PC_LAST(&joined.points);
        index.is_done[index.nearest / 2] = true;
        remove_end(&index, index.nearest);
        remove_end(&index, index.nearest ^ 1);
    }
    pc_end_ring(&joined, 2);
    pc_replace_shape(lines, &joined);
    pc_free_kd_tree(&index.tree);
    free(index.left);
    free(index.site_of);
    free(index.is_done);
}
