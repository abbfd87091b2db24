#include "model/heat/heat.h"

#include <lapacke.h>
#include <string.h>

#define STEFAN_W_MM2_K4 5.67e-14
#define ZERO_C_IN_K 273.15
#define MELTING_C 1500.0
#define LARGEST_PLATE_MM2 1e8
#define FIRST_SHELL_MM 1.0
#define SHELL_GROWTH 1.3
#define SHORTEST_STEP_S 0.05
#define STEP_PER_AGE 0.04
/* On a wall of 1,000 layers, each node is then about a tenth longer than the one above it. */
enum { MAX_NODES = 64 };

bool pc_check_heat_limits(const pc_heat *heat, pc_report *report)
{
    if (heat->least_interpass_c >= heat->interpass_c)
        return pc_fail(report, (pc_place){0}, "profile",
                       "least_interpass_c is %g, and must be below the interpass_c of %g",
                       heat->least_interpass_c, heat->interpass_c);
    return !(heat->least_input_kj_mm > heat->most_input_kj_mm) ||
           pc_fail(report, (pc_place){0}, "profile",
                   "least_input_kj_mm is %g, and must not be above the most_input_kj_mm of %g",
                   heat->least_input_kj_mm, heat->most_input_kj_mm);
}

/* Old heat has diffused so far that two neighbouring sources can be merged into one. */
static void merge_closest(pc_heat_trail *trail, double now_s)
{
    pc_point_source *first = trail->sources;
    double least = INFINITY;
    for (pc_point_source *one = trail->sources; one + 1 < trail->sources + trail->count; one++) {
        double apart = (pc_distance3_sq(one->at, one[1].at) + one->spread_mm2 + one[1].spread_mm2 +
                        pow(one[1].time_s - one->time_s, 2)) /
                       (now_s - one[1].time_s + 1e-3);
        first = apart < least ? one : first;
        least = PC_MIN(apart, least);
    }
    pc_point_source second = first[1];
    double share = second.heat_j / (first->heat_j + second.heat_j);
    first->spread_mm2 += share * (second.spread_mm2 - first->spread_mm2) +
                         share * (1 - share) * pc_distance3_sq(first->at, second.at) / 3;
    first->at = pc_along3(first->at, pc_minus3(second.at, first->at), share);
    first->time_s += share * (second.time_s - first->time_s);
    first->heat_j += second.heat_j;
    memmove(first + 1, first + 2,
            (size_t)(trail->sources + --trail->count - first - 1) * sizeof *first);
}

void pc_add_point_source(pc_heat_trail *trail, pc_point_source source)
{
    if (trail->count == PC_MAX_POINT_SOURCES)
        merge_closest(trail, source.time_s);
    if (source.heat_j > 0)
        trail->sources[trail->count++] = source;
}

double pc_trail_rise_k(const pc_heat_trail *trail, pc_vector at, double time_s, double least_age_s)
{
    double diffusivity_mm2_s =
               pc_conductivity_w_mm_k(trail->metal) / pc_capacity_j_mm3_k(trail->metal),
           sum = 0;
    for (const pc_point_source *one = trail->sources;
         one < trail->sources + trail->count && time_s - one->time_s >= least_age_s; one++) {
        double width_mm2 = 4 * diffusivity_mm2_s * (time_s - one->time_s) + 2 * one->spread_mm2;
        sum += one->heat_j * exp(-pc_distance3_sq(one->at, at) / width_mm2) /
               (PC_PI * width_mm2 * sqrt(PC_PI * width_mm2));
    }
    return 2 * sum / pc_capacity_j_mm3_k(trail->metal);
}

/* Heat leaves the footprint in all directions, until it meets the plate's underside. */
static void add_plate_shells(pc_heat_chain *chain, double footprint_mm2, double outline_mm)
{
    const pc_heat *metal = chain->metal;
    double thickness_mm = metal->plate_thickness_mm, out_mm = 0, step_mm = FIRST_SHELL_MM;
    double area_mm2 = metal->plate_length_mm * metal->plate_width_mm;
    /* A part under repair is taken as the plate that has its volume and its surface. */
    if (metal->part_volume_mm3 > 0) {
        if (metal->part_area_mm2 > 0)
            thickness_mm = pc_clamp(2 * metal->part_volume_mm3 / metal->part_area_mm2, 1, 1000);
        area_mm2 = fmin(metal->part_volume_mm3 / thickness_mm, LARGEST_PLATE_MM2);
    }
    double left_mm3 = fmax(area_mm2, footprint_mm2) * thickness_mm;
    while (left_mm3 > 0) {
        double middle_mm = out_mm + step_mm / 2;
        double section_mm2 = fmin(PC_PI * middle_mm * (outline_mm / 2 + 2 * middle_mm),
                                  (outline_mm + PC_TAU * middle_mm) * thickness_mm) +
                             footprint_mm2 * pc_clamp((thickness_mm - out_mm) / step_mm, 0, 1);
        double volume_mm3 = fmin(left_mm3, section_mm2 * step_mm);
        PC_PUSH(&chain->nodes,
                {volume_mm3, 2 * volume_mm3 / thickness_mm, section_mm2, volume_mm3 / section_mm2,
                 pc_top_rise_k(&(pc_heat_chain){.metal = metal})});
        left_mm3 -= volume_mm3;
        out_mm += step_mm;
        step_mm *= SHELL_GROWTH;
    }
    for (pc_heat_node *low = chain->nodes.at, *high = &PC_LAST(&chain->nodes); low < high;
         low++, high--) {
        pc_heat_node kept = *low;
        *low = *high;
        *high = kept;
    }
}

/* The lower of the two neighbours that are shortest for their depth under the top. */
static pc_heat_node *finest_pair(pc_heat_chain *chain)
{
    pc_heat_node *finest = chain->nodes.at;
    double depth_mm = 0, least = INFINITY;
    for (pc_heat_node *high = &PC_LAST(&chain->nodes); high > chain->nodes.at; high--) {
        depth_mm += high->length_mm;
        double share = (high[-1].length_mm + high->length_mm) / depth_mm;
        finest = share < least ? high - 1 : finest;
        least = fmin(least, share);
    }
    return finest;
}

/* A graded mesh: a layer's heat spreads out as it sinks, so nodes may lengthen with their depth.
   Their volume, heat, surface and resistance are kept. */
static void merge_deep_nodes(pc_heat_chain *chain)
{
    pc_heat_node *end = chain->nodes.at + chain->nodes.count, *low = finest_pair(chain);
    const pc_heat_node *high = low + 1;
    double volume_mm3 = low->volume_mm3 + high->volume_mm3,
           length_mm = low->length_mm + high->length_mm;
    *low = (pc_heat_node){
        volume_mm3, low->surface_mm2 + high->surface_mm2,
        length_mm / (low->length_mm / low->section_mm2 + high->length_mm / high->section_mm2),
        length_mm, (low->rise_k * low->volume_mm3 + high->rise_k * high->volume_mm3) / volume_mm3};
    memmove(low + 1, low + 2, (size_t)(end - low - 2) * sizeof *low);
    chain->nodes.count--;
}

/* The layer's heat is added at once, which matches its last and hottest point. */
void pc_stack_layer(pc_heat_chain *chain, const pc_heat_layer *layer)
{
    double section_mm2 = layer->volume_mm3 / layer->height_mm;
    if (!chain->nodes.count)
        add_plate_shells(chain, section_mm2, layer->outline_mm);
    while (chain->nodes.count >= MAX_NODES)
        merge_deep_nodes(chain);
    PC_PUSH(&chain->nodes,
            {layer->volume_mm3, layer->outline_mm * layer->height_mm, section_mm2, layer->height_mm,
             layer->heat_j / (layer->volume_mm3 * pc_capacity_j_mm3_k(chain->metal))});
    chain->age_s = 0;
    /* The worst case is a crater at a wall's corner, where heat spreads into a quarter plane. */
    double thickness_mm = 2 * section_mm2 / layer->outline_mm;
    chain->crater_k_s =
        layer->crater_j / (PC_PI * pc_conductivity_w_mm_k(chain->metal) * thickness_mm);
}

static double conductance_w_k(const pc_heat *metal, const pc_heat_node *below)
{
    return pc_conductivity_w_mm_k(metal) * 2 /
           (below->length_mm / below->section_mm2 + below[1].length_mm / below[1].section_mm2);
}

double pc_loss_w_mm2_k(const pc_heat *metal, double rise_k)
{
    double air_k = metal->ambient_c + ZERO_C_IN_K,
           surface_k = PC_MIN(air_k + rise_k, MELTING_C + ZERO_C_IN_K);
    return metal->convection_w_m2_k / 1e6 + metal->emissivity * STEFAN_W_MM2_K4 *
                                                (surface_k * surface_k + air_k * air_k) *
                                                (surface_k + air_k);
}

/* Implicit Euler steps, which grow as the top layer ages. */
void pc_cool_chain(pc_heat_chain *chain, double seconds)
{
    size_t count = chain->nodes.count;
    double diagonal[MAX_NODES], off_diagonal[MAX_NODES], rises[MAX_NODES];
    while (count && seconds > 0) {
        double step_s = fmin(seconds, fmax(SHORTEST_STEP_S, STEP_PER_AGE * chain->age_s));
        for (size_t i = 0; i < count; i++) {
            const pc_heat_node *node = &chain->nodes.at[i];
            double inertia_w_k = node->volume_mm3 * pc_capacity_j_mm3_k(chain->metal) / step_s,
                   surface_mm2 = node->surface_mm2 + (i + 1 == count ? node->section_mm2 : 0);
            off_diagonal[i] = i + 1 < count ? -conductance_w_k(chain->metal, node) : 0;
            diagonal[i] = inertia_w_k + surface_mm2 * pc_loss_w_mm2_k(chain->metal, node->rise_k) -
                          off_diagonal[i] - (i ? off_diagonal[i - 1] : 0);
            rises[i] = inertia_w_k * node->rise_k;
        }
        LAPACKE_dptsv_work(LAPACK_COL_MAJOR, (int)count, 1, diagonal, off_diagonal, rises,
                           (int)count);
        for (size_t i = 0; i < count; i++)
            chain->nodes.at[i].rise_k = rises[i];
        chain->age_s += step_s;
        seconds -= step_s;
    }
}

double pc_top_rise_k(const pc_heat_chain *chain)
{
    const pc_heat *metal = chain->metal;
    return chain->nodes.count        ? PC_LAST(&chain->nodes).rise_k
           : isnan(metal->preheat_c) ? 0
                                     : metal->preheat_c - metal->ambient_c;
}

double pc_peak_rise_k(const pc_heat_chain *chain)
{
    double peak_k = pc_top_rise_k(chain) + chain->crater_k_s / fmax(chain->age_s, SHORTEST_STEP_S);
    PC_EACH (node, &chain->nodes)
        peak_k = PC_MAX(peak_k, node->rise_k);
    return peak_k;
}
