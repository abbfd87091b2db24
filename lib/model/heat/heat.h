/* Predicts a welded part's temperature: point sources for the current layer, and a lumped thermal
   network for those below. Temperatures are rises over ambient. */
#ifndef PC_HEAT_HEAT_H
#define PC_HEAT_HEAT_H

#include "base/report.h"
#include "job/profile/weld.h"
#include "math/geometry/vector.h"

static inline double pc_conductivity_w_mm_k(const pc_heat *metal)
{
    return metal->conductivity_w_m_k / 1000;
}

static inline double pc_capacity_j_mm3_k(const pc_heat *metal)
{
    return metal->capacity_j_cm3_k / 1000;
}

/* Fails if the window of interpass temperature or of heat input is empty. */
bool pc_check_heat_limits(const pc_heat *heat, pc_report *report);

/* By convection and radiation, from a surface that is so much hotter than the air. */
double pc_loss_w_mm2_k(const pc_heat *metal, double rise_k);

/* The current layer, as instantaneous point sources on a half-space:
       rise = sum of 2 Q exp(-r^2 / w) / (C (pi w)^1.5),  w = 4 a t + 2 spread
   Q is a source's heat, r its distance and t its age; C is the heat capacity per volume and a the
   diffusivity. Behind a long straight bead, the sum is Rosenthal's solution. */
typedef struct {
    pc_vector at;
    double time_s, heat_j, spread_mm2; /* a merged source starts with a variance */
} pc_point_source;
enum { PC_MAX_POINT_SOURCES = 256 };

typedef struct {
    const pc_heat *metal;
    pc_point_source sources[PC_MAX_POINT_SOURCES]; /* the oldest first */
    size_t count;
} pc_heat_trail;

void pc_add_point_source(pc_heat_trail *trail, pc_point_source source);
/* From the sources that are at least `least_age_s` old. */
double pc_trail_rise_k(const pc_heat_trail *trail, pc_vector at, double time_s, double least_age_s);

/* A 1D chain of lumped nodes: shells of plate around the first layer, then each finished layer;
   deep ones are merged, so that their number is bounded. They conduct to their neighbours, and lose
   heat by convection and radiation. */
typedef struct {
    double volume_mm3, surface_mm2, section_mm2, length_mm, rise_k;
} pc_heat_node;

typedef struct {
    const pc_heat *metal;
    PC_ARRAY(pc_heat_node) nodes; /* from the plate's rim to the top */
    double age_s;                 /* of the top layer */
    double crater_k_s;            /* the crater's extra rise is crater_k_s / age_s */
} pc_heat_chain;

typedef struct {
    double volume_mm3, height_mm, outline_mm, heat_j;
    double crater_j; /* of that, put in while the arc stood still at the end */
} pc_heat_layer;

void pc_stack_layer(pc_heat_chain *chain, const pc_heat_layer *layer);
void pc_cool_chain(pc_heat_chain *chain, double seconds);
double pc_top_rise_k(const pc_heat_chain *chain);
double pc_peak_rise_k(const pc_heat_chain *chain);

#endif
