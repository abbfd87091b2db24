/* Projected gradient descent, with momentum, on the flow of each segment and the place of each
   node:

       minimise  sum over the top's cells of  weight (error below + height laid - 1)^2

   Springs hold each flow near its share of the area, and each node near its home. A bending
   stiffness rounds the fill's turns. Heights are in layers.

   The steps and springs are per pass. They were tuned together, by a random search, for the least
   stacked error on real parts and in the simulator. */
#include "base/quantile.h"
#include "plan/weld/freedom.h"
#include "plan/weld/top.h"

enum { PASSES = 30, STRETCH_NODES = 128 };
#define MOMENTUM 0.5
/* Above 1, since the springs keep the descent short of the minimum. */
#define CARRY_GAIN 1.4
/* On a repair, what is high is machined off, and what is low is a defect. At full weight, a crowded
   round layer pushed its passes out to the rim and left its middle empty. */
#define REPAIR_HIGH_WEIGHT 0.15F

#define FLOW_STEP 0.73
#define FLOW_SPRING 0.025
#define FLOW_SMOOTHING 0.04
/* The flows span max_feed_ratio, less what rounding the feeds may add. More of that span lies below
   1, since beads crowd more often than they part. */
#define FLOW_SPAN 0.995
#define FLOW_SPAN_BELOW 0.55

/* The steps are in bead widths squared, since they multiply a slope. */
#define FILL_STEP 0.22
#define FILL_SPRING 0.008
#define BENDING_STIFFNESS 0.035
#define EVEN_SPACING 0.2
/* Where the top is high a turn is drawn tighter, and where it is low, let out a little. */
#define TENSION 0.33
#define MOST_TENSION 0.15
#define MOST_SLACK 0.055
/* Passes that come nearer than this, in stepovers, push each other apart. */
#define CLOSEST_PASS 0.57
#define REPULSION 0.3
#define SIDE_STEP 0.075
#define SIDE_SPRING 0.012
#define SIDE_SMOOTHING 0.3

/* A node, and the segment that ends at it. */
typedef struct {
    pc_point bend, push, velocity;
    pc_footprint footprint;
    double share, flow, flow_velocity, least_flow, most_flow;
    double error; /* of the top under the segment */
    pc_point slope;
} node_state;

typedef struct {
    const pc_weld_island *island;
    pc_top *top;
    pc_gaussian gaussian;
    float *errors; /* an image, weighted */
    pc_node *nodes;
    pc_node_freedom *freedoms;
    node_state *states;
    double least_flow;
} relaxation;

/* A node and its neighbours. At a bead's end, the node stands for the missing one. */
typedef struct {
    size_t before, own, after;
} trio;

static trio trio_at(const pc_bead *bead, size_t node)
{
    return (trio){node - (node > bead->first), node, node + (node + 1 < bead->first + bead->count)};
}

/* The nodes of a bead from `first` up to `end`. A large island's nodes do not fit the cache, so
   each pass takes several steps on one stretch before it goes on to the next. */
typedef struct {
    const pc_bead *bead;
    size_t first, end;
} stretch;

static bool next_stretch(stretch *nodes)
{
    size_t bead_end = nodes->bead->first + nodes->bead->count;
    nodes->first = PC_MAX(nodes->end, nodes->bead->first);
    nodes->end = PC_MIN(nodes->first + STRETCH_NODES, bead_end);
    return nodes->first < bead_end;
}

static void lay_metal(relaxation *work, stretch nodes)
{
    pc_top *top = work->top;
    if (!top->cells.count)
        return;
    double layers_per_mm = work->island->stepover_mm / (top->grid.cell * top->grid.cell);
    for (size_t i = PC_MAX(nodes.first, nodes.bead->first + 1); i < nodes.end; i++) {
        node_state *state = &work->states[i];
        pc_point from = work->nodes[i - 1].at, to = work->nodes[i].at;
        state->footprint = pc_footprint_at(&work->gaussian, &top->grid, pc_between(from, to, 0.5));
        pc_spread(&state->footprint, &top->grid, top->laid,
                  pc_distance(from, to) * state->flow * layers_per_mm);
    }
    if (nodes.end < nodes.bead->first + nodes.bead->count)
        return;
    pc_footprint crater =
        pc_footprint_at(&work->gaussian, &top->grid, work->nodes[nodes.end - 1].at);
    pc_spread(&crater, &top->grid, top->laid, pc_crater_mm(work->island->process) * layers_per_mm);
}

static void find_errors(relaxation *work)
{
    pc_top *top = work->top;
    float high_weight = work->island->is_repair ? REPAIR_HIGH_WEIGHT : 1;
    PC_EACH (cell, &top->cells) {
        float error = (float)CARRY_GAIN * cell->below + top->laid[cell->node] - 1;
        work->errors[cell->node] = cell->weight * error * (error > 0 ? high_weight : 1);
        top->laid[cell->node] = 0;
    }
}

/* `before` is the change of flow that the segment before had, and is returned for the next stretch.
 */
static double step_flows(const relaxation *work, stretch nodes, double before)
{
    for (size_t i = PC_MAX(nodes.first, nodes.bead->first + 1); i < nodes.end; i++) {
        node_state *own = &work->states[i];
        const node_state *next = &work->states[trio_at(nodes.bead, i).after];
        double change = own->flow - own->share,
               step = -FLOW_STEP * (own->error + FLOW_SPRING * change) +
                      FLOW_SMOOTHING * (before + next->flow - next->share - 2 * change) +
                      MOMENTUM * own->flow_velocity,
               flow = pc_clamp(own->flow + step, own->least_flow, own->most_flow);
        before = change;
        own->flow_velocity = flow - own->flow;
        own->flow = flow;
    }
    return before;
}

/* The second difference of the path. It is 0 where the path may keep a corner. */
static inline pc_point bend_at(const relaxation *work, trio at)
{
    const pc_node *nodes = work->nodes;
    if (at.before == at.own || at.after == at.own || work->freedoms[at.own].kind != PC_NODE_FREE)
        return (pc_point){0};
    return pc_along(pc_minus(nodes[at.before].at, nodes[at.own].at),
                    pc_minus(nodes[at.after].at, nodes[at.own].at), 1);
}

static inline pc_point downhill(const relaxation *work, trio at, double step)
{
    return pc_along((pc_point){0},
                    pc_between(work->states[at.own].slope, work->states[at.after].slope, 0.5),
                    -step * work->top->bead_mm * work->top->bead_mm);
}

static pc_point push_in_fill(const relaxation *work, trio at)
{
    const pc_node_freedom *freedom = &work->freedoms[at.own];
    pc_point place = work->nodes[at.own].at,
             push = pc_along(downhill(work, at, FILL_STEP), pc_minus(freedom->home, place),
                             FILL_SPRING);
    for (int side = 0; side < 2; side++) {
        pc_point way = freedom->beside[side].way;
        double gap_mm = pc_dot(pc_minus(work->nodes[freedom->beside[side].node].at, place), way);
        push = pc_along(push, way,
                        REPULSION * PC_MIN(gap_mm - CLOSEST_PASS * work->island->stepover_mm, 0));
    }
    double tension =
        pc_clamp(TENSION * (work->states[at.own].error + work->states[at.after].error) / 2,
                 -MOST_SLACK, MOST_TENSION);
    if (at.before == at.own || at.after == at.own)
        return pc_along(push, pc_minus(work->nodes[at.before + at.after - at.own].at, place),
                        PC_MAX(tension, 0));
    pc_point bend = work->states[at.own].bend,
             bends_beside = pc_along(work->states[at.before].bend, work->states[at.after].bend, 1),
             tangent = pc_direction(work->nodes[at.before].at, work->nodes[at.after].at);
    push = pc_along(pc_along(push, bends_beside, -BENDING_STIFFNESS), bend,
                    2 * BENDING_STIFFNESS + tension);
    /* Along the path, only the spacing of the nodes counts. */
    return pc_along(push, tangent, EVEN_SPACING * pc_dot(bend, tangent) - pc_dot(push, tangent));
}

static double inwards_mm(const relaxation *work, size_t node)
{
    const pc_node_freedom *freedom = &work->freedoms[node];
    return pc_dot(pc_minus(work->nodes[node].at, freedom->home), freedom->inwards);
}

static pc_point push_on_side(const relaxation *work, trio at)
{
    double own_mm = inwards_mm(work, at.own),
           bend_mm = inwards_mm(work, at.before) + inwards_mm(work, at.after) - 2 * own_mm;
    return pc_along(downhill(work, at, SIDE_STEP), work->freedoms[at.own].inwards,
                    SIDE_SMOOTHING * bend_mm - SIDE_SPRING * own_mm);
}

/* Up to the node after the stretch, which its last node's push needs. A bead's first node has no
   segment, and takes the second's errors. */
static void measure_nodes(const relaxation *work, stretch nodes)
{
    const pc_top *top = work->top;
    size_t start = nodes.bead->first, last = trio_at(nodes.bead, nodes.end - 1).after;
    for (size_t i = nodes.first; i <= last; i++) {
        node_state *state = &work->states[i];
        state->bend = bend_at(work, trio_at(nodes.bead, i));
        if (top->cells.count)
            state->error = pc_mean_under(&state[i == start].footprint, &top->grid, work->errors,
                                         &state->slope);
    }
}

static void find_pushes(const relaxation *work, stretch nodes)
{
    for (size_t i = nodes.first; i < nodes.end; i++) {
        if (work->freedoms[i].kind == PC_NODE_FREE)
            work->states[i].push = push_in_fill(work, trio_at(nodes.bead, i));
        else if (work->freedoms[i].kind == PC_NODE_ON_SIDE)
            work->states[i].push = push_on_side(work, trio_at(nodes.bead, i));
    }
}

static void move_nodes(const relaxation *work, stretch nodes)
{
    for (size_t i = nodes.first; i < nodes.end; i++) {
        node_state *state = &work->states[i];
        pc_point was = work->nodes[i].at;
        work->nodes[i].at = pc_confine_node(
            &work->freedoms[i], pc_along(pc_along(was, state->push, 1), state->velocity, MOMENTUM));
        state->velocity = pc_minus(work->nodes[i].at, was);
    }
}

/* It leaves the bead's metal laid for the next pass, if there is one. */
static void relax_bead(relaxation *work, const pc_bead *bead, bool is_last_pass)
{
    const node_state *second = &work->states[bead->first + 1];
    double before = second->flow - second->share;
    for (stretch nodes = {.bead = bead}; next_stretch(&nodes);) {
        measure_nodes(work, nodes);
        before = step_flows(work, nodes, before);
        find_pushes(work, nodes);
    }
    for (stretch nodes = {.bead = bead}; next_stretch(&nodes);) {
        move_nodes(work, nodes);
        if (!is_last_pass)
            lay_metal(work, nodes);
    }
}

/* An island of thin ribs may go faster, and then less slowly. */
static double least_flow(const pc_weld_island *island)
{
    double ratio = island->process->weld.max_feed_ratio;
    pc_reals shares = {0};
    PC_EACH (node, &island->beads.nodes)
        PC_PUSH(&shares, (double)node->flow_ratio);
    return pc_clamp(pc_take_quantile(&shares, 0.5), 1 / ratio, pow(ratio, -FLOW_SPAN_BELOW));
}

static void start_flows(const relaxation *work, const pc_bead *bead)
{
    const pc_weld *weld = &work->island->process->weld;
    double most_flow = work->least_flow * pow(weld->max_feed_ratio, FLOW_SPAN), along_mm = 0;
    for (size_t k = 1, i = bead->first + 1; k < bead->count; k++, i++) {
        node_state *state = &work->states[i];
        double length_mm = pc_distance(work->nodes[i - 1].at, work->nodes[i].at);
        bool is_free = work->freedoms[i].kind == PC_NODE_FREE,
             is_lead_in = along_mm + length_mm / 2 < weld->lead_in_mm && k <= bead->count / 4;
        along_mm += length_mm;
        /* The fill's spacing is evened out by moving it. */
        state->share = is_free && work->top->cells.count ? 1 : work->nodes[i].flow_ratio;
        state->flow = pc_clamp(state->share, work->least_flow, most_flow);
        state->least_flow = work->island->is_repair && !is_free ? state->flow : work->least_flow;
        /* A cold start lays a high bead. */
        state->most_flow = is_lead_in ? state->least_flow : most_flow;
    }
}

void pc_relax_beads(pc_weld_island *island, pc_top *top)
{
    pc_beads *beads = &island->beads;
    relaxation work = {island,
                       top,
                       .errors = pc_alloc((size_t)top->grid.count, sizeof(float)),
                       .nodes = beads->nodes.at,
                       .freedoms = pc_find_freedoms(island),
                       .states = pc_alloc(beads->nodes.count, sizeof(node_state)),
                       .least_flow = least_flow(island)};
    if (top->cells.count)
        pc_tabulate_gaussian(&work.gaussian, PC_PROFILE_SIGMA * top->bead_mm / top->grid.cell);
    PC_EACH (bead, &beads->beads) {
        start_flows(&work, bead);
        lay_metal(&work, (stretch){bead, bead->first, bead->first + bead->count});
    }
    for (int pass = 1; pass <= PASSES; pass++) {
        find_errors(&work);
        PC_EACH (bead, &beads->beads)
            relax_bead(&work, bead, pass == PASSES);
    }
    for (size_t i = 0; i < beads->nodes.count; i++)
        work.nodes[i].flow_ratio = (float)work.states[i].flow;
    free(work.errors);
    free(work.freedoms);
    free(work.states);
}
