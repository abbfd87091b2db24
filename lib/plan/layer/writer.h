/* Turns beads into G-code. The process decides the words. */
#ifndef PC_LAYER_WRITER_H
#define PC_LAYER_WRITER_H

#include "plan/layer/beads.h"
#include "plan/layer/outlines.h"

typedef struct {
    pc_buffer *out;
    pc_profile profile;
    double z_mm, height_mm; /* of the layer */
    long layers_laid;       /* in this part */
    bool on_table;          /* the layer is the part's first */

    /* What the machine has been told. */
    pc_point at;
    double nozzle_z_mm, built_z_mm, feed_mm_min;
    double unsent_e_mm; /* left over from rounding */
    int role;           /* a pc_role, or -1 */
    bool retracted, fan_on;
} pc_writer;

typedef struct {
    void (*begin)(pc_writer *writer);
    void (*lay)(void *writer, const pc_nodes *bead);
    void (*end)(pc_writer *writer);
} pc_process_words;

extern const pc_process_words PC_WELD_WORDS, PC_FILAMENT_WORDS;

void pc_write_layer(pc_writer *writer, const pc_layer *layer, const pc_beads *beads);
/* Ends the part, if one has begun. */
void pc_finish_part(pc_writer *writer);

/* For the two processes. Each writes whole lines, except pc_put_xy() and pc_put_feed(). */
void pc_put_code(pc_writer *writer, const char *code);
void pc_put_dwell(pc_writer *writer, double seconds);
void pc_put_role(pc_writer *writer, pc_role role);
void pc_put_xy(pc_writer *writer, const char *code, pc_point to);
void pc_put_feed(pc_writer *writer, double feed_mm_min);
/* `feed_mm_min` 0 is full speed. */
void pc_put_lift(pc_writer *writer, double z_mm, double feed_mm_min);
/* Up to `clearance_mm` above all that is built, across, and down to the layer. */
void pc_put_travel(pc_writer *writer, pc_point to, double clearance_mm, double feed_mm_min);
/* Whether the machine would move at all, given the stream's three decimals. */
bool pc_is_elsewhere(const pc_writer *writer, pc_point to);

#endif
