/* One point inside each island is tested against the layer below, all in one pass over its edges.
   Only an island whose point misses costs a polygon operation. */
#include "plan/slice/islands.h"

#include "math/polygon/region.h"

/* In stepovers: the mean width under which each planner leaves an island out. */
#define THINNEST_PRINT 0.15
#define THINNEST_WELD 0.02
enum { MOST_COUNTED = 100 };

typedef struct {
    pc_point at;
    size_t ring; /* the island's outer one */
    int winding;
} island_probe;
typedef PC_ARRAY(island_probe) island_probes;

typedef struct {
    pc_box box;
    size_t ring;
} island_box;
typedef PC_ARRAY(island_box) island_boxes;

/* The ring after the holes of the island that starts at `first`. */
static size_t end_of_island(const pc_shape *region, size_t first)
{
    size_t end = first + 1;
    while (end < region->ends.count && pc_ring_area(pc_ring_at(region, end)) < 0)
        end++;
    return end;
}

/* The length along the axes bounds the perimeter, and settles most islands without a root. */
static bool is_speck(const pc_shape *region, size_t first, size_t end, double thinnest_mm)
{
    double area_mm2 = 0, taxicab_mm = 0, length_mm = 0;
    for (size_t r = first; r < end; r++) {
        pc_ring ring = pc_ring_at(region, r);
        area_mm2 += pc_ring_area(ring);
        for (size_t i = 0; i < ring.count; i++) {
            pc_point edge = pc_minus(pc_ring_next(ring, i), ring.at[i]);
            taxicab_mm += fabs(edge.x) + fabs(edge.y);
        }
    }
    if (2 * area_mm2 >= thinnest_mm * taxicab_mm)
        return false;
    for (size_t r = first; r < end; r++)
        length_mm += pc_ring_length(pc_ring_at(region, r));
    return 2 * area_mm2 < thinnest_mm * length_mm;
}

void pc_drop_specks(pc_shape *region, const pc_process *process)
{
    double thinnest_mm =
        (process->kind == PC_FDM ? THINNEST_PRINT : THINNEST_WELD) * pc_stepover_mm(process);
    pc_shape kept = {0};
    for (size_t first = 0, end = 0; first < region->ends.count; first = end) {
        end = end_of_island(region, first);
        if (!is_speck(region, first, end, thinnest_mm))
            for (size_t r = first; r < end; r++)
                pc_add_ring(&kept, pc_ring_at(region, r), false);
    }
    pc_replace_shape(region, &kept);
}

static double x_at(pc_point a, pc_point b, double y)
{
    return a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y);
}

/* Halfway between the first two crossings of a line through the middle of the island. */
static pc_point point_inside(const pc_shape *region, size_t first, size_t end)
{
    pc_box box = pc_ring_box(pc_ring_at(region, first));
    double y = (box.low.y + box.high.y) / 2, enter = INFINITY, leave = INFINITY;
    for (size_t r = first; r < end; r++) {
        pc_ring ring = pc_ring_at(region, r);
        for (size_t i = 0; i < ring.count; i++) {
            pc_point a = ring.at[i], b = pc_ring_next(ring, i);
            if ((a.y > y) == (b.y > y))
                continue;
            double x = x_at(a, b, y);
            leave = fmin(leave, fmax(enter, x));
            enter = fmin(enter, x);
        }
    }
    return (pc_point){(enter + leave) / 2, y};
}

static int by_y(const void *a, const void *b)
{
    const island_probe *first = a, *second = b;
    return first->at.y != second->at.y ? PC_ORDER(first->at.y, second->at.y)
                                       : PC_ORDER(first->ring, second->ring);
}

static size_t first_probe_from(const island_probes *probes, double y)
{
    size_t low = 0;
    for (size_t high = probes->count; low < high;) {
        size_t middle = (low + high) / 2;
        if (probes->at[middle].at.y < y)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void wind_probes(island_probes *probes, const pc_shape *region)
{
    PC_SORT(probes, by_y);
    for (size_t r = 0; r < region->ends.count; r++) {
        pc_ring ring = pc_ring_at(region, r);
        for (size_t i = 0; i < ring.count; i++) {
            pc_point a = ring.at[i], b = pc_ring_next(ring, i);
            for (size_t k = first_probe_from(probes, PC_MIN(a.y, b.y));
                 k < probes->count && probes->at[k].at.y < PC_MAX(a.y, b.y); k++)
                if (x_at(a, b, probes->at[k].at.y) > probes->at[k].at.x)
                    probes->at[k].winding += a.y < b.y ? 1 : -1;
        }
    }
}

static pc_vector on_machine(const pc_island_search *search, pc_point at, double z_mm)
{
    pc_vector point = pc_xyz(at.x, at.y, z_mm);
    const pc_layer_surface *surface = search->surface;
    return surface->kind ? pc_along3(point, surface->kind->unflatten(surface, point), 1) : point;
}

static bool is_on_bed(const pc_island_search *search, const pc_shape *island, double z_mm)
{
    double highest_mm = 1.5 * search->process->layer_height_mm;
    PC_EACH (point, &island->points)
        if (on_machine(search, *point, z_mm).z < highest_mm)
            return true;
    return false;
}

/* A bead still sticks to what is within half its width. So does one that cannot be tested. */
static bool is_near_below(const pc_island_search *search, const pc_shape *island,
                          const island_boxes *boxes)
{
    double reach_mm = search->process->bead_width_mm / 2;
    pc_box own = pc_ring_box(pc_ring_at(island, 0));
    pc_shape grown = {0}, other = {0};
    bool is_near = !pc_offset(island, reach_mm, &grown);
    for (size_t i = 0; !is_near && i < boxes->count; i++) {
        pc_box box = boxes->at[i].box;
        size_t next = boxes->at[i].ring;
        if (box.low.x < own.high.x + reach_mm && box.high.x > own.low.x - reach_mm &&
            box.low.y < own.high.y + reach_mm && box.high.y > own.low.y - reach_mm &&
            pc_next_island(&search->below, &next, &other))
            is_near = !pc_intersect(&grown, &other, &other) || other.ends.count;
    }
    pc_free_shape(&grown);
    pc_free_shape(&other);
    return is_near;
}

static void box_islands(const pc_shape *region, island_boxes *boxes)
{
    for (size_t r = 0; r < region->ends.count; r = end_of_island(region, r))
        PC_PUSH(boxes, (island_box){pc_ring_box(pc_ring_at(region, r)), r});
}

static void test_islands(pc_island_search *search, const pc_shape *region, long layer, double z_mm)
{
    island_probes probes = {0};
    for (size_t first = 0, end = 0; first < region->ends.count; first = end) {
        end = end_of_island(region, first);
        PC_PUSH(&probes, (island_probe){point_inside(region, first, end), first, 0});
    }
    wind_probes(&probes, &search->below);
    island_boxes boxes = {0};
    pc_shape island = {0};
    PC_EACH (probe, &probes) {
        size_t next = probe->ring;
        if (probe->winding || search->count == MOST_COUNTED ||
            !pc_next_island(region, &next, &island) || is_on_bed(search, &island, z_mm))
            continue;
        if (!boxes.count)
            box_islands(&search->below, &boxes);
        if (!is_near_below(search, &island, &boxes) && !search->count++) {
            search->first.layer = layer;
            search->first.at = on_machine(search, probe->at, z_mm);
        }
    }
    pc_free_shape(&island);
    PC_FREE(&boxes);
    PC_FREE(&probes);
}

void pc_search_islands(pc_island_search *search, pc_shape *region, long layer, double z_mm,
                       bool is_footed)
{
    if (search->first_laid_layer < 0 && region->ends.count)
        search->first_laid_layer = layer;
    if (!is_footed && search->count < MOST_COUNTED && !pc_same_shape(region, &search->below))
        test_islands(search, region, layer, z_mm);
    pc_replace_shape(&search->below, region);
}

void pc_warn_of_islands(const pc_island_search *search, pc_place file, pc_report *report)
{
    if (!search->count)
        return;
    pc_buffer others = {0};
    if (search->count > 1)
        pc_put_format(&others, ", and so %s %ld%s more", search->count > 2 ? "do" : "does",
                      search->count - 1, search->count == MOST_COUNTED ? " or" : "");
    bool may_support = search->process->kind == PC_FDM && !search->surface->kind;
    pc_warn(report, file, "island",
            "an island starts in the air at X%.1f Y%.1f Z%.2f, in layer %ld%s; %s",
            search->first.at.x, search->first.at.y, search->first.at.z, search->first.layer,
            pc_buffer_text(&others),
            may_support ? "give --supports, or turn the part with --rotate"
                        : "turn the part with --rotate, or draw something under it");
    PC_FREE(&others);
}
