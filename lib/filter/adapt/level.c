/* The pool spreads what a step lays over the steps around it, those of other beads too. So the
   heights to be laid are found together: the smoothest that, once spread, undo the error. The bead
   model then gives the feed for each. */
#include "filter/adapt/level.h"

/* The model is never exact, and a loop that removed all of an error at once would ring. */
#define CORRECTED_SHARE 0.9
#define POOL_WIDTHS 0.18  /* the spread's standard deviation, of the bead's width */
#define TRAIL_WIDTHS 0.18 /* how far the pool lies behind a moving arc */
#define POOL_DEVIATIONS 2.8
#define SHORTEST_DWELL_SHARE 0.1
#define SMOOTHNESS 0.05
enum { SWEEPS = 80 };

typedef struct {
    uint32_t step;
    float mm; /* of height there, if this step lays twice its own */
} reach;

typedef struct {
    size_t first, end;          /* its reaches */
    double change, least, most; /* of its height, as a share */
    double left_mm;
} unknown;

typedef PC_ARRAY(reach) reach_list;

static double usual_feed_mm_min(const pc_bead_steps *steps)
{
    pc_reals feeds = {0};
    PC_EACH (step, steps)
        PC_PUSH(&feeds, step->feed_mm_min);
    return pc_take_quantile(&feeds, 0.5);
}

static double corrected_mm(const pc_bead_step *step, const pc_process *process)
{
    return pc_clamp(CORRECTED_SHARE * step->error_mm, -process->layer_height_mm,
                    process->layer_height_mm);
}

static bool stands_alone(const pc_site_tree *places, const pc_bead_step *step, pc_point heading,
                         double width_mm)
{
    for (int side = -1; side <= 1; side += 2) {
        pc_point beside =
            pc_along(step->at, (pc_point){-heading.y, heading.x}, side * 0.8 * width_mm);
        if (pc_find_neighbours(places, pc_xyz(beside.x, beside.y, 0), 1, 0.45 * width_mm).count)
            return false;
    }
    return true;
}

/* A bead with none beside it gets higher wherever the program itself is slower, doubles back or
   dwells. Between other beads, such feeds make up for the spacing. */
static void foresee_programs_own(const pc_bead_steps *steps, const pc_process *process,
                                 unknown *all, const reach_list *reaches,
                                 const pc_site_tree *places)
{
    double *laid_mm = pc_alloc(steps->count, sizeof *laid_mm);
    for (size_t i = 0; i < steps->count; i++)
        for (size_t k = all[i].first; k < all[i].end; k++)
            laid_mm[reaches->at[k].step] += reaches->at[k].mm;
    pc_point heading = {1, 0};
    for (size_t i = 0; i < steps->count; i++) {
        heading = steps->at[i].dwell_s > 0 ? heading : steps->at[i].heading;
        if (laid_mm[i] > 0 && stands_alone(places, &steps->at[i], heading, process->bead_width_mm))
            all[i].left_mm += laid_mm[i] - process->layer_height_mm;
    }
    free(laid_mm);
}

static void pose_problem(const pc_bead_steps *steps, const pc_process *process, bool foresees,
                         unknown *all, reach_list *reaches)
{
    double deviation_mm = POOL_WIDTHS * process->bead_width_mm,
           usual_mm_min = usual_feed_mm_min(steps), ratio = process->weld.max_feed_ratio;
    pc_site_tree places = {0};
    PC_EACH (step, steps)
        if (!isnan(step->error_mm))
            pc_add_site(&places, pc_xyz(step->at.x, step->at.y, 0), (size_t)(step - steps->at));
    pc_index_sites(&places);
    for (size_t i = 0; i < steps->count; i++) {
        const pc_bead_step *step = &steps->at[i];
        if (isnan(step->error_mm))
            continue;
        double slowness =
            step->feed_mm_min > 0 && usual_mm_min > 0 ? usual_mm_min / step->feed_mm_min : 1;
        pc_point pool = pc_along(step->at, step->heading, -TRAIL_WIDTHS * process->bead_width_mm);
        pc_neighbours near = pc_find_neighbours(&places, pc_xyz(pool.x, pool.y, 0),
                                                PC_MOST_NEIGHBOURS, POOL_DEVIATIONS * deviation_mm);
        /* A burst of speed is too short there to break the bead up. */
        bool is_near_end = fmin(step->from_start_mm, step->to_end_mm) < 2 * process->bead_width_mm;
        all[i] = (unknown){reaches->count,
                           reaches->count + near.count,
                           0,
                           1 / fmax(pow(ratio, is_near_end ? 3 : 1) * slowness, ratio) - 1,
                           ratio / fmin(slowness, 1) - 1,
                           corrected_mm(step, process) + step->bias_mm};
        if (step->dwell_s > 0) {
            all[i].least = SHORTEST_DWELL_SHARE - 1;
            all[i].most = pc_clamp(process->weld.max_standing_s / 2 / step->dwell_s, 1, ratio) - 1;
        }
        for (size_t k = 0; k < near.count; k++)
            PC_PUSH(reaches,
                    {places.sites.at[near.site[k]].tag,
                     (float)(process->layer_height_mm * slowness * step->length_mm /
                             (deviation_mm * sqrt(PC_TAU)) *
                             exp(-near.distance_sq[k] / (2 * deviation_mm * deviation_mm)))});
    }
    if (foresees && reaches->count)
        foresee_programs_own(steps, process, all, reaches, &places);
    pc_free_sites(&places);
}

/* The best change of one step, with the others as they are. */
static void improve(const pc_bead_steps *steps, unknown *all, size_t i, const reach *reaches,
                    double stiffness)
{
    unknown *own = &all[i];
    double slope = 0, curvature = 1e-12;
    for (const reach *one = reaches + own->first; one < reaches + own->end; one++) {
        slope += steps->at[one->step].weight * one->mm * all[one->step].left_mm;
        curvature += steps->at[one->step].weight * one->mm * one->mm;
    }
    for (size_t later = PC_MAX(i, 1); later <= i + 1 && later < steps->count; later++) {
        const unknown *beside = &all[later == i ? i - 1 : later];
        if (steps->at[later].dwell_s + steps->at[later - 1].dwell_s == 0 &&
            steps->at[later].from_start_mm > steps->at[later].length_mm &&
            beside->end > beside->first) {
            slope += stiffness * (own->change - beside->change);
            curvature += stiffness;
        }
    }
    double more = pc_clamp(own->change - slope / curvature, own->least, own->most) - own->change;
    own->change += more;
    for (const reach *one = reaches + own->first; one < reaches + own->end; one++)
        all[one->step].left_mm += one->mm * more;
}

double pc_level_steps(pc_bead_steps *steps, const pc_process *process, bool foresees)
{
    unknown *all = pc_alloc(steps->count, sizeof *all);
    reach_list reaches = {0};
    pose_problem(steps, process, foresees, all, &reaches);
    for (size_t sweep = 0; reaches.count && sweep < SWEEPS; sweep++)
        for (size_t i = 0; i < steps->count; i++)
            improve(steps, all, sweep % 2 ? steps->count - 1 - i : i, reaches.at,
                    SMOOTHNESS * pow(process->layer_height_mm, 2));
    pc_reals heights = {0};
    for (size_t i = 0; i < steps->count; i++)
        if (all[i].end > all[i].first)
            PC_PUSH(&heights, 1 + all[i].change);
    /* The bead model holds for a steady feed. A short change leaves the pool no time to narrow, so
       there the height goes with the metal alone. */
    double for_width =
        pow(pc_take_quantile(&heights, 0.5), 1 + 1 / process->bead.height.speed_power);
    size_t limited = 0;
    for (size_t i = 0; i < steps->count; i++) {
        pc_bead_step *step = &steps->at[i];
        limited +=
            all[i].change != 0 && (all[i].change <= all[i].least || all[i].change >= all[i].most);
        if (all[i].end > all[i].first)
            step->pace =
                1 / (1 + pc_clamp((1 + all[i].change) / (step->dwell_s > 0 ? 1 : for_width) - 1,
                                  all[i].least, all[i].most));
        step->expected_mm = all[i].left_mm + step->error_mm - corrected_mm(step, process);
    }
    free(all);
    PC_FREE(&reaches);
    return (double)limited / (double)steps->count;
}
