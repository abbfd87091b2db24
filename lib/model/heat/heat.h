/* How hot a welded part gets, as a controller predicts it. Temperatures are rises over the air's.
 */
#ifndef PC_HEAT_HEAT_H
#define PC_HEAT_HEAT_H

#include "core/gcode/action.h"
#include "job/profile/weld.h"
#include "math/geometry/vector.h"

/* What the source puts into the part at an S word. */
double pc_source_power_w(const pc_weld *weld, const pc_heat *heat, pc_tool_mode mode, double level);

/* The layer that is being laid, as parcels of heat in a half-space. Behind a source that has moved
   straight for long, their sum is Rosenthal's solution. */
typedef struct {
    pc_vector at;
    double time_s, heat_j, spread_mm2; /* a merged parcel has a variance from the start */
} pc_point_source;
enum { PC_MAX_POINT_SOURCES = 256 };

typedef struct {
    const pc_heat *metal;
    pc_point_source sources[PC_MAX_POINT_SOURCES]; /* the oldest first */
    size_t count;
} pc_heat_trail;

void pc_add_point_source(pc_heat_trail *trail, pc_point_source source);
/* From the parcels that are at least `least_age_s` old. */
double pc_trail_rise_k(const pc_heat_trail *trail, pc_vector at, double time_s, double least_age_s);

/* The finished layers, one upon the other, over shells of plate around the first: a chain that
   conducts, and loses heat to the air. */
typedef struct {
    double volume_mm3, surface_mm2, section_mm2, length_mm, rise_k;
} pc_heat_node;

typedef struct {
    const pc_heat *metal;
    PC_ARRAY(pc_heat_node) nodes; /* from the plate's rim to the top */
    double age_s;                 /* of the top layer */
    double crater_k_s;            /* over its age, what its crater is hotter than the rest */
} pc_heat_chain;

typedef struct {
    double volume_mm3, height_mm, outline_mm, heat_j;
    double crater_j; /* the part of that which the arc left standing at the end */
} pc_heat_layer;

void pc_stack_layer(pc_heat_chain *chain, const pc_heat_layer *layer);
void pc_cool_chain(pc_heat_chain *chain, double seconds);
double pc_top_rise_k(const pc_heat_chain *chain);
double pc_peak_rise_k(const pc_heat_chain *chain);

#endif
