/* The least stock over the drawing. Where wear is left, that is its depth, as a negative number.
   Otherwise it is the thinnest place within a weld, less the toe, where any weld runs out to
   nothing. */
#include "plan/repair/diff.h"

#define TOE_MM 3.0 /* half of a usual bead */
#define LEAST_FACING 0.7
#define LEAST_WELD_SHARE 0.1 /* of the largest; and a dip is smaller than that */
#define LEAST_WELDED_AROUND 0.9
#define LEAST_OVER_FACE_SHARE 0.7

typedef PC_ARRAY(uint32_t) spot_queue;

/* The connected spots that are proud, or are not, as the seed is. */
static void flood(spot_queue *queue, const pc_wear *wear, bool *is_taken, uint32_t seed)
{
    queue->count = 0;
    PC_PUSH(queue, seed);
    is_taken[seed] = true;
    for (size_t i = 0; i < queue->count; i++) {
        for (int k = 0; k < PC_SPOT_NEIGHBOURS; k++) {
            uint32_t next = wear->survey->spots[queue->at[i]].neighbours[k];
            if (!is_taken[next] && wear->marks[next].kind == wear->marks[seed].kind) {
                is_taken[next] = true;
                PC_PUSH(queue, next);
            }
        }
    }
}

static bool lies_along_face(const pc_wear *wear, size_t spot)
{
    const pc_mark *mark = &wear->marks[spot];
    return mark->is_over_face &&
           fabs(pc_dot3(pc_turned(&wear->pose, pc_spot_normal(wear->survey, spot)),
                        pc_widened(mark->normal))) > LEAST_FACING;
}

/* A fixture is proud too, but most of it stands beside the part or across its faces. A marker is,
   but it is thin. */
static bool is_deposit(const pc_wear *wear, const spot_queue *spots)
{
    double along = 0, highest = 0;
    PC_EACH (spot, spots) {
        along += lies_along_face(wear, *spot);
        highest = fmax(highest, wear->marks[*spot].smooth);
    }
    return along > LEAST_OVER_FACE_SHARE * (double)spots->count && highest > 2 * wear->tolerance;
}

/* A place that is welded just flush looks sound, and has weld all round it. */
static bool is_dip(const pc_wear *wear, const spot_queue *spots, const bool *is_weld)
{
    double around = 0, welded = 0;
    PC_EACH (spot, spots) {
        for (int k = 0; k < PC_SPOT_NEIGHBOURS; k++) {
            uint32_t next = wear->survey->spots[*spot].neighbours[k];
            around += wear->marks[next].kind != PC_SOUND;
            welded += is_weld[next];
        }
    }
    return welded > LEAST_WELDED_AROUND * around;
}

static bool *find_welds(const pc_wear *wear)
{
    size_t count = wear->survey->count, largest = 0;
    bool *is_weld = pc_alloc(count, sizeof *is_weld), *is_taken = pc_alloc(count, sizeof *is_taken);
    spot_queue queue = {0};
    enum { MEASURE, WELDS, DIPS };
    for (int pass = MEASURE; pass <= DIPS; pass++) {
        memset(is_taken, 0, count * sizeof *is_taken);
        for (uint32_t seed = 0; seed < count; seed++) {
            if (is_taken[seed] || wear->marks[seed].kind != (pass == DIPS ? PC_SOUND : PC_PROUD))
                continue;
            flood(&queue, wear, is_taken, seed);
            bool is_large = (double)queue.count >= LEAST_WELD_SHARE * (double)largest,
                 counts = pass == DIPS ? !is_large && is_dip(wear, &queue, is_weld)
                                       : is_large && is_deposit(wear, &queue);
            largest = counts && pass == MEASURE ? PC_MAX(largest, queue.count) : largest;
            PC_EACH (spot, &queue)
                is_weld[*spot] = counts && pass != MEASURE;
        }
    }
    PC_FREE(&queue);
    free(is_taken);
    return is_weld;
}

/* The median of a point and its neighbours would hide a pinhole between beads. The third lowest
   does not, and is still safe from a stray; on a level surface it is within two deviations. */
static void offer(pc_diff *diff, size_t spot)
{
    const pc_mark *marks = diff->wear.marks;
    double heights[PC_SPOT_NEIGHBOURS + 1] = {marks[spot].height};
    for (int k = 0; k < PC_SPOT_NEIGHBOURS; k++) {
        const pc_mark *other = &marks[diff->scene.survey.spots[spot].neighbours[k]];
        heights[k + 1] = other->kind == PC_STRAY ? marks[spot].smooth : other->height;
    }
    double stock_mm = fmin(marks[spot].smooth, pc_quantile(heights, PC_COUNT(heights), 0.18) +
                                                   2 * diff->scene.survey.noise);
    if (stock_mm >= diff->least_stock_mm)
        return;
    diff->least_stock_mm = stock_mm;
    diff->least_stock_at = pc_spot_on_machine(diff, spot);
}

static void search_welds(pc_diff *diff)
{
    const pc_wear *wear = &diff->wear;
    bool *is_weld = find_welds(wear);
    pc_site_tree toes = {0};
    for (size_t i = 0; i < wear->survey->count; i++) {
        bool is_toe = is_weld[i] && !wear->marks[i].is_over_face;
        for (int k = 0; is_weld[i] && k < PC_SPOT_NEIGHBOURS; k++) {
            uint32_t next = wear->survey->spots[i].neighbours[k];
            is_toe |= !is_weld[next] && wear->marks[next].kind == PC_SOUND;
        }
        if (is_toe)
            pc_add_site(&toes, pc_spot_place(wear->survey, i), 0);
    }
    pc_index_sites(&toes);
    for (size_t i = 0; i < wear->survey->count; i++)
        if (is_weld[i] && lies_along_face(wear, i) &&
            !pc_find_neighbours(&toes, pc_spot_place(wear->survey, i), 1,
                                hypot(TOE_MM, wear->marks[i].smooth))
                 .count)
            offer(diff, i);
    pc_free_sites(&toes);
    free(is_weld);
}

void pc_find_least_stock(pc_diff *diff)
{
    for (size_t i = 0; i < diff->scene.survey.count; i++)
        if (diff->wear.marks[i].kind == PC_WORN)
            offer(diff, i);
    /* A stump is near its flanks, and yet lacks the whole height of its tooth. */
    PC_EACH (solid, &diff->missing.solids) {
        if (solid->is_first && -solid->deepest < diff->least_stock_mm - diff->wear.tolerance) {
            diff->least_stock_mm = -solid->deepest;
            diff->least_stock_at = pc_moved(&diff->part_to_machine, solid->deepest_at);
        }
    }
    diff->missing.deepest = fmax(diff->missing.deepest, -diff->least_stock_mm);
    if (isnan(diff->least_stock_mm) && diff->wear.counts[PC_PROUD])
        search_welds(diff);
    if (isnan(diff->least_stock_mm)) {
        diff->least_stock_mm = 0;
        diff->least_stock_at = pc_xyz(NAN, NAN, NAN);
    }
}
