/* What slicers say in comments: where a layer begins, its height, the kind of path, and how E is
   counted. Each key has pipecam's, Cura's or PrusaSlicer's spelling first, and then Bambu's. */
#include <math.h>
#include <stdio.h>

#include "job/program/internal.h"

#define ULTIMAKER_FILAMENT_MM 2.85

static bool take_key(pc_span *comment, const char *key, const char *other)
{
    bool found = pc_take_prefix(comment, key) || pc_take_prefix(comment, other);
    *comment = found ? pc_trim(*comment) : *comment;
    return found;
}

static void begin_layer(pc_program *program, long number)
{
    program->layer_number = number;
    program->layers++;
    program->layer_z_mm = NAN;
}

static void read_flavour(pc_program *program, pc_span flavour)
{
    bool is_ultimaker = pc_span_is(flavour, "UltiGCode");
    if (!is_ultimaker && !pc_span_has(flavour, "Volumetric"))
        return;
    program->interp.filament_mm =
        is_ultimaker ? ULTIMAKER_FILAMENT_MM : program->stream.profile.process.filament.diameter_mm;
    pc_set_volumetric(&program->interp, program->interp.filament_mm);
}

void pc_read_slicer_comment(pc_program *program, pc_span comment)
{
    double number = 0;
    comment = pc_trim(comment);
    if (pc_take_prefix(&comment, "LAYER:")) {
        if (pc_parse_real(pc_trim(comment), &number) && fabs(number) < PC_LARGEST_VALUE)
            begin_layer(program, (long)number);
    } else if (pc_span_is(comment, "LAYER_CHANGE") || pc_span_is(comment, "CHANGE_LAYER")) {
        begin_layer(program, program->layers);
    } else if (take_key(&comment, "Z:", "Z_HEIGHT:")) {
        program->layer_z_mm = pc_parse_real(comment, &number) ? number : program->layer_z_mm;
    } else if (take_key(&comment, "HEIGHT:", "LAYER_HEIGHT:")) {
        program->layer_height_mm =
            pc_parse_real(comment, &number) ? number : program->layer_height_mm;
    } else if (take_key(&comment, "TYPE:", "FEATURE:")) {
        snprintf(program->type, sizeof program->type, "%.*s",
                 (int)PC_MIN(pc_span_length(comment), PC_TYPE_BYTES - 1), comment.at);
    } else if (pc_take_prefix(&comment, "FLAVOR:")) {
        read_flavour(program, pc_trim(comment));
    }
}
