/* The negative parts of a slicer's project. Their triangles are in the mesh with all others, and
   this tells them apart, so that each layer can be cut in the plane. */
#ifndef PC_MESH_NEGATIVES_H
#define PC_MESH_NEGATIVES_H

#include "base/memory.h"

/* A negative volume cuts the earlier volumes of its own object. */
typedef struct {
    uint32_t object;
    bool is_negative;
} pc_volume;

/* Volumes are numbered from 1. The triangles of objects without negative parts have the number 0,
   as have all those past the end of `numbers`. */
typedef struct {
    PC_ARRAY(pc_volume) volumes;
    PC_ARRAY(uint32_t) numbers;
} pc_negatives;

/* These three take NULL for none. */
static inline bool pc_has_negatives(const pc_negatives *negatives)
{
    return negatives && negatives->volumes.count;
}

static inline uint32_t pc_volume_number(const pc_negatives *negatives, size_t triangle)
{
    return negatives && triangle < negatives->numbers.count ? negatives->numbers.at[triangle] : 0;
}

static inline pc_volume pc_volume_of(const pc_negatives *negatives, size_t triangle)
{
    uint32_t number = pc_volume_number(negatives, triangle);
    return number ? negatives->volumes.at[number - 1] : (pc_volume){0};
}

/* By the mesh's newest triangles, from `first` to before `end`. */
static inline void pc_extend_volume(pc_negatives *negatives, uint32_t number, size_t first,
                                    size_t end)
{
    while (negatives->numbers.count < end)
        PC_PUSH(&negatives->numbers, negatives->numbers.count < first ? 0 : number);
}

static inline void pc_free_negatives(pc_negatives *negatives)
{
    PC_FREE(&negatives->volumes);
    PC_FREE(&negatives->numbers);
}

#endif
