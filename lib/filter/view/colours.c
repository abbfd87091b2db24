#include "filter/view/colours.h"

#include <math.h>

/* The hues of walls, fills and supports are those that users of slicers are used to. After
   pipecam's name come those of PrusaSlicer, Orca and Bambu, Cura, and Simplify3D. */
static const pc_feature FEATURES[] = {
    {"WALL-OUTER|External perimeter|Outer wall|outer perimeter", 0xF5792F, PC_OUTER_FEATURE},
    {"WALL-INNER|Perimeter|Internal perimeter|Inner wall|inner perimeter", 0xF2CB3A,
     PC_INNER_FEATURE},
    {"WALL-OVERHANG|Overhang perimeter|Overhang wall", 0x2B47E0, PC_OUTER_FEATURE},
    {"RIB|Gap fill|Gap infill|Thin wall|single extrusion|external single extrusion|"
     "internal single extrusion",
     0x3CC8DC, PC_INNER_FEATURE},
    {"FILL|Internal infill|Sparse infill|infill", 0xAE3630, PC_INNER_FEATURE},
    {"SOLID|Solid infill|Internal solid infill|SKIN|solid layer", 0x9657C9, PC_INNER_FEATURE},
    {"Top solid infill|Top surface", 0xEE4B5E, PC_INNER_FEATURE},
    {"Bottom surface", 0x6660BE, PC_INNER_FEATURE},
    {"Ironing", 0xFFA98F, PC_INNER_FEATURE},
    {"BRIDGE|Bridge infill|Internal bridge|Internal bridge infill", 0x4F88C2, PC_INNER_FEATURE},
    {"SKIRT|BRIM|Skirt/Brim|raft", 0x0C8C74, PC_HELPING_FEATURE},
    {"SUPPORT|Support material|Support transition", 0x5CCB4A, PC_HELPING_FEATURE},
    {"SUPPORT-INTERFACE|Support material interface|Support interface|dense support", 0x22752A,
     PC_HELPING_FEATURE},
    {"Wipe tower|Prime tower|PRIME-TOWER|prime pillar|ooze shield", 0xA9D9A2, PC_HELPING_FEATURE},
    {"CUSTOM", 0x62CFA0, PC_HELPING_FEATURE},
    {"OUTLINE", 0x34495E, PC_OUTER_FEATURE},
    {"ROUGH", 0xD9622B, PC_HELPING_FEATURE},
    {"FINISH-STEEP", 0x2E9E6B, PC_HELPING_FEATURE},
    {"FINISH-RASTER|FINISH", 0x3D62D0, PC_HELPING_FEATURE},
    {"FINISH-PENCIL", 0xC2379B, PC_HELPING_FEATURE},
    {"path", 0x2B7BBA, PC_INNER_FEATURE}, /* what has no name */
};

const pc_feature *pc_find_feature(pc_span name)
{
    for (size_t i = 0; i < PC_COUNT(FEATURES); i++)
        if (pc_find_choice(FEATURES[i].names, name) >= 0)
            return &FEATURES[i];
    return NULL;
}

pc_colour pc_mix_colours(pc_colour from, pc_colour to, double share)
{
    pc_colour mixed = 0;
    for (int shift = 0; shift < 24; shift += 8) {
        double a = from >> shift & 0xFF, b = to >> shift & 0xFF;
        mixed |= (pc_colour)pc_round(a + (b - a) * share) << shift;
    }
    return mixed;
}

static pc_colour interpolate_colours(const pc_colour *stops, size_t count, double share)
{
    double place = (isnan(share) ? 0.5 : pc_clamp(share, 0, 1)) * (double)(count - 1);
    size_t below = PC_MIN((size_t)place, count - 2);
    return pc_mix_colours(stops[below], stops[below + 1], place - (double)below);
}

pc_colour pc_sequential_colour(double share)
{
    static const pc_colour stops[PC_COLOUR_STOPS] = {0x3B2A80, 0x2C6FB0, 0x1FA38C, 0x7CC94A,
                                                     0xF0C020};
    return interpolate_colours(stops, PC_COUNT(stops), share);
}

pc_colour pc_diverging_colour(double share)
{
    static const pc_colour stops[PC_COLOUR_STOPS] = {0x1F4E9E, 0x7FB2DE, 0xF2F0EC, 0xF0A070,
                                                     0xB0202A};
    return interpolate_colours(stops, PC_COUNT(stops), share);
}

pc_colour pc_categorical_colour(size_t index)
{
    static const pc_colour colours[] = {0x2B7BBA, 0xE8912D, 0x2E9E6B, 0xCC4A4A, 0x8E6BBF,
                                        0x45B8CC, 0xC970A8, 0x9C7A4D, 0xA8B030, 0x6B7C8C};
    return colours[index % PC_COUNT(colours)];
}

pc_colour pc_burn_colour(double share)
{
    static const pc_colour stops[PC_COLOUR_STOPS] = {0xF3CF8E, 0xE39A45, 0xB85F26, 0x74341B,
                                                     0x2B1810};
    return interpolate_colours(stops, PC_COUNT(stops), share);
}

pc_colour pc_scale_colour(const pc_colour_scale *scale, double value)
{
    double share = scale->high > scale->low
                       ? pc_clamp((value - scale->low) / (scale->high - scale->low), 0, 1)
                       : 0.5;
    return scale->map(scale->shares[0] + share * (scale->shares[1] - scale->shares[0]));
}
