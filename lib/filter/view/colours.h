/* The colours of every picture and of the page. */
#ifndef PC_VIEW_COLOURS_H
#define PC_VIEW_COLOURS_H

#include "base/text/span.h"

typedef uint32_t pc_colour; /* 0xRRGGBB */
enum {
    PC_BACKGROUND = 0xFFFFFF,
    PC_FOREGROUND = 0x222222,
    PC_GREY = 0x888888,
    PC_GRID_COLOUR = 0xE2E2E2,
    PC_TRAVEL_COLOUR = 0x5A6B7D,
    PC_FAULT_COLOUR = 0xD8102C,
    PC_PART_COLOUR = 0xCDD0D5,
    PC_STOCK_COLOUR = 0xF3E3C8,
    PC_PATCH_COLOUR = 0x8CC4EE
};

typedef enum { PC_OUTER_FEATURE, PC_INNER_FEATURE, PC_HELPING_FEATURE } pc_feature_place;

typedef struct {
    const char *names; /* as pipecam and other slicers spell it */
    pc_colour colour;
    pc_feature_place place; /* on the part's surface, within it, or beside it */
} pc_feature;

/* NULL for a name that is not in the table. */
const pc_feature *pc_find_feature(pc_span name);

/* Each takes a share from 0 to 1: from dark blue to yellow, from blue through white to red, or from
   pale wood to charred. They are linear between PC_COLOUR_STOPS even stops. */
enum { PC_COLOUR_STOPS = 5 };
typedef pc_colour pc_colour_map(double share);
pc_colour_map pc_sequential_colour, pc_diverging_colour, pc_burn_colour;
pc_colour pc_categorical_colour(size_t index);
pc_colour pc_mix_colours(pc_colour from, pc_colour to, double share);

/* The values from `low` to `high` take the map's shares from `shares[0]` to `shares[1]`. */
typedef struct {
    const char *title;
    pc_colour_map *map;
    double low, high, shares[2];
    bool is_open[2]; /* some values lie beyond that end */
} pc_colour_scale;

pc_colour pc_scale_colour(const pc_colour_scale *scale, double value);

#endif
